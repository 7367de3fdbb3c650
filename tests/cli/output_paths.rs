//! What `-o` may replace, and what becomes of files that labgrade wrote earlier.

use std::fs;
use std::os::unix::fs::symlink;

use crate::bundle::{bundle, new_lab, run_in};
use crate::grading::{SUM, SUM_SPEC};
use crate::marks::{LATE, STYLE, grade, mark};
use crate::support::{Project, Run};

const FORMATS: [&str; 8] =
    ["text", "json", "junit", "tap", "github", "gradescope", "classroom50", "markdown"];

fn solved_bundle() -> Project {
    let project = new_lab();
    bundle(&project, "student").exits(0);
    project.write("out/largest.c", project.read("lab/solution/largest.c"));
    project
}

#[test]
fn a_report_replaces_only_an_earlier_report() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("ada", SUM);
    let test =
        |format, to| project.run(&["test", "lab", "class/ada", "--format", format, "-o", to]);
    for (file, owner) in [("class/ada/main.c", "submission"), ("lab/new/../lab.toml", "lab")] {
        test("json", file).exits(2).says(&format!("a file of the {owner}"));
    }
    project
        .run(&["test", "absent", "class/ada", "--format", "gradescope", "-o", "class/ada/main.c"])
        .exits(2);
    for format in FORMATS.into_iter().chain(["text"]) {
        test(format, "class/ada/report").exits(0);
    }
    assert_eq!(test("json", "-").json()["score"], 60);
    test("json", "new/").exits(2).says("a folder, not a file");
    symlink("behind", project.path("link")).unwrap();
    test("tap", "link").exits(0);
    assert!(project.path("link").is_symlink() && project.read("behind").starts_with("TAP"));
}

#[test]
fn an_export_adds_to_a_stream_and_keeps_out_of_the_results() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("ada", SUM).write("log", "before\n").grade();
    let export = |to| project.command(&["export", "out", "--to", "csv", "-o", to]);
    let table = Run::of(&mut export("-")).exits(0).says("ada,,,,60").stdout;
    symlink("/proc/self/fd/1", project.path("link")).unwrap();
    let log = fs::File::options().append(true).open(project.path("log")).unwrap();
    Run::of(export("link").stdout(log)).exits(0);
    assert_eq!(project.read("log"), format!("before\n{table}"));
    for own in ["out/report.html", "out/report/ada.html", "out/history/new.csv"] {
        Run::of(&mut export(own)).exits(2).says("its own results");
    }
    Run::of(&mut export("new/")).exits(2).says("a folder, not a file");
    Run::of(&mut export("out/grades.csv")).exits(0);
}

#[test]
fn no_bundle_goes_where_students_would_get_it() {
    let project = new_lab();
    symlink("lab/starter", project.path("link")).unwrap();
    for to in ["lab/starter/ag.zip", "link/new/ag.zip", "new/../lab/starter/ag.zip"] {
        for audience in ["gradescope", "student"] {
            project
                .run(&["bundle", "lab", "--for", audience, "-o", to])
                .exits(2)
                .says("students get");
        }
    }
}

#[test]
fn feedback_is_true_of_skipped_overridden_and_unreadable_work() {
    let spec = SUM_SPEC.replace("cases = 30", "cases = 30\nhidden = true");
    let project = Project::with_c_lab(&format!("{spec}{STYLE}{LATE}"), SUM);
    project.student("ada", SUM).student("bo", SUM).write("class/cy/lab.zip", b"PK\x03\x04cut");
    grade(&project);
    mark(&project, "bo", "override", "59");
    mark(&project, "bo", "reason", "ill");
    mark(&project, "bo", "handed in", "-");
    let export = |more: &[&str]| {
        project.run(
            &[&["export", "out", "--to", "feedback", "-o", "fb", "--unfinished"], more].concat(),
        )
    };
    export(&["so-far", "--release-hidden"]).exits(0);
    let cy = project.read("fb/cy.txt");
    assert!(cy.contains("The upload cannot be opened") && !cy.contains("grader"), "{cy}");
    project.write("fb/gone.txt", project.read("fb/ada.txt")).write("fb/notes.txt", "mine");
    export(&["skip"])
        .exits(0)
        .says("left out now: `ada.txt`")
        .says("`gone.txt`")
        .never_says("notes");
    assert!(!project.path("fb/ada.txt").exists() && project.path("fb/gone.txt").exists());
    let bo = project.read("fb/bo.txt");
    assert!(bo.contains("set the final score, which replaces this one: ill"), "{bo}");
    assert!(["59", "pending", "another"].iter().all(|word| !bo.contains(word)), "{bo}");
}

#[test]
fn earlier_archives_and_reports_are_not_taken_for_work() {
    let project = solved_bundle();
    let run = |args: &[&str]| run_in(&project, "out", args);
    run(&["pack", "-o", "x.tar"]).exits(0);
    run(&["test", "--format", "junit", "-o", "report.xml"]).exits(0).never_says("may be old");
    run(&["pack"]).exits(0).says("lab.zip with 1 file").says("`x.tar`").says("`report.xml`");
    fs::remove_file(project.path("out/x.tar")).unwrap();
    fs::remove_file(project.path("out/largest.c")).unwrap();
    run(&["test"]).says("lacks `largest.c`").says("`lab.zip`, which may be old");
}

#[test]
fn a_student_is_told_what_new_cases_need_and_how_to_repeat_one() {
    let project = solved_bundle();
    let run = run_in(&project, "out", &["test", "--seed", "random"]);
    run.exits(2).says("the instructor's reference").never_says("not-handed-out");
    project.run(&["test", "lab", "lab/submissions/starts-at-zero"]).says("printf -- '-1 -1 -1\\n'");
}
