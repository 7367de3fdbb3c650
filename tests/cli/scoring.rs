//! From verdicts to points, and what a student may see of them.

use serde_json::json;

use crate::support::{Project, named, verdicts};

/// Prints its argument, unless that is among `wrong`.
fn echo_except(wrong: &str) -> String {
    format!(r#"puts(strstr("{wrong}", argv[1]) ? "oops" : argv[1]);"#)
}

const SPEC: &str = r#"
[[rubric]]
id = "gate"
gate = true
test = [{ name = "g", run = "main G" }]

[[rubric]]
id = "thirds"
points = 10
test = [{ name = "a", run = "main A", hint = "mind the A" }, { name = "b", run = "main B" }, { name = "c", run = "main C" }]

[[rubric]]
id = "weights"
points = 7
requires = "thirds"
test = [{ name = "d", run = "main D", weight = 2.5 }, { name = "e", run = "main E" }]

[[rubric]]
id = "whole"
points = 4
all_or_nothing = true
test = [{ name = "f", run = "main F" }, { name = "h", run = "main H" }]

[[rubric]]
id = "cases"
points = 8
test = [
  { name = "shared", run = "main {{ n }}", vars.n = { each = [1, 4] } },
  { name = "strict", run = "main {{ n }}", vars.n = { each = [1, 4] }, all_or_nothing = true },
]

[[rubric]]
id = "bonus"
points = 0.1
extra = true
test = [{ name = "x", run = "main X" }]

[[rubric]]
id = "style"
points = 5
manual = true
"#;

#[test]
fn each_term_of_the_rubric_counts_as_stated() {
    let project = Project::with_c_lab(SPEC, &echo_except(""));
    // What is wrong; the score; the exit code of `test`.
    let students = [
        ("-", json!(29.1), 0),
        ("X", json!(29), 0),
        ("D", json!(24.1), 1),
        ("F", json!(25.1), 1),
        ("3", json!(24.1), 1),
        ("G", json!(0), 1),
    ];
    for (wrong, ..) in &students {
        project.student(&format!("s{wrong}"), &echo_except(wrong));
    }
    let results = project.student("sA", &echo_except("A")).grade();
    for (wrong, score, code) in students {
        let result = named(&results["submissions"], &format!("s{wrong}"));
        assert_eq!(
            (&result["score"], &result["max"], &result["pending"]),
            (&score, &json!(34), &json!(["style"])),
            "{wrong}"
        );
        project.report(&format!("s{wrong}")).exits(code);
    }
    let blocked = named(&results["submissions"], "sA");
    assert!(
        verdicts(blocked).starts_with("passed wrong_output passed passed skipped skipped passed")
    );
    assert!(named(&blocked["rubric"], "style")["score"].is_null());
    project
        .report("sA")
        .says("6.67 of 10")
        .says("only once `thirds` works")
        .says("hint: mind the A")
        .says("A person marks another 5 points");
    project.report("sG").says("Not accepted").says("would be 29.1").never_says("mind the A");
}

#[test]
fn hidden_tests_show_through_nothing() {
    let spec = r#"
        [[rubric]]
        id = "mixed"
        points = 30
        all_or_nothing = true
        test = [{ name = "open", run = "main A" }, { name = "secret name", run = "main SECRET", hidden = true, hint = "secret hint" }]
        [[rubric]]
        id = "later"
        points = 10
        requires = "mixed"
        test = [{ name = "after", run = "main B" }]"#;
    let project = Project::with_c_lab(spec, &echo_except(""));
    let views = |wrong: &str| {
        let score =
            project.student("one", &echo_except(wrong)).grade()["submissions"][0]["score"].clone();
        let commands: [&[&str]; 4] = [
            &["test", "lab", "class/one", "--full"],
            &["test", "lab", "class/one", "--format", "json"],
            &["test", "lab", "class/one", "--only", "secre"],
            &["show", "out", "one", "--as-student"],
        ];
        let runs = commands.map(|args| project.run(args).never_says("secret").never_says("SECRET"));
        (score, runs.map(|run| (run.code, run.stdout, run.stderr)))
    };
    let ((passing, seen_passing), (failing, seen_failing)) = (views(""), views("SECRET"));
    assert_eq!((passing, failing), (json!(40), json!(0)));
    assert_eq!(seen_passing, seen_failing);
    project
        .report("one")
        .exits(0)
        .says("25 of 25 public points")
        .says("Hidden tests decide another 15");
    project.run(&["test", "lab", "class/one", "--hidden"]).exits(1).says("secret hint");
}
