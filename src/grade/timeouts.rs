//! Keeps a program that hangs on every case from costing cases times the limit.
//!
//! Cases get their full time until one runs out of it. The later ones first get a short time, and
//! those that do not finish in it are retried with the full time for as long as that pays. The
//! rule is stated for cases taken in order; running them in parallel gives the same verdicts.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::Duration;

use rayon::prelude::*;

use super::LoadedTest;
use crate::base::text;
use crate::build::limits::Limits;
use crate::cases::Example;
use crate::kinds::behaviour::check;
use crate::kinds::behaviour::runner::Runner;
use crate::results::{Cause, Failed, Mistake};

/// Retries that may run out of time before a submission has used up its chances.
const CHANCES: usize = 4;
/// Further tests that get one retry each, if the submission has finished any case at all.
const FIRST_TRIES: usize = 8;
/// A case is not given up on before it has had this many times its test's slowest finished case.
const FAIR_MULTIPLE: u32 = 3;

/// How many cases are done, of how many.
pub(crate) type Progress<'a> = &'a (dyn Fn((usize, usize)) + Sync);

/// The cases of one test.
pub(crate) struct Job<'a> {
    pub test: &'a LoadedTest<'a>,
    pub runner: Runner<'a>,
    pub examples: &'a [Example],
    /// Its failure is run again on a traced build. Few of a submission's are.
    pub is_traced: bool,
}

pub(crate) struct Trial {
    pub failure: Option<Failed>,
    pub time: Duration,
    pub timed_out: bool,
    pub had_full_time: bool,
}

impl Trial {
    pub fn was_cut_short(&self) -> bool {
        self.timed_out && !self.had_full_time
    }

    pub fn mistake(&self) -> Option<&Mistake> {
        self.failure.as_ref()?.mistake()
    }
}

/// The first run of every case. Cases are numbered through all jobs, in order.
struct FirstPass<'a> {
    total: usize,
    patient: bool,
    /// The lowest number of a case that ran out of its full time.
    first_late: AtomicUsize,
    done: AtomicUsize,
    progress: Progress<'a>,
}

/// One trial for each case of each job.
pub(super) fn run_all(jobs: &[Job], patient: bool, progress: Progress) -> Vec<Vec<Trial>> {
    let (mut starts, mut total) = (Vec::new(), 0);
    for job in jobs {
        starts.push(total);
        total += job.examples.len();
    }
    let (first_late, done) = (AtomicUsize::new(usize::MAX), AtomicUsize::new(0));
    let pass = FirstPass { total, patient, first_late, done, progress };
    let mut trials: Vec<Vec<Trial>> =
        jobs.par_iter().zip(&starts).map(|(job, start)| pass.run_job(job, *start)).collect();
    let first_late = pass.first_late.into_inner();
    if patient || first_late == usize::MAX {
        return trials;
    }
    log::debug!("a case ran out of time, so the later ones first got a short time");
    let mut queues = Vec::new();
    for ((job, trials), start) in jobs.iter().zip(&trials).zip(starts) {
        let mut cut = Vec::new();
        for (case, trial) in trials.iter().enumerate() {
            // Another thread may have given a case its full time before the first time-out was known.
            let needed_more = trial.had_full_time && trial.time > job.short_time(total);
            if start + case > first_late && (trial.timed_out || needed_more) {
                cut.push(case);
            }
        }
        let had_full_run = (start..start + trials.len()).contains(&first_late);
        queues.push(Queue::new(cut, trials.len(), had_full_run));
    }
    retry(jobs, &mut trials, queues, total);
    trials
}

impl FirstPass<'_> {
    /// `start` is the number of the job's first case.
    fn run_job(&self, job: &Job, start: usize) -> Vec<Trial> {
        let size = job.runner.batch_size();
        let batches = job.examples.par_chunks(size).enumerate();
        batches
            .flat_map_iter(|(batch, examples)| self.run_batch(job, examples, start + batch * size))
            .collect()
    }

    fn run_batch(&self, job: &Job, examples: &[Example], start: usize) -> Vec<Trial> {
        let mut trials = Vec::new();
        while trials.len() < examples.len() {
            let is_full =
                self.patient || start + trials.len() <= self.first_late.load(Ordering::Relaxed);
            let short_time = if is_full { None } else { Some(job.short_time(self.total)) };
            trials.extend(job.try_some(&examples[trials.len()..], short_time));
            if is_full && trials.last().is_some_and(|trial| trial.timed_out) {
                self.first_late.fetch_min(start + trials.len() - 1, Ordering::Relaxed);
            }
        }
        let done = self.done.fetch_add(trials.len(), Ordering::Relaxed) + trials.len();
        (self.progress)((done, self.total));
        trials
    }
}

impl Job<'_> {
    /// The first case that fails within `time`, and how; else the time of the slowest.
    pub fn first_failure(&self, time: Duration) -> Result<Duration, (usize, Trial)> {
        let (mut done, mut slowest) = (0, Duration::ZERO);
        while done < self.examples.len() {
            // Most wrong programs fail one of the first few cases.
            let batch = &self.examples[done..self.examples.len().min(done * 4 + 4)];
            for trial in self.run_and_judge(batch, self.runner.limits().shortened(time), true) {
                if trial.failure.is_some() {
                    return Err((done, trial));
                }
                (done, slowest) = (done + 1, slowest.max(trial.time));
            }
        }
        Ok(slowest)
    }

    /// All cases together get about twice the limit.
    fn short_time(&self, all_cases: usize) -> Duration {
        let limit = self.runner.behaviour.limits.time;
        Duration::from_millis((limit * 2 / all_cases.max(20) as u32).as_millis() as u64)
            .max(self.runner.least_time())
    }

    /// Runs and judges the first of `examples`, and as many more as one go allows.
    fn try_some(&self, examples: &[Example], short_time: Option<Duration>) -> Vec<Trial> {
        let limits =
            short_time.map_or(self.runner.limits(), |most| self.runner.limits().shortened(most));
        self.run_and_judge(examples, limits, short_time.is_none())
    }

    fn run_and_judge(
        &self,
        examples: &[Example],
        limits: Limits,
        had_full_time: bool,
    ) -> Vec<Trial> {
        let cases: Vec<_> =
            examples.iter().take(self.runner.batch_size()).map(|example| &example.case).collect();
        match self.runner.run_some(&cases, limits, had_full_time) {
            Ok(seen) => {
                let trial = |(example, seen)| Trial {
                    failure: check::judge(&self.runner, example, seen),
                    time: seen.time,
                    timed_out: seen.ran_out_of_time(),
                    had_full_time,
                };
                examples.iter().zip(&seen).map(trial).collect()
            }
            Err(fault) => vec![Trial {
                failure: Some(fault.into()),
                time: Duration::ZERO,
                timed_out: false,
                had_full_time,
            }],
        }
    }
}

/// The cases of one test that were cut short.
struct Queue {
    /// The next to retry is last.
    cases: Vec<usize>,
    /// Thousandths of the test's cases that were cut short.
    share: usize,
    /// Retries that finished and have not yet paid for one that timed out.
    credit: usize,
    full_runs: usize,
}

impl Queue {
    fn new(cases: Vec<usize>, of: usize, had_full_run: bool) -> Self {
        // From the last case, then spread evenly, since a test's first cases are its edges.
        let mut spread: Vec<(usize, usize)> = cases.into_iter().rev().enumerate().collect();
        spread.sort_by_key(|(index, _)| std::cmp::Reverse(index.reverse_bits()));
        let cases: Vec<usize> = spread.into_iter().map(|(_, case)| case).collect();
        Self {
            share: cases.len() * 1000 / of.max(1),
            cases,
            credit: 0,
            full_runs: had_full_run.into(),
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
enum PaidBy {
    Credit,
    Chance,
    FirstTry,
}

fn retry(jobs: &[Job], trials: &mut [Vec<Trial>], mut queues: Vec<Queue>, total: usize) {
    let mut has_finished_any = queues.iter().zip(&*trials).any(|(queue, trials)| {
        trials
            .iter()
            .enumerate()
            .any(|(case, trial)| !trial.timed_out && !queue.cases.contains(&case))
    });
    let (mut chances, mut first_tries) = (CHANCES, FIRST_TRIES);
    loop {
        let wave = next_wave(&mut queues, chances, if has_finished_any { first_tries } else { 0 });
        if wave.is_empty() {
            break;
        }
        log::debug!("retrying {} with the full time", text::count(wave.len(), "case"));
        let rerun = |&(job, case, _): &(usize, usize, PaidBy)| {
            (!trials[job][case].had_full_time)
                .then(|| jobs[job].try_some(&jobs[job].examples[case..=case], None).swap_remove(0))
        };
        let reruns: Vec<Option<Trial>> = wave.par_iter().with_max_len(1).map(rerun).collect();
        for ((job, case, paid_by), rerun) in wave.into_iter().zip(reruns) {
            if let Some(trial) = rerun {
                trials[job][case] = trial;
            }
            match paid_by {
                _ if !trials[job][case].timed_out => {
                    queues[job].credit += 1;
                    has_finished_any = true;
                }
                PaidBy::Credit => queues[job].credit -= 1,
                PaidBy::Chance => chances -= 1,
                PaidBy::FirstTry => first_tries -= 1,
            }
        }
    }
    for ((job, queue), trials) in jobs.iter().zip(queues).zip(trials) {
        last_try(job, trials, &queue.cases, job.short_time(total));
    }
}

/// Where the cases of a test that did finish were slow, as a JVM's are, the short time told
/// nothing of the others. They get a multiple of that time.
fn last_try(job: &Job, trials: &mut [Trial], left: &[usize], short_time: Duration) {
    let finished =
        (0..trials.len()).filter(|case| !trials[*case].timed_out && !left.contains(case));
    let fair_time =
        finished.map(|case| trials[case].time).max().unwrap_or_default() * FAIR_MULTIPLE;
    let tried = |&case: &usize| match fair_time > short_time {
        true => {
            let trial = job.try_some(&job.examples[case..=case], Some(fair_time)).swap_remove(0);
            if trial.timed_out {
                cut_short(job, case, fair_time.min(job.runner.limits().time))
            } else {
                trial
            }
        }
        false => cut_short(job, case, short_time),
    };
    for (case, trial) in left.iter().zip(left.par_iter().map(tried).collect::<Vec<_>>()) {
        trials[*case] = trial;
    }
}

/// As many retries as could all time out without overspending: `(job, case, how it is paid for)`.
fn next_wave(
    queues: &mut [Queue],
    chances: usize,
    first_tries: usize,
) -> Vec<(usize, usize, PaidBy)> {
    let mut wave = Vec::new();
    for (job, queue) in queues.iter_mut().enumerate() {
        let taken = queue.cases.split_off(queue.cases.len().saturating_sub(queue.credit));
        wave.extend(taken.into_iter().map(|case| (job, case, PaidBy::Credit)));
    }
    let payments = std::iter::repeat_n(PaidBy::Chance, chances)
        .chain(std::iter::repeat_n(PaidBy::FirstTry, first_tries));
    for paid_by in payments {
        let is_due = |queue: &Queue| {
            !queue.cases.is_empty()
                && queue.credit == 0
                && (paid_by == PaidBy::Chance || queue.full_runs == 0)
        };
        // The test that has had the fewest, then the one that finished most; tests spread evenly.
        let due = queues.iter_mut().rev().enumerate().filter(|(_, queue)| is_due(queue));
        let Some((from_end, queue)) =
            due.min_by_key(|(index, queue)| (queue.full_runs, queue.share, index.reverse_bits()))
        else {
            continue;
        };
        queue.full_runs += 1;
        let case = queue.cases.pop();
        wave.extend(case.map(|case| (queues.len() - 1 - from_end, case, paid_by)));
    }
    wave
}

fn cut_short(job: &Job, case: usize, time: Duration) -> Trial {
    log::debug!(
        "giving up on case {} of `{}` after {}",
        case + 1,
        job.test.spec.name,
        text::duration(time)
    );
    let input = job.runner.behaviour.action.describe(&job.runner, &job.examples[case].case);
    let failure = Mistake { input, ..Mistake::new(Cause::CutShort(time)) };
    Trial { failure: Some(failure.into()), time, timed_out: true, had_full_time: false }
}
