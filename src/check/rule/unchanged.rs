//! The rule that a function is as in the starter, apart from changes that change nothing.

use std::collections::HashSet;
use std::path::Path;

use super::scope::{Patterns, Scope};
use super::{Evidence, Unjudgeable, finding};
use crate::base::tree::Tree;
use crate::c::canonical::{self, Word};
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
    let mut loose_macros = HashSet::new();
    for files in evidence.starter.into_iter().chain([evidence.files]) {
        let sources = files.paths().filter(is_c).filter_map(|path| files.get(path));
        loose_macros.extend(sources.flat_map(canonical::loose_macros));
    }
    for (path, original) in originals.unwrap_or_default() {
        match compare(path, &original, evidence.files, &loose_macros) {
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
    let mut found = Vec::new();
    for path in starter.paths().filter(is_c).filter(|path| scope.has_file(path)) {
        let functions = starter.get(path).and_then(function_texts).unwrap_or_default();
        found.extend(
            functions.into_iter().filter(|it| names.matches(&it.name)).map(|it| (path, it)),
        );
    }
    found
}

fn is_c(path: &&Path) -> bool {
    path.extension().is_some_and(|ending| ending == "c" || ending == "h")
}

fn compare(
    path: &Path,
    original: &FunctionText,
    files: &Tree,
    loose_macros: &HashSet<String>,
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
    if first_difference(&as_written(function), &as_written(original)).is_none() {
        return Ok(None);
    }
    let (now, was) = canonical::words(function, loose_macros)
        .zip(canonical::words(original, loose_macros))
        .unwrap_or_else(|| (as_written(function), as_written(original)));
    let Some((regrouped, _)) = first_difference(&now, &was) else { return Ok(None) };
    let visible = |words: &[Word]| -> Vec<Word> {
        words.iter().filter(|word| !word.written.is_empty()).cloned().collect()
    };
    let (line, how) = match first_difference(&visible(&now), &visible(&was)) {
        Some((now, was)) => {
            (now.line, format!("has `{}` where this has `{}`", was.written, now.written))
        }
        None => (regrouped.line, "groups this code with other braces or parentheses".into()),
    };
    let message = format!("`{name}` must stay as in the starter, which {how}");
    Ok(Some(finding(Some(path), Some(line), message)))
}

fn as_written(function: &FunctionText) -> Vec<Word> {
    let word = |(text, line): &(String, usize)| Word {
        meaning: text.clone(),
        written: text.clone(),
        line: *line,
    };
    function.tokens.iter().map(word).collect()
}

/// Each function ends with the brace that closes it, so neither is just the start of the other.
fn first_difference<'a>(now: &'a [Word], was: &'a [Word]) -> Option<(&'a Word, &'a Word)> {
    now.iter().zip(was).find(|(now, was)| now.meaning != was.meaning)
}
