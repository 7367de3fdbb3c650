//! How format 2 draws. A third of the cases are uniformly random, and the others are special: edge
//! values, powers of two, ties, and lists with repeats or in order.
//!
//! Stored records depend on every detail of this folder, of `groups` and of `rng`. A change to what
//! is drawn needs a new format.

mod drawer;
mod lists;
mod numbers;
mod ties;

use super::groups;
use super::pick::{Fitted, Pick, Unfit, unless_rejected};
use super::rng::Rng;
use super::space::{ScalarKind, Space};
use super::value::Bindings;
use super::var::Domain;
use crate::cases::Blueprint;
use drawer::{Drawer, Preference, Style, TRIES_FOR_A_VARIABLE};
use ties::Ties;

const CONTEXT: &str = "labgrade cases, format 2";
/// How many of the default 20 cases are special.
const FIRST_SPECIALS: usize = 13;
/// A special case that breaks a condition is first drawn again as a whole, which keeps its ties.
const STRICT_ATTEMPTS: u64 = 4;
/// Then only the variable that breaks it gives way, and after these attempts all do.
const SPECIAL_ATTEMPTS: u64 = 8;
const MOST_CHOICES_IN_TURN: usize = 1024;

/// What kind of case this is, and which one of its kind.
#[derive(Debug, Clone, Copy, PartialEq)]
enum Slot {
    Random(usize),
    Special(usize),
}

impl Slot {
    /// For the `draw`th case of a combination of exhaustive variables. The number of cases plays no part.
    fn of(draw: usize, combination: usize) -> Self {
        if draw == 0 {
            // Often each combination has only this case, so some of them must be special.
            return match combination % 4 {
                3 => Self::Special(combination / 4),
                _ => Self::Random(combination - combination / 4),
            };
        }
        if draw.is_multiple_of(3) {
            return Self::Random(draw / 3 + combination);
        }
        match draw - draw / 3 - 1 {
            early @ ..FIRST_SPECIALS => Self::Special((early + combination) % FIRST_SPECIALS),
            later => Self::Special(later),
        }
    }
}

/// Which case of a test to draw.
#[derive(Clone, Copy)]
pub(super) struct CaseId {
    pub index: usize,
    pub combinations: usize,
    pub fresh_seed: Option<u64>,
}

/// One attempt to draw the variables of a case, which are asked for in order.
pub(super) struct Attempt<'a> {
    seed: &'a [String; 3],
    case: CaseId,
    number: u64,
    slot: Slot,
    domains: Vec<(&'a str, Option<&'a Domain>)>,
    ties: Ties<'a>,
    /// By position, the picks of the variables that have been drawn.
    picks: Vec<Option<Pick>>,
    /// In tries, as the budget of a case counts them.
    pub effort: u64,
}

impl<'a> Attempt<'a> {
    pub fn new(blueprint: Blueprint<'a>, case: CaseId, number: u64) -> Self {
        let domains: Vec<_> =
            blueprint.vars.iter().map(|(name, var)| (&**name, var.domain())).collect();
        Self {
            seed: blueprint.seed,
            slot: Slot::of(case.index / case.combinations, case.index % case.combinations),
            ties: Ties::new(&domains),
            picks: vec![None; domains.len()],
            effort: 0,
            case,
            number,
            domains,
        }
    }

    pub fn draw(
        &mut self,
        position: usize,
        space: &Space,
        vars: &Bindings,
    ) -> Result<Fitted, Unfit> {
        let case = format!("case {}, attempt {}", self.case.index, self.number);
        let mut drawer = Drawer::new(self.rng(position, &case));
        let drawn = self.draw_with(&mut drawer, position, space, vars);
        self.effort += drawer.effort();
        let drawn = self.with_earlier_key(&mut drawer, position, drawn?, space, vars)?;
        self.picks[position] = Some(drawn.pick.clone());
        Ok(drawn)
    }

    /// Each variable has its own random numbers, so that adding one leaves unlike ones as they were.
    fn rng(&self, position: usize, purpose: &str) -> Rng {
        let fresh = self.case.fresh_seed.map(|seed| seed.to_string()).unwrap_or_default();
        let seed = self.seed.iter().map(String::as_str);
        Rng::new(CONTEXT, seed.chain([self.domains[position].0, purpose, &fresh]))
    }

    fn draw_with(
        &mut self,
        drawer: &mut Drawer,
        position: usize,
        space: &Space,
        vars: &Bindings,
    ) -> Result<Fitted, Unfit> {
        if self.number >= SPECIAL_ATTEMPTS {
            let first = drawer.draw(space, Style::Uniform, vars);
            return drawer.retry(first, TRIES_FOR_A_VARIABLE, space, vars);
        }
        let preference = match self.slot {
            Slot::Special(special) => {
                self.ties.preference(drawer, position, special, space, vars)?
            }
            Slot::Random(random) => {
                let first_order = self.rng(position, "orders").below(ties::MOST_ORDERS);
                self.ties.preference_in_order(drawer, position, first_order + random, space)
            }
        };
        let pick =
            self.choice_in_turn(position, space).or_else(|| self.key_from_list(drawer, position));
        let first = drawer.grant(&pick.map_or(preference, Preference::Pick), space, vars);
        if self.number < STRICT_ATTEMPTS {
            return first;
        }
        drawer.retry(first, TRIES_FOR_A_VARIABLE, space, vars)
    }

    /// The first cases take each value of a choice once, in a random order.
    fn choice_in_turn(&self, position: usize, space: &Space) -> Option<Pick> {
        let Space::One(scalar) = space.without_condition() else { return None };
        let ScalarKind::Choice(options) = scalar.kind else { return None };
        let (index, count) = (self.case.index, options.len());
        if index >= count || count > MOST_CHOICES_IN_TURN {
            return None;
        }
        let mut rng = self.rng(position, "choices");
        let mut order: Vec<usize> = (0..count).collect();
        for turn in 0..=index {
            order.swap(turn, turn + rng.below(count - turn));
        }
        Some(Pick::One(order[index] as i128))
    }

    /// A value that a program may search for is sometimes taken from an earlier list.
    fn key_from_list(&self, drawer: &mut Drawer, key: usize) -> Option<Pick> {
        let list = (0..key).rfind(|list| self.could_hold(*list, key))?;
        let items = self.picks[list].as_ref()?.items();
        Some(items[self.index_of_key(drawer, items.len())?].clone())
    }

    /// Likewise, a list sometimes gets an earlier value as one of its elements.
    fn with_earlier_key(
        &self,
        drawer: &mut Drawer,
        position: usize,
        list: Fitted,
        space: &Space,
        vars: &Bindings,
    ) -> Result<Fitted, Unfit> {
        let key = (0..position).rfind(|key| self.could_hold(position, *key));
        let Some(key) = key.and_then(|key| self.picks[key].as_ref()) else { return Ok(list) };
        let Some(index) = self.index_of_key(drawer, list.pick.items().len()) else {
            return Ok(list);
        };
        let mut pick = list.pick.clone();
        pick.items_mut()[index] = key.clone();
        Ok(unless_rejected(space.fit(&pick, vars))?.unwrap_or(list))
    }

    fn could_hold(&self, list: usize, key: usize) -> bool {
        let ((_, Some(list)), (name, Some(key))) = (self.domains[list], self.domains[key]) else {
            return false;
        };
        groups::could_hold(list, key) && !groups::is_length(name, &self.domains)
    }

    /// `None` if this is not a case in which a list holds its key.
    fn index_of_key(&self, drawer: &mut Drawer, length: usize) -> Option<usize> {
        match self.slot {
            _ if length == 0 => None,
            Slot::Special(8) => Some(0),
            Slot::Special(9) => Some(length - 1),
            Slot::Special(3 | 7) => Some(drawer.rng.below(length)),
            Slot::Special(later @ FIRST_SPECIALS..) if later % 3 == 2 => {
                Some(drawer.rng.below(length))
            }
            _ => None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_combination_gets_each_of_the_first_special_cases() {
        for combination in [0, 1, 2, 40] {
            let slots: Vec<Slot> = (0..20).map(|draw| Slot::of(draw, combination)).collect();
            assert!(matches!(slots[0], Slot::Random(_)));
            assert!((0..FIRST_SPECIALS).all(|special| slots.contains(&Slot::Special(special))));
        }
    }
}
