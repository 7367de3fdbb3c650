//! Ranges of numbers and of characters, as they are written.

use schemars::JsonSchema;
use serde::Deserialize;

use super::{Bound, Bounds, Domain};
use crate::base::keys::problem::{Checked, Problem};
use crate::cases::template::Expression;

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a whole number, or an expression in quotes")]
pub(crate) enum BoundValue {
    Number(i64),
    Expression(String),
}

pub(super) fn bounds([lowest, highest]: &[BoundValue; 2], scope: &[&str]) -> Checked<Bounds> {
    let bound = |value: &BoundValue| match value {
        BoundValue::Number(n) => Ok(Bound::Fixed(*n)),
        BoundValue::Expression(source) => Expression::new(source, scope).map(Bound::Computed),
    };
    match (bound(lowest)?, bound(highest)?) {
        (Bound::Fixed(lowest), Bound::Fixed(highest)) => ordered(lowest, highest),
        (lowest, highest) => Ok(Bounds(lowest, highest)),
    }
}

pub(super) fn ordered(lowest: i64, highest: i64) -> Checked<Bounds> {
    if lowest > highest {
        return Err(Problem::new("this range is empty", "write the lowest value first"));
    }
    Ok(Bounds(Bound::Fixed(lowest), Bound::Fixed(highest)))
}

pub(super) fn decimal(range: [f64; 2], places: u8) -> Checked<Domain> {
    let [lowest, highest] = range.map(|x| (x * 10_u64.pow(places.min(12).into()) as f64).round());
    if places > 12 || !(lowest.abs() < 1e15 && highest.abs() < 1e15) {
        let hint = "use at most 12 places and 15 digits in all";
        return Err(Problem::new("these decimals have too many digits", hint));
    }
    Ok(Domain::Decimal { units: ordered(lowest as i64, highest as i64)?, places })
}

/// `a-z0-9_`; a `-` at either end stands for itself.
pub(super) fn alphabet(chars: &str) -> Checked<Vec<char>> {
    let written: Vec<char> = chars.chars().collect();
    let mut alphabet = indexmap::IndexSet::new();
    let mut rest = &written[..];
    loop {
        rest = match rest {
            [first, '-', last, ..] if first > last => {
                let hint = "write the lower character first, or put a plain `-` last";
                return Err(Problem::new(format!("the range `{first}-{last}` is empty"), hint));
            }
            [first, '-', last, after @ ..] => {
                alphabet.extend(*first..=*last);
                after
            }
            [single, after @ ..] => {
                alphabet.insert(*single);
                after
            }
            [] if alphabet.is_empty() => {
                return Err(Problem::new("`chars` is empty", r#"write, say, `chars = "a-z"`"#));
            }
            [] => return Ok(alphabet.into_iter().collect()),
        };
    }
}
