//! `labgrade audit`

use std::path::PathBuf;

use super::flags::JudgeFlags;
use super::{Status, console};
use crate::base::error::Result;
use crate::grade::audit;
use crate::report;
use crate::spec::Lab;

/// Find out how good a spec is, by grading small changes to a right C solution
#[derive(clap::Args)]
#[command(after_help = "Example:\n  labgrade audit my-lab --solution my-lab/solution")]
pub(super) struct Args {
    /// The folder that holds lab.toml
    lab: PathBuf,
    /// A right solution in C
    #[arg(long, value_name = "DIR")]
    solution: PathBuf,
    /// What to print
    #[arg(long, value_enum, default_value_t)]
    format: Format,
    #[command(flatten)]
    flags: JudgeFlags,
}

#[derive(Clone, Copy, Default, clap::ValueEnum)]
enum Format {
    #[default]
    Text,
    Json,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let lab = Lab::load(&self.lab)?;
        let options = self.flags.options();
        let audit = options.in_pool(|| {
            let bar = console::progress_bar("auditing", "mutants");
            audit::audit(&lab, &self.solution, &options, &|mutants| {
                bar.set_length(mutants as u64);
                bar.inc(1);
            })
        })?;
        match self.format {
            Format::Text => console::print(&report::audit::render(&audit))?,
            Format::Json => console::print_json(&audit)?,
        }
        audit.warnings.iter().for_each(|warning| console::warn(warning));
        Ok(match (audit.solution.has_fault(), audit.is_clean()) {
            (true, _) => Status::GraderFailed,
            (false, true) => Status::Done,
            (false, false) => Status::Found,
        })
    }
}
