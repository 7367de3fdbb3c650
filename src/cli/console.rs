//! Results go to stdout; progress, warnings and errors to stderr. Colour follows the terminal and
//! `NO_COLOR`.

use std::io::{ErrorKind, Write};
use std::path::Path;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};

use crate::base::error::{Error, Result};
use crate::report::page::{BAD, NOTICE, paint, safe};

/// A reader that stops early, as `head` does, is no error.
pub(super) fn print(text: &str) -> Result<()> {
    write_out(anstream::stdout().lock(), text.as_bytes())
}

/// For a file's content, which may be in any encoding.
pub(super) fn print_bytes(bytes: &[u8]) -> Result<()> {
    write_out(std::io::stdout().lock(), bytes)
}

fn write_out(mut stdout: impl Write, bytes: &[u8]) -> Result<()> {
    match stdout.write_all(bytes).and_then(|()| stdout.flush()) {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::unwritable(Path::new("stdout"), cause))
        }
        _ => Ok(()),
    }
}

pub(super) fn print_json(value: &impl serde::Serialize) -> Result<()> {
    print(&json(value))
}

pub(super) fn json(value: &impl serde::Serialize) -> String {
    let json = serde_json::to_string_pretty(value).expect("plain data serialises");
    // JSON may hold DEL and C1 controls bare, which a terminal would act on.
    let escaped = |c: char| {
        if c.is_control() && c != '\n' { format!("\\u{:04x}", u32::from(c)) } else { c.into() }
    };
    json.chars().map(escaped).collect::<String>().replace("##[", "#\\u0023[") + "\n"
}

pub(super) fn inform(text: &str) {
    say("", text);
}

pub(super) fn warn(text: &str) {
    say(&paint(NOTICE, "warning: "), text);
}

pub(super) fn error(error: &Error) {
    say(&paint(BAD.bold(), "error: "), &error.to_string());
}

/// Stays one line whatever `text` holds, so that a student's text cannot pass for a line of the log.
pub(super) fn log(elapsed: Duration, text: &str) {
    let line = format!("[{:.3}s] {}\n", elapsed.as_secs_f64(), safe(text));
    let _ = std::io::stderr().write_all(line.as_bytes());
}

fn say(lead: &str, text: &str) {
    let lines: Vec<String> = text.lines().map(safe).collect();
    // With stderr gone there is nobody left to tell.
    let _ = writeln!(anstream::stderr(), "{lead}{}", lines.join("\n"));
}

/// Drawn only on a terminal, and gone once it is dropped. Under `--verbose` the log takes its place.
pub(super) fn progress_bar(doing: &'static str, unit: &str) -> ProgressBar {
    let style =
        ProgressStyle::with_template(&format!("{{msg}} [{{bar:30}}] {{pos}}/{{len}} {unit}"));
    let style = style.expect("the template is valid").progress_chars("=> ");
    let bar = if log::log_enabled!(log::Level::Debug) {
        ProgressBar::hidden()
    } else {
        ProgressBar::new(0)
    };
    bar.with_style(style).with_message(doing).with_finish(ProgressFinish::AndClear)
}

/// A path as a word of a shell command.
pub(super) fn word(path: &Path) -> String {
    shell_words::quote(&path.to_string_lossy()).into_owned()
}

pub(super) fn say_waiting(out: &Path) {
    inform(&format!("Waiting for another run that uses {}.", out.display()));
}
