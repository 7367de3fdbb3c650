//! The report's files. A page ends in a stamp, the digest of all that it was made from. So an
//! unchanged page is not made again and a torn one is, and nothing needs syncing to disk.

use std::collections::HashSet;
use std::fs::{self, File};
use std::os::unix::fs::FileExt;
use std::path::{Path, PathBuf};

use serde::Serialize;

use super::engine;
use crate::base::digest;
use crate::base::error::{Error, Result};

const ASSETS: [(&str, &str); 3] = [
    ("report.css", include_str!("assets/report.css")),
    ("class.js", include_str!("assets/class.js")),
    ("page.js", include_str!("assets/page.js")),
];
const STAMP_START: &str = "\n<!-- labgrade ";
const STAMP_END: &str = " -->\n";
const STAMP_DIGITS: usize = 32;

/// The folder `report`, which no other run writes to.
pub(super) struct Site {
    folder: PathBuf,
    /// Changes whenever the same results would give other pages.
    edition: String,
    _lock: File,
}

impl Site {
    pub fn open(results_folder: &Path) -> Result<Self> {
        let folder = results_folder.join("report");
        let lock = fs::create_dir_all(&folder)
            .and_then(|()| File::options().create(true).append(true).open(folder.join(".lock")))
            .map_err(|cause| Error::unwritable(&folder, cause))?;
        // Some network file systems have no locks. The next run mends a page that two have written.
        let _ = lock.lock();
        for (name, content) in ASSETS {
            let path = folder.join(name);
            if !fs::read(&path).is_ok_and(|old| old == content.as_bytes()) {
                replace(&path, content)?;
            }
        }
        let edition = crate::base::build_id().into();
        Ok(Self { folder, edition, _lock: lock })
    }

    pub fn inner(&self, name: &str) -> PathBuf {
        self.folder.join(name)
    }

    /// Writes the page unless it was made from the same `inputs`.
    pub fn write<V: Serialize>(
        &self,
        path: &Path,
        template: &str,
        inputs: &impl Serialize,
        view: impl FnOnce() -> V,
    ) -> Result<()> {
        let stamp = digest::of(&(&self.edition, inputs));
        if stamp_of(path).as_ref() == Some(&stamp) {
            return Ok(());
        }
        // The stamp serves as the policy's nonce: no text can hold the digest of itself.
        let page = engine::render(template, &stamp, &view()).map_err(|e| e.in_file(path))?;
        replace(path, &(page + STAMP_START + &stamp + STAMP_END))
    }

    /// Removes the pages of submissions that are gone. Files without a stamp are not ours.
    pub fn remove_all_but(&self, pages: &HashSet<String>) -> Result<()> {
        let entries = fs::read_dir(&self.folder).map_err(|e| Error::unreadable(&self.folder, e))?;
        for entry in entries.flatten() {
            let is_gone = |name: &str| name.ends_with(".html") && !pages.contains(name);
            let path = entry.path();
            if entry.file_name().to_str().is_some_and(is_gone) && stamp_of(&path).is_some() {
                fs::remove_file(&path).map_err(|cause| Error::unwritable(&path, cause))?;
            }
        }
        Ok(())
    }
}

fn stamp_of(path: &Path) -> Option<String> {
    const SIZE: usize = STAMP_START.len() + STAMP_DIGITS + STAMP_END.len();
    let mut tail = [0; SIZE];
    let length = fs::metadata(path).ok().filter(fs::Metadata::is_file)?.len();
    File::open(path).ok()?.read_exact_at(&mut tail, length.checked_sub(SIZE as u64)?).ok()?;
    Some(str::from_utf8(&tail).ok()?.strip_prefix(STAMP_START)?.strip_suffix(STAMP_END)?.into())
}

/// Removes the old file first, since ext4 flushes a file that is written or renamed over another.
fn replace(path: &Path, content: &str) -> Result<()> {
    let _ = fs::remove_file(path);
    fs::write(path, content).map_err(|cause| {
        let _ = fs::remove_file(path);
        Error::unwritable(path, cause)
    })
}
