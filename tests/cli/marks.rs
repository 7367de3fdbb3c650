//! The sheet of marks, and the late policy.

use std::fs;

use serde_json::json;

use crate::downloads::Download;
use crate::grading::{SUM, SUM_SPEC};
use crate::support::{Project, Run, named};

pub const STYLE: &str = "\n[[rubric]]\nid = \"style\"\npoints = 40\nmanual = true\n";
/// Of a [`Download`], only Bo is late: by 2 to 6 hours, depending on the service.
pub const LATE: &str = r#"
[late]
due = 2026-03-03T12:00:00
zone = "America/New_York"
penalty = "10% of max"
per = "day"
cutoff = "3 days"
"#;

const SHEET: &str = "out/marks.csv";

/// Types into one cell of a sheet that has commas, and saves it.
#[track_caller]
pub fn mark(project: &Project, id: &str, heading: &str, value: &str) {
    let text = project.read(SHEET);
    let mut reader = csv::Reader::from_reader(text.as_bytes());
    let header = reader.headers().unwrap().clone();
    let column = header.iter().position(|own| own.starts_with(heading)).expect("the column");
    let mut rows: Vec<Vec<String>> = reader.deserialize().map(Result::unwrap).collect();
    rows.iter_mut().find(|row| row[0] == id).expect("the row")[column] = value.into();
    let mut writer = csv::Writer::from_writer(Vec::new());
    writer.write_record(&header).unwrap();
    rows.iter().for_each(|row| writer.write_record(row).unwrap());
    project.write(SHEET, writer.into_inner().unwrap());
}

pub fn grade(project: &Project) -> Run {
    project.run(&["grade", "lab", "class", "--out", "out"])
}

fn export(project: &Project) -> Run {
    project.run(&["export", "out", "--to", "csv", "-o", "grades.csv"])
}

/// `ada` has 60 automatic points and `bo` 30. Neither is marked.
fn graded_class() -> Project {
    let project = Project::with_c_lab(&format!("{SUM_SPEC}{STYLE}"), SUM);
    project.student("ada", SUM).student("bo", r#"puts("3");"#).grade();
    project
}

fn marked_class() -> Project {
    let project = graded_class();
    mark(&project, "ada", "style", "37.5");
    mark(&project, "bo", "style", "20");
    project
}

#[test]
fn marks_count_at_once_and_rerun_nothing() {
    let project = graded_class();
    assert_eq!(named(&project.results()["submissions"], "ada")["pending"], json!(["style"]));
    export(&project).exits(1).says("marks pending: `ada`, `bo`");
    mark(&project, "ada", "style (out of 40)", "37.5");
    mark(&project, "ada", "style comment", "Clear, but\nlong.");
    mark(&project, "bo", "override", "55");
    export(&project).exits(2).says("`55` for `bo` under `override` has no reason");
    mark(&project, "bo", "reason", "shown in the lab");
    let show = |id| project.run(&["show", "out", id]).exits(0);
    show("ada").says("Score: 97.5 of 100 points Comment on style: Clear, but long.");
    show("bo").says("Score: 55 of 100 points The instructor set this score: shown in the lab");
    export(&project).exits(0);
    let typed = project.read(SHEET);
    let run = grade(&project).exits(0).says("Ran 0, kept 2");
    run.says("marks changed: ada (60 → 97.5)").says("the override changed: bo (30 → 55)");
    assert_eq!(project.read(SHEET), typed);
}

#[test]
fn a_regrade_only_adds_to_the_sheet() {
    let project = graded_class();
    let utf16 = |text: &str| text.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>();
    fs::remove_file(project.path(SHEET)).unwrap();
    let typed = "\u{feff}Lab 1\r\nID;Style;Seen by\r\nbo;7,5;me\r\n\r\nAda;\"40\";\"a;b\"";
    project.write("out/Marks.CSV", utf16(typed));
    fs::rename(project.path("class/bo"), project.path("class/=cy")).unwrap();
    project.edit("lab/lab.toml", STYLE, &format!("{STYLE}{}", STYLE.replace("style", "notes")));
    grade(&project).exits(0).says("line 3 does not count: no submission has the id `bo`");
    let results = project.results();
    let of = |id| named(&results["submissions"], id);
    assert_eq!((&of("ada")["score"], &of("ada")["pending"]), (&json!(100), &json!(["notes"])));
    let [ada, cy] = ["ada", "=cy"].map(|id| &of(id)["digest"].as_str().unwrap()[..8]);
    let extended = format!(
        "\u{feff}Lab 1\r\nID;Style;Seen by;style comment;notes (out of 40);notes comment;override;\
         reason;version\r\nbo;7,5;me;;;;;;\r\n\r\nAda;\"40\";\"a;b\";;;;;;v1-{ada}\r\n'=cy;;;;;;;;v1-{cy}\r\n"
    );
    assert_eq!(fs::read(project.path("out/Marks.CSV")).unwrap(), utf16(&extended));
    assert!(!project.path(SHEET).exists());
}

#[test]
fn an_unusable_sheet_is_left_alone_and_loses_nothing() {
    let project = marked_class();
    project.grade();
    project.student("cy", SUM);
    mark(&project, "ada", "style", "41");
    mark(&project, "bo", "style", "good");
    let mistyped = project.read(SHEET);
    for (sheet, cause) in [
        (&*mistyped, "line 2: `41` for `ada` under `style (out of 40)` is above the maximum of 40"),
        (&mistyped, "line 3: `good` for `bo` under `style (out of 40)` is not a plain number"),
        ("id,style\nada,1\nada,2\n", "line 3: `ada` is filled in on line 2 too"),
        ("id,style\nada,\"1\n", "line 2: a quote is never closed"),
        ("PK\x03\x04", "it is a workbook"),
        ("", "it holds no table"),
    ] {
        project.write(SHEET, sheet);
        grade(&project).exits(2).says("out/marks.csv").says(cause);
        assert_eq!(project.read(SHEET), sheet);
        let scores =
            ["ada", "cy"].map(|id| named(&project.results()["submissions"], id)["score"].clone());
        assert_eq!(json!(scores), json!([97.5, 60]));
        export(&project).exits(2).says(cause);
        project.run(&["show", "out"]).exits(2).says("97.5").says(cause);
    }
    fs::remove_file(project.path(SHEET)).unwrap();
    grade(&project).exits(0).says("the marks come from its last copy");
    assert!(project.read(SHEET).contains("ada,37.5,"));
}

#[test]
fn marks_saved_to_another_file_are_not_passed_over() {
    let project = marked_class();
    project.write("out/marks (1).csv", "");
    export(&project).exits(0).says("`marks (1).csv` is not read");
    project.write("out/marks.xlsx", "PK\x03\x04");
    grade(&project).exits(2).says("marks.xlsx: it is newer than marks.csv");
    export(&project).exits(2).says("save it as CSV over marks.csv");
}

#[test]
fn a_mark_on_changed_files_is_flagged_until_it_is_confirmed() {
    let project = graded_class();
    mark(&project, "ada", "style", "40");
    project.student("ada", &format!("{SUM} // tidied")).student("bo", SUM);
    for _ in 0..2 {
        grade(&project).exits(0).says("ada: its files changed after it was marked");
    }
    mark(&project, "bo", "style", "20");
    export(&project).exits(1).says("changed since it was marked: `ada` check");
    mark(&project, "ada", "version", "");
    export(&project).exits(0);
    project.run(&["show", "out"]).never_says("its files changed");
    project.student("ada", &format!("{SUM} // tidied again"));
    grade(&project).says("ada: its files changed after it was marked");
}

#[test]
fn marks_that_no_longer_fit_the_rubric_are_pointed_out() {
    let project = marked_class();
    project.grade();
    project.edit("lab/lab.toml", "points = 40", "points = 50");
    grade(&project).exits(0).says("were given out of 40, and now count unchanged out of 50");
    project.edit("lab/lab.toml", "points = 50", "points = 30");
    grade(&project).exits(2).says("above the maximum of 30");
    assert_eq!(named(&project.results()["submissions"], "ada")["pending"], json!(["style"]));
    project.edit("lab/lab.toml", "\"style\"", "\"layout\"");
    grade(&project).exits(0).says("does not count: the lab has no manual item `style`");
    assert!(project.read(SHEET).contains("ada,37.5,"));
}

#[test]
fn penalties_follow_the_deadline_and_extensions_without_a_rerun() {
    let project = Project::with_c_lab(&format!("{SUM_SPEC}{LATE}"), SUM);
    let results = Download::blackboard().grade(&project);
    let bo = named(&results["submissions"], "b_odegard");
    assert_eq!((&bo["score"], &bo["late_penalty"]), (&json!(24), &json!(6)));
    let show = || project.run(&["show", "out", "b_odegard"]).exits(0);
    show().says("Late by 2 hours 6 minutes: the penalty is 10% of the maximum, here 6 points.");
    for extension in ["3h", "2026-03-04", "3/4/2026 0:00"] {
        mark(&project, "b_odegard", "extension", extension);
        show().says("Score: 30 of 60").never_says("Late by");
    }
    mark(&project, "b_odegard", "extension", "1 day");
    project.edit("lab/lab.toml", "2026-03-03T12", "2026-02-27T12");
    let run = project.run(&["grade", "lab", "download.zip", "--out", "out"]).exits(0);
    run.says("Ran 0").says("lateness changed: aquill (60 → 0), b_odegard (24 → 0)");
    show().says("past the cut-off");
    mark(&project, "b_odegard", "extension", "2");
    export(&project).exits(2).says("`2` for `b_odegard` under `extension` is not an extension");
}

#[test]
fn lateness_is_never_guessed_in_silence() {
    let project = Project::with_c_lab(&format!("{SUM_SPEC}{LATE}"), SUM);
    Download::canvas().grade(&project);
    project.run(&["show", "out"]).says("4102: the download marks it late, without a time");
    export(&project).exits(1).says("lateness undecided: `4102`");
    for (typed, score) in
        [("2 days late", 18), ("Tuesday, 3 March 2026, 1:05 PM", 24), ("On time", 30)]
    {
        mark(&project, "4102", "handed in", typed);
        project
            .run(&["show", "out", "4102"])
            .says(&format!("Score: {score} of"))
            .never_says("marks it");
    }
    Download::moodle().grade(&project);
    export(&project).says("4 submissions taken as on time for lack of any time");
}

#[test]
fn a_late_policy_that_could_be_misread_is_refused() {
    for (old, new, cause) in [
        ("zone = \"America/New_York\"", "", "the due time has no zone"),
        ("America/New_York", "EST", "`EST` is not a time zone"),
        ("T12:00:00", "", "the time of day is missing"),
        ("03-03T12:00", "03-08T02:30", "the clocks change then"),
        ("10% of max", "10%", "does not say what it is a percentage of"),
        ("penalty", "at_most", "there is no `penalty` to take"),
        ("cutoff = \"3 days\"", "at_most = \"5 points\"", "another unit"),
        ("3 days", "2026-03-01 12:00", "the cut-off is before the due time"),
    ] {
        let project = Project::new();
        project.write(
            "lab/lab.toml",
            format!("format = 1\nname = \"lab\"{STYLE}{}", LATE.replace(old, new)),
        );
        grade(&project).exits(2).says("lab.toml").says(cause);
    }
}
