//! The formats that `labgrade test` reports in, and where each report goes.

use std::io::Write;
use std::path::{Path, PathBuf};

use super::console;
use super::place::Place;
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::files;
use crate::intake::autograder::Metadata;
use crate::report::entry::colourless;
use crate::report::gradescope::{self, Visibility};
use crate::report::submission::{self, View};
use crate::report::{classroom50, github, junit, markdown, tap};
use crate::results::SubmissionResult;

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Reporting")]
pub(super) struct Output {
    /// The kind of report
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Write the report to this file, and print the text report
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub file: Option<PathBuf>,
    /// Gradescope's submission_metadata.json, for the lab's late policy
    #[arg(long, value_name = "FILE")]
    metadata: Option<PathBuf>,
    /// When Gradescope shows hidden tests and the total
    #[arg(long, value_enum, value_name = "WHEN", default_value_t)]
    hidden_visibility: Visibility,
}

#[derive(Clone, Copy, Default, PartialEq, clap::ValueEnum)]
pub(super) enum Format {
    /// For a terminal
    #[default]
    Text,
    /// One element of results.json's `submissions`
    Json,
    /// XML for GitLab and Jenkins
    Junit,
    /// TAP 14
    Tap,
    /// Annotations and a step summary for GitHub Actions
    Github,
    /// Gradescope's results.json, for which hidden tests are run
    Gradescope,
    /// Classroom 50's result.json
    Classroom50,
    /// For a comment or a summary
    Markdown,
}

impl Output {
    pub fn metadata(&self) -> Result<Option<Metadata>> {
        self.metadata.as_deref().map(Metadata::read).transpose()
    }

    /// `shown` is the student's view of `whole`.
    pub fn report(
        &self,
        whole: &SubmissionResult,
        shown: &SubmissionResult,
        view: &View,
        place: &Place,
    ) -> Result<()> {
        self.deliver(&match self.format {
            Format::Text => submission::render(shown, view),
            Format::Json => console::json(shown),
            Format::Junit => junit::render(shown, view),
            Format::Tap => tap::render(shown, view),
            Format::Github => github::render(shown, view, &|file| place.in_repository(file)),
            Format::Gradescope => {
                console::json(&gradescope::render(whole, view, self.hidden_visibility))
            }
            Format::Classroom50 => console::json(&classroom50::render(shown, view, &setting)),
            Format::Markdown => markdown::render(shown, view),
        })?;
        if self.file.is_some() {
            console::print(&submission::render(shown, view))?;
        }
        if self.format == Format::Gradescope {
            // Only staff see its log.
            whole.attention.iter().for_each(|line| console::inform(&format!("look at: {line}")));
        }
        let summary = setting("GITHUB_STEP_SUMMARY").filter(|_| self.format == Format::Github);
        if let Some(Err(error)) =
            summary.map(|path| append(path.as_ref(), &markdown::render(shown, view)))
        {
            console::warn(&format!("there is no step summary: {error}"));
        }
        Ok(())
    }

    /// Gradescope must have its results even when nothing could be graded.
    pub fn report_error(&self, error: &Error, place: &Place) {
        if self.format != Format::Gradescope {
            return;
        }
        let results = match error.kind() == ErrorKind::Input && error.path() == Some(&place.work) {
            true => gradescope::unreadable_submission(error.message()),
            false => gradescope::grader_fault(),
        };
        if let Err(further) = self.deliver(&console::json(&results)) {
            console::error(&further);
        }
    }

    fn deliver(&self, report: &str) -> Result<()> {
        match &self.file {
            // Replacing a device such as /dev/null would do harm.
            Some(path) if path.exists() && !path.is_file() => append(path, &colourless(report)),
            Some(path) => files::write_atomically(path, colourless(report).as_bytes()),
            None => console::print(report),
        }
    }
}

fn setting(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}

fn append(path: &Path, text: &str) -> Result<()> {
    let file = std::fs::File::options().append(true).create(true).open(path);
    file.and_then(|mut file| file.write_all(text.as_bytes()))
        .map_err(|cause| Error::unwritable(path, cause))
}
