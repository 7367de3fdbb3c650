//! Markdown, for a step summary or a comment. Whatever a student chose stands in code blocks.

use super::ci::{CiEntry, conclusion, entries};
use super::page::safe;
use super::submission::{self, ReportOptions};
use super::{priority, words};
use crate::base::text::count;
use crate::results::{StudentView, TestResult};

/// GitHub drops a step summary of more than 1 MiB.
const FAILURES_BYTES: usize = 512 << 10;

pub(crate) fn render(result: &StudentView, options: &ReportOptions) -> String {
    let mut text = format!("## {}\n\n", escaped(options.lab));
    for (index, line) in conclusion(result, options).iter().enumerate() {
        let stress = if index == 0 { "**" } else { "" };
        text += &format!("{stress}{}{stress}\n\n", escaped(line));
    }
    text += "| | Item | Points |\n|---|---|---|\n";
    for item in &result.rubric {
        if options.is_partial && !result.tests_of(&item.id).any(TestResult::was_run) {
            continue;
        }
        let mut score =
            if options.is_partial { String::new() } else { words::item_score(item, result) };
        if !item.blocked_by.is_empty() {
            score += &format!(" ({})", words::blocked(item));
        }
        let (mark, _) = submission::mark(item, result);
        text += &format!("| {mark} | {} | {} |\n", escaped(item.label()), escaped(&score));
    }
    let notes = words::notes(result);
    if !notes.is_empty() {
        let notes: String = notes.iter().map(|note| safe(note) + "\n").collect();
        text += &format!("\n### Notes\n\n{}", fenced(&notes));
    }
    if let Some(advice) = priority::advice(result) {
        text += &format!("\n{}\n", escaped(&advice));
    }
    text + &failures(&entries(result, options), options)
}

fn failures(entries: &[CiEntry], options: &ReportOptions) -> String {
    let (mut text, mut left_out) = (String::new(), 0);
    for entry in entries {
        let Some(explanation) = entry.explanation(options) else { continue };
        let heading = escaped(&format!("{}: {}", entry.title(), entry.outcome()));
        let section = format!("\n### {heading}\n\n{}", fenced(&explanation));
        if text.len() + section.len() <= FAILURES_BYTES {
            text += &section;
        } else {
            left_out += 1;
        }
    }
    if left_out > 0 {
        text += &format!("\nThere is no room here for {}.\n", count(left_out, "more failure"));
    }
    text
}

fn escaped(text: &str) -> String {
    let shown = |c: char| if "\\`*_[]<>|#&~$".contains(c) { format!("\\{c}") } else { c.into() };
    safe(text).chars().map(shown).collect()
}

/// The fence is longer than any run of backticks inside it. Some parsers count no further than
/// 255, so a very long run is broken up by escapes.
fn fenced(lines: &str) -> String {
    let lines = lines.replace(&"`".repeat(80), &format!("{}\\x60", "`".repeat(79)));
    let longest = lines.split(|c| c != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}text\n{lines}{fence}\n")
}
