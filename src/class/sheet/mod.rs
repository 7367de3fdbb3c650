//! Tables as spreadsheet programs save them: read in any form, and written back in the same one.

mod cells;
mod encoding;
#[cfg(test)]
mod tests;
mod value;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use cells::{Record, Records};
use encoding::FileEncoding;
pub(crate) use value::{Value, id_as_saved, new_table};

use crate::base::error::{Error, Result};
use crate::base::points::Points;
use crate::base::{files, text};

pub(crate) const MOST_BYTES: u64 = 32 << 20;
/// How far down the header is looked for.
const MOST_TITLE_ROWS: usize = 50;

/// A CSV or TSV file, with the changes to make to it.
#[derive(Debug)]
pub(crate) struct Sheet {
    path: PathBuf,
    saved: FileEncoding,
    text: String,
    separator: u8,
    /// The header, then each row under it that is not blank.
    records: Vec<Record>,
    /// The header's names, and those of added columns.
    names: Vec<String>,
    has_decimal_comma: bool,
    changes: BTreeMap<(Row, Column), Value>,
}

/// A row of the [`Sheet`] that it came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Row(usize);

/// A column of the [`Sheet`] that it came from.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Column(usize);

impl Sheet {
    pub const HEADER: Row = Row(0);

    /// Reads a table. Its header is the row with most of the `known` column names, or else the first full row.
    pub fn read(path: &Path, known: &[&str]) -> Result<Self> {
        Self::parse(path, &files::read(path, MOST_BYTES)?, known)
    }

    /// Like [`Sheet::read`], where `path` only names the file in errors.
    pub fn parse(path: &Path, bytes: &[u8], known: &[&str]) -> Result<Self> {
        Self::from_bytes(path, bytes, known).map_err(|error| error.in_file(path))
    }

    fn from_bytes(path: &Path, bytes: &[u8], known: &[&str]) -> Result<Self> {
        let (saved, text) = FileEncoding::decode(bytes)?;
        let (separator, titles) = find_header(&text, known).ok_or_else(|| {
            Error::input("it holds no table").with_hint("check that this is the file you meant")
        })?;
        let records: Vec<Record> = Records::new(&text, separator).skip(titles).collect();
        check_shape(&text, &records)?;
        let names = records[0].values(&text).collect();
        let cells = records[1..].iter().flat_map(|record| record.values(&text));
        let has_decimal_comma = value::has_decimal_comma(cells, separator);
        let (path, changes) = (path.to_owned(), BTreeMap::new());
        Ok(Self { path, saved, text, separator, records, names, has_decimal_comma, changes })
    }

    /// Each column with its name as written.
    pub fn columns(&self) -> impl Iterator<Item = (Column, &str)> {
        self.names.iter().enumerate().map(|(index, name)| (Column(index), name.as_str()))
    }

    pub fn heading(&self, column: Column) -> &str {
        &self.names[column.0]
    }

    /// The column with the first of `names` that the header has, whatever its case and spacing.
    pub fn column(&self, names: &[&str]) -> Result<Option<Column>> {
        for name in names {
            let mut found: Vec<_> =
                self.columns().filter(|(_, own)| same_name(own, name)).collect();
            if found.len() > 1 && found.iter().any(|(_, own)| own == name) {
                found.retain(|(_, own)| own == name);
            }
            match found[..] {
                [] => {}
                [(column, _)] => return Ok(Some(column)),
                _ => {
                    let error = self.error(Row(0), &format!("several columns are named `{name}`"));
                    return Err(error.with_hint("rename or remove all but one"));
                }
            }
        }
        Ok(None)
    }

    /// Like [`Sheet::column`], where having none is an error.
    pub fn require(&self, names: &[&str]) -> Result<Column> {
        self.column(names)?.ok_or_else(|| {
            let wanted = text::quoted_list(names).replace("`, `", "` or `");
            let own: Vec<_> = self.names.iter().filter(|name| !name.is_empty()).collect();
            self.error(Row(0), &format!("no column is named {wanted}")).with_hint(format!(
                "add or rename one; the columns are {}",
                text::quoted_list(&own)
            ))
        })
    }

    /// The rows under the header, without blank ones. They do not borrow the sheet.
    pub fn rows(&self) -> impl Iterator<Item = Row> + use<> {
        (1..self.records.len()).map(Row)
    }

    /// The line of the file on which a row starts.
    pub fn line(&self, row: Row) -> usize {
        self.records[row.0].line
    }

    /// A cell as it was read, without outer spaces or the guard against formulas.
    pub fn text(&self, row: Row, column: Column) -> String {
        let cell = self.records[row.0].cells.get(column.0);
        cell.map(|cell| cells::value(&self.text[cell.clone()])).unwrap_or_default()
    }

    /// A cell as a number with a decimal point or comma, or nothing if it is empty.
    pub fn number(&self, row: Row, column: Column) -> Result<Option<Points>> {
        let cell = self.text(row, column);
        if cell.is_empty() {
            return Ok(None);
        }
        value::parse_number(&cell, self.has_decimal_comma).map(Some).ok_or_else(|| {
            let shown: String = cell.escape_debug().take(40).collect();
            let name = &self.names[column.0];
            self.error(row, &format!("`{shown}` under `{name}` is not a plain number"))
                .with_hint("write a number such as 7 or 7.5, with no unit or thousands separator")
        })
    }

    /// An error that names the file and the row's line.
    pub fn error(&self, row: Row, message: &str) -> Error {
        Error::input(format!("line {}: {message}", self.line(row))).in_file(&self.path)
    }

    /// Changes a cell in what [`Sheet::to_bytes`] gives.
    pub fn set(&mut self, row: Row, column: Column, value: impl Into<Value>) {
        self.changes.insert((row, column), value.into());
    }

    /// Adds a column at the right.
    pub fn add_column(&mut self, name: &str) -> Column {
        let widest = self.records.iter().map(|record| record.cells.len()).max().unwrap_or(0);
        let column = Column(widest.max(self.names.len()));
        self.names.resize(column.0, String::new());
        self.names.push(name.to_owned());
        self.rows().for_each(|row| self.set(row, column, Value::Empty));
        self.set(Row(0), column, name);
        column
    }

    /// Adds an empty row at the end.
    pub fn add_row(&mut self) -> Row {
        let after_header = &self.text[self.records[0].cells.last().map_or(0, |cell| cell.end)..];
        let line_end = ["\r\n", "\r"].into_iter().find(|end| after_header.starts_with(end));
        let line_end = line_end.unwrap_or("\n");
        if !self.text.ends_with(['\r', '\n']) {
            self.text += line_end;
        }
        let (row, at) = (Row(self.records.len()), self.text.len());
        let line = self.records[row.0 - 1].line + 1;
        self.records.push(Record {
            line,
            cells: Vec::from_iter(Some(at..at)),
            has_open_quote: false,
        });
        self.text += line_end;
        self.set(row, Column(self.names.len() - 1), Value::Empty);
        row
    }

    /// Whether the file's encoding has every character of `text`.
    pub fn can_hold(&self, text: &str) -> bool {
        self.saved.first_unencodable(text).is_none()
    }

    /// The file with its changed cells, and every other byte as it was.
    pub fn to_bytes(&self) -> Result<Vec<u8>> {
        let mut changed = String::with_capacity(self.text.len());
        let (mut done, mut last) = (0, None);
        for (&(row, column), value) in &self.changes {
            let cells = &self.records[row.0].cells;
            let end = cells.last().map_or(0, |cell| cell.end);
            let old = cells.get(column.0).cloned().unwrap_or(end..end);
            changed.push_str(&self.text[done..old.start]);
            // A short row gains separators up to this column.
            let filled = last.filter(|(at, _)| *at == row).map_or(0, |(_, Column(at))| at);
            let gap = column.0.saturating_sub(filled.max(cells.len() - 1));
            changed.extend(std::iter::repeat_n(char::from(self.separator), gap));
            let was_quoted = self.text[old.clone()].starts_with('"');
            let cell = value.to_cell(self.separator, self.has_decimal_comma, was_quoted);
            self.check_encodable(row, &cell)?;
            changed.push_str(&cell);
            (done, last) = (old.end, Some((row, column)));
        }
        changed.push_str(&self.text[done..]);
        Ok(self.saved.encode(&changed))
    }

    fn check_encodable(&self, row: Row, cell: &str) -> Result<()> {
        self.saved.first_unencodable(cell).map_or(Ok(()), |character| {
            Err(self
                .error(
                    row,
                    &format!(
                        "`{character}` cannot be written in the file's encoding, Windows-1252"
                    ),
                )
                .with_hint("save the file as CSV in UTF-8"))
        })
    }
}

/// Whether two column names differ only in letter case, spaces, hyphens and underscores.
pub(crate) fn same_name(one: &str, other: &str) -> bool {
    let plain = |name: &str| {
        name.to_lowercase().replace(|c: char| c.is_whitespace() || matches!(c, '_' | '-'), "")
    };
    plain(one) == plain(other)
}

/// The separator, and how many rows that are not blank stand above the header.
fn find_header(text: &str, known: &[&str]) -> Option<(u8, usize)> {
    let separators = cells::stated_separator(text).map_or(b",;\t".to_vec(), |stated| vec![stated]);
    let rate = |separator: u8| {
        let records: Vec<Record> = Records::new(text, separator).take(MOST_TITLE_ROWS).collect();
        let widest = records.iter().map(|record| record.cells.len()).max().unwrap_or(0);
        let ratings = records.iter().enumerate().map(|(titles, record)| {
            let names: Vec<String> = record.values(text).filter(|name| !name.is_empty()).collect();
            let matches = known.iter().filter(|one| names.iter().any(|name| same_name(name, one)));
            let is_full = names.len() > 1 && names.len() * 2 >= widest;
            (
                (matches.count(), is_full, std::cmp::Reverse(titles), names.len()),
                (separator, titles),
            )
        });
        ratings.max()
    };
    // Of equals the last is the greatest, so the comma comes last.
    let best = separators.into_iter().rev().filter_map(rate).max_by_key(|(rating, _)| *rating);
    best.map(|(_, found)| found)
}

/// Refuses what would shift cells into other columns or swallow rows.
fn check_shape(text: &str, records: &[Record]) -> Result<()> {
    let width = records[0].cells.len();
    for record in records {
        let line = record.line;
        if record.has_open_quote {
            return Err(Error::input(format!("line {line}: a quote is never closed"))
                .with_hint("close it, and double each quote inside a quoted cell"));
        }
        if record.values(text).skip(width).any(|value| !value.is_empty()) {
            return Err(Error::input(format!(
                "line {line}: it has more cells than the header's {width}"
            ))
            .with_hint("put quotes around a cell that holds the separator, as in \"7,5\""));
        }
    }
    Ok(())
}
