//! `--verbose`: a log of commands and decisions on stderr.

use crate::support::Project;

const SPEC: &str = r#"
[[rubric]]
id = "all"
points = 10

[[rubric.test]]
name = "doubles"
run = "main"
stdin = "{{ x }}\n"
vars.x = { int = [10, 99] }
cases = 20
"#;

const HIDDEN_TEST: &str = r#"
[[rubric.test]]
name = "secret name"
run = "main secret-argument"
stdin = "5\n"
hidden = true
"#;

const DOUBLE: &str = r#"int x; scanf("%d", &x); printf("%d\n", 2 * x);"#;

#[test]
fn the_log_goes_to_stderr_and_names_hidden_tests_only_when_they_are_shown() {
    let project = Project::with_c_lab(&format!("{SPEC}{HIDDEN_TEST}"), DOUBLE);
    project.student("right", DOUBLE);
    let quiet = project.report("right").exits(0);
    let verbose = project.run(&["test", "lab", "class/right", "--verbose"]).exits(0);
    assert_eq!(quiet.stderr, "");
    assert_eq!(verbose.stdout, quiet.stdout);
    verbose
        .says("sandbox, the strongest that works here")
        .says("the record of `doubles` is up to date")
        .says("gcc main.c -o main")
        .says("ran `./main`: exit code 0 after")
        .says("stdin 3 B, stdout 3 B, stderr 0 B")
        .never_says("secret");
    project
        .run(&["test", "lab", "class/right", "--hidden", "--only=secret", "-v"])
        .says("ran `./main secret-argument`");
}

#[test]
fn the_log_names_a_limit_and_escapes_a_students_text() {
    let project = Project::with_c_lab(&format!("{SPEC}limits.output = \"1KiB\"\n"), DOUBLE);
    project.student("two\nlines\x1b[2J", r#"printf("%2000d", 1);"#);
    let run = project.run(&["grade", "lab", "class", "--out", "out", "-v"]).exits(0);
    assert!(!run.stderr.contains('\x1b'), "{}", run.stderr);
    let line = run.stderr.lines().find(|line| line.ends_with("has 1 file")).expect(&run.stderr);
    assert!(line.contains("two") && line.contains("lines"), "{line}");
    run.says("exceeded the `output` limit of 1 KiB");
}

#[test]
#[ignore = "needs a sandbox that may trace its own children, on x86-64"]
fn the_log_tells_why_a_case_was_not_rewound() {
    let project = Project::with_c_lab(SPEC, DOUBLE);
    project.student("right", DOUBLE).student("asks", &format!("getpid(); {DOUBLE}"));
    let log_of = |work| project.run(&["test", "lab", work, "--jobs=1", "-v"]).exits(0);
    log_of("class/right").says("; rewound");
    log_of("class/asks")
        .says("not rewound, because it made system call 39")
        .never_says("; rewound");
}
