//! Ways through a syntax tree.

use tree_sitter::Node;

pub(in crate::lang::c) fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).collect()
}

/// `node` and all that is in it, in the order of the source.
pub(in crate::lang::c) fn descendants(node: Node) -> Vec<Node> {
    let (mut found, mut pending) = (Vec::new(), vec![node]);
    while let Some(node) = pending.pop() {
        found.push(node);
        pending.extend(children(node).into_iter().rev());
    }
    found
}

/// What a declaration declares: `a` and `*b = 0` in `int a, *b = 0;`.
pub(in crate::lang::c) fn declarators(declaration: Node) -> Vec<Node> {
    declaration.children_by_field_name("declarator", &mut declaration.walk()).collect()
}

/// A declarator without its initial value.
pub(in crate::lang::c) fn without_value(declarator: Node) -> Node {
    match declarator.kind() {
        "init_declarator" => declarator.child_by_field_name("declarator").unwrap_or(declarator),
        _ => declarator,
    }
}

pub(in crate::lang::c) fn without_parentheses(mut node: Node) -> Node {
    while node.kind() == "parenthesized_expression"
        && let Some(inner) = node.named_child(0)
    {
        node = inner;
    }
    node
}

/// An expression's operator, or nothing.
pub(in crate::lang::c) fn operator<'a>(node: Node<'a>) -> &'a str {
    node.child_by_field_name("operator").map_or("", |operator| operator.kind())
}

pub(in crate::lang::c) fn operands(node: Node) -> Option<(Node, Node)> {
    Some((node.child_by_field_name("left")?, node.child_by_field_name("right")?))
}

pub(in crate::lang::c) fn is_loop(node: Node) -> bool {
    matches!(node.kind(), "for_statement" | "while_statement" | "do_statement")
}

/// Whether `node` is what an assignment, `++` or `--` changes.
pub(super) fn is_assigned(node: Node) -> bool {
    node.parent().is_some_and(|parent| match parent.kind() {
        "assignment_expression" => parent.child_by_field_name("left") == Some(node),
        "update_expression" => true,
        _ => false,
    })
}

pub(super) fn has_address_taken(node: Node) -> bool {
    node.parent().is_some_and(|it| it.kind() == "pointer_expression" && operator(it) == "&")
}
