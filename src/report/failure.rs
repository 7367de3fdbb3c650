//! One failure for a terminal: what went wrong, on which input, and the difference.

use super::diff::Diff;
use super::escape::{self, Size};
use super::page::{BAD, FAINT, PLAIN, Page, STRONG, paint, safe};
use super::words;
use crate::base::blob::Blob;
use crate::results::{Cause, Failure, Verdict};

const FINDINGS_IN_BRIEF: usize = 5;

pub(crate) fn write(page: &mut Page, failure: &Failure, size: Size) {
    page.sentence(STRONG, "", &words::capitalised(&failure.cause));
    for note in failure.notes.iter().chain(&failure.fails_when) {
        page.sentence(PLAIN, "- ", note);
    }
    if let Some(note) = &failure.staff_note {
        page.sentence(PLAIN, "- for staff: ", note);
    }
    let shows_compiler = failure.verdict == Verdict::BuildFailed && failure.stderr.is_some();
    if !shows_compiler {
        findings(page, failure, size);
    }
    input(page, failure, size);
    output(page, failure, size);
    if let Some(stderr) = &failure.stderr {
        let heading = if shows_compiler { "the build said" } else { "on stderr" };
        let leading = failure.leading_lines.filter(|_| shows_compiler);
        page.section(heading, messages(stderr, size, shows_compiler, leading));
    }
}

fn findings(page: &mut Page, failure: &Failure, size: Size) {
    let shown = if size == Size::Full { usize::MAX } else { FINDINGS_IN_BRIEF };
    for finding in failure.findings.iter().take(shown) {
        let lead = words::place(finding).map_or("- ".into(), |place| format!("{}: ", safe(&place)));
        page.sentence(PLAIN, &lead, &finding.message);
        if let Some(source) = &finding.source {
            page.line(format!(
                "  {} {}",
                paint(FAINT, "|"),
                paint(BAD, &safe(&source.replace('\t', " ")))
            ));
        }
        for detail in words::details(finding) {
            page.sentence(PLAIN, "    ", &detail);
        }
    }
    if failure.findings.len() > shown {
        page.line(paint(FAINT, &format!("and {} more places", failure.findings.len() - shown)));
    }
}

fn input(page: &mut Page, failure: &Failure, size: Size) {
    let smallest = if failure.shrunk { " (the smallest found that fails)" } else { "" };
    if let Some(call) = &failure.call {
        let lines = call.lines().map(|line| safe(line.trim_end()));
        let cut = |line: String| match line.char_indices().nth(200).filter(|_| size == Size::Brief)
        {
            Some((end, _)) => format!("{} {}", &line[..end], escape::remark("cut")),
            None => line,
        };
        page.section(&format!("calls{smallest}"), lines.map(cut));
    }
    if let Some(command) = failure.command.as_ref().filter(|command| !command.is_empty()) {
        page.sentence(PLAIN, "command: ", command);
    }
    for file in &failure.files {
        let mode =
            file.mode.as_ref().map(|mode| format!(", permissions {mode}")).unwrap_or_default();
        page.section(
            &format!("input file {}{mode}", safe(&file.name)),
            escape::block(&file.content, size),
        );
    }
    if let Some(stdin) =
        failure.stdin.as_ref().filter(|stdin| !stdin.is_empty() || failure.files.is_empty())
    {
        page.section(&safe(&words::input_heading(failure)), escape::block(stdin, size));
    }
}

/// The diff of a failure, where one helps.
pub(crate) fn diff_of(failure: &Failure, size: Size) -> Option<Diff> {
    let (expected, actual) = match &failure.compared {
        Some(compared) => (&compared.expected, &compared.actual),
        None => (failure.expected.as_ref()?, failure.actual.as_ref()?),
    };
    // One byte of a binary format may happen to be a letter.
    let has_binary_input = failure
        .stdin
        .iter()
        .chain(failure.files.iter().map(|file| &file.content))
        .any(|data| data.as_text().is_none());
    let is_data = has_binary_input
        && failure.compared.is_none()
        && failure.subject.as_deref() != Some("stderr")
        && !expected.ends_with(b"\n");
    let diff = if is_data { Diff::hex } else { Diff::new };
    (!failure.no_diff && expected != actual)
        .then(|| diff(expected, actual, size_of_output(failure, size)))
}

/// Output that ran away gets a screenful in any report.
pub(crate) fn size_of_output(failure: &Failure, size: Size) -> Size {
    const SURPLUS: usize = 256;
    let length = |output: &Option<Blob>| output.as_ref().map_or(0, |output| output.len());
    let has_run_away = length(&failure.actual) > 2 * length(&failure.expected) + SURPLUS;
    if has_run_away { Size::Brief } else { size }
}

/// What a diff of a lenient comparison leaves out: each output as it really is, with a heading.
pub(crate) fn as_printed(failure: &Failure) -> Vec<(&'static str, &Blob)> {
    let (Some(compared), Some(expected), Some(actual)) =
        (&failure.compared, &failure.expected, &failure.actual)
    else {
        return Vec::new();
    };
    let mut outputs = Vec::new();
    if compared.actual.trim_ascii_end() != actual.trim_ascii_end() {
        outputs.push(("what was really printed", actual));
    }
    let words =
        |text: &Blob| text.split(u8::is_ascii_whitespace).filter(|it| !it.is_empty()).count();
    if words(&compared.expected) < words(expected) {
        outputs.push(("an example of right output", expected));
    }
    outputs
}

fn output(page: &mut Page, failure: &Failure, size: Size) {
    let subject = match failure.subject.as_deref() {
        None | Some("stdout") => "output".into(),
        Some(other) => safe(other),
    };
    if size == Size::Brief && is_one_short_value(failure) {
        return;
    }
    if let Some(diff) = diff_of(failure, size) {
        let heading = if failure.compared.is_some() {
            format!("{subject}, as it is compared")
        } else {
            subject
        };
        page.section(&heading, diff.to_text());
        for (heading, output) in as_printed(failure) {
            page.section(heading, escape::block(output, size_of_output(failure, size)));
        }
        return;
    }
    let was_ended = failure.verdict != Verdict::WrongOutput;
    if let Some(expected) = failure.expected.as_ref().filter(|expected| !expected.is_empty()) {
        let heading = if failure.expects_an_example() {
            format!("one right {subject}")
        } else {
            format!("expected {subject}")
        };
        page.section(&heading, escape::block(expected, size));
    }
    if let Some(printed) = failure.printed_before_exit() {
        page.section(&format!("your {subject}"), messages(printed, size, false, None));
    } else if let Some(actual) =
        failure.actual.as_ref().filter(|actual| !actual.is_empty() || !was_ended)
    {
        page.section(
            &format!("your {subject}{}", if was_ended { " so far" } else { "" }),
            escape::block(actual, size_of_output(failure, size)),
        );
    }
    if let Some(unflushed) = &failure.unflushed {
        let heading = if failure.call.is_some() {
            "your code printed"
        } else {
            "printed, but still in the buffer and so lost"
        };
        page.section(heading, escape::block(unflushed, Size::Brief));
    }
}

/// The sentence about such a value has already shown both sides.
fn is_one_short_value(failure: &Failure) -> bool {
    fn first_line(values: &Option<Blob>) -> Option<(&str, &str)> {
        values.as_ref()?.as_text()?.lines().next()?.split_once(" = ")
    }
    let is_one_value = failure.subject.as_deref() == Some("values")
        && failure
            .expected
            .as_ref()
            .is_some_and(|all| memchr::memchr_iter(b'\n', all).count() == 1);
    match (first_line(&failure.expected), first_line(&failure.actual)) {
        (Some((statement, expected)), Some((same, actual))) if is_one_value && !failure.no_diff => {
            statement == same && expected != actual && Cause::fit_in_a_sentence(expected, actual)
        }
        _ => false,
    }
}

/// A compiler's first lines matter most, and a program's last. A build may say how many are `leading`.
fn messages(stderr: &Blob, size: Size, from_start: bool, leading: Option<usize>) -> Vec<String> {
    const ROWS: usize = 12;
    const COLUMNS: usize = 240;
    let lines: Vec<&[u8]> = stderr.trim_ascii_end().split(|byte| *byte == b'\n').collect();
    let shown = |line: &&[u8]| match line.get(..COLUMNS).filter(|_| size == Size::Brief) {
        Some(start) => format!("{} {}", escape::line(start), escape::remark("cut")),
        None => escape::line(line.trim_ascii_end()),
    };
    let rows = leading.unwrap_or(ROWS);
    let left_out = if size == Size::Full { 0 } else { lines.len().saturating_sub(rows) };
    let is_error = |line: &&[u8]| memchr::memmem::find(line, b"error").is_some();
    let start = match from_start {
        true if leading.is_some() => 0,
        true => lines.iter().position(is_error).unwrap_or(0).saturating_sub(1).min(left_out),
        false => left_out,
    };
    let mark = |count: usize| {
        (count > 0).then(|| escape::remark(&crate::base::text::count(count, "more line")))
    };
    let kept = lines[start..lines.len() - (left_out - start)].iter().map(shown);
    mark(start).into_iter().chain(kept).chain(mark(left_out - start)).collect()
}
