//! Forced conditions and dropped statements, and the tokens that need no mutant of their own.

use std::collections::HashSet;

use tree_sitter::Node;

use super::tree::{children, descendants, operator};
use super::{Change, Edit, Plan};
use crate::lang::mutant::MutationKind;

/// A table's entries are alike, so a few stand for all.
pub(super) const TABLE_SAMPLES: usize = 4;

pub(super) fn plan(plan: &mut Plan, root: Node) {
    // The statements that a condition's mutant already skips.
    let mut skipped = HashSet::new();
    for node in descendants(root) {
        if !skipped.contains(&node.id()) && can_be_dropped(plan, node) {
            let description = "drop the statement".into();
            plan.replace(node.byte_range(), "{}", MutationKind::Statement, description);
        }
        if let Some(condition) = condition_of(node) {
            force(plan, condition);
        }
        if let Some(statement) = only_statement_of_if(node) {
            skipped.insert(statement.id());
        }
        spare(plan, node);
    }
}

fn is_assertion(plan: &Plan, statement: Node) -> bool {
    plan.source[statement.byte_range()].starts_with(b"assert(")
}

fn can_be_dropped(plan: &Plan, node: Node) -> bool {
    let does_something = match node.kind() {
        "expression_statement" => node.named_child_count() > 0 && !is_assertion(plan, node),
        "return_statement" => node.named_child_count() == 0,
        "break_statement" | "continue_statement" => true,
        _ => false,
    };
    does_something && !node.has_error()
}

fn condition_of(node: Node) -> Option<Node> {
    let condition = match node.kind() {
        "if_statement" => node.child_by_field_name("condition")?.named_child(0)?,
        "conditional_expression" => node.child_by_field_name("condition")?,
        _ => return None,
    };
    Some(condition).filter(|condition| !condition.has_error())
}

fn only_statement_of_if(node: Node) -> Option<Node> {
    if node.kind() != "if_statement" || node.child_by_field_name("alternative").is_some() {
        return None;
    }
    let branch = node.child_by_field_name("consequence")?;
    if branch.kind() == "compound_statement" && branch.named_child_count() == 1 {
        return branch.named_child(0);
    }
    Some(branch)
}

/// Makes a condition false, and true where no bound or `&&` in it gives a subtler mutant. It is
/// still evaluated, so that its side effects stay.
fn force(plan: &mut Plan, condition: Node) {
    if ["==", "!=", "!"].contains(&operator(condition)) {
        plan.spared.extend(condition.child_by_field_name("operator").map(|it| it.byte_range()));
    }
    let mut forms = vec![(") && 0", "false")];
    if !["<", "<=", ">", ">=", "&&", "||"].contains(&operator(condition)) {
        forms.push((") || 1", "true"));
    }
    for (end, outcome) in forms {
        let bytes = condition.byte_range();
        let edits = vec![Edit::insert(bytes.start, "("), Edit::insert(bytes.end, end)];
        let description = format!("make the condition always {outcome}");
        plan.changes.push(Change::new(edits, MutationKind::Condition, description));
    }
}

fn spare(plan: &mut Plan, node: Node) {
    let field = |name| node.child_by_field_name(name);
    let parts: Vec<Node> = match node.kind() {
        "expression_statement" if is_assertion(plan, node) => vec![node],
        // A counter that runs backwards only hangs or crashes.
        "for_statement" => {
            Vec::from_iter(field("update").filter(|step| step.kind() == "update_expression"))
        }
        // A larger array is no mistake.
        "array_declarator" => Vec::from_iter(field("size")),
        "pointer_declarator" | "abstract_pointer_declarator" => Vec::from_iter(node.child(0)),
        "initializer_list" => unsampled_entries(node),
        _ => return,
    };
    plan.spared.extend(parts.iter().map(Node::byte_range));
}

fn unsampled_entries(table: Node) -> Vec<Node> {
    let entries = children(table);
    let last = entries.len().saturating_sub(1);
    let is_sampled = |at| (0..TABLE_SAMPLES).any(|n| n * last / (TABLE_SAMPLES - 1) == at);
    let others = entries.into_iter().enumerate().filter(|(at, _)| !is_sampled(*at));
    others.map(|(_, entry)| entry).collect()
}
