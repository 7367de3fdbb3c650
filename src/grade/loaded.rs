//! A test with all that grading it needs.

use std::sync::Arc;

use super::shrinking::Answers;
use crate::base::memo::Memo;
use crate::cases::Example;
use crate::kinds::Test;

pub(crate) struct LoadedTest<'a> {
    /// Its position among the lab's tests.
    pub index: usize,
    pub spec: &'a Test,
    /// The cases to run. Empty for a test that is judged as a whole, and for one that is not run.
    pub examples: Vec<Example>,
    /// Changes whenever its recorded cases do.
    pub record_digest: String,
    /// `None` if it is not run, else a digest of all that its result depends on.
    pub key: Option<String>,
    /// What the reference has answered while failures were shrunk.
    pub answers: Answers,
    /// Further cases, drawn when an experiment first needs them.
    pub fresh: Memo<(), Arc<Vec<Example>>>,
}

impl LoadedTest<'_> {
    /// A test that is judged as a whole counts as one case.
    pub fn case_count(&self) -> usize {
        self.examples.len().max(1)
    }
}
