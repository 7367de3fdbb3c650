//! What is true of the difference between two outputs. One case gives many claims, from the most
//! specific to the least, so that a test's failing cases can agree on one.

mod binary;
mod edits;
mod spacing;
#[cfg(test)]
mod tests;
mod text;
pub(super) mod values;

use super::clean;
use crate::base::blob::as_text;
use crate::base::text::count;
use crate::results::{Claim, Topic};

pub(super) const EMPTY: &str = "your output is empty";
const UNFINISHED: &str = "your output is right as far as it goes, but its end is missing";
/// A pattern in so many different values is taken not to be chance.
const CONVINCING: usize = 3;

pub(super) fn between(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    if expected == actual {
        return Vec::new();
    }
    if actual.is_empty() {
        // Where only a newline is expected, the other cases may lack just that as well.
        let of_form = if expected == b"\n" { edits::claims(expected, actual) } else { Vec::new() };
        return [of_form, [EMPTY, UNFINISHED].map(|text| Claim::new(Topic::Whole, text)).into()]
            .concat();
    }
    if expected.is_empty() {
        return vec![Claim::new(Topic::Whole, "no output was expected here")];
    }
    if as_text(expected).is_none() {
        return binary::claims(expected, actual);
    }
    let Some((unseen, rest)) = unseen(expected, actual) else {
        return text::claims(expected, actual);
    };
    if rest == expected {
        return vec![
            Claim::new(Topic::Form, format!("{}; the rest is right", unseen.text)),
            unseen,
        ];
    }
    let mut claims = vec![unseen];
    for mut claim in text::claims(expected, &rest) {
        // With one topic, only the most telling of them is shown.
        claim.topic = Topic::Values;
        claim.text.insert_str(0, "apart from that, ");
        claims.push(claim);
    }
    claims
}

/// Bytes that a terminal hides and only `actual` has: a claim, and `actual` without them.
pub(super) fn unseen(expected: &[u8], actual: &[u8]) -> Option<(Claim, Vec<u8>)> {
    let only_yours = |byte| actual.contains(&byte) && !expected.contains(&byte);
    let without =
        |unwanted: u8| Vec::from_iter(actual.iter().copied().filter(|&byte| byte != unwanted));
    let (what, rest) = if only_yours(0x1b) && clean::without_colour(actual) != actual {
        ("has colour codes, which count as characters", clean::without_colour(actual))
    } else if only_yours(0) {
        ("has NUL bytes (value 0), which a terminal does not show", without(0))
    } else if only_yours(0xff) && as_text(&without(0xff)).is_some() {
        ("has the byte ff, which is what EOF or -1 becomes as a character", without(0xff))
    } else if only_yours(b'\r') && actual.windows(2).any(|pair| pair == b"\r\n") {
        let lines = actual.split_inclusive(|&byte| byte == b'\n');
        let plain = lines.flat_map(|line| match line.strip_suffix(b"\r\n") {
            Some(text) => [text, b"\n"],
            None => [line, b""],
        });
        ("has Windows line ends (\\r\\n instead of \\n)", plain.flatten().copied().collect())
    } else {
        return None;
    };
    Some((Claim::new(Topic::Unseen, format!("your output {what}")), rest))
}

/// The start of a text in backticks, with nothing in it that a terminal would act on.
pub(super) fn quote(bytes: &[u8]) -> String {
    const MOST: usize = 40;
    let mut shown = Vec::new();
    for chunk in bytes[..bytes.len().min(4 * (MOST + 1))].utf8_chunks() {
        shown.extend(chunk.valid().chars().map(|c| match c {
            ' '..='~' => c.to_string(),
            _ => c.escape_debug().to_string(),
        }));
        shown.extend(chunk.invalid().iter().map(|byte| format!("\\x{byte:02x}")));
    }
    let more = if shown.len() > MOST { "…" } else { "" };
    shown.truncate(MOST);
    format!("`{}`{more}", shown.concat())
}

/// "a", "a and b", "a, b and c".
pub(super) fn listed(words: &[String]) -> String {
    match words {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => words.concat(),
    }
}

pub(super) fn sorted<T: Ord>(items: &[T]) -> Vec<&T> {
    let mut sorted: Vec<&T> = items.iter().collect();
    sorted.sort_unstable();
    sorted
}

fn is_reversed<T: PartialEq>(expected: &[T], actual: &[T]) -> bool {
    expected != actual && expected.iter().eq(actual.iter().rev())
}

/// For two lists that hold the same `things` in different orders.
fn reordering<T: Ord>(topic: Topic, things: &str, expected: &[T], actual: &[T]) -> Vec<Claim> {
    if expected.len() != actual.len() || expected == actual || sorted(expected) != sorted(actual) {
        return Vec::new();
    }
    let claim =
        |order| Claim::new(topic, format!("the right {things} are there, but in {order} order"));
    if is_reversed(expected, actual) {
        return vec![claim("reverse"), claim("another")];
    }
    vec![claim("another")]
}

/// "2 lines too many", or "1 byte too few".
fn surplus_or_lack(expected: usize, actual: usize, unit: &str) -> String {
    let direction = if actual > expected { "many" } else { "few" };
    format!("{} too {direction}", count(expected.abs_diff(actual), unit))
}

/// "bit 3", "bits 3 and 5", or only how many if they are many.
fn bit_list(positions: &[usize]) -> String {
    match positions {
        [only] => format!("bit {only}"),
        _ if positions.len() > 6 => format!("{} bits", positions.len()),
        _ => {
            format!("bits {}", listed(&positions.iter().map(usize::to_string).collect::<Vec<_>>()))
        }
    }
}

/// Names the bits that are set in `mask`.
fn bits_of(mask: u128) -> String {
    let positions: Vec<usize> = (0..128).filter(|bit| mask >> bit & 1 == 1).collect();
    format!("{} (bit 0 is the lowest)", bit_list(&positions))
}
