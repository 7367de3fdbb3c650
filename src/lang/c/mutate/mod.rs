//! Small mistakes made on purpose in a right program, to see whether the tests notice them.
//!
//! Each place gets one change, the subtlest of its kind: tests that catch `<=` for `<` would also
//! catch `>`. Lines keep their numbers. Each module below plans one family of changes.

pub(super) mod edit;
mod loops;
mod narrow;
mod parameters;
mod probe;
mod scope;
mod statements;
#[cfg(test)]
mod tests;
mod tokens;
pub(super) mod tree;

use std::collections::HashSet;
use std::ops::Range;

use super::outline;
use super::token::Token;
use super::written::{Reach, Written};
use crate::lang::mutant::{Edit, Measurements, Mutant, MutationKind};
use probe::Probe;
use scope::Scope;

/// One mistake.
struct Change {
    /// In the order of the source.
    edits: Vec<Edit>,
    /// A byte of the line that is shown.
    shown: usize,
    kind: MutationKind,
    description: String,
    milder: Option<Box<Change>>,
}

impl Change {
    /// Shows the line of the last edit, where a condition of several lines gets its new meaning.
    fn new(edits: Vec<Edit>, kind: MutationKind, description: String) -> Self {
        let shown = edits.last().expect("a change has an edit").bytes.start;
        Self { edits, shown, kind, description, milder: None }
    }
}

/// The changes to make to one file.
struct Plan<'a> {
    source: &'a [u8],
    changes: Vec<Change>,
    /// Where a changed token would only repeat another mutant, or tell nothing.
    spared: Vec<Range<usize>>,
    probe: Probe<'a>,
    /// Each function's bytes and name.
    functions: Vec<(Range<usize>, String)>,
}

/// `source` with code that reports the values which its mutants need, as [`Measurements`] reads
/// them. `file` tells it from the solution's other files.
pub(crate) fn with_probes(source: &[u8], file: usize) -> Vec<u8> {
    Plan::of(source, file, &Measurements::default()).probe.insert_into(source)
}

/// The mutants of `source`, from top to bottom.
pub(crate) fn mutants(source: &[u8], file: usize, measurements: &Measurements) -> Vec<Mutant> {
    let plan = Plan::of(source, file, measurements);
    let mut seen = HashSet::from([blake3::hash(source)]);
    let mutants = plan.changes.iter().map(|change| plan.mutant(change));
    let mut mutants: Vec<_> = mutants.filter(|it| seen.insert(blake3::hash(&it.source))).collect();
    mutants.sort_by_key(|mutant| mutant.line);
    mutants
}

/// The mutants that may undo a slip, and the opposites that an audit has no need of. If there are
/// more than `most`, the likelier kinds are kept.
pub(crate) fn possible_fixes(source: &[u8], most: usize) -> Vec<Mutant> {
    use MutationKind::{Bound, Constant, Operator, Statement};
    let measurements = Measurements::default();
    let mut plan = Plan::of(source, 0, &measurements);
    tokens::plan_opposites(&mut plan, &Written::read(source).likely_code());
    let of_kind = |kind| plan.changes.iter().filter(move |change| change.kind == kind);
    let changes = [Bound, Constant, Operator, Statement].into_iter().flat_map(of_kind);
    changes.take(most).map(|change| plan.mutant(change)).collect()
}

/// One mutant with the changes of all `parts`, which are mutants of `source` in its order.
/// `None` for fewer than two.
pub(crate) fn together(source: &[u8], parts: &[&Mutant]) -> Option<Mutant> {
    let [first, _, ..] = parts else { return None };
    let mut edits: Vec<Edit> = parts.iter().flat_map(|part| part.edits.clone()).collect();
    edits.sort_by_key(|edit| edit.bytes.start);
    let joined = |text: fn(&Mutant) -> String, separator: &str| {
        parts.iter().map(|part| text(part)).collect::<Vec<_>>().join(separator)
    };
    let lines = joined(|part| part.line.to_string(), ", ");
    let in_one_function = parts.iter().all(|part| part.function == first.function);
    Some(Mutant {
        line: first.line,
        kind: first.kind,
        description: format!("make the changes of lines {lines} together"),
        before: joined(|part| part.before.clone(), "\n"),
        after: joined(|part| part.after.clone(), "\n"),
        function: first.function.clone().filter(|_| in_one_function),
        source: edit::apply(source, &edits),
        milder: None,
        edits,
    })
}

impl<'a> Plan<'a> {
    fn of(source: &'a [u8], file: usize, measurements: &'a Measurements) -> Self {
        let written = Written::read(source);
        let code = written.likely_code();
        let mut plan = Self {
            source,
            changes: Vec::new(),
            spared: Vec::new(),
            probe: Probe::new(file, measurements),
            functions: functions(&code),
        };
        plan.read_tree(&code);
        let types = outline::type_names(&code);
        tokens::plan(&mut plan, &code, &types);
        for (define, reach) in &written.directives {
            if *reach == Reach::Likely && define.word(0) == "define" && define.words.len() > 2 {
                tokens::plan(&mut plan, tokens::macro_body(&define.words[1..]), &types);
            }
        }
        plan.changes.sort_by_key(|change| change.edits[0].bytes.start);
        plan
    }

    fn read_tree(&mut self, code: &[Token]) {
        // With directives and dead branches blanked out, every brace has its partner.
        let mut plain = vec![b' '; self.source.len()];
        for token in code {
            plain[token.bytes.clone()].copy_from_slice(&self.source[token.bytes.clone()]);
        }
        let parsed = super::parse(&plain);
        let root = parsed.root_node();
        statements::plan(self, root);
        let file_scope = Scope::of_file(&plain, root);
        narrow::plan_outside_functions(self, root, &file_scope);
        for function in tree::children(root) {
            if function.kind() == "function_definition" && !function.has_error() {
                let scope = file_scope.within(function);
                narrow::plan_function(self, function, &scope);
                parameters::plan(self, function, &scope);
                loops::plan(self, function, &scope);
            }
        }
    }

    fn replace(
        &mut self,
        bytes: Range<usize>,
        replacement: impl Into<Vec<u8>>,
        kind: MutationKind,
        description: String,
    ) {
        self.changes.push(Change::new(vec![Edit::replace(bytes, replacement)], kind, description));
    }

    fn is_spared(&self, byte: usize) -> bool {
        self.spared.iter().any(|range| range.contains(&byte))
    }

    fn mutant(&self, change: &Change) -> Mutant {
        let changed = edit::apply(self.source, &change.edits);
        let line = edit::line_number(self.source, change.shown);
        let function = self.functions.iter().find(|(bytes, _)| bytes.contains(&change.shown));
        Mutant {
            line,
            kind: change.kind,
            description: change.description.clone(),
            before: edit::line_text(self.source, line),
            after: edit::line_text(&changed, line),
            function: function.map(|(_, name)| name.clone()),
            source: changed,
            milder: change.milder.as_ref().map(|milder| Box::new(self.mutant(milder))),
            edits: change.edits.clone(),
        }
    }
}

fn functions(code: &[Token]) -> Vec<(Range<usize>, String)> {
    let mut functions = Vec::new();
    for item in outline::items(code) {
        if let Some(head) = item.function {
            let name = &code[head.name];
            let end = code[item.tokens.end - 1].bytes.end;
            functions.push((name.bytes.start..end, name.text.clone()));
        }
    }
    functions
}
