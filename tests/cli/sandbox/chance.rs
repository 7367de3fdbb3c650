//! A score repeats where the sandbox can see to that, and is flagged where it depends on chance.

use std::collections::HashSet;
use std::fs;

use serde_json::Value;

use super::world::{BUILD, Guard, World, succeed};
use crate::support::{Project, named};

const PROGRAM: &str = include_str!("chance.c");
const ECHO: &str = r#"int n = 0; scanf("%d", &n); printf("%d\n", n);"#;
const CASES: &str = "stdin = \"{{ n }}\"\ncases = 24\nvars.n = { int = [0, 9999] }";
const NOTICE: &str = "varies from run to run";

super::in_every_setting!(
    ignore = "needs addresses that can be fixed, and the rights for each layer":
    every_start_has_the_same_bytes,
    each_source_of_chance_is_flagged,
);

fn every_start_has_the_same_bytes(world: &World) {
    world.write("class/student/main.c", PROGRAM);
    let behind_a_shell = "[program.shell]\nbuild = \"gcc -w main.c -o main\"\n\
                          run = \"true && ./main start\"";
    let cases = "stdin = \"x{{ n }}\"\ncases = 12\nvars.n = { int = [0, 9999] }";
    let more = format!("{cases}\n[[rubric.test]]\nname = \"shell\"\nrun = \"shell\"");
    world.record(BUILD, behind_a_shell, &[format!("start\n{more}")]);
    let mut outputs = [HashSet::new(), HashSet::new()];
    for (jobs, always_spawn) in [("--jobs=1", ""), ("--jobs=3", ""), ("--jobs=1", "1")] {
        succeed(world.grading(Guard::On).arg(jobs).env("LABGRADE_ALWAYS_SPAWN", always_spawn));
        let details = fs::read_dir(world.path("out/details")).unwrap().next().unwrap().unwrap();
        let details: Value = serde_json::from_slice(&fs::read(details.path()).unwrap()).unwrap();
        for (test, outputs) in details["tests"].as_array().unwrap().iter().zip(&mut outputs) {
            let failures = test["failures"].as_array().unwrap();
            outputs.extend(failures.iter().map(|it| it["actual"].as_str().unwrap().to_owned()));
        }
    }
    for outputs in outputs {
        assert_eq!(outputs.len(), 1, "{outputs:?}");
        assert!(outputs.iter().all(|it| it.ends_with(" 0\n0\n")), "equal seeds: {outputs:?}");
    }
}

/// A student for each way, whose program is told that way whatever the test says.
fn each_source_of_chance_is_flagged(world: &World) {
    let varying = ["guard", "address", "clock", "process", "device", "lucky"];
    let steady = ["student", "harmless", "wrong", "always-wrong"];
    for way in varying.iter().chain(&steady) {
        let program = PROGRAM.replace("argv[1]", &format!("{way:?}"));
        world.write(&format!("class/{way}/main.c"), &program);
    }
    world.write("lab/solution/main.c", PROGRAM);
    world.record(BUILD, "", &[format!("echo\n{CASES}")]);
    let graded = world.grade(Guard::On);
    for way in varying {
        let attention = graded.submission(way)["attention"].to_string();
        assert!(attention.contains(&format!("`echo` {NOTICE}")), "{way}: {attention}");
    }
    for way in steady {
        assert_eq!(graded.submission(way)["attention"], Value::Null, "{way}");
    }
    assert_eq!(graded.submission("lucky")["score"], 10);
}

fn lab_with_a_gambler(tests: &str) -> Project {
    let spec = format!("[[rubric]]\nid = 'a'\npoints = 10\nrun = 'main'\n{tests}");
    let project = Project::with_c_lab(&spec, ECHO);
    let gamble = r#"if (getw(fopen("/dev/urandom", "r")) & 1) return 0;"#;
    project.student("gambler", &format!("{gamble} {ECHO}")).student("steady", ECHO);
    project
}

#[test]
fn the_flag_outlasts_a_regrade_and_a_merge() {
    let project = lab_with_a_gambler(&format!("[[rubric.test]]\nname = 'echo'\n{CASES}"));
    let assert_flagged = |results: Value| {
        let gambler = named(&results["submissions"], "gambler");
        assert!(gambler["attention"].to_string().contains(NOTICE), "{gambler:#}");
        assert_eq!(gambler["tests"][0]["varies"], true);
        assert_eq!(named(&results["submissions"], "steady")["attention"], Value::Null);
    };
    for (shard, out) in [("1/2", "one"), ("2/2", "two")] {
        project.run(&["grade", "lab", "class", "--shard", shard, "--out", out]).exits(0);
    }
    project.run(&["merge", "one", "two", "--out", "out"]).exits(0).says(NOTICE);
    assert_flagged(project.results());
    project.run(&["grade", "lab", "class", "--out", "out"]).says("Ran 0").says(NOTICE);
    assert_flagged(project.results());
}

#[test]
fn a_student_is_told_of_public_tests_only() {
    let project = lab_with_a_gambler(&format!(
        "[[rubric.test]]\nname = 'open'\n{CASES}\n\
         [[rubric.test]]\nname = 'secret'\nhidden = true\n{CASES}"
    ));
    project.report("gambler").says(&format!("the result of `open` {NOTICE}"));
    project.grade();
    project.run(&["export", "out", "--to", "feedback", "-o", "feedback"]).exits(0);
    let feedback = project.read("feedback/gambler.txt");
    assert!(feedback.contains("`open` varies") && !feedback.contains("secret"), "{feedback}");
}

#[test]
fn a_function_that_depends_on_chance_is_flagged() {
    let project = Project::new();
    let spec = "format = 1\nname = 'lab'\n[reference]\ndir = 'solution'\n\
                [library.lib]\nsources = 'lib.c'\ndeclare = 'int same(int n);'\n\
                [[rubric]]\nid = 'a'\npoints = 10\n[[rubric.test]]\nname = 'same'\n\
                call = 'same(n)'\ncases = 24\nvars.n = { int = [0, 9999] }";
    project.write("lab/lab.toml", spec);
    project.write("lab/solution/lib.c", "int same(int n) { return n; }").record();
    let random = "#include <stdio.h>\n\
                  int same(int n) { return n + (getw(fopen(\"/dev/urandom\", \"r\")) & 1); }";
    project.write("class/random/lib.c", random).report("random").says(NOTICE);
    project.write("class/odd/lib.c", "int same(int n) { return n | 1; }");
    project.report("odd").exits(1).never_says(NOTICE);
}

#[test]
fn a_reference_that_takes_a_random_seed_is_still_refused() {
    let project = Project::with_c_lab(
        "[[rubric]]\nid = 'a'\npoints = 1\nrun = 'main'\n[[rubric.test]]",
        "puts(\"1\");",
    );
    let seeded = "#include <stdio.h>\n#include <sys/random.h>\n\
                  int main(void) { long n; getrandom(&n, 8, GRND_NONBLOCK); printf(\"%ld\", n); }";
    project.write("lab/solution/main.c", seeded);
    project.run(&["record", "lab"]).exits(1).says("varies between runs");
}
