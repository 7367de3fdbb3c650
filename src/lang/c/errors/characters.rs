//! Characters that C does not have, as word processors, slides and web pages put them in.

use super::{Site, decode};
use crate::build::failure::Explanation;
use crate::lang::c::token::Kind;

const QUOTES: &str = "“”„‟″«»";
const APOSTROPHES: &str = "‘’‚′´";
const DASHES: &str = "‐‑‒–—−";
const SPACES: &str = "\u{a0}\u{2002}\u{2003}\u{2007}\u{2009}\u{200a}\u{202f}\u{3000}";
const INVISIBLE: &str = "\u{ad}\u{200b}\u{200c}\u{200d}\u{200e}\u{200f}\u{2060}\u{feff}";
const SIGNS: [(char, &str); 10] = [
    ('≤', "<="),
    ('≥', ">="),
    ('≠', "!="),
    ('×', "*"),
    ('∗', "*"),
    ('÷', "/"),
    ('…', "..."),
    ('→', "->"),
    ('\u{37e}', ";"),
    ('ˆ', "^"),
];

pub(super) fn explain(site: &Site) -> Option<Explanation> {
    let line = site.text_of_line(site.line);
    if line.trim_start().starts_with("```") {
        let text =
            "this line of backticks is Markdown, not C; remove it, and the one that ends the code";
        return Some(Explanation::new("code fence", text).derailing());
    }
    // A curly mark may close what a straight one opened, and then lies inside the string.
    let is_unclosed = site.says("missing terminating") || site.says("expected expression");
    let is_odd = line.replace("\\\"", "").matches('"').count() % 2 == 1;
    let closing = line.chars().find(|c| is_unclosed && is_odd && QUOTES.contains(*c));
    let foreign = foreign_characters(site);
    let pasted = foreign.iter().copied().chain(closing).find_map(pasted);
    let is_rejected = site.says_any(&["stray '", "character <U+", "non-ASCII", "not valid UTF-8"]);
    let other = foreign.first().filter(|_| is_rejected).map(|character| {
        let text = format!(
            "`{character}` cannot be used outside strings and comments; write names with the \
             letters a to z, digits and `_`"
        );
        Explanation::new("foreign letter", text)
    });
    pasted.or(other).map(Explanation::derailing)
}

/// Those on the error's line that are not ASCII, and are in neither a literal nor a comment.
fn foreign_characters(site: &Site) -> Vec<char> {
    let directives = site.lexed.directives.iter().flat_map(|directive| &directive.words);
    let tokens = site.line_tokens().iter().chain(directives.filter(|it| it.line == site.line));
    let code = tokens.filter(|token| !matches!(token.kind, Kind::String | Kind::Character));
    let bytes: Vec<u8> =
        code.flat_map(|token| &site.source[token.bytes.clone()]).copied().collect();
    decode(&bytes).chars().filter(|character| !character.is_ascii()).collect()
}

fn pasted(character: char) -> Option<Explanation> {
    const ORIGIN: &str = "as text pasted from a document or a web page often has";
    let number = format!("U+{:04X}", u32::from(character));
    let (cause, text) = if QUOTES.contains(character) {
        let text = format!("curly quotes (“ ”), {ORIGIN}; retype them as straight ones (\")");
        ("curly quotes", text)
    } else if APOSTROPHES.contains(character) {
        let text = format!("curly quotes (‘ ’), {ORIGIN}; retype them as straight ones (')");
        ("curly quotes", text)
    } else if DASHES.contains(character) {
        (
            "dash",
            format!("a dash ({character}) in place of a minus sign, {ORIGIN}; retype it as `-`"),
        )
    } else if SPACES.contains(character) {
        let text = format!(
            "non-breaking spaces or the like ({number}), {ORIGIN}; they look like ordinary \
             spaces, so delete the line's spaces and retype them"
        );
        ("non-breaking space", text)
    } else if INVISIBLE.contains(character) {
        let text = format!("an invisible character ({number}), {ORIGIN}; retype the line");
        ("invisible character", text)
    } else {
        let sign = SIGNS.iter().find(|(sign, _)| *sign == character).map(|it| it.1.to_owned());
        let plain = sign.or_else(|| narrow_form(character).map(String::from))?;
        let text =
            format!("the sign `{character}` ({number}), which C lacks; retype it as `{plain}`");
        ("typographic sign", text)
    };
    Some(Explanation::new(cause, format!("this line has {text}")))
}

/// East Asian keyboards have a wide form of each ASCII sign.
fn narrow_form(character: char) -> Option<char> {
    let is_wide = ('\u{ff01}'..='\u{ff5e}').contains(&character);
    is_wide.then(|| char::from_u32(u32::from(character) - 0xfee0))?
}
