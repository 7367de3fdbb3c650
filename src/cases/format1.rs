//! How format 1 draws: edge values, and then random ones. Stored records depend on every detail
//! here, so it never changes.

use indexmap::IndexSet;

use super::pick::{Fitted, Pick, Unfit};
use super::rng::Rng;
use super::space::{Scalar, ScalarKind, Space};
use super::value::Bindings;

const MOST_EDGES: usize = 256;
const ONLY_ITS_KINDS: &str = "a spec of format 1 has no other kinds of variable";

pub(super) struct Drawer<'a> {
    rng: Rng,
    vars: &'a Bindings<'a>,
}

impl<'a> Drawer<'a> {
    pub fn new<'k>(key: impl IntoIterator<Item = &'k str>, vars: &'a Bindings<'a>) -> Self {
        Self { rng: Rng::new("labgrade cases, format 1", key), vars }
    }

    /// The value of case `index` of `cases` for the drawn variable at `position`.
    ///
    /// The first cases take each variable's edges in step. While that uses under half of the
    /// cases, a second round staggers them, so that one's lowest meets another's highest.
    pub fn value(
        &mut self,
        space: &Space,
        index: usize,
        cases: usize,
        position: Option<usize>,
    ) -> Result<Fitted, Unfit> {
        let mut edges = if index < MOST_EDGES { self.edges(space)? } else { Vec::new() };
        let count = edges.len();
        let pick = match position {
            _ if index < count => edges.swap_remove(index),
            Some(position) if index < (2 * count).min(cases / 2) => {
                edges.swap_remove((index + position) % count)
            }
            _ => self.draw(space),
        };
        space.fit(&pick, self.vars)
    }

    fn draw(&mut self, space: &Space) -> Pick {
        match space {
            Space::One(scalar) => Pick::One(self.rng.between(scalar.lowest, scalar.highest)),
            Space::Many(list) => {
                let length = self.rng.between(list.shortest as i128, list.longest as i128);
                Pick::Many((0..length).map(|_| self.draw(&list.element)).collect())
            }
            _ => unreachable!("{ONLY_ITS_KINDS}"),
        }
    }

    /// The simplest comes first.
    fn edges(&mut self, space: &Space) -> Result<Vec<Pick>, Unfit> {
        let candidates = match space {
            Space::One(scalar) => {
                return Ok(scalar_edges(scalar).into_iter().map(Pick::One).collect());
            }
            Space::Many(list) => {
                let of_element = self.edges(&list.element)?;
                let last = match &*list.element {
                    Space::One(scalar) => Pick::One(scalar.highest),
                    _ => of_element[1 % of_element.len()].clone(),
                };
                [
                    Pick::Many(Vec::new()),
                    Pick::Many((0..list.longest).map(|_| self.draw(&list.element)).collect()),
                    Pick::Many(vec![last; list.shortest.max(1)]),
                    Pick::Many(of_element),
                ]
            }
            _ => unreachable!("{ONLY_ITS_KINDS}"),
        };
        let mut edges = IndexSet::new();
        for candidate in &candidates {
            edges.insert(space.fit(candidate, self.vars)?.pick);
        }
        Ok(edges.into_iter().collect())
    }
}

pub(super) fn scalar_edges(scalar: &Scalar) -> IndexSet<i128> {
    let Scalar { lowest, highest, kind } = *scalar;
    if let ScalarKind::Choice(_) = kind {
        return (0..=highest).take(MOST_EDGES).collect();
    }
    let edges = [0.clamp(lowest, highest), lowest, highest, 1, -1];
    edges.into_iter().filter(|n| scalar.contains(*n)).collect()
}
