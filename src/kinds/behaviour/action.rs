//! The part in which the kinds of test that run cases differ.

use std::borrow::Cow;
use std::fmt::Debug;
use std::sync::Arc;
use std::time::Duration;

use super::judging::Judging;
use super::runner::{Observation, Runner};
use crate::base::error::Result;
use crate::build::limits::Limits;
use crate::build::{Build, BuildContext, Built, Executable, Variant};
use crate::cases::data::FileTemplate;
use crate::cases::{Case, Example, Input, Render};
use crate::kinds::program::folder::FolderCase;
use crate::lang::harness::Script;
use crate::results::{Failed, Mistake, ShownInput};

/// What a test does with each of its cases.
pub(crate) trait Action: Render + Debug + Send + Sync {
    /// Its settings, as a record's fingerprint digests them. They are part of the record's format.
    fn fingerprint(&self) -> serde_json::Value;

    /// The programs of the lab that it runs, in order.
    fn programs(&self) -> Vec<&str>;

    /// The statements that it runs, if it calls functions.
    fn script(&self) -> Option<&dyn Script>;

    /// Empty unless its cases come from a folder.
    fn folder_cases(&self) -> &[FolderCase];

    fn input_files(&self) -> &[FileTemplate];

    /// Whether it runs on a terminal, where stderr is mixed into stdout.
    fn is_dialogue(&self) -> bool;

    /// What a case reads.
    fn input<'c>(&self, case: &'c Case) -> Result<Cow<'c, Input>, String>;

    /// Whether the case has input that could come through a pipe in place of a file.
    fn has_stdin(&self, case: &Case) -> bool;

    /// Whatever [`Self::run`] starts.
    fn build(
        &self,
        context: &BuildContext,
        build: &Build,
        variant: Variant,
    ) -> Built<Vec<Arc<Executable>>>;

    /// About the least time in which a case can finish, outside a memory check.
    fn least_time(&self) -> Duration;

    /// Whether several cases can run in one go, in one folder.
    fn runs_in_batches(&self, judging: &Judging) -> bool;

    /// Runs the first of `cases`, and as many more as it likes. If `stop_when_late`, none runs
    /// after one that runs out of time.
    fn run(
        &self,
        runner: &Runner,
        cases: &[&Case],
        limits: Limits,
        stop_when_late: bool,
    ) -> Result<Vec<Observation>>;

    /// Narrows a mistake down to the part of the run that caused it, which may be the lab's own.
    fn locate(
        &self,
        runner: &Runner,
        example: &Example,
        seen: &Observation,
        mistake: Mistake,
    ) -> Failed;

    /// The case, so that a student can read and repeat it.
    fn describe(&self, runner: &Runner, case: &Case) -> ShownInput;
}
