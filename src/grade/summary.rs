//! Sums up the cases of one test, and chooses the failure to show.

use serde::Serialize;

use super::assessment::Assessment;
use super::timeouts::{Job, Trial};
use super::{Grader, diagnose, shrinking};
use crate::base::{digest, text};
use crate::cases::Example;
use crate::record::Oracle;
use crate::results::{Claim, Failed, Failure, Mistake, Topic, Verdict};

/// The inputs and outputs of a test's failing cases are stored until they add up to this.
const BULK_KEPT: usize = 256 << 10;
/// What a stored failure takes besides those.
const BULK_OF_WORDS: usize = 300;

struct FailingCase<'a> {
    /// Among the job's examples.
    index: usize,
    trial: &'a Trial,
    failed: &'a Failed,
}

impl Grader<'_> {
    pub(super) fn summarise(&self, job: &Job, trials: &[Trial], explains_hang: bool) -> Assessment {
        let mut failing = Vec::new();
        for (index, trial) in trials.iter().enumerate() {
            if let Some(failed) = &trial.failure {
                failing.push(FailingCase { index, trial, failed });
            }
        }
        let mut assessment = Assessment { cases: trials.len(), ..Assessment::default() };
        let smallest = failing.iter().min_by_key(|case| {
            (
                !case.failed.is_fault(),
                case.trial.was_cut_short(),
                case.failed.near_miss().is_some(),
                case.trial.mistake().is_some_and(Mistake::is_about_form),
                is_degenerate(&job.examples[case.index]),
                job.examples[case.index].case.size(),
            )
        });
        let Some(smallest) = smallest else { return assessment };
        let (example, explained) = self.explained(job, smallest, explains_hang);
        let claims = agreed_claims(&explained, &failing);
        let fails_when = explained
            .mistake()
            .and_then(|mistake| self.condition_of_failure(job, trials, (&example.case, mistake)));
        let mut shown = Failure { fails_when, ..self.stored(smallest.index, explained, &claims) };
        assessment.cut_short = trials.iter().filter(|trial| trial.was_cut_short()).count();
        if assessment.cut_short > 0 && smallest.trial.timed_out && smallest.trial.had_full_time {
            let cases = text::count(assessment.cut_short, "other case");
            shown.notes.push(format!("after repeated time-outs, {cases} got less time"));
        }
        assessment.failure = Some(shown);
        let mut bulk = 0;
        let mut results = Vec::new();
        for case in &failing {
            let failure = self.stored(case.index, case.failed.clone(), &claims);
            *assessment.failed.entry(failure.verdict).or_default() += 1;
            assessment.failed_cases.extend(failure.case);
            if let Some(name) = &failure.near_miss {
                assessment.near_misses.entry(name.clone()).or_default().extend(failure.case);
            }
            results.push((case.index, wrong_result(&failure)));
            if bulk < BULK_KEPT {
                bulk += failure.bulk() + BULK_OF_WORDS;
                assessment.failures.push(failure);
            }
        }
        assessment.signature = Some(match claims.first() {
            // Two students' prompts differ, but their mistake is one.
            Some(claim) if claim.topic == Topic::ExtraWords => {
                digest::of(&(&assessment.failed_cases, claim.without_quotations()))
            }
            _ => digest::of(&results),
        });
        assessment
    }

    fn stored(&self, index: usize, mut failed: Failed, claims: &[Claim]) -> Failure {
        if let Failed::Mistake(mistake) = &mut failed {
            mistake.claims = claims.to_vec();
        }
        Failure { case: Some(self.scope.case.unwrap_or(1) + index), ..failed.into() }
    }

    /// The input and the failure of `case`, made smaller and explained where that is worth the time.
    fn explained(&self, job: &Job, case: &FailingCase, explains_hang: bool) -> (Example, Failed) {
        let recorded = || job.examples[case.index].clone();
        let is_worth_it = !case.trial.timed_out || (explains_hang && case.trial.had_full_time);
        let Some(mistake) = case.failed.mistake().filter(|_| is_worth_it && self.finds_causes)
        else {
            return (recorded(), case.failed.clone());
        };
        let (example, mut mistake) =
            self.smaller(job, case).unwrap_or_else(|| (recorded(), mistake.clone()));
        diagnose::explain(job, &example, &mut mistake);
        (example, mistake.into())
    }

    /// Needs the very reference that was recorded, and carries on without it.
    fn smaller(&self, job: &Job, case: &FailingCase) -> Option<(Example, Mistake)> {
        let behaviour = job.runner.behaviour;
        if behaviour.vars.is_empty() || !self.has_reference || self.scope.case.is_some() {
            return None;
        }
        log::debug!("shrinking case {} of `{}`", case.index + 1, job.test.spec.name);
        let oracle =
            Oracle::new(&self.context, job.test.spec, behaviour, self.scope.fresh_seed).ok()?;
        shrinking::shrink(&oracle, &job.test.answers, &job.runner, case.index, case.trial)
    }
}

/// A blank input or a blank answer often fails for a reason of its own, and hides the main mistake.
fn is_degenerate(example: &Example) -> bool {
    let is_blank = |text: &[u8]| text.trim_ascii().is_empty();
    example
        .case
        .input()
        .is_some_and(|input| is_blank(&input.typed()) || is_blank(&example.answer.stdout))
}

/// What is true of the failure that is shown and of every recorded one.
fn agreed_claims(shown: &Failed, failing: &[FailingCase]) -> Vec<Claim> {
    let all = [shown].into_iter().chain(failing.iter().map(|case| case.failed));
    let claims = all.map(|failed| failed.mistake().map_or(&[][..], |mistake| &mistake.claims));
    Claim::agreed(&claims.collect::<Vec<_>>())
}

/// What tells one mistake from another, without what two students with one mistake differ in.
fn wrong_result(failure: &Failure) -> impl Serialize + use<> {
    let cause = failure.cause.clone();
    let (cause, output, notes) = match failure.verdict {
        Verdict::TimedOut => (String::new(), None, Vec::new()),
        Verdict::WrongOutput if failure.no_diff && failure.actual.is_some() => {
            (cause, None, failure.notes.clone())
        }
        Verdict::WrongOutput => {
            let compared = failure.compared.as_ref().map(|compared| &compared.actual);
            (cause, compared.or(failure.actual.as_ref()).cloned(), Vec::new())
        }
        _ => (cause, None, Vec::new()),
    };
    (failure.verdict, cause, output, notes)
}
