//! Traces a program from `execve` to its entry point, where the worker can make calls in its name.

use std::io;
use std::time::{Duration, Instant};

use libc::{c_long, user_regs_struct as Registers};

use super::calls;
use super::tracee::{Tracee, require, unfit};
use crate::sandbox::linux::randomness::auxiliary_value;
use crate::sandbox::process::ChildBell;

/// `int3`, `syscall`, `int3`: a breakpoint, and the means to make one call from there.
const TRAP: u64 = 0xcc_05_0f_cc;
const AT_A_CALL: i32 = libc::SIGTRAP | 0x80;
const LOAD_WITHIN: Duration = Duration::from_millis(500);

/// A process that is stopped at its entry point.
pub(super) struct Entry<'a> {
    tracee: &'a Tracee,
    bell: &'a ChildBell,
    deadline: Instant,
    pub registers: Registers,
    /// What [`TRAP`] took the place of.
    first_code: u64,
}

/// A program can run code of its own during loading, so every call on the way is checked.
pub(super) fn to_entry<'a>(tracee: &'a Tracee, bell: &'a ChildBell) -> io::Result<Entry<'a>> {
    let deadline = Instant::now() + LOAD_WITHIN;
    require(tracee.next_stop(deadline, bell)? == libc::SIGTRAP)?;
    let options = libc::PTRACE_O_TRACESYSGOOD | libc::PTRACE_O_EXITKILL;
    tracee.ask(libc::PTRACE_SETOPTIONS, 0, options as u64)?;
    let entry = auxiliary_value(tracee.pid.as_raw_pid(), libc::AT_ENTRY).ok_or_else(unfit)?;
    let first_code = tracee.peek(entry)?;
    tracee.poke_all(entry, &[TRAP])?;
    loop {
        let signal = tracee.resume(libc::PTRACE_SYSCALL, deadline, bell)?;
        let registers = tracee.registers()?;
        if signal != AT_A_CALL {
            require(signal == libc::SIGTRAP && registers.rip == entry + 1)?;
            // Otherwise a call in its name could run other code.
            require(tracee.peek(entry)? == TRAP)?;
            let registers = Registers { rip: entry, ..registers };
            return Ok(Entry { tracee, bell, deadline, registers, first_code });
        }
        require(calls::may_load_with(&registers) && Instant::now() < deadline)?;
    }
}

impl Entry<'_> {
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
        require(self.tracee.resume(libc::PTRACE_CONT, self.deadline, self.bell)? == libc::SIGTRAP)?;
        let after = self.tracee.registers()?;
        require(after.rip == rip + 3).map(|()| after.rax)
    }

    /// Takes the breakpoint out, and gives the registers that the program starts with.
    pub fn leave(self) -> io::Result<Registers> {
        self.tracee.poke_all(self.registers.rip, &[self.first_code]).map(|()| self.registers)
    }
}
