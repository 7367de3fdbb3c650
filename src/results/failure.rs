//! A failure as `results.json` stores it and reports show it.

use std::fmt;

use serde::{Deserialize, Serialize};

use super::{Defect, Failed, Variable, is_default};
use crate::base::blob::Blob;
use crate::base::error::Error;

/// How a test or a case ended.
#[derive(
    Debug, Clone, Copy, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize,
)]
#[serde(rename_all = "snake_case")]
#[non_exhaustive]
pub enum Verdict {
    /// Every case passed.
    Passed,
    /// An output, a file or a returned value is wrong.
    WrongOutput,
    /// The exit code is wrong.
    WrongExit,
    /// A signal ended the program.
    Crashed,
    /// The program ran out of time.
    TimedOut,
    /// The program ran out of memory.
    MemoryLimit,
    /// The program printed or wrote too much.
    OutputLimit,
    /// A memory check found a leak, an invalid access or undefined behaviour.
    MemoryError,
    /// The source breaks a rule.
    RuleBroken,
    /// The program did not build.
    BuildFailed,
    /// A file that the test needs was not handed in.
    MissingFile,
    /// Not counted: a prerequisite failed, or the test is hidden from this view.
    Skipped,
    /// The grader failed, so the result is unknown.
    #[default]
    GraderError,
}

/// The verdict in words.
impl fmt::Display for Verdict {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Passed => "passed",
            Self::WrongOutput => "wrong output",
            Self::WrongExit => "wrong exit code",
            Self::Crashed => "crashed",
            Self::TimedOut => "timed out",
            Self::MemoryLimit => "out of memory",
            Self::OutputLimit => "too much output",
            Self::MemoryError => "memory error",
            Self::RuleBroken => "rule broken",
            Self::BuildFailed => "build failed",
            Self::MissingFile => "missing file",
            Self::Skipped => "skipped",
            Self::GraderError => "grader error",
        })
    }
}

/// One failed case, or the reason why a whole test failed.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Failure {
    /// The kind of failure.
    pub verdict: Verdict,
    /// What went wrong, in a sentence.
    pub cause: String,
    /// The case's number in its test, from 1. A shrunk input keeps the number that it came from.
    #[serde(skip_serializing_if = "is_default")]
    pub case: Option<usize>,
    /// The input was made smaller than the recorded case.
    #[serde(skip_serializing_if = "is_default")]
    pub shrunk: bool,
    /// The command line that was run, as a student would type it.
    #[serde(skip_serializing_if = "is_default")]
    pub command: Option<String>,
    /// For a function test, the C statements that were run.
    #[serde(skip_serializing_if = "is_default")]
    pub call: Option<String>,
    /// In a pipeline, the stage that went wrong first.
    #[serde(skip_serializing_if = "is_default")]
    pub stage: Option<String>,
    /// The input.
    #[serde(skip_serializing_if = "is_default")]
    pub stdin: Option<Blob>,
    /// The lab's file that the input came from, for a folder of cases.
    #[serde(skip_serializing_if = "is_default")]
    pub stdin_file: Option<String>,
    /// The input files.
    #[serde(skip_serializing_if = "is_default")]
    pub files: Vec<CaseFile>,
    /// What `expected` and `actual` are of: `stdout`, `stderr`, `values`, or `file NAME`.
    #[serde(skip_serializing_if = "is_default")]
    pub subject: Option<String>,
    /// What the reference gave.
    #[serde(skip_serializing_if = "is_default")]
    pub expected: Option<Blob>,
    /// What the submission gave.
    #[serde(skip_serializing_if = "is_default")]
    pub actual: Option<Blob>,
    /// The two as they were compared, where the test ignores some differences.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) compared: Option<Compared>,
    /// The difference in words, and other things worth knowing.
    #[serde(skip_serializing_if = "is_default")]
    pub notes: Vec<String>,
    /// What the failing inputs share and the passing ones lack, in a sentence.
    #[serde(skip_serializing_if = "is_default")]
    pub fails_when: Option<String>,
    /// The first note is about the difference, and is true of every failing case.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) described: bool,
    /// That note tells the whole difference, and the values are right.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) only_form: bool,
    /// The name of the lab's near miss under which the case passes.
    #[serde(skip_serializing_if = "is_default")]
    pub near_miss: Option<String>,
    /// A checker's message for staff. Students never see it.
    #[serde(skip_serializing_if = "is_default")]
    pub staff_note: Option<String>,
    /// Why a person should check this verdict. Students never see it.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) attention: Option<String>,
    /// A line-by-line diff would mislead, as where only a pattern had to match.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) no_diff: bool,
    /// A dialogue broke off, so `actual` is only what came before that.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) unfinished: bool,
    /// What the program printed on stderr, or the compiler's messages.
    #[serde(skip_serializing_if = "is_default")]
    pub stderr: Option<Blob>,
    /// For a failed build, how many of the first lines of `stderr` a brief report shows.
    #[serde(skip_serializing_if = "is_default")]
    pub(crate) leading_lines: Option<usize>,
    /// What the program had printed but not flushed when it crashed or was stopped.
    #[serde(skip_serializing_if = "is_default")]
    pub unflushed: Option<Blob>,
    /// The places in the student's source that it concerns.
    #[serde(skip_serializing_if = "is_default")]
    pub findings: Vec<Finding>,
    /// A shell command that repeats the case.
    #[serde(skip_serializing_if = "is_default")]
    pub repeat: Option<String>,
    /// Long inputs and outputs were cut to their beginning; `labgrade show` has them whole.
    #[serde(skip_serializing_if = "is_default")]
    pub clipped: bool,
}

impl Failure {
    /// Whether `expected` is only one of many right outputs, as with a checker or a pattern.
    pub(crate) fn expects_an_example(&self) -> bool {
        self.verdict == Verdict::WrongOutput && self.actual.is_some() && !self.unfinished
    }

    /// The output of a program that ran to its end, where only its exit code is wrong.
    pub(crate) fn printed_before_exit(&self) -> Option<&Blob> {
        let is_whole = self.verdict == Verdict::WrongExit && self.call.is_none();
        self.actual.as_ref().filter(|actual| is_whole && actual.as_text().is_some())
    }

    /// A copy that is small whatever the program printed.
    pub(crate) fn clipped(&self) -> Self {
        const MOST: usize = 4096;
        let mut copy = self.clone();
        let files = copy.files.iter_mut().map(|file| &mut file.content);
        let compared = copy.compared.iter_mut().flat_map(|c| [&mut c.expected, &mut c.actual]);
        let streams = [
            &mut copy.stdin,
            &mut copy.expected,
            &mut copy.actual,
            &mut copy.stderr,
            &mut copy.unflushed,
        ];
        for blob in streams.into_iter().flatten().chain(files).chain(compared) {
            copy.clipped |= blob.truncate(MOST);
        }
        copy
    }

    /// The bytes of its inputs and outputs.
    pub(crate) fn bulk(&self) -> usize {
        let streams = [&self.stdin, &self.expected, &self.actual, &self.stderr];
        let files = self.files.iter().map(|file| &file.content);
        streams.into_iter().flatten().chain(files).map(|blob| blob.len()).sum()
    }
}

/// The grader's own failure, as the result of whatever it was judging.
impl From<Error> for Box<Failure> {
    fn from(error: Error) -> Self {
        Box::new(Failed::from(error).into())
    }
}

/// A file that a case starts with.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct CaseFile {
    /// Its path in the working folder.
    pub name: String,
    /// Its bytes.
    pub content: Blob,
    /// Its permissions in octal, where the test sets or judges them.
    #[serde(default, skip_serializing_if = "is_default")]
    pub mode: Option<String>,
}

/// Expected and actual output, reduced to what a comparison judged.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub(crate) struct Compared {
    pub expected: Blob,
    pub actual: Blob,
}

/// A remark on a place in the student's source.
#[derive(Debug, Clone, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(default)]
#[non_exhaustive]
pub struct Finding {
    /// The path within the submission.
    #[serde(skip_serializing_if = "is_default")]
    pub file: Option<String>,
    /// The line, from 1.
    #[serde(skip_serializing_if = "is_default")]
    pub line: Option<usize>,
    /// What is wrong there.
    pub message: String,
    /// The text of that line.
    #[serde(skip_serializing_if = "is_default")]
    pub source: Option<String>,
    /// Set if this is a cause of the failure, and not only a place that has a part in it.
    #[serde(skip_serializing_if = "is_default")]
    pub defect: Option<Defect>,
    /// The values that the line read when the case was run again.
    #[serde(skip_serializing_if = "is_default")]
    pub values: Vec<Variable>,
    /// The compiler's own words, where it warns of the same thing.
    #[serde(skip_serializing_if = "is_default")]
    pub warning: Option<String>,
}
