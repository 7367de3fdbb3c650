//! Views of results, one file for each. They return text and never print.

pub(crate) mod audit;
pub(crate) mod class;
pub(crate) mod diff;
pub(crate) mod escape;
pub(crate) mod failure;
pub(crate) mod page;
pub(crate) mod record;
pub(crate) mod submission;
pub(crate) mod words;
