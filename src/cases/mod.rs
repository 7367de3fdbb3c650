//! From a test's variables to concrete cases, and to smaller ones.

mod case;
mod dice;
mod format1;
mod format2;
mod generate;
mod groups;
mod holes;
mod pick;
mod render;
mod sequence;
pub(crate) mod shrink;
mod space;

pub(crate) use case::{Answer, Case, Example, Input, OutputFile, Stage, Turn};
pub(crate) use generate::{Generated, Generator};
pub(crate) use holes::holes;
pub(crate) use pick::Pick;
pub(crate) use render::input_of_call;
