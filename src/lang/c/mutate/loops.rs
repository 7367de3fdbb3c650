//! Loops that end for the wrong reason: at a fixed number, or at a string's terminator.

use tree_sitter::Node;

use super::Plan;
use super::scope::{Scope, Type};
use super::tree::{descendants, is_assigned, is_loop, operands, operator, without_parentheses};
use crate::lang::mutant::MutationKind;

pub(super) fn plan(plan: &mut Plan, function: Node, scope: &Scope) {
    for node in descendants(function).into_iter().filter(|node| is_loop(*node)) {
        let mut conditions = Vec::from_iter(node.child_by_field_name("condition"));
        while let Some(condition) = conditions.pop().map(without_parentheses) {
            match (operator(condition), operands(condition)) {
                ("&&", Some((left, right))) => conditions.extend([right, left]),
                ("<" | "<=", Some((counter, bound))) if scope.is_integer(counter) => {
                    fix_bound(plan, bound, scope);
                    if !scope.text(bound).contains("strlen") {
                        run_to_terminator(plan, node, condition, counter, scope);
                    }
                }
                _ => fix_length(plan, condition, scope),
            }
        }
    }
}

/// `i < n` becomes `i < 8`, where 8 is the largest `n` in the tests.
fn fix_bound(plan: &mut Plan, bound: Node, scope: &Scope) {
    if scope.varies(bound) {
        let largest = plan.probe.largest_of(bound.byte_range());
        let description = format!("replace the bound `{}` with `{largest}`", scope.text(bound));
        plan.replace(bound.byte_range(), largest, MutationKind::FixedBound, description);
    }
}

/// `text[i] != '\0'` becomes `i < 8`, where 8 is the longest text in the tests.
fn fix_length(plan: &mut Plan, condition: Node, scope: &Scope) {
    let element = match (operator(condition), operands(condition)) {
        ("!=", Some((left, right))) if ["0", r"'\0'"].contains(&scope.text(right)) => left,
        _ => condition,
    };
    if let Some(index) = index_into_bytes(element, scope).filter(|index| scope.is_integer(*index)) {
        let length = plan.probe.largest_index(&[index.byte_range()]);
        let new = format!("{} < {length}", scope.text(index));
        let description = format!("replace `{}` with `{new}`", scope.text(condition));
        plan.replace(condition.byte_range(), new, MutationKind::FixedBound, description);
    }
}

/// `i < 12` becomes `text[i] != 0`, if the loop reads `text[i]`.
fn run_to_terminator(plan: &mut Plan, whole: Node, condition: Node, counter: Node, scope: &Scope) {
    let follows_counter = |index: Node| {
        let base = match (operator(index), operands(index)) {
            ("+" | "-", Some((left, right))) if right.kind() == "number_literal" => left,
            _ => index,
        };
        scope.text(base) == scope.text(counter)
    };
    let Some(body) = whole.child_by_field_name("body") else { return };
    let read = descendants(body).into_iter().find(|&node| {
        index_into_bytes(node, scope).is_some_and(follows_counter) && !is_assigned(node)
    });
    if let Some(element) = read {
        let new = format!("{} != 0", scope.text(element));
        let description = format!("replace `{}` with `{new}`", scope.text(condition));
        plan.replace(condition.byte_range(), new, MutationKind::EndOfData, description);
    }
}

/// The `i` of `text[i]`, where `text` holds characters or bytes.
fn index_into_bytes<'a>(element: Node<'a>, scope: &Scope) -> Option<Node<'a>> {
    let index = element.child_by_field_name("index")?;
    let array = element.child_by_field_name("argument")?;
    (scope.type_of(array) == Some(Type::Bytes)).then_some(index)
}
