//! Instruments expressions: each read of a variable, and each index and division.

use tree_sitter::Node;

use super::instrument::Instrumenter;
use super::scope::Declared;
use crate::lang::c::mutate::tree::{children, operands, operator, without_parentheses};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Use {
    Read,
    /// It is read and then assigned, as by `++`.
    Change,
    /// It is assigned, or a part of it is used.
    Place,
    /// Its index may be one past the end.
    Address,
}

impl Instrumenter<'_> {
    /// Instruments an expression whose value is used.
    pub fn value(&mut self, node: Node) {
        self.expression(node, Use::Read);
    }

    pub fn expression(&mut self, node: Node, usage: Use) {
        self.nested(|it| it.by_kind(node, usage));
    }

    fn by_kind(&mut self, node: Node, usage: Use) {
        let field = |name| node.child_by_field_name(name);
        match (node.kind(), field("argument")) {
            ("identifier", _) => self.identifier(node, usage),
            ("pointer_expression", Some(inner)) if operator(node) == "&" => {
                self.expression(inner, Use::Address);
            }
            ("pointer_expression" | "subscript_expression" | "field_expression", Some(base)) => {
                self.object(node, base, usage);
            }
            ("update_expression", Some(target)) => self.store(node, target, Use::Change, |_| {}),
            ("assignment_expression", _) => self.assignment(node),
            ("call_expression", _) => self.call(node),
            ("binary_expression", _) => self.binary(node),
            ("cast_expression", _) => {
                // The parser takes `(a) * b` for a cast.
                let is_cast =
                    field("type").is_some_and(|it| self.variable(self.text(it)).is_none());
                field("value").into_iter().filter(|_| is_cast).for_each(|it| self.value(it));
            }
            ("parenthesized_expression", _) => {
                children(node).into_iter().for_each(|it| self.expression(it, usage));
            }
            ("initializer_pair", _) => field("value").into_iter().for_each(|it| self.value(it)),
            (
                "unary_expression"
                | "conditional_expression"
                | "comma_expression"
                | "initializer_list",
                _,
            ) => children(node).into_iter().for_each(|it| self.value(it)),
            _ => {}
        }
    }

    /// Puts `node` in a call of the macro `hook`, and lets `inside` instrument its parts.
    pub fn wrap(&mut self, node: Node, hook: &str, first: &str, inside: impl FnOnce(&mut Self)) {
        self.insert(node.start_byte(), format!("{hook}({first}, ("));
        inside(self);
        self.insert(node.end_byte(), "))");
    }

    fn identifier(&mut self, node: Node, usage: Use) {
        let hook = match usage {
            Use::Read => "LABGRADE_VARIABLE",
            Use::Change => "LABGRADE_OBJECT",
            Use::Place | Use::Address => return,
        };
        if self.variable(self.text(node)).is_some_and(|variable| !variable.is_array) {
            self.read(node, hook, |_| {});
        }
    }

    /// An element, a field, or what a pointer points at.
    fn object(&mut self, node: Node, base: Node, usage: Use) {
        let parts = |it: &mut Self| {
            let is_whole = operator(node) == "." || it.dimensions(base) > 0;
            it.expression(base, if is_whole { Use::Place } else { Use::Read });
            let Some(index) = node.child_by_field_name("index") else { return };
            match it.one_line(base).filter(|_| it.dimensions(base) > 0 && usage != Use::Address) {
                Some(array) if !array.contains("++") && !array.contains("--") => {
                    let length = format!("sizeof ({array}) / sizeof ({array})[0]");
                    let first = format!("{}, {length}", it.name_id(base));
                    it.wrap(index, "labgrade_index", &first, |it| it.value(index));
                }
                _ => it.value(index),
            }
        };
        let is_read = matches!(usage, Use::Read | Use::Change);
        if is_read && self.has_address(node) && self.dimensions(node) == 0 {
            self.read(node, "LABGRADE_OBJECT", parts);
        } else {
            parts(self);
        }
    }

    /// As [`Self::wrap`], for a hook that notes the value of `node` under its name.
    pub fn read(&mut self, node: Node, hook: &str, inside: impl FnOnce(&mut Self)) {
        let name = self.name_id(node);
        if is_passed_on(node) {
            self.map.statements[self.current].passes.push(name);
        }
        self.wrap(node, hook, &name.to_string(), inside);
    }

    pub fn has_address(&self, node: Node) -> bool {
        let field = without_parentheses(node).child_by_field_name("field");
        let is_bit_field = field.is_some_and(|it| self.names.bit_fields.contains(self.text(it)));
        self.root(node).is_some() && !is_bit_field
    }

    /// The variable that an expression such as `a[i].b` or `*p++` starts from.
    pub fn root(&self, mut node: Node) -> Option<Declared<'_>> {
        loop {
            node = without_parentheses(node);
            match node.kind() {
                "identifier" => return self.variable(self.text(node)),
                "pointer_expression"
                | "subscript_expression"
                | "field_expression"
                | "update_expression" => node = node.child_by_field_name("argument")?,
                _ => return None,
            }
        }
    }

    /// As [`Declared::dimensions`], for what `node` stands for.
    fn dimensions(&self, mut node: Node) -> usize {
        let mut subscripts = 0;
        while node.kind() == "subscript_expression"
            && let Some(base) = node.child_by_field_name("argument")
        {
            (node, subscripts) = (base, subscripts + 1);
        }
        let declared = match node.child_by_field_name("field") {
            Some(field) => self.names.fields.get(self.text(field)).copied(),
            None => self.variable(self.text(node)).map(|variable| variable.dimensions),
        };
        declared.unwrap_or(0).saturating_sub(subscripts)
    }

    fn binary(&mut self, node: Node) {
        let Some((left, right)) = operands(node) else { return };
        // The parser may take `(type) &x` for an `and`.
        let is_cast = operator(node) == "&"
            && left.kind() == "parenthesized_expression"
            && without_parentheses(left).kind() == "identifier"
            && self.root(left).is_none();
        let widening = if operator(node) == "/" { self.widening(node) } else { Vec::new() };
        match node.child_by_field_name("operator") {
            _ if is_cast => {}
            Some(sign) if !widening.is_empty() => {
                let first = format!("{}, {}", self.name_id(node), widening.join(" || "));
                self.wrap(node, "LABGRADE_DIVIDE", &first, |it| {
                    it.value(left);
                    it.replace(sign, "), (");
                    it.value(right);
                });
            }
            _ => [left, right].into_iter().for_each(|operand| self.value(operand)),
        }
    }

    /// Constant conditions, any of which says that a quotient ends up as a floating value.
    fn widening(&self, quotient: Node) -> Vec<String> {
        let is_real = |node: Node| Some(format!("LABGRADE_IS_REAL(({}))", self.one_line(node)?));
        let is_real_type = |name: &str| {
            (name.ends_with("float") || name.ends_with("double")).then(|| "1".to_owned())
        };
        let (mut conditions, mut node) = (Vec::new(), quotient);
        while let Some(parent) = node.parent() {
            let field = |name| parent.child_by_field_name(name);
            let other =
                operands(parent).map(|(left, right)| if left == node { right } else { left });
            match (parent.kind(), operator(parent)) {
                ("parenthesized_expression", _) | ("unary_expression", "-") => {}
                ("binary_expression", "+" | "-" | "*") => {
                    conditions.extend(other.and_then(is_real))
                }
                (kind, sign) => {
                    conditions.extend(match (kind, sign) {
                        ("binary_expression", "/") | ("assignment_expression", _) => {
                            other.and_then(is_real)
                        }
                        ("init_declarator", _) => field("declarator")
                            .filter(|name| name.kind() == "identifier")
                            .and_then(is_real),
                        ("cast_expression", _) => {
                            field("type").and_then(|it| is_real_type(self.text(it)))
                        }
                        ("return_statement", _) => is_real_type(self.return_type),
                        ("argument_list", _) => {
                            let function = parent.prev_sibling().map_or("", |it| self.text(it));
                            ["pow", "sqrt"].contains(&function).then(|| "1".into())
                        }
                        _ => None,
                    });
                    break;
                }
            }
            node = parent;
        }
        conditions
    }
}

/// Whether the value is stored, returned or given to a function as it is.
fn is_passed_on(mut node: Node) -> bool {
    while let Some(parent) = node.parent() {
        let is = |field| parent.child_by_field_name(field) == Some(node);
        match parent.kind() {
            "parenthesized_expression" | "cast_expression" => {}
            "conditional_expression" if !is("condition") => {}
            "assignment_expression" => return operator(parent) == "=",
            kind => {
                return matches!(kind, "argument_list" | "init_declarator" | "return_statement");
            }
        }
        node = parent;
    }
    false
}
