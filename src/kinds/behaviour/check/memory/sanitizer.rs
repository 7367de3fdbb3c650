//! Reads the reports of AddressSanitizer, LeakSanitizer and UndefinedBehaviorSanitizer.

use super::{ALLOCATED, FREED, Frame, HAPPENS, Report, leak, place};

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
    let cause = match lines.find_map(|line| line.split_once(&start)) {
        Some((_, what)) => format!("undefined behaviour: {}", without_addresses(what)),
        None => "undefined behaviour, such as an overflow or an index outside an array".into(),
    };
    Report { cause, stacks: vec![(HAPPENS, Vec::from_iter(place(at)))] }
}

fn invalid_access(what: &str, rest: &[&str]) -> Report {
    let says = |text: &str| rest.iter().take(6).any(|line| line.contains(text));
    let verb = if says("WRITE ") { "wrote" } else { "read" };
    let kind = what.split([' ', ':']).next().unwrap_or_default();
    let cause = match kind {
        "heap-buffer-overflow" => format!(
            "heap overflow: the program {verb} outside a block from `malloc`{}",
            region(rest)
        ),
        "stack-buffer-overflow" | "stack-buffer-underflow" | "dynamic-stack-buffer-overflow" => {
            format!("stack overflow of an array: the program {verb} outside a local array")
        }
        "global-buffer-overflow" => {
            format!("the program {verb} outside a global array or a string")
        }
        "heap-use-after-free" => {
            format!("use after free: the program {verb} memory that it had freed")
        }
        "stack-use-after-return" | "stack-use-after-scope" => {
            format!("the program {verb} a local variable that no longer exists")
        }
        "stack-overflow" => "stack overflow: recursion without end, or a huge local array".into(),
        "attempting" if what.contains("double-free") => {
            "double free: the same memory was freed twice".into()
        }
        "attempting" => "`free` or `realloc` got a pointer that did not come from `malloc`".into(),
        "SEGV" if says("zero page") => format!("the program {verb} through a NULL pointer"),
        "SEGV" | "BUS" => {
            format!("the program {verb} through a pointer that points at nothing valid")
        }
        "FPE" => "arithmetic error: a division by zero".into(),
        "ABRT" => "the program aborted".into(),
        "alloc-dealloc-mismatch" => {
            "memory was released in another way than it was allocated".into()
        }
        other => format!("memory error: {}", other.replace('-', " ")),
    };
    let mut stacks = vec![(HAPPENS, stack(rest))];
    for (heading, message) in [("freed by thread", FREED), ("allocated by thread", ALLOCATED)] {
        let start = rest.iter().position(|line| line.contains(heading));
        stacks.extend(start.map(|start| (message, stack(&rest[start..]))));
    }
    Report { cause, stacks }
}

/// ", which has 8 bytes", from "... is located 0 bytes after 8-byte region".
fn region(lines: &[&str]) -> String {
    let size = lines
        .iter()
        .find_map(|line| line.split_once("-byte region")?.0.rsplit(' ').next()?.parse().ok());
    size.map(|size| format!(", which has {}", crate::base::text::count(size, "byte")))
        .unwrap_or_default()
}

fn leaks(rest: &[&str]) -> Report {
    let size = |line: &&str| line.split_once(" leak of ")?.1.split(' ').next()?.parse::<u64>().ok();
    let summary =
        |line: &&str| line.split_once(" byte(s) leaked")?.0.rsplit(' ').next()?.parse().ok();
    let total = rest.iter().find_map(summary).unwrap_or_else(|| rest.iter().filter_map(size).sum());
    Report { cause: leak(total), stacks: vec![(ALLOCATED, stack(rest))] }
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
