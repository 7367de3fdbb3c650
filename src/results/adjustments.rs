//! What changes a score after the tests: a person's override, and the late policy.

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

use super::is_default;
use crate::base::points::Points;

/// A final score that a person set. It stands in for items, gates and penalties.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Override {
    pub score: Points,
    pub reason: String,
}

/// How late a submission is, and what that costs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Lateness {
    By {
        /// Past the student's own due time.
        seconds: i64,
        penalty: Penalty,
    },
    /// It seems late, for this reason, and a person has to say by how much. Nothing is taken off.
    Undecided(String),
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Penalty {
    Points(Points),
    PercentOfMax(Points),
    PercentOfScore(Points),
    /// It came after the cut-off.
    Everything,
}

/// The spec's `[late]`, which explains each field.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct LatePolicy {
    pub due: Timestamp,
    /// An IANA name, or an offset such as `-05:00`.
    pub zone: String,
    pub grace: Delay,
    pub penalty: Penalty,
    pub per: Option<Period>,
    /// In the unit of `penalty`.
    pub at_most: Option<Points>,
    pub cutoff: Option<Deadline>,
    #[serde(default, skip_serializing_if = "is_default")]
    pub commit_dates: bool,
}

/// The stretch of lateness that costs one penalty, as soon as it has begun.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, schemars::JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Period {
    Day,
    Hour,
}

/// Days go by the calendar, so one that changes the clocks has 23 or 25 hours.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct Delay {
    pub days: u16,
    pub seconds: u32,
}

/// A time, given outright or counted from the due time.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Deadline {
    At(Timestamp),
    After(Delay),
}

impl Penalty {
    /// What it takes off `score`, which is never more than there is.
    pub fn points(&self, score: &Points, max: &Points) -> Points {
        let percent = |rate: &Points, of: &Points| (rate * of).over(&Points::whole(100));
        let points = match self {
            Self::Points(points) => points.clone(),
            Self::PercentOfMax(rate) => percent(rate, max),
            Self::PercentOfScore(rate) => percent(rate, score),
            Self::Everything => score.clone(),
        };
        points.min(score.clone())
    }

    /// The same kind of penalty, with another amount.
    pub fn map(&self, change: impl FnOnce(&Points) -> Points) -> Self {
        match self {
            Self::Points(points) => Self::Points(change(points)),
            Self::PercentOfMax(rate) => Self::PercentOfMax(change(rate)),
            Self::PercentOfScore(rate) => Self::PercentOfScore(change(rate)),
            Self::Everything => Self::Everything,
        }
    }
}
