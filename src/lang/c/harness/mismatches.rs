//! Finds definitions whose types differ from the ones that the lab declares.

use std::path::Path;

use super::Library;
use super::call::Call;
use crate::build::{Build, BuildContext};
use crate::lang::c::signature::{layouts, signatures};
use crate::results::Finding;

/// The functions of a test, and the structs, that the student's files define with other types than the lab's.
pub(super) fn find(
    context: &BuildContext,
    build: &Build,
    library: &Library,
    call: &Call,
) -> Vec<Finding> {
    let declared = signatures(&library.declarations.included.text, false);
    let is_named = |path: &Path| {
        library.sources.files.iter().any(|pattern| pattern.matches(path)) || context.is_named(path)
    };
    let mut findings = Vec::new();
    for (path, file) in build.files.0.iter().filter(|(path, _)| is_named(path)) {
        for defined in signatures(&String::from_utf8_lossy(&file.content), true) {
            let is_called = call.script.functions.contains(&defined.name);
            if let Some(wanted) = declared
                .iter()
                .find(|one| is_called && one.name == defined.name && !one.can_call(&defined))
            {
                let message = format!(
                    "the lab calls this as `{}`; other types can garble its values",
                    wanted.written
                );
                findings.extend(build.finding(
                    &path.to_string_lossy(),
                    Some(defined.line),
                    &message,
                ));
            }
        }
    }
    let structs = layouts(&library.declarations.included.text);
    let is_own_header = |path: &Path| path.extension().is_some_and(|it| it == "h");
    let files = build.files.0.iter().filter(|_| !structs.is_empty());
    for (path, file) in files.filter(|(path, _)| is_named(path) || is_own_header(path)) {
        for defined in layouts(&String::from_utf8_lossy(&file.content)) {
            let Some(wanted) = structs.iter().find(|it| it.differs_from(&defined)) else {
                continue;
            };
            let message = format!(
                "the lab reads this as `{}`; other fields, or another order, garble its values",
                wanted.written
            );
            let path = path.to_string_lossy();
            findings.extend(build.finding(&path, Some(defined.line), &message));
        }
    }
    findings
}
