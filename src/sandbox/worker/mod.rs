//! A worker process: enters its jail once, then runs one command after another in it.

mod launch;
mod meter;
mod repeat;
mod stage;
mod streams;
mod usage;
mod watch;

use std::io::{self, ErrorKind};
use std::os::fd::AsFd;
use std::os::unix::net::UnixStream;

use super::process::{self, ChildBell};
use super::setup::Plan;
use super::wire::{Channel, Job, Report, decode};
use super::{Collected, Doing, Ending, Folder, Layer, Limit, Outcome, Rewindable, os};
pub(super) use launch::{Launch, Places, limit_to};
pub(super) use meter::{Activity, Sample};
use repeat::{Loaded, Repeats};
use stage::Stage;
use streams::{InputBuffer, Streams};
use usage::Moment;
use watch::Watch;

/// What programs print when they meet a limit that the kernel enforces by refusing a call.
const SYMPTOMS: [(&str, Limit); 5] = [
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
    let area = plan.home.join(format!("{number:06}"));
    let served = os::Jail::enter(plan, &area).and_then(|jail| {
        let mut worker = Worker::new(plan, jail)?;
        channel.send(&Report::Ready)?;
        worker.serve(&mut channel)
    });
    if let Err(cause) = served {
        let _ = channel.send(&Report::Failed(&cause.to_string()));
    }
}

struct Worker<'a> {
    plan: &'a Plan,
    jail: os::Jail<'a>,
    stage: Stage,
    input: InputBuffer,
    bell: ChildBell,
    repeats: Repeats,
}

impl<'a> Worker<'a> {
    fn new(plan: &'a Plan, mut jail: os::Jail<'a>) -> io::Result<Self> {
        os::become_supervisor(c"lg-worker");
        launch::set_shared_limits();
        let stage = Stage::new(jail.places());
        let input = InputBuffer::new(jail.places().owner).doing("make a file for stdin")?;
        jail.seal()?;
        Ok(Self {
            plan,
            jail,
            stage,
            input,
            bell: ChildBell::install()?,
            repeats: Repeats::default(),
        })
    }

    fn serve(&mut self, channel: &mut Channel) -> io::Result<()> {
        while let Ok(message) = channel.receive() {
            let outcome = self.run(&decode(&message)?, channel)?;
            channel.send(&Report::Done(outcome))?;
        }
        Ok(())
    }

    fn run(&mut self, job: &Job, channel: &mut Channel) -> io::Result<Outcome> {
        let may_rewind =
            Rewindable::IS_POSSIBLE && self.plan.layer != Layer::Limits && !self.plan.always_spawn;
        if may_rewind && self.repeats.begin(job) {
            let loaded = self.load(job);
            self.repeats.accept(loaded);
        }
        let mut outcome = match self.repeats.run(job, &self.input, &self.bell) {
            Some(outcome) => outcome,
            None => self.start(job, channel).inspect(|outcome| self.repeats.learn(outcome))?,
        };
        outcome.limit_hit = match outcome.ending {
            Ending::Exceeded(_) => None,
            Ending::Exited(0) => outcome.limit_hit,
            _ => outcome.limit_hit.or_else(|| symptom(&outcome.stderr)),
        };
        Ok(outcome)
    }

    /// Whatever goes wrong here is reported by the usual start that follows, if it matters.
    fn load(&mut self, job: &Job) -> io::Result<Loaded> {
        self.fill_folder(job)?;
        let (streams, stdio) = Streams::open(job, &self.input, self.jail.places().owner)?;
        let stdin = stdio[0].try_clone()?.into();
        let launch = Launch::new(job, self.jail.places(), &self.plan.path, stdio)?;
        let pid = self.jail.spawn(Launch { is_traced: true, ..launch })??;
        Ok(Loaded::new(Rewindable::load(pid, &job.limits, &self.bell)?, streams, stdin))
    }

    fn start(&mut self, job: &Job, channel: &mut Channel) -> io::Result<Outcome> {
        let size = self.fill_folder(job).doing("fill the working folder")?;
        let size_limit = size.saturating_add(job.limits.disk);
        let (streams, stdio) = Streams::open(job, &self.input, self.jail.places().owner)
            .doing("open the command's streams")?;
        let Ok(launch) = Launch::new(job, self.jail.places(), &self.plan.path, stdio) else {
            return Ok(Outcome::bare(Ending::NotStarted(ErrorKind::Other), job.collect.len()));
        };
        let leader = match self.jail.spawn(launch)? {
            Ok(leader) => leader,
            Err(cause) => return not_started(cause, job),
        };
        let places = self.jail.places();
        let watch = Watch::new(leader, job.limits, &self.bell, places, size_limit);
        let mut outcome = watch.until_the_end(streams, channel)?;
        self.jail.sweep();
        self.read_folder(job, size_limit, &mut outcome).doing("read the working folder")?;
        Ok(outcome)
    }

    /// Returns the size of what the command starts with.
    fn fill_folder(&mut self, job: &Job) -> io::Result<u64> {
        let inputs = job.files.iter().map(|file| usage::rounded(file.content.len() as u64));
        let size = self.stage.clear_for(job.folder)? + inputs.sum::<u64>();
        self.jail.make_room(size.saturating_add(job.limits.disk))?;
        self.jail.admit(&job.readable)?;
        self.stage.fill(&job.files)?;
        Ok(size)
    }

    fn read_folder(&mut self, job: &Job, size_limit: u64, outcome: &mut Outcome) -> io::Result<()> {
        let overfull = self.stage.was_touched()
            && usage::exceeds(self.jail.places(), size_limit, Moment::Afterwards);
        let mut exceeded = overfull.then_some(Limit::Disk);
        let mut read = |name: &str| -> io::Result<Collected> {
            let mut file = self.stage.collect(name, job.limits.output.saturating_add(1))?;
            if let Collected::File { content, .. } = &mut file
                && content.len() as u64 > job.limits.output
            {
                content.pop();
                exceeded.get_or_insert(Limit::Output);
            }
            Ok(file)
        };
        for name in &job.collect {
            outcome.files.push(read(name)?);
        }
        match self.stage.written(&job.collect_written, &job.files, job.limits.disk)? {
            Some(names) => {
                for name in names {
                    let file = read(&name)?;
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
            Folder::Kept(folder) if !overfull => self.stage.write_back(folder),
            _ => Ok(()),
        }
    }
}

/// Tells a program that cannot be executed from a machine that cannot execute anything.
fn not_started(cause: io::Error, job: &Job) -> io::Result<Outcome> {
    let kind = match cause.raw_os_error() {
        Some(libc::EAGAIN | libc::ENOMEM | libc::ENFILE | libc::EIO) => {
            return Err(cause).doing("start a process");
        }
        Some(libc::ENOEXEC) => ErrorKind::InvalidData,
        Some(libc::ENOTDIR) => ErrorKind::NotFound,
        _ => cause.kind(),
    };
    Ok(Outcome::bare(Ending::NotStarted(kind), job.collect.len()))
}

fn symptom(stderr: &[u8]) -> Option<Limit> {
    let text = String::from_utf8_lossy(stderr);
    SYMPTOMS.iter().find(|(words, _)| text.contains(words)).map(|&(_, limit)| limit)
}
