//! The rule that keeps a hanging program from costing cases times the limit.

use serde_json::Value;

use crate::support::{Project, named};

const ECHO: &str = "puts(argv[1]);";
/// Gives up by itself, should the limit fail.
const SPIN: &str = "alarm(20); for (;;) {}";

fn lab() -> Project {
    let spec = r#"
        [limits]
        time = "400ms"
        [[rubric]]
        id = "a"
        points = 3
        test = [
          { name = "many", run = "main {{ n }}", vars.n = { each = [1, 60] } },
          { name = "slow", run = "main slow{{ n }}", vars.n = { each = [1, 5] } },
          { name = "quick", run = "main quick" },
        ]"#;
    Project::with_c_lab(spec, ECHO)
}

/// How many cases of each test passed, and how many were given their full time in vain.
fn tally(project: &Project, flags: &[&str]) -> (Vec<Value>, usize) {
    let _ = std::fs::remove_dir_all(project.path("out"));
    project.run(&[&["grade", "lab", "class", "--out", "out"], flags].concat()).exits(0);
    let result = project.results()["submissions"][0].clone();
    let details: Value = serde_json::from_str(
        &project.read(&format!("out/details/{}.json", result["details"].as_str().unwrap())),
    )
    .unwrap();
    let failures = named(&details["tests"], "many")["failures"].as_array().unwrap().iter();
    let in_vain =
        failures.filter(|failure| failure["cause"].as_str().unwrap().contains("400 ms")).count();
    (
        result["tests"].as_array().unwrap().iter().map(|test| test["passed"].clone()).collect(),
        in_vain,
    )
}

#[test]
fn hanging_costs_few_full_runs_and_no_test_that_passes() {
    let project = lab();
    for hang in [SPIN, "sleep(20);"] {
        project.student(
            "one",
            &format!(
                "if (atoi(argv[1]) % 10) {{ {hang} }} if (*argv[1] == 's') usleep(100000); {ECHO}"
            ),
        );
        for jobs in ["1", "4"] {
            let (passed, in_vain) = tally(&project, &["--jobs", jobs]);
            assert_eq!(
                (passed, in_vain),
                (vec![6.into(), 5.into(), 1.into()], 5),
                "{hang} with {jobs} jobs"
            );
        }
    }
}

#[test]
fn a_program_that_starts_slowly_keeps_the_cases_that_it_gets_right() {
    let project = lab();
    project.student("one", &format!("usleep(30000); if (atoi(argv[1]) % 3) sleep(20); {ECHO}"));
    assert_eq!(tally(&project, &["--jobs", "8"]).0, [20, 5, 1]);
}

#[test]
fn patient_gives_every_case_its_time() {
    let project = lab();
    project.student("one", &format!("if (atoi(argv[1]) > 52) sleep(20); {ECHO}"));
    assert_eq!(tally(&project, &["--patient", "--jobs", "8"]).1, 8);
    assert_eq!(tally(&project, &["--jobs", "8"]).1, 5);
}
