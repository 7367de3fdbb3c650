//! Traces a program from `execve` to its entry point, where the worker can make calls in its name.

use std::io;
use std::time::{Duration, Instant};

use libc::{c_long, user_regs_struct as Registers};

use super::calls;
use super::tracee::{Tracee, ensure, unsupported};
use crate::sandbox::Fallback;
use crate::sandbox::linux::randomness::auxiliary_value;
use crate::sandbox::process::SigchldPipe;

/// `int3`, `syscall`, `int3`: a breakpoint, and the means to make one call from there.
const TRAP: u64 = 0xcc_05_0f_cc;
const SYSCALL_STOP: i32 = libc::SIGTRAP | 0x80;
const LOAD_TIMEOUT: Duration = Duration::from_millis(500);

/// A process that is stopped at its entry point.
pub(super) struct StoppedAtEntry<'a> {
    tracee: &'a Tracee,
    sigchld: &'a SigchldPipe,
    deadline: Instant,
    pub registers: Registers,
    /// What [`TRAP`] took the place of.
    original_code: u64,
}

/// A program can run code of its own during loading, so every call on the way is checked.
pub(super) fn run_to_entry<'a>(
    tracee: &'a Tracee,
    sigchld: &'a SigchldPipe,
) -> Result<StoppedAtEntry<'a>, Fallback> {
    let deadline = Instant::now() + LOAD_TIMEOUT;
    ensure(tracee.next_stop(deadline, sigchld)? == libc::SIGTRAP)?;
    let options = libc::PTRACE_O_TRACESYSGOOD | libc::PTRACE_O_EXITKILL;
    tracee.request(libc::PTRACE_SETOPTIONS, 0, options as u64)?;
    let entry = auxiliary_value(tracee.pid.as_raw_pid(), libc::AT_ENTRY).ok_or_else(unsupported)?;
    let original_code = tracee.peek(entry)?;
    tracee.poke_all(entry, &[TRAP])?;
    loop {
        let signal = tracee.resume(libc::PTRACE_SYSCALL, deadline, sigchld)?;
        let registers = tracee.registers()?;
        if signal != SYSCALL_STOP {
            ensure(signal == libc::SIGTRAP && registers.rip == entry + 1)?;
            // Otherwise a call in its name could run other code.
            ensure(tracee.peek(entry)? == TRAP)?;
            let registers = Registers { rip: entry, ..registers };
            return Ok(StoppedAtEntry { tracee, sigchld, deadline, registers, original_code });
        }
        if !calls::is_allowed_while_loading(&registers) {
            return Err(Fallback::SystemCall(registers.orig_rax));
        }
        if Instant::now() >= deadline {
            return Err(Fallback::TooSlow);
        }
    }
}

impl StoppedAtEntry<'_> {
    /// Makes a system call in the process, and gives its result.
    pub fn call(&self, number: c_long, [rdi, rsi, rdx, r10, r8]: [u64; 5]) -> io::Result<u64> {
        let (rip, rax) = (self.registers.rip + 1, number as u64);
        self.tracee.set_registers(Registers {
            rip,
            rax,
            rdi,
            rsi,
            rdx,
            r10,
            r8,
            r9: 0,
            ..self.registers
        })?;
        ensure(
            self.tracee.resume(libc::PTRACE_CONT, self.deadline, self.sigchld)? == libc::SIGTRAP,
        )?;
        let after = self.tracee.registers()?;
        ensure(after.rip == rip + 3)?;
        Ok(after.rax)
    }

    /// Takes the breakpoint out, and gives the registers that the program starts with.
    pub fn remove_breakpoint(self) -> io::Result<Registers> {
        self.tracee.poke_all(self.registers.rip, &[self.original_code])?;
        Ok(self.registers)
    }
}
