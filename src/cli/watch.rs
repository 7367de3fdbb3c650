//! `labgrade test --watch`. It looks at file times a few times a second: a lab is a few files, and
//! shared folders (a virtual machine's, a network home, Windows under WSL) deliver no events.

use std::collections::BTreeMap;
use std::io::IsTerminal;
use std::path::{Path, PathBuf};
use std::time::{Duration, SystemTime};

use super::{Status, console};
use crate::base::error::Result;
use crate::base::pattern::matches_in_any_folder;
use crate::intake;

const PAUSE: Duration = Duration::from_millis(250);
const CLEAR_SCREEN: &str = "\x1b[2J\x1b[H";

/// When each file last changed, and its size.
type FileStamps = BTreeMap<PathBuf, (Option<SystemTime>, u64)>;

/// Ends only if the first test cannot be run at all. `written` are files that `test` writes.
pub(super) fn rerun_on_change(
    work: &Path,
    required: &[String],
    written: &[PathBuf],
    test: impl Fn() -> Result<Status>,
) -> Result<Status> {
    let look = || stamps(work, written);
    let is_code = |path: &Path| {
        intake::is_source(path) || required.iter().any(|it| matches_in_any_folder(it, path))
    };
    let mut before = look();
    test()?;
    loop {
        console::inform("\nWatching for changes. Ctrl-C stops.");
        std::thread::sleep(PAUSE);
        // Code that was saved during the test calls for another. Any other file that changed then
        // may be where our own output goes.
        let mut seen = look();
        seen.retain(|path, _| !is_code(path));
        seen.extend(before.into_iter().filter(|(path, _)| is_code(path)));
        before = next_change(&seen, look);
        if std::io::stdout().is_terminal() {
            print!("{CLEAR_SCREEN}");
        }
        if let Err(error) = test() {
            console::error(&error);
        }
    }
}

/// Waits until the files differ from `seen` and have come to rest.
fn next_change(seen: &FileStamps, look: impl Fn() -> FileStamps) -> FileStamps {
    let mut last = look();
    loop {
        std::thread::sleep(PAUSE);
        let now = look();
        if now == last && now != *seen {
            return now;
        }
        last = now;
    }
}

fn stamps(work: &Path, written: &[PathBuf]) -> FileStamps {
    let written: Vec<PathBuf> =
        written.iter().filter_map(|path| path.canonicalize().ok()).collect();
    let stamp = |path: PathBuf| {
        let metadata = path.metadata().ok()?;
        Some((path, (metadata.modified().ok(), metadata.len())))
    };
    intake::paths_on_disk(work)
        .into_iter()
        .filter(|path| !written.contains(path))
        .filter_map(stamp)
        .collect()
}
