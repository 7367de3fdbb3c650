//! One submission for a terminal: each rubric item with its points, and each failure once.

use unicode_width::UnicodeWidthStr;

use super::escape::Size;
use super::page::{BAD, FAINT, GOOD, NOTICE, PLAIN, Page, STRONG, padded, paint, safe};
use super::{failure, shares, words};
use crate::results::{Failure, ItemResult, StudentView, SubmissionResult, TestResult, Verdict};

/// More failures than this at once help nobody.
const EXPLAINED_IN_BRIEF: usize = 5;

/// What a report on one submission needs besides the result.
pub(crate) struct ReportOptions<'a> {
    pub lab: &'a str,
    pub size: Size,
    /// Only some tests were chosen, so there is no score.
    pub is_partial: bool,
    /// The labgrade command that shows one test's failure in full.
    pub command_for: &'a dyn Fn(&TestResult) -> Option<String>,
}

pub(crate) fn render(result: &StudentView, options: &ReportOptions) -> String {
    render_for_staff(result, options)
}

/// Shows all that `result` holds, including hidden tests and notes for staff.
pub(crate) fn render_for_staff(result: &SubmissionResult, options: &ReportOptions) -> String {
    let mut page = Page::default();
    page.sentence(STRONG, "", &format!("{}: {}", options.lab, result.id));
    for note in &words::notes(result) {
        page.sentence(NOTICE, "note: ", note);
    }
    page.gap();
    let is_shown = |item: &&ItemResult| {
        !options.is_partial || result.tests_of(&item.id).any(TestResult::was_run)
    };
    let width =
        result.rubric.iter().map(|item| safe(item.label()).width()).max().unwrap_or(0).min(64);
    let mut explained = Vec::new();
    for item in result.rubric.iter().filter(is_shown) {
        let (mark, style) = mark(item, result);
        let score =
            if options.is_partial { String::new() } else { words::item_score(item, result) };
        page.line(format!(
            "{} {}  {}",
            paint(style, mark),
            padded(&safe(item.label()), width),
            paint(style, &score)
        ));
        page.indented(4, |page| tests(page, item, result, options, &mut explained));
    }
    page.gap();
    if options.is_partial {
        page.sentence(STRONG, "", &tally(result));
    } else {
        for (index, line) in words::total(result).iter().enumerate() {
            page.sentence(if index == 0 { STRONG } else { PLAIN }, "", line);
        }
    }
    for line in &result.attention {
        page.sentence(NOTICE, "look at: ", line);
    }
    page.finish()
}

/// What stands in for the score when only some tests were chosen.
pub(super) fn tally(result: &SubmissionResult) -> String {
    let run = || result.tests.iter().filter(|test| test.was_run());
    let passed = run().filter(|test| test.outcome() == Verdict::Passed).count();
    format!("{passed} of the {} chosen tests passed.", run().count())
}

pub(super) fn mark(item: &ItemResult, result: &SubmissionResult) -> (&'static str, anstyle::Style) {
    let tests = || result.tests_of(&item.id);
    let is_wrong = |test: &TestResult| test.has_failed() && !test.terms.flag && !test.is_excused();
    if tests().any(is_wrong) || !item.blocked_by.is_empty() {
        if result.is_unknown(item) { ("?", NOTICE) } else { ("✗", BAD) }
    } else if tests().any(TestResult::is_excused) {
        ("~", NOTICE)
    } else if tests().any(TestResult::has_failed) {
        ("!", NOTICE)
    } else if item.pending || (!item.terms.manual && !tests().any(TestResult::was_run)) {
        ("-", FAINT)
    } else if item.terms.manual && item.score.as_ref() < Some(&item.max) {
        ("~", NOTICE)
    } else {
        ("✓", GOOD)
    }
}

fn tests<'r>(
    page: &mut Page,
    item: &'r ItemResult,
    result: &'r SubmissionResult,
    options: &ReportOptions,
    explained: &mut Vec<&'r TestResult>,
) {
    if !item.blocked_by.is_empty() {
        return page.sentence(PLAIN, "", &words::blocked(item));
    }
    for test in result.tests_of(&item.id).filter(|test| test.was_run()) {
        let heading = format!("{}: {}", test.name, words::test_outcome(test));
        let Some(failure) = &test.failure else {
            if options.size == Size::Full {
                page.sentence(GOOD, "✓ ", &heading);
            }
            continue;
        };
        let is_known = test.follow_through.is_some()
            || explained.iter().any(|shown| shares::is_same_slip(test, shown));
        if is_known && options.size == Size::Brief {
            page.sentence(NOTICE, "~ ", &heading);
            continue;
        }
        let is_like = |other: &&&TestResult| {
            other.failure.as_ref().is_some_and(|shown| is_repeat(failure, shown, options.size))
        };
        let (lead, style) = match (test.terms.flag, test.is_excused()) {
            (true, _) => ("! ", NOTICE),
            (false, true) => ("~ ", NOTICE),
            (false, false) => ("✗ ", BAD),
        };
        if let Some(first) = explained.iter().find(is_like) {
            page.sentence(style, lead, &format!("{heading}, as in \"{}\" above", first.name));
        } else if options.size == Size::Brief && explained.len() >= EXPLAINED_IN_BRIEF {
            page.sentence(style, lead, &heading);
            page.sentence(PLAIN, "  ", &words::capitalised(&failure.cause));
            page.indented(2, |page| commands(page, "to see it", [(options.command_for)(test)]));
        } else {
            page.sentence(style, lead, &heading);
            page.indented(2, |page| explain(page, test, failure, options));
            page.gap();
            explained.push(test);
        }
    }
    if item.terms.all_or_nothing
        && result.tests_of(&item.id).any(|it| it.has_failed() && !it.terms.flag && !it.is_excused())
    {
        page.sentence(FAINT, "", "This item earns its points only when all of it passes.");
    }
}

pub(super) fn explain(
    page: &mut Page,
    test: &TestResult,
    failure: &Failure,
    options: &ReportOptions,
) {
    // The notes and the hint would send the student to code that is right.
    if let Some(advice) = shares::advice(test) {
        page.sentence(PLAIN, "", &advice);
        if options.size == Size::Full {
            failure::write(page, &shares::without_guesses(failure), options.size);
        }
        return;
    }
    failure::write(page, failure, options.size);
    if let Some(hint) = &test.hint {
        page.sentence(NOTICE, "hint: ", hint);
    }
    if test.terms.all_or_nothing && test.passed > 0 && !test.is_excused() {
        page.sentence(FAINT, "", "This test earns its points only when every case passes.");
    }
    commands(page, "to repeat it", [failure.repeat.clone(), (options.command_for)(test)]);
}

fn commands<const N: usize>(page: &mut Page, heading: &str, commands: [Option<String>; N]) {
    let lines: Vec<String> =
        commands.iter().flatten().flat_map(|command| command.lines()).map(safe).collect();
    if !lines.is_empty() {
        page.section(heading, lines);
    }
}

/// Whether `failure` would tell a reader of `shown` nothing new.
pub(super) fn is_repeat(failure: &Failure, shown: &Failure, size: Size) -> bool {
    let same_words = (failure.verdict, &failure.cause, &failure.findings)
        == (shown.verdict, &shown.cause, &shown.findings);
    let same_output = (&failure.expected, &failure.actual, &failure.stderr)
        == (&shown.expected, &shown.actual, &shown.stderr);
    let program = |failure: &Failure| {
        failure.command.as_ref().and_then(|line| line.split(' ').next().map(String::from))
    };
    let same_diagnosis = !failure.notes.is_empty()
        && failure.notes == shown.notes
        && program(failure) == program(shown);
    let same_place = failure.verdict == shown.verdict
        && !failure.findings.is_empty()
        && failure.findings.first() == shown.findings.first();
    match size {
        _ if failure.verdict == Verdict::BuildFailed => same_words && same_output,
        Size::Full => same_words && same_output && failure.case.is_none(),
        Size::Brief => (same_words && (same_output || same_diagnosis)) || same_place,
    }
}
