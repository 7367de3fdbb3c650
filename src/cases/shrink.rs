//! Finds simpler picks that still fail. It knows nothing of programs: a trial decides.

use std::collections::VecDeque;

use indexmap::IndexMap;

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
/// These leave most of the budget to the other steps when a list stays long.
const MOST_PARTS_COMPARED: usize = 200;
const MOST_TIES: usize = 3;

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
        (0..before.len()).for_each(|var| search.shorten(&[var]));
        search.simplify_ties();
        (0..before.len()).for_each(|var| search.simplify(&[var]));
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
        path[1..].iter().try_fold(self.best.get(path[0])?, |pick, index| pick.items().get(*index))
    }

    fn items_at(&self, path: &[usize]) -> &[Pick] {
        match self.at(path) {
            Some(Pick::Many(items)) => items,
            _ => &[],
        }
    }

    fn replace(&mut self, path: &[usize], new: Pick) -> bool {
        self.replace_all(&[path.to_vec()], new)
    }

    fn replace_all(&mut self, paths: &[Vec<usize>], new: Pick) -> bool {
        if self.candidates_left == 0 || paths.iter().any(|path| self.at(path).is_none()) {
            return false;
        }
        let mut candidate = self.best.clone();
        for path in paths {
            let mut target = &mut candidate[path[0]];
            for index in &path[1..] {
                target = &mut target.items_mut()[*index];
            }
            *target = new.clone();
        }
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
            Some(Pick::One(n)) => self.towards_zero(&[path.to_vec()], n),
            Some(mut pick) => {
                let count = pick.items().len();
                pick.items_mut().fill(Pick::SIMPLEST);
                self.replace(path, pick);
                for index in 0..count {
                    let inner = [path, &[index]].concat();
                    self.shorten(&inner);
                    self.simplify(&inner);
                }
            }
            None => {}
        }
    }

    /// A failure that needs two values to be equal goes away if either changes alone, so equal
    /// parts change together.
    fn simplify_ties(&mut self) {
        let mut paths_by_pick: IndexMap<&Pick, Vec<Vec<usize>>> = IndexMap::new();
        let mut queue: VecDeque<_> =
            self.best.iter().enumerate().map(|(var, it)| (vec![var], it)).collect();
        for _ in 0..MOST_PARTS_COMPARED {
            let Some((path, pick)) = queue.pop_front() else { break };
            let same = paths_by_pick.entry(pick).or_default();
            if same.is_empty() {
                let items = pick.items().iter().enumerate().take(MOST_PARTS_COMPARED);
                queue.extend(items.map(|(index, item)| ([&path[..], &[index]].concat(), item)));
            }
            same.push(path);
        }
        let ties = paths_by_pick.into_values().filter(|paths| paths.len() > 1);
        for paths in ties.take(MOST_TIES).collect::<Vec<_>>() {
            self.simplify_together(&paths);
        }
    }

    fn simplify_together(&mut self, paths: &[Vec<usize>]) {
        let Some(pick) = self.at(&paths[0]).cloned() else { return };
        if self.candidates_left == 0 || paths.iter().any(|path| self.at(path) != Some(&pick)) {
            return;
        }
        if let Pick::One(n) = pick {
            return self.towards_zero(paths, n);
        }
        if self.replace_all(paths, Pick::SIMPLEST) {
            return;
        }
        let mut kept = 1;
        while kept < self.items_at(&paths[0]).len() {
            self.replace_all(paths, Pick::Many(pick.items()[..kept].to_vec()));
            kept *= 2;
        }
        for index in 0..self.at(&paths[0]).map_or(0, |pick| pick.items().len()) {
            let inner: Vec<_> = paths.iter().map(|path| [&path[..], &[index]].concat()).collect();
            self.simplify_together(&inner);
        }
    }

    /// Bisects for the boundary, after trying the plainest values, which bisecting can miss.
    fn towards_zero(&mut self, paths: &[Vec<usize>], start: i128) {
        let mut plain = [0, 1, -1, 2].into_iter().filter(|n: &i128| n.abs() < start.abs());
        if plain.any(|n| self.replace_all(paths, Pick::One(n))) || start == 0 {
            let fitted = self.at(&paths[0]).map_or(0, Pick::number);
            if fitted.abs() <= 2 {
                return;
            }
        }
        if start < 0 {
            self.replace_all(paths, Pick::One(-start));
        }
        let mut failing = self.at(&paths[0]).map_or(0, Pick::number);
        let mut passing = 0;
        while failing.abs_diff(passing) > 1 {
            let middle = passing + (failing - passing) / 2;
            if self.replace_all(paths, Pick::One(middle)) {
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
        others.filter(|n| n.abs() < failing.abs()).any(|n| self.replace_all(paths, Pick::One(n)));
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;
    use crate::cases::space::Space;
    use crate::cases::value::{Bindings, Vars};
    use crate::cases::var::{Bound, Bounds, Domain};

    fn shrink_in(
        domains: &[Domain],
        start: Vec<Pick>,
        fails: impl Fn(&[Pick]) -> bool,
    ) -> Vec<Pick> {
        shrink(start, &mut |candidate| {
            let none = Vars::new();
            let vars = Bindings::new(&none);
            let fit =
                |(domain, pick)| Space::of(domain, &vars).unwrap().fit(pick, &vars).unwrap().pick;
            let fitted: Vec<Pick> = domains.iter().zip(candidate).map(fit).collect();
            if fails(&fitted) { Trial::Fails(fitted) } else { Trial::Passes }
        })
    }

    fn range(lowest: i64, highest: i64) -> Bounds {
        Bounds(Bound::Fixed(lowest), Bound::Fixed(highest))
    }

    fn numbers(lowest: i64, highest: i64) -> Domain {
        Domain::Int(range(lowest, highest))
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
        fn tied_numbers_shrink_together(tied in -999..9999i128, gap in 1..999i128) {
            let spaces = vec![numbers(-9999, 9999); 3];
            let start = [tied, tied, tied - gap].map(Pick::One).to_vec();
            let is_tie = |picks: &[Pick]| picks[0] == picks[1] && picks[2].number() < picks[0].number();
            let found = shrink_in(&spaces, start, is_tie);
            prop_assert!(found.iter().all(|pick| pick.number().abs() <= 1), "{found:?}");
        }

        #[test]
        fn only_the_guilty_element_stays(
            mut items in prop::collection::vec(0..255i128, 1..60),
            index: prop::sample::Index,
        ) {
            *index.get_mut(&mut items) = 255;
            let spaces = [Domain::List { element: numbers(0, 255).into(), len: range(1, 60), arrangement: Default::default() }];
            let start = vec![Pick::Many(items.into_iter().map(Pick::One).collect())];
            let holds_it = |picks: &[Pick]| matches!(&picks[0], Pick::Many(all) if all.contains(&Pick::One(255)));
            prop_assert_eq!(shrink_in(&spaces, start, holds_it), [Pick::Many(vec![Pick::One(255)])]);
        }
    }
}
