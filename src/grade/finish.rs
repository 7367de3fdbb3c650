//! Takes a class's graded submissions to a finished results folder, and reads one back.

use std::path::{Path, PathBuf};

use super::changes::{self, Change};
use super::store::{self, Store};
use crate::base::error::{Error, Result};
use crate::class::groups;
use crate::class::marks::MarksFile;
use crate::results::Results;

pub(crate) struct Finished {
    pub results: Results,
    /// Whose score differs from the previous results.
    pub changes: Vec<Change>,
    /// Whether there were previous results.
    pub is_regrade: bool,
    /// The sheet of marks.
    pub sheet: PathBuf,
    /// Why the sheet could not be used or updated. The results are whole all the same.
    pub problem: Option<Error>,
}

/// Applies marks and lateness, finds groups and warnings, and saves `results`, keeping `previous`
/// in the history. Whatever an earlier call derived is replaced, so joined shards may be given.
pub(crate) fn finish(
    store: &Store,
    mut results: Results,
    previous: Option<&Results>,
) -> Result<Finished> {
    results.submissions.sort_by(|a, b| a.id.cmp(&b.id));
    results.groups = groups::groups(&results.submissions);
    let marks = apply_marks(&store.folder, &mut results, previous);
    // The sheet goes first: it notes what was marked, which only `previous` still knows.
    // A shard gets none, since marks written there would not reach the class.
    let not_updated =
        if results.shard.is_some() { None } else { marks.update(&results, previous).err() };
    store.save(&results)?;
    let changes = previous.map(|previous| changes::between(previous, &results)).unwrap_or_default();
    let (sheet, problem) = (marks.path, marks.problem.or(not_updated));
    Ok(Finished { results, changes, is_regrade: previous.is_some(), sheet, problem })
}

/// Stored results with the marks that the sheet has now. A file of the history stays as it was.
pub(crate) fn current(given: &Path) -> Result<Finished> {
    let mut results = Results::read(given)?;
    let (folder, is_current) = (store::folder_of(given), store::is_current(given));
    let marks = is_current.then(|| apply_marks(&folder, &mut results, None));
    let (sheet, problem) = marks.map(|marks| (marks.path, marks.problem)).unwrap_or_default();
    Ok(Finished { results, changes: Vec::new(), is_regrade: false, sheet, problem })
}

fn apply_marks(folder: &Path, results: &mut Results, previous: Option<&Results>) -> MarksFile {
    let marks = MarksFile::apply(folder, results, previous);
    let mut suspect = groups::suspect_tests(&results.submissions);
    suspect.extend(groups::suspect_build(&results.submissions));
    results.warnings = [&results.lab_warnings[..], &suspect, &marks.warnings].concat();
    marks
}
