//! The output files of a test, as the sandbox is asked for them and as it hands them back.

use std::collections::BTreeMap;

use super::judging::Judging;
use crate::base::pattern::is_pattern;
use crate::cases::Input;
use crate::cases::data::parse_mode;
use crate::sandbox::{Collected, InputFile, Outcome};

/// By name.
pub(crate) type OutputFiles = BTreeMap<String, Collected>;

/// A test's `outputs`.
#[derive(Default)]
pub(crate) struct Outputs {
    pub(crate) names: Vec<String>,
    pub(crate) patterns: Vec<String>,
}

impl Outputs {
    pub fn of(judging: &Judging) -> Self {
        let (patterns, names) = judging.files.keys().cloned().partition(|name| is_pattern(name));
        Self { names, patterns }
    }

    /// Moves the files out of the outcome of a request that asked for them.
    pub(crate) fn take_from(&self, outcome: &mut Outcome) -> OutputFiles {
        let named = self.names.iter().cloned().zip(outcome.files.drain(..));
        named.chain(outcome.written.drain(..)).collect()
    }
}

/// The files that a command starts with: what earlier stages have written, and the input files.
pub(crate) fn files_in_place<'a>(input: &'a Input, written: &'a OutputFiles) -> Vec<InputFile<'a>> {
    let mut files: Vec<InputFile> = Vec::new();
    for (name, file) in written {
        if let Collected::File { content, mode } = file {
            files.push(InputFile { name, content, mode: *mode });
        }
    }
    for file in &input.files {
        let mode = file.mode.as_ref().and_then(|mode| parse_mode(mode.as_bytes()).ok());
        if files.iter().all(|placed| placed.name != file.name) {
            files.push(InputFile {
                name: &file.name,
                content: &file.content,
                mode: mode.unwrap_or(0o644),
            });
        }
    }
    files
}
