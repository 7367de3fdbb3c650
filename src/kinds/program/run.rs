//! Runs a program, or a pipeline one stage after another, so that each stage's output and ending
//! are known and none depends on timing.

use std::ffi::OsString;
use std::sync::Arc;
use std::time::Duration;

use regex::bytes::Regex;

use super::mishap;
use crate::base::error::{Error, Result};
use crate::build::limits::Limits;
use crate::build::program::Program;
use crate::build::{BuildContext, Executable, sandbox_limits};
use crate::cases::{Input, Turn};
use crate::kinds::behaviour::memcheck;
use crate::kinds::behaviour::outputs::files_in_place;
use crate::kinds::behaviour::runner::{Mode, Observation, OutputFiles, Outputs};
use crate::sandbox::{Ending, Folder, Outcome, Randomness, Request, Stdin, Step};

/// `outputs` are read back after each stage, and later stages find them in place.
pub(crate) fn run_pipeline(
    context: &BuildContext,
    executables: &[Arc<Executable>],
    input: &Input,
    outputs: &Outputs,
    limits: Limits,
    mode: Mode,
) -> Result<Observation> {
    let steps = input
        .dialogue
        .as_ref()
        .map(|turns| turns.iter().map(step).collect::<Result<Vec<_>>>())
        .transpose()?;
    let mut earlier: Vec<Vec<u8>> = Vec::new();
    let (mut earlier_exits, mut files) = (Vec::new(), OutputFiles::new());
    let (mut time, mut memory_logs) = (Duration::ZERO, Vec::new());
    for (stage, executable) in input.stages.iter().zip(executables) {
        let program = context.lab.programs.get(&stage.program);
        let is_provided = program.is_some_and(|it| it.dir.is_some());
        let is_checkable = program.is_some_and(Program::may_be_memory_checked);
        let stdin = match earlier.last() {
            Some(printed) => Stdin::Piped(printed),
            None if mode.piped => Stdin::Piped(&input.stdin),
            None => Stdin::Bytes(&input.stdin),
        };
        let mode = if is_provided { for_provided_program(mode) } else { mode };
        let mode = Mode { memcheck: mode.memcheck.filter(|_| is_checkable), ..mode };
        let mut argv = mode.prefix();
        argv.extend(executable.argv.iter().cloned().chain(stage.args.iter().map(OsString::from)));
        let request = Request {
            argv: &argv,
            env: &mode.environment(),
            folder: Folder::Fresh(&executable.folder),
            files: &files_in_place(input, &files),
            stdin: steps.as_deref().map_or(stdin, Stdin::Dialogue),
            collect: &outputs.names,
            collect_written: &outputs.patterns,
            readable: &[],
            randomness: mode.randomness,
            limits: sandbox_limits(&limits),
        };
        let (mut outcome, log) = memcheck::run(context, executable, &request, mode)?;
        see_through_shell(executable, &mut outcome);
        let mishap = mishap::investigate(context, executable, &request, mode, &outcome)?;
        memory_logs.push(log);
        time = time.max(outcome.time);
        files.append(&mut outputs.take_from(&mut outcome));
        match outcome.ending {
            Ending::Exited(code)
                if earlier.len() + 1 < input.stages.len() && !mishap.ends_pipeline() =>
            {
                earlier.push(outcome.stdout);
                earlier_exits.push((code, outcome.stderr));
            }
            _ => {
                let last = Observation::of(outcome, limits);
                return Ok(Observation {
                    earlier,
                    earlier_exits,
                    files,
                    time,
                    mishap,
                    memory_logs,
                    ..last
                });
            }
        }
    }
    Err(Error::grader("a case has no program to run"))
}

/// The instructor's programs are not watched, and are no part of an experiment on the student's.
fn for_provided_program(mode: Mode) -> Mode {
    match mode.randomness {
        Randomness::System => Mode { randomness: Randomness::System, ..Mode::default() },
        Randomness::Fixed | Randomness::Varied(_) => Mode::default(),
    }
}

/// A shell reports its command's crash as 128 plus the signal, which must not pass for an exit code.
fn see_through_shell(executable: &Executable, outcome: &mut Outcome) {
    const CRASHES: [i32; 5] =
        [libc::SIGILL, libc::SIGABRT, libc::SIGBUS, libc::SIGFPE, libc::SIGSEGV];
    if let Ending::Exited(code) = outcome.ending
        && executable.uses_shell()
        && CRASHES.contains(&(code - 128))
    {
        outcome.ending = Ending::Signalled(code - 128);
    }
}

/// The pattern that a turn waits for, if any.
fn prompt_pattern(turn: &Turn) -> Option<String> {
    let literal = turn.wait_for.as_ref().map(|text| format!("(?i){}", regex::escape(text)));
    literal.or(turn.wait_for_regex.clone())
}

fn step(turn: &Turn) -> Result<Step> {
    let wait_for = prompt_pattern(turn).map(|pattern| Regex::new(&pattern)).transpose();
    let wait_for =
        wait_for.map_err(|cause| Error::grader(format!("a prompt cannot be matched: {cause}")))?;
    Ok(Step { wait_for, send: turn.send.to_vec() })
}
