//! The main job: record, test, grade and show.

use serde_json::json;

use crate::support::{Project, named, verdicts};

pub const SUM: &str = r#"long a, b; scanf("%ld %ld", &a, &b); printf("%ld\n", a + b);"#;
pub const SUM_SPEC: &str = r#"
[[rubric]]
id = "basics"
title = "Adds two numbers"
points = 60

[[rubric.test]]
name = "small numbers"
run = "main"
stdin = "1 2\n"
stdout = "3\n"

[[rubric.test]]
name = "random numbers"
run = "main"
stdin = "{{ a }} {{ b }}\n"
cases = 30
vars.a = { int = [-100000, 100000] }
vars.b = { int = [-1000, 1000] }
"#;

fn sum_class() -> Project {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("right", SUM).student("broken", "this is no C");
    project.student("constant", r#"puts("3");"#);
    project.write("class/empty/notes.txt", "to do");
    project
}

#[test]
fn a_class_gets_a_table_and_results() {
    let project = sum_class();
    let run = project.run(&["grade", "lab", "class", "--out", "out"]).exits(0);
    run.says("basics total out of 60 60 broken 0 0 constant 30 30 empty 0 0 right 60 60");
    let results = project.results();
    assert_eq!((&results["format"], &results["lab"]), (&json!(1), &json!("lab")));
    let of = |id| named(&results["submissions"], id);
    assert_eq!(verdicts(of("right")), "passed passed");
    assert_eq!(verdicts(of("broken")), "build_failed build_failed");
    assert_eq!(verdicts(of("empty")), "missing_file missing_file");
    let constant = of("constant");
    assert_eq!((&constant["score"], &constant["max"]), (&json!(30), &json!(60)));
    assert_eq!(constant["rubric"][0]["score"], 30);
    let test = named(&constant["tests"], "random numbers");
    assert_eq!(
        (&test["rubric"], &test["cases"], &test["passed"]),
        (&json!("basics"), &json!(30), &json!(0))
    );
    let failure = ["stdin", "expected", "actual"].map(|key| &test["failure"][key]);
    assert_eq!(failure, ["0 0\n", "0\n", "3\n"]);
}

#[test]
fn test_exits_by_whether_points_were_lost() {
    let project = sum_class();
    project.report("right").exits(0).says("Score: 60 of 60 points");
    project.report("constant").exits(1).says("Score: 30 of 60 points");
    project
        .report("broken")
        .exits(1)
        .says("main.c:8:1: error")
        .says("as in \"small numbers\" above");
    project.report("empty").exits(1).says("notes.txt");
    project.report("absent").exits(2).says("class/absent");
}

#[test]
fn show_gives_a_student_or_a_case_and_writes_its_files() {
    let project = sum_class();
    project.grade();
    project.run(&["show", "out"]).exits(0).says("constant 30 30");
    project
        .run(&["show", "out", "constant"])
        .exits(0)
        .says("✓ small numbers: passed")
        .says("yours 1 │ 3");
    project.run(&["show", "out", "konstant"]).exits(2).says("did you mean `constant`?");
    project.run(&["show", "out", "right", "--test", "random", "--case", "7"]).says("Case 7 passed");
    let case = ["show", "out", "constant", "--test", "random", "--case", "3", "--write", "case"];
    project.run(&case).exits(0).says("failed cases: 1-30");
    let files = ["input", "expected", "actual"].map(|name| project.read(&format!("case/{name}")));
    assert_eq!(files, ["100000 1000\n", "101000\n", "3\n"]);
}
