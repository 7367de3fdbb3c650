//! Views of results, one file per format.

pub(crate) mod diff;
pub(crate) mod escape;
