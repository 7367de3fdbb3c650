//! `vars.NAME`: how a variable gets its values.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::command::{self, StageTemplate};
use super::problem::{At, Checked, Problem};
use super::shorthand::OneOrMany;
use super::template::{self, Expression, Template};
use super::value::Value;
use crate::base::text;

pub(super) type VarTables = IndexMap<String, At<VarTable>>;

/// A variable. Give one of `int`, `decimal`, `chars`, `bytes`, `choice`, `list`, `each`, `each_of`,
/// `value` and `run`.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct VarTable {
    /// A whole number from `[lowest, highest]`. A bound may be an expression in quotes.
    int: Option<[BoundValue; 2]>,
    /// A decimal number from `[lowest, highest]`.
    decimal: Option<[f64; 2]>,
    /// Digits after the point of a `decimal`. The default is 2.
    places: Option<u8>,
    /// Text made of these characters; `a-z` is a range.
    chars: Option<String>,
    /// Binary data made of bytes from `[lowest, highest]`.
    bytes: Option<[u8; 2]>,
    /// One of these values.
    #[schemars(with = "Option<Vec<serde_json::Value>>")]
    choice: Option<Vec<Value>>,
    /// A list whose elements are drawn like this.
    list: Option<Box<VarTable>>,
    /// The length of `chars`, `bytes` or `list`: a number, an expression, or `[shortest, longest]`.
    len: Option<OneOrMany<BoundValue>>,
    /// Every whole number of `[lowest, highest]`, each in a case of its own.
    each: Option<[BoundValue; 2]>,
    /// Every one of these values, each in a case of its own.
    #[schemars(with = "Option<Vec<serde_json::Value>>")]
    each_of: Option<Vec<Value>>,
    /// An expression over other variables. In `call` it is a whole number, unless its last filter
    /// makes text or bytes; `flip` and `xor` keep a variable's type.
    value: Option<String>,
    /// What this program or pipeline of the reference prints.
    run: Option<String>,
    /// The input of `run`.
    stdin: Option<String>,
    /// Keep the output of `run` as bytes. Otherwise it is text, without its last newline.
    binary: Option<bool>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected a whole number, or an expression in quotes")]
enum BoundValue {
    Number(i64),
    Expression(String),
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Var {
    Drawn(Domain),
    Each(Bounds),
    EachOf(Vec<Value>),
    Computed(Expression),
    Derived { stages: Vec<StageTemplate>, stdin: Template, binary: bool },
}

impl Var {
    pub fn is_exhaustive(&self) -> bool {
        matches!(self, Self::Each(_) | Self::EachOf(_))
    }
}

/// The values that a drawn variable may take.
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
    },
    Bytes {
        lowest: u8,
        highest: u8,
        len: Bounds,
    },
    Choice(Vec<Value>),
    List {
        element: Box<Domain>,
        len: Bounds,
    },
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Bounds(pub Bound, pub Bound);

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(untagged)]
pub(crate) enum Bound {
    Fixed(i64),
    Computed(Expression),
}

/// A test's `own` variables, and of the `shared` ones (nearest first) those that it or they name.
/// Each stands after those that it depends on, and otherwise as written.
pub(super) fn gather(own: &VarTables, shared: &[&VarTables], named: Vec<String>) -> VarTables {
    fn add(name: &str, all: &[&VarTables], begun: &mut Vec<String>, found: &mut VarTables) {
        let Some(table) = all.iter().find_map(|tables| tables.get(name)) else { return };
        if !begun.iter().any(|earlier| earlier == name) {
            begun.push(name.into());
            table.mentioned_names().iter().for_each(|needed| add(needed, all, begun, found));
            found.insert(name.into(), table.clone());
        }
    }
    let all = [&[own], shared].concat();
    let wanted = shared.iter().flat_map(|tables| tables.keys()).filter(|name| named.contains(name));
    let (mut begun, mut found) = Default::default();
    own.keys().chain(wanted).for_each(|name| add(name, &all, &mut begun, &mut found));
    found
}

/// A variable that nothing names, among shared ones, is most likely a misspelt one of those. An
/// exhaustive one may only be there to repeat the test.
pub(super) fn check_all_are_used(
    tables: &VarTables,
    shared: &[&VarTables],
    mut named: Vec<String>,
) -> Checked<()> {
    named.extend(tables.values().flat_map(|table| table.mentioned_names()));
    let unused = tables.iter().find(|(name, table)| table.each.is_none() && !named.contains(name));
    let Some((name, table)) = unused.filter(|_| !shared.is_empty()) else { return Ok(()) };
    let shared = shared.iter().flat_map(|tables| tables.keys()).map(String::as_str);
    let hint = text::nearest(name, shared)
        .map_or("remove it".into(), |it| format!("did you mean `{it}`?"));
    Err(table.problem(format!("nothing uses the variable `{name}`"), hint))
}

/// Checks each variable against those before it. `programs` are the ones the reference has.
pub(super) fn resolve(tables: &VarTables, programs: &[&str]) -> Checked<IndexMap<String, Var>> {
    let mut vars: IndexMap<String, Var> = IndexMap::new();
    for (name, table) in tables {
        if !is_identifier(name) {
            let hint = "use letters, digits and `_`, starting with a letter";
            return Err(table.problem(format!("`{name}` cannot name a variable"), hint));
        }
        let is_later = |other: &&String| tables.contains_key(*other) && !vars.contains_key(*other);
        if let Some(other) = table.mentioned_names().iter().find(is_later) {
            let message = format!("`{name}` cannot use `{other}`, which depends on `{name}`");
            return Err(table.problem(message, "give one of the two another name"));
        }
        // Exhaustive ranges fix the number of cases, so they cannot depend on what is drawn.
        let usable = |var: &Var| table.each.is_none() || var.is_exhaustive();
        let scope: Vec<&str> = vars.iter().filter(|(_, v)| usable(v)).map(|(n, _)| &**n).collect();
        let var = table.resolve(&scope, programs).map_err(|problem| problem.at(table))?;
        vars.insert(name.clone(), var);
    }
    Ok(vars)
}

fn is_identifier(name: &str) -> bool {
    name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

impl VarTable {
    fn mentioned_names(&self) -> Vec<String> {
        let ranges = self.int.iter().chain(&self.each).flatten();
        let bounds = ranges.chain(self.len.iter().flat_map(|len| len.iter()));
        let expressions = bounds.filter_map(|bound| match bound {
            BoundValue::Number(_) => None,
            BoundValue::Expression(source) => Some(source),
        });
        let texts = self.run.iter().chain(&self.stdin);
        (expressions.chain(&self.value).flat_map(|source| template::names_in_expression(source)))
            .chain(texts.flat_map(|source| template::names_in_text(source)))
            .chain(self.list.iter().flat_map(|element| element.mentioned_names()))
            .collect()
    }

    fn resolve(&self, scope: &[&str], programs: &[&str]) -> Checked<Var> {
        self.check_keys()?;
        let len = || self.length(scope);
        Ok(Var::Drawn(if let Some(range) = &self.each {
            return Ok(Var::Each(bounds(range, scope)?));
        } else if let Some(options) = &self.each_of {
            return options_of("each_of", options).map(Var::EachOf);
        } else if let Some(source) = &self.value {
            return Ok(Var::Computed(Expression::new(source, scope)?));
        } else if let Some(line) = &self.run {
            return Ok(Var::Derived {
                stages: command::pipeline(line, programs, Some(scope))?,
                stdin: Template::new(self.stdin.as_deref().unwrap_or_default(), Some(scope))?,
                binary: self.binary.unwrap_or_default(),
            });
        } else if let Some(range) = &self.int {
            Domain::Int(bounds(range, scope)?)
        } else if let Some(range) = self.decimal {
            decimal(range, self.places.unwrap_or(2))?
        } else if let Some(chars) = &self.chars {
            Domain::Text { alphabet: alphabet(chars)?, len: len()? }
        } else if let Some([lowest, highest]) = self.bytes {
            ordered(lowest.into(), highest.into())?;
            Domain::Bytes { lowest, highest, len: len()? }
        } else if let Some(table) = &self.list {
            let Var::Drawn(element) = table.resolve(scope, programs)? else {
                let hint = "use `int`, `decimal`, `chars`, `bytes`, `choice` or `list` inside it";
                return Err(Problem::new("a list's elements must be drawn at random", hint));
            };
            Domain::List { element: Box::new(element), len: len()? }
        } else {
            Domain::Choice(options_of("choice", self.choice.as_deref().unwrap_or_default())?)
        }))
    }

    fn check_keys(&self) -> Checked<()> {
        let has_length = self.chars.is_some() || self.bytes.is_some() || self.list.is_some();
        let kinds = [
            self.int.is_some(),
            self.decimal.is_some(),
            self.chars.is_some(),
            self.bytes.is_some(),
            self.choice.is_some(),
            self.list.is_some(),
            self.each.is_some(),
            self.each_of.is_some(),
            self.value.is_some(),
            self.run.is_some(),
        ];
        if kinds.iter().filter(|given| **given).count() != 1 {
            return Err(Problem::new(
                "a variable must be of exactly one kind",
                "give one of `int`, `decimal`, `chars`, `bytes`, `choice`, `list`, `each`, `each_of`, `value`, `run`",
            ));
        }
        let strays = [
            ("len", self.len.is_some() && !has_length, "`chars`, `bytes` or `list`"),
            ("places", self.places.is_some() && self.decimal.is_none(), "`decimal`"),
            ("stdin", self.stdin.is_some() && self.run.is_none(), "`run`"),
            ("binary", self.binary.is_some() && self.run.is_none(), "`run`"),
        ];
        match strays.iter().find(|(_, stray, _)| *stray) {
            Some((key, _, owner)) => {
                Err(Problem::new(format!("`{key}` only goes with {owner}"), "remove it"))
            }
            None => Ok(()),
        }
    }

    fn length(&self, scope: &[&str]) -> Checked<Bounds> {
        let hint = "write `len = 8` or `len = [1, 40]`";
        let length = match self.len.as_deref() {
            Some([only]) => bounds(&[only.clone(), only.clone()], scope)?,
            Some([shortest, longest]) => bounds(&[shortest.clone(), longest.clone()], scope)?,
            _ => return Err(Problem::new("this variable needs a length", hint)),
        };
        match length.0 {
            Bound::Fixed(..0) => Err(Problem::new("a length cannot be negative", hint)),
            _ => Ok(length),
        }
    }
}

fn options_of(key: &str, options: &[Value]) -> Checked<Vec<Value>> {
    match options {
        [] => Err(Problem::new(format!("`{key}` is empty"), "list at least one value")),
        _ => Ok(options.into()),
    }
}

fn bounds([lowest, highest]: &[BoundValue; 2], scope: &[&str]) -> Checked<Bounds> {
    let bound = |value: &BoundValue| match value {
        BoundValue::Number(n) => Ok(Bound::Fixed(*n)),
        BoundValue::Expression(source) => Expression::new(source, scope).map(Bound::Computed),
    };
    match (bound(lowest)?, bound(highest)?) {
        (Bound::Fixed(lowest), Bound::Fixed(highest)) => ordered(lowest, highest),
        (lowest, highest) => Ok(Bounds(lowest, highest)),
    }
}

fn ordered(lowest: i64, highest: i64) -> Checked<Bounds> {
    if lowest > highest {
        return Err(Problem::new("this range is empty", "write the lowest value first"));
    }
    Ok(Bounds(Bound::Fixed(lowest), Bound::Fixed(highest)))
}

fn decimal(range: [f64; 2], places: u8) -> Checked<Domain> {
    let [lowest, highest] = range.map(|x| (x * 10_u64.pow(places.min(12).into()) as f64).round());
    if places > 12 || !(lowest.abs() < 1e15 && highest.abs() < 1e15) {
        let hint = "use at most 12 places and 15 digits in all";
        return Err(Problem::new("these decimals have too many digits", hint));
    }
    Ok(Domain::Decimal { units: ordered(lowest as i64, highest as i64)?, places })
}

/// `a-z0-9_`; a `-` at either end stands for itself.
fn alphabet(chars: &str) -> Checked<Vec<char>> {
    let written: Vec<char> = chars.chars().collect();
    let mut alphabet = indexmap::IndexSet::new();
    let mut rest = &written[..];
    loop {
        rest = match rest {
            [first, '-', last, ..] if first > last => {
                let hint = "write the lower character first, or put a plain `-` last";
                return Err(Problem::new(format!("the range `{first}-{last}` is empty"), hint));
            }
            [first, '-', last, after @ ..] => {
                alphabet.extend(*first..=*last);
                after
            }
            [single, after @ ..] => {
                alphabet.insert(*single);
                after
            }
            [] if alphabet.is_empty() => {
                return Err(Problem::new("`chars` is empty", r#"write, say, `chars = "a-z"`"#));
            }
            [] => return Ok(alphabet.into_iter().collect()),
        };
    }
}
