//! Values and pieces of output, as a finding shows them.

use super::Value;
use crate::base::blob::as_text;

const LONGEST_TEXT: usize = 40;
const LONGEST_QUOTE: usize = 40;

/// `None` for what would differ from run to run.
pub(super) fn value(value: &Value, is_character: bool) -> Option<String> {
    Some(match value {
        Value::Whole(-1) | Value::Character(-1) if is_character => "EOF".into(),
        Value::Whole(code) if is_character => character(*code),
        Value::Character(code) => character(*code),
        Value::Whole(number) => number.to_string(),
        Value::Text(text) if text.len() > LONGEST_TEXT => {
            format!("\"{}\"...", text[..LONGEST_TEXT].escape_ascii())
        }
        Value::Text(text) => format!("\"{}\"", text.escape_ascii()),
        Value::Real(text) if text.parse::<i64>().is_ok() => format!("{text}.0"),
        Value::Real(text) => text.clone(),
        Value::Null => "NULL".into(),
        Value::Hidden => return None,
    })
}

fn character(code: i128) -> String {
    match u8::try_from(code) {
        Ok(byte @ (b' '..=b'~' | b'\n' | b'\t' | b'\r')) => format!("'{}'", byte.escape_ascii()),
        _ => code.to_string(),
    }
}

/// Where `name` first stands in `source`, other than as a part of a longer name or of a format.
pub(super) fn position(source: &str, name: &str) -> usize {
    let is_part = |letter: char| letter.is_alphanumeric() || "_%\\".contains(letter);
    let is_whole = |at: &usize| {
        !source[..*at].ends_with(is_part)
            && !source[at + name.len()..].starts_with(char::is_alphanumeric)
    };
    source.match_indices(name).map(|(at, _)| at).find(is_whole).unwrap_or(usize::MAX)
}

pub(super) fn first_line(text: &[u8]) -> &[u8] {
    text.split(|byte| *byte == b'\n').next().unwrap_or_default()
}

/// The white space that `text` starts with, or else the first `count` words of its first line.
pub(super) fn quoted(text: &[u8], count: usize, is_binary: bool) -> String {
    let line = first_line(text).trim_ascii_end();
    let is_gap =
        |at: &usize| line[*at].is_ascii_whitespace() && !line[at - 1].is_ascii_whitespace();
    let end = (1..line.len()).filter(is_gap).nth(count.saturating_sub(1)).unwrap_or(line.len());
    let part = &line[..end];
    match (text.first(), as_text(part)) {
        (None, _) => "nothing".into(),
        (Some(byte), _) if is_binary => format!("the byte 0x{byte:02x}"),
        (Some(b' '), _) => "a space".into(),
        (Some(b'\t'), _) => "a tab".into(),
        (Some(b'\n'), _) => "a newline".into(),
        (Some(b'\r'), _) => "a carriage return".into(),
        (Some(0), _) => "the byte 0 (`'\\0'`)".into(),
        (Some(byte), None) if !byte.is_ascii_graphic() => format!("the byte 0x{byte:02x}"),
        (_, Some(part)) => cut(part),
        (_, None) => cut(&part.escape_ascii().to_string()),
    }
}

pub(super) fn cut(text: &str) -> String {
    match text.char_indices().nth(LONGEST_QUOTE) {
        Some((end, _)) => format!("`{}...`", &text[..end]),
        None => format!("`{text}`"),
    }
}

/// The number that holds the byte at `offset` or ends just before it, as in `x=-1.5,`.
pub(super) fn number_around(text: &[u8], offset: usize) -> Option<&str> {
    let is_part = |byte: &&u8| byte.is_ascii_digit() || **byte == b'.';
    let offset = offset
        + usize::from(
            text.get(offset) == Some(&b'-')
                && !text[..offset].last().is_some_and(u8::is_ascii_digit),
        );
    let (before, after) = text.split_at_checked(offset)?;
    let mut start = offset - before.iter().rev().take_while(is_part).count();
    start -= usize::from(text[..start].ends_with(b"-"));
    let end = offset + after.iter().take_while(is_part).count();
    let number = str::from_utf8(&text[start..end]).ok()?.trim_end_matches('.');
    number.parse::<f64>().is_ok().then_some(number)
}

/// How often `number` stands complete in `text`, which breaks off within it or before it.
pub(super) fn repeats(text: &[u8], number: &str) -> usize {
    let mut parts = text.split(|byte| !byte.is_ascii_digit() && !b"-.".contains(byte));
    parts.next_back();
    parts.filter(|part| *part == number.as_bytes()).count()
}

pub(super) fn decimals(number: &str) -> usize {
    number.split_once('.').map_or(0, |(_, decimals)| decimals.len().min(30))
}

/// Whether `printed` is the number `exact`, rounded for printing.
pub(super) fn rounds_to(exact: &str, printed: &str) -> bool {
    let (Ok(exact), Ok(number)) = (exact.parse::<f64>(), printed.parse::<f64>()) else {
        return false;
    };
    let decimals = decimals(printed);
    format!("{exact:.decimals$}") == format!("{number:.decimals$}")
}
