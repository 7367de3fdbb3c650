//! Tries mutants of a student's own code, to find one small change after which it passes.

use std::path::Path;

use rayon::prelude::*;

use super::assessment::Assessment;
use super::{Grader, Job, LoadedTest};
use crate::build::Build;
use crate::intake::Submission;
use crate::lang::{self, mutant::Mutant};
use crate::results::{Fix, Verdict};

/// Each takes a build.
const MOST_MUTANTS: usize = 500;
/// If changes in more lines than this would do, the tests are too weak to say where the mistake is.
const MOST_LINES: usize = 3;
/// Many mutants hang, so each case gets this fraction of its time limit.
const TIME_DIVISOR: u32 = 4;

/// The tests of behaviour on one side of the line between public and hidden.
struct Suite<'a> {
    /// Those that failed come first, since they reject most mutants.
    tests: Vec<&'a LoadedTest<'a>>,
    has_failure: bool,
    /// A test lacks a file or a build, which no mutant gives it.
    cannot_run: bool,
}

impl Grader<'_> {
    /// `assessments` has an element for each of `tests`, which are all that are run.
    pub(super) fn add_fixes(
        &self,
        submission: &Submission,
        tests: &[&LoadedTest],
        assessments: &mut [Assessment],
    ) {
        let suite = |hidden: bool| Suite::of(tests, assessments, hidden);
        let (public, hidden) = (suite(false), suite(true));
        if !(public.has_failure || hidden.has_failure) || public.cannot_run {
            return;
        }
        let try_one = |(path, mutant): (&Path, Mutant)| {
            let mut files = submission.files.clone();
            files.insert(path, mutant.source);
            let build = self.context.build_of(&files, &submission.missing);
            let passes = |suite: &Suite| suite.tests.iter().all(|test| self.passes(&build, test));
            let is_public = public.has_failure && passes(&public);
            let passes_all = match public.has_failure {
                true => is_public && passes(&hidden),
                false => passes(&hidden) && passes(&public),
            };
            (is_public || passes_all).then(|| Fix {
                file: path.to_string_lossy().into(),
                line: mutant.line,
                source: mutant.before,
                changed: passes_all.then_some(mutant.after),
                public: is_public,
            })
        };
        let mutants = self.mutants_of(submission);
        log::debug!("trying {} small changes", mutants.len());
        let found = mutants.into_par_iter().with_max_len(1).filter_map(try_one).collect();
        if let Some(first) = assessments.iter_mut().find(|one| one.failure.is_some()) {
            first.fixes = one_for_each_line(found);
        }
    }

    fn mutants_of<'s>(&self, submission: &'s Submission) -> Vec<(&'s Path, Mutant)> {
        let mut mutants = Vec::new();
        for (path, file) in &submission.files.0 {
            let is_own = self.context.provided.get(path).is_none();
            if let Some(language) = lang::of_file(path).filter(|_| is_own) {
                let of_file = language.possible_fixes(&file.content, MOST_MUTANTS - mutants.len());
                mutants.extend(of_file.into_iter().map(|mutant| (path.as_path(), mutant)));
            }
        }
        mutants
    }

    /// Fresh cases count too, so that a change does not pass by the luck of a few.
    fn passes(&self, build: &Build, test: &LoadedTest) -> bool {
        let job = test.spec.behaviour().and_then(|behaviour| self.job(build, test, behaviour).ok());
        let Some(job) = job else { return false };
        let time = (job.runner.limits().time / TIME_DIVISOR).max(job.runner.least_time());
        if job.first_failure(time).is_err() {
            return false;
        }
        let fresh = self.fresh_examples(&job);
        Job { examples: &fresh, ..job }.first_failure(time).is_ok()
    }
}

impl<'a> Suite<'a> {
    fn of(tests: &[&'a LoadedTest<'a>], assessments: &[Assessment], hidden: bool) -> Self {
        let is_member = |test: &LoadedTest| {
            test.spec.behaviour().is_some()
                && test.spec.terms.hidden == hidden
                && !test.spec.terms.flag
        };
        let members = tests.iter().zip(assessments).filter(|(test, _)| is_member(test));
        let (failed, passed): (Vec<_>, Vec<_>) =
            members.partition(|(_, one)| one.failure.is_some());
        let unrun = [Verdict::BuildFailed, Verdict::MissingFile, Verdict::GraderError];
        Self {
            has_failure: !failed.is_empty(),
            cannot_run: failed
                .iter()
                .any(|(_, one)| unrun.iter().any(|it| one.failed.contains_key(it))),
            tests: failed.into_iter().chain(passed).map(|(test, _)| *test).collect(),
        }
    }
}

/// What the student is told must not depend on the hidden tests, so the two kinds are counted apart.
fn one_for_each_line(found: Vec<Fix>) -> Vec<Fix> {
    let mut lines: Vec<Fix> = Vec::new();
    for fix in found {
        match lines.iter_mut().find(|other| (&other.file, other.line) == (&fix.file, fix.line)) {
            Some(other) => other.changed = other.changed.take().or(fix.changed),
            None => lines.push(fix),
        }
    }
    if lines.iter().filter(|fix| fix.public).count() > MOST_LINES {
        lines.iter_mut().for_each(|fix| fix.public = false);
    }
    if lines.iter().filter(|fix| fix.changed.is_some()).count() > MOST_LINES {
        lines.iter_mut().for_each(|fix| fix.changed = None);
    }
    lines.retain(|fix| fix.public || fix.changed.is_some());
    lines
}
