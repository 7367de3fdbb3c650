//! Whose score a regrade moved, gathered under each reason.

use indexmap::IndexMap;

use super::page::{PLAIN, Page, STRONG, paint};
use super::words;
use crate::base::points::Points;
use crate::base::text::{count, quoted_list};
use crate::grade::changes::{Cause, Change};

pub(crate) fn render(changes: &[Change]) -> String {
    if changes.is_empty() {
        return String::new();
    }
    let mut by_causes: IndexMap<&[Cause], Vec<String>> = IndexMap::new();
    for change in changes {
        by_causes.entry(&change.causes).or_default().push(moved(change));
    }
    let mut page = Page::default();
    page.line("");
    page.line(paint(
        STRONG,
        &format!("Since the last run, {} changed:", count(changes.len(), "score")),
    ));
    for (causes, moves) in by_causes {
        let causes: Vec<String> = causes.iter().map(worded).collect();
        let why = if causes.is_empty() { "scored anew".into() } else { causes.join("; ") };
        page.sentence(PLAIN, "  - ", &format!("{why}: {}", moves.join(", ")));
    }
    page.finish()
}

/// "ada 30 → 60", with the maxima if they differ.
fn moved(change: &Change) -> String {
    let sides: Vec<_> = [&change.before, &change.after].into_iter().flatten().collect();
    let is_same_max = sides.iter().all(|(_, max)| *max == sides[0].1);
    let shown = |(score, max): &&(Option<Points>, Points)| {
        let score = words::points(score.as_ref(), max);
        if is_same_max { score } else { format!("{score}/{max}") }
    };
    let scores = sides.iter().map(shown).collect::<Vec<_>>().join(" → ");
    format!("{} ({scores})", change.id)
}

fn worded(cause: &Cause) -> String {
    match cause {
        Cause::New => "new".into(),
        Cause::Gone => "gone from the class, and kept in the history".into(),
        Cause::Submission => "the submission changed".into(),
        Cause::Tests(names) => format!("tests changed ({})", quoted_list(names)),
        Cause::Points(ids) => format!("points changed ({})", quoted_list(ids)),
        Cause::Marks => "marks changed".into(),
        Cause::Override => "the override changed".into(),
        Cause::Lateness => "lateness changed".into(),
    }
}
