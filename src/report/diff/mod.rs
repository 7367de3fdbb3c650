//! Two outputs side by side, as rows that any format can draw. The work is bounded by size.

mod align;
mod hex;
mod inline;
#[cfg(test)]
mod tests;
mod text;

use super::escape::{BYTES_A_ROW, Size, remark};
use crate::base::blob::as_text;

/// Where an expected and an actual output differ.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Diff {
    pub rows: Vec<Row>,
    /// Lines are runs of bytes, numbers are offsets, and counts are of bytes.
    pub is_hex: bool,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Row {
    /// A line that both have, shown for context.
    Same { expected: Line, actual: Line },
    /// A line that differs, or that only one side has.
    Changed { expected: Option<Line>, actual: Option<Line> },
    /// So many lines are the same, and not shown.
    Folded(usize),
    /// The diff ends here, with so many lines of each side to go.
    Cut { expected: usize, actual: usize },
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Line {
    /// From 1, or the offset in a hex diff.
    pub number: usize,
    /// The first character that differs, from 1, if the start of the line is cut off.
    pub column: Option<usize>,
    pub spans: Vec<Span>,
}

/// A piece of a line. It holds no control codes, but HTML must still escape it.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Span {
    pub text: String,
    pub kind: SpanKind,
    pub differs: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum SpanKind {
    /// Output as it is.
    Text,
    /// A stand-in for output that cannot be seen.
    Symbol,
    /// Not output: a cut, or words such as "no newline".
    Remark,
}

/// An expected and an actual line that stand side by side, by index.
type Pair = (Option<usize>, Option<usize>);

struct Limits {
    /// The most rows in a terminal, without the last cut and the legend.
    height: usize,
    /// The most columns of output in a row.
    width: usize,
    /// How many lines that are the same to show on each side of a change.
    context: usize,
}

impl From<Size> for Limits {
    fn from(size: Size) -> Self {
        match size {
            Size::Brief => Self { height: 14, width: 68, context: 1 },
            Size::Full => Self { height: 400, width: 160, context: 3 },
        }
    }
}

impl Diff {
    /// A diff of lines, or of bytes if `expected` is not text.
    pub fn new(expected: &[u8], actual: &[u8], size: Size) -> Self {
        if as_text(expected).is_none() {
            return Self::hex(expected, actual, size);
        }
        let limits = Limits::from(size);
        let newline_differs = expected.ends_with(b"\n") != actual.ends_with(b"\n");
        let style = inline::Style { width: limits.width, newline_differs };
        let sides = Sides::split(expected, actual, |text| {
            text.split_inclusive(|&byte| byte == b'\n').collect()
        });
        let pairs = align::pairs(&sides.expected, &sides.actual, limits.height);
        let rows = sides.rows(&pairs, &limits, |_| 1, |at, own, other| style.line(at, own, other));
        Self { rows, is_hex: false }
    }

    /// A diff of bytes, offset by offset.
    pub fn hex(expected: &[u8], actual: &[u8], size: Size) -> Self {
        let sides = Sides::split(expected, actual, |data| data.chunks(BYTES_A_ROW).collect());
        let pairs: Vec<Pair> =
            align::by_position(0..sides.expected.len(), 0..sides.actual.len()).collect();
        Self { rows: sides.rows(&pairs, &size.into(), <[u8]>::len, hex::line), is_hex: true }
    }
}

/// The lines of both outputs. An empty output is one empty line, so that it gets a row.
struct Sides<'a> {
    expected: Vec<&'a [u8]>,
    actual: Vec<&'a [u8]>,
}

impl<'a> Sides<'a> {
    fn split(expected: &'a [u8], actual: &'a [u8], split: fn(&[u8]) -> Vec<&[u8]>) -> Self {
        let lines = |bytes: &'a [u8]| if bytes.is_empty() { vec![bytes] } else { split(bytes) };
        Self { expected: lines(expected), actual: lines(actual) }
    }

    /// Draws the changes and their context until the height is used up.
    /// `draw` gets a line's index, the line, and the line opposite.
    fn rows(
        &self,
        pairs: &[Pair],
        limits: &Limits,
        amount: fn(&[u8]) -> usize,
        draw: impl Fn(usize, &[u8], Option<&[u8]>) -> Line,
    ) -> Vec<Row> {
        let is_same =
            |&(e, a): &Pair| e.zip(a).is_some_and(|(e, a)| self.expected[e] == self.actual[a]);
        let total = |lines: &[&[u8]]| lines.iter().map(|line| amount(line)).sum::<usize>();
        let (mut rows, mut height, mut at) = (Vec::new(), 0, 0);
        let (mut next_e, mut next_a) = (0, 0);
        while at < pairs.len() {
            let folded = foldable(pairs, at, limits.context, is_same);
            let row = match folded {
                0 => self.row(pairs[at], is_same(&pairs[at]), &draw),
                _ => Row::Folded(total(&self.expected[next_e..next_e + folded])),
            };
            height += text::height(&row);
            if height > limits.height {
                break;
            }
            rows.push(row);
            at += folded.max(1);
            let (e, a) = pairs[at - 1];
            (next_e, next_a) = (e.map_or(next_e, |e| e + 1), a.map_or(next_a, |a| a + 1));
        }
        let (expected, actual) = (&self.expected[next_e..], &self.actual[next_a..]);
        if expected != actual {
            rows.push(Row::Cut { expected: total(expected), actual: total(actual) });
        } else if !expected.is_empty() {
            rows.push(Row::Folded(total(expected)));
        }
        rows
    }

    fn row(
        &self,
        (e, a): Pair,
        is_same: bool,
        draw: impl Fn(usize, &[u8], Option<&[u8]>) -> Line,
    ) -> Row {
        let expected = e.map(|e| draw(e, self.expected[e], a.map(|a| self.actual[a])));
        let actual = a.map(|a| draw(a, self.actual[a], e.map(|e| self.expected[e])));
        match (expected, actual) {
            (Some(expected), Some(actual)) if is_same => Row::Same { expected, actual },
            (expected, actual) => Row::Changed { expected, actual },
        }
    }
}

/// How many pairs from `at` on are too far from any change to be shown.
fn foldable(pairs: &[Pair], at: usize, context: usize, is_same: impl Fn(&Pair) -> bool) -> usize {
    if !pairs[at.saturating_sub(context)..at].iter().all(&is_same) {
        return 0;
    }
    let run = pairs[at..].iter().take_while(|pair| is_same(pair)).count();
    let folded = if at + run == pairs.len() { run } else { run.saturating_sub(context) };
    if folded > 1 { folded } else { 0 }
}

impl Line {
    fn new(number: usize) -> Self {
        Self { number, column: None, spans: Vec::new() }
    }

    fn push(&mut self, text: &str, kind: SpanKind, differs: bool) {
        match self.spans.last_mut() {
            Some(last) if last.kind == kind && last.differs == differs => last.text += text,
            _ => self.spans.push(Span { text: text.into(), kind, differs }),
        }
    }

    fn remark(&mut self, words: &str, differs: bool) {
        self.push(&remark(words), SpanKind::Remark, differs);
    }
}
