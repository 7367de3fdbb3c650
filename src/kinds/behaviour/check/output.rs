//! Compares a run's streams and output files with the reference's.

use indexmap::IndexSet;

use super::checker::{self, Submitted};
use crate::base::blob::Blob;
use crate::base::error::Error;
use crate::base::pattern::{is_pattern, matches};
use crate::build::Built;
use crate::cases::{Case, Example, OutputFile};
use crate::compare;
use crate::compare::comparison::Comparison;
use crate::kinds::behaviour::runner::{Observation, Runner};
use crate::results::{Cause, Mistake, Subject};
use crate::sandbox::Collected;

/// Of output far longer than expected, this much more is kept: enough to show where it goes wrong.
const SURPLUS_KEPT: usize = 16 << 10;

/// One thing to compare.
pub(super) struct Pair<'a> {
    pub subject: Subject,
    pub how: &'a Comparison,
    pub expected: &'a [u8],
    pub actual: &'a [u8],
    /// The stream that the output may have gone to by mistake.
    pub other: Option<(&'a str, &'a [u8])>,
}

pub(super) fn check_all(runner: &Runner, example: &Example, seen: &Observation) -> Built<()> {
    let (judging, answer) = (&runner.behaviour.judging, &example.answer);
    let stdout = Pair {
        subject: Subject::Stdout,
        how: &judging.stdout,
        expected: &answer.stdout,
        actual: &seen.stdout,
        other: Some(("stderr", &seen.stderr)),
    };
    stdout.check(runner, &example.case)?;
    check_files(runner, example, seen)?;
    let stderr = Pair {
        subject: Subject::Stderr,
        how: &judging.stderr,
        expected: &answer.stderr,
        actual: &seen.stderr,
        other: Some(("stdout", &seen.stdout)),
    };
    stderr.check(runner, &example.case)?;
    if !judging.output.is_judged() {
        return Ok(());
    }
    let (expected, actual) =
        ([&answer.stdout[..], &answer.stderr].concat(), [&seen.stdout[..], &seen.stderr].concat());
    let both = Pair {
        subject: Subject::BothStreams,
        how: &judging.output,
        expected: &expected,
        actual: &actual,
        other: None,
    };
    both.check(runner, &example.case)
}

/// The files that the test names come first, then those that the reference wrote, then any others.
fn check_files(runner: &Runner, example: &Example, seen: &Observation) -> Built<()> {
    let judging = &runner.behaviour.judging;
    let named = judging.files.keys().filter(|name| !is_pattern(name));
    let names: IndexSet<&String> =
        named.chain(example.answer.outputs.keys()).chain(seen.files.keys()).collect();
    // A record from before patterns holds no file for one, and so cannot say which are wrong.
    let is_recorded = |pattern: &String| {
        runner.context.recorded_outputs.iter().any(|file| matches(pattern, file.as_ref()))
    };
    let is_judged = |name: &String| {
        example.answer.outputs.contains_key(name)
            || judging
                .files
                .keys()
                .any(|key| key == name || (matches(key, name.as_ref()) && is_recorded(key)))
    };
    for name in names.into_iter().filter(|name| is_judged(name)) {
        if let Some(how) = judging.of_file(name) {
            let actual = seen.files.get(name).unwrap_or(&Collected::Missing);
            check_file(runner, example, name, how, actual)?;
        }
    }
    Ok(())
}

fn check_file(
    runner: &Runner,
    example: &Example,
    name: &str,
    how: &Comparison,
    actual: &Collected,
) -> Built<()> {
    let subject = Subject::File(name.into());
    let expected = example.answer.outputs.get(name);
    let wrong = |cause: Cause| {
        let expected = expected.map(|file| file.content.clone()).filter(|_| how.is_judged());
        let failure = Mistake::new(cause);
        Err(Mistake { subject: Some(subject.clone()), expected, no_diff: true, ..failure }.into())
    };
    let judges_modes = runner.behaviour.judging.modes;
    match (expected, actual) {
        _ if runner.mode.memcheck.is_some() && !how.is_judged() && !judges_modes => Ok(()),
        (None, Collected::Missing) => Ok(()),
        (None, _) => wrong(Cause::UnwantedFile(name.into())),
        (Some(_), Collected::Missing) => wrong(Cause::UnwrittenFile(name.into())),
        (Some(_), Collected::NotRegular) => wrong(Cause::NotAFile(name.into())),
        (
            Some(OutputFile { content: expected, mode: expected_mode }),
            Collected::File { content, mode },
        ) => {
            let pair = Pair { subject, how, expected, actual: content, other: None };
            pair.check(runner, &example.case)?;
            let mode = format!("{:03o}", mode & 0o777);
            match expected_mode.as_ref().filter(|expected| **expected != mode) {
                Some(expected) => {
                    let (file, expected) = (name.into(), expected.clone());
                    Err(Cause::WrongPermissions { file, expected, actual: mode }.into())
                }
                None => Ok(()),
            }
        }
    }
}

impl Pair<'_> {
    pub fn check(&self, runner: &Runner, case: &Case) -> Built<()> {
        let rejection = match self.how.checker() {
            None if compare::same(self.how, self.expected, self.actual) => return Ok(()),
            None => None,
            Some(line) => {
                let input = runner.behaviour.action.input(case).map_err(Error::grader)?.typed();
                let given = Submitted { input: &input, answer: self.expected, output: self.actual };
                match checker::check(
                    runner.context,
                    runner.build,
                    line,
                    runner.behaviour.limits,
                    &given,
                )? {
                    None => return Ok(()),
                    rejection => rejection,
                }
            }
        };
        let mut failure = Mistake::new(Cause::WrongOutput(self.subject.clone()));
        let actual = kept_of(self.actual, self.expected.len(), &mut failure.notes);
        if let Some(rejection) = rejection {
            failure
                .notes
                .extend(rejection.for_student.iter().flat_map(|text| text.lines()).map(Into::into));
            failure.staff_note = rejection.for_staff;
            failure.attention = rejection.doubt;
            failure.no_diff = true;
        } else if actual.len() == self.actual.len() {
            // Words about a part could be untrue of the whole.
            let explanation = compare::explain(self.how, self.expected, &actual, self.other);
            failure.claims = explanation.claims;
            failure.notes.extend(explanation.notes);
            failure.compared = explanation.compared;
            failure.no_diff = !explanation.diffable;
        }
        failure.subject = Some(self.subject.clone());
        failure.expected = Some(self.expected.into());
        failure.actual = Some(actual);
        Err(failure.into())
    }
}

/// The part of an output that a failure holds on to.
pub(super) fn kept_of(actual: &[u8], expected_length: usize, notes: &mut Vec<String>) -> Blob {
    let most = expected_length * 2 + SURPLUS_KEPT;
    let mut kept = Blob::from(&actual[..actual.len().min(most + 1)]);
    if kept.truncate(most) {
        notes.push(format!("only the first {} of its {} bytes are kept", kept.len(), actual.len()));
    }
    kept
}
