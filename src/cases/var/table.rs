//! A variable as it is written.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::ranges::{BoundValue, alphabet, bounds, decimal, ordered};
use super::{Arrangement, Bound, Bounds, Condition, Domain, Field, Key, Var, check_name};
use crate::base::keys::problem::{Checked, Problem};
use crate::base::keys::shorthand::OneOrMany;
use crate::base::text;
use crate::cases::pipeline;
use crate::cases::template::{self, Expression, Template};
use crate::cases::value::Value;

const DRAWN_KINDS: &str =
    "`int`, `decimal`, `chars`, `bytes`, `choice`, `list`, `fields`, `shuffle`";

/// A variable. Give one of `int`, `decimal`, `chars`, `bytes`, `choice`, `list`, `fields`,
/// `shuffle`, `each`, `each_of`, `value` and `run`.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct VarTable {
    /// A whole number from `[lowest, highest]`. A bound may be an expression in quotes.
    pub int: Option<[BoundValue; 2]>,
    /// A decimal number from `[lowest, highest]`.
    pub decimal: Option<[f64; 2]>,
    /// Digits after the point of a `decimal`. The default is 2.
    pub places: Option<u8>,
    /// Text made of these characters; `a-z` is a range.
    pub chars: Option<String>,
    /// Binary data made of bytes from `[lowest, highest]`.
    pub bytes: Option<[u8; 2]>,
    /// One of these values.
    #[schemars(with = "Option<Vec<serde_json::Value>>")]
    pub choice: Option<Vec<Value>>,
    /// A list whose elements are drawn like this.
    pub list: Option<Box<VarTable>>,
    /// A record with these fields. Each is drawn or is a `value`, and may use those before it.
    pub fields: Option<IndexMap<String, VarTable>>,
    /// A list in a random order: the numbers of `[lowest, highest]`, or the elements of an expression.
    pub shuffle: Option<OneOrMany<BoundValue>>,
    /// No two elements of `chars`, `bytes` or `list` are equal. For records, `true` or a field's name.
    pub distinct: Option<KeyValue>,
    /// The elements of `chars`, `bytes` or `list` are in order. For records, `true` or a field's name.
    pub sorted: Option<KeyValue>,
    /// With `sorted`, the largest element comes first.
    pub descending: Option<bool>,
    /// An expression that must be true. It calls this value by its name, or `it`.
    #[serde(rename = "where")]
    pub condition: Option<String>,
    /// The length of `chars`, `bytes` or `list`: a number, an expression, or `[shortest, longest]`.
    pub len: Option<OneOrMany<BoundValue>>,
    /// Every whole number of `[lowest, highest]`, each in a case of its own.
    pub each: Option<[BoundValue; 2]>,
    /// Every one of these values, each in a case of its own.
    #[schemars(with = "Option<Vec<serde_json::Value>>")]
    pub each_of: Option<Vec<Value>>,
    /// An expression over other variables. In `call` it is a whole number, unless its last filter
    /// makes text or bytes; `flip` and `xor` keep a variable's type.
    pub value: Option<String>,
    /// What this program or pipeline of the reference prints.
    pub run: Option<String>,
    /// The input of `run`.
    pub stdin: Option<String>,
    /// Keep the output of `run` as bytes. Otherwise it is text, without its last newline.
    pub binary: Option<bool>,
}

#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(untagged, expecting = "expected `true`, or a field's name in quotes")]
pub(crate) enum KeyValue {
    Whole(bool),
    Field(String),
}

impl VarTable {
    pub(super) fn is_exhaustive(&self) -> bool {
        self.each.is_some() || self.each_of.is_some()
    }

    /// A key of this table or of its element that format 1 lacks.
    pub(super) fn key_of_format_2(&self) -> Option<&'static str> {
        let keys = [
            ("fields", self.fields.is_some()),
            ("shuffle", self.shuffle.is_some()),
            ("distinct", self.distinct.is_some()),
            ("sorted", self.sorted.is_some()),
            ("descending", self.descending.is_some()),
            ("where", self.condition.is_some()),
        ];
        match keys.into_iter().find(|(_, is_given)| *is_given) {
            Some((key, _)) => Some(key),
            None => self.list.as_ref()?.key_of_format_2(),
        }
    }

    /// The other variables that it uses. `name` is its own, unless it is a list's element.
    pub(super) fn mentioned_names(&self, name: Option<&str>) -> Vec<String> {
        let ranges = self.int.iter().chain(&self.each).flatten();
        let bounds = ranges.chain(self.len.iter().chain(&self.shuffle).flat_map(|len| len.iter()));
        let expressions = bounds.filter_map(|bound| match bound {
            BoundValue::Number(_) => None,
            BoundValue::Expression(source) => Some(source),
        });
        let mut names = Vec::new();
        for source in expressions.chain(&self.value) {
            names.extend(template::names_in_expression(source));
        }
        for source in self.run.iter().chain(&self.stdin) {
            names.extend(template::names_in_text(source));
        }
        if let Some(element) = &self.list {
            names.extend(element.mentioned_names(None));
        }
        let mut earlier = Vec::new();
        for (field, table) in self.fields.iter().flatten() {
            let used = table.mentioned_names(Some(field));
            names.extend(used.into_iter().filter(|used| !earlier.contains(&used)));
            earlier.push(field);
        }
        if let Some(source) = &self.condition {
            let (used, own) = (template::names_in_expression(source), self.own_names(name));
            names.extend(used.into_iter().filter(|used| !own.contains(&used.as_str())));
        }
        names
    }

    /// What its `where` may call its value and the value's fields.
    fn own_names<'a>(&'a self, name: Option<&'a str>) -> Vec<&'a str> {
        name.into_iter().chain([Condition::IT]).chain(self.field_names()).collect()
    }

    fn field_names(&self) -> impl Iterator<Item = &str> {
        self.fields.iter().flat_map(IndexMap::keys).map(String::as_str)
    }

    pub(super) fn condition(
        &self,
        name: Option<&str>,
        scope: &[&str],
    ) -> Checked<Option<Condition>> {
        let Some(source) = &self.condition else { return Ok(None) };
        let expression = Expression::new(source, &[scope, &self.own_names(name)].concat())?;
        let (subject, sees_fields) = (name.map(String::from), self.fields.is_some());
        Ok(Some(Condition { expression, subject, sees_fields }))
    }

    pub(super) fn resolve(
        &self,
        name: Option<&str>,
        scope: &[&str],
        programs: &[&str],
    ) -> Checked<Var> {
        self.check_keys()?;
        if let Some(range) = &self.each {
            return Ok(Var::Each(bounds(range, scope)?));
        }
        if let Some(options) = &self.each_of {
            return options_of("each_of", options).map(Var::EachOf);
        }
        if let Some(source) = &self.value {
            return Ok(Var::Computed(Expression::new(source, scope)?));
        }
        if let Some(line) = &self.run {
            return Ok(Var::Derived {
                stages: pipeline::pipeline(line, programs, Some(scope))?,
                stdin: Template::new(self.stdin.as_deref().unwrap_or_default(), Some(scope))?,
                binary: self.binary.unwrap_or_default(),
            });
        }
        let domain = self.domain(scope, programs)?;
        Ok(Var::Drawn(match self.condition(name, scope)? {
            Some(condition) => Domain::Where { domain: domain.into(), condition },
            None => domain,
        }))
    }

    fn domain(&self, scope: &[&str], programs: &[&str]) -> Checked<Domain> {
        let arrangement = self.arrangement()?;
        Ok(if let Some(range) = &self.int {
            Domain::Int(bounds(range, scope)?)
        } else if let Some(range) = self.decimal {
            decimal(range, self.places.unwrap_or(2))?
        } else if let Some(chars) = &self.chars {
            Domain::Text { alphabet: alphabet(chars)?, len: self.length(scope)?, arrangement }
        } else if let Some([lowest, highest]) = self.bytes {
            ordered(lowest.into(), highest.into())?;
            Domain::Bytes { lowest, highest, len: self.length(scope)?, arrangement }
        } else if let Some(table) = &self.list {
            let Var::Drawn(element) = table.resolve(None, scope, programs)? else {
                let hint = format!("use one of {DRAWN_KINDS} inside it");
                return Err(Problem::new("a list's elements must be drawn at random", hint));
            };
            Domain::List { element: element.into(), len: self.length(scope)?, arrangement }
        } else if let Some(tables) = &self.fields {
            record(tables, scope, programs)?
        } else if let Some(source) = &self.shuffle {
            shuffle(source, scope)?
        } else {
            Domain::Choice(options_of("choice", self.choice.as_deref().unwrap_or_default())?)
        })
    }

    fn arrangement(&self) -> Checked<Arrangement> {
        Ok(Arrangement {
            distinct: self.key("distinct", &self.distinct)?,
            sorted: self.key("sorted", &self.sorted)?,
            descending: self.descending.unwrap_or_default(),
        })
    }

    fn key(&self, key: &str, written: &Option<KeyValue>) -> Checked<Option<Key>> {
        let field = match written {
            None | Some(KeyValue::Whole(false)) => return Ok(None),
            Some(KeyValue::Whole(true)) => return Ok(Some(Key::Whole)),
            Some(KeyValue::Field(field)) => field,
        };
        let fields: Vec<&str> =
            self.list.iter().flat_map(|element| element.field_names()).collect();
        if fields.contains(&field.as_str()) {
            return Ok(Some(Key::Field(field.clone())));
        }
        let hint = match key {
            _ if !fields.is_empty() => text::suggest(field, fields.iter().copied()),
            "sorted" => {
                "write `sorted = true`, with `descending = true` for the largest first".into()
            }
            _ => format!("write `{key} = true`"),
        };
        Err(Problem::new(format!("the elements have no field `{field}`"), hint))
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
            self.fields.is_some(),
            self.shuffle.is_some(),
            self.each.is_some(),
            self.each_of.is_some(),
            self.value.is_some(),
            self.run.is_some(),
        ];
        if kinds.iter().filter(|given| **given).count() != 1 {
            return Err(Problem::new(
                "a variable must be of exactly one kind",
                format!("give one of {DRAWN_KINDS}, `each`, `each_of`, `value`, `run`"),
            ));
        }
        let is_sorted = !matches!(self.sorted, None | Some(KeyValue::Whole(false)));
        let strays = [
            ("distinct", self.distinct.is_some() && !has_length, "`chars`, `bytes` or `list`"),
            ("sorted", self.sorted.is_some() && !has_length, "`chars`, `bytes` or `list`"),
            ("descending", self.descending.is_some() && !is_sorted, "`sorted`"),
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

fn record(
    tables: &IndexMap<String, VarTable>,
    scope: &[&str],
    programs: &[&str],
) -> Checked<Domain> {
    if tables.is_empty() {
        return Err(Problem::new(
            "`fields` is empty",
            "write, say, `fields = { x = { int = [0, 9] } }`",
        ));
    }
    let (mut fields, mut scope) = (IndexMap::new(), scope.to_vec());
    for (name, table) in tables {
        check_name(name, "field")?;
        let field = match table.resolve(Some(name), &scope, programs)? {
            Var::Drawn(domain) => Field::Drawn(domain),
            Var::Computed(_) if table.condition.is_some() => {
                let message = format!("the field `{name}` is not drawn, so it cannot have `where`");
                return Err(Problem::new(message, "put the `where` beside `fields`"));
            }
            Var::Computed(expression) => Field::Computed(expression),
            _ => {
                let message = format!("the field `{name}` must be drawn at random or be a `value`");
                return Err(Problem::new(message, format!("use one of {DRAWN_KINDS}, `value`")));
            }
        };
        fields.insert(name.clone(), field);
        scope.push(name);
    }
    Ok(Domain::Record(fields))
}

fn shuffle(source: &[BoundValue], scope: &[&str]) -> Checked<Domain> {
    match source {
        [BoundValue::Expression(list)] => Expression::new(list, scope).map(Domain::Shuffled),
        [lowest, highest] => {
            bounds(&[lowest.clone(), highest.clone()], scope).map(Domain::ShuffledRange)
        }
        _ => {
            let hint = r#"write a range such as `[1, "n"]`, or a list in quotes such as `"xs"` or `"[2, 3, 5]"`"#;
            Err(Problem::new("this cannot be shuffled", hint))
        }
    }
}
