//! Splits a table's text into cells, keeping the place of each so that it can be replaced alone.

use std::ops::Range;

use super::value;

/// A row, which spans several lines if a quoted cell does.
#[derive(Debug)]
pub(super) struct Record {
    pub line: usize,
    /// Never empty. Each range includes the cell's quotes.
    pub cells: Vec<Range<usize>>,
    pub has_open_quote: bool,
}

impl Record {
    pub fn values(&self, text: &str) -> impl Iterator<Item = String> {
        self.cells.iter().map(|cell| value(&text[cell.clone()]))
    }
}

/// The separator that a first line such as `sep=;` names.
pub(super) fn stated_separator(text: &str) -> Option<u8> {
    let line = text.split(['\r', '\n']).next()?.trim_matches('"').as_bytes();
    let (word, [separator, padding @ ..]) = line.split_at_checked(4)? else { return None };
    let is_stated =
        word.eq_ignore_ascii_case(b"sep=") && padding.iter().all(|pad| pad == separator);
    is_stated.then_some(*separator)
}

/// What a cell says: without its quotes, outer spaces and guard, and with LF line ends.
pub(super) fn value(cell: &str) -> String {
    let cell = cell.trim();
    let text = match cell.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inner) => inner.replace("\"\"", "\"").replace("\r\n", "\n").replace('\r', "\n"),
        None => cell.to_owned(),
    };
    value::unguarded(text.trim()).trim().to_owned()
}

/// The records that are not blank, after any `sep=` line.
pub(super) struct Records<'a> {
    text: &'a str,
    separator: u8,
    at: usize,
    line: usize,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, separator: u8) -> Self {
        let mut records = Self { text, separator, at: 0, line: 1 };
        if stated_separator(text).is_some() {
            records.record();
        }
        records
    }

    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// Moves over one byte, or over CR and LF together.
    fn advance(&mut self) -> Option<u8> {
        let byte = self.peek()?;
        self.at += 1;
        self.at += usize::from(byte == b'\r' && self.peek() == Some(b'\n'));
        self.line += usize::from(matches!(byte, b'\r' | b'\n'));
        Some(byte)
    }

    fn record(&mut self) -> Record {
        let mut record = Record { line: self.line, cells: Vec::new(), has_open_quote: false };
        loop {
            let start = self.at;
            record.has_open_quote |= !self.skip_quoted();
            while self.peek().is_some_and(|byte| ![self.separator, b'\r', b'\n'].contains(&byte)) {
                self.at += 1;
            }
            record.cells.push(start..self.at);
            if self.advance() != Some(self.separator) {
                return record;
            }
        }
    }

    /// Moves past the quoted start of a cell, if it has one. False if the quote is never closed.
    fn skip_quoted(&mut self) -> bool {
        while self.peek() == Some(b' ') && self.separator != b' ' {
            self.at += 1;
        }
        // A doubled quote closes and opens at once.
        while self.peek() == Some(b'"') {
            self.at += 1;
            if !std::iter::from_fn(|| self.advance()).any(|byte| byte == b'"') {
                return false;
            }
        }
        true
    }
}

impl Iterator for Records<'_> {
    type Item = Record;

    fn next(&mut self) -> Option<Record> {
        while self.at < self.text.len() {
            let record = self.record();
            if record.values(self.text).any(|value| !value.is_empty()) {
                return Some(record);
            }
        }
        None
    }
}
