//! Runs one command under limits and reports facts. Knows nothing of grading.

mod outcome;
mod request;

pub(crate) use outcome::{Collected, Ending, Limit, Outcome};
pub(crate) use request::{Folder, InputFile, Limits, Request, Stdin, Step};
