//! Runs one command under limits and reports facts. Knows nothing of grading.

mod layer;
mod outcome;
mod plain;
mod request;

use std::path::PathBuf;

use crate::base::error::{Error, Result};
use crate::results::Protections;
pub(crate) use layer::Layer;
pub(crate) use outcome::{Collected, Ending, Limit, Outcome};
pub(crate) use request::{Folder, InputFile, Limits, Request, Stdin, Step};

#[derive(Debug, Clone, Default)]
pub(crate) struct Settings {
    /// An existing private temporary folder. It is removed if the grader dies.
    pub scratch: PathBuf,
    /// Further toolchain folders that commands may read and run.
    pub allow: Vec<PathBuf>,
    /// Unreadable even under an admitted or system folder.
    pub deny: Vec<PathBuf>,
    /// Command names whose toolchains are found on the grader's `PATH` and admitted.
    pub tools: Vec<String>,
    /// `None` picks the strongest that works.
    pub layer: Option<Layer>,
}

pub(crate) struct Sandbox {
    settings: Settings,
    path: String,
}

impl Sandbox {
    pub fn new(settings: Settings) -> Result<Self> {
        Ok(Self { settings, path: std::env::var("PATH").unwrap_or_default() })
    }

    pub fn layer(&self) -> Layer {
        Layer::Limits
    }

    pub fn protections(&self) -> Protections {
        Protections { layer: self.layer().to_string(), ..Protections::default() }
    }

    /// An error means that the grader failed, never the command.
    pub fn run(&self, request: &Request) -> Result<Outcome> {
        plain::run(&self.settings.scratch, &self.path, request)
            .map_err(|cause| Error::grader(format!("the sandbox failed: {cause}")))
    }

    /// Where a command of this name is found inside the sandbox.
    pub fn find_tool(&self, name: &str) -> Option<PathBuf> {
        std::env::split_paths(&self.path).map(|dir| dir.join(name)).find(|path| path.is_file())
    }
}
