//! Reads the reports of AddressSanitizer, LeakSanitizer and UndefinedBehaviorSanitizer.

use super::{ALLOCATED, FREED, Frame, HAPPENS, Report, place};
use crate::results::{Access, MemoryError};

/// The first error in `log`. A report of undefined behaviour counts only if `undefined`, and its
/// wording may have gone to `stderr`.
pub(super) fn read(log: &str, stderr: &str, undefined: bool) -> Option<Report> {
    let lines: Vec<&str> = log.lines().collect();
    lines.iter().enumerate().find_map(|(index, line)| {
        let rest = &lines[index + 1..];
        if let Some((_, what)) = line.split_once("ERROR: AddressSanitizer: ") {
            Some(invalid_access(what, rest))
        } else if line.contains("ERROR: LeakSanitizer: detected memory leaks") {
            Some(leaks(rest))
        } else if undefined && line.contains("SUMMARY: UndefinedBehaviorSanitizer: ") {
            Some(undefined_behaviour(line, log.lines().chain(stderr.lines())))
        } else {
            None
        }
    })
}

/// From a summary that ends in `main.c:3:5 in main`, and the line `main.c:3:5: runtime error: ...`.
fn undefined_behaviour<'a>(summary: &str, mut lines: impl Iterator<Item = &'a str>) -> Report {
    let kind_and_place = summary.split_once("Sanitizer: ").map_or("", |(_, rest)| rest);
    let at = kind_and_place.split_once(' ').map_or("", |(_, rest)| rest);
    let at = at.rsplit_once(" in").map_or(at, |(at, _)| at).trim();
    let start = format!("{at}: runtime error: ");
    let what = lines.find_map(|line| line.split_once(&start)).map(|it| without_addresses(it.1));
    let stacks = vec![(HAPPENS, Vec::from_iter(place(at)))];
    Report { error: MemoryError::UndefinedBehaviour(what), stacks }
}

fn invalid_access(what: &str, rest: &[&str]) -> Report {
    let says = |text: &str| rest.iter().take(6).any(|line| line.contains(text));
    let access = if says("WRITE ") { Access::Write } else { Access::Read };
    let kind = what.split([' ', ':']).next().unwrap_or_default();
    let error = match kind {
        "heap-buffer-overflow" => {
            MemoryError::OutsideBlock { access, block_size: block_size(rest) }
        }
        "stack-buffer-overflow" | "stack-buffer-underflow" | "dynamic-stack-buffer-overflow" => {
            MemoryError::OutsideLocalArray(access)
        }
        "global-buffer-overflow" => MemoryError::OutsideGlobalArray(access),
        "heap-use-after-free" => MemoryError::UseAfterFree(access),
        "stack-use-after-return" | "stack-use-after-scope" => MemoryError::UseAfterScope(access),
        "stack-overflow" => MemoryError::StackOverflow,
        "attempting" if what.contains("double-free") => MemoryError::DoubleFree,
        "attempting" => MemoryError::FreeOfOtherMemory,
        "SEGV" if says("zero page") => MemoryError::NullPointer(access),
        "SEGV" | "BUS" => MemoryError::WildPointer(access),
        "FPE" => MemoryError::DivisionByZero,
        "ABRT" => MemoryError::Aborted,
        "alloc-dealloc-mismatch" => MemoryError::MismatchedFree,
        other => MemoryError::Other(other.replace('-', " ")),
    };
    let mut stacks = vec![(HAPPENS, stack(rest))];
    for (heading, message) in [("freed by thread", FREED), ("allocated by thread", ALLOCATED)] {
        let start = rest.iter().position(|line| line.contains(heading));
        stacks.extend(start.map(|start| (message, stack(&rest[start..]))));
    }
    Report { error, stacks }
}

/// From "... is located 0 bytes after 8-byte region".
fn block_size(lines: &[&str]) -> Option<usize> {
    lines
        .iter()
        .find_map(|line| line.split_once("-byte region")?.0.rsplit(' ').next()?.parse().ok())
}

fn leaks(rest: &[&str]) -> Report {
    let size = |line: &&str| line.split_once(" leak of ")?.1.split(' ').next()?.parse::<u64>().ok();
    let summary =
        |line: &&str| line.split_once(" byte(s) leaked")?.0.rsplit(' ').next()?.parse().ok();
    let total = rest.iter().find_map(summary).unwrap_or_else(|| rest.iter().filter_map(size).sum());
    Report { error: MemoryError::Leak { bytes: total }, stacks: vec![(ALLOCATED, stack(rest))] }
}

/// The first run of lines like `#1 0x55 in name path/file.c:12`.
fn stack(lines: &[&str]) -> Vec<Frame> {
    let is_frame = |line: &&&str| line.trim_start().starts_with('#');
    let frames = lines.iter().skip_while(|line| !is_frame(line)).take_while(is_frame);
    let after_name = |line: &str| {
        let (_, named) = line.split_once(" in ")?;
        // A C++ name holds spaces, but then it ends in its parameters.
        let start = named.find(" /").or(named.rfind(") ").map(|end| end + 1)).or(named.find(' '))?;
        place(named[start..].trim())
    };
    frames.filter_map(|line| after_name(line)).collect()
}

/// Addresses differ from run to run, and tell a beginner nothing.
fn without_addresses(message: &str) -> String {
    message.split(' ').filter(|word| !word.starts_with("0x")).collect::<Vec<_>>().join(" ")
}
