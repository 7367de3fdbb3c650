//! Gives the crate `LABGRADE_BUILD`, a digest of the source that it is built from.
//!
//! It needs no git, so a packaged crate has one too, and equal sources give equal digests on
//! every machine.

use std::path::{Path, PathBuf};
use std::{fs, io};

const INPUTS: [&str; 3] = ["src", "Cargo.toml", "Cargo.lock"];

fn main() -> io::Result<()> {
    let mut files = Vec::new();
    for input in INPUTS.map(Path::new).into_iter().filter(|input| input.exists()) {
        println!("cargo::rerun-if-changed={}", input.display());
        list_files(input, &mut files)?;
    }
    files.sort();
    let mut all = Vec::new();
    for file in files {
        let content = fs::read(&file)?;
        all.extend(format!("{} {}\n", file.display(), content.len()).bytes());
        all.extend(content);
    }
    println!("cargo::rustc-env=LABGRADE_BUILD={:016x}", fnv1a(&all));
    Ok(())
}

/// Leaves out the hidden files and backups that editors make.
fn list_files(path: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    if name.starts_with('.') || name.ends_with('~') {
        return Ok(());
    }
    if !path.is_dir() {
        files.push(path.to_owned());
        return Ok(());
    }
    for entry in fs::read_dir(path)? {
        list_files(&entry?.path(), files)?;
    }
    Ok(())
}

/// The standard library's hash may change with the compiler, and a crate would be compiled twice.
fn fnv1a(bytes: &[u8]) -> u64 {
    let mut hash: u64 = 0xcbf2_9ce4_8422_2325;
    for &byte in bytes {
        hash = (hash ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
    }
    hash
}
