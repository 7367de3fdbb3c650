//! Starts a command without copying the worker's memory, as `vfork` does.

use std::ffi::{CString, c_char, c_int, c_void};
use std::io;
use std::os::fd::{AsRawFd, BorrowedFd};
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use rustix::io::Errno;
use rustix::process::{Pid, Resource, Signal, WaitOptions};
use rustix::thread::{CapabilitySet, CapabilitySets};

use super::checked;
use crate::sandbox::worker::{Launch, set_limit};
use crate::sandbox::{Context, Randomness, process};

pub(super) const STACK_SIZE: usize = 256 << 10;

/// What is done to each command anew.
pub(super) struct Confinement<'a> {
    pub root: Option<&'a Path>,
    pub folder: &'a Path,
    pub user: Option<u32>,
    pub ruleset: Option<BorrowedFd<'a>>,
    pub drop_capabilities: bool,
    pub niceness: Option<i32>,
    pub max_processes: u64,
}

/// Shared with the child, which must not allocate, while the worker is suspended.
struct Child<'a> {
    launch: &'a Launch<'a>,
    confinement: &'a Confinement<'a>,
    root: Option<CString>,
    folder: CString,
    argv: Vec<*const c_char>,
    env: Vec<*const c_char>,
    failure: Option<Failure>,
}

enum Failure {
    Setup(&'static str, io::Error),
    Exec(io::Error),
}

/// The inner error is that of `execve`. `stack` lends the child its spare capacity.
pub(super) fn spawn(
    launch: &Launch,
    confinement: &Confinement,
    stack: &mut Vec<u8>,
) -> io::Result<io::Result<Pid>> {
    let pointers = |words: &[CString]| {
        words.iter().map(|word| word.as_ptr()).chain([std::ptr::null()]).collect()
    };
    let text = |path: &Path| CString::new(path.as_os_str().as_bytes());
    let mut child = Child {
        launch,
        confinement,
        root: confinement.root.map(text).transpose()?,
        folder: text(confinement.folder)?,
        argv: pointers(&launch.argv),
        env: pointers(&launch.env),
        failure: None,
    };
    let top = stack.spare_capacity_mut().as_mut_ptr_range().end.map_addr(|end| end & !15);
    let flags = libc::CLONE_VM | libc::CLONE_VFORK | libc::SIGCHLD;
    // SAFETY: this thread is suspended until the child has called `execve` or ended, so the child
    // has `child` and the stack to itself.
    let pid = unsafe { libc::clone(run, top.cast(), flags, (&raw mut child).cast()) };
    let pid = Pid::from_raw(pid.max(0))
        .ok_or_else(io::Error::last_os_error)
        .context("start a process")?;
    let Some(failure) = child.failure else { return Ok(Ok(pid)) };
    rustix::process::waitpid(Some(pid), WaitOptions::empty())?;
    match failure {
        Failure::Setup(step, cause) => Err(cause).context(step),
        Failure::Exec(cause) => Ok(Err(cause)),
    }
}

extern "C" fn run(child: *mut c_void) -> c_int {
    // SAFETY: `spawn` passes its own `Child`, and does not touch it until this process is done.
    let child = unsafe { &mut *child.cast::<Child>() };
    child.failure = Some(match child.confine() {
        Ok(()) => Failure::Exec(child.execute()),
        Err(failure) => failure,
    });
    127
}

impl Child<'_> {
    fn confine(&self) -> Result<(), Failure> {
        let confinement = self.confinement;
        step("set up a command", self.launch.apply_streams_and_limits())?;
        if let Some(niceness) = confinement.niceness {
            step(
                "lower a command's priority",
                rustix::process::setpriority_process(None, niceness),
            )?;
        }
        if let Some(root) = &self.root {
            step("enter the sandbox's root folder", rustix::process::chroot(root.as_c_str()))?;
        }
        step("enter the working folder", rustix::process::chdir(self.folder.as_c_str()))?;
        if let Some(id) = confinement.user {
            step("become an unprivileged user", become_user(id, &self.launch.job.groups))?;
        } else if confinement.drop_capabilities {
            step("drop capabilities", drop_capabilities())?;
        }
        set_limit(Resource::Nproc, confinement.max_processes);
        if let Some(ruleset) = confinement.ruleset {
            // SAFETY: the call takes only numbers.
            let done =
                unsafe { libc::syscall(libc::SYS_landlock_restrict_self, ruleset.as_raw_fd(), 0) };
            step("apply the Landlock rules", checked(done))?;
        }
        if matches!(self.launch.job.randomness, Randomness::Varied(_)) {
            // SAFETY: the call takes only a number. This one makes addresses random again.
            unsafe { libc::personality(0) };
        }
        if self.launch.is_traced {
            // SAFETY: this request takes no pointer.
            let done = unsafe {
                libc::syscall(libc::SYS_ptrace, libc::PTRACE_TRACEME as libc::c_long, 0, 0, 0)
            };
            step("trace a command", checked(done))?;
        }
        // A change of user would clear this, so it comes after.
        let _ = rustix::process::set_parent_process_death_signal(Some(Signal::KILL));
        process::unblock_signals();
        Ok(())
    }

    /// Returns only if no candidate could be executed.
    fn execute(&self) -> io::Error {
        let searching = self.launch.programs.len() > 1;
        for program in &self.launch.programs {
            // SAFETY: both lists end with a null pointer, and point into `launch`.
            unsafe { libc::execve(program.as_ptr(), self.argv.as_ptr(), self.env.as_ptr()) };
            let cause = io::Error::last_os_error();
            let absent =
                matches!(cause.raw_os_error(), Some(libc::ENOENT | libc::EACCES | libc::ENOTDIR));
            if !(searching && absent) {
                return cause;
            }
        }
        Errno::NOENT.into()
    }
}

fn step<T>(name: &'static str, result: Result<T, impl Into<io::Error>>) -> Result<T, Failure> {
    result.map_err(|cause| Failure::Setup(name, cause.into()))
}

/// By raw calls, because the C library's would try to change the worker's threads too.
fn become_user(id: u32, groups: &[u32]) -> io::Result<()> {
    // SAFETY: the only pointer is to `groups`, and comes with its length.
    unsafe {
        checked(libc::syscall(libc::SYS_setgroups, groups.len(), groups.as_ptr()))?;
        checked(libc::syscall(libc::SYS_setresgid, id, id, id))?;
        checked(libc::syscall(libc::SYS_setresuid, id, id, id))?;
    }
    Ok(drop_capabilities()?)
}

/// Under `no_new_privs` not even root gets them back from `execve`.
fn drop_capabilities() -> rustix::io::Result<()> {
    let none = CapabilitySet::empty();
    let sets = CapabilitySets { effective: none, permitted: none, inheritable: none };
    rustix::thread::set_capabilities(None, sets)
}
