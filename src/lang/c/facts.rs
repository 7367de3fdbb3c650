//! What a student's own code does in one translation unit, as a plain list for rules to judge.

use std::collections::{HashMap, HashSet};
use std::path::Path;

use super::object::{Symbol, SymbolKind, Symbols, symbols};
use super::outline::{self, ANNOTATIONS, Head, Item};
use super::suppressions::{self, Silenced};
use super::syntax::{self, Declared, Role, Syntax};
use super::token::{self, closing, text_at};
use super::unit::Unit;
use super::{authorship, operators};
use crate::base::tree::Tree;
use crate::lang::facts::{Fact, Facts, Kind};

/// A few lines of macros can expand to any size, and reading takes a hundred times as much memory.
const MOST_BYTES: usize = 4 << 20;

/// Reads the unit whose main file is `path`, from whatever the compiler made of it.
pub(crate) fn facts(
    files: &Tree,
    path: &Path,
    preprocessed: Option<&[u8]>,
    object: Option<&[u8]>,
) -> Facts {
    if [preprocessed, files.get(path)].iter().flatten().any(|text| text.len() > MOST_BYTES) {
        return Facts { facts: Vec::new(), files: vec![path.into()], outlined: false };
    }
    let mut unit = Unit::read(files, path, preprocessed);
    if object.is_none() && unit.is_cut_short() {
        unit = Unit::read(files, path, None);
    }
    let macro_calls = authorship::attribute(&mut unit);
    let items = outline::items(&unit.code);
    let syntaxes: Vec<Syntax> = items.iter().map(|item| syntax::read(&unit.code, item)).collect();
    let mut finder = Finder::new(&unit, &items, &syntaxes, object);
    for (item, syntax) in items.iter().zip(&syntaxes) {
        finder.read_item(item, syntax);
    }
    for call in macro_calls {
        finder.add(Kind::Call, &call.name, call.at);
    }
    finder.add_disguised_calls();
    let mut facts = finder.facts;
    let includes =
        unit.includes.iter().map(|at| (Kind::Include, at.header.clone(), at.file, at.line));
    let silenced =
        suppressions::find(&unit).into_iter().map(|(what, name, file, line)| match what {
            Silenced::Warnings => (Kind::SilencedWarnings, name, file, line),
            Silenced::Sanitizer => (Kind::SilencedSanitizer, name, file, line),
        });
    for (kind, name, file, line) in includes.chain(silenced) {
        facts.push(Fact { kind, name, file: unit.files[file].0.clone(), line, function: None });
    }
    let outlined = outline::is_balanced(&unit.code);
    Facts { facts, files: unit.files.into_iter().map(|(path, _)| path).collect(), outlined }
}

struct Finder<'a> {
    unit: &'a Unit,
    items: &'a [Item],
    symbols: Option<Symbols>,
    follows_operand: Vec<bool>,
    /// What is declared at file scope, functions apart.
    globals: HashSet<&'a str>,
    changed: HashSet<&'a str>,
    /// The student's macros, which look like calls in a file that was not preprocessed.
    macros: HashSet<&'a str>,
    /// Functions whose prototype says `static`.
    declared_static: HashSet<&'a str>,
    /// Functions that an `asm` label or an attribute makes another name for a library's.
    aliases: HashMap<&'a str, String>,
    facts: Vec<Fact>,
}

/// The names that hide a function of the same name within one item.
struct Locals<'a> {
    parameters: HashSet<&'a str>,
    declared: HashMap<&'a str, Vec<&'a Declared>>,
}

impl Locals<'_> {
    fn at(&self, name: &str, at: usize) -> Option<&Declared> {
        const MOST_NAMESAKES: usize = 256;
        let all = self.declared.get(name)?;
        let earlier = all[..all.partition_point(|found| found.name <= at)].iter().copied();
        let visible =
            |found: &&Declared| found.name == at || (names_a_value(found) && at <= found.scope_end);
        earlier.rev().take(MOST_NAMESAKES).find(visible)
    }
}

fn names_a_value(declared: &Declared) -> bool {
    !matches!(declared.role, Role::Function | Role::Member | Role::Parameter)
}

impl<'a> Finder<'a> {
    fn new(unit: &'a Unit, items: &'a [Item], syntaxes: &[Syntax], object: Option<&[u8]>) -> Self {
        let text = |at: usize| unit.code[at].text.as_str();
        let outside = items.iter().zip(syntaxes).filter(|(item, _)| item.function.is_none());
        let globals = outside.flat_map(|(_, syntax)| &syntax.declared);
        let unexpanded = unit.files.iter().filter(|_| !unit.preprocessed);
        Self {
            unit,
            items,
            symbols: object.and_then(|object| symbols(object).ok()),
            follows_operand: operators::follows_operand(&unit.code, &unit.types),
            globals: globals.filter(|one| names_a_value(one)).map(|one| text(one.name)).collect(),
            changed: syntaxes.iter().flat_map(|one| &one.changed).map(|&at| text(at)).collect(),
            macros: unexpanded.flat_map(|(_, file)| file.macros()).map(|(name, _)| name).collect(),
            declared_static: HashSet::new(),
            aliases: HashMap::new(),
            facts: Vec::new(),
        }
    }

    fn text(&self, at: usize) -> &'a str {
        text_at(&self.unit.code, at)
    }

    fn add(&mut self, kind: Kind, name: &str, at: usize) {
        let item = self.items.get(self.items.partition_point(|item| item.tokens.end <= at));
        self.facts.push(Fact {
            kind,
            name: name.to_owned(),
            file: self.unit.files[self.unit.origins[at].file].0.clone(),
            line: self.unit.code[at].line,
            function: item.and_then(|item| item.function).map(|head| self.text(head.name).into()),
        });
    }

    fn add_own(&mut self, kind: Kind, name: &str, at: usize) {
        if self.unit.origins.get(at).is_some_and(|origin| origin.own) {
            self.add(kind, name, at);
        }
    }

    fn is_undefined(&self, name: &str) -> bool {
        self.symbols.iter().flat_map(|all| &all.undefined).any(|symbol| symbol == name)
    }

    fn symbol(&self, name: &str) -> Option<&Symbol> {
        let defined = &self.symbols.as_ref()?.defined;
        defined
            .binary_search_by(|symbol| symbol.name.as_str().cmp(name))
            .ok()
            .map(|at| &defined[at])
    }

    fn read_item(&mut self, item: &Item, syntax: &'a Syntax) {
        let mut locals = Locals { parameters: HashSet::new(), declared: HashMap::new() };
        for declared in &syntax.declared {
            locals.declared.entry(self.text(declared.name)).or_default().push(declared);
        }
        let body = match item.function {
            Some(head) => {
                self.read_head(item, head);
                let is_tag = |at: usize| ["struct", "union", "enum"].contains(&self.text(at - 1));
                let words = (head.name + 1..head.body).filter(|at| !is_tag(*at));
                locals.parameters.extend(words.map(|at| self.text(at)));
                self.read_array_parameters(head, syntax, &locals);
                head.body
            }
            None => {
                self.read_declaration(item, syntax);
                item.tokens.clone().find(|&at| self.text(at) == "=").unwrap_or(item.tokens.end)
            }
        };
        self.read_arrays(syntax, &locals);
        let mut annotation_end = 0;
        for at in body..item.tokens.end {
            if self.unit.code[at].is_any(&ANNOTATIONS) && at > annotation_end {
                annotation_end = self.read_annotation(at, None);
            }
            if at > annotation_end {
                self.read_token(at, syntax, &locals);
            }
        }
    }

    fn read_head(&mut self, item: &Item, head: Head) {
        let name = self.text(head.name);
        let is_static = self.declared_static.contains(name)
            || (item.tokens.start..head.name).any(|at| self.text(at) == "static");
        let public = self.symbol(name).map_or(!is_static, |symbol| symbol.global);
        self.add(if public { Kind::PublicFunction } else { Kind::StaticFunction }, name, head.name);
    }

    fn read_declaration(&mut self, item: &Item, syntax: &Syntax) {
        let is_static = item.tokens.clone().any(|at| self.text(at) == "static");
        if let Some(name) = outline::function_name(&self.unit.code, item.tokens.clone()) {
            self.declared_static.extend(is_static.then(|| self.text(name)));
            if let Some(at) = item.tokens.clone().find(|&at| ANNOTATIONS.contains(&self.text(at))) {
                self.read_annotation(at, Some(self.text(name)));
            }
        }
        for at in self.variables(item, syntax, is_static) {
            self.add_own(Kind::Global, self.text(at), at);
        }
    }

    /// The variables that a declaration at file scope defines.
    fn variables(&self, item: &Item, syntax: &Syntax, is_static: bool) -> Vec<usize> {
        let kind = |at| self.symbol(self.text(at)).map(|symbol| symbol.kind);
        if !syntax.sound {
            let head = item.tokens.clone().take_while(|&at| self.text(at) != "=");
            return head.filter(|&at| kind(at) == Some(SymbolKind::Variable)).collect();
        }
        let varies = |declared: &&Declared| match declared.role {
            Role::Variable => true,
            Role::PointerToConstant => self.changed.contains(self.text(declared.name)),
            _ => false,
        };
        // Only the object file sees through a `typedef` of a constant or a function. It may lack
        // a `static` variable that nothing uses.
        let confirmed = |&at: &usize| match kind(at) {
            Some(kind) => kind == SymbolKind::Variable,
            None => is_static || self.symbols.is_none(),
        };
        syntax.declared.iter().filter(varies).map(|it| it.name).filter(confirmed).collect()
    }

    /// Finds the library functions that `asm(...)` or an attribute names in a string, and gives
    /// the index of its last token.
    fn read_annotation(&mut self, at: usize, declares: Option<&'a str>) -> usize {
        let code = &self.unit.code;
        let Some(open) = (at + 1..at + 4).find(|&open| self.text(open) == "(") else { return at };
        let end = closing(code, open);
        let strings = code[open..=end].iter().filter(|token| token.kind == token::Kind::String);
        let text: String = strings.map(|token| token.text.trim_matches('"')).collect();
        for word in text.split(|c: char| !c.is_alphanumeric() && c != '_') {
            match declares {
                _ if !self.is_undefined(word) => {}
                Some(name) => drop(self.aliases.insert(name, word.to_owned())),
                None => self.add_own(Kind::Call, word, at),
            }
        }
        end
    }

    fn read_arrays(&mut self, syntax: &Syntax, locals: &Locals) {
        for declared in &syntax.declared {
            if declared.is_array && !matches!(declared.role, Role::Parameter | Role::External) {
                self.add_own(Kind::Array, self.text(declared.name), declared.name);
            }
        }
        for &at in &syntax.array_literals {
            self.add_own(Kind::Array, "", at);
        }
        for &(bracket, variable) in &syntax.subscripts {
            self.add_own(Kind::Operator, crate::lang::operators::SUBSCRIPT, bracket);
            let Some((at, name)) = variable.map(|at| (at, self.text(at))) else { continue };
            let global = self.globals.contains(name) && !locals.parameters.contains(name);
            let is_more_than_text = |it: &Declared| !it.is_literal || self.changed.contains(name);
            if locals.at(name, at).map_or(global, is_more_than_text) {
                self.add_own(Kind::Indexing, name, bracket);
            }
        }
    }

    fn read_array_parameters(&mut self, head: Head, syntax: &Syntax, locals: &Locals) {
        let unit = self.unit;
        let mut texts = HashSet::new();
        for parameter in unit.code[head.name..head.body].split(|it| it.is_any(&[",", ";"])) {
            if parameter.iter().any(|word| word.is("char")) {
                texts.extend(parameter.iter().map(|word| word.text.as_str()));
            }
        }
        for element in &syntax.elements {
            let name = self.text(element.variable);
            let is_parameter =
                locals.parameters.contains(name) && locals.at(name, element.variable).is_none();
            if is_parameter && (element.is_assigned || !texts.contains(name)) {
                self.add_own(Kind::ArrayParameter, name, element.variable);
            }
        }
    }

    fn read_token(&mut self, at: usize, syntax: &Syntax, locals: &Locals) {
        let code = &self.unit.code;
        match self.text(at) {
            "goto" => self.add_own(Kind::Goto, "goto", at),
            // `do { ... } while (0)` only wraps a macro's statements.
            "while"
                if self.text(at + 3) == ")"
                    && ["0", "0u", "0U", "false"].contains(&self.text(at + 2)) => {}
            keyword @ ("for" | "while") => self.add_own(Kind::Loop, keyword, at),
            _ if code[at].is_name() => self.read_name(at, syntax, locals),
            _ if syntax.pointer_stars.contains(&at) => {}
            _ => {
                if let Some(operator) = operators::written_at(code, &self.follows_operand, at) {
                    self.add_own(Kind::Operator, operator, at);
                }
            }
        }
    }

    fn read_name(&mut self, at: usize, syntax: &Syntax, locals: &Locals) {
        let name = self.text(at);
        let before = self.text(at.wrapping_sub(1));
        let something_else = [".", "->"].contains(&before)
            || locals.parameters.contains(name)
            || locals.at(name, at).is_some()
            || self.globals.contains(name)
            || self.macros.contains(name)
            || self.unit.types.contains(name);
        if something_else {
            return;
        }
        let callable = self.unit.callable.contains(name);
        let wrapped = callable && (before, self.text(at + 1), self.text(at + 2)) == ("(", ")", "(");
        // Where the parser lost its way, a variable's declaration may have been missed.
        let trusted = syntax.sound || self.is_undefined(name);
        let kind = if self.text(at + 1) == "(" || wrapped {
            Kind::Call
        } else if callable && trusted && syntax.mentions.contains(&at) {
            Kind::Reference
        } else {
            return;
        };
        let alias = self.aliases.get(name).cloned();
        self.add_own(kind, alias.as_deref().unwrap_or(name.trim_start_matches("__builtin_")), at);
    }

    /// Forged line markers can pass code off as a header's, but its calls stay in the object file.
    fn add_disguised_calls(&mut self) {
        const INVENTED: [&str; 4] = ["memcpy", "memmove", "memset", "memcmp"];
        let Some(symbols) = self.symbols.as_ref().filter(|_| self.unit.is_disguised()) else {
            return;
        };
        for name in symbols.undefined.iter().filter(|name| self.unit.callable.contains(*name)) {
            let seen = self.facts.iter().any(|fact| fact.name == *name);
            if !seen && !name.starts_with('_') && !INVENTED.contains(&name.as_str()) {
                let (name, file) = (name.clone(), self.unit.files[0].0.clone());
                self.facts.push(Fact { kind: Kind::Call, name, file, line: 0, function: None });
            }
        }
    }
}
