//! The one error type: what went wrong, in which file, and what to do about it.

use std::fmt;
use std::path::{Path, PathBuf};

/// The result of anything that can fail with an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Whose problem an [`Error`] is. A student's mistake is never an error: it is a verdict.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// Bad usage, spec or input file.
    Input,
    /// A check ran and found something, such as a reference that contradicts a pin.
    Check,
    /// The grader itself failed.
    Grader,
}

/// A failure, with the file that it concerns and a remedy.
#[derive(Debug, Clone)]
pub struct Error(Box<Parts>);

#[derive(Debug, Clone)]
struct Parts {
    kind: ErrorKind,
    message: String,
    path: Option<PathBuf>,
    detail: Option<String>,
    hint: Option<String>,
}

impl Error {
    fn new(kind: ErrorKind, message: String) -> Self {
        Self(Box::new(Parts { kind, message, path: None, detail: None, hint: None }))
    }

    pub(crate) fn input(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Input, message.into())
    }

    pub(crate) fn check(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Check, message.into())
    }

    pub(crate) fn grader(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Grader, message.into())
    }

    /// A stored file is of a `format` past the one that this release `reads`.
    pub(crate) fn newer_format(format: impl fmt::Display, reads: impl fmt::Display) -> Self {
        Self::input(format!(
            "format {format} is newer than this labgrade, which reads format {reads}"
        ))
        .with_hint("install a newer labgrade")
    }

    /// The same, as a fault of the input.
    pub(crate) fn into_input(mut self) -> Self {
        self.0.kind = ErrorKind::Input;
        self
    }

    /// A file that the user named could not be read.
    pub(crate) fn unreadable(path: &Path, cause: impl fmt::Display) -> Self {
        Self::input(format!("cannot read it: {cause}"))
            .in_file(path)
            .with_hint("check the path and its permissions")
    }

    pub(crate) fn unwritable(path: &Path, cause: impl fmt::Display) -> Self {
        Self::grader(format!("cannot write it: {cause}"))
            .in_file(path)
            .with_hint("check that the folder is writable and that the disk has room")
    }

    pub(crate) fn in_file(mut self, path: impl Into<PathBuf>) -> Self {
        self.0.path = Some(path.into());
        self
    }

    /// Adds lines shown under the message: a source excerpt, or a program's output.
    pub(crate) fn with_detail(mut self, detail: impl Into<String>) -> Self {
        self.0.detail = Some(detail.into()).filter(|detail| !detail.is_empty());
        self
    }

    pub(crate) fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint = Some(hint.into());
        self
    }

    /// Whose problem it is.
    pub fn kind(&self) -> ErrorKind {
        self.0.kind
    }

    /// The cause, without the file or the hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file that it concerns.
    pub fn path(&self) -> Option<&Path> {
        self.0.path.as_deref()
    }

    /// Further lines, such as an excerpt of the file.
    pub fn detail(&self) -> Option<&str> {
        self.0.detail.as_deref()
    }

    /// What to do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(path) = &self.0.path {
            write!(f, "{}: ", path.display())?;
        }
        f.write_str(&self.0.message)?;
        if let Some(detail) = &self.0.detail {
            write!(f, "\n{}", detail.trim_end())?;
        }
        if let Some(hint) = &self.0.hint {
            write!(f, "\nhint: {hint}")?;
        }
        Ok(())
    }
}

impl std::error::Error for Error {}
