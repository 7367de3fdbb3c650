//! From verdicts and marks to points. Pure, and exact: nothing is rounded here.

mod items;
mod near_misses;
#[cfg(test)]
mod share_tests;
#[cfg(test)]
mod tests;
mod view;

use super::{Lateness, SubmissionResult};
use crate::base::points::Points;
use items::Standing;
pub(crate) use view::{StudentView, redact_failure, student_view};

/// Fills in every score of `result` from its tests and terms. Doing it again changes nothing.
pub(crate) fn score(result: &mut SubmissionResult) {
    let standings = items::score_all(&mut result.rubric, &mut result.tests);
    let items = || result.rubric.iter().zip(&standings);
    let gates = || items().filter(|(item, _)| item.terms.gate).map(|(_, standing)| *standing);
    let counted = || result.rubric.iter().filter(|item| !item.terms.extra);
    result.max = counted().map(|item| item.max.clone()).sum();
    result.hidden_points = counted().map(|item| item.hidden_points.clone()).sum();
    result.pending_points =
        counted().filter(|item| item.pending).map(|item| item.max.clone()).sum();
    result.pending =
        result.rubric.iter().filter(|item| item.pending).map(|item| item.id.clone()).collect();
    result.earned =
        result.rubric.iter().filter(|item| !item.pending).map(|item| item.score.clone()).sum();
    result.accepted = !gates().any(|gate| gate == Standing::Failed);
    result.score = match result.earned.clone() {
        _ if !result.accepted => Some(Points::zero()),
        _ if gates().any(|gate| gate == Standing::Unknown) => None,
        earned => earned,
    };
    adjust(result);
}

/// Takes the late penalty off, unless a person has set the score.
fn adjust(result: &mut SubmissionResult) {
    result.late_penalty = Points::zero();
    if let Some(overridden) = &result.overridden {
        result.score = Some(overridden.score.clone());
    } else if let (Some(Lateness::By { penalty, .. }), Some(score)) = (&result.late, &result.score)
    {
        result.late_penalty = penalty.points(score, &result.max);
        result.score = Some(score - &result.late_penalty);
    }
}

/// Whether a test that was run cost points, or failed a gate. Extra credit is never lost.
pub(crate) fn lost_points(result: &SubmissionResult) -> bool {
    let costs = |item: &crate::results::ItemResult| {
        let mut tests = result.tests_of(&item.id).filter(|test| test.was_run());
        !item.terms.extra && tests.any(|test| test.score.as_ref() != Some(&test.max))
    };
    !result.accepted || result.rubric.iter().any(costs)
}
