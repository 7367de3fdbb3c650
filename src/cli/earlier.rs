//! Tells what labgrade wrote earlier from a person's own files.

use std::path::{Path, PathBuf};

use serde_json::Value;

use crate::base::files;
use crate::intake::{self, Submission, Wanted};
use crate::spec::Lab;
use crate::spec::archive::Format;

const LARGEST_REPORT: u64 = 64 << 20;

/// Whether a file is a report on a submission, in any format. `lab` heads a text report.
pub(super) fn is_report_file(path: &Path, lab: &str) -> bool {
    files::read(path, LARGEST_REPORT).is_ok_and(|bytes| is_report(&bytes, lab))
}

pub(super) fn is_report(bytes: &[u8], lab: &str) -> bool {
    let Ok(text) = std::str::from_utf8(bytes) else { return false };
    let is_json = |json: Value| {
        json["tests"].is_array() && json["rubric"].is_array() && json["accepted"].is_boolean()
            || json["extra_data"]["labgrade"].is_string()
            || json["schema"] == "classroom50/result/v1"
    };
    let heading = format!("{lab}:");
    let mut words = text.split_whitespace();
    let is_headed = heading.split_whitespace().all(|word| words.next() == Some(word));
    is_headed && (text.contains("\nScore: ") || text.contains(" chosen tests passed."))
        || text.starts_with("TAP version 14\n")
        || text.starts_with("::stop-commands::labgrade-")
        || text.starts_with("<?xml") && text.contains("\n<testsuites name=")
        || text.starts_with("## ") && text.contains("\n| | Item | Points |\n")
        || text.starts_with('{') && serde_json::from_str(text).is_ok_and(is_json)
}

/// The archives at the top of the folder `work` that hold a copy of required files.
pub(super) fn archives(lab: &Lab, work: &Path) -> Vec<PathBuf> {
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

pub(super) fn names(paths: &[PathBuf]) -> Vec<String> {
    paths.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy().into())).collect()
}

fn load(lab: &Lab, path: &Path, exclude: &[PathBuf]) -> Option<Submission> {
    let wanted = Wanted { required: &lab.required, exclude, starter: None };
    intake::open_one(path, &wanted).ok()?.load(&wanted).ok()
}
