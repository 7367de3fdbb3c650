//! What one task of the array does on its node.

use std::path::Path;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::folder::RunFolder;
use crate::base::error::Result;
use crate::grade::{Event, Options, assess_class};
use crate::results::Shard;
use crate::spec::Lab;

/// Grades `shard` for the run whose folder is `run`. Details go straight into the class's results
/// folder, so a task that starts again, like a regrade, skips whatever is already there.
pub(crate) fn run_task(
    lab: &Lab,
    class: &Path,
    run: &Path,
    shard: Shard,
    options: Options,
) -> Result<()> {
    let folder = RunFolder(run.into());
    let options = Options { shard: Some(shard), is_task: true, ..options };
    let graded = AtomicUsize::new(0);
    let count = |event| {
        if matches!(event, Event::Graded) {
            folder.write_count(shard.index, graded.fetch_add(1, Ordering::Relaxed) + 1);
        }
    };
    let assessed = assess_class(lab, class, folder.results_folder(), &options, &count)?;
    folder.write_report(shard.index, assessed)
}
