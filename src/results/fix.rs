//! A small change to a submission after which it passes.

use serde::{Deserialize, Serialize};

use super::is_default;

/// A line in which one small change makes the tests pass, as `--find-fixes` found it.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Fix {
    /// The path within the submission.
    pub file: String,
    /// The line, from 1.
    pub line: usize,
    /// The text of that line.
    pub source: String,
    /// For staff: the line as changed, after which every test passes. Without it, the change is
    /// only known to pass the public tests.
    #[serde(skip_serializing_if = "is_default")]
    pub changed: Option<String>,
    /// The public tests alone point at this line, so its student may know of it.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) public: bool,
}
