//! Brightspace: a folder or a prefix `<user>-<assignment> - <name> - <time>` for each attempt.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use jiff::civil::DateTime;
use regex::Regex;

use super::{Download, EarlierAttempt, ListedSubmission, Node, attempts_note, part, pattern};
use crate::intake::{Part, Unreadable, names};
use crate::results::{Student, Submitted};

#[derive(Default)]
struct Attempt<'a> {
    name: &'a str,
    /// Each with the part of its name after the time, which is empty for a folder.
    nodes: Vec<(&'a str, &'a Node)>,
}

impl Attempt<'_> {
    fn has_files(&self) -> bool {
        let is_empty = |node: &Node| {
            node.is_folder()
                && node.children().is_ok_and(|all| all.iter().all(|one| one.name.starts_with('.')))
        };
        !self.nodes.iter().all(|(_, node)| is_empty(node))
    }

    fn parts(&self) -> Vec<Part> {
        self.nodes.iter().map(|(file, node)| part(file, node)).collect()
    }
}

pub(super) fn read(nodes: &[Node]) -> Download<'_> {
    static FORM: LazyLock<Regex> = LazyLock::new(|| {
        let time = r"(?:[^-]*20[0-9]{2}[\s,][^-]*?|20[0-9]{2}-[0-9]{2}-[0-9]{2}[^-]*?)";
        pattern(&format!(r"^([0-9]+)-[0-9]+ - (.+?) ?- ({time})(?: - (.+))?$"))
    });
    let mut download = Download::default();
    let mut by_user: BTreeMap<&str, BTreeMap<_, Attempt>> = BTreeMap::new();
    for node in nodes {
        let Some(found) = FORM.captures(&node.name) else { continue };
        let [user, name, time, file] =
            [1, 2, 3, 4].map(|n| found.get(n).map_or("", |g| g.as_str()));
        let attempt = by_user.entry(user).or_default().entry((parse_time(time), time)).or_default();
        attempt.name = name;
        attempt.nodes.push((file, node));
        download.claimed.insert(&node.name);
    }
    for (user, mut attempts) in by_user {
        let problem = unknown_order(&attempts.keys().copied().collect::<Vec<_>>());
        let notes = attempts_note(attempts.len()).into_iter().collect();
        let with_files = attempts.iter().rev().find(|(_, attempt)| attempt.has_files());
        let key = with_files.or(attempts.last_key_value()).map(|(key, _)| *key);
        let Some(((time, _), latest)) = key.and_then(|key| attempts.remove_entry(&key)) else {
            continue;
        };
        let earlier = attempts.iter().rev().map(|((time, text), attempt)| EarlierAttempt {
            label: format!("the attempt of {text}"),
            submitted: time.map(Submitted::Local),
            parts: attempt.parts(),
        });
        download
            .pass_over(attempts.values().flat_map(|one| &one.nodes).map(|(_, node)| *node), user);
        download.entries.push(ListedSubmission {
            id: user.to_owned(),
            students: vec![Student {
                name: Some(latest.name.to_owned()),
                lms_id: Some(user.to_owned()),
                ..Student::default()
            }],
            submitted: time.map(Submitted::Local),
            parts: latest.parts(),
            earlier: earlier.collect(),
            notes,
            problem,
            ..ListedSubmission::default()
        });
    }
    download
}

/// Grading the wrong attempt would be a wrong grade, so a person decides.
fn unknown_order(times: &[(Option<DateTime>, &str)]) -> Option<Unreadable> {
    (times.len() > 1 && times.iter().any(|(time, _)| time.is_none())).then(|| {
        Unreadable::new(format!(
            "it is not clear which attempt is the latest: {}; remove all but that one",
            names::listed(times.iter().map(|(_, text)| text))
        ))
    })
}

/// Reads `Mar 2, 2026 1105 PM`, also with the day first, in ISO order or on a 24-hour clock.
fn parse_time(text: &str) -> Option<DateTime> {
    static FORM: LazyLock<Regex> =
        LazyLock::new(|| pattern(r"^(.+?),?\s+([0-9]{1,2})[:_.]?([0-9]{2})\s*(?:([ap])\.?m\.?)?$"));
    let text = text.to_lowercase();
    let found = FORM.captures(&text)?;
    let day = found[1].replace([',', '.'], "").replace("sept ", "sep ");
    let orders = ["%b %d %Y", "%B %d %Y", "%d %b %Y", "%d %B %Y", "%Y-%m-%d"];
    let day = orders.iter().find_map(|order| jiff::civil::Date::strptime(order, &day).ok())?;
    let hour: i8 = found[2].parse().ok()?;
    let hour = match found.get(4).map(|half| half.as_str()) {
        Some("a") => hour % 12,
        Some(_) => hour % 12 + 12,
        None => hour,
    };
    Some(day.to_datetime(jiff::civil::Time::new(hour, found[3].parse().ok()?, 0, 0).ok()?))
}
