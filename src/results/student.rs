//! Who handed a submission in, and when.

use serde::{Deserialize, Serialize};

use super::is_default;

/// What a download says of a student. Export matches gradebook rows on these.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Student {
    #[serde(skip_serializing_if = "is_default")]
    pub name: Option<String>,
    /// Canvas's user id, Moodle's participant number, Blackboard's username and the like.
    #[serde(skip_serializing_if = "is_default")]
    pub lms_id: Option<String>,
    /// The institution's student number.
    #[serde(skip_serializing_if = "is_default")]
    pub sid: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub email: Option<String>,
}

/// What is known of the time of handing in.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Submitted {
    At(jiff::Timestamp),
    /// A time without a zone, taken to be in the zone of the due time.
    Local(jiff::civil::DateTime),
    /// The last commit's date, which a student can set freely.
    Committed(jiff::Timestamp),
    /// The download says that it was late, but not by how much.
    MarkedLate,
}

/// An entry of a class that is no submission.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ignored {
    pub name: String,
    pub reason: String,
}
