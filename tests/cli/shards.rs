//! `grade --shard` and `merge`.

use std::fs;

use serde_json::Value;

use crate::support::{Project, Run, named};

pub const SPEC: &str = r#"
[[rubric]]
id = "double"
points = 10

[[rubric.test]]
name = "numbers"
run = "main"
stdin = "{{ n }}\n"
cases = 4
vars.n = { int = [1, 1000] }
"#;

/// The body of a `main` that prints this expression of its input `n`.
pub fn printing(expression: &str) -> String {
    format!(r#"int n; scanf("%d", &n); printf("%d\n", {expression});"#)
}

/// Five students. `b` and `c` share a mistake, and two or three shards part them.
pub fn class() -> Project {
    let project = Project::with_c_lab(SPEC, &printing("2 * n"));
    for (id, answer) in [("a", "n + n"), ("b", "3 * n"), ("c", "n * 3"), ("d", "n"), ("e", "n * 2")]
    {
        project.student(id, &printing(answer));
    }
    project
}

fn shard(project: &Project, shard: &str, out: &str) -> Run {
    project.run(&["grade", "lab", "class", "--shard", shard, "--out", out])
}

fn merge(project: &Project, shards: &[&str]) -> Run {
    project.run(&[&["merge", "--out", "merged"], shards].concat())
}

pub fn results(project: &Project, folder: &str) -> Value {
    serde_json::from_str(&project.read(&format!("{folder}/results.json"))).unwrap()
}

#[test]
fn merged_shards_are_the_results_of_one_run() {
    let project = class();
    let whole = project.grade();
    assert_eq!(whole["groups"][0]["members"], serde_json::json!(["b", "c"]));
    let folders = [3, 1, 2].map(|index| {
        project.run(&["grade", "lab", "class", "--shard", &format!("{index}/3")]).exits(0);
        format!("results/lab.shard-{index}-of-3")
    });
    let size = |folder: &String| results(&project, folder)["submissions"].as_array().unwrap().len();
    assert_eq!(folders.each_ref().map(size), [1, 2, 2]);
    merge(&project, &folders.each_ref().map(|folder| &**folder)).exits(0).says("Merged 3 shards");
    assert_eq!(results(&project, "merged"), whole);

    fs::remove_dir_all(project.path("results")).unwrap();
    let show = |folder| project.run(&["show", folder, "d"]).exits(0).stdout;
    assert_eq!(show("merged").replace("merged", "out"), show("out"));
    let files = |folder: &str| {
        let entries = walkdir::WalkDir::new(project.path(folder)).sort_by_file_name().min_depth(1);
        entries.into_iter().map(|entry| entry.unwrap().file_name().to_owned()).collect::<Vec<_>>()
    };
    assert_eq!(files("merged"), files("out"), "details, sources, marks and the report");
    project.run(&["export", "merged", "--to=csv", "-o", "merged.csv"]).exits(0);
    project.run(&["export", "out", "--to=csv", "-o", "out.csv"]).exits(0);
    assert_eq!(project.read("merged.csv"), project.read("out.csv"));
    project.run(&["grade", "lab", "class", "--out", "merged"]).exits(0).says("Ran 0, kept 5");
}

#[test]
fn a_shard_may_be_empty() {
    let project = Project::with_c_lab(SPEC, &printing("2 * n"));
    project.student("a", &printing("n + n")).student("b", &printing("n"));
    for index in ["1", "2", "3"] {
        shard(&project, &format!("{index}/3"), index).exits(0);
    }
    merge(&project, &["3", "2", "1"]).exits(0);
    assert_eq!(results(&project, "merged"), project.grade());
}

#[test]
fn shards_that_do_not_make_one_class_are_refused() {
    let project = class();
    shard(&project, "1/2", "one").exits(0);
    shard(&project, "2/2", "two").exits(0);
    let refused = |shards: &[&str], why| {
        merge(&project, shards).exits(2).says(why);
        assert!(!project.path("merged/results.json").exists());
    };
    refused(&["one"], "lacks 1 shard: `2/2`");
    refused(&["one", "two", "one"], "shard 1/2 is given twice");
    refused(&["one", "lab"], "there are no results here");
    project.run(&["merge", "one", "two", "--out", "two"]).exits(2).says("is one of the shards");

    shard(&project, "2/5", "two").exits(0);
    refused(&["one", "two"], "another number of shards");
    project.run(&["grade", "lab", "class", "--shard=2/2", "--out=two", "--patient"]).exits(0);
    refused(&["one", "two"], "other time limits");

    project.edit("lab/lab.toml", "points = 10", "points = 11");
    shard(&project, "2/2", "two").exits(0);
    refused(&["one", "two"], "another spec");
    project.edit("lab/lab.toml", "points = 11", "points = 10");

    // The same ids, and the change is in the other shard.
    project.student("a", &printing("0"));
    shard(&project, "2/2", "two").exits(0);
    refused(&["one", "two"], "another class");

    shard(&project, "1/2", "one").exits(0);
    fs::remove_dir_all(project.path("one/details")).unwrap();
    refused(&["one", "two"], "bring the shard's whole results folder");
}

#[test]
fn a_shard_replaces_only_itself() {
    let project = class();
    let whole = project.grade();
    shard(&project, "1/2", "out").exits(2).says("it holds the results of a whole class");
    assert_eq!(project.results(), whole);
    merge(&project, &["out"]).exits(2).says("not of a shard");
    shard(&project, "1/5", "one").exits(0).says("This is shard 1/5");
    project.run(&["export", "one", "--to=csv", "-o", "grades.csv"]).exits(2).says("only shard 1/5");
    assert!(!project.path("one/marks.csv").exists());
    shard(&project, "2/5", "one").exits(2).says("it holds shard 1/5");
    shard(&project, "1/5", "one").exits(0).says("Ran 0, kept 1");
    shard(&project, "0/5", "none").exits(2).says("I from 1 to N");
}

#[test]
fn a_shard_whose_machine_lacks_the_compiler_wipes_out_no_score() {
    let project = class();
    project.write("tools/lab-cc", "#!/bin/sh\nexec gcc \"$@\"\n");
    let runnable = std::os::unix::fs::PermissionsExt::from_mode(0o755);
    fs::set_permissions(project.path("tools/lab-cc"), runnable).unwrap();
    project.edit("lab/lab.toml", "gcc main.c", "lab-cc main.c");
    let path = format!("{}:{}", project.path("tools").display(), std::env::var("PATH").unwrap());
    let with_tools = |args: &[&str]| {
        Run::of(project.command(args).arg("--allow-read=tools").env("PATH", &path)).exits(0)
    };
    with_tools(&["record", "lab"]);
    with_tools(&["grade", "lab", "class", "--out", "merged"]);
    shard(&project, "1/1", "one").exits(3);
    assert_eq!(named(&results(&project, "one")["submissions"], "a")["score"], Value::Null);
    merge(&project, &["one"]).exits(3);
    assert_eq!(named(&results(&project, "merged")["submissions"], "a")["score"], 10);
}
