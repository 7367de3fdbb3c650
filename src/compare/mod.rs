//! Expected and actual output to same or not, and why. Pure.

mod arrange;
mod clean;
pub(crate) mod comparison;
pub(crate) mod difference;
mod explain;
mod matching;
mod notes;
mod number;
mod parts;
#[cfg(test)]
mod tests;
mod token;

use clean::{clean, fold};
pub(crate) use explain::explain;
pub(crate) use notes::values::value_claims;
use token::Token;

use comparison::{Comparison, Method};

/// Whether `actual` is right. A checker is the caller's to run: here it counts as exact.
pub(crate) fn same(how: &Comparison, expected: &[u8], actual: &[u8]) -> bool {
    if let Some(pattern) = &how.matches {
        return pattern.is_match(&clean(how, actual)) != how.is_negated;
    }
    let cleaned = |compare: fn(&Comparison, &[u8], &[u8]) -> bool| {
        expected == actual || compare(how, &clean(how, expected), &clean(how, actual))
    };
    match how.method {
        Method::Any => true,
        Method::Nonempty => !clean::is_blank(&clean(how, actual)),
        Method::Contains => cleaned(|how, e, a| first_absent(how, e, a).is_none()),
        Method::Tokens => cleaned(same_tokens),
        Method::Exact => cleaned(same_rows),
    }
}

/// Whether a comparison that is meant to judge finds nothing to judge in `expected`.
/// False for `any`, which is not meant to.
pub(crate) fn vacuous(how: &Comparison, expected: &[u8]) -> bool {
    if let Some(pattern) = &how.matches {
        let unrelated: [&[u8]; 4] = [b"", b"\x01?", b"x y\n", b"0"];
        return !how.is_negated && unrelated.iter().all(|output| pattern.is_match(output));
    }
    let expected = clean(how, expected);
    match (how.method, &how.extract) {
        (Method::Contains, _) => parts::sought(how, &expected).iter().all(|p| clean::is_blank(p)),
        (Method::Tokens, Some(_)) => parts::words(how, &expected).is_empty(),
        (Method::Exact, Some(_)) => parts::rows(how, &expected).is_empty(),
        _ => false,
    }
}

fn same_rows(how: &Comparison, expected: &[u8], actual: &[u8]) -> bool {
    if how.extract.is_none() {
        if !how.any_order {
            return fold(how, expected) == fold(how, actual);
        }
        if expected.ends_with(b"\n") != actual.ends_with(b"\n") {
            return false;
        }
    }
    let keys = |text| {
        let mut keys: Vec<_> = parts::rows(how, text).iter().map(|r| parts::key(how, r)).collect();
        if how.any_order {
            keys.sort_unstable();
        }
        keys
    };
    keys(expected) == keys(actual)
}

fn same_tokens(how: &Comparison, expected: &[u8], actual: &[u8]) -> bool {
    let (expected, actual) = (parts::words(how, expected), parts::words(how, actual));
    if expected.len() != actual.len() {
        return false;
    }
    if how.any_order {
        let (expected, actual) = (Token::all(how, &expected), Token::all(how, &actual));
        return matching::partners(&expected, &actual).iter().all(Option::is_some);
    }
    let accepts = |e, a| e == a || Token::new(how, e).accepts(&Token::new(how, a));
    expected.into_iter().zip(actual).all(|(e, a)| accepts(e, a))
}

/// The first sought part that does not follow the ones before it, with its index.
fn first_absent<'a>(
    how: &Comparison,
    expected: &'a [u8],
    actual: &[u8],
) -> Option<(usize, &'a [u8])> {
    let actual = fold(how, actual);
    let mut rest = &actual[..];
    for (index, part) in parts::sought(how, expected).into_iter().enumerate() {
        let folded = fold(how, part);
        match memchr::memmem::find(rest, &folded) {
            Some(start) => rest = &rest[start + folded.len()..],
            None => return Some((index, part)),
        }
    }
    None
}
