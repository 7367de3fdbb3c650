//! Runs a batch of function cases through their driver. `docs/harness.md` describes the
//! bytes that pass between the two.

use std::time::Duration;

use super::FunctionTest;
use crate::base::error::{Error, Result};
use crate::build::Mishap;
use crate::build::limits::Limits;
use crate::build::sandbox_limits;
use crate::cases::Case;
use crate::cases::value::Vars;
use crate::kinds::behaviour::Action;
use crate::kinds::behaviour::memcheck;
use crate::kinds::behaviour::outputs::files_in_place;
use crate::kinds::behaviour::runner::{MemoryLog, Observation, OutputFiles, Outputs, Runner};
use crate::sandbox::{self, Ending, Folder, InputFile, Limit, Request, Stdin};

/// What is kept of debug output that is not judged.
const DEBUG_OUTPUT_KEPT: u64 = 1024;
/// The driver makes this file its stdin.
const INPUT_FILE: &str = "labgrade-stdin";
/// The driver puts this file into a pipe, and makes that its stdin.
const PIPED_INPUT_FILE: &str = "labgrade-piped-stdin";
const DRIVER_FAULT: i32 = 125;

/// At least the first case is observed. If the whole driver dies, as for a memory limit, the cases
/// before are good, and a case is blamed only if it was the first: then it ran alone.
pub(super) fn run_batch(
    test: &FunctionTest,
    runner: &Runner,
    cases: &[&Case],
    limits: Limits,
    stop_when_late: bool,
) -> Result<Vec<Observation>> {
    let executable = &runner.executables[0];
    let mut argv = runner.mode.prefix();
    argv.extend(executable.argv.iter().cloned());
    let request = request_bytes(test, runner, cases, &limits, stop_when_late)?;
    // A test that has any input or output files has one case in a batch.
    let input = test.input(cases[0]).map_err(Error::grader)?;
    let nothing_written = OutputFiles::new();
    let mut files = files_in_place(&input, &nothing_written);
    let name = if runner.mode.piped { PIPED_INPUT_FILE } else { INPUT_FILE };
    let stdin = InputFile { name, content: &input.stdin, mode: 0o644 };
    if test.stdin.is_some() {
        files.push(stdin);
    }
    let outputs = Outputs::of(&runner.behaviour.judging);
    // The driver times each case. These only stop a driver that the student's code has stopped.
    let all_cases =
        |one: Duration| one * cases.len() as u32 + runner.least_time() * 4 + Duration::from_secs(2);
    let request = Request {
        argv: &argv,
        env: &runner.mode.environment(),
        folder: Folder::Fresh(&executable.folder),
        files: &files,
        stdin: Stdin::Bytes(&request),
        collect: &outputs.names,
        collect_written: &outputs.patterns,
        readable: &[],
        randomness: runner.mode.randomness,
        limits: sandbox::Limits {
            cpu: all_cases(limits.time).min(limits.time * 4 + Duration::from_secs(10)),
            wall: all_cases(limits.wall()).min(limits.wall() * 4 + Duration::from_secs(10)),
            output: limits.output + (4 << 20),
            processes: limits.processes + 1,
            ..sandbox_limits(&limits)
        },
    };
    let (mut outcome, log) = memcheck::run(runner.context, executable, &request, runner.mode)?;
    let written = outputs.take_from(&mut outcome);
    let mut records = &outcome.stdout[..];
    let mut seen: Vec<Observation> =
        std::iter::from_fn(|| read_record(&mut records, limits)).take(cases.len()).collect();
    seen.iter_mut().for_each(|case| case.files.clone_from(&written));
    if cases.len() > 1 && log.as_ref().is_some_and(|log| !log.text.is_empty()) {
        // The log does not say which case it is about, so each runs again alone.
        let alone = cases[..seen.len().max(1)].chunks(1);
        let alone = alone.map(|case| run_batch(test, runner, case, limits, stop_when_late));
        return Ok(alone.collect::<Result<Vec<_>>>()?.concat());
    }
    for case in &mut seen {
        let stderr = String::from_utf8_lossy(&case.stderr).into();
        case.memory_logs.push(log.clone().map(|log| MemoryLog { stderr, ..log }));
    }
    match (&outcome.ending, seen.is_empty()) {
        (_, false) => Ok(seen),
        (Ending::NotStarted(_), _) => {
            Err(Error::grader("the driver of a function test could not start"))
        }
        // The student's code can run before the driver does, and exit with any code.
        (Ending::Exited(DRIVER_FAULT), _) if !has_what_a_driver_needs(runner, &request)? => {
            Err(Error::grader("the driver of a function test could not start")
                .with_hint("raise the test's `limits` for processes, open files and disk"))
        }
        _ => {
            let during = Some("the test".into());
            let whole = Observation::of(outcome, limits);
            Ok(vec![Observation { stdout: Vec::new(), during, memory_logs: vec![log], ..whole }])
        }
    }
}

/// Whether a command under the same limits can fork and make two temporary files.
fn has_what_a_driver_needs(runner: &Runner, request: &Request) -> Result<bool> {
    let script = r#"exec 3>"$TMPDIR/a" 4>"$TMPDIR/b"; (exit 0) && (exit 0)"#;
    let argv = ["/bin/sh", "-c", script].map(Into::into);
    let outcome = runner.context.sandbox.run(&Request { argv: &argv, ..request.clone() })?;
    Ok(outcome.ending == Ending::Exited(0))
}

fn request_bytes(
    test: &FunctionTest,
    runner: &Runner,
    cases: &[&Case],
    limits: &Limits,
    stop_when_late: bool,
) -> Result<Vec<u8>> {
    let mut body = Vec::new();
    for case in cases {
        let encoded = test.script.encode(runner.context, variables(case)?)?;
        put(&mut body, encoded.len() as u64);
        body.extend(encoded);
    }
    let judging = &runner.behaviour.judging;
    let keep = if judging.needs_stdout() || runner.behaviour.pins.stdout.is_some() {
        limits.output
    } else {
        DEBUG_OUTPUT_KEPT
    };
    let [cpu, wall] = [limits.time, limits.wall()].map(|time| time.as_micros() as u64);
    let [script, count, length] = [test.script.number(), cases.len(), body.len()].map(|n| n as u64);
    let may_share = runner.mode.memcheck.is_none() && !runner.context.sandbox.always_spawns();
    let flush = judging.needs_stdout() || !judging.files.is_empty();
    let [stop, flush, may_share] = [stop_when_late, flush, may_share].map(u64::from);
    let head = [script, cpu, wall, limits.output, keep, stop, flush, may_share, count, length];
    Ok(head.into_iter().flat_map(u64::to_ne_bytes).chain(body).collect())
}

fn variables(case: &Case) -> Result<&Vars> {
    case.vars().ok_or_else(|| Error::grader("a case does not fit its test"))
}

fn put(bytes: &mut Vec<u8>, number: u64) {
    bytes.extend(number.to_ne_bytes());
}

fn read_record(records: &mut &[u8], limits: Limits) -> Option<Observation> {
    let mut head = [0; 7];
    for number in &mut head {
        *number = u64::from_ne_bytes(records.split_off(..8)?.try_into().ok()?);
    }
    let [how, code, microseconds, lengths @ ..] = head;
    let [step, values, stdout, stderr] =
        lengths.map(|n| Some(records.split_off(..n as usize)?.to_vec()));
    let (step, code) = (String::from_utf8_lossy(&step?).into_owned(), code as i32);
    let ending = match how {
        0 | 1 | 6 => Ending::Exited(code),
        2 if code == libc::SIGXFSZ => Ending::Exceeded(Limit::Output),
        2 => Ending::Signalled(code),
        3 => Ending::Exceeded(Limit::Cpu),
        4 => Ending::Exceeded(Limit::Wall),
        5 => Ending::Exceeded(Limit::Output),
        _ => return None,
    };
    Some(Observation {
        ending,
        earlier: Vec::new(),
        stdout: stdout?,
        stderr: stderr?,
        files: OutputFiles::new(),
        earlier_exits: Vec::new(),
        values: values?,
        mishap: Mishap::default(),
        memory_logs: Vec::new(),
        during: (how != 0).then_some(step),
        reached_undefined: how == 6,
        steps_done: 0,
        limit_hit: None,
        time: Duration::from_micros(microseconds),
        limits,
    })
}
