//! Which tokens of C act as operators.

use std::collections::HashSet;

use super::token::{Kind, Token, text_at};
use crate::lang::operators::{CONDITIONAL, applied};

/// For each token, whether an operand ends just before it, which makes `&`, `*`, `+` and `-`
/// binary. A grammar cannot tell `(a) & b` from `(T) &b`; the names of the `types` can.
pub(super) fn follows_operand(code: &[Token], types: &HashSet<String>) -> Vec<bool> {
    let is_type = |token: &Token| {
        token.is_type_keyword() || types.contains(&token.text) || token.text.ends_with("_t")
    };
    let mut follows = vec![false];
    // For each open parenthesis, whether closing it ends an operand.
    let mut groups = Vec::new();
    for (at, token) in code.iter().enumerate() {
        let before = text_at(code, at.wrapping_sub(1));
        let ends = match (token.kind, token.text.as_str()) {
            (Kind::Name, name) => {
                let tag = ["struct", "union", "enum"].contains(&before);
                let member = [".", "->"].contains(&before);
                !tag && (member || !types.contains(name))
            }
            (Kind::Number | Kind::String | Kind::Character, _) | (_, "]") => true,
            (_, "++" | "--") => follows[at],
            (_, "(") => {
                let header = ["if", "while", "for", "switch"].contains(&before);
                let cast = !follows[at] && code.get(at + 1).is_some_and(is_type);
                groups.push(is_measure(before) || !(header || cast));
                false
            }
            (_, ")") => groups.pop().unwrap_or(true),
            _ => false,
        };
        follows.push(ends);
    }
    follows
}

fn is_measure(keyword: &str) -> bool {
    ["sizeof", "_Alignof", "__alignof__"].contains(&keyword)
}

/// How the token at `at` is written as an operator, if it acts as one. Taking an address,
/// following a pointer and the sign of a number do not count.
pub(super) fn written_at<'a>(code: &'a [Token], follows: &[bool], at: usize) -> Option<&'a str> {
    let token = &code[at];
    let acts = match token.text.as_str() {
        "?" => return Some(CONDITIONAL),
        "&" | "*" | "+" => follows[at] && ![")", ","].contains(&text_at(code, at + 1)),
        "-" => follows[at] || code.get(at + 1).is_some_and(|next| next.kind != Kind::Number),
        written => token.kind == Kind::Symbol && applied(written).is_some(),
    };
    acts.then_some(&token.text)
}
