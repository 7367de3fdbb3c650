//! Instruments what gives a variable its value, or leaves it without one.

use tree_sitter::Node;

use super::expressions::Use;
use super::instrument::Instrumenter;
use super::scope::Declared;
use crate::lang::c::mutate::tree::{children, declarators, operands, operator};
use crate::lang::trace::Kind;

impl Instrumenter<'_> {
    /// Of local variables.
    pub fn declaration(&mut self, node: Node) {
        let is_lasting = |part: Node| {
            part.kind() == "storage_class_specifier"
                && !matches!(self.text(part), "register" | "auto")
        };
        if children(node).into_iter().any(is_lasting) {
            return self.declare_all(node);
        }
        for declarator in declarators(node) {
            let Some(declared) = Declared::of(self.source, declarator) else { continue };
            let size = declarator.child_by_field_name("size");
            if let Some(size) = size.filter(|size| size.kind() == "identifier") {
                self.value(size);
            }
            self.declare(declared);
            let name = declared.name;
            let hook = match declarator.child_by_field_name("value") {
                _ if declared.is_function => continue,
                Some(value) => {
                    self.value(value);
                    format!("LABGRADE_STORED({}, {name})", self.store_arguments())
                }
                None => format!("labgrade_unset(&{name}, sizeof {name})"),
            };
            // As one more declarator it runs before the next, which may read this one.
            let end = declarator.end_byte();
            self.insert(end, format!(", *labgrade_{end} = (void *){hook}"));
        }
    }

    pub fn assignment(&mut self, node: Node) {
        let Some((left, right)) = operands(node) else { return };
        let name = self.text(left);
        // In `while ((c = getchar()) != EOF)` the value of `c` is worth showing.
        let is_shown = matches!(self.map.statements[self.current].kind, Kind::If | Kind::Loop)
            && self.variable(name).is_some();
        if is_shown {
            self.insert(node.start_byte(), "(");
        }
        let usage = if operator(node) == "=" { Use::Place } else { Use::Change };
        self.store(node, left, usage, |it| {
            it.insert(right.start_byte(), "(");
            it.value(right);
            it.insert(right.end_byte(), ")");
        });
        if is_shown {
            let id = self.name_id(left);
            self.insert(node.end_byte(), format!(", LABGRADE_VARIABLE({id}, ({name})))"));
        }
    }

    /// `node` changes `target`. `rest` instruments what follows the operator.
    pub fn store(&mut self, node: Node, target: Node, usage: Use, rest: impl FnOnce(&mut Self)) {
        let is_indirect = ["*", "->", "["].iter().any(|sign| self.text(target).contains(sign));
        if is_indirect && self.root(target).is_none_or(|variable| !variable.is_array) {
            self.map.statements[self.current].stores_outside = true;
        }
        if !self.has_address(target) {
            self.expression(target, usage);
            return rest(self);
        }
        self.insert(node.start_byte(), format!("LABGRADE_STORE({},", self.store_arguments()));
        self.insert(target.start_byte(), ", (");
        self.expression(target, usage);
        self.insert(target.end_byte(), "),");
        rest(self);
        self.insert(node.end_byte(), ")");
    }
}
