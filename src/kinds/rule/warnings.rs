//! The rule that the student's files build without warnings.

use std::path::Path;

use super::program::Program;
use super::scope::{Patterns, Scope};
use super::{Evidence, Unjudgeable, finding, forbid};
use crate::build::diagnostics::{Diagnostic, diagnostics};
use crate::lang::facts::{Kind, own_file};
use crate::results::Finding;

pub(super) fn check(
    allow: &Patterns,
    scope: &Scope,
    program: &Program,
    evidence: &Evidence,
) -> Result<Vec<Finding>, Unjudgeable> {
    let silenced = program.facts_in(scope).filter(|(_, fact)| fact.kind == Kind::SilencedWarnings);
    let mut findings: Vec<Finding> = silenced.map(|(_, fact)| forbid::describe(fact)).collect();
    for warning in diagnostics(evidence.build_messages) {
        if warning.is_warning()
            && !is_allowed(&warning, allow)
            && let Some(file) = source_of(&warning, evidence).filter(|file| scope.has_file(file))
        {
            findings.push(finding(
                Some(file),
                warning.line,
                format!("warning: {}", warning.message),
            ));
        }
    }
    // A compiler that meets an error leaves out many warnings.
    if findings.is_empty() {
        program.expect_compiled(scope)?;
    }
    Ok(findings)
}

/// A warning about a provided file, or about the lab's flags, is not the student's.
fn source_of<'a>(warning: &Diagnostic, evidence: &Evidence<'a>) -> Option<&'a Path> {
    let named = Path::new(warning.file.as_ref()?);
    own_file(evidence.files, named).or_else(|| {
        // Without debug information the linker knows neither the line nor the folder.
        let mut units = evidence.units.iter().map(|unit| unit.path.as_path());
        units.find(|unit| warning.line.is_none() && unit.ends_with(named))
    })
}

/// `allow` names a warning by its flag, with or without the `-W`.
fn is_allowed(warning: &Diagnostic, allow: &Patterns) -> bool {
    let Some(name) = warning.flag() else { return false };
    allow.matches(name) || allow.matches(&format!("-W{name}"))
}
