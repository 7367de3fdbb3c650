//! Values to the engine's values, back again, and to output.

use std::fmt;
use std::sync::Arc;

use minijinja::value::{Enumerator, Object, ValueKind};
use minijinja::{Error, Output, State};

use super::budget;
use super::filters::invalid;
use crate::cases::value::{Value, Vars};

/// Templates render to a string, so a byte of 0x80 or more travels as this private-use
/// character plus its value.
const RAW_BYTE: u32 = 0x10_fe00;
/// Stands between a list's elements: a space in text, and a word boundary in a command.
pub(super) const LIST_GAP: char = '\u{10fe00}';

/// Unlike the engine's own maps, it keeps the order of its fields.
#[derive(Debug)]
struct Record(Vec<(String, minijinja::Value)>);

impl Object for Record {
    fn get_value(self: &Arc<Self>, key: &minijinja::Value) -> Option<minijinja::Value> {
        let (_, value) = self.0.iter().find(|(name, _)| Some(name.as_str()) == key.as_str())?;
        Some(value.clone())
    }

    fn enumerate(self: &Arc<Self>) -> Enumerator {
        Enumerator::Values(self.0.iter().map(|(name, _)| name.as_str().into()).collect())
    }

    /// Filters such as `join` use this, and must give what `{{ record }}` gives.
    fn render(self: &Arc<Self>, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write_spaced(f, self.0.iter().map(|(_, value)| value.clone()))
    }
}

fn write_spaced(
    f: &mut fmt::Formatter,
    parts: impl Iterator<Item = minijinja::Value>,
) -> fmt::Result {
    for (index, part) in parts.enumerate() {
        if index > 0 {
            f.write_str(" ")?;
        }
        match part.kind() {
            ValueKind::Seq => write_spaced(f, part.try_iter().map_err(|_| fmt::Error)?)?,
            ValueKind::Bytes => f.write_str(&from_bytes(part.as_bytes().unwrap_or_default()))?,
            _ => write!(f, "{part}")?,
        }
    }
    Ok(())
}

pub(super) fn to_engine(value: &Value) -> minijinja::Value {
    match value {
        Value::Int(n) => i64::try_from(*n).map_or_else(|_| (*n).into(), Into::into),
        Value::Decimal(x) => (*x).into(),
        Value::Text(text) => text.into(),
        Value::Bytes(bytes) => minijinja::Value::from_bytes(bytes.clone()),
        Value::List(items) => items.iter().map(to_engine).collect(),
        Value::Record(fields) => {
            let fields = fields.iter().map(|(name, value)| (name.clone(), to_engine(value)));
            minijinja::Value::from_object(Record(fields.collect()))
        }
    }
}

pub(super) fn from_engine(value: &minijinja::Value) -> Result<Value, Error> {
    read(value, &mut 0, 0)
}

/// `elements` counts the bytes and the list elements that have been read so far.
fn read(value: &minijinja::Value, elements: &mut usize, depth: usize) -> Result<Value, Error> {
    budget::check_depth(depth)?;
    *elements += value.as_bytes().map_or(1, <[u8]>::len).max(1);
    budget::check_elements(*elements)?;
    if let Some(Record(fields)) = value.downcast_object_ref() {
        let mut record = Vars::new();
        for (name, field) in fields {
            record.insert(name.clone(), read(field, elements, depth + 1)?);
        }
        return Ok(Value::Record(record.into()));
    }
    Ok(match value.kind() {
        ValueKind::Bool => Value::Int(value.is_true().into()),
        ValueKind::Number if value.is_integer() => Value::Int(value.clone().try_into()?),
        ValueKind::Number => Value::Decimal(value.clone().try_into()?),
        ValueKind::String => Value::Text(value.to_string()),
        ValueKind::Bytes => Value::Bytes(value.as_bytes().unwrap_or_default().to_vec()),
        ValueKind::Seq | ValueKind::Iterable => {
            budget::check_elements(elements.saturating_add(value.len().unwrap_or(0)))?;
            let items = value.try_iter()?.map(|item| read(&item, elements, depth + 1));
            Value::List(items.collect::<Result<_, _>>()?)
        }
        kind => return Err(invalid(format!("the result is {kind}"))),
    })
}

pub(super) fn write_value(
    out: &mut Output,
    state: &State,
    value: &minijinja::Value,
    depth: usize,
) -> Result<(), Error> {
    if let Some(Record(fields)) = value.downcast_object_ref() {
        return write_parts(out, state, fields.iter().map(|(_, field)| field.clone()), depth);
    }
    match value.kind() {
        ValueKind::Bytes => out.write_str(&from_bytes(value.as_bytes().unwrap_or_default()))?,
        ValueKind::Seq | ValueKind::Iterable => {
            budget::check_elements(value.len().unwrap_or(0))?;
            write_parts(out, state, value.try_iter()?, depth)?;
        }
        ValueKind::Undefined => return Err(invalid("a value in it is undefined")),
        _ => write!(out, "{value}")?,
    }
    Ok(())
}

fn write_parts(
    out: &mut Output,
    state: &State,
    parts: impl Iterator<Item = minijinja::Value>,
    depth: usize,
) -> Result<(), Error> {
    budget::check_depth(depth)?;
    for (index, part) in parts.enumerate() {
        state.consume_fuel(1)?;
        if index > 0 {
            write!(out, "{LIST_GAP}")?;
        }
        write_value(out, state, &part, depth + 1)?;
    }
    Ok(())
}

fn from_bytes(bytes: &[u8]) -> String {
    let character = |&byte: &u8| {
        let raw = char::from_u32(RAW_BYTE + u32::from(byte)).filter(|_| !byte.is_ascii());
        raw.unwrap_or(byte.into())
    };
    bytes.iter().map(character).collect()
}

pub(super) fn to_bytes(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for c in text.chars() {
        match u32::from(c).checked_sub(RAW_BYTE).and_then(|byte| u8::try_from(byte).ok()) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    bytes
}
