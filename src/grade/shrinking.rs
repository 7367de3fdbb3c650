//! Looks for a smaller input that fails in the same way, asking the reference what each
//! candidate should give. It only changes which failure is shown.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use super::timeouts::Trial;
use crate::base::memo::Memo;
use crate::build::limits::Limits;
use crate::cases::shrink::{self, Trial as Tried};
use crate::cases::{Example, Pick};
use crate::kinds::behaviour::check;
use crate::kinds::behaviour::judging::Tool;
use crate::kinds::behaviour::runner::{Observation, Runner};
use crate::record::Oracle;
use crate::results::{Mistake, Verdict};

/// The budget, in runs of the student's program. A run that hangs counts as several.
const RUNS: usize = 400;
const COST_OF_A_HANG: usize = 12;
const ANSWERS_KEPT: usize = 1000;

/// For each candidate of one test, its picks as they fit and the reference's answer. Students'
/// mistakes are alike, so the reference is asked the same things again and again.
pub(crate) type Answers = Memo<Vec<Pick>, Option<Arc<(Vec<Pick>, Example)>>>;

/// Starts from `trial`, a failure of the oracle's case `index`. `None` if nothing smaller fails.
pub(crate) fn shrink(
    oracle: &Oracle,
    answers: &Answers,
    runner: &Runner,
    index: usize,
    trial: &Trial,
) -> Option<(Example, Mistake)> {
    let (start, failure) = (oracle.generate(index).ok()?, trial.failure.as_ref()?.mistake()?);
    let size = start.case.size().0;
    let limits = match trial.timed_out {
        true => runner.limits().shortened(runner.least_time() * 3),
        false => limits_for(runner, trial.time),
    };
    let mut budget = RUNS / cost_of_a_run(runner, size);
    let mut tried: HashSet<Vec<Pick>> = [start.picks.clone()].into();
    let mut best = None;
    shrink::shrink(start.picks, &mut |candidate| {
        if budget == 0 {
            return Tried::Stop;
        }
        answers.keep_under(if size < 1024 { ANSWERS_KEPT } else { 0 });
        let Some(answered) =
            answers.get(candidate.to_vec(), || oracle.answer_to(candidate).map(Arc::new))
        else {
            budget -= 1;
            return Tried::Passes;
        };
        let (picks, smaller) = &*answered;
        if !tried.insert(picks.clone()) {
            return Tried::Passes;
        }
        let Ok(seen) = runner.run(&smaller.case, limits) else { return Tried::Stop };
        budget = budget.saturating_sub(if seen.ran_out_of_time() { COST_OF_A_HANG } else { 1 });
        match same_mistake(runner, smaller, &seen, failure) {
            Some(found) if seen.ran_out_of_time() == trial.timed_out => {
                best = Some((smaller.clone(), found));
                Tried::Fails(picks.clone())
            }
            _ => Tried::Passes,
        }
    });
    let (smaller, mut found) = best?;
    if trial.timed_out {
        // So far it has only been seen to be slow.
        let seen = runner.run(&smaller.case, runner.limits()).ok()?;
        found = same_mistake(runner, &smaller, &seen, failure)?;
    }
    Some((smaller, Mistake { shrunk: true, ..found }))
}

/// For an experiment with an input like one that took `time`.
pub(super) fn limits_for(runner: &Runner, time: Duration) -> Limits {
    let ample = (runner.behaviour.limits.time / 20).max(runner.least_time() * 4).max(time * 3);
    runner.limits().shortened(ample)
}

/// Slow kinds of run get fewer of them.
fn cost_of_a_run(runner: &Runner, input_size: usize) -> usize {
    let by_tool = match runner.mode.memcheck.map(|check| check.tool) {
        None => 1,
        Some(Tool::Sanitizer) => 10,
        Some(Tool::Valgrind) => 80,
    };
    let is_slow = runner.behaviour.limits.time > Duration::from_secs(5) || input_size > 100_000;
    by_tool.max(if is_slow { 8 } else { 1 })
}

/// The mistake in what was `seen`, if it is of the same kind as the `original`.
fn same_mistake(
    runner: &Runner,
    example: &Example,
    seen: &Observation,
    original: &Mistake,
) -> Option<Mistake> {
    let found = check::judge(runner, example, seen)?.mistake()?.clone();
    let same_subject = found.verdict() != Verdict::WrongOutput || found.subject == original.subject;
    // A wrong value must not shrink to a mere slip of form.
    let is_as_grave = (original.is_about_form() || !found.is_about_form())
        && found.near_miss == original.near_miss;
    (same_subject && is_as_grave && found.cause.is_like(&original.cause)).then_some(found)
}
