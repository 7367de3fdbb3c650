//! `labgrade show`

use std::path::{Path, PathBuf};

use super::Status;
use super::console::{self, word};
use crate::base::error::{Error, Result};
use crate::base::{files, text};
use crate::grade::{self, finish, store};
use crate::report::escape::Size;
use crate::report::page::{Page, STRONG};
use crate::report::submission::{self, ReportOptions};
use crate::report::{self, words};
use crate::results::score;
use crate::results::{Failure, Results, StudentView, SubmissionResult, TestResult};

/// Show a class, one submission or one case from stored results
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  labgrade show results/my-lab\n  labgrade show results/my-lab student-7\n  \
                        labgrade show results/my-lab student-7 --test 'random numbers' --case 3 --write case\n  \
                        labgrade show results/my-lab --history"
)]
pub(super) struct Args {
    /// The folder that `grade` wrote, or a file of its history
    results: PathBuf,
    /// The submission's id, or its student's name
    submission: Option<String>,
    /// Show this test's smallest failure; part of its name will do
    #[arg(long, value_name = "NAME", requires = "submission")]
    test: Option<String>,
    /// Show this case of the test instead
    #[arg(long, value_name = "N", requires = "test")]
    case: Option<usize>,
    /// Write the case's input, expected and actual files into this folder, for diff or meld
    #[arg(long, value_name = "DIR", requires = "submission")]
    write: Option<PathBuf>,
    /// Show only what the student may see
    #[arg(long, requires = "submission")]
    as_student: bool,
    /// List the folder's earlier results, with the submission's score in each
    #[arg(long, conflicts_with_all = ["test", "write", "as_student"])]
    history: bool,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        if self.history {
            return self.list_history().map(|()| Status::Done);
        }
        let current = finish::current(&self.results)?;
        self.show(&current.results)?;
        match current.problem {
            Some(problem) => Err(problem),
            None => Ok(Status::Done),
        }
    }

    fn list_history(&self) -> Result<()> {
        let folder = store::folder_of(&self.results);
        let mut page = Page::default();
        for path in store::history(&folder).into_iter().chain([folder]) {
            let summary = match (finish::current(&path), &self.submission) {
                (Err(error), _) if store::is_current(&path) => return Err(error),
                (Err(error), _) => error.message().into(),
                (Ok(read), None) => report::class::in_a_line(&read.results),
                (Ok(read), Some(wanted)) => match read.results.find(wanted) {
                    Ok(one) => format!("{}: {}", one.id, words::total(one)[0]),
                    Err(error) => error.message().into(),
                },
            };
            let now = if store::is_current(&path) { " (now)" } else { "" };
            page.line(report::page::safe(&format!("{}{now}  {summary}", word(&path))));
        }
        console::print(&page.finish())
    }

    fn show(&self, results: &Results) -> Result<()> {
        let Some(wanted) = &self.submission else {
            console::print(&report::class::render(results, Size::Full))?;
            results.warnings.iter().for_each(|warning| console::warn(warning));
            return Ok(());
        };
        let stored = results.find(wanted).map_err(|error| error.in_file(&self.results))?;
        let result = store::in_full(&store::folder_of(&self.results), stored);
        if self.as_student {
            self.show_to_student(&results.lab, &score::student_view(&result, false), stored)
        } else {
            self.show_to_staff(&results.lab, &result, stored)
        }
    }

    fn show_to_student(
        &self,
        lab: &str,
        view: &StudentView,
        stored: &SubmissionResult,
    ) -> Result<()> {
        if self.wants_one_test() {
            return self.show_test(view, stored);
        }
        let options =
            ReportOptions { lab, size: Size::Full, is_partial: false, command_for: &|_| None };
        console::print(&submission::render(view, &options))
    }

    fn show_to_staff(
        &self,
        lab: &str,
        result: &SubmissionResult,
        stored: &SubmissionResult,
    ) -> Result<()> {
        if self.wants_one_test() {
            return self.show_test(result, stored);
        }
        let command_for = |test: &TestResult| {
            let (id, name) = (shell_words::quote(&result.id), result.selector_of(test));
            Some(format!(
                "labgrade show {} {id} --test {}",
                word(&self.results),
                shell_words::quote(&name)
            ))
        };
        let options =
            ReportOptions { lab, size: Size::Full, is_partial: false, command_for: &command_for };
        console::print(&submission::render_for_staff(result, &options))
    }

    fn wants_one_test(&self) -> bool {
        self.test.is_some() || self.write.is_some()
    }

    /// `stored` is the same submission as the results folder has it, which leads to its other cases.
    fn show_test(&self, result: &SubmissionResult, stored: &SubmissionResult) -> Result<()> {
        let index = self.chosen_test(result)?;
        let folder = store::folder_of(&self.results);
        let assessment =
            store::assessments(&folder, stored).unwrap_or_default().into_iter().nth(index);
        self.show_case(&result.tests[index], assessment.unwrap_or_default())
    }

    /// The named test, or else the first that failed.
    fn chosen_test(&self, result: &SubmissionResult) -> Result<usize> {
        let tests = result.tests.iter().enumerate().filter(|(_, test)| test.was_run());
        let tests: Vec<_> =
            tests.map(|(index, test)| (index, &*test.rubric, &*test.name)).collect();
        let named = grade::choose(tests, self.test.as_deref().unwrap_or_default())?;
        let failed: Vec<usize> =
            named.iter().copied().filter(|index| result.tests[*index].failure.is_some()).collect();
        match (&named[..], &failed[..]) {
            ([only], _) | (_, [only]) => Ok(*only),
            (_, [first, ..]) | ([first, ..], _) if self.case.is_none() => Ok(*first),
            _ => {
                let names: Vec<String> =
                    named.iter().map(|index| result.selector_of(&result.tests[*index])).collect();
                Err(Error::input("that names several tests")
                    .with_hint(format!("choose from {}", text::quoted_list(&names))))
            }
        }
    }

    fn show_case(&self, test: &TestResult, assessment: store::Assessment) -> Result<()> {
        let mut page = Page::default();
        page.sentence(STRONG, "", &format!("{}: {}", test.name, words::test_outcome(test)));
        if assessment.failed_cases.len() > 1 {
            page.sentence(report::page::FAINT, "failed cases: ", &ranges(&assessment.failed_cases));
        }
        let failure = match self
            .case
            .filter(|_| test.failure.as_ref().is_none_or(|failure| failure.case.is_some()))
        {
            None => test.failure.clone(),
            Some(case) => stored_case(test, assessment, case)?,
        };
        page.gap();
        let Some(mut failure) = failure else {
            page.line(
                self.case.map_or("Nothing failed.".into(), |case| format!("Case {case} passed.")),
            );
            return console::print(&page.finish());
        };
        if self.as_student {
            // A case chosen with `--case` comes from the store, not from the student's view.
            score::redact_failure(&mut failure);
        }
        report::failure::write(&mut page, &failure, Size::Full);
        if let Some(repeat) = &failure.repeat {
            page.section("to repeat it", repeat.lines().map(report::page::safe));
        }
        console::print(&page.finish())?;
        self.write.as_ref().map_or(Ok(()), |folder| write_files(folder, &failure))
    }
}

fn stored_case(
    test: &TestResult,
    assessment: store::Assessment,
    case: usize,
) -> Result<Option<Failure>> {
    if !(1..=test.cases).contains(&case) {
        return Err(Error::input(format!("there is no case {case}"))
            .with_hint(format!("give 1 to {}", test.cases)));
    }
    let has_passed = test.failure.is_none()
        || (assessment.cases > 0 && !assessment.failed_cases.contains(&case));
    match assessment.failures.into_iter().find(|failure| failure.case == Some(case)) {
        None if !has_passed => {
            Err(Error::input(format!("case {case} is not among the failures that were stored"))
                .with_hint(format!(
                    "run it with `labgrade test LAB SUBMISSION --hidden --only TEST --case {case}`"
                )))
        }
        found => Ok(found),
    }
}

/// "1-3, 7".
fn ranges(numbers: &[usize]) -> String {
    let range = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers.chunk_by(|a, b| a + 1 == *b).map(range).collect::<Vec<_>>().join(", ")
}

fn write_files(folder: &Path, failure: &Failure) -> Result<()> {
    let call = failure.call.clone().map(Into::into);
    let streams = [
        ("input", failure.stdin.as_ref().or(call.as_ref())),
        ("expected", failure.expected.as_ref()),
        ("actual", failure.actual.as_ref()),
        ("stderr", failure.stderr.as_ref()),
    ];
    let mut written: Vec<_> =
        streams.into_iter().filter_map(|(name, data)| Some((name.to_owned(), data?))).collect();
    let stays_inside = |name: &str| {
        Path::new(name).components().all(|part| matches!(part, std::path::Component::Normal(_)))
    };
    written.extend(
        failure
            .files
            .iter()
            .filter(|file| stays_inside(&file.name))
            .map(|file| (format!("files/{}", file.name), &file.content)),
    );
    for (name, data) in &written {
        files::write(&folder.join(name), data)?;
    }
    let names: Vec<&str> = written.iter().map(|(name, _)| &**name).collect();
    console::inform(&format!(
        "Wrote {} in {}.",
        if names.is_empty() { "nothing".into() } else { names.join(", ") },
        folder.display()
    ));
    Ok(())
}
