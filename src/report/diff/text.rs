//! A diff for the terminal. Colour adds nothing that the labels and carets do not say.

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::{Diff, Line, Row, Span, SpanKind};
use crate::base::text::count;
use crate::report::escape::{SYMBOLS, remark};

const EXPECTED: Style = AnsiColor::Green.on_default();
const YOURS: Style = AnsiColor::Red.on_default();
const FAINT: Style = Style::new().dimmed();

impl Diff {
    /// Lines with colour codes, and without newlines.
    pub fn to_text(&self) -> Vec<String> {
        self.to_text_as("expected", "yours")
    }

    /// As [`Self::to_text`], with other labels for the two sides.
    pub fn to_text_as(&self, expected: &'static str, actual: &'static str) -> Vec<String> {
        let digits = self.lines().map(|line| self.number(line).len()).max().unwrap_or(1);
        let labels = self.lines().map(|line| column_label(line).len());
        let margin = labels.fold("expected ".len() + digits, usize::max);
        let page = Page { diff: self, digits, margin, labels: [expected, actual] };
        self.rows.iter().flat_map(|row| page.row(row)).chain(self.legend()).collect()
    }

    /// What each stand-in means, for those that are used.
    pub fn symbols(&self) -> Vec<(&'static str, &'static str)> {
        let spans = self.lines().flat_map(|line| &line.spans);
        let used: String = spans.filter(|s| s.kind == SpanKind::Symbol).map(|s| &*s.text).collect();
        let blanks = SYMBOLS.iter().map(|&(_, symbol, meaning)| (symbol, symbol, meaning));
        let escapes = [("\\x", "\\xNN", "a byte in hex"), ("\\u", "\\u{N}", "a Unicode character")];
        let all = blanks.chain(escapes).filter(|(start, ..)| used.contains(start));
        all.map(|(_, symbol, meaning)| (symbol, meaning)).collect()
    }

    fn legend(&self) -> Option<String> {
        let mut entries: Vec<String> =
            self.symbols().iter().map(|(symbol, meaning)| format!("{symbol} {meaning}")).collect();
        if self.is_hex {
            entries.push("offsets and bytes are in hex".into());
        }
        (!entries.is_empty()).then(|| paint(FAINT, &format!("key: {}", entries.join(", "))))
    }

    fn lines(&self) -> impl Iterator<Item = &Line> {
        let lines = self.rows.iter().flat_map(|row| match row {
            Row::Same { actual, .. } => [None, Some(actual)],
            Row::Changed { expected, actual } => [expected.as_ref(), actual.as_ref()],
            Row::Folded(_) | Row::Cut { .. } => [None, None],
        });
        lines.flatten()
    }

    fn number(&self, line: &Line) -> String {
        if self.is_hex { format!("{:04x}", line.number) } else { line.number.to_string() }
    }
}

/// How many terminal lines a row takes.
pub(super) fn height(row: &Row) -> usize {
    let Row::Changed { expected, actual } = row else { return 1 };
    let lines = expected.iter().chain(actual).count();
    lines + caret_lines(expected, actual).iter().flatten().count()
}

struct Page<'a> {
    diff: &'a Diff,
    digits: usize,
    margin: usize,
    labels: [&'static str; 2],
}

impl Page<'_> {
    fn row(&self, row: &Row) -> Vec<String> {
        let unit = if self.diff.is_hex { "byte" } else { "line" };
        let words = match *row {
            Row::Same { ref actual, .. } => return vec![self.line("", Style::new(), actual)],
            Row::Changed { ref expected, ref actual } => return self.change(expected, actual),
            Row::Folded(same) => count(same, &format!("matching {unit}")),
            Row::Cut { expected, actual } => {
                let first = if self.labels[0] == "expected" {
                    "the expected output"
                } else {
                    self.labels[0]
                };
                let sides = [(expected, first), (actual, self.labels[1])];
                let sides = sides.iter().filter(|(more, _)| *more > 0);
                let sides = sides.map(|(more, side)| format!("{} of {side}", count(*more, unit)));
                format!("not shown: {}", sides.collect::<Vec<_>>().join(", "))
            }
        };
        vec![self.beside("", FAINT, &paint(FAINT, &remark(&words)))]
    }

    fn change(&self, expected: &Option<Line>, actual: &Option<Line>) -> Vec<String> {
        let sides = [(self.labels[0], EXPECTED, expected), (self.labels[1], YOURS, actual)];
        let mut lines = Vec::new();
        for ((label, style, line), carets) in sides.into_iter().zip(caret_lines(expected, actual)) {
            let Some(line) = line else { continue };
            lines.push(self.line(label, style, line));
            lines
                .extend(carets.map(|c| self.beside(&column_label(line), FAINT, &paint(style, &c))));
        }
        lines
    }

    fn line(&self, label: &str, style: Style, line: &Line) -> String {
        let span = |span: &Span| match span.kind {
            _ if span.differs => paint(style.bold(), &span.text),
            SpanKind::Text => span.text.clone(),
            SpanKind::Symbol | SpanKind::Remark => paint(FAINT, &span.text),
        };
        let label = format!("{label} {:>1$}", self.diff.number(line), self.digits);
        self.beside(&label, style, &line.spans.iter().map(span).collect::<String>())
    }

    fn beside(&self, label: &str, style: Style, content: &str) -> String {
        let label = paint(style, &format!("{label:>0$}", self.margin));
        let gap = if content.is_empty() { "" } else { " " };
        format!("{label} {}{gap}{content}", paint(FAINT, "│"))
    }
}

/// The carets under each side. One line serves both if they agree, and lines with nothing in
/// common need none.
fn caret_lines(expected: &Option<Line>, actual: &Option<Line>) -> [Option<String>; 2] {
    let (Some(expected), Some(actual)) = (expected, actual) else { return [None, None] };
    let is_shared =
        |s: &Span| !s.differs && s.kind != SpanKind::Remark && !s.text.trim().is_empty();
    if !expected.spans.iter().any(is_shared) && expected.column.is_none() {
        return [None, None];
    }
    let (above, below) = (carets(expected), carets(actual));
    let is_covered = below.starts_with(&above) || (!below.is_empty() && above.starts_with(&below));
    [Some(above).filter(|_| !is_covered), Some(below).filter(|below| !below.is_empty())]
}

fn carets(line: &Line) -> String {
    let under = |span: &Span| if span.differs { "^" } else { " " }.repeat(span.text.width());
    line.spans.iter().map(under).collect::<String>().trim_end().into()
}

fn column_label(line: &Line) -> String {
    line.column.map(|column| format!("column {column}")).unwrap_or_default()
}

fn paint(style: Style, text: &str) -> String {
    format!("{style}{text}{style:#}")
}
