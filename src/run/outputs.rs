//! The output files of a test, as the sandbox is asked for them and as it hands them back.

use std::collections::BTreeMap;

use crate::base::pattern::is_pattern;
use crate::sandbox::{Collected, Outcome};
use crate::spec::judging::Judging;

/// By name.
pub(crate) type OutputFiles = BTreeMap<String, Collected>;

/// A test's `outputs`.
#[derive(Default)]
pub(crate) struct Outputs {
    pub(super) names: Vec<String>,
    pub(super) patterns: Vec<String>,
}

impl Outputs {
    pub fn of(judging: &Judging) -> Self {
        let (patterns, names) = judging.files.keys().cloned().partition(|name| is_pattern(name));
        Self { names, patterns }
    }

    /// Moves the files out of the outcome of a request that asked for them.
    pub(super) fn take_from(&self, outcome: &mut Outcome) -> OutputFiles {
        let named = self.names.iter().cloned().zip(outcome.files.drain(..));
        named.chain(outcome.written.drain(..)).collect()
    }
}
