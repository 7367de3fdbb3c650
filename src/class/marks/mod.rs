//! The sheet that a person fills in: marks, comments, overrides, times and extensions.
//!
//! The sheet is the only source of these. `file` finds it, `layout` and `read` say what it holds,
//! `apply` puts that into results, and `extend` adds what a regrade brought.

mod apply;
mod extend;
mod file;
mod layout;
mod read;
#[cfg(test)]
mod tests;
mod times;

pub(crate) use file::MarksFile;

pub(crate) const FILE_NAME: &str = "marks.csv";
