//! Filters for bits and bytes, which Jinja lacks.

use minijinja::{Environment, Error, ErrorKind, State};

use super::convert::{from_engine, to_engine};
use crate::base::blob;
use crate::cases::value::{Value, total_size};

type Filtered = Result<Value, String>;
/// Takes the value and the argument, if any.
type Filter = fn(Value, Option<Value>) -> Filtered;

pub(super) fn add_to(engine: &mut Environment<'static>) {
    let filters: [(&str, Filter); 9] = [
        ("flip", flip),
        ("xor", xor),
        ("hex", |value, width| digits(value, width, 4)),
        ("bin", |value, width| digits(value, width, 1)),
        ("parse", parse),
        ("unhex", |value, _| blob::from_hex(&text_of(value)?).map(Value::Bytes)),
        ("bytes", |value, _| bytes_of(value).map(Value::Bytes)),
        ("ints", |value, _| Ok(list_of(bytes_of(value)?.into_iter().map(i128::from)))),
        ("chr", chr),
    ];
    for (name, filter) in filters {
        let apply = move |state: &State,
                          value: minijinja::Value,
                          with: Option<minijinja::Value>| {
            let (value, with) = (from_engine(&value)?, with.as_ref().map(from_engine).transpose()?);
            // The engine charges only for the result.
            let (elements, _) = total_size(with.iter().chain([&value]));
            state.consume_fuel(elements as u64)?;
            filter(value, with)
                .map(|result| to_engine(&result))
                .map_err(|cause| invalid(format!("`{name}` {cause}")))
        };
        engine.add_filter(name, apply);
    }
}

pub(super) fn invalid(detail: impl Into<String>) -> Error {
    Error::new(ErrorKind::InvalidOperation, detail.into())
}

fn flip(mut value: Value, bits: Option<Value>) -> Filtered {
    for bit in ints_of(bits.ok_or("needs the position of a bit")?)? {
        let outside = || format!("finds no bit {bit} in its value");
        let at = usize::try_from(bit).map_err(|_| outside())?;
        match &mut value {
            Value::Int(n) if at < 127 => *n ^= 1 << at,
            Value::Bytes(bytes) => *bytes.get_mut(at / 8).ok_or_else(outside)? ^= 1 << (at % 8),
            Value::Text(text) => match text.as_bytes().get(at) {
                Some(b'0') => text.replace_range(at..=at, "1"),
                Some(b'1') => text.replace_range(at..=at, "0"),
                _ => return Err(outside()),
            },
            _ => return Err(outside()),
        }
    }
    Ok(value)
}

/// Element by element; masks that run out are repeated.
fn xor(value: Value, masks: Option<Value>) -> Filtered {
    let masks = ints_of(masks.ok_or("needs a mask")?)?;
    let masks = masks.into_iter().cycle().chain(std::iter::repeat(0));
    let mut masked = ints_of(value.clone())?.into_iter().zip(masks).map(|(n, mask)| n ^ mask);
    match value {
        Value::Int(_) => Ok(Value::Int(masked.next().unwrap_or_default())),
        Value::List(_) => Ok(list_of(masked)),
        _ => bytes_of(list_of(masked)).map(Value::Bytes),
    }
}

fn digits(value: Value, width: Option<Value>, bits_per_digit: usize) -> Filtered {
    let padded = |n: u128, width: usize| match bits_per_digit {
        4 => format!("{n:0width$x}"),
        _ => format!("{n:0width$b}"),
    };
    let width = match width {
        None => 0,
        Some(Value::Int(width @ 0..=128)) => width as usize,
        Some(_) => return Err("takes a width from 0 to 128".into()),
    };
    Ok(Value::Text(match value {
        Value::Int(n) => padded(n.try_into().map_err(|_| "takes no negative number")?, width),
        other => {
            bytes_of(other)?.into_iter().map(|b| padded(b.into(), 8 / bits_per_digit)).collect()
        }
    }))
}

fn parse(value: Value, base: Option<Value>) -> Filtered {
    let base = match base {
        None => 10,
        Some(Value::Int(base @ 2..=36)) => base as u32,
        Some(_) => return Err("takes a base from 2 to 36".into()),
    };
    let text = text_of(value)?;
    let digits = text.trim().strip_prefix("0x").filter(|_| base == 16).unwrap_or(text.trim());
    i128::from_str_radix(digits, base)
        .map(Value::Int)
        .map_err(|_| format!("finds no number of base {base} in {text:?}"))
}

fn chr(value: Value, _: Option<Value>) -> Filtered {
    let character = |code| u32::try_from(code).ok().and_then(char::from_u32);
    let text: Option<String> = ints_of(value)?.into_iter().map(character).collect();
    text.map(Value::Text).ok_or("needs character codes".into())
}

fn list_of(ints: impl Iterator<Item = i128>) -> Value {
    Value::List(ints.map(Value::Int).collect())
}

fn ints_of(value: Value) -> Result<Vec<i128>, String> {
    match value {
        Value::Int(n) => Ok(vec![n]),
        Value::Text(text) => Ok(text.bytes().map(i128::from).collect()),
        Value::Bytes(bytes) => Ok(bytes.into_iter().map(i128::from).collect()),
        Value::List(items) => {
            Ok(items.into_iter().map(ints_of).collect::<Result<Vec<_>, _>>()?.concat())
        }
        Value::Decimal(_) | Value::Record(_) => Err("needs whole numbers".into()),
    }
}

fn bytes_of(value: Value) -> Result<Vec<u8>, String> {
    let byte = |n| u8::try_from(n).map_err(|_| format!("cannot make a byte of {n}"));
    ints_of(value)?.into_iter().map(byte).collect()
}

fn text_of(value: Value) -> Result<String, String> {
    match value {
        Value::Text(text) => Ok(text),
        _ => Err("needs text".into()),
    }
}
