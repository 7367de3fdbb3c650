//! Sets one process's `time()` ahead, so that `srand(time(NULL))` gives other numbers at once.
//!
//! `time()` makes no system call: it runs code that the kernel maps into every process, the vDSO.
//! So the process's own copy of that code is replaced.

use std::fs::File;
use std::os::unix::fs::FileExt;
use std::sync::LazyLock;

use object::{Object, ObjectSymbol};

use super::randomness::auxiliary_value;

const LARGEST_VDSO: usize = 32 << 10;
const CODE_SIZE: usize = 27;

static TIME_OFFSET: LazyLock<Option<u64>> = LazyLock::new(find_time);

/// `None` if this machine does not allow it.
pub(super) fn set_ahead(thread: i32, seconds: u8, is_waiting: impl Fn() -> bool) -> Option<()> {
    let address = auxiliary_value(thread, libc::AT_SYSINFO_EHDR)?.checked_add((*TIME_OFFSET)?)?;
    let memory = File::options().write(true).open(format!("/proc/{thread}/mem")).ok()?;
    if !is_waiting() {
        return None;
    }
    memory.write_all_at(&time_plus(seconds), address).ok()
}

#[rustfmt::skip]
fn time_plus(seconds: u8) -> [u8; CODE_SIZE] {
    [
        0x48, 0x89, 0xfa,                         // mov rdx, rdi
        0x31, 0xff,                               // xor edi, edi
        0xb8, libc::SYS_time as u8, 0, 0, 0,      // mov eax, SYS_time
        0x0f, 0x05,                               // syscall
        0x48, 0x05, seconds, 0, 0, 0,             // add rax, seconds
        0x48, 0x85, 0xd2,                         // test rdx, rdx
        0x74, 0x03,                               // jz to the end
        0x48, 0x89, 0x02,                         // mov [rdx], rax
        0xc3,                                     // ret
    ]
}

/// Reads the worker's own vDSO, which is the same as a command's and cannot have been changed.
fn find_time() -> Option<u64> {
    let start = auxiliary_value(std::process::id() as i32, libc::AT_SYSINFO_EHDR)?;
    let mut image = vec![0; LARGEST_VDSO];
    let length = File::open("/proc/self/mem").ok()?.read_at(&mut image, start).ok()?;
    let vdso = object::File::parse(&image[..length]).ok()?;
    let time = vdso.dynamic_symbols().find(|symbol| symbol.name() == Ok("__vdso_time"))?;
    let fits = time.size() >= CODE_SIZE as u64 && time.address() < length as u64;
    fits.then(|| time.address())
}
