/* The fixed part of a function test's driver. It reads a batch of cases from stdin, runs each as
 * if it were alone, in a forked child or by quiet.c, and writes one record for each to stdout.
 * It never learns the expected values. Numbers are 8 bytes in the machine's order.
 *
 * In:  script, processor and elapsed limit (microseconds), output limit, bytes of stdout to keep,
 *      whether to stop at a time-out, whether to flush files, whether quiet.c may run cases, their
 *      number, the length of the rest; then for each case its length and its variables.
 * Out: ending, code, microseconds, then four lengths and those bytes: the statement last begun,
 *      the values, stdout, stderr. */
/* An uninitialised variable must not find what this driver left, which depends on the C library,
 * and a pointer left on the stack would hide a leak. */
__attribute__((noinline, no_sanitize_address, no_stack_protector)) static void lg_clear_stack(void) {
    struct { long words[768]; } room = {{0}};
    __asm__ volatile("" : : "m"(room));
#ifdef __x86_64__
    /* Optimised code keeps such a variable in a register. */
    __asm__ volatile(".irp r, eax, ecx, edx, esi, edi, r8d, r9d, r10d, r11d\n xor %%\\r, %%\\r\n .endr\n"
                     ".irp n, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15\n pxor %%xmm\\n, %%xmm\\n\n .endr"
                     : : : "rax", "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11", "cc");
#endif
}

/* A test's own variables start as junk, so that a function which fills in nothing is found out. */
__attribute__((noinline, no_sanitize_address, no_stack_protector)) static void lg_litter_stack(void) {
    volatile unsigned long words[768];
    for (int i = 0; i < 768; i++) words[i] = ULONG_MAX / 3;
    (void)words[0];
}

/* The script starts well within the litter, and a read past its variables finds only zeros. */
__attribute__((noinline)) static void lg_run_script(void) {
    volatile char gap[1024] = { 0 };
#ifdef __x86_64__
    __asm__ volatile(".irp r, ebx, r12d, r13d, r14d, r15d\n xor %%\\r, %%\\r\n .endr" : : : "rbx", "r12", "r13", "r14", "r15", "cc");
#endif
    lg_scripts[lg_batch.script]();
    (void)gap[0];
}

static void lg_child(int out, int err, bool is_shared) {
    struct rlimit size = { lg_batch.output + 1, lg_batch.output + 1 };
    unsigned long none = 0;
    setrlimit(RLIMIT_FSIZE, &size);
    lg_syscall(SYS_rt_sigprocmask, SIG_SETMASK, &none, NULL, sizeof none);
    lg_syscall(SYS_dup3, out, 1, 0);
    lg_syscall(SYS_dup3, err, 2, 0);
    if (is_shared) LG_BEGIN_QUIET_CASE();
    long long length = lg_read_int();
    lg_shared->next_case = lg_cursor + length;
    lg_litter_stack();
    lg_run_script();
    if (lg_batch.flush) fflush(NULL);
    lg_clear_stack();
    if (__lsan_do_recoverable_leak_check) __lsan_do_recoverable_leak_check();
    lg_give_up(LG_FINISHED);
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
static int lg_await(pid_t child, long long cpu, int *status, long long *used) {
    long long start = lg_microseconds(CLOCK_MONOTONIC), last_ran = start;
    long long pause = cpu < lg_batch.wall ? cpu : lg_batch.wall;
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
        if (ran >= cpu || is_late) {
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

/* Forks a child for the case at the cursor, and if `is_shared` for those after it. */
static pid_t lg_start(int out, int err, bool is_shared, long long cases_left) {
    lg_shared->cases_left = cases_left;
    lg_shared->snapshot = NULL;
    lg_shared->finished = 0;
    lg_shared->ending = LG_EXITED;
    lg_shared->complete = lg_shared->length = lg_shared->step[0] = 0;
    pid_t child = _Fork ? _Fork() : __fork ? __fork() : lg_fork();
    if (child < 0) lg_exit(LG_DRIVER_FAULT);
    if (child == 0) lg_child(out, err, is_shared);
    return child;
}

/* Writes the records of the cases that shared a child, and says how many they are. */
static int lg_report_shared(pid_t child, long long cases_left, char *record) {
    enum { MOST_MICROSECONDS = 30000 };
    char *end = record;
    int status, count = 0;
    long long used;
    lg_await(child, MOST_MICROSECONDS, &status, &used);
    for (int start = 0; count < lg_shared->finished && count < cases_left; count++) {
        int length = lg_shared->quiet[count].values_end - start;
        if (length < 0 || length > LG_VALUES - start) break;
        long long head[7] = { LG_FINISHED, 0, lg_shared->quiet[count].microseconds, 0, length, 0, 0 };
        end = (char *)memcpy(end, head, sizeof head) + sizeof head;
        end = (char *)memcpy(end, lg_shared->values + start, length) + length;
        start += length;
    }
    lg_write(record, end - record);
    return count;
}

/* Writes the record of a case that has its own child. Says whether it ran out of time. */
static bool lg_report(pid_t child, int out, int err, char *record) {
    int status = 0;
    long long head[7], *ending = &head[0];
    *ending = lg_await(child, lg_batch.cpu, &status, &head[2]);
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

/* Gives a pipe that holds the file's bytes, or the file itself if they do not fit. */
static long lg_as_pipe(long file) {
    enum { WITHOUT_WAITING = 2 };
    int ends[2];
    long long offset = 0, size = lg_syscall(SYS_lseek, file, 0L, SEEK_END);
    lg_syscall(SYS_lseek, file, 0L, SEEK_SET);
    if (lg_syscall(SYS_pipe2, ends, 0) < 0) return file;
    bool fits = lg_syscall(SYS_splice, file, &offset, ends[1], NULL, size, (long)WITHOUT_WAITING) == size;
    lg_syscall(SYS_close, ends[1]);
    lg_syscall(SYS_close, fits ? file : ends[0]);
    return fits ? ends[0] : file;
}

/* A test with an input of its own has it in one of these files, and only one case in a batch. */
static void lg_take_input(void) {
    const char *name = "labgrade-piped-stdin";
    long file = lg_syscall(SYS_openat, LG_HERE, name, 0);
    if (file >= 0) {
        file = lg_as_pipe(file);
    } else {
        name = "labgrade-stdin";
        file = lg_syscall(SYS_openat, LG_HERE, name, 0);
    }
    if (file < 0) file = lg_syscall(SYS_openat, LG_HERE, "/dev/null", 0);
    lg_syscall(SYS_dup3, file, 0, 0);
    lg_syscall(SYS_close, file);
    lg_syscall(SYS_unlinkat, LG_HERE, name, 0);
}

int __wrap_main(void) {
    long long may_share, left, size;
    unsigned long child_ended = 1UL << (SIGCHLD - 1);
    lg_read_all(&lg_batch, sizeof lg_batch);
    lg_read_all(&may_share, sizeof may_share);
    lg_read_all(&left, sizeof left);
    lg_read_all(&size, sizeof size);
    char *cases = lg_map(size + 1, MAP_PRIVATE);
    lg_read_all(cases, size);
    lg_syscall(SYS_mprotect, cases, size + 1, PROT_READ);
    lg_take_input();
    lg_shared = lg_map(sizeof *lg_shared, MAP_SHARED);
    char *record = lg_map(2 * LG_VALUES + lg_batch.keep, MAP_SHARED);
    FILE *out = tmpfile(), *err = tmpfile();
    if (!out || !err) lg_exit(LG_DRIVER_FAULT);
    lg_syscall(SYS_rt_sigprocmask, SIG_BLOCK, &child_ended, NULL, sizeof child_ended);
    setvbuf(stdout, NULL, _IONBF, 0);
    /* Sharing a child pays from about this many cases on. Two tries that fall short end it. */
    enum { WORTH_SHARING = 8 };
    int tries = LG_CAN_SHARE && may_share && left <= LG_MOST_CASES ? 2 : 0;
    for (lg_cursor = cases; left > 0; left--, lg_skip_case()) {
        if (tries > 0 && left >= WORTH_SHARING) {
            int done = lg_report_shared(lg_start(fileno(out), fileno(err), true, left), left, record);
            tries -= done < WORTH_SHARING;
            for (; done > 0; done--, left--) lg_skip_case();
            if (left == 0) break;
        }
        pid_t child = lg_start(fileno(out), fileno(err), false, 1);
        if (lg_report(child, fileno(out), fileno(err), record) && lg_batch.stop) break;
    }
    lg_exit(0);
    return 0;
}
