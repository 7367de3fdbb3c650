//! Puts a layer together from its parts: once for a worker, and what is left for each command.

use std::fs;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::process::Pid;
use rustix::thread::CapabilitiesSecureBits;

use super::spawn::{self, Confinement};
use super::user::User;
use super::view::View;
use super::{broker, filter, randomness, rules};
use crate::sandbox::setup::Plan;
use crate::sandbox::worker::{Launch, Places};
use crate::sandbox::{Doing, Layer, Randomness};

/// Where it may, a worker outranks its commands, so that a fork bomb cannot starve it.
const WORKER_NICENESS: i32 = -20;
/// A command's id in the namespaces layer, for programs that seed random numbers with it.
const COMMAND_ID: u32 = 2;
/// Out of the way of a command's processes.
const BROKER_ID: u32 = 30_000;

pub(in crate::sandbox) struct Jail<'a> {
    plan: &'a Plan,
    places: Places,
    view: Option<View>,
    user: Option<User>,
    /// The request's own readable paths, each with its inode.
    admitted: Vec<(PathBuf, u64)>,
    /// Landlock's rules, until `admitted` changes.
    ruleset: Option<OwnedFd>,
    /// What commands go back to, if the worker was allowed to change its own.
    niceness: Option<i32>,
    /// Whether the kernel counts this worker's processes apart from the instructor's.
    counted_apart: bool,
    stack: Vec<u8>,
}

impl<'a> Jail<'a> {
    /// In the namespaces layer this returns in a child process.
    pub fn enter(plan: &'a Plan, area: &Path) -> io::Result<Self> {
        let niceness = rustix::process::getpriority_process(None)
            .ok()
            .filter(|_| rustix::process::setpriority_process(None, WORKER_NICENESS).is_ok());
        // Where each session gets its own share of the processor, it is the session's rank that counts.
        let _ = fs::write("/proc/self/autogroup", WORKER_NICENESS.to_string());
        super::fix_addresses();
        // Huge pages would make a program's memory depend on the host's settings.
        let _ = rustix::thread::disable_transparent_huge_pages(true);
        let user = (plan.layer == Layer::User).then(User::claim).transpose()?;
        let view = (plan.layer == Layer::Namespaces).then(|| View::enter(plan)).transpose()?;
        let places = match &view {
            Some(view) => view.places(),
            None => Places::create(area, plan.wrappers(), user.as_ref().map(User::id))
                .doing("make a worker's folders")?,
        };
        // If memory runs out all the same, the kernel picks a command before the instructor's work.
        let _ = fs::write("/proc/self/oom_score_adj", "1000");
        let counted_apart = user.is_some() || view.is_some() && kernel_version() >= (5, 14);
        let stack = Vec::with_capacity(spawn::STACK_SIZE);
        let admitted = Vec::new();
        Ok(Self {
            plan,
            places,
            view,
            user,
            admitted,
            ruleset: None,
            niceness,
            counted_apart,
            stack,
        })
    }

    pub fn places(&self) -> &Places {
        &self.places
    }

    /// Puts the worker under the system call filter, which every command then inherits for free.
    pub fn seal(&mut self) -> io::Result<()> {
        if self.plan.layer == Layer::Limits {
            return Ok(());
        }
        rustix::thread::set_no_new_privs(true)?;
        if self.plan.layer == Layer::Landlock {
            // Otherwise `execve` by root counts as gaining privileges, and randomises addresses.
            let _ = rustix::thread::set_capabilities_secure_bits(CapabilitiesSecureBits::NO_ROOT);
            broker::start(&self.places, self.plan).doing("supervise system calls")?;
        } else {
            if let Some(view) = &self.view {
                view.set_next_process_id(BROKER_ID);
            }
            // Inside another supervised sandbox this fails, and random bytes stay random.
            let _ = broker::start(&self.places, self.plan);
        }
        filter::install(self.plan).doing("install the seccomp filter")
    }

    /// Lets the writable folders hold this much, where the layer can cap them.
    pub fn make_room(&mut self, bytes: u64) -> io::Result<()> {
        self.view.as_mut().map_or(Ok(()), |view| view.make_room(bytes))
    }

    /// Lets the next command read these paths, in place of the last one's.
    pub fn admit(&mut self, readable: &[PathBuf]) -> io::Result<()> {
        let identify = |path: &PathBuf| {
            let found = fs::metadata(path).doing(format_args!("read `{}`", path.display()))?;
            Ok((std::path::absolute(path)?, found.ino()))
        };
        let wanted = readable.iter().map(identify).collect::<io::Result<Vec<_>>>()?;
        // A mount or a rule holds its inode, so the number cannot have gone to another file.
        if wanted == self.admitted {
            return Ok(());
        }
        self.admitted = wanted;
        self.ruleset = None;
        let paths = self.admitted.iter().map(|(path, _)| path.as_path());
        self.view.as_mut().map_or(Ok(()), |view| view.show_only(paths.collect()))
    }

    /// The inner error is that of `execve`.
    pub fn spawn(&mut self, launch: Launch) -> io::Result<io::Result<Pid>> {
        if launch.on_terminal || self.ruleset.is_none() {
            let terminal = launch.on_terminal.then(|| launch.stdio[0].as_fd());
            self.ruleset = self.rules(terminal).doing("make the Landlock rules")?;
        }
        let confinement = Confinement {
            root: self.view.as_ref().map(View::root),
            folder: self.view.as_ref().map_or(&self.places.work, |_| Path::new(View::WORK)),
            user: self.places.owner,
            ruleset: self.ruleset.as_ref().map(AsFd::as_fd),
            drop_capabilities: self.plan.layer != Layer::Limits,
            niceness: self.niceness,
            most_processes: self.process_ceiling(launch.job.limits.processes),
        };
        if let Some(view) = &self.view {
            view.set_next_process_id(match launch.job.randomness {
                Randomness::Varied(number) => COMMAND_ID + u32::from(number),
                Randomness::System | Randomness::Fixed => COMMAND_ID,
            });
        }
        randomness::begin(launch.job.randomness);
        let spawned = spawn::spawn(&launch, &confinement, &mut self.stack);
        if launch.on_terminal {
            self.ruleset = None;
        }
        spawned
    }

    fn rules(&self, terminal: Option<std::os::fd::BorrowedFd>) -> io::Result<Option<OwnedFd>> {
        let mut readable = match (self.plan.layer, &self.view) {
            (_, Some(view)) if self.plan.landlock > 0 => vec![view.root().to_owned()],
            (Layer::Landlock, _) => self.plan.visible.paths.clone(),
            _ => return Ok(None),
        };
        if self.view.is_none() {
            readable.extend([self.plan.wrappers(), "/proc".into()]);
            readable.extend(self.admitted.iter().map(|(path, _)| path.clone()));
        }
        rules::build(self.plan.landlock, &readable, &self.places, terminal).map(Some)
    }

    /// The kernel's own limit. It lies above the stated one, so that a command which breaks that
    /// is seen doing so, instead of failing in a way of its own.
    fn process_ceiling(&self, limit: u32) -> u64 {
        let ceiling = u64::from(limit) * 2 + 16;
        if self.counted_apart {
            return ceiling;
        }
        ceiling + 1024 + u64::from(rustix::system::sysinfo().procs)
    }

    /// Removes what the last command left outside its folders.
    pub fn sweep(&mut self) {
        if let Some(user) = &mut self.user {
            user.sweep();
        }
    }
}

fn kernel_version() -> (u32, u32) {
    let system = rustix::system::uname();
    let release = system.release().to_string_lossy();
    let mut numbers = release.split(['.', '-']).map(|part| part.parse().unwrap_or(0));
    (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0))
}
