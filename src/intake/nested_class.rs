//! Notices an entry of a class that is itself a class, such as the folder of one section.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use super::layout::common_folder;
use super::locate::Located;
use super::{Part, Wanted, lms, names};
use crate::base::tree::Tree;

/// The names of the folders or files that each look like a whole submission, if several do.
pub(super) fn find(files: &Tree, located: &Located, wanted: &Wanted) -> Option<Vec<String>> {
    let found = [in_download(files, wanted), in_folders(located), in_files(files, located)];
    found.into_iter().find(|owners| owners.len() > 1)
}

pub(super) fn message(owners: &[String], parts: &[Part]) -> String {
    let name = parts.first().map_or("", |(_, node)| &node.name);
    format!(
        "it seems to hold several submissions: {}; if so, name `{name}` itself as the class, \
         with an `--out` of its own; if not, leave only one of them",
        names::listed(owners)
    )
}

/// The name of whatever lies directly in `top` and leads to `path`.
fn owner(path: &Path, top: &Path) -> String {
    names::shown(path.strip_prefix(top).unwrap_or(path).iter().next().unwrap_or_default())
}

fn in_download(files: &Tree, wanted: &Wanted) -> Vec<String> {
    let top = common_folder(files.paths().map(names::folder_of));
    let listed: BTreeSet<String> = files.paths().map(|path| owner(path, &top)).collect();
    let is_required = |name: &String| {
        let mut asked = wanted.required.iter().map(|path| names::file_name(path.as_ref()));
        asked.any(|asked| names::name_match(name, &asked).is_some())
    };
    if listed.iter().any(is_required) { Vec::new() } else { lms::ids_among(listed) }
}

/// Folders side by side, each with all the required code, and not named as copies of each other.
fn in_folders(located: &Located) -> Vec<String> {
    let code = located.0.iter().filter(|search| !names::is_document(search.required.as_ref()));
    let projects: Vec<Vec<&Path>> = code.map(|search| search.likely_projects()).collect();
    let top = common_folder(projects.iter().flatten().copied());
    let mut holdings: BTreeMap<String, BTreeSet<usize>> = BTreeMap::new();
    for (index, folders) in projects.iter().enumerate() {
        for folder in folders {
            holdings.entry(owner(folder, &top)).or_default().insert(index);
        }
    }
    holdings.retain(|_, held| held.len() == projects.len());
    let is_copy = |name: &&String| {
        let plain = names::unnumbered(name);
        plain != **name && holdings.contains_key(&*plain)
    };
    let has_own_work = holdings.contains_key("");
    holdings.keys().filter(|name| !has_own_work && !is_copy(name)).cloned().collect()
}

/// Whole programs under other names, where the lab asks for one file and it is missing.
fn in_files(files: &Tree, located: &Located) -> Vec<String> {
    let mut code = located.0.iter().filter(|search| names::is_source(search.required.as_ref()));
    let (Some(only), None) = (code.next(), code.next()) else { return Vec::new() };
    let is_program = |path: &&Path| {
        names::ending(path) == names::ending(only.required.as_ref())
            && files.get(path).is_some_and(|text| text.windows(5).any(|word| word == b"main("))
    };
    if only.chosen.is_some() || !only.others.is_empty() {
        return Vec::new();
    }
    files.paths().filter(is_program).map(names::shown).collect()
}
