//! File modes and groups for the user layer, which has nothing else to keep commands out with.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::hash::{BuildHasher, RandomState};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, lchown};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use super::toolchains::{SYSTEM_PATH, Tool};
use super::visible::entries;
use super::{Plan, Toolchains, find_program, real_path};
use crate::base::error::{Error, Result};
use crate::sandbox::files::set_mode;
use crate::sandbox::os;

/// To close one of these, or a folder above it, would break the machine for its other users.
const ALWAYS_OPEN: [&str; 8] =
    ["/usr/bin", "/usr/lib", "/usr/local/bin", "/etc", "/home", "/tmp", "/var/tmp", "/dev/shm"];

/// A change to what "others" may do, for as long as the sandbox lasts.
#[derive(Debug, Clone)]
pub(in crate::sandbox) enum ModeChange {
    Close(PathBuf),
    /// Lets commands pass through a folder on the way to an allowed one, but not list it.
    AllowTraversal(PathBuf),
}

/// Plans the changes, and keeps on `PATH` only the tools that another user can run.
pub(super) fn plan_mode_changes(
    plan: &mut Plan,
    toolchains: &Toolchains,
    denied: &[PathBuf],
) -> Result<()> {
    if let Some(closed) = plan.scratch.parent().and_then(|parent| closed_ancestors(parent).pop()) {
        return Err(Error::input("the sandbox's users cannot reach the temporary folder in it")
            .in_file(closed)
            .with_hint("set `TMPDIR` to a folder that every user can enter, such as `/tmp`"));
    }
    let allowed: Vec<_> = toolchains.allowed.iter().map(|path| real_path(path)).collect();
    let to_traverse: Vec<_> = allowed.iter().flat_map(|path| closed_ancestors(path)).collect();
    let mut needed = allowed;
    needed.extend(ALWAYS_OPEN.map(|path| real_path(Path::new(path))));
    needed.push(plan.scratch.clone());
    let is_needed = |folder: &Path| needed.iter().any(|path| path.starts_with(folder));
    let mut to_close = Vec::new();
    for path in denied {
        if is_needed(path) {
            plan.is_denied_path_readable = true;
        } else {
            to_close.push(path.clone());
        }
    }
    let tools = reachable_tools(toolchains, &to_traverse, &to_close)?;
    plan.path = toolchains.path_for(&tools);
    if let Some(home) = std::env::home_dir() {
        let home = real_path(&home);
        let holds_tools = tools.iter().any(|tool| real_path(&tool.program).starts_with(&home));
        if !is_needed(&home) && !holds_tools && closed_ancestors(&home).is_empty() {
            to_close.push(home);
        }
    }
    plan.mode_changes.extend(to_close.into_iter().map(ModeChange::Close));
    plan.mode_changes.extend(to_traverse.into_iter().map(ModeChange::AllowTraversal));
    os::make_new_files_private(&plan.scratch);
    allow_only_traversal(&plan.scratch)
        .and_then(|()| set_mode(&plan.home, 0o711))
        .map_err(|cause| Error::unwritable(&plan.scratch, cause))
}

/// Leaves out a tool that other users cannot reach, if the system has one of the same name.
fn reachable_tools(
    toolchains: &Toolchains,
    to_traverse: &[PathBuf],
    to_close: &[PathBuf],
) -> Result<Vec<Tool>> {
    let mut tools = Vec::new();
    for tool in &toolchains.tools {
        let closed = closed_ancestors(&real_path(&tool.program));
        let is_blocked = closed.iter().any(|folder| !to_traverse.contains(folder))
            || to_close.iter().any(|folder| tool.program.starts_with(folder));
        if !is_blocked {
            tools.push(tool.clone());
        } else if find_program(&SYSTEM_PATH.map(PathBuf::from), &tool.name).is_none() {
            return Err(unreachable_tool(tool));
        }
    }
    Ok(tools)
}

fn unreachable_tool(tool: &Tool) -> Error {
    let prefix = tool.program.ancestors().nth(2).unwrap_or(&tool.program);
    Error::input(format!("the sandbox's users cannot reach `{}`", tool.name))
        .in_file(&tool.program)
        .with_hint(format!(
            "add `--allow-read {}`, which lets them pass through the folders above it",
            prefix.display()
        ))
}

/// The folders on the way to `path`, itself included, that other users cannot enter.
fn closed_ancestors(path: &Path) -> Vec<PathBuf> {
    let closed = |it: fs::Metadata| it.is_dir() && it.mode() & 0o001 == 0;
    path.ancestors().filter(|it| fs::metadata(it).is_ok_and(closed)).map(Path::to_owned).collect()
}

/// Lets others through a folder of the scratch space, but into nothing that it holds.
fn allow_only_traversal(folder: &Path) -> io::Result<()> {
    for entry in entries(folder) {
        // The grader's other threads may be removing their folders.
        let Ok(found) = fs::symlink_metadata(&entry) else { continue };
        let is_traversable = found.is_dir() && found.mode() & 0o007 == 0o001;
        if !found.is_symlink() && !is_traversable {
            let _ = set_mode(&entry, found.mode() & 0o770);
        }
    }
    set_mode(folder, fs::metadata(folder)?.mode() & 0o770 | 0o001)
}

/// The keeper holds this, so that the modes are put back even if the grader is killed.
///
/// Several graders may rely on one change. Each holds a shared lock, the first notes the former
/// rights of others on the folder itself, and the last puts them back.
pub(in crate::sandbox) struct ChangedModes(Vec<(File, u32)>);

impl ChangedModes {
    pub fn apply(changes: &[ModeChange]) -> Self {
        Self(changes.iter().filter_map(ModeChange::apply).collect())
    }
}

impl ModeChange {
    /// Returns the locked folder, and the rights that others had on it.
    fn apply(&self) -> Option<(File, u32)> {
        let (Self::Close(path) | Self::AllowTraversal(path)) = self;
        let file = File::open(path).ok()?;
        let _ = file.lock_shared();
        let present = file.metadata().ok()?.mode() & 0o007;
        let former = os::remember_mode(&file, present as u8).into();
        let wanted = match self {
            Self::Close(_) => 0,
            Self::AllowTraversal(_) => present | 0o001,
        };
        set_rights_of_others(&file, wanted).ok()?;
        Some((file, former))
    }
}

impl Drop for ChangedModes {
    fn drop(&mut self) {
        // A path may be listed twice, and its first entry knows the true mode.
        for (file, former) in self.0.drain(..).rev() {
            if !matches!(file.try_lock(), Err(fs::TryLockError::WouldBlock)) {
                let _ = set_rights_of_others(&file, former);
                os::forget_mode(&file);
            }
        }
    }
}

fn set_rights_of_others(file: &File, rights: u32) -> io::Result<()> {
    let mode = file.metadata()?.mode() & 0o7770 | rights & 0o007;
    file.set_permissions(fs::Permissions::from_mode(mode))
}

/// Gives each of a request's `readable` paths a group, which only such requests join.
pub(in crate::sandbox) struct SharedGroups {
    scratch: PathBuf,
    groups: Mutex<BTreeMap<PathBuf, u32>>,
}

impl SharedGroups {
    pub fn new(plan: &Plan) -> Self {
        Self { scratch: plan.scratch.clone(), groups: Mutex::default() }
    }

    /// Paths outside the scratch folder are the instructor's, and keep their modes.
    pub fn share(&self, readable: &[PathBuf]) -> Result<Vec<u32>> {
        let mut joined = Vec::new();
        for path in readable.iter().map(|path| real_path(path)) {
            if !path.starts_with(&self.scratch) || path == self.scratch {
                continue;
            }
            let mut groups = self.groups.lock().unwrap_or_else(PoisonError::into_inner);
            groups.entry(path.clone()).or_insert_with(spare_id);
            self.assign_groups(&path, &groups).map_err(|cause| Error::unwritable(&path, cause))?;
            let inner = groups.range(path.clone()..).take_while(|(it, _)| it.starts_with(&path));
            joined.extend(inner.map(|(_, group)| group));
        }
        Ok(joined)
    }

    fn assign_groups(&self, path: &Path, groups: &BTreeMap<PathBuf, u32>) -> io::Result<()> {
        for entry in walkdir::WalkDir::new(path) {
            let entry = entry?;
            let found = fs::symlink_metadata(entry.path())?;
            let group = entry.path().ancestors().find_map(|shared| groups.get(shared)).copied();
            if found.is_symlink() || group == Some(found.gid()) {
                continue;
            }
            lchown(entry.path(), None, group)?;
            let is_traversable = found.is_dir() && found.mode() & 0o007 == 0o001;
            let owner = found.mode() & 0o700;
            // The group may read and run what the owner may.
            let group = (owner >> 3) & 0o050;
            let others = if is_traversable { 0o001 } else { 0 };
            set_mode(entry.path(), owner | group | others)?;
        }
        let above = path.ancestors().skip(1).take_while(|it| it.starts_with(&self.scratch));
        for folder in above {
            if fs::metadata(folder)?.mode() & 0o007 != 0o001 {
                allow_only_traversal(folder)?;
            }
        }
        Ok(())
    }
}

/// A user or group id from a range that neither distributions nor systemd hand out.
pub(in crate::sandbox) fn spare_id() -> u32 {
    // The process id tells apart workers that were forked with the same hash keys.
    let random = RandomState::new().hash_one(std::process::id()) as u32;
    let map = fs::read_to_string("/proc/self/uid_map").unwrap_or_default();
    // A rootless container has only 16 bits of ids.
    if map.contains(&u32::MAX.to_string()) {
        1_900_000_000 + random % (1 << 26)
    } else {
        60_706 + random % 478
    }
}
