//! One submission's results. They carry the terms that they are scored on, so that they can be
//! scored again, or redacted, without the lab.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::{
    Failure, Fix, FollowThrough, Lateness, NearMiss, Override, Student, Submitted, Verdict,
    is_default,
};
use crate::base::points::Points;
use crate::base::text::quoted_list;

/// What one submission earned, and why.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct SubmissionResult {
    /// Its folder or archive name without the ending, or the student's id in an LMS download.
    pub id: String,
    /// The points so far. `None` while a grader fault leaves them unknown.
    pub score: Option<Points>,
    /// The points of all items, except extra credit.
    pub max: Points,
    /// The sum of the items, before gates, penalties and overrides.
    pub earned: Option<Points>,
    /// Whether it passed every gate. If not, `score` is 0.
    pub accepted: bool,
    /// The ids of manual items that have no mark yet.
    #[serde(default)]
    pub pending: Vec<String>,
    /// The points of those items.
    #[serde(default, skip_serializing_if = "is_default")]
    pub pending_points: Points,
    /// In a student's view, the points of hidden tests, which `score` leaves out.
    #[serde(default, skip_serializing_if = "is_default")]
    pub hidden_points: Points,
    /// What lateness took off. `score` is without it.
    #[serde(default, skip_serializing_if = "is_default")]
    pub late_penalty: Points,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) late: Option<Lateness>,
    #[serde(rename = "override", default, skip_serializing_if = "is_default")]
    pub(crate) overridden: Option<Override>,
    /// In a student's view that leaves the override out, its reason.
    #[serde(default, skip_serializing_if = "is_default")]
    pub override_reason: Option<String>,
    /// Its files have changed since a person marked it. The marks still count.
    #[serde(default, skip_serializing_if = "is_default")]
    pub stale_marks: bool,
    /// The grader failed in a regrade, so some tests have their earlier results.
    #[serde(default, skip_serializing_if = "is_default")]
    pub outdated: bool,
    /// A person must say which of its files are the work, so the score is not final.
    #[serde(default, skip_serializing_if = "is_default")]
    pub undecided: bool,
    /// Follow-through marks need the reference, which this copy of the lab lacks. The real score
    /// may therefore be higher.
    #[serde(default, skip_serializing_if = "is_default")]
    pub lower_bound: bool,
    /// Guesses made while reading it, such as a file taken under another name.
    #[serde(default, skip_serializing_if = "is_default")]
    pub notes: Vec<String>,
    /// What a person should look at.
    #[serde(default, skip_serializing_if = "is_default")]
    pub attention: Vec<String>,
    /// The lines in which one small change would do, if they were looked for.
    #[serde(default, skip_serializing_if = "is_default")]
    pub fixes: Vec<Fix>,
    /// Why it could not be opened. Its score is then unknown.
    #[serde(default, skip_serializing_if = "is_default")]
    pub unreadable: Option<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) students: Vec<Student>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) submitted: Option<Submitted>,
    /// Changes whenever the submission's files do.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) digest: String,
    /// From a file's path as graded to its path as handed in, where they differ.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) renamed: BTreeMap<String, String>,
    /// The file in the results folder that holds every failure in full.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) details: Option<String>,
    /// The points of each rubric item.
    pub rubric: Vec<ItemResult>,
    /// Each test and rule, in the order of the rubric.
    pub tests: Vec<TestResult>,
}

/// What one rubric item earned.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct ItemResult {
    /// The item's `id` in the spec.
    pub id: String,
    /// The item's `title` in the spec.
    #[serde(default, skip_serializing_if = "is_default")]
    pub title: Option<String>,
    /// `None` while it is pending, or while a grader fault leaves it unknown.
    pub score: Option<Points>,
    /// The item's points.
    pub max: Points,
    /// It is a manual item without a mark.
    #[serde(default, skip_serializing_if = "is_default")]
    pub pending: bool,
    /// What the person who marked it wrote for the student.
    #[serde(default, skip_serializing_if = "is_default")]
    pub comment: Option<String>,
    /// In a student's view, the part of `max` that hidden tests decide.
    #[serde(default, skip_serializing_if = "is_default")]
    pub hidden_points: Points,
    /// The prerequisites that it was skipped for.
    #[serde(default, skip_serializing_if = "is_default")]
    pub blocked_by: Vec<String>,
    #[serde(flatten)]
    pub(crate) terms: ItemTerms,
}

/// How an item counts. The spec's `[[rubric]]` explains each field.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct ItemTerms {
    #[serde(skip_serializing_if = "is_default")]
    pub manual: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub extra: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub gate: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub all_or_nothing: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub requires: Vec<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub requires_some: Vec<String>,
}

/// How one test or rule ended.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct TestResult {
    /// The test's name.
    pub name: String,
    /// The id of its rubric item.
    pub rubric: String,
    /// `Passed`, or the verdict of its smallest failing case.
    pub verdict: Verdict,
    /// How many cases it has. A rule has one.
    pub cases: usize,
    /// How many of them passed.
    pub passed: usize,
    /// Its part of the item's score. `None` while a grader fault leaves it unknown.
    pub score: Option<Points>,
    /// Its share of the item's points.
    pub max: Points,
    /// The instructor's advice, if it failed.
    #[serde(default, skip_serializing_if = "is_default")]
    pub hint: Option<String>,
    /// The smallest failing case known.
    #[serde(default, skip_serializing_if = "is_default")]
    pub failure: Option<Failure>,
    /// How many cases failed in each way.
    #[serde(default, skip_serializing_if = "is_default")]
    pub failed: BTreeMap<Verdict, usize>,
    /// A case passed in one run and failed in another, so its result depends on chance.
    #[serde(default, skip_serializing_if = "is_default")]
    pub varies: bool,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) near_misses: Vec<NearMiss>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) follow_through: Option<FollowThrough>,
    /// Equal for two submissions that fail the same cases with the same results.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) signature: Option<String>,
    /// It is a rule on the source.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) rule: bool,
    #[serde(flatten)]
    pub(crate) terms: TestTerms,
}

/// How a test counts within its item.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct TestTerms {
    #[serde(skip_serializing_if = "is_default")]
    pub weight: Option<Points>,
    #[serde(skip_serializing_if = "is_default")]
    pub all_or_nothing: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub hidden: bool,
    /// A failure only calls for a person's attention.
    #[serde(skip_serializing_if = "is_default")]
    pub flag: bool,
}

impl TestTerms {
    pub fn weight(&self) -> Points {
        if self.flag { Points::zero() } else { self.weight.clone().unwrap_or(Points::whole(1)) }
    }
}

impl SubmissionResult {
    pub(crate) fn tests_of<'a>(&'a self, item: &'a str) -> impl Iterator<Item = &'a TestResult> {
        self.tests.iter().filter(move |test| test.rubric == item)
    }

    /// Its students' names, as far as the download gives them.
    pub(crate) fn names(&self) -> String {
        let names = self.students.iter().filter_map(|student| student.name.as_deref());
        names.collect::<Vec<_>>().join(", ")
    }

    /// What names this test and no other on a command line.
    pub(crate) fn selector_of(&self, test: &TestResult) -> String {
        let namesakes =
            self.tests.iter().filter(|other| other.name == test.name || other.rubric == test.name);
        if namesakes.count() > 1 || test.name.starts_with('-') {
            format!("{}/{}", test.rubric, test.name)
        } else {
            test.name.clone()
        }
    }

    /// Whether a grader fault hides how the item went. One without points has a score even then.
    pub(crate) fn is_unknown(&self, item: &ItemResult) -> bool {
        let has_fault = self.tests_of(&item.id).any(|test| test.verdict == Verdict::GraderError);
        has_fault || (item.score.is_none() && !item.pending)
    }

    /// The line of `attention` that names the tests whose result depends on chance, if any does.
    pub(crate) fn variation_notice(&self) -> Option<String> {
        let varying = self.tests.iter().filter(|test| test.varies);
        let names: Vec<String> = varying.map(|test| self.selector_of(test)).collect();
        if names.is_empty() {
            return None;
        }
        Some(format!(
            "the result of {} varies from run to run: the same input passed once and failed once. \
             Usual causes are a variable that was never given a value, a read outside an array, \
             random numbers, the clock and threads",
            quoted_list(&names)
        ))
    }

    /// Whether the grader failed on any test.
    pub(crate) fn has_fault(&self) -> bool {
        self.tests.iter().any(|test| test.outcome() == Verdict::GraderError)
    }
}

impl TestResult {
    /// Whether students may see neither its cases nor its result.
    pub fn is_hidden(&self) -> bool {
        self.terms.hidden
    }

    /// The verdict that running it gave, even if a prerequisite has it skipped.
    pub(crate) fn outcome(&self) -> Verdict {
        match &self.failure {
            Some(failure) => failure.verdict,
            None if self.was_run() => Verdict::Passed,
            None => Verdict::Skipped,
        }
    }

    /// False for a test that was left out or redacted.
    pub(crate) fn was_run(&self) -> bool {
        self.cases > 0
    }

    /// Whether it failed, and the failure counts or calls for attention.
    pub(crate) fn has_failed(&self) -> bool {
        !matches!(self.verdict, Verdict::Passed | Verdict::Skipped)
    }
}

impl ItemResult {
    pub(crate) fn label(&self) -> &str {
        self.title.as_deref().unwrap_or(&self.id)
    }
}
