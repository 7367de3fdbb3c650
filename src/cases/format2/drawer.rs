//! Draws one value of any space, and draws again where a condition rejects it.

use super::ties::Ties;
use super::{lists, numbers};
use crate::cases::pick::{Fitted, Pick, Unfit};
use crate::cases::rng::Rng;
use crate::cases::sequence::Shuffle;
use crate::cases::space::{self, Space};
use crate::cases::value::Bindings;

/// After so many tries, what the value depends on is drawn again too.
pub(super) const TRIES_FOR_A_VARIABLE: u64 = 100;
/// A long list fails if any one element does, so each gets more.
const TRIES_FOR_AN_ELEMENT: u64 = 1000;
/// Drawing so many numbers counts as one try.
const ROLLS_IN_A_TRY: u64 = 100;
/// The special values that a list or a record takes in turn before they are mixed.
const PLANNED_SPECIALS: usize = 32;

#[derive(Clone, Copy)]
pub(super) enum Style {
    Uniform,
    /// The special values in turn, from the simplest.
    Special(usize),
    /// The numbers around powers of two in turn.
    Power(usize),
    /// Any special value, or none.
    Mixed,
}

/// What a value should be, if its space allows.
#[derive(Clone)]
pub(super) enum Preference {
    Style(Style),
    Pick(Pick),
}

pub(super) struct Drawer {
    pub rng: Rng,
    rejections: u64,
}

impl Drawer {
    pub fn new(rng: Rng) -> Self {
        Self { rng, rejections: 0 }
    }

    /// The work so far, in tries.
    pub fn effort(&self) -> u64 {
        self.rejections + self.rng.numbers_drawn / ROLLS_IN_A_TRY
    }

    pub fn grant(
        &mut self,
        preference: &Preference,
        space: &Space,
        vars: &Bindings,
    ) -> Result<Fitted, Unfit> {
        match preference {
            Preference::Style(style) => self.draw(space, *style, vars),
            Preference::Pick(pick) => space.fit(pick, vars),
        }
    }

    /// If `result` was rejected, draws uniformly until a value is not or the tries are spent.
    pub fn retry(
        &mut self,
        mut result: Result<Fitted, Unfit>,
        tries: u64,
        space: &Space,
        vars: &Bindings,
    ) -> Result<Fitted, Unfit> {
        let end = self.effort() + tries;
        while matches!(result, Err(Unfit::Rejected(_))) && self.effort() < end {
            self.rejections += 1;
            result = self.draw(space, Style::Uniform, vars);
        }
        result
    }

    /// An element of a list: as preferred, or else any that is valid.
    pub fn element(
        &mut self,
        preference: &Preference,
        space: &Space,
        vars: &Bindings,
    ) -> Result<Fitted, Unfit> {
        let first = self.grant(preference, space, vars);
        self.retry(first, TRIES_FOR_AN_ELEMENT, space, vars)
    }

    pub fn draw(&mut self, space: &Space, style: Style, vars: &Bindings) -> Result<Fitted, Unfit> {
        match space {
            Space::One(scalar) => Ok(scalar.fit(match style {
                Style::Uniform => self.rng.between(scalar.lowest, scalar.highest),
                Style::Special(turn) => numbers::special(&mut self.rng, scalar, turn),
                Style::Power(turn) => numbers::power(&mut self.rng, scalar, turn),
                Style::Mixed => numbers::mixed(&mut self.rng, scalar),
            })),
            Space::Many(list) => {
                let special = self.special(style);
                lists::draw(self, list, special, vars)
            }
            Space::Shuffle(shuffle) => Ok(self.shuffle(shuffle, style)),
            Space::Record(fields) => {
                let mut plan = self.special(style).map(|special| {
                    let domains: Vec<_> =
                        fields.iter().map(|(name, it)| (&**name, it.domain())).collect();
                    (Ties::new(&domains), special)
                });
                space::record(fields, vars, |position, space, vars| {
                    let preference = match &mut plan {
                        Some((ties, special)) => {
                            ties.preference(self, position, *special, space, vars)?
                        }
                        None => Preference::Style(Style::Uniform),
                    };
                    let first = self.grant(&preference, space, vars);
                    self.retry(first, TRIES_FOR_A_VARIABLE, space, vars)
                })
            }
            Space::Where(space, condition) => {
                let drawn = self.draw(space, style, vars)?;
                space::require(condition, &drawn.value, vars)?;
                Ok(drawn)
            }
        }
    }

    /// Which special value something other than a number takes. `None` for a uniform one.
    fn special(&mut self, style: Style) -> Option<usize> {
        match style {
            Style::Uniform => None,
            Style::Special(turn) => Some(turn),
            Style::Power(_) | Style::Mixed => Some(self.rng.below(PLANNED_SPECIALS)),
        }
    }

    fn shuffle(&mut self, shuffle: &Shuffle, style: Style) -> Fitted {
        let (length, special) = (shuffle.len(), self.special(style));
        let mut swaps = vec![0; length];
        match special {
            _ if length < 2 => {}
            // As it was. The first special cases may have too few elements to show an order.
            Some(0 | 4) => {}
            // Reversed.
            Some(1 | 5) => (0..length / 2).for_each(|at| swaps[at] = length - 1 - 2 * at),
            // Two neighbours have changed places.
            Some(3) => swaps[self.rng.below(length - 1)] = 1,
            // The first has moved to the end.
            Some(6) => swaps.fill(1),
            _ => (0..length).for_each(|at| swaps[at] = self.rng.below(length - at)),
        }
        shuffle.fit(&swaps.into_iter().map(|ahead| Pick::One(ahead as i128)).collect::<Vec<_>>())
    }
}
