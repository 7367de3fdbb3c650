//! Runs tests on one submission.

use std::collections::BTreeMap;
use std::panic::{AssertUnwindSafe, catch_unwind};

use rayon::prelude::*;

use super::assessment::Assessment;
use super::timeouts::{self, Job, Progress};
use super::{Grader, LoadedTest, diagnose, piping, variation};
use crate::build::{Build, Built};
use crate::intake::Submission;
use crate::kinds::behaviour::Behaviour;
use crate::kinds::behaviour::runner::{Mode, Runner};
use crate::kinds::{Inspector, Method, WholeTest};
use crate::results::Fault;

/// Fewer take less time than starting another worker does.
const CASES_PER_WORKER: usize = 16;

/// A test whose building is done.
enum Prepared<'a> {
    Cases(Built<Job<'a>>),
    Whole(&'a dyn WholeTest),
}

impl Grader<'_> {
    /// One assessment for each of `tests`.
    pub(super) fn assess(
        &self,
        submission: &Submission,
        tests: &[&LoadedTest],
        progress: Progress,
    ) -> Vec<Assessment> {
        // A bug of ours that one submission brings out must not stop the class.
        let assessed =
            catch_unwind(AssertUnwindSafe(|| self.by_index(submission, tests, progress)));
        let mut by_index = assessed.unwrap_or_default();
        let mut assessments = Vec::new();
        for test in tests {
            let assessment = by_index.remove(&test.index).unwrap_or_else(|| {
                let fault = Fault::new("labgrade met a bug of its own; see stderr");
                Assessment::whole(test.case_count(), Err(fault.into()))
            });
            match &assessment.failure {
                Some(failure) => log::debug!("`{}` fails: {}", test.spec.name, failure.cause),
                None => log::debug!("`{}` passes", test.spec.name),
            }
            assessments.push(Assessment {
                item: test.spec.item.clone(),
                name: test.spec.name.clone(),
                key: test.key.clone().unwrap_or_default(),
                ..assessment
            });
        }
        if self.find_fixes {
            self.add_fixes(submission, tests, &mut assessments);
        }
        assessments
    }

    fn by_index(
        &self,
        submission: &Submission,
        tests: &[&LoadedTest],
        progress: Progress,
    ) -> BTreeMap<usize, Assessment> {
        let build = self.context.build_of(&submission.files, &submission.missing);
        let (prepared, inspector) = self.prepare_all(&build, tests);
        let checks_memory = |job: &Job| job.runner.mode.memcheck.is_some();
        let any_memcheck =
            prepared.iter().any(|it| matches!(it, Prepared::Cases(Ok(job)) if checks_memory(job)));
        let hiding = if any_memcheck { inspector.check_not_hiding() } else { Ok(()) };
        let mut assessments = BTreeMap::new();
        let mut jobs = Vec::new();
        for (test, prepared) in tests.iter().zip(prepared) {
            let outcome = match prepared {
                Prepared::Whole(whole) => whole.judge(&inspector),
                Prepared::Cases(Err(failed)) => Err(failed),
                Prepared::Cases(Ok(job)) if checks_memory(&job) && hiding.is_err() => {
                    hiding.clone()
                }
                Prepared::Cases(Ok(job)) => {
                    jobs.push(job);
                    continue;
                }
            };
            assessments.insert(test.index, Assessment::whole(test.case_count(), outcome));
        }
        // Apart, so that nothing in a public test's result depends on a hidden one.
        let (hidden, public): (Vec<Job>, Vec<Job>) =
            jobs.into_iter().partition(|job| job.test.spec.terms.hidden);
        let (public, hidden) =
            rayon::join(|| self.run_jobs(public, progress), || self.run_jobs(hidden, &|_| {}));
        assessments.extend(public.into_iter().chain(hidden));
        assessments
    }

    /// Builds for all tests at once.
    fn prepare_all<'s>(
        &'s self,
        build: &'s Build,
        tests: &[&'s LoadedTest],
    ) -> (Vec<Prepared<'s>>, Inspector<'s>) {
        let cases: usize = tests.iter().map(|test| test.examples.len()).sum();
        let workers = rayon::current_num_threads().min(1 + cases / CASES_PER_WORKER);
        self.context.sandbox.prepare_for(workers);
        let prepare = |test: &&'s LoadedTest| match test.spec.kind.method() {
            Method::Cases(behaviour) => Prepared::Cases(self.job(build, test, behaviour)),
            Method::Whole(whole) => Prepared::Whole(whole),
        };
        let needs_units = tests.iter().any(|test| test.spec.kind.needs_units());
        let inspect = || Inspector::new(&self.context, build, needs_units);
        let precompile = || {
            let behaviours = tests.par_iter().filter_map(|test| test.spec.behaviour());
            behaviours.for_each(|behaviour| Runner::precompile(&self.context, behaviour));
        };
        rayon::join(
            || tests.par_iter().map(prepare).collect(),
            || rayon::join(inspect, precompile).0,
        )
    }

    /// Builds what the test needs.
    pub(crate) fn job<'s>(
        &'s self,
        build: &'s Build,
        test: &'s LoadedTest,
        behaviour: &'s Behaviour,
    ) -> Built<Job<'s>> {
        let mode = Mode { memcheck: behaviour.memcheck, ..Mode::default() };
        let runner = Runner::new(&self.context, build, behaviour, mode)?;
        Ok(Job { test, runner, examples: &test.examples, is_traced: false })
    }

    /// Each assessment comes with the index of its test.
    fn run_jobs(&self, mut jobs: Vec<Job>, progress: Progress) -> Vec<(usize, Assessment)> {
        let mut trials = timeouts::run_all(&jobs, self.patient, progress);
        piping::choose_stdin(&mut jobs, &mut trials, self.patient);
        let varies = variation::find(&jobs, &trials);
        if self.finds_causes {
            diagnose::choose(&mut jobs, &trials);
        }
        // Explaining a hang takes time, and one explanation is enough.
        let first_hang = trials.iter().position(|trials| trials.iter().any(|it| it.timed_out));
        let assess = |index: usize| {
            let summary = self.summarise(&jobs[index], &trials[index], first_hang == Some(index));
            (jobs[index].test.index, Assessment { varies: varies[index], ..summary })
        };
        (0..jobs.len()).into_par_iter().map(assess).collect()
    }
}
