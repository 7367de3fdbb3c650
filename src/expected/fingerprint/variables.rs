//! A test's variables, as its fingerprint digests them.

use indexmap::IndexMap;
use serde_json::Value as Json;

use super::json::{array, tagged, value, without_unset};
use super::settings::{stage, template};
use crate::spec::var::{Bound, Bounds, Domain, Var};

pub(super) fn all(vars: &IndexMap<String, Var>) -> Json {
    without_unset(vars.iter().map(|(name, var)| (name.as_str(), variable(var))))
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
        Domain::Text { alphabet, len } => {
            let alphabet = array(alphabet, |letter| letter.to_string().into());
            tagged("text", without_unset([("alphabet", alphabet), ("len", bounds(len))]))
        }
        Domain::Bytes { lowest, highest, len } => {
            let fields = [
                ("lowest", (*lowest).into()),
                ("highest", (*highest).into()),
                ("len", bounds(len)),
            ];
            tagged("bytes", without_unset(fields))
        }
        Domain::Choice(options) => tagged("choice", array(options, value)),
        Domain::List { element, len } => {
            tagged("list", without_unset([("element", domain(element)), ("len", bounds(len))]))
        }
    }
}

fn bounds(bounds: &Bounds) -> Json {
    let Bounds(lowest, highest) = bounds;
    array([lowest, highest], |bound| match bound {
        Bound::Fixed(n) => (*n).into(),
        Bound::Computed(expression) => expression.source().into(),
    })
}
