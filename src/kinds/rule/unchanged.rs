//! The rule that a function is as in the starter, apart from changes that change nothing.

use std::path::Path;

use super::scope::{Patterns, Scope};
use super::{Check, Evidence, Rule, Unjudgeable, finding};
use crate::base::tree::Tree;
use crate::lang::{self, Language};
use crate::results::Finding;

pub(super) fn check(
    names: &[String],
    scope: &Scope,
    evidence: &Evidence,
) -> Result<Vec<Finding>, Unjudgeable> {
    let mut findings = Vec::new();
    let mut unjudgeable = None;
    let Some(starter) = evidence.starter else { return Ok(findings) };
    for original in originals(names, scope, starter) {
        match compare(&original, starter, evidence.files) {
            Ok(finding) => findings.extend(finding),
            Err(cause) => unjudgeable = unjudgeable.or(Some(cause)),
        }
    }
    match unjudgeable {
        Some(cause) if findings.is_empty() => Err(cause),
        _ => Ok(findings),
    }
}

/// The first name in the rule's `unchanged` that the starter does not define. Nobody could break
/// such a rule, so the spec is at fault.
pub(crate) fn missing_from_starter<'a>(rule: &'a Rule, starter: &Tree) -> Option<&'a str> {
    let Check::Unchanged(names) = &rule.check else { return None };
    let scope = Scope::of(rule);
    let mut names = names.chunks(1);
    names.find(|name| originals(name, &scope, starter).is_empty()).map(|name| name[0].as_str())
}

/// A function of the starter.
struct Original<'a> {
    name: String,
    path: &'a Path,
    language: &'static dyn Language,
}

fn originals<'a>(names: &[String], scope: &Scope, starter: &'a Tree) -> Vec<Original<'a>> {
    let names = Patterns::new(names);
    let mut found = Vec::new();
    for (path, file) in starter.0.iter().filter(|(path, _)| scope.has_file(path)) {
        let Some(language) = lang::of_file(path) else { continue };
        let functions = language.function_names(&file.content).unwrap_or_default();
        for name in functions.into_iter().filter(|name| names.matches(name)) {
            found.push(Original { name, path, language });
        }
    }
    found
}

fn compare(
    original: &Original,
    starter: &Tree,
    files: &Tree,
) -> Result<Option<Finding>, Unjudgeable> {
    let Original { name, path, language } = original;
    let before = starter.get(path).unwrap_or_default();
    let moved = || files.paths().find(|other| other.file_name() == path.file_name());
    let path = files.get(path).map(|_| *path).or_else(moved).unwrap_or(path);
    let after = files.get(path).ok_or(Unjudgeable::because_of(path))?;
    if !language.function_names(after).ok_or(Unjudgeable::because_of(path))?.contains(name) {
        let message = format!("`{name}` must stay as in the starter, but it is gone");
        return Ok(Some(finding(Some(path), None, message)));
    }
    let all = starter.0.iter().chain(&files.0).filter(|(path, _)| language.owns(path));
    let all: Vec<&[u8]> = all.map(|(_, file)| &*file.content).collect();
    Ok(language.first_change(name, before, after, &all).map(|change| {
        let message = format!("`{name}` must stay as in the starter, which {}", change.description);
        finding(Some(path), Some(change.line), message)
    }))
}
