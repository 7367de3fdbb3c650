//! Words for a program that the system refused to execute, or that was started by the wrong shell.

use std::io::ErrorKind;
use std::path::Path;

use crate::base::{files, text};
use crate::build::{Executable, Listing};
use crate::results::{BuildError, ScriptError};

const SCRIPT_LIMIT: u64 = 1 << 20;

pub(super) fn refusal(executable: &Executable, reason: ErrorKind) -> BuildError {
    let command: String = executable.argv[0].to_string_lossy().into();
    let content = command.starts_with('.').then(|| text_of(executable, &command)).flatten();
    if let Some(error) = content.and_then(|content| script_error(&content, reason)) {
        return BuildError::BadScript { command, error };
    }
    let reason = match reason {
        ErrorKind::NotFound if !executable.folder.join(&command).exists() => {
            absence(&executable.folder)
        }
        ErrorKind::InvalidData => "it is not a program for this machine".into(),
        _ => reason.to_string(),
    };
    BuildError::CannotStart { command, reason }
}

/// Names the programs that the build made instead, such as `a.out` or `main.exe`.
fn absence(folder: &Path) -> String {
    let listing = Listing::of(folder);
    let programs =
        listing.files.iter().filter(|it| listing.is_executable(it) && listing.is_native(it));
    let programs: Vec<_> = programs.map(|program| program.to_string_lossy()).collect();
    match programs.is_empty() {
        true => "there is no such file".into(),
        false => format!("there is no such file, only {}", text::quoted_list(&programs)),
    }
}

fn text_of(executable: &Executable, name: impl AsRef<Path>) -> Option<String> {
    let path = executable.folder.join(name);
    // A build can leave a link to anything.
    let is_own = path.canonicalize().ok()?.starts_with(executable.folder.canonicalize().ok()?);
    let content = (is_own && path.is_file()).then(|| files::read(&path, SCRIPT_LIMIT).ok())??;
    (!content.contains(&0)).then(|| String::from_utf8_lossy(&content).into())
}

fn script_error(content: &str, reason: ErrorKind) -> Option<ScriptError> {
    let Some(line) = content.split('\n').next()?.strip_prefix("#!") else {
        let is_late = content.lines().any(|line| line.trim_start().starts_with("#!"));
        let error = if is_late { ScriptError::NotFirstLine } else { ScriptError::NoInterpreter };
        return (reason == ErrorKind::InvalidData).then_some(error);
    };
    match line.split([' ', '\t']).find(|word| !word.is_empty()) {
        None => Some(ScriptError::NoInterpreter),
        Some(word) if word.ends_with('\r') => Some(ScriptError::CarriageReturn),
        Some(word) if reason == ErrorKind::NotFound => {
            Some(ScriptError::AbsentInterpreter(word.chars().take(200).collect()))
        }
        Some(_) => None,
    }
}

/// A note for a script without a `#!` line that `sh` complained of, as it does of bash's additions.
pub(super) fn wrong_shell(executable: &Executable, stderr: &[u8]) -> Option<String> {
    let script = executable.argv.get(1).filter(|_| executable.lacks_interpreter)?.to_string_lossy();
    let complains = |line: &str| line.starts_with(&format!("{script}: "));
    String::from_utf8_lossy(stderr).lines().any(complains).then(|| {
        format!(
            "`{script}` does not start with a `#!` line, so `sh` ran it; if it is written for \
             bash, make `#!/bin/bash` its very first line"
        )
    })
}
