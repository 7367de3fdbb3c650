//! Finds the parts of one submission that a failed test needs replaced.

use super::attempts::{Attempts, FailedTest, Outcome};
use super::{Rerun, Shared, stubs};
use crate::base::digest;
use crate::base::memo::Memo;
use crate::base::text::quoted_list;
use crate::build::Built;
use crate::grade::Grader;
use crate::grade::assessment::{Assessment, NearMisses};
use crate::intake::Submission;
use crate::kinds::Test;
use crate::lang::harness::Version;
use crate::spec::follow_through::Part;

/// If the test fails with all suspects replaced, each is tried alone, up to this many.
const MOST_TRIED_ALONE: usize = 3;

/// The follow-through of one submission.
pub(super) struct Search<'a> {
    grader: &'a Grader<'a>,
    shared: &'a Shared<'a>,
    assessments: &'a [Option<Assessment>],
    own: Attempts,
    /// By the name of a program.
    shows_no_work: Memo<String, Built<bool>>,
}

impl<'a> Search<'a> {
    pub fn new(
        grader: &'a Grader<'a>,
        shared: &'a Shared<'a>,
        submission: &Submission,
        assessments: &'a [Option<Assessment>],
    ) -> Self {
        let own = Attempts::new(grader.context.build_of(&submission.files, &submission.missing));
        Self { grader, shared, assessments, own, shows_no_work: Memo::default() }
    }

    /// A public test goes by the public tests first, so that a student may see what it earned.
    pub fn rerun(&self, index: usize) -> Built<Option<Rerun>> {
        let test = &self.grader.lab.tests[index];
        let (Some(behaviour), Some(assessment)) = (test.behaviour(), &self.assessments[index])
        else {
            return Ok(None);
        };
        let examples = &self.grader.tests[index].examples;
        let failed = FailedTest::new(self.grader, behaviour, examples, assessment);
        let (visible, all) = (self.suspects(test, test.terms.hidden)?, self.suspects(test, true)?);
        let has_more = all.len() > visible.len();
        if let Some(rerun) = self.rerun_with(test, &failed, visible)? {
            return Ok(Some(rerun));
        }
        let rerun = if has_more { self.rerun_with(test, &failed, all)? } else { None };
        Ok(rerun.map(|rerun| Rerun { from_hidden: true, ..rerun }))
    }

    /// The parts that failed their own tests, and that may be replaced in `test`.
    fn suspects(&self, test: &Test, with_hidden: bool) -> Built<Vec<&'a Part>> {
        let rules = self.shared.rules;
        let has_failed = |part: &&Part| {
            self.grader.lab.tests.iter().zip(self.assessments).any(|(other, assessment)| {
                (with_hidden || !other.terms.hidden)
                    && assessment.as_ref().is_some_and(|it| !it.failed.is_empty() && !it.is_fault())
                    && rules.role(other).is_some_and(|role| role.under_test.contains(&part.name))
            })
        };
        let stages = rules.role(test).map_or(&[][..], |role| &role.programs);
        let mut suspects = Vec::new();
        for part in rules.replaceable_in(test).filter(has_failed) {
            if !(stages.contains(&part.name) && self.is_stub(&part.name)?) {
                suspects.push(part);
            }
        }
        Ok(suspects)
    }

    fn is_stub(&self, program: &str) -> Built<bool> {
        self.shows_no_work.get(program.into(), || {
            stubs::shows_no_work(self.grader, self.assessments, &self.own.original, program)
        })
    }

    fn rerun_with(
        &self,
        test: &Test,
        failed: &FailedTest,
        suspects: Vec<&'a Part>,
    ) -> Built<Option<Rerun>> {
        let Some((parts, near_misses)) = self.fewest_that_pass(test, failed, suspects)? else {
            return Ok(None);
        };
        let once: Vec<String> = parts.iter().map(|part| part.name.clone()).collect();
        log::debug!("`{}` passes with the reference's {}", test.name, quoted_list(&once));
        // Other flags, or mere chance, may be all that made it pass.
        if self.own.run(failed, &parts, Version::Student)?.has_passed() {
            return Ok(None);
        }
        // If the starter would pass too, then the replaced code is all that the test is about.
        let key = digest::of(&(&test.item, &test.name, &once));
        let blank = &self.shared.blank;
        let needs_no_work = self.shared.blank_gains.get(key, || {
            Ok(blank.run(failed, &parts, Version::Reference)?.has_passed()
                && !blank.run(failed, &[], Version::Student)?.has_passed())
        })?;
        Ok((!needs_no_work).then_some(Rerun { once, near_misses, from_hidden: false }))
    }

    /// Some of `suspects` with which the test passes, and of which it needs every one. Parts that
    /// come late in the rubric tend to fail because of earlier ones, so they are dropped first.
    fn fewest_that_pass(
        &self,
        test: &Test,
        failed: &FailedTest,
        suspects: Vec<&'a Part>,
    ) -> Built<Option<(Vec<&'a Part>, NearMisses)>> {
        let stages = self.shared.rules.role(test).map_or(&[][..], |role| &role.programs);
        let attempt = |parts: &[&Part]| {
            let is_replaced = |stage: &String| parts.iter().any(|part| part.name == *stage);
            if parts.is_empty() || (!stages.is_empty() && stages.iter().all(is_replaced)) {
                return Ok(Outcome::Failed);
            }
            self.own.run(failed, parts, Version::Reference)
        };
        let mut near_misses = match attempt(&suspects)? {
            Outcome::Passed(near_misses) => near_misses,
            // One suspect may not fit the student's other code, as when its parameters are swapped.
            Outcome::Failed if (2..=MOST_TRIED_ALONE).contains(&suspects.len()) => {
                for part in suspects {
                    if let Outcome::Passed(near_misses) = attempt(&[part])? {
                        return Ok(Some((vec![part], near_misses)));
                    }
                }
                return Ok(None);
            }
            Outcome::Failed | Outcome::Hung => return Ok(None),
        };
        let mut needed = suspects;
        for index in (0..needed.len()).rev() {
            let mut fewer = needed.clone();
            fewer.remove(index);
            if let Outcome::Passed(found) = attempt(&fewer)?
                && found.keys().all(|name| near_misses.contains_key(name))
            {
                (needed, near_misses) = (fewer, found);
            }
        }
        Ok(Some((needed, near_misses)))
    }
}
