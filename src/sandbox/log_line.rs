//! Describes a command that has run, for `--verbose`. Of its input and output only sizes are told.

use std::borrow::Cow;
use std::ffi::OsString;

use super::{Ending, Fallback, Limit, Limits, Outcome, Randomness, Request, Start, Stdin};
use crate::base::text::count;

/// In characters. A test may pass an argument of any size.
const LONGEST_COMMAND: usize = 2000;

/// Such as "ran `./main`: exit code 0 after 0.4 ms; stdin 3 B, stdout 2 B, stderr 0 B; rewound".
pub(super) fn describe(request: &Request, outcome: &Outcome) -> String {
    let mut parts = vec![ending(outcome, &request.limits), streams(request, outcome)];
    if let Some(limit) = outcome.limit_hit {
        parts.push(format!("ran into {}", limit_with_value(limit, &request.limits)));
    }
    if matches!(request.randomness, Randomness::Varied(_)) {
        parts.push("with other addresses and random numbers".into());
    }
    match outcome.start {
        Start::NewProcess => {}
        Start::Rewound => parts.push("rewound".into()),
        Start::FellBack(cause) => parts.push(format!("not rewound, because {}", fallback(cause))),
    }
    format!("ran `{}`: {}", command(request.argv), parts.join("; "))
}

/// As one would type it into a shell.
pub(super) fn command(argv: &[OsString]) -> String {
    let words: Vec<Cow<str>> = argv.iter().map(|word| word.to_string_lossy()).collect();
    let line = shell_words::join(words);
    match line.char_indices().nth(LONGEST_COMMAND) {
        Some((end, _)) => format!("{} ...", &line[..end]),
        None => line,
    }
}

fn ending(outcome: &Outcome, limits: &Limits) -> String {
    let how = match outcome.ending {
        Ending::Exited(code) => format!("exit code {code}"),
        Ending::Signalled(signal) => format!("killed by {}", signal_name(signal)),
        Ending::Exceeded(limit) => format!("exceeded {}", limit_with_value(limit, limits)),
        Ending::NotStarted(cause) => return format!("could not start ({cause})"),
    };
    format!("{how} after {:.1} ms", outcome.time.as_secs_f64() * 1000.0)
}

fn streams(request: &Request, outcome: &Outcome) -> String {
    let stdin = match request.stdin {
        Stdin::Bytes(bytes) => format!("stdin {} B", bytes.len()),
        Stdin::Piped(bytes) => format!("stdin {} B in a pipe", bytes.len()),
        Stdin::Dialogue(steps) => {
            format!("{} of {} typed", outcome.steps_done, count(steps.len(), "dialogue step"))
        }
    };
    format!("{stdin}, stdout {} B, stderr {} B", outcome.stdout.len(), outcome.stderr.len())
}

/// Names the limit as a spec does.
fn limit_with_value(limit: Limit, limits: &Limits) -> String {
    let (name, value) = match limit {
        Limit::Cpu => ("time", format!("{} ms", limits.cpu.as_millis())),
        Limit::Wall => ("wall", format!("{} ms", limits.wall.as_millis())),
        Limit::Memory => ("memory", size(limits.memory)),
        Limit::Output => ("output", size(limits.output)),
        Limit::Disk => ("disk", size(limits.disk)),
        Limit::Processes => ("processes", limits.processes.to_string()),
        Limit::OpenFiles => ("open_files", limits.open_files.to_string()),
    };
    format!("the `{name}` limit of {value}")
}

fn size(bytes: u64) -> String {
    for (unit, name) in [(1 << 20, "MiB"), (1 << 10, "KiB")] {
        if bytes.is_multiple_of(unit) {
            return format!("{} {name}", bytes / unit);
        }
    }
    format!("{bytes} B")
}

fn signal_name(signal: i32) -> String {
    match signal_hook::low_level::signal_name(signal) {
        Some(name) => name.into(),
        None => format!("signal {signal}"),
    }
}

fn fallback(cause: Fallback) -> String {
    match cause {
        Fallback::SystemCall(number) => format!("it made system call {number}"),
        Fallback::Signal(signal) => format!("it got {}", signal_name(signal)),
        Fallback::TooSlow => "it waited or took too long".into(),
        Fallback::TooMuchMemory => "it has too much memory to copy".into(),
        Fallback::NearMemoryLimit => "its size is near the memory limit".into(),
        Fallback::OverLimit => "it exceeded a limit".into(),
        Fallback::Unsupported => "it cannot be traced and restored here".into(),
    }
}
