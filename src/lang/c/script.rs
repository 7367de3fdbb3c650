//! The C statements of a function test: which of them yield a value to compare, and of what type.

use std::collections::{BTreeSet, HashMap};
use std::ops::Range;

use tree_sitter::Node;

use super::declarations::{Declarations, Struct, Type, children, identifiers, text};
use super::library;
use super::scalar::Scalar;

const OPENING: &str = "void script(void) {";
/// Library functions whose result is worth comparing. That of `memset` or `printf` is not.
const MEASURING: [&str; 5] = ["strlen", "strcmp", "strncmp", "memcmp", "abs"];

#[derive(Debug, Clone)]
pub(crate) struct Script {
    pub source: String,
    /// In the order of the text; none lies inside another.
    pub statements: Vec<Statement>,
    /// The student's functions and variables that it reaches.
    pub functions: BTreeSet<String>,
    /// Called names that the declarations do not hold.
    pub undeclared: Vec<String>,
    /// The comment above each of the instructor's helpers that it calls, after the helper's name.
    pub helper_notes: Vec<String>,
    /// Where a whole-number variable that is never changed is read.
    pub constants: Vec<Range<usize>>,
    /// What its types refer to: the declared structs, then those that it defines itself.
    pub structs: Vec<Struct>,
    pub conversions: Vec<Conversion>,
}

/// A place where C converts a variable of the test, or an element of it, without a cast.
#[derive(Debug, Clone)]
pub(crate) struct Conversion {
    pub variable: String,
    /// The parameter or the local variable that takes it, in words.
    pub target: String,
    pub to: Scalar,
}

#[derive(Debug, Clone)]
pub(crate) struct Statement {
    /// With its semicolon.
    pub span: Range<usize>,
    /// What reports call it: the statement without its semicolon.
    pub label: Vec<LabelPart>,
    pub role: Role,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Role {
    Declares,
    Acts,
    /// Yields the value of this C expression.
    Shows(String, Type),
}

#[derive(Debug, Clone)]
pub(crate) enum LabelPart {
    Text(String),
    /// A whole-number variable, shown as its value.
    Number(String),
}

struct Reader<'a> {
    source: &'a str,
    declarations: Declarations,
    locals: HashMap<String, Type>,
    numbers: BTreeSet<String>,
    statements: Vec<Statement>,
}

impl Script {
    /// The error is the first line that does not parse.
    pub fn parse(
        script: &str,
        declarations: &Declarations,
        vars: &[(String, Type)],
    ) -> Result<Self, String> {
        let script = completed(script);
        let source = format!("{OPENING}{script}\n}}");
        let tree = super::parse(source.as_bytes());
        let root = tree.root_node();
        if let Some(row) = first_error_row(root) {
            return Err(script.lines().take(row + 1).last().unwrap_or_default().trim().into());
        }
        let names = identifiers(root);
        let named = |node: &Node| text(*node, &source);
        let is_constant = |name: &str| !names.iter().any(|n| named(n) == name && is_changed(*n));
        let constant = vars.iter().filter(|(name, of)| *of == Type::Number && is_constant(name));
        let mut reader = Reader {
            source: &source,
            declarations: declarations.clone(),
            locals: vars.iter().cloned().collect(),
            numbers: constant.map(|(name, _)| name.clone()).collect(),
            statements: Vec::new(),
        };
        let constants = names.iter().filter(|name| reader.numbers.contains(named(name)));
        let constants = constants.map(|name| span_of(*name)).collect();
        reader.read(root);
        let is_input = |name: &str| vars.iter().any(|(var, _)| var == name) && is_constant(name);
        let inputs = names.iter().filter(|name| is_input(named(name)));
        let conversions = inputs.filter_map(|name| reader.conversion(*name)).collect();
        let mut structs = reader.declarations.structs;
        for local in &mut structs[declarations.structs.len()..] {
            // Its name means nothing outside the script.
            local.spelling = None;
        }
        let called = names.iter().filter(|name| is_called(**name)).map(named);
        let note =
            |name| Some(format!("{name}: {}", declarations.helpers.get(name)?.comment.as_ref()?));
        Ok(Self {
            helper_notes: called
                .clone()
                .collect::<BTreeSet<_>>()
                .into_iter()
                .filter_map(note)
                .collect(),
            statements: reader.statements,
            functions: reached(declarations, names.iter().map(named).collect()),
            undeclared: called.filter(|name| !declarations.has(name)).map(Into::into).collect(),
            constants,
            structs,
            conversions,
            source: script,
        })
    }
}

/// The names that `script` uses as values without declaring them.
pub(crate) fn free_names(script: &str) -> BTreeSet<String> {
    let source = format!("{OPENING}{}\n}}", completed(script));
    let tree = super::parse(source.as_bytes());
    let is_declared = |name: &Node| {
        name.parent().is_some_and(|parent| {
            parent.children_by_field_name("declarator", &mut parent.walk()).any(|it| it == *name)
        })
    };
    let names = identifiers(tree.root_node()).into_iter().filter(|name| !is_called(*name));
    let (declared, used): (Vec<_>, Vec<_>) = names.partition(is_declared);
    let [declared, used] = [declared, used].map(|names| {
        names.into_iter().map(|name| text(name, &source).to_owned()).collect::<BTreeSet<_>>()
    });
    &used - &declared
}

/// The last semicolon may be left out.
fn completed(script: &str) -> String {
    let script = script.trim();
    let is_complete =
        script.ends_with([';', '}', '/']) || script.lines().last().unwrap_or("").contains("//");
    if is_complete { script.into() } else { format!("{script};") }
}

impl Declarations {
    /// Whether a call of this undeclared name has no value that is worth comparing.
    fn is_only_done(&self, name: &str) -> bool {
        name == "assert" || library::has(name) || self.statement_macros.iter().any(|it| it == name)
    }

    /// Whether this is a function of the student's or a helper of the instructor's.
    pub fn has(&self, function: &str) -> bool {
        self.functions.contains_key(function) || self.helpers.contains_key(function)
    }
}

impl Reader<'_> {
    fn read(&mut self, node: Node) {
        match node.kind() {
            "declaration" => self.declare(node),
            "type_definition" if !self.declarations.is_shallow => {
                self.declarations.define_type(node, self.source);
            }
            "struct_specifier" if !self.declarations.is_shallow => {
                self.declarations.add(&format!("{};", text(node, self.source)), false);
            }
            "expression_statement" => {
                if let Some(expression) = node.named_child(0) {
                    let role = self.role(expression);
                    let role = self.with_macros_expanded(node, role);
                    self.add(node, expression, role);
                }
            }
            _ => {
                // A loop's counter is known only within it.
                let outside = self.numbers.clone();
                children(node).into_iter().for_each(|child| self.read(child));
                self.numbers = outside;
            }
        }
    }

    fn declare(&mut self, node: Node) {
        let in_loop_head = node.parent().is_some_and(|parent| parent.kind() == "for_statement");
        for declared in self.declarations.declared(node, self.source) {
            if in_loop_head && matches!(declared.of, Type::Number | Type::Byte) {
                self.numbers.insert(declared.name.clone());
            }
            self.locals.insert(declared.name, declared.of);
        }
        self.read_expansion(node, |reader, expanded| {
            for declared in reader.declarations.declared(expanded, reader.source) {
                reader.locals.insert(declared.name, declared.of);
            }
            Some(())
        });
        if !in_loop_head {
            self.add(node, node, Role::Declares);
        }
    }

    /// Calls `read` on what the preprocessor makes of `statement`, if it uses a macro.
    fn read_expansion<T>(
        &mut self,
        statement: Node,
        read: impl FnOnce(&mut Reader, Node) -> Option<T>,
    ) -> Option<T> {
        let expansion = self.declarations.expansions.get(text(statement, self.source))?;
        let source = format!("{OPENING}{expansion}\n}}");
        let tree = super::parse(source.as_bytes());
        let body = tree.root_node().named_child(0)?.child_by_field_name("body")?;
        let expanded = body.named_child(0).filter(|it| it.kind() == statement.kind())?;
        if body.has_error() {
            return None;
        }
        let mut reader = Reader {
            source: &source,
            declarations: std::mem::take(&mut self.declarations),
            locals: std::mem::take(&mut self.locals),
            numbers: BTreeSet::new(),
            statements: Vec::new(),
        };
        let result = read(&mut reader, expanded);
        (self.declarations, self.locals) = (reader.declarations, reader.locals);
        result
    }

    /// A macro that yields a number or a string is shown as the compiler sees fit. Its expansion
    /// is needed only to look into something larger.
    fn with_macros_expanded(&mut self, statement: Node, role: Role) -> Role {
        let expanded =
            self.read_expansion(statement, |reader, it| Some(reader.role(it.named_child(0)?)));
        match (role, expanded) {
            (Role::Shows(shown, Type::Number | Type::Unknown), Some(Role::Shows(_, of)))
                if is_compound(&of) =>
            {
                Role::Shows(shown, of)
            }
            (
                Role::Shows(shown, Type::Slice(element, count)),
                Some(Role::Shows(_, Type::Slice(of, _))),
            ) if *element == Type::Number && is_compound(&of) => {
                Role::Shows(shown, Type::Slice(of, count))
            }
            (role, _) => role,
        }
    }

    /// Where `name`, or an element of it, is an argument or initialises a variable.
    fn conversion(&self, name: Node) -> Option<Conversion> {
        let mut value = name;
        let mut owner = name.parent()?;
        while owner.kind() == "parenthesized_expression"
            || owner.kind() == "subscript_expression" && owner.named_child(0) == Some(value)
        {
            (value, owner) = (owner, owner.parent()?);
        }
        let (target, to) = match owner.kind() {
            "argument_list" => {
                let function = text(owner.parent()?.child_by_field_name("function")?, self.source);
                let index = children(owner).iter().position(|argument| *argument == value)?;
                let (parameter, to) = self.declarations.parameters.get(function)?.get(index)?;
                (format!("the parameter `{parameter}` of `{function}`"), (*to)?)
            }
            "init_declarator" => {
                let local = owner.named_child(0).filter(|it| it.kind() == "identifier")?;
                let to = self.declarations.scalar_of(owner.parent()?, self.source)?;
                (format!("the variable `{}`", text(local, self.source)), to)
            }
            _ => return None,
        };
        Some(Conversion { variable: text(name, self.source).into(), target, to })
    }

    fn role(&mut self, expression: Node) -> Role {
        if let Some((pointer, count)) = self.elements_call(expression) {
            let of = Type::Slice(self.element_of(pointer).into(), text(count, self.source).into());
            return Role::Shows(text(pointer, self.source).into(), of);
        }
        match self.type_of(expression) {
            Type::Void => Role::Acts,
            of => Role::Shows(text(expression, self.source).into(), of),
        }
    }

    /// The arguments of `elements(pointer, count)`.
    fn elements_call<'t>(&self, call: Node<'t>) -> Option<(Node<'t>, Node<'t>)> {
        let name = text(call.child_by_field_name("function")?, self.source);
        match children(call.child_by_field_name("arguments")?)[..] {
            [pointer, count] if name == "elements" && !self.declarations.has(name) => {
                Some((pointer, count))
            }
            _ => None,
        }
    }

    fn add(&mut self, statement: Node, shown: Node, role: Role) {
        let mut label = Vec::new();
        let mut from = shown.start_byte();
        for name in identifiers(shown) {
            let written = text(name, self.source);
            if self.numbers.contains(written) && !is_changed(name) {
                label.push(LabelPart::Text(self.source[from..name.start_byte()].into()));
                label.push(LabelPart::Number(written.into()));
                from = name.end_byte();
            }
        }
        label.push(LabelPart::Text(
            self.source[from..shown.end_byte()].trim_end_matches(';').into(),
        ));
        self.statements.push(Statement { span: span_of(statement), label, role });
    }

    fn type_of(&mut self, node: Node) -> Type {
        let field = |name| node.child_by_field_name(name).unwrap_or(node);
        let operator = node.child_by_field_name("operator").map(|sign| sign.kind());
        match (node.kind(), operator.unwrap_or_default()) {
            ("assignment_expression" | "update_expression" | "comma_expression", _) => Type::Void,
            (_, "==" | "!=" | "<" | "<=" | ">" | ">=" | "&&" | "||" | "!") => Type::Truth,
            ("identifier", _) => {
                let name = text(node, self.source);
                let known = self.locals.get(name).or(self.declarations.values.get(name));
                known.cloned().unwrap_or(Type::Number)
            }
            ("call_expression", _) => {
                let name = text(field("function"), self.source);
                let helper = self.declarations.helpers.get(name).map(|helper| &helper.result);
                let unknown = match name {
                    _ if self.locals.contains_key(name) => Type::Unknown,
                    _ if MEASURING.contains(&name) => Type::Number,
                    _ if self.declarations.is_only_done(name) => Type::Void,
                    _ => Type::Unknown,
                };
                match self.declarations.functions.get(name).or(helper) {
                    Some(result) => result.clone(),
                    None if unknown == Type::Unknown => self.result_through(field("function")),
                    None => unknown,
                }
            }
            ("binary_expression", "+" | "-") => {
                match (self.type_of(field("left")), self.type_of(field("right"))) {
                    (left, right) if element(&left).is_some() == element(&right).is_some() => {
                        Type::Number
                    }
                    (left, right) => {
                        let target = element(&left).or(element(&right)).cloned();
                        Type::Pointer(target.unwrap_or(Type::Number).into())
                    }
                }
            }
            ("parenthesized_expression", _) => {
                node.named_child(0).map_or(Type::Number, |inner| self.type_of(inner))
            }
            ("conditional_expression", _) => match self.type_of(field("alternative")) {
                Type::Number if field("alternative").kind() == "null" => {
                    self.type_of(field("consequence"))
                }
                // This is what `NULL` expands to.
                Type::Pointer(to) if *to == Type::Void && !self.declarations.is_shallow => {
                    self.type_of(field("consequence"))
                }
                of => of,
            },
            ("cast_expression" | "compound_literal_expression", _) => {
                self.declarations.described(field("type"), self.source)
            }
            ("string_literal", _) => Type::Pointer(Type::Char.into()),
            ("pointer_expression", "&") => Type::Pointer(self.type_of(field("argument")).into()),
            ("pointer_expression" | "subscript_expression", _) => {
                self.element_of(field("argument"))
            }
            ("field_expression", "->") => {
                let owner = self.element_of(field("argument"));
                self.member(&owner, field("field"))
            }
            ("field_expression", _) => {
                let owner = self.type_of(field("argument"));
                self.member(&owner, field("field"))
            }
            _ => Type::Number,
        }
    }

    fn element_of(&mut self, node: Node) -> Type {
        element(&self.type_of(node)).cloned().unwrap_or(Type::Number)
    }

    /// What a call through a pointer yields, as far as the compiler cannot show it unaided.
    fn result_through(&mut self, pointer: Node) -> Type {
        let of = self.type_of(pointer);
        match element(&of).unwrap_or(&of) {
            Type::Function(result) if is_compound(result) && !self.declarations.is_shallow => {
                (**result).clone()
            }
            _ => Type::Unknown,
        }
    }

    fn member(&self, owner: &Type, name: Node) -> Type {
        let mut owners = vec![owner];
        while let Some(Type::Struct(index)) = owners.pop() {
            for (field, of) in &self.declarations.structs[*index].fields {
                if field == text(name, self.source) {
                    return of.clone();
                } else if field.is_empty() {
                    owners.push(of);
                }
            }
        }
        Type::Number
    }
}

/// What a pointer points at, or an array holds.
fn element(of: &Type) -> Option<&Type> {
    match of {
        Type::Pointer(element)
        | Type::Array(element)
        | Type::UnsizedArray(element)
        | Type::Slice(element, _) => Some(element),
        _ => None,
    }
}

/// Whether it is more than a number or a string.
fn is_compound(of: &Type) -> bool {
    matches!(of, Type::Struct(_))
        || element(of).is_some() && *of != Type::Pointer(Type::Char.into())
}

fn span_of(node: Node) -> Range<usize> {
    node.start_byte().saturating_sub(OPENING.len())..node.end_byte().saturating_sub(OPENING.len())
}

fn first_error_row(node: Node) -> Option<usize> {
    if node.is_error() || node.is_missing() {
        return Some(node.start_position().row);
    }
    node.children(&mut node.walk()).filter(Node::has_error).find_map(first_error_row)
}

fn is_called(name: Node) -> bool {
    name.parent().and_then(|parent| parent.child_by_field_name("function")) == Some(name)
}

fn is_changed(name: Node) -> bool {
    name.parent().is_some_and(|parent| match parent.kind() {
        "assignment_expression" => parent.child_by_field_name("left") == Some(name),
        "init_declarator" => parent.child_by_field_name("declarator") == Some(name),
        "update_expression" | "pointer_expression" | "declaration" => true,
        _ => false,
    })
}

/// The student's functions among `names`, and those that the helpers among them use.
fn reached<'a>(declarations: &'a Declarations, mut names: Vec<&'a str>) -> BTreeSet<String> {
    let mut seen = BTreeSet::new();
    while let Some(name) = names.pop() {
        if let (true, Some(helper)) = (seen.insert(name), declarations.helpers.get(name)) {
            names.extend(helper.uses.iter().map(String::as_str));
        }
    }
    seen.into_iter()
        .filter(|name| declarations.expected_names().any(|expected| expected == name))
        .map(Into::into)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    const DECLARED: &str = "typedef enum { LOW, HIGH } Level;
        typedef struct Box Box;
        typedef struct { Level level; unsigned char raw[4]; } Reading;
        Box *open_box(int size); void shake(Box *b); Reading peek(Box *b);
        static Box *shaken(void) { Box *b = open_box(1); shake(b); return b; }";

    #[test]
    fn only_values_are_shown_each_with_its_type() {
        let script = "Box *b = shaken();\nshake(b); (void) peek(b); memset(b, 0, n);
            peek(b).level; peek(b).raw; b != NULL";
        let script = Script::parse(script, &Declarations::shallow(DECLARED), &[]).unwrap();
        let shown = script.statements.iter().filter_map(|statement| match &statement.role {
            Role::Shows(_, of) => Some(of.clone()),
            _ => None,
        });
        let level = Type::Enum(vec!["LOW".into(), "HIGH".into()]);
        assert_eq!(shown.collect::<Vec<_>>(), [level, Type::Array(Type::Byte.into()), Type::Truth]);
        assert_eq!(Vec::from_iter(script.functions), ["open_box", "peek", "shake"]);
    }

    #[test]
    fn a_syntax_error_is_traced_to_its_line() {
        let broken = Script::parse("shake(b);\npeek(b;\nshake(b);", &Declarations::default(), &[]);
        assert_eq!(broken.unwrap_err(), "peek(b;");
    }
}
