//! Splits C source into tokens and directives. Any bytes will do: nothing here fails.

use std::ops::Range;

#[derive(Debug, Clone, PartialEq)]
pub(super) struct Token {
    pub kind: Kind,
    /// Without line splices, and with digraphs in their usual spelling.
    pub text: String,
    pub line: usize,
    pub bytes: Range<usize>,
    /// First on its line, where a splice or a comment does not end a line.
    pub starts_line: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Name,
    Keyword,
    Number,
    String,
    Character,
    Symbol,
}

/// A line that starts with `#`.
#[derive(Debug, Clone)]
pub(super) struct Directive {
    pub line: usize,
    /// What follows the `#`.
    pub words: Vec<Token>,
    /// How many tokens of code come before it.
    pub position: usize,
}

#[derive(Debug, Default)]
pub(super) struct Lexed {
    pub code: Vec<Token>,
    pub directives: Vec<Directive>,
}

impl Token {
    pub fn is(&self, text: &str) -> bool {
        self.text == text
    }

    pub fn is_any(&self, texts: &[&str]) -> bool {
        texts.contains(&self.text.as_str())
    }

    pub fn is_name(&self) -> bool {
        self.kind == Kind::Name
    }

    /// Whether a type's name can start with this keyword.
    pub fn is_type_keyword(&self) -> bool {
        is_type_keyword(&self.text)
    }
}

impl Directive {
    /// The text of the word at `index`, or nothing.
    pub fn word(&self, index: usize) -> &str {
        text_at(&self.words, index)
    }
}

/// The text of the token at `index`, or nothing. `0.wrapping_sub(1)` is simply out of range.
pub(super) fn text_at(tokens: &[Token], index: usize) -> &str {
    tokens.get(index).map_or("", |token| &token.text)
}

/// The index of the bracket that closes the one at `open`, or else of the last token.
pub(super) fn closing(tokens: &[Token], open: usize) -> usize {
    let mut depth = 0usize;
    for (at, token) in tokens.iter().enumerate().skip(open) {
        match token.text.as_str() {
            "(" | "[" | "{" => depth += 1,
            ")" | "]" | "}" if depth <= 1 => return at,
            ")" | "]" | "}" => depth -= 1,
            _ => {}
        }
    }
    tokens.len().saturating_sub(1)
}

#[rustfmt::skip]
fn is_type_keyword(word: &str) -> bool {
    matches!(word,
        "void" | "char" | "short" | "int" | "long" | "float" | "double" | "signed" | "unsigned"
        | "_Bool" | "_Complex" | "_Atomic" | "__int128" | "struct" | "union" | "enum" | "const"
        | "volatile" | "restrict" | "__restrict" | "__restrict__" | "typeof" | "__typeof__")
}

#[rustfmt::skip]
fn is_keyword(word: &str) -> bool {
    is_type_keyword(word) || matches!(word,
        "auto" | "break" | "case" | "continue" | "default" | "do" | "else" | "extern" | "for"
        | "goto" | "if" | "inline" | "__inline" | "__inline__" | "register" | "return" | "sizeof"
        | "static" | "switch" | "typedef" | "while" | "_Alignas" | "_Alignof" | "__alignof__"
        | "_Generic" | "_Noreturn" | "_Pragma" | "_Static_assert" | "_Thread_local" | "__thread"
        | "asm" | "__asm" | "__asm__" | "__attribute" | "__attribute__" | "__extension__"
        | "__volatile__")
}

/// Longest first.
const SYMBOLS: [&str; 28] = [
    "<<=", ">>=", "...", "->", "++", "--", "<<", ">>", "<=", ">=", "==", "!=", "&&", "||", "+=",
    "-=", "*=", "/=", "%=", "&=", "|=", "^=", "##", "<:", ":>", "<%", "%>", "%:",
];

pub(super) fn lex(source: &[u8]) -> Lexed {
    let mut lexed = Lexed::default();
    let mut in_directive = false;
    for token in tokens(source) {
        if token.starts_line {
            in_directive = token.is("#");
            if in_directive {
                let position = lexed.code.len();
                lexed.directives.push(Directive { line: token.line, words: Vec::new(), position });
                continue;
            }
        }
        match lexed.directives.last_mut().filter(|_| in_directive) {
            Some(directive) => directive.words.push(token),
            None => lexed.code.push(token),
        }
    }
    lexed
}

fn tokens(source: &[u8]) -> Vec<Token> {
    let (text, splices) = splice(source);
    let original = |at: usize| {
        let before = splices.partition_point(|&(place, _)| place <= at);
        at + before.checked_sub(1).map_or(0, |last| splices[last].1)
    };
    let mut found = Vec::new();
    let mut at = if text.starts_with(b"\xef\xbb\xbf") { 3 } else { 0 };
    let (mut line, mut counted, mut starts_line) = (1, 0, true);
    while at < text.len() {
        let (kind, length) = next(&text[at..]);
        if let Some(kind) = kind {
            let bytes = original(at)..original(at + length - 1) + 1;
            line += (counted..bytes.start).filter(|&place| ends_line(source, place)).count();
            counted = bytes.start;
            let (kind, text) = spell(kind, &text[at..at + length]);
            found.push(Token { kind, text, line, bytes, starts_line });
            starts_line = false;
        }
        starts_line |= matches!(text[at], b'\n' | b'\r');
        at += length;
    }
    found
}

/// Compilers take LF, CRLF and a lone CR alike.
pub(super) fn ends_line(source: &[u8], at: usize) -> bool {
    source[at] == b'\n' || (source[at] == b'\r' && source.get(at + 1) != Some(&b'\n'))
}

/// The source without backslash-newlines, and for each its place and the bytes dropped so far.
fn splice(source: &[u8]) -> (Vec<u8>, Vec<(usize, usize)>) {
    let (mut text, mut splices) = (Vec::with_capacity(source.len()), Vec::new());
    let mut at = 0;
    while at < source.len() {
        if source[at] == b'\\' {
            let blank = |&end: &usize| b" \t\r".contains(&source[end]) && !ends_line(source, end);
            let end = at + 1 + (at + 1..source.len()).take_while(blank).count();
            if end < source.len() && ends_line(source, end) {
                at = end + 1;
                splices.push((text.len(), at - text.len()));
                continue;
            }
        }
        text.push(source[at]);
        at += 1;
    }
    (text, splices)
}

/// The kind and length of what `rest` starts with. Space and comments have no kind.
fn next(rest: &[u8]) -> (Option<Kind>, usize) {
    let in_name = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 128..);
    match rest {
        [b'/', b'/', ..] => (None, rest.iter().take_while(|b| !b"\r\n".contains(b)).count()),
        [b'/', b'*', body @ ..] => {
            (None, body.windows(2).position(|end| end == b"*/").map_or(rest.len(), |end| end + 4))
        }
        [b'"', ..] => (Some(Kind::String), quoted(rest)),
        [b'\'', ..] => (Some(Kind::Character), quoted(rest)),
        [b'0'..=b'9', ..] | [b'.', b'0'..=b'9', ..] => {
            let continues = |pair: &&[u8]| {
                let sign = b"eEpP".contains(&pair[0]) && b"+-".contains(&pair[1]);
                sign || pair[1] == b'.' || in_name(&pair[1])
            };
            (Some(Kind::Number), 1 + rest.windows(2).take_while(continues).count())
        }
        [first, ..] if in_name(first) => {
            let length = rest.iter().take_while(|byte| in_name(byte)).count();
            if let (b"L" | b"u" | b"U" | b"u8", [b'"' | b'\'', ..]) = rest.split_at(length) {
                let (kind, literal) = next(&rest[length..]);
                return (kind, length + literal);
            }
            (Some(Kind::Name), length)
        }
        [..=b' ', ..] => (None, 1),
        _ => {
            let symbol = SYMBOLS.iter().find(|symbol| rest.starts_with(symbol.as_bytes()));
            (Some(Kind::Symbol), symbol.map_or(1, |symbol| symbol.len()))
        }
    }
}

/// An unclosed literal ends with its line, as an apostrophe under `#if 0` must.
fn quoted(rest: &[u8]) -> usize {
    let mut at = 1;
    while let Some(&byte) = rest.get(at) {
        match byte {
            b'\n' | b'\r' => return at,
            b'\\' => at += 2,
            _ if byte == rest[0] => return at + 1,
            _ => at += 1,
        }
    }
    rest.len()
}

fn spell(kind: Kind, bytes: &[u8]) -> (Kind, String) {
    let text = match bytes {
        b"<:" => "[".into(),
        b":>" => "]".into(),
        b"<%" => "{".into(),
        b"%>" => "}".into(),
        b"%:" => "#".into(),
        _ => String::from_utf8_lossy(bytes).into_owned(),
    };
    (if kind == Kind::Name && is_keyword(&text) { Kind::Keyword } else { kind }, text)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn comments_splices_and_line_ends_leave_the_tokens_alone() {
        let lexed = lex(b"\xef\xbb\xbf#define A \\\r\n 1\r\nstr\\\nlen /* \xe9\n */ \"//\\\"\"\r1e+3<:L'a' // x\\\ny");
        let code: Vec<_> = lexed.code.iter().map(|t| (t.text.as_str(), t.line)).collect();
        assert_eq!(code, [("strlen", 3), ("\"//\\\"\"", 5), ("1e+3", 6), ("[", 6), ("L'a'", 6)]);
        assert_eq!(lexed.directives[0].word(2), "1");
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn tokens_lie_in_order_within_any_source(source in "[a1 .\\\\\"'/*#<:\r\né]{0,60}") {
            let mut end = 0;
            for token in tokens(source.as_bytes()) {
                prop_assert!(end <= token.bytes.start && token.bytes.start < token.bytes.end);
                end = token.bytes.end;
            }
            prop_assert!(end <= source.len());
        }
    }
}
