//! Edge values and random ones. Records depend on every detail here: a change would alter the
//! cases of existing labs, so it needs a new record format.

use super::pick::{Pick, Space};

/// A stream of random numbers that depends on nothing but its key: BLAKE3's extended output.
pub(super) struct Dice(blake3::OutputReader);

impl Dice {
    pub fn new<'a>(key: impl IntoIterator<Item = &'a str>) -> Self {
        let mut hasher = blake3::Hasher::new_derive_key("labgrade cases, format 1");
        for part in key {
            hasher.update(&(part.len() as u64).to_le_bytes());
            hasher.update(part.as_bytes());
        }
        Self(hasher.finalize_xof())
    }

    /// Spans have at most 66 bits, so the remainder of 128 has no bias worth the name.
    fn between(&mut self, lowest: i128, highest: i128) -> i128 {
        let mut bytes = [0; 16];
        self.0.fill(&mut bytes);
        lowest + (u128::from_le_bytes(bytes) % (highest.abs_diff(lowest) + 1)) as i128
    }

    pub fn draw(&mut self, space: &Space) -> Pick {
        match space {
            Space::One { lowest, highest, .. } => Pick::One(self.between(*lowest, *highest)),
            Space::Many { element, shortest, longest } => {
                let length = self.between(*shortest as i128, *longest as i128);
                Pick::Many((0..length).map(|_| self.draw(element)).collect())
            }
        }
    }

    /// The pick of case `index` of `cases` for the drawn variable at `position`.
    ///
    /// The first cases take each variable's edges in step. While that uses under half of the
    /// cases, a second round staggers them, so that one's lowest meets another's highest.
    pub fn pick(
        &mut self,
        space: &Space,
        index: usize,
        cases: usize,
        position: Option<usize>,
    ) -> Pick {
        if index >= MOST_EDGES {
            return self.draw(space);
        }
        let mut edges = self.edges(space);
        let count = edges.len();
        match position {
            _ if index < count => edges.swap_remove(index),
            Some(position) if index < (2 * count).min(cases / 2) => {
                edges.swap_remove((index + position) % count)
            }
            _ => self.draw(space),
        }
    }

    /// The simplest comes first.
    fn edges(&mut self, space: &Space) -> Vec<Pick> {
        let candidates: Vec<Pick> = match space {
            Space::One { highest, is_choice: true, .. } => {
                (0..=*highest).take(MOST_EDGES).map(Pick::One).collect()
            }
            Space::One { lowest, highest, .. } => {
                let in_range = |n: &i128| (lowest..=highest).contains(&n);
                let near_zero = [1, -1].into_iter().filter(in_range);
                [0, *lowest, *highest].into_iter().chain(near_zero).map(Pick::One).collect()
            }
            Space::Many { element, shortest, longest } => {
                let of_element = self.edges(element);
                let last = match **element {
                    Space::One { highest, .. } => Pick::One(highest),
                    Space::Many { .. } => of_element[1 % of_element.len()].clone(),
                };
                vec![
                    Pick::Many(Vec::new()),
                    Pick::Many((0..*longest).map(|_| self.draw(element)).collect()),
                    Pick::Many(vec![last; (*shortest).max(1)]),
                    Pick::Many(of_element),
                ]
            }
        };
        let fitted: indexmap::IndexSet<Pick> =
            candidates.iter().map(|edge| space.fit(edge)).collect();
        fitted.into_iter().collect()
    }
}

const MOST_EDGES: usize = 256;
