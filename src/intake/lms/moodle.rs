//! Moodle: a folder or a prefix `<name>_<participant>_assignsubmission_<kind>` for each student.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::Regex;

use super::{Download, ListedSubmission, Node, part, pattern};
use crate::results::Student;

pub(super) fn read(nodes: &[Node]) -> Download<'_> {
    static FORM: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"^(?<name>.*?)(?:_(?<number>[0-9]*))?_assignsubmission_[a-z]+(?:_(?<file>.*))?$")
    });
    let mut download = Download::default();
    let mut entries = BTreeMap::new();
    for node in nodes {
        let Some(found) = FORM.captures(&node.name) else { continue };
        let group = |name| found.name(name).map_or("", |group| group.as_str());
        // The default team has no number.
        let (name, number) = (group("name"), Some(group("number")).filter(|n| !n.is_empty()));
        let entry = entries.entry((number, name)).or_insert_with(|| ListedSubmission {
            id: number.unwrap_or(name).to_owned(),
            students: vec![Student {
                name: Some(name.to_owned()),
                lms_id: number.map(str::to_owned),
                ..Student::default()
            }],
            ..ListedSubmission::default()
        });
        entry.parts.push(part(group("file"), node));
        download.claimed.insert(&node.name);
    }
    download.entries = entries.into_values().collect();
    download
}
