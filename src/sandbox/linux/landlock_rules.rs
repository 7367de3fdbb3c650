//! Landlock: what a command may open, and that it may signal and trace only its own processes.

use std::io;
use std::os::fd::{AsFd, BorrowedFd, OwnedFd};
use std::path::{Path, PathBuf};

use landlock::{
    ABI, Access, AccessFs, BitFlags, PathBeneath, Ruleset, RulesetAttr, RulesetCreated,
    RulesetCreatedAttr, Scope,
};
use rustix::fs::{FileType, Mode, OFlags};

use crate::sandbox::worker::WorkerDirs;

/// The first version that guards `truncate`.
pub(super) const WITH_TRUNCATE: u32 = 3;
/// The first version that keeps signals inside the sandbox.
pub(super) const WITH_SIGNALS: u32 = 6;

/// `/dev/tty` is the command's own terminal or none, since it has its own session.
pub(super) const DEVICES: [&str; 6] =
    ["/dev/null", "/dev/zero", "/dev/full", "/dev/random", "/dev/urandom", "/dev/tty"];

/// 0 if there is none.
pub(in crate::sandbox) fn landlock_version() -> u32 {
    const ASK_VERSION: u32 = 1;
    // SAFETY: with this flag the call reads no memory.
    let version =
        unsafe { libc::syscall(libc::SYS_landlock_create_ruleset, 0_usize, 0_usize, ASK_VERSION) };
    u32::try_from(version).unwrap_or(0)
}

pub(super) fn build(
    version: u32,
    readable: &[PathBuf],
    dirs: &WorkerDirs,
    terminal: Option<BorrowedFd>,
) -> io::Result<OwnedFd> {
    // Versions 4 and 5 add sockets and device controls, which seccomp already denies.
    let abi = match version {
        ..=1 => ABI::V1,
        2 => ABI::V2,
        _ => ABI::V3,
    };
    let all = AccessFs::from_all(abi);
    let mut ruleset = Ruleset::default().handle_access(all).map_err(io::Error::other)?;
    if version >= WITH_SIGNALS {
        ruleset = ruleset.scope(Scope::Signal).map_err(io::Error::other)?;
    }
    let mut ruleset = ruleset.create().map_err(io::Error::other)?;
    let mut paths = Vec::new();
    for path in readable {
        paths.push((path.as_path(), AccessFs::from_read(abi)));
    }
    for path in dirs.writable().map(PathBuf::as_path).chain(DEVICES.map(Path::new)) {
        paths.push((path, all));
    }
    for (path, access) in paths {
        if let Ok(fd) = rustix::fs::open(path, OFlags::PATH | OFlags::CLOEXEC, Mode::empty()) {
            allow(&mut ruleset, abi, fd.as_fd(), access)?;
        }
    }
    if let Some(terminal) = terminal {
        allow(&mut ruleset, abi, terminal, all)?;
    }
    Option::from(ruleset).ok_or_else(|| io::Error::other("the kernel offers no Landlock"))
}

fn allow(
    ruleset: &mut RulesetCreated,
    abi: ABI,
    fd: BorrowedFd,
    mut access: BitFlags<AccessFs>,
) -> io::Result<()> {
    if !FileType::from_raw_mode(rustix::fs::fstat(fd)?.st_mode).is_dir() {
        access &= AccessFs::from_file(abi);
    }
    ruleset.add_rule(PathBeneath::new(fd, access)).map_err(io::Error::other)?;
    Ok(())
}
