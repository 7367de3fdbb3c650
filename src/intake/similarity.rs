//! Whether two source files are versions of one another.

use std::collections::HashSet;
use std::path::Path;

use crate::base::tree::Tree;

/// Whether one file could be an edited copy of the other.
pub(super) fn are_related(files: &Tree, one: &Path, other: &Path) -> bool {
    let (one, other) = (distinctive_lines(files, one), distinctive_lines(files, other));
    !one.is_disjoint(&other) && share_most(&one, &other)
}

/// The lines that unrelated programs are unlikely to share.
pub(super) fn distinctive_lines<'a>(files: &'a Tree, path: &Path) -> HashSet<&'a [u8]> {
    let lines = files.get(path).unwrap_or_default().split(|byte| *byte == b'\n');
    let is_distinctive = |line: &&[u8]| {
        line.len() > 3
            && ![&b"#include"[..], b"return 0", b"int main("]
                .iter()
                .any(|common| line.starts_with(common) && line.len() < 40)
    };
    lines.map(<[u8]>::trim_ascii).filter(is_distinctive).collect()
}

pub(super) fn share_most(one: &HashSet<&[u8]>, other: &HashSet<&[u8]>) -> bool {
    one.intersection(other).count() * 2 >= one.len().min(other.len())
}
