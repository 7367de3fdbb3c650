//! Turns assessments into the tests of a result, and into notices for staff.

use super::assessment::{Assessment, NearMisses};
use crate::base::text;
use crate::kinds::Test;
use crate::kinds::behaviour::near_miss::Allowance;
use crate::results::{Failure, FollowThrough, NearMiss, SubmissionResult, TestResult, Verdict};
use crate::spec::Lab;

pub(super) fn test_result(lab: &Lab, test: &Test, assessment: Option<&Assessment>) -> TestResult {
    let bare = TestResult {
        name: test.name.clone(),
        rubric: test.item.clone(),
        rule: test.kind.as_rule().is_some(),
        terms: test.terms.clone(),
        ..TestResult::default()
    };
    let Some(assessment) = assessment else { return bare };
    let was_judged =
        |failure: &Failure| !matches!(failure.verdict, Verdict::GraderError | Verdict::MissingFile);
    let is_advisable = |failure: &&Failure| {
        was_judged(failure) && (bare.rule || failure.verdict != Verdict::BuildFailed)
    };
    let rerun = assessment.rerun.as_ref().zip(lab.follow_through.as_ref());
    TestResult {
        cases: assessment.cases,
        passed: assessment.cases - assessment.failed.values().sum::<usize>(),
        hint: assessment.failure.as_ref().filter(is_advisable).and_then(|it| hint(test, it)),
        failure: assessment.failure.clone(),
        failed: assessment.failed.clone(),
        signature: assessment.signature.clone(),
        varies: assessment.varies,
        near_misses: near_misses(test, &assessment.near_misses),
        follow_through: rerun.map(|(rerun, rules)| FollowThrough {
            once: rerun.once.clone(),
            share: rules.share.clone(),
            near_misses: near_misses(test, &rerun.near_misses),
            from_hidden: rerun.from_hidden,
        }),
        ..bare
    }
}

/// The test's hint is about getting the answer right, which a near miss has done.
fn hint(test: &Test, failure: &Failure) -> Option<String> {
    match &failure.near_miss {
        Some(name) => allowances(test).find(|it| it.name == *name)?.hint.clone(),
        None => test.hint.clone(),
    }
}

fn allowances(test: &Test) -> impl Iterator<Item = &Allowance> {
    test.behaviour().into_iter().flat_map(|behaviour| &behaviour.near_misses)
}

fn near_misses(test: &Test, found: &NearMisses) -> Vec<NearMiss> {
    allowances(test)
        .filter_map(|it| Some(NearMiss { cases: found.get(&it.name)?.len(), ..it.terms.clone() }))
        .collect()
}

pub(super) fn attention(
    result: &SubmissionResult,
    assessments: &[Option<Assessment>],
) -> Vec<String> {
    let mut lines = indexmap::IndexSet::new();
    for (test, failure) in
        result.tests.iter().filter_map(|test| Some((test, test.failure.as_ref()?)))
    {
        if failure.verdict == Verdict::GraderError {
            lines.insert(format!("the grader failed: {}", failure.cause));
        } else if let Some(doubt) = &failure.attention {
            lines.insert(doubt.clone());
        } else if failure.verdict == Verdict::RuleBroken && (test.terms.flag || !test.rule) {
            let detail =
                failure.findings.first().map_or(&failure.cause, |finding| &finding.message);
            lines.insert(format!("{}: {detail}", test.name));
        }
    }
    lines.extend(result.variation_notice());
    // A test that timed out with its full time as well is in no doubt.
    let doubtful = assessments
        .iter()
        .flatten()
        .filter(|one| one.cut_short == one.failed.values().sum::<usize>());
    let cut_short: usize = doubtful.map(|one| one.cut_short).sum();
    if cut_short > 0 {
        lines.insert(format!(
            "after repeated time-outs, labgrade cut short {} in tests that never got the full time; \
             `--patient` gives it",
            text::count(cut_short, "case"),
        ));
    }
    lines.into_iter().collect()
}
