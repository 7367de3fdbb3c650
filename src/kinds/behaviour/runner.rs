//! Runs cases on what was built, and reports what happened. Judges nothing.

use std::ffi::OsString;
use std::sync::Arc;
use std::time::Duration;

use super::Behaviour;
use super::judging::{Memcheck, Tool};
pub(crate) use super::memcheck::{MemoryLog, try_checker};
pub(crate) use super::outputs::{OutputFiles, Outputs};
use crate::base::error::Result;
use crate::build::limits::Limits;
use crate::build::{Build, BuildContext, Built, Executable, Mishap, Variant};
use crate::cases::Case;
pub(crate) use crate::kinds::program::mishap::COMMAND_NOT_FOUND;
use crate::sandbox::{Ending, Limit, Outcome, Randomness};

/// What one case did.
#[derive(Debug, Clone)]
pub(crate) struct Observation {
    /// Of the last stage that ran. A pipeline stops at a stage that does not exit by itself.
    pub ending: Ending,
    /// What the stages before that one printed.
    pub earlier: Vec<Vec<u8>>,
    pub stdout: Vec<u8>,
    pub stderr: Vec<u8>,
    /// Each file that the test names, and each written one that fits a pattern of the test's.
    pub files: OutputFiles,
    /// The exit code and stderr of each stage before the last.
    pub earlier_exits: Vec<(i32, Vec<u8>)>,
    pub values: Vec<u8>,
    /// What kept the last stage from doing its work, if anything did.
    pub mishap: Mishap,
    /// Under a memory check, one for each stage that ran. It is `None` if nothing was checked.
    pub memory_logs: Vec<Option<MemoryLog>>,
    /// In a function test, the statement that did not finish.
    pub during: Option<String>,
    /// A function test reached a function that is defined nowhere.
    pub reached_undefined: bool,
    pub steps_done: usize,
    pub limit_hit: Option<Limit>,
    /// Of the slowest stage.
    pub time: Duration,
    /// The limits that it ran under.
    pub limits: Limits,
}

impl Observation {
    /// Of a single command.
    pub fn of(outcome: Outcome, limits: Limits) -> Self {
        Self {
            ending: outcome.ending,
            earlier: Vec::new(),
            stdout: outcome.stdout,
            stderr: outcome.stderr,
            files: OutputFiles::new(),
            earlier_exits: Vec::new(),
            values: Vec::new(),
            mishap: Mishap::default(),
            memory_logs: Vec::new(),
            during: None,
            reached_undefined: false,
            steps_done: outcome.steps_done,
            limit_hit: outcome.limit_hit,
            time: outcome.time,
            limits,
        }
    }

    pub fn ran_out_of_time(&self) -> bool {
        matches!(self.ending, Ending::Exceeded(Limit::Cpu | Limit::Wall))
    }
}

/// How a program is started and watched.
#[derive(Debug, Clone, Copy, Default)]
pub(crate) struct Mode {
    pub memcheck: Option<Memcheck>,
    /// Memory errors come with file and line, which takes longer.
    pub with_lines: bool,
    /// Output is not held back in a buffer.
    pub unbuffered: bool,
    /// The first stage of a program reads a pipe, and not a file.
    pub piped: bool,
    pub randomness: Randomness,
}

/// One test, ready to run on one build.
#[derive(Clone)]
pub(crate) struct Runner<'a> {
    pub context: &'a BuildContext<'a>,
    pub build: &'a Build,
    pub behaviour: &'a Behaviour,
    pub mode: Mode,
    /// One for each stage, or the driver of a function test.
    pub executables: Vec<Arc<Executable>>,
}

impl<'a> Runner<'a> {
    /// Builds whatever the test needs.
    pub fn new(
        context: &'a BuildContext<'a>,
        build: &'a Build,
        behaviour: &'a Behaviour,
        mode: Mode,
    ) -> Built<Self> {
        let variant = variant_for(mode.memcheck);
        if variant == Variant::Debug {
            context.require_tools(&["valgrind".into()])?;
        }
        let executables = behaviour.action.build(context, build, variant)?;
        Ok(Self { context, build, behaviour, mode, executables })
    }

    /// The part of [`Self::new`] that needs no submission, for doing beside the rest.
    pub fn precompile(context: &BuildContext, behaviour: &Behaviour) {
        if let Some(script) = behaviour.script() {
            script.precompile(context, variant_for(behaviour.memcheck));
        }
    }

    /// The test's limits, scaled for a memory checker.
    pub fn limits(&self) -> Limits {
        match self.mode.memcheck.map(|check| check.tool) {
            None => self.behaviour.limits,
            Some(Tool::Sanitizer) => self.behaviour.limits.relaxed(3, Duration::from_secs(1), 3),
            Some(Tool::Valgrind) => self.behaviour.limits.relaxed(15, Duration::from_secs(5), 3),
        }
    }

    /// About the least time in which a case can be expected to finish.
    pub fn least_time(&self) -> Duration {
        match self.mode.memcheck.map(|check| check.tool) {
            Some(Tool::Valgrind) => Duration::from_millis(1500),
            Some(Tool::Sanitizer) => Duration::from_millis(60),
            None => self.behaviour.action.least_time(),
        }
    }

    /// How many cases are best run in one go.
    pub fn batch_size(&self) -> usize {
        if !self.behaviour.action.runs_in_batches(&self.behaviour.judging) {
            return 1;
        }
        match self.mode.memcheck.map(|check| check.tool) {
            Some(Tool::Valgrind) => 1,
            Some(Tool::Sanitizer) => 16,
            None => 256,
        }
    }

    /// Runs the first of `cases` and as many more as one go allows. If `stop_when_late`, none runs
    /// after one that runs out of time.
    pub fn run_some(
        &self,
        cases: &[&Case],
        limits: Limits,
        stop_when_late: bool,
    ) -> Result<Vec<Observation>> {
        let batch = &cases[..cases.len().min(self.batch_size())];
        self.behaviour.action.run(self, batch, limits, stop_when_late)
    }

    pub fn run(&self, case: &Case, limits: Limits) -> Result<Observation> {
        Ok(self.run_some(&[case], limits, true)?.swap_remove(0))
    }
}

pub(super) fn variant_for(memcheck: Option<Memcheck>) -> Variant {
    match memcheck.map(|check| check.tool) {
        None => Variant::Plain,
        Some(Tool::Sanitizer) => Variant::Sanitized,
        Some(Tool::Valgrind) => Variant::Debug,
    }
}

impl Mode {
    /// The words that go before a command.
    pub fn prefix(&self) -> Vec<OsString> {
        if self.unbuffered { vec!["stdbuf".into(), "-o0".into()] } else { Vec::new() }
    }

    pub fn environment(&self) -> Vec<(String, String)> {
        if self.unbuffered { vec![("PYTHONUNBUFFERED".into(), "1".into())] } else { Vec::new() }
    }
}
