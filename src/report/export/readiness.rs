//! Which scores may go out.

use std::collections::BTreeMap;

use crate::base::error::{Error, Result};
use crate::base::points::Points;
use crate::base::text::{count, quoted_list};
use crate::class::marks;
use crate::results::{Results, SubmissionResult, Unfinished, unfinished};

/// What to do about scores that are not final.
#[derive(Debug, Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub(crate) enum WhenUnfinished {
    /// Write nothing, and list them
    #[default]
    Stop,
    /// Leave those students' grades as they are
    Skip,
    /// Give the points so far; a score that is unknown is still left out
    SoFar,
}

/// Results that are cleared for export.
pub(crate) struct Grades<'a> {
    pub(super) results: &'a Results,
    when: WhenUnfinished,
    /// On scores that are not final.
    pub warnings: Vec<String>,
}

impl<'a> Grades<'a> {
    pub fn new(results: &'a Results, when: WhenUnfinished) -> Result<Self> {
        let mut by_reason: BTreeMap<Unfinished, Vec<&SubmissionResult>> = BTreeMap::new();
        for one in &results.submissions {
            for reason in unfinished(one) {
                by_reason.entry(reason).or_default().push(one);
            }
        }
        let mut grades = Self { results, when, warnings: Vec::new() };
        if when == WhenUnfinished::Stop && !by_reason.is_empty() {
            return Err(refusal(results, &by_reason));
        }
        for (reason, submissions) in by_reason {
            let (given, left): (Vec<_>, Vec<_>) =
                submissions.into_iter().partition(|one| grades.score(one).is_some());
            for (what, submissions) in
                [("no score given", left), ("score given as it stands", given)]
            {
                if !submissions.is_empty() {
                    grades.warnings.push(format!(
                        "{}, {what}: {}",
                        status(reason),
                        ids(&submissions)
                    ));
                }
            }
        }
        Ok(grades)
    }

    pub fn has_hidden_tests(&self) -> bool {
        self.results.submissions.iter().flat_map(|one| &one.tests).any(|test| test.terms.hidden)
    }

    pub(super) fn is_skipped(&self, one: &SubmissionResult) -> bool {
        self.when != WhenUnfinished::SoFar && !one.is_final()
    }

    /// Exact, and nothing if it is not to go out.
    pub(super) fn score(&self, one: &SubmissionResult) -> Option<Points> {
        one.score.clone().filter(|_| !self.is_skipped(one))
    }
}

fn refusal(results: &Results, by_reason: &BTreeMap<Unfinished, Vec<&SubmissionResult>>) -> Error {
    let open = results.submissions.iter().filter(|one| !one.is_final()).count();
    let line = |(reason, submissions): (&Unfinished, &Vec<&SubmissionResult>)| {
        format!("  {}: {}\n    {}\n", status(*reason), ids(submissions), remedy(*reason))
    };
    Error::check(format!(
        "nothing was written: no final score yet for {}",
        count(open, "submission")
    ))
    .with_detail(by_reason.iter().map(line).collect::<String>())
    .with_hint(
        "`--unfinished skip` leaves them out; `--unfinished so-far` gives their points so far",
    )
}

fn ids(submissions: &[&SubmissionResult]) -> String {
    quoted_list(&submissions.iter().map(|one| &one.id).collect::<Vec<_>>())
}

pub(super) fn status(reason: Unfinished) -> &'static str {
    match reason {
        Unfinished::Unreadable => "cannot be opened",
        Unfinished::WorkUndecided => "unclear which files to grade",
        Unfinished::GraderFault => "grader fault",
        Unfinished::Pending => "marks pending",
        Unfinished::StaleMarks => "changed since it was marked",
        Unfinished::LatenessUndecided => "lateness undecided",
    }
}

fn remedy(reason: Unfinished) -> String {
    let sheet = marks::FILE_NAME;
    match reason {
        Unfinished::Unreadable => {
            format!("repair it and grade again, or give an override in {sheet}")
        }
        Unfinished::WorkUndecided => format!(
            "`labgrade show` names them; leave one and grade again, or give an override in {sheet}"
        ),
        Unfinished::GraderFault => format!("grade again, or give an override in {sheet}"),
        Unfinished::Pending => format!("type the points in {sheet}"),
        Unfinished::StaleMarks => {
            format!("check the row in {sheet}, then empty its `version` cell")
        }
        Unfinished::LatenessUndecided => {
            format!("type the time, `2 days late` or `on time` under `handed in` in {sheet}")
        }
    }
}
