//! `labgrade audit`.

use crate::support::{C_LAB, Project};

const SOLUTION: &str = r#"#include <stdio.h>
int main(void) {
    int n = 0;
    if (scanf("%d", &n) != 1) return 1;
    if (n % 10 == 7) n = -n;
    printf("%d\n", n);
}
"#;

/// Its two cases are the edges 0 and 1000, which never meet the rule for 7.
const WEAK: &str = r#"
[[rubric]]
id = "all"
points = 10

[[rubric.test]]
name = "numbers"
run = "main"
stdin = "{{ n }}\n"
cases = 2
vars.n = { int = [0, 1000] }
"#;

const AUDIT: [&str; 4] = ["audit", "lab", "--solution", "lab/solution"];

fn weak_lab() -> Project {
    let project = Project::new();
    project.write("lab/lab.toml", format!("{C_LAB}{WEAK}")).write("lab/solution/main.c", SOLUTION);
    project.record();
    project
}

fn audit_json(project: &Project, code: i32) -> serde_json::Value {
    project.run(&[&AUDIT[..], &["--format", "json"]].concat()).exits(code).json()
}

#[test]
fn pasting_what_audit_suggests_kills_those_survivors() {
    let project = weak_lab();
    let audit = audit_json(&project, 1);
    let survivors = audit["survivors"].as_array().unwrap();
    assert_eq!(
        audit["mutants"].as_u64().unwrap(),
        audit["killed"].as_u64().unwrap() + survivors.len() as u64
    );
    let mut catches: Vec<&str> =
        survivors.iter().filter_map(|one| one["catch"]["toml"].as_str()).collect();
    assert!(catches.iter().any(|toml| toml.contains(r#"stdin = "7\n""#)), "{audit:#}");
    catches.sort();
    catches.dedup();
    project.write("lab/lab.toml", project.read("lab/lab.toml") + &catches.join("\n"));
    project.record();
    let after = audit_json(&project, 1);
    let lines =
        after["survivors"].as_array().unwrap().iter().map(|one| one["line"].as_u64().unwrap());
    assert!(lines.clone().all(|line| line < 5) && lines.count() > 0, "{after:#}");

    project.run(&AUDIT).exits(1).says("main.c:4 in `main`").says("[[accept]]");
    let accept = r#"format = 1
        [[accept]]
        line = ['if (scanf("%d", &n) != 1) return 1;', "int n = 0;"]
        as = "unjudged"
        reason = "the input is always a number"
        [[accept]]
        function = "gone"
        as = "equivalent"
        reason = "left over""#;
    project.write("lab/audit.toml", accept);
    project
        .run(&AUDIT)
        .exits(0)
        .says("0 not accepted")
        .says("no survivor needs this entry of audit.toml: \"left over\"");
}

#[test]
fn a_failing_solution_and_an_earning_starter_are_reported() {
    let project = weak_lab();
    project.student("wrong", r#"puts("0");"#);
    project
        .run(&["audit", "lab", "--solution", "class/wrong"])
        .exits(1)
        .says("The solution does not pass");
    project.write("lab/starter/main.c", project.read("class/wrong/main.c"));
    project.run(&AUDIT).exits(1).says("The starter gets 5 for behaviour, from `numbers`");
}

#[test]
fn an_acceptance_needs_a_place_and_a_reason() {
    let project = weak_lab();
    project.write("lab/audit.toml", "format = 1\n[[accept]]\nas = 'equivalent'\nreason = 'all'");
    project.run(&AUDIT).exits(2).says("audit.toml:4").says("would accept any survivor");
    project.write(
        "lab/audit.toml",
        "format = 1\n[[accept]]\nline = 'x'\nas = 'equivalent'\nreason = ''",
    );
    project.run(&AUDIT).exits(2).says("the reason is empty");
}
