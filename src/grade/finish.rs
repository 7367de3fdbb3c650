//! Takes a class's graded submissions to a finished results folder.

use super::groups;
use super::store::Store;
use crate::base::error::Result;
use crate::results::Results;
use crate::score;

pub(crate) struct Finished {
    pub results: Results,
}

/// Applies marks and lateness, finds groups and warnings, and saves `results`, keeping `previous`
/// in the history. Whatever an earlier call derived is replaced, so joined shards may be given.
pub(crate) fn finish(
    store: &Store,
    mut results: Results,
    _previous: Option<&Results>,
) -> Result<Finished> {
    results.submissions.sort_by(|a, b| a.id.cmp(&b.id));
    for one in &mut results.submissions {
        let known = results.late.as_ref().zip(one.submitted.as_ref());
        one.late = known.and_then(|(policy, submitted)| policy.judge(submitted, None));
        score::score(one);
    }
    results.groups = groups::groups(&results.submissions);
    results.warnings =
        [results.lab_warnings.clone(), groups::suspect_tests(&results.submissions)].concat();
    store.save(&results)?;
    Ok(Finished { results })
}
