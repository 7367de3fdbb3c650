//! Tells a report that labgrade wrote earlier from a person's own files.

use std::path::Path;

use serde_json::Value;

use crate::base::files;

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
