//! What the syntax tree says about one function body or declaration: the names that it declares,
//! mentions, indexes and assigns. Places are indices of tokens.

use std::collections::HashSet;
use std::ops::Range;

use tree_sitter::Node;

use super::outline::{ANNOTATIONS, Item};
use super::token::{Token, closing, text_at};

#[derive(Debug, Default)]
pub(super) struct Syntax {
    /// The parser understood all of it.
    pub sound: bool,
    /// In the order of their names.
    pub declared: Vec<Declared>,
    /// Identifiers in expressions, and those being declared.
    pub mentions: HashSet<usize>,
    /// The `[` of each subscript, and the variable that it indexes, if that is plain.
    pub subscripts: Vec<(usize, Option<usize>)>,
    /// Each `v[i]`, `*(v + i)` and `*v++`.
    pub elements: Vec<Element>,
    /// The start of each compound literal of an array type.
    pub array_literals: Vec<usize>,
    /// Variables that are assigned, stepped or have their address taken.
    pub changed: Vec<usize>,
    /// Each `*` that declares a pointer.
    pub pointer_stars: HashSet<usize>,
}

/// A use of a variable that reaches past the first thing that it points at.
#[derive(Debug)]
pub(super) struct Element {
    pub variable: usize,
    pub is_assigned: bool,
}

#[derive(Debug)]
pub(super) struct Declared {
    pub name: usize,
    /// The token at which the name goes out of scope.
    pub scope_end: usize,
    pub role: Role,
    pub is_array: bool,
    /// A pointer that starts at a string literal.
    pub is_literal: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Variable,
    Constant,
    /// `const char *name = ...`: meant as a constant, though it could be pointed elsewhere.
    PointerToConstant,
    /// Defined elsewhere.
    External,
    Function,
    Type,
    Member,
    Parameter,
}

/// Parsing more than this would take long, and no person writes a function of such a size.
const MOST_TOKENS: usize = 200_000;

struct Reader<'a> {
    code: &'a [Token],
    /// Where each token that was kept starts in the parsed text, and its index.
    starts: Vec<(usize, usize)>,
    found: Syntax,
}

pub(super) fn read(code: &[Token], item: &Item) -> Syntax {
    if item.tokens.len() > MOST_TOKENS {
        return Syntax::default();
    }
    // A stand-in for the head, which old styles would make a puzzle.
    let (head, tokens) = match item.function {
        Some(head) => ("void f(void) ", head.body..item.tokens.end),
        None => ("", item.tokens.clone()),
    };
    let mut reader = Reader { code, starts: Vec::new(), found: Syntax::default() };
    let tree = super::parse(reader.spell(head, tokens).as_bytes());
    reader.found.sound = !tree.root_node().has_error();
    let mut pending = vec![(tree.root_node(), code.len())];
    while let Some((node, mut scope_end)) = pending.pop() {
        if matches!(node.kind(), "compound_statement" | "for_statement") {
            scope_end = reader.token(node.end_byte().saturating_sub(1)).unwrap_or(scope_end);
        }
        reader.visit(node, scope_end);
        pending.extend(node.named_children(&mut node.walk()).map(|child| (child, scope_end)));
    }
    reader.found.declared.sort_by_key(|declared| declared.name);
    reader.found
}

impl Reader<'_> {
    /// The tokens as text, without the extensions that the grammar stumbles over.
    fn spell(&mut self, head: &str, tokens: Range<usize>) -> String {
        let (mut text, mut at) = (head.to_owned(), tokens.start);
        while at < tokens.end {
            let token = &self.code[at];
            if token.is_any(&ANNOTATIONS) && text_at(self.code, at + 1) == "(" {
                at = closing(&self.code[..tokens.end], at + 1);
            } else if !token.is("__extension__") {
                self.starts.push((text.len(), at));
                text.push_str(&token.text);
                text.push(' ');
            }
            at += 1;
        }
        text
    }

    fn token(&self, byte: usize) -> Option<usize> {
        let after = self.starts.partition_point(|&(start, _)| start <= byte);
        Some(self.starts[after.checked_sub(1)?].1)
    }

    fn first_token(&self, node: Node) -> Option<usize> {
        self.token(node.start_byte()).filter(|_| !node.is_missing())
    }

    fn visit(&mut self, node: Node, scope_end: usize) -> Option<()> {
        let at = self.first_token(node)?;
        let field = |name| node.child_by_field_name(name);
        if let Some(variable) = self.array_of(node) {
            self.found.elements.push(Element { variable, is_assigned: false });
        }
        let target = match node.kind() {
            "assignment_expression" => field("left"),
            "update_expression" => field("argument"),
            _ => None,
        };
        if let Some(variable) = target.and_then(|target| self.array_of(target)) {
            self.found.elements.push(Element { variable, is_assigned: true });
        }
        match node.kind() {
            "identifier" => drop(self.found.mentions.insert(at)),
            "pointer_declarator" | "abstract_pointer_declarator" => {
                self.found.pointer_stars.insert(at);
            }
            "declaration" | "type_definition" | "field_declaration" | "parameter_declaration" => {
                for declarator in node.children_by_field_name("declarator", &mut node.walk()) {
                    self.declare(node, declarator, scope_end);
                }
            }
            "enumerator" => {
                let role = Role::Constant;
                self.found.declared.push(Declared {
                    name: at,
                    scope_end,
                    role,
                    is_array: false,
                    is_literal: false,
                });
            }
            "subscript_expression" => {
                let base = field("argument")?;
                let bracket = self.token(base.end_byte().saturating_sub(1))? + 1;
                self.found.subscripts.push((bracket, self.variable(base)));
            }
            "compound_literal_expression" => {
                let shape = field("type")?.child_by_field_name("declarator")?;
                let is_array = shape.kind() == "abstract_array_declarator";
                self.found.array_literals.extend(is_array.then_some(at));
            }
            "assignment_expression" => self.found.changed.extend(self.variable(field("left")?)),
            "update_expression" => self.found.changed.extend(self.variable(field("argument")?)),
            "pointer_expression" if self.code[at].is("&") => {
                let target = field("argument").filter(|target| target.kind() == "identifier")?;
                self.found.changed.extend(self.first_token(target));
            }
            _ => {}
        }
        Some(())
    }

    /// The variable in `v[i]`, `*(v + i)` and `*v++`. `v[0]` is only another way to write `*v`.
    fn array_of(&self, element: Node) -> Option<usize> {
        let is_token = |node: Node, text: &str| {
            node.byte_range().len() == text.len()
                && self.first_token(node).is_some_and(|at| self.code[at].is(text))
        };
        let operand = element.child_by_field_name("argument")?;
        let array = match (element.kind(), operand.kind()) {
            ("subscript_expression", _) if is_token(element.child_by_field_name("index")?, "0") => {
                return None;
            }
            ("subscript_expression", _) => operand,
            ("pointer_expression", _) if !is_token(element.child(0)?, "*") => return None,
            ("pointer_expression", "update_expression") => {
                operand.child_by_field_name("argument")?
            }
            ("pointer_expression", "parenthesized_expression") => {
                operand.named_child(0)?.child_by_field_name("left")?
            }
            _ => return None,
        };
        self.variable(array)
    }

    /// The variable in `v`, `(v)`, `v[i]` and `(T *) v`.
    fn variable(&self, mut node: Node) -> Option<usize> {
        const DEEPEST: usize = 32;
        for _ in 0..DEEPEST {
            node = match node.kind() {
                "identifier" => return self.first_token(node),
                "parenthesized_expression" => node.named_child(0)?,
                "subscript_expression" => node.child_by_field_name("argument")?,
                "cast_expression" => node.child_by_field_name("value")?,
                _ => return None,
            };
        }
        None
    }

    fn declare(&mut self, declaration: Node, declarator: Node, scope_end: usize) -> Option<()> {
        let (name, layers) = unwrap(declarator)?;
        let initialised = declarator.kind() == "init_declarator";
        let nearest = layers.last().map_or("", |layer| layer.kind());
        let pointer = layers.iter().rfind(|layer| layer.kind() != "array_declarator");
        let to_constant = self.says(declaration, "const") || self.says(declaration, "constexpr");
        let role = match declaration.kind() {
            "type_definition" => Role::Type,
            "field_declaration" => Role::Member,
            "parameter_declaration" => Role::Parameter,
            _ if nearest == "function_declarator" => Role::Function,
            _ if self.says(declaration, "extern") && !initialised => Role::External,
            _ => match pointer {
                Some(pointer) if self.says(*pointer, "const") => Role::Constant,
                Some(_) if to_constant && initialised => Role::PointerToConstant,
                None if to_constant => Role::Constant,
                _ => Role::Variable,
            },
        };
        let (name, is_array) = (self.first_token(name)?, nearest == "array_declarator");
        let value = declarator.child_by_field_name("value");
        let is_literal = !is_array && value.is_some_and(|value| value.kind() == "string_literal");
        self.found.declared.push(Declared { name, scope_end, role, is_array, is_literal });
        Some(())
    }

    /// Whether `node` itself has this qualifier or storage class.
    fn says(&self, node: Node, word: &str) -> bool {
        const MOST_SPECIFIERS: usize = 8;
        node.named_children(&mut node.walk()).take(MOST_SPECIFIERS).any(|child| {
            matches!(child.kind(), "type_qualifier" | "storage_class_specifier")
                && self.first_token(child).is_some_and(|at| self.code[at].is(word))
        })
    }
}

/// A declarator's name, and the pointers, arrays and functions around it, outermost first.
fn unwrap(mut node: Node) -> Option<(Node, Vec<Node>)> {
    let mut layers = Vec::new();
    loop {
        node = match node.kind() {
            "identifier" | "field_identifier" | "type_identifier" => return Some((node, layers)),
            "parenthesized_declarator" | "attributed_declarator" => node.named_child(0)?,
            "init_declarator" => node.child_by_field_name("declarator")?,
            _ => {
                layers.push(node);
                node.child_by_field_name("declarator")?
            }
        };
    }
}
