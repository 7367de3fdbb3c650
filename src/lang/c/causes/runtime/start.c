/* The runtime of a traced build, part 6: faults, and the start and end of a run. */

/* AddressSanitizer calls these. It goes on after an error, which shows whether the error matters. */
const char *__asan_default_options(void) { return "halt_on_error=0"; }
void __asan_on_error(void) { REPORT_ONCE("\"fault\""); }
__attribute__((weak)) void __asan_set_error_report_callback(void (*)(const char *));

static void after_report(const char *text) {
    (void)text;
    if (settings.halts) stop();
}

static void on_signal(int number) {
    (void)number;
    REPORT_ONCE("\"fault\"");
    stop();
}

static void catch_signals(void) {
    static char room[1 << 16];
    stack_t stack = { .ss_sp = room, .ss_size = sizeof room };
    struct sigaction action = { .sa_handler = on_signal, .sa_flags = SA_ONSTACK };
    const int signals[] = { SIGSEGV, SIGBUS, SIGFPE, SIGABRT, SIGILL };
    sigaltstack(&stack, 0);
    for (unsigned i = 0; i < sizeof signals / sizeof *signals; i++) sigaction(signals[i], &action, 0);
}

__attribute__((constructor)) static void start(void) {
    const char *numbers = getenv("LABGRADE_TRACE");
    if (!numbers) return;
    sscanf(numbers, "%ld %ld %ld %ld %ld %ld %ld %ld %ld %ld", &settings.fill, &settings.substitute,
           &settings.varied, &settings.repair, &settings.offset, &settings.wanted, &settings.steps,
           &settings.output, &settings.halts, &settings.reports_returns);
    settings.log = getenv("LABGRADE_LOG");
    settings.stream = getenv("LABGRADE_STREAM");
    watched = is_watched("/dev/stdout") ? stdout : is_watched("/dev/stderr") ? stderr : 0;
    if (__asan_set_error_report_callback) __asan_set_error_report_callback(after_report);
    else catch_signals();
}

__attribute__((destructor)) static void end(void) {
    has_ended = 1;
    report("\"end\"");
}
