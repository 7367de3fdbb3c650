//! What the names in a C file stand for, as far as instrumenting it needs to know.

use std::collections::{HashMap, HashSet};

use tree_sitter::Node;

use crate::lang::c::mutate::tree::{
    children, declarators, descendants, operands, without_parentheses, without_value,
};

pub(super) fn text<'a>(source: &'a [u8], node: Node) -> &'a str {
    str::from_utf8(&source[node.byte_range()]).unwrap_or_default()
}

/// What a declarator declares.
#[derive(Clone, Copy)]
pub(super) struct Declared<'a> {
    pub name: &'a str,
    pub is_function: bool,
    pub is_array: bool,
    /// How many subscripts in a row have a length that `sizeof` knows.
    pub dimensions: usize,
}

impl<'a> Declared<'a> {
    pub fn of(source: &'a [u8], declarator: Node) -> Option<Self> {
        let has_value = declarator.kind() == "init_declarator";
        let (mut node, mut layers) = (without_value(declarator), Vec::new());
        while !node.kind().ends_with("identifier") {
            if node.kind() != "parenthesized_declarator" {
                layers.push(node);
            }
            node = node.child_by_field_name("declarator").or(node.named_child(0))?;
        }
        let is_sized = |layer: &&Node| {
            layer.kind() == "array_declarator"
                && (has_value || layer.child_by_field_name("size").is_some())
        };
        let innermost = layers.last().map_or("", |layer| layer.kind());
        Some(Self {
            name: text(source, node),
            is_function: innermost == "function_declarator",
            is_array: innermost == "array_declarator",
            dimensions: layers.iter().rev().take_while(is_sized).count(),
        })
    }
}

/// The parameters of a function's `definition`, each with its declarator.
pub(super) fn parameters<'a, 't>(
    source: &'a [u8],
    definition: Node<'t>,
) -> Vec<(Node<'t>, Declared<'a>)> {
    let head = definition.child_by_field_name("declarator").map(descendants).unwrap_or_default();
    let list = head.into_iter().find(|it| it.kind() == "parameter_list");
    // In the old style they are declared between the head and the body.
    let old_style = children(definition).into_iter().filter(|it| it.kind() == "declaration");
    let all = list.into_iter().flat_map(children).chain(old_style).flat_map(declarators);
    all.filter_map(|node| Some((node, Declared::of(source, node)?))).collect()
}

/// What all the files of a build declare, since any of them may include any other.
#[derive(Default)]
pub(super) struct Names {
    pub macros: HashSet<String>,
    pub functions: HashSet<String>,
    /// The functions whose value some call uses.
    pub valued: HashSet<String>,
    /// They have no address.
    pub bit_fields: HashSet<String>,
    /// For each name of a field, the fewest [`Declared::dimensions`] that it has in any type.
    pub fields: HashMap<String, usize>,
    /// The variables that headers declare.
    pub shared: HashSet<String>,
}

impl Names {
    pub fn learn(&mut self, source: &[u8], root: Node, is_header: bool) {
        let declared =
            |node| declarators(node).into_iter().filter_map(|it| Declared::of(source, it));
        let mut bare_calls = HashSet::new();
        for node in descendants(root) {
            let field = |name| node.child_by_field_name(name).map(|it| text(source, it).to_owned());
            match node.kind() {
                "preproc_def" | "preproc_function_def" => self.macros.extend(field("name")),
                "function_definition" => {
                    self.functions.extend(declared(node).map(|it| it.name.to_owned()));
                }
                "expression_statement" => bare_calls.extend(node.named_child(0).map(|it| it.id())),
                "call_expression" if !bare_calls.contains(&node.id()) => {
                    self.valued.extend(field("function"));
                }
                "field_declaration" => {
                    let written = text(source, node).replace(' ', "");
                    // A last field of length 1 is the old way to write a flexible array.
                    let is_flexible = written.contains("[1]") || written.contains("[0]");
                    for one in declared(node) {
                        let dimensions = if is_flexible { 0 } else { one.dimensions };
                        let known = self.fields.entry(one.name.into()).or_insert(dimensions);
                        *known = dimensions.min(*known);
                        if written.contains(':') {
                            self.bit_fields.insert(one.name.into());
                        }
                    }
                }
                "declaration" if is_header && text(source, node).starts_with("extern") => {
                    let scalars = declared(node).filter(|it| !it.is_function && !it.is_array);
                    self.shared.extend(scalars.map(|it| it.name.to_owned()));
                }
                _ => {}
            }
        }
    }
}

/// How one function uses its variables.
#[derive(Default)]
pub(super) struct Uses<'a> {
    /// Those that hold characters, whatever their type.
    pub characters: HashSet<&'a str>,
}

impl<'a> Uses<'a> {
    pub fn of(source: &'a [u8], function: Node) -> Self {
        let callee = |node: Node| {
            let function = node.child_by_field_name("function");
            function.filter(|_| node.kind() == "call_expression").map_or("", |it| text(source, it))
        };
        let mut uses = Self::default();
        for node in descendants(function) {
            if let Some((left, right)) = operands(node) {
                let right = without_parentheses(right);
                let is_compared = node.kind() == "binary_expression"
                    && text(source, node).contains(['=', '<', '>'])
                    && right.kind() == "char_literal";
                if is_compared || ["getchar", "getc", "fgetc"].contains(&callee(right)) {
                    uses.characters.insert(text(source, left));
                }
            }
        }
        uses
    }
}
