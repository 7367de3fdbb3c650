//! Reads valgrind's reports.

use super::{ALLOCATED, FREED, Frame, HAPPENS, Report, place};
use crate::results::{Access, MemoryError};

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
        let start = block.iter().position(|line| error_of(line, block).is_some())?;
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
        Some(Report { error: error_of(block[0], block)?, stacks })
    })
}

pub(super) fn has_finished(log: &str) -> bool {
    log.contains("== ERROR SUMMARY: ")
}

fn error_of(heading: &str, block: &[&str]) -> Option<MemoryError> {
    let says =
        |text: &str| block.iter().any(|line| line.starts_with("Address ") && line.contains(text));
    let access = if heading.starts_with("Invalid write") { Access::Write } else { Access::Read };
    Some(if heading.starts_with("Invalid free") {
        MemoryError::InvalidFree
    } else if heading.starts_with("Invalid read") || heading.starts_with("Invalid write") {
        if says("not stack'd") {
            MemoryError::WildPointer(access)
        } else if says("free'd") {
            MemoryError::UseAfterFree(access)
        } else if says("alloc'd") {
            MemoryError::OutsideBlock { access, block_size: None }
        } else {
            MemoryError::OutsideOwnMemory(access)
        }
    } else if heading.contains("uninitialised") && !heading.starts_with("Uninitialised value was") {
        MemoryError::Uninitialised
    } else if heading.contains("definitely lost in loss record") {
        MemoryError::Leak { bytes: heading.split(' ').next()?.replace(',', "").parse().ok()? }
    } else if heading.starts_with("Mismatched free") {
        MemoryError::MismatchedFree
    } else if heading.starts_with("Source and destination overlap")
        || heading.contains("unaddressable")
    {
        MemoryError::Other(heading.split('(').next()?.trim().to_lowercase())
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
