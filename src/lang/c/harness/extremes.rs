//! Whether a list with computed bounds can hold a number beyond an `int`. The driver is written
//! before any case is drawn, so the bounds are tried with each variable at its ends.

use indexmap::IndexMap;

use crate::cases::value::{Bindings, Value, Vars};
use crate::cases::var::{Bound, Bounds, Domain, Var};

/// Past this many combinations, further variables take their two ends in turn.
const MOST_SAMPLES: usize = 64;
const LONGEST_SAMPLE: i128 = 1000;

pub(super) fn exceeds_int(name: &str, vars: &IndexMap<String, Var>) -> bool {
    let Some((index, _, Var::Drawn(domain))) = vars.get_full(name) else { return false };
    let element = &match domain.without_condition() {
        Domain::List { element, .. } => element.without_condition().clone(),
        Domain::ShuffledRange(range) => Domain::Int(range.clone()),
        Domain::Shuffled(list) => {
            return vars.keys().any(|other| list.uses(other) && exceeds_int(other, vars));
        }
        _ => return false,
    };
    if !matches!(
        element,
        Domain::Int(Bounds(Bound::Computed(_), _) | Bounds(_, Bound::Computed(_)))
    ) {
        return false;
    }
    let mut samples = vec![Vars::new()];
    for (name, var) in vars.iter().take(index) {
        let may_double = samples.len() < MOST_SAMPLES;
        let mut next = Vec::new();
        for (number, sample) in samples.iter().enumerate() {
            for is_high in
                [false, true].into_iter().filter(|&it| may_double || it == (number % 2 == 1))
            {
                let mut sample = sample.clone();
                sample.extend(end_of_var(var, is_high, &sample).map(|value| (name.clone(), value)));
                next.push(sample);
            }
        }
        next.dedup();
        samples = next;
    }
    samples.iter().any(|sample| {
        let mut ends = [false, true].into_iter().filter_map(|it| end_of(element, it, sample));
        ends.any(|end| matches!(end, Value::Int(n) if i32::try_from(n).is_err()))
    })
}

fn end_of_var(var: &Var, is_high: bool, sample: &Vars) -> Option<Value> {
    match var {
        Var::Drawn(domain) => end_of(domain, is_high, sample),
        Var::Each(bounds) => end_of_bounds(bounds, is_high, sample).map(Value::Int),
        Var::EachOf(options) => end_of(&Domain::Choice(options.clone()), is_high, sample),
        Var::Computed(expression) => expression.evaluate(&Bindings::new(sample)).ok(),
        _ => None,
    }
}

fn end_of(domain: &Domain, is_high: bool, sample: &Vars) -> Option<Value> {
    match domain.without_condition() {
        Domain::Int(bounds) => end_of_bounds(bounds, is_high, sample).map(Value::Int),
        Domain::Choice(options) => {
            let further = |a: &Value, b: &Value| {
                if is_high { a.compare(b).is_gt() } else { a.compare(b).is_lt() }
            };
            options.iter().reduce(|end, next| if further(next, end) { next } else { end }).cloned()
        }
        Domain::List { element, len, .. } => {
            let length = end_of_bounds(len, is_high, sample)?.clamp(0, LONGEST_SAMPLE);
            Some(Value::List(vec![end_of(element, is_high, sample)?; length as usize]))
        }
        _ => None,
    }
}

fn end_of_bounds(Bounds(low, high): &Bounds, is_high: bool, sample: &Vars) -> Option<i128> {
    match if is_high { high } else { low } {
        Bound::Fixed(n) => Some((*n).into()),
        Bound::Computed(expression) => match expression.evaluate(&Bindings::new(sample)) {
            Ok(Value::Int(n)) => Some(n),
            _ => None,
        },
    }
}
