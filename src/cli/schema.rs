//! `labgrade schema`

use super::{Status, console};
use crate::base::error::Result;

/// Print the JSON Schema of lab.toml, for editors
#[derive(clap::Args)]
#[command(after_help = "Example:\n  labgrade schema > lab.schema.json")]
pub(super) struct Args {}

impl Args {
    pub fn run(self) -> Result<Status> {
        console::print(&crate::spec::schema()).map(|()| Status::Done)
    }
}
