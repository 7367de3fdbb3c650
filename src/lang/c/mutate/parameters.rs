//! Parameters that are misread: a number is ignored, or a block of a fixed size is taken from the
//! end of a string and not from its start.

use tree_sitter::Node;

use super::scope::{Scope, Type};
use super::tree::{children, descendants, has_address_taken, is_assigned, is_loop, operands};
use super::{Change, Edit, Plan};
use crate::lang::mutant::MutationKind;

pub(super) fn plan(plan: &mut Plan, function: Node, scope: &Scope) {
    let Some(body) = function.child_by_field_name("body") else { return };
    let nodes = descendants(body);
    for parameter in parameters_of(function, scope) {
        let declarator = parameter.child_by_field_name("declarator");
        let Some((name, declared)) = declarator.and_then(|it| scope.declared(parameter, it)) else {
            continue;
        };
        let is_use = |node: &Node| node.kind() == "identifier" && scope.text(*node) == name;
        let uses: Vec<Node> = nodes.iter().copied().filter(is_use).collect();
        match declared {
            _ if uses.is_empty() => {}
            Type::Number(_) => ignore(plan, parameter, name, body, scope),
            Type::Bytes if has_only_fixed_loops(&nodes, scope) => {
                read_from_end(plan, name, &uses, body);
            }
            _ => {}
        }
    }
}

/// None for `main`, whose parameters no caller chooses.
fn parameters_of<'a>(function: Node<'a>, scope: &Scope) -> Vec<Node<'a>> {
    let mut node = function;
    while let Some(inner) = node.child_by_field_name("declarator") {
        if let Some(list) = node.child_by_field_name("parameters")
            && scope.text(inner) != "main"
        {
            return children(list);
        }
        node = inner;
    }
    Vec::new()
}

/// Overwrites the parameter with the largest value that it has in the tests. If it has only one,
/// they cannot notice.
fn ignore(plan: &mut Plan, parameter: Node, name: &str, body: Node, scope: &Scope) {
    let largest = plan.probe.largest_at(body.start_byte() + 1, name);
    let description = format!("ignore the parameter `{name}`, and use {largest}");
    let statement = format!("{name} = {largest};");
    let mut change = start_with(&statement, body, MutationKind::IgnoredParameter, description);
    if let Some(word) = children(parameter).into_iter().find(|word| scope.text(*word) == "const") {
        change.edits.insert(0, Edit::replace(word.byte_range(), ""));
    }
    plan.changes.push(change);
}

/// Puts a statement at the start of a function's body.
fn start_with(statement: &str, body: Node, kind: MutationKind, description: String) -> Change {
    let start = body.start_byte() + 1;
    let mut edits = vec![Edit::insert(start, format!(" {statement}"))];
    // C89 allows declarations only at the start of a block.
    if body.named_child(0).is_some_and(|first| first.kind() == "declaration") {
        edits.extend([Edit::insert(start, " {"), Edit::insert(body.end_byte() - 1, "}")]);
    }
    Change { shown: start, ..Change::new(edits, kind, description) }
}

fn has_only_fixed_loops(nodes: &[Node], scope: &Scope) -> bool {
    nodes.iter().filter(|node| is_loop(**node)).all(|node| {
        let comparison = node.child_by_field_name("condition").and_then(operands);
        comparison.is_some_and(|(counter, bound)| scope.is_integer(counter) && !scope.varies(bound))
    })
}

/// A function that shifts in characters up to the terminator keeps the last ones, so it is right
/// only for a string that ends with the block.
fn read_from_end(plan: &mut Plan, name: &str, uses: &[Node], body: Node) {
    let index_read = |array: &Node| {
        let element = array.parent().filter(|it| !is_assigned(*it) && !has_address_taken(*it))?;
        Some(element.child_by_field_name("index")?.byte_range())
    };
    let Some(indices) = uses.iter().map(index_read).collect::<Option<Vec<_>>>() else { return };
    let size = plan.probe.largest_index(&indices).saturating_add(1);
    let statement = format!("{name} += __builtin_strlen((const char *) {name}) - {size};");
    let description = format!(
        "read the {size} characters before the terminator of `{name}`, not its first {size}"
    );
    plan.changes.push(start_with(&statement, body, MutationKind::EndOfData, description));
}
