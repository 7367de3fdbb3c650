//! Claims about data that is not text.

use super::{CONVINCING, UNFINISHED, bits_of, is_reversed, surplus_or_lack};
use crate::base::text::count;
use crate::results::{Claim, Topic};

pub(super) fn claims(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    if expected.len() == actual.len() {
        return [rearranged(expected, actual), wrong_bits(expected, actual)].concat();
    }
    let whole = |text: &str| Claim::new(Topic::Whole, format!("your output {text}"));
    let mut claims = Vec::new();
    if let Some(lacking) = expected.strip_prefix(actual) {
        let bytes = count(lacking.len(), "byte");
        claims.push(whole(&format!("lacks {bytes} at the end; the rest is right")));
        claims.push(Claim::new(Topic::Whole, UNFINISHED));
    } else if let Some(extra) = actual.strip_prefix(expected) {
        claims.push(match extra {
            b"\n" => Claim::new(
                Topic::Form,
                "your output has an extra newline at the end; the rest is right",
            ),
            [0xff] => whole("has an extra byte ff at the end, as if EOF were data"),
            _ => whole(&format!("has {} at the end", count(extra.len(), "extra byte"))),
        });
        claims.push(whole("is right, but goes on after the end"));
    }
    let lengths = [
        format!("has {} instead of {}", count(actual.len(), "byte"), expected.len()),
        format!("has {}", surplus_or_lack(expected.len(), actual.len(), "byte")),
        format!("is too {}", if actual.len() > expected.len() { "long" } else { "short" }),
    ];
    claims.extend(lengths.map(|text| Claim::new(Topic::Length, format!("your output {text}"))));
    claims
}

/// For the right bytes or bits in the wrong places.
pub(super) fn rearranged(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    let each =
        |change: fn(u8) -> u8| expected.iter().map(|&b| change(b)).eq(actual.iter().copied());
    let swapped = expected.chunks(2).flat_map(|pair| pair.iter().rev());
    let patterns = [
        (
            expected.len().is_multiple_of(2) && swapped.eq(actual),
            "the two bytes of each pair are swapped",
        ),
        (is_reversed(expected, actual), "the right bytes are there, but in reverse order"),
        (each(|byte| byte.rotate_left(4)), "the two halves (nibbles) of each byte are swapped"),
        (each(u8::reverse_bits), "the bits of each byte are in reverse order"),
    ];
    let found = patterns.into_iter().filter(|(holds, _)| *holds);
    found.map(|(_, text)| in_several_bytes(text, expected, actual)).collect()
}

/// For two outputs of one length.
fn wrong_bits(expected: &[u8], actual: &[u8]) -> Vec<Claim> {
    let masks = expected.iter().zip(actual).map(|(e, a)| e ^ a);
    let wrong: Vec<(usize, u8)> = masks.enumerate().filter(|(_, mask)| *mask != 0).collect();
    let mut claims = Vec::new();
    if let [(at, mask)] = wrong[..] {
        let (e, a, bits) = (expected[at], actual[at], bits_of(mask.into()));
        let text =
            format!("at offset {at:#x}, {a:02x} differs from the expected {e:02x} in {bits}");
        claims.push(Claim::new(Topic::Whole, text));
    }
    let all = wrong.iter().fold(0, |all, (_, mask)| all | mask);
    if all.count_ones() <= 4 {
        let text = format!("the wrong bytes differ only in {}", bits_of(all.into()));
        claims.push(in_several_bytes(&text, expected, actual));
    }
    if wrong.iter().all(|(_, mask)| mask.count_ones() == 1) {
        claims.push(in_several_bytes("each wrong byte has just one wrong bit", expected, actual));
    }
    claims
}

fn in_several_bytes(text: &str, expected: &[u8], actual: &[u8]) -> Claim {
    let wrong = expected.iter().zip(actual).filter(|(e, a)| e != a);
    Claim::new(Topic::Whole, text).if_seen_for(CONVINCING, wrong.map(|(_, byte)| [*byte]))
}
