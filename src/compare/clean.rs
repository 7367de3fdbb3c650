//! Filters that each remove one kind of difference.

use std::borrow::Cow;

use super::comparison::{Comparison, Ignore};

/// Removes all that `how` ignores except case, which [`fold`] removes after patterns have run.
pub(super) fn clean<'a>(how: &Comparison, bytes: &'a [u8]) -> Cow<'a, [u8]> {
    let filters = [
        (Ignore::Colour, without_colour as fn(&[u8]) -> Vec<u8>),
        (Ignore::LineEnds, with_plain_line_ends),
        (Ignore::BlankLines, without_blank_lines),
        (Ignore::FinalNewline, with_one_final_newline),
        (Ignore::TrailingSpace, without_trailing_space),
    ];
    let chosen = filters.iter().filter(|(kind, _)| how.ignores(*kind));
    chosen.fold(bytes.into(), |text, (_, filter)| filter(&text).into())
}

/// In lower case, if `how` ignores case.
pub(super) fn fold<'a>(how: &Comparison, bytes: &'a [u8]) -> Cow<'a, [u8]> {
    if how.ignores(Ignore::Case) { lower_case(bytes).into() } else { bytes.into() }
}

pub(super) fn lower_case(bytes: &[u8]) -> Vec<u8> {
    if bytes.is_ascii() {
        return bytes.to_ascii_lowercase();
    }
    let mut lower = Vec::with_capacity(bytes.len());
    for chunk in bytes.utf8_chunks() {
        // Sigma has two lower-case forms, and only one upper-case form.
        lower.extend(chunk.valid().to_lowercase().replace('ς', "σ").bytes());
        lower.extend(chunk.invalid());
    }
    lower
}

/// Drops `ESC [ … m`, and the `ESC [ K` that many tools print with it.
pub(super) fn without_colour(mut bytes: &[u8]) -> Vec<u8> {
    let mut plain = Vec::with_capacity(bytes.len());
    while let Some((&first, rest)) = bytes.split_first() {
        if let Some(code) = bytes.strip_prefix(b"\x1b[") {
            let length = code.iter().take_while(|b| matches!(b, b'0'..=b';')).count();
            if matches!((length, code.get(length)), (_, Some(b'm')) | (0, Some(b'K'))) {
                bytes = &code[length + 1..];
                continue;
            }
        }
        plain.push(first);
        bytes = rest;
    }
    plain
}

pub(super) fn with_plain_line_ends(bytes: &[u8]) -> Vec<u8> {
    let plain = bytes.iter().enumerate().filter_map(|(at, &byte)| match byte {
        b'\r' => (bytes.get(at + 1) != Some(&b'\n')).then_some(b'\n'),
        _ => Some(byte),
    });
    plain.collect()
}

pub(super) fn without_blank_lines(bytes: &[u8]) -> Vec<u8> {
    let lines = bytes.split_inclusive(|&b| b == b'\n');
    lines.filter(|line| !is_blank(line)).flatten().copied().collect()
}

/// Output that holds nothing else becomes empty.
fn with_one_final_newline(bytes: &[u8]) -> Vec<u8> {
    match bytes.iter().rposition(|byte| *byte != b'\n') {
        Some(last) => [&bytes[..=last], b"\n"].concat(),
        None => Vec::new(),
    }
}

/// Every line of the result ends in a newline, so that a pattern can rely on one.
pub(super) fn without_trailing_space(bytes: &[u8]) -> Vec<u8> {
    lines(trim_end(bytes)).flat_map(|line| trim_end(line).iter().chain(b"\n")).copied().collect()
}

/// Lines without their newlines.
pub(super) fn lines(bytes: &[u8]) -> impl DoubleEndedIterator<Item = &[u8]> {
    bytes.split_inclusive(|&b| b == b'\n').map(|line| line.strip_suffix(b"\n").unwrap_or(line))
}

pub(super) fn words(bytes: &[u8]) -> impl Iterator<Item = &[u8]> {
    bytes.split(is_space).filter(|word| !word.is_empty())
}

pub(super) fn trim_end(bytes: &[u8]) -> &[u8] {
    &bytes[..bytes.iter().rposition(|b| !is_space(b)).map_or(0, |last| last + 1)]
}

pub(super) fn is_blank(bytes: &[u8]) -> bool {
    bytes.iter().all(is_space)
}

/// As C's `isspace`.
pub(super) fn is_space(byte: &u8) -> bool {
    matches!(byte, b' ' | b'\t'..=b'\r')
}
