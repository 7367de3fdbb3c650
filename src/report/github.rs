//! The log of a GitHub Actions step: the report, and then annotations.

use std::hash::{BuildHasher, RandomState};

use indexmap::IndexSet;

use super::ci::{CiEntry, CiStatus, conclusion, entries, shortened};
use super::page::safe;
use super::submission::{self, ReportOptions};
use crate::results::StudentView;

/// A step shows this many annotations of each kind, and 4096 characters of each.
const MOST_OF_A_KIND: usize = 10;
const MESSAGE_BYTES: usize = 4000;

/// From a path as handed in to the path within the repository, if it is there.
pub(crate) type Locate<'a> = &'a dyn Fn(&str) -> Option<String>;

/// Two annotations that are equal but for their titles say the same.
#[derive(PartialEq, Eq, Hash)]
struct Annotation {
    /// The properties that name a file and line, each followed by a comma.
    place: String,
    message: String,
}

pub(crate) fn render(result: &StudentView, options: &ReportOptions, locate: Locate) -> String {
    // The report escapes commands already. The pause is a second guard.
    let token = format!("labgrade-{:016x}", RandomState::new().hash_one(()));
    let report = submission::render(result, options);
    let mut log = format!("::stop-commands::{token}\n{report}::{token}::\n");
    let entries = entries(result, options);
    let kinds =
        [("error", &[CiStatus::Failed, CiStatus::Fault][..]), ("warning", &[CiStatus::Advice])];
    for (kind, statuses) in kinds {
        let mut all = Vec::new();
        for entry in entries.iter().filter(|entry| statuses.contains(&entry.status)) {
            let ranked = annotations(entry, result, options, locate).into_iter().enumerate();
            all.extend(ranked.map(|(rank, annotation)| (rank, entry, annotation)));
        }
        // Every test gets its first annotation before any gets its second.
        all.sort_by_key(|(rank, ..)| *rank);
        let mut seen = IndexSet::new();
        let distinct = all.iter().filter(|(.., annotation)| seen.insert(annotation));
        for (_, entry, Annotation { place, message }) in distinct.take(MOST_OF_A_KIND) {
            log +=
                &format!("::{kind} {place}title={}::{}\n", property(&entry.title()), data(message));
        }
    }
    let total = data(&conclusion(result, options).join("\n"));
    log + &format!("::notice title={}::{total}\n", property(options.lab))
}

fn annotations(
    entry: &CiEntry,
    result: &StudentView,
    options: &ReportOptions,
    locate: Locate,
) -> Vec<Annotation> {
    let Some(failure) = entry.test.and_then(|test| test.failure.as_ref()) else {
        return Vec::new();
    };
    let placed = failure.findings.iter().filter_map(|finding| {
        let graded = finding.file.as_ref()?;
        let file = locate(result.renamed.get(graded).unwrap_or(graded))?;
        let line = finding.line.map(|line| format!("line={line},")).unwrap_or_default();
        let place = format!("file={},{line}", property(&file));
        let message: Vec<String> = finding.message.lines().map(safe).collect();
        Some(Annotation { place, message: message.join("\n") })
    });
    let placed: Vec<Annotation> = placed.collect();
    if !placed.is_empty() {
        return placed;
    }
    vec![Annotation {
        place: String::new(),
        message: entry.explanation(options).unwrap_or_default(),
    }]
}

fn data(text: &str) -> String {
    let text = shortened(text, MESSAGE_BYTES);
    text.trim_end().replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A")
}

fn property(text: &str) -> String {
    data(&safe(text)).replace(':', "%3A").replace(',', "%2C")
}
