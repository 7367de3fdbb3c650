//! Runs a failed case again in ways that tell more. The verdict stays whatever they find.

use std::time::Duration;

use crate::c::signature::{layouts, signatures};
use crate::cases::Example;
use crate::check;
use crate::results::{Failure, Finding, Verdict};
use crate::run::{Mode, Runner};
use crate::spec::Test;
use crate::spec::judging::{Memcheck, Tool};
use crate::spec::program::Recipe;

/// A program that hangs has long since printed what it is going to.
const TIME_TO_PRINT: Duration = Duration::from_millis(250);
const UNFLUSHED_KEPT: usize = 4 << 10;

pub(super) fn explain(runner: &Runner, test: &Test, example: &Example, failure: &mut Failure) {
    let rerun = |mode: Mode, most: Duration| {
        let mode = Mode { piped: runner.mode.piped, ..mode };
        let runner = Runner::new(runner.shop, runner.build, test, runner.behaviour, mode).ok()?;
        let seen = runner.run(&example.case, runner.limits().shortened(most)).ok()?;
        check::judge(&runner, example, &seen)
    };
    if failure.verdict == Verdict::MemoryError && failure.findings.is_empty() {
        let found = rerun(Mode { with_lines: true, ..runner.mode }, Duration::MAX);
        failure.findings = found.map(|found| found.findings).unwrap_or_default();
    }
    failure.findings.extend(other_types(runner));
    if runner.mode.memcheck.is_some() {
        return;
    }
    let was_ended =
        matches!(failure.verdict, Verdict::Crashed | Verdict::TimedOut | Verdict::MemoryLimit);
    let may_lack_output = was_ended || failure.cause.contains("never printed the prompt");
    if may_lack_output
        && runner.behaviour.call().is_none()
        && runner.shop.sandbox.find_tool("stdbuf").is_some()
    {
        let most = if failure.verdict == Verdict::Crashed { Duration::MAX } else { TIME_TO_PRINT };
        if let Some(found) = rerun(Mode { unbuffered: true, ..Mode::default() }, most) {
            add_unflushed(failure, &found);
        }
    }
    if failure.verdict == Verdict::Crashed && is_compiled(runner) {
        let memcheck = Memcheck { tool: Tool::Sanitizer, leaks: false, undefined: false };
        let found = rerun(
            Mode { memcheck: Some(memcheck), with_lines: true, ..Mode::default() },
            Duration::MAX,
        );
        if let Some(found) = found
            .filter(|found| found.verdict == Verdict::MemoryError && !found.findings.is_empty())
        {
            // It is more to the point than the general advice on this signal.
            failure.notes.retain(|note| failure.stage.is_some() && note.contains("stage"));
            failure.notes.push(found.cause);
            failure.findings.splice(..0, found.findings);
        }
    }
}

/// The functions of a test, and the structs, that the student's files define with other types than the lab's.
fn other_types(runner: &Runner) -> Vec<Finding> {
    let Some(call) = runner.behaviour.call() else { return Vec::new() };
    let library = &runner.shop.lab.libraries[&call.library];
    let declared = signatures(&library.declarations.included.text, false);
    let is_named = |path: &std::path::Path| {
        library.sources.files.iter().any(|pattern| pattern.matches(path))
            || runner.shop.is_named(path)
    };
    let mut findings = Vec::new();
    for (path, file) in runner.build.files.0.iter().filter(|(path, _)| is_named(path)) {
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
                findings.extend(runner.build.finding(
                    &path.to_string_lossy(),
                    Some(defined.line),
                    &message,
                ));
            }
        }
    }
    let structs = layouts(&library.declarations.included.text);
    let is_own_header = |path: &std::path::Path| path.extension().is_some_and(|it| it == "h");
    let files = runner.build.files.0.iter().filter(|_| !structs.is_empty());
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
            findings.extend(runner.build.finding(&path, Some(defined.line), &message));
        }
    }
    findings
}

fn add_unflushed(failure: &mut Failure, unbuffered: &Failure) {
    let (Some(flushed), Some(all)) = (&failure.actual, &unbuffered.actual) else { return };
    let is_same_failure =
        unbuffered.stage == failure.stage && unbuffered.subject == failure.subject;
    if let Some(rest) =
        all.strip_prefix(&flushed[..]).filter(|rest| !rest.is_empty() && is_same_failure)
    {
        let mut rest = crate::base::blob::Blob::from(rest);
        rest.truncate(UNFLUSHED_KEPT);
        failure.unflushed = Some(rest);
    }
}

/// Whether a sanitizer's flags could reach a compiler.
fn is_compiled(runner: &Runner) -> bool {
    let is_c = |path: &std::path::Path| {
        path.extension().is_some_and(|e| ["c", "cc", "cpp", "cxx"].iter().any(|c| e == *c))
    };
    let has_build = |name: &str| !matches!(runner.shop.lab.programs[name].build, Recipe::Nothing);
    runner.build.files.paths().any(is_c)
        && (runner.behaviour.call().is_some() || runner.behaviour.programs().any(has_build))
}
