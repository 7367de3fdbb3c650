//! Grades a class as a Slurm job array, a shard to a task, over a shared folder. Slurm does the
//! scheduling; this module submits, follows and merges. It emits events and never prints.

mod client;
mod folder;
mod task;
mod watch;

use std::ffi::OsString;
use std::path::{Path, PathBuf};

pub(crate) use client::sbatch_option;
use folder::RunFolder;
pub(crate) use task::run_task;
use watch::Array;

use super::merge::{self, Piece};
use super::store::Store;
use super::{Graded, Options, Work, count_class};
use crate::base::error::{Error, Result};
use crate::spec::Lab;

pub(crate) enum Event {
    Submitted {
        job: u64,
        tasks: String,
    },
    /// No task runs, for a reason in Slurm's words.
    Pending {
        reason: String,
    },
    Progress {
        graded: usize,
        of: usize,
    },
    /// It is about to be submitted again.
    Lost {
        task: u16,
        ending: String,
    },
    Unreachable,
    Cancelled {
        jobs: String,
        is_done: bool,
    },
}

pub(crate) struct Watcher<'a> {
    pub on_event: &'a dyn Fn(Event),
    /// Once this is true, the job is cancelled.
    pub is_stopped: &'a dyn Fn() -> bool,
}

/// A class that is ready to be submitted, with its results folder locked.
pub(crate) struct Run {
    store: Store,
    submissions: usize,
    /// labgrade, the lab, the class and the flags of a task.
    arguments: Vec<OsString>,
    /// One for each job that was asked for.
    processors: Option<String>,
}

impl Run {
    /// Finds here and now the mistakes that every task would find after its wait in the queue.
    pub fn prepare(
        lab: &Lab,
        class: &Path,
        out: &Path,
        options: &Options,
        on_wait: impl FnOnce(),
    ) -> Result<Self> {
        client::require_commands()?;
        let submissions = count_class(lab, class, out, options)?;
        let store = Store::open(out, on_wait)?;
        store.results_of(&lab.name)?;
        let labgrade = std::env::current_exe()
            .map_err(|cause| Error::grader(format!("cannot find labgrade itself: {cause}")))?;
        let mut arguments =
            vec![labgrade.into(), absolute(&lab.folder)?.into(), absolute(class)?.into()];
        arguments.extend(task_flags(options)?);
        let processors = options.jobs.map(|jobs| format!("--cpus-per-task={jobs}"));
        Ok(Self { store, submissions, arguments, processors })
    }

    /// Grades in at most `tasks` tasks. `None` if the watcher stopped it.
    pub fn grade(self, tasks: u16, sbatch: &[String], watcher: &Watcher) -> Result<Option<Graded>> {
        let count = u16::try_from(self.submissions).map_or(tasks, |all| all.clamp(1, tasks));
        let folder = RunFolder::create(&absolute(&self.store.folder)?)?;
        let mut script = vec![folder.script().into(), (&folder.0).into(), count.to_string().into()];
        script.extend(self.arguments);
        let options = [self.processors.as_slice(), sbatch].concat();
        if !Array::new(&folder, (count, self.submissions), &options, &script, watcher).run()? {
            return Ok(None);
        }
        let (mut pieces, mut work) = (Vec::new(), Work::default());
        for task in 1..=count {
            let report = folder.report(task)?;
            work.join(report.work);
            pieces.push(Piece::new(&folder.file(task, "json"), report.results)?);
        }
        let graded = merge::join(&self.store, pieces)?;
        folder.remove();
        Ok(Some(Graded { work, ..graded }))
    }
}

fn task_flags(options: &Options) -> Result<Vec<OsString>> {
    let mut flags: Vec<OsString> = Vec::new();
    if options.find_fixes {
        flags.push("--find-fixes".into());
    }
    if options.patient {
        flags.push("--patient".into());
    }
    if options.rerun {
        flags.push("--rerun".into());
    }
    if log::log_enabled!(log::Level::Debug) {
        flags.push("--verbose".into());
    }
    if options.no_sandbox {
        flags.push("--no-sandbox".into());
    }
    flags.extend(options.layer.map(|layer| format!("--sandbox={}", layer.name()).into()));
    for folder in &options.allow_read {
        flags.extend(["--allow-read".into(), absolute(folder)?.into()]);
    }
    Ok(flags)
}

/// Links stay unresolved, since `/home` is more often the same on every node than what it points to.
fn absolute(path: &Path) -> Result<PathBuf> {
    std::path::absolute(path).map_err(|cause| Error::unreadable(path, cause))
}
