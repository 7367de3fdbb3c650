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
    let mut reasons = Vec::new();
    if is_open && !is_readable {
        reasons.push(Unfinished::Unreadable);
    }
    if is_open && result.undecided {
        reasons.push(Unfinished::WorkUndecided);
    }
    if is_open && is_readable && (result.score.is_none() || result.outdated) {
        reasons.push(Unfinished::GraderFault);
    }
    if can_earn && is_readable && !result.pending.is_empty() {
        reasons.push(Unfinished::Pending);
    }
    if result.stale_marks {
        reasons.push(Unfinished::StaleMarks);
    }
    if can_earn && matches!(result.late, Some(Lateness::Undecided(_))) {
        reasons.push(Unfinished::LatenessUndecided);
    }
    reasons
}

impl SubmissionResult {
    /// Whether `score` is known and waits for nobody: for no mark, no decision on its files or its
    /// lateness, and no second try after a grader fault.
    pub fn is_final(&self) -> bool {
        unfinished(self).is_empty()
    }
}
