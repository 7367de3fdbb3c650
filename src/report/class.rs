//! A class for a terminal: the table of points by rubric item, the failure groups, and what needs
//! a person.

use anstyle::Style;
use unicode_width::UnicodeWidthStr;

use super::escape::Size;
use super::page::{BAD, FAINT, NOTICE, PLAIN, Page, STRONG, WIDTH, padded, paint, safe};
use super::{failure, words};
use crate::base::points::Points;
use crate::base::text::count;
use crate::results::{ItemResult, Lateness, Results, SubmissionResult, TestResult};

const GROUPS_IN_BRIEF: usize = 3;
const NAMES_IN_BRIEF: usize = 12;
const NAME_WIDTH: usize = 24;

pub(crate) fn render(results: &Results, size: Size) -> String {
    let mut page = Page::default();
    let title = results.title.as_ref().unwrap_or(&results.lab);
    page.sentence(
        STRONG,
        "",
        &format!("{title}: {}", count(results.submissions.len(), "submission")),
    );
    page.gap();
    table(&mut page, &results.submissions);
    groups(&mut page, results, size);
    attention(&mut page, results);
    page.finish()
}

/// "12 submissions, mean 47.5".
pub(crate) fn in_a_line(results: &Results) -> String {
    let submissions = count(results.submissions.len(), "submission");
    mean(&results.submissions)
        .map_or(submissions.clone(), |mean| format!("{submissions}, mean {mean:.1}"))
}

fn mean(submissions: &[SubmissionResult]) -> Option<f64> {
    let scores: Vec<f64> =
        submissions.iter().flat_map(|one| &one.score).map(Points::to_f64).collect();
    (!scores.is_empty()).then(|| scores.iter().sum::<f64>() / scores.len() as f64)
}

/// A download's ids are mostly numbers, so the name stands beside them.
fn label(submission: &SubmissionResult) -> String {
    let mut names: Vec<char> = submission.names().chars().collect();
    if names.len() > NAME_WIDTH {
        names.splice(NAME_WIDTH - 1.., ['…']);
    }
    format!("{} {}", submission.id, String::from_iter(names)).trim_end().into()
}

fn table(page: &mut Page, submissions: &[SubmissionResult]) {
    let Some(first) = submissions.first() else { return };
    let row = |name: &str, cells: Vec<(String, Style)>, remark: &str| {
        (safe(name), cells, remark.to_owned())
    };
    let maxima = first
        .rubric
        .iter()
        .map(|item| if item.terms.extra { format!("+{}", item.max) } else { item.max.to_string() });
    let mut rows = vec![row(
        "out of",
        maxima.chain([first.max.to_string()]).map(|max| (max, FAINT)).collect(),
        "",
    )];
    for submission in submissions {
        let total =
            (words::points(submission.score.as_ref(), &words::judged_max(submission)), STRONG);
        let cells = submission.rubric.iter().map(|item| cell(item, submission)).chain([total]);
        rows.push(row(&label(submission), cells.collect(), &remark(submission)));
    }
    let name_width = rows.iter().map(|(name, ..)| name.width()).max().unwrap_or(0).min(40);
    let widths_under = |headings: &[String]| -> Vec<usize> {
        let widest = |column: usize| {
            rows.iter()
                .filter_map(|(_, cells, _)| cells.get(column))
                .map(|(text, _)| text.width())
                .max()
        };
        headings
            .iter()
            .enumerate()
            .map(|(column, heading)| heading.width().max(widest(column).unwrap_or(0)))
            .collect()
    };
    let ids: Vec<String> =
        first.rubric.iter().map(|item| safe(&item.id)).chain(["total".into()]).collect();
    let widths = widths_under(&ids);
    // Where the ids do not fit side by side, each stands on a line of its own above its column.
    let is_stacked = name_width + widths.iter().map(|width| width + 2).sum::<usize>() > WIDTH;
    let widths = if is_stacked { widths_under(&vec![String::new(); ids.len()]) } else { widths };
    let aligned = |cells: &mut dyn Iterator<Item = (&str, Style)>| -> String {
        let one = |((text, style), width): ((&str, Style), &usize)| {
            format!("{}{}", " ".repeat(2 + width.saturating_sub(text.width())), paint(style, text))
        };
        cells.zip(&widths).map(one).collect()
    };
    if is_stacked {
        for (column, id) in ids.iter().enumerate() {
            let mut bars = std::iter::repeat_n(("│", FAINT), column).chain([("┌", FAINT)]);
            page.line(format!(
                "{}{} {}",
                padded("", name_width),
                aligned(&mut bars),
                paint(STRONG, id)
            ));
        }
    } else {
        page.line(padded("", name_width) + &aligned(&mut ids.iter().map(|id| (&**id, STRONG))));
    }
    for (name, cells, remark) in &rows {
        let cells = aligned(&mut cells.iter().map(|(text, style)| (&**text, *style)));
        let remark =
            if remark.is_empty() { String::new() } else { format!("  {}", paint(NOTICE, remark)) };
        page.line(format!("{}{cells}{remark}", padded(name, name_width)));
    }
    summary(page, submissions);
}

fn cell(item: &ItemResult, submission: &SubmissionResult) -> (String, Style) {
    let has_failed =
        submission.tests_of(&item.id).any(TestResult::has_failed) || !item.blocked_by.is_empty();
    match &item.score {
        None if item.pending => ("-".into(), FAINT),
        None => ("?".into(), NOTICE),
        Some(_) if item.max.is_zero() && submission.is_unknown(item) => ("?".into(), NOTICE),
        Some(_) if item.max.is_zero() && has_failed => ("no".into(), BAD),
        Some(_) if item.max.is_zero() => ("ok".into(), PLAIN),
        Some(score) => {
            (words::points(Some(score), &item.max), if *score < item.max { BAD } else { PLAIN })
        }
    }
}

fn remark(submission: &SubmissionResult) -> String {
    if submission.overridden.is_some() {
        "overridden".into()
    } else if !submission.accepted {
        format!(
            "not accepted (would be {})",
            words::points(submission.earned.as_ref(), &words::judged_max(submission))
        )
    } else if submission.unreadable.is_some() {
        "cannot be opened".into()
    } else if submission.score.is_none() {
        "grader fault".into()
    } else {
        match &submission.late {
            Some(Lateness::By { seconds, .. }) => {
                format!("late by {}: {} off", words::delay(*seconds), submission.late_penalty)
            }
            Some(Lateness::Undecided(_)) => "late?".into(),
            None => String::new(),
        }
    }
}

fn summary(page: &mut Page, submissions: &[SubmissionResult]) {
    let mut scores: Vec<&Points> =
        submissions.iter().filter_map(|submission| submission.score.as_ref()).collect();
    scores.sort();
    page.gap();
    if let (Some(mean), Some(lower), Some(upper)) = (
        mean(submissions),
        scores.get(scores.len().saturating_sub(1) / 2),
        scores.get(scores.len() / 2),
    ) {
        let median = (lower.to_f64() + upper.to_f64()) / 2.0;
        page.line(format!("Mean {mean:.1}, median {median:.1}."));
    }
    let is_pending = |one: &&SubmissionResult| !one.pending.is_empty() && one.overridden.is_none();
    let pending = submissions.iter().filter(is_pending).count();
    if pending > 0 {
        page.line(format!(
            "Manual items (-) are pending for {}; the totals leave them out.",
            count(pending, "submission")
        ));
    }
}

fn groups(page: &mut Page, results: &Results, size: Size) {
    let (most_groups, most_names) = if size == Size::Full {
        (usize::MAX, usize::MAX)
    } else {
        (GROUPS_IN_BRIEF, NAMES_IN_BRIEF)
    };
    let listed = |names: &[String]| match names.len().saturating_sub(most_names) {
        0 => names.join(", "),
        more => format!("{} and {more} more", names[..most_names].join(", ")),
    };
    for group in results.groups.iter().take(most_groups) {
        page.gap();
        page.sentence(
            STRONG,
            &format!("{} fail the same way: ", group.members.len()),
            &listed(&group.members),
        );
        page.indented(2, |page| {
            page.sentence(FAINT, "tests: ", &listed(&group.tests));
            group.example.iter().for_each(|example| failure::write(page, example, Size::Brief));
        });
    }
    if results.groups.len() > most_groups {
        page.gap();
        page.line(format!(
            "`labgrade show` lists {}.",
            count(results.groups.len() - most_groups, "more group")
        ));
    }
}

fn attention(page: &mut Page, results: &Results) {
    let mut concerns: indexmap::IndexMap<&String, Vec<&str>> = indexmap::IndexMap::new();
    for submission in &results.submissions {
        for line in &submission.attention {
            concerns.entry(line).or_default().push(&submission.id);
        }
    }
    if !concerns.is_empty() {
        page.gap();
        page.line(paint(STRONG, "For a person to look at:"));
    }
    for (line, ids) in concerns {
        page.sentence(PLAIN, "  - ", &format!("{}: {line}", ids.join(", ")));
    }
    if !results.ignored.is_empty() {
        page.gap();
        page.line(paint(STRONG, "Not graded:"));
    }
    for ignored in &results.ignored {
        page.sentence(PLAIN, "  - ", &format!("{}: {}", ignored.name, ignored.reason));
    }
}
