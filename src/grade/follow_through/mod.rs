//! Follow-through marks: runs a failed test again, with the reference's version of the code that
//! failed its own tests.

mod attempts;
mod circles;
mod search;
mod stubs;

use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::assessment::{Assessment, NearMisses};
use super::{Grader, LoadedTest, do_nothing};
use crate::base::digest;
use crate::base::error::{Error, Result};
use crate::base::memo::Memo;
use crate::base::tree::Tree;
use crate::build::{BuildContext, Built};
use crate::intake::Submission;
use crate::record::{self, Expected};
use crate::results::{Fault, is_default};
use crate::spec::Lab;
use crate::spec::follow_through::FollowThroughRules;
use attempts::Attempts;
use search::Search;

/// A second run that passed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Rerun {
    /// The names of the parts that were replaced.
    pub once: Vec<String>,
    /// The cases that were wrong at first and are near misses now.
    #[serde(skip_serializing_if = "is_default")]
    pub near_misses: NearMisses,
    /// It rests on the result of a hidden test.
    #[serde(skip_serializing_if = "is_default")]
    pub from_hidden: bool,
}

/// What the follow-through of all submissions shares.
pub(super) struct Shared<'a> {
    rules: &'a FollowThroughRules,
    /// A digest of all that follow-through depends on besides the tests' own results.
    key: String,
    /// The work of a student who has not begun: the starter, or else code that does nothing.
    blank: Attempts,
    /// By a test's name and parts.
    blank_gains: Memo<String, Built<bool>>,
}

impl<'a> Shared<'a> {
    /// `None` if the lab gives no follow-through marks, or is a student's copy.
    pub fn new(lab: &'a Lab, context: &BuildContext, expected: &Expected) -> Result<Option<Self>> {
        let Some(rules) = lab.follow_through.as_ref().filter(|_| !lab.reference_is_withheld())
        else {
            return Ok(None);
        };
        let refusal = |cause: &str| {
            Error::input(format!(
                "this lab gives follow-through marks, so it needs its reference to grade, but {cause}"
            ))
        };
        let reference = context.reference().map_err(|cause| {
            let folder = cause.path().map_or(lab.spec_path(), Into::into);
            refusal(cause.message()).in_file(folder).with_hint(
                "put the reference there, or remove `[follow_through]` to grade without such marks",
            )
        })?;
        if !expected.has_reference {
            return Err(refusal("the reference is not the one that was recorded")
                .in_file(lab.spec_path())
                .with_hint(record::record_hint(lab)));
        }
        let blank = context.starter.clone().unwrap_or_else(|| {
            let is_alike = !context.reference_is_foreign();
            let model = if is_alike { &reference.files } else { &Tree::default() };
            do_nothing::submission(lab, model, &context.provided)
        });
        let roles: Vec<_> = lab.tests.iter().map(|it| (rules.role(it), it.terms.hidden)).collect();
        let key = digest::of(&(&rules.parts, roles, reference.files.digest(), &lab.reference));
        Ok(Some(Self {
            rules,
            key: digest::of(&(key, blank.digest())),
            blank: Attempts::new(context.build_of(&blank, &[].into())),
            blank_gains: Memo::default(),
        }))
    }
}

/// A student's copy cannot give the marks, so it must not be used for final grades.
pub(super) fn require_reference(lab: &Lab) -> Result<()> {
    if lab.follow_through.is_none() || !lab.reference_is_withheld() {
        return Ok(());
    }
    Err(Error::input("this is a student's copy of the lab, which cannot give follow-through marks")
        .in_file(lab.spec_path())
        .with_hint("grade with the instructor's own lab; `labgrade test` works on this one"))
}

impl Grader<'_> {
    /// Where `--only` left out the tests that would show other code to be wrong, says so in each
    /// failure that could come from that code.
    pub(super) fn note_untested_parts(&self, assessments: &mut [Option<Assessment>]) {
        let Some(rules) = &self.lab.follow_through else { return };
        let is_left_out = |test: &&LoadedTest| test.key.is_none() && self.scope.is_open(test.spec);
        let roles = self.tests.iter().filter(is_left_out).filter_map(|it| rules.role(it.spec));
        let untested: Vec<&String> = roles.flat_map(|role| &role.under_test).collect();
        for (test, assessment) in self.lab.tests.iter().zip(assessments) {
            if let Some(assessment) = assessment
                && assessment.may_follow_through()
                && assessment.rerun.is_none()
                && rules.replaceable_in(test).any(|part| untested.contains(&&part.name))
                && let Some(failure) = &mut assessment.failure
            {
                let note = "the mistake may be in other code that this test uses, whose own tests \
                            were not chosen; a run without `--only` tells";
                failure.notes.insert(0, note.into());
            }
        }
    }

    /// Adds follow-through to `assessments`, which has an element for each test of the lab. Gives
    /// the indices of the tests for which the stored one was out of date.
    pub(super) fn follow_through(
        &self,
        submission: &Submission,
        assessments: &mut [Option<Assessment>],
    ) -> Vec<usize> {
        let Some(shared) = &self.follow_through else { return Vec::new() };
        let outcomes: Vec<_> =
            assessments.iter().flatten().map(|it| (&it.key, &it.failed, &it.near_misses)).collect();
        let key = digest::of(&(&shared.key, outcomes));
        let mut failed = Vec::new();
        let mut is_current = true;
        for (index, assessment) in assessments.iter().enumerate() {
            if let Some(assessment) = assessment.as_ref().filter(|it| it.may_follow_through()) {
                failed.push(index);
                is_current &= assessment.rerun_key == key;
            }
        }
        if is_current {
            return Vec::new();
        }
        let search = Search::new(self, shared, submission, assessments);
        // A bug of ours that one submission brings out must not stop the class.
        let rerun = |index: &usize| {
            catch_unwind(AssertUnwindSafe(|| search.rerun(*index))).unwrap_or_else(|_| {
                Err(Fault::new("labgrade met a bug of its own; see stderr").into())
            })
        };
        let reruns: Vec<_> = failed.par_iter().map(rerun).collect();
        for (index, rerun) in failed.iter().zip(reruns) {
            let Some(assessment) = &mut assessments[*index] else { continue };
            match rerun {
                Ok(rerun) => (assessment.rerun, assessment.rerun_key) = (rerun, key.clone()),
                Err(fault) => assessment.become_fault(fault),
            }
        }
        circles::drop_circular(self.lab, shared.rules, assessments);
        failed
    }
}
