//! The difference between two outputs in words. A note is given only when it is true.

mod binary;
#[cfg(test)]
mod tests;
mod text;
pub(super) mod values;

use super::clean;
use crate::base::blob::as_text;

pub(super) const EMPTY: &str = "your output is empty";

/// The one or two notes that best explain why the two are not the same bytes.
pub(super) fn between(expected: &[u8], actual: &[u8]) -> Vec<String> {
    if expected == actual {
        return Vec::new();
    }
    if actual.is_empty() {
        return vec![EMPTY.into()];
    }
    if expected.is_empty() {
        return vec!["no output was expected here".into()];
    }
    if as_text(expected).is_none() {
        return binary::note(expected, actual).into_iter().collect();
    }
    let Some((note, rest)) = unseen(expected, actual) else {
        return text::note(expected, actual).into_iter().collect();
    };
    if rest == expected {
        return vec![format!("{note}; the rest is right")];
    }
    let second = text::note(expected, &rest).map(|note| format!("apart from that, {note}"));
    [note].into_iter().chain(second).collect()
}

/// Bytes that a terminal hides and only `actual` has: a note, and `actual` without them.
pub(super) fn unseen(expected: &[u8], actual: &[u8]) -> Option<(String, Vec<u8>)> {
    let only_yours = |byte| actual.contains(&byte) && !expected.contains(&byte);
    let (what, rest) = if only_yours(0x1b) && clean::without_colour(actual) != actual {
        ("has colour codes, which count as characters", clean::without_colour(actual))
    } else if only_yours(0) {
        let rest = actual.iter().copied().filter(|&byte| byte != 0).collect();
        ("has NUL bytes (value 0), which a terminal does not show", rest)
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
    Some((format!("your output {what}"), rest))
}

/// The start of a text in backticks, with nothing in it that a terminal would act on.
pub(super) fn quote(bytes: &[u8]) -> String {
    const MOST: usize = 40;
    let text = String::from_utf8_lossy(&bytes[..bytes.len().min(4 * (MOST + 1))]);
    let shown = text.chars().take(MOST).map(|c| match c {
        ' '..='~' => c.to_string(),
        _ => c.escape_debug().to_string(),
    });
    let more = if text.chars().count() > MOST { "…" } else { "" };
    format!("`{}`{more}", shown.collect::<String>())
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
fn reordering<T: Ord>(things: &str, expected: &[T], actual: &[T]) -> Option<String> {
    // One stranger settles most long outputs, which are slow to sort.
    let could_be = expected.len() == actual.len()
        && expected != actual
        && actual.last().is_some_and(|last| expected.contains(last));
    let order = if is_reversed(expected, actual) { "reverse" } else { "another" };
    (could_be && sorted(expected) == sorted(actual))
        .then(|| format!("the right {things} are there, but in {order} order"))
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
