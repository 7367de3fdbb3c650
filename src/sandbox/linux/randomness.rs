//! Decides the random bytes that a command's processes get. The broker calls this.
//!
//! The kernel puts 16 random bytes on each new stack, from which the C library makes its stack and
//! pointer guards. Before it reads them it asks where the heap ends, so they are replaced at that
//! call. That needs no tracing, and reaches a program behind a shell too.
//!
//! `malloc`, Python's `random` and Rust's hash tables seed themselves with a `getrandom` that must
//! not block. One without flags is left to the kernel, since a program may make millions of those.

use std::fs;
use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};

use libc::c_long;
use seccompiler::SeccompCmpOp;

use super::checked;
use super::filter::SyscallSet;
use crate::sandbox::Randomness;

pub(super) const CALLS: [c_long; 2] = [libc::SYS_brk, libc::SYS_getrandom];
/// Python's is 2,496 bytes.
const LARGEST_SEED: u64 = 4096;

/// The worker's current command.
struct Command {
    randomness: Randomness,
    seeds_given: u64,
    /// A rewound program starts no process, so there is no new stack to look for.
    is_rewound: bool,
}

static COMMAND: Mutex<Command> =
    Mutex::new(Command { randomness: Randomness::System, seeds_given: 0, is_rewound: false });

fn command() -> MutexGuard<'static, Command> {
    COMMAND.lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn add_calls(calls: &mut SyscallSet) {
    calls.when(libc::SYS_brk, [(0, SeccompCmpOp::Eq, 0)]);
    calls.when(libc::SYS_getrandom, [(2, SeccompCmpOp::Ne, 0)]);
}

pub(super) fn begin(randomness: Randomness) {
    *command() = Command { randomness, seeds_given: 0, is_rewound: false };
}

#[cfg(target_arch = "x86_64")]
pub(super) fn seeds_given() -> u64 {
    command().seeds_given
}

/// Goes back to the moment at which the command had been given this many seeds.
#[cfg(target_arch = "x86_64")]
pub(super) fn rewind(seeds_given: u64) {
    let mut command = command();
    command.seeds_given = seeds_given;
    command.is_rewound = true;
}

/// The result of one of [`CALLS`], or `None` if the kernel is to run it. `is_waiting` says whether
/// the caller is still there, so that its id cannot have gone to another process.
pub(super) fn answer(
    thread: i32,
    number: c_long,
    arguments: [u64; 6],
    is_waiting: impl Fn() -> bool,
) -> Option<i64> {
    let mut command = command();
    let [address, length, ..] = arguments;
    match (number, command.randomness) {
        (libc::SYS_getrandom, Randomness::Fixed) if length <= LARGEST_SEED => {
            // Each differs from the last, or a search for an unused file name would never end.
            command.seeds_given += 1;
            let seed = fixed_bytes(command.seeds_given, length as usize);
            if !is_waiting() {
                return None;
            }
            write_memory(thread, address, &seed).ok()
        }
        (libc::SYS_brk, Randomness::Fixed) if !command.is_rewound => {
            let address = auxiliary_value(thread, libc::AT_RANDOM)?;
            if is_waiting() {
                let _ = write_memory(thread, address, &fixed_bytes(0, 16));
            }
            None
        }
        #[cfg(target_arch = "x86_64")]
        (libc::SYS_brk, Randomness::Varied(seconds)) => {
            let _ = super::clock::set_ahead(thread, seconds, is_waiting);
            None
        }
        _ => None,
    }
}

fn fixed_bytes(number: u64, length: usize) -> Vec<u8> {
    let mut bytes = vec![0; length];
    blake3::Hasher::new().update(&number.to_le_bytes()).finalize_xof().fill(&mut bytes);
    bytes
}

/// An entry of the list that the kernel hands to a new program.
pub(super) fn auxiliary_value(thread: i32, wanted: libc::c_ulong) -> Option<u64> {
    let vector = fs::read(format!("/proc/{thread}/auxv")).ok()?;
    let (words, _) = vector.as_chunks::<8>();
    let (pairs, _) = words.as_chunks::<2>();
    let [_, value] =
        pairs.iter().find(|[kind, _]| libc::c_ulong::from_ne_bytes(*kind) == wanted)?;
    Some(u64::from_ne_bytes(*value))
}

/// Writes only where the process itself may, and gives the number of bytes written.
fn write_memory(thread: i32, address: u64, bytes: &[u8]) -> io::Result<i64> {
    let ours = libc::iovec { iov_base: bytes.as_ptr().cast_mut().cast(), iov_len: bytes.len() };
    let theirs = libc::iovec { iov_base: address as _, iov_len: bytes.len() };
    // SAFETY: the call only reads `bytes`, and the other address is never used in this process.
    checked(unsafe { libc::process_vm_writev(thread, &ours, 1, &theirs, 1, 0) } as i64)
}
