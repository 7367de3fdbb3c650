//! Charges each slip once: in the one item where it costs the most.

use std::collections::BTreeSet;

use crate::base::points::Points;
use crate::results::{ItemResult, NearMiss, TestResult};

/// A near miss's name, and its program if each program pays separately.
type Slip = (String, Option<String>);

/// Takes scores in which near misses count as passed.
pub(super) fn charge(items: &[ItemResult], tests: &mut [TestResult]) {
    let slips: BTreeSet<Slip> =
        tests.iter().flat_map(TestResult::all_near_misses).map(slip_of).collect();
    let mut deductions = Vec::new();
    for slip in &slips {
        let mut dearest = None;
        let mut highest = Points::zero();
        for item in items {
            let costs = costs_in(item, tests, slip);
            let total: Points = costs.iter().map(|(_, cost)| cost.clone()).sum();
            if total > highest {
                (dearest, highest) = (Some((item, costs)), total);
            }
        }
        for miss in tests.iter_mut().flat_map(near_misses_mut).filter(|it| slip_of(it) == *slip) {
            miss.charged_in = dearest.as_ref().map(|(item, _)| item.id.clone());
        }
        deductions.extend(dearest.into_iter().flat_map(|(_, costs)| costs));
    }
    for (index, cost) in deductions {
        if let Some(score) = &mut tests[index].score {
            *score = (&*score - &cost).max(Points::zero());
        }
    }
}

fn slip_of(miss: &NearMiss) -> Slip {
    (miss.name.clone(), miss.program.clone())
}

fn near_misses_mut(test: &mut TestResult) -> impl Iterator<Item = &mut NearMiss> {
    let of_rerun = test.follow_through.iter_mut().flat_map(|rerun| &mut rerun.near_misses);
    test.near_misses.iter_mut().chain(of_rerun)
}

/// What the slip would take from each of the item's tests, by the test's index.
fn costs_in(item: &ItemResult, tests: &[TestResult], slip: &Slip) -> Vec<(usize, Points)> {
    let own = || tests.iter().enumerate().filter(|(_, test)| test.rubric == item.id);
    let is_slip = |miss: &&NearMiss| slip_of(miss) == *slip;
    let Some(any) = own().flat_map(|(_, test)| test.all_near_misses()).find(is_slip) else {
        return Vec::new();
    };
    let rate = &Points::whole(1) - &any.share;
    let cases_in = |misses: &[NearMiss]| {
        Points::whole(misses.iter().filter(is_slip).map(|it| it.cases).sum::<usize>())
    };
    let mut costs = Vec::new();
    for (index, test) in own() {
        let Some(score) = test.score.as_ref().filter(|score| !score.is_zero()) else { continue };
        let has_slip = test.all_near_misses().any(|miss| is_slip(&miss));
        let at_stake = if item.terms.all_or_nothing || (has_slip && test.terms.all_or_nothing) {
            score.clone()
        } else {
            let mut cases = cases_in(&test.near_misses);
            if let Some(rerun) = &test.follow_through {
                cases = &cases + &(&cases_in(&rerun.near_misses) * &rerun.share);
            }
            (&test.max * &cases).over(&Points::whole(test.cases))
        };
        costs.push((index, &at_stake * &rate));
    }
    costs
}
