//! Says why a test that failed earns a share of its points.

use super::words;
use crate::base::text::{count, quoted_list};
use crate::results::{Failure, FollowThrough, NearMiss, SubmissionResult, TestResult, Verdict};

/// "right, once `helper` is: 3 of 4 points". `None` for a test that earns no such share.
/// `verdicts` says how its cases went.
pub(super) fn outcome(test: &TestResult, verdicts: &str) -> Option<String> {
    if test.verdict == Verdict::Skipped {
        return None;
    }
    let mut reasons = Vec::new();
    if let Some(rerun) = &test.follow_through {
        reasons.push(right_once(rerun));
    } else if test.near_misses.is_empty() {
        return None;
    } else if !test.is_excused() {
        reasons.push(verdicts.into());
    }
    for reason in test.all_near_misses().map(|miss| near_miss(miss, test)) {
        if !reasons.contains(&reason) {
            reasons.push(reason);
        }
    }
    let reasons = reasons.join("; ");
    if test.max.is_zero() || test.score.as_ref() == Some(&test.max) {
        return Some(reasons);
    }
    let score = words::points(test.score.as_ref(), &test.max);
    let max = words::with_unit(&test.max.rounded_below(&test.max));
    Some(format!("{reasons} ({score} of {max})"))
}

fn right_once(rerun: &FollowThrough) -> String {
    match &rerun.once[..] {
        [others @ .., last] if !others.is_empty() => {
            format!("right, once {} and `{last}` are", quoted_list(others))
        }
        one => format!("right, once {} is", quoted_list(one)),
    }
}

fn near_miss(miss: &NearMiss, test: &TestResult) -> String {
    let title = miss.title.as_ref().unwrap_or(&miss.name);
    if !test.is_excused() {
        return format!("{} would be right but for {title}", count(miss.cases, "case"));
    }
    match miss.charged_in.as_ref().filter(|item| **item != test.rubric) {
        Some(item) => format!("right but for {title}, which is charged in `{item}`"),
        None => format!("right but for {title}"),
    }
}

/// What stands in for the explanation of a test that fails only because of other code.
pub(super) fn advice(test: &TestResult) -> Option<String> {
    let rerun = test.follow_through.as_ref()?;
    Some(format!(
        "The tested code is {}: it passes with the instructor's version of that. Fix the mistake \
         there. Until then this test earns a share of its points.",
        right_once(rerun)
    ))
}

/// The failure of such a test, without the words that would point at code that is right.
pub(super) fn without_guesses(failure: &Failure) -> Failure {
    Failure { notes: Vec::new(), fails_when: None, described: false, ..failure.clone() }
}

/// Whether `shown` has already explained all that is wrong in `test`.
pub(super) fn is_same_slip(test: &TestResult, shown: &TestResult) -> bool {
    let shown_slip = shown.failure.as_ref().and_then(|failure| failure.near_miss.as_ref());
    test.is_excused() && test.all_near_misses().all(|miss| Some(&miss.name) == shown_slip)
}

/// The caveat of a student's bundle, where it could matter.
pub(super) fn lower_bound(result: &SubmissionResult) -> Option<String> {
    let could_gain = |test: &TestResult| test.has_failed() && !test.rule;
    (result.lower_bound && result.tests.iter().any(could_gain)).then(|| {
        "This score is a lower bound. In grading, code that fails only because of a mistake \
         elsewhere earns a share of its points. That takes the instructor's solution, which is \
         not handed out. Fix the first failure first, since later ones may follow from it."
            .into()
    })
}
