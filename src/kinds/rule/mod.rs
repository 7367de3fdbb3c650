//! Judges the rules on a student's source.

mod file_names;
mod forbid;
pub(crate) mod keys;
mod kind;
mod program;
mod require;
mod scope;
#[cfg(test)]
mod tests;
mod text;
mod unchanged;
mod validate;
mod validated;
mod warnings;

use std::path::Path;

use crate::base::tree::Tree;
use crate::lang::facts::Kind;
use crate::lang::facts::Unit;
use crate::results::Finding;
pub(super) use kind::{broken, load};
use program::Program;
use scope::{Patterns, Scope};
use unchanged::missing_from_starter;
pub(crate) use validated::{Check, Forbidden, Rule};

/// What rules are judged on.
pub(crate) struct Evidence<'a> {
    /// The student's own files, without provided ones.
    pub files: &'a Tree,
    pub starter: Option<&'a Tree>,
    /// The student's C files that are part of some program.
    pub units: &'a [Unit],
    /// The functions that tests call, even if they are `static`.
    pub tested: &'a [&'a String],
    /// What the real builds printed.
    pub build_messages: &'a str,
}

/// A rule cannot be checked, because this file is missing or does not compile.
#[derive(Debug, PartialEq)]
pub(crate) struct Unjudgeable {
    pub file: String,
}

/// The places where `rule` is broken, by file and line; none if it is kept.
pub(crate) fn check(rule: &Rule, evidence: &Evidence) -> Result<Vec<Finding>, Unjudgeable> {
    let scope = Scope::of(rule);
    let findings = match &rule.check {
        Check::Forbid { what, allow } => check_code(&scope, evidence, |program| {
            forbid::check(what, &Patterns::new(allow), &scope, program)
        })?,
        Check::Require(what) => check_code(&scope, evidence, |program| {
            require::check(what, &scope, program, evidence.tested)
        })?,
        Check::NoWarnings { allow } => check_code(&scope, evidence, |program| {
            warnings::check(&Patterns::new(allow), &scope, program, evidence)
        })?,
        Check::Unchanged(names) => unchanged::check(names, &scope, evidence)?,
        Check::RequireText(wanted) => text::check(wanted, &scope, evidence.files)?,
        Check::RequireFiles(names) => return Ok(file_names::check(names, evidence.files)),
    };
    Ok(with_sources(findings, evidence.files))
}

/// The places where the source hides from a sanitizer or from valgrind.
pub(crate) fn sanitizer_suppressions(files: &Tree, units: &[Unit]) -> Vec<Finding> {
    let program = Program::read(files, units);
    let hiding = program.facts().filter(|(_, fact)| fact.kind == Kind::SilencedSanitizer);
    with_sources(hiding.map(|(_, fact)| forbid::describe(fact)).collect(), files)
}

fn check_code(
    scope: &Scope,
    evidence: &Evidence,
    check: impl FnOnce(&Program) -> Result<Vec<Finding>, Unjudgeable>,
) -> Result<Vec<Finding>, Unjudgeable> {
    let program = Program::read(evidence.files, evidence.units);
    let findings = check(&program)?;
    // Code that was not handed in keeps no rule.
    if findings.is_empty() {
        scope.expect_files(&program.files())?;
    }
    Ok(findings)
}

impl Unjudgeable {
    fn because_of(file: &Path) -> Self {
        Self { file: file.to_string_lossy().into_owned() }
    }
}

fn finding(file: Option<&Path>, line: Option<usize>, message: String) -> Finding {
    let file = file.map(|file| file.to_string_lossy().into_owned());
    Finding { file, line, message, ..Finding::default() }
}

/// Sorts the findings, drops repeats and quotes each one's line.
fn with_sources(mut findings: Vec<Finding>, files: &Tree) -> Vec<Finding> {
    const WIDEST: usize = 200;
    findings.sort();
    findings.dedup();
    for group in findings.chunk_by_mut(|a, b| a.file == b.file) {
        let named = |path: &&Path| Some(&*path.to_string_lossy()) == group[0].file.as_deref();
        let content = files.paths().find(named).and_then(|path| files.get(path));
        let text = text::decode(content.unwrap_or_default());
        let lines: Vec<&str> = text.lines().collect();
        for finding in group {
            let line = finding.line.and_then(|line| lines.get(line.checked_sub(1)?));
            finding.source = line.map(|line| match line.trim().char_indices().nth(WIDEST) {
                Some((cut, _)) => format!("{} ...", &line.trim()[..cut]),
                None => line.trim().to_owned(),
            });
        }
    }
    findings
}
