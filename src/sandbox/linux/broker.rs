//! Decides some of a command's system calls, on a thread of the worker: those through which it gets
//! random bytes (`randomness`), and in the Landlock layer those that Landlock alone would get wrong.
//!
//! - Landlock does not guard a file's mode and times. The broker makes such changes itself, on a
//!   descriptor that it has checked, so that the command cannot swap the file meanwhile.
//! - Before Linux 6.12 it does not guard signals.
//! - `tmpfile()` insists on `/tmp`, and is given a file in the command's own folder.

use std::ffi::{OsStr, c_void};
use std::fs::{self, File};
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicI32, AtomicU64, Ordering};
use std::sync::mpsc::{Receiver, channel};

use libc::c_long;
use rustix::fs::{AtFlags, CWD, Mode, OFlags, Timespec, Timestamps};
use rustix::io::Errno;

use super::filter::{SyscallSet, has_bits};
use super::procfs::{Stat, numbers_in};
use super::{checked, landlock_rules, path_of, randomness, syscalls};
use crate::sandbox::Layer;
use crate::sandbox::setup::Plan;
use crate::sandbox::worker::WorkerDirs;

/// Each names its target first.
const SIGNALLING: [c_long; 5] = [
    libc::SYS_kill,
    libc::SYS_tkill,
    libc::SYS_tgkill,
    libc::SYS_rt_sigqueueinfo,
    libc::SYS_rt_tgsigqueueinfo,
];

/// `SECCOMP_IOCTL_NOTIF_SET_FLAGS`, and its flag that hands the processor straight to the other side.
const SET_FLAGS: libc::Ioctl = 0x4008_2104;
const SYNC_WAKE_UP: libc::c_ulong = 1;

/// The broker's thread, or 0.
static THREAD: AtomicI32 = AtomicI32::new(0);
static CALLS_ANSWERED: AtomicU64 = AtomicU64::new(0);

pub(super) fn calls_answered() -> u64 {
    CALLS_ANSWERED.load(Ordering::SeqCst)
}

/// Whether a command may have been waiting for the broker since it had answered this many calls.
pub(super) fn was_busy_since(answered: u64) -> bool {
    let is_awake = Stat::of(THREAD.load(Ordering::SeqCst)).is_some_and(|it| it.state != b'S');
    is_awake || calls_answered() != answered
}

fn add_calls_for_landlock(calls: &mut SyscallSet, landlock: u32) {
    calls.always([libc::SYS_fchmod, libc::SYS_fchmodat, syscalls::FCHMODAT2, libc::SYS_utimensat]);
    calls.always(syscalls::OLD_UTIME.iter().copied().chain(syscalls::CHMOD));
    calls.when(libc::SYS_openat, [has_bits(2, libc::O_TMPFILE, libc::O_TMPFILE)]);
    if landlock < landlock_rules::WITH_SIGNALS {
        calls.always(SIGNALLING);
    }
}

/// Starts the broker's thread, which stays unfiltered, and refers this thread's calls to it.
pub(super) fn start(dirs: &WorkerDirs, plan: &Plan) -> io::Result<()> {
    let mut calls = SyscallSet::default();
    randomness::add_calls(&mut calls);
    if plan.layer == Layer::Landlock {
        add_calls_for_landlock(&mut calls, plan.landlock);
    }
    let (sender, receiver) = channel();
    let start = Box::into_raw(Box::new((dirs.clone(), receiver)));
    // SAFETY: the thread takes over the box. It is not started through the standard library, whose
    // locks may have been held when this process was forked.
    let errno = unsafe {
        libc::pthread_create(&mut std::mem::zeroed(), std::ptr::null(), run, start.cast())
    };
    if errno != 0 {
        return Err(io::Error::from_raw_os_error(errno));
    }
    sender.send(calls.install_notifying()?).map_err(io::Error::other)
}

extern "C" fn run(start: *mut c_void) -> *mut c_void {
    // SAFETY: `start` made this box for this thread alone.
    let (dirs, receiver) =
        *unsafe { Box::from_raw(start.cast::<(WorkerDirs, Receiver<OwnedFd>)>()) };
    if let Ok(listener) = receiver.recv() {
        THREAD.store(rustix::thread::gettid().as_raw_pid(), Ordering::SeqCst);
        // SAFETY: this request takes a number. Before Linux 6.6 it fails, which only costs time.
        unsafe { libc::ioctl(listener.as_raw_fd(), SET_FLAGS, SYNC_WAKE_UP) };
        let broker = Broker { listener, dirs, worker: std::process::id() as i32 };
        broker.serve();
    }
    std::ptr::null_mut()
}

struct Broker {
    listener: OwnedFd,
    dirs: WorkerDirs,
    worker: i32,
}

enum Answer {
    /// The kernel runs the call, still under Landlock.
    Proceed,
    Return(i64),
}

/// A suspended system call.
struct Call {
    id: u64,
    thread: i32,
    number: c_long,
    arguments: [u64; 6],
}

/// How a call names a file.
struct Target {
    folder: i32,
    /// Where the path lies in the caller's memory, or 0 for `folder` itself.
    path: u64,
    flags: u64,
}

impl Broker {
    fn serve(&self) {
        loop {
            let Err(cause) = self.answer_one() else { continue };
            // A call that a signal interrupted is gone before it can be received or answered.
            if !matches!(cause.raw_os_error(), Some(libc::ENOENT | libc::EINTR)) {
                return;
            }
        }
    }

    fn answer_one(&self) -> io::Result<()> {
        // SAFETY: the kernel wants this structure zeroed.
        let mut notification: libc::seccomp_notif = unsafe { std::mem::zeroed() };
        self.ioctl(libc::SECCOMP_IOCTL_NOTIF_RECV, &mut notification)?;
        let (id, thread) = (notification.id, notification.pid as i32);
        let call = Call {
            id,
            thread,
            number: notification.data.nr.into(),
            arguments: notification.data.args,
        };
        let mut response = libc::seccomp_notif_resp { id, val: 0, error: 0, flags: 0 };
        match self.decide(&call) {
            Ok(Answer::Proceed) => response.flags = libc::SECCOMP_USER_NOTIF_FLAG_CONTINUE as u32,
            Ok(Answer::Return(value)) => response.val = value,
            Err(cause) => response.error = -cause.raw_os_error().unwrap_or(libc::EPERM),
        }
        let sent = self.ioctl(libc::SECCOMP_IOCTL_NOTIF_SEND, &mut response);
        CALLS_ANSWERED.fetch_add(1, Ordering::SeqCst);
        sent.map(drop)
    }

    fn is_waiting(&self, call: &Call) -> bool {
        let mut id = call.id;
        self.ioctl(libc::SECCOMP_IOCTL_NOTIF_ID_VALID, &mut id).is_ok()
    }

    fn ioctl<T>(&self, request: libc::Ioctl, data: &mut T) -> io::Result<i64> {
        // SAFETY: each caller passes the structure that its request expects.
        checked(unsafe {
            libc::ioctl(self.listener.as_raw_fd(), request, std::ptr::from_mut(data))
        })
    }

    fn decide(&self, call: &Call) -> io::Result<Answer> {
        let [first, second, third, fourth, ..] = call.arguments;
        let at = |path, flags| Target { folder: first as i32, path, flags };
        let by_path = Target { folder: libc::AT_FDCWD, path: first, flags: 0 };
        match call.number {
            _ if call.thread == self.worker => Ok(Answer::Proceed),
            number if randomness::CALLS.contains(&number) => {
                let is_waiting = || self.is_waiting(call);
                let result = randomness::answer(call.thread, number, call.arguments, is_waiting);
                Ok(result.map_or(Answer::Proceed, Answer::Return))
            }
            number if SIGNALLING.contains(&number) => self.check_signal(first as i32),
            libc::SYS_openat => self.temporary_file(call),
            libc::SYS_fchmod => self.change_mode(call, &at(0, 0), second),
            libc::SYS_fchmodat => self.change_mode(call, &at(second, 0), third),
            syscalls::FCHMODAT2 => self.change_mode(call, &at(second, fourth), third),
            number if Some(number) == syscalls::CHMOD => self.change_mode(call, &by_path, second),
            libc::SYS_utimensat => self.change_times(call, &at(second, fourth), third, Some(1)),
            // `utime`, `utimes` and `futimesat`.
            number => match syscalls::OLD_UTIME.iter().position(|&old| old == number) {
                Some(0) => self.change_times(call, &by_path, second, None),
                Some(1) => self.change_times(call, &by_path, second, Some(1000)),
                _ => self.change_times(call, &at(second, 0), third, Some(1000)),
            },
        }
    }

    /// A command has its own session, so a group holds either its processes alone or none of them.
    fn check_signal(&self, target: i32) -> io::Result<Answer> {
        let in_group =
            |pid: &i32| Stat::of(*pid).is_some_and(|it| it.group == target.wrapping_neg());
        let member = match target {
            0 => return Ok(Answer::Proceed),
            -1 => return Err(Errno::PERM.into()),
            1.. => Some(target).filter(|&pid| Stat::of(pid).is_some()),
            _ => numbers_in("/proc").into_iter().find(in_group),
        };
        let member = member.ok_or(Errno::SRCH)?;
        // An ancestor may end during the search. Its children then have the worker as their parent.
        // So a search that fails is made once more.
        for _ in 0..2 {
            if is_descendant(member, self.worker) {
                return Ok(Answer::Proceed);
            }
        }
        Err(Errno::PERM.into())
    }

    fn temporary_file(&self, call: &Call) -> io::Result<Answer> {
        if !call.path(call.arguments[1]).is_ok_and(|path| path == Path::new("/tmp")) {
            return Ok(Answer::Proceed);
        }
        let file = tempfile::tempfile_in(&self.dirs.tmpdir)?;
        let mut handover = libc::seccomp_notif_addfd {
            id: call.id,
            flags: 0,
            srcfd: file.as_raw_fd() as u32,
            newfd: 0,
            newfd_flags: call.arguments[2] as u32 & libc::O_CLOEXEC as u32,
        };
        self.ioctl(libc::SECCOMP_IOCTL_NOTIF_ADDFD, &mut handover).map(Answer::Return)
    }

    fn change_mode(&self, call: &Call, target: &Target, mode: u64) -> io::Result<Answer> {
        if let Some(file) = self.own_file(call, target)? {
            rustix::fs::chmod(path_of(&file), Mode::from_raw_mode(mode as u32 & 0o1777))?;
        }
        Ok(Answer::Return(0))
    }

    /// `unit` is the nanoseconds in one of the fractions that follow the seconds, if any do.
    fn change_times(
        &self,
        call: &Call,
        target: &Target,
        address: u64,
        unit: Option<i64>,
    ) -> io::Result<Answer> {
        let times = Timestamps {
            last_access: call.time(address, 0, unit)?,
            last_modification: call.time(address, 1, unit)?,
        };
        if let Some(file) = self.own_file(call, target)? {
            rustix::fs::utimensat(CWD, path_of(&file), &times, AtFlags::empty())?;
        }
        Ok(Answer::Return(0))
    }

    /// Opens the target if it is in the command's folders. `None` is a stream, which is left as it
    /// is while the call succeeds.
    fn own_file(&self, call: &Call, target: &Target) -> io::Result<Option<OwnedFd>> {
        let file = call.open(target)?;
        let place = fs::read_link(path_of(&file))?;
        if self.dirs.writable().any(|folder| place.starts_with(folder)) {
            return Ok(Some(file));
        }
        let streams = ["pipe:", "socket:", "/memfd:", "/dev/pts/"];
        let place = place.to_string_lossy();
        if streams.iter().any(|start| place.starts_with(start)) {
            Ok(None)
        } else {
            Err(Errno::PERM.into())
        }
    }
}

fn is_descendant(pid: i32, ancestor: i32) -> bool {
    let lineage = std::iter::successors(Some(pid), |&pid| Some(Stat::of(pid)?.parent));
    lineage.skip(1).take(4096).any(|pid| pid == ancestor)
}

impl Call {
    /// Finds the file as the caller would.
    fn open(&self, target: &Target) -> io::Result<OwnedFd> {
        let process = PathBuf::from(format!("/proc/{}", self.thread));
        let mut full = match target.folder {
            libc::AT_FDCWD => process.join("cwd"),
            fd => process.join(format!("fd/{fd}")),
        };
        let path = if target.path == 0 { PathBuf::new() } else { self.path(target.path)? };
        let mut flags = OFlags::PATH | OFlags::CLOEXEC;
        if !path.as_os_str().is_empty() {
            full.push(path);
            flags.set(OFlags::NOFOLLOW, target.flags & libc::AT_SYMLINK_NOFOLLOW as u64 != 0);
        } else if target.path != 0 && target.flags & libc::AT_EMPTY_PATH as u64 == 0 {
            return Err(Errno::NOENT.into());
        }
        // These names would otherwise lead to the broker's own descriptors.
        let aliases = [
            ("/proc/self", ""),
            ("/dev/fd", "fd"),
            ("/dev/stdin", "fd/0"),
            ("/dev/stdout", "fd/1"),
            ("/dev/stderr", "fd/2"),
        ];
        for (alias, own) in aliases {
            if let Ok(rest) = full.strip_prefix(alias) {
                // Unlike `join`, this adds no `/` after the path when `rest` is empty.
                full = process.join(own).iter().chain(rest).collect();
                break;
            }
        }
        Ok(rustix::fs::open(full, flags, Mode::empty())?)
    }

    fn memory(&self) -> io::Result<File> {
        File::open(format!("/proc/{}/mem", self.thread))
    }

    fn path(&self, address: u64) -> io::Result<PathBuf> {
        let mut bytes = [0; libc::PATH_MAX as usize];
        let count = self.memory()?.read_at(&mut bytes, address).map_err(|_| Errno::FAULT)?;
        let end = bytes[..count].iter().position(|&byte| byte == 0).ok_or(Errno::NAMETOOLONG)?;
        Ok(OsStr::from_bytes(&bytes[..end]).into())
    }

    /// One of the two times at `address`. A null pointer stands for the present.
    fn time(&self, address: u64, index: u64, unit: Option<i64>) -> io::Result<Timespec> {
        if address == 0 {
            return Ok(Timespec { tv_sec: 0, tv_nsec: rustix::fs::UTIME_NOW });
        }
        let Some(unit) = unit else {
            return Ok(Timespec {
                tv_sec: self.word(address.wrapping_add(index * 8))?,
                tv_nsec: 0,
            });
        };
        let start = address.wrapping_add(index * 16);
        let seconds = self.word(start)?;
        let fraction = self.word(start.wrapping_add(8))?;
        Ok(Timespec { tv_sec: seconds, tv_nsec: fraction.saturating_mul(unit) })
    }

    fn word(&self, address: u64) -> io::Result<i64> {
        let mut bytes = [0; 8];
        self.memory()?.read_exact_at(&mut bytes, address).map_err(|_| Errno::FAULT)?;
        Ok(i64::from_ne_bytes(bytes))
    }
}
