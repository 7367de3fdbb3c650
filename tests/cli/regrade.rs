//! Regrading runs only what changed, and no accident loses results.

use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use serde_json::{Value, json};

use crate::grading::{SUM, SUM_SPEC};
use crate::marks::{STYLE, grade, mark};
use crate::support::{Project, Run, named, repo};

const GRADE: [&str; 5] = ["grade", "lab", "class", "--out", "out"];
const CONSTANT: &str = r#"puts("3");"#;

fn graded_class() -> Project {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("ada", SUM).student("bo", CONSTANT).grade();
    project
}

fn add_students(project: &Project, count: usize) {
    for n in 0..count {
        project.student(&format!("s{n}"), &format!("{} // {n}", [SUM, CONSTANT][n % 2]));
    }
}

fn scores(results: &Value) -> Value {
    results["submissions"].as_array().unwrap().iter().map(|one| one["score"].clone()).collect()
}

fn names_in(project: &Project, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(project.path(folder)).into_iter().flatten();
    entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect()
}

/// Its scratch files go into the project, since a killed run cannot remove them.
fn start(project: &Project) -> Child {
    project.write("scratch/.keep", "");
    let mut command = project.command(&GRADE);
    command.env("TMPDIR", project.path("scratch"));
    command.stdout(Stdio::null()).stderr(Stdio::null()).spawn().unwrap()
}

#[test]
fn only_what_changed_runs_again_and_each_move_is_explained() {
    let project = graded_class();
    let before = project.read("out/results.json");
    grade(&project).exits(0).says("Ran 0, kept 2").never_says("Since the last run");
    assert_eq!(project.read("out/results.json"), before);
    assert!(names_in(&project, "out/history").is_empty());

    project.edit("lab/lab.toml", "points = 60", "points = 80");
    grade(&project).says("Ran 0").says("points changed (`basics`): ada (60/60 → 80/80), bo (30/60");
    project.edit("lab/lab.toml", "cases = 30", "cases = 30\nweight = 3\nhint = \"Add.\"");
    grade(&project).says("Ran 0").says("points changed (`basics`): bo (40 → 20)");

    project.edit("lab/lab.toml", "\"1 2\\n\"\nstdout = \"3\\n\"", "\"1 3\\n\"");
    project.record();
    let run = grade(&project).says("Ran 2, kept 0 unchanged. Only 2 of their 4 tests had to run");
    run.says("1 score changed: - tests changed (`small numbers`): bo (20 → 0)");

    project.edit("lab/lab.toml", "cases = 30", "cases = 30\nlimits.time = \"3s\"");
    project.record();
    grade(&project).says("Only 2 of their 4 tests").never_says("Since the last run");

    project.student("bo", &format!("{SUM} // at last")).student("cy", CONSTANT);
    fs::remove_dir_all(project.path("class/ada")).unwrap();
    let run = grade(&project).says("the submission changed: bo (0 → 80)").says("new: cy (0)");
    run.says("kept in the history: ada (80)");
}

#[test]
fn another_compiler_reruns_everything() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("ada", SUM).edit("lab/lab.toml", "gcc main.c", "course-cc main.c");
    let run = |args: &[&str], flags: &str| {
        let script = format!("#!/bin/sh\nexec gcc {flags} \"$@\"\n");
        if fs::read_to_string(project.path("tools/course-cc")).ok() != Some(script.clone()) {
            project.write("tools/course-cc", script);
        }
        fs::set_permissions(project.path("tools/course-cc"), fs::Permissions::from_mode(0o755))
            .unwrap();
        let path =
            format!("{}:{}", project.path("tools").display(), std::env::var("PATH").unwrap());
        let mut command = project.command(args);
        Run::of(command.env("PATH", path).env("LABGRADE_ALLOW_READ", project.path("tools")))
            .exits(0)
    };
    run(&["record", "lab"], "");
    run(&GRADE, "").says("Ran 1");
    run(&GRADE, "").says("Ran 0");
    run(&GRADE, "-O1").says("Ran 1").never_says("Only");
}

#[test]
fn a_killed_run_leaves_whole_results_and_the_next_resumes() {
    let project = graded_class();
    mark(&project, "bo", "override", "33");
    mark(&project, "bo", "reason", "agreed");
    let before = project.grade();
    add_students(&project, 12);
    let stored =
        || names_in(&project, "out/details").iter().filter(|n| n.ends_with(".json")).count();
    for enough in [0, 3, 6, 9] {
        let mut child = start(&project);
        while stored() < enough && child.try_wait().unwrap().is_none() {
            std::thread::sleep(Duration::from_millis(1));
        }
        child.kill().unwrap();
        child.wait().unwrap();
        let now = project.results();
        assert!(now == before || now["submissions"].as_array().unwrap().len() == 14);
    }
    project.write("out/.labgrade-draft-x", "{").write("out/details/.labgrade-draft-1-0", "{");
    let done = stored();
    grade(&project).exits(0).says(&format!("Ran {}, kept {done} unchanged", 14 - done));
    assert!(done >= 9);
    assert_eq!(
        scores(&project.results()),
        json!([60, 33, 60, 30, 60, 30, 60, 30, 60, 30, 60, 30, 60, 30])
    );
    let names = [names_in(&project, "out"), names_in(&project, "out/details")].concat();
    assert!(!names.iter().any(|name| name.contains("draft")), "{names:?}");
}

#[test]
fn a_damaged_file_of_details_is_run_again() {
    let project = graded_class();
    let before = project.results();
    let details = named(&before["submissions"], "bo")["details"].as_str().unwrap();
    project.write(format!("out/details/{details}.json"), "{\"format\":1,\"te");
    grade(&project).exits(0).says("Ran 1, kept 1");
    assert_eq!(project.results(), before);
}

#[test]
fn two_runs_at_once_take_turns() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    add_students(&project, 4);
    let runs = std::thread::scope(|scope| {
        [(); 2].map(|()| scope.spawn(|| grade(&project).exits(0))).map(|run| run.join().unwrap())
    });
    assert_eq!(runs.iter().filter(|run| run.stderr.contains("Ran 0, kept 4")).count(), 1);
    assert_eq!(scores(&project.results()), json!([60, 30, 60, 30]));
    assert_eq!(project.read("out/marks.csv").lines().count(), 5);
}

/// `starved` grades a changed class with too little room, and `make_room` ends that.
fn survives_a_lack_of_room(project: &Project, starved: impl Fn() -> Run, make_room: impl Fn()) {
    let before = ["out/results.json", "out/marks.csv"].map(|path| project.read(path));
    project.edit("lab/lab.toml", "points = 60", "points = 80");
    starved().exits(3).says("cannot write it");
    assert_eq!(["out/results.json", "out/marks.csv"].map(|path| project.read(path)), before);
    project.student("cy", &format!("{SUM} // new"));
    starved().exits(3);
    assert_eq!(project.read("out/results.json"), before[0]);
    make_room();
    assert_eq!(scores(&project.grade()), json!([80, 40, 80]));
}

#[test]
fn a_limit_on_file_sizes_loses_nothing() {
    let project = graded_class();
    let starved = || {
        let script = "trap '' XFSZ; ulimit -f 2; exec \"$@\"";
        let mut command = Command::new("sh");
        command.args(["-c", script, "sh", env!("CARGO_BIN_EXE_labgrade")]).args(GRADE);
        Run::of(command.current_dir(project.path("")))
    };
    survives_a_lack_of_room(&project, starved, || {});
}

#[test]
#[ignore = "needs root, to mount a small tmpfs"]
fn a_full_disk_loses_nothing() {
    struct Mounted(std::path::PathBuf);
    impl Drop for Mounted {
        fn drop(&mut self) {
            let _ = Command::new("umount").arg(&self.0).status();
        }
    }
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.write("out/.keep", "");
    let mut mount = Command::new("mount");
    Run::of(mount.args(["-t", "tmpfs", "-o", "size=256k", "tmpfs"]).arg(project.path("out")))
        .exits(0);
    let _mounted = Mounted(project.path("out"));
    project.student("ada", SUM).student("bo", CONSTANT).grade();
    fs::write(project.path("out/filler"), vec![1; 256 << 10]).unwrap_err();
    let make_room = || fs::remove_file(project.path("out/filler")).unwrap();
    survives_a_lack_of_room(&project, || grade(&project), make_room);
}

#[test]
fn a_grader_fault_in_a_regrade_keeps_earlier_scores() {
    let checked = format!(
        "[program.judge]\ndir = \"judge\"\nrun = \"sh judge.sh\"\n[compare]\nstdout.checker = \"judge\"\n{}",
        SUM_SPEC.replace("cases = 30", "cases = 3"),
    );
    let judge =
        |rejection| format!("[ \"$(cat)\" = \"$(cat \"$2\")\" ] && exit 42\nexit {rejection}\n");
    let project = Project::new();
    project.write("lab/lab.toml", format!("{}{checked}", crate::support::C_LAB));
    project.write("lab/solution/main.c", crate::support::c_main(SUM));
    project.write("lab/judge/judge.sh", judge(43)).record();
    project.student("ada", SUM).student("bo", CONSTANT).grade();

    project.write("lab/judge/judge.sh", judge(1)).record();
    project.student("cy", r#"puts("4");"#);
    for _ in 0..2 {
        grade(&project).exits(3).says("bo: the grader failed, so earlier results stand");
        assert_eq!(scores(&project.results()), json!([60, 30, null]));
    }
    project
        .run(&["export", "out", "--to", "csv", "-o", "x"])
        .exits(1)
        .says("grader fault: `bo`, `cy`");

    project.write("lab/judge/judge.sh", judge(43)).record();
    grade(&project).exits(0).says("cy (? → 0)").never_says("earlier results stand");
}

#[test]
fn earlier_results_can_be_listed_shown_and_exported() {
    let project = graded_class();
    project.student("bo", &format!("{SUM} // again")).grade();
    mark(&project, "bo", "override", "55");
    mark(&project, "bo", "reason", "agreed");
    let listed = project.run(&["show", "out", "bo", "--history"]).exits(0);
    let listed = listed.says("bo: Score: 30 of 60 points out (now) bo: Score: 55 of 60");
    let earlier = listed.stdout.split_whitespace().next().unwrap();
    project.run(&["show", earlier]).exits(0).says("bo 30 30");
    project.run(&["show", earlier, "bo", "--test", "random", "--case", "3"]).says("101000");
    project.run(&["export", earlier, "--to", "csv", "-o", "old.csv"]).exits(0);
    assert!(project.read("old.csv").contains("bo,,,,30,60"));
}

#[test]
fn results_that_are_newer_damaged_or_of_another_lab_are_never_replaced() {
    let project = graded_class();
    let good = project.read("out/results.json");
    for (stored, cause) in [
        (good.replacen("\"format\": 1", "\"format\": 2", 1), "format 2 is newer"),
        (good[..good.len() / 2].into(), "it is damaged"),
    ] {
        project.write("out/results.json", &stored);
        for args in [&GRADE[..], &["show", "out"], &["export", "out", "--to", "csv", "-o", "x"]] {
            project.run(args).exits(2).says(cause);
        }
        assert_eq!(project.read("out/results.json"), stored);
    }
    project.write("out/results.json", good.replace("\"lab\": \"lab\"", "\"lab\": \"other\""));
    grade(&project).exits(2).says("another lab, `other`");
}

#[test]
fn zeros_from_a_header_that_the_machine_lacked_do_not_outlast_it() {
    let spec = "[[rubric]]\nid = 'a'\npoints = 5\n[[rubric.test]]\nrun = 'main'\n";
    let project = Project::with_c_lab(spec, "");
    let header = project.path("sdk/extra.h");
    for id in ["a", "b", "c"] {
        project.student(id, &format!("#include \"{}\"\n// {id}", header.display()));
    }
    project.write("sdk/other.h", "");
    let grade = |flags: &[&str]| {
        let run = project.run(&[&["grade", "lab", "class", "--out", "out"], flags].concat());
        (run.exits(0), project.results()["submissions"][0]["score"].clone())
    };
    grade(&[]).0.says("3 of 3 submissions fail to build in the same way").says("--rerun");
    grade(&["--allow-read", "sdk"]).0.says("Ran 3");
    project.write("sdk/extra.h", "");
    assert_eq!(grade(&["--allow-read", "sdk"]).1, 0);
    assert_eq!(grade(&["--allow-read", "sdk", "--rerun"]).1, 5);
}

#[test]
fn a_first_grade_keeps_nothing_however_alike_the_submissions_are() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("ada", SUM).student("bo", SUM).student("cy", SUM).student("di", CONSTANT);
    for jobs in ["1", "4"] {
        let run = project.run(&["grade", "lab", "class", "--out", jobs, "--jobs", jobs]);
        run.exits(0).says("Ran 4 (2 identical to another).").never_says("unchanged");
    }
    project.run(&["grade", "lab", "class", "--out", "1"]).says("Ran 0, kept 4 unchanged.");
}

/// The digest is that of `build.rs`, compiled here and run on a small package without git.
#[test]
fn the_build_changes_with_any_source_file_and_with_nothing_else() {
    let project = Project::new();
    let mut rustc = Command::new("rustc");
    rustc.arg(repo("build.rs")).args(["--edition=2024", "-o"]).arg(project.path("digest"));
    Run::of(&mut rustc).exits(0);
    let build_of = |package: &str| {
        Run::of(Command::new(project.path("digest")).current_dir(project.path(package))).stdout
    };
    for package in ["one", "two"] {
        project.write(format!("{package}/Cargo.toml"), "[package]");
        project.write(format!("{package}/src/driver/runtime.c"), "int a;");
    }
    project.write("two/README.md", "words").write("two/src/.lib.rs.swp", "draft");
    assert_eq!(build_of("one"), build_of("two"));
    project.write("two/src/driver/runtime.c", "int b;");
    assert_ne!(build_of("one"), build_of("two"));
}

/// The other build is this one with another digest written into it.
#[test]
fn another_build_runs_everything_again_and_keeps_the_marks() {
    let project = Project::with_c_lab(&format!("{SUM_SPEC}{STYLE}"), SUM);
    project.student("ada", SUM).grade();
    mark(&project, "ada", "style (", "30");
    grade(&project).exits(0).says("Ran 0");

    let mut binary = fs::read(env!("CARGO_BIN_EXE_labgrade")).unwrap();
    let digest = env!("LABGRADE_BUILD");
    for start in memchr::memmem::find_iter(&binary, digest).collect::<Vec<_>>() {
        binary[start..start + digest.len()].fill(b'0');
    }
    // Copied by a child, since a file that this process has open for writing cannot be run.
    project.write("patched", binary);
    Run::of(Command::new("install").arg(project.path("patched")).arg(project.path("other")));
    let other = |args: &[&str]| {
        Run::of(Command::new(project.path("other")).args(args).current_dir(project.path("")))
    };
    other(&GRADE).exits(0).says("Ran 1, kept 0");
    let ada = &project.results()["submissions"][0];
    assert_eq!((&ada["score"], &ada["stale_marks"]), (&json!(90), &Value::Null));

    project.run(&["grade", "lab", "class", "--shard", "1/2", "--out", "one"]).exits(0);
    other(&["grade", "lab", "class", "--shard", "2/2", "--out", "two"]).exits(0);
    project.run(&["merge", "one", "two", "--out", "all"]).exits(2).says("with one build");
}
