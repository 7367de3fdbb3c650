/* Runs many cases in one process, which is ten times as fast as a fork for each.
 *
 * A case that makes no system call can change nothing but memory and registers. So the kernel is
 * told to stop any such call, and before each case all writable memory is put back as it was at
 * the fork. At the first case that does anything but return quickly this process ends, and that
 * case gets a process of its own. */
#if defined(__x86_64__) && !defined(__ILP32__)
enum { LG_CAN_SHARE = 1, LG_MOST_REGIONS = 32, LG_MOST_COPIED = 1 << 20, LG_QUIET_END = 0x4c47 };

struct lg_region { char *start, *end; };

struct lg_snapshot {
    jmp_buf resume;
    int count;
    struct lg_region regions[LG_MOST_REGIONS];
    _Alignas(64) char floating_point[512], memory[LG_MOST_COPIED];
};

static void lg_end_quiet(void) { lg_exit(LG_QUIET_END); }

static void lg_require(bool holds) {
    if (!holds) lg_end_quiet();
}

/* Reads the digits at `*text`, and passes the character after them. */
static char *lg_read_address(const char **text) {
    uintptr_t address = 0;
    for (char c; (c = *(*text)++) > '-';) address = address * 16 + (c <= '9' ? c - '0' : c - 'a' + 10);
    return (char *)address;
}

/* Lists this process's private, writable memory, and keeps its stack from growing. */
static void lg_plan_snapshot(void) {
    char *maps = lg_shared->values;
    long file = lg_syscall(SYS_openat, LG_HERE, "/proc/self/maps", 0), length = 0, got = -1;
    while (file >= 0 && (got = lg_syscall(SYS_read, file, maps + length, LG_VALUES - length)) > 0) length += got;
    lg_require(got == 0 && length < LG_VALUES);
    struct lg_snapshot *saved = lg_map(sizeof *saved, MAP_PRIVATE);
    size_t total = 0, stack = 0;
    for (const char *line = maps; line < maps + length; line++) {
        struct lg_region region;
        region.start = lg_read_address(&line);
        region.end = lg_read_address(&line);
        if (line[1] == 'w' && line[3] == 'p') {
            total += region.end - region.start;
            lg_require(saved->count < LG_MOST_REGIONS && total <= LG_MOST_COPIED);
            saved->regions[saved->count++] = region;
            if (region.start <= (char *)&file && (char *)&file < region.end) stack = region.end - region.start;
        }
        while (*line != '\n') line++;
    }
    lg_require(stack && !setrlimit(RLIMIT_STACK, &(struct rlimit){ stack, stack }));
    lg_shared->snapshot = saved;
}

/* Into the snapshot or back, except for the frames of this very call. */
__attribute__((noinline)) static void lg_copy_state(bool back) {
    struct lg_snapshot *saved = lg_shared->snapshot;
    char *copy = saved->memory, *frame = __builtin_frame_address(0);
    for (struct lg_region *region = saved->regions; region < saved->regions + saved->count; region++) {
        bool is_stack = region->start <= frame && frame < region->end;
        struct lg_region parts[2] = { *region, { region->end, region->end } };
        if (is_stack) parts[0].end = frame - 1024, parts[1].start = frame + 16;
        for (struct lg_region *part = parts; part < parts + 2; copy += part->end - part->start, part++)
            memcpy(back ? part->start : copy, back ? copy : part->start, part->end - part->start);
    }
    if (back) __asm__ volatile("fxrstor %0" : : "m"(saved->floating_point));
    else __asm__ volatile("fxsave %0" : "=m"(saved->floating_point));
}

/* From here on a fault, or any system call but `lg_end_quiet`'s, ends this process. */
static void lg_forbid_system_calls(void) {
    enum { LOAD = 0x20, IF_EQUAL = 0x15, ANSWER = 0x06, ALLOW = 0x7fff0000, TRAP = 0x30000 };
    enum { NO_NEW_PRIVILEGES = 38, SET_SECCOMP = 22, FILTER = 2, HAS_RESTORER = 0x04000000 };
    static const struct { uint16_t code; uint8_t yes, no; uint32_t value; } steps[] = {
        { LOAD, 0, 0, 0 },  { IF_EQUAL, 0, 3, SYS_exit_group },
        { LOAD, 0, 0, 16 }, { IF_EQUAL, 0, 1, LG_QUIET_END },
        { ANSWER, 0, 0, ALLOW }, { ANSWER, 0, 0, TRAP },
    };
    static const int faults[] = { SIGSYS, SIGSEGV, SIGBUS, SIGFPE, SIGILL, SIGTRAP };
    struct { unsigned short count; const void *steps; } filter = { 6, steps };
    struct { void (*handle)(void); long flags, restorer, mask; } action = { lg_end_quiet, HAS_RESTORER, 0, 0 };
    for (int i = 0; i < 6; i++) lg_require(!lg_syscall(SYS_rt_sigaction, faults[i], &action, NULL, sizeof action.mask));
    lg_require(!lg_syscall(SYS_mprotect, lg_shared->snapshot, sizeof(struct lg_snapshot), PROT_READ));
    lg_require(!lg_syscall(SYS_prctl, NO_NEW_PRIVILEGES, 1L, 0L, 0L, 0L));
    lg_require(!lg_syscall(SYS_prctl, SET_SECCOMP, (long)FILTER, &filter));
}

/* Elapsed time is at least the time that a case is charged, so one that counts here is within any
 * limit, however busy the machine is. */
static void lg_count_finished_case(void) {
    long long took = lg_microseconds(CLOCK_MONOTONIC) - lg_shared->began;
    lg_require(took < 1000 && took < lg_batch.cpu && took < lg_batch.wall);
    lg_shared->quiet[lg_shared->finished].microseconds = took;
    lg_shared->quiet[lg_shared->finished].values_end = lg_shared->length = lg_shared->complete;
    lg_require(++lg_shared->finished < lg_shared->cases_left);
}

/* A macro, since each finished case jumps back into the frame that called `_setjmp`. */
#define LG_BEGIN_QUIET_CASE()                                                                  \
    do {                                                                                       \
        lg_plan_snapshot();                                                                    \
        if (_setjmp(((struct lg_snapshot *)lg_shared->snapshot)->resume)) {                    \
            lg_copy_state(true);                                                               \
            lg_count_finished_case();                                                          \
            lg_cursor = lg_shared->next_case;                                                  \
        } else {                                                                               \
            lg_copy_state(false);                                                              \
            lg_forbid_system_calls();                                                          \
        }                                                                                      \
        lg_shared->began = lg_microseconds(CLOCK_MONOTONIC);                                   \
    } while (0)
#else
enum { LG_CAN_SHARE = 0 };
#define LG_BEGIN_QUIET_CASE()
#endif
