//! Compares the values of a function test. Each is a line: `statement = value`.

use super::output::Pair;
use crate::build::Built;
use crate::cases::Example;
use crate::compare;
use crate::compare::comparison::Comparison;
use crate::kinds::behaviour::runner::{Observation, Runner};
use crate::results::{Cause, Failed, Subject};

pub(super) fn check(runner: &Runner, example: &Example, seen: &Observation) -> Built<()> {
    let how = &runner.behaviour.judging.values;
    let (expected, actual) = (&example.answer.values[..], &seen.values[..]);
    let pair = Pair { subject: Subject::Values, how, expected, actual, other: None };
    let mut outcome = pair.check(runner, &example.case);
    let [expected, actual] = [expected, actual].map(String::from_utf8_lossy);
    if let Err(Failed::Mistake(mistake)) = &mut outcome
        && how.checker().is_none()
        && let wrong = wrong_values(how, &expected, &actual)
        && let Some(&[statement, expected, actual]) = wrong.first()
    {
        let pairs: Vec<_> = wrong.iter().map(|[_, e, a]| (in_hex(e), in_hex(a))).collect();
        mistake.claims = compare::value_claims(&pairs);
        mistake.notes.clear();
        let [statement, expected, actual] = [statement, expected, actual].map(String::from);
        mistake.cause = Cause::WrongValue { statement, expected, actual };
    }
    outcome
}

/// Each statement with its expected and its actual value, for as long as the statements are the same.
fn wrong_values<'a>(how: &Comparison, expected: &'a str, actual: &'a str) -> Vec<[&'a str; 3]> {
    let differs = |(a, b): &(&str, &str)| !compare::same(how, a.as_bytes(), b.as_bytes());
    let parts = |(expected, actual): (&'a str, &'a str)| {
        let (statement, expected) = expected.split_once(" = ")?;
        let (same_statement, actual) = actual.split_once(" = ")?;
        (statement == same_statement).then_some([statement, expected, actual])
    };
    expected.lines().zip(actual.lines()).filter(differs).map_while(parts).collect()
}

/// A byte is shown as `225 (0xe1)` and a character as `'A' (0x41)`; the bits are read from the second form.
fn in_hex(value: &str) -> &str {
    let parts = value.strip_suffix(')').and_then(|value| value.rsplit_once(" ("));
    parts.filter(|(_, hex)| hex.starts_with("0x")).map_or(value, |(_, hex)| hex)
}
