//! Puts a layer together from its parts: once for a worker, and what is left for each command.

use std::fs;
use std::io;
use std::os::fd::{AsFd, OwnedFd};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use rustix::process::Pid;
use rustix::thread::CapabilitiesSecureBits;

use super::namespaces::Namespaces;
use super::spawn::{self, Confinement};
use super::user::User;
use super::{broker, filter, landlock_rules, randomness};
use crate::sandbox::setup::Plan;
use crate::sandbox::worker::{Launch, WorkerDirs};
use crate::sandbox::{Context, Layer, Randomness};

/// Where it may, a worker outranks its commands, so that a fork bomb cannot starve it.
const WORKER_NICENESS: i32 = -20;
/// A command's id in the namespaces layer, for programs that seed random numbers with it.
const COMMAND_ID: u32 = 2;
/// Out of the way of a command's processes.
const BROKER_ID: u32 = 30_000;

pub(in crate::sandbox) struct Jail<'a> {
    plan: &'a Plan,
    dirs: WorkerDirs,
    namespaces: Option<Namespaces>,
    user: Option<User>,
    /// The request's own readable paths, each with its inode.
    admitted: Vec<(PathBuf, u64)>,
    /// Landlock's rules, until `admitted` changes.
    ruleset: Option<OwnedFd>,
    /// What commands go back to, if the worker was allowed to change its own.
    niceness: Option<i32>,
    /// Whether the kernel counts this worker's processes apart from the instructor's.
    has_own_process_count: bool,
    stack: Vec<u8>,
}

impl<'a> Jail<'a> {
    /// In the namespaces layer this returns in a child process.
    pub fn enter(plan: &'a Plan, worker_folder: &Path) -> io::Result<Self> {
        let niceness = raise_priority();
        // Where each session gets its own share of the processor, it is the session's rank that counts.
        let _ = fs::write("/proc/self/autogroup", WORKER_NICENESS.to_string());
        super::fix_addresses();
        // Huge pages would make a program's memory depend on the host's settings.
        let _ = rustix::thread::disable_transparent_huge_pages(true);
        let user = if plan.layer == Layer::User { Some(User::claim()?) } else { None };
        let namespaces =
            if plan.layer == Layer::Namespaces { Some(Namespaces::enter(plan)?) } else { None };
        let dirs = match &namespaces {
            Some(namespaces) => namespaces.dirs(),
            None => WorkerDirs::create(worker_folder, plan.wrappers(), user.as_ref().map(User::id))
                .context("make a worker's folders")?,
        };
        // If memory runs out all the same, the kernel picks a command before the instructor's work.
        let _ = fs::write("/proc/self/oom_score_adj", "1000");
        let has_own_process_count =
            user.is_some() || (namespaces.is_some() && kernel_version() >= (5, 14));

        Ok(Self {
            plan,
            dirs,
            namespaces,
            user,
            admitted: Vec::new(),
            ruleset: None,
            niceness,
            has_own_process_count,
            stack: Vec::with_capacity(spawn::STACK_SIZE),
        })
    }

    pub fn dirs(&self) -> &WorkerDirs {
        &self.dirs
    }

    /// Puts the worker under the system call filter, which every command then inherits for free.
    pub fn install_filter(&mut self) -> io::Result<()> {
        if self.plan.layer == Layer::Limits {
            return Ok(());
        }
        rustix::thread::set_no_new_privs(true)?;
        if self.plan.layer == Layer::Landlock {
            // Otherwise `execve` by root counts as gaining privileges, and randomises addresses.
            let _ = rustix::thread::set_capabilities_secure_bits(CapabilitiesSecureBits::NO_ROOT);
            broker::start(&self.dirs, self.plan).context("supervise system calls")?;
        } else {
            if let Some(namespaces) = &self.namespaces {
                namespaces.set_next_process_id(BROKER_ID);
            }
            // Inside another supervised sandbox this fails, and random bytes stay random.
            let _ = broker::start(&self.dirs, self.plan);
        }
        filter::install(self.plan).context("install the seccomp filter")
    }

    /// Lets the writable folders hold this much, where the layer can cap them.
    pub fn set_disk_capacity(&mut self, bytes: u64) -> io::Result<()> {
        if let Some(namespaces) = &mut self.namespaces {
            namespaces.set_disk_capacity(bytes)?;
        }
        Ok(())
    }

    /// Lets the next command read these paths, in place of the last one's.
    pub fn allow_reading(&mut self, readable: &[PathBuf]) -> io::Result<()> {
        let mut wanted = Vec::new();
        for path in readable {
            let found = fs::metadata(path).context(format_args!("read `{}`", path.display()))?;
            wanted.push((std::path::absolute(path)?, found.ino()));
        }
        // A mount or a rule holds its inode, so the number cannot have gone to another file.
        if wanted == self.admitted {
            return Ok(());
        }
        self.admitted = wanted;
        self.ruleset = None;
        if let Some(namespaces) = &mut self.namespaces {
            namespaces
                .mount_only(self.admitted.iter().map(|(path, _)| path.as_path()).collect())?;
        }
        Ok(())
    }

    /// The inner error is that of `execve`.
    pub fn spawn(&mut self, launch: Launch) -> io::Result<io::Result<Pid>> {
        if launch.on_terminal || self.ruleset.is_none() {
            let terminal = launch.on_terminal.then(|| launch.stdio[0].as_fd());
            self.ruleset = self.build_ruleset(terminal).context("make the Landlock rules")?;
        }
        let confinement = Confinement {
            root: self.namespaces.as_ref().map(Namespaces::root),
            folder: if self.namespaces.is_some() {
                Path::new(Namespaces::WORK)
            } else {
                &self.dirs.work
            },
            user: self.dirs.owner,
            ruleset: self.ruleset.as_ref().map(AsFd::as_fd),
            drop_capabilities: self.plan.layer != Layer::Limits,
            niceness: self.niceness,
            max_processes: self.process_ceiling(launch.job.limits.processes),
        };
        if let Some(namespaces) = &self.namespaces {
            namespaces.set_next_process_id(match launch.job.randomness {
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

    fn build_ruleset(
        &self,
        terminal: Option<std::os::fd::BorrowedFd>,
    ) -> io::Result<Option<OwnedFd>> {
        let mut readable = match (self.plan.layer, &self.namespaces) {
            (_, Some(namespaces)) if self.plan.landlock > 0 => vec![namespaces.root().to_owned()],
            (Layer::Landlock, _) => self.plan.visible.paths.clone(),
            _ => return Ok(None),
        };
        if self.namespaces.is_none() {
            readable.extend([self.plan.wrappers(), "/proc".into()]);
            readable.extend(self.admitted.iter().map(|(path, _)| path.clone()));
        }
        landlock_rules::build(self.plan.landlock, &readable, &self.dirs, terminal).map(Some)
    }

    /// The kernel's own limit. It lies above the stated one, so that a command which breaks that
    /// is seen doing so, instead of failing in a way of its own.
    fn process_ceiling(&self, limit: u32) -> u64 {
        let ceiling = u64::from(limit) * 2 + 16;
        if self.has_own_process_count {
            return ceiling;
        }
        ceiling + 1024 + u64::from(rustix::system::sysinfo().procs)
    }

    /// Removes what the last command left outside its folders.
    pub fn remove_leftovers(&mut self) {
        if let Some(user) = &mut self.user {
            user.remove_leftovers();
        }
    }
}

/// Returns the former niceness, if the worker was allowed to change it.
fn raise_priority() -> Option<i32> {
    let former = rustix::process::getpriority_process(None).ok()?;
    rustix::process::setpriority_process(None, WORKER_NICENESS).ok()?;
    Some(former)
}

fn kernel_version() -> (u32, u32) {
    let system = rustix::system::uname();
    let release = system.release().to_string_lossy();
    let mut numbers = release.split(['.', '-']).map(|part| part.parse().unwrap_or(0));
    (numbers.next().unwrap_or(0), numbers.next().unwrap_or(0))
}
