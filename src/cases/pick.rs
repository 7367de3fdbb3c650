//! The raw choices behind a value. Shrinking changes picks freely, and fitting them into their
//! space again keeps the input valid.

use super::value::Value;

/// Nearer to zero and shorter is simpler.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(crate) enum Pick {
    /// A number, or an index into an alphabet or a list of choices.
    One(i128),
    Many(Vec<Pick>),
    /// Parts that keep their places: a record's fields, or the swaps of a shuffle.
    Parts(Vec<Pick>),
}

impl Pick {
    /// Fits into any space as its simplest value.
    pub(super) const SIMPLEST: Self = Self::One(0);

    pub(super) fn number(&self) -> i128 {
        match self {
            Self::One(n) => *n,
            Self::Many(_) | Self::Parts(_) => 0,
        }
    }

    pub(super) fn items(&self) -> &[Self] {
        match self {
            Self::One(_) => &[],
            Self::Many(items) | Self::Parts(items) => items,
        }
    }

    pub(super) fn items_mut(&mut self) -> &mut [Self] {
        match self {
            Self::One(_) => &mut [],
            Self::Many(items) | Self::Parts(items) => items,
        }
    }

    /// How many numbers it is made of.
    pub(super) fn leaves(&self) -> usize {
        match self {
            Self::One(_) => 1,
            Self::Many(items) | Self::Parts(items) => items.iter().map(Self::leaves).sum(),
        }
    }

    /// With `step` added to each of its numbers. An empty list gets `step` as its element.
    pub(super) fn shifted(&self, step: i128) -> Self {
        let all = |items: &[Self]| items.iter().map(|item| item.shifted(step)).collect();
        match self {
            Self::One(n) => Self::One(n + step),
            Self::Many(items) if items.is_empty() && step != 0 => Self::Many(vec![Self::One(step)]),
            Self::Many(items) => Self::Many(all(items)),
            Self::Parts(items) => Self::Parts(all(items)),
        }
    }
}

/// A pick that lies in its space, and the value that it stands for.
#[derive(Debug, Clone)]
pub(super) struct Fitted {
    pub pick: Pick,
    pub value: Value,
}

/// Why there is no value.
#[derive(Debug)]
pub(super) enum Unfit {
    /// Other picks might do: a condition is false, or a range is empty.
    Rejected(String),
    /// The spec is wrong.
    Invalid(String),
}

impl Unfit {
    /// Says which variable or field it concerns.
    pub fn within(self, kind: &str, name: &str) -> Self {
        match self {
            Self::Rejected(cause) => Self::Rejected(format!("{kind} `{name}`: {cause}")),
            Self::Invalid(cause) => Self::Invalid(format!("{kind} `{name}`: {cause}")),
        }
    }

    pub fn into_cause(self) -> String {
        match self {
            Self::Rejected(cause) | Self::Invalid(cause) => cause,
        }
    }
}

impl From<String> for Unfit {
    fn from(cause: String) -> Self {
        Self::Invalid(cause)
    }
}

/// Turns a rejection into `None`, for a caller that has another pick to try.
pub(super) fn unless_rejected<T>(result: Result<T, Unfit>) -> Result<Option<T>, Unfit> {
    match result {
        Err(Unfit::Rejected(_)) => Ok(None),
        other => other.map(Some),
    }
}
