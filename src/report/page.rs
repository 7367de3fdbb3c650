//! Lines for a terminal. Colour codes are always written; the caller strips them where unwanted.

use anstyle::{AnsiColor, Style};
use unicode_width::UnicodeWidthStr;

use super::escape;

pub(crate) const GOOD: Style = AnsiColor::Green.on_default();
pub(crate) const BAD: Style = AnsiColor::Red.on_default();
pub(crate) const NOTICE: Style = AnsiColor::Yellow.on_default();
pub(crate) const FAINT: Style = Style::new().dimmed();
pub(crate) const STRONG: Style = Style::new().bold();
pub(crate) const PLAIN: Style = Style::new();

/// Sentences are wrapped at this column. Output and commands never are.
pub(crate) const WIDTH: usize = 100;

#[derive(Default)]
pub(crate) struct Page {
    text: String,
    indent: usize,
}

pub(crate) fn paint(style: Style, text: &str) -> String {
    format!("{style}{text}{style:#}")
}

/// Text that may come from a student, made safe for one line.
pub(crate) fn safe(text: &str) -> String {
    escape::prose(text)
}

/// `text` with spaces after it up to `width` columns.
pub(crate) fn padded(text: &str, width: usize) -> String {
    format!("{text}{}", " ".repeat(width.saturating_sub(text.width())))
}

impl Page {
    /// A line that is already safe.
    pub fn line(&mut self, line: impl AsRef<str>) {
        self.text += format!("{:1$}{2}", "", self.indent, line.as_ref()).trim_end_matches(' ');
        self.text.push('\n');
    }

    /// At most one in a row, and none at the top.
    pub fn gap(&mut self) {
        if !self.text.is_empty() && !self.text.ends_with("\n\n") {
            self.text.push('\n');
        }
    }

    /// Any text, made safe and wrapped under its `lead`.
    pub fn sentence(&mut self, style: Style, lead: &str, text: &str) {
        let room = WIDTH.saturating_sub(self.indent + lead.width()).max(40);
        let mut lead = lead.to_owned();
        for paragraph in text.lines() {
            let mut rows = vec![String::new()];
            for word in safe(paragraph.trim_end()).split_inclusive(' ') {
                // A row that began with `::` would be a command to a CI runner.
                let overflows =
                    |row: &String| !row.is_empty() && row.width() + word.trim_end().width() > room;
                match rows.last_mut() {
                    Some(row) if !overflows(row) || word.starts_with([':', ' ']) => *row += word,
                    _ => rows.push(word.into()),
                }
            }
            for row in rows {
                self.line(paint(style, &format!("{lead}{}", row.trim_end())));
                lead = " ".repeat(lead.width());
            }
        }
    }

    pub fn indented(&mut self, columns: usize, write: impl FnOnce(&mut Self)) {
        self.indent += columns;
        write(self);
        self.indent -= columns;
    }

    /// Safe lines under a heading.
    pub fn section(&mut self, heading: &str, lines: impl IntoIterator<Item = String>) {
        self.line(paint(FAINT, &format!("{heading}:")));
        self.indented(2, |page| lines.into_iter().for_each(|line| page.line(line)));
    }

    pub fn finish(self) -> String {
        self.text
    }
}
