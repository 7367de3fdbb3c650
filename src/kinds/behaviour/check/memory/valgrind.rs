//! Reads valgrind's reports.

use super::{ALLOCATED, FREED, Frame, HAPPENS, Report, leak, place};

/// The first error.
pub(super) fn read(text: &str) -> Option<Report> {
    let unprefixed = |line| {
        let (pid, rest) = str::strip_prefix(line, "==")?.split_once("==")?;
        pid.parse::<u32>().ok().map(|_| rest.trim())
    };
    let lines: Vec<&str> = text.lines().filter_map(unprefixed).collect();
    // The heading repeats the command line, which may hold any words.
    let is_heading = |block: &[&str]| block.iter().any(|line| line.starts_with("Command: "));
    lines.split(|line| line.is_empty()).filter(|block| !is_heading(block)).find_map(|block| {
        let start = block.iter().position(|line| cause(line, block).is_some())?;
        let block = &block[start..];
        let is_leak = block[0].contains("definitely lost");
        let mut stacks = vec![(if is_leak { ALLOCATED } else { HAPPENS }, stack(block))];
        for (ending, message) in
            [("free'd", FREED), ("alloc'd", ALLOCATED), ("alloc'd at", ALLOCATED)]
        {
            let heading = block
                .iter()
                .position(|line| line.ends_with(ending) && !line.contains("not stack'd"));
            stacks.extend(heading.map(|heading| (message, stack(&block[heading..]))));
        }
        Some(Report { cause: cause(block[0], block)?, stacks })
    })
}

pub(super) fn has_finished(log: &str) -> bool {
    log.contains("== ERROR SUMMARY: ")
}

fn cause(heading: &str, block: &[&str]) -> Option<String> {
    let says =
        |text: &str| block.iter().any(|line| line.starts_with("Address ") && line.contains(text));
    let verb = if heading.starts_with("Invalid write") { "wrote" } else { "read" };
    Some(if heading.starts_with("Invalid free") {
        "`free` got a pointer that was freed already, or did not come from `malloc`".into()
    } else if heading.starts_with("Invalid read") || heading.starts_with("Invalid write") {
        if says("not stack'd") {
            format!("the program {verb} through a pointer that points at nothing valid")
        } else if says("free'd") {
            format!("use after free: the program {verb} memory that it had freed")
        } else if says("alloc'd") {
            format!("heap overflow: the program {verb} outside a block from `malloc`")
        } else {
            format!("the program {verb} memory that is not its own")
        }
    } else if heading.contains("uninitialised") && !heading.starts_with("Uninitialised value was") {
        "the program used a value that it never set (an uninitialised variable or memory)".into()
    } else if heading.contains("definitely lost in loss record") {
        leak(heading.split(' ').next()?.replace(',', "").parse().ok()?)
    } else if heading.starts_with("Mismatched free") {
        "memory was released in another way than it was allocated".into()
    } else if heading.starts_with("Source and destination overlap")
        || heading.contains("unaddressable")
    {
        format!("memory error: {}", heading.split('(').next()?.trim().to_lowercase())
    } else {
        return None;
    })
}

/// The first run of lines like `at 0x10: name (path/file.c:12)`.
fn stack(lines: &[&str]) -> Vec<Frame> {
    let is_frame = |line: &&&str| line.starts_with("at 0x") || line.starts_with("by 0x");
    let frames = lines.iter().skip_while(|line| !is_frame(line)).take_while(is_frame);
    frames.filter_map(|line| place(line.strip_suffix(')')?.rsplit_once(" (")?.1)).collect()
}
