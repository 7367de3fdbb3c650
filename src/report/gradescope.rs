//! Gradescope's `results.json`. Only the total and the entries that Gradescope withholds know of
//! the hidden tests.

use serde::Serialize;
use serde_json::{Value, json};

use super::ci::{CiEntry, CiStatus, conclusion, entries};
use super::page::safe;
use super::submission::ReportOptions;
use super::{priority, words};
use crate::base::points::Points;
use crate::results::StudentView;
use crate::results::score;

/// When students see a test. While any test is withheld, so is the total.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Visibility {
    /// Once the grades are published
    #[default]
    AfterPublished,
    /// Once the last due date has passed
    AfterDueDate,
    /// Never
    Hidden,
    /// At once
    Visible,
}

const FAULT: &str = "The autograder itself failed, so this submission has NOT been graded. The \
                     score of 0 only holds the place of a grade. Please tell the course staff.";

/// `whole` is the view with the hidden tests released.
pub(crate) fn render(whole: &StudentView, options: &ReportOptions, hidden: Visibility) -> Value {
    let public = score::student_view(whole, hidden == Visibility::Visible);
    let Some(total) = &whole.score else { return grader_fault() };
    let was_run = |entry: &CiEntry| entry.test.is_some_and(|test| test.was_run());
    let shown: Vec<CiEntry> = entries(&public, options).into_iter().filter(was_run).collect();
    let mut withheld = entries(whole, options);
    withheld.retain(|entry| {
        was_run(entry)
            && hidden != Visibility::Visible
            && entry.test.is_some_and(|t| t.terms.hidden)
    });
    let mut tests: Vec<Value> =
        shown.iter().map(|it| row(it, options, Visibility::Visible)).collect();
    tests.extend(withheld.iter().map(|entry| row(entry, options, hidden)));
    let scores = shown.iter().chain(&withheld).filter_map(|entry| entry.test?.score.clone());
    let change = total - &scores.sum();
    if !change.is_zero() {
        let visibility = if withheld.is_empty() { Visibility::Visible } else { hidden };
        tests.push(adjustment(&change, whole, options, visibility));
    }
    json!({
        "score": total.rounded_below(&(&whole.max - &whole.pending_points)),
        "output": summary(&public, options),
        "output_format": "text",
        "visibility": Visibility::Visible,
        "stdout_visibility": Visibility::Hidden,
        "extra_data": { "labgrade": "graded" },
        "tests": tests,
    })
}

fn row(entry: &CiEntry, options: &ReportOptions, visibility: Visibility) -> Value {
    let test = entry.test.expect("only tests are run");
    let max =
        if entry.item.terms.extra { Points::zero() } else { test.max.rounded_below(&test.max) };
    let explanation =
        entry.explanation(options).map(|text| format!("\n\n{text}")).unwrap_or_default();
    json!({
        "name": entry.title(),
        "score": test.score.clone().unwrap_or_default().rounded_below(&test.max),
        "max_score": max,
        "status": if entry.status == CiStatus::Passed { "passed" } else { "failed" },
        "output": entry.outcome() + &explanation,
        "output_format": "text",
        "visibility": visibility,
    })
}

/// What lateness, gates and hidden prerequisites do to the sum of the tests.
fn adjustment(
    change: &Points,
    whole: &StudentView,
    options: &ReportOptions,
    when: Visibility,
) -> Value {
    json!({
        "name": "Adjustment",
        "score": change.rounded_below(change),
        "max_score": 0,
        "status": if change.is_negative() { "failed" } else { "passed" },
        "output": format!(
            "For lateness, or for points that depend on other tests.\n\n{}",
            conclusion(whole, options).join("\n")
        ),
        "output_format": "text",
        "visibility": when,
    })
}

fn summary(public: &StudentView, options: &ReportOptions) -> String {
    let mut lines = conclusion(public, options);
    lines.extend(priority::advice(public).map(|advice| safe(&advice)));
    let pending = public.rubric.iter().filter(|item| item.pending);
    lines.extend(pending.map(|item| {
        safe(&format!("Left to Gradescope's own rubric: {} ({}).", item.label(), item.max))
    }));
    lines.extend(words::notes(public).iter().map(|note| format!("Note: {}", safe(note))));
    lines.join("\n")
}

/// Says nothing of the cause, which may quote a hidden test. Staff find that in the log.
pub(crate) fn grader_fault() -> Value {
    not_graded("grader_error", "The autograder failed", FAULT)
}

pub(crate) fn unreadable_submission(cause: &str) -> Value {
    let text = format!("This upload has NOT been graded: {}. Please upload it again.", safe(cause));
    not_graded("unreadable", "The upload cannot be read", &text)
}

/// Gradescope insists on a score, so the words have to say that this one was not earned.
fn not_graded(state: &str, name: &str, text: &str) -> Value {
    json!({
        "score": 0,
        "output": text,
        "output_format": "text",
        "visibility": Visibility::Visible,
        "stdout_visibility": Visibility::Hidden,
        "extra_data": { "labgrade": state },
        "tests": [{ "name": name, "status": "failed", "output": text, "output_format": "text" }],
    })
}
