//! Special lists, text and bytes: their lengths, and the patterns of their elements.

use indexmap::IndexMap;

use super::drawer::{Drawer, Preference, Style};
use super::numbers;
use crate::cases::pick::{Fitted, Pick, Unfit};
use crate::cases::sequence::{self, Seen, Sequence};
use crate::cases::space::{Scalar, ScalarKind, Space};
use crate::cases::value::{Bindings, Value};
use crate::cases::var::{Field, Key};

const UNIFORM: Preference = Preference::Style(Style::Uniform);
/// Up to this length, ties go through every pair of positions in turn.
const SHORT: usize = 6;

#[derive(Clone, Copy)]
enum Length {
    Uniform,
    /// As near to this range as the list allows.
    Between(usize, usize),
    Longest,
    /// The lengths around powers of two in turn.
    Power(usize),
}

#[derive(Clone, Copy)]
pub(super) enum Pattern {
    Random,
    Simplest,
    Highest,
    Negative,
    /// The element's own special values in turn.
    Specials,
    Mixed,
    AllEqual,
    /// A few values, each many times.
    Repeats,
    Ascending,
    Descending,
    Palindrome,
    /// Exactly two are equal: in turn each pair, as the largest and then as the smallest.
    Tie(usize),
    /// A tie, but one of the two differs by this much.
    NearTie(i128),
}

/// What the special cases take in turn. These are the ones among the default 20 cases.
const PLANNED: [(Length, Pattern); 13] = [
    (Length::Between(0, 0), Pattern::Simplest),
    (Length::Longest, Pattern::Random),
    (Length::Between(1, 1), Pattern::Highest),
    (Length::Between(4, 8), Pattern::Repeats),
    (Length::Power(0), Pattern::Ascending),
    (Length::Power(1), Pattern::Descending),
    (Length::Between(2, 6), Pattern::AllEqual),
    (Length::Between(24, 24), Pattern::Specials),
    (Length::Power(2), Pattern::Tie(0)),
    (Length::Power(3), Pattern::Tie(1)),
    (Length::Power(4), Pattern::Palindrome),
    (Length::Longest, Pattern::Highest),
    (Length::Between(2, 4), Pattern::Negative),
];

/// Later special cases alternate between further ties and one of these.
const LATER: [Pattern; 10] = [
    Pattern::NearTie(1),
    Pattern::Repeats,
    Pattern::Mixed,
    Pattern::NearTie(-1),
    Pattern::Palindrome,
    Pattern::Descending,
    Pattern::Ascending,
    Pattern::Negative,
    Pattern::AllEqual,
    Pattern::Random,
];

pub(super) fn draw(
    drawer: &mut Drawer,
    list: &Sequence,
    special: Option<usize>,
    vars: &Bindings,
) -> Result<Fitted, Unfit> {
    let (length, pattern) = match special {
        None => (Length::Uniform, Pattern::Random),
        Some(turn) if turn < PLANNED.len() => PLANNED[turn],
        Some(turn) => {
            let later = turn - PLANNED.len();
            if later.is_multiple_of(2) {
                (Length::Power(5 + later / 2), Pattern::Tie(2 + later / 2))
            } else {
                let length = [Length::Uniform, Length::Between(2, 7)][drawer.rng.below(2)];
                (length, LATER[later / 2 % LATER.len()])
            }
        }
    };
    let length = draw_length(drawer, list, length);
    let mut items = match (list.element.without_condition(), pattern) {
        (Space::Record(fields), Pattern::Repeats | Pattern::Tie(_)) => {
            records_with_equal_fields(drawer, list, fields, length, pattern, vars)?
        }
        _ => elements(drawer, &list.element, length, pattern, vars)?,
    };
    if list.arrangement.distinct.is_some() {
        items = without_repeats(drawer, list, items, vars)?;
    }
    if let Pattern::Ascending | Pattern::Descending = pattern {
        let key = match list.element.without_condition() {
            Space::Record(fields) => {
                Key::Field(fields.keys()[drawer.rng.below(fields.len())].clone())
            }
            _ => Key::Whole,
        };
        sequence::sort(&mut items, &key, matches!(pattern, Pattern::Descending));
    }
    Ok(list.assemble(items))
}

fn draw_length(drawer: &mut Drawer, list: &Sequence, length: Length) -> usize {
    let (from, to) = match length {
        Length::Uniform => (list.shortest, list.longest),
        Length::Between(from, to) => (from, to),
        Length::Longest => (list.longest, list.longest),
        Length::Power(turn) => {
            let lengths = Scalar::whole(list.shortest as i128, list.longest as i128);
            // Fewer than three elements show no pattern.
            match numbers::powers(&lengths).filter(|length| *length >= 3).nth(turn) {
                Some(power) => (power as usize, power as usize),
                None => (3, list.longest.max(3)),
            }
        }
    };
    let [from, to] = [from, to].map(|end| end.clamp(list.shortest, list.longest));
    from + drawer.rng.below(to - from + 1)
}

/// Draws another element for each repeated one. The list gets shorter if the values run out.
fn without_repeats(
    drawer: &mut Drawer,
    list: &Sequence,
    items: Vec<Fitted>,
    vars: &Bindings,
) -> Result<Vec<Fitted>, Unfit> {
    // Enough to find the last free value even if the list needs all that there are.
    let mut tries = 100 + 20 * items.len();
    let (mut distinct, mut seen) = (Vec::new(), Seen::new(list.arrangement));
    for mut item in items {
        loop {
            if seen.admits(&item.value) {
                distinct.push(item);
                break;
            }
            if tries == 0 {
                break;
            }
            tries -= 1;
            item = drawer.element(&UNIFORM, &list.element, vars)?;
        }
    }
    if distinct.len() < list.shortest {
        return Err(list.too_few());
    }
    Ok(distinct)
}

/// `count` valid values of `space` in this pattern, except that they are not yet sorted.
pub(super) fn elements(
    drawer: &mut Drawer,
    space: &Space,
    count: usize,
    pattern: Pattern,
    vars: &Bindings,
) -> Result<Vec<Fitted>, Unfit> {
    match pattern {
        Pattern::Tie(turn) if count >= 2 => return Ok(tied(drawer, space, count, turn, vars)?.0),
        Pattern::NearTie(step) if count >= 2 => {
            let turn = drawer.rng.below(SHORT * (SHORT - 1));
            let (mut items, second) = tied(drawer, space, count, turn, vars)?;
            let near = Preference::Pick(nudged(&items[second].pick, step));
            items[second] = drawer.element(&near, space, vars)?;
            return Ok(items);
        }
        _ => {}
    }
    let (mut items, mut size): (Vec<Fitted>, _) = (Vec::new(), 0);
    for position in 0..count {
        let item = match repeated_position(drawer, pattern, position, count) {
            Some(earlier) => items[earlier].clone(),
            None => {
                let preference = preference_for(drawer, space, pattern, position);
                drawer.element(&preference, space, vars)?
            }
        };
        size += item.pick.leaves();
        sequence::check_size(size as i128)?;
        items.push(item);
    }
    Ok(items)
}

/// The earlier element that this one is a copy of, if any.
fn repeated_position(
    drawer: &mut Drawer,
    pattern: Pattern,
    position: usize,
    count: usize,
) -> Option<usize> {
    let values = (count / 3).clamp(2, 8);
    match pattern {
        Pattern::AllEqual if position > 0 => Some(0),
        Pattern::Repeats if position >= values => Some(drawer.rng.below(values)),
        Pattern::Palindrome if position >= count.div_ceil(2) => Some(count - 1 - position),
        _ => None,
    }
}

fn preference_for(
    drawer: &mut Drawer,
    space: &Space,
    pattern: Pattern,
    position: usize,
) -> Preference {
    match (pattern, space.without_condition()) {
        (Pattern::Simplest, _) => Preference::Style(Style::Special(0)),
        (Pattern::Specials, _) => Preference::Style(Style::Special(position)),
        (Pattern::Mixed, _) => Preference::Style(Style::Mixed),
        (Pattern::Highest, Space::One(scalar)) => Preference::Pick(Pick::One(scalar.highest)),
        (Pattern::Highest, Space::Many(_)) => Preference::Style(Style::Special(11)),
        (Pattern::Highest, _) => Preference::Style(Style::Special(2)),
        (
            Pattern::Negative,
            Space::One(Scalar { lowest, highest, kind: ScalarKind::Number { .. } }),
        ) if *lowest < 0 => {
            Preference::Pick(Pick::One(drawer.rng.between(*lowest, (*highest).min(-1))))
        }
        (Pattern::Negative, Space::Many(_)) => Preference::Style(Style::Special(12)),
        _ => UNIFORM,
    }
}

/// The elements, and the position of the second of the two that are equal.
fn tied(
    drawer: &mut Drawer,
    space: &Space,
    count: usize,
    turn: usize,
    vars: &Bindings,
) -> Result<(Vec<Fitted>, usize), Unfit> {
    let mut items = elements(drawer, space, count - 1, Pattern::Random, vars)?;
    if count <= SHORT {
        // In a small range the others would often be equal by chance.
        for position in 1..items.len() {
            for _ in 0..20 {
                if items[..position].iter().all(|other| other.pick != items[position].pick) {
                    break;
                }
                items[position] = drawer.element(&UNIFORM, space, vars)?;
            }
        }
    }
    let (first, second) = if count <= SHORT {
        let pairs: Vec<_> = (1..count).flat_map(|b| (0..b).map(move |a| (a, b))).collect();
        pairs[turn / 2 % pairs.len()]
    } else {
        let second = 1 + drawer.rng.below(count - 1);
        (drawer.rng.below(second), second)
    };
    let twice = items.remove(extreme(&items, &Key::Whole, turn));
    items.insert(first, twice.clone());
    items.insert(second, twice);
    Ok((items, second))
}

/// The position of the largest element on even turns, and of the smallest on odd ones.
fn extreme(items: &[Fitted], key: &Key, turn: usize) -> usize {
    let order = |a: &usize, b: &usize| key.of(&items[*a].value).compare(key.of(&items[*b].value));
    let positions = 0..items.len();
    let found =
        if turn.is_multiple_of(2) { positions.max_by(order) } else { positions.min_by(order) };
    found.unwrap_or(0)
}

/// A neighbouring number, or a list that differs only at its end.
fn nudged(pick: &Pick, step: i128) -> Pick {
    let mut near = pick.clone();
    match &mut near {
        Pick::One(n) => *n += step,
        Pick::Many(items) if step < 0 && !items.is_empty() => items.truncate(items.len() - 1),
        Pick::Many(items) | Pick::Parts(items) => {
            if let Some(last) = items.last_mut() {
                *last = nudged(last, step);
            }
        }
    }
    near
}

/// Records tie field by field, as two students do who have the same mark but different names.
fn records_with_equal_fields(
    drawer: &mut Drawer,
    list: &Sequence,
    fields: &IndexMap<String, Field>,
    count: usize,
    pattern: Pattern,
    vars: &Bindings,
) -> Result<Vec<Fitted>, Unfit> {
    let space = &list.element;
    let records = elements(drawer, space, count, Pattern::Random, vars)?;
    if count < 2 {
        return Ok(records);
    }
    let mut picks: Vec<Pick> = records.iter().map(|record| record.pick.clone()).collect();
    for (field, name) in fields.keys().enumerate() {
        let key = Key::Field(name.clone());
        if list.arrangement.distinct.as_ref() == Some(&key) {
            continue;
        }
        let mut copy = |from: usize, to: usize| {
            picks[to].items_mut()[field] = picks[from].items()[field].clone();
        };
        match pattern {
            Pattern::Tie(turn) if is_number(key.of(&records[0].value)) => {
                let from = extreme(&records, &key, turn);
                copy(from, (from + 1 + drawer.rng.below(count - 1)) % count);
            }
            Pattern::Tie(_) => {}
            _ => {
                for to in 1..count {
                    if drawer.rng.below(2) == 0 {
                        copy(drawer.rng.below(to), to);
                    }
                }
            }
        }
    }
    picks.into_iter().map(|pick| drawer.element(&Preference::Pick(pick), space, vars)).collect()
}

fn is_number(value: &Value) -> bool {
    matches!(value, Value::Int(_) | Value::Decimal(_))
}
