//! A copy of all the memory that another process can write.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::os::unix::fs::FileExt;

use rustix::process::Pid;

use super::tracee::{ensure, unsupported};
use crate::sandbox::Fallback;
use crate::sandbox::linux::checked;
use crate::sandbox::linux::procfs::field;

/// Copying more would take as long as starting the program.
const MAX_COPIED: usize = 2 << 20;
/// Zeros of this size, as a large global array leaves them, are quicker to drop than to copy.
const ZERO_PAGES_SIZES: Range<u64> = 256 << 10..1 << 30;

#[derive(Default)]
pub(super) struct Memory {
    /// Addresses in the other process.
    regions: Vec<libc::iovec>,
    bytes: Vec<u8>,
    /// The size of all that it has mapped, writable or not.
    pub mapped: u64,
    pub stack_start: u64,
    /// Zeros that are not copied. The process has to drop them itself. It may be empty.
    pub zero_pages: Range<u64>,
}

impl Memory {
    pub fn save(pid: Pid) -> Result<Self, Fallback> {
        let mut memory = Self::default();
        let read = |name| std::fs::read_to_string(format!("/proc/{}/{name}", pid.as_raw_pid()));
        for line in read("maps")?.lines() {
            let mapping = Mapping::parse(line).ok_or_else(unsupported)?;
            let size = mapping.range.end - mapping.range.start;
            memory.mapped += size;
            if mapping.is_stack {
                // A piece that was cut off the stack could grow where nothing is put back.
                ensure(field(&read("status")?, "VmStk:") << 10 == size)?;
                memory.stack_start = mapping.range.start;
            }
            if !mapping.is_writable {
                continue;
            }
            let may_be_zero = mapping.is_anonymous
                && memory.zero_pages.is_empty()
                && ZERO_PAGES_SIZES.contains(&size);
            if may_be_zero && is_untouched(pid, mapping.range.clone())? {
                memory.zero_pages = mapping.range;
            } else {
                memory.regions.push(region(mapping.range));
            }
        }
        let size = memory.regions.iter().map(|region| region.iov_len).sum();
        if size > MAX_COPIED {
            return Err(Fallback::TooMuchMemory);
        }
        ensure(memory.stack_start > super::BELOW_STACK)?;
        memory.bytes = vec![0; size];
        copy_from(pid, &memory.regions, &mut memory.bytes)?;
        Ok(memory)
    }

    pub fn restore(&self, pid: Pid) -> io::Result<()> {
        let ours = libc::iovec {
            iov_base: self.bytes.as_ptr().cast_mut().cast(),
            iov_len: self.bytes.len(),
        };
        // SAFETY: this call only reads `ours`, which is all of `bytes`.
        unsafe { transfer(libc::SYS_process_vm_writev, pid, &self.regions, ours) }
    }
}

/// A line of `/proc/PID/maps`.
struct Mapping {
    range: Range<u64>,
    is_writable: bool,
    is_anonymous: bool,
    is_stack: bool,
}

impl Mapping {
    fn parse(line: &str) -> Option<Self> {
        let fields: Vec<&str> = line.split_whitespace().collect();
        let [range, access, _, _, inode, name @ ..] = &fields[..] else { return None };
        let (start, end) = range.split_once('-')?;
        let is_anonymous = *inode == "0";
        Some(Self {
            range: u64::from_str_radix(start, 16).ok()?..u64::from_str_radix(end, 16).ok()?,
            is_writable: access.contains('w'),
            is_anonymous,
            is_stack: is_anonymous && name == ["[stack]"],
        })
    }
}

fn region(range: Range<u64>) -> libc::iovec {
    libc::iovec { iov_base: range.start as _, iov_len: (range.end - range.start) as usize }
}

/// Whether no page of this anonymous memory has been touched, so that all are zero.
fn is_untouched(pid: Pid, range: Range<u64>) -> io::Result<bool> {
    const PAGE: u64 = 4096;
    const PRESENT_OR_SWAPPED: u8 = 0xc0;
    let mut pages = vec![0; ((range.end - range.start) / PAGE * 8) as usize];
    let map = File::open(format!("/proc/{}/pagemap", pid.as_raw_pid()))?;
    map.read_exact_at(&mut pages, range.start / PAGE * 8)?;
    Ok(pages.as_chunks::<8>().0.iter().all(|page| page[7] & PRESENT_OR_SWAPPED == 0))
}

fn copy_from(pid: Pid, theirs: &[libc::iovec], into: &mut [u8]) -> io::Result<()> {
    let ours = libc::iovec { iov_base: into.as_mut_ptr().cast(), iov_len: into.len() };
    // SAFETY: `ours` is all of `into`, which may be written.
    unsafe { transfer(libc::SYS_process_vm_readv, pid, theirs, ours) }
}

/// # Safety
///
/// `ours` must be memory that `call` may use. The other addresses are never used in this process.
unsafe fn transfer(
    call: libc::c_long,
    pid: Pid,
    theirs: &[libc::iovec],
    ours: libc::iovec,
) -> io::Result<()> {
    let pid = libc::c_long::from(pid.as_raw_pid());
    // SAFETY: by the rule above, and each list comes with its length.
    let copied = unsafe {
        libc::syscall(call, pid, &raw const ours, 1_u64, theirs.as_ptr(), theirs.len(), 0_u64)
    };
    ensure(checked(copied)? as usize == ours.iov_len)
}
