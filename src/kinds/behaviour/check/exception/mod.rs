//! Words for a run that a runtime ended, or that never began.

mod java;
mod python;

use std::sync::LazyLock;

use regex::Regex;

use crate::base::tree::Tree;
use crate::build::Stop;
use crate::kinds::behaviour::runner::Runner;
use crate::results::{Cause, Finding, Mistake};

/// A place in Python's traceback, Java's stack trace or Rust's panic.
static PLACE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"File "(.*)", line (\d+)|\((\w+\.java):(\d+)\)|panicked at (.*):(\d+):\d+"#)
        .expect("the pattern is valid")
});

/// An error that the program did not handle.
struct Uncaught<'a> {
    /// As the runtime put it, in one line.
    error: &'a str,
    /// All that the runtime printed.
    report: &'a str,
    /// The student's line that it came from, or nothing.
    source: &'a str,
    files: &'a Tree,
}

/// Patterns for a runtime's errors, each with its meaning, in which `$1` is the first group.
struct Meanings(Vec<(Regex, &'static str)>);

impl Meanings {
    fn new(table: &[(&str, &'static str)]) -> Self {
        let compile = |pattern| Regex::new(pattern).expect("the pattern is valid");
        Self(table.iter().map(|(pattern, meaning)| (compile(pattern), *meaning)).collect())
    }

    fn of(&self, error: &str) -> Option<String> {
        self.0.iter().find_map(|(pattern, meaning)| {
            let mut text = String::new();
            pattern.captures(error)?.expand(meaning, &mut text);
            Some(text)
        })
    }
}

/// `errors` are what the program printed about it.
pub(super) fn describe(runner: &Runner, stop: &Stop, errors: &[u8]) -> Mistake {
    let error = match stop {
        Stop::Uncaught(error) => error,
        Stop::NeverStarted(reason) => {
            let mut mistake = Mistake::new(Cause::NeverStarted { reason: reason.clone() });
            mistake.notes.extend(java::explain_refusal(reason));
            return mistake;
        }
    };
    let report = &String::from_utf8_lossy(errors);
    let place = innermost_place(runner, report);
    let source = place.as_ref().and_then(|place| place.source.as_deref()).unwrap_or_default();
    let uncaught = Uncaught { error, report, source, files: &runner.build.files };
    let mut mistake = Mistake::new(Cause::Uncaught(error.clone()));
    if error.starts_with("java.") {
        mistake.notes.extend(java::explain(&uncaught));
    } else if report.contains("File \"") || report.starts_with("Sorry: ") {
        mistake.notes.extend(python::explain(&uncaught));
    }
    mistake.findings.extend(place);
    mistake
}

/// A line of the student's own files is preferred to one of the lab's that it called.
fn innermost_place(runner: &Runner, report: &str) -> Option<Finding> {
    let place = |found: regex::Captures| {
        let mut parts = found.iter().skip(1).flatten().map(|part| part.as_str());
        runner.build.finding(parts.next()?, parts.next()?.parse().ok(), "it happens here")
    };
    // A student's class may have the name of one of Java's.
    let lines = report.lines().filter(|line| !line.contains("at java.base/"));
    let mut places: Vec<Finding> = lines.filter_map(|line| place(PLACE.captures(line)?)).collect();
    // Python lists the innermost call last, and the others first.
    if report.contains("File \"") {
        places.reverse();
    }
    let is_own = |place: &&Finding| {
        place.file.as_ref().is_some_and(|file| runner.context.provided.get(file).is_none())
    };
    places.iter().find(is_own).or(places.first()).cloned()
}
