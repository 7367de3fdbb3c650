//! Templates and expressions over a test's variables. Only this and `report::html` know minijinja.

mod budget;
mod convert;
mod filters;

use std::collections::{BTreeSet, HashSet};
use std::fmt;
use std::sync::{Arc, LazyLock};

use minijinja::syntax::SyntaxConfig;
use minijinja::{Environment, ErrorKind, UndefinedBehavior};
use serde::Serialize;

use super::value::{Bindings, Value, Vars};
use crate::base::keys::problem::{Checked, Problem};
use crate::base::text;
use convert::{LIST_GAP, from_engine, to_bytes, to_engine, write_value};

static ENGINE: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut engine = Environment::new();
    let syntax = SyntaxConfig::builder().keep_trailing_newline(true).build();
    engine.set_syntax(syntax.unwrap_or_default());
    engine.set_undefined_behavior(UndefinedBehavior::Strict);
    engine.set_debug(false);
    engine.set_fuel(Some(budget::STEPS));
    engine.set_formatter(|out, state, value| write_value(out, state, value, 0));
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
                let text = render_text(source, vars)?;
                let is_empty_list = text.is_empty() && names_an_empty_list(source, vars);
                Ok(text.split(LIST_GAP).filter(|_| !is_empty_list).map(to_bytes).collect())
            }
        }
    }
}

fn render_text(source: &str, vars: &Vars) -> Result<String, String> {
    let pairs = vars.iter().map(|(name, value)| (name.as_str(), to_engine(value)));
    let context = minijinja::Value::from_pairs(pairs);
    let mut output = budget::Output::default();
    let template = ENGINE.template_from_str(source).map_err(|error| cause(source, &error))?;
    match template.render_captured_to(context, &mut output) {
        Ok(_) => Ok(output.into_text()),
        Err(error) => Err(cause(source, &error)),
    }
}

/// Whether a test with variables would take `text` for a template.
pub(crate) fn has_markup(text: &str) -> bool {
    text.contains("{{") || text.contains("{%")
}

/// The variables that `source` names, in a fixed order. None if it does not parse.
pub(crate) fn names_in_text(source: &str) -> BTreeSet<String> {
    if has_markup(source)
        && let Ok(template) = ENGINE.template_from_str(source)
    {
        return template.undeclared_variables(false).into_iter().collect();
    }
    BTreeSet::new()
}

pub(crate) fn names_in_expression(source: &str) -> BTreeSet<String> {
    let expression = ENGINE.compile_expression(source);
    expression.iter().flat_map(|expression| expression.undeclared_variables(false)).collect()
}

/// The engine does not report the `x` of `x[1:]`, so where there may be a slice, every word counts.
fn names_under_slices(source: &str) -> Vec<String> {
    if !source.contains('[') || !source.contains(':') {
        return Vec::new();
    }
    source.split(|c: char| !c.is_alphanumeric() && c != '_').map(String::from).collect()
}

fn names_an_empty_list(source: &str, vars: &Vars) -> bool {
    let name = source.trim_matches(['{', '}', ' ']);
    matches!(vars.get(name), Some(Value::List(items)) if items.is_empty())
}

/// An expression such as `n - 1` or `code | flip(bit)`.
#[derive(Clone, Serialize)]
#[serde(transparent)]
pub(crate) struct Expression {
    source: String,
    #[serde(skip)]
    names: BTreeSet<String>,
    #[serde(skip)]
    compiled: Arc<minijinja::Expression<'static, 'static>>,
}

impl PartialEq for Expression {
    fn eq(&self, other: &Self) -> bool {
        self.source == other.source
    }
}

impl fmt::Debug for Expression {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:?}", self.source)
    }
}

impl Expression {
    pub fn new(source: &str, scope: &[&str]) -> Checked<Self> {
        let compiled =
            ENGINE.compile_expression_owned(source.to_owned()).map_err(syntax_problem)?;
        let mut names = compiled.undeclared_variables(false);
        check_names(names.clone(), scope)?;
        names.extend(names_under_slices(source));
        Ok(Self {
            source: source.into(),
            names: names.into_iter().collect(),
            compiled: compiled.into(),
        })
    }

    pub fn source(&self) -> &str {
        &self.source
    }

    pub fn uses(&self, name: &str) -> bool {
        self.names.contains(name)
    }

    pub fn evaluate(&self, vars: &Bindings) -> Result<Value, String> {
        let result = self.result(|name| vars.get(name))?;
        from_engine(&result).map_err(|error| cause(&self.source, &error))
    }

    /// Whether it is true, when `find` gives the value of each name.
    pub fn holds<'a>(&self, find: impl Fn(&str) -> Option<&'a Value>) -> Result<bool, String> {
        let result = self.result(find)?;
        if result.is_undefined() {
            return Err(cause(&self.source, &filters::invalid("the result is undefined")));
        }
        Ok(result.is_true())
    }

    fn result<'a>(
        &self,
        find: impl Fn(&str) -> Option<&'a Value>,
    ) -> Result<minijinja::Value, String> {
        let used = self.names.iter().filter_map(|name| Some((name, find(name)?)));
        let used = used.map(|(name, value)| (name.as_str(), to_engine(value)));
        let result = self.compiled.eval(minijinja::Value::from_pairs(used));
        result.map_err(|error| cause(&self.source, &error))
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
    let detail = match error.kind() {
        ErrorKind::OutOfFuel => budget::too_many_steps(),
        ErrorKind::WriteFailure => budget::too_much_output(),
        kind => error.detail().map_or(kind.to_string(), str::to_owned),
    };
    format!("`{}` cannot be worked out: {detail}", source.trim().escape_debug())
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

    #[test]
    fn an_expression_sees_a_variable_that_it_only_slices() {
        let vars = Vars::from([("x".into(), Value::Text("abc".into()))]);
        let tail = Expression::new("(x * 2)[4:]", &["x"]).unwrap().evaluate(&Bindings::new(&vars));
        assert_eq!(tail, Ok(Value::Text("bc".into())));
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
