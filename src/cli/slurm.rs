//! `labgrade grade --slurm`, and the unlisted command that its tasks run.

use std::cell::Cell;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use indicatif::ProgressBar;
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::{flag, low_level};

use super::{Status, console, flags::ClassFlags};
use crate::base::error::{Error, Result};
use crate::grade::slurm::{self, Event, Run, Watcher};
use crate::grade::{Graded, Options};
use crate::results::{MOST_SHARDS, Shard};
use crate::spec::Lab;

#[derive(clap::Args)]
#[command(next_help_heading = "Several machines")]
pub(super) struct ClusterFlags {
    /// Grade only part I of N, for `labgrade merge` to join
    #[arg(long, value_name = "I/N", conflicts_with = "slurm")]
    pub shard: Option<Shard>,
    /// Grade as a Slurm job array of N tasks, with --jobs processors each, and merge
    #[arg(long, value_name = "N")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=i64::from(MOST_SHARDS)))]
    pub slurm: Option<u16>,
    /// Passed on to sbatch, such as --partition=short --time=20
    #[arg(last = true, value_name = "SBATCH_OPTION", requires = "slurm")]
    #[arg(value_parser = slurm::sbatch_option)]
    pub sbatch: Vec<String>,
}

pub(super) fn grade(
    lab: &Lab,
    class: &Path,
    out: &Path,
    options: &Options,
    (tasks, sbatch): (u16, &[String]),
) -> Result<Graded> {
    let run = Run::prepare(lab, class, out, options, || console::say_waiting(out))?;
    let signal =
        catch_signals().map_err(|cause| Error::grader(format!("cannot catch Ctrl-C: {cause}")))?;
    let caught = || signal.load(Ordering::Relaxed) as i32;
    let bar = console::progress_bar("grading", "submissions");
    let tenths = Cell::new(0);
    let on_event = |event| show(event, &bar, &tenths);
    let graded =
        run.grade(tasks, sbatch, &Watcher { on_event: &on_event, is_stopped: &|| caught() != 0 });
    drop(bar);
    graded?.ok_or_else(|| {
        console::inform("The same command goes on from what is already graded.");
        // Dying of the signal tells a calling shell to stop too.
        let _ = low_level::emulate_default_handler(caught());
        Error::grader("interrupted")
    })
}

/// Holds the number of the first signal. A second one ends labgrade at once.
fn catch_signals() -> std::io::Result<Arc<AtomicUsize>> {
    let (number, is_caught) = (Arc::new(AtomicUsize::new(0)), Arc::new(AtomicBool::new(false)));
    for signal in [SIGINT, SIGTERM] {
        flag::register_conditional_default(signal, is_caught.clone())?;
        flag::register(signal, is_caught.clone())?;
        flag::register_usize(signal, number.clone(), signal as usize)?;
    }
    Ok(number)
}

/// Off a terminal, progress is a line for each tenth of the class.
fn show(event: Event, bar: &ProgressBar, tenths: &Cell<usize>) {
    let inform = |text: String| bar.suspend(|| console::inform(&text));
    let warn = |text: String| bar.suspend(|| console::warn(&text));
    match event {
        Event::Submitted { job, tasks } => inform(format!("Submitted job {job}, tasks {tasks}.")),
        Event::Pending { reason } => inform(format!("Waiting in the queue: {reason}.")),
        Event::Progress { graded, of } => {
            bar.set_length(of as u64);
            bar.set_position(graded as u64);
            let reached = graded * 10 / of.max(1);
            if bar.is_hidden() && tenths.replace(reached) < reached {
                inform(format!("Graded {graded} of {of}."));
            }
        }
        Event::Lost { task, ending } => {
            warn(format!("task {task} ended as {ending} without results; submitting it again"));
        }
        Event::Unreachable => warn("Slurm does not answer; still waiting for the tasks".into()),
        Event::Cancelled { jobs, is_done: true } => inform(format!("Cancelled job {jobs}.")),
        Event::Cancelled { jobs, is_done: false } => {
            warn(format!("the job could not be cancelled; run `scancel {jobs}`"));
        }
    }
}

/// Internal: one task of `grade --slurm`. It may change in any release
#[derive(clap::Args)]
#[command(
    hide = true,
    after_help = "Example of what starts it:\n  \
                                     labgrade grade my-lab class-folder --slurm 8"
)]
pub(super) struct TaskArgs {
    lab: PathBuf,
    class: PathBuf,
    /// The run's folder within the results folder
    #[arg(long, value_name = "DIR")]
    run: PathBuf,
    #[arg(long, value_name = "I/N")]
    shard: Shard,
    #[command(flatten)]
    flags: ClassFlags,
}

impl TaskArgs {
    pub fn run(self) -> Result<Status> {
        let lab = Lab::load(&self.lab)?;
        slurm::run_task(&lab, &self.class, &self.run, self.shard, self.flags.options())?;
        Ok(Status::Done)
    }
}
