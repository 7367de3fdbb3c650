//! A worker process: enters its jail once, then runs one command after another in it.

mod disk_usage;
mod launch;
mod meter;
mod monitor;
mod rewinder;
mod streams;
mod working_folder;

use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;
use std::path::Path;

use super::process::{self, SigchldPipe};
use super::setup::Plan;
use super::wire::{Channel, Job, WorkerMessage, decode};
use super::{
    Collected, Context, Ending, Fallback, Folder, Layer, Limit, Outcome, Rewindable, Start, os,
};
use disk_usage::CommandState;
pub(super) use launch::{Launch, WorkerDirs, set_limit};
pub(super) use meter::{Activity, Sample};
use monitor::Monitor;
use rewinder::{LoadedProgram, Rewinder};
use streams::{InputBuffer, Streams};
use working_folder::WorkingFolder;

/// What programs print when they meet a limit that the kernel enforces by refusing a call.
const LIMIT_MESSAGES: [(&str, Limit); 5] = [
    ("Too many open files", Limit::OpenFiles),
    ("No space left on device", Limit::Disk),
    ("unable to create native thread", Limit::Processes),
    ("java.lang.OutOfMemoryError", Limit::Memory),
    ("Cannot allocate memory", Limit::Memory),
];

pub(super) fn main(plan: &Plan, number: u64, socket: UnixStream) {
    process::block_signals();
    if process::close_all_but(socket.as_fd()).is_err() || rustix::process::setsid().is_err() {
        return;
    }
    let mut channel = Channel::new(socket);
    // Of one length for every worker, because paths end up on the command's stack.
    let worker_folder = plan.home.join(format!("{number:06}"));
    if let Err(cause) = enter_and_serve(plan, &worker_folder, &mut channel) {
        let _ = channel.send(&WorkerMessage::Failed(&cause.to_string()));
    }
}

fn enter_and_serve(plan: &Plan, worker_folder: &Path, channel: &mut Channel) -> io::Result<()> {
    let jail = os::Jail::enter(plan, worker_folder)?;
    let mut worker = Worker::new(plan, jail)?;
    channel.send(&WorkerMessage::Ready)?;
    worker.serve(channel)
}

struct Worker<'a> {
    plan: &'a Plan,
    jail: os::Jail<'a>,
    folder: WorkingFolder,
    input: InputBuffer,
    sigchld: SigchldPipe,
    rewinder: Rewinder,
}

impl<'a> Worker<'a> {
    fn new(plan: &'a Plan, mut jail: os::Jail<'a>) -> io::Result<Self> {
        os::become_supervisor(c"lg-worker");
        launch::set_shared_limits();
        let folder = WorkingFolder::new(jail.dirs());
        let input = InputBuffer::new(jail.dirs().owner).context("make a file for stdin")?;
        jail.install_filter()?;
        Ok(Self {
            plan,
            jail,
            folder,
            input,
            sigchld: SigchldPipe::install()?,
            rewinder: Rewinder::default(),
        })
    }

    fn serve(&mut self, channel: &mut Channel) -> io::Result<()> {
        while let Ok(message) = channel.receive() {
            let outcome = self.run(&decode(&message)?, channel)?;
            channel.send(&WorkerMessage::Done(outcome))?;
        }
        Ok(())
    }

    fn run(&mut self, job: &Job, channel: &mut Channel) -> io::Result<Outcome> {
        let mut outcome = match self.try_rewinding(job) {
            Ok(Some(outcome)) => outcome,
            Ok(None) => self.start(job, channel)?,
            Err(cause) => Outcome { start: Start::FellBack(cause), ..self.start(job, channel)? },
        };
        if outcome.start != Start::Rewound {
            self.rewinder.record_start(&outcome);
        }
        outcome.limit_hit = match outcome.ending {
            Ending::Exceeded(_) => None,
            Ending::Exited(0) => outcome.limit_hit,
            _ => outcome.limit_hit.or_else(|| limit_named_in(&outcome.stderr)),
        };
        Ok(outcome)
    }

    /// `None` if rewinding is not tried for this job.
    fn try_rewinding(&mut self, job: &Job) -> Result<Option<Outcome>, Fallback> {
        if !Rewindable::IS_POSSIBLE || self.plan.layer == Layer::Limits || self.plan.always_spawn {
            return Ok(None);
        }
        self.rewinder.switch_to(job);
        if self.rewinder.should_load() {
            let loaded = self.load(job);
            self.rewinder.set_loaded(loaded)?;
        }
        self.rewinder.run(job, &self.input, &self.sigchld)
    }

    /// An error that matters happens again when the command is started, and is reported then.
    fn load(&mut self, job: &Job) -> Result<LoadedProgram, Fallback> {
        self.fill_folder(job)?;
        let (streams, stdio) = Streams::open(job, &self.input, self.jail.dirs().owner)?;
        let stdin = stdio[0].try_clone()?.into();
        let launch =
            Launch::new(job, self.jail.dirs(), &self.plan.path, stdio).map_err(io::Error::from)?;
        let pid = self.jail.spawn(Launch { is_traced: true, ..launch })??;
        Ok(LoadedProgram::new(Rewindable::load(pid, &job.limits, &self.sigchld)?, streams, stdin))
    }

    /// Runs the job in a new process.
    fn start(&mut self, job: &Job, channel: &mut Channel) -> io::Result<Outcome> {
        let size = self.fill_folder(job).context("fill the working folder")?;
        let size_limit = size.saturating_add(job.limits.disk);
        let (streams, stdio) = Streams::open(job, &self.input, self.jail.dirs().owner)
            .context("open the command's streams")?;
        let Ok(launch) = Launch::new(job, self.jail.dirs(), &self.plan.path, stdio) else {
            return Ok(Outcome::bare(Ending::NotStarted(ErrorKind::Other), job.collect.len()));
        };
        let leader = match self.jail.spawn(launch)? {
            Ok(leader) => leader,
            Err(cause) => return not_started(cause, job),
        };
        let dirs = self.jail.dirs();
        let monitor = Monitor::new(leader, job.limits, &self.sigchld, dirs, size_limit);
        let mut outcome = monitor.run_to_end(streams, channel)?;
        self.jail.remove_leftovers();
        self.read_folder(job, size_limit, &mut outcome).context("read the working folder")?;
        Ok(outcome)
    }

    /// Returns the size of what the command starts with.
    fn fill_folder(&mut self, job: &Job) -> io::Result<u64> {
        let inputs = job.files.iter().map(|file| disk_usage::rounded(file.content.len() as u64));
        let size = self.folder.reset_to(job.folder)? + inputs.sum::<u64>();
        self.jail.set_disk_capacity(size.saturating_add(job.limits.disk))?;
        self.jail.allow_reading(&job.readable)?;
        self.folder.fill(&job.files)?;
        Ok(size)
    }

    fn read_folder(&mut self, job: &Job, size_limit: u64, outcome: &mut Outcome) -> io::Result<()> {
        let overfull = self.folder.poll_modified()
            && disk_usage::exceeds(self.jail.dirs(), size_limit, CommandState::Ended);
        let mut exceeded = overfull.then_some(Limit::Disk);
        for name in &job.collect {
            outcome.files.push(self.collect(name, job.limits.output, &mut exceeded)?);
        }
        match self.folder.written(&job.collect_written, &job.files, job.limits.disk)? {
            Some(names) => {
                for name in names {
                    let file = self.collect(&name, job.limits.output, &mut exceeded)?;
                    outcome.written.push((name, file));
                }
            }
            None => exceeded = Some(Limit::Disk),
        }
        // A full disk comes first: a program that cannot write often loops or crashes next.
        if let Some(limit) = exceeded
            && (overfull || !matches!(outcome.ending, Ending::Exceeded(_)))
        {
            outcome.ending = Ending::Exceeded(limit);
        }
        match job.folder {
            Folder::Kept(folder) if !overfull => self.folder.write_back(folder),
            _ => Ok(()),
        }
    }

    /// Cuts a file that is larger than `limit`, and says so in `exceeded`.
    fn collect(
        &self,
        name: &str,
        limit: u64,
        exceeded: &mut Option<Limit>,
    ) -> io::Result<Collected> {
        let mut file = self.folder.collect(name, limit.saturating_add(1))?;
        if let Collected::File { content, .. } = &mut file
            && content.len() as u64 > limit
        {
            content.pop();
            exceeded.get_or_insert(Limit::Output);
        }
        Ok(file)
    }
}

/// Tells a program that cannot be executed from a machine that cannot execute anything.
fn not_started(cause: io::Error, job: &Job) -> io::Result<Outcome> {
    let kind = match cause.raw_os_error() {
        Some(libc::EAGAIN | libc::ENOMEM | libc::ENFILE | libc::EIO) => {
            return Err(cause).context("start a process");
        }
        Some(libc::ENOEXEC) => ErrorKind::InvalidData,
        Some(libc::ENOTDIR) => ErrorKind::NotFound,
        _ => cause.kind(),
    };
    Ok(Outcome::bare(Ending::NotStarted(kind), job.collect.len()))
}

fn limit_named_in(stderr: &[u8]) -> Option<Limit> {
    let text = String::from_utf8_lossy(stderr);
    LIMIT_MESSAGES.iter().find(|(words, _)| text.contains(words)).map(|&(_, limit)| limit)
}
