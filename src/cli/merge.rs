//! `labgrade merge`

use std::path::PathBuf;

use super::console;
use super::{Status, grade};
use crate::base::error::Result;
use crate::base::text;
use crate::grade::Options;
use crate::grade::merge::merge;

/// Join the shards of a class into the results of one run
#[derive(clap::Args)]
#[command(after_help = "Example:\n  labgrade grade my-lab class.zip --shard 1/2 --out part-1\n  \
                        labgrade grade my-lab class.zip --shard 2/2 --out part-2\n  \
                        labgrade merge part-1 part-2 --out results/my-lab")]
pub(super) struct Args {
    /// The results folder of each shard, in any order
    #[arg(required = true, value_name = "DIR")]
    shards: Vec<PathBuf>,
    /// Where the class's results go
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let graded = merge(&self.shards, &self.out, || console::say_waiting(&self.out))?;
        let done = format!("Merged {}.", text::count(self.shards.len(), "shard"));
        let status = grade::announce(&graded.finished, &self.out, &done)?;
        grade::write_report(&self.out, &graded.finished.results, &Options::default());
        Ok(if graded.has_fault { Status::GraderFailed } else { status })
    }
}
