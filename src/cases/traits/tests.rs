//! A trait is named where there is one, and chance is not taken for one.

use proptest::prelude::*;

use super::{SharedTrait, shared_by_failures};
use crate::cases::{Case, Input};

fn shared(inputs: impl IntoIterator<Item = (String, bool)>) -> Option<SharedTrait> {
    let case = |text: String| Case::Run(Input { stdin: text.into(), ..Input::default() });
    let cases: Vec<(Case, bool)> =
        inputs.into_iter().map(|(text, failed)| (case(text), failed)).collect();
    shared_by_failures(&cases.iter().map(|(case, failed)| (case, *failed)).collect::<Vec<_>>())
}

fn triples() -> impl Iterator<Item = [i32; 3]> {
    (0..125).map(|n| [n % 5 - 2, n / 5 % 5 - 2, n / 25 - 2])
}

#[test]
fn the_condition_of_a_failure_is_found() {
    let clause = |fails: fn([i32; 3]) -> bool| {
        let inputs = triples().map(|[a, b, c]| (format!("{a} {b} {c}\n"), fails([a, b, c])));
        shared(inputs).unwrap().clause
    };
    assert_eq!(clause(|[a, b, c]| a == b || b == c || a == c), "two of the numbers are equal");
    assert_eq!(clause(|all| all.iter().all(|n| *n < 0)), "the numbers are all negative");
    assert_eq!(clause(|[a, b, c]| c < a || c < b), "the third number is not the largest");
    assert_eq!(clause(|[_, b, _]| b == 0), "the second number is 0");
    let words = |fails: fn(usize) -> bool| {
        shared((1..80).map(|n| (format!("b{}\n", "a".repeat(n - 1)), fails(n)))).unwrap().clause
    };
    assert_eq!(words(|n| n == 79), "the length of the input is 79");
    assert_eq!(words(|n| n > 32), "the length of the input is more than 32");
    assert_eq!(words(|n| n % 2 == 1), "the length of the input is odd");
}

#[test]
fn a_count_in_front_is_not_one_of_the_numbers() {
    let lists = [&[2, 5][..], &[7, 7], &[3, 1, 4], &[9, 1, 9], &[1], &[4, 4, 4, 2]];
    let input = |list: &[i32]| {
        let words: Vec<String> = list.iter().map(i32::to_string).collect();
        let has_tie = list.iter().enumerate().any(|(at, n)| list[..at].contains(n));
        (format!("{}\n{}\n", list.len(), words.join(" ")), has_tie)
    };
    let found = shared(lists.map(input)).unwrap();
    assert_eq!(found.clause, "two of the numbers after the count are equal");
    assert_eq!((found.failing, found.passing_with, found.passing_without), (3, 0, 3));
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn failures_at_random_have_no_convincing_trait(
        cases in prop::collection::vec((any::<[i8; 3]>(), any::<bool>()), 1..40)
    ) {
        let inputs = cases.iter().map(|([a, b, c], failed)| (format!("{a} {b} {c}\n"), *failed));
        prop_assert!(shared(inputs).is_none_or(|found| !found.is_convincing()));
    }
}
