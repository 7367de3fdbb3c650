//! Judges the rules on a student's source.

use std::path::PathBuf;

use crate::base::tree::Tree;

/// Added to the lab's flags to compile one [`Unit`]. They leave the preprocessed text, `NAME.i`,
/// beside the object file, `NAME.o`.
pub(crate) const UNIT_FLAGS: &[&str] =
    &["-O0", "-fno-builtin", "-fno-lto", "-w", "-save-temps=obj"];

/// What rules are judged on.
pub(crate) struct Evidence<'a> {
    /// The student's own files, without provided ones.
    pub files: &'a Tree,
    pub starter: Option<&'a Tree>,
    /// The student's C files that are part of some program.
    pub units: &'a [Unit],
    /// What the real builds printed.
    pub build_messages: &'a str,
}

/// One C file, compiled alone with [`UNIT_FLAGS`] from the submission's top folder.
#[derive(Debug)]
pub(crate) struct Unit {
    pub path: PathBuf,
    pub preprocessed: Option<Vec<u8>>,
    pub object: Option<Vec<u8>>,
}

/// A rule cannot be told, because this file is missing or does not compile.
#[derive(Debug, PartialEq)]
pub(crate) struct Unjudgeable {
    pub file: String,
}
