//! `lab.toml` to a validated lab.

pub(crate) mod comparison;
pub(crate) mod rule;
pub(crate) mod shorthand;
