//! Which failure to fix first, and which others only repeat it.

use super::{shares, words};
use crate::results::{Defect, Failure, Finding, SubmissionResult, TestResult, Verdict};

/// The failed tests, in lists that share one cause. The first test of the first list is the one to
/// start with.
pub(super) fn by_cause(result: &SubmissionResult) -> Vec<Vec<&TestResult>> {
    let mut failed: Vec<(&TestResult, &Failure)> = Vec::new();
    for test in result.tests.iter().filter(|test| test.has_failed()) {
        failed.extend(test.failure.as_ref().map(|failure| (test, failure)));
    }
    failed.sort_by_key(|(test, failure)| urgency(test, failure));
    let mut causes: Vec<(&Failure, Vec<&TestResult>)> = Vec::new();
    for (test, failure) in failed {
        let repeats = |(first, tests): &&mut (&Failure, Vec<&TestResult>)| {
            // A near miss has terms and a hint of its own.
            let is_peer = test.is_excused() == tests[0].is_excused();
            shares::is_same_slip(test, tests[0]) || (is_peer && has_same_cause(failure, first))
        };
        match causes.iter_mut().find(repeats) {
            Some((_, tests)) => tests.push(test),
            None => causes.push((failure, vec![test])),
        }
    }
    causes.into_iter().map(|(_, tests)| tests).collect()
}

/// The test to start with, if there is a choice.
pub(super) fn first_to_fix(result: &SubmissionResult) -> Option<&TestResult> {
    let causes = by_cause(result);
    let first = *causes.first()?.first()?;
    let is_the_students = first.verdict != Verdict::GraderError && !first.terms.flag;
    (is_the_students && causes.iter().flatten().count() > 1).then_some(first)
}

/// Lower comes first. Among equals the rubric's order decides, since later items tend to build on
/// earlier ones.
fn urgency(test: &TestResult, failure: &Failure) -> u8 {
    match failure.verdict {
        _ if test.terms.flag => 9,
        Verdict::GraderError => 8,
        _ if test.follow_through.is_some() => 7,
        Verdict::MissingFile | Verdict::BuildFailed if !test.rule => 0,
        _ if test.rule => 6,
        _ if test.is_excused() => 5,
        _ if test.terms.hidden => 4,
        _ => match shown_cause(failure).and_then(|finding| finding.defect) {
            // It garbles whatever calls the function.
            Some(Defect::WrongTypes) => 1,
            Some(_) => 2,
            None => 3,
        },
    }
}

fn shown_cause(failure: &Failure) -> Option<&Finding> {
    failure.findings.iter().find(|finding| finding.defect.is_some())
}

/// Whether `failure` says just what `shown` does.
pub(super) fn is_identical(failure: &Failure, shown: &Failure) -> bool {
    let is_whole = failure.case.is_none() || failure.verdict == Verdict::BuildFailed;
    is_whole && has_same_words(failure, shown) && has_same_output(failure, shown)
}

/// Whether `failure` would tell a reader of `shown` nothing new.
pub(super) fn has_same_cause(failure: &Failure, shown: &Failure) -> bool {
    let place = |finding: &Finding| (finding.file.clone(), finding.line, finding.defect);
    if let Some((own, other)) = shown_cause(failure).zip(shown_cause(shown)) {
        return place(own) == place(other);
    }
    if failure.verdict != shown.verdict {
        return false;
    }
    let program = |failure: &Failure| {
        failure.command.as_ref().and_then(|line| line.split(' ').next().map(String::from))
    };
    let is_same_program = failure.command.is_some() && program(failure) == program(shown);
    let first_place = |failure: &Failure| failure.findings.first().map(place);
    let is_alike = match failure.verdict {
        Verdict::BuildFailed => false,
        Verdict::WrongOutput => {
            is_same_program && failure.only_form && failure.notes.first() == shown.notes.first()
        }
        Verdict::RuleBroken => failure.findings.first() == shown.findings.first(),
        _ => first_place(failure) == first_place(shown),
    };
    let has_evidence = failure.only_form || !failure.findings.is_empty();
    (is_alike && has_evidence) || is_identical(failure, shown)
}

fn has_same_words(a: &Failure, b: &Failure) -> bool {
    (a.verdict, &a.cause, &a.findings) == (b.verdict, &b.cause, &b.findings)
}

fn has_same_output(a: &Failure, b: &Failure) -> bool {
    (&a.expected, &a.actual, &a.stderr) == (&b.expected, &b.actual, &b.stderr)
}

/// For reports that list every test alike.
pub(super) fn advice(result: &SubmissionResult) -> Option<String> {
    let test = first_to_fix(result)?;
    Some(format!("Start with the test \"{}\". {}", test.name, headline(test.failure.as_ref()?)))
}

/// The one line that says most about a failure.
pub(super) fn headline(failure: &Failure) -> String {
    let has_place = matches!(failure.verdict, Verdict::RuleBroken | Verdict::BuildFailed);
    let finding = shown_cause(failure).or(failure.findings.first().filter(|_| has_place));
    match (finding, failure.notes.first()) {
        (Some(finding), _) => match words::place(finding) {
            Some(place) => format!("{place}: {}", finding.message),
            None => words::capitalised(&finding.message),
        },
        (None, Some(note)) if failure.described && failure.call.is_none() => {
            words::capitalised(note)
        }
        _ => words::capitalised(&failure.cause),
    }
}
