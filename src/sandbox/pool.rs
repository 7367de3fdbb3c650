//! The grader's side: hands each request to an idle worker, and plays a dialogue's steps.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::keeper::Keeper;
use super::setup::Plan;
use super::wire::{Channel, Job, Keystrokes, WorkerMessage, decode};
use super::{Ending, Folder, Layer, Outcome, Step};

/// How many folders the pool keeps loaded for each command that runs at once.
const FOLDERS_PER_CALLER: usize = 4;

/// A new worker costs about half of this, so a short job is done sooner without one.
const WAIT_FOR_IDLE_WORKER: Duration = Duration::from_millis(20);

pub(super) struct Pool {
    // Declared first, so that the workers end before their keeper.
    state: Mutex<State>,
    released: Condvar,
    keeper: Keeper,
    layer: Layer,
}

#[derive(Default)]
struct State {
    /// The least recently used comes first.
    idle: VecDeque<Worker>,
    /// Folders that workers lately gave up. One that is wanted again gets a worker of its own.
    evicted: VecDeque<PathBuf>,
    busy: usize,
    peak_busy: usize,
}

struct Worker {
    channel: Channel,
    /// The folder of which it has a copy.
    folder: Option<PathBuf>,
    /// Whether its first message has been read.
    is_ready: bool,
}

impl Pool {
    pub fn start(plan: &Plan) -> io::Result<Self> {
        Ok(Self {
            state: Mutex::default(),
            released: Condvar::new(),
            keeper: Keeper::start(plan)?,
            layer: plan.layer,
        })
    }

    /// Starts workers until there are `count`, and does not wait for them.
    pub fn start_workers(&self, count: usize) {
        let mut state = self.state();
        while state.busy + state.idle.len() < count
            && let Ok(worker) = self.start_worker()
        {
            state.idle.push_front(worker);
        }
    }

    /// Lets any command take any idle worker, whatever folder it has a copy of.
    pub fn forget_folders(&self) {
        for worker in &mut self.state().idle {
            worker.folder = None;
        }
    }

    /// `steps` are those of a dialogue.
    pub fn run(&self, job: &Job, steps: &[Step]) -> io::Result<Outcome> {
        let folder = match job.folder {
            Folder::Fresh(path) => Some(path),
            Folder::Kept(_) => None,
        };
        let idle = self.take_worker(folder);
        let served = self.serve(idle, job, steps);
        let mut state = self.state();
        state.busy -= 1;
        let (outcome, channel) = served?;
        if let Some(channel) = channel {
            let folder = folder.map(Path::to_owned);
            state.idle.push_back(Worker { channel, folder, is_ready: true });
        }
        self.released.notify_one();
        Ok(outcome)
    }

    /// Waits briefly if all workers are busy. `None` asks for a new one.
    fn take_worker(&self, folder: Option<&Path>) -> Option<Worker> {
        let all_are_busy = |state: &mut State| state.idle.is_empty() && state.busy > 0;
        let waited =
            self.released.wait_timeout_while(self.state(), WAIT_FOR_IDLE_WORKER, all_are_busy);
        let (mut state, _) = waited.unwrap_or_else(PoisonError::into_inner);
        state.choose(folder)
    }

    /// Also returns the worker's channel, unless the worker is gone.
    fn serve(
        &self,
        idle: Option<Worker>,
        job: &Job,
        steps: &[Step],
    ) -> io::Result<(Outcome, Option<Channel>)> {
        // An idle worker may have died since its last job.
        let mut channel = match idle.map(|worker| worker.send(job)) {
            Some(Ok(channel)) => channel,
            _ => self.start_worker()?.send(job)?,
        };
        match wait_for_outcome(&mut channel, steps) {
            Ok(outcome) => Ok((outcome, Some(channel))),
            // Only without isolation can a command kill its worker. The keeper then kills it.
            Err(cause) if self.layer == Layer::Limits && cause.kind() != ErrorKind::Other => {
                Ok((Outcome::bare(Ending::Signalled(libc::SIGKILL), job.collect.len()), None))
            }
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
                Err(io::Error::other("a worker process was killed"))
            }
            Err(cause) => Err(cause),
        }
    }

    fn start_worker(&self) -> io::Result<Worker> {
        Ok(Worker {
            channel: Channel::new(self.keeper.new_worker()?),
            folder: None,
            is_ready: false,
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Worker {
    /// Waits until the worker is ready, and sends it the job.
    fn send(mut self, job: &Job) -> io::Result<Channel> {
        if !self.is_ready {
            let message = self.channel.receive();
            let message = message.map_err(|_| io::Error::other("a worker did not start"))?;
            if let WorkerMessage::Failed(cause) = decode(&message)? {
                return Err(io::Error::other(cause));
            }
        }
        self.channel.send(job)?;
        Ok(self.channel)
    }
}

impl State {
    /// `None` asks for a new worker.
    fn choose(&mut self, folder: Option<&Path>) -> Option<Worker> {
        self.busy += 1;
        self.peak_busy = self.peak_busy.max(self.busy);
        if let Some(index) = self.last_idle_with(folder).or_else(|| self.last_idle_with(None)) {
            return self.idle.remove(index);
        }
        let capacity = self.peak_busy * FOLDERS_PER_CALLER;
        let was_evicted = self.evicted.iter().any(|evicted| Some(evicted.as_path()) == folder);
        if was_evicted && self.busy + self.idle.len() <= capacity {
            return None;
        }
        let mut worker = self.idle.pop_front()?;
        if let Some(evicted) = worker.folder.take() {
            self.evicted.push_back(evicted);
        }
        if self.evicted.len() > capacity {
            self.evicted.pop_front();
        }
        Some(worker)
    }

    fn last_idle_with(&self, folder: Option<&Path>) -> Option<usize> {
        self.idle.iter().rposition(|worker| worker.folder.as_deref() == folder)
    }
}

/// Answers the worker until it reports the outcome.
fn wait_for_outcome(channel: &mut Channel, steps: &[Step]) -> io::Result<Outcome> {
    let mut dialogue = Dialogue { steps, done: 0, unmatched: Vec::new() };
    loop {
        match decode(&channel.receive()?)? {
            WorkerMessage::Done(outcome) => {
                return Ok(Outcome { steps_done: dialogue.done, ..outcome });
            }
            WorkerMessage::Failed(cause) => return Err(io::Error::other(cause)),
            WorkerMessage::Printed(bytes) => {
                let keys = dialogue.answer(bytes);
                channel
                    .send(&Keystrokes { keys: &keys, are_last: dialogue.done == steps.len() })?;
            }
            WorkerMessage::Ready => {}
        }
    }
}

struct Dialogue<'a> {
    steps: &'a [Step],
    done: usize,
    /// What was printed since the last match.
    unmatched: Vec<u8>,
}

impl Dialogue<'_> {
    /// The keys of every step that `printed` releases.
    fn answer(&mut self, printed: &[u8]) -> Vec<u8> {
        self.unmatched.extend_from_slice(printed);
        let mut keys = Vec::new();
        while let Some(step) = self.steps.get(self.done) {
            if let Some(prompt) = &step.wait_for {
                let Some(end) = prompt.find(&self.unmatched).map(|found| found.end()) else {
                    break;
                };
                self.unmatched.drain(..end);
            }
            keys.extend_from_slice(&step.send);
            self.done += 1;
        }
        keys
    }
}
