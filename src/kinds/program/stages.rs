//! Finds the stage of a pipeline that went wrong first.

use crate::base::blob::as_text;
use crate::build::Stop;
use crate::cases::{Answer, Input};
use crate::kinds::behaviour::runner::{Observation, Runner};
use crate::results::{Failure, Verdict};
use crate::sandbox::Ending;

pub(super) fn name_the_stage(
    runner: &Runner,
    input: &Input,
    answer: &Answer,
    seen: &Observation,
    failure: &mut Failure,
) {
    if input.stages.len() < 2 || failure.verdict == Verdict::GraderError || failure.stage.is_some()
    {
        return;
    }
    let name = |index: usize| &input.stages[index].program;
    let is_students = |index: usize| runner.context.lab.programs[name(index)].dir.is_none();
    let last_run = seen.earlier.len();
    let mut outputs = answer.stages.iter().zip(&seen.earlier).enumerate();
    let strayed = outputs
        .find(|(index, (expected, actual))| is_students(*index) && differs(expected, actual));
    let strayed = strayed.map(|(index, _)| index);
    let ended_badly = !matches!(failure.verdict, Verdict::WrongOutput | Verdict::WrongExit);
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
            failure.cause = format!(
                "the lab's own `{}` failed on good input: {}",
                name(last_run),
                failure.cause
            );
            failure.verdict = Verdict::GraderError;
            return;
        }
    };
    if ended_badly && culprit != last_run {
        failure.verdict = Verdict::WrongOutput;
        failure.cause =
            format!("`{}` could not work with what `{}` printed", name(last_run), name(culprit));
        failure.notes.clear();
        failure.findings.clear();
        if strayed.is_none() {
            failure.attention = Some(format!(
                "the lab's own `{}` failed on this submission's output",
                name(last_run)
            ));
        }
    }
    let place = format!("`{}`, stage {} of {}", name(culprit), culprit + 1, input.stages.len());
    failure.notes.insert(0, match strayed {
        Some(index) if index != culprit => format!("this happened in {place}, but `{}` had already printed something else than expected", name(index)),
        Some(_) => format!("the first stage whose output is wrong is {place}"),
        None => format!("the stage that went wrong is {place}"),
    });
    failure.stage = Some(name(culprit).clone());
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
