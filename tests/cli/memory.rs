//! Memory checks.

use crate::support::{Project, c_main, verdicts};

/// Its lines are 8 to 12 of main.c.
const CLEAN: &str = "int *p = malloc(4 * sizeof *p), big = 2147483647;
p[3] = argc;
puts(\"done\");
free(p);
big -= argc;";

fn lab(memcheck: &str) -> Project {
    let spec = format!(
        "[[rubric]]\nid = 'a'\npoints = 2\nrun = 'main'\ntest = [{{ name = 'output' }}, {{ name = 'memory', memcheck = {memcheck} }}]"
    );
    Project::with_c_lab(&spec, CLEAN)
}

#[track_caller]
fn finds(project: &Project, (old, new): (&str, &str), kind: &str, line: usize) {
    let result = project.student("one", &CLEAN.replace(old, new)).test("one");
    assert_eq!(verdicts(&result), "passed memory_error", "{new}");
    let failure = &result["tests"][1]["failure"];
    assert!(
        failure["cause"].as_str().unwrap().contains(kind) && failure["stderr"].is_null(),
        "{failure:#}"
    );
    assert_eq!(
        (&failure["findings"][0]["file"], &failure["findings"][0]["line"]),
        (&"main.c".into(), &line.into()),
        "{failure:#}"
    );
}

fn finds_the_usual_errors(project: &Project) {
    project.student("one", CLEAN).report("one").exits(0);
    finds(project, ("p[3]", "p[4]"), "heap overflow: the program wrote", 9);
    finds(project, ("free(p)", "p = NULL"), "leak: 16 bytes", 8);
    finds(project, ("big -= argc", "big -= p[3] > 0"), "use after free: the program read", 12);
}

#[test]
fn the_sanitizer_gives_the_kind_of_error_and_its_line() {
    let project = lab("true");
    finds_the_usual_errors(&project);
    finds(&project, ("free(p)", "big = 1"), "leak: 16 bytes", 8);
    finds(&project, ("big -= argc", "strdup(argv[0]); exit(0)"), "leak: 7 bytes", 12);
    finds(&project, ("big -=", "big +="), "signed integer overflow", 12);
    let dangling = "int *at(void) { int n = 0, *q = &n; return q; } big -= *at()";
    finds(&project, ("big -= argc", dangling), "local variable that no longer exists", 12);
    let look_alike = r#"fputs("a.lox:1:2: runtime error: x\n", stderr); puts("wrong")"#;
    project.student("one", &CLEAN.replace(r#"puts("done")"#, look_alike));
    assert_eq!(verdicts(&project.test("one")), "wrong_output passed");
    project.student("one", &CLEAN.replace("free(p)", "p = NULL; close(2)"));
    assert_eq!(verdicts(&project.test("one")), "passed memory_error");
}

#[test]
#[ignore = "needs valgrind"]
fn valgrind_gives_the_kind_of_error_and_its_line() {
    let project = lab("{ tool = 'valgrind' }");
    finds_the_usual_errors(&project);
    finds(&project, ("p[3] = argc", "if (p[2] == 77) big--"), "never set", 9);
}

#[test]
#[ignore = "needs clang"]
fn clangs_sanitizer_reads_the_same() {
    let project = lab("true");
    project.edit("lab/lab.toml", "gcc", "clang");
    project.record();
    finds_the_usual_errors(&project);
}

#[test]
fn forgiven_kinds_cost_nothing() {
    let project = lab("{ ignore = ['leaks', 'undefined'] }");
    project
        .student("one", &CLEAN.replace("free(p)", "p = NULL").replace("big -=", "big +="))
        .report("one")
        .exits(0);
    finds(&project, ("p[3]", "p[4]"), "heap overflow", 9);
}

#[test]
fn switching_the_check_off_is_reported() {
    let project = lab("true");
    project.student("one", &CLEAN.replace("free(p)", "p = NULL"));
    project.write(
        "class/one/main.c",
        project.read("class/one/main.c") + "int __lsan_is_turned_off(void) { return 1; }",
    );
    assert_eq!(verdicts(&project.test("one")), "passed rule_broken");
    assert!(
        project.grade()["submissions"][0]["attention"][0]
            .as_str()
            .unwrap()
            .contains("__lsan_is_turned_off")
    );
}

#[test]
fn a_leak_in_a_function_is_found_in_its_own_cases() {
    let project = Project::new();
    project.write(
        "lab/lab.toml",
        r#"format = 1
        name = "lab"
        reference.dir = "solution"
        library.lib = { sources = "lib.c", declare = "int work(int n);" }
        [[rubric]]
        id = "a"
        points = 1
        test = [{ name = "t", call = "work(n);", memcheck = true, vars.n = { each = [1, 5] } }]"#,
    );
    let work = "#include <stdlib.h>\nint work(int n) {\nchar *p = malloc(n);\nfree(p); return n; }";
    project
        .write("lab/solution/lib.c", work)
        .write("class/one/lib.c", work.replace("free", "if (n != 3) free"))
        .record();
    project
        .report("one")
        .exits(1)
        .says("memory error in 1 of 5 cases")
        .says("work(3)")
        .says("lib.c:3");
}

/// A lab with a memory check of the test that `keys` describe, and a program `main` that is started
/// by `run`.
fn wrapped(tool: &str, run: &str, keys: &str) -> Project {
    let project = Project::new();
    let spec = format!(
        "format = 1\nname = 'lab'\nreference.dir = 'solution'\nsubmission.provided = 'given'\n\
         program.main = {{ build = 'mkdir -p out && gcc main.c -o out/main', run = '{run}' }}\n\
         program.ours = {{ dir = 'given', run = 'cat' }}\nprogram.script.run = 'sh copy.sh'\n\
         [[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nname = 't'\n\
         memcheck.tool = '{tool}'\n{keys}"
    );
    project.write("lab/lab.toml", spec).write("lab/solution/main.c", c_main(CLEAN));
    project.write("lab/given/copy.sh", "cat");
    project.write("lab/given/quiet.sh", "env -i PATH=\"$PATH\" out/main 2>/dev/null | sort");
    project
}

fn checks_however_it_is_started(tool: &str) {
    for (run, keys) in [
        ("cd out && ./main", "run = 'main'"),
        ("sh quiet.sh", "run = 'main'"),
        ("out/main", "run = 'script | main | ours'"),
        ("timeout 20 out/main", "run = 'main'\ndialogue = [{ wait_for = 'done' }]"),
    ] {
        let project = wrapped(tool, run, keys);
        project.record();
        project.student("one", CLEAN).report("one").exits(0);
        project.student("one", &CLEAN.replace("free(p)", "p = NULL"));
        project.report("one").exits(1).says("leak: 16 bytes").says("main.c:8");
    }
}

#[test]
fn the_sanitizer_works_through_shells_and_pipelines() {
    checks_however_it_is_started("sanitizer");
}

#[test]
#[ignore = "needs valgrind"]
fn valgrind_works_through_shells_and_pipelines() {
    checks_however_it_is_started("valgrind");
}

#[test]
fn a_memory_check_that_can_check_nothing_is_refused() {
    let refusal = |project: &Project| project.run(&["record", "lab"]);
    let project = wrapped("sanitizer", "out/main", "run = 'script | ours'");
    refusal(&project).exits(2).says("`script` is not built from C or C++");
    refusal(&wrapped("valgrind", "java Main", "run = 'main'")).exits(2).says("can check nothing");
    refusal(&wrapped("sanitizer", "sh copy.sh", "run = 'main'"))
        .exits(1)
        .says("started no program");
    let project = wrapped("sanitizer", "cd out && ./main", "run = 'main'");
    project.record();
    project.edit("lab/lab.toml", "gcc", "$(command -pv gcc)");
    project.student("one", CLEAN).report("one").exits(3).says("not built with the memory check");
    refusal(&project).exits(1).says("not built with the memory check");
}
