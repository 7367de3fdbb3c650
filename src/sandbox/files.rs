//! Removes files and sets their modes, however deep a command left them and whatever their modes.

use std::fs::{self, Permissions};
use std::io::{self, ErrorKind};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

/// Removes a file, link or folder, if it is there. No command may be running in it.
pub(super) fn remove_all(path: &Path) -> io::Result<()> {
    match fs::symlink_metadata(path) {
        Ok(found) if found.is_dir() => remove_folder(path),
        Ok(_) => fs::remove_file(path),
        Err(cause) if cause.kind() == ErrorKind::NotFound => Ok(()),
        Err(cause) => Err(cause),
    }
}

/// Lifts each nested folder to just under `top` before it is emptied, so that no path grows long.
fn remove_folder(top: &Path) -> io::Result<()> {
    let mut pending = remove_files(top)?;
    let mut lifted = 0_u64;
    while let Some(folder) = pending.pop() {
        for inner in remove_files(&folder)? {
            let to = loop {
                lifted += 1;
                let to = top.join(lifted.to_string());
                if !to.exists() {
                    break to;
                }
            };
            set_mode(&inner, 0o700)?;
            fs::rename(inner, &to)?;
            pending.push(to);
        }
        fs::remove_dir(folder)?;
    }
    fs::remove_dir(top)
}

/// Returns the folders that remain.
fn remove_files(folder: &Path) -> io::Result<Vec<PathBuf>> {
    set_mode(folder, 0o700)?;
    let mut folders = Vec::new();
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            folders.push(entry.path());
        } else {
            fs::remove_file(entry.path())?;
        }
    }
    Ok(folders)
}

/// Looks first, because a change of mode is slow under Landlock and is reported as a change.
pub(super) fn set_mode(path: &Path, mode: u32) -> io::Result<()> {
    if fs::symlink_metadata(path)?.permissions().mode() & 0o7777 == mode {
        return Ok(());
    }
    fs::set_permissions(path, Permissions::from_mode(mode))
}
