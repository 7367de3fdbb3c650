//! Traces the system's loader up to a program's entry point, and hands the process to the stub.

use std::io::{self, ErrorKind};
use std::time::{Duration, Instant};

use libc::{c_long, user_regs_struct as Registers};
use rustix::process::{Pid, WaitOptions};

use super::stub;
use crate::sandbox::linux::checked;
use crate::sandbox::process::ChildBell;

/// All that a loader needs. None of them makes anything that forks of the process would share,
/// except `mmap` with a flag that is refused, and `openat`, whose descriptors the stub closes.
#[rustfmt::skip]
const LOADER_CALLS: [c_long; 17] = [
    libc::SYS_access, libc::SYS_openat, libc::SYS_read, libc::SYS_pread64, libc::SYS_fstat,
    libc::SYS_newfstatat, libc::SYS_close, libc::SYS_brk, libc::SYS_mmap, libc::SYS_munmap,
    libc::SYS_mprotect, libc::SYS_arch_prctl, libc::SYS_set_tid_address, libc::SYS_set_robust_list,
    libc::SYS_rseq, libc::SYS_prlimit64, libc::SYS_getrandom,
];

/// `int3`, `syscall`, `int3`: a breakpoint, and the means to make one call from there.
const TRAP: u64 = 0xcc_05_0f_cc;
const AT_A_CALL: i32 = libc::SIGTRAP | 0x80;
const LOAD_WITHIN: Duration = Duration::from_secs(2);

/// A process that is stopped at its entry point.
pub(super) struct Tracee<'a> {
    pid: Pid,
    bell: &'a ChildBell,
    deadline: Instant,
    entry: u64,
    /// What [`TRAP`] took the place of.
    first_code: u64,
    thread: stub::Thread,
}

impl<'a> Tracee<'a> {
    /// `pid` has asked to be traced, and has just called `execve`.
    pub fn at_entry(pid: Pid, bell: &'a ChildBell) -> io::Result<Self> {
        let deadline = Instant::now() + LOAD_WITHIN;
        let thread = stub::Thread::default();
        let mut tracee = Self { pid, bell, deadline, entry: 0, first_code: 0, thread };
        require(tracee.next_stop()? == libc::SIGTRAP)?;
        tracee.ask(libc::PTRACE_SETOPTIONS, 0, libc::PTRACE_O_TRACESYSGOOD as u64)?;
        tracee.entry = entry_point(pid)?;
        tracee.first_code = tracee.peek(tracee.entry)?;
        tracee.ask(libc::PTRACE_POKEDATA, tracee.entry, TRAP)?;
        loop {
            tracee.ask(libc::PTRACE_SYSCALL, 0, 0)?;
            let (signal, registers) = (tracee.next_stop()?, tracee.registers()?);
            if signal != AT_A_CALL {
                require(signal == libc::SIGTRAP && registers.rip == tracee.entry + 1)?;
                return Ok(tracee);
            }
            tracee.note_call(&registers)?;
        }
    }

    fn note_call(&mut self, registers: &Registers) -> io::Result<()> {
        let call = registers.orig_rax as c_long;
        match call {
            libc::SYS_mmap => require(registers.r10 & libc::MAP_SHARED as u64 == 0)?,
            libc::SYS_set_tid_address => self.thread.id_address = registers.rdi,
            libc::SYS_set_robust_list => self.thread.robust_list = registers.rdi,
            _ => {}
        }
        require(LOADER_CALLS.contains(&call))
    }

    /// Maps the stub, takes the breakpoint out and lets the process go.
    pub fn run_stub(self) -> io::Result<()> {
        let at_entry = Registers { rip: self.entry, ..self.registers()? };
        self.set_registers(Registers {
            rip: self.entry + 1,
            rax: libc::SYS_mmap as u64,
            rdi: stub::ADDRESS,
            rsi: stub::SIZE,
            rdx: (libc::PROT_READ | libc::PROT_WRITE | libc::PROT_EXEC) as u64,
            r10: (libc::MAP_PRIVATE | libc::MAP_ANONYMOUS | libc::MAP_FIXED_NOREPLACE) as u64,
            r8: u64::MAX,
            r9: 0,
            ..at_entry
        })?;
        self.ask(libc::PTRACE_CONT, 0, 0)?;
        require(self.next_stop()? == libc::SIGTRAP && self.registers()?.rax == stub::ADDRESS)?;
        self.ask(libc::PTRACE_POKEDATA, self.entry, self.first_code)?;
        for (address, word) in stub::words(&at_entry, &self.thread) {
            self.ask(libc::PTRACE_POKEDATA, address, word)?;
        }
        self.set_registers(Registers { rip: stub::ADDRESS, rbx: stub::DATA, ..at_entry })?;
        self.ask(libc::PTRACE_DETACH, 0, 0)
    }

    /// The signal that stopped it.
    fn next_stop(&self) -> io::Result<i32> {
        loop {
            match rustix::process::waitpid(Some(self.pid), WaitOptions::NOHANG)? {
                Some((_, status)) => return status.stopping_signal().ok_or_else(unfit),
                None => require(Instant::now() < self.deadline)?,
            }
            self.bell.wait();
        }
    }

    /// For requests that take only numbers.
    fn ask(&self, request: impl Into<c_long>, address: u64, value: u64) -> io::Result<()> {
        // SAFETY: these requests read and write nothing of this process.
        unsafe { self.trace(request, address, value) }
    }

    fn peek(&self, address: u64) -> io::Result<u64> {
        let mut word = 0_u64;
        // SAFETY: the request writes one word to a local value.
        unsafe { self.trace(libc::PTRACE_PEEKDATA, address, (&raw mut word) as u64) }?;
        Ok(word)
    }

    fn registers(&self) -> io::Result<Registers> {
        // SAFETY: zero is valid for every register, and the request writes just that structure.
        unsafe {
            let mut registers: Registers = std::mem::zeroed();
            self.trace(libc::PTRACE_GETREGS, 0, (&raw mut registers) as u64)?;
            Ok(registers)
        }
    }

    fn set_registers(&self, registers: Registers) -> io::Result<()> {
        // SAFETY: the request reads just that structure.
        unsafe { self.trace(libc::PTRACE_SETREGS, 0, (&raw const registers) as u64) }
    }

    /// # Safety
    ///
    /// Where `request` takes `value` for a pointer, it must be a valid one.
    unsafe fn trace(&self, request: impl Into<c_long>, address: u64, value: u64) -> io::Result<()> {
        let pid = c_long::from(self.pid.as_raw_pid());
        // SAFETY: by the rule above.
        checked(unsafe { libc::syscall(libc::SYS_ptrace, request.into(), pid, address, value) })
            .map(drop)
    }
}

fn entry_point(pid: Pid) -> io::Result<u64> {
    let vector = std::fs::read(format!("/proc/{}/auxv", pid.as_raw_pid()))?;
    let mut pairs = vector.as_chunks::<8>().0.as_chunks::<2>().0.iter();
    let entry = pairs.find(|[kind, _]| u64::from_ne_bytes(*kind) == libc::AT_ENTRY);
    entry.map(|[_, value]| u64::from_ne_bytes(*value)).ok_or_else(unfit)
}

fn require(holds: bool) -> io::Result<()> {
    if holds { Ok(()) } else { Err(unfit()) }
}

fn unfit() -> io::Error {
    ErrorKind::Unsupported.into()
}
