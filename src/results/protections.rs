//! Which of the sandbox's protections a grading ran under.

use serde::{Deserialize, Serialize};

/// What the sandbox stopped students' programs from doing, and what it could not.
#[derive(Debug, Clone, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Protections {
    /// `namespaces`, `landlock`, `user` or `limits`.
    pub layer: String,
    /// The names of the protections that held.
    pub in_force: Vec<String>,
    /// The names of those that this machine could not give.
    pub missing: Vec<String>,
}
