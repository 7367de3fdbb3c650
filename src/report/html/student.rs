//! One submission's page: its score, each item and test, and its source.

use std::path::Path;

use serde::Serialize;

use super::failure::{self, Block};
use super::table::{self, Tone};
use super::{Link, source};
use crate::grade::{sources, store};
use crate::report::escape::Size;
use crate::report::priority::{self, has_same_cause, is_identical};
use crate::report::shares;
use crate::report::words;
use crate::results::{
    Failure, Finding, ItemResult, Results, SubmissionResult, Submitted, TestResult, Verdict,
};

/// Further failures are brief, so that a submission that fails everything has a small page.
const EXPLAINED_IN_FULL: usize = 12;
const OPEN_AT_FIRST: usize = 5;

/// All that the page shows of the rest of the class.
#[derive(Serialize)]
pub(super) struct Setting<'a> {
    pub lab: &'a str,
    pub handed_in: Option<String>,
    pub previous: Option<Link<'a>>,
    pub next: Option<Link<'a>>,
    /// The number of its failure group, and how many others are in it.
    pub group: Option<(usize, usize)>,
}

#[derive(Serialize)]
pub(super) struct View<'a> {
    setting: &'a Setting<'a>,
    me: Link<'a>,
    identifiers: Vec<&'a str>,
    score: String,
    max: String,
    /// Sentences that qualify the score.
    terms: Vec<String>,
    attention: &'a [String],
    notes: Vec<String>,
    items: Vec<ItemView>,
    source: Option<source::View>,
    is_unreadable: bool,
}

#[derive(Serialize)]
struct ItemView {
    label: String,
    tone: Tone,
    score: String,
    short_score: String,
    remarks: Vec<String>,
    comment: Option<String>,
    tests: Vec<Test>,
}

#[derive(Serialize)]
struct Test {
    number: usize,
    name: String,
    tone: Tone,
    outcome: String,
    points: Option<String>,
    is_hidden: bool,
    explanation: Option<Explanation>,
    /// The number of an earlier test that failed in just this way.
    same_as: Option<usize>,
}

#[derive(Serialize)]
struct Explanation {
    failure: failure::View,
    is_open: bool,
    hint: Option<String>,
    needs_every_case: bool,
    commands: Vec<Block>,
}

pub(super) fn view<'a>(
    folder: &Path,
    result: &'a SubmissionResult,
    setting: &'a Setting,
) -> View<'a> {
    let full = store::in_full(folder, result);
    let source = sources::read(folder, &result.digest).map(|kept| source::View::new(&kept, &full));
    let mut writer = Writer { result: &full, source: source.as_ref(), explained: vec![], open: 0 };
    let items = full.rubric.iter().map(|item| writer.item(item)).collect();
    let (me, max) = (Link::to(result), words::judged_max(result));
    View {
        identifiers: table::identifiers(result).filter(|id| *id != me.label).collect(),
        score: words::points(result.score.as_ref(), &max),
        max: max.to_string(),
        terms: terms(full),
        attention: &result.attention,
        notes: words::notes(result).into_iter().chain(priority::advice(result)).collect(),
        is_unreadable: result.unreadable.is_some(),
        setting,
        me,
        items,
        source,
    }
}

fn terms(mut result: SubmissionResult) -> Vec<String> {
    if result.unreadable.is_some() && result.score.is_none() {
        return vec!["The score is not known.".into()];
    }
    // Comments stand with their items.
    result.rubric.iter_mut().for_each(|item| item.comment = None);
    words::total(&result).split_off(1)
}

/// In the zone of the due time, if the lab has one.
pub(super) fn handed_in(submitted: &Submitted, results: &Results) -> String {
    let shown = |time: &jiff::Timestamp| match &results.late {
        Some(policy) => format!("{} ({})", policy.shown(*time), policy.zone),
        None => time.strftime("%F %R (UTC)").to_string(),
    };
    match submitted {
        Submitted::At(time) => format!("Handed in {}.", shown(time)),
        Submitted::Local(time) => format!("Handed in {}.", time.strftime("%F %R")),
        Submitted::Committed(time) => format!("The last commit is dated {}.", shown(time)),
        Submitted::MarkedLate => "The download marks it late, but gives no time.".into(),
    }
}

/// Goes through the tests in order, and explains each failure once.
struct Writer<'a> {
    result: &'a SubmissionResult,
    source: Option<&'a source::View>,
    explained: Vec<(usize, &'a Failure)>,
    open: usize,
}

impl<'a> Writer<'a> {
    fn item(&mut self, item: &ItemResult) -> ItemView {
        let result = self.result;
        let cell = table::cell(item, result);
        let mut remarks = Vec::new();
        if !item.blocked_by.is_empty() {
            remarks.push(words::blocked(item));
        } else if item.terms.all_or_nothing && cell.tone == Tone::Bad {
            remarks.push("this item earns its points only when all of it passes".into());
        }
        let own = result.tests.iter().zip(1..).filter(|(test, _)| test.rubric == item.id);
        let out_of = if item.max.is_zero() { String::new() } else { format!(" / {}", item.max) };
        ItemView {
            label: item.label().into(),
            tone: cell.tone,
            score: match cell.tone {
                Tone::Unknown => "not known".into(),
                _ => words::item_score(item, result),
            },
            short_score: cell.text + &out_of,
            remarks,
            comment: item.comment.clone(),
            tests: own.map(|(test, number)| self.test(test, number)).collect(),
        }
    }

    fn test(&mut self, test: &'a TestResult, number: usize) -> Test {
        let same_as = test.failure.as_ref().and_then(|failure| self.like(failure, is_identical));
        let new_failure = test.failure.as_ref().filter(|_| same_as.is_none());
        let score = words::points(test.score.as_ref(), &test.max);
        Test {
            number,
            name: test.name.clone(),
            tone: match test.verdict {
                Verdict::Passed => Tone::Good,
                Verdict::Skipped => Tone::Pending,
                Verdict::GraderError => Tone::Unknown,
                _ if test.terms.flag || test.is_excused() => Tone::Flagged,
                _ => Tone::Bad,
            },
            outcome: words::test_outcome(test),
            points: (!test.max.is_zero()).then(|| format!("{score} / {}", test.max)),
            is_hidden: test.terms.hidden,
            explanation: new_failure.map(|failure| self.explain(test, number, failure)),
            same_as,
        }
    }

    fn like(&self, failure: &Failure, repeats: fn(&Failure, &Failure) -> bool) -> Option<usize> {
        let found = self.explained.iter().find(|(_, shown)| repeats(failure, shown));
        found.map(|(number, _)| *number)
    }

    fn explain(&mut self, test: &TestResult, number: usize, failure: &'a Failure) -> Explanation {
        let is_news = test.has_failed()
            && test.follow_through.is_none()
            && self.like(failure, has_same_cause).is_none();
        let is_open = is_news && self.open < OPEN_AT_FIRST;
        let is_full = is_open || self.explained.len() < EXPLAINED_IN_FULL;
        self.open += usize::from(is_open);
        self.explained.push((number, failure));
        let anchor_of = |finding: &Finding| self.source?.anchor_of(finding);
        let repeat = failure.repeat.iter().map(|command| Block::code("to repeat it", command));
        let show = failure
            .case
            .filter(|_| test.cases > 1 || failure.bulk() > failure::MOST_BYTES)
            .map(|_| {
                let (id, selector) = (&self.result.id, self.result.selector_of(test));
                let words = match id.starts_with('-') {
                    true => shell_words::join(["--test", &selector, "--", id]),
                    false => shell_words::join([id, "--test", &selector]),
                };
                Block::code("to see more", &format!("labgrade show RESULTS {words}"))
            });
        // The notes would point at code that is right.
        let bare = test.follow_through.as_ref().map(|_| shares::without_guesses(failure));
        Explanation {
            failure: failure::view(
                bare.as_ref().unwrap_or(failure),
                if is_full { Size::Full } else { Size::Brief },
                anchor_of,
            ),
            is_open,
            hint: shares::advice(test).or(test.hint.clone()),
            needs_every_case: test.terms.all_or_nothing && test.passed > 0 && !test.is_excused(),
            commands: repeat.chain(show).collect(),
        }
    }
}
