//! Gradescope: a `submission_<id>` folder for each submission, and a YAML file that says whose.

use std::collections::{BTreeMap, HashMap};

use jiff::Timestamp;
use yaml_rust2::parser::{Event, Parser};
use yaml_rust2::scanner::{ScanError, TScalarStyle};

use super::{Download, ListedSubmission, Node};
use crate::base::error::{Error, Result};
use crate::intake::{Unreadable, names};
use crate::results::{Student, Submitted};

const METADATA: &str = "submission_metadata.yml";
/// The file holds the output of every attempt, so it can be large.
const METADATA_BYTES: u64 = 1 << 30;

#[derive(Default)]
struct Record {
    students: Vec<Student>,
    created: Option<Timestamp>,
}

pub(super) fn read(nodes: &[Node]) -> Result<Option<Download<'_>>> {
    let Some(file) = nodes.iter().find(|node| node.name == METADATA).and_then(Node::file) else {
        return Ok(None);
    };
    let broken = |cause: &dyn std::fmt::Display| {
        Error::input(format!("`{METADATA}` cannot be read: {cause}"))
            .with_hint("export it again, or remove that file to grade by folder name")
    };
    if file.size > METADATA_BYTES {
        return Err(broken(&"it is larger than the limit of 1 GiB"));
    }
    let bytes = file.read(METADATA_BYTES).map_err(|cause| broken(&cause))?;
    let yaml = String::from_utf8_lossy(&bytes);
    let mut records = parse(yaml.trim_start_matches('\u{feff}')).map_err(|cause| broken(&cause))?;
    let mut download = Download::default();
    download.claimed.insert(METADATA);
    for node in nodes {
        let is_submission = node.is_folder() && node.name.starts_with("submission_");
        let Some(record) = records.remove(&node.name).or(is_submission.then(Record::default))
        else {
            continue;
        };
        download.claimed.insert(&node.name);
        download.entries.push(ListedSubmission {
            parts: vec![node.clone().into_part()],
            ..record.entry(&node.name)
        });
    }
    download.entries.extend(records.into_iter().map(|(name, record)| {
        let cause =
            format!("`{METADATA}` lists `{}`, which is not in the download", names::shown(&name));
        ListedSubmission { problem: Some(Unreadable::new(cause)), ..record.entry(&name) }
    }));
    Ok((!download.entries.is_empty()).then_some(download))
}

impl Record {
    fn entry(self, folder: &str) -> ListedSubmission {
        let mut ids: Vec<&str> = self
            .students
            .iter()
            .filter_map(|one| one.sid.as_deref().or(one.email.as_deref()))
            .collect();
        ids.sort_unstable();
        ListedSubmission {
            id: if ids.is_empty() { folder.to_owned() } else { ids.join("+") },
            submitted: self.created.map(Submitted::At),
            students: self.students,
            ..ListedSubmission::default()
        }
    }

    /// Takes in one value, given the keys that lead to it from the record.
    fn set(&mut self, keys: &[OpenCollection], value: Option<String>) {
        let key = |index: usize| keys.get(index)?.key().map(|key| key.trim_start_matches(':'));
        match (keys.len(), key(0), key(2), self.students.last_mut()) {
            (1, Some("created_at"), ..) => self.created = value.as_deref().and_then(parse_time),
            (3, Some("submitters"), Some("name"), Some(student)) => student.name = value,
            (3, Some("submitters"), Some("sid"), Some(student)) => student.sid = value,
            (3, Some("submitters"), Some("email"), Some(student)) => student.email = value,
            _ => {}
        }
    }
}

/// A collection that the parser is inside.
enum OpenCollection {
    List,
    /// With the key whose value is being read.
    Map(Option<String>),
}

impl OpenCollection {
    fn key(&self) -> Option<&str> {
        match self {
            Self::Map(key) => key.as_deref(),
            Self::List => None,
        }
    }
}

/// Reads events and builds no document, so that neither outputs nor aliases take up memory.
/// It also keeps the leading zeros of a student number.
fn parse(yaml: &str) -> Result<BTreeMap<String, Record>, ScanError> {
    let mut parser = Parser::new_from_str(yaml);
    let mut records: BTreeMap<String, Record> = BTreeMap::new();
    let mut anchored: HashMap<usize, Option<String>> = HashMap::new();
    let mut open: Vec<OpenCollection> = Vec::new();
    loop {
        let value = match parser.next_token()?.0 {
            Event::StreamEnd => return Ok(records),
            Event::Scalar(text, style, anchor, _) => {
                let is_null = style == TScalarStyle::Plain && matches!(&*text, "~" | "null");
                let value =
                    Some(text.trim().to_owned()).filter(|text| !is_null && !text.is_empty());
                if anchor != 0 && text.len() < 256 {
                    anchored.insert(anchor, value.clone());
                }
                value
            }
            Event::Alias(anchor) => anchored.get(&anchor).cloned().flatten(),
            Event::SequenceStart(..) => {
                open.push(OpenCollection::List);
                continue;
            }
            Event::MappingStart(..) => {
                start_map(&open, &mut records);
                open.push(OpenCollection::Map(None));
                continue;
            }
            Event::SequenceEnd | Event::MappingEnd => {
                open.pop();
                None
            }
            _ => continue,
        };
        end_value(&mut open, &mut records, value);
    }
}

fn start_map(open: &[OpenCollection], records: &mut BTreeMap<String, Record>) {
    let Some(folder) = open.first().and_then(OpenCollection::key) else { return };
    let record = records.entry(folder.to_owned()).or_default();
    if matches!(open, [_, field, OpenCollection::List] if field.key().is_some_and(|key| key.ends_with("submitters")))
    {
        record.students.push(Student::default());
    }
}

/// In a map, keys and values take turns.
fn end_value(
    open: &mut [OpenCollection],
    records: &mut BTreeMap<String, Record>,
    value: Option<String>,
) {
    if let Some(OpenCollection::Map(key @ None)) = open.last_mut() {
        *key = Some(value.unwrap_or_default());
        return;
    }
    if let Some(record) =
        open.first().and_then(OpenCollection::key).and_then(|folder| records.get_mut(folder))
    {
        record.set(&open[1..], value);
    }
    if let Some(OpenCollection::Map(key)) = open.last_mut() {
        *key = None;
    }
}

/// Reads `2026-03-02 14:05:09.123456000 -08:00`. A YAML time without a zone is in UTC.
fn parse_time(text: &str) -> Option<Timestamp> {
    let text = text.replacen(' ', "T", usize::from(text.get(10..11) == Some(" ")));
    let text = text.replace(' ', "").replace("UTC", "Z");
    text.parse().or_else(|_| format!("{text}Z").parse()).ok()
}
