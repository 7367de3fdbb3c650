//! Phrases that every kind of report shares. They are plain text, not yet escaped.

use crate::base::points::Points;
use crate::base::text::{count, quoted_list};
use crate::results::{Finding, ItemResult, SubmissionResult, TestResult, Verdict};

/// A score, rounded once, or `?` if it is unknown.
pub(crate) fn points(score: Option<&Points>, max: &Points) -> String {
    score.map_or("?".into(), |score| score.rounded_below(max).to_string())
}

/// What a student can have seen of the maximum: all but hidden and unmarked points.
pub(crate) fn judged_max(result: &SubmissionResult) -> Points {
    &(&result.max - &result.hidden_points) - &result.pending_points
}

/// "12.5 of 20", or what stands in its place.
pub(crate) fn item_score(item: &ItemResult, result: &SubmissionResult) -> String {
    let seen = &item.max - &item.hidden_points;
    let has_failed =
        result.tests_of(&item.id).any(TestResult::has_failed) || !item.blocked_by.is_empty();
    let all_hidden = result.tests_of(&item.id).all(|test| test.terms.hidden && !test.was_run());
    let mut text = match &item.score {
        None if item.pending => return format!("pending: {} marked by a person", item.max),
        _ if all_hidden && !item.terms.manual => return format!("{} hidden", item.max),
        Some(_) if item.max.is_zero() && item.terms.gate => {
            if has_failed { "not met" } else { "met" }.into()
        }
        Some(_) if item.max.is_zero() => {
            if has_failed { "no points at stake" } else { "fine" }.into()
        }
        score => format!("{} of {seen}", points(score.as_ref(), &seen)),
    };
    if !item.hidden_points.is_zero() {
        text += &format!(", and {} hidden", item.hidden_points);
    }
    if item.terms.extra {
        text += " (extra credit)";
    }
    if item.terms.gate {
        text += " (required)";
    }
    text
}

/// "wrong output in 3 of 20 cases".
pub(crate) fn test_outcome(test: &TestResult) -> String {
    let is_whole = test.failure.as_ref().is_none_or(|failure| failure.case.is_none());
    match test.verdict {
        Verdict::Passed if test.cases > 1 => format!("passed all {}", count(test.cases, "case")),
        Verdict::RuleBroken if test.terms.flag => "flagged for a person to look at".into(),
        verdict if is_whole || test.cases == 1 => verdict.to_string(),
        _ => {
            let kinds: Vec<String> = test
                .failed
                .iter()
                .map(|(verdict, cases)| format!("{verdict} in {cases}"))
                .collect();
            format!("{} of {} cases", kinds.join(", "), test.cases)
        }
    }
}

/// Why an item was skipped.
pub(crate) fn blocked(item: &ItemResult) -> String {
    format!("skipped: it counts only once {} works", quoted_list(&item.blocked_by))
}

/// The total, and then whatever qualifies it.
pub(crate) fn total(result: &SubmissionResult) -> Vec<String> {
    let judged = judged_max(result);
    let kind = match (result.hidden_points.is_zero(), result.pending_points.is_zero()) {
        (false, _) => "public points",
        (true, false) => "automatic points",
        (true, true) => "points",
    };
    let mut lines =
        vec![format!("Score: {} of {judged} {kind}", points(result.score.as_ref(), &judged))];
    if !result.accepted {
        let is_failed = |item: &&ItemResult| {
            !item.blocked_by.is_empty()
                || result.tests_of(&item.id).any(|t| t.has_failed() && !t.terms.flag)
        };
        let gates: Vec<&str> = result
            .rubric
            .iter()
            .filter(|item| item.terms.gate)
            .filter(is_failed)
            .map(ItemResult::label)
            .collect();
        let earned = points(result.earned.as_ref(), &judged);
        lines.push(format!(
            "Not accepted, because this is required: {}. Otherwise the score would be {earned}.",
            gates.join("; ")
        ));
    } else if result.score.is_none() {
        lines.push(
            "The grader failed, so the score is not known. That is no fault of this submission."
                .into(),
        );
    }
    if !result.hidden_points.is_zero() {
        lines.push(format!("Hidden tests decide another {}.", with_unit(&result.hidden_points)));
    }
    if !result.pending_points.is_zero() {
        lines.push(format!("A person marks another {}.", with_unit(&result.pending_points)));
    }
    lines
}

fn with_unit(points: &Points) -> String {
    format!("{points} point{}", if *points == Points::whole(1) { "" } else { "s" })
}

/// "bv.c:12", or nothing.
pub(crate) fn place(finding: &Finding) -> Option<String> {
    let file = finding.file.as_ref()?;
    Some(finding.line.map_or(file.clone(), |line| format!("{file}:{line}")))
}

/// Starts a sentence with a capital, unless it starts with a name.
pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}
