//! The sentence for each cause. It is made here and not in `report`, since `results.json` stores it.

use std::fmt::{self, Display, Formatter};

use super::{BuildError, Cause, Exceeded, ScriptError, Subject, Unchecked};
use crate::base::text::{duration, quoted_list, size};

impl Display for Cause {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::WrongOutput(Subject::Stdout | Subject::BothStreams) => {
                write!(f, "the output is not what was expected")
            }
            Self::WrongOutput(Subject::Stderr) => {
                write!(f, "the error output (stderr) is not what was expected")
            }
            Self::WrongOutput(Subject::Values) => write!(f, "a value is not what was expected"),
            Self::WrongOutput(Subject::File(name)) => {
                write!(f, "the file `{name}` does not hold what was expected")
            }
            Self::WrongValue { statement, expected, actual }
                if Self::fit_in_a_sentence(expected, actual) =>
            {
                write!(f, "`{statement}` is {actual}, but should be {expected}")
            }
            Self::WrongValue { statement, .. } => {
                write!(f, "`{statement}` is not what was expected")
            }
            Self::UnwantedFile(name) => {
                write!(f, "the program wrote the file `{name}`, but should not have")
            }
            Self::UnwrittenFile(name) => write!(f, "the program did not write the file `{name}`"),
            Self::NotAFile(name) => write!(f, "`{name}` is a link or a folder, not a file"),
            Self::WrongPermissions { file, expected, actual } => write!(
                f,
                "the file `{file}` has the permissions {actual}, but should have {expected}"
            ),
            Self::NoPrompt { prompt, lines_typed: 0 } => {
                write!(f, "the program never printed the prompt `{prompt}`")
            }
            Self::NoPrompt { prompt, lines_typed } => write!(
                f,
                "the program never printed the prompt `{prompt}` after input line {lines_typed}"
            ),
            Self::UnusableOutput { writer, reader } => {
                write!(f, "`{reader}` could not work with what `{writer}` printed")
            }
            Self::ContradictsPin(subject) => write!(f, "its {subject} is not the pinned one"),
            Self::WrongExit { expected, actual } => {
                write!(f, "the exit code is {actual}, but should be {expected}")
            }
            Self::UnexpectedSuccess => {
                write!(f, "the exit code is 0, which means success, but should not be")
            }
            Self::ExitInFunction { statement, code } => {
                write!(f, "`{statement}` ended the whole program, with exit code {code}")
            }
            Self::ExitContradictsPin { pinned, actual } => {
                write!(f, "its exit code is {actual}, not {pinned}")
            }
            Self::Signalled { during, signal } => {
                write!(f, "{} crashed: {}", who(during), signal_name(*signal))
            }
            Self::Uncaught(error) => {
                write!(f, "the program crashed with an error that it did not handle: {error}")
            }
            Self::NeverStarted { reason } => write!(f, "the program never started: {reason}"),
            Self::NoSuchCommand => {
                write!(f, "the program stopped at a command that does not exist")
            }
            Self::Exceeded { during, limit } => write!(f, "{} {}", who(during), in_a_run(*limit)),
            Self::CutShort(time) => {
                write!(f, "the case had not finished after {}", duration(*time))
            }
            Self::Memory(error) => error.fmt(f),
            Self::Unchecked(why) => why.fmt(f),
            Self::RuleBroken(title) => write!(f, "the rule is not kept: {title}"),
            Self::Build(error) => error.fmt(f),
            Self::BuildForMemoryCheck(error) => {
                write!(f, "with the flags of the memory check, {error}")
            }
            Self::MissingFile(message) => f.write_str(message),
            Self::NoMatchingFile { pattern, found } if found.is_empty() => {
                write!(f, "no file is named `{pattern}`; found nothing")
            }
            Self::NoMatchingFile { pattern, found } => {
                write!(f, "no file is named `{pattern}`; found {}", quoted_list(found))
            }
            Self::NothingToCheck(file) => write!(f, "there is no `{file}` to check"),
        }
    }
}

impl Cause {
    /// Whether the sentence about a wrong value holds both values.
    pub fn fit_in_a_sentence(expected: &str, actual: &str) -> bool {
        expected.len().max(actual.len()) <= 24
    }
}

/// As `subject` in `results.json`.
impl Display for Subject {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Stdout => write!(f, "stdout"),
            Self::Stderr => write!(f, "stderr"),
            Self::BothStreams => write!(f, "output"),
            Self::Values => write!(f, "values"),
            Self::File(name) => write!(f, "file {name}"),
        }
    }
}

impl Display for Unchecked {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::NothingStarted => {
                "the command started no program that the memory check could watch"
            }
            Self::ValgrindGaveUp => "valgrind could not run the program to its end",
            Self::StaticProgram => "the program is linked statically, so valgrind cannot check it",
            Self::NotInstrumented => "the program was not built with the memory check",
            Self::SwitchedOff => "the source switches the memory check off, or hides from it",
        })
    }
}

impl Display for BuildError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::Failed => write!(f, "the code does not build"),
            Self::Exceeded(limit) => write!(f, "the build {}", in_a_build(*limit)),
            Self::NotCompiling(path) => write!(f, "`{}` does not compile", path.display()),
            Self::NotLinking { name, left_out: None } => {
                write!(f, "the code does not link: `{name}` is needed, but no file defines it")
            }
            Self::NotLinking { name, left_out: Some(path) } => write!(
                f,
                "the code does not link: `{name}` is needed, but `{}`, which defines it, has a \
                 `main` of its own and so is left out",
                path.display()
            ),
            Self::LibraryNotLinked(name) => {
                write!(
                    f,
                    "the code does not link: `{name}` needs a library that the build leaves out"
                )
            }
            Self::NotDefined(names) => {
                let verb = if names.len() == 1 { "is" } else { "are" };
                write!(f, "{} {verb} not defined", quoted_list(names))
            }
            Self::CallsUndefined(names) => {
                let names = quoted_list(names).replace(", ", " or ");
                write!(f, "the code calls a function that no file of it defines: {names}")
            }
            Self::CannotStart { command, reason } => {
                write!(f, "`{command}` cannot be started: {reason}")
            }
            Self::BadScript { command, error } => {
                write!(f, "`{command}` cannot be started: {error}")
            }
            Self::NoLibrary => write!(f, "the build did not make the file that `library` names"),
            Self::NothingCompiled => {
                write!(f, "the build leaves no compiled program for the memory check")
            }
            Self::Unreadable(file) => {
                write!(f, "this cannot be checked: `{file}` does not compile, or is too large")
            }
        }
    }
}

impl Display for ScriptError {
    fn fmt(&self, f: &mut Formatter<'_>) -> fmt::Result {
        match self {
            Self::NoInterpreter => write!(f, "it has no `#!` line that names its interpreter"),
            Self::NotFirstLine => write!(f, "its `#!` line is not at the very start of the file"),
            Self::CarriageReturn => write!(f, "its `#!` line has a Windows line end (CRLF)"),
            Self::AbsentInterpreter(path) => {
                write!(f, "its `#!` line names the interpreter `{path}`, which does not exist here")
            }
        }
    }
}

fn who(during: &Option<String>) -> String {
    match during {
        Some(statement) => format!("`{statement}`"),
        None => "the program".into(),
    }
}

fn in_a_run(limit: Exceeded) -> String {
    match limit {
        Exceeded::ProcessorTime(time) => format!("was still running after {}", duration(time)),
        Exceeded::WallTime(time) => format!("had not finished after {}", duration(time)),
        Exceeded::Memory(bytes) => {
            format!("needed more than the {} of memory that it may use", size(bytes))
        }
        Exceeded::Output(bytes) => format!("put out more than the {} that it may", size(bytes)),
        Exceeded::Disk(bytes) => {
            format!("wrote more than the {} of files that it may", size(bytes))
        }
        Exceeded::Processes(most) => {
            format!("tried to have more than {most} processes and threads at once")
        }
        Exceeded::OpenFiles(most) => format!("tried to have more than {most} files open at once"),
    }
}

fn in_a_build(limit: Exceeded) -> String {
    match limit {
        Exceeded::ProcessorTime(time) | Exceeded::WallTime(time) => {
            format!("did not end within {}", duration(time))
        }
        Exceeded::Memory(bytes) => format!("needed more than {} of memory", size(bytes)),
        Exceeded::Output(bytes) => format!("put out more than {}", size(bytes)),
        Exceeded::Disk(bytes) => format!("wrote more than {} of files", size(bytes)),
        Exceeded::Processes(most) => format!("started more than {most} processes"),
        Exceeded::OpenFiles(most) => format!("opened more than {most} files"),
    }
}

fn signal_name(signal: i32) -> String {
    let name = match signal {
        libc::SIGSEGV => "segmentation fault (SIGSEGV)",
        libc::SIGBUS => "bus error (SIGBUS)",
        libc::SIGFPE => "arithmetic error (SIGFPE)",
        libc::SIGABRT => "it aborted (SIGABRT)",
        libc::SIGILL | libc::SIGTRAP => "illegal instruction",
        libc::SIGPIPE => "broken pipe (SIGPIPE)",
        libc::SIGKILL => "it was killed (SIGKILL)",
        libc::SIGSYS => "it made a system call that is not allowed (SIGSYS)",
        _ => return format!("signal {signal} ended it"),
    };
    name.into()
}
