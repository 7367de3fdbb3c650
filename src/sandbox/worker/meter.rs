//! Turns samples of a command's processes into the time that it is charged. Pure.
//!
//! Between two samples a command is charged what it computed, and the rest of the interval only
//! if all its threads are then asleep. Waiting for a processor, for the disk or for the host of a
//! virtual machine is therefore free, even in a child that lived too briefly to be sampled.

use std::collections::BTreeMap;
use std::time::Duration;

use crate::sandbox::{Limit, Limits};

/// How long a command may wait on a slow disk before that counts as sleep.
const FREE_DISK_WAIT: Duration = Duration::from_secs(10);

/// A command's processes at one moment.
#[derive(Debug, Default)]
pub(in crate::sandbox) struct Sample {
    pub activity: Activity,
    /// Each process's processor time, by its id.
    pub cpu: Vec<(i32, Duration)>,
    /// The processor time of the children that those processes have waited for.
    pub cpu_of_ended: Duration,
    /// How long each thread has queued for a processor, by its id.
    pub queued: BTreeMap<i32, Duration>,
    pub threads: u32,
    pub memory: u64,
    /// The most that any one process has open.
    pub open_files: u32,
    /// The size of open files that no longer have a name.
    pub unlinked_bytes: u64,
}

/// That of the busiest thread.
#[derive(Debug, Default, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(in crate::sandbox) enum Activity {
    #[default]
    Asleep,
    OnDisk,
    Runnable,
}

#[derive(Debug, Default)]
pub(super) struct Meter {
    pub cpu: Duration,
    pub wall: Duration,
    /// Of the processes that the worker has reaped.
    reaped: Duration,
    /// The sum of every process's latest reading, for children that nobody waits for.
    seen: Duration,
    readings: BTreeMap<i32, Duration>,
    queued: BTreeMap<i32, Duration>,
    on_disk: Duration,
}

impl Meter {
    pub fn add_reaped(&mut self, cpu: Duration) {
        self.reaped += cpu;
    }

    /// Accounts for the `interval` that `sample` ends.
    pub fn advance(&mut self, interval: Duration, sample: Sample) {
        let readings: BTreeMap<_, _> = sample.cpu.into_iter().collect();
        self.seen += growth(&self.readings, &readings);
        let alive: Duration = readings.values().sum();
        let computed = self.raise_cpu(self.seen.max(self.reaped + alive + sample.cpu_of_ended));
        if sample.activity == Activity::OnDisk {
            self.on_disk += interval;
        }
        let idle = match sample.activity {
            Activity::Runnable => Duration::ZERO,
            Activity::OnDisk if self.on_disk < FREE_DISK_WAIT => Duration::ZERO,
            _ => interval.saturating_sub(growth(&self.queued, &sample.queued)),
        };
        self.wall += idle.max(computed.min(interval));
        self.readings = readings;
        self.queued = sample.queued;
    }

    /// Accounts for the last `interval`, after which every process has been reaped.
    pub fn finish(&mut self, interval: Duration) {
        let computed = self.raise_cpu(self.reaped);
        self.wall += computed.min(interval);
    }

    /// Returns the rise.
    fn raise_cpu(&mut self, total: Duration) -> Duration {
        let rise = total.saturating_sub(self.cpu);
        self.cpu += rise;
        rise
    }

    /// A loop reaches two equal limits at nearly the same moment, and must always name the same.
    pub fn exceeded(&self, limits: &Limits) -> Option<Limit> {
        if self.cpu <= limits.cpu && self.wall <= limits.wall {
            None
        } else if self.cpu > limits.cpu / 10 * 9 {
            Some(Limit::Cpu)
        } else {
            Some(Limit::Wall)
        }
    }

    /// The least time that one thread needs to reach a limit.
    pub fn time_left(&self, limits: &Limits) -> Duration {
        limits.cpu.saturating_sub(self.cpu).min(limits.wall.saturating_sub(self.wall))
    }
}

fn growth(before: &BTreeMap<i32, Duration>, now: &BTreeMap<i32, Duration>) -> Duration {
    now.iter()
        .map(|(id, time)| time.saturating_sub(before.get(id).copied().unwrap_or_default()))
        .sum()
}

#[cfg(test)]
mod tests {
    use super::*;

    const fn ms(count: u64) -> Duration {
        Duration::from_millis(count)
    }

    fn sample(activity: Activity, cpu: u64, queued: u64) -> Sample {
        let queued = BTreeMap::from([(2, ms(queued))]);
        Sample { activity, cpu: vec![(2, ms(cpu))], queued, ..Sample::default() }
    }

    #[test]
    fn queueing_is_free_and_sleep_is_not() {
        let mut meter = Meter::default();
        meter.advance(ms(100), sample(Activity::Runnable, 10, 0));
        assert_eq!((meter.cpu, meter.wall), (ms(10), ms(10)));
        meter.advance(ms(100), sample(Activity::Asleep, 15, 70));
        assert_eq!((meter.cpu, meter.wall), (ms(15), ms(40)));
        meter.advance(ms(100), sample(Activity::OnDisk, 15, 70));
        meter.add_reaped(ms(18));
        meter.finish(ms(100));
        assert_eq!((meter.cpu, meter.wall), (ms(18), ms(43)));
    }

    #[test]
    fn children_that_nobody_waits_for_still_count() {
        let mut meter = Meter::default();
        for pid in 3..8 {
            meter.advance(ms(10), Sample { cpu: vec![(pid, ms(9))], ..Sample::default() });
        }
        assert_eq!(meter.cpu, ms(45));
    }
}
