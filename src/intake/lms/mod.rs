//! Recognises the bulk downloads of learning management systems by the names in them.

mod blackboard;
mod brightspace;
mod canvas;
mod gradescope;
mod moodle;

use std::collections::HashSet;

use regex::Regex;

use super::attempts::EarlierAttempt;
use super::node::{Content, Node};
use super::{Class, ListedSubmission};
use crate::base::error::Result;
use crate::base::text;
use crate::results::Ignored;

/// What one service's rules make of a folder.
#[derive(Default)]
struct Download<'a> {
    entries: Vec<ListedSubmission>,
    ignored: Vec<Ignored>,
    /// The names of the files and folders that follow those rules.
    claimed: HashSet<&'a str>,
}

type Reader = for<'a> fn(&'a [Node]) -> Download<'a>;

/// Canvas comes last, since its names are the least distinctive.
const READERS: [(&str, &str, Reader); 4] = [
    ("moodle", "Moodle", moodle::read),
    ("blackboard", "Blackboard", blackboard::read),
    ("brightspace", "Brightspace", brightspace::read),
    ("canvas", "Canvas", canvas::read),
];

/// The class, if one service named most of what could be a submission.
pub(super) fn recognise(
    nodes: &[Node],
    could_be_submission: &dyn Fn(&Node) -> bool,
) -> Result<Option<Class>> {
    if let Some(download) = gradescope::read(nodes)? {
        return Ok(Some(download.into_class("gradescope", "Gradescope", nodes)));
    }
    Ok(READERS.into_iter().find_map(|(source, service, read)| {
        let download = read(nodes);
        let claimed = download.claimed.len();
        let strays = nodes.iter().filter(|node| !download.claimed.contains(&*node.name));
        let rivals = strays.filter(|node| could_be_submission(node)).take(claimed).count();
        (claimed > rivals).then(|| download.into_class(source, service, nodes))
    }))
}

/// The students' ids, if one service gave most of these names.
pub(super) fn ids_among(names: impl IntoIterator<Item = String>) -> Vec<String> {
    let node = |name| Node { name, content: Content::Packed(Vec::new()) };
    let nodes: Vec<Node> = names.into_iter().map(node).collect();
    let mut downloads = READERS.into_iter().map(|(_, _, read)| read(&nodes));
    let found = downloads.find(|download| download.claimed.len() * 2 > nodes.len());
    found.into_iter().flat_map(|download| download.entries).map(|entry| entry.id).collect()
}

impl Download<'_> {
    fn into_class(mut self, source: &'static str, service: &str, nodes: &[Node]) -> Class {
        let reason = format!("it is not named as {service} names a submission");
        let strays = nodes.iter().filter(|node| !self.claimed.contains(&*node.name));
        self.ignored.extend(strays.map(|node| ignored(node, &reason)));
        Class { source, entries: self.entries, ignored: self.ignored }
    }

    /// Accounts for the files of an attempt that is not the one graded.
    fn pass_over<'a>(&mut self, nodes: impl IntoIterator<Item = &'a Node>, id: &str) {
        let reason =
            format!("another attempt of `{id}` is graded; this one only fills in what that lacks");
        self.ignored.extend(nodes.into_iter().map(|node| ignored(node, &reason)));
    }
}

pub(super) fn ignored(node: &Node, reason: &str) -> Ignored {
    Ignored { name: node.name.clone(), reason: reason.to_owned() }
}

fn attempts_note(attempts: usize) -> Option<String> {
    let attempts = (attempts > 1).then(|| text::count(attempts, "attempt"))?;
    Some(format!("of {attempts}, took the latest that has files"))
}

/// Where a file or folder stands in its submission, given the part of its name that the student chose.
fn part(name: &str, node: &Node) -> (std::path::PathBuf, Node) {
    match super::archive::confined(name.as_bytes()) {
        Some(path) => (path, node.clone()),
        None => node.clone().into_part(),
    }
}

fn pattern(pattern: &str) -> Regex {
    Regex::new(pattern).expect("a valid pattern")
}
