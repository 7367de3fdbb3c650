//! The command line: one file for each subcommand. Only this module prints.

mod audit;
mod bundle;
mod completions;
mod console;
mod doctor;
mod export;
mod flags;
mod formats;
mod grade;
mod init;
mod inputs;
mod logger;
mod merge;
mod old_archives;
mod old_reports;
mod pack;
mod record;
mod schema;
mod show;
mod slurm;
mod test;
mod watch;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::base::error::{ErrorKind, Result};

/// Builds and runs students' programs in a sandbox, explains each difference from a reference
/// solution, and scores a rubric.
#[derive(Parser)]
#[command(name = "labgrade", version, max_term_width = 100)]
#[command(
    after_help = "Exit codes: 0 done; 1 points lost, or a check found something; 2 bad usage, \
                        spec or input; 3 the grader itself failed."
)]
struct Cli {
    #[command(subcommand)]
    command: Command,
    /// Log each command that is run and each decision, on stderr
    #[arg(short, long, global = true, display_order = 900)]
    verbose: bool,
}

#[derive(Subcommand)]
enum Command {
    Init(init::Args),
    Record(record::Args),
    Test(test::Args),
    Pack(pack::Args),
    Grade(grade::Args),
    Show(show::Args),
    Audit(audit::Args),
    Bundle(bundle::Args),
    Export(export::Args),
    Merge(merge::Args),
    Schema(schema::Args),
    Doctor(doctor::Args),
    Completions(completions::Args),
    SlurmTask(slurm::TaskArgs),
}

/// How a command that ran to its end went.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Status {
    Done = 0,
    /// Points were lost, or a check found something.
    Found = 1,
    BadInput = 2,
    GraderFailed = 3,
}

impl Command {
    fn run(self) -> Result<Status> {
        match self {
            Self::Init(args) => args.run(),
            Self::Record(args) => args.run(),
            Self::Test(args) => args.run(),
            Self::Pack(args) => args.run(),
            Self::Grade(args) => args.run(),
            Self::Show(args) => args.run(),
            Self::Audit(args) => args.run(),
            Self::Bundle(args) => args.run(),
            Self::Export(args) => args.run(),
            Self::Merge(args) => args.run(),
            Self::Schema(args) => args.run(),
            Self::Doctor(args) => args.run(),
            Self::Completions(args) => args.run(),
            Self::SlurmTask(args) => args.run(),
        }
    }
}

/// Runs the `labgrade` command on this process's arguments.
pub fn main() -> ExitCode {
    let Cli { command, verbose } = Cli::parse();
    if verbose {
        logger::start();
    }
    // A bug of ours is the grader's failure, and scripts must be able to tell.
    let status = match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| command.run())) {
        Ok(Ok(status)) => status,
        Ok(Err(error)) => {
            console::error(&error);
            match error.kind() {
                ErrorKind::Check => Status::Found,
                ErrorKind::Input => Status::BadInput,
                ErrorKind::Grader => Status::GraderFailed,
            }
        }
        Err(_) => Status::GraderFailed,
    };
    ExitCode::from(status as u8)
}
