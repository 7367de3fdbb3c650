//! Rules that require something. It may stand in a helper, but not in code that nothing calls.

use std::collections::HashSet;
use std::path::Path;
use std::slice;

use super::forbid::{absent_functions, is_operator, names_header, no_such_function};
use super::program::{Program, Site, is_definition, is_use, site};
use super::scope::{Patterns, Scope};
use super::validated::Required;
use super::{Unjudgeable, finding};
use crate::base::text::quoted_list;
use crate::lang::facts::{Fact, Kind, Library};
use crate::lang::operators;
use crate::results::Finding;

/// One thing that the code must do.
enum Demand<'a> {
    Call(Patterns<'a>),
    Header(Patterns<'a>),
    Library(Library),
    Operator(&'a String),
    Arrays,
    Loops,
    Recursion,
}

/// A function, a file or the whole program, which must meet every demand.
struct Subject<'a> {
    name: String,
    file: Option<&'a Path>,
    line: Option<usize>,
    starts: Vec<Site<'a>>,
}

fn demands(required: &Required) -> Vec<Demand<'_>> {
    match required {
        Required::Calls(names) => names.chunks(1).map(Patterns::new).map(Demand::Call).collect(),
        Required::Headers(names) => {
            names.chunks(1).map(Patterns::for_files).map(Demand::Header).collect()
        }
        Required::Libraries(all) => all.iter().copied().map(Demand::Library).collect(),
        Required::Operators(names) => names.iter().map(Demand::Operator).collect(),
        Required::Arrays => vec![Demand::Arrays],
        Required::Loops => vec![Demand::Loops],
        Required::Recursion => vec![Demand::Recursion],
    }
}

pub(super) fn check(
    required: &Required,
    scope: &Scope,
    program: &Program,
    tested: &[&String],
) -> Result<Vec<Finding>, Unjudgeable> {
    if let Some(absent) = absent_functions(scope, program)? {
        return Ok(vec![absent]);
    }
    let graph = program.graph(is_use);
    let subjects = subjects(scope, program, tested);
    let is_defined = |name: &[String]| {
        let name = Patterns::new(name);
        program.facts_in(scope).any(|(_, fact)| is_definition(fact) && name.matches(&fact.name))
    };
    let absent = scope.in_functions.names.chunks(1).filter(|name| !is_defined(name));
    let mut findings: Vec<Finding> = absent.map(no_such_function).collect();
    for demand in demands(required) {
        let mut meeting = demand.met_by(program);
        meeting.retain(|(_, fact)| {
            !scope.excepts_file(&fact.file) && !scope.excepts_function(fact.function.as_deref())
        });
        let sites: HashSet<Site> = meeting.iter().map(|&(unit, fact)| site(unit, fact)).collect();
        for subject in &subjects {
            if graph.reach(subject.starts.clone()).is_disjoint(&sites) {
                let outside = scope.exceptions_in_words();
                let message =
                    format!("{} must {}{outside}, but does not", subject.name, demand.words());
                findings.push(finding(subject.file, subject.line, message));
            }
        }
    }
    if !findings.is_empty() {
        // What is wanted may be in the very code that could not be read.
        scope.expect_files(&program.files())?;
        program.expect_compiled(scope)?;
    }
    Ok(findings)
}

fn subjects<'a>(scope: &Scope, program: &'a Program, tested: &[&String]) -> Vec<Subject<'a>> {
    let mut subjects = Vec::new();
    if !scope.in_functions.is_empty() {
        for (unit, fact) in program.facts_in(scope).filter(|(_, fact)| is_definition(fact)) {
            subjects.push(Subject {
                name: format!("`{}`", fact.name),
                file: Some(&fact.file),
                line: Some(fact.line),
                starts: vec![site(unit, fact)],
            });
        }
    } else if !scope.in_files.is_empty() {
        for file in program.files().into_iter().filter(|file| scope.has_file(file)) {
            let name = format!("`{}`", file.display());
            let starts = entry_points(program, tested, Some(file));
            subjects.push(Subject { name, file: Some(file), line: None, starts });
        }
    } else {
        let starts = entry_points(program, tested, None);
        subjects.push(Subject { name: "the code".into(), file: None, line: None, starts });
    }
    subjects
}

/// Anyone may call a public function, or one whose address a table holds.
fn entry_points<'a>(
    program: &'a Program,
    tested: &[&String],
    in_file: Option<&Path>,
) -> Vec<Site<'a>> {
    let mut sites = Vec::new();
    for (unit, fact) in program.facts() {
        let is_tested = fact.kind == Kind::StaticFunction && tested.contains(&&fact.name);
        let is_entry = fact.kind == Kind::PublicFunction || is_tested || fact.function.is_none();
        if is_entry && in_file.is_none_or(|file| file == fact.file || file == program.path(unit)) {
            sites.push(site(unit, fact));
        }
    }
    sites
}

impl Demand<'_> {
    fn met_by<'p>(&self, program: &'p Program) -> Vec<(usize, &'p Fact)> {
        let mut facts: Vec<_> = program.facts().collect();
        match self {
            Self::Call(name) => facts.retain(|(_, fact)| is_use(fact) && name.matches(&fact.name)),
            Self::Header(name) => facts
                .retain(|(_, fact)| fact.kind == Kind::Include && names_header(name, &fact.name)),
            Self::Library(library) => facts.retain(|(unit, fact)| {
                library.has(&fact.name) && program.uses_library(*unit, fact)
            }),
            Self::Operator(name) => {
                facts.retain(|(_, fact)| is_operator(fact, slice::from_ref(name)))
            }
            Self::Arrays => facts.retain(|(_, fact)| {
                fact.kind == Kind::Array || (fact.kind == Kind::Operator && fact.name == "[]")
            }),
            Self::Loops => facts.retain(|(_, fact)| fact.kind == Kind::Loop),
            Self::Recursion => return program.recursive_calls(),
        }
        facts
    }

    fn words(&self) -> String {
        match self {
            Self::Call(name) => format!("call {}", quoted_list(name.names)),
            Self::Header(name) => format!("include {}", quoted_list(name.names)),
            Self::Library(library) => format!("use a {} function", library.name()),
            Self::Operator(name) => match operators::named(name) {
                group if group.len() > 1 => {
                    format!("use {name} operators ({})", quoted_list(&group))
                }
                _ => format!("use the operator `{name}`"),
            },
            Self::Arrays => "use arrays".into(),
            Self::Loops => "use loops".into(),
            Self::Recursion => "use recursion".into(),
        }
    }
}
