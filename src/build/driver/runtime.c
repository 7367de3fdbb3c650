/* The fixed part of a function test's driver. It reads a batch of cases from stdin, runs each in
 * a forked child, so that none sees another's state, and writes one record for each to stdout.
 * It never learns the expected values. Numbers are 8 bytes in the machine's order.
 *
 * In:  script, cases, processor and elapsed limit (microseconds), output limit, bytes of stdout
 *      to keep, whether to stop at a time-out, the length of the rest; then for each case its
 *      length and its variables.
 * Out: ending, code, microseconds, then four lengths and those bytes: the statement last begun,
 *      the values, stdout, stderr.
 *
 * Headers that declare common words (unistd.h has `read`, `link` and `pause`) stay out, because
 * a lab may declare such a name itself; what is needed of them is declared under our prefix. */
#include <inttypes.h>
#include <limits.h>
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
/* The same in glibc, under a name that no student's function takes. */
pid_t __fork(void) __attribute__((weak));
int __lsan_do_recoverable_leak_check(void) __attribute__((weak));
extern void (*const lg_scripts[])(void);

enum { LG_FINISHED, LG_EXITED, LG_SIGNALLED, LG_CPU, LG_WALL, LG_OUTPUT, LG_UNDEFINED };
enum { LG_VALUES = 1 << 20, LG_STDERR = 16 << 10, LG_DEEPEST = 5000, LG_DRIVER_FAULT = 125, LG_HERE = -100 };

/* What a child leaves for its parent, even if it dies. */
static struct {
    long long ending, complete, length;
    char step[400], values[LG_VALUES];
} *lg_shared;

static struct { long long script, cases, cpu, wall, output, keep, stop; } lg_batch;
static const char *lg_cursor;
static void **lg_allocations;
static const void *lg_path[LG_DEEPEST];
static int lg_depth;

static void lg_exit(int code) { lg_syscall(SYS_exit_group, code); }

static void lg_give_up(long long ending) {
    lg_shared->ending = ending;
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

static void lg_step(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(lg_shared->step, sizeof lg_shared->step, format, arguments);
    va_end(arguments);
}

static void lg_put(const char *format, ...) {
    long long room = LG_VALUES - lg_shared->length;
    va_list arguments;
    va_start(arguments, format);
    int length = vsnprintf(lg_shared->values + lg_shared->length, room, format, arguments);
    va_end(arguments);
    if (length >= room) lg_give_up(LG_OUTPUT);
    lg_shared->length += length;
}

static void lg_open(void) { lg_put("%s = ", lg_shared->step); }

static void lg_close(void) {
    lg_put("\n");
    lg_shared->complete = lg_shared->length;
}

static void lg_signed(long long value) { lg_put("%lld", value); }
static void lg_unsigned(unsigned long long value) { lg_put("%llu", value); }
static void lg_bool(bool value) { lg_put(value ? "true" : "false"); }
static void lg_byte(unsigned char value) { lg_put(value < 10 ? "%d" : "%d (0x%02x)", value, value); }

/* The last digits depend on the order of operations, and -0 and -nan on luck. */
static void lg_real(double value, int digits) {
    value != value ? lg_put("nan") : lg_put("%.*g", digits, value + 0.0);
}
static void lg_float(float value) { lg_real(value, 6); }
static void lg_double(double value) { lg_real(value, 12); }

#define LG_NUMBER(...)                                                                         \
    _Generic((__VA_ARGS__), bool: lg_bool, float: lg_float, double: lg_double,                 \
             long double: lg_double, unsigned long: lg_unsigned,                               \
             unsigned long long: lg_unsigned, default: lg_signed)(__VA_ARGS__)

static void lg_escaped(unsigned char c, char quote) {
    if (c == quote || c == '\\') lg_put("\\%c", c);
    else if (c == '\n') lg_put("\\n");
    else if (c == '\t') lg_put("\\t");
    else lg_put(c >= ' ' && c <= '~' ? "%c" : "\\%03o", c);
}

static void lg_char(char c) {
    lg_put("'");
    lg_escaped(c, '\'');
    lg_put("' (0x%02x)", (unsigned char)c);
}

static void lg_chars(const char *text, size_t count) {
    if (!text) { lg_put("NULL"); return; }
    lg_put("\"");
    for (size_t i = 0; i < count; i++) lg_escaped(text[i], '"');
    lg_put("\"");
}

static void lg_string(const char *text, size_t most) {
    size_t count = 0;
    while (text && count < most && text[count]) count++;
    lg_chars(text, count);
}

static void lg_text(const char *text) { lg_string(text, SIZE_MAX); }
static void lg_pointer(const volatile void *at) { lg_put(at ? "not NULL" : "NULL"); }

/* For an expression whose type the script's reader does not know. Every branch must compile. */
#define LG_IS_VOID(e) __builtin_types_compatible_p(__typeof__(e), void)
#define LG_IS_POINTER(e) (__builtin_classify_type(e) == __builtin_classify_type((void *)0))
#define LG_ANY(e)                                                                              \
    do {                                                                                       \
        __auto_type lg_any = __builtin_choose_expr(LG_IS_VOID(e), ((void)(e), 0), (e));        \
        if (LG_IS_VOID(e)) lg_put("no value");                                                 \
        else if (!LG_IS_POINTER(lg_any)) LG_NUMBER(__builtin_choose_expr(LG_IS_POINTER(lg_any), 0, lg_any)); \
        else _Generic(lg_any, char *: lg_text, const char *: lg_text, default: lg_pointer)(    \
            __builtin_choose_expr(LG_IS_POINTER(lg_any), lg_any, NULL));                       \
    } while (0)

/* Whether to show what `at` points at: not if it is NULL or leads back to where we came from. */
static bool lg_follow(const void *at) {
    if (!at) { lg_put("NULL"); return false; }
    for (int up = lg_depth - 1; up >= 0; up--)
        if (lg_path[up] == at) { lg_put("(back %d)", lg_depth - 1 - up); return false; }
    if (lg_depth == LG_DEEPEST) lg_give_up(LG_OUTPUT);
    lg_path[lg_depth++] = at;
    lg_put("&");
    return true;
}

/* An uninitialised variable must not find what this driver left, which depends on the C library,
 * and a pointer left on the stack would hide a leak. */
__attribute__((noinline, no_sanitize_address, no_stack_protector)) static void lg_clear_stack(void) {
    struct { long words[768]; } room = {{0}};
    __asm__ volatile("" : : "m"(room));
}

/* A test's own variables start as junk, so that a function which fills in nothing is found out. */
__attribute__((noinline, no_sanitize_address, no_stack_protector)) static void lg_litter_stack(void) {
    volatile unsigned long words[512];
    for (int i = 0; i < 512; i++) words[i] = ULONG_MAX / 3;
}

/* The top of the littering function's own frame stays clean, so the script starts below it. */
__attribute__((noinline)) static void lg_run_script(void) {
    volatile char gap[64] = { 0 };
    lg_scripts[lg_batch.script]();
    (void)gap[0];
}

static void lg_child(int out, int err) {
    struct rlimit size = { lg_batch.output + 1, lg_batch.output + 1 };
    unsigned long none = 0;
    setrlimit(RLIMIT_FSIZE, &size);
    lg_syscall(SYS_rt_sigprocmask, SIG_SETMASK, &none, NULL, sizeof none);
    lg_syscall(SYS_dup3, out, 1, 0);
    lg_syscall(SYS_dup3, err, 2, 0);
    lg_litter_stack();
    lg_run_script();
    lg_clear_stack();
    if (__lsan_do_recoverable_leak_check) __lsan_do_recoverable_leak_check();
    lg_give_up(LG_FINISHED);
}

static long long lg_microseconds(clockid_t clock) {
    struct timespec now = { 0, 0 };
    clock_gettime(clock, &now);
    return now.tv_sec * 1000000LL + now.tv_nsec / 1000;
}

static long lg_read_proc(pid_t child, const char *name, char *into, size_t size) {
    char path[64];
    snprintf(path, sizeof path, "/proc/%d/%s", child, name);
    long file = lg_syscall(SYS_openat, LG_HERE, path, 0);
    long length = file < 0 ? 0 : lg_syscall(SYS_read, file, into, size - 1);
    if (file >= 0) lg_syscall(SYS_close, file);
    into[length > 0 ? length : 0] = 0;
    return length;
}

/* Whether the child is asleep, and not merely waiting for a busy processor. Where /proc does not
 * tell, a child that has had no processor time for a good while is taken to be. */
static bool lg_is_asleep(pid_t child, long long elapsed, long long idle) {
    char text[512];
    long long running = 0, queued = 0;
    if (lg_read_proc(child, "stat", text, sizeof text) <= 0) return idle > lg_batch.wall && idle > 20000;
    const char *state = strrchr(text, ')');
    if (!state || state[2] == 'R' || state[2] == 'D' || state[2] == 'Z') return false;
    if (lg_read_proc(child, "schedstat", text, sizeof text) > 0) sscanf(text, "%lld %lld", &running, &queued);
    return elapsed - queued / 1000 >= lg_batch.wall;
}

/* Waits until the child ends or passes a limit. Gives the limit, or LG_EXITED. */
static int lg_await(pid_t child, int *status, long long *used) {
    long long start = lg_microseconds(CLOCK_MONOTONIC), last_ran = start;
    long long pause = lg_batch.cpu < lg_batch.wall ? lg_batch.cpu : lg_batch.wall;
    long long check_every = pause / 8 + 200;
    unsigned long child_ended = 1UL << (SIGCHLD - 1);
    clockid_t clock = ~(clockid_t)child * 8 + 2;
    struct rusage usage;
    for (*used = 0;;) {
        struct timespec wait = { pause / 1000000, pause % 1000000 * 1000 };
        lg_syscall(SYS_rt_sigtimedwait, &child_ended, NULL, &wait, sizeof child_ended);
        if (lg_syscall(SYS_wait4, child, status, WNOHANG, &usage) == child) {
            *used = (usage.ru_utime.tv_sec + usage.ru_stime.tv_sec) * 1000000LL + usage.ru_utime.tv_usec + usage.ru_stime.tv_usec;
            return LG_EXITED;
        }
        long long now = lg_microseconds(CLOCK_MONOTONIC), ran = lg_microseconds(clock);
        if (ran > *used + check_every / 4) last_ran = now;
        *used = ran;
        bool is_late = now - start >= lg_batch.wall && lg_is_asleep(child, now - start, now - last_ran);
        if (ran >= lg_batch.cpu || is_late) {
            lg_syscall(SYS_kill, child, SIGKILL);
            lg_syscall(SYS_wait4, child, status, 0, NULL);
            return is_late ? LG_WALL : LG_CPU;
        }
        pause = check_every;
    }
}

static void lg_write(const void *bytes, long long length) {
    for (long done = 0, wrote; done < length; done += wrote)
        if ((wrote = lg_syscall(SYS_write, 1, (const char *)bytes + done, length - done)) < 0)
            lg_exit(LG_DRIVER_FAULT);
}

static void *lg_map(size_t size, int sharing) {
    void *at = mmap(NULL, size, PROT_READ | PROT_WRITE, sharing | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
    if (at == MAP_FAILED) lg_exit(LG_DRIVER_FAULT);
    return at;
}

/* Moves up to `most` bytes out of a capture file, from its start or its end, and empties it. */
static long long lg_drain(int file, char *into, long long most, bool from_end, long long *ending) {
    long long size = lg_syscall(SYS_lseek, file, 0, SEEK_END);
    if (size <= 0) return 0;
    if (size > lg_batch.output) *ending = LG_OUTPUT;
    long long wanted = size < most ? size : most;
    long long got = lg_syscall(SYS_pread64, file, into, wanted, from_end ? size - wanted : 0);
    lg_syscall(SYS_ftruncate, file, 0);
    lg_syscall(SYS_lseek, file, 0, SEEK_SET);
    return got < 0 ? 0 : got;
}

/* Runs the case at the cursor and writes its record. Says whether it ran out of time. */
static bool lg_run_case(int out, int err, char *record) {
    lg_shared->ending = LG_EXITED;
    lg_shared->complete = lg_shared->length = lg_shared->step[0] = 0;
    pid_t child = __fork ? __fork() : lg_fork();
    if (child < 0) lg_exit(LG_DRIVER_FAULT);
    if (child == 0) lg_child(out, err);
    int status = 0;
    long long head[7], *ending = &head[0];
    *ending = lg_await(child, &status, &head[2]);
    head[1] = WIFSIGNALED(status) ? WTERMSIG(status) : WEXITSTATUS(status);
    if (*ending == LG_EXITED) *ending = WIFSIGNALED(status) ? LG_SIGNALLED : lg_shared->ending;
    char *end = record + sizeof head;
    end += head[3] = strnlen(memcpy(end, lg_shared->step, sizeof lg_shared->step), sizeof lg_shared->step);
    head[4] = (unsigned long long)lg_shared->complete < LG_VALUES ? lg_shared->complete : 0;
    end = (char *)memcpy(end, lg_shared->values, head[4]) + head[4];
    end += head[5] = lg_drain(out, end, lg_batch.keep, false, ending);
    end += head[6] = lg_drain(err, end, LG_STDERR, *ending != LG_FINISHED, ending);
    lg_write(memcpy(record, head, sizeof head), end - record);
    return *ending == LG_CPU || *ending == LG_WALL;
}

static void lg_read_all(void *into, long long length) {
    for (long done = 0, got; done < length; done += got)
        if ((got = lg_syscall(SYS_read, 0, (char *)into + done, length - done)) <= 0) lg_exit(LG_DRIVER_FAULT);
}

/* A test with an input of its own has it in this file, and only one case in a batch. */
static void lg_take_input(const char *name) {
    long file = lg_syscall(SYS_openat, LG_HERE, name, 0);
    if (file < 0) return;
    lg_syscall(SYS_dup3, file, 0, 0);
    lg_syscall(SYS_close, file);
    lg_syscall(SYS_unlinkat, LG_HERE, name, 0);
}

int __wrap_main(void) {
    long long size;
    unsigned long child_ended = 1UL << (SIGCHLD - 1);
    lg_read_all(&lg_batch, sizeof lg_batch);
    lg_read_all(&size, sizeof size);
    char *cases = lg_map(size + 1, MAP_PRIVATE);
    lg_read_all(cases, size);
    lg_take_input("labgrade-stdin");
    lg_shared = lg_map(sizeof *lg_shared, MAP_SHARED);
    char *record = lg_map(2 * LG_VALUES + lg_batch.keep, MAP_PRIVATE);
    FILE *out = tmpfile(), *err = tmpfile();
    if (!out || !err) lg_exit(LG_DRIVER_FAULT);
    lg_syscall(SYS_rt_sigprocmask, SIG_BLOCK, &child_ended, NULL, sizeof child_ended);
    setvbuf(stdout, NULL, _IONBF, 0);
    for (lg_cursor = cases; lg_batch.cases-- > 0; lg_cursor += size) {
        size = lg_read_int();
        if (lg_run_case(fileno(out), fileno(err), record) && lg_batch.stop) break;
    }
    lg_exit(0);
    return 0;
}
