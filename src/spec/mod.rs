//! `lab.toml` to a validated lab.

pub(crate) mod shorthand;
