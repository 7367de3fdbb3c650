//! Turns a folder, an archive or an LMS download into submissions held in memory.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::tree::{File, Tree};
use crate::results::{Ignored, Student, Submitted};

/// What the lab asks of a submission.
pub(crate) struct Wanted<'a> {
    /// Relative paths, such as `sum.c` or `src/main.py`.
    pub required: &'a [String],
    /// Folders on disk never to take in: the lab's own, and the results'.
    pub exclude: &'a [PathBuf],
}

/// Everything in a folder or download, listed but not loaded.
pub(crate) struct Class {
    /// `folder`, or the service that made the download.
    pub source: &'static str,
    /// Sorted by id; no two share one.
    pub entries: Vec<Entry>,
    pub ignored: Vec<Ignored>,
}

/// One submission, not yet loaded.
pub(crate) struct Entry {
    pub id: String,
    /// Several for a group; none for a plain folder.
    pub students: Vec<Student>,
    pub submitted: Option<Submitted>,
    path: PathBuf,
}

/// A submission's files, ready to build.
#[derive(Debug, Default)]
pub(crate) struct Submission {
    /// The required files stand at their required paths, in UTF-8 without a byte order mark.
    pub files: Tree,
    /// Each guess, in a sentence.
    pub notes: Vec<String>,
    /// Each required name that is not in `files`, with a message for the student.
    pub missing: BTreeMap<String, String>,
    /// From a path in `files` to the path as handed in, where they differ.
    pub original_paths: BTreeMap<PathBuf, PathBuf>,
}

/// A submission that is corrupt, in an unsupported format or past a limit. A person must look.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Unreadable {
    pub cause: String,
}

/// Lists the submissions of a class.
pub(crate) fn open_class(path: &Path, wanted: &Wanted, _scratch: &Path) -> Result<Class> {
    let mut class = Class { source: "folder", entries: Vec::new(), ignored: Vec::new() };
    for child in fs::read_dir(path).map_err(|cause| Error::unreadable(path, cause))? {
        let child = child.map_err(|cause| Error::unreadable(path, cause))?.path();
        if child.is_dir() && !is_excluded(&child, wanted.exclude) {
            class.entries.push(open_one(&child, wanted)?);
        } else {
            let name = child.file_name().unwrap_or_default().to_string_lossy().into();
            class.ignored.push(Ignored { name, reason: "not a submission's folder".into() });
        }
    }
    class.entries.sort_by(|a, b| a.id.cmp(&b.id));
    Ok(class)
}

/// Opens one submission.
pub(crate) fn open_one(path: &Path, _wanted: &Wanted) -> Result<Entry> {
    let path = path.canonicalize().map_err(|cause| Error::unreadable(path, cause))?;
    let id = path.file_name().unwrap_or_default().to_string_lossy().into();
    Ok(Entry { id, students: Vec::new(), submitted: None, path })
}

impl Entry {
    pub fn load(&self, wanted: &Wanted) -> Result<Submission, Unreadable> {
        let files = read_folder(&self.path, wanted.exclude)
            .map_err(|error| Unreadable { cause: error.message().into() })?;
        let absent = wanted.required.iter().filter(|name| files.get(name).is_none());
        let missing = absent.map(|name| (name.clone(), format!("`{name}` is missing"))).collect();
        Ok(Submission { files, missing, ..Submission::default() })
    }
}

/// Reads one of the instructor's own folders as it is.
pub(crate) fn read_folder(path: &Path, exclude: &[PathBuf]) -> Result<Tree> {
    let mut tree = Tree::default();
    let mut pending = vec![PathBuf::new()];
    while let Some(folder) = pending.pop() {
        let unreadable = |cause| Error::unreadable(&path.join(&folder), cause);
        for child in fs::read_dir(path.join(&folder)).map_err(unreadable)? {
            let child = child.map_err(unreadable)?;
            let (metadata, full) = (child.metadata().map_err(unreadable)?, child.path());
            let relative = folder.join(child.file_name());
            if metadata.is_file() {
                let executable = metadata.permissions().mode() & 0o100 != 0;
                let content = files::read(&full, 64 << 20)?.into();
                tree.0.insert(relative, File { content, executable });
            } else if metadata.is_dir()
                && child.file_name() != ".git"
                && !full.join("CACHEDIR.TAG").exists()
                && !is_excluded(&full, exclude)
            {
                pending.push(relative);
            }
        }
    }
    Ok(tree)
}

fn is_excluded(folder: &Path, exclude: &[PathBuf]) -> bool {
    let folder = folder.canonicalize().ok();
    exclude.iter().any(|other| other.canonicalize().ok() == folder)
}
