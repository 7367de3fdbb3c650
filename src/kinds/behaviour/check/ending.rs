//! Judges a run that did not end as it should.

use super::{exception, launch};
use crate::cases::{Example, Turn};
use crate::kinds::behaviour::runner::{Observation, Runner};
use crate::results::{BuildError, Cause, Mistake};
use crate::sandbox::{Ending, Limit};

/// `None` if the program ran to its end.
pub(super) fn check(runner: &Runner, example: &Example, seen: &Observation) -> Option<Mistake> {
    let errors = if runner.behaviour.action.is_dialogue() { &seen.stdout } else { &seen.stderr };
    if let Some(stop) = &seen.mishap.stop {
        let mut mistake = exception::describe(runner, stop, errors);
        explain_limit_hit(seen, &mut mistake);
        return Some(mistake);
    }
    let mut mistake = match missing_prompt(example, seen) {
        Some(mistake) => mistake,
        None => Mistake::new(cause_of(runner, seen)?),
    };
    if seen.reached_undefined {
        explain_undefined(runner, seen, &mut mistake);
    }
    if !matches!(seen.ending, Ending::Exceeded(_)) {
        explain_limit_hit(seen, &mut mistake);
    }
    Some(mistake)
}

fn cause_of(runner: &Runner, seen: &Observation) -> Option<Cause> {
    let executable = &runner.executables[seen.earlier.len()];
    if seen.reached_undefined {
        return Some(Cause::Build(BuildError::CallsUndefined(executable.undefined.clone())));
    }
    let during = seen.during.clone();
    Some(match &seen.ending {
        Ending::Exited(code) => Cause::ExitInFunction { statement: during?, code: *code },
        Ending::Signalled(signal) => Cause::Signalled { during, signal: *signal },
        Ending::Exceeded(limit) => Cause::Exceeded { during, limit: seen.limits.exceeded(*limit) },
        Ending::NotStarted(reason) => Cause::Build(launch::refusal(executable, *reason)),
    })
}

fn explain_undefined(runner: &Runner, seen: &Observation, mistake: &mut Mistake) {
    const MOST: usize = 3;
    for name in runner.executables[seen.earlier.len()].undefined.iter().take(MOST) {
        // A function that the test itself asks for, and that nothing calls, has no place.
        let found = runner.context.explain_undefined(runner.build, name);
        if let Some(explanation) = found.filter(|found| found.file.is_some()) {
            mistake.drop_advice();
            mistake.notes.push(explanation.note(&[]));
            mistake.attention = mistake.attention.take().or(explanation.attention);
        }
    }
}

fn missing_prompt(example: &Example, seen: &Observation) -> Option<Mistake> {
    let (lines_typed, turn) = unanswered(example, seen)?;
    let note = match seen.ending {
        Ending::Exited(_) => "the program ended first",
        Ending::Exceeded(Limit::Wall) if lines_typed == 0 => {
            "print it in those words before reading"
        }
        Ending::Exceeded(Limit::Wall) => {
            "the test types its next line only after that prompt, but the program was already \
             waiting; check the prompt's words, and that no `scanf` format ends in white space"
        }
        _ => return None,
    };
    let prompt = turn.wait_for.clone().or(turn.wait_for_regex.clone()).unwrap_or_default();
    let mut mistake = Mistake::new(Cause::NoPrompt { prompt, lines_typed });
    mistake.notes.push(note.into());
    Some(mistake)
}

/// The turn of a dialogue whose prompt never came, after how many lines were typed.
fn unanswered<'a>(example: &'a Example, seen: &Observation) -> Option<(usize, &'a Turn)> {
    let input = example.case.input()?;
    let waits = |turn: &&Turn| turn.wait_for.is_some() || turn.wait_for_regex.is_some();
    let (done, rest) = input.dialogue.as_ref()?.split_at_checked(seen.steps_done)?;
    Some((done.iter().filter(|turn| !turn.send.is_empty()).count(), rest.iter().find(waits)?))
}

/// A program that was refused memory or files, and then failed, most likely failed for that.
pub(super) fn explain_limit_hit(seen: &Observation, mistake: &mut Mistake) {
    let Some(limit) = seen.limit_hit else { return };
    let cause = Cause::Exceeded { during: None, limit: seen.limits.exceeded(limit) };
    if limit == Limit::Memory {
        mistake.notes = vec![format!("after that, {}", mistake.cause)];
        mistake.claims.clear();
        mistake.cause = cause;
    } else {
        mistake.notes.insert(0, format!("{cause}, which may be the reason"));
    }
}
