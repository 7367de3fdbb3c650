//! Everything that needs Linux. `portable` has the same names for other systems.

mod broker;
#[cfg(target_arch = "x86_64")]
mod clock;
mod file_watcher;
mod filter;
mod jail;
mod landlock_rules;
mod namespaces;
mod procfs;
mod randomness;
#[cfg(target_arch = "x86_64")]
pub(super) mod rewind;
mod spawn;
mod syscalls;
mod user;

use std::ffi::CStr;
use std::fs::File;
use std::io;
use std::os::fd::{AsRawFd, OwnedFd};
use std::path::Path;

use rustix::fs::{MemfdFlags, XattrFlags};
use rustix::net::SendFlags;
use rustix::process::{Pid, Signal, getpgid, getpgrp, getpid, kill_process, kill_process_group};

use super::Layer;
pub(super) use file_watcher::FileWatcher;
pub(super) use jail::Jail;
pub(super) use landlock_rules::landlock_version;
pub(super) use procfs::sample;

/// Whether orphans are adopted and [`sample`] sees anything.
pub(super) const MONITORS_PROCESSES: bool = true;
pub(super) const SEND_FLAGS: SendFlags = SendFlags::NOSIGNAL;

/// Why a layer is not worth trying.
pub(super) fn why_unavailable(layer: Layer) -> Option<&'static str> {
    match layer {
        Layer::Limits => None,
        _ if syscalls::ARCHITECTURE.is_none() => Some("it needs an x86-64 or ARM64 processor"),
        Layer::Landlock if landlock_version() == 0 => Some("the kernel offers no Landlock"),
        Layer::User if !rustix::process::geteuid().is_root() => Some("it needs root"),
        _ => None,
    }
}

/// Turns address randomisation off for this thread's children, and drops whatever else `setarch`
/// has asked for. Returns the former setting.
fn fix_addresses() -> Option<libc::c_ulong> {
    // SAFETY: the call takes only a number, and this one asks for the current setting.
    let before = libc::c_ulong::try_from(unsafe { libc::personality(0xffff_ffff) }).ok()?;
    // SAFETY: as above.
    let set = unsafe { libc::personality(libc::ADDR_NO_RANDOMIZE as libc::c_ulong) };
    (set != -1).then_some(before)
}

/// Docker's default profile refuses.
pub(super) fn can_fix_addresses() -> bool {
    let Some(before) = fix_addresses() else { return false };
    // SAFETY: the call takes only a number.
    unsafe { libc::personality(before) != -1 }
}

/// Adopts orphans, and takes a name that a kill aimed at the grader's name does not match.
pub(super) fn become_supervisor(name: &CStr) {
    let _ = rustix::thread::set_name(name);
    let _ = rustix::process::set_child_subreaper(Some(getpid()));
}

/// Closes to group and others whatever is made under `folder` from now on, by a default ACL.
pub(super) fn make_new_files_private(folder: &Path) {
    const OWNER: u16 = 0x01;
    const GROUP: u16 = 0x04;
    const OTHERS: u16 = 0x20;
    let mut acl = 2_u32.to_le_bytes().to_vec();
    for (tag, rights) in [(OWNER, 7_u16), (GROUP, 0), (OTHERS, 0)] {
        acl.extend([tag.to_le_bytes(), rights.to_le_bytes(), [0xff; 2], [0xff; 2]].concat());
    }
    let _ = rustix::fs::setxattr(folder, "system.posix_acl_default", &acl, XattrFlags::empty());
}

const MODE_ATTRIBUTE: &str = "user.labgrade.others";

/// Stores `mode` in an attribute of the file, unless one is stored already. Returns the stored one.
pub(super) fn remember_mode(file: &File, mode: u8) -> u8 {
    let mut stored = [mode];
    if rustix::fs::fsetxattr(file, MODE_ATTRIBUTE, &stored, XattrFlags::CREATE).is_err() {
        let _ = rustix::fs::fgetxattr(file, MODE_ATTRIBUTE, &mut stored);
    }
    stored[0]
}

pub(super) fn forget_mode(file: &File) {
    let _ = rustix::fs::fremovexattr(file, MODE_ATTRIBUTE);
}

/// Kills the command's process group in one stroke, which no fork can outrun. The first process
/// of a PID namespace can do that for all its descendants.
pub(super) fn kill_command(leader: Pid) {
    if getpid().is_init() {
        // SAFETY: the call takes only numbers, and reaches no further than this namespace.
        unsafe { libc::kill(-1, libc::SIGKILL) };
    } else {
        let _ = kill_process_group(leader, Signal::KILL);
    }
}

/// Kills this process's descendants and their groups, parents first so that none is replaced.
/// One that is missed gets adopted, and is found by the next call.
pub(super) fn kill_descendants(spared: &[Pid]) {
    let own_group = getpgrp();
    let mut pending = procfs::own_children();
    while let Some(id) = pending.pop() {
        let Some(pid) = Pid::from_raw(id).filter(|pid| !spared.contains(pid)) else { continue };
        // Group 1 would mean every process.
        if let Ok(group) = getpgid(Some(pid))
            && group != own_group
            && !group.is_init()
        {
            let _ = kill_process_group(group, Signal::KILL);
        }
        let _ = kill_process(pid, Signal::KILL);
        pending.extend(procfs::children_of(id, id));
    }
}

pub(super) fn anonymous_file() -> io::Result<File> {
    Ok(rustix::fs::memfd_create(c"stdin", MemfdFlags::CLOEXEC)?.into())
}

/// The new descriptor has its own position.
pub(super) fn reopen_for_reading(file: &File) -> io::Result<OwnedFd> {
    Ok(File::open(path_of(file))?.into())
}

/// A path that leads to exactly what a descriptor has open.
fn path_of(fd: &impl AsRawFd) -> String {
    format!("/proc/self/fd/{}", fd.as_raw_fd())
}

/// Turns the result of a raw system call into an error if it is negative.
fn checked(result: impl Into<i64>) -> io::Result<i64> {
    let result = result.into();
    if result < 0 { Err(io::Error::last_os_error()) } else { Ok(result) }
}
