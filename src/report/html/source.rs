//! A submission's files, with each finding under the line that it concerns.

use std::collections::BTreeMap;

use serde::Serialize;

use super::engine::visible;
use crate::base::text::count;
use crate::grade::sources::{Content, SourceFile, Sources};
use crate::report::escape;
use crate::results::{Finding, SubmissionResult, Verdict};

/// A file of bare newlines would otherwise make a page of many megabytes.
const MOST_LINES: usize = 5000;

#[derive(Serialize)]
pub(super) struct View {
    files: Vec<File>,
    unlisted: usize,
}

#[derive(Serialize)]
struct File {
    path: String,
    handed_in_as: Option<String>,
    /// Its length, or why it is not shown.
    summary: String,
    /// Made visible.
    lines: Vec<String>,
    more_lines: usize,
    /// By line. Those on the file as a whole are at 0.
    remarks: BTreeMap<usize, Vec<Remark>>,
    findings: usize,
}

#[derive(Serialize)]
struct Remark {
    kind: String,
    message: String,
    /// The first test that found it, by name and by its number on the page.
    test: String,
    test_number: usize,
}

impl View {
    pub fn new(sources: &Sources, result: &SubmissionResult) -> Self {
        let files = sources.files.iter().map(|file| File::new(file, result)).collect();
        let mut view = Self { files, unlisted: sources.unlisted };
        for (test, test_number) in result.tests.iter().zip(1..) {
            let Some(failure) = &test.failure else { continue };
            let kind = match failure.verdict {
                _ if test.terms.flag => "flagged".into(),
                Verdict::BuildFailed => "compiler".into(),
                verdict => verdict.to_string(),
            };
            for finding in &failure.findings {
                let (kind, message) = (kind.clone(), finding.message.clone());
                view.add(finding, Remark { kind, message, test: test.name.clone(), test_number });
            }
        }
        view
    }

    /// The id of the element that shows the place of `finding`.
    pub fn anchor_of(&self, finding: &Finding) -> Option<String> {
        Some(match self.place_of(finding)? {
            (file, 0) => format!("f{}", file + 1),
            (file, line) => format!("f{}-{line}", file + 1),
        })
    }

    /// The file's index, and the line or else 0.
    fn place_of(&self, finding: &Finding) -> Option<(usize, usize)> {
        let index = self.files.iter().position(|file| Some(&file.path) == finding.file.as_ref())?;
        Some((index, finding.line.filter(|n| *n <= self.files[index].lines.len()).unwrap_or(0)))
    }

    fn add(&mut self, finding: &Finding, remark: Remark) {
        let Some((index, line)) = self.place_of(finding) else { return };
        let file = &mut self.files[index];
        let remarks = file.remarks.entry(line).or_default();
        if remarks.iter().all(|known| known.message != remark.message) {
            remarks.push(remark);
            file.findings += 1;
        }
    }
}

impl File {
    fn new(file: &SourceFile, result: &SubmissionResult) -> Self {
        let size = count(file.bytes, "byte");
        let (lines, summary) = match &file.content {
            Content::Text(text) => {
                let lines: Vec<&[u8]> = text.split_inclusive(|byte| *byte == b'\n').collect();
                let summary = count(lines.len(), "line");
                (lines, summary)
            }
            Content::Binary => (Vec::new(), format!("not text, {size}")),
            Content::TooLarge => (Vec::new(), format!("too large to show, {size}")),
        };
        Self {
            path: file.path.clone(),
            handed_in_as: result.renamed.get(&file.path).cloned(),
            summary,
            more_lines: lines.len().saturating_sub(MOST_LINES),
            lines: lines.into_iter().take(MOST_LINES).map(line).collect(),
            remarks: BTreeMap::new(),
            findings: 0,
        }
    }
}

/// Tabs stay tabs, since here they are indentation and not output.
fn line(bytes: &[u8]) -> String {
    let piece = |piece: &[u8]| match str::from_utf8(piece) {
        Ok(text) => visible(text).into_owned(),
        Err(_) => escape::line(piece),
    };
    bytes.trim_ascii_end().split(|byte| *byte == b'\t').map(piece).collect::<Vec<_>>().join("\t")
}
