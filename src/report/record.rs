//! What recording changed, for a terminal.

use super::diff::Diff;
use super::escape::Size;
use super::page::{BAD, GOOD, NOTICE, Page, paint, safe};
use crate::base::text::count;
use crate::expected::{Change, Difference};

/// `is_check` words it as what would change.
pub(crate) fn render(changes: &[Change], is_check: bool) -> String {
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
    let tests = changes.iter().filter(|change| !matches!(change.difference, Difference::Removed));
    let held = format!(
        "{} in {}",
        count(tests.clone().map(|c| c.cases).sum(), "case"),
        count(tests.count(), "test")
    );
    page.line(match (differing, is_check) {
        (0, _) => format!("The record is up to date: {held}."),
        (_, false) => format!("Recorded {held}."),
        (_, true) => format!("The record is out of date in {}.", count(differing, "file")),
    });
    page.finish()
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
