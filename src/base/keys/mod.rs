//! What every module needs to read its own keys of `lab.toml`: spans, shorthands and paths.

pub(crate) mod paths;
pub(crate) mod problem;
pub(crate) mod shorthand;

pub(crate) const FILE_NAME: &str = "lab.toml";
