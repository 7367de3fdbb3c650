//! The only code that a template runs. It keeps off the stack and the heap, whose leftovers a
//! program may read, and lives in one page far from both.

use libc::user_regs_struct as Registers;

pub(super) const ADDRESS: u64 = 0x2000_0000_0000;
pub(super) const SIZE: u64 = 4096;
/// The stub finds this address in `rbx`.
pub(super) const DATA: u64 = ADDRESS + SIZE / 2;
const CODE_SIZE: usize = 1024;

// Offsets from `DATA`. A `msghdr` comes first.
const BUFFERS: u64 = 56;
const WORD: u64 = 72;
const CONTROL: u64 = 80;
const CONTROL_SIZE: u64 = 32;
const ID_ADDRESS: u64 = 112;
const ROBUST_LIST: u64 = 120;
const CANARY: u64 = 128;
const ENTRY: u64 = 136;
const REGISTERS: u64 = 144;

/// What the loader told the kernel about its thread, which a fork forgets.
#[derive(Default)]
pub(super) struct Thread {
    pub id_address: u64,
    pub robust_list: u64,
}

// It starts with the worker's socket as descriptor 0 and the Landlock rules as 1, and keeps them
// as 3 and 4. Each answer is a process id, or a negative error.
std::arch::global_asm!(
    r"
    .macro labgrade_call number, first=0, second=0, third=0
        mov eax, \number
        mov rdi, \first
        mov rsi, \second
        mov rdx, \third
        syscall
        test rax, rax
        js 5f
    .endm
    .macro labgrade_answer
        lea r12, [rbx + {word}]
        mov edi, 3
        mov rsi, r12
        mov edx, 4
        mov eax, {write}
        syscall
    .endm

    .pushsection .rodata
    .globl labgrade_stub
    .hidden labgrade_stub
labgrade_stub:
    xor r10d, r10d
    xor r8d, r8d
    labgrade_call {dup2}, 0, 3
    labgrade_call {dup2}, 1, 4
    labgrade_call {close_range}, 5, 0x7fffffff

    // Move to another id, and leave the first one free.
    labgrade_call {clone}, {sibling}
    jnz 6f
    labgrade_call {setsid}
    mov [rbx + {word}], eax
    labgrade_answer

    // The template. The three streams arrive in the lowest free descriptors.
2:  labgrade_call {close_range}, 0, 2
    labgrade_call {recvmsg}, 3, rbx
    jz 6f
    labgrade_call {clone}, {sibling}
    jnz 2b

    // The command. Its own Landlock domain keeps it from signalling or tracing the template.
    labgrade_call {setsid}
    mov [rbx + {word}], eax
    labgrade_call {restrict}, 4
    labgrade_call {prctl}, {death_signal}, {kill}
    labgrade_call {set_tid_address}, [rbx+{id_address}]
    labgrade_call {set_robust_list}, [rbx+{robust_list}], 24
    labgrade_call {getrandom}, [rbx+{canary}], 7
    labgrade_answer
    labgrade_call {close_range}, 3, 4
    lea rsp, [rbx + {registers}]
    .irp register, rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15
        pop \register
    .endr
    popfq
    pop rsp
    jmp [rip + labgrade_stub + {entry}]

5:  mov [rbx + {word}], eax
    labgrade_answer
6:  mov eax, {exit}
    syscall
    .org labgrade_stub + {code_size}
    .popsection
    ",
    word = const WORD,
    id_address = const ID_ADDRESS,
    robust_list = const ROBUST_LIST,
    canary = const CANARY,
    registers = const REGISTERS,
    entry = const DATA - ADDRESS + ENTRY,
    code_size = const CODE_SIZE,
    sibling = const libc::CLONE_PARENT | libc::SIGCHLD,
    death_signal = const libc::PR_SET_PDEATHSIG,
    kill = const libc::SIGKILL,
    clone = const libc::SYS_clone,
    close_range = const libc::SYS_close_range,
    dup2 = const libc::SYS_dup2,
    exit = const libc::SYS_exit_group,
    getrandom = const libc::SYS_getrandom,
    prctl = const libc::SYS_prctl,
    recvmsg = const libc::SYS_recvmsg,
    restrict = const libc::SYS_landlock_restrict_self,
    set_robust_list = const libc::SYS_set_robust_list,
    set_tid_address = const libc::SYS_set_tid_address,
    setsid = const libc::SYS_setsid,
    write = const libc::SYS_write,
);

// SAFETY: the assembly above defines it, read-only and padded to this size.
unsafe extern "C" {
    #[link_name = "labgrade_stub"]
    safe static CODE: [u8; CODE_SIZE];
}

/// The words of the stub's page that are not zero, each with its address.
pub(super) fn words(at_entry: &Registers, thread: &Thread) -> impl Iterator<Item = (u64, u64)> {
    let Registers { rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, .. } = *at_entry;
    let Registers { r12, r13, r14, r15, eflags, rsp, rip, fs_base, .. } = *at_entry;
    let placed = |start: u64, words: &[u64]| (start..).step_by(8).zip(words.to_vec());
    let code: Vec<u64> = CODE.as_chunks().0.iter().copied().map(u64::from_ne_bytes).collect();
    let saved =
        [rax, rbx, rcx, rdx, rsi, rdi, rbp, r8, r9, r10, r11, r12, r13, r14, r15, eflags, rsp];
    let parts = [
        placed(ADDRESS, &code),
        placed(DATA, &[0, 0, DATA + BUFFERS, 1, DATA + CONTROL, CONTROL_SIZE]),
        placed(DATA + BUFFERS, &[DATA + WORD, 1]),
        placed(DATA + ID_ADDRESS, &[thread.id_address]),
        placed(DATA + ROBUST_LIST, &[thread.robust_list]),
        // Each process draws its own stack canary, whose first byte stays zero.
        placed(DATA + CANARY, &[fs_base + 0x29]),
        placed(DATA + ENTRY, &[rip]),
        placed(DATA + REGISTERS, &saved),
    ];
    parts.into_iter().flatten().filter(|(_, word)| *word != 0)
}
