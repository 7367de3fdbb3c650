//! Finds submissions that fail alike, and tests that nearly everyone fails alike.

use std::collections::BTreeSet;

use indexmap::IndexMap;

use crate::results::{Defect, Failure, Group, SubmissionResult, TestResult, Verdict};

/// Groups of two or more, largest first.
pub(crate) fn groups(submissions: &[SubmissionResult]) -> Vec<Group> {
    let mut alike: IndexMap<_, Vec<&SubmissionResult>> = IndexMap::new();
    for submission in submissions.iter().filter(|submission| !submission.has_fault()) {
        let tests = tests_to_group_by(submission);
        let results: Vec<_> =
            tests.iter().map(|test| (&test.rubric, &test.name, &test.signature)).collect();
        alike.entry((results, causes(submission, &tests))).or_default().push(submission);
    }
    alike.retain(|(results, _), members| !results.is_empty() && members.len() > 1);
    alike.sort_by(|_, a, _, b| b.len().cmp(&a.len()));
    let group = |members: Vec<&SubmissionResult>| {
        let mut tests = tests_to_group_by(members[0]);
        tests.sort_by_key(|test| test.failure.as_ref().map(Failure::bulk));
        Group {
            members: members.iter().map(|member| member.id.clone()).collect(),
            example: tests[0].failure.clone(),
            tests: tests.iter().map(|test| test.name.clone()).collect(),
        }
    };
    alike.into_values().map(group).collect()
}

/// What must agree besides the wrong results.
#[derive(PartialEq, Eq, Hash)]
enum Causes<'a> {
    /// Each kind of cause that was shown, and the shape of each line at which a run broke off.
    Known(BTreeSet<Defect>, BTreeSet<String>),
    /// The results say nothing of the cause, so only the very same files are known to share it.
    Unknown { digest: &'a str },
}

fn causes<'a>(submission: &'a SubmissionResult, tests: &[&TestResult]) -> Causes<'a> {
    let failures = || tests.iter().filter_map(|test| test.failure.as_ref());
    let findings = failures().flat_map(|failure| &failure.findings);
    let defects: BTreeSet<Defect> = findings.filter_map(|finding| finding.defect).collect();
    let silent: Vec<&Failure> =
        failures().filter(|failure| says_nothing_of_cause(failure)).collect();
    // Where a program ended without printing says nothing of why.
    let broken_off = silent.iter().filter(|failure| failure.verdict != Verdict::WrongOutput);
    let places = broken_off.filter_map(|failure| failure.findings.first()?.source.as_deref());
    let shapes: BTreeSet<String> = places.map(shape_of).collect();
    if !silent.is_empty() && shapes.is_empty() && defects.is_empty() {
        return Causes::Unknown { digest: &submission.digest };
    }
    Causes::Known(defects, shapes)
}

/// Any number of different mistakes end in a crash, a hang or no output at all.
fn says_nothing_of_cause(failure: &Failure) -> bool {
    use Verdict::{Crashed, MemoryError, MemoryLimit, OutputLimit, TimedOut, WrongOutput};
    match failure.verdict {
        Crashed | TimedOut | MemoryLimit | OutputLimit | MemoryError => true,
        WrongOutput => failure.actual.as_ref().is_some_and(|output| output.is_empty()),
        _ => false,
    }
}

/// A line of code without its names, spacing and braces.
fn shape_of(line: &str) -> String {
    let is_name = |byte: &u8| byte.is_ascii_alphabetic() || *byte == b'_';
    let runs = line.as_bytes().chunk_by(|a, b| is_name(a) && is_name(b));
    let signs = runs.map(|run| if is_name(&run[0]) { '_' } else { char::from(run[0]) });
    signs.filter(|sign| !sign.is_whitespace() && !"{}".contains(*sign)).collect()
}

/// The failed tests of behaviour; broken rules only if there are none. A missing read-me does not
/// make a bug another bug.
fn tests_to_group_by(submission: &SubmissionResult) -> Vec<&TestResult> {
    let failed = submission.tests.iter().filter(|test| test.failure.is_some() && !test.terms.flag);
    // What merely follows from a mistake depends on the student's other code.
    let failed = failed.filter(|test| test.follow_through.is_none());
    let (rules, behaviour): (Vec<_>, Vec<_>) = failed.partition(|test| test.rule);
    if behaviour.is_empty() { rules } else { behaviour }
}

/// A warning if three in four meet the same error in building, as when this machine lacks a library.
pub(crate) fn suspect_build(submissions: &[SubmissionResult]) -> Option<String> {
    let mut counts: IndexMap<&String, (usize, &Failure)> = IndexMap::new();
    for submission in submissions {
        let mut unbuilt = submission.tests.iter().filter_map(|test| {
            let failure = test.failure.as_ref().filter(|it| it.verdict == Verdict::BuildFailed)?;
            Some((test.signature.as_ref()?, failure))
        });
        if let Some((signature, failure)) = unbuilt.next() {
            counts.entry(signature).or_insert((0, failure)).0 += 1;
        }
    }
    let (most, failure) = counts.into_values().max_by_key(|(count, _)| *count)?;
    let cause = failure.findings.first().map_or(&failure.cause, |finding| &finding.message);
    is_nearly_all(most, submissions.len()).then(|| {
        format!(
            "{most} of {} submissions fail to build in the same way: {cause}; if this machine lacks \
             something, install it and grade with `--rerun`",
            submissions.len()
        )
    })
}

fn is_nearly_all(count: usize, of: usize) -> bool {
    count >= 3 && count * 4 >= of * 3
}

/// A warning for each test that three in four of those who could run it fail with the same result.
pub(crate) fn suspect_tests(submissions: &[SubmissionResult]) -> Vec<String> {
    let tests = submissions.iter().map(|submission| submission.tests.len()).min().unwrap_or(0);
    let warning = |index: usize| {
        let results = submissions.iter().map(|submission| &submission.tests[index]);
        let did_not_run = [Verdict::BuildFailed, Verdict::MissingFile, Verdict::GraderError];
        let ran: Vec<&TestResult> =
            results.filter(|test| !did_not_run.contains(&test.outcome())).collect();
        let mut counts: IndexMap<&String, usize> = IndexMap::new();
        for signature in ran.iter().filter_map(|test| test.signature.as_ref()) {
            *counts.entry(signature).or_default() += 1;
        }
        let most = counts.into_values().max().filter(|most| is_nearly_all(*most, ran.len()))?;
        if ran[0].rule {
            let (all, name) = (ran.len(), &ran[0].name);
            return Some(format!(
                "{most} of {all} submissions break the rule `{name}`; check that the handout asks for it"
            ));
        }
        Some(format!(
            "{most} of {} submissions fail the test `{}` with the same answer; the spec or the reference may be wrong",
            ran.len(),
            ran[0].name,
        ))
    };
    (0..tests).filter_map(warning).collect()
}
