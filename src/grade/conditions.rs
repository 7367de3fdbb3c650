//! Finds the condition under which a test fails, and tries it on fresh cases.

use std::sync::Arc;

use super::Grader;
use super::shrinking;
use super::timeouts::{Job, Trial};
use crate::cases::traits::shared_by_failures;
use crate::cases::{Case, Example};
use crate::kinds::behaviour::check;
use crate::record::Oracle;
use crate::results::Mistake;

const FRESH_CASES: usize = 40;
/// A trait that the recorded cases would show by chance more often than this is not pursued.
const WORTH_TRYING: f64 = 0.3;
/// Of more passing cases than this, an even sample is looked at.
const MOST_PASSING: usize = 400;

impl Grader<'_> {
    /// `shown` is the failure that the report shows, with its input. Where its values are wrong,
    /// cases that are wrong only in form count as passing.
    pub(super) fn condition_of_failure(
        &self,
        job: &Job,
        trials: &[Trial],
        (shown_case, shown): (&Case, &Mistake),
    ) -> Option<String> {
        let counts = |mistake: &Mistake| shown.is_about_form() || !mistake.is_about_form();
        let is_decided = |trial: &Trial| {
            !trial.was_cut_short() && trial.failure.as_ref().is_none_or(|it| !it.is_fault())
        };
        if !self.finds_causes || !trials.iter().all(is_decided) {
            return None;
        }
        let mut cases: Vec<(&Case, bool)> = Vec::new();
        for (index, (example, trial)) in job.examples.iter().zip(trials).enumerate() {
            let failed = trial.mistake().is_some_and(counts);
            if failed || index.is_multiple_of(trials.len().div_ceil(MOST_PASSING)) {
                cases.push((&example.case, failed));
            }
        }
        if cases.iter().all(|(_, failed)| *failed) {
            return None;
        }
        cases.push((shown_case, true));
        if shared_by_failures(&cases)?.chance() > WORTH_TRYING {
            return None;
        }
        let is_slow =
            trials.iter().any(|trial| trial.timed_out) || job.runner.mode.memcheck.is_some();
        let fresh = if is_slow { Arc::default() } else { self.fresh_examples(job) };
        let slowest = trials.iter().map(|trial| trial.time).max().unwrap_or_default();
        let limits = shrinking::limits_for(&job.runner, slowest);
        for example in fresh.iter() {
            let seen = job.runner.run(&example.case, limits).ok()?;
            if seen.ran_out_of_time() {
                break;
            }
            match check::judge(&job.runner, example, &seen) {
                None => cases.push((&example.case, false)),
                Some(failed) => cases.push((&example.case, counts(failed.mistake()?))),
            }
        }
        let shared = shared_by_failures(&cases)?;
        log::debug!("the failures of `{}` share this: {shared:?}", job.test.spec.name);
        let has_slips = trials.iter().filter_map(Trial::mistake).any(|mistake| !counts(mistake));
        let event = if has_slips { "the answer itself is wrong" } else { "it fails" };
        shared.is_convincing().then(|| shared.sentence(event))
    }

    /// Cases that are not recorded, the same ones for every submission. There are none unless the
    /// test draws its cases and the reference is at hand.
    pub(super) fn fresh_examples(&self, job: &Job) -> Arc<Vec<Example>> {
        let (test, behaviour) = (job.test, job.runner.behaviour);
        if !behaviour.is_drawn() || !self.has_reference || job.examples.is_empty() {
            return Arc::default();
        }
        let per_seed = job.examples.len().min(FRESH_CASES);
        // Building the reference is parallel work, which must not happen inside a memo.
        let oracle = |seed| Oracle::new(&self.context, test.spec, behaviour, Some(seed)).ok();
        let oracles: Vec<Oracle> =
            (1..=(FRESH_CASES / per_seed) as u64).filter_map(oracle).collect();
        let draw = || {
            let mut examples = Vec::new();
            for oracle in &oracles {
                for index in (0..per_seed).map(|n| n * job.examples.len() / per_seed) {
                    let answered =
                        oracle.generate(index).ok().and_then(|it| oracle.answer_to(&it.picks));
                    examples.extend(answered.map(|(_, example)| example));
                }
            }
            Arc::new(examples)
        };
        test.fresh.get((), draw)
    }
}
