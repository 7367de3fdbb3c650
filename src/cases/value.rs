//! The value of a test's variable.

use std::cmp::Ordering;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::base::blob;

/// A case's variables, in the order that the spec declares them.
pub(crate) type Vars = IndexMap<String, Value>;

/// The variables that an expression can see: a record's fields first, then those around them.
#[derive(Clone, Copy)]
pub(crate) struct Bindings<'a> {
    vars: &'a Vars,
    outer: Option<&'a Bindings<'a>>,
}

impl<'a> Bindings<'a> {
    pub fn new(vars: &'a Vars) -> Self {
        Self { vars, outer: None }
    }

    pub fn with(&'a self, vars: &'a Vars) -> Self {
        Self { vars, outer: Some(self) }
    }

    pub fn get(&self, name: &str) -> Option<&'a Value> {
        self.vars.get(name).or_else(|| self.outer?.get(name))
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub(crate) enum Value {
    Int(i128),
    Decimal(f64),
    Text(String),
    Bytes(Vec<u8>),
    List(Vec<Value>),
    Record(Box<Vars>),
}

impl Value {
    /// The order of a sorted list: numbers by size, text by its bytes, lists and records part by part.
    pub fn compare(&self, other: &Self) -> Ordering {
        match (self, other) {
            (Self::Int(a), Self::Int(b)) => a.cmp(b),
            (Self::Decimal(a), Self::Decimal(b)) => a.total_cmp(b),
            (Self::Int(a), Self::Decimal(b)) => (*a as f64).total_cmp(b).then(Ordering::Less),
            (Self::Decimal(_), Self::Int(_)) => other.compare(self).reverse(),
            (Self::Text(a), Self::Text(b)) => a.cmp(b),
            (Self::Bytes(a), Self::Bytes(b)) => a.cmp(b),
            (Self::List(a), Self::List(b)) => compare_parts(a.iter(), b.iter()),
            (Self::Record(a), Self::Record(b)) => compare_parts(a.values(), b.values()),
            _ => self.kind_order().cmp(&other.kind_order()),
        }
    }

    fn kind_order(&self) -> u8 {
        match self {
            Self::Int(_) | Self::Decimal(_) => 0,
            Self::Text(_) => 1,
            Self::Bytes(_) => 2,
            Self::List(_) => 3,
            Self::Record(_) => 4,
        }
    }

    /// Orders values from plain to elaborate: first by length, then by magnitude.
    pub fn size(&self) -> (usize, u128) {
        match self {
            Self::Int(n) => (0, n.unsigned_abs()),
            Self::Decimal(x) => (0, x.abs() as u128),
            Self::Text(text) => (text.len(), text.bytes().map(u128::from).sum()),
            Self::Bytes(bytes) => (bytes.len(), bytes.iter().copied().map(u128::from).sum()),
            Self::List(items) => {
                let (length, magnitude) = total_size(items);
                (length + items.len(), magnitude)
            }
            Self::Record(fields) => {
                let (length, magnitude) = total_size(fields.values());
                (length + fields.len(), magnitude)
            }
        }
    }
}

fn compare_parts<'a>(
    left: impl ExactSizeIterator<Item = &'a Value>,
    right: impl ExactSizeIterator<Item = &'a Value>,
) -> Ordering {
    let by_length = left.len().cmp(&right.len());
    left.zip(right).map(|(a, b)| a.compare(b)).find(|order| order.is_ne()).unwrap_or(by_length)
}

pub(crate) fn total_size<'a>(values: impl IntoIterator<Item = &'a Value>) -> (usize, u128) {
    values.into_iter().map(Value::size).fold((0, 0), |a, b| (a.0 + b.0, a.1.saturating_add(b.1)))
}

/// TOML has no bytes and no integers past 64 bits, so those become tables.
#[derive(Serialize, Deserialize)]
#[serde(untagged, expecting = "expected a number, text or a list")]
enum Stored {
    Int(i64),
    Decimal(f64),
    Text(String),
    List(Vec<Value>),
    Bytes {
        hex: String,
    },
    LargeInt {
        int: String,
    },
    /// Records are only drawn. A spec cannot spell one, and no function test takes one.
    #[serde(skip_deserializing)]
    Record {
        fields: Box<Vars>,
    },
}

impl From<Value> for Stored {
    fn from(value: Value) -> Self {
        match value {
            Value::Int(n) => n.try_into().map_or(Self::LargeInt { int: n.to_string() }, Self::Int),
            Value::Decimal(x) => Self::Decimal(x),
            Value::Text(text) => Self::Text(text),
            Value::Bytes(bytes) => Self::Bytes { hex: blob::to_hex(&bytes) },
            Value::List(items) => Self::List(items),
            Value::Record(fields) => Self::Record { fields },
        }
    }
}

impl TryFrom<Stored> for Value {
    type Error = String;

    fn try_from(stored: Stored) -> Result<Self, String> {
        Ok(match stored {
            Stored::Int(n) => Self::Int(n.into()),
            Stored::LargeInt { int } => {
                Self::Int(int.parse().map_err(|e| format!("`{int}`: {e}"))?)
            }
            Stored::Decimal(x) => Self::Decimal(x),
            Stored::Text(text) => Self::Text(text),
            Stored::Bytes { hex } => Self::Bytes(blob::from_hex(&hex)?),
            Stored::List(items) => Self::List(items),
            Stored::Record { fields } => Self::Record(fields),
        })
    }
}
