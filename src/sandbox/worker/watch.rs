//! Waits for a command, stops it at its limits, and ends whatever it left running.
//!
//! Output and exits arrive as events. Time, memory and the number of processes have no event that
//! an ordinary user can ask for, so a command that lasts beyond a few milliseconds is sampled.

use std::io;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags};
use rustix::process::Pid;

use super::meter::Meter;
use super::streams::Streams;
use super::usage::{self, Moment};
use super::{Activity, Places, Sample};
use crate::sandbox::process::{self, ChildBell, Reaped};
use crate::sandbox::wire::Channel;
use crate::sandbox::{Ending, Limit, Limits, Outcome, os};

const SAMPLE_EVERY: Duration = Duration::from_millis(4);
/// Under wide limits, such as a build's, and in a long run, samples may be this many times as far apart.
const MOST_SPACING: u64 = 4;
const SAMPLES_PER_SPACING: u32 = 4;
/// Added for each thread, so that sampling stays a small share of the work.
const PER_THREAD: Duration = Duration::from_micros(500);
const SHORTEST_WAIT: Duration = Duration::from_micros(300);
const SAMPLES_PER_DISK_CHECK: u32 = 4;

pub(super) struct Watch<'a> {
    leader: Pid,
    limits: Limits,
    bell: &'a ChildBell,
    places: &'a Places,
    size_limit: u64,
    meter: Meter,
    started: Instant,
    sampled: Instant,
    next_sample: Instant,
    samples: u32,
    /// The leader's wait status.
    status: Option<i32>,
    peak_memory: u64,
    limit_hit: Option<Limit>,
}

impl<'a> Watch<'a> {
    pub fn new(
        leader: Pid,
        limits: Limits,
        bell: &'a ChildBell,
        places: &'a Places,
        size_limit: u64,
    ) -> Self {
        let now = Instant::now();
        let mut watch = Self {
            leader,
            limits,
            bell,
            places,
            size_limit,
            meter: Meter::default(),
            started: now,
            sampled: now,
            next_sample: now,
            samples: 0,
            status: None,
            peak_memory: 0,
            limit_hit: None,
        };
        watch.plan_sample(0);
        watch
    }

    pub fn until_the_end(
        mut self,
        mut streams: Streams,
        grader: &mut Channel,
    ) -> io::Result<Outcome> {
        let stopped_at = self.wait(&mut streams, grader);
        let last_interval = self.sampled.elapsed();
        let crowded = self.end_everything();
        let stopped_at = stopped_at?;
        self.meter.finish(last_interval);
        let flooded = !streams.read();
        streams.converse(grader)?;
        // A command that ends between two samples is held to the same limits.
        let exceeded = stopped_at
            .or(flooded.then_some(Limit::Output))
            .or((self.peak_memory > self.limits.memory).then_some(Limit::Memory))
            .or(crowded.then_some(Limit::Processes))
            .or(self.meter.exceeded(&self.limits));
        let (stdout, stderr) = streams.take_output();
        Ok(Outcome {
            ending: exceeded.map_or_else(|| ending_of(self.status), Ending::Exceeded),
            stdout,
            stderr,
            files: Vec::new(),
            written: Vec::new(),
            time: self.meter.cpu.max(self.meter.wall),
            peak_memory: self.peak_memory,
            limit_hit: self.limit_hit,
            steps_done: 0,
        })
    }

    /// Returns when the leader has ended, or with the limit that was broken.
    fn wait(&mut self, streams: &mut Streams, grader: &mut Channel) -> io::Result<Option<Limit>> {
        loop {
            if streams.is_dialogue() {
                // The command is not charged for the grader's thinking.
                let before = Instant::now();
                streams.converse(grader)?;
                self.sampled += before.elapsed();
            }
            if Instant::now() >= self.next_sample
                && let Some(limit) = self.sample(streams)
            {
                return Ok(Some(limit));
            }
            let mut fds = Vec::with_capacity(4);
            fds.extend([PollFd::new(grader, PollFlags::IN), PollFd::new(self.bell, PollFlags::IN)]);
            fds.extend(streams.interests());
            process::poll(&mut fds, Some(self.next_sample.duration_since(Instant::now())))?;
            let ready = |fd: &PollFd| !fd.revents().is_empty();
            let (abandoned, printed) = (ready(&fds[0]), fds[2..].iter().any(ready));
            if abandoned {
                return Err(io::Error::other("the grader is gone"));
            }
            if printed && !streams.read() {
                return Ok(Some(Limit::Output));
            }
            self.bell.clear();
            self.reap();
            if self.status.is_some() {
                return Ok(None);
            }
        }
    }

    fn sample(&mut self, streams: &Streams) -> Option<Limit> {
        self.samples += 1;
        let check_disk = self.samples.is_multiple_of(SAMPLES_PER_DISK_CHECK);
        let interval = self.sampled.elapsed();
        self.sampled += interval;
        let mut sample = os::sample(&self.limits, check_disk);
        if sample.activity == Activity::Asleep && !self.is_really_asleep(&sample, streams) {
            sample.activity = Activity::Runnable;
        }
        self.peak_memory = self.peak_memory.max(sample.memory);
        if sample.open_files >= self.limits.open_files {
            self.limit_hit = Some(Limit::OpenFiles);
        }
        let (threads, room) = (sample.threads, self.size_limit.checked_sub(sample.nameless_bytes));
        self.meter.advance(interval, sample);
        self.plan_sample(threads);
        // No load excuses a command for ever.
        let starved = self.started.elapsed().as_secs() / 100 > self.limits.wall.as_secs();
        if threads > self.limits.processes {
            Some(Limit::Processes)
        } else if self.peak_memory > self.limits.memory {
            Some(Limit::Memory)
        } else if check_disk
            && room.is_none_or(|room| usage::exceeds(self.places, room, Moment::WhileRunning))
        {
            Some(Limit::Disk)
        } else {
            self.meter.exceeded(&self.limits).or(starved.then_some(Limit::Wall))
        }
    }

    /// A command only seems asleep when it has just ended, when it waits for the worker, or when
    /// one of its threads woke another while they were being read.
    fn is_really_asleep(&self, sample: &Sample, streams: &Streams) -> bool {
        let again = (sample.threads > 1).then(|| os::sample(&self.limits, false));
        let stirred = again.is_some_and(|it| it.activity > sample.activity || it.cpu != sample.cpu);
        !stirred && !streams.is_backed_up() && !process::has_ended(self.leader)
    }

    fn plan_sample(&mut self, threads: u32) {
        let room = (self.limits.memory >> 28).min(self.limits.wall.as_secs() / 2);
        let spacing = room.max(u64::from(self.samples / SAMPLES_PER_SPACING) + 1);
        let usual = SAMPLE_EVERY * spacing.min(MOST_SPACING) as u32 + PER_THREAD * threads.min(32);
        let wait = usual.min(self.meter.time_left(&self.limits)).max(SHORTEST_WAIT);
        self.next_sample = Instant::now() + wait;
    }

    /// Collects the children that have ended. Returns whether any is left.
    fn reap(&mut self) -> bool {
        loop {
            match process::reap() {
                Reaped::NoChildren => return false,
                Reaped::StillRunning => return true,
                Reaped::Child { status, .. } if libc::WIFSTOPPED(status) => {}
                Reaped::Child { pid, status, cpu, memory } => {
                    self.meter.add_reaped(cpu);
                    self.note_peak(memory);
                    if pid == self.leader {
                        self.status.get_or_insert(status);
                    }
                }
            }
        }
    }

    /// The kernel counts the worker's own memory, which a child shares until `execve`, in that
    /// child's peak. A large worker must not put a command over its limit.
    fn note_peak(&mut self, memory: u64) {
        if memory <= self.limits.memory || memory > process::own_peak_memory() + (2 << 20) {
            self.peak_memory = self.peak_memory.max(memory);
        }
    }

    /// Returns whether the command left more processes than it may have.
    fn end_everything(&mut self) -> bool {
        let mut left = self.reap();
        let crowded = left
            && self.status.is_some()
            && os::sample(&self.limits, false).threads >= self.limits.processes;
        if left || !os::WATCHES_PROCESSES {
            os::kill_command(self.leader);
        }
        while left {
            os::kill_descendants(&[]);
            self.bell.wait();
            left = self.reap();
        }
        crowded
    }
}

fn ending_of(status: Option<i32>) -> Ending {
    let Some(status) = status else { return Ending::Signalled(libc::SIGKILL) };
    match libc::WIFSIGNALED(status).then(|| libc::WTERMSIG(status)) {
        None => Ending::Exited(libc::WEXITSTATUS(status)),
        Some(libc::SIGXFSZ) => Ending::Exceeded(Limit::Disk),
        Some(libc::SIGXCPU) => Ending::Exceeded(Limit::Cpu),
        Some(signal) => Ending::Signalled(signal),
    }
}
