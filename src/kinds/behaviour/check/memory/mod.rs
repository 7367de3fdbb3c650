//! Turns a memory checker's report into the kind of error and the student's own lines.

mod sanitizer;
mod valgrind;

use crate::build::Built;
use crate::kinds::behaviour::judging::{Memcheck, Tool};
use crate::kinds::behaviour::runner::{self, MemoryLog, Observation, Runner};
use crate::results::{Cause, MemoryError, Mistake, Unchecked};
use crate::sandbox::Ending;

/// What a checker found.
#[derive(Debug, PartialEq)]
struct Report {
    error: MemoryError,
    /// Each call stack with what it shows, the innermost call first.
    stacks: Vec<(&'static str, Vec<Frame>)>,
}

#[derive(Debug, PartialEq)]
struct Frame {
    file: String,
    line: usize,
}

const HAPPENS: &str = "it happens here";
const ALLOCATED: &str = "the memory was allocated here";
const FREED: &str = "the memory was freed here";

pub(super) fn check(runner: &Runner, seen: &Observation) -> Built<()> {
    let Some(memcheck) = runner.mode.memcheck else { return Ok(()) };
    if let Some(mistake) = first_error(runner, seen) {
        return Err(mistake.into());
    }
    // A checker that cannot work never lets a program end well.
    if matches!(seen.ending, Ending::Exited(1..) | Ending::Signalled(_)) {
        runner::try_checker(runner.context, memcheck)?;
    }
    Ok(())
}

/// What the checker found, if the run was under one.
pub(crate) fn first_error(runner: &Runner, seen: &Observation) -> Option<Mistake> {
    let memcheck = runner.mode.memcheck?;
    let mut logs = seen.memory_logs.iter().enumerate();
    let (stage, report) =
        logs.find_map(|(stage, log)| Some((stage, read(memcheck, log.as_ref()?)?)))?;
    let defect = report.error.defect();
    let mut failure = Mistake::new(Cause::Memory(report.error));
    for (message, frames) in &report.stacks {
        let own = frames
            .iter()
            .filter_map(|frame| runner.build.finding(&frame.file, Some(frame.line), message));
        let is_students = |file: &str| runner.context.provided.get(file).is_none();
        let mut own = own.filter(|finding| finding.file.as_deref().is_some_and(is_students));
        failure.findings.extend(own.next());
        // What a helper allocates is usually lost by its caller.
        if report.stacks.len() == 1 && *message == ALLOCATED {
            let callers = own
                .take(3)
                .map(|at| crate::results::Finding { message: "called from here".into(), ..at });
            failure.findings.extend(callers);
        }
    }
    if let Some(first) = failure.findings.first_mut() {
        first.defect = defect;
    }
    failure
        .notes
        .extend(seen.during.as_ref().map(|statement| format!("this was during `{statement}`")));
    if runner.executables.len() > 1 {
        failure.stage = runner.behaviour.programs().nth(stage).map(String::from);
        let name = failure.stage.as_deref().unwrap_or_default();
        let (number, stages) = (stage + 1, runner.executables.len());
        failure
            .notes
            .push(format!("the stage that went wrong is `{name}`, stage {number} of {stages}"));
    }
    Some(failure)
}

fn read(memcheck: Memcheck, log: &MemoryLog) -> Option<Report> {
    match memcheck.tool {
        Tool::Sanitizer => sanitizer::read(&log.text, &log.stderr, memcheck.undefined),
        Tool::Valgrind => valgrind::read(&log.text),
    }
}

/// Fails if a run that ended by itself was not watched by the checker, and so proves nothing.
pub(super) fn check_it_ran(runner: &Runner, seen: &Observation) -> Built<()> {
    let Some(memcheck) = runner.mode.memcheck else { return Ok(()) };
    let logs = seen.memory_logs.iter().flatten();
    let has_given_up = |log: &MemoryLog| {
        memcheck.tool == Tool::Valgrind
            && seen.ending != Ending::Exited(0)
            && !valgrind::has_finished(&log.text)
    };
    let why = if logs.clone().next().is_none() {
        Unchecked::NothingStarted
    } else if logs.clone().any(has_given_up) {
        Unchecked::ValgrindGaveUp
    } else {
        return Ok(());
    };
    Err(Cause::Unchecked(why).into())
}

/// Reads `path/file.c:12` or `path/file.c:12:5`.
fn place(text: &str) -> Option<Frame> {
    let (before, last) = text.rsplit_once(':')?;
    let (file, line) = before
        .rsplit_once(':')
        .filter(|(_, n)| n.parse::<usize>().is_ok())
        .unwrap_or((before, last));
    Some(Frame { file: file.into(), line: line.parse().ok()? })
}
