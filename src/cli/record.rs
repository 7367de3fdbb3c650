//! `labgrade record`

use std::path::PathBuf;

use super::flags::RunFlags;
use super::{Status, console};
use crate::base::error::Result;
use crate::record::Difference;
use crate::spec::Lab;
use crate::{grade, report};

/// Run the reference and store what it does as the expected results
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  labgrade record my-lab\n  labgrade record my-lab --check")]
pub(super) struct Args {
    /// The folder that holds lab.toml
    lab: PathBuf,
    /// Write nothing, and fail if the stored record differs
    #[arg(long)]
    check: bool,
    #[command(flatten)]
    flags: RunFlags,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let lab = Lab::load(&self.lab)?;
        let options = self.flags.options();
        let (recording, proof) = options.in_pool(|| {
            let bar = console::progress_bar("recording", "runs of a test");
            bar.set_length(2 * lab.tests.iter().filter_map(|test| test.behaviour()).count() as u64);
            grade::record(&lab, &options, &|| bar.inc(1))
        })?;
        if !self.check {
            recording.write()?;
        }
        console::print(&report::record::render(&recording, &proof, self.check))?;
        recording.warnings.iter().for_each(|warning| console::warn(warning));
        let differs =
            recording.changes.iter().any(|change| !matches!(change.difference, Difference::None));
        Ok(if self.check && differs { Status::Found } else { Status::Done })
    }
}
