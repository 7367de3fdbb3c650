//! A test's variables, as its fingerprint digests them.

use indexmap::IndexMap;
use serde_json::Value as Json;

use crate::cases::json::{array, optional, stage, tagged, template, value, without_unset};
use crate::cases::var::{Arrangement, Bound, Bounds, Condition, Domain, Drawing, Field, Key, Var};

pub(super) fn all(vars: &IndexMap<String, Var>) -> Json {
    without_unset(vars.iter().map(|(name, var)| (name.as_str(), variable(var))))
}

/// What format 2 adds to a test. `None` if the test has the cases that it would have in format 1.
pub(super) fn format_2(drawing: Drawing, conditions: &IndexMap<String, Condition>) -> Option<Json> {
    let drawing = match drawing {
        Drawing::Format1 if conditions.is_empty() => return None,
        Drawing::Format1 => Json::Null,
        Drawing::Format2 => 2.into(),
    };
    let conditions = conditions.iter().map(|(name, it)| (name.as_str(), condition(it)));
    Some(without_unset([("drawing", drawing), ("where", without_unset(conditions))]))
}

fn variable(var: &Var) -> Json {
    match var {
        Var::Drawn(of) => tagged("drawn", domain(of)),
        Var::Each(range) => tagged("each", bounds(range)),
        Var::EachOf(options) => tagged("each_of", array(options, value)),
        Var::Computed(expression) => tagged("computed", expression.source().into()),
        Var::Derived { stages, stdin, binary } => {
            let fields = [
                ("stages", array(stages, stage)),
                ("stdin", template(stdin)),
                ("binary", (*binary).into()),
            ];
            tagged("derived", without_unset(fields))
        }
    }
}

fn domain(of: &Domain) -> Json {
    match of {
        Domain::Int(range) => tagged("int", bounds(range)),
        Domain::Decimal { units, places } => {
            let fields = [("units", bounds(units)), ("places", (*places).into())];
            tagged("decimal", without_unset(fields))
        }
        Domain::Text { alphabet, len, arrangement } => {
            let alphabet = array(alphabet, |letter| letter.to_string().into());
            tagged("text", sequence([("alphabet", alphabet)], len, arrangement))
        }
        Domain::Bytes { lowest, highest, len, arrangement } => {
            let range = [("lowest", (*lowest).into()), ("highest", (*highest).into())];
            tagged("bytes", sequence(range, len, arrangement))
        }
        Domain::Choice(options) => tagged("choice", array(options, value)),
        Domain::List { element, len, arrangement } => {
            tagged("list", sequence([("element", domain(element))], len, arrangement))
        }
        Domain::Record(fields) => tagged(
            "fields",
            without_unset(fields.iter().map(|(name, it)| (name.as_str(), field(it)))),
        ),
        Domain::ShuffledRange(range) => tagged("shuffle", bounds(range)),
        Domain::Shuffled(list) => tagged("shuffle", list.source().into()),
        Domain::Where { domain: all, condition: only } => {
            without_unset([("domain", domain(all)), ("where", condition(only))])
        }
    }
}

fn sequence<'a>(
    elements: impl IntoIterator<Item = (&'a str, Json)>,
    len: &Bounds,
    arrangement: &Arrangement,
) -> Json {
    let Arrangement { distinct, sorted, descending } = arrangement;
    let key = |key: &Key| match key {
        Key::Whole => true.into(),
        Key::Field(name) => name.as_str().into(),
    };
    without_unset(elements.into_iter().chain([
        ("len", bounds(len)),
        ("distinct", optional(distinct, key)),
        ("sorted", optional(sorted, key)),
        ("descending", (*descending).into()),
    ]))
}

fn field(field: &Field) -> Json {
    match field {
        Field::Drawn(of) => tagged("drawn", domain(of)),
        Field::Computed(expression) => tagged("computed", expression.source().into()),
    }
}

fn condition(condition: &Condition) -> Json {
    // The other two follow from where it stands.
    let Condition { expression, subject: _, sees_fields: _ } = condition;
    expression.source().into()
}

fn bounds(bounds: &Bounds) -> Json {
    let Bounds(lowest, highest) = bounds;
    array([lowest, highest], |bound| match bound {
        Bound::Fixed(n) => (*n).into(),
        Bound::Computed(expression) => expression.source().into(),
    })
}
