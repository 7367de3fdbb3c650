//! The lab that `init` writes.

use std::hash::{BuildHasher, RandomState};

use crate::base::tree::Tree;
use crate::spec;

const SPEC: &str = include_str!("template/lab.toml");
const SOURCES: [(&str, &str); 4] = [
    ("solution", include_str!("template/solution/largest.c")),
    ("starter", include_str!("template/starter/largest.c")),
    ("submissions/correct", include_str!("template/submissions/correct/largest.c")),
    ("submissions/starts-at-zero", include_str!("template/submissions/starts-at-zero/largest.c")),
];

/// A lab that is named after its folder and has a secret seed of its own.
pub(crate) fn new_lab(folder_name: &str) -> Tree {
    // The standard library keys its hashes with random bits from the system.
    let random = RandomState::new();
    let seed = format!("{:016x}{:016x}", random.hash_one(0), random.hash_one(1));
    let spec = SPEC.replace("@SEED@", &seed).replace("@NAME@", &super::plain_name(folder_name));
    let mut lab = Tree::default();
    lab.insert(spec::FILE_NAME, spec.into_bytes());
    for (folder, source) in SOURCES {
        lab.insert(format!("{folder}/largest.c"), source.as_bytes());
    }
    lab
}
