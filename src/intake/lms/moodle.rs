//! Moodle: a folder or a prefix `<name>_<participant>_assignsubmission_<kind>` for each student.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use regex::Regex;

use super::{Download, Entry, Item, part, pattern};
use crate::results::Student;

pub(super) fn read(items: &[Item]) -> Download<'_> {
    static FORM: LazyLock<Regex> = LazyLock::new(|| {
        pattern(r"^(?<name>.*?)(?:_(?<number>[0-9]*))?_assignsubmission_[a-z]+(?:_(?<file>.*))?$")
    });
    let mut download = Download::default();
    let mut entries = BTreeMap::new();
    for item in items {
        let Some(found) = FORM.captures(&item.name) else { continue };
        let group = |name| found.name(name).map_or("", |group| group.as_str());
        // The default team has no number.
        let (name, number) = (group("name"), Some(group("number")).filter(|n| !n.is_empty()));
        let entry = entries.entry((number, name)).or_insert_with(|| Entry {
            id: number.unwrap_or(name).to_owned(),
            students: vec![Student {
                name: Some(name.to_owned()),
                lms_id: number.map(str::to_owned),
                ..Student::default()
            }],
            ..Entry::default()
        });
        entry.parts.push(part(group("file"), item));
        download.claimed.insert(&item.name);
    }
    download.entries = entries.into_values().collect();
    download
}
