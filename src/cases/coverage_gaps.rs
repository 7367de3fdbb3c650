//! Where the cases of format 1 would let a common mistake pass.

use super::space::Scalar;
use super::value::{Value, Vars};
use super::var::{Domain, Drawing};
use super::{format1, groups};
use crate::cases::Blueprint;

/// What the test's `count` cases leave untried, each with its remedy. `vars_of` gives a case's values.
pub(crate) fn coverage_gaps(
    blueprint: Blueprint,
    count: usize,
    vars_of: &dyn Fn(usize) -> Option<Vars>,
) -> Vec<String> {
    if blueprint.drawing != Drawing::Format1 {
        return Vec::new();
    }
    let domains: Vec<_> =
        blueprint.vars.iter().map(|(name, var)| (&**name, var.domain())).collect();
    let mut gaps = Vec::new();
    let mut never_random = Vec::new();
    for (name, domain) in &domains {
        if domain.is_some_and(|domain| has_only_edges(domain, count)) {
            never_random.push(*name);
        }
    }
    if !never_random.is_empty() {
        gaps.push(format!(
            "no case has a random value of {}, because format 1 draws edge values such as 0 first; \
             raise `cases`, or set `format = 2` and record again",
            listed(&never_random)
        ));
    }
    for group in groups::find(&domains).iter().filter(|it| it.is_close && it.members.len() > 2) {
        let names: Vec<&str> = group.members.iter().map(|member| domains[*member].0).collect();
        if !(0..count).filter_map(vars_of).any(|vars| is_partly_tied(&names, &vars)) {
            gaps.push(format!(
                "no case makes some but not all of {} equal, so a program that is wrong on ties \
                 can pass; set `format = 2`, which draws ties, and record again",
                listed(&names)
            ));
        }
    }
    gaps
}

/// A variable whose every value is tried lacks nothing.
fn has_only_edges(domain: &Domain, count: usize) -> bool {
    match domain {
        Domain::Int(bounds) | Domain::Decimal { units: bounds, .. } => {
            match groups::fixed(bounds) {
                Some((lowest, highest)) => {
                    let edges = format1::scalar_edges(&Scalar::whole(lowest, highest)).len();
                    count <= edges && highest - lowest >= count as i128
                }
                // Its lowest and its highest value come first, whatever they are.
                None => count <= 2,
            }
        }
        Domain::Choice(options) => count == 1 && options.len() > 1,
        // The second case of a list is random.
        Domain::Text { alphabet, .. } => count == 1 && alphabet.len() > 1,
        Domain::Bytes { lowest, highest, .. } => count == 1 && lowest < highest,
        Domain::List { element, .. } => count == 1 && has_only_edges(element, 1),
        _ => false,
    }
}

fn is_partly_tied(names: &[&str], vars: &Vars) -> bool {
    let mut values: Vec<&Value> = names.iter().filter_map(|name| vars.get(*name)).collect();
    values.sort_by(|a, b| a.compare(b));
    values.dedup();
    1 < values.len() && values.len() < names.len()
}

fn listed(names: &[&str]) -> String {
    let quoted: Vec<String> = names.iter().map(|name| format!("`{name}`")).collect();
    match quoted.split_last() {
        Some((last, others)) if !others.is_empty() => format!("{} and {last}", others.join(", ")),
        _ => quoted.concat(),
    }
}
