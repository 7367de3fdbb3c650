//! The numbers at which programs tend to go wrong.

use std::sync::LazyLock;

use indexmap::IndexSet;

use crate::cases::rng::Rng;
use crate::cases::space::{Scalar, ScalarKind};

/// The numbers around powers of two. Those at which C's types overflow come first, and then all
/// others from the largest down.
static POWERS: LazyLock<Vec<i128>> = LazyLock::new(|| {
    let mut powers = IndexSet::new();
    for bits in [8, 7, 31, 16, 32, 15] {
        powers.extend([1_i128 << bits, (1 << bits) - 1]);
    }
    for bits in [7, 31, 15] {
        powers.extend([-(1 << bits), -(1 << bits) - 1]);
    }
    powers.extend([257, 129, 65537, 1024, 1023, 1025]);
    for bits in (2..=64).rev() {
        let power = 1 << bits;
        powers.extend([power, power - 1, power + 1, -power, -power - 1, -power + 1]);
    }
    powers.extend([2, -2]);
    powers.into_iter().collect()
});

/// The ends of the letters and the digits, a space, and their neighbours.
const NOTABLE_LETTERS: &str = "azAZ09 @[`{/:";

/// The simplest value comes first.
fn edges(scalar: &Scalar) -> Vec<i128> {
    let Scalar { lowest, highest, kind } = *scalar;
    let mut candidates = vec![0.clamp(lowest, highest), lowest, highest];
    match kind {
        ScalarKind::Number { places: None } => candidates.extend([1, -1]),
        ScalarKind::Number { places: Some(places) } => {
            let one = 10_i128.pow(places.into());
            candidates.extend([1, -1, one, -one, one / 2, -one / 2]);
        }
        ScalarKind::Letter(alphabet) => {
            let index = |letter| alphabet.iter().take(256).position(|other| *other == letter);
            candidates.extend(NOTABLE_LETTERS.chars().filter_map(index).map(|index| index as i128));
        }
        ScalarKind::Choice(_) => candidates.extend(1..highest.min(16)),
    }
    let mut edges = Vec::new();
    for candidate in candidates {
        if scalar.contains(candidate) && !edges.contains(&candidate) {
            edges.push(candidate);
        }
    }
    edges
}

/// Those strictly inside the range, since its ends are edges already.
pub(super) fn powers(scalar: &Scalar) -> impl Iterator<Item = i128> + use<> {
    let (all, one) = match scalar.kind {
        ScalarKind::Number { places } => (&POWERS[..], 10_i128.pow(places.unwrap_or(0).into())),
        ScalarKind::Choice(_) | ScalarKind::Letter(_) => (&[][..], 1),
    };
    let (lowest, highest) = (scalar.lowest, scalar.highest);
    all.iter().map(move |power| power * one).filter(move |n| lowest < *n && *n < highest)
}

/// The edges in turn, then the powers, and after those a mixture.
pub(super) fn special(rng: &mut Rng, scalar: &Scalar, turn: usize) -> i128 {
    let notable = edges(scalar).into_iter().chain(powers(scalar)).nth(turn);
    notable.unwrap_or_else(|| mixed(rng, scalar))
}

pub(super) fn power(rng: &mut Rng, scalar: &Scalar, turn: usize) -> i128 {
    powers(scalar).nth(turn).unwrap_or_else(|| mixed(rng, scalar))
}

/// An edge, a power, a number of a random magnitude, or any number.
pub(super) fn mixed(rng: &mut Rng, scalar: &Scalar) -> i128 {
    let Scalar { lowest, highest, .. } = *scalar;
    let notable = match rng.below(4) {
        0 => edges(scalar),
        1 => powers(scalar).collect(),
        2 => {
            let bits = (highest - lowest + 1).ilog2() as usize;
            let (simplest, reach) = (0.clamp(lowest, highest), 1 << rng.below(bits + 1));
            return rng.between(lowest.max(simplest - reach), highest.min(simplest + reach));
        }
        _ => Vec::new(),
    };
    if notable.is_empty() {
        return rng.between(lowest, highest);
    }
    notable[rng.below(notable.len())]
}
