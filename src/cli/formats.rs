//! The formats that `labgrade test` reports in, and where each report goes.

use std::path::{Path, PathBuf};

use super::inputs::Inputs;
use super::{console, old_reports};
use crate::base::error::{Error, ErrorKind, Result};
use crate::base::files;
use crate::intake::autograder::Metadata;
use crate::report::ci::colourless;
use crate::report::gradescope::{self, Visibility};
use crate::report::submission::{self, ReportOptions};
use crate::report::{classroom50, github, junit, markdown, tap};
use crate::results::StudentView;
use crate::spec::Lab;

#[derive(Default, clap::Args)]
#[command(next_help_heading = "Reporting")]
pub(super) struct Output {
    /// The kind of report
    #[arg(long, value_enum, default_value_t)]
    pub format: Format,
    /// Write the report to this file, and print the text report; `-` is stdout
    #[arg(short = 'o', long = "output", value_name = "FILE")]
    pub file: Option<PathBuf>,
    /// Gradescope's submission_metadata.json, for the lab's late policy
    #[arg(long, value_name = "FILE")]
    metadata: Option<PathBuf>,
    /// When Gradescope shows hidden tests and the total [default: after-published]
    #[arg(long, value_enum, value_name = "WHEN")]
    hidden_visibility: Option<Visibility>,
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

    fn destination(&self) -> Option<&Path> {
        self.file.as_deref().filter(|path| !files::is_dash(path))
    }

    /// Of the work's and the lab's files, a report may replace only an earlier report.
    pub fn check(&self, inputs: &Inputs, lab: Option<&Lab>) -> Result<()> {
        if self.hidden_visibility.is_some() && self.format != Format::Gradescope {
            return Err(Error::input("`--hidden-visibility` applies only to Gradescope's report")
                .with_hint("leave it out, or add `--format gradescope`"));
        }
        let Some(path) = self.destination() else { return Ok(()) };
        files::require_file_name(path)?;
        let target = files::destination(path);
        let has_content = target.metadata().is_ok_and(|it| it.len() > 0);
        if files::is_stream(path) || !has_content {
            return Ok(());
        }
        // A link among those files is one of them, wherever it leads.
        let ends = [&target, &files::destination(path.parent().unwrap_or(path))];
        let holds = |top: &Path| ends.iter().any(|end| end.starts_with(files::destination(top)));
        let of_lab =
            |lab: &Lab| crate::grade::own_folders(lab).into_iter().chain(lab.provided.clone());
        let mut of_lab = lab.into_iter().flat_map(of_lab).chain([inputs.lab.clone()]);
        let is_of_lab = of_lab.any(|folder| holds(&folder));
        let is_report = || old_reports::is_report_file(&target, lab.map_or("", |lab| &lab.name));
        if !(is_of_lab || holds(&inputs.work)) || is_report() {
            return Ok(());
        }
        let owner = if holds(&inputs.work) { "submission" } else { "lab" };
        Err(Error::input(format!("it is a file of the {owner}, and the report would replace it"))
            .in_file(path)
            .with_hint("`-o` names the report to write: give it a new name"))
    }

    pub fn report(
        &self,
        result: &StudentView,
        options: &ReportOptions,
        inputs: &Inputs,
    ) -> Result<()> {
        self.deliver(&match self.format {
            Format::Text => submission::render(result, options),
            Format::Json => console::json(result),
            Format::Junit => junit::render(result, options),
            Format::Tap => tap::render(result, options),
            Format::Github => github::render(result, options, &|file| inputs.in_repository(file)),
            Format::Gradescope => console::json(&gradescope::render(
                result,
                options,
                self.hidden_visibility.unwrap_or_default(),
            )),
            Format::Classroom50 => console::json(&classroom50::render(result, options, &env_var)),
            Format::Markdown => markdown::render(result, options),
        })?;
        if self.destination().is_some() {
            console::print(&submission::render(result, options))?;
        }
        if self.format == Format::Github
            && let Some(path) = env_var("GITHUB_STEP_SUMMARY")
        {
            let summary = markdown::render(result, options);
            if let Err(error) = files::append(path.as_ref(), summary.as_bytes()) {
                console::warn(&format!("there is no step summary: {error}"));
            }
        }
        Ok(())
    }

    /// Gradescope must have its results even when nothing could be graded.
    pub fn report_error(&self, error: &Error, inputs: &Inputs) {
        if self.format != Format::Gradescope {
            return;
        }
        let results = match error.kind() == ErrorKind::Input && error.path() == Some(&inputs.work) {
            true => gradescope::unreadable_submission(error.message()),
            false => gradescope::grader_fault(),
        };
        if let Err(further) = self.deliver(&console::json(&results)) {
            console::error(&further);
        }
    }

    fn deliver(&self, report: &str) -> Result<()> {
        match self.destination() {
            Some(path) => files::write_through_links(path, colourless(report).as_bytes()),
            None => console::print(report),
        }
    }
}

fn env_var(name: &str) -> Option<String> {
    std::env::var(name).ok().filter(|value| !value.is_empty())
}
