//! A submission as a flat list of entries, which is how the formats for CI see it.

use super::escape::Size;
use super::page::{Page, safe};
use super::submission::{self, ReportOptions};
use super::words;
use crate::results::{ItemResult, StudentView, SubmissionResult, TestResult, Verdict};

/// A test, a rule, or an item that a person marks.
pub(super) struct CiEntry<'a> {
    pub item: &'a ItemResult,
    pub test: Option<&'a TestResult>,
    pub status: CiStatus,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum CiStatus {
    Passed,
    Failed,
    /// It failed, and nothing is lost by that: extra credit, or a rule that only flags.
    Advice,
    /// The grader failed.
    Fault,
    /// Hidden, marked by a person, or waiting for a prerequisite.
    Skipped,
}

/// In the order of the rubric. Of a partial run, only the chosen tests.
pub(super) fn entries<'a>(result: &'a StudentView, options: &ReportOptions) -> Vec<CiEntry<'a>> {
    let mut entries = Vec::new();
    for item in &result.rubric {
        if item.pending && !options.is_partial {
            entries.push(CiEntry { item, test: None, status: CiStatus::Skipped });
        }
        let tests = result.tests_of(&item.id).filter(|test| test.was_run() || !options.is_partial);
        let entry = |test| CiEntry { item, test: Some(test), status: status(item, test) };
        entries.extend(tests.map(entry));
    }
    entries
}

fn status(item: &ItemResult, test: &TestResult) -> CiStatus {
    match test.verdict {
        Verdict::Passed => CiStatus::Passed,
        Verdict::Skipped => CiStatus::Skipped,
        Verdict::GraderError => CiStatus::Fault,
        _ if test.terms.flag || (item.terms.extra && !item.terms.gate) => CiStatus::Advice,
        _ => CiStatus::Failed,
    }
}

impl CiEntry<'_> {
    pub fn name(&self) -> String {
        safe(self.test.map_or(self.item.label(), |test| &test.name))
    }

    /// The name after that of its item.
    pub fn title(&self) -> String {
        match self.test {
            Some(_) => format!("{}: {}", safe(self.item.label()), self.name()),
            None => self.name(),
        }
    }

    /// How it went, on one line.
    pub fn outcome(&self) -> String {
        safe(&match self.test {
            None => words::item_score(self.item, &SubmissionResult::default()),
            Some(test) if !test.was_run() => "hidden".into(),
            Some(_) if self.status == CiStatus::Skipped => words::blocked(self.item),
            Some(test) if self.item.terms.extra => {
                format!("{} (extra credit)", words::test_outcome(test))
            }
            Some(test) => words::test_outcome(test),
        })
    }

    /// Its failure as the terminal shows it, without colour.
    pub fn explanation(&self, options: &ReportOptions) -> Option<String> {
        let test = self.test.filter(|test| test.has_failed())?;
        let mut page = Page::default();
        submission::explain(&mut page, test, test.failure.as_ref()?, options);
        let most = if options.size == Size::Full { 256 << 10 } else { 16 << 10 };
        Some(shortened(&colourless(&page.finish()), most))
    }
}

/// The total and what qualifies it, or the count of a partial run.
pub(super) fn conclusion(result: &StudentView, options: &ReportOptions) -> Vec<String> {
    let lines =
        if options.is_partial { vec![submission::tally(result)] } else { words::total(result) };
    lines.iter().map(|line| safe(line)).collect()
}

pub(crate) fn colourless(text: &str) -> String {
    anstream::adapter::strip_str(text).to_string()
}

/// At most about `most` bytes of `text`, with any cut marked.
pub(super) fn shortened(text: &str, most: usize) -> String {
    if text.len() <= most {
        return text.into();
    }
    format!("{} {}\n", &text[..text.floor_char_boundary(most)], super::escape::remark("cut"))
}
