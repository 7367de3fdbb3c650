//! Finds the archives that `pack` left among a student's files.

use std::path::{Path, PathBuf};

use crate::base::files;
use crate::intake::{self, Submission, Wanted};
use crate::spec::Lab;
use crate::spec::archive::Format;

/// The archives at the top of the folder `work` that hold a copy of required files.
pub(super) fn find(lab: &Lab, work: &Path) -> Vec<PathBuf> {
    let is_copy = |path: &PathBuf| {
        Format::of(&path.to_string_lossy()).is_some()
            && path.is_file()
            && !lab.required.iter().any(|required| path.ends_with(required))
            && load(lab, path, &[]).is_some_and(|it| it.missing.len() < lab.required.len())
    };
    files::listed(work).into_iter().filter(is_copy).collect()
}

/// The required files that `work` lacks once `archives` are set aside.
pub(super) fn missing_without(lab: &Lab, work: &Path, archives: &[PathBuf]) -> Vec<String> {
    let exclude = [&crate::grade::own_folders(lab), archives].concat();
    load(lab, work, &exclude).into_iter().flat_map(|it| it.missing.into_keys()).collect()
}

fn load(lab: &Lab, path: &Path, exclude: &[PathBuf]) -> Option<Submission> {
    let wanted = Wanted { required: &lab.required, exclude, starter: None };
    intake::open_one(path).ok()?.load(&wanted).ok()
}
