//! Claims about single words and numbers.

use std::ops::Range;

use super::{CONVINCING, bit_list, bits_of, is_reversed, quote, reordering};
use crate::base::text::count;
use crate::compare::clean::lower_case;
use crate::compare::comparison::Tolerance;
use crate::compare::number::Number;
use crate::results::{Claim, Topic};

/// How a wrong value stands to the right one.
struct Relation {
    topic: Topic,
    text: String,
    /// It says nothing until it has held for so many different wrong values.
    least: usize,
}

/// What is true of each pair of an expected and an actual value in one case of a function test.
pub(crate) fn value_claims(wrong: &[(&str, &str)]) -> Vec<Claim> {
    let mut each = wrong.iter().map(|(expected, actual)| of_one_value(expected, actual));
    let mut common = each.next().unwrap_or_default();
    while !common.is_empty()
        && let Some(own) = each.next()
    {
        common.retain(|claim| own.iter().any(|other| other.text == claim.text));
    }
    common
}

/// For two values as C would write them.
fn of_one_value(expected: &str, actual: &str) -> Vec<Claim> {
    let unquoted = |text| str::strip_prefix(text, '"')?.strip_suffix('"');
    let mut claims = match unquoted(expected).zip(unquoted(actual)) {
        _ if expected == actual => return Vec::new(),
        Some((e, a)) if e.len() > 2 && are_bits(e, a) => shared(&[(e, a)], bit_strings),
        _ if lower_case(expected.as_bytes()) == lower_case(actual.as_bytes()) => {
            vec![Claim::new(Topic::Whole, "only upper and lower case differ")]
        }
        // The digits of an escape are no number.
        _ if expected.contains('\\') || actual.contains('\\') => Vec::new(),
        _ => among(expected.as_bytes(), actual.as_bytes()),
    };
    if actual.len() < 20 {
        let text = format!("the value is {actual} in every failing case");
        claims.push(Claim::new(Topic::Values, text).if_seen_for(CONVINCING, [expected]));
    }
    claims
}

/// For two texts whose words and numbers correspond one to one, or whose numbers alone do.
pub(in crate::compare) fn among(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    let (Ok(expected), Ok(actual)) = (str::from_utf8(expected), str::from_utf8(actual)) else {
        return Vec::new();
    };
    let [mut wanted, mut given] = [expected, actual]
        .map(|text| value_spans(text).into_iter().map(|span| &text[span]).collect::<Vec<_>>());
    let mut things = "values";
    if wanted.len() != given.len() {
        things = "numbers";
        wanted.retain(|value| is_number(value));
        given.retain(|value| is_number(value));
    }
    if wanted.len() != given.len() {
        return Vec::new();
    }
    let pairs = wanted.iter().copied().zip(given.iter().copied());
    let wrong: Vec<(&str, &str)> = pairs.filter(|(e, a)| e != a).collect();
    [reordering(Topic::Values, things, &wanted, &given), shared(&wrong, relations)].concat()
}

/// The relations that hold in each of the `wrong` pairs of an expected and an actual value.
fn shared(wrong: &[(&str, &str)], relations: fn(&str, &str) -> Vec<Relation>) -> Vec<Claim> {
    let Some(((expected, actual), others)) = wrong.split_first() else { return Vec::new() };
    let mut common = relations(expected, actual);
    for (expected, actual) in others {
        if common.is_empty() {
            break;
        }
        let own = relations(expected, actual);
        common.retain(|relation| own.iter().any(|other| other.text == relation.text));
    }
    let claim = |Relation { topic, text, least }| {
        Claim::new(topic, text).if_seen_for(least, wrong.iter().map(|(_, actual)| actual))
    };
    common.into_iter().map(claim).collect()
}

/// Runs of letters and digits, with a number's sign and point.
pub(super) fn value_spans(text: &str) -> Vec<Range<usize>> {
    let (mut spans, mut start) = (Vec::new(), None);
    for (at, c) in text.char_indices().chain([(text.len(), ' ')]) {
        let before_digit = text.as_bytes().get(at + 1).is_some_and(u8::is_ascii_digit);
        let belongs = c.is_alphanumeric() || (before_digit && matches!(c, '.' | '-'));
        match start {
            None if belongs => start = Some(at),
            Some(from) if !belongs => {
                spans.push(from..at);
                start = None;
            }
            _ => {}
        }
    }
    spans
}

pub(super) fn is_number(text: &str) -> bool {
    Number::at_start(text.as_bytes()).is_some_and(|number| number.written_length() == text.len())
}

fn relation(least: usize, text: impl Into<String>) -> Relation {
    Relation { topic: Topic::Values, text: text.into(), least }
}

fn relations(expected: &str, actual: &str) -> Vec<Relation> {
    // `10` and `1000` are decimal numbers far more often than bits.
    let is_padded = expected.starts_with('0') || actual.starts_with('0');
    if are_bits(expected, actual) && expected.len() >= if is_padded { 3 } else { 7 } {
        return bit_strings(expected, actual);
    }
    let mut found = hex(expected, actual).unwrap_or_default();
    if is_number(expected) && is_number(actual) {
        found.extend(spelling(expected, actual));
        found.extend(decimals(expected, actual));
        found.extend(integers(expected, actual).unwrap_or_default());
    }
    let [e, a] = [expected, actual].map(|text| text.chars().collect::<Vec<char>>());
    if is_reversed(&e, &a) {
        found.push(relation(2, "each wrong value is the right one backwards"));
    }
    found
}

fn are_bits(expected: &str, actual: &str) -> bool {
    let mut digits = expected.bytes().chain(actual.bytes());
    expected.len() == actual.len() && digits.all(|digit| matches!(digit, b'0' | b'1'))
}

fn bit_strings(expected: &str, actual: &str) -> Vec<Relation> {
    let (expected, actual) = (expected.as_bytes(), actual.as_bytes());
    let wrong: Vec<usize> =
        (1..=expected.len()).filter(|n| expected[n - 1] != actual[n - 1]).collect();
    let mut found = Vec::new();
    if wrong.len() == expected.len() {
        found.push(relation(0, "every bit of the bit string is flipped"));
    }
    if is_reversed(expected, actual) {
        found.push(relation(CONVINCING, "the bit string is in reverse order"));
    }
    if wrong.len() <= 6 {
        let bits = bit_list(&wrong);
        found
            .push(relation(0, format!("the bit string differs in {bits} (the leftmost is bit 1)")));
    }
    found.push(relation(
        CONVINCING,
        format!("each wrong bit string differs in {}", count(wrong.len(), "bit")),
    ));
    found
}

/// For numbers marked `0x`, or of one length with both digits and letters.
fn hex(expected: &str, actual: &str) -> Option<Vec<Relation>> {
    let marked = |text| str::strip_prefix(text, "0x").or_else(|| text.strip_prefix("0X"));
    let is_mixed =
        |text: &str| text.contains(|c: char| c.is_ascii_digit()) && text.parse::<f64>().is_err();
    let is_bare = expected.len() == actual.len() && (is_mixed(expected) || is_mixed(actual));
    let digits = marked(expected).zip(marked(actual)).or(is_bare.then_some((expected, actual)))?;
    let (e, a) =
        (u128::from_str_radix(digits.0, 16).ok()?, u128::from_str_radix(digits.1, 16).ok()?);
    let (width, mask) = (4 * digits.0.len().clamp(1, 32), e ^ a);
    if mask == 0 {
        return Some(written_differently(expected, actual));
    }
    let bytes = width.div_ceil(8);
    let mut found = Vec::new();
    if bytes > 1 && e.swap_bytes() >> (128 - 8 * bytes) == a {
        found.push(relation(2, "each wrong number has its bytes in reverse order"));
    }
    if e.reverse_bits() >> (128 - width) == a {
        found.push(relation(CONVINCING, "each wrong number has its bits in reverse order"));
    }
    if mask.count_ones() <= 2 {
        found.push(relation(
            0,
            format!("read as hex, each wrong number differs in {}", bits_of(mask)),
        ));
    }
    if mask.count_ones() == 1 {
        found.push(relation(CONVINCING, "read as hex, each wrong number has just one wrong bit"));
    }
    Some(found)
}

fn written_differently(expected: &str, actual: &str) -> Vec<Relation> {
    let is_padded = |long: &str, short: &str| {
        long.strip_suffix(short).is_some_and(|pad| pad.bytes().all(|byte| byte == b'0'))
    };
    let mut texts = Vec::new();
    if is_padded(expected, actual) {
        texts.push("the numbers have the right values, but lack leading zeros".into());
    } else if is_padded(actual, expected) {
        texts.push("the numbers have the right values, but extra leading zeros".into());
    }
    let [expected, actual] = [expected, actual].map(|text| quote(text.as_bytes()));
    texts.push(format!("your {actual} has the right value, but should be written {expected}"));
    texts.push("the numbers have the right values, but are written in another way".into());
    texts.into_iter().map(|text| Relation { topic: Topic::Digits, text, least: 0 }).collect()
}

/// For two numbers, of which one may have more zeros or more digits after the point.
fn spelling(expected: &str, actual: &str) -> Vec<Relation> {
    let mut found = Vec::new();
    let places = |text: &str| text.split_once('.').map_or(0, |(_, fraction)| fraction.len());
    if places(expected) != places(actual) {
        let (given, wanted) = (count(places(actual), "digit"), places(expected));
        let text = format!("your numbers have {given} after the point instead of {wanted}");
        found.push(Relation { topic: Topic::Digits, text, least: 0 });
    }
    let [e, a] = [expected, actual].map(|text| Number::at_start(text.as_bytes()));
    if e.zip(a).is_some_and(|(e, a)| e.accepts(&a, Tolerance::default())) {
        found.extend(written_differently(expected, actual));
    }
    found
}

fn decimals(expected: &str, actual: &str) -> Option<Relation> {
    let (e, a) = (expected.parse::<f64>().ok()?, actual.parse::<f64>().ok()?);
    (e != a && e.trunc() == a)
        .then(|| relation(2, "each wrong number has lost its part after the point"))
}

fn integers(expected: &str, actual: &str) -> Option<Vec<Relation>> {
    let (e, a) = (expected.parse::<i128>().ok()?, actual.parse::<i128>().ok()?);
    let (distance, mut found) = (e.abs_diff(a), Vec::new());
    if distance == 0 {
        return None;
    }
    for bits in [64, 32, 16, 8] {
        let (half, all) = (1_i128 << (bits - 1), 1_i128 << bits);
        let fit = |range: Range<i128>| range.contains(&a) && !range.contains(&e);
        if distance.is_multiple_of(1 << bits) && (fit(-half..half) || fit(0..all)) {
            let text = format!(
                "each wrong number is the right one cut to {bits} bits: it does not fit the type \
                 that holds it"
            );
            // A small number in place of a multiple of 2 to the 32 may be just a small number.
            let is_telling = bits >= 32 && a.unsigned_abs() > 1;
            found.push(relation(if is_telling { 0 } else { CONVINCING }, text));
        }
    }
    if e.checked_neg() == Some(a) {
        found.push(relation(2, "each wrong number has the wrong sign"));
    }
    let direction = if a > e { "large" } else { "small" };
    found.push(relation(CONVINCING, format!("each wrong number is {distance} too {direction}")));
    if e.min(a) >= 0 && (e ^ a) > 1 && (e ^ a).count_ones() == 1 {
        let text = format!("in binary, each wrong number differs in {}", bits_of((e ^ a) as u128));
        found.push(relation(2 * CONVINCING, text));
    }
    Some(found)
}
