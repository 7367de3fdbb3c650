//! From a test's variables to concrete cases, and to smaller ones.

mod case;
pub(crate) mod data;
mod dice;
mod format1;
mod format2;
mod generate;
mod groups;
mod holes;
pub(crate) mod json;
mod pick;
pub(crate) mod pipeline;
mod render;
mod sequence;
pub(crate) mod shrink;
mod space;
pub(crate) mod template;
pub(crate) mod value;
pub(crate) mod var;

pub(crate) use case::{Answer, Case, Example, Input, OutputFile, Stage, Turn};
pub(crate) use generate::{Blueprint, Generated, Generator, MOST_CASES, Render};
pub(crate) use holes::holes;
pub(crate) use pick::Pick;
pub(crate) use render::{render_files, render_stages};
