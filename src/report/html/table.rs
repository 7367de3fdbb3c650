//! The table of submissions by rubric item.

use serde::Serialize;

use super::{Link, overview};
use crate::base::points::Points;
use crate::report::words;
use crate::results::{ItemResult, Lateness, Results, SubmissionResult, TestResult, Verdict};

/// How an item or a test stands. The style sheet gives each a colour and a sign.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Tone {
    Good,
    Part,
    Bad,
    Flagged,
    Pending,
    Unknown,
}

#[derive(Serialize)]
pub(super) struct View<'a> {
    columns: Vec<Column<'a>>,
    max: String,
    rows: Vec<Row<'a>>,
}

#[derive(Serialize)]
struct Column<'a> {
    id: &'a str,
    title: &'a str,
    max: String,
}

#[derive(Serialize)]
struct Row<'a> {
    link: Link<'a>,
    /// What a search finds it by, beside its label.
    identifiers: String,
    /// The filters that it passes.
    tags: String,
    total: String,
    percent: usize,
    cells: Vec<Cell>,
    badges: Vec<&'static str>,
    group: Option<usize>,
}

#[derive(Serialize)]
pub(super) struct Cell {
    pub text: String,
    pub tone: Tone,
}

pub(super) fn view(results: &Results) -> View<'_> {
    let first = results.submissions.first();
    let groups = super::group_numbers(results);
    let rows = results.submissions.iter().map(|one| row(one, groups.get(&*one.id).copied()));
    View {
        columns: first.iter().flat_map(|first| &first.rubric).map(column).collect(),
        max: first.map(|first| total_max(first, &results.submissions)).unwrap_or_default(),
        rows: rows.collect(),
    }
}

/// What the totals are out of: less than the maximum while everyone waits for the same marks.
fn total_max(first: &SubmissionResult, all: &[SubmissionResult]) -> String {
    let judged = words::judged_max(first);
    let is_partial = judged != first.max && all.iter().all(|one| words::judged_max(one) == judged);
    if is_partial { format!("{judged} so far") } else { first.max.to_string() }
}

fn column(item: &ItemResult) -> Column<'_> {
    let max = match &item.max {
        max if max.is_zero() && item.terms.gate => "required".into(),
        max if item.terms.extra => format!("+{max}"),
        max => format!("of {max}"),
    };
    Column { id: &item.id, title: item.label(), max }
}

fn row(result: &SubmissionResult, group: Option<usize>) -> Row<'_> {
    let percent = overview::percent_earned(result);
    let failed = result.tests.iter().zip(1..).filter(|(test, _)| overview::counts_as_failed(test));
    let mut tags: Vec<String> = failed.map(|(_, number)| format!("t{number}")).collect();
    tags.extend(percent.map(|percent| format!("b{}", overview::bin_of(percent))));
    tags.extend(group.map(|number| format!("g{number}")));
    let states = [
        ("attention", !result.attention.is_empty() || result.score.is_none()),
        ("lost", percent.is_some_and(|percent| percent < 100)),
        ("late", result.late.is_some()),
        ("pending", !result.pending.is_empty()),
    ];
    tags.extend(holding(states).map(String::from));
    let badges = [
        ("overridden", result.overridden.is_some()),
        ("not accepted", !result.accepted),
        ("late", matches!(result.late, Some(Lateness::By { .. }))),
        ("may be late", matches!(result.late, Some(Lateness::Undecided(_)))),
        ("cannot be opened", result.unreadable.is_some()),
        ("grader fault", result.unreadable.is_none() && result.score.is_none()),
        ("to look at", result.score.is_some() && !result.attention.is_empty()),
    ];
    Row {
        link: Link::to(result),
        identifiers: Vec::from_iter(identifiers(result)).join(" "),
        tags: tags.join(" "),
        total: words::points(result.score.as_ref(), &words::judged_max(result)),
        percent: percent.unwrap_or(0).min(100),
        cells: result.rubric.iter().map(|item| cell(item, result)).collect(),
        badges: holding(badges).collect(),
        group,
    }
}

fn holding<const N: usize>(words: [(&str, bool); N]) -> impl Iterator<Item = &str> {
    words.into_iter().filter_map(|(word, holds)| holds.then_some(word))
}

/// The submission's id, and its students' numbers and addresses.
pub(super) fn identifiers(result: &SubmissionResult) -> impl Iterator<Item = &str> {
    let known = result.students.iter().flat_map(|one| [&one.lms_id, &one.sid, &one.email]);
    std::iter::once(&result.id)
        .chain(known.flatten().filter(|id| **id != result.id))
        .map(|id| &**id)
}

pub(super) fn cell(item: &ItemResult, result: &SubmissionResult) -> Cell {
    let own = || result.tests_of(&item.id);
    let is_fault = |test: &TestResult| test.verdict == Verdict::GraderError;
    let costs = |test: &TestResult| test.has_failed() && !test.terms.flag && !is_fault(test);
    let (text, tone) = match &item.score {
        None if item.pending => ("–".into(), Tone::Pending),
        None => ("?".into(), Tone::Unknown),
        Some(_) if item.max.is_zero() => match item.blocked_by.is_empty() && !own().any(costs) {
            false => ("no".into(), Tone::Bad),
            true if own().any(is_fault) => ("?".into(), Tone::Unknown),
            true if own().any(TestResult::has_failed) => ("flag".into(), Tone::Flagged),
            true => ("ok".into(), Tone::Good),
        },
        Some(score) => (words::points(Some(score), &item.max), tone(score, &item.max)),
    };
    Cell { text, tone }
}

fn tone(score: &Points, max: &Points) -> Tone {
    match score {
        _ if score >= max => Tone::Good,
        _ if score.is_zero() => Tone::Bad,
        _ => Tone::Part,
    }
}
