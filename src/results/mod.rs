//! What grading found, as plain data: the shape of `results.json`.

mod adjustments;
mod cause;
mod claim;
pub(crate) mod class;
mod defect;
mod failed;
mod failure;
mod fix;
pub(crate) mod late;
mod protections;
pub(crate) mod score;
mod shard;
mod shares;
mod student;
mod submission;
mod unfinished;

pub(crate) use adjustments::{Deadline, Delay, LatePolicy, Lateness, Override, Penalty, Period};
pub(crate) use cause::{
    Access, BuildError, Cause, Exceeded, MemoryError, ScriptError, Subject, Unchecked,
};
pub(crate) use claim::{Claim, Topic};
pub use class::{Group, Results};
pub use defect::{Defect, Variable};
pub(crate) use failed::{Failed, Fault, FirstError, Mistake, ShownInput};
pub(crate) use failure::Compared;
pub use failure::{CaseFile, Failure, Finding, Verdict};
pub use fix::Fix;
pub use protections::Protections;
pub(crate) use score::StudentView;
pub(crate) use shard::{MOST_SHARDS, Partial, Shard};
pub(crate) use shares::{FollowThrough, NearMiss};
pub(crate) use student::{Ignored, Student, Submitted};
pub use submission::{ItemResult, SubmissionResult, TestResult};
pub(crate) use submission::{ItemTerms, TestTerms};
pub(crate) use unfinished::{Unfinished, unfinished};

/// Lets serde leave out fields that say nothing.
pub(crate) fn is_default<T: Default + PartialEq>(value: &T) -> bool {
    *value == T::default()
}
