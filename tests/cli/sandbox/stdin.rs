//! A program may take its stdin for a file or for a pipe, and is shown the one that it got.

use std::process::Command;

use crate::support::{Project, Run, verdicts};

const SPEC: &str = "[limits]\ntime = '200ms'\n[[rubric]]\nid = 'a'\npoints = 10\nrun = 'main'\n\
                    [[rubric.test]]\nname = 't'\nstdin = \"{{ a }}\\n{{ b }}\\n\"\ncases = 12\n\
                    vars.a = { int = [1, 49] }\nvars.b = { int = [50, 99] }";

/// Adds two numbers, and does this between reading them.
fn adding(between: &str) -> String {
    format!(r#"int a, b = 0; scanf("%d", &a); {between}; scanf("%d", &b); printf("%d\n", a + b);"#)
}

/// Runs the command that the report gives, which must print what the report says.
fn repeated_command(project: &Project, id: &str) -> String {
    let report = project.test(id);
    let failure = &report["tests"][0]["failure"];
    let command = failure["repeat"].as_str().unwrap();
    let mut shell = Command::new("sh");
    shell.args(["-c", &format!("gcc -w main.c -o main; {command}")]);
    let by_hand = Run::of(shell.current_dir(project.path(format!("class/{id}"))));
    assert_eq!(failure["actual"], by_hand.stdout, "{command}");
    command.into()
}

#[test]
fn habits_that_are_harmless_at_a_terminal_cost_nothing() {
    let project = Project::with_c_lab(SPEC, &adding(""));
    for habit in ["rewind(stdin)", "fflush(stdin)", "fseek(stdin, 0, SEEK_END)"] {
        assert_eq!(verdicts(&project.student("one", &adding(habit)).test("one")), "passed");
    }
    let endless_in_a_file = r#"int n, sum = 0; while (scanf("%d", &n) == 1) sum += n, rewind(stdin); printf("%d\n", sum);"#;
    assert_eq!(verdicts(&project.student("one", endless_in_a_file).test("one")), "passed");

    project.student("wrong-too", &adding("rewind(stdin); a += b = a % 2"));
    assert!(repeated_command(&project, "wrong-too").ends_with("| ./main"));
}

#[test]
fn a_lab_may_rely_on_a_file() {
    let twice = adding("rewind(stdin)");
    let project = Project::with_c_lab(SPEC, &twice);
    assert_eq!(verdicts(&project.student("right", &twice).test("right")), "passed");
    project.student("wrong", &adding("rewind(stdin); a += a % 2"));
    assert!(repeated_command(&project, "wrong").ends_with("./main < labgrade.in"));
}

#[test]
fn a_function_may_rewind_stdin_too() {
    let project = Project::new();
    let spec = "format = 1\nname = 'lab'\n[reference]\ndir = 'solution'\n\
                [library.lib]\nsources = 'lib.c'\ndeclare = 'void add(void);'\n\
                [[rubric]]\nid = 'a'\npoints = 10\n[[rubric.test]]\nname = 't'\n\
                call = 'add()'\nstdin = \"1\\n20\\n\"\ncompare.stdout = 'exact'";
    let library = |between| format!("#include <stdio.h>\nvoid add(void) {{ {} }}", adding(between));
    project.write("lab/lab.toml", spec).write("lab/solution/lib.c", library("")).record();
    project.write("class/right/lib.c", library("rewind(stdin)"));
    project.write("class/wrong/lib.c", library("rewind(stdin); a++"));
    assert_eq!(verdicts(&project.test("right")), "passed");
    assert_eq!(verdicts(&project.test("wrong")), "wrong_output");
}
