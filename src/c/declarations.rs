//! The C declarations that function tests are written against, as far as showing values needs.

use std::collections::HashMap;

use indexmap::IndexMap;
use tree_sitter::Node;

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Type {
    Void,
    /// Any arithmetic type not named below. The C compiler tells them apart.
    Number,
    Real,
    /// The result of a comparison.
    Truth,
    Char,
    Byte,
    Enum(Vec<String>),
    /// An index into [`Declarations::structs`].
    Struct(usize),
    Array(Box<Type>),
    Pointer(Box<Type>),
    /// What a macro or a call through a pointer yields, which only the C compiler knows.
    Unknown,
    /// A pointer to as many elements as this C expression says.
    Slice(Box<Type>, String),
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Struct {
    /// How C code names it, unless it has neither tag nor typedef.
    pub spelling: Option<String>,
    /// Empty for an opaque type.
    pub fields: Vec<(String, Type)>,
    is_union: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Declarations {
    pub source: String,
    pub structs: Vec<Struct>,
    /// Functions declared without a body, which are the student's to write, with their results.
    pub functions: IndexMap<String, Type>,
    /// Variables declared `extern`, which are the student's to define.
    pub variables: Vec<String>,
    /// Macros that stand for a statement, and so have no value.
    pub(super) statement_macros: Vec<String>,
    pub(super) helpers: HashMap<String, Helper>,
    /// Variables and enum constants.
    pub(super) values: HashMap<String, Type>,
    /// Typedef names, `struct tag` and `enum tag`.
    types: HashMap<String, Type>,
}

/// A function with a body, which is the instructor's own.
#[derive(Debug, Clone)]
pub(super) struct Helper {
    pub result: Type,
    /// The names in its body.
    pub uses: Vec<String>,
    /// What stands directly above it.
    pub comment: Option<String>,
}

/// A declarator applied to its base type.
pub(super) struct Declared {
    pub name: String,
    pub of: Type,
    pub is_function: bool,
}

impl Declarations {
    /// What does not parse is left for the C compiler to complain of.
    pub fn parse(source: &str) -> Self {
        let mut declarations = Self { source: source.into(), ..Self::default() };
        declarations.read(super::parse(source.as_bytes()).root_node(), source);
        declarations
    }

    /// The functions and variables that the student is to define.
    pub fn expected_names(&self) -> impl Iterator<Item = &String> {
        self.functions.keys().chain(&self.variables)
    }

    /// Whether a variable or an enum constant has this name.
    pub fn has_value(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    /// Whether showing such a value would mean guessing which member of a union is in use.
    pub fn reaches_union(&self, of: &Type) -> bool {
        let (mut pending, mut seen) = (vec![of], Vec::new());
        while let Some(of) = pending.pop() {
            match of {
                Type::Array(inner) | Type::Pointer(inner) | Type::Slice(inner, _) => {
                    pending.push(inner)
                }
                Type::Struct(index) if !seen.contains(index) => {
                    let Some(found) = self.structs.get(*index) else { continue };
                    if found.is_union && !found.fields.is_empty() {
                        return true;
                    }
                    seen.push(*index);
                    pending.extend(found.fields.iter().map(|(_, of)| of));
                }
                _ => {}
            }
        }
        false
    }

    fn read(&mut self, node: Node, source: &str) {
        match node.kind() {
            "type_definition" => {
                for Declared { name, of, .. } in self.declared(node, source) {
                    if let Type::Struct(index) = of {
                        self.structs[index].spelling.get_or_insert(name.clone());
                    }
                    self.types.insert(name, of);
                }
            }
            "declaration" => {
                for Declared { name, of, is_function } in self.declared(node, source) {
                    if is_function && !self.helpers.contains_key(&name) {
                        self.functions.insert(name, of);
                    } else {
                        let is_extern = text(node, source).starts_with("extern") && !is_function;
                        self.variables.extend(is_extern.then(|| name.clone()));
                        self.values.insert(name, of);
                    }
                }
            }
            "function_definition" => {
                for Declared { name, of, .. } in self.declared(node, source) {
                    let used = identifiers(node).into_iter().map(|id| text(id, source).into());
                    self.functions.shift_remove(&name);
                    let comment = comment_above(node, source);
                    self.helpers.insert(name, Helper { result: of, uses: used.collect(), comment });
                }
            }
            "preproc_function_def" => {
                let part = |name| node.child_by_field_name(name).map_or("", |it| text(it, source));
                let mut words = part("value").split(|c: char| !c.is_alphanumeric() && c != '{');
                let first = words.find(|word| !word.is_empty()).unwrap_or("{");
                if ["do", "if", "for", "while"].contains(&first.trim_end_matches('{'))
                    || first.starts_with('{')
                {
                    self.statement_macros.push(part("name").into());
                }
            }
            "struct_specifier" | "union_specifier" | "enum_specifier" => {
                self.base_type(node, source);
            }
            _ => children(node).into_iter().for_each(|child| self.read(child, source)),
        }
    }

    /// What a declaration, field, typedef or function definition declares.
    pub(super) fn declared(&mut self, node: Node, source: &str) -> Vec<Declared> {
        let base = node.child_by_field_name("type").map(|of| self.base_type(of, source));
        let base = base.unwrap_or(Type::Number);
        node.children_by_field_name("declarator", &mut node.walk())
            .map(|declarator| apply(Some(declarator), base.clone(), source))
            .collect()
    }

    /// The type in a cast or a compound literal.
    pub(super) fn described(&mut self, descriptor: Node, source: &str) -> Type {
        let base = descriptor.child_by_field_name("type").map(|of| self.base_type(of, source));
        apply(descriptor.child_by_field_name("declarator"), base.unwrap_or(Type::Number), source).of
    }

    fn base_type(&mut self, node: Node, source: &str) -> Type {
        let written = text(node, source).split_whitespace().collect::<Vec<_>>().join(" ");
        match (node.kind(), written.as_str()) {
            ("struct_specifier" | "union_specifier", _) => self.structure(node, source),
            ("enum_specifier", _) => self.enumeration(node, source),
            (_, "void" | "FILE") => Type::Void,
            (_, "char") => Type::Char,
            (_, "float" | "double") => Type::Real,
            (_, "unsigned char" | "uint8_t") => Type::Byte,
            _ => self.types.get(&written).cloned().unwrap_or(Type::Number),
        }
    }

    fn structure(&mut self, node: Node, source: &str) -> Type {
        let spelling = tagged_name(node, source);
        let index = match spelling.as_ref().and_then(|name| self.types.get(name)) {
            Some(Type::Struct(index)) => *index,
            _ => {
                self.types.extend(spelling.clone().map(|n| (n, Type::Struct(self.structs.len()))));
                self.structs.push(Struct {
                    spelling,
                    fields: Vec::new(),
                    is_union: node.kind() == "union_specifier",
                });
                self.structs.len() - 1
            }
        };
        if let Some(body) = node.child_by_field_name("body") {
            let fields = children(body).into_iter().flat_map(|field| self.declared(field, source));
            // A bit-field without a name is padding.
            let named = fields.filter(|field| !field.name.is_empty());
            self.structs[index].fields = named.map(|field| (field.name, field.of)).collect();
        }
        Type::Struct(index)
    }

    fn enumeration(&mut self, node: Node, source: &str) -> Type {
        let tag = tagged_name(node, source);
        let Some(body) = node.child_by_field_name("body") else {
            return tag.and_then(|tag| self.types.get(&tag).cloned()).unwrap_or(Type::Number);
        };
        let names = children(body).into_iter().filter_map(|one| one.child_by_field_name("name"));
        let names: Vec<String> = names.map(|name| text(name, source).into()).collect();
        let of = Type::Enum(names.clone());
        self.values.extend(names.into_iter().map(|name| (name, of.clone())));
        self.types.extend(tag.map(|tag| (tag, of.clone())));
        of
    }
}

/// `struct tag`, `union tag` or `enum tag`.
fn tagged_name(specifier: Node, source: &str) -> Option<String> {
    let keyword = specifier.kind().trim_end_matches("_specifier");
    specifier.child_by_field_name("name").map(|tag| format!("{keyword} {}", text(tag, source)))
}

fn apply(mut declarator: Option<Node>, mut of: Type, source: &str) -> Declared {
    let mut is_function = false;
    while let Some(node) = declarator {
        let mut inner = node.child_by_field_name("declarator");
        match node.kind().trim_start_matches("abstract_") {
            "pointer_declarator" if is_function => {
                (of, is_function) = (Type::Pointer(Type::Void.into()), false);
            }
            "pointer_declarator" => of = Type::Pointer(of.into()),
            "array_declarator" => of = Type::Array(of.into()),
            "function_declarator" => is_function = true,
            "parenthesized_declarator" | "attributed_declarator" => inner = node.named_child(0),
            "init_declarator" => {}
            _ => return Declared { name: text(node, source).into(), of, is_function },
        }
        declarator = inner;
    }
    Declared { name: String::new(), of, is_function }
}

/// The comment lines that end directly above `node`, as one line without their marks.
fn comment_above(node: Node, source: &str) -> Option<String> {
    let mut lines = Vec::new();
    let mut below = node;
    while let Some(comment) = below.prev_sibling().filter(|it| it.kind() == "comment") {
        let ends_a_line_of_code = comment
            .prev_sibling()
            .is_some_and(|code| code.end_position().row == comment.start_position().row);
        if ends_a_line_of_code || comment.end_position().row + 1 < below.start_position().row {
            break;
        }
        lines.splice(..0, text(comment, source).lines().map(|it| it.trim_matches(['/', '*', ' '])));
        below = comment;
    }
    let words: Vec<&str> = lines.iter().flat_map(|line| line.split_whitespace()).collect();
    (!words.is_empty()).then(|| words.join(" "))
}

pub(super) fn children(node: Node) -> Vec<Node> {
    node.named_children(&mut node.walk()).collect()
}

/// Every identifier under `node`, in the order of the text.
pub(super) fn identifiers(node: Node) -> Vec<Node> {
    match node.kind() {
        "identifier" => vec![node],
        _ => children(node).into_iter().flat_map(identifiers).collect(),
    }
}

pub(super) fn text<'a>(node: Node, source: &'a str) -> &'a str {
    source.get(node.byte_range()).unwrap_or_default()
}
