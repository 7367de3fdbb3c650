//! Notes on text, from the most specific to the least.

use super::{binary, quote, reordering, values};
use crate::base::blob::as_text;
use crate::base::text::count;
use crate::compare::clean::{self, is_blank, is_space, lower_case};

/// The best note on two texts that differ.
pub(super) fn note(expected: &[u8], actual: &[u8]) -> Option<String> {
    let finders =
        [last_newlines, only_form, line_order, too_little, too_much, values::among, byte_values];
    finders.iter().find_map(|find| find(expected, actual))
}

fn last_newlines(expected: &[u8], actual: &[u8]) -> Option<String> {
    let is_missing = expected.len() > actual.len();
    let (short, long) = if is_missing { (actual, expected) } else { (expected, actual) };
    let rest = long.strip_prefix(short).filter(|rest| rest.iter().all(|&b| b == b'\n'))?;
    Some(match (is_missing, short.ends_with(b"\n"), rest.len()) {
        (true, false, 1) => "the newline at the end of your output is missing".into(),
        (false, false, 1) => "your output has an extra newline at the end".into(),
        (true, false, n) => format!("your output lacks {n} newlines at the end"),
        (false, false, n) => format!("your output has {n} extra newlines at the end"),
        (true, true, n) => format!("your output lacks {} at the end", count(n, "blank line")),
        (false, true, n) => format!("your output has {} at the end", count(n, "extra blank line")),
    })
}

fn only_form(expected: &[u8], actual: &[u8]) -> Option<String> {
    let unspaced = |text: &[u8]| text.iter().copied().filter(|b| !is_space(b)).collect::<Vec<u8>>();
    let same_after = |filter: fn(&[u8]) -> Vec<u8>| filter(expected) == filter(actual);
    let note = if same_after(clean::with_plain_line_ends) {
        "only the line ends differ"
    } else if same_after(clean::without_blank_lines) {
        "only blank lines differ"
    } else if same_after(clean::without_trailing_space) {
        "only white space at the end of a line differs"
    } else if same_after(unspaced) {
        "only white space differs (spaces, tabs or newlines)"
    } else if same_after(lower_case) {
        "only upper and lower case differ"
    } else if lower_case(&unspaced(expected)) == lower_case(&unspaced(actual)) {
        "only white space and upper and lower case differ"
    } else {
        return None;
    };
    Some(note.into())
}

fn line_order(expected: &[u8], actual: &[u8]) -> Option<String> {
    reordering("lines", &lines(expected), &lines(actual))
}

fn too_little(expected: &[u8], actual: &[u8]) -> Option<String> {
    let (wanted, given) = (lines(expected), lines(actual));
    if wanted.starts_with(&given) && given.len() < wanted.len() {
        let (given, wanted) = (given.len(), count(wanted.len(), "line"));
        return Some(format!("your output stops early, after {given} of the {wanted}"));
    }
    // `12` is a wrong number rather than an unfinished `123`.
    let start = actual.strip_suffix(b"\n").unwrap_or(actual);
    let splits_number = |rest: &[u8]| start.len() < 8 && joins(start, rest);
    if expected.strip_prefix(start).is_some_and(|rest| !is_blank(rest) && !splits_number(rest)) {
        return Some("your output stops early, part of the way through a line".into());
    }
    let missing = surplus(&wanted, &given)?;
    Some(format!("your output lacks {}; the others are right", count(missing.len(), "line")))
}

fn too_much(expected: &[u8], actual: &[u8]) -> Option<String> {
    let (wanted, given) = (lines(expected), lines(actual));
    if let Some(extra) = surplus(&given, &wanted) {
        let lines = count(extra.len(), "extra line");
        let example = extra.iter().find(|line| !is_blank(line))?;
        return Some(format!("your output has {lines}, perhaps debug output: {}", quote(example)));
    }
    let before = actual.strip_suffix(expected).filter(|before| !joins(before, expected));
    if let Some(prompt) = before.or_else(|| prompt_on_lines(&wanted, &given)) {
        let prompt = quote(prompt);
        return Some(format!(
            "your output has extra text before the answer, like a prompt: {prompt}"
        ));
    }
    let answer = expected.strip_suffix(b"\n").unwrap_or(expected);
    let after = clean::trim_end(actual.strip_prefix(answer)?);
    (!after.is_empty() && !joins(answer, after))
        .then(|| format!("your output has extra text after the answer: {}", quote(after)))
}

/// The first prompt, if every line is right but for text in front of it.
fn prompt_on_lines<'a>(wanted: &[&[u8]], given: &[&'a [u8]]) -> Option<&'a [u8]> {
    let prompts = wanted.iter().zip(given).map(|(wanted, given)| {
        let prompt = given.strip_suffix(*wanted)?;
        (prompt.is_empty() || !(wanted.is_empty() || joins(prompt, wanted))).then_some(prompt)
    });
    let prompts: Vec<&[u8]> = prompts.collect::<Option<_>>()?;
    prompts.into_iter().find(|prompt| !is_blank(prompt)).filter(|_| wanted.len() == given.len())
}

/// Data can pass for text by chance.
fn byte_values(expected: &[u8], actual: &[u8]) -> Option<String> {
    let is_garbled = as_text(actual).is_none() && expected.len() == actual.len();
    binary::rearranged(expected, actual)
        .or_else(|| binary::wrong_bits(expected, actual).filter(|_| is_garbled))
}

/// Whether the two, side by side, would run together into one word or number.
fn joins(left: &[u8], right: &[u8]) -> bool {
    match (left, right) {
        ([.., b'-' | b'.'], [digit, ..]) | ([.., b'0'..=b'9'], [b'.', digit, ..]) => {
            digit.is_ascii_digit()
        }
        ([.., last], [first, ..]) => last.is_ascii_alphanumeric() && first.is_ascii_alphanumeric(),
        _ => false,
    }
}

/// The lines that `long` has besides those of `short`, if it has all of them in order, and more.
fn surplus<'a>(long: &[&'a [u8]], short: &[&[u8]]) -> Option<Vec<&'a [u8]>> {
    let mut short = short.iter().peekable();
    let extra: Vec<&[u8]> =
        long.iter().copied().filter(|line| short.next_if(|next| *next == line).is_none()).collect();
    (short.peek().is_none() && !extra.is_empty()).then_some(extra)
}

fn lines(text: &[u8]) -> Vec<&[u8]> {
    clean::lines(text).collect()
}
