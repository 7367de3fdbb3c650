//! The C declarations that function tests are written against, as far as showing values needs.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use tree_sitter::Node;

use super::scalar::Scalar;

/// The fields of `struct tm` that are not ISO C's, and that a right solution may leave unset.
const EXTENSION_FIELDS: [&str; 2] = ["tm_gmtoff", "tm_zone"];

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
    /// An array that is declared without a length, such as a flexible member.
    UnsizedArray(Box<Type>),
    Pointer(Box<Type>),
    /// With its result.
    Function(Box<Type>),
    /// What a macro or a call through a pointer yields, which only the C compiler knows.
    Unknown,
    /// A pointer to as many elements as this C expression says.
    Slice(Box<Type>, String),
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Struct {
    /// How C code names it, unless it has neither tag nor typedef.
    pub spelling: Option<String>,
    /// Empty for an opaque type. An anonymous struct or union among them has an empty name.
    pub fields: Vec<(String, Type)>,
    pub is_union: bool,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Declarations {
    /// The text of `declare`, without the headers that it includes.
    pub source: String,
    /// They are read as for a shallow record: without headers, macros and anonymous members.
    pub is_shallow: bool,
    /// Types and enum constants that the lab defines although the system's headers do too.
    pub redefined: Vec<String>,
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
    pub(super) types: HashMap<String, Type>,
    /// Typedef names of arithmetic types.
    pub(super) scalars: HashMap<String, Scalar>,
    /// For each function, its parameters as written, with their types where those are arithmetic.
    pub(super) parameters: HashMap<String, Vec<(String, Option<Scalar>)>>,
    /// What the preprocessor makes of each of the tests' statements that uses a macro.
    pub(super) expansions: HashMap<String, String>,
    /// The types and enum constants of the system's headers.
    system_names: HashSet<String>,
    is_reading_system: bool,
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
    /// Reads `source` alone. What does not parse is left for the C compiler to complain of.
    pub fn shallow(source: &str) -> Self {
        let mut declarations = Self { source: source.into(), is_shallow: true, ..Self::default() };
        declarations.add(source, false);
        declarations
    }

    /// Reads `whole`, which is the source of `own` with the lab's headers put in. No macro is
    /// expanded, so the names can be relied on, but the types only after preprocessing.
    pub fn with_headers(own: &Self, whole: &str) -> Self {
        let mut all = Self { source: own.source.clone(), ..Self::default() };
        all.add(whole, false);
        if !own.functions.is_empty() {
            // A header may well repeat a prototype of the C library's.
            all.functions.retain(|name, _| !super::library::has(name));
        }
        all.functions.extend(own.functions.clone());
        all.functions.retain(|name, _| !all.helpers.contains_key(name));
        all.helpers.extend(own.helpers.clone());
        all
    }

    /// Of the system's headers, only types are kept.
    pub(super) fn add(&mut self, source: &str, is_system: bool) {
        self.is_reading_system = is_system;
        self.read(super::parse(source.as_bytes()).root_node(), source);
        self.is_reading_system = false;
    }

    /// The functions and variables that the student is to define.
    pub fn expected_names(&self) -> impl Iterator<Item = &String> {
        self.functions.keys().chain(&self.variables)
    }

    /// Whether a variable or an enum constant has this name.
    pub fn has_value(&self, name: &str) -> bool {
        self.values.contains_key(name)
    }

    fn read(&mut self, node: Node, source: &str) {
        match node.kind() {
            "type_definition" => {
                self.define_type(node, source);
            }
            "declaration" if self.is_reading_system => drop(self.declared(node, source)),
            "declaration" => {
                self.note_parameters(node, source);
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
                self.note_parameters(node, source);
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

    pub(super) fn define_type(&mut self, node: Node, source: &str) {
        let scalar = self.scalar_of(node, source);
        for Declared { name, mut of, is_function } in self.declared(node, source) {
            if is_function {
                of = Type::Function(of.into());
            }
            if let Type::Struct(index) = of {
                self.structs[index].spelling.get_or_insert(name.clone());
            }
            if let (Some(scalar), Type::Number | Type::Real | Type::Char | Type::Byte) =
                (scalar, &of)
            {
                self.scalars.insert(name.clone(), scalar);
            }
            // Only `uint8_t` is meant as a byte; `uint_fast8_t` and its like are numbers.
            if self.is_reading_system && of == Type::Byte {
                of = Type::Number;
            }
            self.note_definition(&name);
            self.types.insert(name, of);
        }
    }

    fn note_definition(&mut self, name: &str) {
        if self.is_reading_system {
            self.system_names.insert(name.into());
        } else if self.system_names.remove(name) {
            self.redefined.push(name.rsplit(' ').next().unwrap_or(name).into());
        }
    }

    /// The arithmetic type that a declaration starts with.
    pub(super) fn scalar_of(&self, declaration: Node, source: &str) -> Option<Scalar> {
        let of = declaration.child_by_field_name("type")?;
        let has_body = of.child_by_field_name("body").is_some();
        Scalar::named(text(of, source), &self.scalars).filter(|_| !has_body)
    }

    fn note_parameters(&mut self, node: Node, source: &str) {
        for declarator in node.children_by_field_name("declarator", &mut node.walk()) {
            let mut layers =
                std::iter::successors(Some(declarator), |it| it.child_by_field_name("declarator"));
            let Some(list) = layers.find_map(|it| it.child_by_field_name("parameters")) else {
                continue;
            };
            let mut parameters = Vec::new();
            for parameter in children(list) {
                let is_plain = parameter
                    .child_by_field_name("declarator")
                    .is_none_or(|name| name.kind() == "identifier");
                let scalar = self.scalar_of(parameter, source).filter(|_| is_plain);
                parameters.push((text(parameter, source).into(), scalar));
            }
            self.parameters.insert(apply(Some(declarator), Type::Void, source).name, parameters);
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
            (_, "void") => Type::Void,
            (_, "FILE") if !self.types.contains_key("FILE") => Type::Void,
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
            let mut fields = self.fields(body, source);
            if let Some(tag) = tagged_name(node, source) {
                self.note_definition(&tag);
            }
            if self.is_reading_system {
                let is_private =
                    |name: &str| name.starts_with('_') || EXTENSION_FIELDS.contains(&name);
                let is_stream = tagged_name(node, source).is_some_and(|tag| tag.contains("FILE"));
                fields.retain(|(name, _)| !is_private(name) && !is_stream);
            }
            self.structs[index].fields = fields;
        }
        Type::Struct(index)
    }

    fn fields(&mut self, body: Node, source: &str) -> Vec<(String, Type)> {
        let mut fields = Vec::new();
        for field in children(body) {
            let of = field.child_by_field_name("type");
            let is_anonymous = field.child_by_field_name("declarator").is_none()
                && of.is_some_and(|of| {
                    matches!(of.kind(), "struct_specifier" | "union_specifier")
                        && of.child_by_field_name("name").is_none()
                });
            if let Some(of) = of.filter(|_| is_anonymous && !self.is_shallow) {
                fields.push((String::new(), self.base_type(of, source)));
                continue;
            }
            // A bit-field without a name is padding.
            let named = self.declared(field, source).into_iter().filter(|it| !it.name.is_empty());
            fields.extend(named.map(|field| (field.name, field.of)));
        }
        fields
    }

    fn enumeration(&mut self, node: Node, source: &str) -> Type {
        let tag = tagged_name(node, source);
        let Some(body) = node.child_by_field_name("body") else {
            return tag.and_then(|tag| self.types.get(&tag).cloned()).unwrap_or(Type::Number);
        };
        let names = children(body).into_iter().filter_map(|one| one.child_by_field_name("name"));
        let names: Vec<String> = names.map(|name| text(name, source).into()).collect();
        let of = Type::Enum(names.clone());
        for name in names.iter().chain(&tag) {
            self.note_definition(name);
        }
        if !self.is_reading_system {
            self.values.extend(names.into_iter().map(|name| (name, of.clone())));
        }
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
    // An initialiser, or the list of a compound literal, gives an array its length.
    let has_initialiser = declarator
        .is_some_and(|it| it.kind() == "init_declarator" || it.kind().starts_with("abstract_"));
    while let Some(node) = declarator {
        let mut inner = node.child_by_field_name("declarator");
        match node.kind().trim_start_matches("abstract_") {
            "pointer_declarator" if is_function => {
                (of, is_function) = (Type::Pointer(Type::Function(of.into()).into()), false);
            }
            "pointer_declarator" => of = Type::Pointer(of.into()),
            "array_declarator" => {
                let is_sized = has_initialiser || node.child_by_field_name("size").is_some();
                of = if is_sized { Type::Array(of.into()) } else { Type::UnsizedArray(of.into()) };
            }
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
