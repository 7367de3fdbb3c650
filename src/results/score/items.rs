//! Shares each item's points among its tests, and each test's among its cases.

use super::near_misses;
use crate::base::points::Points;
use crate::results::{ItemResult, TestResult, Verdict};

/// Whether an item passed in full, as far as its tests were run.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Standing {
    Failed,
    /// A grader fault hides it.
    Unknown,
    Passed,
}

/// Scores the items in order, since each may require earlier ones, and gives their standings.
pub(super) fn score_all(items: &mut [ItemResult], tests: &mut [TestResult]) -> Vec<Standing> {
    let mut done: Vec<Done> = Vec::new();
    for item in items.iter_mut() {
        let admission = admission(item, &done);
        let mut own: Vec<&mut TestResult> =
            tests.iter_mut().filter(|test| test.rubric == item.id).collect();
        let counted = || {
            own.iter().filter(|test| test.was_run() && !test.terms.flag).map(|test| standing(test))
        };
        let in_full = counted().min().unwrap_or(Standing::Passed).min(admission);
        let in_part = counted().max().unwrap_or(Standing::Passed).min(admission);
        share_out(item, &mut own, admission, in_full);
        done.push(Done { id: item.id.clone(), in_full, in_part });
    }
    near_misses::charge(items, tests);
    for item in items {
        add_up(item, tests);
    }
    done.into_iter().map(|item| item.in_full).collect()
}

struct Done {
    id: String,
    in_full: Standing,
    /// Whether at least one test passed.
    in_part: Standing,
}

/// A test that earns a share counts as passed, or its mistake would be charged again in the items
/// that require it. The tests of a gate earn no share.
fn standing(test: &TestResult) -> Standing {
    match test.outcome() {
        Verdict::Passed => Standing::Passed,
        Verdict::GraderError => Standing::Unknown,
        _ if test.is_excused() => Standing::Passed,
        _ => Standing::Failed,
    }
}

/// Whether the item's prerequisites are met. It notes those that are not.
fn admission(item: &mut ItemResult, done: &[Done]) -> Standing {
    let among =
        |ids: &[String]| done.iter().filter(|other| ids.contains(&other.id)).collect::<Vec<_>>();
    let (all, some) = (among(&item.terms.requires), among(&item.terms.requires_some));
    let of_all = all.iter().map(|other| other.in_full).min().unwrap_or(Standing::Passed);
    let of_some = some.iter().map(|other| other.in_part).max().unwrap_or(Standing::Passed);
    let failed = all.iter().filter(|other| other.in_full == Standing::Failed);
    let none_begun = some.iter().filter(|_| of_some == Standing::Failed);
    item.blocked_by = failed.chain(none_begun).map(|other| other.id.clone()).collect();
    of_all.min(of_some)
}

fn share_out(
    item: &ItemResult,
    tests: &mut [&mut TestResult],
    admission: Standing,
    in_full: Standing,
) {
    let total_weight: Points = tests.iter().map(|test| test.terms.weight()).sum();
    let ceiling = if item.terms.all_or_nothing { in_full } else { admission };
    let reruns = tests.iter().filter_map(|test| test.follow_through.as_ref());
    let share_of_all =
        reruns.map(|it| it.share.clone()).min().filter(|_| item.terms.all_or_nothing);
    for test in tests.iter_mut() {
        test.max = (&item.max * &test.terms.weight()).over(&total_weight);
        test.verdict =
            if admission == Standing::Failed { Verdict::Skipped } else { test.outcome() };
        let is_forfeit = test.terms.all_or_nothing && standing(test) == Standing::Failed;
        test.score =
            if ceiling == Standing::Failed || is_forfeit || test.max.is_zero() || !test.was_run() {
                Some(Points::zero())
            } else if ceiling == Standing::Unknown || standing(test) == Standing::Unknown {
                None
            } else {
                Some(&test.max * &share_of_all.clone().unwrap_or_else(|| share_earned(test)))
            };
    }
}

/// From 0 to 1, before near misses are charged.
fn share_earned(test: &TestResult) -> Points {
    let wrong = Points::whole(test.wrong_cases());
    let lost = match &test.follow_through {
        Some(rerun) if test.terms.all_or_nothing => return rerun.share.clone(),
        Some(rerun) => &wrong - &(&wrong * &rerun.share),
        None => wrong,
    };
    &Points::whole(1) - &lost.over(&Points::whole(test.cases))
}

fn add_up(item: &mut ItemResult, tests: &[TestResult]) {
    let own = || tests.iter().filter(|test| test.rubric == item.id);
    let unseen = own().filter(|test| test.terms.hidden && !test.was_run());
    item.hidden_points = unseen.map(|test| test.max.clone()).sum();
    if item.terms.manual {
        item.pending = item.score.is_none();
    } else {
        item.score = own().map(|test| test.score.clone()).sum();
    }
}
