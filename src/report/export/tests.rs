//! Which row and column get a grade. Whole evenings are tested through the binary.

use super::*;
use crate::base::error::Result;
use crate::base::points::Points;
use crate::results::{Results, Student, SubmissionResult};

/// The submissions score 1, 2, 3 and so on, of 10. One written `id:name` has that student.
fn class(source: &str, submissions: &[&str]) -> Results {
    let submission = |(index, written): (usize, &&str)| {
        let (id, name) = written.split_once(':').map_or((*written, None), |(id, n)| (id, Some(n)));
        let student = |name: &str| Student {
            name: Some(name.into()),
            lms_id: Some(id.into()),
            ..Student::default()
        };
        SubmissionResult {
            id: id.into(),
            score: Some(Points::whole(index + 1)),
            max: Points::whole(10),
            students: name.map(student).into_iter().collect(),
            ..SubmissionResult::default()
        }
    };
    let submissions = submissions.iter().enumerate().map(submission).collect();
    Results { lab: "lab-1".into(), source: source.into(), submissions, ..Results::default() }
}

fn filled(results: &Results, service: Service, book: &str, column: Option<&str>) -> Result<Upload> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, book).unwrap();
    let column = column.map(String::from);
    let request = Request { service, column, scaling: Scaling::Refuse, matches: Vec::new() };
    fill(&Grades::new(results, WhenUnfinished::Stop)?, file.path(), &request)
}

/// The last cell of each row, with `-` for an empty one.
fn grades(upload: &Upload) -> String {
    let text = String::from_utf8_lossy(&upload.bytes);
    let cells = text.lines().skip(1).filter_map(|row| row.rsplit(',').next());
    cells.map(|cell| if cell.is_empty() { "-" } else { cell }).collect()
}

const BOOK: &str = "OrgDefinedId,Username,Email,Last Name,First Name,Lab 01 Points Grade
#007,#aquill,ada@example.edu,Quill,Ada,
#008,#bode,bo@example.edu,de Ödegård,Bo,
#009,#cm1,cm1@example.edu,Marsh,Cy,
#010,#cm2,cm2@example.edu,Marsh,Cy,
";

#[test]
fn a_folder_is_matched_by_whatever_names_one_student() {
    for (folders, expected) in [
        (&["AQuill", "8.0", "cm1@example.edu"][..], "123-"),
        (&["ada", "bo_de_odegard", "cm1+cm2"], "1233"),
        (&["Quill, Ada", "de O\u{308}dega\u{30a}rd Bo", "Cy Marsh"], "12--"),
        (&["lab-1-bode", "lab-1-cm2"], "-1-2"),
        (&["team-7", "team-bode"], "-2--"),
        (&["aquill", "Ada Quill", "bode"], "-3--"),
    ] {
        let upload = filled(&class("folder", folders), Service::Brightspace, BOOK, None).unwrap();
        assert_eq!(grades(&upload), expected, "{folders:?}");
    }
}

#[test]
fn namesakes_are_listed_and_never_guessed() {
    let results =
        class("brightspace", &["9:Cy Marsh", "2:Ada Quill", "3:Ada Quill", "7:Bo de Ödegård"]);
    let upload = filled(&results, Service::Brightspace, BOOK, None).unwrap();
    assert_eq!(grades(&upload), "-4--");
    let warnings = upload.warnings.join("\n");
    assert!(warnings.contains("`9` (Cy Marsh) could be `cm1` (Cy Marsh) or `cm2` (Cy Marsh)"));
    assert!(warnings.contains("`aquill` (Ada Quill) could have handed in `2` or `3`"));
}

#[test]
fn every_member_of_a_group_gets_the_grade() {
    let book = "Identifier,Full name,Group,Grade\nParticipant 88,Ada Quill,Team 8,\n\
                Participant 2,Bo Marsh,Team 7,\nParticipant 3,Cy Marsh,Team 7,\n";
    let results = class("moodle", &["88:Team 7"]);
    assert_eq!(grades(&filled(&results, Service::Moodle, book, None).unwrap()), "-11");
    assert!(filled(&results, Service::Moodle, &book.replace("Group", "Other"), None).is_err());

    let mut results = class("gradescope", &["7+x"]);
    results.submissions[0].students = vec![
        Student { sid: Some("7".into()), ..Student::default() },
        Student { email: Some("CM2@example.edu".into()), ..Student::default() },
        Student {
            sid: Some("99".into()),
            name: Some("Bo de Ödegård".into()),
            ..Student::default()
        },
    ];
    assert_eq!(grades(&filled(&results, Service::Brightspace, BOOK, None).unwrap()), "1--1");
}

#[test]
fn a_column_is_taken_only_if_it_alone_is_meant() {
    let results = class("canvas", &["5:ada"]);
    let fill = |columns: &str, asked| {
        filled(&results, Service::Canvas, &format!("Student,ID,{columns}\nAda,5,,\n"), asked)
    };
    for (columns, asked, expected) in [
        ("Lab 11 (1),Lab 1 (2)", None, "under `Lab 1 (2)`"),
        ("Lab 1.1 (1),Lab 1 redo (2)", None, "no column of grades is named `lab-1`"),
        ("Lab 1 (1),lab1 (2)", None, "several columns could be meant"),
        ("Lab 1 (1),Lab 1 (2)", Some("2"), "under `Lab 1 (2)`"),
        ("Lab 1 (1),Sums", Some("sums"), "under `Sums`"),
        ("Lab 1 (1),Sums", Some("ID"), "no column of grades is named `ID`"),
    ] {
        let said =
            fill(columns, asked).map_or_else(|error| error.to_string(), |upload| upload.summary);
        assert!(said.contains(expected), "{said}");
    }
    let (team, book) = (class("canvas", &["5:team7"]), "Student,ID,Lab 1 (1)\nAda,5,\n");
    let refusal = filled(&team, Service::Canvas, book, None).err().unwrap();
    assert!(refusal.to_string().contains("for a group"));
}

#[test]
fn each_service_states_its_maximum_and_kind_in_its_own_way() {
    for (service, book, cause) in [
        (Service::Moodle, "Identifier,Email,Grade,Maximum Grade\nP 1,ada,,\"7,50\"", "out of 7.5,"),
        (Service::Moodle, "Identifier,Email,Grade,Scale\nP 1,ada,,Fair", "does not take points"),
        (
            Service::Blackboard,
            "Username,\"Lab 1 [Total Pts: 1,000 Score] |7\"\nada,",
            "out of 1000,",
        ),
        (
            Service::Blackboard,
            "Username,Lab 1 [Total Pts: 10 Percentage] |7\nada,",
            "does not take",
        ),
        (
            Service::Brightspace,
            "Username,Lab 1 Points Grade <Numeric MaxPoints:20>\nada,",
            "out of 20,",
        ),
    ] {
        let error = filled(&class("folder", &["ada"]), service, book, None).unwrap_err();
        assert!(error.message().contains(cause), "{error}");
    }
}
