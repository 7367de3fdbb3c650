//! Waits for a command, stops it at its limits, and ends whatever it left running.
//!
//! Output and exits arrive as events. Time, memory and the number of processes have no event that
//! an ordinary user can ask for, so a command that lasts beyond a few milliseconds is sampled.

use std::io;
use std::time::{Duration, Instant};

use rustix::event::{PollFd, PollFlags};
use rustix::process::Pid;

use super::disk_usage::{self, CommandState};
use super::meter::Meter;
use super::streams::Streams;
use super::{Activity, Sample, WorkerDirs};
use crate::sandbox::process::{self, Reaped, SigchldPipe};
use crate::sandbox::wire::Channel;
use crate::sandbox::{Ending, Limit, Limits, Outcome, Start, os};

const SAMPLE_INTERVAL: Duration = Duration::from_millis(4);
/// Under wide limits, such as a build's, and in a long run, samples are up to this many times rarer.
const MAX_SPACING: u64 = 4;
const SAMPLES_PER_SPACING: u32 = 4;
/// Added for each thread, so that sampling stays a small share of the work.
const INTERVAL_PER_THREAD: Duration = Duration::from_micros(500);
const SHORTEST_WAIT: Duration = Duration::from_micros(300);
const SAMPLES_PER_DISK_CHECK: u32 = 4;

pub(super) struct Monitor<'a> {
    leader: Pid,
    limits: Limits,
    sigchld: &'a SigchldPipe,
    dirs: &'a WorkerDirs,
    size_limit: u64,
    meter: Meter,
    started: Instant,
    last_sample: Instant,
    next_sample: Instant,
    samples: u32,
    /// The leader's wait status.
    status: Option<i32>,
    peak_memory: u64,
    limit_hit: Option<Limit>,
}

impl<'a> Monitor<'a> {
    pub fn new(
        leader: Pid,
        limits: Limits,
        sigchld: &'a SigchldPipe,
        dirs: &'a WorkerDirs,
        size_limit: u64,
    ) -> Self {
        let now = Instant::now();
        let mut monitor = Self {
            leader,
            limits,
            sigchld,
            dirs,
            size_limit,
            meter: Meter::default(),
            started: now,
            last_sample: now,
            next_sample: now,
            samples: 0,
            status: None,
            peak_memory: 0,
            limit_hit: None,
        };
        monitor.schedule_sample(0);
        monitor
    }

    pub fn run_to_end(mut self, mut streams: Streams, grader: &mut Channel) -> io::Result<Outcome> {
        let stopped_at = self.wait(&mut streams, grader);
        let last_interval = self.last_sample.elapsed();
        let too_many_processes = self.kill_remaining();
        let stopped_at = stopped_at?;
        self.meter.finish(last_interval);
        let too_much_output = !streams.read();
        streams.exchange_dialogue(grader)?;
        // A command that ends between two samples is held to the same limits.
        let ending = if let Some(limit) = stopped_at {
            Ending::Exceeded(limit)
        } else if too_much_output {
            Ending::Exceeded(Limit::Output)
        } else if self.peak_memory > self.limits.memory {
            Ending::Exceeded(Limit::Memory)
        } else if too_many_processes {
            Ending::Exceeded(Limit::Processes)
        } else if let Some(limit) = self.meter.exceeded(&self.limits) {
            Ending::Exceeded(limit)
        } else {
            ending_of(self.status)
        };
        let (stdout, stderr) = streams.take_output();
        Ok(Outcome {
            ending,
            stdout,
            stderr,
            files: Vec::new(),
            written: Vec::new(),
            time: self.meter.cpu.max(self.meter.wall),
            peak_memory: self.peak_memory,
            limit_hit: self.limit_hit,
            steps_done: 0,
            start: Start::NewProcess,
        })
    }

    /// Returns when the leader has ended, or with the limit that was broken.
    fn wait(&mut self, streams: &mut Streams, grader: &mut Channel) -> io::Result<Option<Limit>> {
        loop {
            if streams.is_dialogue() {
                // The command is not charged for the time that the grader takes to answer.
                let before = Instant::now();
                streams.exchange_dialogue(grader)?;
                self.last_sample += before.elapsed();
            }
            if Instant::now() >= self.next_sample
                && let Some(limit) = self.sample(streams)
            {
                return Ok(Some(limit));
            }
            let mut fds = Vec::with_capacity(4);
            fds.extend([
                PollFd::new(grader, PollFlags::IN),
                PollFd::new(self.sigchld, PollFlags::IN),
            ]);
            fds.extend(streams.poll_fds());
            process::poll(&mut fds, Some(self.next_sample.duration_since(Instant::now())))?;
            let ready = |fd: &PollFd| !fd.revents().is_empty();
            let (is_grader_gone, printed) = (ready(&fds[0]), fds[2..].iter().any(ready));
            if is_grader_gone {
                return Err(io::Error::other("the grader is gone"));
            }
            if printed && !streams.read() {
                return Ok(Some(Limit::Output));
            }
            self.sigchld.clear();
            self.reap();
            if self.status.is_some() {
                return Ok(None);
            }
        }
    }

    fn sample(&mut self, streams: &Streams) -> Option<Limit> {
        self.samples += 1;
        let check_disk = self.samples.is_multiple_of(SAMPLES_PER_DISK_CHECK);
        let interval = self.last_sample.elapsed();
        self.last_sample += interval;
        let mut sample = os::sample(&self.limits, check_disk);
        if sample.activity == Activity::Asleep && !self.is_really_asleep(&sample, streams) {
            sample.activity = Activity::Runnable;
        }
        self.peak_memory = self.peak_memory.max(sample.memory);
        if sample.open_files >= self.limits.open_files {
            self.limit_hit = Some(Limit::OpenFiles);
        }
        let (threads, unlinked_bytes) = (sample.threads, sample.unlinked_bytes);
        self.meter.advance(interval, sample);
        self.schedule_sample(threads);
        // However busy the machine is, a command gets only a hundred times its wall limit.
        let starved = self.started.elapsed().as_secs() / 100 > self.limits.wall.as_secs();
        if threads > self.limits.processes {
            Some(Limit::Processes)
        } else if self.peak_memory > self.limits.memory {
            Some(Limit::Memory)
        } else if check_disk && self.exceeds_disk_limit(unlinked_bytes) {
            Some(Limit::Disk)
        } else {
            self.meter.exceeded(&self.limits).or(starved.then_some(Limit::Wall))
        }
    }

    fn exceeds_disk_limit(&self, unlinked_bytes: u64) -> bool {
        match self.size_limit.checked_sub(unlinked_bytes) {
            Some(left) => disk_usage::exceeds(self.dirs, left, CommandState::Running),
            None => true,
        }
    }

    /// A command only seems asleep when it has just ended, when it waits for the worker, or when
    /// one of its threads woke another while they were being read.
    fn is_really_asleep(&self, sample: &Sample, streams: &Streams) -> bool {
        if sample.threads > 1 {
            let again = os::sample(&self.limits, false);
            if again.activity > sample.activity || again.cpu != sample.cpu {
                return false;
            }
        }
        !streams.has_unread_output() && !process::has_ended(self.leader)
    }

    fn schedule_sample(&mut self, threads: u32) {
        // One step for each 256 MiB and each two seconds that the limits allow.
        let by_limits = (self.limits.memory >> 28).min(self.limits.wall.as_secs() / 2);
        let by_age = u64::from(self.samples / SAMPLES_PER_SPACING) + 1;
        let spacing = by_limits.max(by_age).min(MAX_SPACING) as u32;
        let usual = SAMPLE_INTERVAL * spacing + INTERVAL_PER_THREAD * threads.min(32);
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
                    self.record_peak_memory(memory);
                    if pid == self.leader {
                        self.status.get_or_insert(status);
                    }
                }
            }
        }
    }

    /// The kernel counts the worker's own memory, which a child shares until `execve`, in that
    /// child's peak. A large worker must not put a command over its limit.
    fn record_peak_memory(&mut self, memory: u64) {
        if memory <= self.limits.memory || memory > process::own_peak_memory() + (2 << 20) {
            self.peak_memory = self.peak_memory.max(memory);
        }
    }

    /// Returns whether the command left more processes than it may have.
    fn kill_remaining(&mut self) -> bool {
        let mut left = self.reap();
        let too_many_processes = left
            && self.status.is_some()
            && os::sample(&self.limits, false).threads >= self.limits.processes;
        if left || !os::MONITORS_PROCESSES {
            os::kill_command(self.leader);
        }
        while left {
            os::kill_descendants(&[]);
            self.sigchld.wait();
            left = self.reap();
        }
        too_many_processes
    }
}

fn ending_of(status: Option<i32>) -> Ending {
    let Some(status) = status else { return Ending::Signalled(libc::SIGKILL) };
    if !libc::WIFSIGNALED(status) {
        return Ending::Exited(libc::WEXITSTATUS(status));
    }
    match libc::WTERMSIG(status) {
        libc::SIGXFSZ => Ending::Exceeded(Limit::Disk),
        libc::SIGXCPU => Ending::Exceeded(Limit::Cpu),
        signal => Ending::Signalled(signal),
    }
}
