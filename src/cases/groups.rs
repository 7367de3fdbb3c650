//! Which variables are alike, so that a program is likely to compare them with each other.

use super::var::{Bound, Bounds, Domain};

/// Two or more variables, or fields of a record, that are alike.
pub(super) struct Group {
    /// Their positions, in order.
    pub members: Vec<usize>,
    /// They are numbers with much the same range, such as the three that a median is taken of.
    pub is_close: bool,
}

/// `domains` has `None` for what is not drawn. A length is only ever like another length.
pub(super) fn find(domains: &[(&str, Option<&Domain>)]) -> Vec<Group> {
    let mut ungrouped = Vec::new();
    for (position, (name, domain)) in domains.iter().enumerate() {
        if let Some(domain) = domain {
            ungrouped.push((position, domain.without_condition(), is_length(name, domains)));
        }
    }
    let mut groups = Vec::new();
    for is_close in [true, false] {
        let are_alike = if is_close { are_close } else { can_be_equal };
        let mut alone = Vec::new();
        while !ungrouped.is_empty() {
            let first = ungrouped.remove(0);
            let (position, domain, is_length) = first;
            let others = ungrouped.extract_if(.., |(_, other, other_is_length)| {
                is_length == *other_is_length && are_alike(domain, other)
            });
            let members: Vec<usize> = [position].into_iter().chain(others.map(|it| it.0)).collect();
            if members.len() > 1 {
                groups.push(Group { members, is_close });
            } else {
                alone.push(first);
            }
        }
        ungrouped = alone;
    }
    groups
}

pub(super) fn is_length(name: &str, domains: &[(&str, Option<&Domain>)]) -> bool {
    domains.iter().filter_map(|(_, domain)| *domain).any(|domain| domain.is_sized_by(name))
}

/// Whether a program might look for a value of `key` among the elements of `list`.
pub(super) fn could_hold(list: &Domain, key: &Domain) -> bool {
    let Domain::List { element, .. } = list.without_condition() else { return false };
    let (element, key) = (element.without_condition(), key.without_condition());
    are_close(element, key) || (number(key).is_none() && can_be_equal(element, key))
}

/// A number's range and its places.
fn number(domain: &Domain) -> Option<(&Bounds, u8)> {
    match domain.without_condition() {
        Domain::Int(bounds) => Some((bounds, 0)),
        Domain::Decimal { units, places } => Some((units, *places)),
        _ => None,
    }
}

/// The range that a number lies in, whatever the other variables are.
pub(super) fn widest_range(domain: &Domain) -> Option<(i128, i128)> {
    let (Bounds(lowest, highest), _) = number(domain)?;
    let or = |bound: &Bound, widest: i128| match bound {
        Bound::Fixed(n) => i128::from(*n),
        Bound::Computed(_) => widest,
    };
    Some((or(lowest, -i128::from(u64::MAX)), or(highest, u64::MAX.into())))
}

/// Numbers with the same bounds, or with fixed ranges that share at least half of the wider one.
fn are_close(a: &Domain, b: &Domain) -> bool {
    let (Some((a, a_places)), Some((b, b_places))) = (number(a), number(b)) else { return false };
    if a_places != b_places {
        return false;
    }
    let (Some((a_low, a_high)), Some((b_low, b_high))) = (fixed(a), fixed(b)) else {
        return a == b;
    };
    let shared = a_high.min(b_high) - a_low.max(b_low) + 1;
    2 * shared > (a_high - a_low).max(b_high - b_low)
}

pub(super) fn fixed(bounds: &Bounds) -> Option<(i128, i128)> {
    match bounds {
        Bounds(Bound::Fixed(lowest), Bound::Fixed(highest)) => {
            Some(((*lowest).into(), (*highest).into()))
        }
        _ => None,
    }
}

/// Whether the same pick can give both the same value.
fn can_be_equal(a: &Domain, b: &Domain) -> bool {
    if let (Some((a_low, a_high)), Some((b_low, b_high))) = (widest_range(a), widest_range(b)) {
        let places = |domain| number(domain).map(|(_, places)| places);
        return places(a) == places(b) && a_low.max(b_low) <= a_high.min(b_high);
    }
    match (a.without_condition(), b.without_condition()) {
        (Domain::Text { alphabet: a, .. }, Domain::Text { alphabet: b, .. }) => a == b,
        (Domain::Bytes { .. }, Domain::Bytes { .. }) => true,
        (Domain::List { element: a, .. }, Domain::List { element: b, .. }) => can_be_equal(a, b),
        (a, b) => a == b,
    }
}
