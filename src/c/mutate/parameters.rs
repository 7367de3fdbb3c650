//! Parameters that are misread: a number is ignored, or a block of a fixed size is taken from the
//! end of a string and not from its start.

use tree_sitter::Node;

use super::scope::{Scope, Type};
use super::tree::{children, descendants, has_address_taken, is_assigned, is_loop, operands};
use super::{Change, Edit, MutationKind, Plan};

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
    let start = body.start_byte() + 1;
    let largest = plan.probe.largest_at(start, name);
    let constness = children(parameter).into_iter().filter(|word| scope.text(*word) == "const");
    let mut edits: Vec<Edit> = constness.map(|word| Edit::replace(word.byte_range(), "")).collect();
    edits.push(Edit::insert(start, format!(" {name} = {largest};")));
    plan.changes.push(Change {
        edits,
        kind: MutationKind::IgnoredParameter,
        description: format!("ignore the parameter `{name}`, and use {largest}"),
        milder: None,
    });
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
    let start = body.start_byte() + 1;
    plan.replace(
        start..start,
        format!(" {name} += __builtin_strlen((const char *) {name}) - {size};"),
        MutationKind::EndOfData,
        format!(
            "read the {size} characters before the terminator of `{name}`, not its first {size}"
        ),
    );
}
