//! Tests from outside: the programs, the static library, and the C tools that must agree with them.

mod library;
mod programs;
mod provided;

use std::fs;
use std::path::{Path, PathBuf};

/// A folder under Cargo's scratch space that is removed when the test ends.
struct Scratch(PathBuf);

impl Scratch {
    fn new(name: &str) -> Self {
        let name = format!("hamming-{name}-{}", std::process::id());
        let path = Path::new(env!("CARGO_TARGET_TMPDIR")).join(name);
        fs::create_dir_all(&path).unwrap();
        Self(path)
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}
