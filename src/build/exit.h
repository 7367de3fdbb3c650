/* Included in every file of a sanitized build. The leak check takes any address that it finds on
 * the stack for a live pointer, so what ended calls left there would hide a leak. This clears it
 * when `main` returns or `exit` is called. */
#if !defined(__ASSEMBLER__) && defined(__linux__)
#ifdef __cplusplus
extern "C" {
#endif

__attribute__((noinline, no_sanitize_address)) static void labgrade_clear_stack(void) {
    volatile long words[8192];
    int i;
    for (i = 0; i < 8192; i++) words[i] = 0;
}

__attribute__((weak)) int __real_main(int, char **, char **);

__attribute__((weak)) int __wrap_main(int argc, char **argv, char **environment) {
    int status = __real_main(argc, argv, environment);
    labgrade_clear_stack();
    return status;
}

__attribute__((noreturn)) void __real_exit(int);

__attribute__((weak, noreturn)) void __wrap_exit(int status) {
    labgrade_clear_stack();
    __real_exit(status);
}

#ifdef __cplusplus
}
#endif
#endif
