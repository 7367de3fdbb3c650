//! Looks for a smaller input that fails in the same way, asking the reference what each
//! candidate should give. It only changes which failure is shown.

use std::collections::HashSet;
use std::sync::Arc;
use std::time::Duration;

use super::Grader;
use super::patience::Trial;
use crate::cases::shrink::{self, Trial as Tried};
use crate::cases::{Example, Pick};
use crate::check;
use crate::expected::Oracle;
use crate::results::{Failure, Verdict};
use crate::run::Runner;
use crate::spec::judging::Tool;

/// The budget, in runs of the student's program. A run that hangs counts as several.
const RUNS: usize = 400;
const COST_OF_A_HANG: usize = 12;
const ANSWERS_KEPT: usize = 4000;

/// `None` if nothing smaller fails, or the reference cannot be had.
pub(super) fn shrink(
    grader: &Grader,
    index: usize,
    runner: &Runner,
    example: &Example,
    failure: &Failure,
    trial: &Trial,
) -> Option<(Example, Failure)> {
    let behaviour = runner.behaviour;
    if behaviour.vars.is_empty() || !grader.expected.has_reference || grader.scope.case.is_some() {
        return None;
    }
    let test = &grader.shop.lab.tests[index];
    let oracle = Oracle::new(&grader.shop, test, behaviour, grader.expected.fresh_seed).ok()?;
    let start =
        oracle.generate(failure.case? - 1).ok().filter(|start| start.case == example.case)?.picks;
    let patience = match trial.timed_out {
        true => runner.least_time() * 3,
        false => {
            (runner.behaviour.limits.time / 20).max(runner.least_time() * 4).max(trial.time * 3)
        }
    };
    let limits = runner.limits().shortened(patience);
    let mut budget = RUNS / cost_of_a_run(runner, example);
    let mut tried: HashSet<Vec<Pick>> = [start.clone()].into();
    let mut best = None;
    grader.answers.keep_under(if example.case.size().0 < 4096 { ANSWERS_KEPT } else { 0 });
    shrink::shrink(start, &mut |candidate| {
        if budget == 0 {
            return Tried::Stop;
        }
        let answer = || oracle.answer_to(candidate).map(Arc::new);
        let Some(answered) = grader.answers.get((index, candidate.to_vec()), answer) else {
            budget -= 1;
            return Tried::Passes;
        };
        let (picks, smaller) = &*answered;
        if !tried.insert(picks.clone()) {
            return Tried::Passes;
        }
        let Ok(seen) = runner.run(&smaller.case, limits) else { return Tried::Stop };
        budget = budget.saturating_sub(if seen.ran_out_of_time() { COST_OF_A_HANG } else { 1 });
        match check::judge(runner, smaller, &seen).filter(|found| is_alike(found, failure)) {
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
        found = check::judge(runner, &smaller, &seen).filter(|found| is_alike(found, failure))?;
    }
    Some((smaller, Failure { case: failure.case, shrunk: true, ..found }))
}

/// Slow kinds of run get fewer of them.
fn cost_of_a_run(runner: &Runner, example: &Example) -> usize {
    let by_tool = match runner.mode.memcheck.map(|check| check.tool) {
        None => 1,
        Some(Tool::Sanitizer) => 10,
        Some(Tool::Valgrind) => 80,
    };
    let is_slow =
        runner.behaviour.limits.time > Duration::from_secs(5) || example.case.size().0 > 100_000;
    by_tool.max(if is_slow { 8 } else { 1 })
}

fn is_alike(found: &Failure, original: &Failure) -> bool {
    let kind = |failure: &Failure| match failure.verdict {
        // The kind of crash or memory error, without the statement and the sizes.
        Verdict::Crashed => failure.cause.rsplit(": ").next().map(String::from),
        Verdict::MemoryError => {
            Some(failure.cause.chars().take_while(|c| !c.is_ascii_digit() && *c != ':').collect())
        }
        _ => None,
    };
    let same_subject = found.verdict != Verdict::WrongOutput || found.subject == original.subject;
    found.verdict == original.verdict && same_subject && kind(found) == kind(original)
}
