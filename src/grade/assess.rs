//! Runs tests and rules on one submission, and sums up each.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;
use serde::Serialize;

use super::assessment::Assessment;
use super::grader::Grader;
use super::timeouts::{self, Job, Progress, Trial};
use super::{diagnose, piping, shrinking, variation};
use crate::base::digest;
use crate::build::{Build, Built};
use crate::cases::Example;
use crate::intake::Submission;
use crate::kinds::behaviour::runner::{Mode, Runner};
use crate::kinds::{Inspector, Method};
use crate::record::Oracle;
use crate::results::{Failure, Verdict};

/// The inputs and outputs of a test's failing cases are stored until they add up to this.
const BULK_KEPT: usize = 256 << 10;
/// What a stored failure takes besides those.
const BULK_OF_WORDS: usize = 300;
/// Fewer take less time than starting another worker does.
const CASES_PER_WORKER: usize = 16;

impl Grader<'_> {
    /// One assessment for each of `tests`, which are places in the lab.
    pub(super) fn assess(
        &self,
        submission: &Submission,
        tests: &[usize],
        progress: Progress,
    ) -> Vec<Assessment> {
        let lab = self.lab;
        // A bug of ours that one submission brings out must not stop the class.
        let assessed = catch_unwind(AssertUnwindSafe(|| self.by_test(submission, tests, progress)));
        let mut assessments = assessed.unwrap_or_default();
        let named = |&index: &usize| {
            let lost = || {
                let failure =
                    Failure::new(Verdict::GraderError, "labgrade met a bug of its own; see stderr");
                Assessment::whole(self.examples(index).len().max(1), Err(failure.into()))
            };
            Assessment {
                item: lab.tests[index].item.clone(),
                name: lab.tests[index].name.clone(),
                key: self.keys[index].clone().unwrap_or_default(),
                ..assessments.remove(&index).unwrap_or_else(lost)
            }
        };
        tests.iter().map(named).collect()
    }

    fn by_test(
        &self,
        submission: &Submission,
        tests: &[usize],
        progress: Progress,
    ) -> BTreeMap<usize, Assessment> {
        let lab = self.lab;
        let build = self.context.build_of(&submission.files, &submission.missing);
        let needs_units = tests.iter().any(|t| lab.tests[*t].kind.needs_units());
        let cases: usize = tests.iter().map(|index| self.examples(*index).len()).sum();
        self.context
            .sandbox
            .prepare_for(rayon::current_num_threads().min(1 + cases / CASES_PER_WORKER));
        let behaviours = || tests.par_iter().filter_map(|index| lab.tests[*index].behaviour());
        let (prepared, (inspector, ())) = rayon::join(
            || tests.par_iter().map(|index| self.job(&build, *index)).collect::<Vec<_>>(),
            || {
                rayon::join(
                    || Inspector::new(&self.context, &build, needs_units),
                    || behaviours().for_each(|test| Runner::precompile(&self.context, test)),
                )
            },
        );
        let checks_memory = |job: &Job| job.runner.mode.memcheck.is_some();
        let any_memcheck = prepared.iter().flatten().flatten().any(checks_memory);
        let hiding = if any_memcheck { inspector.check_not_hiding() } else { Ok(()) };
        let mut assessments = BTreeMap::new();
        let (mut jobs, mut places) = (Vec::new(), Vec::new());
        for (&index, job) in tests.iter().zip(prepared) {
            let outcome = match (lab.tests[index].kind.method(), job) {
                (Method::Whole(test), _) => test.judge(&inspector),
                (Method::Cases(_), Some(Ok(job))) if checks_memory(&job) && hiding.is_err() => {
                    hiding.clone()
                }
                (Method::Cases(_), Some(Ok(job))) => {
                    jobs.push(job);
                    places.push(index);
                    continue;
                }
                (Method::Cases(_), Some(Err(failure))) => Err(failure),
                (Method::Cases(_), None) => unreachable!("a test with cases always has a job"),
            };
            assessments
                .insert(index, Assessment::whole(self.examples(index).len().max(1), outcome));
        }
        let mut trials = timeouts::run_all(&jobs, self.patient, progress);
        piping::choose_stdin(&mut jobs, &mut trials, self.patient);
        let varies = variation::find(&jobs, &trials);
        // Explaining a hang takes time, and one explanation is enough.
        let first_hang =
            trials.iter().position(|trials| trials.iter().any(|trial| trial.timed_out));
        let summed = jobs.par_iter().zip(trials).zip(places).enumerate();
        assessments.par_extend(summed.map(|(place, ((job, trials), index))| {
            let assessment = self.sum_up(index, job, trials, first_hang == Some(place));
            (index, Assessment { varies: varies[place], ..assessment })
        }));
        assessments
    }

    pub(super) fn examples(&self, index: usize) -> &[Example] {
        let all = &self.expected.examples[index];
        self.scope.case.and_then(|case| all.get(case - 1..case)).unwrap_or(all)
    }

    /// Builds what the test needs. `None` for a rule.
    pub(crate) fn job<'s>(&'s self, build: &'s Build, index: usize) -> Option<Built<Job<'s>>> {
        let test = &self.lab.tests[index];
        let behaviour = test.behaviour()?;
        let mode = Mode { memcheck: behaviour.memcheck, ..Mode::default() };
        let runner = Runner::new(&self.context, build, behaviour, mode);
        Some(runner.map(|runner| Job { runner, examples: self.examples(index) }))
    }

    /// Needs the very reference that was recorded, and carries on without it.
    fn smaller_failure(
        &self,
        index: usize,
        job: &Job,
        case: usize,
        trial: &Trial,
    ) -> Option<(Example, Failure)> {
        let behaviour = job.runner.behaviour;
        if behaviour.vars.is_empty() || !self.expected.has_reference || self.scope.case.is_some() {
            return None;
        }
        let oracle =
            Oracle::new(&self.context, &self.lab.tests[index], behaviour, self.expected.fresh_seed);
        shrinking::shrink(&oracle.ok()?, &self.answers[index], &job.runner, case, trial)
    }

    fn sum_up(
        &self,
        index: usize,
        job: &Job,
        mut trials: Vec<Trial>,
        explains_hang: bool,
    ) -> Assessment {
        let first_number = self.scope.case.unwrap_or(1);
        for (place, trial) in trials.iter_mut().enumerate() {
            trial.failure.iter_mut().for_each(|failure| failure.case = Some(first_number + place));
        }
        let failing = || {
            trials
                .iter()
                .enumerate()
                .filter_map(|(place, trial)| Some((place, trial, trial.failure.as_deref()?)))
        };
        let is_cut = |trial: &Trial| trial.timed_out && !trial.had_full_time;
        let smallest = failing().min_by_key(|(place, trial, failure)| {
            (
                failure.verdict != Verdict::GraderError,
                is_cut(trial),
                job.examples[*place].case.size(),
            )
        });
        let mut assessment = Assessment { cases: trials.len(), ..Assessment::default() };
        let Some((place, trial, smallest)) = smallest else { return assessment };
        let (mut example, mut failure) = (job.examples[place].clone(), smallest.clone());
        if failure.verdict != Verdict::GraderError
            && !is_cut(trial)
            && (explains_hang || !trial.timed_out)
        {
            if let Some(smaller) = self.smaller_failure(index, job, place, trial) {
                (example, failure) = smaller;
            }
            diagnose::explain(&job.runner, &example, &mut failure);
        }
        assessment.cut_short = trials.iter().filter(|trial| is_cut(trial)).count();
        if assessment.cut_short > 0 && trial.timed_out && !is_cut(trial) {
            let cases = crate::base::text::count(assessment.cut_short, "other case");
            failure.notes.push(format!("after repeated time-outs, {cases} got less time"));
        }
        assessment.failure = Some(failure);
        assessment.signature = Some(digest::of(
            &failing().map(|(place, _, one)| (place, wrong_result(one))).collect::<Vec<_>>(),
        ));
        let mut bulk = 0;
        for (place, _, failure) in failing() {
            *assessment.failed.entry(failure.verdict).or_default() += 1;
            assessment.failed_cases.push(first_number + place);
            if bulk < BULK_KEPT {
                bulk += failure.bulk() + BULK_OF_WORDS;
                assessment.failures.push(failure.clone());
            }
        }
        assessment
    }
}

/// What tells one mistake from another, without what two students with one mistake differ in.
fn wrong_result(failure: &Failure) -> impl Serialize {
    let (cause, output, notes) = match failure.verdict {
        Verdict::TimedOut => ("", None, &[][..]),
        Verdict::WrongOutput if failure.no_diff && failure.actual.is_some() => {
            (&*failure.cause, None, &failure.notes[..])
        }
        Verdict::WrongOutput => {
            let compared = failure.compared.as_ref().map(|compared| &compared.actual);
            (&*failure.cause, compared.or(failure.actual.as_ref()), &[][..])
        }
        _ => (&*failure.cause, None, &[][..]),
    };
    (failure.verdict, cause, output, notes)
}
