//! The Test Anything Protocol, version 14.

use super::entry::{Entry, Standing, conclusion, entries};
use super::submission::View;
use crate::results::SubmissionResult;

pub(crate) fn render(result: &SubmissionResult, view: &View) -> String {
    let entries = entries(result, view);
    let mut tap = format!("TAP version 14\n1..{}\n", entries.len());
    for (number, entry) in (1..).zip(&entries) {
        let (status, directive) = match entry.standing {
            Standing::Passed => ("ok", None),
            Standing::Skipped => ("ok", Some("SKIP")),
            Standing::Advice => ("not ok", Some("TODO")),
            Standing::Failed | Standing::Fault => ("not ok", None),
        };
        tap += &format!("{status} {number} - {}", escaped(&entry.title()));
        tap.extend(directive.map(|word| format!(" # {word} {}", escaped(&entry.outcome()))));
        tap.push('\n');
        tap.extend(diagnostics(entry, view));
    }
    tap.extend(conclusion(result, view).iter().map(|line| format!("# {line}\n")));
    tap
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('#', "\\#")
}

/// A YAML block. The report's lines are quoted, so that none of them can end it.
fn diagnostics(entry: &Entry, view: &View) -> Option<String> {
    let (test, explanation) = (entry.test?, entry.explanation(view)?);
    let mut yaml = format!("  ---\n  message: {}\n", quoted(&entry.outcome()));
    yaml += &format!("  verdict: {}\n", serde_json::json!(test.verdict));
    yaml += &format!("  cases: {}\n  passed: {}\n  report:\n", test.cases, test.passed);
    yaml.extend(explanation.lines().map(|line| format!("    - {}\n", quoted(line))));
    Some(yaml + "  ...\n")
}

/// A JSON string is YAML too, but for two characters.
fn quoted(text: &str) -> String {
    let json = serde_json::json!(text).to_string();
    json.replace('\u{fffe}', "\\ufffe").replace('\u{ffff}', "\\uffff")
}
