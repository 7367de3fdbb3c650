//! Rules that require something. It may stand in a helper, but not in code that nothing calls.

use std::collections::HashSet;
use std::path::Path;
use std::slice;

use super::forbid::{absent_functions, is_operator, names_header, no_such_function};
use super::keys::{Check, Construct};
use super::program::{Program, Site, is_definition, is_use, site};
use super::scope::{Patterns, Scope};
use super::{Unjudgeable, finding};
use crate::base::text::quoted_list;
use crate::lang::facts::{Fact, Kind, Library};
use crate::lang::operators;
use crate::results::Finding;

/// One thing that the code must do.
pub(super) enum Demand<'a> {
    Call(Patterns<'a>),
    Header(Patterns<'a>),
    Library(Library),
    Operator(&'a String),
    Construct(Construct),
}

/// A function, a file or the whole program, which must meet every demand.
struct Subject<'a> {
    name: String,
    file: Option<&'a Path>,
    line: Option<usize>,
    starts: Vec<Site<'a>>,
}

/// What `check` demands, if it is of that sort.
pub(super) fn demands(check: Check<'_>) -> Option<Vec<Demand<'_>>> {
    Some(match check {
        Check::RequireCalls(names) => {
            names.chunks(1).map(Patterns::new).map(Demand::Call).collect()
        }
        Check::RequireHeaders(names) => {
            names.chunks(1).map(Patterns::for_files).map(Demand::Header).collect()
        }
        Check::RequireLibraries(all) => all.iter().copied().map(Demand::Library).collect(),
        Check::RequireOperators(names) => names.iter().map(Demand::Operator).collect(),
        Check::Require(construct) => vec![Demand::Construct(construct)],
        _ => return None,
    })
}

pub(super) fn check(
    demands: &[Demand],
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
    for demand in demands {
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
    if !scope.in_functions.is_empty() {
        let functions = program.facts_in(scope).filter(|(_, fact)| is_definition(fact));
        let subject = |(unit, fact): (usize, &'a Fact)| Subject {
            name: format!("`{}`", fact.name),
            file: Some(&fact.file),
            line: Some(fact.line),
            starts: vec![site(unit, fact)],
        };
        return functions.map(subject).collect();
    }
    // Anyone may call a public function, or one whose address a table holds.
    let entries = |wanted: &dyn Fn(&Path) -> bool| {
        let entries = program.facts().filter(|(unit, fact)| {
            let is_tested = fact.kind == Kind::StaticFunction && tested.contains(&&fact.name);
            (fact.kind == Kind::PublicFunction || is_tested || fact.function.is_none())
                && (wanted(&fact.file) || wanted(program.path(*unit)))
        });
        entries.map(|(unit, fact)| site(unit, fact)).collect()
    };
    if scope.in_files.is_empty() {
        return vec![Subject {
            name: "the code".into(),
            file: None,
            line: None,
            starts: entries(&|_| true),
        }];
    }
    let files = program.files().into_iter().filter(|file| scope.has_file(file));
    let subject = |file: &'a Path| Subject {
        name: format!("`{}`", file.display()),
        file: Some(file),
        line: None,
        starts: entries(&|other| other == file),
    };
    files.map(subject).collect()
}

impl Demand<'_> {
    fn met_by<'p>(&self, program: &'p Program) -> Vec<(usize, &'p Fact)> {
        if matches!(self, Self::Construct(Construct::Recursion)) {
            return program.recursive_calls();
        }
        let meets = |&(unit, fact): &(usize, &Fact)| match self {
            Self::Call(name) => is_use(fact) && name.matches(&fact.name),
            Self::Header(name) => fact.kind == Kind::Include && names_header(name, &fact.name),
            Self::Library(library) => library.has(&fact.name) && program.uses_library(unit, fact),
            Self::Operator(name) => is_operator(fact, slice::from_ref(name)),
            Self::Construct(Construct::Loops) => fact.kind == Kind::Loop,
            Self::Construct(_) => {
                fact.kind == Kind::Array || (fact.kind == Kind::Operator && fact.name == "[]")
            }
        };
        program.facts().filter(meets).collect()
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
            Self::Construct(construct) => format!("use {construct}"),
        }
    }
}
