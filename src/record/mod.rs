//! What the reference does: asking it, storing its answers beside the spec, and loading them.

mod copy;
mod error_exits;
mod file;
mod fingerprint;
mod function_tests;
mod load;
mod oracle;
mod pins;
pub(crate) mod recording;
pub(crate) mod toml_text;

pub(crate) use copy::records_for_copy;
pub(crate) use load::Expected;
pub(crate) use oracle::{Oracle, evidence};
pub(crate) use recording::{Change, Difference, Recording};

use std::path::PathBuf;

use crate::base::digest::{file_stem, id_stem};
use crate::build::Project;
use crate::kinds::Test;

pub(crate) const FOLDER: &str = "expected";
/// Says which reference the record was made from.
const ORIGIN_FILE: &str = "origin.toml";

/// Where a test's record lies, relative to the lab.
pub(crate) fn record_path(test: &Test) -> PathBuf {
    [FOLDER, &id_stem(&test.item), &format!("{}.toml", file_stem(&test.name))].iter().collect()
}

pub(crate) fn record_hint(lab: &Project) -> String {
    format!("run `labgrade record {}`", shell_words::quote(&lab.folder.to_string_lossy()))
}
