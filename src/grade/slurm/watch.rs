//! Follows the tasks until each has reported, and submits again those that Slurm lost.

use std::ffi::OsString;
use std::time::{Duration, Instant};

use super::client::{self, Queue, State};
use super::folder::RunFolder;
use super::{Event, Watcher};
use crate::base::error::{Error, Result};
use crate::results::Shard;

const MOST_ATTEMPTS: usize = 3;
const TICK: Duration = Duration::from_millis(100);
const BETWEEN_LOOKS: Duration = Duration::from_secs(1);
/// The controller serves a whole university, so the pause between questions doubles up to this.
const LONGEST_PAUSE: Duration = Duration::from_secs(30);
const FIRST_PAUSE: Duration = Duration::from_secs(2);
/// Longer than NFS hides a new file by default.
const FILE_DELAY: Duration = Duration::from_secs(90);
const LONGEST_OUTAGE: Duration = Duration::from_secs(15 * 60);

struct Task {
    index: u16,
    size: usize,
    graded: usize,
    /// The job of each attempt.
    jobs: Vec<u64>,
    /// When Slurm first said that this attempt ended well.
    completed: Option<Instant>,
}

pub(super) struct Array<'a> {
    folder: &'a RunFolder,
    options: &'a [String],
    script: &'a [OsString],
    watcher: &'a Watcher<'a>,
    submissions: usize,
    /// The tasks that have not reported.
    open: Vec<Task>,
    reasons_told: Vec<String>,
    unreachable_since: Option<Instant>,
}

impl<'a> Array<'a> {
    pub fn new(
        folder: &'a RunFolder,
        (count, submissions): (u16, usize),
        options: &'a [String],
        script: &'a [OsString],
        watcher: &'a Watcher<'a>,
    ) -> Self {
        let task = |index| {
            let size = Shard { index, count }.take(0..submissions).count();
            Task { index, size, graded: 0, jobs: Vec::new(), completed: None }
        };
        let open = (1..=count).map(task).collect();
        let (reasons_told, unreachable_since) = (Vec::new(), None);
        Self {
            folder,
            options,
            script,
            watcher,
            submissions,
            open,
            reasons_told,
            unreachable_since,
        }
    }

    /// Says whether all tasks reported. If not, whatever the cause, the rest are cancelled.
    pub fn run(mut self) -> Result<bool> {
        let all: Vec<u16> = self.open.iter().map(|task| task.index).collect();
        self.submit(&all).inspect_err(|_| self.folder.remove())?;
        let outcome = self.follow();
        let jobs: Vec<String> = self.jobs().iter().map(u64::to_string).collect();
        if !jobs.is_empty() {
            let is_done = client::cancel(&jobs).is_ok();
            self.tell(Event::Cancelled { jobs: jobs.join(" "), is_done });
        }
        outcome
    }

    fn follow(&mut self) -> Result<bool> {
        let (mut looked, mut asked, mut pause) = (Instant::now(), Instant::now(), FIRST_PAUSE);
        while !self.open.is_empty() {
            if (self.watcher.is_stopped)() {
                return Ok(false);
            }
            if asked.elapsed() >= pause {
                let has_resubmitted = self.ask_slurm()?;
                pause = if has_resubmitted { FIRST_PAUSE } else { LONGEST_PAUSE.min(pause * 2) };
                asked = Instant::now();
            } else if looked.elapsed() >= BETWEEN_LOOKS {
                self.look_at_folder();
                looked = Instant::now();
            } else {
                std::thread::sleep(TICK);
            }
        }
        Ok(true)
    }

    fn submit(&mut self, tasks: &[u16]) -> Result<()> {
        let job = client::submit(tasks, self.options, self.script)?;
        for task in self.open.iter_mut().filter(|task| tasks.contains(&task.index)) {
            task.jobs.push(job);
            task.completed = None;
        }
        self.tell(Event::Submitted { job, tasks: client::ranges(tasks) });
        Ok(())
    }

    fn look_at_folder(&mut self) {
        let listing = self.folder.listing();
        self.open.retain(|task| !listing.has(task.index, "json"));
        for task in self.open.iter_mut().filter(|task| listing.has(task.index, "count")) {
            task.graded = task.graded.max(self.folder.count(task.index).unwrap_or(0));
        }
        let left: usize = self.open.iter().map(|task| task.size.saturating_sub(task.graded)).sum();
        self.tell(Event::Progress { graded: self.submissions - left, of: self.submissions });
    }

    /// Says whether any task was submitted again.
    fn ask_slurm(&mut self) -> Result<bool> {
        let Some(queue) = self.queue()? else { return Ok(false) };
        // After the question, since a task reports before it ends.
        self.look_at_folder();
        self.tell_why_pending(&queue);
        let lost = |task: &mut Task| Some((task.index, task.jobs.len(), task.loss(&queue)?));
        let lost: Vec<_> = self.open.iter_mut().filter_map(lost).collect();
        for (task, attempts, ending) in &lost {
            if *attempts >= MOST_ATTEMPTS {
                return Err(self.given_up(*task, ending));
            }
            self.tell(Event::Lost { task: *task, ending: ending.clone() });
        }
        if !lost.is_empty() {
            self.submit(&lost.iter().map(|(task, ..)| *task).collect::<Vec<_>>())?;
        }
        Ok(!lost.is_empty())
    }

    /// `None` during an outage of the controller, through which tasks keep running.
    fn queue(&mut self) -> Result<Option<Queue>> {
        let queue = client::queue(&self.jobs());
        let Err(error) = queue else {
            self.unreachable_since = None;
            return queue.map(Some);
        };
        if self.unreachable_since.is_none() {
            self.tell(Event::Unreachable);
        }
        if self.unreachable_since.get_or_insert_with(Instant::now).elapsed() < LONGEST_OUTAGE {
            return Ok(None);
        }
        Err(Error::grader("Slurm has stopped answering")
            .with_detail(error.to_string())
            .with_hint("run the same command later; it skips what is already graded"))
    }

    fn tell_why_pending(&mut self, queue: &Queue) {
        if queue.values().any(|state| *state == State::Running) {
            return;
        }
        for state in queue.values() {
            if let State::Pending(reason) = state
                && reason != "None"
                && !self.reasons_told.contains(reason)
            {
                self.reasons_told.push(reason.clone());
                self.tell(Event::Pending { reason: reason.clone() });
            }
        }
    }

    fn given_up(&self, task: u16, ending: &str) -> Error {
        let Some(log) = self.folder.end_of_log(task) else {
            return Error::grader(format!(
                "task {task} ended as {ending} and left no log in {MOST_ATTEMPTS} attempts, so \
                 this folder seems not to be shared with the nodes"
            ))
            .in_file(self.folder.results_folder())
            .with_hint("give `--out` a folder that every node can write to under the same path");
        };
        let remedy = match ending {
            "TIMEOUT" => "add a longer `--time=…` after `--`, or more tasks",
            "OUT_OF_MEMORY" => "add a larger `--mem-per-cpu=…` after `--`",
            _ => "mend what the log shows",
        };
        Error::grader(format!("task {task} failed {MOST_ATTEMPTS} times, last as {ending}"))
            .in_file(self.folder.file(task, "log"))
            .with_detail(log)
            .with_hint(format!("{remedy}, and run again; what is already graded is skipped"))
    }

    /// The jobs in which an open task is.
    fn jobs(&self) -> Vec<u64> {
        let mut jobs: Vec<u64> = self.open.iter().filter_map(|t| t.jobs.last().copied()).collect();
        jobs.sort();
        jobs.dedup();
        jobs
    }

    fn tell(&self, event: Event) {
        (self.watcher.on_event)(event);
    }
}

impl Task {
    /// How this task ended, if its report will not come.
    fn loss(&mut self, queue: &Queue) -> Option<String> {
        let job = *self.jobs.last()?;
        match queue.get(&(job, self.index)) {
            Some(State::Pending(_) | State::Running) => None,
            Some(State::Ended(ending)) if ending == "COMPLETED" => {
                let waited = self.completed.get_or_insert_with(Instant::now).elapsed();
                (waited > FILE_DELAY).then(|| ending.clone())
            }
            Some(State::Ended(ending)) => Some(ending.clone()),
            Some(State::Stuck) => {
                // If this fails, a held task stays in the queue and uses nothing.
                let _ = client::cancel(&[format!("{job}_{}", self.index)]);
                Some("LAUNCH_FAILED".into())
            }
            None => Some("UNKNOWN".into()),
        }
    }
}
