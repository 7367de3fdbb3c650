//! Turns a folder, an archive or an LMS download into submissions held in memory.
//!
//! `class` and `lms` say which files are whose. Loading one submission then takes four steps:
//! `gather` reads its files, `locate` picks the required ones, `layout` puts everything where the
//! build expects it, and `repair` mends encodings. No path that a student chose is ever written to
//! disk or followed here.

mod archive;
mod attempts;
pub(crate) mod autograder;
mod class;
mod copies;
mod disk;
mod gather;
mod git;
mod includes;
mod junk;
mod layout;
mod limits;
mod lms;
mod locate;
mod member;
mod names;
mod nested_class;
mod node;
mod patterns;
mod repair;
mod similarity;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

pub(crate) use class::open_class;
pub(crate) use disk::{paths_on_disk, read_folder};
pub(crate) use names::{is_build_file, is_header, is_source};
use node::Node;

use crate::base::error::{Error, Result};
use crate::base::text::count;
use crate::base::tree::Tree;
use crate::results::{Ignored, Student, Submitted};

/// What the lab asks of a submission.
pub(crate) struct Wanted<'a> {
    /// Relative paths, such as `sum.c` or `src/main.py`, and patterns, such as `*.c`.
    pub required: &'a [String],
    /// Folders on disk never to take in: the lab's own, and the results'.
    pub exclude: &'a [PathBuf],
    /// The files that students start from.
    pub starter: Option<&'a Tree>,
}

/// A file or folder, with the path at which it stands in the submission.
type Part = (PathBuf, Node);

/// Everything in a folder or download, listed but not loaded.
pub(crate) struct Class {
    /// `folder`, or the service that made the download.
    pub source: &'static str,
    /// Sorted by id; no two share one.
    pub entries: Vec<ListedSubmission>,
    pub ignored: Vec<Ignored>,
}

/// One submission, not yet loaded.
#[derive(Default)]
pub(crate) struct ListedSubmission {
    pub id: String,
    /// Several for a group; none for a plain folder.
    pub students: Vec<Student>,
    pub submitted: Option<Submitted>,
    parts: Vec<Part>,
    /// The attempts before this one, latest first.
    earlier: Vec<attempts::EarlierAttempt>,
    notes: Vec<String>,
    /// A rising number for each part, if the service puts `-1` in the name of a repeated upload.
    upload_ids: Vec<u64>,
    /// No service vouches that it is one student's: it may be a whole section's folder.
    could_be_class: bool,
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
    /// A message for the staff, if it seems to hold the work of several students.
    pub nested_class_message: Option<String>,
    /// When the work was handed in, if all of it comes from an earlier attempt than the entry's.
    pub submitted: Option<Submitted>,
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
pub(crate) fn open_one(path: &Path) -> Result<ListedSubmission> {
    let node = Node::named_by_user(path)?;
    if !node.is_folder() && !node.is_file() {
        return Err(Error::input("it is neither a folder nor a regular file")
            .in_file(path)
            .with_hint("name a submission's folder, archive or source file"));
    }
    Ok(ListedSubmission::plain(node))
}

impl ListedSubmission {
    /// A submission that is known only by the name of its folder or file.
    fn plain(node: Node) -> Self {
        Self {
            id: node.stem().to_owned(),
            submitted: node.folder_on_disk().and_then(git::last_commit).map(Submitted::Committed),
            parts: vec![node.into_part()],
            ..Self::default()
        }
    }

    /// Reads the files and arranges them as the lab expects.
    pub fn load(&self, wanted: &Wanted) -> Result<Submission, Unreadable> {
        if let Some(problem) = &self.problem {
            return Err(problem.clone());
        }
        let (parts, replaced, notes) = attempts::latest_uploads(self, wanted.required);
        let mut submission = self.load_parts(&parts, wanted)?;
        submission.notes.splice(0..0, self.notes.iter().cloned().chain(notes));
        for attempt in replaced.iter().chain(&self.earlier) {
            attempts::fill_in(&mut submission, attempt, self, wanted)?;
        }
        submission.log_decisions(&self.id);
        Ok(submission)
    }

    fn load_parts(&self, parts: &[Part], wanted: &Wanted) -> Result<Submission, Unreadable> {
        let gathered = gather::gather(parts, wanted)?;
        let upload = Upload {
            names: gathered.names(),
            notes: gathered.notes(),
            files: gathered.files,
            is_numbered: !self.upload_ids.is_empty(),
            could_be_class: self.could_be_class.then_some(parts),
        };
        Ok(upload.arrange(wanted))
    }
}

impl Submission {
    fn log_decisions(&self, id: &str) {
        log::debug!("`{id}` has {}", count(self.files.0.len(), "file"));
        for (now, was) in &self.original_paths {
            log::debug!("`{id}`: `{}` is used as `{}`", was.display(), now.display());
        }
        for message in self.notes.iter().chain(self.missing.values()) {
            log::debug!("`{id}`: {message}");
        }
    }
}

/// Arranges files that are already in memory as if a student had handed them in.
pub(crate) fn load_tree(files: Tree, wanted: &Wanted) -> Submission {
    let names = files.paths().map(|path| format!("`{}`", names::shown(path))).collect();
    Upload { files, names, notes: Vec::new(), is_numbered: false, could_be_class: None }
        .arrange(wanted)
}

/// The files of one attempt, as they were handed in.
struct Upload<'a> {
    files: Tree,
    /// Of all that was handed in, for messages.
    names: Vec<String>,
    notes: Vec<String>,
    /// The service puts `-1` in the name of a repeated upload.
    is_numbered: bool,
    /// Its parts, if no service vouches that it is one student's.
    could_be_class: Option<&'a [Part]>,
}

impl Upload<'_> {
    fn arrange(mut self, asked: &Wanted) -> Submission {
        let required = patterns::expand(asked.required, &self.files, self.is_numbered);
        let wanted = &Wanted { required: &required, ..*asked };
        let located = locate::locate(&self.files, wanted);
        let nested_class_message = self.could_be_class.and_then(|parts| {
            Some(nested_class::message(&nested_class::find(&self.files, &located, wanted)?, parts))
        });
        let mut submission = Submission {
            notes: [self.notes, located.notes()].concat(),
            missing: located.missing(&self.names),
            undecided: located.undecided(),
            nested_class_message,
            ..Submission::default()
        };
        repair::repair_text(&mut self.files, &located, &mut submission.notes);
        layout::arrange(&self.files, &located, self.is_numbered, &mut submission);
        for pattern in patterns::unmet(asked.required, &submission.files) {
            let message =
                format!("no file fits `{pattern}`; {}", locate::found_instead(&self.names));
            submission.missing.insert(pattern.clone(), message);
        }
        submission
    }
}

impl Wanted<'_> {
    /// Whether the lab hands out this very text, whatever its line endings.
    fn is_starter(&self, content: &[u8]) -> bool {
        fn plain(text: &[u8]) -> impl Iterator<Item = &u8> {
            text.trim_ascii().iter().filter(|byte| **byte != b'\r')
        }
        let mut files = self.starter.iter().flat_map(|starter| starter.0.values());
        files.any(|file| plain(&file.content).eq(plain(content)))
    }
}
