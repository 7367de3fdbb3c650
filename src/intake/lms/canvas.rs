//! Canvas: one flat folder of `<name>[_LATE]_<user id>_<file id>_<file>`.

use std::collections::{BTreeMap, HashSet};
use std::sync::LazyLock;

use regex::Regex;

use super::{Download, ListedSubmission, Node, ignored, part, pattern};
use crate::results::{Student, Submitted};

struct Upload<'a> {
    /// Nothing under anonymous grading.
    name: Option<&'a str>,
    is_late: bool,
    user: &'a str,
    /// Nothing for a text entry or a link.
    file_id: Option<&'a str>,
    file: &'a str,
}

fn parse(name: &str) -> Option<Upload<'_>> {
    static FORMS: LazyLock<[Regex; 4]> = LazyLock::new(|| {
        let named = |user: &str, rest: &str| {
            pattern(&format!(r"^(?<name>\S*?)(?<late>_LATE|[-_]late)?_(?<user>{user})_{rest}$"))
        };
        let file = |id: &str| format!("(?<id>{id})_(?<file>.+)");
        let (any, long) = ("[1-9][0-9]*", "[1-9][0-9]{2,}");
        let text = r"(?:text|link)\.html";
        [
            pattern(r"^(?<late>LATE_)?anon_(?<user>[A-Za-z0-9]+)_(?:(?<id>[0-9]+)_)?(?<file>.+)$"),
            // Long ids are tried first, so that the 7 of `team_7` is not taken for one.
            named(long, &file(long)),
            named(any, &file(any)),
            named(any, &format!("(?<file>{text})")),
        ]
    });
    let found = FORMS.iter().find_map(|form| form.captures(name))?;
    let group = |name| found.name(name).map(|group| group.as_str());
    Some(Upload {
        name: group("name"),
        is_late: group("late").is_some(),
        user: group("user")?,
        file_id: group("id"),
        file: group("file")?,
    })
}

/// Every way to read a name in which the student's or the file's own name has numbers too.
fn readings(whole: &str) -> Vec<Upload<'_>> {
    let next = |last: &Upload| {
        let start = last.name?.len() + whole[last.name?.len()..].find(last.user)?;
        let upload = parse(&whole[start..]).filter(|upload| upload.file_id.is_some())?;
        Some(Upload { name: Some(&whole[..start + upload.name?.len()]), ..upload })
    };
    std::iter::successors(parse(whole), next).take(8).collect()
}

impl Upload<'_> {
    /// The logarithms of the user's and the file's id.
    fn magnitudes(&self) -> Option<[f64; 2]> {
        let of = |id: &str| id.parse().ok().map(f64::ln);
        Some([of(self.user)?, of(self.file_id?)?])
    }

    /// How unlike the `known` ids its own are. Files' ids lie closer together, so they weigh more.
    fn distance(&self, known: &[[f64; 2]]) -> f64 {
        let Some(own) = self.magnitudes() else { return f64::INFINITY };
        let gap = |at: usize| {
            known.iter().map(|ids| (ids[at] - own[at]).abs()).fold(f64::INFINITY, f64::min)
        };
        gap(0) + 2.0 * gap(1)
    }
}

pub(super) fn read(nodes: &[Node]) -> Download<'_> {
    let mut by_user: BTreeMap<&str, Vec<(Upload, &Node)>> = BTreeMap::new();
    let all: Vec<Vec<Upload>> = nodes.iter().map(|node| readings(&node.name)).collect();
    let clear = all.iter().filter(|readings| readings.len() == 1);
    let known: Vec<[f64; 2]> = clear.filter_map(|readings| readings[0].magnitudes()).collect();
    for (readings, node) in all.into_iter().zip(nodes) {
        let closer = |a: &Upload, b: &Upload| a.distance(&known).total_cmp(&b.distance(&known));
        let Some(upload) = readings.into_iter().min_by(closer) else { continue };
        by_user.entry(upload.user).or_default().push((upload, node));
    }
    let mut download = Download::default();
    if !by_user.values().all(|uploads| are_of_one_student(uploads)) {
        return download;
    }
    for (user, uploads) in by_user {
        let name = uploads[0].0.name.map(str::to_owned);
        let mut entry = ListedSubmission {
            id: user.to_owned(),
            students: vec![Student { name, lms_id: Some(user.to_owned()), ..Student::default() }],
            submitted: uploads.iter().any(|(one, _)| one.is_late).then_some(Submitted::MarkedLate),
            ..ListedSubmission::default()
        };
        for (upload, node) in &uploads {
            download.claimed.insert(&node.name);
            // File ids rise, so of two uploads with one name the higher is the later.
            let rank = |upload: &Upload| upload.file_id.and_then(|id| id.parse::<u64>().ok());
            if uploads
                .iter()
                .any(|(other, _)| other.file == upload.file && rank(other) > rank(upload))
            {
                download.ignored.push(ignored(node, "a later upload has the same name"));
            } else {
                entry.parts.push(part(upload.file, node));
                entry.upload_ids.push(rank(upload).unwrap_or_default());
            }
        }
        download.entries.push(entry);
    }
    download
}

/// Names such as `lab_1_2_ada.zip` fit the pattern too, and must not be merged into one student.
fn are_of_one_student(uploads: &[(Upload, &Node)]) -> bool {
    let mut file_ids = HashSet::new();
    uploads.iter().all(|(upload, node)| {
        let is_unpacked = node.is_folder()
            && uploads.iter().any(|(_, zip)| zip.is_file() && zip.stem() == node.name);
        upload.name == uploads[0].0.name
            && (is_unpacked || upload.file_id.is_none_or(|id| file_ids.insert(id)))
    })
}
