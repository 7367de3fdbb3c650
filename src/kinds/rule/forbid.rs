//! Rules that forbid something. All the code in scope counts, whether it ever runs or not.

use std::collections::HashSet;
use std::path::Path;

use super::program::{Program, is_definition};
use super::scope::{Patterns, Scope};
use super::{Forbidden, Unjudgeable, finding};
use crate::base::text::quoted_list;
use crate::lang::facts::{Fact, Kind, Library};
use crate::lang::operators;
use crate::results::Finding;

pub(super) fn check(
    what: &Forbidden,
    allow: &Patterns,
    scope: &Scope,
    program: &Program,
) -> Result<Vec<Finding>, Unjudgeable> {
    let by_outline = matches!(
        what,
        Forbidden::PublicHelpers { .. }
            | Forbidden::Functions(_)
            | Forbidden::Globals
            | Forbidden::Recursion
    );
    let outlined = program.expect_outlined(scope);
    if by_outline || scope.names_functions() {
        program.expect_outlined(scope)?;
    }
    if let Some(absent) = absent_functions(scope, program)? {
        return Ok(vec![absent]);
    }
    let findings = breaches(what, allow, scope, program);
    if findings.is_empty() {
        outlined?;
    }
    Ok(findings)
}

/// A rule about functions is not kept by leaving all of them out.
pub(super) fn absent_functions(
    scope: &Scope,
    program: &Program,
) -> Result<Option<Finding>, Unjudgeable> {
    if scope.in_functions.is_empty() || program.facts_in(scope).any(|(_, it)| is_definition(it)) {
        return Ok(None);
    }
    scope.expect_files(&program.files())?;
    program.expect_compiled(scope)?;
    Ok(Some(no_such_function(scope.in_functions.names)))
}

pub(super) fn no_such_function(names: &[String]) -> Finding {
    let names = quoted_list(names);
    finding(
        None,
        None,
        format!("this rule is about {names}, but the code defines no such function"),
    )
}

fn breaches(what: &Forbidden, allow: &Patterns, scope: &Scope, program: &Program) -> Vec<Finding> {
    let facts: Vec<_> =
        program.facts_in(scope).filter(|(_, fact)| !allow.matches(&fact.name)).collect();
    match what {
        Forbidden::Calls(names) => {
            let names = Patterns::new(names);
            library_uses(&facts, program)
                .filter(|fact| names.matches(&fact.name))
                .map(describe)
                .collect()
        }
        Forbidden::Libraries(libraries) => library_functions(libraries, &facts, program),
        Forbidden::Functions(names) => definitions(&Patterns::new(names), &facts),
        Forbidden::Headers(names) => {
            let names = Patterns::for_files(names);
            let includes = of_kind(&facts, Kind::Include);
            includes.filter(|fact| names_header(&names, &fact.name)).map(describe).collect()
        }
        Forbidden::Operators(names) => {
            // Here `allow` holds operators, and `*` is no glob.
            let uses = program.facts_in(scope).map(|(_, fact)| fact);
            uses.filter(|fact| is_operator(fact, names) && !is_operator(fact, allow.names))
                .map(describe)
                .collect()
        }
        Forbidden::PublicHelpers { except } => {
            let except = Patterns::new(except);
            let public = of_kind(&facts, Kind::PublicFunction);
            public
                .filter(|fact| fact.name != "main" && !except.matches(&fact.name))
                .map(describe)
                .collect()
        }
        Forbidden::Arrays => arrays(&facts),
        Forbidden::ArrayParameters => array_parameters(&facts),
        Forbidden::Globals => of_kind(&facts, Kind::Global).map(describe).collect(),
        Forbidden::Goto => of_kind(&facts, Kind::Goto).map(describe).collect(),
        Forbidden::Loops => of_kind(&facts, Kind::Loop).map(describe).collect(),
        Forbidden::Recursion => recursion(allow, scope, program),
        Forbidden::Suppressions => {
            let warnings = of_kind(&facts, Kind::SilencedWarnings);
            warnings.chain(of_kind(&facts, Kind::SilencedSanitizer)).map(describe).collect()
        }
    }
}

fn of_kind<'a>(facts: &[(usize, &'a Fact)], kind: Kind) -> impl Iterator<Item = &'a Fact> {
    facts.iter().map(|(_, fact)| *fact).filter(move |fact| fact.kind == kind)
}

fn library_uses<'a>(
    facts: &[(usize, &'a Fact)],
    program: &Program,
) -> impl Iterator<Item = &'a Fact> {
    facts.iter().filter(|(unit, fact)| program.uses_library(*unit, fact)).map(|(_, fact)| *fact)
}

fn library_functions(
    libraries: &[Library],
    facts: &[(usize, &Fact)],
    program: &Program,
) -> Vec<Finding> {
    let mut findings = Vec::new();
    for fact in library_uses(facts, program) {
        if let Some(library) = libraries.iter().find(|library| library.has(&fact.name)) {
            let (name, library) = (&fact.name, library.name());
            let message =
                format!("`{name}` is a {library} function, and those are not allowed here");
            findings.push(at(fact, message));
        }
    }
    findings
}

fn definitions(names: &Patterns, facts: &[(usize, &Fact)]) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (_, fact) in facts {
        if is_definition(fact) && names.matches(&fact.name) {
            let message = format!("defining `{}` is not allowed here; remove it", fact.name);
            findings.push(at(fact, message));
        }
    }
    findings
}

/// One finding for each array: its declaration, or else the first place that indexes it.
fn arrays(facts: &[(usize, &Fact)]) -> Vec<Finding> {
    let mut named: HashSet<_> = of_kind(facts, Kind::Array).map(|fact| &fact.name).collect();
    let mut indexed: Vec<&Fact> = of_kind(facts, Kind::Indexing).collect();
    indexed.sort_by_key(|fact| (&fact.file, fact.line));
    indexed.retain(|fact| named.insert(&fact.name));
    of_kind(facts, Kind::Array).chain(indexed).map(describe).collect()
}

/// One finding for each parameter: the first place that uses it as an array.
fn array_parameters(facts: &[(usize, &Fact)]) -> Vec<Finding> {
    let mut uses: Vec<&Fact> = of_kind(facts, Kind::ArrayParameter).collect();
    uses.sort_by_key(|fact| (&fact.file, fact.line));
    let mut named = HashSet::new();
    uses.retain(|fact| named.insert((&fact.function, &fact.name)));
    uses.into_iter().map(describe).collect()
}

fn recursion(allow: &Patterns, scope: &Scope, program: &Program) -> Vec<Finding> {
    let mut findings = Vec::new();
    for (unit, call) in program.recursive_calls() {
        let Some(caller) = call.function.as_deref() else { continue };
        if scope.has_part(program.path(unit), &call.file)
            && scope.has_function(Some(caller))
            && !allow.matches(caller)
        {
            let callee = &call.name;
            let how = if caller == callee { String::new() } else { format!(" through `{callee}`") };
            let message =
                format!("`{caller}` calls itself{how}, and recursion is not allowed here");
            findings.push(at(call, message));
        }
    }
    findings
}

pub(super) fn is_operator(fact: &Fact, names: &[String]) -> bool {
    let applied = || operators::applied(&fact.name);
    fact.kind == Kind::Operator
        && names.iter().flat_map(|name| operators::named(name)).any(|one| Some(one) == applied())
}

/// `util.h` names `../lib/util.h`, but `time.h` does not name `sys/time.h`.
pub(super) fn names_header(names: &Patterns, header: &str) -> bool {
    names.matches(header) || (!header.starts_with("sys/") && names.matches_file(Path::new(header)))
}

fn at(fact: &Fact, message: String) -> Finding {
    finding(Some(&fact.file), Some(fact.line).filter(|&line| line > 0), message)
}

pub(super) fn describe(fact: &Fact) -> Finding {
    let name = &fact.name;
    let message = match fact.kind {
        Kind::Call => format!("calling `{name}` is not allowed here"),
        Kind::Reference => format!("using `{name}` is not allowed here, even through a pointer"),
        Kind::Operator => format!("the operator `{name}` is not allowed here"),
        Kind::Array if name.is_empty() => {
            "this makes an array, and arrays are not allowed here".into()
        }
        Kind::Array => format!("`{name}` is an array, and arrays are not allowed here"),
        Kind::Indexing => format!("`{name}` is used as an array, and arrays are not allowed here"),
        Kind::ArrayParameter => {
            format!("the parameter `{name}` is used as an array, and arrays are not allowed here")
        }
        Kind::Global => format!(
            "`{name}` is a global variable; declare it inside a function and pass it as a \
             parameter, or make it `const` if it never changes"
        ),
        Kind::Goto => "`goto` is not allowed here".into(),
        Kind::Loop => format!("this is a `{name}` loop, and loops are not allowed here"),
        Kind::Include => format!("including `{name}` is not allowed"),
        Kind::PublicFunction | Kind::StaticFunction => {
            format!("`{name}` is a helper function, so write `static` before its return type")
        }
        Kind::SilencedWarnings => {
            format!("`{name}` switches compiler warnings off; remove it and fix what they point at")
        }
        Kind::SilencedSanitizer => {
            format!("`{name}` lets the program hide from the memory check; remove it")
        }
    };
    at(fact, message)
}
