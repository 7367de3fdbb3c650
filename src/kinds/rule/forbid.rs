//! Rules that forbid something. All the code in scope counts, whether it ever runs or not.

use std::collections::HashSet;
use std::path::Path;

use super::keys::{Check, Construct};
use super::program::{Program, is_definition};
use super::scope::{Patterns, Scope};
use super::{Unjudgeable, finding};
use crate::base::text::quoted_list;
use crate::lang::facts::{Fact, Kind};
use crate::lang::operators;
use crate::results::Finding;

pub(super) fn check(
    check: Check,
    scope: &Scope,
    program: &Program,
) -> Result<Vec<Finding>, Unjudgeable> {
    let by_outline = matches!(
        check,
        Check::StaticHelpers(_)
            | Check::ForbidFunctions(_)
            | Check::Forbid(Construct::Globals | Construct::Recursion)
    );
    let outlined = program.expect_outlined(scope);
    if by_outline || scope.names_functions() {
        program.expect_outlined(scope)?;
    }
    if let Some(absent) = absent_functions(scope, program)? {
        return Ok(vec![absent]);
    }
    let findings = breaches(check, scope, program);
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

fn breaches(check: Check, scope: &Scope, program: &Program) -> Vec<Finding> {
    let facts = || program.facts_in(scope).filter(|(_, fact)| !scope.allow.matches(&fact.name));
    let of_kind = |kind| facts().map(|(_, fact)| fact).filter(move |fact| fact.kind == kind);
    let library_uses = || facts().filter(|(unit, fact)| program.uses_library(*unit, fact));
    match check {
        Check::ForbidCalls(names) => {
            let names = Patterns::new(names);
            let uses = library_uses().filter(|(_, fact)| names.matches(&fact.name));
            uses.map(|(_, fact)| describe(fact)).collect()
        }
        Check::ForbidLibraries(libraries) => library_uses()
            .filter_map(|(_, fact)| {
                let library = libraries.iter().find(|library| library.has(&fact.name))?.name();
                let name = &fact.name;
                Some(at(
                    fact,
                    format!("`{name}` is a {library} function, and those are not allowed here"),
                ))
            })
            .collect(),
        Check::ForbidFunctions(names) => {
            let names = Patterns::new(names);
            let defined = facts().map(|(_, fact)| fact).filter(|fact| is_definition(fact));
            let refuse = |fact: &Fact| {
                at(fact, format!("defining `{}` is not allowed here; remove it", fact.name))
            };
            defined.filter(|fact| names.matches(&fact.name)).map(refuse).collect()
        }
        Check::ForbidHeaders(names) => {
            let names = Patterns::for_files(names);
            let includes = of_kind(Kind::Include).filter(|fact| names_header(&names, &fact.name));
            includes.map(describe).collect()
        }
        Check::ForbidOperators(names) => {
            let uses = program.facts_in(scope).map(|(_, fact)| fact);
            let allowed = |fact| is_operator(fact, scope.allow.names);
            uses.filter(|fact| is_operator(fact, names) && !allowed(fact)).map(describe).collect()
        }
        Check::StaticHelpers(public) => {
            let public = Patterns::new(public);
            let is_helper = |fact: &&Fact| fact.name != "main" && !public.matches(&fact.name);
            of_kind(Kind::PublicFunction).filter(is_helper).map(describe).collect()
        }
        Check::Forbid(Construct::Arrays) => {
            // One finding an array: its declaration, or else the first place that indexes it.
            let mut named: HashSet<_> = of_kind(Kind::Array).map(|it| &it.name).collect();
            let mut indexed: Vec<&Fact> = of_kind(Kind::Indexing).collect();
            indexed.sort_by_key(|fact| (&fact.file, fact.line));
            indexed.retain(|fact| named.insert(&fact.name));
            of_kind(Kind::Array).chain(indexed).map(describe).collect()
        }
        Check::Forbid(Construct::ArrayParameters) => {
            // One finding a parameter: the first place that uses it so.
            let mut uses: Vec<&Fact> = of_kind(Kind::ArrayParameter).collect();
            uses.sort_by_key(|fact| (&fact.file, fact.line));
            let mut named = HashSet::new();
            uses.retain(|fact| named.insert((&fact.function, &fact.name)));
            uses.into_iter().map(describe).collect()
        }
        Check::Forbid(Construct::Globals) => of_kind(Kind::Global).map(describe).collect(),
        Check::Forbid(Construct::Goto) => of_kind(Kind::Goto).map(describe).collect(),
        Check::Forbid(Construct::Loops) => of_kind(Kind::Loop).map(describe).collect(),
        Check::Forbid(Construct::Recursion) => recursion(scope, program),
        Check::Forbid(Construct::Suppressions) => {
            let both = of_kind(Kind::SilencedWarnings).chain(of_kind(Kind::SilencedSanitizer));
            both.map(describe).collect()
        }
        other => unreachable!("`{other}` is judged elsewhere"),
    }
}

fn recursion(scope: &Scope, program: &Program) -> Vec<Finding> {
    let describe = |(unit, call): (usize, &Fact)| {
        let (caller, callee) = (call.function.as_deref()?, &call.name);
        let judged = scope.has_part(program.path(unit), &call.file)
            && scope.has_function(Some(caller))
            && !scope.allow.matches(caller);
        let how = if caller == callee { String::new() } else { format!(" through `{callee}`") };
        judged.then(|| {
            at(call, format!("`{caller}` calls itself{how}, and recursion is not allowed here"))
        })
    };
    program.recursive_calls().into_iter().filter_map(describe).collect()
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
