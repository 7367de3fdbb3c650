//! Grades a class, running only what the results folder does not already know.

use std::collections::{BTreeSet, HashMap};
use std::path::Path;

use rayon::prelude::*;

use super::assessment::Assessment;
use super::finish::{Finished, finish};
use super::store::{self, Store};
use super::{Grader, LoadedTest, Options, Scope, Work, keys, shard};
use crate::base::digest;
use crate::base::error::{Error, Result};
use crate::intake::{self, ListedSubmission, Submission, Wanted};
use crate::results::class::FORMAT;
use crate::results::{Failure, Fault, Partial, Results, SubmissionResult, Verdict};
use crate::spec::Lab;

pub(crate) enum Event {
    /// Another run is using the results folder.
    Waiting,
    Started {
        submissions: usize,
    },
    Graded,
}

pub(crate) struct Graded {
    pub finished: Finished,
    pub work: Work,
    /// Whether the grader failed on any test, even if an earlier result stands in for it.
    pub has_fault: bool,
}

/// A class whose details are stored, but not yet its results.
pub(crate) struct Assessed {
    store: Store,
    previous: Option<Results>,
    pub results: Results,
    pub work: Work,
    has_fault: bool,
}

struct One {
    result: SubmissionResult,
    tests_run: usize,
    has_fault: bool,
}

pub(crate) fn grade_class_with(
    lab: &Lab,
    class: &Path,
    out: &Path,
    options: &Options,
    on_event: &(dyn Fn(Event) + Sync),
) -> Result<Graded> {
    let Assessed { store, previous, results, work, has_fault } =
        assess_class(lab, class, out, options, on_event)?;
    Ok(Graded { finished: finish(&store, results, previous.as_ref())?, work, has_fault })
}

pub(crate) fn assess_class(
    lab: &Lab,
    class: &Path,
    out: &Path,
    options: &Options,
    on_event: &(dyn Fn(Event) + Sync),
) -> Result<Assessed> {
    if lab.tests.iter().any(|test| test.is_withheld) {
        return Err(Error::input(
            "this is a student's copy of the lab, which lacks the hidden tests",
        )
        .in_file(lab.spec_path())
        .with_hint("grade with the instructor's own lab; `labgrade test` works on this one"));
    }
    super::follow_through::require_reference(lab)?;
    store::require_apart(class, out)?;
    // The sandbox can close only a folder that exists. Opening the store reports any trouble.
    // By `details`, a shard that starts meanwhile knows that this folder is no student's.
    let _ = std::fs::create_dir_all(out.join(store::DETAILS));
    options.in_pool(|| {
        let grader = Grader::new(lab, options, Scope::everything(), &[class, out])?;
        grader.require_isolation(options)?;
        let exclude = [grader.excluded(), vec![out.into()]].concat();
        let wanted = Wanted {
            required: &lab.required,
            exclude: &exclude,
            starter: grader.context.starter.as_ref(),
        };
        let mut class = intake::open_class(class, &wanted, grader.context.scratch())?;
        let (store, previous) = shard::open_store(lab, out, options, || on_event(Event::Waiting))?;
        let partial = shard::narrow(&mut class, &wanted, options);
        let earlier: HashMap<&str, &SubmissionResult> =
            previous.iter().flat_map(|r| &r.submissions).map(|s| (&*s.id, s)).collect();
        on_event(Event::Started { submissions: class.entries.len() });
        let grade = |entry: &ListedSubmission| {
            let one = match entry.load(&wanted) {
                Ok(submission) => {
                    grader.regrade(&store, entry, &submission, earlier.get(&*entry.id).copied())
                }
                Err(unreadable) => Ok(grader.unreadable(entry, unreadable.cause)),
            };
            on_event(Event::Graded);
            one
        };
        let graded: Vec<One> =
            class.entries.par_iter().with_max_len(1).map(grade).collect::<Result<_>>()?;
        let mut work = Work::default();
        for one in &graded {
            if let Some(details) = &one.result.details {
                work.add(details, one.tests_run);
            }
        }
        let has_fault = graded.iter().any(|one| one.has_fault);
        let submissions: Vec<SubmissionResult> = graded.into_iter().map(|one| one.result).collect();
        let records: Vec<&String> = grader.tests.iter().map(|test| &test.record_digest).collect();
        let results = Results {
            format: FORMAT,
            lab: lab.name.clone(),
            title: lab.title.clone(),
            spec: digest::of(&(&lab.source, records)),
            shard: partial.map(|partial| Partial { has_fault, ..partial }),
            source: class.source.into(),
            protections: grader.context.sandbox.protections(),
            lab_warnings: grader.warnings.clone(),
            late: lab.late.clone(),
            ignored: class.ignored,
            submissions,
            ..Results::default()
        };
        Ok(Assessed { store, previous, results, work, has_fault })
    })
}

impl Grader<'_> {
    fn regrade(
        &self,
        store: &Store,
        entry: &ListedSubmission,
        submission: &Submission,
        earlier: Option<&SubmissionResult>,
    ) -> Result<One> {
        let digest = keys::of_submission(submission);
        super::sources::keep(&store.folder, &digest, &submission.files, &self.lab.required);
        let test_keys: Vec<_> = self.tests.iter().map(|test| &test.key).collect();
        let name = digest::of(&(&digest, test_keys));
        let earlier_name = earlier
            .filter(|earlier| earlier.digest == digest)
            .and_then(|earlier| earlier.details.as_ref());
        let mut known = store.recall(&name);
        let is_stored = !known.is_empty();
        known.extend(
            earlier_name
                .filter(|earlier| **earlier != name)
                .map(|earlier| store.recall(earlier))
                .unwrap_or_default(),
        );
        known.retain(|assessment| !assessment.is_fault());
        let reuse = |test: &LoadedTest| {
            known.iter().find(|one| !self.rerun && Some(&one.key) == test.key.as_ref()).cloned()
        };
        let mut assessments: Vec<Option<Assessment>> = self.tests.iter().map(reuse).collect();
        // How much time a case gets depends on the time-outs in other tests.
        let has_hung =
            assessments.iter().flatten().any(|one| one.failed.contains_key(&Verdict::TimedOut));
        let needs_all = has_hung || self.find_fixes;
        let is_whole = assessments.iter().all(Option::is_some);
        let is_due =
            |test: &&LoadedTest| assessments[test.index].is_none() || (needs_all && !is_whole);
        let due: Vec<&LoadedTest> = self.tests.iter().filter(is_due).collect();
        log::debug!(
            "`{}`: {} of {} tests have no stored result that still holds",
            entry.id,
            due.len(),
            self.tests.len()
        );
        let mut faults = indexmap::IndexSet::new();
        let fresh =
            if due.is_empty() { Vec::new() } else { self.assess(submission, &due, &|_| {}) };
        for (test, fresh) in due.iter().zip(fresh) {
            assessments[test.index] = Some(fresh);
        }
        let mut due: BTreeSet<usize> = due.iter().map(|test| test.index).collect();
        let mut has_fault = keep_earlier(&mut assessments, &known, &mut faults);
        due.extend(self.follow_through(submission, &mut assessments));
        has_fault |= keep_earlier(&mut assessments, &known, &mut faults);
        let mut result = self.result(entry, submission, &assessments);
        result.outdated = !faults.is_empty();
        result.attention.extend(
            faults
                .iter()
                .map(|cause| format!("the grader failed, so earlier results stand: {cause}")),
        );
        for test in &mut result.tests {
            test.failure = test.failure.as_ref().map(Failure::clipped);
        }
        let tests = self.lab.tests.iter().zip(assessments.into_iter().flatten());
        if !(is_stored && due.is_empty()) {
            let renamed = |(test, one): (&crate::kinds::Test, Assessment)| Assessment {
                item: test.item.clone(),
                name: test.name.clone(),
                ..one
            };
            store.remember(&name, tests.map(renamed).collect())?;
        }
        result.details = Some(name);
        Ok(One { result, tests_run: due.len(), has_fault })
    }

    /// Its score is unknown, not zero: the work may be fine, in a form that only a person can open.
    fn unreadable(&self, entry: &ListedSubmission, cause: String) -> One {
        let fault = Fault::new(format!("the submission cannot be opened: {cause}"));
        let unknown = |test: &LoadedTest| {
            Some(Assessment::whole(test.case_count(), Err(fault.clone().into())))
        };
        let assessments: Vec<_> = self.tests.iter().map(unknown).collect();
        let mut result = self.result(entry, &Submission::default(), &assessments);
        result.attention = vec![format!("it cannot be opened: {cause}")];
        result.unreadable = Some(cause);
        One { result, tests_run: 0, has_fault: false }
    }
}

/// Where the grader failed, puts the test's earlier result in its place and notes the cause in
/// `faults`. Tells whether it failed on any test.
fn keep_earlier(
    assessments: &mut [Option<Assessment>],
    known: &[Assessment],
    faults: &mut indexmap::IndexSet<String>,
) -> bool {
    let mut has_fault = false;
    for fresh in assessments.iter_mut().flatten().filter(|it| it.is_fault()) {
        has_fault = true;
        let is_same_test = |old: &&Assessment| (&old.item, &old.name) == (&fresh.item, &fresh.name);
        if let Some(earlier) = known.iter().find(is_same_test) {
            faults.extend(fresh.failure.as_ref().map(|fault| fault.cause.clone()));
            *fresh = earlier.clone();
        }
    }
    has_fault
}
