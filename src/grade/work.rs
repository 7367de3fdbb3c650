//! What one `grade` had to run, as against what the results folder already knew.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use crate::results::SubmissionResult;

/// How many tests were run, by the name of the details that they went into. Identical submissions
/// share that name, so it does not matter which of them was run and which found the other's result.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Work(BTreeMap<String, usize>);

#[derive(Default)]
pub(crate) struct Counts {
    /// Submissions with any new result.
    pub run: usize,
    /// Those of them that are identical to an earlier one.
    pub copies: usize,
    /// Their tests with a new result.
    pub tests_run: usize,
    pub kept: usize,
}

impl Work {
    pub fn add(&mut self, details: &str, tests_run: usize) {
        if tests_run > 0 {
            let known = self.0.entry(details.into()).or_default();
            *known = tests_run.max(*known);
        }
    }

    pub fn join(&mut self, other: Self) {
        for (details, tests_run) in other.0 {
            self.add(&details, tests_run);
        }
    }

    pub fn counts(&self, submissions: &[SubmissionResult]) -> Counts {
        let mut counts = Counts::default();
        for details in submissions.iter().filter_map(|one| one.details.as_ref()) {
            match self.0.get(details) {
                Some(tests_run) => {
                    counts.run += 1;
                    counts.tests_run += tests_run;
                }
                None => counts.kept += 1,
            }
        }
        counts.copies = counts.run.saturating_sub(self.0.len());
        counts
    }
}
