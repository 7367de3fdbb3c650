//! Finds second copies of the work, which would clash with the first in a build of every source.

use std::collections::BTreeSet;
use std::path::Path;

use super::locate::Located;
use super::names;
use super::similarity::{distinctive_lines, share_most};
use crate::base::tree::Tree;

/// The other copies of required sources, and the sources of folders that hold only such copies.
pub(super) fn second_copies<'a>(files: &'a Tree, located: &Located) -> BTreeSet<&'a Path> {
    let mut copies = BTreeSet::new();
    let mut folders = BTreeSet::new();
    for search in located.0.iter().filter(|search| is_built_together(search.required.as_ref())) {
        let Some(chosen) = &search.chosen else { continue };
        let lines = distinctive_lines(files, &chosen.path);
        for other in &search.others {
            let is_marked = names::copy_marks(&other.base) > names::copy_marks(&chosen.base);
            if !is_marked && !share_most(&lines, &distinctive_lines(files, &other.path)) {
                continue;
            }
            copies.insert(other.path.as_path());
            let holds_work = located.chosen().any(|(_, one)| one.path.starts_with(other.project()));
            // A library's folder may hold a copy of a header and sources of its own.
            if !holds_work && (is_marked || !names::is_header(&other.path)) {
                folders.insert(other.project());
            }
        }
    }
    let is_copy = |path: &&Path| {
        copies.contains(path)
            || (is_built_together(path) && path.ancestors().any(|folder| folders.contains(folder)))
    };
    files.paths().filter(is_copy).collect()
}

/// In other languages a file that nothing imports does no harm, and names repeat by design.
fn is_built_together(path: &Path) -> bool {
    names::is_c_family(path) || names::ending(path) == "java"
}
