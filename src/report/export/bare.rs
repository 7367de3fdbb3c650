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
    let needs_gradebook = |why: &str| {
        Error::input(format!("{service:?} needs its own gradebook filled in: {why}"))
            .with_hint(service.what_to_download())
    };
    let title = request.column.as_ref().or(results.title.as_ref()).unwrap_or(&results.lab);
    match service {
        _ if request.scaling == Scaling::Scale || !request.matches.is_empty() => {
            return Err(needs_gradebook("`--scale` and `--match` work on it"));
        }
        Service::Moodle => return Err(needs_gradebook("it checks each row against that file")),
        Service::Blackboard if !title.contains('|') => {
            return Err(needs_gradebook(
                "a column without Blackboard's number becomes one of text",
            ));
        }
        _ => {}
    }
    let people = people(results);
    let fits = |key: &Key| people.iter().all(|one| id(one, *key, &results.source).is_some());
    let keys: &[Key] = match service {
        Service::Canvas => &[Key::CanvasId, Key::Sid, Key::Login],
        Service::Brightspace => &[Key::Sid, Key::Login],
        _ => &[Key::Login],
    };
    let key = keys.iter().copied().find(fits);
    let key = key.ok_or_else(|| needs_gradebook("the submissions carry no id that it knows"))?;
    let mut claims: IndexMap<String, IndexSet<&str>> = IndexMap::new();
    let plain = |one: &Person| plain_id(id(one, key, &results.source).unwrap_or_default());
    people
        .iter()
        .for_each(|one| _ = claims.entry(plain(one)).or_default().insert(&one.submission.id));
    claims.retain(|_, submissions| submissions.len() > 1);
    let row = |one: &Person| {
        let grade = grades.score(one.submission)?.rounded_below(&one.submission.max);
        let name = one.student.name.as_deref().unwrap_or(one.key());
        Some(cells(service, key, name, id(one, key, &results.source)?, grade.into()))
    };
    // An empty cell would erase a grade, so whoever has none gets no row.
    let rows: Vec<Vec<Value>> =
        people.iter().filter(|one| !claims.contains_key(&plain(one))).filter_map(row).collect();
    let (header, heading) = header(service, key, title);
    let mut warnings = vec![
        "without `--gradebook`, the students, the column and its maximum are unchecked".into(),
    ];
    if people.iter().any(|one| one.folder.is_some()) {
        warnings.push("the submissions' ids are taken to be the students' usernames".into());
    }
    warnings.extend(claims.iter().map(|(student, submissions)| {
        let submissions = quoted_list(&Vec::from_iter(submissions));
        format!("`{student}` gets no grade, having a part in each of {submissions}")
    }));
    let summary = format!("{} under `{heading}`", count(rows.len(), "grade"));
    Ok(Upload { bytes: new_table(&header, rows), summary, warnings })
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
    let end = (service == Service::Brightspace).then(|| "#".into());
    texts.into_iter().map(Value::from).chain([grade]).chain(end).collect()
}
