//! The smallest file that a service imports, for when no gradebook is given.

use indexmap::{IndexMap, IndexSet};

use super::people::{Person, people, plain_id};
use super::{Grades, Request, Scaling, Service, Upload};
use crate::base::error::{Error, Result};
use crate::base::text::{count, quoted_list};
use crate::class::sheet::{Value, new_table};

/// What the service is to find a student by.
#[derive(Clone, Copy, PartialEq)]
enum Key {
    CanvasId,
    Sid,
    Login,
}

pub(crate) fn without_gradebook(grades: &Grades, request: &Request) -> Result<Upload> {
    let (results, service) = (grades.results, request.service);
    let title = request.column.as_ref().or(results.title.as_ref()).unwrap_or(&results.lab);
    check_request(request, title)?;
    let people = people(results);
    let (key, ids) = choose_key(service, &people, &results.source)?;
    let mut claims: IndexMap<String, IndexSet<&str>> = IndexMap::new();
    for (person, id) in people.iter().zip(&ids) {
        claims.entry(plain_id(id)).or_default().insert(&person.submission.id);
    }
    claims.retain(|_, submissions| submissions.len() > 1);
    let mut rows = Vec::new();
    for (person, id) in people.iter().zip(&ids) {
        // An empty cell would erase a grade, so whoever has none gets no row.
        if !claims.contains_key(&plain_id(id))
            && let Some(score) = grades.score(person.submission)
        {
            let grade = score.rounded_below(&person.submission.max);
            let name = person.student.name.as_deref().unwrap_or(person.key());
            rows.push(cells(service, key, name, id, grade.into()));
        }
    }
    let (header, heading) = header(service, key, title);
    let mut warnings = vec![
        "without `--gradebook`, the students, the column and its maximum are unchecked".into(),
    ];
    if people.iter().any(|one| one.folder.is_some()) {
        warnings.push("the submissions' ids are taken to be the students' usernames".into());
    }
    for (student, submissions) in &claims {
        let submissions = quoted_list(&Vec::from_iter(submissions));
        warnings.push(format!("`{student}` gets no grade, having a part in each of {submissions}"));
    }
    let summary = format!("{} under `{heading}`", count(rows.len(), "grade"));
    Ok(Upload { bytes: new_table(&header, rows), summary, warnings })
}

fn check_request(request: &Request, title: &str) -> Result<()> {
    let why = if request.scaling == Scaling::Scale || !request.matches.is_empty() {
        "`--scale` and `--match` work on it"
    } else if request.service == Service::Moodle {
        "it checks each row against that file"
    } else if request.service == Service::Blackboard && !title.contains('|') {
        "a column without Blackboard's number becomes one of text"
    } else {
        return Ok(());
    };
    Err(needs_gradebook(request.service, why))
}

fn needs_gradebook(service: Service, why: &str) -> Error {
    Error::input(format!("{service:?} needs its own gradebook filled in: {why}"))
        .with_hint(service.what_to_download())
}

/// The first kind of id that the service knows and that everyone has, with each person's.
fn choose_key<'a>(
    service: Service,
    people: &'a [Person],
    source: &str,
) -> Result<(Key, Vec<&'a str>)> {
    let keys: &[Key] = match service {
        Service::Canvas => &[Key::CanvasId, Key::Sid, Key::Login],
        Service::Brightspace => &[Key::Sid, Key::Login],
        _ => &[Key::Login],
    };
    for &key in keys {
        if let Some(ids) = people.iter().map(|person| id(person, key, source)).collect() {
            return Ok((key, ids));
        }
    }
    Err(needs_gradebook(service, "the submissions carry no id that it knows"))
}

fn id<'a>(person: &'a Person, key: Key, source: &str) -> Option<&'a str> {
    let own = |service: &str| person.student.lms_id.as_deref().filter(|_| source == service);
    match key {
        // Anonymous grading leaves a code in place of the id, and no name.
        Key::CanvasId => own("canvas").filter(|_| person.student.name.is_some()),
        Key::Sid => person.student.sid.as_deref(),
        Key::Login => own("blackboard").or(person.folder),
    }
}

/// All headings, and that of the grades.
fn header(service: Service, key: Key, title: &str) -> (Vec<String>, String) {
    let (before, heading, after): (&[&str], String, &[&str]) = match (service, key) {
        (Service::Canvas, Key::CanvasId) => (&["Student", "ID", "Section"], title.into(), &[]),
        (Service::Canvas, _) => {
            (&["Student", "ID", "SIS User ID", "SIS Login ID", "Section"], title.into(), &[])
        }
        (Service::Brightspace, _) => (
            if key == Key::Sid { &["OrgDefinedId"] } else { &["Username"] },
            if title.contains(" Points Grade") {
                title.into()
            } else {
                format!("{title} Points Grade")
            },
            &["End-of-Line Indicator"],
        ),
        _ => (&["Username"], title.into(), &[]),
    };
    ([before, &[&heading], after].concat().into_iter().map(String::from).collect(), heading)
}

fn cells(service: Service, key: Key, name: &str, id: &str, grade: Value) -> Vec<Value> {
    let texts = match (service, key) {
        (Service::Canvas, Key::CanvasId) => vec![name, id, ""],
        (Service::Canvas, Key::Sid) => vec![name, "", id, "", ""],
        (Service::Canvas, Key::Login) => vec![name, "", "", id, ""],
        _ => vec![id],
    };
    let mut cells: Vec<Value> = texts.into_iter().map(Value::from).collect();
    cells.push(grade);
    if service == Service::Brightspace {
        cells.push("#".into());
    }
    cells
}
