//! Properties of near misses and follow-through marks.

use proptest::prelude::*;

use super::*;
use crate::results::{Failure, FollowThrough, ItemResult, NearMiss, TestResult, Verdict};

const SLIPS: [&str; 2] = ["newline", "colon"];

#[derive(Debug, Clone)]
struct Test {
    right: usize,
    wrong: usize,
    /// For each slip, the cases that have it.
    near: [usize; 2],
    /// If it passes a second run: how many wrong cases then have the first slip.
    rerun: Option<usize>,
    all_or_nothing: bool,
    hidden: bool,
}

#[derive(Debug, Clone)]
struct Lab {
    /// Points, all-or-nothing, whether it requires the one before, tests.
    items: Vec<(usize, bool, bool, Vec<Test>)>,
    /// In quarters: of each slip, and of follow-through.
    shares: [usize; 3],
}

fn labs() -> impl Strategy<Value = Lab> {
    let some = || prop_oneof![Just(0usize), 0..6usize];
    let rarely = || prop::bool::weighted(0.25);
    let test = (1..6usize, some(), [some(), some()], prop::option::of(some()), rarely(), rarely());
    let test = test.prop_map(|(right, wrong, near, rerun, all_or_nothing, hidden)| {
        let rerun = rerun.filter(|_| wrong > 0).map(|cases| cases.min(wrong));
        Test { right, wrong, near, rerun, all_or_nothing, hidden }
    });
    let item = (0..50usize, rarely(), rarely(), prop::collection::vec(test, 1..5));
    (prop::collection::vec(item, 1..5), [0..=4usize, 0..=4usize, 0..=4usize])
        .prop_map(|(items, shares)| Lab { items, shares })
}

fn quarters(count: usize) -> Points {
    Points::whole(count).over(&Points::whole(4))
}

impl Lab {
    fn with(&self, change: impl Fn(&mut Test)) -> Self {
        let mut changed = self.clone();
        changed.items.iter_mut().flat_map(|item| &mut item.3).for_each(change);
        changed
    }

    fn near_misses(&self, counts: [usize; 2]) -> Vec<NearMiss> {
        let miss = |slip: usize| NearMiss {
            name: SLIPS[slip].into(),
            cases: counts[slip],
            share: quarters(self.shares[slip]),
            ..NearMiss::default()
        };
        (0..SLIPS.len()).filter(|slip| counts[*slip] > 0).map(miss).collect()
    }

    fn scored(&self) -> SubmissionResult {
        let mut result = SubmissionResult::default();
        for (index, (points, all_or_nothing, requires, tests)) in self.items.iter().enumerate() {
            let id = index.to_string();
            let mut item = ItemResult { id, max: Points::whole(*points), ..Default::default() };
            item.terms.all_or_nothing = *all_or_nothing;
            if *requires && index > 0 {
                item.terms.requires.push((index - 1).to_string());
            }
            result.tests.extend(tests.iter().map(|test| self.test_result(&item.id, test)));
            result.rubric.push(item);
        }
        score(&mut result);
        result
    }

    fn test_result(&self, item: &str, test: &Test) -> TestResult {
        let failing = test.wrong + test.near.iter().sum::<usize>();
        let failure = Failure { verdict: Verdict::WrongOutput, ..Failure::default() };
        let mut result = TestResult {
            rubric: item.into(),
            cases: test.right + failing,
            passed: test.right,
            failure: (failing > 0).then_some(failure),
            near_misses: self.near_misses(test.near),
            follow_through: test.rerun.map(|cases| FollowThrough {
                share: quarters(self.shares[2]),
                near_misses: self.near_misses([cases, 0]),
                ..FollowThrough::default()
            }),
            ..Default::default()
        };
        result.terms.all_or_nothing = test.all_or_nothing;
        result.terms.hidden = test.hidden;
        result
    }
}

fn make_right(test: &mut Test) {
    test.right += test.wrong + test.near.iter().sum::<usize>();
    (test.wrong, test.near, test.rerun) = (0, [0, 0], None);
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn no_test_earns_less_than_nothing_or_more_than_its_points(lab in labs()) {
        for test in lab.scored().tests {
            prop_assert!(Some(Points::zero()) <= test.score && test.score <= Some(test.max));
        }
    }

    #[test]
    fn a_score_without_follow_through_is_a_lower_bound(lab in labs()) {
        // One slip: of two, either may be charged where the other has left nothing to take.
        let lab = lab.with(|test| test.near[1] = 0);
        prop_assert!(lab.with(|test| test.rerun = None).scored().score <= lab.scored().score);
    }

    #[test]
    fn a_near_miss_never_earns_less_than_a_wrong_answer(lab in labs()) {
        let lab = lab.with(|test| test.rerun = None);
        let strict = lab.with(|test| {
            test.wrong += test.near.iter().sum::<usize>();
            test.near = [0, 0];
        });
        prop_assert!(strict.scored().score <= lab.scored().score);
    }

    #[test]
    fn a_slip_costs_points_in_one_item_at_most(lab in labs()) {
        let result = lab.with(|test| (test.wrong, test.near[1], test.rerun) = (0, 0, None)).scored();
        let short = result.rubric.iter().filter(|item| item.score.as_ref() != Some(&item.max));
        let short: Vec<String> = short.map(|item| item.id.clone()).collect();
        for miss in result.tests.iter().flat_map(TestResult::all_near_misses) {
            prop_assert_eq!(&short, &Vec::from_iter(miss.charged_in.clone()));
        }
    }

    #[test]
    fn follow_through_alone_earns_exactly_its_share(lab in labs()) {
        let result = lab.with(|test| {
            (test.right, test.wrong, test.near, test.rerun) = (0, 3, [0, 0], Some(0));
        }).scored();
        prop_assert_eq!(result.score, Some(&result.max * &quarters(lab.shares[2])));
    }

    #[test]
    fn a_students_view_of_shares_does_not_depend_on_hidden_results(lab in labs()) {
        let better = lab.with(|test| if test.hidden { make_right(test) });
        prop_assert_eq!(student_view(&lab.scored(), false), student_view(&better.scored(), false));
    }

    #[test]
    fn stored_shares_score_again_to_the_same_fractions(lab in labs()) {
        let result = lab.scored();
        let text = serde_json::to_string(&result).unwrap();
        let mut stored: SubmissionResult = serde_json::from_str(&text).unwrap();
        score(&mut stored);
        prop_assert_eq!(stored, result);
    }
}
