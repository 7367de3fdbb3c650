//! Questions about a syntax tree that decide what can be instrumented.

use tree_sitter::Node;

use crate::lang::c::mutate::tree::{children, is_loop};

/// Whether it is a part of an `#if`.
pub(super) fn is_conditional(kind: &str) -> bool {
    kind.starts_with("preproc_if") || kind.starts_with("preproc_el")
}

pub(super) fn last_part(node: Node) -> Option<Node> {
    children(node).into_iter().rfind(|it| !it.is_extra())
}

/// Whether all that the parser could not read in it lies within blocks, where it can be left alone.
pub(super) fn is_understood(mut node: Node) -> bool {
    const CONTAINERS: [&str; 4] =
        ["function_definition", "else_clause", "if_statement", "switch_statement"];
    while node.has_error() {
        let parts: Vec<Node> = node.children(&mut node.walk()).collect();
        if matches!(node.kind(), "compound_statement" | "case_statement")
            || is_conditional(node.kind())
        {
            return !parts.iter().any(Node::is_missing);
        }
        let mut faulty = parts.into_iter().filter(Node::has_error);
        match (faulty.next(), faulty.next()) {
            (Some(only), None) if CONTAINERS.contains(&node.kind()) || is_loop(node) => node = only,
            _ => return false,
        }
    }
    true
}
