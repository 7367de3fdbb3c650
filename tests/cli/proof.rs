//! `record` proves its own work.

use crate::grading::{SUM, SUM_SPEC};
use crate::support::{C_LAB, Project, Run, c_main};

const ITEM: &str = "[[rubric]]\nid = 'a'\npoints = 10\nrun = 'main'\n";

fn record(spec: &str, solution: &str) -> (Project, Run) {
    let project = Project::new();
    project.write("lab/lab.toml", spec).write("lab/solution/main.c", c_main(solution));
    let run = project.run(&["record", "lab"]);
    (project, run)
}

#[track_caller]
fn refused(spec: &str, solution: &str) -> Run {
    let (project, run) = record(spec, solution);
    assert!(!project.path("lab/expected").exists(), "{}{}", run.stdout, run.stderr);
    run.exits(1)
}

#[test]
fn a_sound_lab_is_recorded_with_its_two_scores() {
    let (_, run) = record(&format!("{C_LAB}{SUM_SPEC}"), SUM);
    run.exits(0)
        .says("the reference earns 60 of 60 automatic points")
        .says("A submission that does nothing earns 0 of 60")
        .never_says("warning");
}

#[test]
fn a_reference_that_loses_a_point_as_a_submission_is_refused() {
    let spec = format!("{C_LAB}{SUM_SPEC}");
    let rule = "[[rubric.rule]]\nforbid_calls = 'scanf'\n";
    refused(&format!("{spec}{rule}"), SUM)
        .says("the reference breaks the rule `no calls to scanf`");
    refused(&format!("{spec}{rule}in_files = 'mian.c'"), SUM)
        .says("cannot be judged on the reference")
        .says("mian.c");
    // Intake would give every student's file the misspelt name.
    refused(&spec.replace(r#"["main.c"]"#, r#"["mian.c"]"#), SUM).says("graded as a submission");
    let own_build = "dir = \"solution\"\nbuild = 'gcc main.c -o main'";
    let students_cannot = spec.replace("main.c -o main\"", "main.c -o mian\"");
    refused(&students_cannot.replace("dir = \"solution\"", own_build), SUM).says("./main");
    let (_, run) = record(&format!("{spec}{rule}flag = true"), SUM);
    run.exits(0).says("warning: the reference breaks the rule");
}

#[test]
fn each_test_that_doing_nothing_passes_is_named() {
    let tests = "[[rubric.test]]\nname = 'speaks'\nstdin = 'x'\n\
                 [[rubric.test]]\nname = 'silent'\n\
                 [[rubric.test]]\nname = 'unjudged'\nstdin = 'x'\ncompare.stdout = 'any'\n\
                 [[rubric]]\nid = 'b'\npoints = 5\nrequires = 'a'\n\
                 [[rubric.test]]\nname = 'guarded'\nrun = 'main'\n";
    let (_, run) = record(&format!("{C_LAB}{ITEM}{tests}"), "if (getchar() > 0) puts(\"x\");");
    run.exits(0)
        .says("does nothing passes the test `silent` of the item `a`")
        .says("does nothing passes the test `unjudged`")
        .says("does nothing earns 6.67 of 15")
        .never_says("`speaks`")
        .never_says("`guarded`");
}

#[test]
fn functions_that_do_nothing_return_zero() {
    let project = Project::new();
    let spec = "format = 1\nname = 'f'\nreference.dir = 'solution'\nc.flags = '-Wall -Wextra -Werror'\n\
                library.f = { sources = 'f.c', declare = 'int is_odd(int n);' }\n\
                [[rubric]]\nid = 'a'\npoints = 2\n\
                [[rubric.test]]\nname = 'even'\ncall = 'is_odd(2);'\n\
                [[rubric.test]]\nname = 'odd'\ncall = 'is_odd(3);'\n";
    project
        .write("lab/lab.toml", spec)
        .write("lab/solution/f.c", "int is_odd(int n) { return n & 1; }");
    project.record().says("passes the test `even`").never_says("`odd`");
}

#[test]
fn provided_files_that_replace_the_work_are_found_out() {
    let project = Project::new();
    let spec =
        format!("{C_LAB}{SUM_SPEC}").replace("[submission]", "[submission]\nprovided = 'solution'");
    project.write("lab/lab.toml", spec).write("lab/solution/main.c", c_main(SUM));
    project.record().says("does nothing earns 60 of 60").says("passes the test `random numbers`");
}

#[test]
fn a_reference_that_always_ends_in_an_error_is_refused_unless_that_is_pinned() {
    let fails = r#"fputs("cannot open table.txt\n", stderr); return 3;"#;
    let tests =
        "[[rubric.test]]\nname = 'one'\nexit = 3\n[[rubric.test]]\nname = 'two'\nstdin = 'x'\n";
    let spec = format!("{C_LAB}{ITEM}{tests}");
    for keys in ["", "compare.exit = 'any'", "compare.stderr = 'exact'"] {
        refused(&format!("{spec}{keys}"), fails)
            .says("`main` ends in an error on every case")
            .says("cannot open table.txt")
            .says("add `exit = 3` to the test `two`");
    }
    for keys in ["exit = 3", "compare.exit = 'nonzero'"] {
        record(&format!("{spec}{keys}"), fails).1.exits(0).never_says("warning");
    }
    let (_, run) = record(&format!("{spec}compare.stderr = 'nonempty'"), fails);
    run.exits(0).says("warning: the reference's `main` ends in an error on every case");
    // Its exit code is its answer.
    record(&spec, "return getchar() > 0 ? 4 : 3;").1.exits(0).never_says("warning");
}

#[test]
fn a_broken_first_stage_is_refused_too() {
    let spec = format!(
        "{C_LAB}[program.first]\nrun = 'cat absent'\n{ITEM}[[rubric.test]]\nrun = 'first | main'"
    );
    refused(&spec, r#"puts("done");"#).says("`first` ends in an error").says("absent");
}

#[test]
#[ignore = "needs python3"]
fn an_error_that_a_test_runner_catches_is_noticed() {
    let project = Project::new();
    let spec = "format = 1\nname = 'p'\nreference.dir = 'solution'\nsubmission.provided = 'given'\n\
                program.check.run = 'python3 -m unittest'\n\
                [[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nrun = 'check broken'\n";
    let works =
        "import unittest, area\nclass T(unittest.TestCase):\n  def test(self): area.square(2)\n";
    project
        .write("lab/lab.toml", spec)
        .write("lab/solution/area.py", "def square(n): return n * n\n");
    project
        .write("lab/given/broken.py", "import absent_module\n")
        .write("lab/given/works.py", works);
    project.run(&["record", "lab"]).exits(1).says("No module named 'absent_module'");
    project.write("lab/lab.toml", format!("{spec}[[rubric.test]]\nrun = 'check works'"));
    project
        .record()
        .says("in the test `check broken`, the reference's `check` seems broken")
        .says("does nothing passes the test `check works`");
}

#[test]
fn names_that_the_reference_has_no_use_for_are_pointed_out() {
    let rule =
        "outputs = 'ouput.txt'\n[[rubric.rule]]\nforbid = 'goto'\nin_functions = ['main', 'hlper']";
    let spec =
        format!("{C_LAB}{SUM_SPEC}{rule}").replace(r#"["main.c"]"#, r#"["main.c", "list.c"]"#);
    let (_, run) = record(&spec, SUM);
    run.exits(0)
        .says("never writes `ouput.txt`")
        .says("is about `hlper`, which the reference lacks")
        .says("`required` names `list.c`");
}

#[test]
fn a_file_that_only_the_reference_has_is_named() {
    let project = Project::new();
    let reads = r#"FILE *data = fopen("data.txt", "r"); putchar(data ? fgetc(data) : '?');"#;
    project.write("lab/lab.toml", format!("{C_LAB}{ITEM}[[rubric.test]]"));
    project.write("lab/solution/main.c", c_main(reads)).write("lab/solution/data.txt", "x");
    project.record().says("without `data.txt`, which students are neither given nor asked for");
    project.edit("lab/lab.toml", "[submission]", "[submission]\nprovided = 'given'");
    project.write("lab/given/data.txt", "x").record().never_says("warning");
}

#[test]
fn variables_that_reach_no_input_are_pointed_out() {
    let test = "[[rubric.test]]\nstdin = '{a} {{ b }}'\nvars.a = { int = [0, 9] }\nvars.b = { int = [0, 9] }";
    let (_, run) = record(&format!("{C_LAB}{ITEM}{test}"), "putchar(getchar());");
    run.exits(0)
        .says("nothing uses the variable `a`")
        .never_says("variable `b`")
        .says("`main` prints the same in every case");
    let (_, run) = record(
        &format!("{C_LAB}{ITEM}[[rubric.test]]\nstdin = '{{{{ a }}}}'"),
        "putchar(getchar());",
    );
    run.exits(0).says("`{{ a }}` stays as it is, since there are no `vars`");
}

#[test]
fn an_error_that_a_pipe_hides_is_pointed_out() {
    let spec = format!("{C_LAB}run = 'cat absent 2>&1 | ./main'\n{ITEM}[[rubric.test]]");
    let (_, run) = record(&spec, "for (int c; (c = getchar()) > 0;) putchar(c);");
    run.exits(0).says("`main` seems broken").says("absent: No such file");
}
