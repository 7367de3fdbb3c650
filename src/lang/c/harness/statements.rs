//! A function test's case as C that a student can read.

use std::fmt::Write;

use super::call::{Call, Shape};
use super::driver;
use crate::cases::value::{Value, Vars};

/// The test's C statements with its numbers filled in, after declarations of its other variables.
pub(super) fn statements(call: &Call, vars: &Vars) -> String {
    let script = &call.script;
    let (mut text, mut copied) = (String::new(), 0);
    for span in &script.constants {
        text += &script.source[copied..span.start];
        text += &vars
            .get(&script.source[span.clone()])
            .map(|value| literal(value, false))
            .unwrap_or_default();
        copied = span.end;
    }
    text += &script.source[copied..];
    let words: Vec<&str> = text.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    let mut declarations: String =
        script.helper_notes.iter().map(|note| format!("// {note}\n")).collect();
    for (name, shape, value) in
        call.shapes.iter().filter_map(|(n, shape)| Some((n, shape, vars.get(n)?)))
    {
        let (element, brackets) = match (shape, value) {
            (Shape::One(_), Value::Text(_)) => ("char ", "[]"),
            (Shape::One(element), _) => (element.spelling(), ""),
            (Shape::Many(element), _) => (element.spelling(), "[]"),
        };
        if words.contains(&&**name) {
            let _ =
                writeln!(declarations, "{element}{name}{brackets} = {};", literal(value, false));
        }
        // Its name may say what the case is about, as `wrong_position` does.
        if matches!(value, Value::Int(_)) && name.len() > 4 && !script.source.contains(&**name) {
            let _ = writeln!(declarations, "// {name} = {}", literal(value, false));
        }
        if matches!(shape, Shape::Many(_)) && words.contains(&&*format!("{name}_len")) {
            let length = if let Value::List(items) = value { items.len() } else { value.size().0 };
            let _ = writeln!(declarations, "int {name}_len = {length};");
        }
    }
    declarations + &text + "\n"
}

fn literal(value: &Value, is_byte: bool) -> String {
    let braced = |items: Vec<String>| format!("{{{}}}", items.join(", "));
    match value {
        Value::Int(n) if is_byte => format!("0x{n:02x}"),
        Value::Int(n) => n.to_string(),
        Value::Decimal(x) => format!("{x:?}"),
        Value::Text(text) => driver::literal(text),
        Value::Bytes(bytes) => {
            braced(bytes.iter().map(|b| literal(&Value::Int((*b).into()), true)).collect())
        }
        Value::List(items) => braced(items.iter().map(|item| literal(item, false)).collect()),
        Value::Record(fields) => braced(fields.values().map(|it| literal(it, false)).collect()),
    }
}
