//! The system calls that commands may make. Any other fails as if the kernel lacked it.
//!
//! Left out on purpose: sockets, namespaces, `io_uring`, `bpf`, `perf_event_open`, `userfaultfd`,
//! key rings, System V and POSIX message objects (they outlive a process), `memfd_create` (memory
//! that belongs to no process), `pidfd` calls, and `clone3` and `openat2` (a filter cannot see
//! their flags, and C libraries fall back on the older calls).

use libc::*;
pub(super) use native::*;

/// Numbered alike on every architecture, but not named by `libc` for all of them.
pub(super) const FCHMODAT2: c_long = 452;

#[rustfmt::skip]
pub(super) const ALLOWED: &[c_long] = &[
    // Files and folders.
    SYS_read, SYS_write, SYS_readv, SYS_writev, SYS_pread64, SYS_pwrite64, SYS_preadv, SYS_pwritev,
    SYS_preadv2, SYS_pwritev2, SYS_openat, SYS_close, SYS_close_range, SYS_lseek, SYS_fstat,
    SYS_newfstatat, SYS_statx, SYS_statfs, SYS_fstatfs, SYS_faccessat, SYS_faccessat2,
    SYS_readlinkat, SYS_getdents64, SYS_getcwd, SYS_chdir, SYS_fchdir, SYS_mkdirat, SYS_mknodat,
    SYS_unlinkat, SYS_renameat2, SYS_linkat, SYS_symlinkat, SYS_fchmod, SYS_fchmodat, SYS_fchown,
    SYS_fchownat, SYS_utimensat, SYS_truncate, SYS_ftruncate, SYS_umask, SYS_dup, SYS_dup3,
    SYS_pipe2, SYS_fcntl, SYS_ioctl, SYS_flock, SYS_fsync, SYS_fdatasync, SYS_readahead, SYS_splice,
    SYS_tee, SYS_copy_file_range, SYS_getxattr, SYS_lgetxattr, SYS_fgetxattr, SYS_listxattr,
    SYS_llistxattr, SYS_flistxattr,
    // Memory.
    SYS_brk, SYS_mmap, SYS_munmap, SYS_mremap, SYS_mprotect, SYS_madvise, SYS_msync, SYS_mincore,
    SYS_mlock, SYS_munlock, SYS_membarrier, SYS_get_mempolicy,
    // Processes and threads. LeakSanitizer traces its own.
    SYS_clone, SYS_execve, SYS_execveat, SYS_exit, SYS_exit_group, SYS_wait4, SYS_waitid,
    SYS_set_tid_address, SYS_set_robust_list, SYS_rseq, SYS_futex, SYS_getpid, SYS_getppid,
    SYS_gettid, SYS_getpgid, SYS_setpgid, SYS_getsid, SYS_setsid, SYS_prctl, SYS_personality,
    SYS_ptrace, SYS_process_vm_readv, SYS_process_vm_writev, SYS_prlimit64, SYS_getrusage,
    SYS_getpriority, SYS_setpriority, SYS_getcpu, SYS_sched_yield, SYS_sched_getaffinity,
    SYS_sched_setaffinity, SYS_sched_getparam, SYS_sched_getscheduler, SYS_sched_getattr,
    SYS_sched_get_priority_max, SYS_sched_get_priority_min, SYS_sched_rr_get_interval,
    // Identity.
    SYS_getuid, SYS_geteuid, SYS_getgid, SYS_getegid, SYS_getresuid, SYS_getresgid, SYS_getgroups,
    SYS_setuid, SYS_setgid, SYS_setreuid, SYS_setregid, SYS_setresuid, SYS_setresgid, SYS_capget,
    SYS_uname, SYS_sysinfo, SYS_getrandom,
    // Signals.
    SYS_kill, SYS_tkill, SYS_tgkill, SYS_rt_sigqueueinfo, SYS_rt_tgsigqueueinfo, SYS_rt_sigaction,
    SYS_rt_sigprocmask, SYS_rt_sigreturn, SYS_rt_sigpending, SYS_rt_sigsuspend, SYS_rt_sigtimedwait,
    SYS_sigaltstack, SYS_signalfd4, SYS_restart_syscall,
    // Time and waiting.
    SYS_clock_gettime, SYS_clock_getres, SYS_clock_nanosleep, SYS_gettimeofday, SYS_nanosleep,
    SYS_times, SYS_getitimer, SYS_setitimer, SYS_timer_create, SYS_timer_settime, SYS_timer_gettime,
    SYS_timer_getoverrun, SYS_timer_delete, SYS_timerfd_create, SYS_timerfd_settime,
    SYS_timerfd_gettime, SYS_ppoll, SYS_pselect6, SYS_epoll_create1, SYS_epoll_ctl, SYS_epoll_pwait,
    SYS_epoll_pwait2, SYS_eventfd2,
    // Pairs of sockets, which lead nowhere else.
    SYS_socketpair, SYS_sendto, SYS_recvfrom, SYS_sendmsg, SYS_recvmsg, SYS_shutdown,
    SYS_getsockname, SYS_getpeername, SYS_getsockopt, SYS_setsockopt,
    // The worker's own. A command lacks the capability or the descriptor, or only confines itself.
    SYS_mount, SYS_umount2, SYS_mount_setattr, SYS_chroot, SYS_setgroups, SYS_capset,
    SYS_inotify_add_watch, SYS_landlock_create_ruleset, SYS_landlock_add_rule,
    SYS_landlock_restrict_self,
    FCHMODAT2,
];

#[cfg(target_arch = "x86_64")]
mod native {
    use libc::*;
    use seccompiler::TargetArch;

    pub const ARCHITECTURE: Option<TargetArch> = Some(TargetArch::x86_64);

    #[rustfmt::skip]
    pub const ALSO_ALLOWED: &[c_long] = &[
        SYS_open, SYS_creat, SYS_stat, SYS_lstat, SYS_access, SYS_readlink, SYS_getdents, SYS_mkdir,
        SYS_rmdir, SYS_mknod, SYS_unlink, SYS_rename, SYS_renameat, SYS_link, SYS_symlink,
        SYS_chmod, SYS_chown, SYS_lchown, SYS_utime, SYS_utimes, SYS_futimesat, SYS_dup2, SYS_pipe,
        SYS_sendfile, SYS_fadvise64, SYS_sync_file_range, SYS_fork, SYS_vfork, SYS_getpgrp,
        SYS_arch_prctl, SYS_getrlimit, SYS_setrlimit, SYS_signalfd, SYS_pause, SYS_alarm, SYS_time,
        SYS_poll, SYS_select, SYS_epoll_create, SYS_epoll_wait, SYS_eventfd,
    ];

    /// Older forms of calls, which newer architectures leave out.
    pub const OPEN: Option<c_long> = Some(SYS_open);
    pub const CHMOD: Option<c_long> = Some(SYS_chmod);
    pub const OLD_CHOWN: &[c_long] = &[SYS_chown, SYS_lchown];
    pub const OLD_UTIME: &[c_long] = &[SYS_utime, SYS_utimes, SYS_futimesat];
}

#[cfg(not(target_arch = "x86_64"))]
mod native {
    use libc::c_long;
    use seccompiler::TargetArch;

    pub const ARCHITECTURE: Option<TargetArch> =
        if cfg!(target_arch = "aarch64") { Some(TargetArch::aarch64) } else { None };

    /// `renameat`, `sendfile`, `sync_file_range`, `getrlimit`, `setrlimit` and `fadvise64`.
    pub const ALSO_ALLOWED: &[c_long] = &[38, 71, 84, 163, 164, 223];

    pub const OPEN: Option<c_long> = None;
    pub const CHMOD: Option<c_long> = None;
    pub const OLD_CHOWN: &[c_long] = &[];
    pub const OLD_UTIME: &[c_long] = &[];
}
