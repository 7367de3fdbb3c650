//! The folder through which a run and its tasks talk: `slurm-…/` in the results folder.
//!
//! Task `I` appends to `I.log`, counts its submissions in `I.count`, and ends by writing `I.json`.

use std::collections::HashSet;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::files;
use crate::grade::{Assessed, Work};
use crate::results::Results;
use crate::results::class::{FORMAT, read_versioned};

const LOG_LINES: usize = 12;

pub(super) struct RunFolder(pub PathBuf);

#[derive(Serialize, Deserialize)]
pub(super) struct TaskReport {
    format: u32,
    pub work: Work,
    pub results: Results,
}

impl RunFolder {
    /// Each run has a new one, so that a straggler of an earlier run cannot answer for this one.
    pub fn create(out: &Path) -> Result<Self> {
        let now = jiff::Timestamp::now().strftime("%Y-%m-%dT%H-%M-%S%.6fZ");
        let folder = Self(out.join(format!("slurm-{now}")));
        files::write(&folder.script(), include_bytes!("job.sh"))?;
        Ok(folder)
    }

    pub fn results_folder(&self) -> &Path {
        self.0.parent().unwrap_or(&self.0)
    }

    pub fn script(&self) -> PathBuf {
        self.0.join("job.sh")
    }

    pub fn file(&self, task: u16, ending: &str) -> PathBuf {
        self.0.join(format!("{task}.{ending}"))
    }

    /// Listing a folder makes NFS look again, where asking for one name may get an old answer.
    pub fn listing(&self) -> Listing {
        let entries = fs::read_dir(&self.0).into_iter().flatten().flatten();
        Listing(entries.map(|entry| entry.file_name()).collect())
    }

    /// Only a progress bar depends on it.
    pub fn write_count(&self, task: u16, graded: usize) {
        let _ = fs::write(self.file(task, "count"), graded.to_string());
    }

    pub fn count(&self, task: u16) -> Option<usize> {
        fs::read_to_string(self.file(task, "count")).ok()?.parse().ok()
    }

    pub fn write_report(&self, task: u16, assessed: Assessed) -> Result<()> {
        let Assessed { work, results, .. } = assessed;
        let report = TaskReport { format: FORMAT, work, results };
        files::replace_with(&self.file(task, "json"), |to| Ok(serde_json::to_writer(to, &report)?))
    }

    pub fn report(&self, task: u16) -> Result<TaskReport> {
        read_versioned(&self.file(task, "json"))
    }

    pub fn end_of_log(&self, task: u16) -> Option<String> {
        let log = fs::read(self.file(task, "log")).ok()?;
        let log = String::from_utf8_lossy(&log);
        let lines: Vec<&str> = log.lines().collect();
        Some(lines[lines.len().saturating_sub(LOG_LINES)..].join("\n"))
    }

    /// What is left behind does no harm.
    pub fn remove(&self) {
        let _ = fs::remove_dir_all(&self.0);
    }
}

pub(super) struct Listing(HashSet<OsString>);

impl Listing {
    pub fn has(&self, task: u16, ending: &str) -> bool {
        self.0.contains(&OsString::from(format!("{task}.{ending}")))
    }
}
