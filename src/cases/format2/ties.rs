//! Draws like variables together, so that they tie, nearly tie, and come in every order.

use super::drawer::{Drawer, Preference, Style};
use super::lists::{self, Pattern};
use crate::cases::groups::{self, Group};
use crate::cases::pick::{Pick, Unfit};
use crate::cases::space::{Scalar, Space};
use crate::cases::value::Bindings;
use crate::cases::var::Domain;

/// Up to four variables go through all of their orders in turn.
const MOST_ORDERED: usize = 4;
pub(super) const MOST_ORDERS: usize = 24;

/// The like variables of one case, or the like fields of one record.
pub(super) struct Ties<'a> {
    domains: Vec<Option<&'a Domain>>,
    groups: Vec<Group>,
    /// By position. A group's preferences are all set when its first member is drawn.
    preferences: Vec<Option<Preference>>,
}

/// What a group does in one special case.
enum Plan {
    Together(Pattern),
    /// A style for each member.
    Apart(Vec<Style>),
}

impl<'a> Ties<'a> {
    pub fn new(domains: &[(&str, Option<&'a Domain>)]) -> Self {
        Self {
            groups: groups::find(domains),
            domains: domains.iter().map(|(_, domain)| *domain).collect(),
            preferences: vec![None; domains.len()],
        }
    }

    /// What the variable at `position` should be in this special case.
    pub fn preference(
        &mut self,
        drawer: &mut Drawer,
        position: usize,
        special: usize,
        space: &Space,
        vars: &Bindings,
    ) -> Result<Preference, Unfit> {
        if let Some(group) = self.groups.iter().find(|group| group.members[0] == position) {
            let preferences: Vec<Preference> = match plan(group, special) {
                Plan::Apart(styles) => styles.into_iter().map(Preference::Style).collect(),
                Plan::Together(pattern) => {
                    let shared = self.shared_range(group, space).map(Space::One);
                    let space = shared.as_ref().unwrap_or(space.without_condition());
                    let values =
                        lists::elements(drawer, space, group.members.len(), pattern, vars)?;
                    values.into_iter().map(|value| Preference::Pick(value.pick)).collect()
                }
            };
            for (member, preference) in group.members.iter().zip(preferences) {
                self.preferences[*member] = Some(preference);
            }
        }
        Ok(self.preferences[position].take().unwrap_or(Preference::Style(Style::Special(special))))
    }

    /// What it should be in a random case. Numbers of the same range are drawn uniformly and then
    /// put in their `turn`th order, since a few random cases would miss some orders.
    pub fn preference_in_order(
        &mut self,
        drawer: &mut Drawer,
        position: usize,
        mut turn: usize,
        space: &Space,
    ) -> Preference {
        let domain = |member: &usize| self.domains[*member].map(Domain::without_condition);
        if let Some(Group { members, is_close: true }) =
            self.groups.iter().find(|group| group.members[0] == position)
            && let Space::One(scalar) = space.without_condition()
            && members.len() <= MOST_ORDERED
            && members.iter().all(|member| domain(member) == domain(&position))
        {
            let mut numbers: Vec<i128> =
                members.iter().map(|_| drawer.rng.between(scalar.lowest, scalar.highest)).collect();
            numbers.sort_unstable();
            for member in members {
                let left = numbers.len();
                self.preferences[*member] =
                    Some(Preference::Pick(Pick::One(numbers.remove(turn % left))));
                turn /= left;
            }
        }
        self.preferences[position].take().unwrap_or(Preference::Style(Style::Uniform))
    }

    /// The part of the first member's range that the others have too, if they are numbers.
    fn shared_range<'s>(&self, group: &Group, first: &Space<'s>) -> Option<Scalar<'s>> {
        let Space::One(mut shared) = *first.without_condition() else { return None };
        for member in &group.members {
            let (lowest, highest) = groups::widest_range(self.domains[*member]?)?;
            shared.lowest = shared.lowest.max(lowest);
            shared.highest = shared.highest.min(highest);
        }
        (shared.lowest <= shared.highest).then_some(shared)
    }
}

/// Every second special case is a tie, until each pair has tied as the largest and as the smallest.
fn plan(group: &Group, special: usize) -> Plan {
    let count = group.members.len();
    let ties = if count > 2 { count * (count - 1) } else { 0 };
    if special < 2 * ties && !special.is_multiple_of(2) {
        return Plan::Together(Pattern::Tie(special / 2));
    }
    let turn = special - (special / 2).min(ties);
    if group.is_close { plan_for_close_numbers(count, turn) } else { plan_for_others(count, turn) }
}

fn plan_for_close_numbers(count: usize, turn: usize) -> Plan {
    let each = |style: &dyn Fn(usize) -> Style| Plan::Apart((0..count).map(style).collect());
    let only_one_simplest =
        |one: usize| each(&|member| if member == one { Style::Special(0) } else { Style::Uniform });
    match turn {
        0..=2 => each(&|_| Style::Special(turn)),
        3 => each(&|member| Style::Special(1 + member)),
        4 => Plan::Together(Pattern::NearTie(1)),
        5 => each(&Style::Power),
        6 => Plan::Together(Pattern::AllEqual),
        7 => only_one_simplest(count - 1),
        8 => only_one_simplest(0),
        9 => Plan::Together(Pattern::NearTie(-1)),
        10 => each(&|member| Style::Power(count + member)),
        11 => each(&|member| Style::Special(count - member)),
        12 => each(&|member| Style::Power(2 * count + member)),
        13 => each(&|member| Style::Special(3 + member)),
        14 => only_one_simplest(count / 2),
        _ => {
            let (round, step) = ((turn - 15) / 6, (turn - 15) % 6);
            match step {
                0 | 3 => each(&|member| Style::Power((3 + 2 * round + step / 3) * count + member)),
                1 => Plan::Together(Pattern::NearTie(if round.is_multiple_of(2) { 1 } else { -1 })),
                2 => each(&|_| Style::Mixed),
                4 if count > 3 => Plan::Together(Pattern::Repeats),
                4 => Plan::Together(Pattern::Negative),
                _ => Plan::Together(Pattern::Tie(round)),
            }
        }
    }
}

/// Text, lists and numbers of unlike ranges mostly keep their own special values.
fn plan_for_others(count: usize, turn: usize) -> Plan {
    match (turn % 4, turn / 4 % 3) {
        (3, 0) => Plan::Together(Pattern::AllEqual),
        (3, 1) => Plan::Together(Pattern::NearTie(-1)),
        (3, _) => Plan::Together(Pattern::NearTie(1)),
        _ => Plan::Apart(vec![Style::Special(turn - turn / 4); count]),
    }
}
