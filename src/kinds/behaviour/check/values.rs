//! Compares the values of a function test. Each is a line: `statement = value`.

use super::output::Pair;
use crate::build::Built;
use crate::cases::Example;
use crate::compare;
use crate::kinds::behaviour::runner::{Observation, Runner};
use crate::results::Verdict;

const LONGEST_IN_A_SENTENCE: usize = 24;

pub(super) fn check(runner: &Runner, example: &Example, seen: &Observation) -> Built<()> {
    let how = &runner.behaviour.judging.values;
    let (expected, actual) = (&example.answer.values[..], &seen.values[..]);
    let cause = "a value is not what was expected";
    let pair = Pair { subject: "values", cause, how, expected, actual, other: None };
    pair.check(runner, &example.case).map_err(|mut failure| {
        let [expected, actual] = [expected, actual].map(String::from_utf8_lossy);
        let differs = |(a, b): &(&str, &str)| !compare::same(how, a.as_bytes(), b.as_bytes());
        let first = expected.lines().zip(actual.lines()).find(differs);
        if let Some((Some((statement, expected)), Some((same_statement, actual)))) =
            first.map(|(a, b)| (a.split_once(" = "), b.split_once(" = ")))
            && statement == same_statement
            && failure.verdict == Verdict::WrongOutput
            && how.checker().is_none()
        {
            failure.cause = match expected.len().max(actual.len()) {
                ..=LONGEST_IN_A_SENTENCE => {
                    format!("`{statement}` is {actual}, but should be {expected}")
                }
                _ => format!("`{statement}` is not what was expected"),
            };
            failure.notes = notes(in_hex(expected), in_hex(actual));
        }
        failure
    })
}

fn notes(expected: &str, actual: &str) -> Vec<String> {
    match (expected.parse::<u64>(), actual.parse::<u64>()) {
        // A single bit that is wrong is not "off by one".
        (Ok(0 | 1), Ok(0 | 1)) => Vec::new(),
        (Ok(e @ 256..), Ok(a @ 256..)) if (e ^ a).is_power_of_two() && e ^ a > 1 => {
            vec![format!(
                "in binary the two differ only in bit {} (bit 0 is the lowest)",
                (e ^ a).ilog2()
            )]
        }
        _ => compare::value_notes(expected, actual),
    }
}

/// A byte is shown as `225 (0xe1)` and a character as `'A' (0x41)`; the bits are read from the second form.
fn in_hex(value: &str) -> &str {
    let parts = value.strip_suffix(')').and_then(|value| value.rsplit_once(" ("));
    parts.filter(|(_, hex)| hex.starts_with("0x")).map_or(value, |(_, hex)| hex)
}
