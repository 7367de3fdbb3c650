//! What recording changed, for a terminal.

use super::diff::Diff;
use super::escape::Size;
use super::page::{BAD, GOOD, NOTICE, Page, paint, safe};
use crate::base::points::Points;
use crate::base::text::count;
use crate::grade::Proof;
use crate::record::{Change, Difference, Recording};

/// `is_check` words it as what would change.
pub(crate) fn render(recording: &Recording, proof: &Proof, is_check: bool) -> String {
    let changes = &recording.changes;
    let mut page = Page::default();
    let mut differing = 0;
    for Change { path, cases, difference } in changes {
        let (word, style) = match (difference, is_check) {
            (Difference::None, _) => continue,
            (Difference::Added(_), false) => ("added  ", GOOD),
            (Difference::Added(_), true) => ("missing", BAD),
            (Difference::Changed { .. }, false) => ("changed", NOTICE),
            (Difference::Changed { .. }, true) => ("differs", BAD),
            (Difference::Removed, false) => ("removed", NOTICE),
            (Difference::Removed, true) => ("unused ", BAD),
        };
        differing += 1;
        let cases =
            if *cases > 0 { format!(" ({})", count(*cases, "case")) } else { String::new() };
        page.line(format!("{} {}{cases}", paint(style, word), safe(&path.to_string_lossy())));
        if let Difference::Changed { old, new } = difference {
            page.indented(4, |page| cases_diff(page, old, new));
        }
    }
    let kept = changes.iter().filter(|change| !matches!(change.difference, Difference::Removed));
    let recorded: Vec<usize> = kept.map(|change| change.cases).collect();
    match (differing, is_check) {
        (0, _) if recorded.is_empty() => {}
        (0, _) => page.line(format!("The record is up to date: {}.", cases_in_tests(&recorded))),
        (_, false) => page.line(format!("Recorded {}.", cases_in_tests(&recorded))),
        (_, true) => {
            page.line(format!("The record is out of date in {}.", count(differing, "file")))
        }
    }
    if !recording.pinned.is_empty() {
        let cases = cases_in_tests(&recording.pinned);
        page.line(format!("Checked {cases} whose answers the lab states, which need no record."));
    }
    write_proof(&mut page, proof);
    page.finish()
}

/// Takes the number of cases of each test.
fn cases_in_tests(cases: &[usize]) -> String {
    format!("{} in {}", count(cases.iter().sum(), "case"), count(cases.len(), "test"))
}

fn write_proof(page: &mut Page, proof: &Proof) {
    let max = &proof.automatic_points;
    let share =
        |points: &Points| format!("{} of {max} automatic points", points.rounded_below(max));
    if let Some(points) = &proof.reference {
        page.line(format!("Graded as a submission, the reference earns {}.", share(points)));
    }
    if let Some(points) = &proof.do_nothing {
        page.line(format!("A submission that does nothing earns {}.", share(points)));
    }
}

fn cases_diff(page: &mut Page, old: &str, new: &str) {
    let cases =
        |text: &str| text.find("[[case]]").map_or(String::new(), |start| text[start..].to_owned());
    let (old, new) = (cases(old), cases(new));
    if old == new {
        return page.line("the cases and their results are the same");
    }
    let diff = Diff::new(old.as_bytes(), new.as_bytes(), Size::Brief);
    diff.to_text_as("before", "now").iter().for_each(|line| page.line(line));
}
