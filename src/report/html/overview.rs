//! The class in figures: how the scores spread, and how many pass each test.

use std::collections::BTreeMap;

use serde::Serialize;

use crate::base::points::Points;
use crate::report::words;
use crate::results::{SubmissionResult, TestResult, Verdict};

/// Ten of ten percent each, and one for full marks.
const BINS: usize = 11;
const HARDEST: usize = 7;

#[derive(Serialize)]
pub(super) struct Scores {
    figures: Vec<(&'static str, String)>,
    bins: Vec<Bin>,
    unknown: usize,
}

#[derive(Serialize)]
struct Bin {
    from: usize,
    range: String,
    count: usize,
    /// In percent of the highest.
    height: usize,
}

#[derive(Serialize)]
pub(super) struct Tests<'a> {
    /// Each item's label, with its tests.
    items: Vec<(&'a str, Vec<Rate<'a>>)>,
    hardest: Vec<Rate<'a>>,
}

#[derive(Clone, Serialize)]
struct Rate<'a> {
    number: usize,
    name: &'a str,
    item: &'a str,
    is_hidden: bool,
    passed: usize,
    /// Leaves out those whose result a grader fault hides.
    judged: usize,
    percent: usize,
    /// "3 crashed, 1 timed out".
    failures: String,
}

/// Of the points judged so far, rounded down. Extra credit takes it past 100.
pub(super) fn percent_earned(result: &SubmissionResult) -> Option<usize> {
    let (score, max) = (result.score.as_ref()?, words::judged_max(result));
    Some(match max.is_zero() {
        true => 100 * usize::from(result.accepted),
        false => (score * &Points::whole(100)).over(&max).to_f64() as usize,
    })
}

pub(super) fn bin_of(percent: usize) -> usize {
    (percent / 10).min(BINS - 1)
}

pub(super) fn counts_as_failed(test: &TestResult) -> bool {
    !matches!(test.outcome(), Verdict::Passed | Verdict::GraderError)
}

pub(super) fn scores(submissions: &[SubmissionResult]) -> Scores {
    let mut counts = [0; BINS];
    submissions.iter().filter_map(percent_earned).for_each(|percent| counts[bin_of(percent)] += 1);
    let highest = counts.into_iter().fold(1, usize::max);
    let bin = |(index, count): (usize, usize)| Bin {
        from: 10 * index,
        range: match 10 * index {
            100 => "100%".into(),
            from => format!("{from}–{}%", from + 9),
        },
        count,
        height: (100 * count).div_ceil(highest),
    };
    Scores {
        figures: figures(submissions),
        bins: counts.into_iter().enumerate().map(bin).collect(),
        unknown: submissions.len() - counts.iter().sum::<usize>(),
    }
}

fn figures(submissions: &[SubmissionResult]) -> Vec<(&'static str, String)> {
    let mut scores: Vec<&Points> = submissions.iter().flat_map(|one| &one.score).collect();
    scores.sort();
    let (Some(lowest), Some(highest)) = (scores.first(), scores.last()) else { return Vec::new() };
    let max = submissions.iter().map(words::judged_max).max().unwrap_or_default();
    let mean = |scores: &[&Points]| {
        format!("{:.1}", scores.iter().map(|s| s.to_f64()).sum::<f64>() / scores.len() as f64)
    };
    vec![
        ("Mean", mean(&scores)),
        ("Median", mean(&scores[(scores.len() - 1) / 2..=scores.len() / 2])),
        ("Lowest", words::points(Some(lowest), &max)),
        ("Highest", words::points(Some(highest), &max)),
        ("Out of", max.to_string()),
    ]
}

pub(super) fn tests(submissions: &[SubmissionResult]) -> Tests<'_> {
    let first = submissions.first();
    let tests = first.iter().flat_map(|first| &first.tests).enumerate();
    let mut rates: Vec<Rate> = tests.map(|(index, test)| rate(submissions, index, test)).collect();
    let of = |id: &str| rates.iter().filter(|rate| rate.item == id).cloned().collect::<Vec<_>>();
    let items = first.iter().flat_map(|first| &first.rubric);
    let items = items.map(|item| (item.label(), of(&item.id))).filter(|(_, own)| !own.is_empty());
    let items = items.collect();
    rates.retain(|rate| rate.passed < rate.judged);
    rates.sort_by_key(|rate| rate.percent);
    rates.truncate(HARDEST);
    Tests { items, hardest: rates }
}

fn rate<'a>(submissions: &[SubmissionResult], index: usize, test: &'a TestResult) -> Rate<'a> {
    let mut outcomes: BTreeMap<Verdict, usize> = BTreeMap::new();
    for own in submissions.iter().filter_map(|submission| submission.tests.get(index)) {
        *outcomes.entry(own.outcome()).or_default() += 1;
    }
    outcomes.remove(&Verdict::GraderError);
    let judged = outcomes.values().sum();
    let passed = outcomes.remove(&Verdict::Passed).unwrap_or(0);
    let mut failures = Vec::from_iter(outcomes);
    failures.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
    let failures = failures.iter().map(|(verdict, count)| format!("{count} {verdict}"));
    Rate {
        number: index + 1,
        name: &test.name,
        item: &test.rubric,
        is_hidden: test.terms.hidden,
        passed,
        judged,
        percent: (100 * passed).checked_div(judged).unwrap_or(0),
        failures: Vec::from_iter(failures).join(", "),
    }
}
