//! What is never a student's work: the leavings of tools, and compiled code.

use std::ffi::OsStr;
use std::path::Path;

use super::names;

const FOLDERS: &str = ".git .hg .svn __MACOSX node_modules __pycache__ .venv venv site-packages \
    .tox .idea .vscode .vs .history .cache .gradle .mypy_cache .pytest_cache .ruff_cache \
    .ipynb_checkpoints .ccls-cache CMakeFiles .labgrade";

/// What cargo and Maven make in `target`. A student's own folder of that name holds none of them.
const IN_TARGET: &str = "debug release doc tmp package classes test-classes";

/// Whether a tool made this folder, and the lab requires nothing in one of its name.
pub(super) fn is_junk_folder(path: &Path, required: &[String]) -> bool {
    let name = names::file_name(path);
    let in_target = path.parent().and_then(Path::file_name) == Some(OsStr::new("target"));
    let is_junk = names::is_among(&name, FOLDERS)
        || name.ends_with(".dSYM")
        || name.starts_with("cmake-build-")
        || (in_target && names::is_among(&name, IN_TARGET));
    is_junk && !required.iter().any(|path| path.split('/').any(|part| part == name))
}

/// Whether a system or an editor made this file, or one of its folders.
pub(super) fn is_junk_file(path: &Path, required: &[String]) -> bool {
    let name = names::file_name(path);
    names::is_among(&name, ".DS_Store Thumbs.db desktop.ini .git")
        || name.starts_with("._")
        || name.ends_with("Zone.Identifier")
        || (name.starts_with('.') && name.ends_with(".swp"))
        || path.ancestors().skip(1).any(|folder| is_junk_folder(folder, required))
}

/// How compiled files start. A Java class starts as a universal binary of macOS does.
const SIGNATURES: [&[u8]; 7] = [
    &object::elf::ELFMAG,
    &object::macho::MH_MAGIC.to_le_bytes(),
    &object::macho::MH_MAGIC.to_be_bytes(),
    &object::macho::MH_MAGIC_64.to_le_bytes(),
    &object::macho::MH_MAGIC_64.to_be_bytes(),
    &object::macho::FAT_MAGIC.to_be_bytes(),
    b"!<arch>\n",
];

/// Whether a file that starts with `head` is a program, an object file or a library.
pub(super) fn is_compiled(path: &Path, head: &[u8]) -> bool {
    let ending = names::ending(path);
    let has_signature = SIGNATURES.iter().any(|signature| head.starts_with(signature));
    has_signature
        || is_windows_program(head)
        || names::is_among(&ending, "o a so class gch pch pyc pyo exe dll dylib rlib")
        // These endings also name text formats.
        || (names::is_among(&ending, "obj lib pdb ilk") && head.contains(&0))
}

fn is_windows_program(head: &[u8]) -> bool {
    let Some(&[low, high, 0, 0]) = head.get(60..64) else { return false };
    let header = head.get(usize::from(u16::from_le_bytes([low, high]))..);
    head.starts_with(b"MZ") && header.is_some_and(|header| header.starts_with(b"PE\0\0"))
}
