//! Runs one command under limits and reports facts. Knows nothing of grading.
//!
//! Four kinds of process take part:
//!
//! - The grader calls [`Sandbox::run`], which sends the request to an idle worker (`pool`).
//! - The keeper is forked once. It forks the workers, and when the grader is gone it ends them
//!   and cleans up (`keeper`).
//! - A worker enters its jail once and then serves requests one at a time: it fills the working
//!   folder, starts the command, watches it and ends whatever is left (`worker`).
//! - The command has no privileges, and no descriptor but its three streams. One that comes again
//!   and again may be loaded once and rewound (`worker::rewinder`).
//!
//! Whatever needs Linux is in `linux`. `portable` gives the same names elsewhere.

#![allow(unsafe_code)]

mod encoding;
mod files;
mod keeper;
mod layer;
#[cfg(target_os = "linux")]
mod linux;
mod log_line;
#[cfg(not(all(target_os = "linux", target_arch = "x86_64")))]
mod no_rewind;
mod outcome;
mod pool;
#[cfg(not(target_os = "linux"))]
mod portable;
mod process;
mod protection;
mod request;
mod setup;
#[cfg(test)]
mod tests;
mod ulimits;
mod wire;
mod worker;

use std::ffi::OsString;
use std::path::{Component, Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::results::Protections;
pub(crate) use layer::Layer;
#[cfg(target_os = "linux")]
use linux as os;
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
use linux::rewind::Rewindable;
#[cfg(not(all(target_os = "linux", target_arch = "x86_64")))]
use no_rewind::Rewindable;
pub(crate) use outcome::{Collected, Ending, Limit, Outcome};
use outcome::{Fallback, Start};
use pool::Pool;
#[cfg(not(target_os = "linux"))]
use portable as os;
pub(crate) use protection::PROTECTIONS;
pub(crate) use request::{Folder, InputFile, Limits, Randomness, Request, Stdin, Step};
use setup::{Plan, SharedGroups, Toolchains};
use wire::Job;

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

/// Make it early: its workers are forks, so they hold on to the memory that the grader has now.
pub(crate) struct Sandbox {
    plan: Plan,
    pool: Pool,
    shared_groups: Option<SharedGroups>,
    unavailable_layers: Vec<(Layer, String)>,
}

impl Sandbox {
    pub fn new(settings: Settings) -> Result<Self> {
        ulimits::raise_hard_limits();
        let toolchains = Toolchains::find(&settings)?;
        let layers = match settings.layer {
            Some(layer) => vec![layer],
            None => Layer::ALL.to_vec(),
        };
        let mut unavailable_layers = Vec::new();
        for layer in layers {
            let started = match os::why_unavailable(layer) {
                Some(cause) => Err(cause.to_owned()),
                None => Self::start(Plan::new(&settings, &toolchains, layer)?),
            };
            match started {
                Ok(sandbox) => {
                    let why = if settings.layer.is_some() {
                        "as asked"
                    } else {
                        "the strongest that works here"
                    };
                    log::debug!("using the `{layer}` sandbox, {why}");
                    return Ok(Self { unavailable_layers, ..sandbox });
                }
                Err(cause) => {
                    log::debug!("the `{layer}` sandbox is unavailable: {cause}");
                    unavailable_layers.push((layer, cause));
                }
            }
        }
        let cause = unavailable_layers.pop().map(|(_, cause)| cause).unwrap_or_default();
        Err(match settings.layer {
            Some(layer) => Error::input(format!("the `{layer}` sandbox cannot start: {cause}"))
                .with_hint("leave out `--sandbox` to get the strongest layer that works here"),
            None => Error::grader(format!("no program can be started: {cause}"))
                .with_hint("check that `TMPDIR` names a writable folder with room in it"),
        })
    }

    /// Tries the whole set-up, since a system may grant its first steps and refuse a later one.
    fn start(plan: Plan) -> Result<Self, String> {
        let pool = Pool::start(&plan).map_err(|cause| cause.to_string())?;
        let shared_groups = (plan.layer == Layer::User).then(|| SharedGroups::new(&plan));
        let sandbox = Self { plan, pool, shared_groups, unavailable_layers: Vec::new() };
        let argv = ["/bin/sh", "-c", ": >probe"].map(OsString::from);
        let empty = sandbox.plan.empty_folder();
        let request = Request::plain(&argv, Folder::Fresh(&empty));
        let trial = sandbox
            .pool
            .run(&Job::new(&request, Vec::new()), &[])
            .map_err(|cause| cause.to_string())?;
        sandbox.pool.forget_folders();
        match trial.ending {
            Ending::Exited(0) => Ok(sandbox),
            ending => Err(format!("a trial command ended with {ending:?}")),
        }
    }

    pub fn layer(&self) -> Layer {
        self.plan.layer
    }

    /// Whether the user has asked for a new process for every case.
    pub fn always_spawns(&self) -> bool {
        self.plan.always_spawn
    }

    pub fn protections(&self) -> Protections {
        protection::of(&self.plan)
    }

    /// The stronger layers that were tried first, each with the reason that it does not work.
    pub fn unavailable_layers(&self) -> &[(Layer, String)] {
        &self.unavailable_layers
    }

    /// Gets ready, in the background, to run this many commands at once.
    pub fn prepare_for(&self, commands: usize) {
        self.pool.start_workers(commands);
    }

    /// An error means that the grader failed, never the command.
    pub fn run(&self, request: &Request) -> Result<Outcome> {
        let inputs = request.files.iter().map(|file| file.name);
        let mut names = inputs.chain(request.collect.iter().map(String::as_str));
        if let Some(name) = names.find(|name| !stays_inside(Path::new(name))) {
            return Err(Error::grader(format!("`{name}` is not a name in the working folder")));
        }
        let groups = match &self.shared_groups {
            Some(shared_groups) => shared_groups.share(request.readable)?,
            None => Vec::new(),
        };
        let steps = match request.stdin {
            Stdin::Dialogue(steps) => steps,
            Stdin::Bytes(_) | Stdin::Piped(_) => &[],
        };
        match self.pool.run(&Job::new(request, groups), steps) {
            Ok(outcome) => {
                log::debug!("{}", log_line::describe(request, &outcome));
                Ok(outcome)
            }
            Err(cause) => {
                log::debug!("could not run `{}`: {cause}", log_line::command(request.argv));
                Err(Error::grader(format!("the sandbox failed: {cause}")).with_hint(
                    "check that the machine has memory and disk space left, and try again",
                ))
            }
        }
    }

    /// The program that a command of this name starts inside the sandbox.
    pub fn find_tool(&self, name: &str) -> Option<PathBuf> {
        setup::find_program(&self.plan.path, name)
    }

    /// Runs `argv` in an empty folder, as for asking a tool its version.
    pub fn run_plain(&self, argv: &[OsString]) -> Result<Outcome> {
        self.run(&Request::plain(argv, Folder::Fresh(&self.plan.empty_folder())))
    }
}

fn stays_inside(name: &Path) -> bool {
    name.file_name().is_some()
        && name.components().all(|part| matches!(part, Component::Normal(_) | Component::CurDir))
}

/// Puts the step that failed in front of an error's text: "cannot start a process: ...".
trait Context<T> {
    fn context(self, step: impl std::fmt::Display) -> std::io::Result<T>;
}

impl<T, E: Into<std::io::Error>> Context<T> for Result<T, E> {
    fn context(self, step: impl std::fmt::Display) -> std::io::Result<T> {
        self.map_err(|cause| {
            let cause = cause.into();
            std::io::Error::new(cause.kind(), format!("cannot {step}: {cause}"))
        })
    }
}
