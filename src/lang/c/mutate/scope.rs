//! The types of a file's variables and fields, as far as the file itself tells them. Within a
//! function, a name has the type of its last declaration.

use std::collections::HashMap;

use tree_sitter::Node;

use super::tree::{children, declarators, descendants, without_parentheses, without_value};

/// An arithmetic type, with the widths that it has on 64-bit Linux.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Number {
    Signed(u32),
    Unsigned(u32),
    Real(u32),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Type {
    Number(Number),
    /// An array of 8-bit numbers, or a pointer to them.
    Bytes,
    Other,
}

#[derive(Clone)]
pub(super) struct Scope<'a> {
    source: &'a [u8],
    typedefs: HashMap<&'a str, Type>,
    fields: HashMap<&'a str, Type>,
    variables: HashMap<&'a str, Type>,
}

impl<'a> Scope<'a> {
    pub fn of_file(source: &'a [u8], root: Node) -> Self {
        let empty = HashMap::new;
        let mut scope = Self { source, typedefs: empty(), fields: empty(), variables: empty() };
        for item in children(root) {
            if item.kind() != "function_definition" {
                scope.learn(item, &["type_definition", "field_declaration", "declaration"]);
            }
        }
        scope
    }

    pub fn within(&self, function: Node) -> Self {
        let mut scope = self.clone();
        scope.learn(function, &["parameter_declaration", "declaration"]);
        scope
    }

    fn learn(&mut self, item: Node, kinds: &[&str]) {
        for declaration in descendants(item).into_iter().filter(|it| kinds.contains(&it.kind())) {
            for declarator in declarators(declaration) {
                let Some((name, declared)) = self.declared(declaration, declarator) else {
                    continue;
                };
                match declaration.kind() {
                    "type_definition" => self.typedefs.insert(name, declared),
                    "field_declaration" => self.fields.insert(name, declared),
                    _ => self.variables.insert(name, declared),
                };
            }
        }
    }

    pub fn text(&self, node: Node) -> &'a str {
        str::from_utf8(&self.source[node.byte_range()]).unwrap_or_default()
    }

    /// The name and the type that one of a declaration's declarators gives.
    pub fn declared(&self, declaration: Node, declarator: Node) -> Option<(&'a str, Type)> {
        let base = self.named_type(self.text(declaration.child_by_field_name("type")?));
        let (mut name, mut layers) = (without_value(declarator), Vec::new());
        while let Some(inner) = name.child_by_field_name("declarator") {
            layers.push(name.kind());
            name = inner;
        }
        let is_byte = matches!(base, Type::Number(Number::Signed(8) | Number::Unsigned(8)));
        let declared = match layers[..] {
            [] => base,
            ["pointer_declarator" | "array_declarator"] if is_byte => Type::Bytes,
            _ => Type::Other,
        };
        Some((self.text(name), declared))
    }

    /// The type of a variable or a field. `None` if it is neither, or is declared elsewhere.
    pub fn type_of(&self, expression: Node) -> Option<Type> {
        let node = without_parentheses(expression);
        match node.kind() {
            "identifier" => self.variables.get(self.text(node)).copied(),
            "field_expression" => {
                self.fields.get(self.text(node.child_by_field_name("field")?)).copied()
            }
            _ => None,
        }
    }

    pub fn is_integer(&self, expression: Node) -> bool {
        let found = self.type_of(expression);
        matches!(found, Some(Type::Number(Number::Signed(_) | Number::Unsigned(_))))
    }

    /// Whether an expression holds a variable or a call, and not only literals and macros.
    pub fn varies(&self, expression: Node) -> bool {
        let parts = descendants(expression);
        let is_variable = |node: &Node| self.type_of(*node).is_some();
        !parts.iter().any(|node| node.kind() == "sizeof_expression")
            && parts.iter().any(|node| is_variable(node) || node.kind() == "call_expression")
    }

    pub fn named_type(&self, name: &str) -> Type {
        match number_named(name) {
            Some(number) => Type::Number(number),
            None => self.typedefs.get(name).copied().unwrap_or(Type::Other),
        }
    }
}

fn number_named(name: &str) -> Option<Number> {
    let words: Vec<&str> = name.split_whitespace().collect();
    let has = |word| words.contains(&word);
    let bits = match words[..] {
        ["bool" | "_Bool"] => return Some(Number::Unsigned(1)),
        ["float"] => return Some(Number::Real(32)),
        _ if has("double") => return Some(Number::Real(64)),
        ["size_t"] => return Some(Number::Unsigned(64)),
        ["ssize_t" | "ptrdiff_t"] => 64,
        [word] if word.ends_with("_t") => {
            word.trim_start_matches('u').strip_prefix("int")?.strip_suffix("_t")?.parse().ok()?
        }
        _ if has("char") => 8,
        _ if has("short") => 16,
        _ if has("long") => 64,
        ["int" | "signed" | "unsigned", ..] => 32,
        _ => return None,
    };
    let is_unsigned = has("unsigned") || name.starts_with("uint");
    Some(if is_unsigned { Number::Unsigned(bits) } else { Number::Signed(bits) })
}
