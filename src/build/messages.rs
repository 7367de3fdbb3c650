//! Sorts what a failed build printed, so that its errors come before everything else.

use std::sync::LazyLock;

use regex::Regex;

use super::diagnostics::{self, Diagnostic, Severity, is_caret};
use crate::base::blob::Blob;

const BYTES_KEPT: usize = 8 << 10;
const BYTES_OF_A_LINE: usize = 1000;
/// How many lines lead the report: of a compiler's message, and of a stream's other text.
const LINES_OF_A_MESSAGE: usize = 6;
const LINES_OF_A_STREAM: usize = 8;
const LINES_OF_A_STREAM_AFTER_ERRORS: usize = 3;

/// A line that says where the next message is from.
static INTRODUCTION: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"^In file included from |^\S.*: (?:[Ii]n .*|At top level|At global scope):$")
        .expect("the pattern is valid")
});
/// A line that adds to the message before it: a note, or source with rustc's margin.
static ADDITION: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"^(?:\S.*: )?(?:note|help): |^\d+ +\||^>>> ").expect("the pattern is valid")
});
/// A line that only says again that there were errors.
static SUMMARY: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(concat!(
        r"^compilation terminated|^cc1\w*: (?:all|some) warnings being treated|",
        r"^\d+ (?:warning|error)s?\b.*generated\.$|^\d+ (?:warning|error)s?$|",
        r"^\S+: error: (?:ld returned|linker command failed)"
    ))
    .expect("the pattern is valid")
});

/// An error or a warning, with the source and the notes that came with it.
pub(super) struct Message {
    pub diagnostic: Diagnostic,
    pub lines: Vec<String>,
    /// How many of the lines come before the first note.
    before_notes: usize,
}

#[derive(Default)]
pub(super) struct Messages {
    /// In order, but with the warnings that `-Werror` made errors last.
    pub errors: Vec<Message>,
    warnings: Vec<Message>,
    summaries: Vec<String>,
    /// The lines of each stream that belong to no message.
    pub stdout: Vec<String>,
    pub stderr: Vec<String>,
}

impl Messages {
    pub fn read(stdout: &[u8], stderr: &[u8]) -> Self {
        let mut messages = Self::default();
        messages.stdout = messages.take_from(stdout);
        messages.stderr = messages.take_from(stderr);
        messages.errors.sort_by_key(|error| error.diagnostic.is_warning());
        messages
    }

    /// Adds the messages of one stream, and gives its other lines.
    fn take_from(&mut self, stream: &[u8]) -> Vec<String> {
        let text = String::from_utf8_lossy(stream);
        let text = diagnostics::without_colour(&text);
        let lines: Vec<&str> = text.lines().collect();
        let (mut found, mut others) = (Vec::<Message>::new(), Vec::new());
        let mut introduction: Vec<String> = Vec::new();
        let (mut is_open, mut is_in_notes) = (false, false);
        for (at, whole) in lines.iter().enumerate() {
            let line = whole[..whole.floor_char_boundary(BYTES_OF_A_LINE)].trim_end();
            let is_indented = line.starts_with([' ', '\t']);
            let is_quoted = is_caret(line) || lines.get(at + 1).is_some_and(|next| is_caret(next));
            if line.is_empty() {
                continue;
            } else if is_indented && !introduction.is_empty() {
                introduction.push(line.into());
            } else if let Some(message) = found.last_mut().filter(|_| is_open)
                && (is_indented || is_quoted || ADDITION.is_match(line))
            {
                is_in_notes |= !is_indented && !is_quoted && line.contains("note: ");
                message.lines.append(&mut introduction);
                message.lines.push(line.into());
                message.before_notes += usize::from(!is_in_notes);
            } else if SUMMARY.is_match(line) {
                self.summaries.push(line.into());
                is_open = false;
            } else if let Some(diagnostic) = diagnostics::read(line).or_else(|| unplaced(line)) {
                let mut lines = std::mem::take(&mut introduction);
                lines.push(line.into());
                found.push(Message { diagnostic, before_notes: lines.len(), lines });
                (is_open, is_in_notes) = (true, false);
            } else if INTRODUCTION.is_match(line) {
                introduction.push(line.into());
            } else {
                others.append(&mut introduction);
                others.push(line.into());
                is_open = false;
            }
        }
        others.append(&mut introduction);
        for message in found {
            match message.diagnostic.severity {
                Severity::Error => self.errors.push(message),
                Severity::Warning => self.warnings.push(message),
            }
        }
        others
    }

    /// All that was printed, as far as there is room, and how many of its lines lead: the errors
    /// at the positions `leading`, and the most telling part of each stream.
    pub fn arranged(&self, leading: &[usize]) -> (Blob, usize) {
        let (mut lead, mut rest): (Vec<&str>, Vec<&str>) = (Vec::new(), Vec::new());
        for (position, error) in self.errors.iter().enumerate() {
            let is_leading = leading.contains(&position);
            let shown = if is_leading { error.before_notes.min(LINES_OF_A_MESSAGE) } else { 0 };
            lead.extend(error.lines[..shown].iter().map(String::as_str));
            rest.extend(error.lines[shown..].iter().map(String::as_str));
        }
        let room = if lead.is_empty() { LINES_OF_A_STREAM } else { LINES_OF_A_STREAM_AFTER_ERRORS };
        let streams = [
            (&self.stderr, None, "[all of stderr]"),
            (&self.stdout, Some("[on stdout]"), "[all of stdout]"),
        ];
        for (lines, label, label_of_all) in streams {
            if lines.is_empty() {
                continue;
            }
            lead.extend(label);
            lead.extend(telling_part(lines, room).iter().map(String::as_str));
            if lines.len() > room {
                rest.push(label_of_all);
                rest.extend(lines.iter().map(String::as_str));
            }
        }
        rest.extend(self.warnings.iter().flat_map(|warning| &warning.lines).map(String::as_str));
        // With nothing else to show, a warning or a summary may be the reason.
        let is_bare = lead.is_empty();
        let is_summed_up = is_bare || !rest.is_empty();
        let summaries = self.summaries.iter().map(String::as_str);
        rest.extend(summaries.filter(|_| is_summed_up));
        let leading_lines = if is_bare { LINES_OF_A_STREAM } else { lead.len() };
        if !is_bare && !rest.is_empty() {
            lead.push("[the other messages]");
        }
        let mut text = String::new();
        for line in lead.into_iter().chain(rest) {
            if text.len() + line.len() > BYTES_KEPT {
                text += "[the rest is not kept]\n";
                break;
            }
            text += line;
            text.push('\n');
        }
        (text.into(), leading_lines)
    }
}

/// `error[E0425]: text`, as rustc and others put it.
fn unplaced(line: &str) -> Option<Diagnostic> {
    let (word, message) = line.split_once(": ")?;
    let severity = match word.split('[').next()? {
        "error" => Severity::Error,
        "warning" => Severity::Warning,
        _ => return None,
    };
    Some(Diagnostic { file: None, line: None, severity, message: message.into() })
}

/// At most `room` lines: from just before the first that speaks of an error, or else the last.
fn telling_part(lines: &[String], room: usize) -> &[String] {
    let is_telling = |line: &String| {
        let mut words = line.split(|c: char| !c.is_alphanumeric() && !"-=".contains(c));
        words.any(|word| ["error", "failed"].iter().any(|it| word.eq_ignore_ascii_case(it)))
    };
    let latest = lines.len().saturating_sub(room);
    let start = lines.iter().position(is_telling).map_or(latest, |at| at.saturating_sub(1));
    let rest = &lines[start.min(latest)..];
    &rest[..room.min(rest.len())]
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const LINES: [&str; 9] = [
        "a.c: In function 'f':",
        "a.c:1:2: warning: unused",
        "a.c:3:4: note: here",
        "    3 | int x",
        "      |     ^",
        "make: *** [Makefile:2: a] Error 1",
        "1 error generated.",
        "gcc -Werror -c a.c",
        "",
    ];

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn the_error_leads_whatever_surrounds_it(
            before in prop::collection::vec(prop::sample::select(&LINES[..]), 0..900),
            stdout in prop::collection::vec(prop::sample::select(&LINES[..]), 0..40),
        ) {
            let error = "a.c:9:1: error: the one";
            let stderr = format!("{}\nmake: starting\n{error}\n", before.join("\n"));
            let messages = Messages::read(stdout.join("\n").as_bytes(), stderr.as_bytes());
            let (text, leading) = messages.arranged(&[0]);
            prop_assert_eq!(text.as_text().unwrap().lines().next(), Some(error));
            prop_assert!(leading <= 8 && text.len() < BYTES_KEPT + 100);
        }
    }
}
