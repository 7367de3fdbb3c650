//! Notes on single words and numbers.

use super::{bit_list, bits_of, is_reversed, quote, reordering};
use crate::compare::clean::lower_case;
use crate::compare::comparison::Tolerance;
use crate::compare::number::Number;

/// The difference in words between two values of a function test, as C would write them.
pub(crate) fn value_notes(expected: &str, actual: &str) -> Vec<String> {
    let unquoted = |text| str::strip_prefix(text, '"')?.strip_suffix('"');
    let note = match unquoted(expected).zip(unquoted(actual)) {
        _ if expected == actual => None,
        Some((e, a)) if e.len() > 2 && are_bits(e, a) => bit_strings(e, a),
        _ if lower_case(expected.as_bytes()) == lower_case(actual.as_bytes()) => {
            Some("only upper and lower case differ".into())
        }
        // The digits of an escape are no number.
        _ if expected.contains('\\') || actual.contains('\\') => None,
        _ => among(expected.as_bytes(), actual.as_bytes()),
    };
    note.into_iter().collect()
}

/// For two texts whose words and numbers correspond one to one.
pub(in crate::compare) fn among(expected: &[u8], actual: &[u8]) -> Option<String> {
    let (wanted, given) =
        (values(str::from_utf8(expected).ok()?), values(str::from_utf8(actual).ok()?));
    if wanted.len() != given.len() {
        return None;
    }
    let wrong: Vec<_> = wanted.iter().zip(&given).filter(|(e, a)| e != a).collect();
    let (e, a) = wrong.first()?;
    if wrong.len() == 1 {
        return pair(e, a);
    }
    reordering("values", &wanted, &given)
        .or_else(|| Some(format!("{} values differ; in the first, {}", wrong.len(), pair(e, a)?)))
}

/// Runs of letters and digits, with a number's sign and point.
fn values(text: &str) -> Vec<&str> {
    let (mut values, mut start) = (Vec::new(), None);
    for (at, c) in text.char_indices().chain([(text.len(), ' ')]) {
        let before_digit = text.as_bytes().get(at + 1).is_some_and(u8::is_ascii_digit);
        let belongs = c.is_alphanumeric() || (before_digit && matches!(c, '.' | '-'));
        match start {
            None if belongs => start = Some(at),
            Some(from) if !belongs => {
                values.push(&text[from..at]);
                start = None;
            }
            _ => {}
        }
    }
    values
}

fn pair(expected: &str, actual: &str) -> Option<String> {
    // `10` and `1000` are decimal numbers far more often than bits.
    let is_padded = expected.starts_with('0') || actual.starts_with('0');
    if are_bits(expected, actual) && expected.len() >= if is_padded { 3 } else { 7 } {
        return bit_strings(expected, actual);
    }
    let relation = hex(expected, actual).or_else(|| decimal(expected, actual)).or_else(|| {
        let [e, a] = [expected, actual].map(|text| text.chars().collect::<Vec<char>>());
        is_reversed(&e, &a).then(|| format!("is {} backwards", quote(expected.as_bytes())))
    })?;
    Some(format!("your {} {relation}", quote(actual.as_bytes())))
}

fn are_bits(expected: &str, actual: &str) -> bool {
    let mut digits = expected.bytes().chain(actual.bytes());
    expected.len() == actual.len() && digits.all(|digit| matches!(digit, b'0' | b'1'))
}

fn bit_strings(expected: &str, actual: &str) -> Option<String> {
    let (expected, actual) = (expected.as_bytes(), actual.as_bytes());
    let wrong: Vec<usize> =
        (1..=expected.len()).filter(|n| expected[n - 1] != actual[n - 1]).collect();
    let first = wrong.first()?;
    Some(if wrong.len() == expected.len() {
        "every bit of the bit string is flipped".into()
    } else if wrong.len() > 2 && is_reversed(expected, actual) {
        "the bit string is in reverse order".into()
    } else {
        let start = if wrong.len() > 6 { format!(", first in bit {first}") } else { String::new() };
        format!("the bit string differs in {}{start} (the leftmost is bit 1)", bit_list(&wrong))
    })
}

/// For numbers marked `0x`, or of one length with both digits and letters.
fn hex(expected: &str, actual: &str) -> Option<String> {
    let marked = |text| str::strip_prefix(text, "0x").or_else(|| text.strip_prefix("0X"));
    let is_mixed =
        |text: &str| text.contains(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_err();
    let is_bare = expected.len() == actual.len() && (is_mixed(expected) || is_mixed(actual));
    let digits = marked(expected).zip(marked(actual)).or(is_bare.then_some((expected, actual)))?;
    let (e, a) =
        (u128::from_str_radix(digits.0, 16).ok()?, u128::from_str_radix(digits.1, 16).ok()?);
    let (width, mask) = (4 * digits.0.len().clamp(1, 32), e ^ a);
    let (bytes, expected) = (width.div_ceil(8), quote(expected.as_bytes()));
    Some(if mask == 0 {
        format!("has the right value, but should be written {expected}")
    } else if mask.count_ones() > 2 && bytes > 1 && e.swap_bytes() >> (128 - 8 * bytes) == a {
        format!("is {expected} with its bytes in reverse order")
    } else if mask.count_ones() > 2 && e.reverse_bits() >> (128 - width) == a {
        format!("is {expected} with its bits in reverse order")
    } else {
        format!("differs from hex {expected} in {}", bits_of(mask))
    })
}

fn decimal(expected: &str, actual: &str) -> Option<String> {
    let whole = |text: &'_ str| {
        Number::at_start(text.as_bytes()).is_some_and(|n| n.written_length() == text.len())
    };
    let (e, a) = (Number::at_start(expected.as_bytes())?, Number::at_start(actual.as_bytes())?);
    let shown = quote(expected.as_bytes());
    if whole(expected) && whole(actual) && e.accepts(&a, Tolerance::default()) {
        return Some(format!("has the right value, but should be written {shown}"));
    }
    let (e, a) = (expected.parse::<i128>().ok()?, actual.parse::<i128>().ok()?);
    let wraps =
        |bits: &u32| e.abs_diff(a) == 1 << bits && (-(1 << (bits - 1))..0).contains(&e.min(a));
    if e.abs_diff(a) == 1 {
        Some(format!("is off by one: 1 {} than {shown}", if a < e { "less" } else { "more" }))
    } else if let Some(bits) = [8, 16, 32, 64].into_iter().find(wraps) {
        Some(format!("has the same {bits} bits as {shown}: check signed against unsigned types"))
    } else {
        (e.checked_neg() == Some(a)).then(|| format!("has the wrong sign: it should be {shown}"))
    }
}
