//! Whether a score can go into a gradebook.

use super::{Lateness, Penalty, SubmissionResult};

/// Why a score is not final.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Unfinished {
    Unreadable,
    WorkUndecided,
    GraderFault,
    Pending,
    StaleMarks,
    LatenessUndecided,
}

pub(crate) fn unfinished(result: &SubmissionResult) -> Vec<Unfinished> {
    let is_open = result.overridden.is_none();
    let is_cut_off = matches!(result.late, Some(Lateness::By { penalty: Penalty::Everything, .. }));
    // No mark or time can change the zero of work that a gate or the cut-off refused.
    let can_earn = is_open && result.accepted && !is_cut_off;
    let is_readable = result.unreadable.is_none();
    let reasons = [
        (Unfinished::Unreadable, is_open && !is_readable),
        (Unfinished::WorkUndecided, is_open && result.undecided),
        (
            Unfinished::GraderFault,
            is_open && is_readable && (result.score.is_none() || result.outdated),
        ),
        (Unfinished::Pending, can_earn && is_readable && !result.pending.is_empty()),
        (Unfinished::StaleMarks, result.stale_marks),
        (
            Unfinished::LatenessUndecided,
            can_earn && matches!(result.late, Some(Lateness::Undecided(_))),
        ),
    ];
    reasons.into_iter().filter(|(_, holds)| *holds).map(|(reason, _)| reason).collect()
}

impl SubmissionResult {
    /// Whether `score` is known and waits for nobody: for no mark, no decision on its files or its
    /// lateness, and no second try after a grader fault.
    pub fn is_final(&self) -> bool {
        unfinished(self).is_empty()
    }
}
