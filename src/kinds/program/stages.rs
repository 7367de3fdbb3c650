//! Finds the stage of a pipeline that went wrong first.

use crate::base::blob::as_text;
use crate::build::Stop;
use crate::cases::{Answer, Input};
use crate::kinds::behaviour::runner::{Observation, Runner};
use crate::results::{Cause, Failed, Fault, Mistake, Verdict};
use crate::sandbox::Ending;

pub(super) fn name_the_stage(
    runner: &Runner,
    input: &Input,
    answer: &Answer,
    seen: &Observation,
    mut mistake: Mistake,
) -> Failed {
    if input.stages.len() < 2 || mistake.stage.is_some() {
        return mistake.into();
    }
    let name = |index: usize| &input.stages[index].program;
    let is_students = |index: usize| runner.context.lab.programs[name(index)].dir.is_none();
    let last_run = seen.earlier.len();
    let mut outputs = answer.stages.iter().zip(&seen.earlier).enumerate();
    let strayed = outputs
        .find(|(index, (expected, actual))| is_students(*index) && differs(expected, actual));
    let strayed = strayed.map(|(index, _)| index);
    let ended_badly = !matches!(mistake.verdict(), Verdict::WrongOutput | Verdict::WrongExit);
    let students_before = (0..=last_run).rev().find(|index| is_students(*index));
    let is_recorded = answer.stages.len() >= last_run;
    // What earlier stages wrote to files is not recorded, so it may be the reason as well.
    let is_as_recorded = is_recorded
        && runner.behaviour.judging.files.is_empty()
        && answer.stages.iter().zip(&seen.earlier).all(|(a, b)| a[..] == b[..]);
    let never_started = matches!(seen.ending, Ending::NotStarted(_))
        || matches!(seen.mishap.stop, Some(Stop::NeverStarted(_)));
    let culprit = match (strayed, students_before) {
        _ if ended_badly && is_students(last_run) => last_run,
        (Some(index), _) if !never_started => index,
        (None, Some(index))
            if !never_started && (is_students(last_run) || !is_as_recorded || !ended_badly) =>
        {
            index
        }
        _ => {
            let message = format!(
                "the lab's own `{}` failed on good input: {}",
                name(last_run),
                mistake.cause
            );
            return Fault { notes: mistake.notes, ..Fault::new(message) }.into();
        }
    };
    if ended_badly && culprit != last_run {
        mistake.cause =
            Cause::UnusableOutput { writer: name(culprit).clone(), reader: name(last_run).clone() };
        mistake.claims.clear();
        mistake.notes.clear();
        mistake.findings.clear();
        if strayed.is_none() {
            mistake.attention = Some(format!(
                "the lab's own `{}` failed on this submission's output",
                name(last_run)
            ));
        }
    }
    let stage = format!("`{}`, stage {} of {}", name(culprit), culprit + 1, input.stages.len());
    let note = match strayed {
        Some(index) if index != culprit => format!(
            "this happened in {stage}, but `{}` had already printed something else than expected",
            name(index)
        ),
        Some(_) => format!("the first stage whose output is wrong is {stage}"),
        None => format!("the stage that went wrong is {stage}"),
    };
    mistake.notes.insert(0, note);
    mistake.stage = Some(name(culprit).clone());
    mistake.into()
}

/// The next stage usually reads text word by word, so its spacing is no sign of a fault.
fn differs(expected: &[u8], actual: &[u8]) -> bool {
    match (as_text(expected), as_text(actual)) {
        (Some(expected), Some(actual)) => {
            !expected.split_whitespace().eq(actual.split_whitespace())
        }
        _ => expected != actual,
    }
}
