//! Edits to source text that keep its tokens apart and its lines in place.

use std::ops::Range;

use crate::lang::c::token::ends_line;
pub(super) use crate::lang::mutant::Edit;

impl Edit {
    pub fn replace(bytes: Range<usize>, replacement: impl Into<Vec<u8>>) -> Self {
        Self { bytes, replacement: replacement.into() }
    }

    pub fn insert(at: usize, text: impl Into<Vec<u8>>) -> Self {
        Self::replace(at..at, text)
    }
}

/// `edits` are in the order of the source. One that overlaps the one before it is left out.
pub(in crate::lang::c) fn apply(source: &[u8], edits: &[Edit]) -> Vec<u8> {
    let (mut changed, mut done) = (Vec::new(), 0);
    for edit in edits {
        if edit.bytes.start < done {
            continue;
        }
        append(&mut changed, &source[done..edit.bytes.start]);
        append(&mut changed, &edit.replacement);
        changed.extend(source[edit.bytes.clone()].iter().filter(|byte| b"\r\n".contains(byte)));
        done = edit.bytes.end;
    }
    append(&mut changed, &source[done..]);
    changed
}

/// `a-+b` must not become `a++b`, nor `a%*p` open a comment.
fn append(text: &mut Vec<u8>, more: &[u8]) {
    let is_sticky = |byte: Option<&u8>| byte.is_some_and(|byte| b"+-*/&|<>=".contains(byte));
    if is_sticky(text.last()) && is_sticky(more.first()) {
        text.push(b' ');
    }
    text.extend(more);
}

pub(super) fn line_number(source: &[u8], byte: usize) -> usize {
    1 + (0..byte).filter(|&at| ends_line(source, at)).count()
}

/// The line with this number, trimmed.
pub(super) fn line_text(source: &[u8], number: usize) -> String {
    let starts = (0..source.len()).filter(|&at| at == 0 || ends_line(source, at - 1));
    let start = starts.take(number).last().unwrap_or(0);
    let line = source[start..].split(|byte| b"\r\n".contains(byte)).next().unwrap_or_default();
    String::from_utf8_lossy(line).trim().to_owned()
}
