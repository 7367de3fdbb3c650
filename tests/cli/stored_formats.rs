//! What users stored with an earlier release opens whole in this one.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{Project, repo};

fn files_under(folder: &Path) -> BTreeMap<PathBuf, Vec<u8>> {
    let mut files = BTreeMap::new();
    for entry in walkdir::WalkDir::new(folder).into_iter().map(Result::unwrap) {
        if entry.file_type().is_file() {
            let path = entry.path().strip_prefix(folder).unwrap();
            files.insert(path.into(), fs::read(entry.path()).unwrap());
        }
    }
    files
}

fn stored_in_format(version: impl Display) -> Project {
    let project = Project::new();
    for (path, content) in files_under(&repo(&format!("tests/formats/{version}"))) {
        project.write(path, content);
    }
    project
}

#[track_caller]
fn records_the_same_bytes_afresh(project: &Project, lab: &str) {
    let folder = project.path(lab).join("expected");
    let stored = files_under(&folder);
    fs::remove_dir_all(&folder).unwrap();
    project.run(&["record", lab]).exits(0);
    let fresh = files_under(&folder);
    assert!(fresh.keys().eq(stored.keys()), "{:?}", fresh.keys());
    for (path, content) in &stored {
        let [old, new] = [content, &fresh[path]].map(|bytes| String::from_utf8_lossy(bytes));
        assert_eq!(old, new, "{}", path.display());
    }
}

/// The release wrote these records, so they hold its fingerprints and checksums.
#[test]
fn every_key_of_format_1_is_digested_as_released() {
    records_the_same_bytes_afresh(&stored_in_format(1), "lab");
    let project = stored_in_format("1-every-key");
    records_the_same_bytes_afresh(&project, "c");
    records_the_same_bytes_afresh(&project, "own");
    for (file, digest) in [
        ("c/expected/origin.toml", "c244e1c77da212c484c3340e55811013"),
        ("own/expected/origin.toml", "bd3a6fd5cd9552ff441fb763e1444191"),
        ("c/expected/programs/variables.toml", "1b0928d7fdc4e0aa860ce222c0411471"),
        ("c/expected/programs/variables.toml", "c1661be32f3508f5daae27e3e2a2b10f"),
        ("c/expected/functions/values.toml", "e8769455f8c490f9f8d9f0786da6987b"),
        ("c/expected/functions/values.toml", "a875b5000c85b107f19f3579968d7215"),
    ] {
        assert!(project.read(file).contains(digest), "{file}");
    }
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
fn format_2_opens_whole() {
    let project = stored_in_format(2);
    project
        .run(&["test", "lab", "lab/solution", "--hidden"])
        .exits(0)
        .never_says("warning: the reference");
    records_the_same_bytes_afresh(&project, "lab");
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
