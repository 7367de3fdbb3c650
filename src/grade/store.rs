//! The results folder. Every file in it is replaced whole or not at all.
//!
//! - `results.json`: the current results.
//! - `details/`: every failure in full, a file for each submission, named after what was graded
//!   and how. They are written as grading goes, so they also let a run resume or skip.
//! - `sources/`: each submission's text files, for reports.
//! - `marks.csv`: see [`crate::class::marks`].
//! - `history/`: each earlier `results.json`, and copies of the marks.

use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub(crate) use super::assessment::Assessment;
use super::sources;
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::results::class::{FILE_NAME, FORMAT, read_versioned};
use crate::results::{Results, SubmissionResult};

pub(super) const DETAILS: &str = "details";
const HISTORY: &str = "history";

/// Every file and folder that labgrade keeps in a results folder.
pub(crate) const OWN_NAMES: [&str; 8] = [
    FILE_NAME,
    crate::class::marks::FILE_NAME,
    DETAILS,
    HISTORY,
    "sources",
    "report",
    "report.html",
    ".lock",
];

#[derive(Serialize, Deserialize)]
struct Details {
    format: u32,
    tests: Vec<Assessment>,
}

/// A results folder that no other run writes to.
pub(crate) struct Store {
    pub folder: PathBuf,
    _lock: Option<File>,
}

impl Store {
    /// If another run holds the folder, calls `on_wait` and waits for it.
    pub fn open(folder: &Path, on_wait: impl FnOnce()) -> Result<Self> {
        let unwritable = |cause| Error::unwritable(folder, cause);
        if folder.exists() && !folder.is_dir() {
            return Err(Error::input("it is a file, not a folder")
                .in_file(folder)
                .with_hint("name a folder with `--out`"));
        }
        fs::create_dir_all(folder.join(DETAILS)).map_err(unwritable)?;
        let lock = File::options()
            .create(true)
            .append(true)
            .open(folder.join(".lock"))
            .map_err(unwritable)?;
        match lock.try_lock() {
            Err(TryLockError::WouldBlock) => {
                on_wait();
                lock.lock().map_err(unwritable)?;
                remove_drafts(folder);
            }
            Ok(()) => remove_drafts(folder),
            // Some network file systems have no locks. Replacing files whole is safe without.
            Err(TryLockError::Error(_)) => {}
        }
        Ok(Self { folder: folder.into(), _lock: Some(lock) })
    }

    /// For adding details on behalf of the run that holds the folder.
    pub fn held_by_other(folder: &Path) -> Self {
        Self { folder: folder.into(), _lock: None }
    }

    /// The results so far, which must be those of the lab with this name.
    pub fn results_of(&self, lab: &str) -> Result<Option<Results>> {
        let has_results = self.folder.join(FILE_NAME).exists();
        match has_results.then(|| Results::read(&self.folder)).transpose()? {
            Some(other) if other.lab != lab => {
                Err(Error::input(format!("it holds the results of another lab, `{}`", other.lab))
                    .in_file(&self.folder)
                    .with_hint("name another folder with `--out`"))
            }
            results => Ok(results),
        }
    }

    /// Empty if there is no such file, or it is damaged: the tests are then run again.
    pub fn recall(&self, name: &str) -> Vec<Assessment> {
        read_details(&self.folder, name).unwrap_or_default()
    }

    /// Not synced to disk, since a file that a power cut loses only costs running it again.
    pub fn remember(&self, name: &str, tests: Vec<Assessment>) -> Result<()> {
        let json =
            serde_json::to_vec(&Details { format: FORMAT, tests }).expect("plain data serialises");
        files::write_unsynced(&details_path(&self.folder, name), &json)
    }

    /// Copies in what the results folder `from` keeps for `result`.
    pub fn adopt(&self, from: &Path, result: &SubmissionResult) -> Result<()> {
        let Some(name) = &result.details else { return Ok(()) };
        let tests = read_details(from, name).map_err(|error| {
            error.with_hint("bring the shard's whole results folder, or grade the shard again")
        })?;
        // No grade depends on the sources, and the report says when they are missing.
        if let Ok(kept) = fs::read(sources::path(from, &result.digest)) {
            files::write_atomically(&sources::path(&self.folder, &result.digest), &kept)?;
        }
        let faults = |tests: &[Assessment]| tests.iter().filter(|test| test.is_fault()).count();
        if read_details(&self.folder, name).is_ok_and(|known| faults(&known) < faults(&tests)) {
            return Ok(());
        }
        self.remember(name, tests)
    }

    /// Replaces `results.json`, first keeping the old one in the history. Says whether it changed.
    pub fn save(&self, results: &Results) -> Result<bool> {
        let path = self.folder.join(FILE_NAME);
        let mut json = serde_json::to_vec_pretty(results).expect("plain data serialises");
        json.push(b'\n');
        if let Ok(old) = fs::read(&path) {
            if old == json {
                return Ok(false);
            }
            let kept = self.folder.join(HISTORY).join(files::dated_name("json"));
            files::write_atomically(&kept, &old)?;
        }
        files::write_atomically(&path, &json).map(|()| true)
    }
}

pub(super) fn require_apart(class: &Path, out: &Path) -> Result<()> {
    if class.is_dir() && class.canonicalize().ok() == out.canonicalize().ok() {
        return Err(Error::input("it is the class's folder, so the results cannot go there")
            .in_file(out)
            .with_hint("name a folder of their own with `--out`"));
    }
    Ok(())
}

/// Removes what a killed run was writing. One that stays does no harm.
fn remove_drafts(folder: &Path) {
    let inside = |folder: &Path| [vec![folder.into()], files::listed(folder)].concat();
    // Other folders in it may belong to runs that are still going, such as shards.
    let own = [DETAILS, HISTORY, "sources", "report"].map(|name| inside(&folder.join(name)));
    for path in own.concat().iter().map(PathBuf::as_path).chain([folder]).flat_map(files::listed) {
        if path.file_name().is_some_and(|name| name.to_string_lossy().starts_with(files::DRAFT)) {
            let _ = fs::remove_file(path);
        }
    }
}

/// The files of earlier results, oldest first.
pub(crate) fn history(folder: &Path) -> Vec<PathBuf> {
    let mut paths = files::listed(&folder.join(HISTORY));
    paths.retain(|path| path.extension().is_some_and(|ending| ending == "json"));
    paths
}

fn details_path(folder: &Path, name: &str) -> PathBuf {
    let name: String = name.chars().filter(char::is_ascii_alphanumeric).collect();
    folder.join(DETAILS).join(format!("{name}.json"))
}

fn read_details(folder: &Path, name: &str) -> Result<Vec<Assessment>> {
    read_versioned::<Details>(&details_path(folder, name)).map(|details| details.tests)
}

/// The results folder that `given` is or lies in: itself, its `results.json`, or a file of its history.
pub(crate) fn folder_of(given: &Path) -> PathBuf {
    if given.is_dir() {
        return given.into();
    }
    let parent = given.parent().filter(|parent| *parent != Path::new("")).unwrap_or(Path::new("."));
    if is_current(given) || parent.join(DETAILS).is_dir() {
        parent.into()
    } else {
        parent.join("..")
    }
}

/// Whether `given` names a folder's current results, and not earlier ones.
pub(crate) fn is_current(given: &Path) -> bool {
    given.is_dir() || given.ends_with(FILE_NAME)
}

/// The stored assessments of a submission, one for each of its tests.
pub(crate) fn assessments(folder: &Path, result: &SubmissionResult) -> Result<Vec<Assessment>> {
    result.details.as_ref().map_or(Ok(Vec::new()), |name| read_details(folder, name))
}

/// `result` with its failures whole, where `results.json` has them clipped and the details are there.
pub(crate) fn in_full(folder: &Path, result: &SubmissionResult) -> SubmissionResult {
    let mut full = result.clone();
    if result.tests.iter().filter_map(|test| test.failure.as_ref()).any(|failure| failure.clipped) {
        for (test, stored) in
            full.tests.iter_mut().zip(assessments(folder, result).unwrap_or_default())
        {
            test.failure = stored.failure.or(test.failure.take());
        }
    }
    full
}
