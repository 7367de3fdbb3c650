//! Judges what a run did against what the reference did, and the source against the rules.

mod case;
mod checker;
mod ending;
mod exception;
mod memory;
mod output;
mod pipeline;
pub(crate) mod rule;
mod shown;
mod source;
mod values;

pub(crate) use case::judge;
pub(crate) use shown::describe_case;
pub(crate) use source::Inspector;
