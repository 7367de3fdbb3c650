//! Judges a wrong output again, by each of the test's more lenient comparisons.

use super::case::check_all;
use crate::build::{Built, unless_students};
use crate::cases::Example;
use crate::compare::{self, comparison::Comparison};
use crate::kinds::behaviour::Behaviour;
use crate::kinds::behaviour::judging::Judging;
use crate::kinds::behaviour::runner::{Observation, Runner};
use crate::results::{Failed, Verdict};
use crate::sandbox::{Collected, Ending};

/// `failed`, with the name of its near miss if it is one. A crash or a hang never is.
pub(super) fn mark(
    runner: &Runner,
    example: &Example,
    seen: &Observation,
    failed: Failed,
) -> Failed {
    let Failed::Mistake(mut mistake) = failed else { return failed };
    if matches!(mistake.verdict(), Verdict::WrongOutput | Verdict::WrongExit) {
        match find(runner, example, seen) {
            Ok(name) => mistake.near_miss = name,
            Err(fault) => return fault,
        }
    }
    Failed::Mistake(mistake)
}

/// The name of the first near miss under which the case passes.
fn find(runner: &Runner, example: &Example, seen: &Observation) -> Built<Option<String>> {
    for allowance in &runner.behaviour.near_misses {
        let judging = &allowance.judging;
        if is_plainly_wrong(judging, example, seen) || finds_nothing_to_judge(judging, example) {
            continue;
        }
        let behaviour = &Behaviour { judging: judging.clone(), ..runner.behaviour.clone() };
        let lenient = Runner { behaviour, ..runner.clone() };
        if !passes(&lenient, example, seen)? {
            continue;
        }
        // Where silence is the right answer, a near miss gives nothing that absent code lacks.
        let idle = doing_nothing(example, seen);
        if !passes(&lenient, example, &idle)? || passes(runner, example, &idle)? {
            return Ok(Some(allowance.name.clone()));
        }
    }
    Ok(None)
}

fn passes(runner: &Runner, example: &Example, seen: &Observation) -> Built<bool> {
    Ok(unless_students(check_all(runner, example, seen))?.is_some())
}

/// The run of a program that prints nothing, leaves the case's files alone and exits with 0.
fn doing_nothing(example: &Example, seen: &Observation) -> Observation {
    let given = example.case.input().map_or(&[][..], |input| &input.files);
    let judged = given.iter().filter(|file| seen.files.contains_key(&file.name));
    let files = judged.map(|file| {
        let mode = file.mode.as_ref().and_then(|mode| u32::from_str_radix(mode, 8).ok());
        let untouched =
            Collected::File { content: file.content.to_vec(), mode: mode.unwrap_or(0o644) };
        (file.name.clone(), untouched)
    });
    Observation {
        ending: Ending::Exited(0),
        stdout: Vec::new(),
        stderr: Vec::new(),
        values: Vec::new(),
        files: files.collect(),
        steps_done: 0,
        ..seen.clone()
    }
}

/// Spares most wrong cases a second explanation of their difference.
fn is_plainly_wrong(judging: &Judging, example: &Example, seen: &Observation) -> bool {
    let differs = |how: &Comparison, expected: &[u8], actual: &[u8]| {
        how.checker().is_none() && !compare::same(how, expected, actual)
    };
    differs(&judging.stdout, &example.answer.stdout, &seen.stdout)
        || differs(&judging.values, &example.answer.values, &seen.values)
}

/// Whether the slip is all that the test judges, or a pattern extracts nothing from the expected
/// output and so would pass any wrong one like it.
fn finds_nothing_to_judge(judging: &Judging, example: &Example) -> bool {
    if !judging.judges_output() && judging.files.is_empty() {
        return true;
    }
    let answer = &example.answer;
    let both = [&answer.stdout[..], &answer.stderr].concat();
    let streams = [
        (&judging.stdout, &answer.stdout[..]),
        (&judging.stderr, &answer.stderr[..]),
        (&judging.values, &answer.values[..]),
        (&judging.output, &both[..]),
    ];
    let files = answer.outputs.iter();
    let files = files.filter_map(|(name, file)| Some((judging.of_file(name)?, &file.content[..])));
    streams.into_iter().chain(files).any(|(how, expected)| compare::vacuous(how, expected))
}
