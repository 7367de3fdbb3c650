//! Finds the tests whose result depends on chance.
//!
//! A few cases run again as they would outside the sandbox: with new random bytes, addresses and
//! process ids, and at another time. A case that passed once and failed once is the proof. These
//! runs never change a score.

use std::time::Duration;

use rayon::prelude::*;

use super::timeouts::{Job, Trial};
use crate::kinds::behaviour::check;
use crate::results::Failed;
use crate::sandbox::Randomness;

/// What the further runs of one submission may cost.
struct Budget {
    runs: usize,
    time: Duration,
}

/// Eight runs miss one even chance in 256.
const IF_ALL_PASSED: Budget = Budget { runs: 8, time: Duration::from_millis(100) };
const IF_ANY_FAILED: Budget = Budget { runs: 24, time: Duration::from_millis(500) };
const SLOWEST_CASE: Duration = Duration::from_millis(500);
/// Cases of a function test that share one run.
const LARGEST_BATCH: usize = 16;

/// Cases of one job that run again together.
struct Rerun {
    job: usize,
    cases: Vec<usize>,
}

/// For each job, whether it was seen to vary.
pub(super) fn find(jobs: &[Job], trials: &[Vec<Trial>]) -> Vec<bool> {
    let reruns = plan(jobs, trials);
    let differing = reruns.par_iter().enumerate().filter(|(number, rerun)| {
        let randomness = Randomness::Varied((number % 100) as u8 + 1);
        ends_otherwise(&jobs[rerun.job], &trials[rerun.job], &rerun.cases, randomness)
    });
    let varying: Vec<usize> = differing.map(|(_, rerun)| rerun.job).collect();
    (0..jobs.len()).map(|job| varying.contains(&job) && !is_sanitized(&jobs[job])).collect()
}

/// Takes the jobs in turn, those with failures first, until the budget is spent.
fn plan(jobs: &[Job], trials: &[Vec<Trial>]) -> Vec<Rerun> {
    let has_failed = |job: usize| trials[job].iter().any(|trial| trial.failure.is_some());
    let budget = if (0..jobs.len()).any(has_failed) { IF_ANY_FAILED } else { IF_ALL_PASSED };
    let mut queues = Vec::new();
    for (index, job) in jobs.iter().enumerate() {
        let cases = cases_to_try(&trials[index]);
        if job.runner.mode.memcheck.is_none() && !cases.is_empty() {
            let batch = job.runner.batch_size().min(LARGEST_BATCH).min(cases.len());
            queues.push((index, batch, cases.into_iter().cycle()));
        }
    }
    queues.sort_by_key(|(job, ..)| !has_failed(*job));
    let (mut reruns, mut time) = (Vec::new(), Duration::ZERO);
    let count = queues.len();
    for turn in (0..count).cycle().take(budget.runs.max(count)) {
        if time >= budget.time {
            break;
        }
        let (job, batch, queue) = &mut queues[turn];
        let cases: Vec<usize> = queue.take(*batch).collect();
        time += cases.iter().map(|case| trials[*job][*case].time).sum::<Duration>();
        reruns.push(Rerun { job: *job, cases });
    }
    reruns
}

/// Failed and passed cases by turns, each kind spread over the test.
fn cases_to_try(trials: &[Trial]) -> Vec<usize> {
    let mut ranked = Vec::new();
    for has_passed in [false, true] {
        let is_wanted = |case: &usize| {
            let trial = &trials[*case];
            trial.failure.is_none() == has_passed && is_judged(trial) && trial.time <= SLOWEST_CASE
        };
        let mut cases: Vec<_> = (0..trials.len()).rev().filter(is_wanted).enumerate().collect();
        cases.sort_by_key(|(index, _)| index.reverse_bits());
        ranked.extend(cases.into_iter().map(|(_, case)| case).enumerate());
    }
    ranked.sort_by_key(|(rank, _)| *rank);
    ranked.into_iter().map(|(_, case)| case).collect()
}

fn is_judged(trial: &Trial) -> bool {
    !trial.timed_out && !trial.failure.as_ref().is_some_and(Failed::is_fault)
}

/// These runs get little time, so a time-out proves nothing.
fn ends_otherwise(job: &Job, trials: &[Trial], cases: &[usize], randomness: Randomness) -> bool {
    let mut runner = job.runner.clone();
    runner.mode.randomness = randomness;
    let slowest = cases.iter().map(|case| trials[*case].time).max().unwrap_or_default();
    let limits = runner.limits().shortened((slowest + runner.least_time()) * 4);
    let inputs: Vec<_> = cases.iter().map(|case| &job.examples[*case].case).collect();
    let Ok(observations) = runner.run_some(&inputs, limits, true) else { return false };
    for (&case, seen) in cases.iter().zip(&observations) {
        if seen.ran_out_of_time() {
            continue;
        }
        let failure = check::judge(&runner, &job.examples[case], seen);
        let is_fault = failure.as_ref().is_some_and(Failed::is_fault);
        if !is_fault && failure.is_some() != trials[case].failure.is_some() {
            return true;
        }
    }
    false
}

/// Older sanitizers crash at start when addresses are random, whatever the program does.
fn is_sanitized(job: &Job) -> bool {
    job.runner.executables.iter().any(|executable| {
        let program = executable.folder.join(&executable.argv[0]);
        let content = std::fs::read(program).unwrap_or_default();
        ["__asan_init", "__tsan_init", "__msan_init"]
            .iter()
            .any(|name| memchr::memmem::find(&content, name.as_bytes()).is_some())
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::{Cause, Fault, Subject, Verdict};

    fn trial(verdict: Verdict) -> Trial {
        let failure = match verdict {
            Verdict::Passed => None,
            Verdict::GraderError => Some(Fault::new("").into()),
            _ => Some(Cause::WrongOutput(Subject::Stdout).into()),
        };
        Trial {
            failure,
            time: Duration::ZERO,
            timed_out: verdict == Verdict::TimedOut,
            had_full_time: true,
        }
    }

    #[test]
    fn failed_and_passed_cases_alternate_and_unjudged_ones_are_left_out() {
        use Verdict::{Crashed, GraderError, Passed, TimedOut, WrongOutput};
        let trials = [Passed, Passed, Passed, TimedOut, Crashed, GraderError, WrongOutput, Passed];
        assert_eq!(cases_to_try(&trials.map(trial)), [6, 7, 4, 1, 2, 0]);
    }
}
