//! What the failing inputs of a test share and the passing ones lack.

mod describe;
#[cfg(test)]
mod tests;

use std::collections::HashSet;

use indexmap::{IndexMap, IndexSet};

use super::Case;
use crate::base::digest;

/// What can be said of one input.
#[derive(Debug, Default)]
struct Traits {
    /// Clauses that are true of it, such as "two of the numbers are equal".
    facts: IndexSet<String>,
    /// Such as "the length of the input".
    measures: IndexMap<String, i128>,
}

/// Something that is true of every failing input.
#[derive(Debug, PartialEq)]
pub(crate) struct SharedTrait {
    pub clause: String,
    pub failing: usize,
    /// Of the inputs that pass, how many have the trait and how many lack it.
    pub passing_with: usize,
    pub passing_without: usize,
}

/// The trait that sets the failing cases apart best. Each case comes with whether it failed.
pub(crate) fn shared_by_failures(cases: &[(&Case, bool)]) -> Option<SharedTrait> {
    let mut seen = HashSet::new();
    let distinct = cases.iter().filter(|(case, failed)| seen.insert((digest::of(case), *failed)));
    let (cases, verdicts): (Vec<&Case>, Vec<bool>) = distinct.copied().unzip();
    let (mut failing, mut passing) = (Vec::new(), Vec::new());
    for (traits, failed) in describe::all(&cases).into_iter().zip(verdicts) {
        if failed { &mut failing } else { &mut passing }.push(traits);
    }
    let first = failing.first()?;
    let mut candidates: Vec<(String, usize)> = Vec::new();
    for fact in &first.facts {
        let count = |all: &[Traits]| all.iter().filter(|one| one.facts.contains(fact)).count();
        if count(&failing) == failing.len() {
            candidates.push((fact.clone(), count(&passing)));
        }
    }
    for name in first.measures.keys() {
        let values = |all: &[Traits]| -> Option<Vec<i128>> {
            all.iter().map(|one| one.measures.get(name).copied()).collect()
        };
        if let Some((failing, passing)) = values(&failing).zip(values(&passing)) {
            candidates.extend(conditions(name, &failing, &passing));
        }
    }
    let (clause, passing_with) = candidates.into_iter().min_by_key(|(_, passing)| *passing)?;
    let passing_without = passing.len() - passing_with;
    // A trait that mostly passes is no lead.
    (passing_with <= 2 * failing.len() && passing_without > 0).then_some(SharedTrait {
        clause,
        failing: failing.len(),
        passing_with,
        passing_without,
    })
}

/// The conditions on a measure that all `failing` values meet, each with how many `passing` do.
fn conditions(name: &str, failing: &[i128], passing: &[i128]) -> Vec<(String, usize)> {
    let mut found = Vec::new();
    let mut offer = |words: String, holds: &dyn Fn(i128) -> bool| {
        if failing.iter().all(|value| holds(*value)) {
            found
                .push((format!("{name} {words}"), passing.iter().filter(|it| holds(**it)).count()));
        }
    };
    let (Some(&least), Some(&most)) = (failing.iter().min(), failing.iter().max()) else {
        return Vec::new();
    };
    offer(format!("is {least}"), &|value| value == least);
    offer("is negative".into(), &|value| value < 0);
    // The true bound lies between the last value that passes and the first that fails.
    if let Some(&bound) = passing.iter().filter(|value| **value < least).max() {
        offer(format!("is more than {bound}"), &|value| value > bound);
    }
    if let Some(&bound) = passing.iter().filter(|value| **value > most).min() {
        offer(format!("is less than {bound}"), &|value| value < bound);
    }
    if least != most {
        offer("is odd".into(), &|value| value % 2 != 0);
        offer("is even".into(), &|value| value % 2 == 0);
        for step in [3, 4, 8, 10, 16] {
            offer(format!("is a multiple of {step}"), &|value| value % step == 0);
            offer(format!("is not a multiple of {step}"), &|value| value % step != 0);
        }
    }
    found
}

impl SharedTrait {
    /// How likely all failures would be to have it, if they fell on the inputs at random.
    pub fn chance(&self) -> f64 {
        let with = self.failing + self.passing_with;
        let all = with + self.passing_without;
        (0..self.failing).map(|drawn| (with - drawn) as f64 / (all - drawn) as f64).product()
    }

    /// A few hundred traits are tried, so one in ten thousand leaves little room for chance.
    pub fn is_convincing(&self) -> bool {
        self.chance() < 1e-4
    }

    /// `event` is what happens on the failing inputs, such as "it fails".
    pub fn sentence(&self, event: &str) -> String {
        let Self { clause, failing, passing_with, passing_without } = self;
        let with = failing + passing_with;
        let share = if *passing_with == 0 { "all".into() } else { format!("{failing} of") };
        format!(
            "{event} only when {clause}: on {share} {with} such inputs that were tried, and on none \
             of {passing_without} others"
        )
    }
}
