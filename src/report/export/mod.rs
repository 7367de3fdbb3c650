//! Grades for upload: a plain table, an LMS's gradebook filled in, or a file for each student.
//! Nothing here writes to disk.

mod column;
mod feedback;
mod fill;
mod gradebook;
mod matching;
mod minimal;
mod people;
mod readiness;
mod table;
#[cfg(test)]
mod tests;

pub(crate) use feedback::feedback;
pub(crate) use fill::{Scaling, fill};
pub(crate) use minimal::without_gradebook;
pub(crate) use readiness::{Grades, WhenUnfinished};
pub(crate) use table::table;

/// A learning management system.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Service {
    Canvas,
    Moodle,
    Blackboard,
    Brightspace,
}

/// What the instructor asks of an upload file.
#[derive(Debug)]
pub(crate) struct Request {
    pub service: Service,
    pub column: Option<String>,
    pub scaling: Scaling,
    /// A submission's id, and the id of a student who is to get its grade.
    pub matches: Vec<(String, String)>,
}

/// A file to upload, and what the instructor should know of it.
#[derive(Debug, Default)]
pub(crate) struct Upload {
    pub bytes: Vec<u8>,
    /// What it holds, such as "3 grades under `Lab 1`".
    pub summary: String,
    pub warnings: Vec<String>,
}

impl Service {
    const ALL: [Self; 4] = [Self::Canvas, Self::Moodle, Self::Blackboard, Self::Brightspace];

    /// As `--to` and the results' `source` spell it.
    fn name(self) -> String {
        format!("{self:?}").to_lowercase()
    }

    /// A hint on where its gradebook comes from.
    fn what_to_download(self) -> String {
        let file = match self {
            Self::Canvas => "the gradebook (Grades, Export)",
            Self::Moodle => "the assignment's offline grading worksheet",
            Self::Blackboard => "the Grade Center (Work Offline, Download)",
            Self::Brightspace => "the points with the students' names (Grades, Export)",
        };
        format!("download {file} from {self:?}, and give it with `--gradebook FILE`")
    }
}
