//! Recognises the bulk downloads of learning management systems by the names in them.

mod blackboard;
mod brightspace;
mod canvas;
mod gradescope;
mod moodle;

use std::collections::HashSet;

use regex::Regex;

use super::attempts::Earlier;
use super::item::{Content, Item};
use super::{Class, Entry};
use crate::base::error::Result;
use crate::base::text;
use crate::results::Ignored;

/// What one service's rules make of a folder.
#[derive(Default)]
struct Download<'a> {
    entries: Vec<Entry>,
    ignored: Vec<Ignored>,
    /// The names of the items that follow those rules.
    claimed: HashSet<&'a str>,
}

type Reader = for<'a> fn(&'a [Item]) -> Download<'a>;

/// Canvas comes last, since its names are the least distinctive.
const READERS: [(&str, &str, Reader); 4] = [
    ("moodle", "Moodle", moodle::read),
    ("blackboard", "Blackboard", blackboard::read),
    ("brightspace", "Brightspace", brightspace::read),
    ("canvas", "Canvas", canvas::read),
];

/// The class, if one service named most of what could be a submission.
pub(super) fn recognise(
    items: &[Item],
    could_be_submission: &dyn Fn(&Item) -> bool,
) -> Result<Option<Class>> {
    if let Some(download) = gradescope::read(items)? {
        return Ok(Some(download.into_class("gradescope", "Gradescope", items)));
    }
    Ok(READERS.into_iter().find_map(|(source, service, read)| {
        let download = read(items);
        let claimed = download.claimed.len();
        let strays = items.iter().filter(|item| !download.claimed.contains(&*item.name));
        let rivals = strays.filter(|item| could_be_submission(item)).take(claimed).count();
        (claimed > rivals).then(|| download.into_class(source, service, items))
    }))
}

/// The students' ids, if one service gave most of these names.
pub(super) fn ids_among(names: impl IntoIterator<Item = String>) -> Vec<String> {
    let item = |name| Item { name, content: Content::Packed(Vec::new()) };
    let items: Vec<Item> = names.into_iter().map(item).collect();
    let mut downloads = READERS.into_iter().map(|(_, _, read)| read(&items));
    let found = downloads.find(|download| download.claimed.len() * 2 > items.len());
    found.into_iter().flat_map(|download| download.entries).map(|entry| entry.id).collect()
}

impl Download<'_> {
    fn into_class(mut self, source: &'static str, service: &str, items: &[Item]) -> Class {
        let reason = format!("it is not named as {service} names a submission");
        let strays = items.iter().filter(|item| !self.claimed.contains(&*item.name));
        self.ignored.extend(strays.map(|item| ignored(item, &reason)));
        Class { source, entries: self.entries, ignored: self.ignored }
    }

    /// Accounts for the files of an attempt that is not the one graded.
    fn pass_over<'a>(&mut self, items: impl IntoIterator<Item = &'a Item>, id: &str) {
        let reason =
            format!("another attempt of `{id}` is graded; this one only fills in what that lacks");
        self.ignored.extend(items.into_iter().map(|item| ignored(item, &reason)));
    }
}

pub(super) fn ignored(item: &Item, reason: &str) -> Ignored {
    Ignored { name: item.name.clone(), reason: reason.to_owned() }
}

fn attempts_note(attempts: usize) -> Option<String> {
    let attempts = (attempts > 1).then(|| text::count(attempts, "attempt"))?;
    Some(format!("of {attempts}, took the latest that has files"))
}

/// Where an item stands in its submission, given the part of its name that the student chose.
fn part(name: &str, item: &Item) -> (std::path::PathBuf, Item) {
    match super::archive::confined(name.as_bytes()) {
        Some(path) => (path, item.clone()),
        None => item.clone().into_part(),
    }
}

fn pattern(pattern: &str) -> Regex {
    Regex::new(pattern).expect("a valid pattern")
}
