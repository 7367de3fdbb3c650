/* What all parts of a driver share, and how a script reads its variables.
 *
 * Headers that declare common words (unistd.h has `read`, `link` and `pause`) stay out, because
 * a lab may declare such a name itself; what is needed of them is declared under our prefix. */
#include <inttypes.h>
#include <limits.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <time.h>

long lg_syscall(long number, ...) __asm__("syscall");
pid_t lg_fork(void) __asm__("fork");
/* The same in glibc, under names that no student's function takes. The second, since 2.34, skips
 * work that only a program with threads needs. */
pid_t __fork(void) __attribute__((weak));
pid_t _Fork(void) __attribute__((weak));
int __lsan_do_recoverable_leak_check(void) __attribute__((weak));
extern void (*const lg_scripts[])(void);

enum { LG_FINISHED, LG_EXITED, LG_SIGNALLED, LG_CPU, LG_WALL, LG_OUTPUT, LG_UNDEFINED };
enum { LG_MOST_CASES = 256, LG_VALUES = 1 << 20, LG_STDERR = 16 << 10, LG_DEEPEST = 5000 };
enum { LG_DRIVER_FAULT = 125, LG_HERE = -100 };

/* What a child leaves for its parent, even if it dies. */
static struct {
    long long ending, complete, length;
    /* Only for cases that run in one process; see quiet.c. */
    void *snapshot;
    const char *next_case;
    long long began, finished, cases_left;
    struct { int values_end, microseconds; } quiet[LG_MOST_CASES];
    const void *path[LG_DEEPEST];
    char step[400], values[LG_VALUES];
} *lg_shared;

/* It may lie just past a student's arrays, so it is the same for every case, however that is run. */
static struct { long long script, cpu, wall, output, keep, stop, flush; } lg_batch;
static const char *lg_cursor;
static void **lg_allocations;
static int lg_depth;

static void lg_exit(int code) { lg_syscall(SYS_exit_group, code); }

static long long lg_microseconds(clockid_t clock) {
    struct timespec now = { 0, 0 };
    clock_gettime(clock, &now);
    return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

static void *lg_map(size_t size, int sharing) {
    void *at = mmap(NULL, size, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (at == MAP_FAILED) lg_exit(LG_DRIVER_FAULT);
    return at;
}

static void lg_give_up(long long ending) {
    lg_shared->ending = ending;
    if (lg_shared->snapshot && ending == LG_FINISHED) _longjmp(*(jmp_buf *)lg_shared->snapshot, 1);
    lg_exit(0);
}

void labgrade_undefined(void) { lg_give_up(LG_UNDEFINED); }

/* Exactly as large as asked, so that a memory check sees an overrun; and never a leak. */
static void *lg_allocate(size_t size) {
    void **link = malloc(2 * sizeof *link);
    link[0] = lg_allocations;
    lg_allocations = link;
    return link[1] = malloc(size);
}

static void lg_take(void *into, size_t size) {
    memcpy(into, lg_cursor, size);
    lg_cursor += size;
}

static long long lg_read_int(void) {
    long long value;
    lg_take(&value, sizeof value);
    return value;
}

static void lg_skip_case(void) {
    long long size = lg_read_int();
    lg_cursor += size;
}

static double lg_read_double(void) {
    double value;
    lg_take(&value, sizeof value);
    return value;
}

static char *lg_read_string(void) {
    long long length = lg_read_int();
    char *text = lg_allocate(length + 1);
    lg_take(text, length);
    text[length] = 0;
    return text;
}
