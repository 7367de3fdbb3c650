//! What went wrong in a student's work, as data. Code decides by these variants, never by words.

mod advice;
mod memory;
mod words;

use std::mem::discriminant;
use std::path::PathBuf;
use std::time::Duration;

use super::Verdict;
pub(crate) use memory::{Access, MemoryError};

/// No variant is the grader's own failure: that is a [`super::Fault`].
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Cause {
    WrongOutput(Subject),
    /// The first statement of a function test whose value is wrong.
    WrongValue {
        statement: String,
        expected: String,
        actual: String,
    },
    UnwantedFile(String),
    UnwrittenFile(String),
    /// An output file is a link or a folder.
    NotAFile(String),
    WrongPermissions {
        file: String,
        expected: String,
        actual: String,
    },
    NoPrompt {
        prompt: String,
        lines_typed: usize,
    },
    /// The stage `reader` of a pipeline failed on what the stage `writer` printed.
    UnusableOutput {
        writer: String,
        reader: String,
    },
    /// The reference does not give what the spec pins.
    ContradictsPin(Subject),

    WrongExit {
        expected: i32,
        actual: i32,
    },
    /// The exit code is 0, and the test wants any other.
    UnexpectedSuccess,
    ExitInFunction {
        statement: String,
        code: i32,
    },
    ExitContradictsPin {
        pinned: u8,
        actual: i32,
    },

    /// In a function test, `during` is the statement that did not finish.
    Signalled {
        during: Option<String>,
        signal: i32,
    },
    /// With the error that the language's runtime reported.
    Uncaught(String),
    NeverStarted {
        reason: String,
    },
    NoSuchCommand,
    Exceeded {
        during: Option<String>,
        limit: Exceeded,
    },
    /// The case got only this long, because others kept running out of time.
    CutShort(Duration),

    Memory(MemoryError),
    Unchecked(Unchecked),
    /// With the rule's title.
    RuleBroken(String),

    Build(BuildError),
    /// The code builds, but not with the flags of a memory check.
    BuildForMemoryCheck(BuildError),

    /// A required file, with what intake found in its place.
    MissingFile(String),
    NoMatchingFile {
        pattern: String,
        found: Vec<String>,
    },
    /// The file that a rule is about.
    NothingToCheck(String),
}

/// What is compared with the reference's.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum Subject {
    Stdout,
    Stderr,
    /// Stdout followed by stderr.
    BothStreams,
    Values,
    File(String),
}

/// A limit, with the amount that it allows.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Exceeded {
    ProcessorTime(Duration),
    WallTime(Duration),
    Memory(u64),
    Output(u64),
    Disk(u64),
    Processes(u32),
    OpenFiles(u32),
}

/// Why a memory check proves nothing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Unchecked {
    NothingStarted,
    ValgrindGaveUp,
    StaticProgram,
    NotInstrumented,
    SwitchedOff,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) enum BuildError {
    /// A command failed, and only its messages say why.
    Failed,
    Exceeded(Exceeded),
    NotCompiling(PathBuf),
    /// `left_out` defines the name, but has a `main` of its own.
    NotLinking {
        name: String,
        left_out: Option<PathBuf>,
    },
    /// With the function of it that is needed.
    LibraryNotLinked(String),
    /// Functions that a test calls.
    NotDefined(Vec<String>),
    /// A test reached one of these.
    CallsUndefined(Vec<String>),
    CannotStart {
        command: String,
        reason: String,
    },
    BadScript {
        command: String,
        error: ScriptError,
    },
    /// The reference's build left no `library`.
    NoLibrary,
    /// A memory check has no compiled program to watch.
    NothingCompiled,
    /// A rule cannot read this file.
    Unreadable(String),
}

/// What is wrong with a script's `#!` line.
#[derive(Debug, Clone, PartialEq)]
pub(crate) enum ScriptError {
    NoInterpreter,
    NotFirstLine,
    CarriageReturn,
    AbsentInterpreter(String),
}

impl Cause {
    pub fn verdict(&self) -> Verdict {
        match self {
            Self::WrongOutput(_)
            | Self::WrongValue { .. }
            | Self::UnwantedFile(_)
            | Self::UnwrittenFile(_)
            | Self::NotAFile(_)
            | Self::WrongPermissions { .. }
            | Self::NoPrompt { .. }
            | Self::UnusableOutput { .. }
            | Self::ContradictsPin(_) => Verdict::WrongOutput,
            Self::WrongExit { .. }
            | Self::UnexpectedSuccess
            | Self::ExitInFunction { .. }
            | Self::ExitContradictsPin { .. } => Verdict::WrongExit,
            Self::Signalled { .. }
            | Self::Uncaught(_)
            | Self::NeverStarted { .. }
            | Self::NoSuchCommand => Verdict::Crashed,
            Self::Exceeded { limit, .. } => limit.verdict(),
            Self::CutShort(_) => Verdict::TimedOut,
            Self::Memory(_) => Verdict::MemoryError,
            Self::Unchecked(_) | Self::RuleBroken(_) => Verdict::RuleBroken,
            Self::Build(_) | Self::BuildForMemoryCheck(_) => Verdict::BuildFailed,
            Self::MissingFile(_) | Self::NoMatchingFile { .. } | Self::NothingToCheck(_) => {
                Verdict::MissingFile
            }
        }
    }

    /// Whether the two are one kind of failure, leaving aside statements, values and sizes.
    pub fn is_like(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Signalled { signal, .. }, Self::Signalled { signal: other, .. }) => {
                signal == other
            }
            (Self::Memory(error), Self::Memory(other)) => error.is_like(other),
            (Self::Uncaught(error), Self::Uncaught(other)) => error == other,
            _ if self.verdict() == Verdict::Crashed => discriminant(self) == discriminant(other),
            _ => self.verdict() == other.verdict(),
        }
    }
}

impl Exceeded {
    fn verdict(self) -> Verdict {
        match self {
            Self::ProcessorTime(_) | Self::WallTime(_) => Verdict::TimedOut,
            Self::Memory(_) => Verdict::MemoryLimit,
            Self::Output(_) | Self::Disk(_) => Verdict::OutputLimit,
            Self::Processes(_) | Self::OpenFiles(_) => Verdict::Crashed,
        }
    }
}
