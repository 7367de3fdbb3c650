//! Narrower types for variables, fields and intermediate results. Tests miss these unless some
//! value is large.

use std::collections::HashSet;

use tree_sitter::Node;

use super::scope::{Number, Scope, Type};
use super::tree::{
    children, declarators, descendants, has_address_taken, is_assigned, operands, operator,
    without_parentheses, without_value,
};
use super::{Change, Edit, Plan};
use crate::lang::mutant::MutationKind;

/// Larger expressions are not looked into, which bounds the recursion below.
const MOST_NODES: usize = 400;

/// Global variables, and the fields of structs.
pub(super) fn plan_outside_functions(plan: &mut Plan, root: Node, scope: &Scope) {
    let mut narrower = Narrower::new(root, scope);
    for item in children(root).into_iter().filter(|item| item.kind() != "function_definition") {
        for node in descendants(item) {
            narrower.declaration(plan, node);
        }
    }
}

pub(super) fn plan_function(plan: &mut Plan, function: Node, scope: &Scope) {
    let mut narrower = Narrower::new(function, scope);
    for node in descendants(function) {
        narrower.declaration(plan, node);
        if is_intermediate(node) && !plan.is_spared(node.start_byte()) {
            narrower.intermediate(plan, node);
        }
    }
}

struct Narrower<'a> {
    scope: &'a Scope<'a>,
    /// Each mention of a variable or a field, with its name.
    uses: Vec<(&'a str, Node<'a>)>,
    /// The variables so far that plainly stay below 128, and so fit any type.
    small: HashSet<&'a str>,
}

impl<'a> Narrower<'a> {
    fn new(code: Node<'a>, scope: &'a Scope<'a>) -> Self {
        let mut uses = Vec::new();
        for node in descendants(code) {
            if node.kind() == "identifier" {
                uses.push((scope.text(node), node));
            } else if let Some(field) = node.child_by_field_name("field") {
                uses.push((scope.text(field), node));
            }
        }
        Self { scope, uses, small: HashSet::new() }
    }

    fn uses_of(&self, name: &str) -> impl Iterator<Item = Node<'a>> {
        self.uses.iter().filter(move |(used, _)| *used == name).map(|(_, node)| *node)
    }

    fn declaration(&mut self, plan: &mut Plan, declaration: Node) {
        if !matches!(declaration.kind(), "declaration" | "field_declaration")
            || declaration.has_error()
        {
            return;
        }
        let all = declarators(declaration);
        for (index, &declarator) in all.iter().enumerate() {
            let Some((name, Type::Number(number))) = self.scope.declared(declaration, declarator)
            else {
                continue;
            };
            // Through a pointer, as by scanf, it would be written at its old width.
            if self.uses_of(name).any(has_address_taken) {
                continue;
            }
            if declaration.kind() == "declaration" && self.stays_small(name, declarator) {
                self.small.insert(name);
                continue;
            }
            add_ladder(plan, number, |narrow| {
                let edits = self.retype(declaration, &all, index, narrow)?;
                Some((edits, format!("narrow `{name}` to `{narrow}`")))
            });
        }
    }

    /// Gives one declarator another type, by splitting the declaration around it.
    fn retype(
        &self,
        declaration: Node,
        all: &[Node],
        index: usize,
        narrow: &str,
    ) -> Option<Vec<Edit>> {
        let old = declaration.child_by_field_name("type")?;
        let in_loop_head = declaration.parent()?.kind() == "for_statement";
        if in_loop_head && all.len() > 1 {
            // This one cannot be split, so its variables are narrowed together.
            let are_numbers = all.iter().all(|it| without_value(*it).kind() == "identifier");
            return are_numbers.then(|| vec![Edit::replace(old.byte_range(), narrow)]);
        }
        let mut qualifiers = String::new();
        for word in children(declaration) {
            if matches!(word.kind(), "type_qualifier" | "storage_class_specifier") {
                qualifiers += &format!("{} ", self.scope.text(word));
            }
        }
        let comma_after = |index: usize| all[index].end_byte()..all[index + 1].start_byte();
        let mut edits = vec![match index {
            0 => Edit::replace(old.byte_range(), narrow),
            _ => Edit::replace(comma_after(index - 1), format!("; {qualifiers}{narrow} ")),
        }];
        if index + 1 < all.len() {
            let rest = format!("; {qualifiers}{} ", self.scope.text(old));
            edits.push(Edit::replace(comma_after(index), rest));
        }
        Some(edits)
    }

    fn intermediate(&self, plan: &mut Plan, expression: Node) {
        if expression.descendant_count() > MOST_NODES || self.is_small(expression) {
            return;
        }
        let Some(Type::Number(number)) = self.arithmetic_type(expression) else { return };
        let bytes = expression.byte_range();
        let text = self.scope.text(expression).split_whitespace().collect::<Vec<_>>().join(" ");
        add_ladder(plan, number, |narrow| {
            let cast = Edit::insert(bytes.start, format!("({narrow}) ("));
            let description = format!("narrow the result of `{text}` to `{narrow}`");
            Some((vec![cast, Edit::insert(bytes.end, ")")], description))
        });
    }

    /// The type of a calculation, as far as its variables tell. `None` if it has none.
    fn arithmetic_type(&self, expression: Node) -> Option<Type> {
        let node = without_parentheses(expression);
        match node.kind() {
            "binary_expression" => {
                let (left, right) = operands(node)?;
                let (left, right) = (self.arithmetic_type(left), self.arithmetic_type(right));
                match (left, right) {
                    (Some(Type::Number(a)), Some(Type::Number(b))) => {
                        Some(Type::Number(common_type(a, b)))
                    }
                    (Some(Type::Number(a)), None) | (None, Some(Type::Number(a))) => {
                        Some(Type::Number(common_type(a, Number::Signed(32))))
                    }
                    (None, None) => None,
                    _ => Some(Type::Other),
                }
            }
            "cast_expression" => {
                Some(self.scope.named_type(self.scope.text(node.child_by_field_name("type")?)))
            }
            "number_literal" if self.scope.text(node).contains('.') => {
                Some(Type::Number(Number::Real(64)))
            }
            _ => self.scope.type_of(node),
        }
    }

    fn stays_small(&self, name: &str, declarator: Node) -> bool {
        let keeps_small = |target: Node| {
            let Some(change) = target.parent() else { return false };
            match (operator(change), change.child_by_field_name("right")) {
                ("++" | "--", _) => self.steps_to_small_bound(name, change),
                ("=" | "|=" | "^=" | "&=" | "%=", Some(value)) => self.is_small(value),
                _ => false,
            }
        };
        declarator.child_by_field_name("value").is_none_or(|value| self.is_small(value))
            && self.uses_of(name).filter(|node| is_assigned(*node)).all(keeps_small)
    }

    /// Whether `step` is that of a loop such as `for (...; name < 8; name++)`.
    fn steps_to_small_bound(&self, name: &str, step: Node) -> bool {
        let head = step.parent().filter(|parent| parent.kind() == "for_statement");
        let condition = head.and_then(|head| head.child_by_field_name("condition"));
        condition.and_then(operands).is_some_and(|(counter, bound)| {
            self.scope.text(counter) == name && self.is_small(bound)
        })
    }

    fn is_small(&self, expression: Node) -> bool {
        let node = without_parentheses(expression);
        if node.descendant_count() > MOST_NODES {
            return false;
        }
        let is_small = |field| node.child_by_field_name(field).is_some_and(|it| self.is_small(it));
        match (node.kind(), operator(node)) {
            ("number_literal", _) => {
                let text = self.scope.text(node);
                match text.strip_prefix("0x") {
                    Some(digits) => i8::from_str_radix(digits, 16).is_ok(),
                    None => text.parse::<i8>().is_ok(),
                }
            }
            ("char_literal" | "true" | "false", _) => true,
            ("identifier", _) => self.small.contains(self.scope.text(node)),
            ("conditional_expression", _) => is_small("consequence") && is_small("alternative"),
            (_, "!" | "==" | "!=" | "<" | "<=" | ">" | ">=" | "&&" | "||") => true,
            (_, "&" | "%") if is_small("right") => true,
            (_, "&" | "%" | "/" | ">>") => is_small("left"),
            (_, "|" | "^") => is_small("left") && is_small("right"),
            _ => false,
        }
    }
}

/// Whether `node` is a calculation that a student might well keep in a variable of its own: an
/// argument, an index, a returned value, or a sum or product that is then divided.
fn is_intermediate(node: Node) -> bool {
    let Some((_, right)) = operands(node) else { return false };
    let grows = match operator(node) {
        // That `n - 1` fits says no more than that `n` does.
        "+" | "-" if right.kind() == "number_literal" => return false,
        "+" | "-" | "*" | "<<" => true,
        "/" | ">>" => false,
        _ => return false,
    };
    let mut user = node.parent();
    while let Some(parentheses) = user.filter(|it| it.kind() == "parenthesized_expression") {
        user = parentheses.parent();
    }
    user.is_some_and(|user| match user.kind() {
        "argument_list" | "subscript_expression" | "return_statement" => true,
        _ => grows && matches!(operator(user), "/" | "%"),
    })
}

/// C's usual arithmetic conversions.
fn common_type(a: Number, b: Number) -> Number {
    let rank = |number: &Number| match *number {
        Number::Signed(bits) => (false, bits, false),
        Number::Unsigned(bits) => (false, bits, true),
        Number::Real(bits) => (true, bits, false),
    };
    [a, b].into_iter().fold(Number::Signed(32), |x, y| std::cmp::max_by_key(x, y, rank))
}

/// Plans the narrowest type, with each wider one as the milder form of the one before.
fn add_ladder(
    plan: &mut Plan,
    number: Number,
    change_to: impl Fn(&str) -> Option<(Vec<Edit>, String)>,
) {
    let (bits, types): (u32, &[(u32, &str)]) = match number {
        Number::Signed(bits) => (bits, &[(32, "int"), (16, "short"), (8, "signed char")]),
        Number::Unsigned(bits) => {
            (bits, &[(32, "unsigned"), (16, "unsigned short"), (8, "unsigned char")])
        }
        Number::Real(bits) => (bits, &[(32, "float")]),
    };
    let mut narrowest = None;
    for (_, name) in types.iter().filter(|(width, _)| *width < bits) {
        let Some((edits, description)) = change_to(name) else { return };
        let milder = narrowest.map(Box::new);
        narrowest =
            Some(Change { milder, ..Change::new(edits, MutationKind::NarrowType, description) });
    }
    plan.changes.extend(narrowest);
}
