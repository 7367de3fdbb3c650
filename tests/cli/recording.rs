//! `labgrade record`, and how a record is kept honest.

use crate::grading::{SUM, SUM_SPEC};
use crate::support::{C_LAB, Project, c_main};

const RANDOM: &str = "lab/expected/basics/random-numbers.toml";

fn refused(solution: &str) -> crate::support::Run {
    let project = Project::new();
    project
        .write("lab/lab.toml", format!("{C_LAB}{SUM_SPEC}"))
        .write("lab/solution/main.c", c_main(solution));
    let run = project.run(&["record", "lab"]).exits(1);
    assert!(!project.path("lab/expected").exists());
    run
}

#[test]
fn an_unfit_reference_is_refused_and_nothing_is_written() {
    refused("no C").says("cannot be built").says("main.c:8");
    refused(r#"puts("4");"#).says("contradicts a pin").says(r#"expected: "3\n" reference: "4\n""#);
    refused(&format!("{SUM} if (a < 0) abort();")).says("case 2").says("crashed").says("-100000");
    let varying = format!(r#"{SUM} if (a != 1) printf("%d", fgetc(fopen("/dev/urandom", "r")));"#);
    refused(&varying).says("varies between runs");
    refused(&format!(r#"long time(long *); {SUM} if (a != 1) printf("%ld", time(0));"#))
        .says("varies between runs");
}

#[test]
fn a_change_is_shown_and_check_writes_nothing() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.run(&["record", "lab", "--check"]).exits(0).says("up to date: 31 cases in 2 tests");
    let before = project.read(RANDOM);
    project.edit("lab/solution/main.c", "a + b", "a ? a + b : 77");
    project
        .student("right", SUM)
        .report("right")
        .exits(0)
        .says("the reference has changed since it was recorded");
    project
        .run(&["record", "lab", "--check"])
        .exits(1)
        .says("differs expected/basics/random-numbers.toml");
    assert_eq!(project.read(RANDOM), before);
    project.record().says(r#"│ stdout = "77\n""#).never_says("small-numbers");
    project.report("right").exits(1).never_says("warning");
}

#[test]
fn a_record_that_does_not_fit_is_never_used() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("right", SUM);
    project.edit(
        "lab/lab.toml",
        "points = 60",
        "points = 7\nlimits.time = '3s'\ncompare.stdout = 'tokens'",
    );
    project.report("right").exits(0).says("7 of 7");
    let (spec, record) = (project.read("lab/lab.toml"), project.read(RANDOM));
    for (old, new) in [
        ("cases = 30", "cases = 31"),
        ("1 2", "2 1"),
        ("-o main\"", "-o main\"\nrun = './main -x'"),
    ] {
        project.write("lab/lab.toml", spec.replace(old, new));
        project.report("right").exits(2).says("out of date").says("labgrade record lab");
    }
    project.write("lab/lab.toml", &spec).write(RANDOM, record.replace(r#""0\n""#, r#""1\n""#));
    project.report("right").exits(2).says("edited or cut short");
    project.write(RANDOM, record.replace("format = 1", "format = 3"));
    project.report("right").exits(2).says("format 3 is newer");
    project.run(&["record", "lab"]).exits(2).says("format 3 is newer");
    std::fs::remove_file(project.path(RANDOM)).unwrap();
    project.report("right").exits(2).says("has not been recorded");
}

#[test]
fn other_tests_keep_their_cases_and_a_dropped_test_loses_its_record() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    let before = project.read(RANDOM);
    project.edit("lab/lab.toml", "name = \"small numbers\"", "name = 'new'\nrun = 'main'\nstdin = '{{ a }} 1'\nvars.a = { int = [0, 9] }\n[[rubric.test]]\nname = 'tiny'");
    project.write("lab/expected/basics/mine.txt", "the instructor's own");
    project.record().says("removed expected/basics/small-numbers.toml");
    assert_eq!(project.read(RANDOM), before);
    assert!(project.path("lab/expected/basics/mine.txt").exists());
}

#[test]
fn grading_needs_no_reference() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("wrong", &SUM.replace("a + b", "a < 40000 ? a + b : 0"));
    project.write("lab/solution/main.c", "no longer C");
    assert_eq!(project.test("wrong")["tests"][1]["failure"]["shrunk"], serde_json::Value::Null);
    std::fs::remove_dir_all(project.path("lab/solution")).unwrap();
    project.report("wrong").exits(1).says("wrong output in").never_says("warning");
}

#[test]
fn a_reference_may_state_its_own_commands() {
    let project = Project::new();
    let own = "dir = \"solution\"\nbuild = 'cp sum.txt sum.sh'\nrun.main = 'sh sum.sh'";
    project.write("lab/lab.toml", format!("{C_LAB}{SUM_SPEC}").replace("dir = \"solution\"", own));
    project.write("lab/solution/sum.txt", "read a b; echo $((a + b))").record();
    project.student("right", SUM).report("right").exits(0);
}

#[test]
fn a_comparison_that_judges_nothing_is_refused_whenever_it_is_added() {
    let test =
        "[[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nrun = 'main'\nstdout = 'sum: 3'\n";
    let project = Project::with_c_lab(test, r#"printf("sum: 3");"#);
    project.student("silent", "");
    let spec = project.read("lab/lab.toml") + r"compare.stdout.extract = 'Sum: (\d+)'";
    project.write("lab/lab.toml", &spec).report("silent").exits(2).says("any output would match");
    project.edit("lab/lab.toml", "[reference]\ndir = \"solution\"", "");
    project.run(&["record", "lab"]).exits(2).says("any output would match");
}
