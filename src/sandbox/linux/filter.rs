//! The seccomp filters. The kernel runs them all, and the strictest answer wins.

use std::collections::BTreeMap;
use std::io;
use std::os::fd::{FromRawFd, OwnedFd};

use libc::{c_int, c_long};
use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule,
};

use super::{checked, landlock_rules, syscalls};
use crate::sandbox::Layer;
use crate::sandbox::setup::Plan;

/// The terminal and descriptor controls that programs and the worker need. Others can type into
/// a terminal or change a file's attributes.
#[rustfmt::skip]
const ALLOWED_IOCTLS: &[libc::Ioctl] = &[
    libc::TCGETS, libc::TCSETS, libc::TCSETSW, libc::TCSETSF, libc::TCGETS2, libc::TCSETS2,
    libc::TCSETSW2, libc::TCSETSF2, libc::TCFLSH, libc::TCSBRK, libc::TCXONC, libc::TIOCGWINSZ,
    libc::TIOCSWINSZ, libc::TIOCGPGRP, libc::TIOCSPGRP, libc::TIOCGSID, libc::TIOCSCTTY,
    libc::TIOCNOTTY, libc::TIOCGPTN, libc::TIOCSPTLCK, libc::TIOCOUTQ, libc::FIONREAD,
    libc::FIONBIO, libc::FIOCLEX, libc::FIONCLEX,
];

const NAMESPACES: [c_int; 7] = [
    libc::CLONE_NEWUSER,
    libc::CLONE_NEWNS,
    libc::CLONE_NEWPID,
    libc::CLONE_NEWNET,
    libc::CLONE_NEWIPC,
    libc::CLONE_NEWUTS,
    libc::CLONE_NEWCGROUP,
];

const F_SETOWN_EX: c_int = 15;

/// An argument's index, a comparison and a value. It tests the low half of the argument, which
/// is all that the kernel reads of these.
pub(super) type Condition = (u8, SeccompCmpOp, u32);

/// System calls, each with its alternatives: lists of conditions that must all hold. A call
/// without any alternative always matches.
#[derive(Default)]
pub(super) struct SyscallSet(BTreeMap<c_long, Vec<Vec<Condition>>>);

impl SyscallSet {
    pub fn always(&mut self, calls: impl IntoIterator<Item = c_long>) {
        self.0.extend(calls.into_iter().map(|call| (call, Vec::new())));
    }

    pub fn when(&mut self, call: c_long, conditions: impl IntoIterator<Item = Condition>) {
        self.0.entry(call).or_default().push(conditions.into_iter().collect());
    }

    fn compile(self, matched: SeccompAction, other: SeccompAction) -> io::Result<BpfProgram> {
        let architecture = syscalls::ARCHITECTURE.ok_or(io::ErrorKind::Unsupported)?;
        let mut rules = BTreeMap::new();
        for (call, alternatives) in self.0 {
            let alternatives: Result<Vec<_>, _> = alternatives.into_iter().map(rule).collect();
            rules.insert(call, alternatives.map_err(io::Error::other)?);
        }
        SeccompFilter::new(rules, other, matched, architecture)
            .and_then(BpfProgram::try_from)
            .map_err(io::Error::other)
    }

    /// Makes these calls return `-errno` without running.
    fn install_refusing(self, errno: c_int) -> io::Result<()> {
        load(&self.compile(SeccompAction::Errno(errno as u32), SeccompAction::Allow)?, 0).map(drop)
    }

    /// Makes these calls wait for an answer on the returned descriptor.
    pub fn install_notifying(self) -> io::Result<OwnedFd> {
        // seccompiler has no such action, so another stands in for it.
        let stand_in = SeccompAction::Trace(0);
        let mut program = self.compile(stand_in.clone(), SeccompAction::Allow)?;
        let (returns, stand_in) = ((libc::BPF_RET | libc::BPF_K) as u16, u32::from(stand_in));
        for instruction in program.iter_mut().filter(|it| (it.code, it.k) == (returns, stand_in)) {
            instruction.k = libc::SECCOMP_RET_USER_NOTIF;
        }
        let listen = libc::SECCOMP_FILTER_FLAG_NEW_LISTENER;
        let fd = load(&program, listen | libc::SECCOMP_FILTER_FLAG_WAIT_KILLABLE_RECV)
            .or_else(|_| load(&program, listen))?;
        // SAFETY: the kernel has just made this descriptor.
        Ok(unsafe { OwnedFd::from_raw_fd(fd as c_int) })
    }
}

fn rule(conditions: Vec<Condition>) -> Result<SeccompRule, BackendError> {
    let mut all = Vec::new();
    for (argument, operation, value) in conditions {
        all.push(SeccompCondition::new(
            argument,
            SeccompCmpArgLen::Dword,
            operation,
            value.into(),
        )?);
    }
    SeccompRule::new(all)
}

/// Filters the calling thread and all that it starts.
fn load(program: &BpfProgram, flags: libc::c_ulong) -> io::Result<i64> {
    let header =
        libc::sock_fprog { len: program.len() as u16, filter: program.as_ptr().cast_mut().cast() };
    let load = |flags: libc::c_ulong| {
        // SAFETY: the header describes `program`, whose layout is the kernel's, and is only read.
        checked(unsafe {
            libc::syscall(
                libc::SYS_seccomp,
                libc::SECCOMP_SET_MODE_FILTER,
                flags,
                &raw const header,
            )
        })
    };
    // Before 5.16 a filter turned on a mitigation that slows programs down and protects only them.
    load(flags | libc::SECCOMP_FILTER_FLAG_SPEC_ALLOW).or_else(|_| load(flags))
}

pub(super) fn has_bits(argument: u8, mask: c_int, bits: c_int) -> Condition {
    (argument, SeccompCmpOp::MaskedEq(mask as u64), bits as u32)
}

fn is(argument: u8, value: c_int) -> Condition {
    (argument, SeccompCmpOp::Eq, value as u32)
}

fn is_not(argument: u8, value: u32) -> Condition {
    (argument, SeccompCmpOp::Ne, value)
}

pub(super) fn install(plan: &Plan) -> io::Result<()> {
    let (unsupported, forbidden) = (unsupported(), forbidden(plan));
    let mut allowed = SyscallSet::default();
    allowed.always([syscalls::ALLOWED, syscalls::ALSO_ALLOWED].concat());
    // Among equally strict answers the last filter's wins, so these must pass the list.
    allowed.always(unsupported.0.keys().copied().chain([libc::SYS_socket]));
    unsupported.install_refusing(libc::EOPNOTSUPP)?;
    forbidden.install_refusing(libc::EPERM)?;
    let mut unknown_ioctls = SyscallSet::default();
    unknown_ioctls
        .when(libc::SYS_ioctl, ALLOWED_IOCTLS.iter().map(|&known| is_not(1, known as u32)));
    unknown_ioctls.install_refusing(libc::ENOTTY)?;
    if plan.layer == Layer::Landlock {
        // Landlock does not guard owners. `cp -p` and `tar` are content with a call that succeeds.
        let mut ignored = SyscallSet::default();
        ignored.always([&[libc::SYS_fchown, libc::SYS_fchownat], syscalls::OLD_CHOWN].concat());
        ignored.install_refusing(0)?;
    }
    let absent = SeccompAction::Errno(libc::ENOSYS as u32);
    load(&allowed.compile(SeccompAction::Allow, absent)?, 0).map(drop)
}

/// What some file systems lack too, so that programs can do without. `fallocate` could exceed the
/// limit on a file's size, and Landlock does not guard attributes.
fn unsupported() -> SyscallSet {
    let mut calls = SyscallSet::default();
    calls.always([libc::SYS_fallocate]);
    calls.always([libc::SYS_setxattr, libc::SYS_lsetxattr, libc::SYS_fsetxattr]);
    calls.always([libc::SYS_removexattr, libc::SYS_lremovexattr, libc::SYS_fremovexattr]);
    calls
}

fn forbidden(plan: &Plan) -> SyscallSet {
    let mut calls = SyscallSet::default();
    calls.always([libc::SYS_socket]);
    // A datagram socket could send to any named one, paired or not.
    calls.when(libc::SYS_socketpair, [is_not(0, libc::AF_UNIX as u32)]);
    calls.when(libc::SYS_socketpair, [has_bits(1, libc::SOCK_DGRAM, libc::SOCK_DGRAM)]);
    for flag in NAMESPACES {
        calls.when(libc::SYS_clone, [has_bits(0, flag, flag)]);
    }
    // These reach any process of the same user, the worker included.
    calls.when(libc::SYS_prlimit64, [is_not(0, 0)]);
    calls.when(libc::SYS_sched_setaffinity, [is_not(0, 0)]);
    calls.when(libc::SYS_setpriority, [is_not(0, 0)]);
    calls.when(libc::SYS_setpriority, [is_not(1, 0)]);
    // A lease stalls others who open the file, and an owner receives signals.
    for command in [libc::F_SETLEASE, libc::F_SETOWN, F_SETOWN_EX] {
        calls.when(libc::SYS_fcntl, [is(1, command)]);
    }
    if plan.layer == Layer::Landlock && plan.landlock < landlock_rules::WITH_TRUNCATE {
        calls.always([libc::SYS_truncate]);
        let mask = libc::O_TRUNC | libc::O_ACCMODE;
        for flags in [libc::O_TRUNC | libc::O_RDONLY, mask] {
            calls.when(libc::SYS_openat, [has_bits(2, mask, flags)]);
            if let Some(open) = syscalls::OPEN {
                calls.when(open, [has_bits(1, mask, flags)]);
            }
        }
    }
    calls
}
