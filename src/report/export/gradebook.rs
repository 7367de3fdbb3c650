//! An instructor's downloaded gradebook: who is in it.

use std::path::Path;

use super::Service;
use crate::base::error::{Error, Result};
use crate::class::sheet::{Column, Row, Sheet};

pub(super) struct Gradebook {
    pub service: Service,
    pub sheet: Sheet,
    pub students: Vec<Enrolled>,
    /// Canvas's row of maximums.
    pub points_possible: Option<Row>,
}

/// A student's row. Whatever the gradebook does not say is empty.
pub(super) struct Enrolled {
    pub row: Row,
    pub name: String,
    /// The id that the service's own download of submissions uses.
    pub lms_id: String,
    pub sid: String,
    pub login: String,
    pub email: String,
    pub group: String,
}

/// The names that each column goes by.
struct Headings {
    /// A gradebook of this service has one of these.
    identifying: &'static [&'static str],
    lms_id: &'static [&'static str],
    sid: &'static [&'static str],
    login: &'static [&'static str],
}

const FULL_NAME: &[&str] = &["Student", "Full name"];
const FIRST_NAME: &[&str] = &["First Name"];
const LAST_NAME: &[&str] = &["Last Name"];
const EMAIL: &[&str] = &["Email", "Email address"];

fn headings(service: Service) -> Headings {
    match service {
        Service::Canvas => Headings {
            identifying: &["ID"],
            lms_id: &["ID"],
            sid: &["SIS User ID"],
            login: &["SIS Login ID"],
        },
        Service::Moodle => Headings {
            identifying: &["Identifier"],
            lms_id: &["Identifier"],
            sid: &["ID number"],
            login: &["Username"],
        },
        Service::Blackboard => Headings {
            identifying: &["Username"],
            lms_id: &["Username"],
            sid: &["Student ID"],
            login: &["Username"],
        },
        Service::Brightspace => Headings {
            identifying: &["OrgDefinedId", "Username"],
            lms_id: &[],
            sid: &["OrgDefinedId"],
            login: &["Username"],
        },
    }
}

/// Where a gradebook says who a student is.
struct Columns {
    lms_id: Option<Column>,
    sid: Option<Column>,
    login: Option<Column>,
    email: Option<Column>,
    group: Option<Column>,
    names: [Option<Column>; 3],
}

impl Gradebook {
    pub fn read(service: Service, path: &Path) -> Result<Self> {
        let Headings { identifying, lms_id, sid, login } = headings(service);
        let known = [identifying, sid, login, FULL_NAME, FIRST_NAME, LAST_NAME, EMAIL].concat();
        let sheet = Sheet::read(path, &known)?;
        check_service(&sheet, service, path)?;
        let columns = Columns {
            lms_id: sheet.column(lms_id)?,
            sid: sheet.column(sid)?,
            login: sheet.column(login)?,
            email: sheet.column(EMAIL)?,
            group: sheet.column(&["Group"])?,
            names: [sheet.column(FULL_NAME)?, sheet.column(FIRST_NAME)?, sheet.column(LAST_NAME)?],
        };
        let (mut students, mut points_possible) = (Vec::new(), None);
        for row in sheet.rows() {
            let student = Enrolled::read(&sheet, row, &columns, service);
            if !student.id().is_empty() {
                students.push(student);
            } else if student.name.eq_ignore_ascii_case("Points Possible") {
                points_possible.get_or_insert(row);
            }
        }
        Ok(Self { service, sheet, students, points_possible })
    }
}

fn check_service(sheet: &Sheet, service: Service, path: &Path) -> Result<()> {
    let has = |names: &[&str]| !matches!(sheet.column(names), Ok(None));
    let is_of = |service: &Service| match service {
        Service::Canvas => has(&["ID"]) && has(&["Student", "Last Name"]),
        Service::Blackboard => has(&["Username"]) && sheet.columns().any(|(_, h)| h.contains('|')),
        Service::Brightspace => has(&["End-of-Line Indicator"]),
        Service::Moodle => has(&["Identifier"]),
    };
    if let Some(other) = Service::ALL.into_iter().find(is_of).filter(|_| !is_of(&service)) {
        return Err(Error::input(format!(
            "it looks like a gradebook of {other:?}, not {service:?}"
        ))
        .in_file(path)
        .with_hint(format!("use `--to {}`", other.name())));
    }
    let hint = format!("{}; its headings must be in English", service.what_to_download());
    sheet.require(headings(service).identifying).map(drop).map_err(|error| error.with_hint(hint))
}

impl Enrolled {
    fn read(sheet: &Sheet, row: Row, columns: &Columns, service: Service) -> Self {
        let cell = |column: Option<_>| column.map(|c| sheet.text(row, c)).unwrap_or_default();
        let id = |column| cell(column).trim_start_matches('#').to_owned();
        let mut lms_id = id(columns.lms_id);
        if service == Service::Moodle {
            // "Participant 5501", where the word is in the user's language.
            lms_id.retain(|c| c.is_ascii_digit());
        }
        Self {
            row,
            name: columns.names.map(cell).join(" ").trim().to_owned(),
            lms_id,
            sid: id(columns.sid),
            login: id(columns.login),
            email: cell(columns.email),
            group: cell(columns.group),
        }
    }

    pub fn ids(&self) -> [&str; 4] {
        [&self.lms_id, &self.login, &self.sid, &self.email]
    }

    fn id(&self) -> &str {
        self.ids().into_iter().find(|id| !id.is_empty()).unwrap_or_default()
    }

    pub fn label(&self) -> String {
        match self.name.is_empty() {
            true => format!("`{}`", self.id()),
            false => format!("`{}` ({})", self.id(), self.name),
        }
    }
}
