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
use super::worker::{Launch, Places, Sample, limit_to};
use super::{Layer, Limits, process};

pub(super) const WATCHES_PROCESSES: bool = false;
pub(super) const SEND_FLAGS: SendFlags = SendFlags::empty();

pub(super) fn obstacle(layer: Layer) -> Option<&'static str> {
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

pub(super) fn note_once(_file: &File, value: u8) -> u8 {
    value
}

pub(super) fn remove_note(_file: &File) {}

/// Orphans are not adopted here, so a command's process group is all that can be reached.
pub(super) fn kill_descendants(_spared: &[Pid]) {}

pub(super) fn kill_command(leader: Pid) {
    let _ = rustix::process::kill_process_group(leader, Signal::KILL);
}

/// Shows a command that is asleep, so that all elapsed time counts.
pub(super) fn sample(_limits: &Limits, _with_files: bool) -> Sample {
    Sample::default()
}

pub(super) fn nameless_file() -> io::Result<File> {
    tempfile::tempfile_in("/tmp")
}

pub(super) fn reopen_for_reading(mut file: &File) -> io::Result<OwnedFd> {
    file.rewind()?;
    Ok(file.try_clone()?.into())
}

/// Reports nothing, so the working folder is copied anew for each command.
pub(super) struct Changes;

impl Changes {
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
    places: Places,
}

impl<'a> Jail<'a> {
    pub fn enter(plan: &'a Plan, area: &Path) -> io::Result<Self> {
        Ok(Self { _plan: plan, places: Places::create(area, plan.wrappers(), None)? })
    }

    pub fn places(&self) -> &Places {
        &self.places
    }

    pub fn seal(&mut self) -> io::Result<()> {
        Ok(())
    }

    pub fn make_room(&mut self, _bytes: u64) -> io::Result<()> {
        Ok(())
    }

    pub fn admit(&mut self, _readable: &[PathBuf]) -> io::Result<()> {
        Ok(())
    }

    pub fn sweep(&mut self) {}

    /// The inner error is that of `execve`.
    pub fn spawn(&mut self, launch: Launch) -> io::Result<io::Result<Pid>> {
        let word = |text: &CStr| OsStr::from_bytes(text.to_bytes()).to_owned();
        let mut programs = launch.programs.iter().map(|it| self.places.work.join(word(it)));
        let Some(program) = programs.find(|program| program.exists()) else {
            return Ok(Err(io::ErrorKind::NotFound.into()));
        };
        let mut command = std::process::Command::new(program);
        command.current_dir(&self.places.work).env_clear();
        command.args(launch.argv.iter().skip(1).map(|it| word(it)));
        command.envs(launch.env.iter().filter_map(|it| it.to_str().ok()?.split_once('=')));
        let address = std::ptr::from_ref(&launch) as usize;
        // SAFETY: the closure only makes system calls, and runs within `spawn` below, while
        // `launch` is still alive.
        unsafe {
            command.pre_exec(move || {
                let launch = &*(address as *const Launch);
                limit_to(Resource::Cpu, launch.job.limits.cpu.as_secs().saturating_add(2));
                process::unblock_signals();
                Ok(launch.take_streams_and_limits()?)
            });
        }
        Ok(command.spawn().map(|child| Pid::from_child(&child)))
    }
}
