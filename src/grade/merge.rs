//! Joins the results of shards into those of a class, if they belong together.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::path::{Path, PathBuf};

use super::Work;
use super::class::Graded;
use super::finish::finish;
use super::store::{self, Store};
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::results::{Partial, Protections, Results, Shard, SubmissionResult};

/// The results of one shard.
pub(crate) struct Piece {
    origin: PathBuf,
    partial: Partial,
    results: Results,
}

impl Piece {
    /// `origin` names it in messages.
    pub fn new(origin: &Path, mut results: Results) -> Result<Self> {
        let Some(partial) = results.shard.take() else {
            return Err(Error::input("it holds the results of a whole class, not of a shard")
                .in_file(origin)
                .with_hint("name only folders that `labgrade grade --shard` wrote"));
        };
        let is_complete = partial.shard.is_valid()
            && partial.shard.take(0..partial.class_size).size_hint().0 == results.submissions.len();
        if !is_complete {
            return Err(Error::input("it does not hold the submissions that its shard should")
                .in_file(origin)
                .with_hint("grade this shard again"));
        }
        Ok(Self { origin: origin.into(), partial, results })
    }

    fn require_like(&self, first: &Self) -> Result<()> {
        let (ours, theirs) = (&self.partial, &first.partial);
        let (difference, remedy) = if self.results.lab != first.results.lab {
            ("it is from another lab", "name the shards of one lab")
        } else if ours.version != theirs.version {
            ("it is from another version of labgrade", "grade every shard with one build of it")
        } else if self.results.spec != first.results.spec {
            ("it is from another spec or record", "grade every shard with the lab as it is now")
        } else if ours.class != theirs.class {
            (
                "it is from another class, or from other submissions of the class,",
                "grade every shard from the same download, and change nothing in it meanwhile",
            )
        } else if ours.shard.count != theirs.shard.count {
            ("it is from a split into another number of shards", "name the shards of one split")
        } else if ours.patient != theirs.patient {
            ("it was graded with other time limits", "give `--patient` to every shard or to none")
        } else {
            return Ok(());
        };
        Err(Error::input(format!("{difference} than `{}`", first.origin.display()))
            .in_file(&self.origin)
            .with_hint(remedy))
    }
}

/// Merges the results folders of shards into `out`, which is not touched unless they fit.
pub(crate) fn merge(folders: &[PathBuf], out: &Path, on_wait: impl FnOnce()) -> Result<Graded> {
    let read = |folder: &PathBuf| Piece::new(folder, Results::read(folder)?);
    let pieces: Vec<Piece> = folders.iter().map(read).collect::<Result<_>>()?;
    require_one_class(&pieces)?;
    let is_out = |folder: &&PathBuf| {
        out.canonicalize()
            .is_ok_and(|out| Some(out) == store::folder_of(folder).canonicalize().ok())
    };
    if let Some(folder) = folders.iter().find(is_out) {
        return Err(Error::input("it is one of the shards, and the merge would replace it")
            .in_file(folder)
            .with_hint("name another folder with `--out`"));
    }
    let store = Store::open(out, on_wait)?;
    store.results_of(&pieces[0].results.lab)?;
    for piece in &pieces {
        let folder = store::folder_of(&piece.origin);
        piece.results.submissions.iter().try_for_each(|one| store.adopt(&folder, one))?;
    }
    join(&store, pieces)
}

/// Saves the class that `pieces` make up in `store`, which already has their details.
pub(crate) fn join(store: &Store, pieces: Vec<Piece>) -> Result<Graded> {
    require_one_class(&pieces)?;
    let has_fault = pieces.iter().any(|piece| piece.partial.has_fault);
    let mut shards = pieces.into_iter().map(|piece| piece.results);
    let mut results = shards.next().expect("a class has at least one shard");
    for shard in shards {
        results.submissions.extend(shard.submissions);
        weaken(&mut results.protections, shard.protections);
        let mut warnings = shard.lab_warnings;
        warnings.retain(|warning| !results.lab_warnings.contains(warning));
        results.lab_warnings.extend(warnings);
    }
    let previous = store.results_of(&results.lab)?;
    if let Some(previous) = previous.as_ref().filter(|previous| previous.spec == results.spec) {
        let_earlier_stand(&mut results.submissions, &previous.submissions);
    }
    Ok(Graded {
        finished: finish(store, results, previous.as_ref())?,
        work: Work::default(),
        has_fault,
    })
}

fn require_one_class(pieces: &[Piece]) -> Result<()> {
    let first = pieces.first().ok_or_else(|| Error::input("no shard was named"))?;
    let mut seen = BTreeMap::new();
    for piece in pieces {
        piece.require_like(first)?;
        let shard = piece.partial.shard;
        if let Some(other) = seen.insert(shard.index, &piece.origin) {
            let other = other.display();
            return Err(Error::input(format!(
                "shard {shard} is given twice: here and in `{other}`"
            ))
            .in_file(&piece.origin)
            .with_hint("name each shard once"));
        }
    }
    let count = first.partial.shard.count;
    let missing = (1..=count).filter(|index| !seen.contains_key(index));
    let missing: Vec<String> = missing.map(|index| Shard { index, count }.to_string()).collect();
    if !missing.is_empty() {
        let (how_many, which) = (text::count(missing.len(), "shard"), text::quoted_list(&missing));
        return Err(Error::input(format!("the class lacks {how_many}: {which}"))
            .with_hint("grade what is missing with `--shard`, and name every shard's folder"));
    }
    let mut ids = HashSet::new();
    for piece in pieces {
        if let Some(twice) = piece.results.submissions.iter().find(|one| !ids.insert(&one.id)) {
            return Err(Error::input(format!("`{}` is in two shards", twice.id))
                .in_file(&piece.origin)
                .with_hint("grade the shards again"));
        }
    }
    Ok(())
}

/// A protection held for the class only if it held on every machine.
fn weaken(all: &mut Protections, mut one: Protections) {
    if one.missing.len() > all.missing.len() {
        std::mem::swap(all, &mut one);
    }
    let kept = |name: &String| one.in_force.contains(name);
    let (in_force, lost): (Vec<_>, Vec<_>) = all.in_force.drain(..).partition(kept);
    all.in_force = in_force;
    all.missing.extend(lost);
}

/// A shard graded in a fresh folder knows nothing of the scores that its fault would wipe out.
fn let_earlier_stand(submissions: &mut [SubmissionResult], previous: &[SubmissionResult]) {
    let sound: HashMap<_, _> =
        previous.iter().filter(|one| !one.has_fault()).map(|one| (&one.id, one)).collect();
    for one in submissions.iter_mut().filter(|one| one.has_fault()) {
        if let Some(earlier) = sound.get(&one.id).filter(|earlier| earlier.digest == one.digest) {
            one.tests = earlier.tests.clone();
            one.details = earlier.details.clone();
            one.outdated = true;
            one.attention.extend(one.variation_notice());
            one.attention.push("the results of the earlier run stand".into());
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_class_has_the_protections_that_all_its_shards_had() {
        let of = |layer: &str, in_force: &[&str], missing: &[&str]| Protections {
            layer: layer.into(),
            in_force: in_force.iter().map(|name| name.to_string()).collect(),
            missing: missing.iter().map(|name| name.to_string()).collect(),
        };
        let mut all = of("strong", &["a", "b", "c"], &["d"]);
        weaken(&mut all, of("weak", &["a", "d"], &["b", "c"]));
        assert_eq!(all, of("weak", &["a"], &["b", "c", "d"]));
    }
}
