//! Decides which lines stand side by side.

use std::ops::Range;

use similar::{Algorithm, DiffTag, capture_diff_slices};

use super::Pair;

/// The most lines of a side that are diffed at once, since a diff can take quadratic time.
const WINDOW: usize = 500;

/// Pairs lines from the start, and may stop once more than `most_changes` are unlike.
pub(super) fn pairs(expected: &[&[u8]], actual: &[&[u8]], most_changes: usize) -> Vec<Pair> {
    // Lines that differ only in how they end belong together.
    let [expected, actual] = [expected, actual]
        .map(|lines| lines.iter().map(|line| line.trim_ascii_end()).collect::<Vec<_>>());
    let head = common(expected.iter(), actual.iter());
    let tail = common(expected[head..].iter().rev(), actual[head..].iter().rev());
    let (end_e, end_a) = (expected.len() - tail, actual.len() - tail);
    let mut pairs: Vec<Pair> = by_position(0..head, 0..head).collect();
    let (mut e, mut a, mut changes) = (head, head, 0);
    while e < end_e || a < end_a {
        if changes > most_changes {
            return pairs;
        }
        let (stop_e, stop_a) = (end_e.min(e + WINDOW), end_a.min(a + WINDOW));
        let mut steps =
            capture_diff_slices(Algorithm::Myers, &expected[e..stop_e], &actual[a..stop_a]);
        // Changes at the edge of a window may only be due to that edge.
        let last_equal = steps.iter().rposition(|step| step.tag() == DiffTag::Equal);
        if let Some(last) = last_equal.filter(|_| (stop_e, stop_a) != (end_e, end_a)) {
            steps.truncate(last + 1);
        }
        for step in steps {
            let (old, new) = (step.old_range().len(), step.new_range().len());
            changes += if step.tag() == DiffTag::Equal { 0 } else { old.max(new) };
            if old < new {
                pairs.extend(by_similarity(&expected, e..e + old, &actual, a..a + new));
            } else {
                let mirrored = by_similarity(&actual, a..a + new, &expected, e..e + old);
                pairs.extend(mirrored.into_iter().map(|(a, e)| (e, a)));
            }
            (e, a) = (e + old, a + new);
        }
    }
    pairs.extend(by_position(end_e..expected.len(), end_a..actual.len()));
    pairs
}

/// Gives each of a few lines the most similar of many, in order, so that a wrong line stands
/// beside the expected one and not beside debug output.
fn by_similarity(
    short: &[&[u8]],
    few: Range<usize>,
    long: &[&[u8]],
    many: Range<usize>,
) -> Vec<Pair> {
    let (mut pairs, mut next) = (Vec::new(), many.start);
    for own in few.clone() {
        let similarity = |&other: &usize| {
            let (own, other) = (short[own].iter(), long[other].iter());
            common(own.clone(), other.clone()) + common(own.rev(), other.rev())
        };
        let candidates = next..=many.end - (few.end - own);
        let best = candidates.rev().max_by_key(similarity).unwrap_or(next);
        pairs.extend((next..best).map(|other| (None, Some(other))));
        pairs.push((Some(own), Some(best)));
        next = best + 1;
    }
    pairs.extend((next..many.end).map(|other| (None, Some(other))));
    pairs
}

pub(super) fn by_position(mut e: Range<usize>, mut a: Range<usize>) -> impl Iterator<Item = Pair> {
    (0..e.len().max(a.len())).map(move |_| (e.next(), a.next()))
}

/// How many items the two start with that are the same.
pub(super) fn common<T: PartialEq>(
    a: impl Iterator<Item = T>,
    b: impl Iterator<Item = T>,
) -> usize {
    a.zip(b).take_while(|(a, b)| a == b).count()
}
