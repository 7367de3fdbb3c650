//! The compiler's warnings that bear on a failure: those of a kind that changes what a program
//! does, on a line that ran before the result went wrong.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::prepare::{compiler_of, is_own};
use super::warning_kinds::meaning;
use super::{Evidence, as_remark};
use crate::base::memo::Memo;
use crate::build::Variant;
use crate::build::command::messages_of;
use crate::build::diagnostics::{Diagnostic, diagnostics};
use crate::build::program::{Recipe, Sources};
use crate::lang::c::compile::{Compiler, compile_argv};
use crate::lang::causes::Inquiry;
use crate::lang::trace::{Kind, Visit};
use crate::results::{Defect, Finding};

/// They come after the lab's flags. gcc's front end gives all that is read here, and the traced
/// run finds what it would take the optimiser to warn of.
const FLAGS: [&str; 4] = ["-Wall", "-Wextra", "-Wno-error", "-fsyntax-only"];
const MOST_FILES: usize = 8;

/// The messages for each file.
#[derive(Default)]
struct Asked(Memo<PathBuf, String>);

/// Adds the warnings that bear, and quotes those that say what a finding in `causes` does.
pub(super) fn add(evidence: &Evidence, causes: &mut Vec<Finding>, remarks: &mut Vec<Finding>) {
    let ran = evidence.trace().visited(evidence.moment).map(|(_, statement, _)| &*statement.file);
    let asked = ran.filter(|_| is_worth_asking(evidence, causes)).collect();
    let mut found: Vec<(Finding, bool)> = Vec::new();
    for warning in &all(evidence.inquiry, asked, evidence.run.variant) {
        if let Some(cause) = causes.iter_mut().find(|cause| is_about(warning, cause)) {
            cause.warning.get_or_insert_with(|| warning.message.clone());
        } else if let Some(new) = explain(evidence, warning)
            && !found.iter().any(|(it, _)| (it.line, it.defect) == (new.0.line, new.0.defect))
        {
            found.push(new);
        }
    }
    for (finding, is_sure) in found {
        match is_sure {
            true => causes.push(finding),
            false => remarks.push(as_remark(finding)),
        }
    }
}

/// For code that cannot be traced. Nothing shows that these lines ran, so none is a cause.
pub(super) fn untraced(inquiry: &Inquiry) -> Vec<Finding> {
    if inquiry.is_spacing() {
        return Vec::new();
    }
    let own = inquiry.build.files.paths().filter(|path| is_own(inquiry.context, path));
    let is_built = |path: &&Path| match &inquiry.recipe {
        Recipe::Sources(sources) => sources.files.iter().any(|it| it.matches(path)),
        Recipe::Command(_) | Recipe::Nothing => inquiry.context.is_named(path),
    };
    let remark = |warning: Diagnostic| {
        let place = inquiry.build.finding(warning.file.as_ref()?, warning.line, "")?;
        let meaning = meaning(&warning.message, place.source.as_deref()?, &[])?;
        let finding = Finding { message: meaning.message, warning: Some(warning.message), ..place };
        meaning.is_sure.then_some(finding)
    };
    let warnings = all(inquiry, own.filter(is_built).collect(), Variant::Plain);
    let mut findings: Vec<Finding> = warnings.into_iter().filter_map(remark).collect();
    findings.dedup_by_key(|finding| finding.line);
    findings.truncate(super::MOST_CAUSES);
    findings
}

/// Those of the graded build, and those that the compiler gives for `files` when it is asked.
fn all(inquiry: &Inquiry, files: BTreeSet<&Path>, variant: Variant) -> Vec<Diagnostic> {
    let mut messages = inquiry.messages.to_owned();
    messages.extend(files.into_iter().take(MOST_FILES).filter_map(|it| ask(inquiry, it, variant)));
    diagnostics(&messages.replace(['‘', '’'], "'"))
}

/// No warning explains white space, or a constant text that nothing decided on.
fn is_worth_asking(evidence: &Evidence, causes: &[Finding]) -> bool {
    let has_read = evidence.moment.visits.values().any(|visit| !visit.values.is_empty());
    let is_settled = causes.iter().any(|it| {
        matches!(it.defect, Some(Defect::NoExitCode | Defect::EofPrinted | Defect::IntegerDivision))
    });
    let inquiry = evidence.inquiry;
    let is_constant = !has_read && inquiry.difference.is_some() && evidence.moment.reader == 0;
    !(inquiry.is_spacing() || is_settled || is_constant)
}

/// What the compiler says of a file, unless the lab's own flags have asked already.
fn ask(inquiry: &Inquiry, path: &Path, variant: Variant) -> Option<String> {
    let mut sources = compiled_as(inquiry, path, variant)?;
    let has = |flag: &str| sources.flags.iter().any(|it| it == flag);
    // A function test's driver does not keep the compiler's messages.
    if has("-Wall") && has("-Wextra") && !has("-w") && !inquiry.is_function_test {
        return None;
    }
    sources.flags.retain(|flag| flag != "-w" && !flag.starts_with("-Wno-"));
    Some(inquiry.build.caches.of::<Asked>().0.get(path.into(), || {
        let argv = compile_argv(&inquiry.build.files, &sources, &FLAGS, path);
        let compiler = Compiler { context: inquiry.context };
        let outcome = compiler.run_compiler(inquiry.build, &argv, &[], &[]);
        outcome.map(|outcome| messages_of(&outcome)).unwrap_or_default()
    }))
}

/// The compiler and the flags of a file. The traced build of a command has noted them.
fn compiled_as(inquiry: &Inquiry, path: &Path, variant: Variant) -> Option<Sources> {
    let command = match &inquiry.recipe {
        Recipe::Sources(sources) => return Some(sources.clone()),
        Recipe::Command(command) => command,
        Recipe::Nothing => return None,
    };
    let made = inquiry.context.build_by_command(inquiry.build, command, variant).ok()?;
    Some(Sources {
        files: Vec::new(),
        helpers: Vec::new(),
        compiler: compiler_of(inquiry),
        flags: made.compilations.get(path).cloned().unwrap_or_default(),
        link: Vec::new(),
    })
}

/// Whether the warning says what the experiment has found.
fn is_about(warning: &Diagnostic, cause: &Finding) -> bool {
    let is_in_file = warning.file.as_ref().zip(cause.file.as_ref());
    let is_in_file = is_in_file.is_some_and(|(said, own)| Path::new(own).ends_with(said));
    let says = |text: &str| warning.message.contains(text);
    is_in_file
        && match cause.defect {
            Some(Defect::Uninitialised) => {
                let name = cause.message.split('`').nth(1).unwrap_or_default();
                says("uninitialized") && says(&format!("'{name}'"))
            }
            Some(Defect::MissingReturn) => says("-Wreturn-type") && warning.line == cause.line,
            Some(Defect::NoExitCode) => {
                says("-Wmain") || (says("-Wreturn-type") && warning.line == cause.line)
            }
            _ => false,
        }
}

/// A finding, and whether it is surely a mistake.
fn explain(evidence: &Evidence, warning: &Diagnostic) -> Option<(Finding, bool)> {
    let (trace, inquiry) = (evidence.trace(), evidence.inquiry);
    let (file, line) = (warning.file.as_ref()?, warning.line?);
    let on_line = trace.visited(evidence.moment).filter(|(_, statement, _)| {
        (statement.line..=statement.last_line).contains(&line)
            && !matches!(statement.kind, Kind::FunctionStart | Kind::FunctionEnd)
            && (statement.file.ends_with(file) || Path::new(file).ends_with(&statement.file))
    });
    let on_line: Vec<_> = on_line.collect();
    let (id, statement, _) = on_line.iter().max_by_key(|(_, _, visit)| visit.values.len())?;
    let place = inquiry.build.finding(&statement.file.to_string_lossy(), Some(line), "")?;
    let source = place.source.as_deref().unwrap_or_default();
    let visits: Vec<&Visit> = on_line.iter().map(|(_, _, visit)| *visit).collect();
    let meaning = meaning(&warning.message, source, &visits).filter(|_| !inquiry.is_spacing())?;
    // A line with several statements does not show which of them the values belong to.
    let is_one = on_line.len() == 1 && meaning.defect != Defect::MissingAddress;
    let values = trace.place(evidence.moment, *id, "").filter(|_| is_one).map(|it| it.values);
    let finding = Finding {
        message: meaning.message,
        defect: Some(meaning.defect),
        values: values.unwrap_or_default(),
        warning: Some(warning.message.clone()),
        ..place
    };
    Some((finding, meaning.is_sure))
}
