//! Measures what lies in a worker's writable folders.

use std::fs::{self, Metadata};
use std::io::{self, ErrorKind};
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};

use super::WorkerDirs;
use crate::sandbox::files::set_mode;

const BLOCK: u64 = 4096;

/// Deeper paths than this could not be copied out, and count as a full disk.
const LONGEST_PATH: usize = 2048;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum CommandState {
    /// The command may swap a folder for a link at any time, so nothing may be changed.
    Running,
    /// Folders that the command closed are opened.
    Ended,
}

/// What a file of this length counts as. An empty one is not free, and holes count.
pub(super) fn rounded(length: u64) -> u64 {
    length.div_ceil(BLOCK).max(1).saturating_mul(BLOCK)
}

pub(super) fn exceeds(dirs: &WorkerDirs, limit: u64, state: CommandState) -> bool {
    let mut pending: Vec<PathBuf> = dirs.writable().cloned().collect();
    let mut total = 0_u64;
    while let Some(folder) = pending.pop() {
        let Ok(found) = fs::symlink_metadata(&folder) else { continue };
        if state == CommandState::Ended {
            let _ = make_readable(&folder, &found);
        }
        let size = match size_of_entries(&folder, &mut pending) {
            Ok(size) => size,
            // A folder that cannot be listed could hide anything, above all if it can still grow.
            Err(cause) if cause.kind() == ErrorKind::PermissionDenied => {
                let can_grow = found.mode() & 0o300 == 0o300;
                if can_grow { u64::MAX } else { limit / 8 }
            }
            Err(_) => 0,
        };
        total = total.saturating_add(size);
        let is_too_deep = folder.as_os_str().len() > dirs.work.as_os_str().len() + LONGEST_PATH;
        if total > limit || is_too_deep {
            return true;
        }
    }
    false
}

fn size_of_entries(folder: &Path, folders: &mut Vec<PathBuf>) -> io::Result<u64> {
    let mut size = 0_u64;
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let found = match entry.metadata() {
            Err(cause) if cause.kind() == ErrorKind::NotFound => continue,
            found => found?,
        };
        if found.is_dir() {
            folders.push(entry.path());
            size = size.saturating_add(BLOCK);
        } else {
            size = size.saturating_add(rounded(found.len()));
        }
    }
    Ok(size)
}

/// Gives the owner back the right to read a file or list a folder.
pub(super) fn make_readable(path: &Path, found: &Metadata) -> io::Result<()> {
    let needed = if found.is_dir() { 0o500 } else { 0o400 };
    if found.mode() & needed == needed {
        return Ok(());
    }
    set_mode(path, found.mode() & 0o777 | needed)
}
