//! One failure: its input, and the two outputs side by side.

use serde::Serialize;

use super::engine::visible;
use crate::base::blob::Blob;
use crate::base::text::count;
use crate::report::diff::{Diff, Line, Row, SpanKind};
use crate::report::escape::{self, Size};
use crate::report::failure::{as_printed, diff_of, size_of_output};
use crate::report::words;
use crate::results::{Failure, Finding, Verdict};

/// Of one input or output. `labgrade show` has the rest.
pub(super) const MOST_BYTES: usize = 8 << 10;
const FINDINGS_IN_BRIEF: usize = 5;

#[derive(Serialize)]
pub(super) struct View {
    cause: String,
    notes: Vec<String>,
    staff_note: Option<String>,
    places: Vec<FindingView>,
    more_places: usize,
    inputs: Vec<Block>,
    diff: Option<DiffView>,
    outputs: Vec<Block>,
    messages: Option<Block>,
}

#[derive(Serialize)]
struct FindingView {
    label: Option<String>,
    anchor: Option<String>,
    message: String,
    source: Option<String>,
    details: Vec<String>,
}

/// Lines under a heading. The text has been made visible.
#[derive(Serialize)]
pub(super) struct Block {
    heading: String,
    text: String,
}

#[derive(Serialize)]
struct DiffView {
    heading: String,
    rows: Vec<RowView>,
    key: Vec<(&'static str, &'static str)>,
    is_hex: bool,
}

#[derive(Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
enum RowView {
    Same { sides: [Option<LineView>; 2] },
    Changed { sides: [Option<LineView>; 2] },
    Gap { words: String },
}

#[derive(Serialize)]
struct LineView {
    number: String,
    column: Option<usize>,
    /// Each text, whether it differs, and whether it is a stand-in.
    spans: Vec<(String, bool, bool)>,
}

/// `anchor_of` gives the id of a finding's line, if the page has it.
pub(super) fn view(
    failure: &Failure,
    size: Size,
    anchor_of: impl Fn(&Finding) -> Option<String>,
) -> View {
    let place = |finding: &Finding| FindingView {
        label: words::place(finding),
        anchor: anchor_of(finding),
        message: finding.message.clone(),
        source: finding.source.as_ref().map(|source| source.replace('\t', " ")),
        details: words::details(finding),
    };
    let shown = if size == Size::Full { usize::MAX } else { FINDINGS_IN_BRIEF };
    let subject = failure.subject.as_deref().filter(|s| *s != "stdout").unwrap_or("output");
    let how = if failure.compared.is_some() { ", as it is compared" } else { "" };
    let diff = diff_of(failure, size).map(|diff| diff_view(&diff, format!("{subject}{how}")));
    View {
        cause: failure.cause.clone(),
        notes: failure.notes.iter().chain(&failure.fails_when).cloned().collect(),
        staff_note: failure.staff_note.clone(),
        places: failure.findings.iter().take(shown).map(place).collect(),
        more_places: failure.findings.len().saturating_sub(shown),
        inputs: inputs(failure, size),
        outputs: outputs(failure, subject, diff.is_some(), size_of_output(failure, size)),
        diff,
        messages: failure.stderr.as_ref().map(|stderr| messages(stderr, failure.verdict)),
    }
}

impl Block {
    /// Commands or statements.
    pub fn code(heading: impl Into<String>, code: &str) -> Self {
        let kept = &code[..code.floor_char_boundary(MOST_BYTES)];
        let lines = kept.lines().map(|line| visible(line.trim_end()).into_owned());
        Self::new(heading, lines.chain(left_out(code.len() - kept.len())))
    }

    fn data(heading: impl Into<String>, data: &Blob, size: Size) -> Self {
        if size == Size::Brief || data.len() <= MOST_BYTES {
            return Self::new(heading, escape::block(data, size));
        }
        let mut lines = escape::block(&data[..MOST_BYTES], size);
        if let Some(last) = lines.last_mut() {
            *last = last.replace(&escape::remark("no newline"), "");
        }
        Self::new(heading, lines.into_iter().chain(left_out(data.len() - MOST_BYTES)))
    }

    fn new(heading: impl Into<String>, lines: impl IntoIterator<Item = String>) -> Self {
        Self { heading: heading.into(), text: Vec::from_iter(lines).join("\n") }
    }
}

fn left_out(bytes: usize) -> Option<String> {
    (bytes > 0).then(|| escape::remark(&count(bytes, "more byte")))
}

fn inputs(failure: &Failure, size: Size) -> Vec<Block> {
    let smallest = if failure.shrunk { " (the smallest found that fails)" } else { "" };
    let command = failure.command.iter().filter(|command| !command.is_empty());
    let calls = failure.call.iter().map(|call| Block::code(format!("calls{smallest}"), call));
    let files = failure.files.iter().map(|file| {
        let mode = file.mode.as_ref().map_or(String::new(), |m| format!(", permissions {m}"));
        Block::data(format!("input file {}{mode}", file.name), &file.content, size)
    });
    let stdin = failure.stdin.iter().filter(|stdin| !stdin.is_empty() || failure.files.is_empty());
    let stdin = stdin.map(|stdin| Block::data(words::input_heading(failure), stdin, size));
    let command = command.map(|command| Block::code("command", command));
    command.chain(calls).chain(files).chain(stdin).collect()
}

/// What a diff leaves out, or what stands in for one that would mislead.
fn outputs(failure: &Failure, subject: &str, has_diff: bool, size: Size) -> Vec<Block> {
    if has_diff {
        let printed = as_printed(failure).into_iter();
        return printed.map(|(heading, output)| Block::data(heading, output, size)).collect();
    }
    let was_ended = failure.verdict != Verdict::WrongOutput;
    let is_partial = was_ended && failure.printed_before_exit().is_none();
    let is_example = failure.expects_an_example();
    let blocks = [
        (
            format!("{} {subject}", if is_example { "one right" } else { "expected" }),
            failure.expected.as_ref().filter(|expected| !expected.is_empty()),
        ),
        (
            format!("actual {subject}{}", if is_partial { " so far" } else { "" }),
            failure.actual.as_ref().filter(|actual| !actual.is_empty() || !was_ended),
        ),
        (
            match failure.call {
                Some(_) => "the code printed".into(),
                None => "printed, but still in the buffer and so lost".into(),
            },
            failure.unflushed.as_ref(),
        ),
    ];
    blocks.into_iter().filter_map(|(name, data)| Some(Block::data(name, data?, size))).collect()
}

/// A compiler's first lines matter most, and a program's last.
fn messages(stderr: &Blob, verdict: Verdict) -> Block {
    let all = stderr.trim_ascii_end();
    let excess = all.len().saturating_sub(MOST_BYTES);
    let lines = |kept: &[u8]| -> Vec<String> {
        kept.split(|byte| *byte == b'\n').map(|line| escape::line(line.trim_ascii_end())).collect()
    };
    if verdict == Verdict::BuildFailed {
        let start = lines(&all[..all.len() - excess]);
        Block::new("the build said", start.into_iter().chain(left_out(excess)))
    } else {
        Block::new("on stderr", left_out(excess).into_iter().chain(lines(&all[excess..])))
    }
}

fn diff_view(diff: &Diff, heading: String) -> DiffView {
    let unit = if diff.is_hex { "byte" } else { "line" };
    let line = |line: &Line| LineView {
        number: if diff.is_hex { format!("{:04x}", line.number) } else { line.number.to_string() },
        column: line.column,
        spans: (line.spans.iter())
            .map(|span| (span.text.clone(), span.differs, span.kind == SpanKind::Symbol))
            .collect(),
    };
    let row = |row: &Row| match row {
        Row::Same { expected, actual } => {
            RowView::Same { sides: [expected, actual].map(|side| Some(line(side))) }
        }
        Row::Changed { expected, actual } => {
            RowView::Changed { sides: [expected, actual].map(|side| side.as_ref().map(line)) }
        }
        Row::Folded(same) => RowView::Gap { words: count(*same, &format!("matching {unit}")) },
        Row::Cut { expected, actual } => {
            let [expected, actual] = [expected, actual].map(|more| count(*more, unit));
            RowView::Gap { words: format!("not shown: {expected} expected, {actual} actual") }
        }
    };
    let rows = diff.rows.iter().map(row).collect();
    DiffView { heading, rows, key: diff.symbols(), is_hex: diff.is_hex }
}
