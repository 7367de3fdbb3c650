//! Finds the spec's tools as the instructor's shell would, and the folders that they need.

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs};

use super::visible::entries;
use crate::base::error::{Error, Result};
use crate::sandbox::{Sandbox, Settings};

pub(super) const SYSTEM_PATH: [&str; 3] = ["/usr/local/bin", "/usr/bin", "/bin"];

/// The parts of an installation that hold code. Its settings and credentials lie elsewhere.
const PARTS: &str = "bin sbin lib lib32 lib64 libexec include share conf jmods release \
    pyvenv.cfg Cellar opt pkg VERSION go.env";

pub(in crate::sandbox) struct Toolchains {
    pub(super) tools: Vec<Tool>,
    /// What `--allow-read` named.
    pub(super) allowed: Vec<PathBuf>,
    /// The instructor's `PATH`.
    host_path: Vec<PathBuf>,
}

#[derive(Clone)]
pub(super) struct Tool {
    pub name: String,
    /// Where it was found, which may be a version manager's shim.
    found: PathBuf,
    pub program: PathBuf,
}

impl Toolchains {
    pub fn find(settings: &Settings) -> Result<Self> {
        let host_path = host_path();
        let mut names = settings.tools.clone();
        names.sort();
        names.dedup();
        // A version manager can take a tenth of a second to answer.
        let tools = std::thread::scope(|scope| {
            let search = |name| scope.spawn(|| Tool::find(name, &host_path));
            let searches: Vec<_> = names.into_iter().map(search).collect();
            searches.into_iter().filter_map(|search| search.join().ok()?).collect()
        });
        let mut allowed = Vec::new();
        for path in &settings.allow {
            let absolute = fs::metadata(path).and_then(|_| std::path::absolute(path));
            allowed.push(absolute.map_err(|cause| {
                Error::unreadable(path, cause).with_hint("give `--allow-read` a folder that exists")
            })?);
        }
        Ok(Self { tools, allowed, host_path })
    }

    pub(super) fn path(&self) -> Vec<PathBuf> {
        self.path_for(&self.tools)
    }

    /// The folders of `tools`, the allowed ones and the system's, in the instructor's order.
    pub(super) fn path_for(&self, tools: &[Tool]) -> Vec<PathBuf> {
        let system = SYSTEM_PATH.map(PathBuf::from);
        let mut path = Vec::new();
        for folder in &self.host_path {
            for tool in tools {
                if tool.found.parent() == Some(folder)
                    && let Some(parent) = tool.program.parent()
                {
                    path.push(parent.to_owned());
                }
            }
            if system.contains(folder) || self.allows(folder) {
                path.push(folder.clone());
            }
        }
        let allowed = self.allowed.iter().map(|folder| folder.join("bin"));
        path.extend(allowed.filter(|folder| folder.is_dir()).chain(system));
        let mut seen = std::collections::HashSet::new();
        path.retain(|folder| seen.insert(folder.clone()));
        path
    }

    pub(super) fn allows(&self, path: &Path) -> bool {
        self.allowed.iter().any(|allowed| path.starts_with(allowed))
    }

    pub(super) fn admitted(&self) -> Vec<PathBuf> {
        let programs = self.tools.iter().flat_map(|tool| link_chain(&tool.program));
        programs.flat_map(|program| installation(&program)).chain(self.allowed.clone()).collect()
    }
}

impl Sandbox {
    /// What `--allow-read` must name to admit a tool that the instructor's shell finds.
    pub fn folder_to_allow(&self, name: &str) -> Option<PathBuf> {
        let program = Tool::find(name.into(), &host_path())?.program;
        let folder = program.parent()?;
        // A folder of mixed use, such as the home folder, is not to be opened whole.
        let is_installation = installation(&program).iter().any(|part| part == folder);
        Some(if is_installation { folder.parent()? } else { folder }.to_owned())
    }
}

fn host_path() -> Vec<PathBuf> {
    let path = env::var_os("PATH").unwrap_or_default();
    env::split_paths(&path).filter(|folder| folder.is_absolute()).collect()
}

impl Tool {
    fn find(name: String, host_path: &[PathBuf]) -> Option<Self> {
        let found = find_program(host_path, &name)?;
        let program = match version_manager(&found, host_path) {
            Some(manager) => ask_manager(&manager, &name)?,
            None => found.clone(),
        };
        Some(Self { name, found, program })
    }
}

/// Looks a name up as a shell does. A relative path names a submission's own file, not a tool.
pub(in crate::sandbox) fn find_program(path: &[PathBuf], name: &str) -> Option<PathBuf> {
    if name.contains('/') && !name.starts_with('/') {
        return None;
    }
    path.iter().map(|folder| folder.join(name)).find(|program| {
        fs::metadata(program).is_ok_and(|it| it.is_file() && it.permissions().mode() & 0o111 != 0)
    })
}

/// The program behind a shim: rustup, or one like pyenv, rbenv, asdf and mise.
fn version_manager(program: &Path, host_path: &[PathBuf]) -> Option<PathBuf> {
    let folder = program.parent()?;
    let identity = |path: &Path| fs::metadata(path).ok().map(|it| (it.dev(), it.ino()));
    let rustup = folder.join("rustup");
    if program != rustup && identity(&rustup) == identity(program) {
        return Some(rustup);
    }
    if !folder.ends_with("shims") {
        return None;
    }
    let root = folder.parent()?;
    let name = root.file_name()?.to_str()?.trim_start_matches('.');
    find_program(&[root.join("bin")], name).or_else(|| find_program(host_path, name))
}

/// Asks from `/`, so that no version file in a submission chooses what the grader runs.
fn ask_manager(manager: &Path, name: &str) -> Option<PathBuf> {
    let mut command = Command::new(manager);
    command.arg("which").arg(Path::new(name).file_name()?).current_dir("/").env_remove("PWD");
    let output = command.stdin(Stdio::null()).output().ok()?;
    let program = PathBuf::from(String::from_utf8(output.stdout).ok()?.trim_end());
    (output.status.success() && program.is_absolute()).then_some(program)
}

/// A program and each link's target in turn: a virtual environment leads to its Python.
fn link_chain(program: &Path) -> Vec<PathBuf> {
    std::iter::successors(Some(program.to_owned()), |link| link_target(link)).take(16).collect()
}

fn link_target(link: &Path) -> Option<PathBuf> {
    let target = link.parent()?.join(fs::read_link(link).ok()?);
    if target.components().any(|part| part == std::path::Component::ParentDir) {
        return Some(fs::canonicalize(target.parent()?).ok()?.join(target.file_name()?));
    }
    Some(target)
}

/// The code that is installed with a program. A folder of mixed use yields the program alone.
fn installation(program: &Path) -> Vec<PathBuf> {
    let bin = program.parent().filter(|folder| folder.ends_with("bin"));
    let Some(prefix) = bin.and_then(Path::parent) else { return vec![program.to_owned()] };
    if prefix.starts_with("/usr") || prefix == Path::new("/") {
        return Vec::new();
    }
    if prefix.ends_with(".local") {
        return vec![program.to_owned(), prefix.join("lib")];
    }
    if env::home_dir()
        .is_some_and(|home| super::real_path(&home).starts_with(super::real_path(prefix)))
    {
        return vec![program.to_owned()];
    }
    let mut parts = entries(prefix);
    parts.retain(|part| {
        let name = part.file_name().unwrap_or_default().to_string_lossy();
        // A name such as `x86_64-conda-linux-gnu` holds a compiler's system root.
        PARTS.split_whitespace().any(|known| known == name) || name.contains("-linux-")
    });
    parts
}
