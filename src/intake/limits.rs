//! How much a submission or a class may hold.

use super::Unreadable;

const MIB: u64 = 1 << 20;

/// The largest file that is kept.
pub(super) const FILE_BYTES: u64 = 16 * MIB;
/// The size of all the files kept of one submission.
pub(super) const KEPT_BYTES: u64 = 64 * MIB;
pub(super) const KEPT_FILES: usize = 5_000;
pub(super) const FOLDER_DEPTH: usize = 32;
pub(super) const ARCHIVE_DEPTH: usize = 4;
/// What file systems allow a name, and what leaves a path room for the folder that it is built in.
pub(super) const NAME_BYTES: usize = 255;
pub(super) const PATH_BYTES: usize = 800;

/// What may still be looked at, kept or not. It bounds the time that a bomb can take.
pub(super) struct Budget {
    most_bytes: u64,
    most_entries: usize,
    bytes: u64,
    entries: usize,
}

impl Budget {
    pub fn for_submission() -> Self {
        Self { most_bytes: 512 * MIB, most_entries: 100_000, bytes: 0, entries: 0 }
    }

    pub fn for_class() -> Self {
        Self { most_bytes: 16_384 * MIB, most_entries: 2_000_000, bytes: 0, entries: 0 }
    }

    pub fn bytes_left(&self) -> u64 {
        self.most_bytes.saturating_sub(self.bytes)
    }

    pub fn spend_bytes(&mut self, bytes: u64) -> Result<(), Unreadable> {
        self.bytes = self.bytes.saturating_add(bytes);
        check(self.bytes <= self.most_bytes, || {
            format!("it unpacks to more than the limit of {} MiB", self.most_bytes / MIB)
        })
    }

    pub fn spend_entries(&mut self, entries: usize) -> Result<(), Unreadable> {
        self.entries = self.entries.saturating_add(entries);
        check(self.entries <= self.most_entries, || {
            format!("it lists more than the limit of {} files and folders", self.most_entries)
        })
    }
}

pub(super) fn check_kept(files: usize, bytes: u64) -> Result<(), Unreadable> {
    check(files <= KEPT_FILES, || format!("it holds more than the limit of {KEPT_FILES} files"))?;
    check(bytes <= KEPT_BYTES, || {
        format!("its files add up to more than the limit of {} MiB", KEPT_BYTES / MIB)
    })
}

pub(super) fn check_folder_depth(folders: usize) -> Result<(), Unreadable> {
    check(folders <= FOLDER_DEPTH, || {
        format!("its folders are nested deeper than the limit of {FOLDER_DEPTH}")
    })
}

pub(super) fn check_archive_depth(archives: usize) -> Result<(), Unreadable> {
    check(archives <= ARCHIVE_DEPTH, || {
        format!("its archives are nested deeper than the limit of {ARCHIVE_DEPTH}")
    })
}

/// How a file past [`FILE_BYTES`] is described.
pub(super) fn too_large() -> String {
    format!("larger than the limit of {} MiB for one file", FILE_BYTES / MIB)
}

fn check(within: bool, cause: impl FnOnce() -> String) -> Result<(), Unreadable> {
    if within { Ok(()) } else { Err(Unreadable::new(cause())) }
}
