//! Templates and expressions over a test's variables. Only this and `report::html` know minijinja.

mod filters;

use std::collections::{BTreeSet, HashSet};
use std::sync::LazyLock;

use minijinja::syntax::SyntaxConfig;
use minijinja::value::ValueKind;
use minijinja::{Environment, Output, UndefinedBehavior};
use serde::Serialize;

use super::problem::{Checked, Problem};
use super::value::{Value, Vars};
use crate::base::text;

/// Templates render to a string, so a byte of 0x80 or more travels as this private-use
/// character plus its value.
const RAW_BYTE: u32 = 0x10_fe00;
/// Stands between a list's elements: a space in text, and a word boundary in a command.
const LIST_GAP: char = '\u{10fe00}';

static ENGINE: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut engine = Environment::new();
    let syntax = SyntaxConfig::builder().keep_trailing_newline(true).build();
    engine.set_syntax(syntax.unwrap_or_default());
    engine.set_undefined_behavior(UndefinedBehavior::Strict);
    engine.set_debug(false);
    engine.set_formatter(|out, _, value| write_value(out, value));
    filters::add_to(&mut engine);
    engine
});

/// Bytes that may depend on a case's variables.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Template {
    Fixed(crate::base::blob::Blob),
    Varying(String),
}

/// The variables that a template may name. `None` where no `vars` apply, and braces are plain text.
pub(crate) type Scope<'a> = Option<&'a [&'a str]>;

impl Template {
    pub fn new(source: &str, scope: Scope) -> Checked<Self> {
        let Some(scope) = scope.filter(|_| has_markup(source)) else {
            return Ok(Self::Fixed(source.into()));
        };
        let template = ENGINE.template_from_str(source).map_err(syntax_problem)?;
        check_names(template.undeclared_variables(false), scope)?;
        Ok(Self::Varying(source.into()))
    }

    pub fn render(&self, vars: &Vars) -> Result<Vec<u8>, String> {
        Ok(self.render_words(vars)?.join(&b' '))
    }

    /// Renders one word of a command. A list becomes one word for each element.
    pub fn render_words(&self, vars: &Vars) -> Result<Vec<Vec<u8>>, String> {
        match self {
            Self::Fixed(bytes) => Ok(vec![bytes.to_vec()]),
            Self::Varying(source) => {
                let text =
                    ENGINE.render_str(source, context(vars)).map_err(|e| cause(source, &e))?;
                let is_empty_list = text.is_empty() && names_an_empty_list(source, vars);
                Ok(text.split(LIST_GAP).filter(|_| !is_empty_list).map(to_bytes).collect())
            }
        }
    }
}

/// Whether a test with variables would take `text` for a template.
pub(crate) fn has_markup(text: &str) -> bool {
    text.contains("{{") || text.contains("{%")
}

/// The variables that `source` names, in a fixed order. None if it does not parse.
pub(super) fn names_in_text(source: &str) -> BTreeSet<String> {
    let template = has_markup(source).then(|| ENGINE.template_from_str(source).ok()).flatten();
    template.iter().flat_map(|template| template.undeclared_variables(false)).collect()
}

pub(super) fn names_in_expression(source: &str) -> BTreeSet<String> {
    let expression = ENGINE.compile_expression(source);
    expression.iter().flat_map(|expression| expression.undeclared_variables(false)).collect()
}

fn names_an_empty_list(source: &str, vars: &Vars) -> bool {
    let name = source.trim_matches(['{', '}', ' ']);
    matches!(vars.get(name), Some(Value::List(items)) if items.is_empty())
}

/// An expression such as `n - 1` or `code | flip(bit)`.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Expression(String);

impl Expression {
    pub fn new(source: &str, scope: &[&str]) -> Checked<Self> {
        let expression = ENGINE.compile_expression(source).map_err(syntax_problem)?;
        check_names(expression.undeclared_variables(false), scope)?;
        Ok(Self(source.into()))
    }

    pub fn source(&self) -> &str {
        &self.0
    }

    pub fn evaluate(&self, vars: &Vars) -> Result<Value, String> {
        ENGINE
            .compile_expression(&self.0)
            .and_then(|expression| from_engine(&expression.eval(context(vars))?))
            .map_err(|error| cause(&self.0, &error))
    }
}

fn check_names(used: HashSet<String>, scope: &[&str]) -> Checked<()> {
    let is_known = |name: &str| scope.contains(&name) || ENGINE.globals().any(|(g, _)| g == name);
    match used.iter().filter(|name| !is_known(name)).min() {
        Some(name) => Err(Problem::new(
            format!("no variable `{name}` can be used here"),
            text::suggest(name, scope.iter().copied()),
        )),
        None => Ok(()),
    }
}

fn syntax_problem(error: minijinja::Error) -> Problem {
    Problem::new(
        format!("this template does not parse: {}", error.detail().unwrap_or("syntax error")),
        "a variable is written `{{ name }}` in text, and bare in an expression",
    )
}

fn cause(source: &str, error: &minijinja::Error) -> String {
    let detail = error.detail().map_or(error.kind().to_string(), str::to_owned);
    format!("`{}` cannot be worked out: {detail}", source.trim().escape_debug())
}

fn context(vars: &Vars) -> minijinja::Value {
    minijinja::Value::from_pairs(vars.iter().map(|(name, value)| (name.as_str(), to_engine(value))))
}

fn to_engine(value: &Value) -> minijinja::Value {
    match value {
        Value::Int(n) => i64::try_from(*n).map_or_else(|_| (*n).into(), Into::into),
        Value::Decimal(x) => (*x).into(),
        Value::Text(text) => text.into(),
        Value::Bytes(bytes) => minijinja::Value::from_bytes(bytes.clone()),
        Value::List(items) => items.iter().map(to_engine).collect(),
    }
}

fn from_engine(value: &minijinja::Value) -> Result<Value, minijinja::Error> {
    Ok(match value.kind() {
        ValueKind::Bool => Value::Int(value.is_true().into()),
        ValueKind::Number if value.is_integer() => Value::Int(value.clone().try_into()?),
        ValueKind::Number => Value::Decimal(value.clone().try_into()?),
        ValueKind::String => Value::Text(value.to_string()),
        ValueKind::Bytes => Value::Bytes(value.as_bytes().unwrap_or_default().to_vec()),
        ValueKind::Seq | ValueKind::Iterable => {
            Value::List(value.try_iter()?.map(|item| from_engine(&item)).collect::<Result<_, _>>()?)
        }
        kind => return Err(filters::invalid(format!("the result is {kind}"))),
    })
}

fn write_value(out: &mut Output, value: &minijinja::Value) -> Result<(), minijinja::Error> {
    match value.kind() {
        ValueKind::Bytes => {
            for &byte in value.as_bytes().unwrap_or_default() {
                let raw = char::from_u32(RAW_BYTE + u32::from(byte)).filter(|_| !byte.is_ascii());
                write!(out, "{}", raw.unwrap_or(byte.into()))?;
            }
        }
        ValueKind::Seq | ValueKind::Iterable => {
            for (index, item) in value.try_iter()?.enumerate() {
                if index > 0 {
                    write!(out, "{LIST_GAP}")?;
                }
                write_value(out, &item)?;
            }
        }
        ValueKind::Undefined => return Err(filters::invalid("a value in it is undefined")),
        _ => write!(out, "{value}")?,
    }
    Ok(())
}

fn to_bytes(text: &str) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(text.len());
    for c in text.chars() {
        match u32::from(c).checked_sub(RAW_BYTE).and_then(|byte| u8::try_from(byte).ok()) {
            Some(byte) => bytes.push(byte),
            None => bytes.extend_from_slice(c.encode_utf8(&mut [0; 4]).as_bytes()),
        }
    }
    bytes
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn render(source: &str, value: Value) -> Result<Vec<u8>, String> {
        Template::new(source, Some(&["x"])).unwrap().render(&Vars::from([("x".into(), value)]))
    }

    #[test]
    fn filters_work_on_numbers_text_and_bytes() {
        let bytes = || Value::Bytes(vec![0x62, 0xff]);
        for (source, value, expected) in [
            ("{{ x | hex }}\n", bytes(), "62ff\n"),
            ("{{ x | flip([0, 15]) | hex }}", bytes(), "637f"),
            ("{{ x | xor([1, 15]) | ints }}", bytes(), "99 240"),
            ("{{ x | hex(4) }} {{ x | bin(9) }}", Value::Int(171), "00ab 010101011"),
            ("{{ x | flip(0) }} {{ x | xor(3) }}", Value::Int(6), "7 5"),
            ("{{ x | flip(1) }}", Value::Text("0000".into()), "0100"),
            ("{{ x | parse(16) }} {{ x | unhex }}", Value::Text("41".into()), "65 A"),
            ("{{ x | bytes }}{{ x | chr }}", Value::Int(66), "BB"),
        ] {
            assert_eq!(render(source, value).unwrap(), expected.as_bytes(), "{source}");
        }
        assert!(render("{{ x | flip(16) }}", bytes()).unwrap_err().contains("bit 16"));
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn bytes_pass_through_a_template_unchanged(bytes: Vec<u8>) {
            let rendered = render("é{{ x }}", Value::Bytes(bytes.clone())).unwrap();
            prop_assert_eq!(rendered, ["é".as_bytes(), &bytes].concat());
        }
    }
}
