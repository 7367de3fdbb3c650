//! Phrases that every kind of report shares. They are plain text, not yet escaped.

use super::shares;
use crate::base::points::Points;
use crate::base::text::{count, quoted_list};
use crate::results::{
    Failure, Finding, Fix, ItemResult, Lateness, Penalty, SubmissionResult, TestResult, Verdict,
};

/// A score, rounded once, or `?` if it is unknown.
pub(crate) fn points(score: Option<&Points>, max: &Points) -> String {
    score.map_or("?".into(), |score| score.rounded_below(max).to_string())
}

/// What a student can have seen of the maximum: all but hidden and unmarked points.
pub(crate) fn judged_max(result: &SubmissionResult) -> Points {
    if result.overridden.is_some() {
        return result.max.clone();
    }
    &(&result.max - &result.hidden_points) - &result.pending_points
}

/// "12.5 of 20", or what stands in its place.
pub(crate) fn item_score(item: &ItemResult, result: &SubmissionResult) -> String {
    let seen = &item.max - &item.hidden_points;
    let has_failed =
        result.tests_of(&item.id).any(TestResult::has_failed) || !item.blocked_by.is_empty();
    let all_hidden = result.tests_of(&item.id).all(|test| test.terms.hidden && !test.was_run());
    let is_settled = result.overridden.is_some() || result.override_reason.is_some();
    let mut text = match &item.score {
        None if item.pending && is_settled => return "not marked".into(),
        None if item.pending => return format!("pending: {} marked by a person", item.max),
        _ if all_hidden && !item.terms.manual => return format!("{} hidden", item.max),
        Some(_) if item.max.is_zero() && result.is_unknown(item) => "not known".into(),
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

/// "wrong output in 3 of 20 cases", and any share that it earns all the same.
pub(crate) fn test_outcome(test: &TestResult) -> String {
    let verdicts = verdicts(test);
    shares::outcome(test, &verdicts).unwrap_or(verdicts)
}

fn verdicts(test: &TestResult) -> String {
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
    let (all, some): (Vec<&String>, Vec<&String>) =
        item.blocked_by.iter().partition(|id| item.terms.requires.contains(id));
    let in_full = (!all.is_empty()).then(|| {
        format!("{} {}", quoted_list(&all), if all.len() == 1 { "works" } else { "all work" })
    });
    let any = if some.len() == 1 { "" } else { "any of " };
    let in_part =
        (!some.is_empty()).then(|| format!("a test of {any}{} passes", quoted_list(&some)));
    let conditions: Vec<String> = in_full.into_iter().chain(in_part).collect();
    format!("skipped: it counts only once {}", conditions.join(" and "))
}

/// The total, and then whatever qualifies it.
pub(crate) fn total(result: &SubmissionResult) -> Vec<String> {
    let judged = judged_max(result);
    if let Some(overridden) = &result.overridden {
        let score = format!("Score: {} of {judged} points", points(result.score.as_ref(), &judged));
        let reason = format!("The instructor set this score: {}", overridden.reason);
        return [score, reason].into_iter().chain(comments(result)).collect();
    }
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
    } else if let (None, Some(cause)) = (&result.score, &result.unreadable) {
        lines.push(format!("The upload cannot be opened, so it was not tested: {cause}"));
    } else if result.score.is_none() {
        lines.push(
            "The grader failed, so the score is not known. That is no fault of this submission."
                .into(),
        );
    }
    lines.extend(shares::lower_bound(result));
    lines.extend(lateness(result));
    if let Some(reason) = &result.override_reason {
        lines
            .push(format!("The instructor set the final score, which replaces this one: {reason}"));
        return lines.into_iter().chain(comments(result)).collect();
    }
    if !result.hidden_points.is_zero() {
        lines.push(format!("Hidden tests decide another {}.", with_unit(&result.hidden_points)));
    }
    if !result.pending_points.is_zero() {
        lines.push(format!("A person marks another {}.", with_unit(&result.pending_points)));
    }
    lines.extend(comments(result));
    lines
}

fn comments(result: &SubmissionResult) -> impl Iterator<Item = String> {
    let line = |item: &ItemResult| {
        Some(format!("Comment on {}: {}", item.label(), item.comment.as_ref()?))
    };
    result.rubric.iter().filter_map(line)
}

/// How late it is, and what that cost.
pub(crate) fn lateness(result: &SubmissionResult) -> Option<String> {
    let (seconds, penalty) = match result.late.as_ref()? {
        Lateness::By { seconds, penalty } => (*seconds, penalty),
        Lateness::Undecided(why) => {
            return Some(format!("It may be late: {why}. No penalty has been applied yet."));
        }
    };
    let taken = with_unit(&result.late_penalty);
    let cost = match penalty {
        Penalty::Everything => "that is past the cut-off, so it earns nothing".into(),
        Penalty::Points(points) if points.is_zero() => "there is no penalty".into(),
        Penalty::Points(points) => format!("the penalty is {}", with_unit(points)),
        Penalty::PercentOfMax(rate) => {
            format!("the penalty is {rate}% of the maximum, here {taken}")
        }
        Penalty::PercentOfScore(rate) => {
            format!("the penalty is {rate}% of the score, here {taken}")
        }
    };
    Some(format!("Late by {}: {cost}.", delay(seconds)))
}

/// "1 day 2 hours 5 minutes", rounded up to minutes.
pub(crate) fn delay(seconds: i64) -> String {
    let minutes = (seconds.max(1) as usize).div_ceil(60);
    let parts = [(minutes / 1440, "day"), (minutes / 60 % 24, "hour"), (minutes % 60, "minute")];
    let parts = parts.iter().filter(|(n, _)| *n > 0).map(|(n, unit)| count(*n, unit));
    parts.collect::<Vec<_>>().join(" ")
}

pub(super) fn with_unit(points: &Points) -> String {
    format!("{points} point{}", if *points == Points::whole(1) { "" } else { "s" })
}

/// What stands above a failure's input.
pub(crate) fn input_heading(failure: &Failure) -> String {
    match &failure.stdin_file {
        Some(file) => format!("input, from {file}"),
        None if failure.shrunk => "input (the smallest found that fails)".into(),
        None => "input".into(),
    }
}

/// "bv.c:12", or nothing.
pub(crate) fn place(finding: &Finding) -> Option<String> {
    let file = finding.file.as_ref()?;
    Some(finding.line.map_or(file.clone(), |line| format!("{file}:{line}")))
}

/// What stands under a finding's line of source: its values, and the compiler's warning.
pub(crate) fn details(finding: &Finding) -> Vec<String> {
    let values: Vec<String> =
        finding.values.iter().map(|it| format!("{} = {}", it.name, it.value)).collect();
    let values = (!values.is_empty()).then(|| format!("with {}", values.join(", ")));
    let warning = finding.warning.as_ref().map(|text| format!("the compiler warns: {text}"));
    values.into_iter().chain(warning).collect()
}

/// Starts a sentence with a capital, unless it starts with a name.
pub(crate) fn capitalised(text: &str) -> String {
    let mut letters = text.chars();
    letters.next().into_iter().flat_map(char::to_uppercase).chain(letters).collect()
}

/// To a student it names only the line.
pub(crate) fn fix(fix: &Fix) -> String {
    let Fix { file, line, source, .. } = fix;
    match &fix.changed {
        Some(changed) => {
            format!(
                "for staff: every test passes if {file}:{line}, `{source}`, becomes `{changed}`"
            )
        }
        None => {
            format!("one small change to {file}:{line} makes every public test pass: `{source}`")
        }
    }
}

/// What stands above a submission's tests.
pub(crate) fn notes(result: &SubmissionResult) -> Vec<String> {
    result.notes.iter().cloned().chain(result.fixes.iter().map(fix)).collect()
}
