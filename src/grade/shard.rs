//! Narrows a class to one shard.

use std::path::Path;

use rayon::prelude::*;

use super::store::{self, Store};
use super::{Grader, Options, Scope, keys};
use crate::base::error::{Error, Result};
use crate::base::{build_id, digest};
use crate::intake::{self, Class, ListedSubmission, Wanted};
use crate::results::{Partial, Results, Shard};
use crate::spec::Lab;

/// Leaves in `class` only the entries of the shard that `options` name, if they name one.
pub(super) fn narrow(class: &mut Class, wanted: &Wanted, options: &Options) -> Option<Partial> {
    let shard = options.shard?;
    // Ids would not do: a later download has the same ones, with other work.
    let identify = |entry: &ListedSubmission| {
        let work = entry.load(wanted).ok().map(|submission| keys::of_submission(&submission));
        digest::of(&(&entry.id, &entry.students, &entry.submitted, work))
    };
    let everyone: Vec<String> = class.entries.par_iter().map(identify).collect();
    class.entries = shard.take(std::mem::take(&mut class.entries)).collect();
    Some(Partial {
        shard,
        class: digest::of(&everyone),
        class_size: everyone.len(),
        version: build_id().into(),
        patient: options.patient,
        has_fault: false,
    })
}

/// The results folder with its results so far. A shard may replace only its own.
pub(super) fn open_store(
    lab: &Lab,
    out: &Path,
    options: &Options,
    on_wait: impl FnOnce(),
) -> Result<(Store, Option<Results>)> {
    let store =
        if options.is_task { Store::held_by_other(out) } else { Store::open(out, on_wait)? };
    let previous = store.results_of(&lab.name)?;
    if let Some((shard, previous)) = options.shard.zip(previous.as_ref())
        && !options.is_task
    {
        require_room(shard, previous, out)?;
    }
    Ok((store, previous))
}

fn require_room(shard: Shard, previous: &Results, out: &Path) -> Result<()> {
    let held = match &previous.shard {
        Some(partial) if partial.shard.index == shard.index => return Ok(()),
        Some(partial) => format!("shard {}", partial.shard),
        None => "the results of a whole class".into(),
    };
    Err(Error::input(format!("it holds {held}, which shard {shard} would replace"))
        .in_file(out)
        .with_hint("give each shard a folder of its own with `--out`, then `labgrade merge` them"))
}

/// How many submissions there are to share out. Checks the lab's record too, and runs nothing.
pub(crate) fn count_class(lab: &Lab, class: &Path, out: &Path, options: &Options) -> Result<usize> {
    store::require_apart(class, out)?;
    // The machine that hands out the work need not have the sandbox that the others have.
    let options = Options { no_sandbox: true, ..options.clone() };
    options.in_pool(|| {
        let grader = Grader::new(lab, &options, Scope::everything(), &[class, out])?;
        let exclude = [grader.excluded(), vec![out.into()]].concat();
        let wanted = Wanted {
            required: &lab.required,
            exclude: &exclude,
            starter: grader.context.starter.as_ref(),
        };
        Ok(intake::open_class(class, &wanted, grader.context.scratch())?.entries.len())
    })
}
