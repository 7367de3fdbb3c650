//! An autograder. An instructor writes a spec and a reference solution; labgrade records what the
//! reference does, runs students' programs in a sandbox, explains each difference and scores a
//! rubric.
//!
//! ```no_run
//! let lab = labgrade::Lab::load("my-lab")?;
//! let result = labgrade::grade_submission(&lab, "my-work", &labgrade::Options::default())?;
//! if let Some(score) = result.score {
//!     println!("{} of {}", score.rounded_below(&result.max), result.max);
//! }
//! # Ok::<(), labgrade::Error>(())
//! ```

// Modules stand in the order that data flows. Each imports only from those above it.
mod base;

mod results;

mod sandbox;

mod compare;

mod cases;

mod intake;

mod build;

mod lang;

mod kinds;

mod spec;

mod record;

mod class;

mod grade;

mod report;

mod handout;

mod cli;

pub use base::blob::Blob;
pub use base::error::{Error, ErrorKind, Result};
pub use base::points::Points;
#[doc(hidden)]
pub use cli::main;
pub use grade::{Options, grade_class, grade_submission};
pub use results::{
    CaseFile, Defect, Failure, Finding, Fix, Group, ItemResult, Protections, Results,
    SubmissionResult, TestResult, Variable, Verdict,
};
pub use spec::Lab;
