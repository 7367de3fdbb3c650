//! Finds the gradebook's column for a lab, and what it is out of.

use std::sync::LazyLock;

use regex::Regex;

use super::Service;
use super::gradebook::Gradebook;
use super::people::words;
use crate::base::error::Result;
use crate::base::points::Points;
use crate::base::text;
use crate::class::sheet::{Column, Row, Sheet, same_name};
use crate::results::Results;

/// A column that takes grades.
#[derive(Clone)]
pub(super) struct Assignment {
    pub column: Column,
    pub heading: String,
    title: String,
    /// The service's number for it.
    id: Option<String>,
    /// What the heading says of its maximum and kind.
    terms: String,
}

fn pattern(text: &str) -> Regex {
    Regex::new(text).expect("the pattern is valid")
}

fn assignment(service: Service, column: Column, heading: &str) -> Option<Assignment> {
    static FORMS: LazyLock<[Regex; 4]> = LazyLock::new(|| {
        [
            r"(?s)^(?<title>.*?)[\s_]*\((?<id>[0-9]+)\)$",
            r"(?i)^(?<title>grade)$",
            r"(?s)^(?<title>.*?)[\s_]*(?:\[(?<terms>[^\[\]]*)\])?[\s_]*\|(?<id>[0-9]+)$",
            r"(?is)^(?<title>.*?)[\s_]+Points[\s_]Grade[\s_]*(?:<(?<terms>.*)>)?$",
        ]
        .map(pattern)
    });
    let found = FORMS[service as usize].captures(heading)?;
    let part = |name| found.name(name).map(|part| part.as_str().to_owned());
    let (title, terms) = (part("title")?, part("terms").unwrap_or_default());
    Some(Assignment { column, heading: heading.into(), title, id: part("id"), terms })
}

/// `Lab 1`, `lab-1` and `lab01` are one title; `Lab 1.1` and `Lab 11` are two.
fn title_key(title: &str) -> Vec<String> {
    static PART: LazyLock<Regex> = LazyLock::new(|| pattern("[0-9]+|[^0-9 ]+"));
    let spaced = words(title).join(" ");
    PART.find_iter(&spaced).map(|part| part.as_str().trim_start_matches('0').to_owned()).collect()
}

/// The one column that `asked` names, or else that has the lab's name or title.
pub(super) fn choose(
    book: &Gradebook,
    results: &Results,
    asked: Option<&str>,
) -> Result<Assignment> {
    let columns = || book.sheet.columns();
    let all: Vec<_> =
        columns().filter_map(|(c, heading)| assignment(book.service, c, heading)).collect();
    let own = [Some(&*results.lab), results.title.as_deref()];
    let names: Vec<&str> = match (asked, book.service) {
        (Some(asked), _) => vec![asked.trim()],
        (None, Service::Moodle) => vec!["Grade"],
        (None, _) => own.into_iter().flatten().collect(),
    };
    let is_named = |one: &&Assignment| {
        names.iter().any(|name| title_key(name) == title_key(&one.title))
            || asked.is_some_and(|asked| one.id.as_deref() == Some(asked))
    };
    let mut found: Vec<Assignment> =
        all.iter().filter(|one| one.heading == names[0]).cloned().collect();
    if found.is_empty() {
        found.extend(all.iter().filter(is_named).cloned());
    }
    if found.is_empty() {
        // A column that the instructor added, for the service to make a new assignment of.
        let added = columns().filter(|(column, heading)| {
            names.iter().any(|name| same_name(name, heading)) && !holds_text(book, *column)
        });
        found.extend(added.map(|(column, heading)| Assignment {
            column,
            heading: heading.into(),
            title: heading.into(),
            id: None,
            terms: String::new(),
        }));
    }
    let listed =
        |some: &[Assignment]| text::quoted_list(&Vec::from_iter(some.iter().map(|a| &a.heading)));
    let names = text::quoted_list(&names).replace("`, `", "` or `");
    let (message, hint) = match &found[..] {
        [only] => return only.check_takes_points(book).map(|()| only.clone()),
        [] if all.is_empty() => {
            ("it has no column of grades".into(), book.service.what_to_download())
        }
        [] => (
            format!("no column of grades is named {names}"),
            format!("choose with `--column`, by title or number, from {}", listed(&all)),
        ),
        several => (
            format!("several columns could be meant: {}", listed(several)),
            "choose with `--column`, by its number or whole heading".into(),
        ),
    };
    Err(book.sheet.error(Sheet::HEADER, &message).with_hint(hint))
}

/// Such a column says who the students are, and must never be filled with grades.
fn holds_text(book: &Gradebook, column: Column) -> bool {
    book.students.iter().any(|one| {
        let cell = book.sheet.text(one.row, column);
        book.sheet.number(one.row, column).is_err()
            || (!cell.is_empty() && one.ids().iter().any(|id| *id == cell))
    })
}

impl Assignment {
    /// What the gradebook says that a student's grade is out of.
    pub fn maximum(&self, book: &Gradebook, row: Row) -> Option<Points> {
        static STATED: LazyLock<Regex> =
            LazyLock::new(|| pattern(r"^[^:]*:[\s_]*([0-9]+(?:[.,][0-9]{1,2}0*)?)(?:[\s_]|$)"));
        match book.service {
            Service::Canvas => book.sheet.number(book.points_possible?, self.column).ok()?,
            Service::Moodle => {
                book.sheet.number(row, book.sheet.column(&["Maximum Grade"]).ok()??).ok()?
            }
            Service::Blackboard | Service::Brightspace => {
                let stated = STATED.captures(&self.terms)?;
                Points::parse(&stated[1].replace(",000", "000").replace(',', "."))
            }
        }
    }

    fn check_takes_points(&self, book: &Gradebook) -> Result<()> {
        let has_scale = book.service == Service::Moodle && book.sheet.column(&["Scale"])?.is_some();
        let shown_as = words(&self.terms).pop().filter(|_| book.service == Service::Blackboard);
        let other_kinds = ["percentage", "letter", "text", "incomplete"];
        if has_scale || shown_as.is_some_and(|kind| other_kinds.contains(&kind.as_str())) {
            let message = format!("the column `{}` does not take points", self.heading);
            let hint = "have the assignment show points, and download the gradebook again";
            return Err(book.sheet.error(Sheet::HEADER, &message).with_hint(hint));
        }
        Ok(())
    }
}
