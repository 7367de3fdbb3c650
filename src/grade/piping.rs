//! Gives a test its input through a pipe where a program does better that way.
//!
//! Stdin is a file, so that programs may measure it and read it twice. But `rewind(stdin)`, which
//! beginners use to drop the rest of a line, is harmless only in a pipe or at a terminal. A handout
//! seldom says which kind of stdin to expect, so either will do.

use rayon::prelude::*;

use super::timeouts::{self, Job, Trial};
use crate::kinds::behaviour::check;
use crate::results::{Failed, Mistake};

/// Replaces the jobs that do better with a pipe, and their trials.
pub(super) fn choose_stdin(jobs: &mut [Job], trials: &mut Vec<Vec<Trial>>, patient: bool) {
    let failing: Vec<Vec<usize>> =
        jobs.iter().zip(&*trials).map(|(job, trials)| failures_with_stdin(job, trials)).collect();
    let samples = samples(&failing, trials);
    if !samples.par_iter().any(|&(job, case)| pipe_matters(&jobs[job], case, &trials[job][case])) {
        return;
    }
    let retried: Vec<usize> = (0..jobs.len()).filter(|job| !failing[*job].is_empty()).collect();
    let piped: Vec<Job> = retried.iter().map(|job| with_pipe(&jobs[*job])).collect();
    let piped_trials = timeouts::run_all(&piped, patient, &|_| {});
    let mut ended_a_hang = false;
    for ((index, job), new) in retried.into_iter().zip(piped).zip(piped_trials) {
        if merit(&new) > merit(&trials[index]) {
            log::debug!("`{}` does better with a pipe for stdin", job.test.spec.name);
            ended_a_hang |= trials[index].iter().any(|trial| trial.timed_out);
            jobs[index] = job;
            trials[index] = new;
        }
    }
    // Hangs that no longer count must not cost other tests their time.
    if ended_a_hang && trials.iter().flatten().any(Trial::was_cut_short) {
        *trials = timeouts::run_all(jobs, patient, &|_| {});
    }
}

fn failures_with_stdin(job: &Job, trials: &[Trial]) -> Vec<usize> {
    let counts = |case: &usize| {
        let has_stdin = job.runner.behaviour.action.has_stdin(&job.examples[*case].case);
        has_stdin && trials[*case].mistake().is_some()
    };
    (0..trials.len()).filter(counts).collect()
}

/// `(job, case)`: the middle and the last failure of each job, and only one that hung.
fn samples(failing: &[Vec<usize>], trials: &[Vec<Trial>]) -> Vec<(usize, usize)> {
    let (mut samples, mut first_hang) = (Vec::new(), None);
    for (job, cases) in failing.iter().enumerate() {
        let (hung, ended): (Vec<usize>, Vec<usize>) =
            cases.iter().partition(|case| trials[job][**case].timed_out);
        if let Some(&case) = hung.first() {
            first_hang.get_or_insert((job, case));
        }
        if let Some(&last) = ended.last() {
            samples.extend([(job, ended[(ended.len() - 1) / 2]), (job, last)]);
        }
    }
    samples.dedup();
    samples.extend(first_hang);
    samples
}

fn with_pipe<'a>(job: &Job<'a>) -> Job<'a> {
    let mut runner = job.runner.clone();
    runner.mode.piped = true;
    Job { runner, ..*job }
}

/// Whether the case ends otherwise with a pipe, and not merely by chance.
fn pipe_matters(job: &Job, case: usize, trial: &Trial) -> bool {
    let example = &job.examples[case];
    let least = job.runner.least_time() * 4;
    let time = if trial.timed_out { least.max(trial.time / 4) } else { least + trial.time * 4 };
    let result = |failure: Option<&Failed>| {
        failure.map(|it| (it.verdict(), it.mistake().and_then(|it| it.actual.clone())))
    };
    // `None` if the run tells nothing.
    let ends_alike = |job: &Job| {
        let seen = job.runner.run(&example.case, job.runner.limits().shortened(time)).ok()?;
        if seen.ran_out_of_time() {
            return None;
        }
        let failure = check::judge(&job.runner, example, &seen);
        Some(result(failure.as_ref()) == result(trial.failure.as_ref()))
    };
    ends_alike(&with_pipe(job)) == Some(false) && ends_alike(job) != Some(false)
}

/// The cases passed. Among equals, the output that is nearer to the expected one shows the student
/// the real mistake.
fn merit(trials: &[Trial]) -> (usize, usize) {
    let passed = trials.iter().filter(|trial| trial.failure.is_none()).count();
    let failures = trials.iter().filter_map(Trial::mistake);
    (passed, failures.map(matching_ends).sum())
}

/// How many bytes at the start and at the end of the output are right.
fn matching_ends(failure: &Mistake) -> usize {
    let (Some(expected), Some(actual)) = (&failure.expected, &failure.actual) else { return 0 };
    let start = expected.iter().zip(actual.iter()).take_while(|(a, b)| a == b);
    let end = expected.iter().rev().zip(actual.iter().rev()).take_while(|(a, b)| a == b);
    start.count() + end.count()
}
