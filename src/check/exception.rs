//! An interpreter or runtime that gives up exits with a code, not by a signal. That is a crash all
//! the same, and must not pass for an error exit that a test expects.

use std::sync::LazyLock;

use regex::Regex;

use crate::results::{Failure, Verdict};
use crate::run::Runner;

/// How each runtime ends its report; `what` is the error.
static LAST_WORDS: LazyLock<[Regex; 5]> = LazyLock::new(|| {
    [
        r#"(?m)^  File ".*", line \d+.*\n(?:  .*\n)*(?<what>[A-Za-z_][\w.]*(?::.*)?)\n?\z"#,
        r#"(?m)python[\d.]*: (?<what>can't open file .*)"#,
        r#"Exception in thread "main" (?<what>.*)\n"#,
        r"(?m)^Error: (?<what>(?:Could not find or load main class|Main method not found).*)",
        r"thread 'main'.* panicked at .*\n(?<what>.*)",
    ]
    .map(|pattern| Regex::new(pattern).expect("the pattern is valid"))
});

/// A place in Python's traceback, Java's stack trace or Rust's panic.
static PLACE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"File "(.*)", line (\d+)|\((\w+\.java):(\d+)\)|panicked at (.*):(\d+):\d+"#)
        .expect("the pattern is valid")
});

/// The failure, if `stderr` of a program that exited with an error shows that it did not mean to.
pub(super) fn uncaught(runner: &Runner, stderr: &[u8]) -> Option<Failure> {
    if stderr.is_empty() {
        return None;
    }
    let text = String::from_utf8_lossy(stderr);
    let what = LAST_WORDS.iter().find_map(|pattern| pattern.captures(&text)?.name("what"))?;
    let what: String = what.as_str().trim().chars().take(200).collect();
    let own_place = |found: regex::Captures| {
        let mut parts = found.iter().skip(1).flatten().map(|part| part.as_str());
        runner.build.finding(parts.next()?, parts.next()?.parse().ok(), "it happens here")
    };
    let mut places = PLACE.captures_iter(&text).filter_map(own_place);
    // Python lists the innermost call last, and the others first.
    let innermost = if text.contains("File \"") { places.last() } else { places.next() };
    let cause = format!("the program crashed with an error that it did not handle: {what}");
    Some(Failure { findings: Vec::from_iter(innermost), ..Failure::new(Verdict::Crashed, cause) })
}
