use proptest::prelude::*;

use super::*;
use crate::results::{Failure, ItemResult, ItemTerms, TestResult, TestTerms, Verdict};

/// For each test: cases, how many fail, weight, all-or-nothing, hidden.
type Tests = Vec<(usize, usize, usize, bool, bool)>;
/// For each item: points, all-or-nothing, gate, whether it requires the one before, tests.
type Items = Vec<(usize, bool, bool, bool, Tests)>;

fn items() -> impl Strategy<Value = Items> {
    let test = (
        1..30usize,
        prop_oneof![3 => Just(0usize), 1 => 0..30usize],
        1..8usize,
        any::<bool>(),
        any::<bool>(),
    );
    let rarely = || prop::bool::weighted(0.25);
    prop::collection::vec(
        (0..50usize, rarely(), rarely(), rarely(), prop::collection::vec(test, 1..8)),
        1..5,
    )
}

/// `keeps_failing` is asked of each test whether it is hidden.
fn scored(items: &Items, keeps_failing: impl Fn(bool) -> bool) -> SubmissionResult {
    let mut result = SubmissionResult::default();
    for (index, (points, all_or_nothing, gate, requires, tests)) in items.iter().enumerate() {
        let requires = index.checked_sub(1).filter(|_| *requires).map(|id| id.to_string());
        let terms = ItemTerms {
            all_or_nothing: *all_or_nothing,
            gate: *gate,
            requires: Vec::from_iter(requires),
            ..Default::default()
        };
        result.rubric.push(ItemResult {
            id: index.to_string(),
            max: Points::whole(*points),
            terms,
            ..Default::default()
        });
        for &(cases, failing, weight, all_or_nothing, hidden) in tests {
            let failing = if keeps_failing(hidden) { failing.min(cases) } else { 0 };
            result.tests.push(TestResult {
                rubric: index.to_string(),
                cases,
                passed: cases - failing,
                failure: (failing > 0)
                    .then(|| Failure { verdict: Verdict::WrongOutput, ..Failure::default() }),
                terms: TestTerms {
                    weight: Some(Points::whole(weight)),
                    all_or_nothing,
                    hidden,
                    flag: false,
                },
                ..Default::default()
            });
        }
    }
    score(&mut result);
    result
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn full_marks_are_exactly_full(items in items()) {
        let result = scored(&items, |_| false);
        prop_assert_eq!(result.score.as_ref(), Some(&result.max));
        prop_assert!(!lost_points(&result));
    }

    #[test]
    fn passing_more_never_earns_less(items in items()) {
        let (worse, better) = (scored(&items, |_| true), scored(&items, |hidden| hidden));
        prop_assert!(Some(Points::zero()) <= worse.score && worse.score <= better.score);
        prop_assert!(better.score <= Some(better.max));
    }

    #[test]
    fn a_students_view_does_not_depend_on_hidden_results(items in items()) {
        let views = [scored(&items, |_| true), scored(&items, |hidden| !hidden)].map(|r| student_view(&r, false));
        prop_assert_eq!(&views[0], &views[1]);
    }

    #[test]
    fn stored_results_score_again_to_the_same_fractions(items in items()) {
        let result = scored(&items, |_| true);
        let mut stored: SubmissionResult = serde_json::from_str(&serde_json::to_string(&result).unwrap()).unwrap();
        score(&mut stored);
        prop_assert_eq!(stored, result);
    }

    #[test]
    fn a_grader_fault_is_never_a_score(items in items()) {
        let mut result = scored(&items, |_| false);
        result.rubric[0].max = Points::whole(1);
        result.tests[0].failure = Some(Failure { verdict: Verdict::GraderError, ..Failure::default() });
        score(&mut result);
        prop_assert_eq!(result.score, None);
    }
}
