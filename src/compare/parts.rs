//! The parts of a cleaned output that a comparison looks at.

use std::borrow::Cow;
use std::cmp::Reverse;

use regex::bytes::Captures;

use super::clean;
use super::comparison::{Comparison, Ignore};

/// A line, or the groups of one match.
pub(super) type Row<'a> = Vec<&'a [u8]>;

pub(super) fn rows<'a>(how: &Comparison, text: &'a [u8]) -> Vec<Row<'a>> {
    match &how.extract {
        None => clean::lines(text).map(|line| vec![line]).collect(),
        Some(pattern) => {
            let matches = pattern.captures_iter(text).filter(|found| !found[0].is_empty());
            matches.map(|found| groups(&found)).collect()
        }
    }
}

/// Rows are the same if their keys are.
pub(super) fn key<'a>(how: &Comparison, row: &Row<'a>) -> Vec<Cow<'a, [u8]>> {
    row.iter().map(|part| clean::fold(how, part)).collect()
}

pub(super) fn words<'a>(how: &Comparison, text: &'a [u8]) -> Vec<&'a [u8]> {
    match how.extract {
        None => clean::words(text).collect(),
        Some(_) => rows(how, text).into_iter().flatten().flat_map(clean::words).collect(),
    }
}

/// What `contains` looks for.
pub(super) fn sought<'a>(how: &Comparison, expected: &'a [u8]) -> Vec<&'a [u8]> {
    let parts = if how.extract.is_some() { rows(how, expected).concat() } else { vec![expected] };
    let trim = how.ignores(Ignore::TrailingSpace);
    parts.into_iter().map(|part| if trim { clean::trim_end(part) } else { part }).collect()
}

/// The outermost groups that took part, from left to right; the whole match if there are none.
fn groups<'a>(found: &Captures<'a>) -> Row<'a> {
    let mut groups: Vec<_> = found.iter().skip(1).flatten().collect();
    if groups.is_empty() {
        groups.extend(found.get(0));
    }
    groups.sort_by_key(|group| (group.start(), Reverse(group.end())));
    groups.dedup_by(|inner, outer| inner.start() < outer.end());
    groups.iter().map(|group| group.as_bytes()).collect()
}
