//! Plain CSV: a row for each student, with the points of each item.

use super::people::{Person, people};
use super::readiness::status;
use super::{Grades, Upload};
use crate::base::text::count;
use crate::class::sheet::{Value, new_table, same_name};
use crate::report::words;
use crate::results::{ItemResult, SubmissionResult};

const BEFORE_ITEMS: [&str; 7] = ["id", "name", "sid", "email", "score", "max", "status"];
const AFTER_ITEMS: [&str; 2] = ["late penalty", "remarks"];

pub(crate) fn table(grades: &Grades) -> Upload {
    let heading = |item: &ItemResult| {
        let is_taken = BEFORE_ITEMS.iter().chain(&AFTER_ITEMS).any(|h| same_name(h, &item.id));
        if is_taken { format!("{} (item)", item.id) } else { item.id.clone() }
    };
    let items = grades.results.submissions.iter().take(1).flat_map(|first| &first.rubric);
    let header = BEFORE_ITEMS.map(String::from).into_iter().chain(items.map(heading));
    let header: Vec<String> = header.chain(AFTER_ITEMS.map(String::from)).collect();
    let people = people(grades.results);
    let bytes = new_table(&header, people.iter().map(|person| row(grades, person)));
    Upload { bytes, summary: count(people.len(), "student"), warnings: Vec::new() }
}

fn row(grades: &Grades, person: &Person) -> Vec<Value> {
    let (one, student) = (person.submission, person.student.clone());
    let open: Vec<&str> = crate::results::unfinished(one).into_iter().map(status).collect();
    let member = person.folder.filter(|member| *member != one.id).map(String::from);
    let mut cells: Vec<Value> = vec![
        one.id.clone().into(),
        student.name.or(member).into(),
        student.sid.into(),
        student.email.into(),
        grades.score(one).map(|score| score.rounded_below(&one.max)).into(),
        one.max.clone().into(),
        if open.is_empty() { "final".into() } else { open.join("; ").into() },
    ];
    let points = |item: &ItemResult| item.score.as_ref().map(|s| s.rounded_below(&item.max)).into();
    cells.extend(one.rubric.iter().map(points));
    cells.extend([one.late_penalty.clone().into(), remarks(one).into()]);
    cells
}

/// Whatever qualifies the total, on one line.
fn remarks(one: &SubmissionResult) -> String {
    words::total(one)[1..].join(" ").replace(char::is_control, " ")
}
