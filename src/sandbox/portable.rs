//! Unix systems other than Linux: limits, and no isolation.

use std::ffi::{CStr, OsStr};
use std::fs::File;
use std::io::{self, Seek};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::process::CommandExt;
use std::path::{Path, PathBuf};

use rustix::net::SendFlags;
use rustix::process::{Pid, Resource, Signal};

use super::setup::Plan;
use super::worker::{Launch, Sample, WorkerDirs, set_limit};
use super::{Layer, Limits, process};

pub(super) const MONITORS_PROCESSES: bool = false;
pub(super) const SEND_FLAGS: SendFlags = SendFlags::empty();

pub(super) fn why_unavailable(layer: Layer) -> Option<&'static str> {
    (layer != Layer::Limits).then_some("it needs Linux")
}

pub(super) fn landlock_version() -> u32 {
    0
}

pub(super) fn can_fix_addresses() -> bool {
    false
}

pub(super) fn become_supervisor(_name: &CStr) {}

pub(super) fn make_new_files_private(_folder: &Path) {}

pub(super) fn remember_mode(_file: &File, mode: u8) -> u8 {
    mode
}

pub(super) fn forget_mode(_file: &File) {}

/// Orphans are not adopted here, so a command's process group is all that can be reached.
pub(super) fn kill_descendants(_spared: &[Pid]) {}

pub(super) fn kill_command(leader: Pid) {
    let _ = rustix::process::kill_process_group(leader, Signal::KILL);
}

/// Shows a command that is asleep, so that all elapsed time counts.
pub(super) fn sample(_limits: &Limits, _with_files: bool) -> Sample {
    Sample::default()
}

pub(super) fn anonymous_file() -> io::Result<File> {
    tempfile::tempfile_in("/tmp")
}

pub(super) fn reopen_for_reading(mut file: &File) -> io::Result<OwnedFd> {
    file.rewind()?;
    Ok(file.try_clone()?.into())
}

/// Reports nothing, so the working folder is copied anew for each command.
pub(super) struct FileWatcher;

impl FileWatcher {
    pub fn new() -> Self {
        Self
    }

    pub fn watch(&self, _path: &Path) -> Option<i32> {
        None
    }

    pub fn drain(&self, _report: impl FnMut(i32, bool)) -> bool {
        false
    }
}

pub(super) struct Jail<'a> {
    _plan: &'a Plan,
    dirs: WorkerDirs,
}

impl<'a> Jail<'a> {
    pub fn enter(plan: &'a Plan, worker_folder: &Path) -> io::Result<Self> {
        Ok(Self { _plan: plan, dirs: WorkerDirs::create(worker_folder, plan.wrappers(), None)? })
    }

    pub fn dirs(&self) -> &WorkerDirs {
        &self.dirs
    }

    pub fn install_filter(&mut self) -> io::Result<()> {
        Ok(())
    }

    pub fn set_disk_capacity(&mut self, _bytes: u64) -> io::Result<()> {
        Ok(())
    }

    pub fn allow_reading(&mut self, _readable: &[PathBuf]) -> io::Result<()> {
        Ok(())
    }

    pub fn remove_leftovers(&mut self) {}

    /// The inner error is that of `execve`.
    pub fn spawn(&mut self, launch: Launch) -> io::Result<io::Result<Pid>> {
        let word = |text: &CStr| OsStr::from_bytes(text.to_bytes()).to_owned();
        let mut programs = launch.programs.iter().map(|it| self.dirs.work.join(word(it)));
        let Some(program) = programs.find(|program| program.exists()) else {
            return Ok(Err(io::ErrorKind::NotFound.into()));
        };
        let mut command = std::process::Command::new(program);
        command.current_dir(&self.dirs.work).env_clear();
        command.args(launch.argv.iter().skip(1).map(|it| word(it)));
        command.envs(launch.env.iter().filter_map(|it| it.to_str().ok()?.split_once('=')));
        let address = std::ptr::from_ref(&launch) as usize;
        // SAFETY: the closure only makes system calls, and runs within `spawn` below, while
        // `launch` is still alive.
        unsafe {
            command.pre_exec(move || {
                let launch = &*(address as *const Launch);
                set_limit(Resource::Cpu, launch.job.limits.cpu.as_secs().saturating_add(2));
                process::unblock_signals();
                Ok(launch.apply_streams_and_limits()?)
            });
        }
        Ok(command.spawn().map(|child| Pid::from_child(&child)))
    }
}
