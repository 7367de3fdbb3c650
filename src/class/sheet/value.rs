//! What a cell holds: numbers in either notation, and text that never becomes a formula.

use unicode_normalization::UnicodeNormalization;

use crate::base::points::Points;

/// What to write in a cell.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Value {
    Empty,
    /// Gets a leading `'` if a spreadsheet would take it for a formula.
    Text(String),
    /// Written with at most two decimals.
    Number(Points),
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}

impl From<String> for Value {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<Points> for Value {
    fn from(number: Points) -> Self {
        Self::Number(number)
    }
}

impl<T: Into<Value>> From<Option<T>> for Value {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self::Empty, Into::into)
    }
}

impl Value {
    pub(super) fn to_cell(&self, separator: u8, decimal_comma: bool, quoted: bool) -> String {
        let (text, separators) = match self {
            Self::Empty => (String::new(), ""),
            Self::Number(number) if decimal_comma => (number.to_string().replace('.', ","), ""),
            Self::Number(number) => (number.to_string(), ""),
            // The file may be opened with another separator than its own.
            Self::Text(text) => (guarded(&text.replace('\0', "\u{fffd}")), ",;\t"),
        };
        let is_special = |c: char| {
            matches!(c, '"' | '\r' | '\n') || c == separator.into() || separators.contains(c)
        };
        if quoted || text.contains(is_special) {
            format!("\"{}\"", text.replace('"', "\"\""))
        } else {
            text
        }
    }
}

/// A new CSV file in UTF-8.
pub(crate) fn new_table(
    header: &[impl AsRef<str>],
    rows: impl IntoIterator<Item = Vec<Value>>,
) -> Vec<u8> {
    let header = header.iter().map(|name| name.as_ref().into()).collect();
    let mut table = String::new();
    for row in std::iter::once::<Vec<Value>>(header).chain(rows) {
        let cells: Vec<String> =
            row.iter().map(|value| value.to_cell(b',', false, false)).collect();
        table.push_str(&cells.join(","));
        table.push_str("\r\n");
    }
    // Excel garbles accented names without the mark, and scripts read ASCII more easily without it.
    if table.is_ascii() { table.into() } else { format!("\u{feff}{table}").into() }
}

/// Looks past apostrophes too, so that taking one off always gives the text back.
fn needs_guard(text: &str) -> bool {
    let start = text.trim_start_matches(|c: char| c == '\'' || c.is_whitespace() || c.is_control());
    start.starts_with(['=', '+', '-', '@', '＝', '＋', '－', '＠'])
}

fn guarded(text: &str) -> String {
    if needs_guard(text) { format!("'{text}") } else { text.to_owned() }
}

pub(super) fn unguarded(text: &str) -> &str {
    text.strip_prefix('\'').filter(|rest| needs_guard(rest)).unwrap_or(text)
}

/// Whether the table's own numbers have decimal commas. If it has none, semicolons suggest so.
pub(super) fn has_decimal_comma(cells: impl Iterator<Item = String>, separator: u8) -> bool {
    let is_decimal = |cell: &str, mark: char| {
        cell.split_once(mark).is_some_and(|(whole, fraction)| {
            whole.parse::<i64>().is_ok() && fraction.len() <= 2 && fraction.parse::<u8>().is_ok()
        })
    };
    let (mut commas, mut points) = (0, 0);
    for cell in cells {
        commas += usize::from(is_decimal(&cell, ','));
        points += usize::from(is_decimal(&cell, '.'));
    }
    commas > points || (commas == points && separator == b';')
}

/// An id as any spreadsheet leaves it: they drop a number's leading zeros, and capitalise words.
pub(crate) fn id_as_saved(id: &str) -> String {
    let id = id.trim();
    let whole = id.strip_suffix(".0").unwrap_or(id);
    match whole.bytes().all(|byte| byte.is_ascii_digit()) {
        true => whole.trim_start_matches('0').into(),
        false => id.nfc().collect::<String>().to_lowercase(),
    }
}

/// Refuses `1,000` where commas are not known to be decimal, since it could be one or a thousand.
pub(super) fn parse_number(cell: &str, has_decimal_comma: bool) -> Option<Points> {
    let could_be_thousands = cell.split_once(',').is_some_and(|(whole, fraction)| {
        fraction.len() == 3 && whole.parse::<i64>().is_ok_and(|whole| whole != 0)
    });
    if could_be_thousands && !has_decimal_comma {
        return None;
    }
    Points::parse(&cell.replace(',', ".").replace('\u{2212}', "-"))
}
