//! Keeps each `#include "…"` leading to the file that it led to on the student's machine.
//!
//! Only the name between the quotes changes, so line numbers stay true.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::bytes::Regex;

use super::{Submission, names};
use crate::base::tree::Tree;

/// Each quoted name that a source includes, and where it stands.
fn included_by(source: &[u8]) -> impl Iterator<Item = (&str, Range<usize>)> {
    static INCLUDE: LazyLock<Regex> = LazyLock::new(|| {
        Regex::new(r#"(?m-u)^[ \t]*#[ \t]*include[ \t]*"([^"\n]{1,255})""#)
            .expect("a valid pattern")
    });
    INCLUDE.captures_iter(source).filter_map(|found| {
        let name = found.get(1)?;
        Some((std::str::from_utf8(name.as_bytes()).ok()?, name.range()))
    })
}

/// The folders outside a project that its sources include files from.
#[derive(Default)]
pub(super) struct IncludedFolders<'a> {
    /// Reached by a path, as in `#include "../common/log.h"`.
    pub by_path: BTreeSet<&'a Path>,
    /// The only home of a name that the project lacks, so on the student's include path.
    pub by_name: BTreeSet<&'a Path>,
}

impl<'a> IncludedFolders<'a> {
    pub fn by(root: &Path, handed: &'a Tree) -> Self {
        let finder = Finder::new(handed);
        let mut by_name = BTreeMap::new();
        for path in handed.paths() {
            let name = names::file_name(path);
            by_name.entry(name).and_modify(|one| *one = None).or_insert(Some(path));
        }
        let is_outside = |path: &&Path| !path.starts_with(root);
        let mut included = Self::default();
        for path in handed.paths().filter(|path| names::is_c_family(path) && !is_outside(path)) {
            for (name, _) in included_by(&handed.0[path].content) {
                let (target, folders) = match finder.find(path, name) {
                    None => (by_name.get(name).copied().flatten(), &mut included.by_name),
                    found => (found, &mut included.by_path),
                };
                folders.extend(target.filter(is_outside).map(names::folder_of));
            }
        }
        included
    }
}

/// Rewrites the includes that a move, a new name, letter case or a backslash would break.
pub(super) fn redirect(
    handed: &Tree,
    moves: &BTreeMap<PathBuf, PathBuf>,
    submission: &mut Submission,
) {
    let finder = Finder::new(handed);
    let mut changes = BTreeSet::new();
    for (now, file) in submission.files.0.iter_mut().filter(|(now, _)| names::is_c_family(now)) {
        let from = submission.original_paths.get(now).unwrap_or(now);
        let folder = names::folder_of(now);
        let (mut rewritten, mut done) = (Vec::new(), 0);
        for (name, range) in included_by(&file.content) {
            let Some(target) = finder.find(from, name).and_then(|old| moves.get(old)) else {
                continue;
            };
            if target == now || beside(folder, name).as_ref() == Some(target) {
                continue;
            }
            let Some(new) = path_from(folder, target) else { continue };
            rewritten.extend([&file.content[done..range.start], new.as_bytes()].concat());
            done = range.end;
            changes.insert(format!("read `#include \"{}\"` as `\"{new}\"`", names::shown(name)));
        }
        if done > 0 {
            file.content = [&rewritten, &file.content[done..]].concat().into();
        }
    }
    submission.notes.extend(changes.into_iter().take(10));
}

/// Finds files as Windows and macOS do, without regard to letter case.
struct Finder<'a> {
    handed: &'a Tree,
    /// Nothing where two files differ only in case.
    by_lower_case: BTreeMap<String, Option<&'a Path>>,
}

impl<'a> Finder<'a> {
    fn new(handed: &'a Tree) -> Self {
        let mut by_lower_case = BTreeMap::new();
        for path in handed.paths() {
            by_lower_case.entry(lower(path)).and_modify(|one| *one = None).or_insert(Some(path));
        }
        Self { handed, by_lower_case }
    }

    fn find(&self, source: &Path, name: &str) -> Option<&'a Path> {
        let (folder, name) = (names::folder_of(source), name.replace('\\', "/"));
        let project = names::project_of(folder);
        let candidates = [folder, project, &project.join("include")].map(|at| beside(at, &name));
        let exact = |path| self.handed.0.get_key_value(path).map(|(path, _)| path.as_path());
        let loose = |path: &PathBuf| *self.by_lower_case.get(&lower(path))?;
        let found = candidates.iter().flatten().find_map(exact);
        found.or_else(|| candidates.iter().flatten().find_map(loose))
    }
}

fn lower(path: &Path) -> String {
    path.to_string_lossy().to_lowercase()
}

fn beside(folder: &Path, name: &str) -> Option<PathBuf> {
    names::resolved(&folder.join(name))
}

/// The way from `folder` to `target`, if it can stand between quotes.
fn path_from(folder: &Path, target: &Path) -> Option<String> {
    let shared = folder.iter().zip(target).take_while(|(one, other)| one == other).count();
    let up = folder.iter().skip(shared).map(|_| "..".as_ref());
    let path: PathBuf = up.chain(target.iter().skip(shared)).collect();
    path.to_str()
        .filter(|path| !path.contains(|c: char| c == '"' || c.is_control()))
        .map(Into::into)
}
