//! Reads from `/proc` what this process's descendants are doing.

use std::collections::BTreeMap;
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
    let mut address_spaces = Vec::new();
    let mut unlinked = BTreeMap::new();
    // Each with the address space of its parent, if that may be suspended in `vfork`.
    let mut pending: Vec<_> = own_children().into_iter().map(|pid| (pid, None)).collect();
    while let Some((pid, shared_space)) = pending.pop() {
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
            let shared_space = blocked.then_some(process.address_space);
            pending.extend(children.into_iter().map(|child| (child, shared_space)));
        }
        // The first thread may have ended, and then shows neither memory nor files.
        let thread = if process.state == b'Z' { threads.last().unwrap_or(&pid) } else { &pid };
        let folder = format!("/proc/{pid}/task/{thread}");
        let status = read(&format!("{folder}/status"));
        if with_files || field(&status, "FDSize:") >= u64::from(limits.open_files) {
            let files = numbers_in(&format!("{folder}/fd"));
            sample.open_files = sample.open_files.max(files.len() as u32);
            if with_files {
                add_unlinked_files(&folder, &files, &mut unlinked);
            }
        }
        if shared_space != Some(process.address_space) {
            let resident = field(&status, "VmRSS:");
            let page_tables = field(&status, "VmPTE:");
            address_spaces.push(AddressSpace { folder, resident, page_tables });
        }
    }
    if sample.activity == Activity::Asleep && broker::was_busy_since(answered) {
        sample.activity = Activity::Runnable;
    }
    sample.unlinked_bytes = unlinked.values().sum();
    sample.memory = memory(&address_spaces, limits.memory);
    sample
}

/// Notes the size of each open file that has no name left, by its inode.
fn add_unlinked_files(folder: &str, fds: &[i32], sizes: &mut BTreeMap<u64, u64>) {
    for fd in fds.iter().filter(|&&fd| fd > libc::STDERR_FILENO) {
        if let Ok(file) = fs::metadata(format!("{folder}/fd/{fd}"))
            && file.nlink() == 0
        {
            sizes.insert(file.ino(), file.len());
        }
    }
}

/// Returns whether the thread may be waiting in `vfork`, and its children.
fn sample_thread(pid: i32, thread: i32, process: &Stat, sample: &mut Sample) -> (bool, Vec<i32>) {
    let folder = format!("/proc/{pid}/task/{thread}");
    let state = if thread == pid {
        process.state
    } else {
        Stat::parse(&read(&format!("{folder}/stat"))).map_or(b'R', |stat| stat.state)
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

/// The memory of one process. Sizes are in KiB, as `/proc` gives them.
struct AddressSpace {
    /// Its folder in `/proc`.
    folder: String,
    resident: u64,
    page_tables: u64,
}

impl AddressSpace {
    fn bytes(&self) -> u64 {
        (self.resident + self.page_tables) << 10
    }

    /// Counts a page that several processes share as this one's fraction of it.
    fn proportional_bytes(&self) -> u64 {
        let resident = match fs::read_to_string(format!("{}/smaps_rollup", self.folder)) {
            Ok(rollup) => field(&rollup, "Pss:"),
            Err(cause) if cause.kind() == std::io::ErrorKind::PermissionDenied => self.resident,
            Err(_) => 0,
        };
        (resident + self.page_tables) << 10
    }
}

/// Pages that several processes share count once. Finding that out is slow, so it is done only
/// when it matters.
fn memory(spaces: &[AddressSpace], limit: u64) -> u64 {
    let rough = spaces.iter().map(AddressSpace::bytes).sum();
    if rough <= limit || spaces.len() == 1 {
        return rough;
    }
    // A fork or an exit in the middle of one pass shifts the shares, and can count a page twice.
    for _ in 0..3 {
        let total = spaces.iter().map(AddressSpace::proportional_bytes).sum();
        if total <= limit {
            return total;
        }
    }
    rough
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
