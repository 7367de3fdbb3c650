//! Claims about the text around the values: a label, a separator or a newline that is extra,
//! missing or different.

use std::ops::Range;

use indexmap::IndexSet;
use similar::{Algorithm, DiffOp};

use super::values::{is_number, value_spans};
use super::{listed, quote};
use crate::base::text::count;
use crate::results::{Claim, Topic};

/// Aligning takes the square of this at worst.
const MOST_TOKENS: usize = 600;
const MOST_EDITS: usize = 3;

/// One stretch in which the two outputs differ.
#[derive(Debug, PartialEq, Eq, Hash)]
struct Edit<'a> {
    expected: &'a str,
    actual: &'a str,
    place: Place<'a>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Place<'a> {
    Start,
    End,
    LineStart,
    LineEnd,
    OwnLine,
    After(&'a str),
    BetweenValues,
}

/// An output, cut into words, numbers and single signs.
struct Tokens<'a> {
    text: &'a str,
    spans: Vec<Range<usize>>,
}

pub(super) fn claims(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    let (Some(wanted), Some(given)) = (Tokens::of(expected), Tokens::of(actual)) else {
        return Vec::new();
    };
    // In a drawing, the signs are the values.
    let is_drawing = !wanted.text.contains(char::is_alphanumeric);
    let is_about_text = |edit: &Edit| !edit.is_about_values(is_drawing);
    let exact = edits(&wanted, &given, |token| token);
    if !exact.iter().all(is_about_text) {
        let any_number = edits(&wanted, &given, |token| if is_number(token) { "0" } else { token });
        // With values missing or to spare, the alignment may pair the wrong ones.
        let is_aligned = any_number.iter().all(is_about_text);
        return any_number.iter().filter(|_| is_aligned).filter_map(Edit::claim).collect();
    }
    let mut claims = Vec::new();
    let is_case_only = expected.eq_ignore_ascii_case(actual);
    if !is_case_only && exact.len() <= MOST_EDITS && exact.iter().all(Edit::reads_well) {
        let adds_words = exact.iter().any(Edit::adds_words);
        let topic = match (exact.iter().all(Edit::keeps_words), adds_words) {
            (true, true) => Topic::ExtraWords,
            (true, false) => Topic::Form,
            (false, _) => Topic::Whole,
        };
        let clauses: Vec<String> = exact.iter().map(Edit::clause).collect();
        let text = format!("your output {}; the rest is right", listed(&clauses));
        if adds_words {
            // Words that stay the same while the answer changes are no part of it.
            let advice = format!("{text}. A prompt or a label counts as output, so leave it out");
            claims.push(Claim::new(topic, advice).if_seen_for(2, [expected]));
        }
        claims.push(Claim::new(topic, text));
    }
    claims.extend(exact.iter().filter_map(Edit::claim));
    claims
}

/// The different edits that make `given` of `wanted`. Tokens with one `key` count as the same.
fn edits<'a>(wanted: &Tokens<'a>, given: &Tokens<'a>, key: fn(&str) -> &str) -> IndexSet<Edit<'a>> {
    let mut edits = IndexSet::new();
    let (mut from_wanted, mut from_given, mut previous) = (0, 0, None);
    for pair in partners(wanted, given, key).into_iter().map(Some).chain([None]) {
        let (e, a) = match pair {
            Some((e, a)) => (wanted.spans[e].clone(), given.spans[a].clone()),
            None => (wanted.text.len()..wanted.text.len(), given.text.len()..given.text.len()),
        };
        let gaps = (&wanted.text[from_wanted..e.start], &given.text[from_given..a.start]);
        if gaps.0 != gaps.1 {
            edits.insert(Edit::new(gaps, previous, pair.is_none()));
        }
        (from_wanted, from_given, previous) = (e.end, a.end, Some(&wanted.text[e]));
    }
    edits
}

/// The indices of the tokens that correspond. They are paired from the end, since extra text more
/// often stands before a value than after it.
fn partners(wanted: &Tokens, given: &Tokens, key: fn(&str) -> &str) -> Vec<(usize, usize)> {
    let [left, right] = [wanted, given].map(|tokens| {
        tokens.spans.iter().rev().map(|span| key(&tokens.text[span.clone()])).collect::<Vec<_>>()
    });
    let mut pairs = Vec::new();
    for operation in similar::capture_diff_slices(Algorithm::Myers, &left, &right) {
        if let DiffOp::Equal { old_index, new_index, len } = operation {
            let (e, a) = (left.len() - 1 - old_index, right.len() - 1 - new_index);
            pairs.extend((0..len).map(|step| (e - step, a - step)));
        }
    }
    pairs.reverse();
    pairs
}

impl<'a> Tokens<'a> {
    fn of(bytes: &'a [u8]) -> Option<Self> {
        let text = crate::base::blob::as_text(bytes)?;
        let (mut spans, mut from) = (Vec::new(), 0);
        for value in value_spans(text).into_iter().chain(Some(text.len()..text.len())) {
            let signs = text[from..value.start].char_indices().filter(|(_, c)| !c.is_whitespace());
            spans.extend(signs.map(|(at, sign)| from + at..from + at + sign.len_utf8()));
            from = value.end;
            if !value.is_empty() {
                spans.push(value);
            }
        }
        (spans.len() <= MOST_TOKENS).then_some(Self { text, spans })
    }
}

impl<'a> Edit<'a> {
    /// From the two gaps after the token `previous`, without the white space that they share.
    fn new(gaps: (&'a str, &'a str), previous: Option<&'a str>, is_last: bool) -> Self {
        let (mut expected, mut actual) = gaps;
        let is_shared = |(e, a): &(u8, u8)| e == a && e.is_ascii_whitespace();
        let tail = expected.bytes().rev().zip(actual.bytes().rev()).take_while(is_shared).count();
        let after = &expected[expected.len() - tail..];
        (expected, actual) = (&expected[..expected.len() - tail], &actual[..actual.len() - tail]);
        let head = expected.bytes().zip(actual.bytes()).take_while(is_shared).count();
        let before = &expected[..head];
        (expected, actual) = (&expected[head..], &actual[head..]);
        let is_spaces = [expected, actual].iter().all(|it| it.trim_matches([' ', '\t']).is_empty());
        let moves_lines = expected.contains('\n') || actual.contains('\n');
        if let Some(line) = actual.strip_prefix('\n').filter(|line| !line.trim().is_empty())
            && previous.is_some()
            && expected.is_empty()
            && after.starts_with('\n')
        {
            return Self { expected, actual: line, place: Place::OwnLine };
        }
        let place = match previous {
            _ if is_spaces && after.starts_with('\n') => Place::LineEnd,
            None if is_spaces => Place::LineStart,
            None if is_last && actual.is_empty() => Place::End,
            None => Place::Start,
            Some(_) if is_last => Place::End,
            Some(_) if after.starts_with('\n') && !moves_lines => Place::LineEnd,
            Some(_) if before.ends_with('\n') && !moves_lines => Place::LineStart,
            Some(word) if word.starts_with(char::is_alphabetic) => Place::After(word),
            Some(_) => Place::BetweenValues,
        };
        Self { expected, actual, place }
    }

    fn is_about_values(&self, is_drawing: bool) -> bool {
        let has_digit = |text: &str| text.contains(|c: char| c.is_ascii_digit());
        let has_words = self.actual.contains(char::is_alphabetic);
        if is_drawing {
            return !self.expected.trim().is_empty()
                || !(has_words || self.actual.trim().is_empty());
        }
        has_digit(self.expected) || (has_digit(self.actual) && !has_words)
    }

    fn keeps_words(&self) -> bool {
        !self.expected.contains(char::is_alphanumeric)
            || self.expected.trim().eq_ignore_ascii_case(self.actual.trim())
    }

    /// Lost words and mixed white space, such as ` \n ` for a newline, are better told line by line.
    fn reads_well(&self) -> bool {
        let sides = [self.expected, self.actual];
        if sides.iter().all(|side| side.trim().is_empty()) {
            return sides.iter().all(|side| white_space(side).is_some());
        }
        let is_in_one_line = |side: &&str| !side.trim().is_empty() && !side.trim().contains('\n');
        self.keeps_words() || sides.iter().all(is_in_one_line)
    }

    fn adds_words(&self) -> bool {
        self.expected.trim().is_empty() && self.actual.contains(char::is_alphabetic)
    }

    /// For when other things are wrong as well.
    fn claim(&self) -> Option<Claim> {
        let topic = match self.place {
            Place::Start => Topic::Start,
            Place::End => Topic::End,
            _ => Topic::Separators,
        };
        self.keeps_words().then(|| Claim::new(topic, format!("your output {}", self.clause())))
    }

    /// Follows "your output".
    fn clause(&self) -> String {
        let place = match self.place {
            Place::Start => "at the start".into(),
            Place::End => "at the end".into(),
            Place::LineStart => "at the start of a line".into(),
            Place::LineEnd => "at the end of a line".into(),
            Place::OwnLine => "on a line of its own".into(),
            Place::After(word) => format!("after {}", quote(word.as_bytes())),
            Place::BetweenValues => "between values".into(),
        };
        match (self.expected, self.actual) {
            ("", "\n") if self.place == Place::Start => "starts with an empty line".into(),
            ("", extra) => match white_space(extra) {
                Some((1, name)) => format!("has an extra {name} {place}"),
                Some((amount, name)) => format!("has {amount} extra {name}s {place}"),
                None => format!("has the extra text {} {place}", quote(extra.as_bytes())),
            },
            (missing, "") => format!("lacks {} {place}", named(missing)),
            (expected, actual) if self.keeps_words() => {
                format!("has {} instead of {} {place}", named(actual), named(expected))
            }
            (expected, actual) => format!("has {} instead of {}", named(actual), named(expected)),
        }
    }
}

/// The number and the name of the characters, if they are all the same white space.
fn white_space(text: &str) -> Option<(usize, &'static str)> {
    let names = [(' ', "space"), ('\t', "tab"), ('\n', "newline")];
    let (_, name) = names.into_iter().find(|(blank, _)| text.chars().all(|c| c == *blank))?;
    Some((text.len(), name))
}

fn named(text: &str) -> String {
    match white_space(text) {
        Some((1, name)) => format!("a {name}"),
        Some((amount, name)) => count(amount, name),
        None => quote(text.as_bytes()),
    }
}
