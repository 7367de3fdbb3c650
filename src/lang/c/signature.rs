//! Whether a function or a struct is defined as it was declared. A call through the wrong types yields values
//! that the function never returned.

use tree_sitter::Node;

use super::declarations::{children, text};

#[derive(Debug, Clone)]
pub(crate) struct Signature {
    pub name: String,
    /// As it is written, on one line.
    pub written: String,
    pub line: usize,
    result: String,
    parameters: Vec<String>,
}

impl Signature {
    /// Whether a caller that knows `self` can call `defined`. A `void` result is never read.
    pub fn can_call(&self, defined: &Self) -> bool {
        (self.result == "void" || self.result == defined.result)
            && self.parameters == defined.parameters
    }
}

/// The functions of a file: those with a body if `defined`, else its prototypes.
pub(crate) fn signatures(source: &str, defined: bool) -> Vec<Signature> {
    let tree = super::parse(source.as_bytes());
    let (mut pending, mut found) = (vec![tree.root_node()], Vec::new());
    while let Some(node) = pending.pop() {
        match node.kind() {
            "function_definition" if defined => found.extend(signature(node, source)),
            "declaration" if !defined => found.extend(signature(node, source)),
            kind if kind == "translation_unit" || kind.starts_with("preproc_") => {
                pending.extend(children(node))
            }
            _ => {}
        }
    }
    found
}

fn signature(node: Node, source: &str) -> Option<Signature> {
    let mut declarators = std::iter::successors(node.child_by_field_name("declarator"), |d| {
        d.child_by_field_name("declarator")
    });
    let function = declarators.find(|declarator| declarator.kind() == "function_declarator")?;
    let parameters = children(function.child_by_field_name("parameters")?).into_iter();
    let parameters = parameters
        .filter(|one| one.kind() == "parameter_declaration")
        .map(|one| passed_as(one, source));
    let written = source.get(node.start_byte()..function.end_byte())?;
    Some(Signature {
        name: text(function.child_by_field_name("declarator")?, source).into(),
        written: written.split_whitespace().collect::<Vec<_>>().join(" "),
        line: node.start_position().row + 1,
        result: passed_as(node, source),
        parameters: parameters.filter(|kind| kind != "void").collect(),
    })
}

/// A struct with its fields.
#[derive(Debug)]
pub(crate) struct Layout {
    /// Its typedef name and its tag.
    names: Vec<String>,
    /// As it is written, on one line.
    pub written: String,
    pub line: usize,
    /// Each one's kind, and its length if it is an array.
    fields: Vec<(String, Option<String>)>,
}

impl Layout {
    /// Whether `defined` is the same struct with other fields. Lengths by name are taken to agree.
    pub fn differs_from(&self, defined: &Self) -> bool {
        let number = |length: &Option<String>| length.as_ref()?.parse::<u64>().ok();
        let differ = |((kind, length), (other_kind, other)): (&(String, _), &(String, _))| {
            kind != other_kind || number(length).zip(number(other)).is_some_and(|(a, b)| a != b)
        };
        self.names.iter().any(|name| defined.names.contains(name))
            && (self.fields.len() != defined.fields.len()
                || self.fields.iter().zip(&defined.fields).any(differ))
    }
}

/// The structs that a file defines outside functions.
pub(crate) fn layouts(source: &str) -> Vec<Layout> {
    let tree = super::parse(source.as_bytes());
    let (mut pending, mut found) = (vec![tree.root_node()], Vec::new());
    while let Some(node) = pending.pop() {
        match node.kind() {
            "struct_specifier" => found.extend(layout(node, source)),
            "function_definition" => {}
            _ => pending.extend(children(node)),
        }
    }
    found
}

fn layout(node: Node, source: &str) -> Option<Layout> {
    let typedef = node.parent().filter(|parent| parent.kind() == "type_definition");
    let alias = typedef.and_then(|typedef| typedef.child_by_field_name("declarator"));
    let names = alias.into_iter().chain(node.child_by_field_name("name"));
    let mut fields = Vec::new();
    for field in children(node.child_by_field_name("body")?) {
        for declarator in field.children_by_field_name("declarator", &mut field.walk()) {
            let length =
                declarator.child_by_field_name("size").map(|it| text(it, source).to_owned());
            let is_pointer = text(declarator, source).contains('*');
            let kind = if is_pointer { "pointer".into() } else { width(field, source) };
            fields.push((kind, length));
        }
    }
    Some(Layout {
        names: names.map(|name| text(name, source).into()).collect(),
        written: text(node, source).split_whitespace().collect::<Vec<_>>().join(" "),
        line: node.start_position().row + 1,
        fields,
    })
}

/// What decides how a value is passed: its width and whether it is a pointer, but not its sign.
fn passed_as(declaration: Node, source: &str) -> String {
    let declarator = declaration.child_by_field_name("declarator").map_or("", |node| node.kind());
    let is_callback =
        declarator.contains("function") && declaration.kind() == "parameter_declaration";
    if declarator.contains("pointer") || declarator.contains("array") || is_callback {
        return "pointer".into();
    }
    width(declaration, source)
}

fn width(declaration: Node, source: &str) -> String {
    let written = declaration.child_by_field_name("type").map_or("int", |node| text(node, source));
    let words = written
        .split_whitespace()
        .filter(|word| !["signed", "unsigned", "struct", "enum"].contains(word));
    match words.collect::<Vec<_>>().join(" ").as_str() {
        "int8_t" | "uint8_t" => "char",
        "int16_t" | "uint16_t" | "short int" => "short",
        "" | "int32_t" | "uint32_t" => "int",
        "int64_t" | "uint64_t" | "size_t" | "long int" | "long long" | "long long int" => "long",
        "_Bool" => "bool",
        other => return other.into(),
    }
    .into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_difference_that_changes_the_call_counts() {
        for (declared, defined, fits) in [
            (
                "uint8_t f(const char *s, int);",
                "static unsigned char f(char text[], unsigned n) {}",
                true,
            ),
            ("void f(void);", "int f() {}", true),
            ("double f(int n);", "float f(int n) {}", false),
            ("int f(int bit, char *c);", "int f(char *c, int bit) {}", false),
        ] {
            let (declared, defined) =
                (&signatures(declared, false)[0], &signatures(defined, true)[0]);
            assert_eq!(declared.can_call(defined), fits, "{defined:?}");
        }
    }
}
