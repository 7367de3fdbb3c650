//! The flags that several commands share. Each set holds the one before it.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use crate::grade::Options;
use crate::sandbox::Layer;

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Running")]
pub(super) struct SandboxFlags {
    /// Let programs read this folder too, such as a toolchain's
    #[arg(long, value_name = "FOLDER", env = "LABGRADE_ALLOW_READ", value_delimiter = ':')]
    allow_read: Vec<PathBuf>,
    /// Insist on one layer of the sandbox: namespaces, landlock, user or limits
    #[arg(long, value_name = "LAYER", env = "LABGRADE_SANDBOX")]
    sandbox: Option<Layer>,
    /// Run programs under limits only, with access to all that you have
    #[arg(long)]
    no_sandbox: bool,
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Running")]
pub(super) struct RunFlags {
    /// How many programs run at once [default: one for each processor, and up to 8 more]
    #[arg(short, long, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    #[command(flatten)]
    sandbox: SandboxFlags,
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Running")]
pub(super) struct JudgeFlags {
    /// Give every case its full time, however many have timed out
    #[arg(long)]
    patient: bool,
    /// Try small changes to wrong code, and name the line if one makes every test pass
    #[arg(long)]
    find_fixes: bool,
    #[command(flatten)]
    run: RunFlags,
}

#[derive(clap::Args, Clone)]
#[command(next_help_heading = "Running")]
pub(super) struct ClassFlags {
    /// Run even what is unchanged, as after installing a library; marks and history stay
    #[arg(long)]
    rerun: bool,
    #[command(flatten)]
    judge: JudgeFlags,
}

impl SandboxFlags {
    pub fn options(&self) -> Options {
        Options {
            no_sandbox: self.no_sandbox,
            allow_read: self.allow_read.clone(),
            layer: self.sandbox,
            ..Options::default()
        }
    }
}

impl RunFlags {
    pub fn options(&self) -> Options {
        let jobs = self.jobs.and_then(|jobs| NonZeroUsize::new(jobs.into()));
        Options { jobs, ..self.sandbox.options() }
    }
}

impl JudgeFlags {
    pub fn options(&self) -> Options {
        Options { patient: self.patient, find_fixes: self.find_fixes, ..self.run.options() }
    }
}

impl ClassFlags {
    pub fn options(&self) -> Options {
        Options { rerun: self.rerun, ..self.judge.options() }
    }
}
