//! Claims about text.

use super::{
    CONVINCING, UNFINISHED, binary, edits, quote, reordering, spacing, surplus_or_lack, values,
};
use crate::base::blob::as_text;
use crate::base::text::count;
use crate::compare::clean::{self, is_blank, is_space, lower_case};
use crate::results::{Claim, Topic};

/// Longer outputs get only the claims that take one quick pass.
const LONGEST_STUDIED: usize = 64 << 10;

type Finder = fn(&[u8], &[u8]) -> Vec<Claim>;

/// For two texts that differ.
pub(super) fn claims(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    if is_blank(actual) && !is_blank(expected) {
        let empty_line = Claim::new(Topic::Whole, "your output is just an empty line");
        let blank = Claim::new(Topic::Whole, "your output is blank: it has only white space");
        return if actual == b"\n" { vec![empty_line, blank] } else { vec![blank] };
    }
    let finders: &[Finder] = if expected.len().max(actual.len()) > LONGEST_STUDIED {
        &[one_end_differs, last_newline]
    } else {
        &[
            edits::claims,
            only_form,
            line_order,
            whole_lines_differ,
            one_end_differs,
            binary::rearranged,
            not_text,
            always_the_same,
            values::among,
            last_newline,
            line_count,
        ]
    };
    finders.iter().flat_map(|find| find(expected, actual)).collect()
}

fn only_form(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    fn unspaced(text: &[u8]) -> Vec<u8> {
        text.iter().copied().filter(|byte| !is_space(byte)).collect()
    }
    fn unindented(text: &[u8]) -> Vec<u8> {
        let lines = text.split_inclusive(|&byte| byte == b'\n');
        lines
            .flat_map(|line| line.iter().skip_while(|b| matches!(b, b' ' | b'\t')))
            .copied()
            .collect()
    }
    fn bare(text: &[u8]) -> Vec<u8> {
        lower_case(&unspaced(text))
    }
    if bare(expected) != bare(actual) {
        return Vec::new();
    }
    let filters = [
        (clean::with_plain_line_ends as fn(&[u8]) -> Vec<u8>, "only the line ends differ"),
        (clean::without_blank_lines, "only blank lines differ"),
        (clean::without_trailing_space, "only white space at the end of a line differs"),
        (unindented, "only white space at the start of a line differs"),
        (unspaced, "only white space differs (spaces, tabs or newlines)"),
        (lower_case, "only upper and lower case differ"),
        (bare, "only white space and upper and lower case differ"),
    ];
    let enough = filters.iter().filter(|(filter, _)| filter(expected) == filter(actual));
    let is_spacing = unspaced(expected) == unspaced(actual) && !actual.contains(&b'\r');
    let detailed = spacing::sentence(expected, actual).filter(|_| is_spacing);
    let texts = detailed.into_iter().chain(enough.map(|(_, text)| text.to_string()));
    texts.map(|text| Claim::new(Topic::Form, text)).collect()
}

fn line_order(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    reordering(Topic::Whole, "lines", &lines(expected), &lines(actual))
}

fn whole_lines_differ(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    let (wanted, given) = (lines(expected), lines(actual));
    let (is_short, long, short) =
        if wanted.len() > given.len() { (true, wanted, given) } else { (false, given, wanted) };
    if long.len() == short.len() || !has_in_order(&long, &short) {
        return Vec::new();
    }
    let (verb, noun) = if is_short { ("lacks", "line") } else { ("has", "extra line") };
    let amounts = [count(long.len() - short.len(), noun), format!("{noun}s")];
    let places =
        [(long.starts_with(&short), " at the end"), (long.ends_with(&short), " at the start")];
    let places = places.into_iter().filter(|(fits, _)| *fits).map(|(_, place)| place).chain([""]);
    let mut claims = Vec::new();
    for place in places {
        for amount in &amounts {
            let text = format!("your output {verb} {amount}{place}; the other lines are right");
            claims.push(Claim::new(Topic::Whole, text));
        }
    }
    claims
}

/// One output is the start of the other, but for a last newline.
fn one_end_differs(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    let is_start_of = |long: &[u8], short: &[u8]| {
        let start = short.strip_suffix(b"\n").unwrap_or(short);
        let rest = long.strip_prefix(start).filter(|_| !is_blank(start));
        rest.is_some_and(|rest| !is_blank(rest) && !joins(start, rest))
    };
    let text = if is_start_of(expected, actual) {
        UNFINISHED
    } else if is_start_of(actual, expected) {
        match as_text(actual) {
            Some(_) => "your output is right, but goes on after the end",
            None => "your output is right, but goes on after the end with bytes that are not text",
        }
    } else {
        return Vec::new();
    };
    vec![Claim::new(Topic::Whole, text)]
}

fn not_text(_: &[u8], actual: &[u8]) -> Vec<Claim> {
    match as_text(actual) {
        Some(_) => Vec::new(),
        None => vec![Claim::new(Topic::Unseen, "your output has bytes that are not text")],
    }
}

fn always_the_same(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    let shown = quote(actual.trim_ascii_end());
    if shown.ends_with('…') {
        return Vec::new();
    }
    let text = format!("your output is the same in every failing case: {shown}");
    vec![Claim::new(Topic::Values, text).if_seen_for(CONVINCING, [expected])]
}

fn last_newline(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    let text = match (expected.ends_with(b"\n"), actual.ends_with(b"\n")) {
        (true, false) => "your output lacks a newline at the end",
        (false, true) => "your output has an extra newline at the end",
        _ => return Vec::new(),
    };
    vec![Claim::new(Topic::End, text)]
}

fn line_count(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    let (wanted, given) = (lines(expected).len(), lines(actual).len());
    if wanted == given || wanted == 1 {
        return Vec::new();
    }
    let text = format!("your output has {}", surplus_or_lack(wanted, given, "line"));
    vec![Claim::new(Topic::Length, text).if_seen_for(2, [wanted.to_string()])]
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

/// Whether `long` has all the lines of `short`, in their order.
fn has_in_order(long: &[&[u8]], short: &[&[u8]]) -> bool {
    let mut long = long.iter();
    short.iter().all(|line| long.any(|other| other == line))
}

fn lines(text: &[u8]) -> Vec<&[u8]> {
    clean::lines(text).collect()
}
