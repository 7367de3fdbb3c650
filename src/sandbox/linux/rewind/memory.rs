//! A copy of all the memory that another process can write.

use std::io;

use rustix::process::Pid;

use super::tracee::{require, unfit};
use crate::sandbox::linux::checked;
use crate::sandbox::linux::procfs::field;

/// Copying more would take as long as starting the program.
const MOST_COPIED: usize = 2 << 20;

pub(super) struct Memory {
    /// Addresses in the other process.
    regions: Vec<libc::iovec>,
    bytes: Vec<u8>,
    /// The size of all that it has mapped, writable or not.
    pub mapped: u64,
    pub stack_start: u64,
}

impl Memory {
    pub fn save(pid: Pid) -> io::Result<Self> {
        let mut memory = Self { regions: Vec::new(), bytes: Vec::new(), mapped: 0, stack_start: 0 };
        let read = |name| std::fs::read_to_string(format!("/proc/{}/{name}", pid.as_raw_pid()));
        for line in read("maps")?.lines() {
            let fields: Vec<&str> = line.split_whitespace().collect();
            let [range, access, _, _, inode, name @ ..] = &fields[..] else { return Err(unfit()) };
            let address = |hex| u64::from_str_radix(hex, 16).map_err(io::Error::other);
            let (start, end) = range.split_once('-').ok_or_else(unfit)?;
            let (start, size) = (address(start)?, address(end)? - address(start)?);
            memory.mapped += size;
            if (*inode, name) == ("0", &["[stack]"]) {
                // A piece that was cut off the stack could grow where nothing is put back.
                require(field(&read("status")?, "VmStk:") << 10 == size)?;
                memory.stack_start = start;
            }
            if access.contains('w') {
                memory.regions.push(libc::iovec { iov_base: start as _, iov_len: size as usize });
            }
        }
        let size = memory.regions.iter().map(|region| region.iov_len).sum();
        require(size <= MOST_COPIED && memory.stack_start > super::BELOW_STACK)?;
        memory.bytes = vec![0; size];
        let ours = libc::iovec { iov_base: memory.bytes.as_mut_ptr().cast(), iov_len: size };
        memory.transfer(libc::SYS_process_vm_readv, pid, ours)?;
        Ok(memory)
    }

    pub fn restore(&self, pid: Pid) -> io::Result<()> {
        let start = self.bytes.as_ptr().cast_mut().cast();
        let ours = libc::iovec { iov_base: start, iov_len: self.bytes.len() };
        self.transfer(libc::SYS_process_vm_writev, pid, ours)
    }

    fn transfer(&self, call: libc::c_long, pid: Pid, ours: libc::iovec) -> io::Result<()> {
        let (pid, theirs) = (libc::c_long::from(pid.as_raw_pid()), &self.regions);
        // SAFETY: `ours` is all of `bytes`, which only `save` has written to, and each list comes
        // with its length. The other addresses are never used in this process.
        let copied = unsafe {
            libc::syscall(call, pid, &raw const ours, 1_u64, theirs.as_ptr(), theirs.len(), 0_u64)
        };
        require(checked(copied)? as usize == ours.iov_len)
    }
}
