//! `bundle --for gradescope`, unpacked into Gradescope's folders and run by its scripts.
#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::Command;

use serde_json::{Value, json};

use crate::support::{Project, Run, c_main, named};

const SPEC: &str = r#"
[late]
due = "2026-03-01 23:59:00 -08:00"
penalty = "10% of score"
per = "day"

[[rubric]]
id = "basics"
points = 60
run = "main"
all_or_nothing = true
test = [{ name = "public", stdin = "1" }, { name = "SECRET name", stdin = "2 SECRET", hidden = true }]

[[rubric]]
id = "more"
points = 30
test = [{ name = "also public", run = "main", stdin = "1" }]

[[rubric]]
id = "style"
title = "Style"
points = 10
manual = true
"#;
const RIGHT: &str = r#"puts("fine");"#;
const FAILS_HIDDEN: &str = r#"puts(getchar() == '1' ? "fine" : "wrong");"#;
const DUE: &str = "2026-03-02T23:59:00.000000-08:00";

fn metadata(created_at: &str, own_due: &str) -> Value {
    json!({
        "id": 1,
        "created_at": created_at,
        "assignment": { "due_date": DUE, "late_due_date": null, "total_points": "90.0" },
        "users": [{ "id": 1 }, { "id": 2, "assignment": { "due_date": own_due } }],
        "previous_submissions": [],
    })
}

/// Does what Gradescope does when it builds the image, with `autograder` for `/autograder`.
fn installed(flags: &[&str]) -> Project {
    let project = Project::with_c_lab(SPEC, RIGHT);
    project
        .run(&[&["bundle", "lab", "--for", "gradescope", "-o", "out.zip"], flags].concat())
        .exits(0)
        .says("90 autograder points");
    let mut zip = zip::ZipArchive::new(fs::File::open(project.path("out.zip")).unwrap()).unwrap();
    zip.extract(project.path("autograder/source")).unwrap();
    fs::remove_dir_all(project.path("lab")).unwrap();
    let copied = ["autograder/source/run_autograder", "autograder/run_autograder"]
        .map(|it| project.path(it));
    fs::copy(&copied[0], &copied[1]).unwrap();
    Run::of(Command::new("bash").arg(project.path("autograder/source/setup.sh")))
        .exits(0)
        .says("labgrade");
    project.write("autograder/submission_metadata.json", metadata(DUE, DUE).to_string());
    project.write("autograder/submission/main.c", c_main(RIGHT));
    project
}

fn autograder(project: &Project) -> Command {
    // Through bash, since a file that was just written may still be open in another test's child.
    let mut command = Command::new("bash");
    command.arg("./run_autograder").current_dir(project.path("autograder"));
    command
}

fn results_of(project: &Project, command: &mut Command) -> Value {
    let log = Run::of(command).exits(0);
    println!("{}{}", log.stdout, log.stderr);
    serde_json::from_str(&project.read("autograder/results/results.json")).unwrap()
}

fn submit(project: &Project, body: &str) -> Value {
    project.write("autograder/submission/main.c", c_main(body));
    results_of(project, &mut autograder(project))
}

/// All that a student sees before the grades are published.
fn seen_at_once(results: &Value) -> Value {
    let tests = results["tests"].as_array().unwrap().iter();
    let visible: Vec<_> = tests.filter(|test| test["visibility"] == "visible").collect();
    json!([results["output"], visible])
}

fn sum_of_tests(results: &Value) -> f64 {
    results["tests"].as_array().unwrap().iter().map(|test| test["score"].as_f64().unwrap()).sum()
}

#[test]
fn hidden_tests_count_and_nothing_that_is_visible_depends_on_them() {
    let project = installed(&[]);
    let (right, wrong) = (submit(&project, RIGHT), submit(&project, FAILS_HIDDEN));
    assert_eq!(json!([right["score"], wrong["score"]]), json!([90, 30]));
    assert_eq!([sum_of_tests(&right), sum_of_tests(&wrong)], [90.0, 30.0]);
    assert_eq!(seen_at_once(&right), seen_at_once(&wrong));
    assert!(!seen_at_once(&wrong).to_string().contains("SECRET"));
    let hidden = named(&wrong["tests"], "basics: SECRET name");
    assert_eq!(
        json!([hidden["visibility"], hidden["status"]]),
        json!(["after_published", "failed"])
    );
    assert_eq!(wrong["stdout_visibility"], "hidden");
    assert!(
        wrong["output"].as_str().unwrap().contains("Left to Gradescope's own rubric: Style (10).")
    );
}

#[test]
fn lateness_goes_by_the_metadata_and_its_extensions() {
    let project = installed(&["--hidden-visibility", "after-due-date"]);
    let handed_in = |created_at, own_due, body| {
        project.write(
            "autograder/submission_metadata.json",
            metadata(created_at, own_due).to_string(),
        );
        submit(&project, body)
    };
    let day_two = "2026-03-04T00:29:59.123456-08:00";
    let late = handed_in(day_two, DUE, RIGHT);
    assert_eq!(late["score"], 72);
    assert_eq!(named(&late["tests"], "Adjustment")["visibility"], "after_due_date");
    assert!(late["output"].as_str().unwrap().contains("Late by 1 day 31 minutes"));
    assert_eq!(seen_at_once(&late), seen_at_once(&handed_in(day_two, DUE, FAILS_HIDDEN)));
    assert_eq!(handed_in(day_two, "2026-03-05T23:59:00.000000-08:00", RIGHT)["score"], 90);
}

#[test]
fn whatever_goes_wrong_the_results_are_valid_and_say_that_nothing_was_graded() {
    let project = installed(&["--minutes", "1"]);
    let not_graded = |state: &str| {
        let results = results_of(&project, &mut autograder(&project));
        assert_eq!(json!([results["score"], results["extra_data"]["labgrade"]]), json!([0, state]));
        assert!(results["output"].as_str().unwrap().contains("NOT been graded"));
        assert!(!results.to_string().contains("SECRET"));
        project.write("autograder/results/results.json", r#"{"score": 90}"#);
    };
    fs::remove_file(project.path("autograder/submission/main.c")).unwrap();
    project.write("autograder/submission/work.zip", b"PK\x03\x04 cut short");
    not_graded("unreadable");
    project.write("autograder/submission_metadata.json", "{");
    not_graded("grader_error");
    project.edit("autograder/source/lab/lab.toml", "\"SECRET name\"", "SECRET name");
    not_graded("grader_error");
    project.write("autograder/source/bin/labgrade", "#!/bin/sh\nkill -KILL $$\n");
    not_graded("grader_error");
    project.write("autograder/source/bin/labgrade", "#!/bin/sh\nexec sleep 20\n");
    project.edit("autograder/run_autograder", "seconds=30", "seconds=0.2");
    not_graded("grader_error");
}

#[test]
fn setup_asks_for_the_packages_of_missing_tools_only() {
    let project = Project::new();
    let spec = "format = 1\nname = 'tools'\n\
                program.main = { build = 'gcc a.c && no-such-tool', run = './a.out' }\n\
                rubric = [{ id = 'a', points = 1, test = [{ name = 'a', run = 'main', stdout = '' }] }]\n";
    project.write("lab/lab.toml", spec);
    project.run(&["bundle", "lab", "--for", "github", "-o", "out"]).exits(0);
    assert!(project.read("out/.labgrade/setup.sh").contains("need gcc build-essential\n"));
    for (name, script) in [("apt-get", "echo \"asked: $*.\""), ("sudo", "exec \"$@\"")] {
        project.write(format!("mocks/{name}"), format!("#!/bin/sh\n{script}\n"));
        fs::set_permissions(
            project.path(format!("mocks/{name}")),
            fs::Permissions::from_mode(0o755),
        )
        .unwrap();
    }
    let path = format!("{}:{}", project.path("mocks").display(), std::env::var("PATH").unwrap());
    Run::of(Command::new("bash").arg(project.path("out/.labgrade/setup.sh")).env("PATH", path))
        .exits(1)
        .says("asked: install -y no-such-tool.")
        .says("`no-such-tool` is still missing");
}

#[test]
#[ignore = "needs root"]
fn without_namespaces_a_program_can_neither_read_the_source_nor_write_the_results() {
    let project = installed(&[]);
    project.write("autograder/results/stdout", "").write("open.txt", "");
    Run::of(Command::new("chmod").args(["-R", "a+rwX"]).arg(project.path(""))).exits(0);
    let opens = |path: &str, mode: &str| format!("fopen({:?}, {mode:?})", project.path(path));
    let closed = [
        opens("autograder/source/lab/lab.toml", "r"),
        opens("autograder/source/setup.sh", "r"),
        opens("autograder/submission_metadata.json", "r"),
        opens("autograder/results/results.json", "a"),
        opens("autograder/results/new.json", "w"),
    ];
    // That it can open the one file shows that the others are closed on purpose.
    let body =
        format!("if ({} && !({})) puts(\"fine\");", opens("open.txt", "r"), closed.join(" || "));
    project.write("autograder/submission/main.c", c_main(&body));
    assert_eq!(
        results_of(&project, autograder(&project).env("LABGRADE_SANDBOX", "user"))["score"],
        90
    );
    let unconfined = results_of(&project, autograder(&project).env("LABGRADE_SANDBOX", "limits"));
    assert_eq!(unconfined["extra_data"]["labgrade"], "grader_error");
}

#[test]
#[ignore = "needs root"]
fn the_binary_needs_no_library_of_the_system() {
    let project = installed(&[]);
    let in_empty_root = |command: &[&str]| {
        Run::of(Command::new("chroot").arg(project.path("autograder/source/bin")).args(command))
    };
    let start: &[&str] = match cfg!(target_feature = "crt-static") {
        true => &["/labgrade"],
        false => &["/lib/loader", "--library-path", "/lib", "/lib/labgrade"],
    };
    in_empty_root(&[start, &["init", "/new"]].concat()).exits(0);
    assert!(project.path("autograder/source/bin/new/lab.toml").exists());
}
