//! Cuts a file into its functions and other declarations, by braces alone. Each is then parsed
//! apart, so code that puzzles the parser cannot move a line into another function.

use std::collections::HashSet;
use std::ops::Range;

use super::token::{Kind, Token, closing, text_at};
use super::written::Written;

/// A declaration or a function at file scope, as indices of tokens.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Item {
    pub tokens: Range<usize>,
    pub function: Option<Head>,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Head {
    pub name: usize,
    /// The `{` of the body.
    pub body: usize,
}

pub(super) const ANNOTATIONS: [&str; 6] =
    ["__attribute__", "__attribute", "asm", "__asm", "__asm__", "_Alignas"];

pub(super) fn items(code: &[Token]) -> Vec<Item> {
    const LONGEST_HEAD: usize = 500;
    let mut items: Vec<Item> = Vec::new();
    let (mut start, mut at, mut initialised) = (0, 0, false);
    while let Some(token) = code.get(at) {
        let mut function = None;
        if token.is("{") {
            if at == start {
                start = take_old_style_head(code, &mut items).unwrap_or(start);
            }
            if !initialised && [")", ";", "]"].contains(&text_at(code, at.wrapping_sub(1))) {
                let head = start.max(at.saturating_sub(LONGEST_HEAD))..at;
                function = function_name(code, head).map(|name| Head { name, body: at });
            }
            at = closing_brace(code, at);
        }
        initialised |= token.is("=");
        at += 1;
        if function.is_some() || token.is(";") || at == code.len() {
            items.push(Item { tokens: start..at, function });
            (start, initialised) = (at, false);
        }
    }
    items
}

/// Whether every brace has its partner, without which [`items`] are guesses.
pub(super) fn is_balanced(code: &[Token]) -> bool {
    let depth = code.iter().try_fold(0usize, |depth, token| match token.text.as_str() {
        "{" => Some(depth + 1),
        "}" => depth.checked_sub(1),
        _ => Some(depth),
    });
    depth == Some(0)
}

fn closing_brace(code: &[Token], open: usize) -> usize {
    let mut depth = 0;
    let closes = |token: &Token| {
        depth += i64::from(token.is("{")) - i64::from(token.is("}"));
        depth == 0
    };
    code[open..].iter().position(closes).map_or(code.len() - 1, |length| open + length)
}

/// In `int f(a, b) int a; int b; {` the head looks like declarations until the brace comes.
fn take_old_style_head(code: &[Token], items: &mut Vec<Item>) -> Option<usize> {
    const MOST_PARAMETERS: usize = 32;
    let recent = items.iter().enumerate().rev().take(MOST_PARAMETERS);
    let (index, head) = recent
        .take_while(|(_, item)| item.function.is_none())
        .find(|(_, item)| function_name(code, item.tokens.clone()).is_some())?;
    let start = head.tokens.start;
    items.truncate(index);
    Some(start)
}

/// The name that `head` declares as a function: the last one before a parameter list, or failing
/// that the first one inside parentheses, as in `int (*pick(int))(void)` and `int (f)(void)`.
pub(super) fn function_name(code: &[Token], head: Range<usize>) -> Option<usize> {
    let code = &code[..head.end];
    let takes_parameters = |at: usize| text_at(code, at) == "(" && text_at(code, at + 1) != "*";
    let (mut outer, mut inner, mut at) = (None, None, head.start);
    while let Some(token) = code.get(at) {
        if token.is_any(&ANNOTATIONS) {
            at = closing(code, at + 1);
        } else if token.is_name() && takes_parameters(at + 1) {
            outer = Some(at);
            at = closing(code, at + 1);
        } else if token.is_any(&["(", "{"]) {
            let end = closing(code, at);
            let named = |&name: &usize| {
                let alone = name == at + 1 && name + 1 == end && takes_parameters(end + 1);
                token.is("(") && code[name].is_name() && (alone || takes_parameters(name + 1))
            };
            inner = inner.or((at..end).find(named));
            at = end;
        }
        at += 1;
    }
    outer.or(inner)
}

/// The names that the `typedef`s in `code` give.
pub(super) fn type_names(code: &[Token]) -> HashSet<String> {
    let mut names = HashSet::new();
    let (mut at, mut in_typedef) = (0, false);
    while let Some(token) = code.get(at) {
        let (before, after) = (text_at(code, at.wrapping_sub(1)), text_at(code, at + 1));
        match token.text.as_str() {
            "typedef" => in_typedef = true,
            ";" => in_typedef = false,
            "{" | "[" | "(" if in_typedef && !(token.is("(") && after == "*") => {
                at = closing(code, at);
            }
            name if in_typedef
                && token.is_name()
                && !["struct", "union", "enum"].contains(&before) =>
            {
                names.insert(name.to_owned());
            }
            _ => {}
        }
        at += 1;
    }
    names
}

/// A function as written, without layout and comments.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct FunctionText {
    pub name: String,
    /// Each with its line.
    pub tokens: Vec<(String, usize)>,
}

/// The functions that `source` defines, or `None` if its braces do not match.
pub(crate) fn function_texts(source: &[u8]) -> Option<Vec<FunctionText>> {
    let code = Written::read(source).likely_code();
    let text = |item: Item| {
        let name = code[item.function?.name].text.clone();
        Some(FunctionText { name, tokens: joined(&code[item.tokens]) })
    };
    is_balanced(&code).then(|| items(&code).into_iter().filter_map(text).collect())
}

/// Breaking a long string into two is layout as well.
fn joined(code: &[Token]) -> Vec<(String, usize)> {
    let mut tokens: Vec<(String, usize)> = Vec::new();
    for (at, token) in code.iter().enumerate() {
        let follows_string = at > 0 && code[at - 1].kind == Kind::String;
        match (tokens.last_mut(), token.text.strip_prefix('"')) {
            (Some((last, _)), Some(rest)) if follows_string => {
                last.pop();
                last.push_str(rest);
            }
            _ => tokens.push((token.text.clone(), token.line)),
        }
    }
    tokens
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::lang::c::token::lex;

    #[test]
    fn functions_are_found_in_every_style() {
        let source = "int proto(void); struct __attribute__((packed)) { int x; } s;
            int *t = (int[]){1}; old(a, f) int a; int (*f)(); { } T (*pick(int n))(void) { }
            int (round)(int x) { } __attribute__((cold)) static struct { int a; } made(void) { }";
        let texts = function_texts(source.as_bytes()).unwrap();
        let names: Vec<&str> = texts.iter().map(|function| function.name.as_str()).collect();
        assert_eq!(names, ["old", "pick", "round", "made"]);
        assert_eq!(function_texts(b"int f() { {"), None);
    }

    #[test]
    fn typedefs_give_their_names_and_no_others() {
        let source =
            b"typedef struct tag { int field; } A, *B; typedef int (*C)(int parameter); int d;";
        assert_eq!(type_names(&lex(source).code), ["A", "B", "C"].map(String::from).into());
    }
}
