//! Why a build, a case or a test did not pass, while it is being graded. [`Failure`] is the view of
//! it that is stored and reported.

use super::{CaseFile, Cause, Claim, Compared, Failure, Finding, Subject, Verdict};
use crate::base::blob::Blob;
use crate::base::error::Error;

#[derive(Debug, Clone)]
pub(crate) enum Failed {
    /// It costs the student points.
    Mistake(Box<Mistake>),
    /// It leaves the score unknown.
    Fault(Box<Fault>),
}

/// What the student's work did wrong, with the evidence. [`Failure`] explains each field.
#[derive(Debug, Clone)]
pub(crate) struct Mistake {
    pub cause: Cause,
    /// What is true of this case's difference, from the most telling to the least.
    pub claims: Vec<Claim>,
    pub notes: Vec<String>,
    pub findings: Vec<Finding>,
    pub input: ShownInput,
    pub shrunk: bool,
    pub stage: Option<String>,
    pub subject: Option<Subject>,
    pub expected: Option<Blob>,
    pub actual: Option<Blob>,
    pub compared: Option<Compared>,
    pub no_diff: bool,
    pub near_miss: Option<String>,
    pub stderr: Option<Blob>,
    pub unflushed: Option<Blob>,
    pub staff_note: Option<String>,
    pub attention: Option<String>,
    pub first_error: Option<FirstError>,
}

/// What is known of the first error of a failed build.
#[derive(Debug, Clone)]
pub(crate) struct FirstError {
    /// The same for the same mistake in any submission.
    pub cause: String,
    /// A note says what it means.
    pub is_explained: bool,
    pub leading_lines: usize,
}

/// The grader, the machine or something of the instructor's failed.
#[derive(Debug, Clone, Default)]
pub(crate) struct Fault {
    pub message: String,
    pub notes: Vec<String>,
    pub input: ShownInput,
    pub stderr: Option<Blob>,
    pub staff_note: Option<String>,
}

/// A case or a build command, as a student can read and repeat it.
#[derive(Debug, Clone, Default)]
pub(crate) struct ShownInput {
    pub command: Option<String>,
    pub call: Option<String>,
    pub stdin: Option<Blob>,
    pub stdin_file: Option<String>,
    pub files: Vec<CaseFile>,
    pub repeat: Option<String>,
}

impl Mistake {
    /// Its first note is the cause's advice, if there is any.
    pub fn new(cause: Cause) -> Self {
        Self {
            notes: cause.advice().into_iter().map(String::from).collect(),
            cause,
            claims: Vec::new(),
            findings: Vec::new(),
            input: ShownInput::default(),
            shrunk: false,
            stage: None,
            subject: None,
            expected: None,
            actual: None,
            compared: None,
            no_diff: false,
            near_miss: None,
            stderr: None,
            unflushed: None,
            staff_note: None,
            attention: None,
            first_error: None,
        }
    }

    pub fn verdict(&self) -> Verdict {
        self.cause.verdict()
    }

    /// Whether the values in the output are right, and only the text around them is not.
    pub fn is_about_form(&self) -> bool {
        self.claims.iter().any(Claim::is_about_form)
    }

    /// For when something more to the point has been found.
    pub fn drop_advice(&mut self) {
        let advice = self.cause.advice();
        self.notes.retain(|note| Some(note.as_str()) != advice);
    }
}

impl Fault {
    pub fn new(message: impl Into<String>) -> Self {
        Self { message: message.into(), ..Self::default() }
    }
}

impl Failed {
    pub fn verdict(&self) -> Verdict {
        match self {
            Self::Mistake(mistake) => mistake.verdict(),
            Self::Fault(_) => Verdict::GraderError,
        }
    }

    pub fn mistake(&self) -> Option<&Mistake> {
        match self {
            Self::Mistake(mistake) => Some(mistake),
            Self::Fault(_) => None,
        }
    }

    /// The name of the lab's near miss under which the case passes.
    pub fn near_miss(&self) -> Option<&str> {
        self.mistake()?.near_miss.as_deref()
    }

    pub fn is_fault(&self) -> bool {
        matches!(self, Self::Fault(_))
    }

    /// What went wrong, in a sentence.
    pub fn sentence(&self) -> String {
        match self {
            Self::Mistake(mistake) => mistake.cause.to_string(),
            Self::Fault(fault) => fault.message.clone(),
        }
    }

    pub fn stderr(&self) -> Option<&Blob> {
        match self {
            Self::Mistake(mistake) => mistake.stderr.as_ref(),
            Self::Fault(fault) => fault.stderr.as_ref(),
        }
    }

    pub fn set_stderr(&mut self, stderr: Blob) {
        match self {
            Self::Mistake(mistake) => mistake.stderr = Some(stderr),
            Self::Fault(fault) => fault.stderr = Some(stderr),
        }
    }

    pub fn set_input(&mut self, input: ShownInput) {
        match self {
            Self::Mistake(mistake) => mistake.input = input,
            Self::Fault(fault) => fault.input = input,
        }
    }

    /// The failure of `what`, which is the instructor's, so that no student may pay for it.
    pub fn into_fault_of(self, what: &str) -> Fault {
        Fault {
            stderr: self.stderr().cloned(),
            ..Fault::new(format!("{what} failed: {}", self.sentence()))
        }
    }
}

impl From<Mistake> for Failed {
    fn from(mistake: Mistake) -> Self {
        Self::Mistake(Box::new(mistake))
    }
}

impl From<Cause> for Failed {
    fn from(cause: Cause) -> Self {
        Mistake::new(cause).into()
    }
}

impl From<Fault> for Failed {
    fn from(fault: Fault) -> Self {
        Self::Fault(Box::new(fault))
    }
}

impl From<Error> for Failed {
    fn from(error: Error) -> Self {
        Fault::new(error.to_string()).into()
    }
}

impl From<Failed> for Failure {
    fn from(failed: Failed) -> Self {
        match failed {
            Failed::Mistake(mistake) => view_of_mistake(*mistake),
            Failed::Fault(fault) => Self {
                verdict: Verdict::GraderError,
                cause: fault.message,
                notes: fault.notes,
                stderr: fault.stderr,
                staff_note: fault.staff_note,
                ..view_of_input(fault.input)
            },
        }
    }
}

fn view_of_mistake(mistake: Mistake) -> Failure {
    let claims = Claim::agreed(&[&mistake.claims]);
    Failure {
        verdict: mistake.cause.verdict(),
        cause: mistake.cause.to_string(),
        unfinished: matches!(mistake.cause, Cause::NoPrompt { .. }),
        described: !claims.is_empty(),
        only_form: claims.first().is_some_and(Claim::is_about_form),
        notes: claims.into_iter().map(|claim| claim.text).chain(mistake.notes).collect(),
        findings: mistake.findings,
        shrunk: mistake.shrunk,
        stage: mistake.stage,
        subject: mistake.subject.map(|subject| subject.to_string()),
        expected: mistake.expected,
        actual: mistake.actual,
        compared: mistake.compared,
        no_diff: mistake.no_diff,
        near_miss: mistake.near_miss,
        stderr: mistake.stderr,
        leading_lines: mistake.first_error.map(|first| first.leading_lines),
        unflushed: mistake.unflushed,
        staff_note: mistake.staff_note,
        attention: mistake.attention,
        ..view_of_input(mistake.input)
    }
}

fn view_of_input(input: ShownInput) -> Failure {
    let ShownInput { command, call, stdin, stdin_file, files, repeat } = input;
    Failure { command, call, stdin, stdin_file, files, repeat, ..Failure::default() }
}
