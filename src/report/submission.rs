//! One submission for a terminal: the failure to fix first, and each rubric item with its points.

use unicode_width::UnicodeWidthStr;

use super::escape::Size;
use super::page::{BAD, FAINT, GOOD, NOTICE, PLAIN, Page, STRONG, padded, paint, safe};
use super::{failure, priority, shares, words};
use crate::results::{Failure, ItemResult, StudentView, SubmissionResult, TestResult, Verdict};

/// More tests of one item that repeat one failure are counted, and not named.
const REPEATS_LISTED: usize = 2;

/// What a report on one submission needs besides the result.
pub(crate) struct ReportOptions<'a> {
    pub lab: &'a str,
    pub size: Size,
    /// Only some tests were chosen, so there is no score.
    pub is_partial: bool,
    /// The labgrade command that shows one test's failure in full.
    pub command_for: &'a dyn Fn(&TestResult) -> Option<String>,
}

/// Where each failure is explained.
struct Plan<'r> {
    /// Failed tests that share a cause. Only the first of each list is explained.
    causes: Vec<Vec<&'r TestResult>>,
    /// It is explained above the rubric.
    lead: Option<&'r TestResult>,
    /// The other causes get one line each, since the reader can ask for more.
    is_brief: bool,
}

impl<'r> Plan<'r> {
    fn of(result: &'r SubmissionResult, options: &ReportOptions) -> Self {
        let lead = priority::first_to_fix(result);
        let is_brief = options.size == Size::Brief && lead.and_then(options.command_for).is_some();
        Self { causes: priority::by_cause(result), lead, is_brief }
    }

    /// The test that stands for the cause of this one, and the tests that repeat it.
    fn cause_of(&self, test: &'r TestResult) -> (&'r TestResult, Vec<&'r TestResult>) {
        let has_it = |tests: &&Vec<&TestResult>| tests.iter().any(|it| std::ptr::eq(*it, test));
        let tests = self.causes.iter().find(has_it);
        tests.map_or((test, Vec::new()), |tests| (tests[0], tests[1..].to_vec()))
    }

    fn is_lead(&self, test: &TestResult) -> bool {
        self.lead.is_some_and(|lead| std::ptr::eq(lead, test))
    }

    fn next_in_brief(&self) -> Option<&'r TestResult> {
        let next = self.causes.get(1)?[0];
        (self.is_brief && next.follow_through.is_none()).then_some(next)
    }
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
    let plan = Plan::of(result, options);
    if let Some((test, failure)) = plan.lead.and_then(|test| Some((test, test.failure.as_ref()?))) {
        page.line(paint(STRONG, "Fix this first:"));
        heading(&mut page, test, "");
        page.indented(2, |page| explain(page, test, failure, options));
        page.gap();
    }
    let is_shown = |item: &&ItemResult| {
        !options.is_partial || result.tests_of(&item.id).any(TestResult::was_run)
    };
    let width =
        result.rubric.iter().map(|item| safe(item.label()).width()).max().unwrap_or(0).min(64);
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
        page.indented(4, |page| tests(page, item, result, options, &plan));
    }
    page.gap();
    if let Some(command) = plan.next_in_brief().and_then(options.command_for) {
        page.sentence(FAINT, "", "Add `--full` to have every failure explained, or choose one:");
        page.line(format!("  {}", safe(&command)));
        page.gap();
    }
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
    plan: &Plan<'r>,
) {
    if !item.blocked_by.is_empty() {
        return page.sentence(PLAIN, "", &words::blocked(item));
    }
    for test in result.tests_of(&item.id).filter(|test| test.was_run()) {
        let Some(failure) = &test.failure else {
            if options.size == Size::Full {
                page.sentence(GOOD, "✓ ", &format!("{}: {}", test.name, words::test_outcome(test)));
            }
            continue;
        };
        let (first, mut repeats) = plan.cause_of(test);
        repeats.retain(|other| other.rubric == item.id && !other.is_excused());
        let is_repeat = !std::ptr::eq(first, test);
        let follows = test.follow_through.is_some() && plan.lead.is_some();
        if plan.is_lead(test) {
            heading(page, test, ", explained above");
        } else if follows || (is_repeat && test.is_excused()) {
            // Its outcome already names the cause.
            heading(page, test, "");
        } else if is_repeat && plan.is_brief && repeats.len() > REPEATS_LISTED {
            if std::ptr::eq(repeats[0], test) {
                let text = format!("{} tests fail as \"{}\" does", repeats.len(), first.name);
                page.sentence(BAD, "✗ ", &text);
            }
        } else if is_repeat {
            let place = if plan.is_lead(first) { " above" } else { "" };
            heading(page, test, &format!(", as in \"{}\"{place}", first.name));
        } else if plan.is_brief {
            heading(page, test, "");
            page.sentence(PLAIN, "  ", &priority::headline(failure));
            if let Some(hint) = &test.hint {
                page.sentence(NOTICE, "  hint: ", hint);
            }
        } else {
            heading(page, test, "");
            page.indented(2, |page| explain(page, test, failure, options));
            page.gap();
        }
    }
    if item.terms.all_or_nothing
        && result.tests_of(&item.id).any(|it| it.has_failed() && !it.terms.flag && !it.is_excused())
    {
        page.sentence(FAINT, "", "This item earns its points only when all of it passes.");
    }
}

fn heading(page: &mut Page, test: &TestResult, remark: &str) {
    let (sign, style) = match (test.terms.flag, test.is_excused()) {
        (true, _) => ("! ", NOTICE),
        (false, true) => ("~ ", NOTICE),
        (false, false) => ("✗ ", BAD),
    };
    page.sentence(style, sign, &format!("{}: {}{remark}", test.name, words::test_outcome(test)));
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
