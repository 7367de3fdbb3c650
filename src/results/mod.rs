//! What grading found, as plain data: the shape of `results.json`.

mod failure;
mod protections;
mod student;

pub(crate) use failure::Compared;
pub use failure::{CaseFile, Failure, Finding, Verdict};
pub use protections::Protections;
pub(crate) use student::{Ignored, Student, Submitted};

/// Lets serde leave out fields that say nothing.
pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
