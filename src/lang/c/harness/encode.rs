//! A case's variables as the bytes that the driver reads them from.

use super::Drivers;
use super::call::{Call, Element, Shape};
use crate::base::error::{Error, Result};
use crate::cases::value::{Value, Vars};

pub(super) fn variables(drivers: Drivers, call: &Call, vars: &Vars) -> Result<Vec<u8>> {
    if let Some(misfit) = call.first_misfit(vars).filter(|_| !drivers.is_shallow(call)) {
        return Err(misfit_error(call.test_name(), misfit).in_file(drivers.context.lab.spec_path()));
    }
    let mut bytes = Vec::new();
    for (name, shape) in drivers.shapes_of(call) {
        if vars.get(name).and_then(|value| put_value(&mut bytes, value, *shape)).is_none() {
            let hint = "in a function test `value` must give a whole number, or end in `| string` \
                        or `| bytes`";
            let error = Error::input(format!("the variable `{name}` cannot be passed to C"));
            return Err(error.with_hint(hint));
        }
    }
    Ok(bytes)
}

fn misfit_error(test: &str, (name, element, number): (&str, Element, i128)) -> Error {
    let hint = match element {
        Element::Int => {
            "a list is an `int *` unless its bounds plainly reach further; narrow them, or write one as a number beyond an `int`"
        }
        _ => "narrow the variable, or pass the number as text",
    };
    let of = element.spelling().trim_end();
    Error::input(format!(
        "test `{test}`: `{name}` holds {number}, which does not fit its type in C, `{of}`"
    ))
    .with_hint(hint)
}

fn put(bytes: &mut Vec<u8>, number: u64) {
    bytes.extend(number.to_ne_bytes());
}

fn put_value(bytes: &mut Vec<u8>, value: &Value, shape: Shape) -> Option<()> {
    match (shape, value) {
        (Shape::One(Element::Double), Value::Decimal(x)) => put(bytes, x.to_bits()),
        (Shape::One(Element::Double), Value::Int(n)) => put(bytes, (*n as f64).to_bits()),
        (Shape::One(Element::Int | Element::Long), Value::Int(n)) => put(bytes, *n as u64),
        (Shape::One(Element::String), Value::Text(text)) => {
            put(bytes, text.len() as u64);
            bytes.extend(text.bytes());
        }
        (Shape::Many(Element::Byte), Value::Bytes(all)) => {
            put(bytes, all.len() as u64);
            all.iter().for_each(|byte| put(bytes, (*byte).into()));
        }
        (Shape::Many(element), Value::List(items)) => {
            put(bytes, items.len() as u64);
            items.iter().try_for_each(|item| put_value(bytes, item, Shape::One(element)))?;
        }
        _ => return None,
    }
    Some(())
}
