//! Pairing tokens that may come in any order.
//!
//! Sorting both sides is not enough, because each expected number accepts a range of its own.
//! Serving the range that ends first with the least free number is optimal, and takes n log n.
//! Only tokens with several numbers, or integers that share a float, can need a pair undone.

use std::cmp::Ordering;
use std::collections::{BTreeSet, HashMap, VecDeque};
use std::ops::Range;

use super::token::Token;

/// Once the outputs are known to differ, the pairs only serve the report: try this many a token.
const TRIES_AFTER_A_MISS: usize = 32;

/// For each expected token, the index of an actual one that it accepts, no two the same.
/// Every token has a partner if that is possible at all.
pub(super) fn partners(expected: &[Token<'_>], actual: &[Token<'_>]) -> Vec<Option<usize>> {
    let mut order: Vec<usize> = (0..actual.len()).collect();
    order.sort_by(|&a, &b| compare(&actual[a], &actual[b]));
    let sorted: Vec<&Token<'_>> = order.iter().map(|&index| &actual[index]).collect();
    let mut pairing = Pairing {
        candidates: expected.iter().map(|token| candidates(token, &sorted)).collect(),
        free: (0..sorted.len()).collect(),
        owner: vec![None; sorted.len()],
        partner: vec![None; expected.len()],
        expected,
        sorted,
    };
    let mut turns: Vec<usize> = (0..expected.len()).collect();
    let end = |token: usize| pairing.candidates[token].end;
    turns.sort_by(|&a, &b| end(a).cmp(&end(b)).then_with(|| compare(&expected[a], &expected[b])));
    let mut complete = true;
    for token in turns {
        let tries = if complete { usize::MAX } else { TRIES_AFTER_A_MISS };
        if !pairing.take_free(token, tries) {
            complete = complete && pairing.make_room(token);
        }
    }
    pairing.partner.iter().map(|place| place.map(|place| order[place])).collect()
}

/// A "token" is an index into `expected`, and a "place" one into `sorted`.
struct Pairing<'a> {
    expected: &'a [Token<'a>],
    sorted: Vec<&'a Token<'a>>,
    candidates: Vec<Range<usize>>,
    free: BTreeSet<usize>,
    owner: Vec<Option<usize>>,
    partner: Vec<Option<usize>>,
}

impl Pairing<'_> {
    fn take_free(&mut self, token: usize, tries: usize) -> bool {
        let mut places = self.free.range(self.candidates[token].clone()).copied().take(tries);
        let found = places.find(|&place| self.expected[token].accepts(self.sorted[place]));
        found.map(|place| self.pair(token, place)).is_some()
    }

    /// Searches for a chain of tokens that can each move on, the last to a free place.
    fn make_room(&mut self, token: usize) -> bool {
        let mut unseen: BTreeSet<usize> = (0..self.sorted.len()).collect();
        let mut wanted_by = HashMap::new();
        let mut queue = VecDeque::from([token]);
        while let Some(mover) = queue.pop_front() {
            let places = unseen.range(self.candidates[mover].clone()).copied();
            let accepted: Vec<usize> =
                places.filter(|&place| self.expected[mover].accepts(self.sorted[place])).collect();
            for place in accepted {
                unseen.remove(&place);
                wanted_by.insert(place, mover);
                if let Some(owner) = self.owner[place] {
                    queue.push_back(owner);
                    continue;
                }
                let mut vacant = Some(place);
                while let Some(place) = vacant {
                    vacant = self.pair(wanted_by[&place], place);
                }
                return true;
            }
        }
        false
    }

    /// Returns the place that the token leaves.
    fn pair(&mut self, token: usize, place: usize) -> Option<usize> {
        self.free.remove(&place);
        self.owner[place] = Some(token);
        self.partner[token].replace(place)
    }
}

fn compare(a: &Token<'_>, b: &Token<'_>) -> Ordering {
    let mut numbers = a.numbers.iter().zip(&b.numbers).map(|(a, b)| a.value.total_cmp(&b.value));
    a.frame.cmp(&b.frame).then_with(|| numbers.find(|o| o.is_ne()).unwrap_or(Ordering::Equal))
}

/// The places with the token's frame and a first number within its range.
fn candidates(token: &Token<'_>, sorted: &[&Token<'_>]) -> Range<usize> {
    let range = token.numbers.first().map_or(0.0..=0.0, |first| first.range(token.tolerance));
    let against = |other: &Token<'_>, bound: &f64| {
        let first = other.numbers.first().map_or(0.0, |first| first.value);
        other.frame.cmp(&token.frame).then(first.total_cmp(bound))
    };
    sorted.partition_point(|other| against(other, range.start()).is_lt())
        ..sorted.partition_point(|other| against(other, range.end()).is_le())
}
