//! Moves the required files to their required paths, and the files that they need along with them.

use std::collections::{BTreeMap, BTreeSet, HashSet};
use std::path::{Path, PathBuf};

use super::locate::{Candidate, Located};
use super::{Submission, copies, gather, includes, names};
use crate::base::tree::Tree;

/// Where files of enclosing folders go if their names are taken.
const ENCLOSING: &str = "_enclosing";

/// Fills in the files and original paths of `submission`.
pub(super) fn arrange(
    handed: &Tree,
    located: &Located,
    numbers_uploads: bool,
    submission: &mut Submission,
) {
    let plan = Plan::new(handed, located);
    let mut layout = Layout { handed, located, submission, moves: BTreeMap::new() };
    for (required, chosen) in located.chosen() {
        layout.put(&chosen.path, required);
    }
    let copies = copies::second_copies(handed, located);
    let mut rest: Vec<(&Path, Vec<PathBuf>)> = (handed.paths())
        .filter(|path| !layout.moves.contains_key(*path) && !copies.contains(path))
        .map(|path| (path, plan.destinations_for(path)))
        .collect();
    // A file that stays where it is has the first claim to its name, and the nearest the next.
    rest.sort_by_key(|(path, destinations)| {
        (destinations.len(), std::cmp::Reverse(path.iter().count()))
    });
    for (path, destinations) in rest {
        layout.put_at_first_free(path, &destinations);
    }
    layout.restore_helper_names(numbers_uploads);
    layout.note_moves(&plan);
    layout.redirect_copies(&copies);
    includes::redirect(handed, &layout.moves, layout.submission);
    if located.chosen().any(|(required, _)| names::is_build_file(required)) {
        layout.keep_paths_for_build_file(&plan);
    }
}

/// Which folder becomes the top, and which are emptied into it.
struct Plan<'a> {
    root: PathBuf,
    merged: BTreeSet<&'a Path>,
    /// The chosen files that lack the folders of their required paths, with those paths.
    displaced: Vec<(&'a Path, &'a Candidate)>,
    included: includes::IncludedFolders<'a>,
    handed: &'a Tree,
}

impl<'a> Plan<'a> {
    fn new(handed: &'a Tree, located: &'a Located) -> Self {
        let has_code = located.chosen().any(|(required, _)| !names::is_document(required));
        let anchors: Vec<_> =
            located.chosen().filter(|(path, _)| !has_code || !names::is_document(path)).collect();
        let root = if anchors.is_empty() {
            common_folder(handed.paths().map(|path| names::project_of(names::folder_of(path))))
        } else {
            common_folder(anchors.iter().map(|(_, chosen)| chosen.project()))
        };
        let mut merged: BTreeSet<&Path> = anchors.iter().map(|(_, one)| &*one.base).collect();
        merged.remove(&*root);
        let projects: BTreeSet<&Path> = merged.iter().map(|base| names::project_of(base)).collect();
        merged.extend(handed.paths().map(names::folder_of).filter(|folder| {
            names::is_header_folder(folder) && projects.contains(names::project_of(folder))
        }));
        let included = includes::IncludedFolders::by(&root, handed);
        let displaced = anchors.into_iter().filter(|(_, chosen)| !chosen.is_in_place).collect();
        Self { root, merged, displaced, included, handed }
    }

    /// Where a file that is not required may go, best first. Nowhere if it is no part of the work.
    fn destinations_for(&self, path: &Path) -> Vec<PathBuf> {
        let Ok(within) = path.strip_prefix(&self.root) else {
            return self.destinations_from_outside(path);
        };
        let companion = self.displaced.iter().find(|(_, chosen)| {
            names::is_source(path)
                && names::is_source(&chosen.path)
                && chosen.base == names::folder_of(path)
        });
        let moved = match companion {
            Some((required, _)) => path.file_name().map(|name| required.with_file_name(name)),
            None => (path.ancestors().find(|folder| self.merged.contains(folder)))
                .and_then(|folder| Some(path.strip_prefix(folder).ok()?.to_owned())),
        };
        moved.into_iter().chain([within.to_owned()]).collect()
    }

    /// Of what lies outside the top, documents and the libraries that it uses come along.
    fn destinations_from_outside(&self, path: &Path) -> Vec<PathBuf> {
        let folder = names::folder_of(path);
        let shared = common_folder([folder, &self.root].into_iter());
        let rest = path.strip_prefix(&shared).unwrap_or(path);
        let is_library = names::is_header(path)
            || (names::is_c_family(path) && self.handed.get(path.with_extension("h")).is_some());
        let first = rest.iter().next().unwrap_or_default().to_string_lossy().to_lowercase();
        let destination = if is_library && self.included.by_name.contains(folder) {
            Path::new(path.file_name().unwrap_or_default())
        } else if self.included.by_path.contains(folder)
            || (folder == shared && (is_library || !names::is_source(path)))
            || (first.starts_with("doc") && names::is_document(path))
        {
            rest
        } else {
            return Vec::new();
        };
        vec![destination.to_owned(), Path::new(ENCLOSING).join(path)]
    }
}

pub(super) fn common_folder<'a>(folders: impl Iterator<Item = &'a Path>) -> PathBuf {
    let shared = |one: &'a Path, other: &'a Path| {
        one.ancestors().find(|folder| other.starts_with(folder)).unwrap_or(Path::new(""))
    };
    folders.reduce(shared).map(Path::to_owned).unwrap_or_default()
}

struct Layout<'a> {
    handed: &'a Tree,
    located: &'a Located<'a>,
    submission: &'a mut Submission,
    /// From each path as handed in to the path that it has now.
    moves: BTreeMap<PathBuf, PathBuf>,
}

impl Layout<'_> {
    fn put(&mut self, from: &Path, to: &Path) {
        self.submission.files.0.insert(to.to_owned(), self.handed.0[from].clone());
        self.moves.insert(from.to_owned(), to.to_owned());
        if from != to {
            self.submission.original_paths.insert(to.to_owned(), from.to_owned());
        }
    }

    /// A required path is kept clear even if its file is missing, so that no stray file fills it.
    fn is_free(&self, path: &Path) -> bool {
        gather::is_free(&self.submission.files, path)
            && !self.located.0.iter().any(|search| path == Path::new(search.required))
    }

    fn put_at_first_free(&mut self, from: &Path, destinations: &[PathBuf]) {
        for destination in destinations {
            if self.submission.files.get(destination) == self.handed.get(from) {
                self.moves.insert(from.to_owned(), destination.clone());
                return;
            }
            if self.is_free(destination) {
                return self.put(from, destination);
            }
        }
    }

    /// Gives `list-1.h` its name back, unless the work itself calls it that.
    fn restore_helper_names(&mut self, numbers_uploads: bool) {
        let mut claims: BTreeMap<PathBuf, Vec<(PathBuf, PathBuf)>> = BTreeMap::new();
        let is_required = |path: &Path| self.located.chosen().any(|(required, _)| required == path);
        for (from, now) in self.moves.iter().filter(|(_, now)| !is_required(now)) {
            let plain = now.with_file_name(&*names::unnumbered(&names::file_name(now)));
            if now.to_str().is_some() && self.is_free(&plain) {
                claims.entry(plain).or_default().push((from.clone(), now.clone()));
            }
        }
        let words = if claims.is_empty() { HashSet::new() } else { words_in_code(self.handed) };
        let is_mentioned = |path: &Path| {
            path.file_stem().is_some_and(|stem| words.contains(stem.as_encoded_bytes()))
        };
        for (plain, claimants) in claims {
            let [(from, now)] = &claimants[..] else { continue };
            let is_upload = numbers_uploads && from.iter().count() == 1;
            let is_expected =
                names::is_makefile(&plain) || (names::is_source(&plain) && is_mentioned(&plain));
            if (is_upload || is_expected) && !is_mentioned(now) {
                self.submission.files.0.remove(now);
                self.submission.original_paths.remove(now);
                self.put(from, &plain);
                let (from, plain) = (names::shown(from), names::shown(&plain));
                self.submission.notes.push(format!("took `{from}` as `{plain}`"));
            }
        }
    }

    fn note_moves(&mut self, plan: &Plan) {
        let notes = &mut self.submission.notes;
        if !plan.root.as_os_str().is_empty() {
            notes.push(format!("found the work in `{}`", names::shown(&plan.root)));
        }
        if !plan.merged.is_empty() {
            let folders = names::listed(&plan.merged);
            notes.push(format!("moved the files of {folders} up to where the lab expects them"));
        }
        let unused: Vec<&Path> =
            self.handed.paths().filter(|path| !self.moves.contains_key(*path)).collect();
        if !unused.is_empty() {
            let unused = names::listed(unused);
            notes.push(format!("left out second copies and files of other folders: {unused}"));
        }
    }

    /// An `#include` of a copy that was left out must reach the one that was chosen.
    fn redirect_copies(&mut self, copies: &BTreeSet<&Path>) {
        for search in &self.located.0 {
            for other in search.others.iter().filter(|other| copies.contains(&*other.path)) {
                self.moves.insert(other.path.clone(), search.required.into());
            }
        }
    }

    /// The student's own Makefile names the sources where they were, so they stay there as well.
    fn keep_paths_for_build_file(&mut self, plan: &Plan) {
        let moved = |path: &&Path| path.ancestors().any(|folder| plan.merged.contains(folder));
        for from in self.handed.paths().filter(moved) {
            let within = from.strip_prefix(&plan.root).unwrap_or(from);
            if self.is_free(within) {
                self.put(from, within);
            }
        }
    }
}

fn words_in_code(files: &Tree) -> HashSet<&[u8]> {
    let is_in_word =
        |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'-' | 0x80..);
    (files.0.iter())
        .filter(|(path, _)| names::is_source(path) || names::is_build_file(path))
        .flat_map(|(_, file)| file.content.split(|byte| !is_in_word(byte)))
        .collect()
}
