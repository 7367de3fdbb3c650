//! The values that a drawn variable may take.

use indexmap::IndexMap;
use serde::Serialize;

use crate::cases::template::Expression;
use crate::cases::value::{Bindings, Value};

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Domain {
    Int(Bounds),
    /// Bounds in units of the last place.
    Decimal {
        units: Bounds,
        places: u8,
    },
    Text {
        alphabet: Vec<char>,
        len: Bounds,
        arrangement: Arrangement,
    },
    Bytes {
        lowest: u8,
        highest: u8,
        len: Bounds,
        arrangement: Arrangement,
    },
    Choice(Vec<Value>),
    List {
        element: Box<Domain>,
        len: Bounds,
        arrangement: Arrangement,
    },
    Record(IndexMap<String, Field>),
    /// Every number of the range once, in any order.
    ShuffledRange(Bounds),
    /// The elements of a list, a text or bytes, in any order.
    Shuffled(Expression),
    /// Those values of `domain` that meet the condition.
    Where {
        domain: Box<Domain>,
        condition: Condition,
    },
}

impl Domain {
    pub fn without_condition(&self) -> &Self {
        match self {
            Self::Where { domain, .. } => domain,
            _ => self,
        }
    }

    /// Whether the variable `name` decides how many elements this has.
    pub fn is_sized_by(&self, name: &str) -> bool {
        match self {
            Self::Text { len, .. } | Self::Bytes { len, .. } | Self::ShuffledRange(len) => {
                len.uses(name)
            }
            Self::List { element, len, .. } => len.uses(name) || element.is_sized_by(name),
            Self::Record(fields) => {
                fields.values().filter_map(Field::domain).any(|field| field.is_sized_by(name))
            }
            Self::Where { domain, .. } => domain.is_sized_by(name),
            Self::Int(_) | Self::Decimal { .. } | Self::Choice(_) | Self::Shuffled(_) => false,
        }
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) enum Field {
    Drawn(Domain),
    Computed(Expression),
}

impl Field {
    pub fn domain(&self) -> Option<&Domain> {
        match self {
            Self::Drawn(domain) => Some(domain),
            Self::Computed(_) => None,
        }
    }
}

/// What the elements of a list, a text or bytes must be like among each other.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub(crate) struct Arrangement {
    pub distinct: Option<Key>,
    pub sorted: Option<Key>,
    pub descending: bool,
}

/// The part of an element that it is compared by.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) enum Key {
    Whole,
    Field(String),
}

impl Key {
    pub fn of<'a>(&self, element: &'a Value) -> &'a Value {
        match (self, element) {
            (Self::Field(name), Value::Record(fields)) => fields.get(name).unwrap_or(element),
            _ => element,
        }
    }
}

/// A `where`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Condition {
    pub expression: Expression,
    /// The variable or field that it stands on. A list's element has no name.
    pub subject: Option<String>,
    /// It stands on a record, whose fields it may name.
    pub sees_fields: bool,
}

impl Condition {
    /// What every condition may call the value that it stands on.
    pub const IT: &str = "it";

    pub fn holds(&self, value: &Value, vars: &Bindings) -> Result<bool, String> {
        self.expression.holds(|name| match value {
            Value::Record(fields) if self.sees_fields && fields.contains_key(name) => {
                fields.get(name)
            }
            _ if name == Self::IT || self.subject.as_deref() == Some(name) => Some(value),
            _ => vars.get(name),
        })
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Bounds(pub Bound, pub Bound);

impl Bounds {
    fn uses(&self, name: &str) -> bool {
        [&self.0, &self.1]
            .into_iter()
            .any(|bound| matches!(bound, Bound::Computed(it) if it.uses(name)))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Bound {
    Fixed(i64),
    Computed(Expression),
}
