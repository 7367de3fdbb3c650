//! The grader's side: hands each request to an idle worker, and plays a dialogue's steps.

use std::collections::VecDeque;
use std::io::{self, ErrorKind};
use std::path::{Path, PathBuf};
use std::sync::{Condvar, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use super::keeper::Keeper;
use super::setup::Plan;
use super::wire::{Channel, Order, Report, decode};
use super::{Ending, Folder, Layer, Outcome, Request, Stdin, Step};

/// How many folders the pool keeps loaded for each command that runs at once.
const FOLDERS_PER_CALLER: usize = 4;

/// A new worker costs about half of this, so a short job is done sooner without one.
const BEFORE_HIRING: Duration = Duration::from_millis(20);

pub(super) struct Pool {
    // Declared first, so that the workers are dismissed before their keeper.
    state: Mutex<State>,
    released: Condvar,
    keeper: Keeper,
    layer: Layer,
}

#[derive(Default)]
struct State {
    /// The least recently used comes first.
    idle: VecDeque<Worker>,
    /// Folders that were lately unloaded. One that is wanted again earns a worker of its own.
    unloaded: VecDeque<PathBuf>,
    busy: usize,
    most_busy: usize,
}

struct Worker {
    channel: Channel,
    holds: Option<PathBuf>,
    /// Whether its first report has been read.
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
    pub fn staff(&self, count: usize) {
        let mut state = self.state();
        while state.busy + state.idle.len() < count
            && let Ok(worker) = self.hire()
        {
            state.idle.push_front(worker);
        }
    }

    /// No worker is to be kept for the folder that it holds now.
    pub fn forget_folders(&self) {
        self.state().idle.iter_mut().for_each(|worker| worker.holds = None);
    }

    pub fn run(&self, request: &Request, groups: &[u32]) -> io::Result<Outcome> {
        let fresh = match request.folder {
            Folder::Fresh(path) => Some(path),
            Folder::Kept(_) => None,
        };
        let is_taken = |state: &mut State| state.idle.is_empty() && state.busy > 0;
        let waited = self.released.wait_timeout_while(self.state(), BEFORE_HIRING, is_taken);
        let idle = waited.unwrap_or_else(PoisonError::into_inner).0.choose(fresh);
        let served = self.serve(idle, request, groups);
        let mut state = self.state();
        state.busy -= 1;
        let (outcome, channel) = served?;
        let holds = fresh.map(Path::to_owned);
        state.idle.extend(channel.map(|channel| Worker { channel, holds, is_ready: true }));
        self.released.notify_one();
        Ok(outcome)
    }

    /// Also returns the worker's channel, unless the worker is gone.
    fn serve(
        &self,
        idle: Option<Worker>,
        request: &Request,
        groups: &[u32],
    ) -> io::Result<(Outcome, Option<Channel>)> {
        let order = Order(request, groups);
        let sent = |worker: Worker| {
            let mut channel = worker.when_ready()?;
            channel.send(&order).map(|()| channel)
        };
        let mut channel = match idle.map(sent) {
            Some(Ok(channel)) => channel,
            _ => sent(self.hire()?)?,
        };
        match converse(&mut channel, request) {
            Ok(outcome) => Ok((outcome, Some(channel))),
            // Only without isolation can a command kill its worker. The keeper then kills it.
            Err(cause) if self.layer == Layer::Limits && cause.kind() != ErrorKind::Other => {
                Ok((Outcome::bare(Ending::Signalled(libc::SIGKILL), request.collect.len()), None))
            }
            Err(cause) if cause.kind() == ErrorKind::UnexpectedEof => {
                Err(io::Error::other("a worker process was killed"))
            }
            Err(cause) => Err(cause),
        }
    }

    fn hire(&self) -> io::Result<Worker> {
        Ok(Worker {
            channel: Channel::new(self.keeper.new_worker()?),
            holds: None,
            is_ready: false,
        })
    }

    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Worker {
    fn when_ready(mut self) -> io::Result<Channel> {
        if !self.is_ready {
            let message = self.channel.receive();
            let message = message.map_err(|_| io::Error::other("a worker did not start"))?;
            if let Report::Failed(cause) = decode(&message)? {
                return Err(io::Error::other(cause));
            }
        }
        Ok(self.channel)
    }
}

impl State {
    /// `None` asks for a new worker.
    fn choose(&mut self, folder: Option<&Path>) -> Option<Worker> {
        self.busy += 1;
        self.most_busy = self.most_busy.max(self.busy);
        let holding = |folder| self.idle.iter().rposition(|idle| idle.holds.as_deref() == folder);
        if let Some(index) = holding(folder).or_else(|| holding(None)) {
            return self.idle.remove(index);
        }
        let room = self.most_busy * FOLDERS_PER_CALLER;
        let missed = self.unloaded.iter().any(|unloaded| Some(unloaded.as_path()) == folder);
        if missed && self.busy + self.idle.len() <= room {
            return None;
        }
        let mut worker = self.idle.pop_front()?;
        self.unloaded.extend(worker.holds.take());
        if self.unloaded.len() > room {
            self.unloaded.pop_front();
        }
        Some(worker)
    }
}

/// Answers the worker until it reports the outcome.
fn converse(channel: &mut Channel, request: &Request) -> io::Result<Outcome> {
    let steps = match request.stdin {
        Stdin::Dialogue(steps) => steps,
        Stdin::Bytes(_) | Stdin::Piped(_) => &[],
    };
    let mut dialogue = Dialogue { steps, done: 0, unmatched: Vec::new() };
    loop {
        match decode(&channel.receive()?)? {
            Report::Done(outcome) => return Ok(Outcome { steps_done: dialogue.done, ..outcome }),
            Report::Failed(cause) => return Err(io::Error::other(cause)),
            Report::Printed(bytes) => {
                let keys = dialogue.answer(bytes);
                channel.send(&(&keys[..], dialogue.done == steps.len()))?;
            }
            Report::Ready => {}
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
