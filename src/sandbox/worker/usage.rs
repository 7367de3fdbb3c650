//! Measures what lies in a worker's writable folders.

use std::fs;
use std::io::ErrorKind;
use std::os::unix::fs::MetadataExt;
use std::path::Path;

use super::Places;

const BLOCK: u64 = 4096;

/// Deeper paths than this could not be copied out, and count as a full disk.
const LONGEST_PATH: usize = 2048;

/// What a file of this length counts as. An empty one is not free, and holes count.
pub(super) fn rounded(length: u64) -> u64 {
    length.div_ceil(BLOCK).max(1).saturating_mul(BLOCK)
}

/// May be called while a command runs.
pub(super) fn exceeds(places: &Places, limit: u64) -> bool {
    let mut room = limit;
    !places.writable().all(|folder| fits(folder, &mut room))
}

fn fits(top: &Path, room: &mut u64) -> bool {
    let mut pending = vec![top.to_owned()];
    while let Some(folder) = pending.pop() {
        let entries = match fs::read_dir(&folder) {
            Ok(entries) => entries,
            // A folder that can be written to but not listed could hide anything.
            Err(cause) if cause.kind() == ErrorKind::PermissionDenied => {
                if fs::metadata(&folder).is_ok_and(|it| it.mode() & 0o700 == 0o300) {
                    return false;
                }
                continue;
            }
            Err(_) => continue,
        };
        for entry in entries.flatten() {
            let Ok(found) = entry.metadata() else { continue };
            let size = if found.is_dir() { BLOCK } else { rounded(found.len()) };
            let Some(left) = room.checked_sub(size) else { return false };
            *room = left;
            if found.is_dir() {
                if folder.as_os_str().len() - top.as_os_str().len() > LONGEST_PATH {
                    return false;
                }
                pending.push(entry.path());
            }
        }
    }
    true
}
