//! The Test Anything Protocol, version 14.

use super::ci::{CiEntry, CiStatus, conclusion, entries};
use super::submission::ReportOptions;
use crate::results::StudentView;

pub(crate) fn render(result: &StudentView, options: &ReportOptions) -> String {
    let entries = entries(result, options);
    let mut tap = format!("TAP version 14\n1..{}\n", entries.len());
    for (number, entry) in (1..).zip(&entries) {
        let (status, directive) = match entry.status {
            CiStatus::Passed => ("ok", None),
            CiStatus::Skipped => ("ok", Some("SKIP")),
            CiStatus::Advice => ("not ok", Some("TODO")),
            CiStatus::Failed | CiStatus::Fault => ("not ok", None),
        };
        tap += &format!("{status} {number} - {}", escaped(&entry.title()));
        tap.extend(directive.map(|word| format!(" # {word} {}", escaped(&entry.outcome()))));
        tap.push('\n');
        tap.extend(diagnostics(entry, options));
    }
    tap.extend(conclusion(result, options).iter().map(|line| format!("# {line}\n")));
    tap
}

fn escaped(text: &str) -> String {
    text.replace('\\', "\\\\").replace('#', "\\#")
}

/// A YAML block. The report's lines are quoted, so that none of them can end it.
fn diagnostics(entry: &CiEntry, options: &ReportOptions) -> Option<String> {
    let (test, explanation) = (entry.test?, entry.explanation(options)?);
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
