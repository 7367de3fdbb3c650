//! `[near_miss]`: a share for output that is right under a more lenient comparison.

use serde_json::{Value, json};

use crate::support::{C_LAB, Project, named};

const SPEC: &str = r#"
[near_miss.capitals]
title = "upper and lower case"
hint = "Mind the capitals."
share = 0.5
compare.stdout = { ignore = "case" }

[near_miss.stream]
share = 0.25
compare.output = "exact"

[[rubric]]
id = "small"
points = 4
run = "main"
hint = "Double it."
test = [{ name = "one", stdin = "1" }]

[[rubric]]
id = "large"
points = 8
requires = "small"
run = "main"
test = [{ name = "many", stdin = "{{ n }}", vars.n.each = [10, 13] }]

[[rubric]]
id = "strict"
points = 1
test = [{ name = "to the letter", run = "main", stdin = "2", near_miss = false }]
"#;

fn prints(statement: &str) -> String {
    format!("int n; scanf(\"%d\", &n); {statement}")
}

fn lab() -> Project {
    Project::with_c_lab(SPEC, &prints(r#"printf("Twice: %d\n", 2 * n);"#))
}

fn scores(submission: &Value) -> Value {
    submission["rubric"].as_array().unwrap().iter().map(|item| item["score"].clone()).collect()
}

#[test]
fn a_slip_is_charged_once_and_a_wrong_answer_gains_nothing() {
    let project = lab();
    project.student("slip", &prints(r#"printf("twice: %d\n", 2 * n);"#));
    project.student("both", &prints(r#"printf("twice: %d\n", n < 12 ? 2 * n : 0);"#));
    project.student("wrong", &prints(r#"printf("twice: %d\n", 3 * n);"#));
    project.student("stream", &prints(r#"fprintf(stderr, "Twice: %d\n", 2 * n);"#));
    project.student("crash", &prints(r#"printf("twice: %d\n", 2 * n); fflush(stdout); abort();"#));
    let results = project.grade();
    let of = |id| named(&results["submissions"], id);
    assert_eq!(scores(of("slip")), json!([4, 4, 0]));
    // The slip costs 2 in either item, so the first pays. Two cases of `large` are wrong.
    assert_eq!(scores(of("both")), json!([2, 4, 0]));
    assert_eq!(scores(of("stream")), json!([4, 2, 0]));
    assert_eq!([&of("wrong")["score"], &of("crash")["score"]], [0, 0]);
    let misses = &named(&of("slip")["tests"], "one")["near_misses"];
    assert_eq!(named(misses, "capitals")["charged_in"], "large");

    project
        .report("slip")
        .exits(1)
        .says("one: right but for upper and lower case, which is charged in `large`")
        .says("many: right but for upper and lower case (4 of 8 points)")
        .says("Mind the capitals.")
        .never_says("Double it.");
    // The case that is shown is one that is really wrong.
    project
        .report("both")
        .says("2 cases would be right but for upper and lower case")
        .says("twice: 0");

    project.edit("lab/lab.toml", "share = 0.5", "share = 0.75");
    assert_eq!(scores(named(&project.grade()["submissions"], "slip")), json!([4, 6, 0]));
    project.edit("lab/lab.toml", r#"ignore = "case""#, r#"ignore = "colour""#);
    assert_eq!(named(&project.grade()["submissions"], "slip")["score"], 0);
}

#[test]
fn a_students_bundle_gives_the_same_share_and_a_gate_gives_none() {
    let project = lab();
    project.student("slip", &prints(r#"printf("twice: %d\n", 2 * n);"#));
    project.run(&["bundle", "lab", "--for", "student", "-o", "handout"]).exits(0);
    project.run(&["test", "handout/.labgrade", "class/slip"]).says("Score: 8 of 13 points");
    project.edit("lab/lab.toml", "points = 4", "points = 4\ngate = true");
    project.report("slip").says("Not accepted").says("one: wrong output");
}

#[test]
fn a_near_miss_that_makes_no_sense_is_refused() {
    for (keys, cause) in [
        ("share = 1.5\ncompare.stdout = 'tokens'", "this share is out of range"),
        ("share = 0.5\ncompare.stdout = 'any'", "any output at all would be a near miss"),
        ("share = 0.5\ncompare.stdout = 'tokens'\nitems = 'smal'", "did you mean `small`?"),
        ("share = 0.5\ncompare.stderr = 'tokens'", "no test allows the near miss `odd`"),
    ] {
        let project = Project::new();
        let spec = format!("{C_LAB}[near_miss.odd]\n{keys}\n{SPEC}");
        project.write("lab/lab.toml", spec.replace("format = 1", "format = 2"));
        project.write("lab/solution/main.c", "");
        project.run(&["record", "lab"]).exits(2).says(cause).says("lab.toml:");
    }
}

const LENIENT: &str = r#"format = 2
name = "lab"
submission.required = ["p.sh"]
reference.dir = "solution"
program.p.run = "sh p.sh"
near_miss.exit = { share = 0.5, compare.exit = "any" }
near_miss.newline = { share = 0.5, compare.stdout = { ignore = "final-newline" } }
near_miss.wording = { share = 0.5, compare.stdout = { extract = '\d+' } }
rubric = [
    { id = "refusal", points = 2, test = [{ run = "p bad" }] },
    { id = "status", points = 2, test = [{ run = "p 7", compare.stdout = "any" }] },
    { id = "blank", points = 2, test = [{ run = "p blank" }] },
    { id = "quiet", points = 2, test = [{ run = "p quiet" }] },
    { id = "lacks", points = 2, test = [{ run = "p 7", compare.stdout.lacks = "not" }] },
]
"#;

#[test]
fn a_near_miss_neither_rewards_absent_code_nor_hides_forbidden_text() {
    let right = "case $1 in bad) exit 2;; blank) echo;; quiet) ;; *) echo $1 is prime;; esac";
    let project = Project::new();
    project.write("lab/lab.toml", LENIENT).write("lab/solution/p.sh", right).record();
    project.write("class/nothing/p.sh", "").write("class/junk/p.sh", "echo 7 is not prime");
    project.write("class/status/p.sh", "echo 7 is not prime; exit 1");
    project.write("class/newline/p.sh", right.replace("quiet)", "quiet) echo"));
    let results = project.grade();
    let of = |id| scores(named(&results["submissions"], id));
    // It earns only what it passes outright.
    assert_eq!(of("nothing"), json!([0, 2, 0, 2, 2]));
    assert_eq!(of("junk"), json!([0, 2, 0, 0, 0]));
    assert_eq!(of("status"), json!([0, 0, 0, 0, 0]));
    assert_eq!(of("newline"), json!([2, 2, 2, 1, 2]));
}
