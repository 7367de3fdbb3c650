//! Runs cases on what was built, and reports what happened. Judges nothing.

mod exception;
mod function;
mod memcheck;
mod mishap;
mod outputs;
mod program;
mod startup;

use std::ffi::OsString;
use std::sync::Arc;
use std::time::Duration;

use crate::base::error::Result;
use crate::build::{Build, Built, Executable, Mishap, Variant, Workshop, driver};
use crate::cases::Case;
use crate::sandbox::{Ending, Limit, Randomness};
use crate::spec::Test;
use crate::spec::behaviour::Behaviour;
use crate::spec::judging::{Memcheck, Tool};
use crate::spec::limits::Limits;
pub(crate) use memcheck::{MemoryLog, try_checker};
pub(crate) use mishap::COMMAND_NOT_FOUND;
pub(crate) use outputs::{OutputFiles, Outputs};
pub(crate) use program::run_pipeline;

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
    pub shop: &'a Workshop<'a>,
    pub build: &'a Build,
    pub behaviour: &'a Behaviour,
    pub mode: Mode,
    /// One for each stage, or the driver of a function test.
    pub executables: Vec<Arc<Executable>>,
    script: usize,
}

impl<'a> Runner<'a> {
    /// Builds whatever the test needs.
    pub fn new(
        shop: &'a Workshop<'a>,
        build: &'a Build,
        test: &'a Test,
        behaviour: &'a Behaviour,
        mode: Mode,
    ) -> Built<Self> {
        let variant = variant_for(mode.memcheck);
        if variant == Variant::Debug {
            shop.require_tools(&["valgrind".into()])?;
        }
        let programs = behaviour.programs().map(|name| {
            let is_checked = shop.lab.programs[name].may_be_memory_checked();
            shop.program(build, name, if is_checked { variant } else { Variant::Plain })
        });
        let mut executables = programs.collect::<Built<Vec<_>>>()?;
        let mut script = 0;
        if let Some(call) = behaviour.call() {
            executables.push(shop.driver(build, call, test.terms.hidden, variant)?);
            script = driver::script_number(shop.lab, test, call);
        }
        Ok(Self { shop, build, behaviour, mode, executables, script })
    }

    /// The part of [`Self::new`] that needs no submission, for doing beside the rest.
    pub fn compile_driver(shop: &Workshop, test: &Test) {
        if let Some((call, memcheck)) =
            test.behaviour().and_then(|it| Some((it.call()?, it.memcheck)))
        {
            shop.compile_driver(call, test.terms.hidden, variant_for(memcheck));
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
        Duration::from_millis(
            match (self.mode.memcheck.map(|check| check.tool), self.behaviour.call()) {
                (Some(Tool::Valgrind), _) => 1500,
                (Some(Tool::Sanitizer), _) => 60,
                (None, None) => 8,
                (None, Some(_)) => 2,
            },
        )
    }

    /// How many cases are best run in one go.
    pub fn batch_size(&self) -> usize {
        match (self.behaviour.shares_a_folder(), self.mode.memcheck.map(|check| check.tool)) {
            (false, _) | (_, Some(Tool::Valgrind)) => 1,
            (_, Some(Tool::Sanitizer)) => 16,
            (_, None) => 256,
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
        match cases[0] {
            Case::Run(_) => Ok(vec![self.run(cases[0], limits)?]),
            Case::Call(_) => function::run_batch(
                self,
                &cases[..cases.len().min(self.batch_size())],
                limits,
                stop_when_late,
            ),
        }
    }

    pub fn run(&self, case: &Case, limits: Limits) -> Result<Observation> {
        match case {
            Case::Call(_) => Ok(self.run_some(&[case], limits, true)?.swap_remove(0)),
            Case::Run(input) => {
                let outputs = Outputs::of(&self.behaviour.judging);
                let run = || {
                    run_pipeline(self.shop, &self.executables, input, &outputs, limits, self.mode)
                };
                match run()? {
                    // A scheduler, or a kernel short of memory, ends innocent programs this way.
                    Observation {
                        ending: Ending::Signalled(libc::SIGTERM | libc::SIGKILL),
                        ..
                    } => run(),
                    seen => Ok(seen),
                }
            }
        }
    }
}

fn variant_for(memcheck: Option<Memcheck>) -> Variant {
    match memcheck.map(|check| check.tool) {
        None => Variant::Plain,
        Some(Tool::Sanitizer) => Variant::Sanitized,
        Some(Tool::Valgrind) => Variant::Debug,
    }
}

impl Mode {
    /// The words that go before a command.
    fn prefix(&self) -> Vec<OsString> {
        if self.unbuffered { vec!["stdbuf".into(), "-o0".into()] } else { Vec::new() }
    }

    fn environment(&self) -> Vec<(String, String)> {
        if self.unbuffered { vec![("PYTHONUNBUFFERED".into(), "1".into())] } else { Vec::new() }
    }
}
