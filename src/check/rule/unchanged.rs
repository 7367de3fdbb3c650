//! The rule that a function is as in the starter, token by token.

use std::path::Path;

use super::scope::{Patterns, Scope};
use super::{Evidence, Unjudgeable, finding};
use crate::base::tree::Tree;
use crate::c::outline::{FunctionText, function_texts};
use crate::results::Finding;
use crate::spec::rule::{Rule, listed};

pub(super) fn check(
    names: &[String],
    scope: &Scope,
    evidence: &Evidence,
) -> Result<Vec<Finding>, Unjudgeable> {
    let mut findings = Vec::new();
    let mut unjudgeable = None;
    let originals = evidence.starter.map(|starter| originals(names, scope, starter));
    for (path, original) in originals.unwrap_or_default() {
        match compare(path, &original, evidence.files) {
            Ok(finding) => findings.extend(finding),
            Err(cause) => unjudgeable = unjudgeable.or(Some(cause)),
        }
    }
    unjudgeable.filter(|_| findings.is_empty()).map_or(Ok(findings), Err)
}

/// The first name in the rule's `unchanged` that the starter does not define. Nobody could break
/// such a rule, so the spec is at fault.
pub(crate) fn missing_from_starter<'a>(rule: &'a Rule, starter: &Tree) -> Option<&'a str> {
    let scope = Scope::of(rule);
    let mut names = listed(&rule.unchanged).chunks(1);
    names.find(|name| originals(name, &scope, starter).is_empty()).map(|name| name[0].as_str())
}

fn originals<'a>(
    names: &[String],
    scope: &Scope,
    starter: &'a Tree,
) -> Vec<(&'a Path, FunctionText)> {
    let names = Patterns::new(names);
    let is_c = |path: &&Path| path.extension().is_some_and(|ending| ending == "c" || ending == "h");
    let mut found = Vec::new();
    for path in starter.paths().filter(is_c).filter(|path| scope.has_file(path)) {
        let functions = starter.get(path).and_then(function_texts).unwrap_or_default();
        found.extend(
            functions.into_iter().filter(|it| names.matches(&it.name)).map(|it| (path, it)),
        );
    }
    found
}

fn compare(
    path: &Path,
    original: &FunctionText,
    files: &Tree,
) -> Result<Option<Finding>, Unjudgeable> {
    let moved = || files.paths().find(|other| other.file_name() == path.file_name());
    let path = files.get(path).map(|_| path).or_else(moved).unwrap_or(path);
    let functions =
        files.get(path).and_then(function_texts).ok_or(Unjudgeable::because_of(path))?;
    let name = &original.name;
    let Some(function) = functions.iter().find(|function| function.name == *name) else {
        let message = format!("`{name}` must stay as in the starter, but it is gone");
        return Ok(Some(finding(Some(path), None, message)));
    };
    // Each ends with the brace that closes it, so neither is just the start of the other.
    let mut pairs = function.tokens.iter().zip(&original.tokens);
    Ok(pairs.find(|(now, was)| now.0 != was.0).map(|((now, line), (was, _))| {
        let message = format!(
            "`{name}` must stay as in the starter, which has `{was}` where this has `{now}`"
        );
        finding(Some(path), Some(*line), message)
    }))
}
