//! What one test found, as `details/` stores it.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::follow_through::Rerun;
use crate::base::digest;
use crate::build::Built;
use crate::results::is_default;
use crate::results::{Failed, Failure, Fix, Verdict};

/// The numbers of some cases, in order, by the name of their near miss.
pub(crate) type NearMisses = BTreeMap<String, Vec<usize>>;

/// What one test found, before scoring.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Assessment {
    pub item: String,
    pub name: String,
    /// See [`super::keys`].
    pub key: String,
    pub cases: usize,
    #[serde(skip_serializing_if = "is_default")]
    pub failed: BTreeMap<Verdict, usize>,
    /// The numbers of the cases that failed, from 1. Empty if the test failed as a whole.
    #[serde(skip_serializing_if = "is_default")]
    pub failed_cases: Vec<usize>,
    /// How many of them never got their full time.
    #[serde(skip_serializing_if = "is_default")]
    pub cut_short: usize,
    /// The numbers of those that are near misses.
    #[serde(skip_serializing_if = "is_default")]
    pub near_misses: NearMisses,
    /// Set if it passes with the reference's version of other code.
    #[serde(skip_serializing_if = "is_default")]
    pub rerun: Option<Rerun>,
    /// A digest of all that `rerun` depends on, which includes the other tests' results.
    #[serde(skip_serializing_if = "is_default")]
    pub rerun_key: String,
    /// A case passed in one run and failed in another.
    #[serde(skip_serializing_if = "is_default")]
    pub varies: bool,
    #[serde(skip_serializing_if = "is_default")]
    pub signature: Option<String>,
    /// The smallest known.
    #[serde(skip_serializing_if = "is_default")]
    pub failure: Option<Failure>,
    /// The failing cases as they are recorded, as many as are kept.
    #[serde(skip_serializing_if = "is_default")]
    pub failures: Vec<Failure>,
    /// Those of the whole submission, kept with its first test that failed.
    #[serde(skip_serializing_if = "is_default")]
    pub fixes: Vec<Fix>,
}

impl Assessment {
    pub fn is_fault(&self) -> bool {
        self.failed.contains_key(&Verdict::GraderError)
    }

    /// Whether it fails reliably, by more than near misses, and not for dodging a check.
    pub fn may_follow_through(&self) -> bool {
        self.failed.values().sum::<usize>() > self.near_misses.values().map(Vec::len).sum()
            && !self.failed.contains_key(&Verdict::RuleBroken)
            && !self.is_fault()
            && !self.varies
    }

    /// The grader failed in a later step, so what the test earns is not known.
    pub fn become_fault(&mut self, fault: Failed) {
        let Self { item, name, key, cases, .. } = std::mem::take(self);
        *self = Self { item, name, key, ..Self::whole(cases, Err(fault)) };
    }

    /// Every case fails for one reason, or none does.
    pub fn whole(cases: usize, outcome: Built<()>) -> Self {
        let Err(failure) = outcome else { return Self { cases, ..Self::default() } };
        let first_error = failure.mistake().and_then(|mistake| mistake.first_error.clone());
        let failure = Failure::from(failure);
        let mistake = match failure.verdict {
            Verdict::BuildFailed => {
                first_error.as_ref().map_or(&*failure.cause, |first| &first.cause)
            }
            // Which file is lacking shows in the tests that fail, and a rule's name says all.
            _ => "",
        };
        let signature = Some(digest::of(&(failure.verdict, mistake)));
        Self {
            cases,
            failed: [(failure.verdict, cases)].into(),
            signature,
            failure: Some(failure),
            ..Self::default()
        }
    }
}
