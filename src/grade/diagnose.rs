//! Runs a failed case again in ways that tell more. The verdict stays whatever they find.

use std::time::Duration;

use crate::build::program::Recipe;
use crate::cases::Example;
use crate::kinds::behaviour::check;
use crate::kinds::behaviour::judging::{Memcheck, Tool};
use crate::kinds::behaviour::runner::{Mode, Runner};
use crate::results::{Cause, Mistake, Verdict};

/// A program that hangs has long since printed what it is going to.
const TIME_TO_PRINT: Duration = Duration::from_millis(250);
const UNFLUSHED_KEPT: usize = 4 << 10;

pub(super) fn explain(runner: &Runner, example: &Example, mistake: &mut Mistake) {
    let rerun = |mode: Mode, most: Duration| {
        let mode = Mode { piped: runner.mode.piped, ..mode };
        let runner = Runner::new(runner.context, runner.build, runner.behaviour, mode).ok()?;
        let seen = runner.run(&example.case, runner.limits().shortened(most)).ok()?;
        check::judge(&runner, example, &seen)?.mistake().cloned()
    };
    if mistake.verdict() == Verdict::MemoryError && mistake.findings.is_empty() {
        let found = rerun(Mode { with_lines: true, ..runner.mode }, Duration::MAX);
        mistake.findings = found.map(|found| found.findings).unwrap_or_default();
    }
    if let Some(script) = runner.behaviour.script() {
        mistake.findings.extend(script.mismatches(runner.context, runner.build));
    }
    if runner.mode.memcheck.is_some() {
        return;
    }
    let was_ended =
        matches!(mistake.verdict(), Verdict::Crashed | Verdict::TimedOut | Verdict::MemoryLimit);
    let may_lack_output = was_ended || matches!(mistake.cause, Cause::NoPrompt { .. });
    if may_lack_output
        && runner.behaviour.script().is_none()
        && runner.context.sandbox.find_tool("stdbuf").is_some()
    {
        let most =
            if mistake.verdict() == Verdict::Crashed { Duration::MAX } else { TIME_TO_PRINT };
        if let Some(found) = rerun(Mode { unbuffered: true, ..Mode::default() }, most) {
            add_unflushed(mistake, &found);
        }
    }
    if mistake.verdict() == Verdict::Crashed && is_compiled(runner) {
        let memcheck = Memcheck { tool: Tool::Sanitizer, leaks: false, undefined: false };
        let found = rerun(
            Mode { memcheck: Some(memcheck), with_lines: true, ..Mode::default() },
            Duration::MAX,
        );
        if let Some(found) = found
            .filter(|found| found.verdict() == Verdict::MemoryError && !found.findings.is_empty())
        {
            mistake.drop_advice();
            mistake.notes.push(found.cause.to_string());
            mistake.findings.splice(..0, found.findings);
        }
    }
}

fn add_unflushed(mistake: &mut Mistake, unbuffered: &Mistake) {
    let (Some(flushed), Some(all)) = (&mistake.actual, &unbuffered.actual) else { return };
    let is_same_failure =
        unbuffered.stage == mistake.stage && unbuffered.subject == mistake.subject;
    if let Some(rest) =
        all.strip_prefix(&flushed[..]).filter(|rest| !rest.is_empty() && is_same_failure)
    {
        let mut rest = crate::base::blob::Blob::from(rest);
        rest.truncate(UNFLUSHED_KEPT);
        mistake.unflushed = Some(rest);
    }
}

/// Whether a sanitizer's flags could reach a compiler.
fn is_compiled(runner: &Runner) -> bool {
    let is_c = |path: &std::path::Path| {
        path.extension().is_some_and(|e| ["c", "cc", "cpp", "cxx"].iter().any(|c| e == *c))
    };
    let has_build =
        |name: &str| !matches!(runner.context.lab.programs[name].build, Recipe::Nothing);
    runner.build.files.paths().any(is_c)
        && (runner.behaviour.script().is_some() || runner.behaviour.programs().any(has_build))
}
