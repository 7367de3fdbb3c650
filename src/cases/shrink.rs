//! Finds simpler picks that still fail. It knows nothing of programs: a trial decides.

use super::pick::Pick;

/// What trying a candidate found.
pub(crate) enum Trial {
    /// It fails in the same way. These are its picks once fitted into their domains.
    Fails(Vec<Pick>),
    Passes,
    /// The budget is spent.
    Stop,
}

/// Bounds the work where candidates keep fitting back to ones that were already tried.
const MOST_CANDIDATES: usize = 5000;

struct Search<'a> {
    best: Vec<Pick>,
    trial: &'a mut dyn FnMut(&[Pick]) -> Trial,
    candidates_left: usize,
}

/// The simplest failing picks found from `start`, which fails.
pub(crate) fn shrink(start: Vec<Pick>, trial: &mut dyn FnMut(&[Pick]) -> Trial) -> Vec<Pick> {
    let mut search = Search { best: start, trial, candidates_left: MOST_CANDIDATES };
    search.attempt(vec![Pick::One(0); search.best.len()]);
    loop {
        let before = search.best.clone();
        // Shorter input helps a reader more than smaller numbers do, so it gets the budget first.
        for step in [Search::shorten, Search::simplify] {
            (0..before.len()).for_each(|var| step(&mut search, &[var]));
        }
        if search.best == before {
            return search.best;
        }
    }
}

impl Search<'_> {
    /// Whether `candidate` fails and is a new best.
    fn attempt(&mut self, candidate: Vec<Pick>) -> bool {
        if self.candidates_left == 0 || candidate == self.best {
            return false;
        }
        self.candidates_left -= 1;
        match (self.trial)(&candidate) {
            Trial::Fails(fitted) => std::mem::replace(&mut self.best, fitted) != self.best,
            Trial::Passes => false,
            Trial::Stop => {
                self.candidates_left = 0;
                false
            }
        }
    }

    fn at(&self, path: &[usize]) -> Option<&Pick> {
        path[1..].iter().try_fold(self.best.get(path[0])?, |pick, index| match pick {
            Pick::Many(items) => items.get(*index),
            Pick::One(_) => None,
        })
    }

    fn items_at(&self, path: &[usize]) -> &[Pick] {
        match self.at(path) {
            Some(Pick::Many(items)) => items,
            _ => &[],
        }
    }

    fn replace(&mut self, path: &[usize], new: Pick) -> bool {
        if self.candidates_left == 0 || self.at(path).is_none() {
            return false;
        }
        let mut candidate = self.best.clone();
        let mut place = &mut candidate[path[0]];
        for index in &path[1..] {
            if let Pick::Many(items) = place {
                place = &mut items[*index];
            }
        }
        *place = new;
        self.attempt(candidate)
    }

    /// Removes runs of elements, long runs first.
    fn shorten(&mut self, path: &[usize]) {
        let mut run = self.items_at(path).len();
        while run > 0 && self.candidates_left > 0 {
            let mut start = 0;
            while start < self.items_at(path).len() && self.candidates_left > 0 {
                let mut items = self.items_at(path).to_vec();
                items.drain(start..items.len().min(start + run));
                if !self.replace(path, Pick::Many(items)) {
                    start += run;
                }
            }
            run = if run == 1 { 0 } else { run.div_ceil(2) };
        }
    }

    fn simplify(&mut self, path: &[usize]) {
        match self.at(path).cloned() {
            Some(Pick::One(n)) => self.towards_zero(path, n),
            Some(Pick::Many(items)) => {
                self.replace(path, Pick::Many(vec![Pick::One(0); items.len()]));
                for index in 0..items.len() {
                    let inner = [path, &[index]].concat();
                    self.shorten(&inner);
                    self.simplify(&inner);
                }
            }
            None => {}
        }
    }

    /// Bisects for the boundary, after trying the plainest values, which bisecting can miss.
    fn towards_zero(&mut self, path: &[usize], start: i128) {
        let mut plain = [0, 1, -1, 2].into_iter().filter(|n: &i128| n.abs() < start.abs());
        if plain.any(|n| self.replace(path, Pick::One(n))) || start == 0 {
            let fitted = self.at(path).map_or(0, Pick::number);
            if fitted.abs() <= 2 {
                return;
            }
        }
        if start < 0 {
            self.replace(path, Pick::One(-start));
        }
        let mut failing = self.at(path).map_or(0, Pick::number);
        let mut passing = 0;
        while failing.abs_diff(passing) > 1 {
            let middle = passing + (failing - passing) / 2;
            if self.replace(path, Pick::One(middle)) {
                failing = middle;
            } else {
                passing = middle;
            }
        }
        // What fails may be no range at all, but a last digit or a bit.
        let remainders = [100, 256, 1000].map(|modulus| failing % modulus);
        let with_a_bit_cleared =
            (0..64).rev().map(|bit| failing.signum() * (failing.abs() & !(1 << bit)));
        let others = (3..=16).chain(remainders).chain([failing / 10]).chain(with_a_bit_cleared);
        others.filter(|n| n.abs() < failing.abs()).any(|n| self.replace(path, Pick::One(n)));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::super::pick::Space;
    use super::*;

    fn shrink_in(spaces: &[Space], start: Vec<Pick>, fails: impl Fn(&[Pick]) -> bool) -> Vec<Pick> {
        shrink(start, &mut |candidate| {
            let fitted: Vec<Pick> = spaces.iter().zip(candidate).map(|(s, p)| s.fit(p)).collect();
            if fails(&fitted) { Trial::Fails(fitted) } else { Trial::Passes }
        })
    }

    fn numbers(lowest: i128, highest: i128) -> Space {
        Space::One { lowest, highest, is_choice: false }
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn a_threshold_is_found_exactly(limit in 1..99_999i128, over in 0..99_999i128, b in -999..999i128) {
            let spaces = [numbers(-200_000, 200_000), numbers(-999, 999)];
            let start = vec![Pick::One(limit + over), Pick::One(b)];
            let found = shrink_in(&spaces, start, |picks| picks[0].number() >= limit);
            prop_assert_eq!(found, [Pick::One(limit), Pick::One(0)]);
        }

        #[test]
        fn only_the_guilty_element_stays(
            mut items in prop::collection::vec(0..255i128, 1..60),
            place: prop::sample::Index,
        ) {
            *place.get_mut(&mut items) = 255;
            let spaces = [Space::Many { element: numbers(0, 255).into(), shortest: 1, longest: 60 }];
            let start = vec![Pick::Many(items.into_iter().map(Pick::One).collect())];
            let holds_it = |picks: &[Pick]| matches!(&picks[0], Pick::Many(all) if all.contains(&Pick::One(255)));
            prop_assert_eq!(shrink_in(&spaces, start, holds_it), [Pick::Many(vec![Pick::One(255)])]);
        }
    }
}
