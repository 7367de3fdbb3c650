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

/// A recorded lab whose one test makes this call of a function in `main.c`.
fn function_lab(declare: &str, solution: &str, test: &str) -> Project {
    let project = Project::new();
    let library = format!("[library.main]\nsources = 'main.c'\ndeclare = '{declare}'\n");
    let item = format!("[[rubric]]\nid = 'all'\npoints = 1\n[[rubric.test]]\nname = 'f'\n{test}\n");
    project.write("lab/lab.toml", format!("{C_LAB}{library}{item}"));
    project.write("lab/solution/main.c", solution).record();
    project
}

/// The descriptions of the survivors of one kind.
fn survivors(project: &Project, kind: &str) -> Vec<String> {
    let audit = project.run(&[&AUDIT[..], &["--format", "json"]].concat()).json();
    let of_kind = audit["survivors"].as_array().unwrap().iter().filter(|one| one["kind"] == kind);
    of_kind.map(|one| one["description"].as_str().unwrap().to_owned()).collect()
}

#[test]
fn the_narrowest_type_that_the_tests_allow_is_shown() {
    let solution = "int area(int w, int h) { return w * h; }";
    let project =
        function_lab("int area(int, int);", solution, "call = 'area(3, 4); area(20, 30);'");
    assert_eq!(survivors(&project, "narrow_type"), ["narrow the result of `w * h` to `short`"]);

    let entry = "function = 'area'\nas = 'unjudged'\nreason = 'rooms are small'";
    let accept = |kind| format!("format = 1\n[[accept]]\nkind = '{kind}'\n{entry}");
    project.write("lab/audit.toml", accept("narrow_type")).run(&AUDIT).exits(0);
    project.write("lab/audit.toml", accept("operator")).run(&AUDIT).exits(1);
    project.write("lab/audit.toml", accept("narrow")).run(&AUDIT).exits(2).says("audit.toml:3");
}

#[test]
fn a_parameter_that_the_tests_never_vary_is_shown() {
    let solution = "int last_digit(int n, int base) { return n % base; }";
    let test = "call = 'last_digit(12, 7); last_digit(99, 7);'";
    let project = function_lab("int last_digit(int, int);", solution, test);
    assert_eq!(
        survivors(&project, "ignored_parameter"),
        ["ignore the parameter `base`, and use 7"]
    );
    project.edit("lab/lab.toml", "99, 7", "99, 10");
    project.record();
    assert_eq!(survivors(&project, "ignored_parameter"), [""; 0]);
}

#[test]
fn fixed_bounds_that_are_harmless_alone_are_tried_together() {
    let solution = "static char cells[4];
        void fill(int n) { for (int i = 0; i < n; i++) cells[i] = 1; }
        int count(int n) {
            int sum = 0;
            for (int i = 0; i < n; i++) sum += cells[i];
            return sum;
        }";
    let test = "call = 'fill(n); count(n) >= n;'\nvars.n.each = [2, 4]";
    let project = function_lab("void fill(int); int count(int);", solution, test);
    let alone = "replace the bound `n` with `4`";
    let together = "make the changes of lines 2, 5 together";
    assert_eq!(survivors(&project, "fixed_bound"), [alone, alone, together]);
    project.edit("lab/lab.toml", " >= n", "");
    project.record();
    assert_eq!(survivors(&project, "fixed_bound"), [alone, alone]);
}

#[test]
fn reading_on_to_the_terminator_is_shown_even_if_a_program_test_kills_it() {
    let solution = "int sum3(char *s) {
            int sum = 0;
            for (int i = 0; i < 3; i++) sum += s[i];
            return sum;
        }
        int main(void) { return sum3(\"\\1\\2\\3\\4\") != 6; }";
    let project = function_lab("int sum3(char *);", solution, "call = 'sum3(\"abc\");'");
    let to_terminator = "replace `i < 3` with `s[i] != 0`";
    let from_end = "read the 3 characters before the terminator of `s`, not its first 3";
    assert_eq!(survivors(&project, "end_of_data"), [from_end, to_terminator]);
    project.write("lab/lab.toml", project.read("lab/lab.toml") + "[[rubric.test]]\nrun = 'main'");
    project.record();
    let finding =
        format!("main.c:3 in `sum3`: the function's own tests do not notice: {to_terminator}");
    project.run(&AUDIT).says(&finding).says("Only other tests kill");
}
