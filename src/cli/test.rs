//! `labgrade test`

use std::hash::{BuildHasher, RandomState};
use std::path::PathBuf;

use super::console::{self, word};
use super::{Status, flags::RunFlags};
use crate::base::error::Result;
use crate::grade::{Grader, Scope};
use crate::report::escape::Size;
use crate::report::submission::{self, View};
use crate::results::{SubmissionResult, TestResult};
use crate::score;
use crate::spec::Lab;

/// Test one submission, as its student sees it
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  labgrade test my-lab my-work\n  \
                        labgrade test my-lab my-work.zip --only basics\n  \
                        labgrade test my-lab --seed random")]
pub(super) struct Args {
    /// The folder that holds lab.toml
    lab: PathBuf,
    /// A folder, an archive or a single file
    #[arg(default_value = ".")]
    submission: PathBuf,
    /// What to print
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    /// Run only this rubric item or test; part of a test's name will do
    #[arg(long, value_name = "NAME")]
    only: Vec<String>,
    /// Run only this case of the chosen test
    #[arg(long, value_name = "N")]
    case: Option<usize>,
    /// Draw new cases and ask the reference: `random`, or a number to repeat them
    #[arg(long, value_name = "random|N", value_parser = seed)]
    seed: Option<u64>,
    /// Show every test, and inputs and outputs at length
    #[arg(long)]
    full: bool,
    /// Run and show the hidden tests too, where the lab has them
    #[arg(long)]
    hidden: bool,
    #[command(flatten)]
    flags: RunFlags,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
}

fn seed(text: &str) -> std::result::Result<u64, &'static str> {
    match text {
        "random" => Ok(RandomState::new().hash_one(()) % 1_000_000_000),
        number => number.parse().map_err(|_| "give `random` or a whole number"),
    }
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let lab = Lab::load(&self.lab)?;
        let result = score::student_view(&self.grade(&lab)?, self.hidden);
        match self.format {
            Format::Json => console::print_json(&result)?,
            Format::Text => console::print(&self.text(&lab, &result))?,
        }
        Ok(if result.has_fault() {
            Status::GraderFailed
        } else if score::lost_points(&result) {
            Status::Found
        } else {
            Status::Done
        })
    }

    fn grade(&self, lab: &Lab) -> Result<SubmissionResult> {
        let options = self.flags.options();
        let scope = Scope {
            hidden: self.hidden,
            only: self.only.clone(),
            case: self.case,
            fresh_seed: self.seed,
        };
        if let Some(seed) = self.seed {
            console::inform(&format!("New cases from seed {seed}; `--seed {seed}` repeats them."));
        }
        options.in_pool(|| {
            let grader = Grader::new(lab, &options, scope, &[&self.submission])?;
            grader.expected.warnings.iter().for_each(|warning| console::warn(warning));
            let bar = console::progress_bar("testing", "cases");
            grader.grade_path(&self.submission, &|(done, total)| {
                bar.update(|state| {
                    state.set_len(total as u64);
                    state.set_pos(done as u64);
                });
            })
        })
    }

    fn text(&self, lab: &Lab, result: &SubmissionResult) -> String {
        let command_for = |test: &TestResult| {
            let mut command =
                format!("labgrade test {} {}", word(&self.lab), word(&self.submission));
            command += &format!(" --only {}", shell_words::quote(&result.selector_of(test)));
            command.extend(self.case.map(|case| format!(" --case {case}")));
            command.extend(self.seed.map(|seed| format!(" --seed {seed}")));
            Some(command + if test.terms.hidden { " --hidden" } else { "" })
        };
        let is_partial = !self.only.is_empty() || self.case.is_some();
        let is_one_test =
            is_partial && result.tests.iter().filter(|test| test.was_run()).count() == 1;
        let size = if self.full || is_one_test { Size::Full } else { Size::Brief };
        submission::render(
            result,
            &View { lab: &lab.name, size, is_partial, command_for: &command_for },
        )
    }
}
