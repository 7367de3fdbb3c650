//! Why a test that failed earns a share of its points all the same.

use serde::{Deserialize, Serialize};

use super::{TestResult, is_default};
use crate::base::points::Points;

/// Failed cases whose output is right under one of the lab's more lenient comparisons.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct NearMiss {
    /// The `NAME` of `[near_miss.NAME]`.
    pub name: String,
    #[serde(skip_serializing_if = "is_default")]
    pub title: Option<String>,
    pub cases: usize,
    /// What such a case earns where the slip is charged.
    pub share: Points,
    /// Set if each program pays for the slip separately.
    #[serde(skip_serializing_if = "is_default")]
    pub program: Option<String>,
    /// The id of the one item that pays for the slip. Scoring fills it in.
    #[serde(skip_serializing_if = "is_default")]
    pub charged_in: Option<String>,
}

/// The test passes with the reference's version of other code.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct FollowThrough {
    /// The functions, modules and programs that were replaced.
    pub once: Vec<String>,
    pub share: Points,
    /// The cases that were wrong at first, and are near misses in that second run.
    #[serde(skip_serializing_if = "is_default")]
    pub near_misses: Vec<NearMiss>,
    /// Only hidden tests show that the replaced code is wrong.
    #[serde(skip_serializing_if = "is_default")]
    pub from_hidden: bool,
}

impl TestResult {
    /// How many cases failed by more than a near miss.
    pub(crate) fn wrong_cases(&self) -> usize {
        let near: usize = self.near_misses.iter().map(|miss| miss.cases).sum();
        self.cases.saturating_sub(self.passed + near)
    }

    /// Whether it failed, but only by near misses or through a mistake in other code.
    pub(crate) fn is_excused(&self) -> bool {
        self.follow_through.is_some() || (!self.near_misses.is_empty() && self.wrong_cases() == 0)
    }

    /// Those of both its runs.
    pub(crate) fn all_near_misses(&self) -> impl Iterator<Item = &NearMiss> {
        self.near_misses.iter().chain(self.follow_through.iter().flat_map(|it| &it.near_misses))
    }
}
