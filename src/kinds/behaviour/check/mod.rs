//! Judges what a run did against what the reference did.

mod case;
mod checker;
mod ending;
mod exception;
mod launch;
mod memory;
mod near_miss;
mod output;
mod values;

pub(crate) use case::judge;
pub(crate) use memory::first_error;
