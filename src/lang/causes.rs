//! What a language is given to find the cause of a failed case, and the experiments that it may run.

use crate::build::limits::Limits;
use crate::build::program::Recipe;
use crate::build::{Build, BuildContext, Variant};
use crate::compare::difference::Difference;
use crate::results::{Finding, Mistake, Verdict};

/// One failed case of one program or library.
pub(crate) struct Inquiry<'a> {
    pub context: &'a BuildContext<'a>,
    pub build: &'a Build,
    /// How the program or the library is built.
    pub recipe: Recipe,
    /// What the compiler said when it was. It may have said more than is kept here.
    pub messages: &'a str,
    pub is_function_test: bool,
    pub limits: Limits,
    pub mistake: &'a Mistake,
    /// `None` unless an output is wrong, and wrong from one byte on.
    pub difference: Option<Difference>,
    /// Where another output would go wrong. `None` if it is right.
    pub compare: &'a dyn Fn(&[u8]) -> Option<Difference>,
    /// Whether the sanitizers work on this machine. The first call builds a program.
    pub has_sanitizers: &'a dyn Fn() -> bool,
    /// Runs the case again. `None` if that cannot be built or started.
    pub rerun: &'a dyn Fn(&Experiment) -> Option<Rerun>,
}

impl Inquiry<'_> {
    /// Whether the run would have gone on, had no limit stopped it.
    pub fn is_hang(&self) -> bool {
        use Verdict::{MemoryLimit, OutputLimit, TimedOut};
        matches!(self.mistake.verdict(), TimedOut | OutputLimit | MemoryLimit)
    }

    /// Whether the run did not reach its own end.
    pub fn was_ended(&self) -> bool {
        self.is_hang() || self.is_crash()
    }

    pub fn is_crash(&self) -> bool {
        matches!(self.mistake.verdict(), Verdict::Crashed | Verdict::MemoryError)
    }

    /// Whether all values are right, and only the white space between them is not.
    pub fn is_spacing(&self) -> bool {
        self.difference.as_ref().is_some_and(|difference| difference.is_spacing)
    }
}

/// What a language has found.
#[derive(Debug, Default)]
pub(crate) struct Diagnosis {
    /// Causes come first, then the places that the wrong result came from, then other remarks.
    pub findings: Vec<Finding>,
    /// What a tool that this machine lacks would have looked for.
    pub lacking: Option<&'static str>,
}

pub(crate) struct Experiment {
    pub variant: Variant,
    pub environment: Vec<(String, String)>,
    /// A memory error comes with the lines that allocated and freed the memory, which takes longer.
    pub with_lines: bool,
}

pub(crate) struct Rerun {
    /// All that was written to files whose names start with `$LABGRADE_LOG.`.
    pub log: String,
    pub outcome: Outcome,
    /// A digest of all that it put out and of how it ended.
    pub result: String,
    /// Its first wrong byte, as in [`Inquiry::difference`].
    pub difference: Option<Difference>,
    /// The first error that a sanitizer reported.
    pub memory_error: Option<Mistake>,
}

/// How a rerun compares with the run that was graded.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Outcome {
    Passes,
    /// More of its output is right.
    GetsFurther,
    /// It fails in the same way: with the same output up to the same wrong word, if output is wrong.
    Same,
    /// Another wrong word stands in the same place.
    OtherWord,
    Other,
}

impl Outcome {
    pub fn is_better(self) -> bool {
        matches!(self, Self::Passes | Self::GetsFurther)
    }
}
