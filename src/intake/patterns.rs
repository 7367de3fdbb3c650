//! Turns each pattern in `required` into the names of one submission's files, which are then found
//! and moved as any required file is.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::layout::common_folder;
use super::names;
use crate::base::pattern::{self, is_pattern};
use crate::base::tree::Tree;

/// `required`, with each pattern replaced by the paths that it stands for in `files`.
pub(super) fn expand(required: &[String], files: &Tree, numbers_uploads: bool) -> Vec<String> {
    let (patterns, mut expanded): (Vec<String>, Vec<String>) =
        required.iter().cloned().partition(|name| is_pattern(name));
    for pattern in &patterns {
        let found = paths_for(pattern, files);
        for path in &found {
            let name = names::file_name(path);
            let plain = path.with_file_name(&*names::unnumbered(&name));
            let is_copy = plain != *path && (numbers_uploads || found.contains(&plain));
            let is_named = expanded.iter().any(|other| {
                let is_literal = required.contains(other);
                is_literal && names::name_match(&name, &names::file_name(other.as_ref())).is_some()
            });
            if let Some(path) = path.to_str().map(String::from)
                && !is_copy
                && !is_named
                && !expanded.contains(&path)
            {
                expanded.push(path);
            }
        }
    }
    expanded
}

/// The patterns of `required` that none of `files` fits.
pub(super) fn unmet<'a>(required: &'a [String], files: &Tree) -> Vec<&'a String> {
    let is_met = |name: &String| files.paths().any(|path| pattern::matches(name, path));
    required.iter().filter(|name| is_pattern(name) && !is_met(name)).collect()
}

/// The matches in the folder nearest to the top that has any, relative to that folder. Failing
/// those, the files with a fitting name, in the folder that the pattern asks for.
fn paths_for(pattern: &str, files: &Tree) -> BTreeSet<PathBuf> {
    let in_place = nearest_matches(pattern, files);
    let folder = names::folder_of(pattern.as_ref());
    if !in_place.is_empty() || is_pattern(&folder.to_string_lossy()) {
        return in_place;
    }
    let by_name = nearest_matches(&names::file_name(pattern.as_ref()), files);
    by_name.iter().map(|path| folder.join(path)).collect()
}

fn nearest_matches(pattern: &str, files: &Tree) -> BTreeSet<PathBuf> {
    let top = common_folder(files.paths().map(|path| names::project_of(names::folder_of(path))));
    let mut ranked = Vec::new();
    for path in files.paths() {
        for folder in path.ancestors().skip(1) {
            let within = path.strip_prefix(folder).unwrap_or(path);
            if pattern::matches(pattern, within) {
                let is_above_top = !folder.starts_with(&top);
                let rank = (is_above_top, names::side_marks(folder), folder.iter().count());
                ranked.push((rank, within));
            }
        }
    }
    let best = ranked.iter().map(|(rank, _)| *rank).min();
    let nearest = ranked.into_iter().filter(|(rank, _)| Some(*rank) == best);
    nearest.map(|(_, path): (_, &Path)| path.to_owned()).collect()
}
