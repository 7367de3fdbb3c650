//! Changes to one token: another operator, or another constant.

use std::collections::HashSet;

use super::Plan;
use crate::lang::c::operators;
use crate::lang::c::token::{Kind, Token, closing, text_at};
use crate::lang::mutant::MutationKind;

pub(super) fn plan(plan: &mut Plan, code: &[Token], types: &HashSet<String>) {
    let follows_operand = operators::follows_operand(code, types);
    for (at, token) in code.iter().enumerate() {
        let change = match operators::written_at(code, &follows_operand, at) {
            Some(operator) => other_operator(operator, follows_operand[at]),
            None if is_bound(code, at) => None,
            None => other_constant(token).map(|other| (MutationKind::Constant, other)),
        };
        let Some((kind, new)) = change else { continue };
        if !plan.is_spared(token.bytes.start) {
            let description = match new.as_str() {
                "" => format!("drop `{}`", token.text),
                new => format!("replace `{}` with `{new}`", token.text),
            };
            plan.replace(token.bytes.clone(), new, kind, description);
        }
    }
}

/// Further changes, which would be mistakes of the same kinds as those of [`plan`] but may be the
/// cure for one.
pub(super) fn plan_opposites(plan: &mut Plan, code: &[Token]) {
    for token in code {
        let other = match (token.kind, &*token.text) {
            (_, "<") => Some(">".into()),
            (_, ">") => Some("<".into()),
            (_, "<=") => Some(">=".into()),
            (_, ">=") => Some("<=".into()),
            (_, "!=") => Some("<".into()),
            (_, "/") => Some("%".into()),
            (_, "]") => Some(" - 1]".into()),
            (Kind::Number, "1") => Some("2".into()),
            (Kind::Number, text) => {
                let less = text.parse::<u64>().ok().filter(|n| *n > 1 && !text.starts_with('0'));
                less.map(|n| (n - 1).to_string())
            }
            _ => None,
        };
        if let Some(new) = other {
            let description = format!("replace `{}` with `{new}`", token.text);
            plan.replace(token.bytes.clone(), new, MutationKind::Operator, description);
        }
    }
}

/// What follows a macro's name and parameters.
pub(super) fn macro_body(define: &[Token]) -> &[Token] {
    let has_parameters = define[1].is("(") && define[1].bytes.start == define[0].bytes.end;
    &define[if has_parameters { closing(define, 1) + 1 } else { 1 }..]
}

/// `i < 9` is the same mistake as `i <= 8`.
fn is_bound(code: &[Token], at: usize) -> bool {
    ["<", "<=", ">", ">="].contains(&text_at(code, at.wrapping_sub(1)))
        && [";", ")", "&&", "||", "?"].contains(&text_at(code, at + 1))
}

fn other_operator(written: &str, binary: bool) -> Option<(MutationKind, String)> {
    let operator = crate::lang::operators::applied(written)?;
    let (kind, other) = match operator {
        "<" => (MutationKind::Bound, "<="),
        "<=" => (MutationKind::Bound, "<"),
        ">" => (MutationKind::Bound, ">="),
        ">=" => (MutationKind::Bound, ">"),
        "~" | "!" => (MutationKind::Operator, ""),
        "-" if !binary => (MutationKind::Operator, ""),
        _ => (MutationKind::Operator, SWAPS.iter().find(|(from, _)| *from == operator)?.1),
    };
    Some((kind, format!("{other}{}", &written[operator.len()..])))
}

#[rustfmt::skip]
const SWAPS: [(&str, &str); 16] = [
    ("+", "-"), ("-", "+"), ("*", "+"), ("/", "*"), ("%", "/"), ("++", "--"), ("--", "++"),
    ("&", "|"), ("|", "&"), ("^", "|"), ("<<", ">>"), (">>", "<<"),
    ("&&", "||"), ("||", "&&"), ("==", "!="), ("!=", "=="),
];

fn other_constant(token: &Token) -> Option<String> {
    match (token.kind, token.text.as_bytes()) {
        (Kind::Name, b"true") => Some("false".into()),
        (Kind::Name, b"false") => Some("true".into()),
        (Kind::Character, [b'\'', letter, b'\'']) if letter.is_ascii_alphanumeric() => {
            Some(format!("'{}'", char::from(letter + 1)))
        }
        (Kind::Number, _) => other_number(&token.text),
        _ => None,
    }
}

/// A count is off by one; a mask has one bit wrong.
fn other_number(literal: &str) -> Option<String> {
    let number = literal.trim_end_matches(['u', 'U', 'l', 'L']);
    let suffix = &literal[number.len()..];
    let (prefix, radix) = match number.as_bytes() {
        [b'0', b'x' | b'X', ..] => (2, 16),
        [b'0', b'b' | b'B', ..] => (2, 2),
        [b'0', _, ..] => (1, 8),
        _ => (0, 10),
    };
    let Ok(value) = u64::from_str_radix(&number[prefix..], radix) else {
        let digits = number.trim_end_matches(['f', 'F']);
        let real: f64 = digits.parse().ok().filter(|real: &f64| real.is_finite())?;
        return Some(format!("{:?}{}", real + 1.0, &literal[digits.len()..]));
    };
    let width = number.len() - prefix;
    let digits = match radix {
        16 if number[2..].contains(char::is_uppercase) => format!("{:0width$X}", value ^ 1),
        16 => format!("{:0width$x}", value ^ 1),
        8 => format!("{:0width$o}", value ^ 1),
        2 => format!("{:0width$b}", value ^ 1),
        _ if value == 1 => "0".into(),
        _ => value.checked_add(1)?.to_string(),
    };
    Some(format!("{}{digits}{suffix}", &number[..prefix]))
}
