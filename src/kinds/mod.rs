//! The kinds of test. Each is a folder here, with its keys, its run and its judgement; the rest of
//! labgrade sees only [`Kind`].
//!
//! `program` and `function` both run cases and compare them with the reference's, and `behaviour`
//! holds what they share.

pub(crate) mod behaviour;
mod function;
mod inspector;
pub(crate) mod item;
pub(crate) mod program;
pub(crate) mod rule;
mod withheld;

use std::fmt::Debug;
use std::sync::Arc;

use crate::base::keys::problem::{At, Checked};
use crate::build::limits::LimitsTable;
use crate::build::{BuildContext, Built, Project};
use crate::cases::var::VarTables;
use crate::lang::harness::Harness;
use crate::results::TestTerms;
use behaviour::Behaviour;
use behaviour::judging::CompareTable;
use behaviour::near_miss::NearMissTables;
pub(crate) use inspector::Inspector;
use item::ItemTable;
use rule::Rule;

/// No method has a default, so a kind that forgets one does not compile.
pub(crate) trait Kind: Debug + Send + Sync {
    fn method(&self) -> Method<'_>;

    /// All that its result depends on besides the submission and the record, for regrading.
    fn dependencies<'a>(&'a self, context: &BuildContext<'a>) -> Dependencies<'a>;

    /// Whether it reads the facts of every file that the lab builds.
    fn needs_units(&self) -> bool;

    /// Its keys, if it judges the source and runs nothing.
    fn as_rule(&self) -> Option<&Rule>;
}

/// How a test gets its result.
pub(crate) enum Method<'a> {
    /// Its cases are recorded from the reference, and are then run, judged and shrunk one by one.
    Cases(&'a Behaviour),
    /// It judges the submission in one go.
    Whole(&'a dyn WholeTest),
}

pub(crate) trait WholeTest: Sync {
    fn judge(&self, submission: &Inspector) -> Built<()>;
}

#[derive(Default)]
pub(crate) struct Dependencies<'a> {
    pub programs: Vec<&'a str>,
    pub libraries: Vec<&'a str>,
    /// A digest of its own settings, without points, weights and hints.
    pub settings: String,
}

#[derive(Debug, Clone)]
pub(crate) struct Test {
    /// The id of its item.
    pub item: String,
    /// Which of its item's tables it comes from, counting the tests and then the rules.
    pub table_index: usize,
    pub name: String,
    pub hint: Option<String>,
    pub terms: TestTerms,
    /// It stands for a hidden test in a student's copy of the lab, and is never run.
    pub is_withheld: bool,
    pub kind: Arc<dyn Kind>,
}

impl Test {
    pub fn behaviour(&self) -> Option<&Behaviour> {
        match self.kind.method() {
            Method::Cases(behaviour) => Some(behaviour),
            Method::Whole(_) => None,
        }
    }
}

/// What a test may use of its lab while it is loaded.
pub(crate) struct LabKeys<'a> {
    pub project: &'a Project,
    pub harnesses: &'a [Arc<dyn Harness>],
    pub seed: Option<&'a str>,
    pub partial_credit: bool,
    pub vars: Option<&'a VarTables>,
    pub compare: &'a CompareTable,
    pub near_misses: &'a NearMissTables,
    pub limits: &'a LimitsTable,
}

/// The tests of an item, each with the place in the spec at which to report a problem with it.
pub(crate) fn tests_of(item: &ItemTable, lab: &LabKeys) -> Checked<Vec<At<Test>>> {
    let mut tests = Vec::new();
    for (index, table) in item.test.iter().enumerate() {
        tests.extend(behaviour::load(index, table, item, lab)?);
    }
    for (index, table) in (item.test.len()..).zip(&item.rule) {
        tests.push(rule::load(index, table, item, lab)?);
    }
    Ok(tests)
}
