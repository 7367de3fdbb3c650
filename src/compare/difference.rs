//! Where an output starts to be wrong, in the bytes that the program really put out.

use super::comparison::{Comparison, Ignore, Method};
use super::{clean, parts, same};
use crate::base::blob::as_text;
use crate::results::Subject;

const EXPECTED_KEPT: usize = 256;

#[derive(Debug, Clone)]
pub(crate) struct Difference {
    pub subject: Subject,
    /// All that the submission put out.
    pub actual: Vec<u8>,
    /// Of the first wrong byte in `actual`, or its length if it ends too soon.
    pub offset: usize,
    /// The beginning of what was expected from the start of the word that holds that byte.
    pub expected: Vec<u8>,
    /// How many bytes of that word are right.
    pub right_in_word: usize,
    /// The two outputs differ only in white space, so no value is wrong.
    pub is_spacing: bool,
    /// The expected output is not text, so it has no words.
    pub is_binary: bool,
}

impl Difference {
    /// `None` if no one byte is to blame, as when lines may come in any order.
    pub fn find(
        how: &Comparison,
        subject: Subject,
        expected: &[u8],
        actual: &[u8],
    ) -> Option<Self> {
        let has_codes = how.ignores(Ignore::Colour) && [expected, actual].concat().contains(&0x1b);
        if how.any_order || how.matches.is_some() || how.checker().is_some() || has_codes {
            return None;
        }
        let (wanted, given) = match (how.method, &how.extract) {
            (Method::Exact, None) => first_wrong_line(how, expected, actual)?,
            (Method::Exact | Method::Tokens, _) => first_wrong_word(how, expected, actual)?,
            (Method::Contains | Method::Nonempty | Method::Any, _) => return None,
        };
        let any_case = how.ignores(Ignore::Case);
        let is_alike = |(a, b): &(&u8, &u8)| a == b || (any_case && a.eq_ignore_ascii_case(b));
        let right = wanted.iter().zip(given).take_while(is_alike).count();
        let is_binary = as_text(expected).is_none();
        let is_spacing = !is_binary && without_space(expected).eq(without_space(actual));
        let ends_word = |part: &[u8]| part.get(right).is_none_or(clean::is_space);
        let right_in_word = match is_binary || is_spacing || (ends_word(wanted) && ends_word(given))
        {
            true => 0,
            false => given[..right].iter().rev().take_while(|it| !clean::is_space(it)).count(),
        };
        let rest = &expected[start_of(wanted, expected) + right - right_in_word..];
        Some(Self {
            subject,
            actual: actual.into(),
            offset: start_of(given, actual) + right,
            expected: rest[..rest.len().min(right_in_word + EXPECTED_KEPT)].into(),
            right_in_word,
            is_spacing,
            is_binary,
        })
    }

    pub fn word_start(&self) -> usize {
        self.offset - self.right_in_word
    }

    pub fn wrong_byte(&self) -> Option<u8> {
        self.actual.get(self.offset).copied()
    }

    pub fn expected_byte(&self) -> Option<u8> {
        self.expected.get(self.right_in_word).copied()
    }

    /// What one call printed and what was expected there, both from the start of the wrong word or
    /// of the call, whichever is later. The call printed `length` bytes from `start` on.
    pub fn of_call(&self, start: usize, length: usize) -> (&[u8], &[u8]) {
        let from = start.clamp(self.word_start(), self.offset);
        let end = start.saturating_add(length).clamp(from, self.actual.len());
        (&self.actual[from..end], &self.expected[from - self.word_start()..])
    }

    /// The word that holds the first wrong byte, or that byte alone if it is in none.
    pub fn wrong_word(&self) -> &[u8] {
        let rest = &self.actual[self.word_start()..];
        let length = if self.is_binary { 1 } else { first_word(rest).len().max(1) };
        &rest[..length.min(rest.len())]
    }
}

pub(crate) fn first_word(text: &[u8]) -> &[u8] {
    text.split(clean::is_space).next().unwrap_or_default()
}

fn without_space(text: &[u8]) -> impl Iterator<Item = &u8> {
    text.iter().filter(|byte| !clean::is_space(byte))
}

/// `part` is a slice of `whole`.
fn start_of(part: &[u8], whole: &[u8]) -> usize {
    part.as_ptr().addr() - whole.as_ptr().addr()
}

type Pair<'a> = (&'a [u8], &'a [u8]);

fn first_wrong_line<'a>(
    how: &Comparison,
    expected: &'a [u8],
    actual: &'a [u8],
) -> Option<Pair<'a>> {
    let lines = |text: &'a [u8]| {
        let all = text.split_inclusive(|byte| *byte == b'\n');
        all.filter(|line| !(how.ignores(Ignore::BlankLines) && clean::is_blank(line))).collect()
    };
    first_unlike(how, (expected, lines(expected)), (actual, lines(actual)))
}

fn first_wrong_word<'a>(
    how: &Comparison,
    expected: &'a [u8],
    actual: &'a [u8],
) -> Option<Pair<'a>> {
    // A pattern may match other parts of the raw text than of the cleaned one.
    let words = |text: &'a [u8]| {
        let (words, cleaned) = (parts::words(how, text), clean::clean(how, text));
        (words == parts::words(how, &cleaned)).then_some((text, words))
    };
    let mut by_word = how.clone();
    by_word.extract = None;
    first_unlike(&by_word, words(expected)?, words(actual)?)
}

/// Each side is a text and its parts. A part that one side lacks is the empty slice at its end.
fn first_unlike<'a>(
    how: &Comparison,
    expected: (&'a [u8], Vec<&'a [u8]>),
    actual: (&'a [u8], Vec<&'a [u8]>),
) -> Option<Pair<'a>> {
    let part = |(text, parts): &(&'a [u8], Vec<&'a [u8]>), index: usize| {
        parts.get(index).copied().unwrap_or(&text[text.len()..])
    };
    let indices = 0..expected.1.len().max(actual.1.len());
    let mut pairs = indices.map(|index| (part(&expected, index), part(&actual, index)));
    pairs.find(|(wanted, given)| !same(how, wanted, given))
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn find(how: &str, expected: &str, actual: &str) -> Option<Difference> {
        let how = Comparison::written(how);
        Difference::find(&how, Subject::Stdout, expected.as_bytes(), actual.as_bytes())
    }

    #[test]
    fn what_a_comparison_forgives_is_passed_over() {
        let cases = [
            (r#""exact""#, "sum 12\n", "sum 13\n", Some(5)),
            (r#""exact""#, "12\n", "12", Some(2)),
            (r#""tokens""#, "1 2\n", "  1\n\n3", Some(5)),
            ("{ tolerance = 0.1 }", "1.0 2.0", "1.01 3.0", Some(5)),
            (r#"{ ignore = ["case", "blank-lines"] }"#, "ab\ncd\n", "AB\n\nCe\n", Some(5)),
            (r#"{ extract = '\d+' }"#, "1 2", "first 1, then 3", Some(14)),
            ("{ any_order = true }", "a\nb\n", "b\nc\n", None),
        ];
        for (how, expected, actual, offset) in cases {
            assert_eq!(find(how, expected, actual).map(|it| it.offset), offset, "{how}");
        }
    }

    proptest! {
        #[test]
        fn an_exact_difference_is_at_the_first_unequal_byte(a in "[ab \n]{0,8}", b in "[ab \n]{0,8}") {
            let common = a.bytes().zip(b.bytes()).take_while(|(a, b)| a == b).count();
            let found = find(r#""exact""#, &a, &b);
            prop_assert_eq!(found.as_ref().map(|it| it.offset), (a != b).then_some(common));
            if let Some(found) = found {
                prop_assert_eq!(found.expected_byte(), a.as_bytes().get(common).copied());
            }
        }
    }
}
