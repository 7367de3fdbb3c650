//! What users stored with an earlier release opens whole in this one.

use std::fs;

use crate::support::{Project, repo};

fn stored_in_format(version: u32) -> Project {
    let (project, source) = (Project::new(), repo(&format!("tests/formats/{version}")));
    for entry in walkdir::WalkDir::new(&source)
        .into_iter()
        .map(Result::unwrap)
        .filter(|entry| entry.file_type().is_file())
    {
        project.write(entry.path().strip_prefix(&source).unwrap(), fs::read(entry.path()).unwrap());
    }
    project
}

#[track_caller]
fn exports_the_same_grades(project: &Project) {
    project.run(&["export", "results", "--to", "csv", "-o", "now.csv"]).exits(0);
    assert_eq!(project.read("now.csv"), project.read("grades.csv"));
}

#[test]
fn format_1_opens_whole() {
    let project = stored_in_format(1);
    project.run(&["record", "lab", "--check"]).exits(0);
    exports_the_same_grades(&project);
    project
        .run(&["show", "results", "wrong", "--test", "Drawn", "--case", "2"])
        .exits(0)
        .says("1d 0b 3e");
    fs::remove_dir_all(project.path("results/details")).unwrap();
    project
        .run(&["grade", "lab", "class", "--out", "results"])
        .exits(0)
        .says("Ran 2")
        .never_says("warning: the reference");
    exports_the_same_grades(&project);
}

#[test]
fn marks_of_a_newer_format_are_refused_and_kept() {
    let project = stored_in_format(1);
    project.edit("results/marks.csv", "v1-", "v2-");
    let newer = project.read("results/marks.csv");
    project
        .run(&["export", "results", "--to", "csv", "-o", "now.csv"])
        .exits(2)
        .says("format 2 is newer");
    project.run(&["grade", "lab", "class", "--out", "results"]).exits(2).says("format 2 is newer");
    assert_eq!(project.read("results/marks.csv"), newer);
}
