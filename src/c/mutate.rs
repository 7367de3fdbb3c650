//! Small mistakes made on purpose in a right program, to see whether the tests notice them.
//!
//! Each place gets one change, the subtlest of its kind: tests that catch `<=` for `<` would also
//! catch `>`. Lines keep their numbers.

use std::collections::HashSet;
use std::ops::Range;

use serde::Serialize;
use tree_sitter::Node;

use super::token::{Kind, Token, ends_line, text_at};
use super::written::{Reach, Written};
use super::{operators, outline};

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Mutant {
    pub line: usize,
    pub kind: MutationKind,
    pub description: String,
    /// The line, trimmed.
    pub before: String,
    pub after: String,
    pub function: Option<String>,
    /// The whole changed file.
    pub source: Vec<u8>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MutationKind {
    Operator,
    Constant,
    Bound,
    Condition,
    Statement,
}

impl MutationKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Operator => "operator",
            Self::Constant => "constant",
            Self::Bound => "bound",
            Self::Condition => "condition",
            Self::Statement => "statement",
        }
    }
}

struct Edit {
    bytes: Range<usize>,
    replacement: Vec<u8>,
    kind: MutationKind,
    description: String,
}

#[derive(Default)]
struct Plan {
    edits: Vec<Edit>,
    /// Where a changed token would only repeat another mutant, or tell nothing.
    spared: Vec<Range<usize>>,
    /// The statements that a condition's mutant already skips.
    skipped: HashSet<usize>,
}

/// A table's entries are alike, so a few stand for all.
const TABLE_SAMPLES: usize = 4;

/// The mutants of `source`, from top to bottom.
pub(crate) fn mutants(source: &[u8]) -> Vec<Mutant> {
    let written = Written::read(source);
    let code = written.likely_code();
    let mut plan = Plan::default();
    plan.read_tree(source, &code);
    let types = outline::type_names(&code);
    plan.read_tokens(&code, &types);
    for (define, reach) in &written.directives {
        if *reach == Reach::Likely && define.word(0) == "define" && define.words.len() > 2 {
            plan.read_tokens(macro_body(&define.words[1..]), &types);
        }
    }
    plan.edits.sort_by_key(|edit| edit.bytes.start);

    let items = outline::items(&code);
    let function_at = |byte: usize| {
        let item = items.iter().find(|item| byte < code[item.tokens.end - 1].bytes.end)?;
        let head = item.function.filter(|head| code[head.name].bytes.start <= byte)?;
        Some(code[head.name].text.clone())
    };
    let mut seen = HashSet::from([blake3::hash(source)]);
    let mutants = plan.edits.into_iter().map(|edit| edit.apply(source, function_at));
    let mut mutants: Vec<_> = mutants.filter(|it| seen.insert(blake3::hash(&it.source))).collect();
    mutants.sort_by_key(|mutant| mutant.line);
    mutants
}

/// What follows a macro's name and parameters.
fn macro_body(define: &[Token]) -> &[Token] {
    let has_parameters = define[1].is("(") && define[1].bytes.start == define[0].bytes.end;
    &define[if has_parameters { super::token::closing(define, 1) + 1 } else { 1 }..]
}

impl Edit {
    fn apply(self, source: &[u8], function_at: impl Fn(usize) -> Option<String>) -> Mutant {
        let Range { start, end } = self.bytes;
        // `a-+b` must not become `a++b`, nor `a%*p` open a comment.
        let sticky = |byte: Option<&u8>| byte.is_some_and(|byte| b"+-*/&|<>=".contains(byte));
        let gap = |stuck: bool| if stuck { b" ".as_slice() } else { b"" };
        let (head, tail, new) = (&source[..start], &source[end..], &self.replacement[..]);
        let left = gap(sticky(head.last()) && sticky(new.first().or(tail.first())));
        let right = gap(sticky(new.last()) && sticky(tail.first()));
        let changed = [head, left, new, right, tail].concat();
        // A condition that spans lines is changed in earnest on its last one.
        let (start, shown) = match self.kind {
            MutationKind::Condition => (end - 1, start + new.len() - 1),
            _ => (start, start),
        };
        Mutant {
            line: 1 + (0..start).filter(|&at| ends_line(source, at)).count(),
            kind: self.kind,
            description: self.description,
            before: line_around(source, start),
            after: line_around(&changed, shown),
            function: function_at(start),
            source: changed,
        }
    }
}

fn line_around(source: &[u8], at: usize) -> String {
    let is_end = |byte: &u8| b"\r\n".contains(byte);
    let start = source[..at].iter().rposition(is_end).map_or(0, |end| end + 1);
    let line = source[start..].split(is_end).next().unwrap_or_default();
    String::from_utf8_lossy(line).trim().to_owned()
}

impl Plan {
    fn read_tree(&mut self, source: &[u8], code: &[Token]) {
        // With directives and dead branches blanked out, every brace has its partner.
        let mut plain = vec![b' '; source.len()];
        for token in code {
            plain[token.bytes.clone()].copy_from_slice(&source[token.bytes.clone()]);
        }
        let tree = super::parse(&plain);
        let mut pending = vec![tree.root_node()];
        while let Some(node) = pending.pop() {
            self.visit(node, source);
            pending.extend(node.named_children(&mut node.walk()));
        }
    }

    fn visit(&mut self, node: Node, source: &[u8]) -> Option<()> {
        let field = |name| node.child_by_field_name(name);
        match node.kind() {
            "if_statement" => {
                self.force(field("condition")?.named_child(0)?, source);
                let branch = field("consequence")?;
                let alone =
                    branch.kind() == "compound_statement" && branch.named_child_count() == 1;
                let statement = if alone { branch.named_child(0)? } else { branch };
                self.skipped.extend(field("alternative").is_none().then_some(statement.id()));
            }
            "conditional_expression" => self.force(field("condition")?, source),
            "expression_statement" if source[node.byte_range()].starts_with(b"assert(") => {
                self.spared.push(node.byte_range());
            }
            "expression_statement" if node.named_child_count() > 0 => self.remove(node, source),
            "return_statement" if node.named_child_count() == 0 => self.remove(node, source),
            "break_statement" | "continue_statement" => self.remove(node, source),
            // A counter that runs backwards only hangs or crashes.
            "for_statement" => {
                let step = field("update").filter(|step| step.kind() == "update_expression")?;
                self.spared.push(step.byte_range());
            }
            // A larger array is no mistake.
            "array_declarator" => self.spared.push(field("size")?.byte_range()),
            "pointer_declarator" | "abstract_pointer_declarator" => {
                self.spared.push(node.child(0)?.byte_range());
            }
            "initializer_list" => {
                let entries = node.named_child_count();
                let last = entries.saturating_sub(1);
                let sampled = |at| (0..TABLE_SAMPLES).any(|n| n * last / (TABLE_SAMPLES - 1) == at);
                for (at, entry) in node.named_children(&mut node.walk()).enumerate() {
                    self.spared.extend((!sampled(at)).then(|| entry.byte_range()));
                }
            }
            _ => {}
        }
        Some(())
    }

    /// Makes a condition false, and true where no bound or `&&` in it gives a subtler mutant. It
    /// is still evaluated, so that its side effects stay.
    fn force(&mut self, condition: Node, source: &[u8]) {
        if condition.has_error() {
            return;
        }
        let operator = condition.child_by_field_name("operator");
        let spelling = operator.map_or("", |operator| operator.kind());
        if ["==", "!=", "!"].contains(&spelling) {
            self.spared.extend(operator.map(|operator| operator.byte_range()));
        }
        let has_subtler = ["<", "<=", ">", ">=", "&&", "||"].contains(&spelling);
        let forms = [(") && 0", "false"), (") || 1", "true")];
        for (end, outcome) in &forms[..if has_subtler { 1 } else { 2 }] {
            self.edits.push(Edit {
                bytes: condition.byte_range(),
                replacement: [b"(", &source[condition.byte_range()], end.as_bytes()].concat(),
                kind: MutationKind::Condition,
                description: format!("make the condition always {outcome}"),
            });
        }
    }

    fn remove(&mut self, statement: Node, source: &[u8]) {
        let text = &source[statement.byte_range()];
        if statement.has_error() || self.skipped.contains(&statement.id()) {
            return;
        }
        let line_ends = text.iter().filter(|byte| b"\r\n".contains(byte));
        self.edits.push(Edit {
            bytes: statement.byte_range(),
            replacement: b"{}".iter().chain(line_ends).copied().collect(),
            kind: MutationKind::Statement,
            description: "drop the statement".into(),
        });
    }

    fn read_tokens(&mut self, code: &[Token], types: &HashSet<String>) {
        let follows_operand = operators::follows_operand(code, types);
        for (at, token) in code.iter().enumerate() {
            let change = match operators::written_at(code, &follows_operand, at) {
                Some(operator) => other_operator(operator, follows_operand[at]),
                None if is_bound(code, at) => None,
                None => other_constant(token).map(|other| (MutationKind::Constant, other)),
            };
            let Some((kind, new)) = change else { continue };
            if !self.spared.iter().any(|range| range.contains(&token.bytes.start)) {
                let description = match new.as_str() {
                    "" => format!("drop `{}`", token.text),
                    new => format!("replace `{}` with `{new}`", token.text),
                };
                let bytes = token.bytes.clone();
                self.edits.push(Edit { bytes, replacement: new.into(), kind, description });
            }
        }
    }
}

/// `i < 9` is the same mistake as `i <= 8`.
fn is_bound(code: &[Token], at: usize) -> bool {
    ["<", "<=", ">", ">="].contains(&text_at(code, at.wrapping_sub(1)))
        && [";", ")", "&&", "||", "?"].contains(&text_at(code, at + 1))
}

fn other_operator(written: &str, binary: bool) -> Option<(MutationKind, String)> {
    let operator = operators::applied(written)?;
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

#[cfg(test)]
#[path = "mutate_tests.rs"]
mod tests;
