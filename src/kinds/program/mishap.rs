//! Finds out when an exit code was not the program's own choice: it never started, its runtime gave
//! up, or the sandbox lacks something that it needs.
//!
//! What was printed only suggests what to look for. A fact or an experiment must confirm it.

use super::{exception, startup};
use crate::base::digest;
use crate::base::error::Result;
use crate::build::shell::is_shell;
use crate::build::{BuildContext, Executable, Listing, Mishap, Missing, Stop};
use crate::kinds::behaviour::memcheck;
use crate::kinds::behaviour::runner::Mode;
use crate::sandbox::{Ending, Outcome, Request, Stdin};

/// A shell's exit code.
pub(crate) const COMMAND_NOT_FOUND: i32 = 127;
/// Of each end of a stream.
const BYTES_READ: usize = 8 << 10;

/// A run that has ended with an exit code.
pub(super) struct Exit<'a> {
    pub context: &'a BuildContext<'a>,
    pub executable: &'a Executable,
    pub request: &'a Request<'a>,
    pub code: i32,
    /// Where its complaints went.
    pub messages: &'a str,
    pub listing: Listing,
}

pub(super) fn investigate(
    context: &BuildContext,
    executable: &Executable,
    request: &Request,
    mode: Mode,
    outcome: &Outcome,
) -> Result<Mishap> {
    let code = match outcome.ending {
        Ending::Exited(code) => code,
        Ending::NotStarted(_) => {
            let program = executable.argv[0].to_string_lossy();
            let missing = context.missing_interpreter(&executable.folder, &program)?;
            return Ok(Mishap {
                stop: None,
                missing: missing.or(executable.missing_at_build.clone()),
            });
        }
        _ => return Ok(Mishap::default()),
    };
    let mut messages = ends_of(&outcome.stderr);
    let is_merged = matches!(request.stdin, Stdin::Dialogue(_)) || executable.uses_shell();
    if is_merged && messages.is_empty() && code != 0 {
        messages = ends_of(&outcome.stdout);
    }
    if messages.is_empty() && (code == 0 || executable.is_native) {
        return Ok(Mishap::default());
    }
    // A rerun must find what the launchers of a memory check hand over to.
    let script = mode.memcheck.map(|check| memcheck::script(check, false));
    let mut files = request.files.to_vec();
    files.extend(script.as_deref().map(memcheck::script_file));
    let request = &Request { files: &files, ..request.clone() };
    let mut missing =
        context.missing_tool(request, &executable.folder, &messages, code == COMMAND_NOT_FOUND)?;
    // A shell hides the exit code of all but its last command.
    let may_have_stopped = match executable.is_native {
        true => code == COMMAND_NOT_FOUND || code == exception::RUST_PANIC,
        false => code != 0 || executable.uses_shell(),
    };
    if !may_have_stopped {
        return Ok(Mishap { stop: None, missing });
    }
    // A program that cannot start says the same in every case.
    let found = context.investigate_once(
        digest::of(&(&executable.argv, executable.folder.as_os_str(), code, &messages)),
        || {
            let listing = Listing::of(&executable.folder);
            why_it_stopped(&Exit {
                context,
                executable,
                request,
                code,
                messages: &messages,
                listing,
            })
        },
    )?;
    if found.stop.is_some() {
        let words: Vec<_> = executable.argv.iter().map(|word| word.to_string_lossy()).collect();
        missing = context.unseen_file(words.iter().map(|word| &**word))?.or(missing);
    }
    if found.stop.is_some() && !matches!(missing, Some(Missing::Needed(_))) {
        missing = executable.missing_at_build.clone().or(found.missing).or(missing);
    }
    Ok(Mishap { stop: found.stop, missing })
}

fn why_it_stopped(exit: &Exit) -> Result<Mishap> {
    if let Some(mishap) = startup::loader_error(exit)? {
        return Ok(mishap);
    }
    if exit.executable.is_native && exit.code != exception::RUST_PANIC {
        return Ok(Mishap::default());
    }
    let stop = match startup::absent_file(exit) {
        Some(reason) => Some(Stop::NeverStarted(reason)),
        None => match exception::find(exit)? {
            Some(stop) => Some(stop),
            None => startup::syntax_error(exit)?.map(Stop::NeverStarted),
        },
    };
    let Some(stop) = stop else { return Ok(Mishap::default()) };
    let missing = exit.context.missing_dependency(exit.messages, &exit.listing)?;
    Ok(Mishap { stop: Some(stop), missing })
}

fn ends_of(stream: &[u8]) -> String {
    if stream.len() <= 2 * BYTES_READ {
        return String::from_utf8_lossy(stream).into();
    }
    let ends = [&stream[..BYTES_READ], b"\n", &stream[stream.len() - BYTES_READ..]];
    String::from_utf8_lossy(&ends.concat()).into()
}

impl Executable {
    /// Whether a shell line or a shell script stands before the program.
    pub(super) fn uses_shell(&self) -> bool {
        is_shell(&self.argv[0].to_string_lossy())
            || self.interpreter.as_deref().is_some_and(is_shell)
    }
}
