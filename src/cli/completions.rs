//! `labgrade completions`

use clap::CommandFactory;

use super::{Cli, Status, console};
use crate::base::error::Result;

/// Print a script that lets a shell complete labgrade's commands and flags
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  source <(labgrade completions bash)\n  \
                        labgrade completions fish > ~/.config/fish/completions/labgrade.fish")]
pub(super) struct Args {
    /// The shell
    shell: clap_complete::Shell,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut Cli::command(), "labgrade", &mut script);
        console::print(&String::from_utf8_lossy(&script)).map(|()| Status::Done)
    }
}
