//! An autograder.

// Modules stand in the order that data flows. Each imports only from those above it.
mod base;

mod results;

mod sheet;

mod c;

mod spec;

// cases

mod intake;

mod sandbox;

mod compare;

// build

mod check;

// score

mod report;

pub use base::blob::Blob;
pub use base::error::{Error, ErrorKind, Result};
pub use base::points::Points;
pub use results::{CaseFile, Failure, Finding, Verdict};
