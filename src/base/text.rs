//! Reading text as people save it, and wording that messages share.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE};

/// The Unicode encoding that a file marks or plainly shows, and the length of its mark.
pub(crate) fn unicode_encoding(bytes: &[u8]) -> Option<(&'static Encoding, usize)> {
    if let Some(marked) = Encoding::for_bom(bytes) {
        return Some(marked);
    }
    // Unmarked UTF-16 of mostly Latin text has a zero in every other byte.
    let head = &bytes[..bytes.len().min(512)];
    let zeros = |start: usize| head.iter().skip(start).step_by(2).filter(|&&b| b == 0).count();
    let most = head.len() / 4;
    match (zeros(0), zeros(1)) {
        (0, odd) if odd > most => Some((UTF_16LE, 0)),
        (even, 0) if even > most => Some((UTF_16BE, 0)),
        _ => std::str::from_utf8(bytes).is_ok().then_some((UTF_8, 0)),
    }
}

/// Decodes UTF-8 or UTF-16, with or without a mark, and turns CRLF and CR into LF.
/// The error is the number of the first line that is in neither.
pub(crate) fn decode(bytes: &[u8]) -> Result<String, usize> {
    let (encoding, mark) = unicode_encoding(bytes).unwrap_or((UTF_8, 0));
    let (text, malformed) = encoding.decode_without_bom_handling(&bytes[mark..]);
    let text = text.replace("\r\n", "\n").replace('\r', "\n");
    if malformed {
        let before = text.split(char::REPLACEMENT_CHARACTER).next().unwrap_or_default();
        return Err(before.matches('\n').count() + 1);
    }
    Ok(text)
}

/// The valid name that `wrong` was most likely meant to be, if any is close.
pub(crate) fn nearest<'a>(
    wrong: &str,
    valid: impl IntoIterator<Item = &'a str>,
) -> Option<&'a str> {
    let wrong = wrong.to_lowercase();
    valid
        .into_iter()
        .map(|name| {
            let lower = name.to_lowercase();
            let edits = strsim::normalized_damerau_levenshtein(&wrong, &lower);
            (edits.max(strsim::jaro_winkler(&wrong, &lower) - 0.3), name)
        })
        .filter(|(likeness, _)| *likeness >= 0.5)
        .reduce(|best, next| if next.0 > best.0 { next } else { best })
        .map(|(_, name)| name)
}

/// A hint for a name that is not among `valid`: the nearest one, or else all of them.
pub(crate) fn suggest<'a>(wrong: &str, valid: impl IntoIterator<Item = &'a str>) -> String {
    let valid: Vec<&str> = valid.into_iter().collect();
    match nearest(wrong, valid.iter().copied()) {
        Some(name) => format!("did you mean `{name}`?"),
        None if valid.is_empty() => "there is none to choose from".into(),
        None => format!("choose from {}", quoted_list(&valid)),
    }
}

/// "`a`, `b`, `c`", cut after 20 names.
pub(crate) fn quoted_list(names: &[impl AsRef<str>]) -> String {
    const MOST: usize = 20;
    let shown: Vec<String> = names.iter().take(MOST).map(|n| format!("`{}`", n.as_ref())).collect();
    match names.len().saturating_sub(MOST) {
        0 => shown.join(", "),
        more => format!("{} and {more} more", shown.join(", ")),
    }
}

/// "1 case", "2 cases".
pub(crate) fn count(n: usize, noun: &str) -> String {
    format!("{n} {noun}{}", if n == 1 { "" } else { "s" })
}

/// "500 ms", "2 s".
pub(crate) fn duration(time: std::time::Duration) -> String {
    match time.as_millis() {
        millis @ ..1000 => format!("{millis} ms"),
        millis => format!("{} s", millis as f64 / 1e3),
    }
}

/// "256 MiB", in the largest unit that is exact.
pub(crate) fn size(bytes: u64) -> String {
    let units =
        [(1 << 30, "GiB"), (1 << 20, "MiB"), (1_000_000, "MB"), (1024, "KiB"), (1000, "kB")];
    match units.iter().find(|(scale, _)| bytes.is_multiple_of(*scale)) {
        Some((scale, unit)) => format!("{} {unit}", bytes / scale),
        None => format!("{bytes} bytes"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_unicode_form_decodes_alike() {
        let little: Vec<u8> = "é = 1\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        let big: Vec<u8> = "\u{feff}é = 1\n".encode_utf16().flat_map(u16::to_be_bytes).collect();
        for saved in ["\u{feff}é = 1\r\n".as_bytes(), "é = 1\r".as_bytes(), &little, &big] {
            assert_eq!(decode(saved).unwrap(), "é = 1\n");
        }
        assert_eq!(decode(b"a\n\xe9\n"), Err(2));
    }

    #[test]
    fn only_a_close_name_is_suggested() {
        assert_eq!(nearest("pionts", ["title", "points"]), Some("points"));
        assert_eq!(nearest("STDIN", ["stdout", "stdin"]), Some("stdin"));
        assert_eq!(nearest("zzz", ["title", "points"]), None);
    }
}
