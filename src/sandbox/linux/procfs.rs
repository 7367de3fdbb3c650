//! Reads from `/proc` what this process's descendants are doing.

use std::fs;
use std::io::Read;
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::sync::LazyLock;
use std::time::Duration;

use super::broker;
use crate::sandbox::Limits;
use crate::sandbox::worker::{Activity, Sample};

/// Stops counting once there are more threads than the limit allows.
pub(in crate::sandbox) fn sample(limits: &Limits, with_files: bool) -> Sample {
    let mut sample = Sample::default();
    let answered = broker::calls_answered();
    let mut owners = Vec::new();
    let mut nameless = std::collections::BTreeMap::new();
    // Each with the address space of its parent, if that may be suspended in `vfork`.
    let mut pending: Vec<_> = own_children().into_iter().map(|pid| (pid, None)).collect();
    while let Some((pid, lent)) = pending.pop() {
        let Some(process) = Stat::of(pid) else { continue };
        sample.threads += process.threads.max(1);
        if sample.threads + pending.len() as u32 > limits.processes {
            sample.threads += pending.len() as u32;
            sample.activity = Activity::Runnable;
            break;
        }
        sample.cpu.push((pid, cpu_time(pid).unwrap_or(process.cpu)));
        sample.cpu_of_ended += process.cpu_of_ended;
        let threads =
            if process.threads > 1 { numbers_in(&format!("/proc/{pid}/task")) } else { vec![pid] };
        for &thread in &threads {
            let (blocked, children) = sample_thread(pid, thread, &process, &mut sample);
            let lent = blocked.then_some(process.address_space);
            pending.extend(children.into_iter().map(|child| (child, lent)));
        }
        // The first thread may have ended, and then shows neither memory nor files.
        let thread = if process.state == b'Z' { threads.last().unwrap_or(&pid) } else { &pid };
        let folder = format!("/proc/{pid}/task/{thread}");
        let status = read(&format!("{folder}/status"));
        if with_files || field(&status, "FDSize:") >= u64::from(limits.open_files) {
            let files = numbers_in(&format!("{folder}/fd"));
            sample.open_files = sample.open_files.max(files.len() as u32);
            let files = files.iter().filter(|&&fd| with_files && fd > 2);
            let files = files.filter_map(|fd| fs::metadata(format!("{folder}/fd/{fd}")).ok());
            nameless.extend(files.filter(|it| it.nlink() == 0).map(|it| (it.ino(), it.len())));
        }
        if lent != Some(process.address_space) {
            owners.push((folder, field(&status, "VmRSS:"), field(&status, "VmPTE:")));
        }
    }
    if sample.activity == Activity::Asleep && broker::was_busy_since(answered) {
        sample.activity = Activity::Runnable;
    }
    sample.nameless_bytes = nameless.values().sum();
    sample.memory = memory(&owners, limits.memory);
    sample
}

/// Returns whether the thread may be waiting in `vfork`, and its children.
fn sample_thread(pid: i32, thread: i32, process: &Stat, sample: &mut Sample) -> (bool, Vec<i32>) {
    let folder = format!("/proc/{pid}/task/{thread}");
    let state = match thread == pid {
        true => process.state,
        false => Stat::parse(&read(&format!("{folder}/stat"))).map_or(b'R', |stat| stat.state),
    };
    let children = children_of(pid, thread);
    sample.activity = sample.activity.max(match state {
        b'R' => Activity::Runnable,
        b'D' if children.is_empty() => Activity::OnDisk,
        _ => Activity::Asleep,
    });
    let queued =
        read(&format!("{folder}/schedstat")).split(' ').nth(1).and_then(|it| it.parse().ok());
    sample.queued.insert(thread, Duration::from_nanos(queued.unwrap_or(0)));
    (state == b'D', children)
}

/// Pages that several processes share count once. Finding that out is slow, so it is done only
/// when it matters.
fn memory(owners: &[(String, u64, u64)], limit: u64) -> u64 {
    let rough = owners.iter().map(|(_, resident, tables)| (resident + tables) << 10).sum();
    if rough <= limit || owners.len() == 1 {
        return rough;
    }
    let share = |(folder, resident, tables): &(String, u64, u64)| {
        let resident = match fs::read_to_string(format!("{folder}/smaps_rollup")) {
            Ok(rollup) => field(&rollup, "Pss:"),
            Err(cause) if cause.kind() == std::io::ErrorKind::PermissionDenied => *resident,
            Err(_) => 0,
        };
        (resident + tables) << 10
    };
    // A fork or an exit in the middle of one pass shifts the shares, and can count a page twice.
    let pass = || owners.iter().map(share).sum::<u64>();
    (0..3).map(|_| pass()).find(|&total| total <= limit).unwrap_or(rough)
}

/// Those of the first thread, which starts commands and is given the orphans.
pub(super) fn own_children() -> Vec<i32> {
    let pid = rustix::process::getpid().as_raw_pid();
    children_of(pid, pid)
}

pub(super) fn children_of(pid: i32, thread: i32) -> Vec<i32> {
    static LISTED: LazyLock<bool> = LazyLock::new(|| {
        Path::new(&format!("/proc/self/task/{}/children", std::process::id())).exists()
    });
    if *LISTED {
        let list = read(&format!("/proc/{pid}/task/{thread}/children"));
        return list.split_whitespace().filter_map(|child| child.parse().ok()).collect();
    }
    let mut all = if thread == pid { numbers_in("/proc") } else { Vec::new() };
    all.retain(|&other| Stat::of(other).is_some_and(|stat| stat.parent == pid));
    all
}

/// The fields of `/proc/PID/stat` that matter here.
pub(super) struct Stat {
    pub state: u8,
    pub parent: i32,
    pub group: i32,
    cpu: Duration,
    cpu_of_ended: Duration,
    threads: u32,
    address_space: u64,
}

impl Stat {
    pub fn of(pid: i32) -> Option<Self> {
        Self::parse(&read(&format!("/proc/{pid}/stat")))
    }

    /// A program chooses its own name, which may hold spaces and brackets.
    fn parse(line: &str) -> Option<Self> {
        let fields: Vec<&str> = line.rsplit_once(") ")?.1.split(' ').take(21).collect();
        let number = |index: usize| fields.get(index)?.parse::<u64>().ok();
        let ticks = |index: usize| {
            let ticks = number(index)? + number(index + 1)?;
            Some(Duration::from_millis(ticks * 1000 / rustix::param::clock_ticks_per_second()))
        };
        Some(Self {
            state: *fields.first()?.as_bytes().first()?,
            parent: number(1)? as i32,
            group: number(2)? as i32,
            cpu: ticks(11)?,
            cpu_of_ended: ticks(13)?,
            threads: number(17)? as u32,
            address_space: number(20)?,
        })
    }
}

/// Finer than the clock ticks of `/proc`.
pub(super) fn cpu_time(pid: i32) -> Option<Duration> {
    // SAFETY: both pointers are to local values, for which zero is valid.
    unsafe {
        let (mut clock, mut time): (_, libc::timespec) = (0, std::mem::zeroed());
        let known = libc::clock_getcpuclockid(pid, &mut clock) == 0
            && libc::clock_gettime(clock, &mut time) == 0;
        known.then(|| Duration::new(time.tv_sec as u64, time.tv_nsec as u32))
    }
}

/// Empty if the process is gone.
fn read(path: &str) -> String {
    let mut bytes = Vec::with_capacity(2048);
    // `take` keeps the standard library from asking for a size that `/proc` does not know.
    let _ = fs::File::open(path).and_then(|file| file.take(1 << 20).read_to_end(&mut bytes));
    String::from_utf8_lossy(&bytes).into_owned()
}

pub(super) fn numbers_in(folder: &str) -> Vec<i32> {
    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
    entries.filter_map(|entry| entry.file_name().to_str()?.parse().ok()).collect()
}

pub(super) fn field(text: &str, name: &str) -> u64 {
    let value = text.lines().find_map(|line| line.strip_prefix(name)?.split_whitespace().next());
    value.and_then(|value| value.parse().ok()).unwrap_or(0)
}
