//! What Gradescope tells an autograder of a submission: `submission_metadata.json`.

use std::path::Path;

use jiff::Timestamp;
use serde::Deserialize;

use crate::base::error::{Error, Result};
use crate::base::files;

/// The file holds the results of an earlier attempt too.
const SIZE_LIMIT: u64 = 256 << 20;

#[derive(Deserialize)]
pub(crate) struct Metadata {
    pub created_at: Timestamp,
    assignment: Option<Dates>,
    users: Option<Vec<User>>,
}

#[derive(Deserialize)]
struct User {
    /// With this student's extension, if there is one.
    assignment: Option<Dates>,
}

#[derive(Deserialize)]
struct Dates {
    due_date: Option<Timestamp>,
}

impl Metadata {
    pub fn read(path: &Path) -> Result<Self> {
        serde_json::from_str(&files::read_text(path, SIZE_LIMIT)?).map_err(|cause| {
            Error::input(format!("it is not Gradescope's metadata: {cause}"))
                .in_file(path)
                .with_hint("name /autograder/submission_metadata.json")
        })
    }

    /// Of a group, the latest of its members' due times.
    pub fn due(&self) -> Option<Timestamp> {
        let due = |dates: &Option<Dates>| dates.as_ref()?.due_date;
        let own =
            self.users.iter().flatten().map(|user| due(&user.assignment).or(due(&self.assignment)));
        own.max().flatten().or(due(&self.assignment))
    }
}
