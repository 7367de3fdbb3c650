//! Notes on data that is not text.

use super::{bits_of, is_reversed};
use crate::base::text::count;

pub(super) fn note(expected: &[u8], actual: &[u8]) -> Option<String> {
    let (wanted, given) = (expected.len(), actual.len());
    if expected.starts_with(actual) {
        Some(format!("your output stops early, after {given} of the {wanted} bytes"))
    } else if let Some(extra) = actual.strip_prefix(expected) {
        Some(match extra {
            b"\n" => "your output has an extra newline at the end".into(),
            [0xff] => "your output has an extra byte ff at the end, as if EOF were data".into(),
            _ => format!("your output has {} at the end", count(extra.len(), "extra byte")),
        })
    } else if wanted != given {
        Some(format!("your output has {} instead of {wanted}", count(given, "byte")))
    } else {
        rearranged(expected, actual).or_else(|| wrong_bits(expected, actual))
    }
}

/// For the right bytes or bits in the wrong places.
pub(super) fn rearranged(expected: &[u8], actual: &[u8]) -> Option<String> {
    let each =
        |change: fn(u8) -> u8| expected.iter().map(|&b| change(b)).eq(actual.iter().copied());
    let swapped = expected.chunks(2).flat_map(|pair| pair.iter().rev());
    let note = if expected.len().is_multiple_of(2) && swapped.eq(actual) {
        "the two bytes of each pair are swapped"
    } else if is_reversed(expected, actual) {
        "the right bytes are there, but in reverse order"
    } else if each(|byte| byte.rotate_left(4)) {
        "the two halves (nibbles) of each byte are swapped"
    } else if each(u8::reverse_bits) {
        "the bits of each byte are in reverse order"
    } else {
        return None;
    };
    Some(note.into())
}

/// For two outputs of one length.
pub(super) fn wrong_bits(expected: &[u8], actual: &[u8]) -> Option<String> {
    let masks = expected.iter().zip(actual).map(|(e, a)| e ^ a);
    let wrong: Vec<(usize, u8)> = masks.enumerate().filter(|(_, mask)| *mask != 0).collect();
    let &(at, first) = wrong.first()?;
    let all = wrong.iter().fold(0, |all, (_, mask)| all | mask);
    let how_many = format!("{} of the {} bytes differ", wrong.len(), expected.len());
    let (e, a, bits) = (expected[at], actual[at], bits_of(first.into()));
    let detail = format!("at offset {at:#x}, {a:02x} differs from the expected {e:02x} in {bits}");
    Some(match wrong.len() {
        1 => detail,
        _ if all.count_ones() <= 4 => format!("{how_many}, only in {}", bits_of(all.into())),
        _ => format!("{how_many}; {detail}"),
    })
}
