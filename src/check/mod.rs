//! One module for each kind of check.

pub(crate) mod rule;
