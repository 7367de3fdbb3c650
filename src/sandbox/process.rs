//! Forking, waiting and signal masks, for the keeper and its workers.

use std::io;
use std::os::fd::{AsFd, AsRawFd, BorrowedFd, OwnedFd};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicI32, Ordering};
use std::time::Duration;

use rustix::event::{PollFd, PollFlags, Timespec};
use rustix::io::Errno;
use rustix::process::{Pid, WaitId, WaitIdOptions};

/// Runs `child` in a copy of this process, which ends when `child` does.
///
/// Other threads may hold locks at the fork, so `child` must not print, log or read the
/// environment. It may allocate: the C library and the usual allocators reset their locks.
pub(super) fn fork(child: impl FnOnce()) -> io::Result<Pid> {
    // SAFETY: the copy runs only `child`, under the rule above, and never returns or unwinds
    // into the caller, so nothing of the parent's is dropped twice.
    unsafe {
        let pid = libc::fork();
        if pid == 0 {
            libc::_exit(i32::from(catch_unwind(AssertUnwindSafe(child)).is_err()));
        }
        Pid::from_raw(pid.max(0)).ok_or_else(io::Error::last_os_error)
    }
}

/// Closes every descriptor but `kept`, and points the three standard streams at `/dev/null`.
/// The owners of the others must never be dropped, as holds in the child of [`fork`].
pub(super) fn close_all_but(kept: BorrowedFd) -> io::Result<()> {
    let listing = std::fs::read_dir("/proc/self/fd").or_else(|_| std::fs::read_dir("/dev/fd"))?;
    let open: Vec<i32> =
        listing.filter_map(|entry| entry.ok()?.file_name().to_str()?.parse().ok()).collect();
    for fd in open.into_iter().filter(|&fd| fd > 2 && fd != kept.as_raw_fd()) {
        // SAFETY: by the rule above, nothing uses or closes this descriptor again.
        unsafe { libc::close(fd) };
    }
    let null = std::fs::File::options().read(true).write(true).open("/dev/null")?;
    rustix::stdio::dup2_stdin(&null)?;
    rustix::stdio::dup2_stdout(&null)?;
    Ok(rustix::stdio::dup2_stderr(&null)?)
}

/// Forgets the grader's handlers and ignored signals, which commands would inherit, and blocks
/// every signal.
pub(super) fn block_signals() {
    // SAFETY: the set is filled before use, and the default action needs no handler.
    unsafe {
        let mut all = std::mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &all, std::ptr::null_mut());
        for signal in 1..=64 {
            libc::signal(signal, libc::SIG_DFL);
        }
    }
}

/// Safe to call between `fork` and `exec`.
pub(super) fn unblock_signals() {
    // SAFETY: the set is emptied before use.
    unsafe {
        let mut none = std::mem::zeroed();
        libc::sigemptyset(&mut none);
        libc::pthread_sigmask(libc::SIG_SETMASK, &none, std::ptr::null_mut());
    }
}

static SIGCHLD_WRITER: AtomicI32 = AtomicI32::new(-1);

/// A descriptor that becomes readable when a child ends or stops. One to a process.
pub(super) struct SigchldPipe {
    reader: OwnedFd,
    _writer: OwnedFd,
}

impl SigchldPipe {
    pub fn install() -> io::Result<Self> {
        extern "C" fn on_child(_: libc::c_int) {
            // SAFETY: the pipe stays open for as long as this process unblocks the signal.
            let writer = unsafe { BorrowedFd::borrow_raw(SIGCHLD_WRITER.load(Ordering::Relaxed)) };
            let _ = rustix::io::write(writer, b"!");
        }
        let (reader, writer) = io::pipe()?;
        rustix::io::ioctl_fionbio(&reader, true)?;
        rustix::io::ioctl_fionbio(&writer, true)?;
        SIGCHLD_WRITER.store(writer.as_raw_fd(), Ordering::Relaxed);
        // SAFETY: the handler makes one system call, and the zeroed structures are valid.
        unsafe {
            let mut action: libc::sigaction = std::mem::zeroed();
            action.sa_sigaction = on_child as extern "C" fn(libc::c_int) as usize;
            action.sa_flags = libc::SA_RESTART;
            libc::sigaction(libc::SIGCHLD, &action, std::ptr::null_mut());
            libc::sigaddset(&mut action.sa_mask, libc::SIGCHLD);
            libc::pthread_sigmask(libc::SIG_UNBLOCK, &action.sa_mask, std::ptr::null_mut());
        }
        Ok(Self { reader: reader.into(), _writer: writer.into() })
    }

    pub fn clear(&self) {
        let _ = rustix::io::read(&self.reader, &mut [0; 512]);
    }

    /// Waits for the signal, but only briefly: a process may be adopted without one.
    pub fn wait(&self) {
        let _ = poll(&mut [PollFd::new(self, PollFlags::IN)], Some(Duration::from_millis(2)));
        self.clear();
    }
}

impl AsFd for SigchldPipe {
    fn as_fd(&self) -> BorrowedFd<'_> {
        self.reader.as_fd()
    }
}

/// Returns early, with nothing ready, when a signal arrives.
pub(super) fn poll(fds: &mut [PollFd], timeout: Option<Duration>) -> io::Result<()> {
    let timeout = timeout.and_then(|timeout| Timespec::try_from(timeout).ok());
    match rustix::event::poll(fds, timeout.as_ref()) {
        Ok(_) | Err(Errno::INTR) => Ok(()),
        Err(cause) => Err(cause.into()),
    }
}

pub(super) enum Reaped {
    /// With the time and the peak memory of the child and of all that it waited for.
    Child {
        pid: Pid,
        status: i32,
        cpu: Duration,
        memory: u64,
    },
    StillRunning,
    NoChildren,
}

/// Collects one child that has ended or stopped, without waiting.
pub(super) fn reap() -> Reaped {
    let mut status = 0;
    // SAFETY: both pointers are to local values, for which zero is valid.
    let (pid, usage) = unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        (libc::wait4(-1, &mut status, libc::WNOHANG | libc::WUNTRACED, &mut usage), usage)
    };

    match Pid::from_raw(pid.max(0)) {
        Some(pid) => {
            let cpu = duration(usage.ru_utime) + duration(usage.ru_stime);
            Reaped::Child { pid, status, cpu, memory: peak_bytes(&usage) }
        }
        None if pid == 0 => Reaped::StillRunning,
        None => Reaped::NoChildren,
    }
}

/// Leaves the child to be reaped.
pub(super) fn has_ended(child: Pid) -> bool {
    let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
    rustix::process::waitid(WaitId::Pid(child), options).is_ok_and(|status| status.is_some())
}

/// The most memory that this process has held.
pub(super) fn own_peak_memory() -> u64 {
    // SAFETY: the pointer is to a local value, for which zero is valid.
    unsafe {
        let mut usage: libc::rusage = std::mem::zeroed();
        libc::getrusage(libc::RUSAGE_SELF, &mut usage);
        peak_bytes(&usage)
    }
}

fn peak_bytes(usage: &libc::rusage) -> u64 {
    let unit = if cfg!(target_vendor = "apple") { 1 } else { 1024 };
    usage.ru_maxrss as u64 * unit
}

fn duration(time: libc::timeval) -> Duration {
    Duration::new(time.tv_sec as u64, time.tv_usec as u32 * 1000)
}
