//! From a test's variables to concrete cases, and to smaller ones.

mod case;
mod coverage_gaps;
pub(crate) mod data;
mod format1;
mod format2;
mod generate;
mod groups;
pub(crate) mod json;
mod pick;
pub(crate) mod pipeline;
mod render;
mod rng;
mod sequence;
pub(crate) mod shrink;
mod space;
pub(crate) mod template;
pub(crate) mod traits;
pub(crate) mod value;
pub(crate) mod var;

pub(crate) use case::{Answer, Case, Example, Input, OutputFile, Stage, Turn};
pub(crate) use coverage_gaps::coverage_gaps;
pub(crate) use generate::{Blueprint, Generated, Generator, MOST_CASES, Render};
pub(crate) use pick::Pick;
pub(crate) use render::{render_files, render_stages};
