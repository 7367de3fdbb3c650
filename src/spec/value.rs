//! The value of a test's variable.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use crate::base::blob;

/// A case's variables, in the order that the spec declares them.
pub(crate) type Vars = IndexMap<String, Value>;

#[derive(Debug, Clone, PartialEq, PartialOrd, Serialize, Deserialize)]
#[serde(into = "Stored", try_from = "Stored")]
pub(crate) enum Value {
    Int(i128),
    Decimal(f64),
    Text(String),
    Bytes(Vec<u8>),
    List(Vec<Value>),
}

impl Value {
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
        }
    }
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
    Bytes { hex: String },
    LargeInt { int: String },
}

impl From<Value> for Stored {
    fn from(value: Value) -> Self {
        match value {
            Value::Int(n) => n.try_into().map_or(Self::LargeInt { int: n.to_string() }, Self::Int),
            Value::Decimal(x) => Self::Decimal(x),
            Value::Text(text) => Self::Text(text),
            Value::Bytes(bytes) => Self::Bytes { hex: blob::to_hex(&bytes) },
            Value::List(items) => Self::List(items),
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
        })
    }
}
