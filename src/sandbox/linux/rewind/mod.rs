//! Loads a program once and winds it back for each case, at a fraction of the cost of starting it.
//!
//! The program is stopped at its entry point (`load`), and a filter leaves it only the system
//! calls that work on its three streams and its heap (`calls`). A case can then change nothing but
//! memory and registers, and the worker puts those back from outside. `exit` stops the process
//! instead of ending it. So does any other call, and that case is then run in a new process.

mod calls;
mod load;
mod memory;
mod tracee;

use std::io;
use std::ops::Range;
use std::time::{Duration, Instant};

use libc::user_regs_struct as Registers;
use rustix::process::Pid;

use super::procfs::{Stat, cpu_time};
use super::{broker, randomness};
use crate::sandbox::process::SigchldPipe;
use crate::sandbox::{Fallback, Limits};
use load::StoppedAtEntry;
use memory::Memory;
use tracee::{Tracee, ensure};

/// Far from whatever a program's stray pointers may hit.
const STUB: u64 = 0x2000_0000_0000;
const STUB_SIZE: u64 = 4096;
const STUB_STACK: u64 = STUB + 64;
const FILTER: u64 = STUB + 256;
/// More than the stack's limit, and far less than the gap below it.
const BELOW_STACK: u64 = 16 << 20;
/// How far a case may grow its heap. Its stack may grow by as much.
const MAX_GROWTH: u64 = 8 << 20;
/// How many times a case's timeout is extended while the machine is busy.
const MAX_WAITS: u32 = 100;
const MAX_LOADING_CPU: Duration = Duration::from_millis(20);

/// Every case starts here, with its arguments and registers at [`STUB_STACK`].
#[rustfmt::skip]
const STUB_CODE: [u8; 32] = [
    0x58, 0x5f, 0x0f, 0x05,             // pop rax, rdi; syscall: give back what the heap grew by
    0x58, 0x5f, 0x5e, 0x0f, 0x05,       // pop rax, rdi, rsi; syscall: likewise for the stack
    0x58, 0x5f, 0x5e, 0x5a, 0x0f, 0x05, // pop rax, rdi, rsi, rdx; syscall: drop the zero pages
    0x5a, 0x90,                         // pop rdx; nop
    0x58, 0x59, 0x5e, 0x5f, 0x41, 0x5b, // pop rax, rcx, rsi, rdi, r11
    0x9d, 0x5c,                         // popfq; pop rsp
    0x90, 0xff, 0x25, 0, 0, 0, 0,       // nop; jump to the address that follows
];

/// A process that can run its program again and again. Dropping this ends it.
pub(in crate::sandbox) struct Rewindable {
    tracee: Tracee,
    start: Registers,
    vector_registers: Vec<u8>,
    memory: Memory,
    /// Its processor time so far.
    used: Duration,
    /// How many random seeds it took while it was loaded.
    seeds: u64,
}

impl Rewindable {
    pub const IS_POSSIBLE: bool = true;

    /// `pid` has asked to be traced, and has just called `execve`.
    pub fn load(pid: Pid, limits: &Limits, sigchld: &SigchldPipe) -> Result<Self, Fallback> {
        let tracee = Tracee::adopt(pid);
        let entry = load::run_to_entry(&tracee, sigchld)?;
        let memory = Memory::save(pid)?;
        // No sample is needed of a case that cannot reach its limit.
        if memory.mapped + 2 * MAX_GROWTH > limits.memory {
            return Err(Fallback::NearMemoryLimit);
        }
        let heap_end = entry.call(libc::SYS_brk, [0; 5])?;
        let below_stack = memory.stack_start - BELOW_STACK..memory.stack_start;
        map_stub(&entry)?;
        write_stub(&tracee, &entry.registers, heap_end, &below_stack, &memory.zero_pages)?;
        let filter = calls::filter(heap_end + MAX_GROWTH, &below_stack, &memory.zero_pages)?;
        install_filter(&tracee, &entry, &filter)?;
        let start = Registers {
            rip: STUB,
            rsp: STUB_STACK,
            orig_rax: u64::MAX,
            ..entry.remove_breakpoint()?
        };
        // Loading is charged to no case, so it must not be able to do their work.
        let used = cpu_time(pid.as_raw_pid()).ok_or(Fallback::Unsupported)?;
        if used >= limits.cpu.min(MAX_LOADING_CPU) {
            return Err(Fallback::TooSlow);
        }
        let seeds = randomness::seeds_given();
        Ok(Self {
            vector_registers: tracee.vector_registers()?,
            tracee,
            start,
            memory,
            used,
            seeds,
        })
    }

    /// The exit code and the processor time. After an error, which is no fault, it must be dropped.
    pub fn run(
        &mut self,
        timeout: Duration,
        sigchld: &SigchldPipe,
    ) -> Result<(i32, Duration), Fallback> {
        let tracee = &self.tracee;
        self.memory.restore(tracee.pid)?;
        randomness::rewind(self.seeds);
        tracee.set_vector_registers(&self.vector_registers)?;
        tracee.set_registers(self.start)?;
        let mut answered = broker::calls_answered();
        let mut stop = tracee.resume(libc::PTRACE_CONT, Instant::now() + timeout, sigchld);
        for _ in 0..MAX_WAITS {
            if stop.is_ok() || !self.is_delayed_by_load(timeout, answered) {
                break;
            }
            answered = broker::calls_answered();
            stop = tracee.next_stop(Instant::now() + timeout, sigchld);
        }
        let signal = stop?;
        if signal != libc::SIGSYS {
            return Err(Fallback::Signal(signal));
        }
        let end = tracee.registers()?;
        if end.orig_rax != libc::SYS_exit_group as u64 {
            return Err(Fallback::SystemCall(end.orig_rax));
        }
        let used = cpu_time(tracee.pid.as_raw_pid()).ok_or(Fallback::Unsupported)?;
        let before = std::mem::replace(&mut self.used, used);
        Ok((i32::from(end.rdi as u8), used.saturating_sub(before)))
    }

    /// Whether a busy machine, and not the case, has let that much time pass.
    fn is_delayed_by_load(&self, time: Duration, answered: u64) -> bool {
        let pid = self.tracee.pid.as_raw_pid();
        let is_ready = Stat::of(pid).is_some_and(|stat| b"Rt".contains(&stat.state));
        (is_ready || broker::was_busy_since(answered))
            && cpu_time(pid).is_some_and(|used| used < self.used + time / 2)
    }
}

fn map_stub(entry: &StoppedAtEntry) -> io::Result<()> {
    let access = libc::PROT_READ | libc::PROT_EXEC;
    let kind = libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED_NOREPLACE;
    let arguments = [STUB, STUB_SIZE, access as u64, kind as u64, u64::MAX];
    ensure(entry.call(libc::SYS_mmap, arguments)? == STUB)
}

/// Writes a `sock_fprog` and then its instructions at [`FILTER`], and has the process load them.
fn install_filter(tracee: &Tracee, entry: &StoppedAtEntry, filter: &[u64]) -> io::Result<()> {
    let instructions = FILTER + 16;
    ensure(instructions + 8 * filter.len() as u64 <= STUB + STUB_SIZE)?;
    tracee.poke_all(FILTER, &[filter.len() as u64, instructions])?;
    tracee.poke_all(instructions, filter)?;
    let arguments = [libc::PR_SET_SECCOMP as u64, libc::SECCOMP_MODE_FILTER.into(), FILTER, 0, 0];
    ensure(entry.call(libc::SYS_prctl, arguments)? == 0)
}

fn write_stub(
    tracee: &Tracee,
    at_entry: &Registers,
    heap_end: u64,
    below_stack: &Range<u64>,
    zero_pages: &Range<u64>,
) -> io::Result<()> {
    let Registers { rax, rcx, rdx, rsi, rdi, r11, eflags, rsp, rip, .. } = *at_entry;
    let code = STUB_CODE.as_chunks().0.iter().copied().map(u64::from_ne_bytes);
    tracee.poke_all(STUB, &code.chain([rip]).collect::<Vec<_>>())?;
    let heap = [libc::SYS_brk as u64, heap_end];
    let stack = [libc::SYS_munmap as u64, below_stack.start, below_stack.end - below_stack.start];
    let drop = libc::MADV_DONTNEED as u64;
    let zero_pages =
        [libc::SYS_madvise as u64, zero_pages.start, zero_pages.end - zero_pages.start, drop];
    let registers = [rdx, rax, rcx, rsi, rdi, r11, eflags, rsp];
    tracee.poke_all(STUB_STACK, &[&heap[..], &stack, &zero_pages, &registers].concat())
}
