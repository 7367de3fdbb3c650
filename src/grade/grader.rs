//! A lab that is ready to grade, and the result of one submission.

use std::path::{Path, PathBuf};

use super::assessment::Assessment;
use super::outcome::{attention, test_result};
use super::shrinking::Answers;
use super::timeouts::Progress;
use super::{LoadedTest, Options, follow_through, keys};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::build::BuildContext;
use crate::intake::{self, ListedSubmission, Submission, Wanted};
use crate::kinds::Test;
use crate::record::Expected;
use crate::results::{ItemResult, SubmissionResult, score};
use crate::sandbox::Layer;
use crate::spec::Lab;

/// Which of a lab's tests and cases are run.
#[derive(Debug, Clone, Default)]
pub(crate) struct Scope {
    pub hidden: bool,
    /// Item ids, or names of tests or parts of them. Empty for all.
    pub only: Vec<String>,
    /// From 1.
    pub case: Option<usize>,
    pub fresh_seed: Option<u64>,
}

impl Scope {
    pub fn everything() -> Self {
        Self { hidden: true, ..Self::default() }
    }

    /// Whether the test is run unless `only` leaves it out.
    pub(super) fn is_open(&self, test: &Test) -> bool {
        (self.hidden || !test.terms.hidden) && !test.is_withheld
    }

    /// For each test of the lab, whether it is run.
    fn select(&self, lab: &Lab) -> Result<Vec<bool>> {
        let mut chosen: Vec<bool> =
            lab.tests.iter().map(|test| self.only.is_empty() && self.is_open(test)).collect();
        let open = || lab.tests.iter().enumerate().filter(|(_, test)| self.is_open(test));
        for wanted in &self.only {
            for index in choose(
                open().map(|(index, test)| (index, &*test.item, &*test.name)).collect(),
                wanted,
            )? {
                chosen[index] = true;
            }
        }
        Ok(chosen)
    }
}

/// Of `(index, item, name)`: an item's tests, the test `NAME` or `ITEM/NAME`, or else those whose
/// name holds `wanted`.
pub(crate) fn choose(tests: Vec<(usize, &str, &str)>, wanted: &str) -> Result<Vec<usize>> {
    let matching = |matches: &dyn Fn(&str, &str) -> bool| {
        let found: Vec<usize> =
            tests.iter().filter(|(_, item, name)| matches(item, name)).map(|t| t.0).collect();
        Some(found).filter(|found| !found.is_empty())
    };
    matching(&|item, name| item == wanted || name == wanted || format!("{item}/{name}") == wanted)
        .or_else(|| matching(&|_, name| name.to_lowercase().contains(&wanted.to_lowercase())))
        .ok_or_else(|| {
            let names: indexmap::IndexSet<&str> =
                tests.iter().flat_map(|(_, item, name)| [*item, *name]).collect();
            Error::input(format!("no test or item is named `{wanted}`"))
                .with_hint(text::suggest(wanted, names))
        })
}

pub(crate) struct Grader<'a> {
    pub lab: &'a Lab,
    pub context: BuildContext<'a>,
    /// One for each test of the lab, whether it is run or not.
    pub tests: Vec<LoadedTest<'a>>,
    /// The reference is there, and is the one that was recorded.
    pub has_reference: bool,
    /// What the instructor should know about the lab and its record.
    pub warnings: Vec<String>,
    pub(super) scope: Scope,
    pub(super) patient: bool,
    pub(super) find_fixes: bool,
    pub(super) rerun: bool,
    pub(super) follow_through: Option<follow_through::Shared<'a>>,
    /// Not while recording, when programs are meant to fail.
    pub(super) finds_causes: bool,
}

impl<'a> Grader<'a> {
    /// `private` are folders besides the lab's that students' programs must not read.
    pub fn new(lab: &'a Lab, options: &Options, scope: Scope, private: &[&Path]) -> Result<Self> {
        let chosen = scope.select(lab)?;
        let context = BuildContext::new(lab, &options.isolation(private))?;
        let is_chosen = |test: &Test| {
            lab.tests.iter().zip(&chosen).any(|(t, yes)| *yes && std::ptr::eq(t, test))
        };
        let expected = Expected::load(lab, &context, is_chosen, scope.fresh_seed)?;
        let counts: Vec<usize> =
            expected.examples.iter().map(Vec::len).filter(|count| *count > 0).collect();
        match (scope.case, &counts[..]) {
            (None, _) => {}
            (Some(case), [count]) if (1..=*count).contains(&case) => {}
            (Some(case), [count]) => {
                return Err(Error::input(format!("there is no case {case}"))
                    .with_hint(format!("give 1 to {count}")));
            }
            _ => {
                return Err(Error::input("a case belongs to one test")
                    .with_hint("name that test with `--only`"));
            }
        }
        let follow_through = follow_through::Shared::new(lab, &context, &expected)?;
        Ok(Self { follow_through, ..Self::ready(lab, context, expected, options, scope, &chosen) })
    }

    /// Runs every test against results that `record` has not stored yet.
    pub(super) fn for_record(
        lab: &'a Lab,
        context: BuildContext<'a>,
        expected: Expected,
        options: &Options,
    ) -> Self {
        let all = vec![true; lab.tests.len()];
        let grader = Self::ready(lab, context, expected, options, Scope::everything(), &all);
        Self { finds_causes: false, ..grader }
    }

    fn ready(
        lab: &'a Lab,
        mut context: BuildContext<'a>,
        expected: Expected,
        options: &Options,
        scope: Scope,
        chosen: &[bool],
    ) -> Self {
        context.recorded_outputs = expected.output_names();
        let mut tests = Vec::new();
        let recorded = expected.examples.into_iter().zip(expected.digests);
        for (index, (mut examples, record_digest)) in recorded.enumerate() {
            let spec = &lab.tests[index];
            if let Some(only) = scope.case.and_then(|case| examples.get(case - 1)) {
                examples = vec![only.clone()];
            }
            let key = chosen[index].then(|| keys::of_test(&context, spec, &record_digest, options));
            let (answers, fresh) = (Answers::default(), Default::default());
            tests.push(LoadedTest { index, spec, examples, record_digest, key, answers, fresh });
        }
        Self {
            lab,
            context,
            tests,
            has_reference: expected.has_reference,
            warnings: expected.warnings,
            scope,
            patient: options.patient,
            find_fixes: options.find_fixes,
            rerun: options.rerun,
            follow_through: None,
            finds_causes: true,
        }
    }

    /// Other people's code is not run unconfined unless that was asked for.
    pub fn require_isolation(&self, options: &Options) -> Result<()> {
        if self.context.sandbox.layer() != Layer::Limits || options.no_sandbox {
            return Ok(());
        }
        Err(Error::input(
            "no sandbox is in force, so students' programs could read and change your files",
        )
        .with_hint("`labgrade doctor` says why; `--no-sandbox` runs them anyway"))
    }

    pub(super) fn excluded(&self) -> Vec<PathBuf> {
        own_folders(self.lab)
    }

    pub fn load_path(&self, path: &Path) -> Result<(ListedSubmission, Submission)> {
        let is_the_submission =
            |folder: &PathBuf| folder.canonicalize().ok() == path.canonicalize().ok();
        let exclude: Vec<PathBuf> =
            self.excluded().into_iter().filter(|folder| !is_the_submission(folder)).collect();
        let wanted = Wanted {
            required: &self.lab.required,
            exclude: &exclude,
            starter: self.context.starter.as_ref(),
        };
        let entry = intake::open_one(path)?;
        let submission = entry.load(&wanted).map_err(|unreadable| {
            Error::input(unreadable.cause)
                .in_file(path)
                .with_hint("hand in a folder, a zip or a tar with just your work")
        })?;
        Ok((entry, submission))
    }

    pub fn grade_path(&self, path: &Path, progress: Progress) -> Result<SubmissionResult> {
        let (entry, submission) = self.load_path(path)?;
        Ok(self.grade_loaded(&entry, &submission, progress))
    }

    pub(super) fn grade_loaded(
        &self,
        entry: &ListedSubmission,
        submission: &Submission,
        progress: Progress,
    ) -> SubmissionResult {
        let chosen: Vec<&LoadedTest> = self.tests.iter().filter(|it| it.key.is_some()).collect();
        let mut assessments = vec![None; self.tests.len()];
        for (test, assessment) in chosen.iter().zip(self.assess(submission, &chosen, progress)) {
            assessments[test.index] = Some(assessment);
        }
        self.follow_through(submission, &mut assessments);
        self.note_untested_parts(&mut assessments);
        self.result(entry, submission, &assessments)
    }

    /// `assessments` has an element for each test of the lab.
    pub(super) fn result(
        &self,
        entry: &ListedSubmission,
        submission: &Submission,
        assessments: &[Option<Assessment>],
    ) -> SubmissionResult {
        let lab = self.lab;
        let item = |item: &crate::spec::RubricItem| ItemResult {
            id: item.id.clone(),
            title: item.title.clone(),
            max: item.points.clone(),
            terms: item.terms.clone(),
            ..ItemResult::default()
        };
        let text = |path: &PathBuf| path.to_string_lossy().into_owned();
        let mut result = SubmissionResult {
            id: entry.id.clone(),
            students: entry.students.clone(),
            submitted: submission.submitted.clone().or_else(|| entry.submitted.clone()),
            undecided: !submission.undecided.is_empty()
                || submission.nested_class_message.is_some(),
            lower_bound: lab.follow_through.is_some() && lab.reference_is_withheld(),
            notes: submission.notes.clone(),
            fixes: assessments.iter().flatten().flat_map(|one| one.fixes.clone()).collect(),
            digest: keys::of_submission(submission),
            renamed: submission
                .original_paths
                .iter()
                .map(|(now, was)| (text(now), text(was)))
                .collect(),
            rubric: lab.items.iter().map(item).collect(),
            tests: lab
                .tests
                .iter()
                .zip(assessments)
                .map(|(test, one)| test_result(lab, test, one.as_ref()))
                .collect(),
            ..SubmissionResult::default()
        };
        score::score(&mut result);
        result.attention = attention(&result, assessments);
        let undecided = submission.undecided.iter().filter_map(|name| submission.missing.get(name));
        result.attention.extend(submission.nested_class_message.iter().chain(undecided).cloned());
        result
    }
}

/// The lab's own folders, which are no part of a submission that they lie in.
pub(crate) fn own_folders(lab: &Lab) -> Vec<PathBuf> {
    let own = [
        Some(&lab.folder),
        lab.reference.as_ref().map(|reference| &reference.dir),
        lab.starter.as_ref(),
    ];
    own.into_iter().flatten().cloned().chain([lab.folder.join(crate::record::FOLDER)]).collect()
}
