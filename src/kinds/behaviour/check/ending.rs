//! A run that did not end by itself, in plain words.

use super::exception;
use crate::base::text::quoted_list;
use crate::build::Built;
use crate::build::limits::{Limits, Size, Time};
use crate::cases::{Example, Turn};
use crate::kinds::behaviour::runner::{Observation, Runner};
use crate::results::{Failure, Verdict};
use crate::sandbox::{Ending, Limit};

pub(super) fn check(runner: &Runner, example: &Example, seen: &Observation) -> Built<()> {
    let errors = if runner.behaviour.action.is_dialogue() { &seen.stdout } else { &seen.stderr };
    if let Some(stop) = &seen.mishap.stop {
        let mut failure = exception::describe(runner, stop, errors);
        explain_strain(seen, &mut failure);
        return Err(failure.into());
    }
    let who =
        seen.during.as_ref().map_or("the program".into(), |statement| format!("`{statement}`"));
    let (verdict, cause, advice) = match &seen.ending {
        _ if seen.reached_undefined => {
            let names = quoted_list(&runner.executables[0].undefined).replace(", ", " or ");
            let cause = format!("the code calls a function that no file of it defines: {names}");
            (
                Verdict::BuildFailed,
                cause,
                "check its spelling; an `inline` function must be `static` too, and the math \
                 library is there only if the lab links it",
            )
        }
        Ending::Exited(_) | Ending::Exceeded(Limit::Wall)
            if let Some((typed, turn)) = unanswered(example, seen) =>
        {
            let prompt =
                turn.wait_for.as_ref().or(turn.wait_for_regex.as_ref()).map_or("", |text| text);
            let after =
                if typed == 0 { String::new() } else { format!(" after input line {typed}") };
            let advice = match seen.ending {
                Ending::Exited(_) => "the program ended first",
                _ if typed == 0 => "print it in those words before reading",
                _ => {
                    "the test types its next line only after that prompt, but the program was \
                     already waiting; check the prompt's words, and that no `scanf` format ends in \
                     white space"
                }
            };
            (
                Verdict::WrongOutput,
                format!("the program never printed the prompt `{prompt}`{after}"),
                advice,
            )
        }
        Ending::Exited(_) if seen.during.is_none() => return Ok(()),
        Ending::Exited(code) => (
            Verdict::WrongExit,
            format!("{who} ended the whole program, with exit code {code}"),
            "a function should `return`, not call `exit`",
        ),
        Ending::Signalled(signal) => {
            let (name, advice) = describe_signal(*signal);
            (Verdict::Crashed, format!("{who} crashed: {name}"), advice)
        }
        Ending::Exceeded(limit) => {
            let (verdict, cause, advice) = describe_limit(*limit, &seen.limits);
            (verdict, format!("{who} {cause}"), advice)
        }
        Ending::NotStarted(cause) => {
            let command = runner.executables[seen.earlier.len()].argv[0].to_string_lossy();
            let advice = "the build must leave a program of exactly that name";
            (Verdict::BuildFailed, format!("`{command}` cannot be started: {cause}"), advice)
        }
    };
    let mut failure = Failure::new(verdict, cause);
    failure.notes.extend((!advice.is_empty()).then(|| advice.into()));
    if !matches!(seen.ending, Ending::Exceeded(_)) {
        explain_strain(seen, &mut failure);
    }
    Err(failure.into())
}

/// The turn of a dialogue whose prompt never came, after how many lines were typed.
fn unanswered<'a>(example: &'a Example, seen: &Observation) -> Option<(usize, &'a Turn)> {
    let input = example.case.input()?;
    let waits = |turn: &&Turn| turn.wait_for.is_some() || turn.wait_for_regex.is_some();
    let (done, rest) = input.dialogue.as_ref()?.split_at_checked(seen.steps_done)?;
    Some((done.iter().filter(|turn| !turn.send.is_empty()).count(), rest.iter().find(waits)?))
}

/// A program that was refused memory or files, and then failed, most likely failed for that.
pub(super) fn explain_strain(seen: &Observation, failure: &mut Failure) {
    let Some(limit) = seen.limit_hit.filter(|_| failure.verdict != Verdict::GraderError) else {
        return;
    };
    let (verdict, cause, _) = describe_limit(limit, &seen.limits);
    if limit == Limit::Memory {
        failure.notes = vec![format!("after that, {}", failure.cause)];
        (failure.verdict, failure.cause) = (verdict, format!("the program {cause}"));
    } else {
        failure.notes.insert(0, format!("the program {cause}, which may be the reason"));
    }
}

fn describe_limit(limit: Limit, limits: &Limits) -> (Verdict, String, &'static str) {
    match limit {
        Limit::Cpu => (
            Verdict::TimedOut,
            format!("was still running after {}", Time(limits.time)),
            "look for a loop that never ends, for example one that misses the end of the input",
        ),
        Limit::Wall => (
            Verdict::TimedOut,
            format!("had not finished after {}", Time(limits.wall())),
            "look for a loop that never ends, a sleep, or a wait for something that never comes",
        ),
        Limit::Memory => (
            Verdict::MemoryLimit,
            format!("needed more than the {} of memory that it may use", Size(limits.memory)),
            "look for memory that is allocated in a loop and never freed, or for a huge size",
        ),
        Limit::Output => (
            Verdict::OutputLimit,
            format!("put out more than the {} that it may", Size(limits.output)),
            "look for a loop that prints and never ends",
        ),
        Limit::Disk => (
            Verdict::OutputLimit,
            format!("wrote more than the {} of files that it may", Size(limits.disk)),
            "look for a loop that writes and never ends",
        ),
        Limit::Processes => (
            Verdict::Crashed,
            format!("tried to have more than {} processes and threads at once", limits.processes),
            "look for a `fork` or a new thread in a loop",
        ),
        Limit::OpenFiles => (
            Verdict::Crashed,
            format!("tried to have more than {} files open at once", limits.open_files),
            "close each file when done with it",
        ),
    }
}

fn describe_signal(signal: i32) -> (String, &'static str) {
    let (name, advice) = match signal {
        libc::SIGSEGV => (
            "segmentation fault (SIGSEGV)",
            "it used memory that is not its own: a NULL or uninitialised pointer, an index outside \
             an array, or recursion without end",
        ),
        libc::SIGBUS => ("bus error (SIGBUS)", "it used a pointer that points at nothing valid"),
        libc::SIGFPE => {
            ("arithmetic error (SIGFPE)", "this is nearly always a division or `%` by zero")
        }
        libc::SIGABRT => (
            "it aborted (SIGABRT)",
            "an `assert` failed, an exception was not caught, or the C library found damaged \
             memory, as after a double `free`",
        ),
        libc::SIGILL | libc::SIGTRAP => (
            "illegal instruction",
            "a function may be missing its `return`, or a function pointer is invalid",
        ),
        libc::SIGPIPE => ("broken pipe (SIGPIPE)", "it wrote to a pipe that nothing reads"),
        libc::SIGKILL => ("it was killed (SIGKILL)", ""),
        libc::SIGSYS => ("it made a system call that is not allowed (SIGSYS)", ""),
        _ => return (format!("signal {signal} ended it"), ""),
    };
    (name.into(), advice)
}
