//! A class's results: the whole of `results.json`.

use std::path::Path;

use serde::{Deserialize, Serialize};

use super::{Failure, Ignored, LatePolicy, Partial, Protections, SubmissionResult, is_default};
use crate::base::error::{Error, Result};
use crate::base::{files, text};

pub(crate) const FILE_NAME: &str = "results.json";
pub(crate) const FORMAT: u32 = 1;
const SIZE_LIMIT: u64 = 2 << 30;

/// What `grade` found for a class.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Results {
    /// The version of this format.
    pub format: u32,
    /// The lab's name.
    pub lab: String,
    /// The lab's title.
    #[serde(default, skip_serializing_if = "is_default")]
    pub title: Option<String>,
    /// Changes whenever the spec or its record does.
    #[serde(default)]
    pub(crate) spec: String,
    /// Set if these are the results of only a part of the class.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) shard: Option<Partial>,
    /// `folder`, or the service that made the download.
    #[serde(default)]
    pub(crate) source: String,
    /// What the sandbox did and did not stop.
    #[serde(default)]
    pub protections: Protections,
    /// What the instructor should know of the lab or the class as a whole.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// Those of `warnings` that do not follow from the submissions or the marks.
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) lab_warnings: Vec<String>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) late: Option<LatePolicy>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub(crate) ignored: Vec<Ignored>,
    /// Sorted by id.
    pub submissions: Vec<SubmissionResult>,
    /// Submissions that fail in the same way, largest group first.
    #[serde(default)]
    pub groups: Vec<Group>,
}

/// Submissions that fail the same cases with the same wrong results.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Group {
    /// Their ids.
    pub members: Vec<String>,
    /// The names of the tests that they fail; the first is the one of `example`.
    #[serde(default)]
    pub tests: Vec<String>,
    /// Their smallest failure.
    #[serde(default, skip_serializing_if = "is_default")]
    pub example: Option<Failure>,
}

impl Results {
    /// Reads the results in `folder`. The path of its `results.json` is accepted too.
    /// They have the marks that the sheet had when the class was last graded.
    pub fn read(folder: impl AsRef<Path>) -> Result<Self> {
        let given = folder.as_ref();
        let path = if given.is_file() { given.into() } else { given.join(FILE_NAME) };
        if !path.exists() {
            return Err(Error::input("there are no results here")
                .in_file(given)
                .with_hint("name the folder that `labgrade grade` wrote, its `--out`"));
        }
        read_versioned(&path)
    }

    /// Whether these are the results of only a part of the class, from `grade --shard`.
    pub fn is_shard(&self) -> bool {
        self.shard.is_some()
    }

    /// Refuses the results of a shard, which were read from `folder`.
    pub(crate) fn require_whole(&self, folder: &Path) -> Result<()> {
        let Some(partial) = &self.shard else { return Ok(()) };
        Err(Error::input(format!("it holds only shard {} of the class", partial.shard))
            .in_file(folder)
            .with_hint("join all shards with `labgrade merge`, and name the merged folder"))
    }

    /// The submission with this id, or else the only one whose id or student's name holds `wanted`.
    pub(crate) fn find(&self, wanted: &str) -> Result<&SubmissionResult> {
        let holds = |text: &String| text.to_lowercase().contains(&wanted.to_lowercase());
        let is_like = |one: &&SubmissionResult| {
            holds(&one.id) || one.students.iter().flat_map(|s| &s.name).any(holds)
        };
        let alike: Vec<&SubmissionResult> = self.submissions.iter().filter(is_like).collect();
        match (self.submissions.iter().find(|one| one.id == wanted), &alike[..]) {
            (Some(exact), _) | (None, &[exact]) => Ok(exact),
            (None, several) => {
                let choices =
                    if several.is_empty() { self.submissions.iter().collect() } else { alike };
                let hint = text::suggest(wanted, choices.iter().map(|one| &*one.id));
                Err(Error::input(format!("no submission has the id `{wanted}`")).with_hint(hint))
            }
        }
    }
}

/// Reads a JSON file of the results folder, refusing a newer format before anything else.
pub(crate) fn read_versioned<T: serde::de::DeserializeOwned>(path: &Path) -> Result<T> {
    #[derive(Deserialize)]
    struct Versioned {
        format: u64,
    }
    let mut bytes = files::read(path, SIZE_LIMIT)?;
    if !bytes.starts_with(b"{") || bytes.get(1) == Some(&0) {
        bytes = text::decode(&bytes).map_or(bytes, String::into_bytes);
    }
    let damaged = |cause: serde_json::Error| {
        Error::input(format!("it is damaged, or not labgrade's: {cause}")).in_file(path).with_hint(
            "restore it from the folder `history` beside it, or move it away and grade again",
        )
    };
    let Versioned { format } = serde_json::from_slice(&bytes).map_err(damaged)?;
    if format > FORMAT.into() {
        return Err(Error::newer_format(format, FORMAT).in_file(path));
    }
    serde_json::from_slice(&bytes).map_err(damaged)
}
