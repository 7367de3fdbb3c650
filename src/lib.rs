//! An autograder.

mod base;

mod sandbox;

pub use base::blob::Blob;
pub use base::error::{Error, ErrorKind, Result};
