//! Loads a program once and forks it for each case, which costs less than half of starting it.
//!
//! A template is the program as it stands at its entry point: the system's loader has run, and none
//! of its own code (`plain`, `load`). From then on the template runs only `stub`, and each fork of
//! that becomes what a new process would have been at the entry point. Whatever does not fit, or
//! goes wrong, is started in the ordinary way.

mod load;
mod plain;
mod stub;

use std::ffi::{CString, OsStr};
use std::fs;
use std::io::{self, ErrorKind, Read};
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::os::unix::net::UnixStream;
use std::path::{Path, PathBuf};
use std::time::Duration;

use rustix::io::retry_on_intr;
use rustix::process::{Pid, WaitOptions};

use super::spawn::{self, Confinement};
use super::view::View;
use crate::sandbox::process::ChildBell;
use crate::sandbox::worker::Launch;
use crate::sandbox::{Doing, Folder, Limits, stays_inside, wire};

/// A template costs about as much as this many forks save.
const STARTS_BEFORE_LOADING: u32 = 4;
/// After a run of this many equal commands, the next run is likely to be long too.
const LONG_RUN: u32 = 24;
/// Far from the ids that a command's own processes get.
const TEMPLATE_ID: i32 = 32_000;
/// A template holds on to its file, and the working folder has this much room to spare.
const LARGEST_PROGRAM: u64 = 1 << 20;
const ANSWER_WITHIN: Duration = Duration::from_secs(60);

/// A worker's template, if it has one, and the run of equal commands that earns it.
#[derive(Default)]
pub(super) struct Templates {
    last: Option<Identity>,
    starts: u32,
    is_eager: bool,
    template: Option<Template>,
}

/// All that the state of a process at its entry point depends on.
#[derive(PartialEq)]
struct Identity {
    program: PathBuf,
    /// The inode, and when it last changed.
    file: [i64; 3],
    argv: Vec<CString>,
    env: Vec<CString>,
    limits: Limits,
}

struct Template {
    socket: UnixStream,
}

impl Templates {
    /// `None` if the command must be spawned. No command may be running.
    pub fn fork(
        &mut self,
        launch: &Launch,
        confinement: &Confinement,
        view: &View,
        bell: &ChildBell,
    ) -> io::Result<Option<Pid>> {
        let identity = Identity::of(launch, view);
        if identity != self.last {
            // A build between two runs says nothing of their length.
            let is_eager =
                if self.last.is_some() { self.starts >= LONG_RUN } else { self.is_eager };
            *self = Self { last: identity, is_eager, ..Self::default() };
        }
        let Some(identity) = &self.last else { return Ok(None) };
        self.starts = self.starts.saturating_add(1);
        if self.starts == 1 + if self.is_eager { 0 } else { STARTS_BEFORE_LOADING }
            && fs::read(&identity.program).is_ok_and(|file| plain::is_plain(&file))
        {
            self.template = Template::load(launch, confinement, view, bell).ok();
        }
        let Some(template) = &self.template else { return Ok(None) };
        view.restart_process_ids();
        let forked = template.fork(&launch.stdio)?;
        if forked.is_none() {
            // It is killed along with whatever a command leaves running.
            *self = Self::default();
        }
        Ok(forked)
    }

    /// The worker's child that is no part of the command.
    pub fn process(&self) -> Option<Pid> {
        self.template.as_ref().and(Pid::from_raw(TEMPLATE_ID))
    }
}

impl Identity {
    /// `None` for a command that cannot have a template.
    fn of(launch: &Launch, view: &View) -> Option<Self> {
        let job = launch.job;
        let [program] = &launch.programs[..] else { return None };
        let name = Path::new(OsStr::from_bytes(program.as_bytes()));
        let is_ordinary = !launch.on_terminal && job.env.is_empty() && job.readable.is_empty();
        if !is_ordinary || !stays_inside(name) || !matches!(job.folder, Folder::Fresh(_)) {
            return None;
        }
        let program = view.places().work.join(name);
        let found = fs::symlink_metadata(&program).ok();
        let found = found.filter(|it| it.is_file() && it.len() <= LARGEST_PROGRAM)?;
        Some(Self {
            program,
            file: [found.ino() as i64, found.ctime(), found.ctime_nsec()],
            argv: launch.argv.clone(),
            env: launch.env.clone(),
            // The worker keeps the time, not the process.
            limits: Limits { cpu: Duration::ZERO, wall: Duration::ZERO, ..job.limits },
        })
    }
}

impl Template {
    /// The program is loaded under a command's id, which the C library notes, and then moves aside.
    fn load(
        launch: &Launch,
        confinement: &Confinement,
        view: &View,
        bell: &ChildBell,
    ) -> io::Result<Self> {
        let (socket, theirs) = UnixStream::pair()?;
        socket.set_read_timeout(Some(ANSWER_WITHIN))?;
        let template = Self { socket };
        let rules = confinement.ruleset.ok_or(ErrorKind::Unsupported)?.try_clone_to_owned()?;
        let launch = Launch {
            programs: launch.programs.clone(),
            argv: launch.argv.clone(),
            env: launch.env.clone(),
            stdio: [theirs.into(), rules, fs::File::open("/dev/null")?.into()],
            ..*launch
        };
        let traced = Confinement { traced: true, ..*confinement };
        view.restart_process_ids();
        let first = spawn::spawn(&launch, &traced, &mut Vec::with_capacity(spawn::STACK_SIZE))??;
        drop(launch);
        let loaded = load::Tracee::at_entry(first, bell)?;
        view.next_process_id(TEMPLATE_ID);
        loaded.run_stub()?;
        if template.answer()? != Pid::from_raw(TEMPLATE_ID) {
            return Err(ErrorKind::Unsupported.into());
        }
        retry_on_intr(|| rustix::process::waitpid(Some(first), WaitOptions::empty()))?;
        Ok(template)
    }

    /// `None` if the template is gone, or failed before the program could start.
    fn fork(&self, stdio: &[OwnedFd; 3]) -> io::Result<Option<Pid>> {
        match wire::send_descriptors(&self.socket, 0, &stdio.each_ref().map(AsFd::as_fd)) {
            Ok(()) => self.answer().doing("start a process"),
            Err(_) => Ok(None),
        }
    }

    fn answer(&self) -> io::Result<Option<Pid>> {
        let mut word = [0; 4];
        match (&self.socket).read_exact(&mut word) {
            Ok(()) => Ok(Pid::from_raw(i32::from_ne_bytes(word).max(0))),
            // The program may yet start, so it cannot be started a second time.
            Err(cause) if cause.kind() == ErrorKind::WouldBlock => Err(cause),
            Err(_) => Ok(None),
        }
    }
}

impl Drop for Template {
    /// Between commands the worker has no other children.
    fn drop(&mut self) {
        super::kill_namespace();
        while retry_on_intr(|| rustix::process::wait(WaitOptions::empty())).is_ok() {}
    }
}
