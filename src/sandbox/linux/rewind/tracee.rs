//! A child that the worker traces: its stops, its registers and single words of its memory.

use std::io::{self, ErrorKind};
use std::time::Instant;

use libc::{c_long, user_regs_struct as Registers};
use rustix::io::retry_on_intr;
use rustix::process::{Pid, Signal, WaitId, WaitIdOptions, WaitOptions};

use crate::sandbox::linux::checked;
use crate::sandbox::process::SigchldPipe;

/// The floating-point, vector and protection-key registers.
const NT_X86_XSTATE: u64 = 0x202;
const MAX_XSTATE_SIZE: usize = 16 << 10;

/// Dropping this kills and reaps it.
pub(super) struct Tracee {
    pub pid: Pid,
}

impl Tracee {
    pub fn adopt(pid: Pid) -> Self {
        Self { pid }
    }

    /// Lets it go on, without the signal that stopped it, and gives the signal of its next stop.
    pub fn resume(
        &self,
        how: impl Into<c_long>,
        deadline: Instant,
        sigchld: &SigchldPipe,
    ) -> io::Result<i32> {
        self.request(how, 0, 0)?;
        self.next_stop(deadline, sigchld)
    }

    /// One that has ended is left to be reaped, so that its id stays its own.
    pub fn next_stop(&self, deadline: Instant, sigchld: &SigchldPipe) -> io::Result<i32> {
        let options = WaitIdOptions::STOPPED | WaitIdOptions::EXITED | WaitIdOptions::NOWAIT;
        loop {
            match rustix::process::waitid(WaitId::Pid(self.pid), options | WaitIdOptions::NOHANG)? {
                Some(status) => return status.trapping_signal().ok_or_else(unsupported),
                None if Instant::now() >= deadline => return Err(ErrorKind::TimedOut.into()),
                None => sigchld.wait(),
            }
        }
    }

    /// For requests that take only numbers.
    pub fn request(&self, request: impl Into<c_long>, address: u64, value: u64) -> io::Result<()> {
        // SAFETY: these requests read and write nothing of this process.
        unsafe { self.ptrace(request, address, value) }
    }

    pub fn peek(&self, address: u64) -> io::Result<u64> {
        let mut word = 0_u64;
        // SAFETY: the request writes one word to a local value.
        unsafe { self.ptrace(libc::PTRACE_PEEKDATA, address, (&raw mut word) as u64) }?;
        Ok(word)
    }

    /// Writes even where the process itself may not.
    pub fn poke_all(&self, start: u64, words: &[u64]) -> io::Result<()> {
        for (address, word) in (start..).step_by(8).zip(words) {
            self.request(libc::PTRACE_POKEDATA, address, *word)?;
        }
        Ok(())
    }

    pub fn registers(&self) -> io::Result<Registers> {
        // SAFETY: zero is valid for every register, and the request writes just that structure.
        unsafe {
            let mut registers: Registers = std::mem::zeroed();
            self.ptrace(libc::PTRACE_GETREGS, 0, (&raw mut registers) as u64)?;
            Ok(registers)
        }
    }

    pub fn set_registers(&self, registers: Registers) -> io::Result<()> {
        // SAFETY: the request reads just that structure.
        unsafe { self.ptrace(libc::PTRACE_SETREGS, 0, (&raw const registers) as u64) }
    }

    pub fn vector_registers(&self) -> io::Result<Vec<u8>> {
        let mut state = vec![0; MAX_XSTATE_SIZE];
        let mut span = libc::iovec { iov_base: state.as_mut_ptr().cast(), iov_len: state.len() };
        // SAFETY: the request writes within the span, and shortens the span to what it wrote.
        unsafe { self.ptrace(libc::PTRACE_GETREGSET, NT_X86_XSTATE, (&raw mut span) as u64) }?;
        state.truncate(span.iov_len);
        Ok(state)
    }

    /// Reads them back, since kernels before 6.2 leave the protection keys as they are.
    pub fn set_vector_registers(&self, state: &[u8]) -> io::Result<()> {
        let mut span =
            libc::iovec { iov_base: state.as_ptr().cast_mut().cast(), iov_len: state.len() };
        // SAFETY: the request only reads the bytes, and writes only the span's length.
        unsafe { self.ptrace(libc::PTRACE_SETREGSET, NT_X86_XSTATE, (&raw mut span) as u64) }?;
        ensure(self.vector_registers()? == state)
    }

    /// # Safety
    ///
    /// Where `request` takes `value` for a pointer, it must be a valid one.
    unsafe fn ptrace(
        &self,
        request: impl Into<c_long>,
        address: u64,
        value: u64,
    ) -> io::Result<()> {
        let pid = c_long::from(self.pid.as_raw_pid());
        // SAFETY: by the rule above.
        checked(unsafe { libc::syscall(libc::SYS_ptrace, request.into(), pid, address, value) })
            .map(drop)
    }
}

impl Drop for Tracee {
    fn drop(&mut self) {
        let _ = rustix::process::kill_process(self.pid, Signal::KILL);
        let wait = || rustix::process::waitpid(Some(self.pid), WaitOptions::empty());
        while let Ok(Some((_, status))) = retry_on_intr(wait) {
            if !status.stopped() {
                break;
            }
        }
    }
}

/// An error here means only that the program is run in a new process.
pub(super) fn ensure(holds: bool) -> io::Result<()> {
    if holds { Ok(()) } else { Err(unsupported()) }
}

pub(super) fn unsupported() -> io::Error {
    ErrorKind::Unsupported.into()
}
