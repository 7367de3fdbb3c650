//! The system calls that leave nothing behind which rewinding would miss.

use std::collections::BTreeMap;
use std::io;
use std::ops::Range;

use libc::{c_long, user_regs_struct as Registers};
use seccompiler::SeccompCmpOp::{Eq, Le};
use seccompiler::{
    BackendError, BpfProgram, SeccompAction, SeccompCmpArgLen, SeccompCmpOp, SeccompCondition,
    SeccompFilter, SeccompRule, TargetArch, sock_filter,
};

const LAST_STREAM: u64 = 2;
/// Sets the thread pointer.
const ARCH_SET_FS: u64 = 0x1002;
/// Asks about shadow stacks, as some releases of glibc do.
const ARCH_CET_STATUS: u64 = 0x3001;

/// All that a loader needs: it reads files, maps them privately and sets up its thread. Loading
/// happens once for many cases, so it must not touch their streams.
pub(super) fn is_allowed_while_loading(call: &Registers) -> bool {
    let is_other_file = |fd: u64| u64::from(fd as u32) > LAST_STREAM;
    let only = |flags: u64, allowed: i32| flags & !(allowed as u64) == 0;
    let access = libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC;
    match call.orig_rax as c_long {
        libc::SYS_access | libc::SYS_brk | libc::SYS_munmap | libc::SYS_getrandom => true,
        libc::SYS_set_tid_address | libc::SYS_set_robust_list | libc::SYS_rseq => true,
        libc::SYS_read | libc::SYS_pread64 | libc::SYS_close => is_other_file(call.rdi),
        libc::SYS_fstat | libc::SYS_newfstatat => is_other_file(call.rdi),
        libc::SYS_openat => only(call.rdx, libc::O_CLOEXEC),
        libc::SYS_mprotect => only(call.rdx, access),
        libc::SYS_mmap => {
            let kinds = libc::MAP_PRIVATE | libc::MAP_FIXED | libc::MAP_ANONYMOUS;
            only(call.rdx, access)
                && only(call.r10, kinds | libc::MAP_DENYWRITE)
                && is_other_file(call.r8)
        }
        libc::SYS_arch_prctl => call.rdi == ARCH_SET_FS || call.rdi == ARCH_CET_STATUS,
        libc::SYS_prlimit64 => call.rdx == 0,
        libc::SYS_futex => call.rsi == wake_own_threads(),
        _ => false,
    }
}

fn wake_own_threads() -> u64 {
    (libc::FUTEX_WAKE | libc::FUTEX_PRIVATE_FLAG) as u64
}

/// The words of a filter for the cases, under which any other call raises `SIGSYS`.
pub(super) fn filter(
    highest_heap_end: u64,
    below_stack: &Range<u64>,
    zero_pages: &Range<u64>,
) -> io::Result<Vec<u64>> {
    let on_a_stream = || vec![(0, Le, LAST_STREAM)];
    let just = |range: &Range<u64>| vec![(0, Eq, range.start), (1, Eq, range.end - range.start)];
    let allowed = [
        (libc::SYS_read, on_a_stream()),
        (libc::SYS_write, on_a_stream()),
        (libc::SYS_writev, on_a_stream()),
        (libc::SYS_lseek, on_a_stream()),
        (libc::SYS_fstat, on_a_stream()),
        (libc::SYS_newfstatat, on_a_stream()),
        (libc::SYS_ioctl, vec![(0, Le, LAST_STREAM), (1, Eq, libc::TCGETS as u32 as u64)]),
        (libc::SYS_brk, vec![(0, Le, highest_heap_end)]),
        (libc::SYS_munmap, just(below_stack)),
        (libc::SYS_madvise, [just(zero_pages), vec![(2, Eq, libc::MADV_DONTNEED as u64)]].concat()),
        (libc::SYS_getrandom, Vec::new()),
        (libc::SYS_futex, vec![(1, Eq, wake_own_threads())]),
    ];
    let program = compile(allowed).map_err(io::Error::other)?;
    Ok(program.into_iter().map(to_word).collect())
}

/// An argument's index, a comparison and a value.
type Condition = (u8, SeccompCmpOp, u64);

/// Allows each call if all its conditions hold.
fn compile(
    allowed: impl IntoIterator<Item = (c_long, Vec<Condition>)>,
) -> Result<BpfProgram, BackendError> {
    let mut rules = BTreeMap::new();
    for (call, conditions) in allowed {
        let mut all = Vec::new();
        for (argument, operation, value) in conditions {
            all.push(SeccompCondition::new(argument, SeccompCmpArgLen::Qword, operation, value)?);
        }
        let alternatives = if all.is_empty() { Vec::new() } else { vec![SeccompRule::new(all)?] };
        rules.insert(call, alternatives);
    }
    let (other, matched) = (SeccompAction::Trap, SeccompAction::Allow);
    BpfProgram::try_from(SeccompFilter::new(rules, other, matched, TargetArch::x86_64)?)
}

/// An instruction as it lies in memory.
fn to_word(instruction: sock_filter) -> u64 {
    let sock_filter { code, jt, jf, k } = instruction;
    u64::from(code) | u64::from(jt) << 16 | u64::from(jf) << 24 | u64::from(k) << 32
}
