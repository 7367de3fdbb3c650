//! An instructor's downloaded gradebook: who is in it.

use std::path::Path;

use super::Service;
use crate::base::error::{Error, Result};
use crate::class::sheet::{Row, Sheet};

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
    telling: &'static [&'static str],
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
            telling: &["ID"],
            lms_id: &["ID"],
            sid: &["SIS User ID"],
            login: &["SIS Login ID"],
        },
        Service::Moodle => Headings {
            telling: &["Identifier"],
            lms_id: &["Identifier"],
            sid: &["ID number"],
            login: &["Username"],
        },
        Service::Blackboard => Headings {
            telling: &["Username"],
            lms_id: &["Username"],
            sid: &["Student ID"],
            login: &["Username"],
        },
        Service::Brightspace => Headings {
            telling: &["OrgDefinedId", "Username"],
            lms_id: &[],
            sid: &["OrgDefinedId"],
            login: &["Username"],
        },
    }
}

impl Gradebook {
    pub fn read(service: Service, path: &Path) -> Result<Self> {
        let Headings { telling, lms_id, sid, login } = headings(service);
        let known = [telling, sid, login, FULL_NAME, FIRST_NAME, LAST_NAME, EMAIL].concat();
        let sheet = Sheet::read(path, &known)?;
        check_service(&sheet, service, path)?;
        let column = |names| sheet.column(names);
        let (lms_id, sid, login) = (column(lms_id)?, column(sid)?, column(login)?);
        let (email, group) = (column(EMAIL)?, column(&["Group"])?);
        let names = [column(FULL_NAME)?, column(FIRST_NAME)?, column(LAST_NAME)?];
        let enrolled = |row| {
            let cell = |column: Option<_>| column.map(|c| sheet.text(row, c)).unwrap_or_default();
            let id = |column| cell(column).trim_start_matches('#').to_owned();
            let mut lms_id = id(lms_id);
            if service == Service::Moodle {
                // "Participant 5501", where the word is in the user's language.
                lms_id.retain(|c| c.is_ascii_digit());
            }
            let name = names.map(cell).join(" ").trim().to_owned();
            let (sid, login, email, group) = (id(sid), id(login), cell(email), cell(group));
            Enrolled { row, name, lms_id, sid, login, email, group }
        };
        let (students, others): (Vec<_>, Vec<_>) =
            sheet.rows().map(enrolled).partition(|one| !one.id().is_empty());
        let is_maximum = |one: &&Enrolled| one.name.eq_ignore_ascii_case("Points Possible");
        let points_possible = others.iter().find(is_maximum).map(|one| one.row);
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
    sheet.require(headings(service).telling).map(drop).map_err(|error| error.with_hint(hint))
}

impl Enrolled {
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
