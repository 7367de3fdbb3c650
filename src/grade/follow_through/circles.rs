//! Takes the marks away where the blame goes round in a circle.
//!
//! Two functions that only call each other would each be right once the other is, and so would
//! earn a share for no work.

use std::collections::BTreeSet;

use crate::grade::assessment::Assessment;
use crate::spec::Lab;
use crate::spec::follow_through::FollowThroughRules;

/// A failed test: the parts that it is about, and those that it blames.
struct Blame<'a> {
    about: &'a [String],
    /// Empty if it fails by itself.
    once: &'a [String],
}

pub(super) fn drop_circular(
    lab: &Lab,
    rules: &FollowThroughRules,
    assessments: &mut [Option<Assessment>],
) {
    let before = assessments.to_vec();
    let blames = |with_hidden: bool| {
        let mut blames = Vec::new();
        for (test, assessment) in lab.tests.iter().zip(&before) {
            let (Some(role), Some(assessment)) = (rules.role(test), assessment) else { continue };
            if !assessment.failed.is_empty() && (with_hidden || !test.terms.hidden) {
                let rerun = assessment.rerun.as_ref().filter(|it| with_hidden || !it.from_hidden);
                blames.push(Blame {
                    about: &role.under_test,
                    once: rerun.map_or(&[], |it| &it.once),
                });
            }
        }
        blames
    };
    let (public, all) = (blames(false), blames(true));
    for (test, assessment) in lab.tests.iter().zip(assessments) {
        let (Some(role), Some(assessment)) = (rules.role(test), assessment) else { continue };
        let Some(rerun) = &mut assessment.rerun else { continue };
        let own = Blame { about: &role.under_test, once: &rerun.once };
        // What a student sees must not depend on hidden tests.
        if !test.terms.hidden && !rerun.from_hidden && !own.comes_back(&public) {
            continue;
        }
        if own.comes_back(&all) {
            assessment.rerun = None;
        } else {
            rerun.from_hidden |= !test.terms.hidden;
        }
    }
}

impl Blame<'_> {
    /// Follows the blame from part to part, as far as those that fail a test by themselves.
    fn comes_back(&self, failed: &[Blame]) -> bool {
        let mut waiting: Vec<&String> = self.once.iter().collect();
        let mut seen = BTreeSet::new();
        while let Some(part) = waiting.pop() {
            if self.about.contains(part) {
                return true;
            }
            let own_tests = || failed.iter().filter(|test| test.about.contains(part));
            if seen.insert(part) && own_tests().all(|test| !test.once.is_empty()) {
                waiting.extend(own_tests().flat_map(|test| test.once));
            }
        }
        false
    }
}
