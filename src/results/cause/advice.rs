//! What usually lies behind each cause, for when nothing more particular is known.

use super::{BuildError, Cause, Exceeded, ScriptError, Unchecked};

impl Cause {
    pub fn advice(&self) -> Option<&'static str> {
        match self {
            Self::WrongExit { .. } | Self::UnexpectedSuccess => Some(
                "the exit code is the number that the program ends with, as in `exit(1)`; 0 means success",
            ),
            Self::ExitInFunction { .. } => Some("a function should `return`, not call `exit`"),
            Self::Signalled { signal, .. } => on_signal(*signal),
            Self::Exceeded { limit, .. } => Some(on_limit(*limit)),
            Self::CutShort(_) => {
                Some("it got this shorter time because other cases kept running out of theirs")
            }
            Self::Unchecked(why) => on_unchecked(*why),
            Self::Build(error) | Self::BuildForMemoryCheck(error) => on_build(error),
            _ => None,
        }
    }
}

fn on_signal(signal: i32) -> Option<&'static str> {
    Some(match signal {
        libc::SIGSEGV => {
            "it used memory that is not its own: a NULL or uninitialised pointer, an index outside \
             an array, or recursion without end"
        }
        libc::SIGBUS => "it used a pointer that points at nothing valid",
        libc::SIGFPE => "this is nearly always a division or `%` by zero",
        libc::SIGABRT => {
            "an `assert` failed, an exception was not caught, or the C library found damaged \
             memory, as after a double `free`"
        }
        libc::SIGILL | libc::SIGTRAP => {
            "a function may be missing its `return`, or a function pointer is invalid"
        }
        libc::SIGPIPE => "it wrote to a pipe that nothing reads",
        _ => return None,
    })
}

fn on_limit(limit: Exceeded) -> &'static str {
    match limit {
        Exceeded::ProcessorTime(_) => {
            "look for a loop that never ends, for example one that misses the end of the input"
        }
        Exceeded::WallTime(_) => {
            "look for a loop that never ends, a sleep, or a wait for something that never comes"
        }
        Exceeded::Memory(_) => {
            "look for memory that is allocated in a loop and never freed, or for a huge size"
        }
        Exceeded::Output(_) => "look for a loop that prints and never ends",
        Exceeded::Disk(_) => "look for a loop that writes and never ends",
        Exceeded::Processes(_) => "look for a `fork` or a new thread in a loop",
        Exceeded::OpenFiles(_) => "close each file when done with it",
    }
}

fn on_unchecked(why: Unchecked) -> Option<&'static str> {
    Some(match why {
        Unchecked::NothingStarted | Unchecked::ValgrindGaveUp => {
            "so nothing is known of its use of memory"
        }
        Unchecked::StaticProgram => "the build must link the C library dynamically",
        Unchecked::NotInstrumented => {
            "the build must call a C or C++ compiler by its plain name, such as `gcc` or `$(CC)`"
        }
        Unchecked::SwitchedOff => return None,
    })
}

fn on_build(error: &BuildError) -> Option<&'static str> {
    Some(match error {
        BuildError::NotDefined(_) => {
            "check the spelling, capitals included, and that it is in the right file"
        }
        BuildError::CallsUndefined(_) => {
            "check its spelling; an `inline` function must be `static` too, and the math library \
             is there only if the lab links it"
        }
        BuildError::CannotStart { .. } => "the build must leave a program of exactly that name",
        BuildError::BadScript { error: ScriptError::CarriageReturn, .. } => {
            "save the file with Unix line ends (LF)"
        }
        BuildError::BadScript { .. } => {
            "a first line such as `#!/usr/bin/env bash` or `#!/usr/bin/env python3` finds the \
             interpreter on any machine"
        }
        BuildError::NothingCompiled => {
            "a memory check needs a C or C++ program that the build makes"
        }
        _ => return None,
    })
}
