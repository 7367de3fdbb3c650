//! Blackboard: flat files `<assignment>_<username>_attempt_<time>_<file>`, and a receipt for each attempt.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use jiff::civil::DateTime;
use regex::Regex;

use super::{Download, EarlierAttempt, ListedSubmission, Node, attempts_note, part, pattern};
use crate::base::text;
use crate::results::{Student, Submitted};

#[derive(Default)]
struct Attempt<'a> {
    receipt: Option<&'a Node>,
    /// Each with the part of its name after the time.
    files: Vec<(&'a str, &'a Node)>,
}

pub(super) fn read(nodes: &[Node]) -> Download<'_> {
    static FORM: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"^(.+?)_attempt_([0-9]{4}(?:-[0-9]{2}){5})(?:\.txt|_(.+))$"));
    let mut download = Download::default();
    let mut by_owner: BTreeMap<&str, BTreeMap<&str, Attempt>> = BTreeMap::new();
    for node in nodes {
        let Some(found) = FORM.captures(&node.name) else { continue };
        let [owner, time, file] =
            [1, 2, 3].map(|n| found.get(n).map_or("", |group| group.as_str()));
        let attempt = by_owner.entry(owner).or_default().entry(time).or_default();
        match file {
            "" => attempt.receipt = Some(node),
            file => attempt.files.push((file, node)),
        }
        download.claimed.insert(&node.name);
    }
    let assignment = assignment_prefix(&by_owner.keys().copied().collect::<Vec<_>>());
    for (owner, mut attempts) in by_owner {
        let note = attempts_note(attempts.len());
        let latest = attempts.iter().max_by_key(|(time, one)| (!one.files.is_empty(), **time));
        let latest = latest.map(|(time, _)| *time);
        let Some((time, attempt)) = latest.and_then(|time| attempts.remove_entry(time)) else {
            continue;
        };
        let username = &owner[assignment.len()..];
        let earlier = attempts.iter().rev().map(|(time, attempt)| {
            let ListedSubmission { submitted, parts, .. } = entry(owner, username, time, attempt);
            EarlierAttempt { label: format!("the attempt of {time}"), submitted, parts }
        });
        let mut entry = ListedSubmission {
            earlier: earlier.collect(),
            ..entry(owner, username, time, &attempt)
        };
        entry.notes.extend(note);
        for other in attempts.values() {
            download.pass_over(
                other.files.iter().map(|(_, node)| *node).chain(other.receipt),
                &entry.id,
            );
        }
        download.entries.push(entry);
    }
    download
}

/// What every `<assignment>_<username>` starts with, up to an underscore. Both may hold more.
fn assignment_prefix<'a>(owners: &[&'a str]) -> &'a str {
    let first = owners.first().copied().unwrap_or_default();
    let mut prefixes = first.rmatch_indices('_').map(|(at, _)| &first[..=at]);
    prefixes.find(|prefix| owners.iter().all(|owner| owner.starts_with(prefix))).unwrap_or_default()
}

fn entry(owner: &str, likely_username: &str, time: &str, attempt: &Attempt) -> ListedSubmission {
    let receipt = Receipt::read(attempt.receipt);
    let named = receipt.student().filter(|(_, username)| owner.ends_with(&format!("_{username}")));
    let username = named.map_or(likely_username, |(_, username)| username);
    let parts = attempt
        .files
        .iter()
        .map(|(stored, node)| part(receipt.original_name(&node.name).unwrap_or(stored), node));
    ListedSubmission {
        id: username.to_owned(),
        students: vec![Student {
            name: named.map(|(name, _)| name.to_owned()),
            lms_id: Some(username.to_owned()),
            ..Student::default()
        }],
        submitted: DateTime::strptime("%Y-%m-%d-%H-%M-%S", time).ok().map(Submitted::Local),
        parts: parts.collect(),
        ..ListedSubmission::default()
    }
}

/// Its labels are translated, so only the order and the values of its lines are relied on.
struct Receipt(String);

impl Receipt {
    fn read(node: Option<&Node>) -> Self {
        let bytes = node.and_then(|node| node.file()?.read(1 << 20).ok()).unwrap_or_default();
        Self(text::decode(&bytes).unwrap_or_else(|_| {
            encoding_rs::WINDOWS_1252.decode_without_bom_handling(&bytes).0.into_owned()
        }))
    }

    /// The first line is `Name: Ada Quill (aquill)`.
    fn student(&self) -> Option<(&str, &str)> {
        let (name, username) =
            value(self.0.lines().next()?)?.strip_suffix(')')?.rsplit_once('(')?;
        Some((name.trim(), username))
    }

    /// The line above a stored name gives the name that the student used.
    fn original_name(&self, stored: &str) -> Option<&str> {
        let pairs = self.0.lines().zip(self.0.lines().skip(1));
        let (above, _) = pairs.filter(|(_, line)| value(line) == Some(stored)).last()?;
        value(above).filter(|name| above.starts_with(['\t', ' ']) && !name.is_empty())
    }
}

fn value(line: &str) -> Option<&str> {
    Some(line.split_once([':', '：'])?.1.trim())
}
