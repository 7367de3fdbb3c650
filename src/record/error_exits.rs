//! Notices a reference that only ever ends in an error. It is most likely broken, and its record
//! would give full marks to every submission that is broken in the same way.

use indexmap::IndexMap;

use super::record_hint;
use crate::base::error::{Error, Result};
use crate::cases::Example;
use crate::compare::comparison::{Comparison, Method};
use crate::kinds::Test;
use crate::kinds::behaviour::Behaviour;
use crate::kinds::behaviour::judging::ExitRule;
use crate::kinds::behaviour::runner::Observation;
use crate::sandbox::Ending;
use crate::spec::Lab;

const STDERR_LINES_SHOWN: usize = 20;
/// What a runtime prints of an error that a test runner caught.
const TRACE_MARKS: [&str; 2] = ["Traceback (most recent call last)", "\n\tat "];

const COMPLAINTS: [&str; 8] = [
    "Traceback (most recent call last)",
    "No module named",
    "ImportError",
    "Exception in thread",
    "No such file or directory",
    "command not found",
    ": not found",
    "Cannot find module",
];

/// How one program of the reference ended in one case.
pub(super) struct Exit {
    program: String,
    code: i32,
    /// Kept only after an error.
    stderr: String,
    has_printed: bool,
    /// The first line on either stream that speaks of a missing module, file or command.
    complaint: Option<String>,
}

impl Exit {
    /// One for each program that the case ran.
    pub fn all(behaviour: &Behaviour, seen: &Observation) -> Vec<Self> {
        let Ending::Exited(last_code) = seen.ending else { return Vec::new() };
        let earlier = seen.earlier_exits.iter().zip(&seen.earlier);
        let earlier = earlier.map(|((code, stderr), stdout)| (*code, stderr, stdout));
        let stages = earlier.chain([(last_code, &seen.stderr, &seen.stdout)]);
        let exit = |(program, (code, stderr, stdout)): (&str, (i32, &Vec<u8>, &Vec<u8>))| Self {
            program: program.into(),
            code,
            stderr: if code == 0 { String::new() } else { last_lines(stderr) },
            has_printed: !stdout.is_empty(),
            complaint: complaint_in(stderr).or_else(|| complaint_in(stdout)),
        };
        behaviour.programs().zip(stages).map(exit).collect()
    }
}

fn complaint_in(stream: &[u8]) -> Option<String> {
    let text = String::from_utf8_lossy(&stream[..stream.len().min(4096)]);
    let line = text.lines().find(|line| COMPLAINTS.iter().any(|words| line.contains(words)))?;
    Some(line.trim().chars().take(200).collect())
}

fn last_lines(stderr: &[u8]) -> String {
    let text = String::from_utf8_lossy(&stderr[stderr.len().saturating_sub(4096)..]);
    let lines: Vec<&str> = text.trim_end().lines().collect();
    lines[lines.len().saturating_sub(STDERR_LINES_SHOWN)..].join("\n")
}

/// Whether the spec says that this test ends in an error.
fn pins_an_error(test: &Behaviour) -> bool {
    test.pins.exit.is_some() || test.pins.stderr.is_some() || test.judging.exit == ExitRule::Nonzero
}

/// Whether the test demands some message on stderr, whatever the reference printed there.
fn expects_a_message(test: &Behaviour) -> bool {
    let demands = |how: &Comparison| {
        how.method == Method::Nonempty || (how.matches.is_some() && !how.is_negated)
    };
    demands(&test.judging.stderr)
}

/// Gives warnings for what may be meant, and refuses what most likely is not.
pub(super) fn check(lab: &Lab, runs: &[(&Test, &Behaviour, Vec<Exit>)]) -> Result<Vec<String>> {
    let mut by_program: IndexMap<&str, Vec<(&Test, &Behaviour, &Exit)>> = IndexMap::new();
    for (test, behaviour, exits) in runs {
        for exit in exits {
            by_program.entry(&exit.program).or_default().push((test, behaviour, exit));
        }
    }
    let mut warnings = indexmap::IndexSet::new();
    for (program, all) in by_program {
        let unpinned = || all.iter().filter(|(_, behaviour, _)| !pins_an_error(behaviour));
        if all.iter().any(|(.., exit)| exit.code == 0) {
            // A pipe or a script can hide the exit code.
            if all.iter().all(|(.., exit)| exit.complaint.is_some()) {
                let said = all[0].2.complaint.as_deref().unwrap_or_default();
                warnings.insert(format!(
                    "the reference's `{program}` seems broken: in every case it prints an error, \
                     such as {said:?}"
                ));
            }
            for (test, _, exit) in unpinned().filter(|(.., exit)| looks_broken(exit)) {
                warnings.insert(format!(
                    "in the test `{}`, the reference's `{program}` seems broken: it exits with {} \
                     and a stack trace or a missing command; if that is meant, add `exit = {}`",
                    test.name, exit.code, exit.code
                ));
            }
            continue;
        }
        let Some((test, _, first)) = unpinned().next() else { continue };
        let is_quiet = all.iter().all(|(.., exit)| exit.stderr.is_empty());
        // Such a program answers by its exit code.
        if is_quiet && all.iter().any(|(.., exit)| exit.code != first.code) {
            continue;
        }
        let message = format!("the reference's `{program}` ends in an error on every case");
        let remedy = if is_quiet && first.has_printed {
            r#"end its `main` with `return 0`; or pin the code with `exit`, or set `compare.exit = "any"`"#.into()
        } else {
            format!("if that is meant, add `exit = {}` to the test `{}`", first.code, test.name)
        };
        let may_be_meant = |(_, behaviour, exit): &(&Test, &Behaviour, &Exit)| {
            let is_unjudged =
                is_quiet && exit.has_printed && behaviour.judging.exit == ExitRule::Any;
            is_unjudged || (expects_a_message(behaviour) && !looks_broken(exit))
        };
        if !unpinned().all(may_be_meant) {
            let said: String = first.stderr.lines().map(|line| format!("  {line}\n")).collect();
            return Err(Error::check(format!("{message}, with exit code {}", first.code))
                .in_file(lab.spec_path())
                .with_detail(said)
                .with_hint(format!("correct the reference or what it needs; {remedy}")));
        }
        warnings.insert(format!("{message}; {remedy}"));
    }
    Ok(warnings.into_iter().collect())
}

/// A shell exits with 126 or 127 if it cannot start a command.
fn looks_broken(exit: &Exit) -> bool {
    let has_trace = TRACE_MARKS.iter().any(|mark| exit.stderr.contains(mark));
    has_trace || (matches!(exit.code, 126 | 127) && !exit.stderr.is_empty())
}

/// An earlier release recorded such references. `examples` must hold every test of the lab.
pub(super) fn in_record(lab: &Lab, examples: &[Vec<Example>]) -> Vec<String> {
    let mut by_program: IndexMap<&str, Vec<(&Behaviour, &Example)>> = IndexMap::new();
    for (test, examples) in lab.tests.iter().zip(examples) {
        let Some(behaviour) = test.behaviour() else { continue };
        if let Some(program) = behaviour.programs().last() {
            by_program
                .entry(program)
                .or_default()
                .extend(examples.iter().map(|it| (behaviour, it)));
        }
    }
    let mut warnings = Vec::new();
    for (program, all) in by_program {
        let fails = |Example { answer, .. }: &Example| {
            answer.exit != 0 && answer.exit == all[0].1.answer.exit && answer.stdout.is_empty()
        };
        let is_meant = |test: &Behaviour| {
            pins_an_error(test) || expects_a_message(test) || !test.judging.needs_stdout()
        };
        if all.iter().all(|(_, example)| fails(example)) && !all.iter().all(|(it, _)| is_meant(it))
        {
            warnings.push(format!(
                "the record says that `{program}` ends in an error on every case, so a broken \
                 submission may get full marks; {} to see why",
                record_hint(lab)
            ));
        }
    }
    warnings
}
