//! A command's arguments, environment and kernel limits, ready for `execve`.

use std::ffi::{CString, NulError};
use std::os::fd::OwnedFd;
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};

use rustix::fs::Mode;
use rustix::process::{Resource, Rlimit, getrlimit, setrlimit};

use crate::sandbox::setup::heap_variable;
use crate::sandbox::wire::Job;
use crate::sandbox::{Limits, files, ulimits};

const FIXED_ENVIRONMENT: [(&str, &str); 7] = [
    ("LANG", "C.UTF-8"),
    ("TZ", "UTC"),
    ("TERM", "dumb"),
    ("USER", "student"),
    ("PYTHONHASHSEED", "0"),
    ("PYTHONDONTWRITEBYTECODE", "1"),
    ("PERL_HASH_SEED", "0"),
];

/// A worker's folders.
#[derive(Debug, Clone)]
pub(in crate::sandbox) struct WorkerDirs {
    /// The working folder, as the worker names it.
    pub work: PathBuf,
    /// The other folders that commands may write to, as the worker names them.
    pub temporary: Vec<PathBuf>,
    /// `TMPDIR`, as commands name it.
    pub tmpdir: PathBuf,
    /// The folder of wrapper scripts, as commands name it.
    pub wrappers: PathBuf,
    /// The user and group of commands, where those are not the worker's.
    pub owner: Option<u32>,
}

impl WorkerDirs {
    /// Makes a working and a temporary folder in `worker_folder`.
    pub fn create(
        worker_folder: &Path,
        wrappers: PathBuf,
        owner: Option<u32>,
    ) -> std::io::Result<Self> {
        let [work, tmpdir] = ["work", "tmp"].map(|name| worker_folder.join(name));
        for folder in [&work, &tmpdir] {
            std::fs::create_dir_all(folder)?;
            if owner.is_some() {
                std::os::unix::fs::chown(folder, owner, owner)?;
            }
        }
        if owner.is_some() {
            std::os::unix::fs::chown(worker_folder, None, owner)?;
        }
        files::set_mode(worker_folder, 0o710)?;
        Ok(Self { work, temporary: vec![tmpdir.clone()], tmpdir, wrappers, owner })
    }

    pub fn writable(&self) -> impl Iterator<Item = &PathBuf> {
        std::iter::once(&self.work).chain(&self.temporary)
    }
}

pub(in crate::sandbox) struct Launch<'a> {
    /// Tried in turn, since only the command knows what it can see.
    pub programs: Vec<CString>,
    pub argv: Vec<CString>,
    pub env: Vec<CString>,
    pub stdio: [OwnedFd; 3],
    /// Whether stdin is a terminal, which becomes the controlling one.
    pub on_terminal: bool,
    /// Whether it stops after `execve`, for the worker to trace.
    pub is_traced: bool,
    pub job: &'a Job<'a>,
}

impl<'a> Launch<'a> {
    pub fn new(
        job: &'a Job<'a>,
        dirs: &WorkerDirs,
        path: &[PathBuf],
        stdio: [OwnedFd; 3],
    ) -> Result<Self, NulError> {
        let variables = environment(job, dirs, path);
        let name = job.argv.first().map_or(&b""[..], |name| name.as_bytes());
        let (_, search_path) = &variables[0];
        let programs = candidate_programs(name, search_path)?;
        let argv = job.argv.iter().map(|word| CString::new(word.as_bytes()));
        let env = variables.iter().map(|(name, value)| CString::new([name, "=", value].concat()));
        Ok(Self {
            programs,
            argv: argv.collect::<Result<_, _>>()?,
            env: env.collect::<Result<_, _>>()?,
            stdio,
            on_terminal: job.is_dialogue(),
            is_traced: false,
            job,
        })
    }

    /// The last steps before `execve`, on every system. Allocates nothing.
    pub fn apply_streams_and_limits(&self) -> rustix::io::Result<()> {
        let Limits { open_files, disk, output, .. } = self.job.limits;
        rustix::process::setsid()?;
        rustix::stdio::dup2_stdin(&self.stdio[0])?;
        rustix::stdio::dup2_stdout(&self.stdio[1])?;
        rustix::stdio::dup2_stderr(&self.stdio[2])?;
        if self.on_terminal {
            rustix::process::ioctl_tiocsctty(&self.stdio[0])?;
        }
        rustix::process::umask(Mode::from_raw_mode(0o022));
        set_limit(Resource::Nofile, open_files.into());
        // Just past both limits, so that the file's size shows which of them was broken.
        set_limit(Resource::Fsize, disk.max(output).saturating_add(1).min(1 << 62));
        Ok(())
    }
}

/// The files that `name` may stand for, in the order in which a shell tries them.
fn candidate_programs(name: &[u8], search_path: &str) -> Result<Vec<CString>, NulError> {
    if name.contains(&b'/') {
        return Ok(vec![CString::new(name)?]);
    }
    let folders = search_path.split(':').filter(|folder| !folder.is_empty());
    folders.map(|folder| CString::new([folder.as_bytes(), b"/", name].concat())).collect()
}

/// `PATH` comes first. In a request's own `PATH`, `$PATH` stands for the sandbox's.
fn environment<'a>(job: &Job<'a>, dirs: &WorkerDirs, path: &[PathBuf]) -> Vec<(&'a str, String)> {
    let folders = std::iter::once(&dirs.wrappers).chain(path);
    let path = folders.map(|folder| folder.to_string_lossy()).collect::<Vec<_>>().join(":");
    let tmpdir = dirs.tmpdir.to_string_lossy().into_owned();
    let mut variables = vec![("PATH", path), ("HOME", tmpdir.clone()), ("TMPDIR", tmpdir)];
    variables.extend(FIXED_ENVIRONMENT.map(|(name, value)| (name, value.to_owned())));
    variables.push(heap_variable(job.limits.memory));
    for &(name, value) in &job.env {
        match variables.iter_mut().find(|(known, _)| *known == name) {
            Some(("PATH", old)) => *old = value.replace("$PATH", old),
            Some((_, old)) => *old = value.to_owned(),
            None => variables.push((name, value.to_owned())),
        }
    }
    variables
}

/// Sets on the worker what all its commands inherit.
pub(super) fn set_shared_limits() {
    rustix::process::umask(Mode::empty());
    set_limit(Resource::Core, 0);
    ulimits::reset_soft_limits();
}

/// Sets a soft and hard limit, or as near to it as the grader's own limit allows.
pub(in crate::sandbox) fn set_limit(resource: Resource, value: u64) {
    if setrlimit(resource, Rlimit { current: Some(value), maximum: Some(value) }).is_err() {
        let maximum = getrlimit(resource).maximum;
        let _ = setrlimit(resource, Rlimit { current: maximum, maximum });
    }
}
