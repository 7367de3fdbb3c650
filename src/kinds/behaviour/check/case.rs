//! The verdict on one case: the first thing that is wrong, from the gravest down.

use super::{ending, memory, output, values};
use crate::base::blob::Blob;
use crate::build::{Built, Missing};
use crate::cases::Example;
use crate::kinds::behaviour::judging::ExitRule;
use crate::kinds::behaviour::runner::{COMMAND_NOT_FOUND, Observation, Runner};
use crate::results::{Failure, Verdict};
use crate::sandbox::Ending;

const STDERR_KEPT: usize = 4 << 10;

/// `None` if the case passed.
pub(crate) fn judge(runner: &Runner, example: &Example, seen: &Observation) -> Option<Failure> {
    let mut failure = match first_fault(runner, example, seen) {
        Ok(()) => passed_by_accident(runner, example, seen)?,
        Err(failure) => *failure,
    };
    runner.behaviour.action.locate(runner, example, seen, &mut failure);
    if let Some(missing) = &seen.mishap.missing {
        missing.explain(&mut failure);
    }
    runner.behaviour.action.describe(runner, &example.case, &mut failure);
    let shows_stderr = matches!(failure.subject.as_deref(), Some("stderr" | "output"));
    if !shows_stderr && runner.mode.memcheck.is_none() && !seen.stderr.is_empty() {
        // A traceback has its point at the end.
        let start = seen.stderr.len().saturating_sub(STDERR_KEPT);
        failure.stderr = Some(Blob::from(&seen.stderr[start..]));
    }
    Some(failure)
}

/// The error exit of a script that lacked a command is not the one that a test asks for.
fn passed_by_accident(runner: &Runner, example: &Example, seen: &Observation) -> Option<Failure> {
    let Ending::Exited(code) = seen.ending else { return None };
    let is_script = !runner.executables[seen.earlier.len()].is_native;
    let is_accident = match seen.mishap.missing.as_ref()? {
        Missing::Needed(_) => code != 0,
        Missing::Command(_) => code == COMMAND_NOT_FOUND && example.answer.exit != code,
        Missing::Dependency(_) => false,
    };
    let cause = "the program stopped at a command that does not exist";
    (is_script && is_accident).then(|| Failure::new(Verdict::Crashed, cause))
}

fn first_fault(runner: &Runner, example: &Example, seen: &Observation) -> Built<()> {
    memory::check(runner, seen)?;
    ending::check(runner, example, seen).map_err(|mut failure| {
        if failure.verdict != Verdict::BuildFailed {
            attach_output_so_far(runner, example, seen, &mut failure);
        }
        failure
    })?;
    memory::check_it_ran(runner, seen)?;
    let exit = check_exit(runner.behaviour.judging.exit, example.answer.exit, seen);
    let outputs = values::check(runner, example, seen)
        .and_then(|()| output::check_all(runner, example, seen));
    let mut failure = match (outputs, exit) {
        (Ok(()), Ok(())) => return Ok(()),
        (Ok(()), Err(cause)) => {
            let mut failure = Box::new(Failure::new(Verdict::WrongExit, cause));
            failure
                .notes
                .push("the exit code is what `main` returns, or what is passed to `exit`".into());
            failure
        }
        (Err(mut failure), exit) => {
            failure.notes.extend(exit.err().map(|cause| format!("also, {cause}")));
            failure
        }
    };
    ending::explain_strain(seen, &mut failure);
    Err(failure)
}

fn check_exit(rule: ExitRule, expected: i32, seen: &Observation) -> Result<(), String> {
    match (rule, &seen.ending) {
        (ExitRule::Exact, Ending::Exited(code)) if *code != expected => {
            Err(format!("the exit code is {code}, but should be {expected}"))
        }
        (ExitRule::Nonzero, Ending::Exited(0)) => {
            Err("the exit code is 0, which means success, but should not be".into())
        }
        _ => Ok(()),
    }
}

/// After a crash or a limit: what there is of the output, beside what was expected.
fn attach_output_so_far(
    runner: &Runner,
    example: &Example,
    seen: &Observation,
    failure: &mut Failure,
) {
    let (answer, judging) = (&example.answer, &runner.behaviour.judging);
    let (subject, expected, actual) = match answer.stages.get(seen.earlier.len()) {
        Some(of_stage) => ("stdout", Some(of_stage), &seen.stdout),
        None if judging.values.is_judged() && !answer.values.is_empty() => {
            failure.unflushed = Some(Blob::from(&seen.stdout[..])).filter(|text| !text.is_empty());
            ("values", Some(&answer.values), &seen.values)
        }
        None => {
            ("stdout", Some(&answer.stdout).filter(|_| judging.stdout.is_judged()), &seen.stdout)
        }
    };
    failure.subject = Some(subject.into());
    failure.expected = expected.cloned();
    failure.no_diff = true;
    failure.actual =
        Some(output::kept_of(actual, expected.map_or(0, |all| all.len()), &mut failure.notes));
}
