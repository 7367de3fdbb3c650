//! Words for a run that a runtime ended, or that never began.

use std::sync::LazyLock;

use regex::Regex;

use crate::build::Stop;
use crate::kinds::behaviour::runner::Runner;
use crate::results::{Cause, Mistake};

/// A place in Python's traceback, Java's stack trace or Rust's panic.
static PLACE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r#"File "(.*)", line (\d+)|\((\w+\.java):(\d+)\)|panicked at (.*):(\d+):\d+"#)
        .expect("the pattern is valid")
});

/// `errors` are what the program printed about it.
pub(super) fn describe(runner: &Runner, stop: &Stop, errors: &[u8]) -> Mistake {
    let what = match stop {
        Stop::Uncaught(what) => what,
        Stop::NeverStarted(reason) => {
            return Mistake::new(Cause::NeverStarted { reason: reason.clone() });
        }
    };
    let text = String::from_utf8_lossy(errors);
    let own_place = |found: regex::Captures| {
        let mut parts = found.iter().skip(1).flatten().map(|part| part.as_str());
        runner.build.finding(parts.next()?, parts.next()?.parse().ok(), "it happens here")
    };
    let mut places = PLACE.captures_iter(&text).filter_map(own_place);
    // Python lists the innermost call last, and the others first.
    let innermost = if text.contains("File \"") { places.last() } else { places.next() };
    Mistake { findings: Vec::from_iter(innermost), ..Mistake::new(Cause::Uncaught(what.clone())) }
}
