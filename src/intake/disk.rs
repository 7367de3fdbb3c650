//! Walks folders on disk.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use walkdir::WalkDir;

use super::limits::{self, Budget};
use super::member::{Body, Member};
use super::{Unreadable, Wanted, junk};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::tree::{File, Tree};

/// The folders never to take in, by their real paths.
pub(super) struct Excluded(Vec<PathBuf>);

impl Excluded {
    pub fn new(folders: &[PathBuf]) -> Self {
        Self(folders.iter().filter_map(|folder| folder.canonicalize().ok()).collect())
    }

    pub fn holds(&self, real_path: &Path) -> bool {
        self.0.iter().any(|folder| folder == real_path)
    }
}

/// What is at `on_disk`, given `metadata` that did not follow a link.
pub(super) fn member(path: PathBuf, on_disk: &Path, metadata: &fs::Metadata) -> Member {
    let body = if metadata.is_file() {
        Body::Disk(on_disk.to_owned())
    } else {
        fs::read_link(on_disk).map_or(Body::Special, Body::Link)
    };
    Member { path, size: metadata.len(), executable: is_executable(metadata), body }
}

/// Lists a student's folder, given by its real path, without following links or entering junk.
pub(super) fn list(
    folder: &Path,
    wanted: &Wanted,
    budget: &mut Budget,
) -> Result<Vec<Member>, Unreadable> {
    let excluded = Excluded::new(wanted.exclude);
    let relative = |path: &Path| path.strip_prefix(folder).unwrap_or(path).to_owned();
    let unreadable = |error: walkdir::Error| {
        let path = error.path().filter(|path| *path != folder).map_or(".".into(), relative);
        Unreadable::file(&path, cause_of(&error))
    };
    // `python -m venv .` marks the project's own folder.
    let holds_work = |inner: &Path| wanted.required.iter().any(|name| inner.join(name).is_file());
    let mut members = Vec::new();
    let mut walk = WalkDir::new(folder).min_depth(1).into_iter();
    while let Some(entry) = walk.next() {
        let entry = entry.map_err(unreadable)?;
        budget.spend_entries(1)?;
        let path = relative(entry.path());
        if !entry.file_type().is_dir() {
            if excluded.holds(entry.path()) {
                continue;
            }
            let metadata = entry.path().symlink_metadata();
            let metadata = metadata.map_err(|cause| Unreadable::file(&path, cause))?;
            members.push(member(path, entry.path(), &metadata));
        } else if junk::is_junk_folder(&path, wanted.required)
            || (is_generated(entry.path()) && !holds_work(entry.path()))
            || excluded.holds(entry.path())
        {
            walk.skip_current_dir();
        } else {
            limits::check_folder_depth(entry.depth())?;
        }
    }
    members.sort_by(|a, b| a.path.cmp(&b.path));
    Ok(members)
}

/// The real paths of a submission's files, without the leavings of tools. None if it is unreadable.
pub(crate) fn paths_on_disk(submission: &Path) -> Vec<PathBuf> {
    let Ok(real) = submission.canonicalize() else { return Vec::new() };
    if !real.is_dir() {
        return vec![real];
    }
    let wanted = Wanted { required: &[], exclude: &[], starter: None };
    let members = list(&real, &wanted, &mut Budget::for_submission()).unwrap_or_default();
    let paths = members.into_iter().map(|member| member.path);
    paths.filter(|path| !junk::is_junk_file(path, &[])).map(|path| real.join(path)).collect()
}

/// Reads one of the instructor's own folders as it is, following links.
pub(crate) fn read_folder(path: &Path, exclude: &[PathBuf]) -> Result<Tree> {
    if !fs::metadata(path).map_err(|cause| Error::unreadable(path, cause))?.is_dir() {
        return Err(Error::input("it is not a folder").in_file(path).with_hint("name a folder"));
    }
    let excluded = Excluded::new(exclude);
    let is_skipped = |folder: &Path| {
        is_generated(folder) || folder.canonicalize().is_ok_and(|real| excluded.holds(&real))
    };
    let unreadable =
        |error: walkdir::Error| Error::unreadable(error.path().unwrap_or(path), cause_of(&error));
    let walk =
        WalkDir::new(path).min_depth(1).follow_links(true).into_iter().filter_entry(|entry| {
            entry.file_name() != ".git" && !(entry.file_type().is_dir() && is_skipped(entry.path()))
        });
    let (mut tree, mut bytes) = (Tree::default(), 0);
    for entry in walk {
        let entry = entry.map_err(unreadable)?;
        let metadata =
            fs::metadata(entry.path()).map_err(|cause| Error::unreadable(entry.path(), cause))?;
        if !metadata.is_file() {
            continue;
        }
        bytes += metadata.len();
        limits::check_kept(tree.0.len() + 1, bytes).map_err(|past| {
            Error::input(past.cause).in_file(path).with_hint("remove what the lab does not need")
        })?;
        let content = files::read(entry.path(), limits::KEPT_BYTES)?.into();
        let file = File { content, executable: is_executable(&metadata) };
        tree.0.insert(entry.relative_path().to_owned(), file);
    }
    Ok(tree)
}

/// Whether a tool marked the folder as its own: cargo's `target`, or a Python environment.
fn is_generated(folder: &Path) -> bool {
    ["CACHEDIR.TAG", ".rustc_info.json", "pyvenv.cfg"]
        .iter()
        .any(|mark| folder.join(mark).symlink_metadata().is_ok())
}

fn is_executable(metadata: &fs::Metadata) -> bool {
    metadata.permissions().mode() & 0o100 != 0
}

fn cause_of(error: &walkdir::Error) -> String {
    error.io_error().map_or("its links form a loop".into(), ToString::to_string)
}
