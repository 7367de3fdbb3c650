//! The verdict on one case: the first thing that is wrong, from the gravest down.

use super::{ending, launch, memory, near_miss, output, values};
use crate::base::blob::Blob;
use crate::build::{Built, Missing};
use crate::cases::Example;
use crate::kinds::behaviour::judging::ExitRule;
use crate::kinds::behaviour::runner::{COMMAND_NOT_FOUND, Observation, Runner};
use crate::results::{Cause, Failed, Mistake, Subject, Verdict};
use crate::sandbox::Ending;

const STDERR_KEPT: usize = 4 << 10;

/// `None` if the case passed.
pub(crate) fn judge(runner: &Runner, example: &Example, seen: &Observation) -> Option<Failed> {
    let action = &runner.behaviour.action;
    let mut failed = match check_all(runner, example, seen) {
        Ok(()) if passed_by_accident(runner, example, seen) => Cause::NoSuchCommand.into(),
        Ok(()) => return None,
        Err(failed) => near_miss::mark(runner, example, seen, failed),
    };
    if let Failed::Mistake(mut mistake) = failed {
        let executable = &runner.executables[seen.earlier.len()];
        mistake.notes.extend(launch::wrong_shell(executable, &seen.stderr));
        failed = action.locate(runner, example, seen, *mistake);
    }
    if let Some(missing) = &seen.mishap.missing {
        missing.explain(&mut failed);
    }
    failed.set_input(action.describe(runner, &example.case));
    let subject = failed.mistake().and_then(|mistake| mistake.subject.as_ref());
    let shows_stderr = matches!(subject, Some(Subject::Stderr | Subject::BothStreams));
    if !shows_stderr && runner.mode.memcheck.is_none() && !seen.stderr.is_empty() {
        // A traceback has its point at the end.
        let start = seen.stderr.len().saturating_sub(STDERR_KEPT);
        failed.set_stderr(Blob::from(&seen.stderr[start..]));
    }
    Some(failed)
}

/// The error exit of a script that lacked a command is not the one that a test asks for.
fn passed_by_accident(runner: &Runner, example: &Example, seen: &Observation) -> bool {
    let Ending::Exited(code) = seen.ending else { return false };
    let is_script = !runner.executables[seen.earlier.len()].is_native;
    let is_accident = match &seen.mishap.missing {
        Some(Missing::Needed(_)) => code != 0,
        Some(Missing::Command(_) | Missing::Interpreter(_)) => {
            code == COMMAND_NOT_FOUND && example.answer.exit != code
        }
        Some(Missing::Dependency(_)) | None => false,
    };
    is_script && is_accident
}

pub(super) fn check_all(runner: &Runner, example: &Example, seen: &Observation) -> Built<()> {
    memory::check(runner, seen)?;
    if let Some(mut mistake) = ending::check(runner, example, seen) {
        if mistake.verdict() != Verdict::BuildFailed {
            attach_output_so_far(runner, example, seen, &mut mistake);
        }
        return Err(mistake.into());
    }
    memory::check_it_ran(runner, seen)?;
    let wrong_exit = wrong_exit(runner.behaviour.judging.exit, example.answer.exit, seen);
    let outputs = values::check(runner, example, seen)
        .and_then(|()| output::check_all(runner, example, seen));
    let mut mistake = match (outputs, wrong_exit) {
        (Ok(()), None) => return Ok(()),
        (Ok(()), Some(cause)) => with_what_was_printed(runner, example, seen, Mistake::new(cause)),
        (Err(Failed::Mistake(mut mistake)), wrong_exit) => {
            if let Some(cause) = wrong_exit {
                mistake.notes.push(format!("in this case {cause}"));
            }
            *mistake
        }
        (Err(fault), _) => return Err(fault),
    };
    ending::explain_limit_hit(seen, &mut mistake);
    Err(mistake.into())
}

fn wrong_exit(rule: ExitRule, expected: i32, seen: &Observation) -> Option<Cause> {
    match (rule, &seen.ending) {
        (ExitRule::Exact, &Ending::Exited(actual)) if actual != expected => {
            Some(Cause::WrongExit { expected, actual })
        }
        (ExitRule::Nonzero, Ending::Exited(0)) => Some(Cause::UnexpectedSuccess),
        _ => None,
    }
}

/// Output that is not judged, or only loosely, often says why the exit code is wrong. A test
/// runner says so last, so it is the end that is kept.
fn with_what_was_printed(
    runner: &Runner,
    example: &Example,
    seen: &Observation,
    mut mistake: Mistake,
) -> Mistake {
    let is_known =
        runner.behaviour.judging.stdout.is_judged() && seen.stdout[..] == example.answer.stdout[..];
    if !is_known && !seen.stdout.is_empty() {
        let start = seen.stdout.len().saturating_sub(STDERR_KEPT);
        let line_end = seen.stdout[start..].iter().position(|byte| *byte == b'\n');
        let start = match line_end.filter(|end| start > 0 && start + end + 1 < seen.stdout.len()) {
            Some(end) => start + end + 1,
            None => start,
        };
        if start > 0 {
            mistake.notes.push("only the end of the output is kept".into());
        }
        mistake.subject = Some(Subject::Stdout);
        mistake.actual = Some(Blob::from(&seen.stdout[start..]));
        mistake.no_diff = true;
    }
    mistake
}

/// After a crash or a limit: what there is of the output, beside what was expected.
fn attach_output_so_far(
    runner: &Runner,
    example: &Example,
    seen: &Observation,
    mistake: &mut Mistake,
) {
    let (answer, judging) = (&example.answer, &runner.behaviour.judging);
    let (subject, expected, actual) = match answer.stages.get(seen.earlier.len()) {
        Some(of_stage) => (Subject::Stdout, Some(of_stage), &seen.stdout),
        None if judging.values.is_judged() && !answer.values.is_empty() => {
            mistake.unflushed = Some(Blob::from(&seen.stdout[..])).filter(|text| !text.is_empty());
            (Subject::Values, Some(&answer.values), &seen.values)
        }
        None => (
            Subject::Stdout,
            Some(&answer.stdout).filter(|_| judging.stdout.is_judged()),
            &seen.stdout,
        ),
    };
    mistake.subject = Some(subject);
    mistake.expected = expected.cloned();
    mistake.no_diff = true;
    mistake.actual =
        Some(output::kept_of(actual, expected.map_or(0, |all| all.len()), &mut mistake.notes));
}
