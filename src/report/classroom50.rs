//! Classroom 50's `result.json`, whose points are whole numbers.

use serde_json::{Value, json};

use super::ci::{CiStatus, entries};
use super::submission::ReportOptions;
use super::words;
use crate::base::points::Points;
use crate::results::{StudentView, Submitted};

/// `setting` reads a variable that Classroom 50's runner sets. The runner adds the owner itself.
pub(crate) fn render(
    result: &StudentView,
    options: &ReportOptions,
    setting: &dyn Fn(&str) -> Option<String>,
) -> Value {
    let or = |name: &str, default: &str| setting(name).unwrap_or(default.into());
    let commit = or("COMMIT_URL", "local");
    let time = match result.submitted {
        Some(Submitted::At(time) | Submitted::Committed(time)) => time,
        _ => jiff::Timestamp::now(),
    };
    let judged = words::judged_max(result);
    // No points out of none is how the format says that grading failed.
    let max = if result.score.is_some() { nearest(&judged) } else { 0 };
    json!({
        "schema": "classroom50/result/v1",
        "classroom": or("CLASSROOM", "local"),
        "assignment": or("ASSIGNMENT", options.lab),
        "submission": or("SUBMISSION_TAG", "submit/local"),
        "commit": commit,
        "release": or("RELEASE_URL", &commit),
        "review": or("REVIEW_URL", &commit),
        "datetime": time.strftime("%Y-%m-%dT%H:%M:%SZ").to_string(),
        "score": whole(result.score.as_ref(), &judged, max),
        "max-score": max,
        "tests": tests(result, options),
    })
}

fn tests(result: &StudentView, options: &ReportOptions) -> Vec<Value> {
    let mut so_far = Points::zero();
    let entries = entries(result, options);
    let rows = entries.iter().filter_map(|entry| {
        let test = entry.test.filter(|test| test.was_run())?;
        // Rounding the running total keeps the sum: thirds of 10 become 3, 4 and 3.
        let before = nearest(&so_far);
        if !entry.item.terms.extra {
            so_far = &so_far + &test.max;
        }
        let max = nearest(&so_far) - before;
        Some(json!({
            "test-name": entry.title(),
            "passed": entry.status == CiStatus::Passed,
            "score": whole(test.score.as_ref(), &test.max, max),
            "max-score": max,
            "output": entry.explanation(options).unwrap_or_else(|| entry.outcome()),
        }))
    });
    rows.collect()
}

fn nearest(points: &Points) -> u64 {
    points.to_f64().round() as u64
}

/// The nearest whole number, which is `whole_max` only for full marks and never more.
fn whole(score: Option<&Points>, max: &Points, whole_max: u64) -> u64 {
    match score {
        None => 0,
        Some(score) if score >= max => whole_max,
        Some(score) => nearest(score).min(whole_max.saturating_sub(1)),
    }
}
