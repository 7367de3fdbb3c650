//! Rewrites a C file so that each statement calls the hooks of `runtime/hooks.h`. Every line stays
//! where it was, and what is not understood stays as it is.

use std::collections::HashMap;
use std::path::Path;

use tree_sitter::Node;

use super::scope::{self, Declared, Names, Uses, text};
use super::syntax::{is_conditional, is_understood, last_part};
use crate::lang::c::mutate::edit;
use crate::lang::c::mutate::tree::{children, declarators, descendants, without_parentheses};
use crate::lang::mutant::Edit;
use crate::lang::trace::{Kind, Name, NameId, SourceMap, Statement, StatementId};

pub(super) const HOOKS: &str = include_str!("runtime/hooks.h");
/// Code that is nested deeper is left alone, which bounds the recursion here.
const DEEPEST: usize = 100;

pub(super) struct Instrumenter<'a> {
    pub source: &'a [u8],
    pub names: &'a Names,
    pub map: &'a mut SourceMap,
    path: &'a Path,
    edits: Vec<Edit>,
    name_ids: HashMap<Name, NameId>,
    /// The file's variables, then those of each open block.
    scopes: Vec<HashMap<&'a str, Declared<'a>>>,
    pub uses: Uses<'a>,
    /// The type that the current function returns, as it is written.
    pub return_type: &'a str,
    function: StatementId,
    guard: Option<StatementId>,
    /// The statement whose expressions are being instrumented.
    pub current: StatementId,
    nesting: usize,
}

/// `source` with its hooks. Its statements are added to `map`.
pub(super) fn instrument(
    path: &Path,
    source: &[u8],
    root: Node,
    names: &Names,
    map: &mut SourceMap,
) -> Vec<u8> {
    let mut instrumenter = Instrumenter {
        source,
        names,
        map,
        path,
        edits: Vec::new(),
        name_ids: HashMap::new(),
        scopes: vec![HashMap::new()],
        uses: Uses::default(),
        return_type: "",
        function: 0,
        guard: None,
        current: 0,
        nesting: 0,
    };
    instrumenter.items(root);
    let mut edits = instrumenter.edits;
    edits.sort_by_key(|edit| edit.bytes.start);
    let body = edit::apply(source, &edits);
    let without_byte_order_mark = body.strip_prefix(b"\xef\xbb\xbf").unwrap_or(&body);
    [HOOKS.as_bytes(), b"#line 1\n", without_byte_order_mark].concat()
}

impl<'a> Instrumenter<'a> {
    pub fn text(&self, node: Node) -> &'a str {
        text(self.source, node)
    }

    /// The text of `node` on one line. `None` if a comment would make that mean something else.
    pub fn one_line(&self, node: Node) -> Option<String> {
        let written = self.text(node);
        let has_comment = written.contains("//") || written.contains("/*");
        (!has_comment).then(|| written.lines().map(str::trim).collect::<Vec<_>>().join(" "))
    }

    pub fn insert(&mut self, at: usize, code: impl AsRef<str>) {
        self.edits.push(Edit::insert(at, format!(" {} ", code.as_ref())));
    }

    pub fn replace(&mut self, node: Node, code: &str) {
        self.edits.push(Edit::replace(node.byte_range(), code));
    }

    pub fn variable(&self, name: &str) -> Option<Declared<'a>> {
        let found = self.scopes.iter().rev().find_map(|scope| scope.get(name)).copied();
        let shared = Declared { name: "", is_function: false, is_array: false, dimensions: 0 };
        let found = found.or(self.names.shared.contains(name).then_some(shared));
        found.filter(|it| !it.is_function && !self.names.macros.contains(name))
    }

    /// The first arguments of a hook for a store by the current statement.
    pub fn store_arguments(&self) -> String {
        format!("{}, {}", self.current, self.map.statements[self.current].guard.unwrap_or(0))
    }

    /// Notes that the current statement may print, and so may all that guards it.
    pub fn note_printing(&mut self) {
        let mut next = Some(self.current);
        while let Some(id) = next {
            self.map.statements[id].may_print = true;
            next = self.map.statements[id].guard;
        }
    }

    pub fn name_id(&mut self, node: Node) -> NameId {
        let is_character = self.uses.characters.contains(self.text(node));
        let text = self.one_line(node).unwrap_or_else(|| "this value".into());
        let name = Name { text, is_character };
        *self.name_ids.entry(name.clone()).or_insert_with(|| {
            self.map.names.push(name);
            self.map.names.len() - 1
        })
    }

    /// Runs `walk` one level deeper, unless that is too deep.
    pub fn nested(&mut self, walk: impl FnOnce(&mut Self)) {
        if self.nesting < DEEPEST {
            self.nesting += 1;
            walk(self);
            self.nesting -= 1;
        }
    }

    /// Starts a new statement at `node`, and gives the call that says so.
    fn begin(&mut self, node: Node, kind: Kind) -> String {
        self.current = self.map.statements.len();
        self.map.statements.push(Statement {
            file: self.path.into(),
            line: node.start_position().row + 1,
            last_line: node.end_position().row + 1,
            kind,
            function: self.function,
            guard: self.guard,
            ..Statement::default()
        });
        format!("labgrade_at({})", self.current)
    }

    fn items(&mut self, parent: Node) {
        for item in children(parent) {
            match item.kind() {
                "function_definition" if is_understood(item) => self.function(item),
                "declaration" => self.declare_all(item),
                kind if is_conditional(kind) => self.nested(|it| it.items(item)),
                _ => {}
            }
        }
    }

    pub fn declare_all(&mut self, declaration: Node) {
        for declarator in declarators(declaration) {
            Declared::of(self.source, declarator).into_iter().for_each(|it| self.declare(it));
        }
    }

    pub fn declare(&mut self, declared: Declared<'a>) {
        self.scopes.last_mut().map(|scope| scope.insert(declared.name, declared));
    }

    fn function(&mut self, definition: Node) {
        let field = |name| definition.child_by_field_name(name);
        let (Some(declarator), Some(body)) = (field("declarator"), field("body")) else { return };
        let Some(declared) = Declared::of(self.source, declarator) else { return };
        self.scopes.push(HashMap::new());
        let mut parameters = Vec::new();
        for (node, declared) in scope::parameters(self.source, definition) {
            self.declare(Declared { is_array: false, dimensions: 0, ..declared });
            parameters.extend((node.kind() == "identifier").then_some(declared.name));
        }
        self.uses = Uses::of(self.source, definition);
        let is_plain = declarator.kind() == "function_declarator";
        self.return_type = field("type").filter(|_| is_plain).map_or("", |it| self.text(it));
        self.function = self.map.statements.len();
        self.begin(declarator, Kind::FunctionStart);
        self.map.statements[self.function].text = declared.name.into();
        let leave = if declared.name == "main" { "labgrade_leave_main" } else { "labgrade_leave" };
        self.insert(body.start_byte() + 1, format!("LABGRADE_FRAME({}, {leave})", self.function));
        for name in parameters {
            let store = format!("LABGRADE_STORED(labgrade_caller, -1, {name});");
            self.insert(body.start_byte() + 1, store);
        }
        self.block(body);
        if let Some(brace) = body.children(&mut body.walk()).last() {
            let at = self.begin(brace, Kind::FunctionEnd);
            self.map.statements[self.current].text = self.return_type.into();
            self.insert(brace.start_byte(), at + ";");
        }
        // The address of a `register` variable cannot be taken.
        for node in descendants(definition) {
            if node.kind() == "storage_class_specifier" && self.text(node) == "register" {
                self.replace(node, " ");
            }
        }
        self.scopes.pop();
    }

    fn block(&mut self, block: Node) {
        self.scopes.push(HashMap::new());
        self.sequence(block);
        self.scopes.pop();
    }

    /// Statements that stand in a row, so that more can be put between them.
    fn sequence(&mut self, parent: Node) {
        // A macro that stands for the head of a loop is parsed as a statement that lacks its `;`.
        let mut follows_unknown = false;
        for node in children(parent).into_iter().filter(|it| it.is_error() || !it.is_extra()) {
            let is_body = std::mem::replace(&mut follows_unknown, !is_understood(node));
            match node.kind() {
                "compound_statement" if !follows_unknown => self.nested(|it| it.block(node)),
                _ if is_body || (follows_unknown && node.kind().starts_with("preproc")) => {}
                _ if follows_unknown => {
                    let at = self.begin(node, Kind::Plain);
                    self.insert(node.start_byte(), at + ";");
                }
                "declaration" => {
                    let at = self.begin(node, Kind::Plain);
                    self.insert(node.start_byte(), at + ";");
                    self.declaration(node);
                }
                "case_statement" => self.nested(|it| it.sequence(node)),
                kind if is_conditional(kind) => self.nested(|it| it.sequence(node)),
                kind if kind.ends_with("_statement") => self.nested(|it| it.statement(node)),
                _ => {}
            }
        }
    }

    /// A statement that stands alone, as the body of an `if` does.
    fn body(&mut self, node: Option<Node>, guard: Option<StatementId>) {
        let Some(node) = node.filter(|node| node.kind().ends_with("_statement")) else { return };
        let outer = std::mem::replace(&mut self.guard, guard);
        self.insert(node.start_byte(), "{");
        self.nested(|it| it.statement(node));
        self.insert(node.end_byte(), "}");
        self.guard = outer;
    }

    fn statement(&mut self, node: Node) {
        let field = |name| node.child_by_field_name(name);
        let kind = match node.kind() {
            "compound_statement" => return self.block(node),
            "labeled_statement" => return self.body(last_part(node), self.guard),
            "for_statement" | "while_statement" | "do_statement" => return self.repetition(node),
            "if_statement" | "switch_statement" => {
                let kind = if node.kind() == "if_statement" { Kind::If } else { Kind::Switch };
                let guard = field("condition").map(|it| self.condition(it, kind));
                self.body(field("consequence").or(field("body")), guard);
                return self.body(field("alternative").and_then(last_part), guard);
            }
            "expression_statement" => Kind::Plain,
            "return_statement" => Kind::Return,
            "break_statement" => Kind::Break,
            _ => return,
        };
        let at = self.begin(node, kind);
        self.insert(node.start_byte(), at + ";");
        if let Some(expression) = last_part(node) {
            self.value(expression);
        }
    }

    fn repetition(&mut self, node: Node) {
        let field = |name| node.child_by_field_name(name);
        self.scopes.push(HashMap::new());
        let at = self.begin(node, Kind::Plain);
        self.map.statements[self.current].last_line = node.start_position().row + 1;
        self.insert(node.start_byte(), at + ";");
        match field("initializer") {
            Some(start) if start.kind() == "declaration" => self.declaration(start),
            Some(start) => self.value(start),
            None => {}
        }
        let guard = match field("condition") {
            Some(condition) => Some(self.condition(condition, Kind::Loop)),
            None => self.absent_condition(node),
        };
        if let Some(update) = field("update") {
            let at = self.begin(update, Kind::Plain);
            self.map.statements[self.current].guard = guard;
            self.insert(update.start_byte(), at + ",");
            self.value(update);
        }
        self.body(field("body"), guard);
        self.scopes.pop();
    }

    /// Gives `for (;;)` a condition, so that its rounds are counted.
    fn absent_condition(&mut self, node: Node) -> Option<StatementId> {
        let end = node.children(&mut node.walk()).filter(|it| it.kind() == ";").last()?;
        let at = self.begin(end, Kind::Loop);
        self.insert(end.start_byte(), format!("labgrade_round(({at}, 1))"));
        Some(self.current)
    }

    fn condition(&mut self, written: Node, kind: Kind) -> StatementId {
        let node = without_parentheses(written);
        let node = if node.is_extra() { written } else { node };
        let at = self.begin(node, kind);
        let id = self.current;
        self.map.statements[id].text = self.one_line(node).unwrap_or_default();
        let (open, close) = match kind {
            Kind::Switch => (format!("({at}, ("), "))"),
            Kind::Loop => (format!("(labgrade_round(({at}, !!("), "))))"),
            _ => (format!("(labgrade_test(({at}, !!("), "))))"),
        };
        self.insert(written.start_byte(), open);
        self.value(written);
        self.insert(written.end_byte(), close);
        id
    }
}
