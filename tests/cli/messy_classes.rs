//! Classes and downloads in which the obvious file, folder or row is the wrong one.

use serde_json::Value;

use crate::downloads::{file, zip};
use crate::grading::{SUM, SUM_SPEC};
use crate::marks::mark;
use crate::support::{Project, Run, c_main, named};

const HALF: &str = r#"puts("3");"#;
const STARTER: &str = "/* your code here */";

/// A lab with a starter, and a class of files that have these bodies of `main`.
fn class(files: &[(&str, &str)]) -> Project {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.write("lab/starter/main.c", c_main(STARTER));
    project.record();
    for (path, body) in files {
        project.write(format!("class/{path}"), c_main(body));
    }
    project
}

fn scores(results: &Value) -> String {
    let all = results["submissions"].as_array().unwrap().iter();
    let show = |one: &Value| format!("{}={}", one["id"].as_str().unwrap(), one["score"]);
    all.map(show).collect::<Vec<_>>().join(" ")
}

fn export(project: &Project, service: &str, book: &str) -> Run {
    project.write("book.csv", book);
    project.run(&["export", "out", "--to", service, "--gradebook", "book.csv", "-o", "upload"])
}

#[test]
fn canvas_uploads_are_told_apart_by_their_ids() {
    let project = class(&[
        ("ada_4101_90212_main.c", HALF),
        ("ada_4101_90299_main-1.c", SUM),
        ("bo_4102_90213_main-1.c", HALF),
        ("bo_4102_90214_main-2.c", SUM),
        ("group_101_4104_90217_main.c", SUM),
        ("ed_4105_90218_2026_100_main.c", SUM),
    ]);
    project.write("class/cy_4103_90215_lab.zip", zip(&[file("main.c", c_main(HALF))]));
    project.write("class/cy_4103_90216_lab-1.zip", zip(&[file("main.c", c_main(SUM))]));
    let results = project.grade();
    assert_eq!(scores(&results), "4101=60 4102=60 4103=60 4104=60 4105=60");
    assert!(named(&results["submissions"], "4101")["notes"].to_string().contains("earlier"));
    let book = "Student,ID,lab (1)\nPoints Possible,,60\n\"Q, Ada\",4101,\n\"Vale, Eve\",4104,\n";
    export(&project, "canvas", book).exits(0).says("but another name");
    assert!(project.read("upload").ends_with("4101,60\n\"Vale, Eve\",4104,\n"));
}

#[test]
fn earlier_attempts_fill_in_what_the_latest_lacks() {
    let project = class(&[
        ("1-8 - 700222 Bo Li - Mar 2, 2026 905 PM/main.c", "#include \"add.h\""),
        ("1-8 - 700222 Bo Li - Mar 4, 2026 905 PM/README.txt", ""),
        ("2-8 - Cy Marsh - Mar 2, 2026 905 PM/main.c", SUM),
    ]);
    project.write("class/1-8 - 700222 Bo Li - Mar 2, 2026 905 PM/add.h", SUM);
    std::fs::create_dir(project.path("class/2-8 - Cy Marsh - Mar 3, 2026 905 PM")).unwrap();
    let results = project.grade();
    assert_eq!(scores(&results), "1=60 2=60");
    let bo = named(&results["submissions"], "1");
    assert!(bo["notes"].to_string().contains("from the attempt of Mar 2"));
    assert_eq!(bo["submitted"]["local"], "2026-03-02T21:05:00");
    let book = "OrgDefinedId,Last Name,First Name,lab Points Grade <Numeric MaxPoints:60>,\
        End-of-Line Indicator\n#700222,Li,Bo,,#\n#700333,Marsh,Cy,,#\n";
    export(&project, "brightspace", book).exits(0);
    assert!(project.read("upload").contains("Li,Bo,60"));

    let blackboard = class(&[
        ("Lab_ada_attempt_2026-03-01-10-00-00_main.c", SUM),
        ("Lab_ada_attempt_2026-03-02-10-00-00_README.txt", ""),
    ]);
    assert_eq!(scores(&blackboard.grade()), "ada=60");
}

#[test]
fn the_starter_loses_to_the_work_and_does_not_make_a_class_one_submission() {
    let project = class(&[("ada/main (1).c", SUM), ("bo/mine/main.c", SUM), ("cy/cy_main.c", SUM)]);
    project.write("class/di/lab.zip", zip(&[file("main.c", c_main(SUM))]));
    for id in ["ada", "bo", "cy", "di"] {
        project.student(id, STARTER);
    }
    assert_eq!(scores(&project.grade()), "ada=60 bo=60 cy=60 di=60");
    let singles = class(&[("ada.c", SUM), ("bo.c", HALF), ("main.c", STARTER)]);
    assert_eq!(scores(&singles.grade()), "ada=60 bo=30");
}

#[test]
fn rival_files_and_whole_sections_are_not_final() {
    let project = class(&[
        ("ada/main (1).c", SUM),
        ("ada/main (2).c", HALF),
        ("sec1/bo/main.c", SUM),
        ("sec1/cy/lab/main.c", HALF),
    ]);
    let download = ["di_4101_900_main.c", "ed_4102_901_main.c"].map(|name| file(name, c_main(SUM)));
    project.write("class/sec2.zip", zip(&download));
    let results = project.grade();
    for (id, name) in [("sec1", "name `sec1` itself"), ("sec2", "name `sec2.zip` itself")] {
        assert!(named(&results["submissions"], id)["attention"].to_string().contains(name));
    }
    let table = || project.run(&["export", "out", "--to", "csv", "-o", "upload"]);
    table().exits(1).says("unclear which files to grade: `ada`, `sec1`");
    for id in ["ada", "sec1", "sec2"] {
        mark(&project, id, "override", "50");
        mark(&project, id, "reason", "looked at it");
    }
    table().exits(0);
}

#[test]
fn a_moodle_team_is_not_the_participant_with_its_number() {
    let project = class(&[
        ("Alpha_88_assignsubmission_file/main.c", SUM),
        ("Madonna_89_assignsubmission_file/main.c", HALF),
    ]);
    project.grade();
    let book = "Identifier,Full name,Grade,Maximum Grade\n\
        Participant 88,Zed Z,,60\nParticipant 89,Madonna,,60\n";
    export(&project, "moodle", book).says("Alpha");
    let upload = project.read("upload");
    assert!(upload.contains("Zed Z,,60") && upload.contains("Madonna,30"), "{upload}");
}

#[test]
fn results_inside_the_class_are_no_students() {
    let project = class(&[("ada/main.c", SUM), ("bo/main.c", HALF)]);
    project.run(&["grade", "lab", "class", "--out", "class"]).exits(2).says("the class's folder");
    for (shard, out) in [("1/2", "class/results/one"), ("2/2", "class/two")] {
        project.run(&["grade", "lab", "class", "--shard", shard, "--out", out]).exits(0);
    }
    project.run(&["merge", "class/results/one", "class/two", "--out", "out"]).exits(0);
    assert_eq!(scores(&project.results()), "ada=60 bo=30");
    assert_eq!(scores(&project.grade()), "ada=60 bo=30");
}
