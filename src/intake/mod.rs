//! Turns a folder, an archive or an LMS download into submissions held in memory.
//!
//! `class` and `lms` say which files are whose. Loading one submission then takes four steps:
//! `gather` reads its files, `locate` picks the required ones, `layout` puts everything where the
//! build expects it, and `repair` mends encodings. No path that a student chose is ever written to
//! disk or followed here.

mod archive;
pub(crate) mod autograder;
mod class;
mod copies;
mod disk;
mod gather;
mod git;
mod includes;
mod item;
mod junk;
mod layout;
mod limits;
mod lms;
mod locate;
mod member;
mod names;
mod repair;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) use class::open_class;
pub(crate) use disk::{paths_on_disk, read_folder};
use item::Item;
pub(crate) use names::is_source;

use crate::base::error::{Error, Result};
use crate::base::tree::Tree;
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
#[derive(Default)]
pub(crate) struct Entry {
    pub id: String,
    /// Several for a group; none for a plain folder.
    pub students: Vec<Student>,
    pub submitted: Option<Submitted>,
    /// Each file or folder, with the path at which it stands in the submission.
    parts: Vec<(PathBuf, Item)>,
    notes: Vec<String>,
    /// Whether the service puts `-1` in the name of a file that is uploaded again.
    numbers_uploads: bool,
    /// Why it cannot be loaded, where the listing already shows that.
    problem: Option<Unreadable>,
}

/// A submission's files, ready to build.
#[derive(Debug, Default)]
pub(crate) struct Submission {
    /// The required files stand at their required paths, never in UTF-16 or with a byte order mark.
    pub files: Tree,
    /// Each guess, in a sentence.
    pub notes: Vec<String>,
    /// Each required name that is not in `files`, with a message for the student.
    pub missing: BTreeMap<String, String>,
    /// Those of them that a person could settle, by choosing among several candidates.
    pub undecided: Vec<String>,
    /// From a path in `files` to the path as handed in, where they differ.
    pub original_paths: BTreeMap<PathBuf, PathBuf>,
}

/// A submission that is corrupt, in an unsupported format or past a limit. A person must look.
#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Unreadable {
    pub cause: String,
}

impl Unreadable {
    fn new(cause: impl Into<String>) -> Self {
        Self { cause: cause.into() }
    }

    fn file(path: &Path, cause: impl std::fmt::Display) -> Self {
        Self::new(format!("`{}` cannot be read: {cause}", names::shown(path)))
    }
}

/// Opens a folder, an archive or a single file as one submission.
pub(crate) fn open_one(path: &Path, _wanted: &Wanted) -> Result<Entry> {
    let item = Item::named_by_user(path)?;
    if !item.is_folder() && !item.is_file() {
        return Err(Error::input("it is neither a folder nor a regular file")
            .in_file(path)
            .with_hint("name a submission's folder, archive or source file"));
    }
    Ok(Entry::plain(item))
}

impl Entry {
    /// A submission that is known only by the name of its folder or file.
    fn plain(item: Item) -> Self {
        Self {
            id: item.stem().to_owned(),
            submitted: item.folder_on_disk().and_then(git::last_commit).map(Submitted::Committed),
            parts: vec![item.into_part()],
            ..Self::default()
        }
    }

    /// Reads the files and arranges them as the lab expects.
    pub fn load(&self, wanted: &Wanted) -> Result<Submission, Unreadable> {
        if let Some(problem) = &self.problem {
            return Err(problem.clone());
        }
        let gathered = gather::gather(&self.parts, wanted)?;
        let located = locate::locate(&gathered.files, wanted.required);
        let mut submission = Submission {
            notes: [self.notes.clone(), gathered.notes(), located.notes()].concat(),
            missing: located.missing(&gathered.names()),
            undecided: located.undecided(),
            ..Submission::default()
        };
        let mut files = gathered.files;
        repair::mend_text(&mut files, &located, &mut submission.notes);
        layout::arrange(&files, &located, self.numbers_uploads, &mut submission);
        Ok(submission)
    }
}
