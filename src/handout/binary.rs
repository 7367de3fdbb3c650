//! A labgrade that runs on any x86-64 Linux, whatever its C library.
//!
//! A statically linked binary does so as it is. Any other takes along the loader and the libraries
//! that it uses here, and a script that starts it with them. Nothing of that reaches the
//! environment, so compilers and students' programs use the machine's own.

use std::path::{Path, PathBuf};
use std::process::Command;

use object::LittleEndian;
use object::elf::{EM_X86_64, FileHeader64, PT_INTERP};
use object::read::elf::{FileHeader, ProgramHeader};

use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::tree::{File, Tree};

const LAUNCHER: &str = include_str!("scripts/launcher.sh");
const SIZE_LIMIT: u64 = 1 << 30;
const REMEDY: &str = "name a statically linked labgrade for x86-64 Linux with `--binary FILE`";

/// The files of a folder in which `labgrade` starts `chosen`, or else this very program.
pub(super) fn portable(chosen: Option<&Path>) -> Result<Tree> {
    let path = match chosen {
        Some(path) => path.into(),
        None => std::env::current_exe().map_err(|cause| {
            Error::grader(format!("labgrade cannot find its own file: {cause}")).with_hint(REMEDY)
        })?,
    };
    let program = files::read(&path, SIZE_LIMIT)?;
    let refusal = |cause| Error::input(cause).in_file(&path).with_hint(REMEDY);
    let mut tree = Tree::default();
    let mut add = |name: &Path, content: Vec<u8>| {
        tree.0.insert(name.into(), File { content: content.into(), executable: true });
    };
    match needs_loader(&program) {
        None => return Err(refusal("it is not a program for x86-64 Linux")),
        // Started by a bundle's script, this process's file is the loader.
        Some(_) if memchr::memmem::find(&program, LAUNCHER.as_bytes()).is_none() => {
            return Err(refusal("it is not labgrade"));
        }
        Some(false) => add("labgrade".as_ref(), program),
        Some(true) if chosen.is_some() => return Err(refusal("it is not statically linked")),
        Some(true) => {
            let found =
                libraries(&path).ok_or_else(|| refusal("its libraries cannot be listed"))?;
            for (name, library) in found {
                add(&Path::new("lib").join(name), files::read(&library, SIZE_LIMIT)?);
            }
            add("lib/labgrade".as_ref(), program);
            add("labgrade".as_ref(), LAUNCHER.into());
        }
    }
    Ok(tree)
}

/// Whether an ELF file for x86-64 names an interpreter. `None` for any other file.
fn needs_loader(program: &[u8]) -> Option<bool> {
    let header = FileHeader64::<LittleEndian>::parse(program).ok()?;
    let endian = header.endian().ok()?;
    if header.e_machine(endian) != EM_X86_64 {
        return None;
    }
    let segments = header.program_headers(endian, program).ok()?;
    Some(segments.iter().any(|segment| segment.p_type(endian) == PT_INTERP))
}

/// Each library by the name that it is asked for, and the loader as `loader`. With this variable
/// set, glibc's loader lists them in place of running the program.
fn libraries(program: &Path) -> Option<Vec<(String, PathBuf)>> {
    let mut command = Command::new(program);
    command.arg("--version").env("LD_TRACE_LOADED_OBJECTS", "1").env_remove("LD_PRELOAD");
    let listing = String::from_utf8(command.output().ok()?.stdout).ok()?;
    let library = |line: &str| {
        let (entry, _address) = line.trim().rsplit_once(" (")?;
        let (name, path) = entry.split_once(" => ").unwrap_or((entry, entry));
        let name = Path::new(name).file_name()?.to_str()?;
        let name = if name.starts_with("ld-") { "loader" } else { name };
        path.starts_with('/').then(|| (name.into(), path.into()))
    };
    let found: Vec<(String, PathBuf)> = listing.lines().filter_map(library).collect();
    found.iter().any(|(name, _)| name == "loader").then_some(found)
}
