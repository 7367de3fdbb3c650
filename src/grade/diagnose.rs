//! Runs a failed case again in ways that tell more. The verdict stays whatever they find.

use std::collections::HashSet;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::Duration;

use super::experiments::{self, SANITIZER};
use super::timeouts::{Job, Trial};
use crate::build::program::Recipe;
use crate::cases::Example;
use crate::kinds::behaviour::check;
use crate::kinds::behaviour::runner::{Mode, Runner};
use crate::results::{Cause, Defect, Finding, MemoryError, Mistake, Verdict};

/// Of one submission's public tests, and again of its hidden ones.
const MOST_TRACED: usize = 3;
/// A program that hangs has long since printed what it is going to.
const TIME_TO_PRINT: Duration = Duration::from_millis(250);
const UNFLUSHED_KEPT: usize = 4 << 10;

/// Marks the jobs whose cause is looked for, up to a number. Of the tests of an item that run the
/// same code and fail in the same way, only the first is.
pub(super) fn choose(jobs: &mut [Job], trials: &[Vec<Trial>]) {
    let mut chosen = HashSet::new();
    for (job, trials) in jobs.iter_mut().zip(trials) {
        let mut whole = trials.iter().filter(|trial| !trial.was_cut_short());
        let Some(mistake) = whole.find_map(Trial::mistake).filter(|it| can_be_traced(it)) else {
            continue;
        };
        let (spec, behaviour) = (job.test.spec, job.runner.behaviour);
        let code = behaviour.script().map(|it| it.source()).or(mistake.stage.as_deref());
        let code = code.or(behaviour.programs().next()).map(String::from);
        job.is_traced =
            chosen.len() < MOST_TRACED && chosen.insert((&spec.item, code, mistake.verdict()));
    }
}

fn can_be_traced(mistake: &Mistake) -> bool {
    match &mistake.cause {
        Cause::Memory(error) => !matches!(error, MemoryError::Leak { .. }),
        Cause::NoPrompt { .. } | Cause::Unchecked(_) => false,
        _ => !matches!(mistake.verdict(), Verdict::BuildFailed | Verdict::MissingFile),
    }
}

pub(super) fn explain(job: &Job, example: &Example, mistake: &mut Mistake) {
    let runner = &job.runner;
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
    let mismatches =
        runner.behaviour.script().map(|it| it.mismatches(runner.context, runner.build));
    let mismatches = mismatches.unwrap_or_default();
    // A function of the wrong type gets garbage, so what it does with that tells nothing.
    if job.is_traced && mismatches.is_empty() && can_be_traced(mistake) {
        add_causes(runner, example, mistake);
    }
    if !mismatches.is_empty() {
        mistake.drop_advice();
    }
    let as_cause = |finding| Finding { defect: Some(Defect::WrongTypes), ..finding };
    mistake.findings.splice(..0, mismatches.into_iter().map(as_cause));
    let has_cause = mistake.findings.iter().any(|finding| finding.defect.is_some());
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
    if mistake.verdict() == Verdict::Crashed && !has_cause && is_compiled(runner) {
        let found = rerun(
            Mode { memcheck: Some(SANITIZER), with_lines: true, ..Mode::default() },
            Duration::MAX,
        );
        if let Some(found) = found
            .filter(|found| found.verdict() == Verdict::MemoryError && !found.findings.is_empty())
        {
            mistake.drop_advice();
            mistake.notes.push(found.cause.to_string());
            mistake.findings.retain(|old| !found.findings.iter().any(|new| is_same_line(old, new)));
            mistake.findings.splice(..0, found.findings);
        }
    }
}

fn add_causes(runner: &Runner, example: &Example, mistake: &mut Mistake) {
    // A bug in an explanation must not lose the grade.
    let found = catch_unwind(AssertUnwindSafe(|| experiments::diagnose(runner, example, mistake)));
    let Ok(Some(diagnosis)) = found else { return };
    if mistake.verdict() == Verdict::MemoryError {
        // The checker has given the verdict, so the trace only adds to what it says.
        for old in &mut mistake.findings {
            let mut causes = diagnosis.findings.iter().filter(|new| new.defect.is_some());
            if let Some(new) = causes.find(|new| old.defect.is_some() && is_same_line(old, new)) {
                let is_news = new.message != mistake.cause.to_string();
                let message = if is_news { &new.message } else { &old.message }.clone();
                *old = Finding { message, ..new.clone() };
            }
        }
        return;
    }
    if diagnosis.findings.iter().any(|finding| finding.defect.is_some()) {
        mistake.drop_advice();
    } else {
        mistake.notes.extend(diagnosis.lacking.map(String::from));
    }
    mistake.findings.extend(diagnosis.findings);
}

fn is_same_line(one: &Finding, other: &Finding) -> bool {
    (&one.file, one.line) == (&other.file, other.line)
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
