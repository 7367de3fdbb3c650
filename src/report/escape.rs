//! Makes any bytes safe and legible in a terminal. Different bytes never look the same.

use std::borrow::Cow;

use unicode_width::{UnicodeWidthChar, UnicodeWidthStr};

use crate::base::blob::{as_text, to_hex};
use crate::base::text::count;

/// Stand-ins for blank characters, with their meanings.
pub(super) const SYMBOLS: [(char, &str, &str); 4] = [
    (' ', "␣", "space"),
    ('\t', "⇥", "tab"),
    ('\r', "␍", "carriage return (\\r)"),
    ('\n', "⏎", "newline"),
];
pub(super) const BYTES_A_ROW: usize = 16;
const BRIEF_ROWS: usize = 8;
const BRIEF_COLUMNS: usize = 72;

/// How much of something long to show.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Size {
    Brief,
    Full,
}

/// One character or stray byte, as it is shown.
#[derive(Debug, Clone)]
pub(super) struct Glyph<'a> {
    pub source: &'a [u8],
    pub shown: Cow<'a, str>,
}

impl Glyph<'_> {
    pub fn width(&self) -> usize {
        self.shown.width()
    }

    pub fn is_literal(&self) -> bool {
        self.shown.as_bytes() == self.source
    }

    /// Gives a shape of its own to a space, or to an accent that sits on another letter.
    pub fn expose(&mut self) {
        if self.source == b" " {
            self.shown = stand_in(' ');
        } else if self.width() == 0 {
            self.shown = self.shown.escape_unicode().to_string().into();
        }
    }
}

/// A name, or any other text that has to stay on one line.
pub(crate) fn line(bytes: &[u8]) -> String {
    glyphs(bytes).map(|glyph| glyph.shown).collect()
}

/// A sentence or a command. Its backslashes stay single, since it may hold escapes of its own.
pub(crate) fn prose(text: &str) -> String {
    let shown = |glyph: Glyph<'_>| {
        if glyph.source == b"\\" { "\\".into() } else { glyph.shown.into_owned() }
    };
    glyphs(text.as_bytes()).map(shown).collect()
}

/// An input or output as lines, or as a hex dump if it is binary. `Size::Full` cuts nothing.
pub(crate) fn block(bytes: &[u8], size: Size) -> Vec<String> {
    let (rows, columns) = match size {
        Size::Brief => (BRIEF_ROWS, BRIEF_COLUMNS),
        Size::Full => (usize::MAX, usize::MAX),
    };
    if bytes.is_empty() {
        return vec![remark("empty")];
    }
    if is_binary(bytes) {
        return hex_dump(bytes, rows);
    }
    let mut lines = bytes.split_inclusive(|&byte| byte == b'\n');
    let mut shown: Vec<String> = lines.by_ref().take(rows).map(|l| text_row(l, columns)).collect();
    match lines.count() {
        0 => {}
        more => shown.push(remark(&count(more, "more line"))),
    }
    shown
}

/// The report's own words amid output. These brackets are escaped wherever a program prints them.
pub(super) fn remark(words: &str) -> String {
    format!("⟦{words}⟧")
}

/// As [`glyphs`], with the spaces at the end made visible.
pub(super) fn line_glyphs(bytes: &[u8]) -> impl Iterator<Item = Glyph<'_>> {
    let (end, mut at) = (bytes.trim_ascii_end().len(), 0);
    glyphs(bytes).map(move |mut glyph| {
        if at >= end {
            glyph.expose();
        }
        at += glyph.source.len();
        glyph
    })
}

fn glyphs(bytes: &[u8]) -> impl Iterator<Item = Glyph<'_>> {
    let mut reader = Reader { bytes, at: 0, accents_left: 0, doubles_backslashes: false };
    std::iter::from_fn(move || reader.next())
}

struct Reader<'a> {
    bytes: &'a [u8],
    at: usize,
    /// How many more combining marks the last letter may carry.
    accents_left: u8,
    /// The current run of backslashes could be taken for part of an escape.
    doubles_backslashes: bool,
}

impl<'a> Reader<'a> {
    fn next(&mut self) -> Option<Glyph<'a>> {
        let (before, rest) = self.bytes.split_at(self.at);
        let first = rest.first()?;
        let Some((c, text)) = first_char(rest) else {
            (self.at, self.accents_left) = (self.at + 1, 0);
            return Some(Glyph { source: &rest[..1], shown: format!("\\x{first:02x}").into() });
        };
        self.at += text.len();
        if c == '\\' && !before.ends_with(b"\\") {
            let run = rest.iter().take_while(|&&byte| byte == b'\\').count();
            self.doubles_backslashes = may_read_as_escape(&rest[run..]);
        }
        let is_accent = c.width() == Some(0);
        let is_hidden = is_hidden(c) || (is_accent && self.accents_left == 0);
        self.accents_left = match c {
            _ if is_hidden => 0,
            _ if is_accent => self.accents_left - 1,
            _ => 3 * u8::from(c.is_alphabetic()),
        };
        let shown = match c {
            '\\' if self.doubles_backslashes => "\\\\".into(),
            _ if is_hidden || is_ci_command(before, rest) => stand_in(c),
            _ => text.into(),
        };
        Some(Glyph { source: text.as_bytes(), shown })
    }
}

fn first_char(bytes: &[u8]) -> Option<(char, &str)> {
    let valid = bytes[..bytes.len().min(4)].utf8_chunks().next()?.valid();
    valid.chars().next().map(|c| (c, &valid[..c.len_utf8()]))
}

/// Whether a backslash in front of `rest` would seem to start, or to belong to, an escape.
fn may_read_as_escape(rest: &[u8]) -> bool {
    match rest {
        [] | [b'\t' | b'\r' | b'\n', ..] => false,
        [b'x', high, low, ..] => high.is_ascii_hexdigit() && low.is_ascii_hexdigit(),
        [b'u', b'{', ..] => true,
        _ => first_char(rest).is_none_or(|(c, _)| is_hidden(c) || c.width() == Some(0)),
    }
}

/// A CI runner obeys `::name::` at the start of a line, and `##[name]` anywhere.
fn is_ci_command(before: &[u8], rest: &[u8]) -> bool {
    (rest.starts_with(b"::") && before.iter().rev().all(|&byte| byte == b' '))
        || (rest.starts_with(b"[") && before.ends_with(b"##"))
}

/// Controls, blanks other than the space, invisible characters, and the report's own symbols.
fn is_hidden(c: char) -> bool {
    let is_invisible = matches!(
        u32::from(c),
        0xad | 0x34f | 0x61c | 0x115f..=0x1160 | 0x17b4..=0x17b5 | 0x180b..=0x180f
            | 0x200b..=0x200f | 0x202a..=0x202e | 0x2060..=0x206f | 0x2800 | 0x3164
            | 0xfe00..=0xfe0f | 0xfeff | 0xffa0 | 0xfff0..=0xfffb | 0x1bca0..=0x1bca3
            | 0x1d173..=0x1d17a | 0xe0000..=0xe0fff
    );
    let is_ours = matches!(c, '␣' | '⇥' | '␍' | '⏎' | '⟦' | '⟧');
    c != ' ' && (c.is_control() || c.is_whitespace() || is_invisible || is_ours)
}

fn stand_in(c: char) -> Cow<'static, str> {
    match SYMBOLS.iter().find(|(blank, ..)| *blank == c) {
        Some(&(_, symbol, _)) => symbol.into(),
        None if c.is_ascii() => format!("\\x{:02x}", u32::from(c)).into(),
        None => c.escape_unicode().to_string().into(),
    }
}

/// Text with a few stray bytes still reads best as text.
fn is_binary(bytes: &[u8]) -> bool {
    let head = &bytes[..bytes.len().min(4096)];
    let is_stray = |glyph: &Glyph<'_>| as_text(glyph.source).is_none();
    glyphs(head).filter(is_stray).count() * 8 > head.len()
}

fn text_row(bytes: &[u8], columns: usize) -> String {
    let text = bytes.strip_suffix(b"\n");
    let mut glyphs = line_glyphs(text.unwrap_or(bytes));
    let (mut row, mut width) = (String::new(), 0);
    while let Some(glyph) = glyphs.next() {
        width += glyph.width();
        if width > columns {
            return row + &remark(&count(1 + glyphs.count(), "more character"));
        }
        row += &glyph.shown;
    }
    if text.is_none() { row + &remark("no newline") } else { row }
}

fn hex_dump(bytes: &[u8], rows: usize) -> Vec<String> {
    let row = |(index, chunk): (usize, &[u8])| {
        let plain = |&byte| if matches!(byte, b' '..=b'~') { byte } else { b'.' };
        let text = line(&chunk.iter().map(plain).collect::<Vec<u8>>());
        format!("{:04x}  {:47}  |{text}|", index * BYTES_A_ROW, to_hex(chunk))
    };
    let mut shown: Vec<String> =
        bytes.chunks(BYTES_A_ROW).enumerate().take(rows).map(row).collect();
    match bytes.len().saturating_sub(shown.len() * BYTES_A_ROW) {
        0 => {}
        more => shown.push(remark(&count(more, "more byte"))),
    }
    shown
}

#[cfg(test)]
mod tests {
    use std::collections::HashMap;

    use proptest::prelude::*;

    use super::*;

    #[test]
    fn what_a_terminal_would_hide_or_obey_is_spelt_out() {
        for (bytes, shown) in [
            ("Zoe\u{308} 世界 printf(\"\\n\")".as_bytes(), "Zoe\u{308} 世界 printf(\"\\n\")"),
            (b"\x1b[2J\xff\0\t\r\n", r"\x1b[2J\xff\x00⇥␍⏎"),
            ("\u{9b}\u{202e}a\u{200b}\u{a0}".as_bytes(), r"\u{9b}\u{202e}a\u{200b}\u{a0}"),
            (br"\xff", r"\\xff"),
            ("⟦empty⟧".as_bytes(), r"\u{27e6}empty\u{27e7}"),
            (b" ::error::a ##[group] std::x", r" \x3a:error::a ##\x5bgroup] std::x"),
        ] {
            assert_eq!(line(bytes), shown);
        }
    }

    #[test]
    fn no_two_strings_of_awkward_pieces_look_alike() {
        let pieces: [&[u8]; 9] =
            [b"\\", b"xff", b"\xff", b"u{85}", b"\xc2\x85", b"\t", "⇥".as_bytes(), b"x3a:", b"::"];
        let mut seen = HashMap::new();
        let mut strings = vec![Vec::new()];
        for _ in 0..4 {
            strings =
                strings.iter().flat_map(|s| pieces.map(|piece| [s, piece].concat())).collect();
            for bytes in &strings {
                assert_eq!(seen.entry(line(bytes)).or_insert_with(|| bytes.clone()), bytes);
            }
        }
    }

    #[test]
    fn a_block_marks_what_it_leaves_out() {
        let text = format!("a \n{}\n{}end", "x".repeat(100), "line\n".repeat(7));
        assert!(block(text.as_bytes(), Size::Full).ends_with(&["end⟦no newline⟧".into()]));
        let data: Vec<u8> = (0..=255).collect();
        let blocks = [text.as_bytes(), &data, b"", b"one stray byte \xff\n"];
        insta::assert_snapshot!(blocks.map(|b| block(b, Size::Brief)).concat().join("\n"), @r##"
        a␣
        xxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxxx⟦28 more characters⟧
        line
        line
        line
        line
        line
        line
        ⟦2 more lines⟧
        0000  00 01 02 03 04 05 06 07 08 09 0a 0b 0c 0d 0e 0f  |................|
        0010  10 11 12 13 14 15 16 17 18 19 1a 1b 1c 1d 1e 1f  |................|
        0020  20 21 22 23 24 25 26 27 28 29 2a 2b 2c 2d 2e 2f  | !"#$%&'()*+,-./|
        0030  30 31 32 33 34 35 36 37 38 39 3a 3b 3c 3d 3e 3f  |0123456789:;<=>?|
        0040  40 41 42 43 44 45 46 47 48 49 4a 4b 4c 4d 4e 4f  |@ABCDEFGHIJKLMNO|
        0050  50 51 52 53 54 55 56 57 58 59 5a 5b 5c 5d 5e 5f  |PQRSTUVWXYZ[\]^_|
        0060  60 61 62 63 64 65 66 67 68 69 6a 6b 6c 6d 6e 6f  |`abcdefghijklmno|
        0070  70 71 72 73 74 75 76 77 78 79 7a 7b 7c 7d 7e 7f  |pqrstuvwxyz{|}~.|
        ⟦128 more bytes⟧
        ⟦empty⟧
        one stray byte \xff
        "##);
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn no_control_code_gets_through(bytes: Vec<u8>, text in "(?s).*") {
            for bytes in [bytes, text.into_bytes()] {
                let shown = line(&bytes) + &block(&bytes, Size::Full).concat();
                prop_assert!(!shown.contains(char::is_control));
            }
        }
    }
}
