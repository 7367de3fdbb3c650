//! From a test's variables to concrete cases, and to smaller ones.

mod case;
mod draw;
mod generate;
mod pick;
pub(crate) mod shrink;

pub(crate) use case::{Answer, Case, Example, Input, OutputFile, Stage, Turn};
pub(crate) use generate::{Generated, Generator, input_of_call};
pub(crate) use pick::Pick;
