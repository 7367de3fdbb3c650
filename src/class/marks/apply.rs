//! Puts marks and lateness into results.

use super::FILE_NAME;
use super::read::{Marked, Marks};
use super::times::HandedIn;
use crate::base::text::count;
use crate::results::score;
use crate::results::{
    LatePolicy, Lateness, Results, SubmissionResult, Submitted, Unfinished, unfinished,
};

/// Replaces whatever was applied before, and gives warnings on the class's times.
pub(super) fn apply(marks: &Marks, results: &mut Results) -> Vec<String> {
    let (mut untimed, mut committed) = (0, 0);
    for (index, result) in results.submissions.iter_mut().enumerate() {
        let marked = marks.rows.get(&index).cloned().unwrap_or_default();
        let raised = attention_lines(result);
        result.attention.retain(|line| !raised.contains(line));
        result.late = results.late.as_ref().and_then(|policy| lateness(policy, result, &marked));
        match (&marked.handed_in, &result.submitted, &result.late) {
            // Canvas marks whatever is late, so there no word is good news.
            (None, None, _) if results.source != "canvas" => untimed += 1,
            (None, Some(Submitted::Committed(_)), None) => committed += 1,
            _ => {}
        }
        for item in result.rubric.iter_mut().filter(|item| item.terms.manual) {
            (item.score, item.comment) = marked.items.get(&item.id).cloned().unwrap_or_default();
        }
        (result.overridden, result.stale_marks) = (marked.overridden, marked.is_stale);
        score::score(result);
        result.attention.extend(attention_lines(result));
    }
    let Some(policy) = &results.late else { return Vec::new() };
    let committed = if policy.commit_dates { 0 } else { committed };
    let assumed = [
        (untimed, "for lack of any time of handing in"),
        (committed, "on the last commit's date alone, which a student can set"),
    ];
    let warning = |(submissions, why): (usize, &str)| {
        let submissions = count(submissions, "submission");
        format!("{submissions} taken as on time {why}; times go under `handed in` in {FILE_NAME}")
    };
    assumed.into_iter().filter(|(submissions, _)| *submissions > 0).map(warning).collect()
}

fn lateness(policy: &LatePolicy, result: &SubmissionResult, marked: &Marked) -> Option<Lateness> {
    match marked.handed_in {
        Some(HandedIn::OnTime) => None,
        Some(HandedIn::At(time)) => policy.lateness(time, marked.own_due),
        None => policy.judge(result.submitted.as_ref()?, marked.own_due),
    }
}

/// The lines of `attention` that the sheet can raise and settle.
fn attention_lines(result: &SubmissionResult) -> Vec<String> {
    let line = |reason| match (reason, &result.late) {
        (Unfinished::StaleMarks, _) => Some(format!(
            "its files changed after it was marked; check its row in {FILE_NAME}, then empty the \
             `version` cell to confirm"
        )),
        (Unfinished::LatenessUndecided, Some(Lateness::Undecided(why))) => Some(format!(
            "{why}; type the time, `2 days late` or `on time` under `handed in` in {FILE_NAME}"
        )),
        _ => None,
    };
    unfinished(result).into_iter().filter_map(line).collect()
}
