//! Whose score a regrade moved, and why.

use std::collections::BTreeMap;

use crate::base::points::Points;
use crate::results::{ItemResult, Results, SubmissionResult, TestResult};

pub(crate) struct Change {
    pub id: String,
    /// Score and maximum; nothing where the submission was not there.
    pub before: Option<(Option<Points>, Points)>,
    pub after: Option<(Option<Points>, Points)>,
    pub causes: Vec<Cause>,
}

#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Cause {
    New,
    Gone,
    Submission,
    /// The names of those that were added, removed or ended otherwise on the same files.
    Tests(Vec<String>),
    /// The ids of the items whose points, weights or terms changed.
    Points(Vec<String>),
    Marks,
    Override,
    Lateness,
}

pub(super) fn between(before: &Results, after: &Results) -> Vec<Change> {
    let mut pairs: BTreeMap<&str, [Option<&SubmissionResult>; 2]> = BTreeMap::new();
    for (side, results) in [before, after].into_iter().enumerate() {
        for one in &results.submissions {
            pairs.entry(&one.id).or_default()[side] = Some(one);
        }
    }
    let change = |(id, pair): (&str, [Option<&SubmissionResult>; 2])| {
        let [before, after] = pair.map(|one| one.map(|one| (one.score.clone(), one.max.clone())));
        let stored = |points: &Option<(Option<Points>, Points)>| serde_json::json!(points);
        let causes = match pair {
            // Stored fractions are floating-point numbers, so they are compared as such.
            _ if stored(&before) == stored(&after) => return None,
            [Some(old), Some(new)] => causes(old, new),
            [None, _] => vec![Cause::New],
            [_, None] => vec![Cause::Gone],
        };
        Some(Change { id: id.into(), before, after, causes })
    };
    pairs.into_iter().filter_map(change).collect()
}

fn causes(old: &SubmissionResult, new: &SubmissionResult) -> Vec<Cause> {
    let is_resubmitted = old.digest != new.digest;
    let tests = differing(old, new, |one| {
        let ending = |test: &TestResult| (test.outcome(), test.passed, test.cases);
        one.tests
            .iter()
            .map(|test| ((test.name.clone(), test.rubric.clone()), ending(test)))
            .collect()
    });
    let tests: Vec<String> = tests.into_iter().map(|(name, _)| name).collect();
    let points = differing(old, new, |one| {
        let is_in = |one: &SubmissionResult, test: &TestResult| {
            one.tests_of(&test.rubric).any(|other| other.name == test.name)
        };
        let terms = |item: &ItemResult| {
            let kept = one.tests_of(&item.id).filter(|test| is_in(old, test) && is_in(new, test));
            let shares = kept.map(|test| (test.terms.weight(), test.terms.all_or_nothing));
            (item.max.clone(), item.terms.clone(), shares.collect::<Vec<_>>())
        };
        one.rubric.iter().map(|item| (item.id.clone(), terms(item))).collect()
    });
    let marks = differing(old, new, |one| {
        let manual = one.rubric.iter().filter(|item| item.terms.manual);
        manual.filter_map(|item| Some((item.id.clone(), item.score.clone()?))).collect()
    });
    let causes = [
        (is_resubmitted, Cause::Submission),
        (!is_resubmitted && !tests.is_empty(), Cause::Tests(tests)),
        (!points.is_empty(), Cause::Points(points)),
        (!marks.is_empty(), Cause::Marks),
        (old.overridden != new.overridden, Cause::Override),
        (old.late != new.late, Cause::Lateness),
    ];
    causes.into_iter().filter(|(holds, _)| *holds).map(|(_, cause)| cause).collect()
}

/// The keys under which `facts` differ between the two.
fn differing<Key: Ord + Clone, Fact: PartialEq>(
    old: &SubmissionResult,
    new: &SubmissionResult,
    facts: impl Fn(&SubmissionResult) -> BTreeMap<Key, Fact>,
) -> Vec<Key> {
    let (old, new) = (facts(old), facts(new));
    let removed = old.keys().filter(|key| !new.contains_key(key));
    new.keys().filter(|key| old.get(key) != new.get(key)).chain(removed).cloned().collect()
}
