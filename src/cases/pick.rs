//! The raw choices behind a value. Any pick can be fitted into any domain, so shrinking can
//! change picks freely and the input stays valid.

use crate::spec::value::{Value, Vars};
use crate::spec::var::{Bound, Bounds, Domain};

/// The most elements that one variable may have.
const LONGEST: i128 = 1 << 22;

/// Nearer to zero and shorter is simpler.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Pick {
    /// A number, or an index into an alphabet or a list of choices.
    One(i128),
    Many(Vec<Pick>),
}

/// A domain with its bounds worked out for one case.
pub(super) enum Space {
    One { lowest: i128, highest: i128, is_choice: bool },
    Many { element: Box<Space>, shortest: usize, longest: usize },
}

impl Space {
    pub fn of(domain: &Domain, vars: &Vars) -> Result<Self, String> {
        let one = |(lowest, highest)| Self::One { lowest, highest, is_choice: false };
        let (element, len) = match domain {
            Domain::Int(bounds) | Domain::Decimal { units: bounds, .. } => {
                return non_empty(bounds, vars).map(one);
            }
            Domain::Choice(all) => {
                return Ok(Self::One {
                    lowest: 0,
                    highest: all.len() as i128 - 1,
                    is_choice: true,
                });
            }
            Domain::Text { alphabet, len } => (one((0, alphabet.len() as i128 - 1)), len),
            Domain::Bytes { lowest, highest, len } => {
                (one(((*lowest).into(), (*highest).into())), len)
            }
            Domain::List { element, len } => (Self::of(element, vars)?, len),
        };
        let (shortest, longest) = non_empty(len, vars)?;
        if shortest < 0 || longest.saturating_mul(element.most_elements()) > LONGEST {
            return Err(format!("a variable holds from 0 to {LONGEST} elements in all"));
        }
        Ok(Self::Many {
            element: element.into(),
            shortest: shortest as usize,
            longest: longest as usize,
        })
    }

    fn most_elements(&self) -> i128 {
        match self {
            Self::One { .. } => 1,
            Self::Many { element, longest, .. } => {
                element.most_elements() * (*longest as i128).max(1)
            }
        }
    }

    /// The nearest pick that lies in this space.
    pub fn fit(&self, pick: &Pick) -> Pick {
        match (self, pick) {
            (Self::One { lowest, highest, .. }, Pick::One(n)) => {
                Pick::One(*n.clamp(lowest, highest))
            }
            (Self::One { .. }, Pick::Many(_)) => self.fit(&Pick::One(0)),
            (Self::Many { .. }, Pick::One(_)) => self.fit(&Pick::Many(Vec::new())),
            (Self::Many { element, shortest, longest }, Pick::Many(items)) => {
                let padded = items.iter().chain(std::iter::repeat(&Pick::One(0)));
                let length = items.len().clamp(*shortest, *longest);
                Pick::Many(padded.take(length).map(|item| element.fit(item)).collect())
            }
        }
    }
}

/// The lowest and highest value. The range may be empty.
pub(super) fn range(bounds: &Bounds, vars: &Vars) -> Result<(i128, i128), String> {
    let bound = |bound: &Bound| match bound {
        Bound::Fixed(n) => Ok(i128::from(*n)),
        Bound::Computed(expression) => match expression.evaluate(vars)? {
            Value::Int(n) if n.unsigned_abs() <= u64::MAX.into() => Ok(n),
            _ => Err("a bound must be a whole number of at most 64 bits".to_owned()),
        },
    };
    Ok((bound(&bounds.0)?, bound(&bounds.1)?))
}

fn non_empty(bounds: &Bounds, vars: &Vars) -> Result<(i128, i128), String> {
    match range(bounds, vars)? {
        (lowest, highest) if lowest > highest => {
            Err(format!("the range [{lowest}, {highest}] is empty"))
        }
        range => Ok(range),
    }
}

impl Pick {
    pub(super) fn number(&self) -> i128 {
        match self {
            Self::One(n) => *n,
            Self::Many(_) => 0,
        }
    }

    /// The value of a pick that fits `domain`.
    pub(super) fn value(&self, domain: &Domain) -> Value {
        let items = match self {
            Self::One(_) => [].iter(),
            Self::Many(items) => items.iter(),
        };
        match domain {
            Domain::Int(_) => Value::Int(self.number()),
            Domain::Decimal { places, .. } => {
                Value::Decimal(self.number() as f64 / 10_u64.pow((*places).into()) as f64)
            }
            Domain::Choice(options) => options[self.number() as usize].clone(),
            Domain::Text { alphabet, .. } => {
                Value::Text(items.map(|item| alphabet[item.number() as usize]).collect())
            }
            Domain::Bytes { .. } => Value::Bytes(items.map(|item| item.number() as u8).collect()),
            Domain::List { element, .. } => {
                Value::List(items.map(|item| item.value(element)).collect())
            }
        }
    }
}
