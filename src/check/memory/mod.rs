//! Turns a memory checker's report into the kind of error and the student's own lines.

mod sanitizer;
mod valgrind;

use crate::build::Built;
use crate::results::{Failure, Verdict};
use crate::run::{Observation, Runner};
use crate::sandbox::Ending;
use crate::spec::judging::Tool;

/// What a checker found, in a beginner's words.
#[derive(Debug, PartialEq)]
struct Report {
    cause: String,
    /// Each call stack with what it shows, the innermost call first.
    stacks: Vec<(&'static str, Vec<Frame>)>,
}

#[derive(Debug, PartialEq)]
struct Frame {
    file: String,
    line: usize,
}

const HAPPENS: &str = "it happens here";
const ALLOCATED: &str = "the memory was allocated here";
const FREED: &str = "the memory was freed here";

pub(super) fn check(runner: &Runner, seen: &Observation) -> Built<()> {
    let Some(memcheck) = runner.mode.memcheck else { return Ok(()) };
    let text = String::from_utf8_lossy(&seen.stderr);
    let (report, fault) = match memcheck.tool {
        Tool::Sanitizer => {
            (sanitizer::read(&text, memcheck.undefined), sanitizer::own_fault(&text))
        }
        Tool::Valgrind => (valgrind::read(&text), valgrind::own_fault(&text)),
    };
    let report = match (report, fault) {
        (Some(report), _) => report,
        (None, Some(line)) => {
            return Err(Failure::new(Verdict::GraderError, format!("the memory checker failed: {line}")).into());
        }
        (None, None) if memcheck.tool == Tool::Sanitizer && seen.ending == Ending::Signalled(libc::SIGABRT) => Report {
            cause: "the memory check found an error, but the program closed stderr, where it is described".into(),
            stacks: Vec::new(),
        },
        (None, None) => return Ok(()),
    };
    let mut failure = Failure::new(Verdict::MemoryError, report.cause);
    for (message, frames) in &report.stacks {
        let own = frames
            .iter()
            .filter_map(|frame| runner.build.finding(&frame.file, Some(frame.line), message));
        let is_students = |file: &str| runner.shop.provided.get(file).is_none();
        let mut own = own.filter(|finding| finding.file.as_deref().is_some_and(is_students));
        failure.findings.extend(own.next());
        // What a helper allocates is usually lost by its caller.
        if report.stacks.len() == 1 && *message == ALLOCATED {
            let callers = own
                .take(3)
                .map(|at| crate::results::Finding { message: "called from here".into(), ..at });
            failure.findings.extend(callers);
        }
    }
    failure
        .notes
        .extend(seen.during.as_ref().map(|statement| format!("this was during `{statement}`")));
    Err(failure.into())
}

/// Reads `path/file.c:12` or `path/file.c:12:5`.
fn place(text: &str) -> Option<Frame> {
    let (before, last) = text.rsplit_once(':')?;
    let (file, line) = before
        .rsplit_once(':')
        .filter(|(_, n)| n.parse::<usize>().is_ok())
        .unwrap_or((before, last));
    Some(Frame { file: file.into(), line: line.parse().ok()? })
}

fn leak(bytes: u64) -> String {
    let amount = crate::base::text::count(bytes as usize, "byte");
    format!("memory leak: {amount} allocated but never freed")
}
