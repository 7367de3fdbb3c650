//! Rewrites two cleaned outputs so that a plain diff marks only what a comparison counts.

use std::collections::HashMap;

use super::comparison::{Comparison, Ignore, Method};
use super::token::Token;
use super::{clean, matching, parts};
use crate::results::Compared;

/// How many items are searched for the place where two lists agree again.
const REACH: usize = 40;
/// After so many searches the rest is paired by position, which bounds the work.
const MOST_SEARCHES: usize = 500;

pub(super) struct Arranged {
    pub compared: Compared,
    /// Expected items that the actual output lacks.
    pub missing: Vec<Vec<u8>>,
    /// Actual items that were not expected.
    pub extra: Vec<Vec<u8>>,
}

/// A token, a line or a match.
struct Element<'a> {
    shown: Vec<u8>,
    ends_line: bool,
    parts: parts::Row<'a>,
}

/// An expected and an actual item that stand at the same place, by index.
type Pairing = (Option<usize>, Option<usize>);

/// Where case is ignored, spells each word as it was first spelt.
pub(super) fn respelt(how: &Comparison, expected: &[u8], actual: &[u8]) -> Compared {
    if !how.ignores(Ignore::Case) {
        return Compared { expected: expected.into(), actual: actual.into() };
    }
    let is_letter = |byte: &u8| byte.is_ascii_alphabetic() || !byte.is_ascii();
    let mut spellings = HashMap::new();
    let [expected, actual] = [expected, actual].map(|text| {
        let runs = text.chunk_by(|a, b| is_letter(a) == is_letter(b));
        let runs = runs.flat_map(|run| *spellings.entry(clean::lower_case(run)).or_insert(run));
        runs.copied().collect::<Vec<u8>>().into()
    });
    Compared { expected, actual }
}

/// Gives the actual items the expected ones' order, layout and spelling, as far as they are right.
pub(super) fn lists(how: &Comparison, expected: &[u8], actual: &[u8]) -> Arranged {
    let (wanted, given) = (items(how, expected), items(how, actual));
    let (wanted_tokens, given_tokens) = (tokens(how, &wanted), tokens(how, &given));
    let accepts = |e: usize, a: usize| wanted_tokens[e].accepts(&given_tokens[a]);
    let pairings = if how.any_order {
        reordered(matching::partners(&wanted_tokens, &given_tokens), given.len())
    } else {
        aligned(wanted.len(), given.len(), accepts)
    };
    let (mut left, mut right) = (Vec::new(), Vec::new());
    let (mut missing, mut extra) = (Vec::new(), Vec::new());
    for (e, a) in pairings {
        let is_right = e.zip(a).is_some_and(|(e, a)| accepts(e, a));
        let (e, a) = (e.map(|e| &wanted[e]), a.map(|a| &given[a]));
        let ends_line = e.or(a).is_some_and(|item| item.ends_line);
        append(&mut left, e, ends_line && e.is_some());
        append(&mut right, if is_right { e } else { a }, ends_line);
        if !is_right {
            missing.extend(e.map(|item| item.shown.clone()));
            extra.extend(a.map(|item| item.shown.clone()));
        }
    }
    let all_right = missing.is_empty() && extra.is_empty();
    let newline_counts = how.method == Method::Exact && how.extract.is_none();
    let [expected, actual] = [(left, expected), (right, actual)].map(|(mut text, original)| {
        // A blank line that was moved to the end would vanish with its newline.
        let hides_line = matches!(text[..], [b'\n'] | [.., b'\n', b'\n']) && !all_right;
        let keeps_newline = !newline_counts || original.ends_with(b"\n") || hides_line;
        if text.pop().is_some() && keeps_newline {
            text.push(b'\n');
        }
        text.into()
    });
    Arranged { compared: Compared { expected, actual }, missing, extra }
}

fn append(text: &mut Vec<u8>, item: Option<&Element<'_>>, ends_line: bool) {
    if let Some(item) = item {
        text.extend(&item.shown);
        text.push(b' ');
    }
    if let Some(separator) = text.last_mut().filter(|_| ends_line) {
        *separator = b'\n';
    }
}

fn items<'a>(how: &Comparison, text: &'a [u8]) -> Vec<Element<'a>> {
    let mut items = Vec::new();
    for row in parts::rows(how, text) {
        if how.method == Method::Tokens {
            let words = row.into_iter().flat_map(clean::words);
            items.extend(words.map(|w| Element {
                shown: w.into(),
                ends_line: false,
                parts: vec![w],
            }));
        } else {
            items.push(Element { shown: row.join(&b" | "[..]), ends_line: false, parts: row });
        }
        if let Some(last) = items.last_mut() {
            last.ends_line = true;
        }
    }
    items
}

fn tokens<'a>(how: &Comparison, items: &[Element<'a>]) -> Vec<Token<'a>> {
    let token = |item: &Element<'a>| match how.method {
        Method::Tokens => Token::new(how, item.parts[0]),
        _ => Token::of_row(how, &item.parts),
    };
    items.iter().map(token).collect()
}

/// Actual items without a partner fill the gaps, and the rest come last.
fn reordered(partners: Vec<Option<usize>>, actual: usize) -> Vec<Pairing> {
    let mut is_spare = vec![true; actual];
    partners.iter().flatten().for_each(|&a| is_spare[a] = false);
    let mut spare = (0..actual).filter(|&a| is_spare[a]);
    let filled =
        partners.into_iter().enumerate().map(|(e, a)| (Some(e), a.or_else(|| spare.next())));
    let mut pairings: Vec<Pairing> = filled.collect();
    pairings.extend(spare.map(|a| (None, Some(a))));
    pairings
}

/// Pairs by position, except that the longer list skips items where that makes the two agree.
fn aligned(expected: usize, actual: usize, accepts: impl Fn(usize, usize) -> bool) -> Vec<Pairing> {
    let (mut e, mut a, mut searches) = (0, 0, 0);
    let mut pairings = Vec::new();
    while e < expected && a < actual {
        let (spare_e, spare_a) = (expected - e, actual - a);
        if spare_e != spare_a && searches < MOST_SEARCHES && !accepts(e, a) {
            searches += 1;
            let mut skips = 1..=spare_e.abs_diff(spare_a).min(REACH);
            if spare_e > spare_a {
                let skip = skips.find(|skip| accepts(e + skip, a)).unwrap_or(0);
                pairings.extend((e..e + skip).map(|e| (Some(e), None)));
                e += skip;
            } else {
                let skip = skips.find(|skip| accepts(e, a + skip)).unwrap_or(0);
                pairings.extend((a..a + skip).map(|a| (None, Some(a))));
                a += skip;
            }
        }
        pairings.push((Some(e), Some(a)));
        (e, a) = (e + 1, a + 1);
    }
    pairings.extend((e..expected).map(|e| (Some(e), None)));
    pairings.extend((a..actual).map(|a| (None, Some(a))));
    pairings
}
