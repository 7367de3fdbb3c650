//! Smaller inputs, crashes explained, failure groups and fresh cases.

use serde_json::json;

use crate::grading::{SUM, SUM_SPEC};
use crate::support::{Project, named, verdicts};

#[test]
fn a_threshold_is_shrunk_to_its_edge_without_changing_the_score() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("one", &SUM.replace("a + b", "a >= 40000 ? 0 : a + b"));
    let shrunk = project.test("one");
    assert_eq!(shrunk["tests"][1]["failure"]["stdin"], "40000 0\n");
    assert_eq!(
        project.grade()["submissions"][0]["tests"][1]["failure"],
        shrunk["tests"][1]["failure"]
    );
    std::fs::remove_dir_all(project.path("lab/solution")).unwrap();
    let recorded = project.test("one");
    assert_ne!(recorded["tests"][1]["failure"]["stdin"], "40000 0\n");
    assert_eq!(recorded["score"], shrunk["score"]);
}

#[test]
fn shrinking_keeps_the_kind_of_failure_and_the_input_valid() {
    let spec = r#"
        [[rubric]]
        id = "a"
        points = 1
        [[rubric.test]]
        name = "t"
        run = "main"
        stdin = "{{ n }}\n{{ xs }}\n"
        vars.n = { int = [20, 30] }
        vars.xs = { list = { int = [10, 99] }, len = "n - 18" }"#;
    let sum = r#"int n, x, sum = 0; scanf("%d", &n); while (scanf("%d", &x) == 1) sum += x; printf("%d\n", sum);"#;
    let project = Project::with_c_lab(spec, sum);
    project.student("one", &sum.replace("sum += x;", "{ if (x > 50) abort(); sum += x; }"));
    let failure = &project.test("one")["tests"][0]["failure"];
    assert_eq!(failure["verdict"], "crashed");
    assert!(
        ["20\n51 10\n", "20\n10 51\n"].contains(&failure["stdin"].as_str().unwrap()),
        "{failure:#}"
    );
}

#[test]
fn a_copier_that_stops_at_ff_is_shown_that_byte() {
    let spec = "[[rubric]]\nid = 'a'\npoints = 1\ntest = [{ name = 't', run = 'main', stdin = '{{ data }}', vars.data = { bytes = [0, 255], len = [1, 500] } }]";
    let copy = "for (int c; (c = getchar()) != EOF;) putchar(c);";
    let project = Project::with_c_lab(spec, copy);
    assert_eq!(
        project.student("one", &copy.replace("int c", "signed char c")).test("one")["tests"][0]["failure"]
            ["stdin"],
        json!({ "hex": "ff" })
    );
}

#[test]
fn a_crash_or_hang_shows_the_output_that_it_lost() {
    let project = Project::with_c_lab(&format!("[limits]\ntime = '300ms'\n{SUM_SPEC}"), SUM);
    let failing_by =
        |how: &str| format!("{SUM}\nif (a == 1 && b == 2) {{ printf(\"so far\");\n{how} }}");
    project
        .student("crash", &failing_by("*(volatile int *)0 = 1;"))
        .student("hang", &failing_by("sleep(20);"));
    let [crash, hang] = ["crash", "hang"].map(|id| project.test(id));
    assert_eq!([verdicts(&crash), verdicts(&hang)], ["crashed passed", "timed_out passed"]);
    assert_eq!(
        [&crash, &hang].map(|one| &one["tests"][0]["failure"]["unflushed"]),
        ["3\nso far"; 2]
    );
    project
        .report("crash")
        .says("segmentation fault")
        .says("NULL pointer")
        .says("main.c:10")
        .says("*(volatile int *)0 = 1;");
    project
        .student("zero", &failing_by("printf(\"%ld\", a / (b - 2)); raise(SIGFPE);"))
        .report("zero")
        .says("main.c:10");
}

#[test]
fn like_mistakes_are_grouped_and_unlike_ones_are_not() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    let mistakes = [
        ("a - b", "m1 m2"),
        ("a + b + (b != 0)", "p1 p2 p3"),
        ("a + b + 2 * (b != 0)", "alone"),
        ("a + b", "r1 r2"),
    ];
    for (sum, ids) in mistakes {
        ids.split(' ').for_each(|id| {
            project.student(id, &format!("/* {id} */ {}", SUM.replace("a + b", sum)));
        });
    }
    let run = project.run(&["grade", "lab", "class", "--out", "out"]).exits(0);
    run.says("3 fail the same way: p1, p2, p3").never_says("may be wrong");
    let groups = project.results()["groups"].clone();
    assert_eq!(
        groups.as_array().unwrap().iter().map(|group| &group["members"]).collect::<Vec<_>>(),
        [&json!(["p1", "p2", "p3"]), &json!(["m1", "m2"])]
    );
    assert_eq!(groups[0]["example"]["stdin"].as_str().unwrap().len(), 4);
}

#[test]
fn a_test_that_everyone_fails_alike_is_suspected() {
    let project = Project::with_c_lab(SUM_SPEC, &SUM.replace("a + b", "a == 100000 ? 0 : a + b"));
    ["a", "b", "c"].iter().for_each(|id| _ = project.student(id, SUM));
    project.student("broken", "no C");
    project
        .run(&["grade", "lab", "class"])
        .exits(0)
        .says("3 of 3 submissions fail the test `random numbers` with the same answer");
    assert!(project.path("results/lab/results.json").exists());
}

#[test]
fn fresh_cases_expose_memorised_answers_and_can_be_repeated() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    let record: toml::Table =
        project.read("lab/expected/basics/random-numbers.toml").parse().unwrap();
    let known: Vec<&str> = record["case"]
        .as_array()
        .unwrap()
        .iter()
        .map(|case| case["stdin"].as_str().unwrap().trim())
        .collect();
    let guard = format!(
        r#"char key[40]; sprintf(key, "|%ld %ld|", a, b); if (strstr("|1 2|{}|", key)) printf"#,
        known.join("|")
    );
    project.student("parrot", &SUM.replace("printf", &guard)).student("right", SUM);
    project.report("parrot").exits(0);
    project.run(&["test", "lab", "class/right", "--seed", "random"]).exits(0);
    let fresh = project.run(&["test", "lab", "class/parrot", "--seed", "random"]).exits(1);
    let seed = fresh.stderr.split("seed ").nth(1).unwrap().split(';').next().unwrap();
    assert_eq!(project.run(&["test", "lab", "class/parrot", "--seed", seed]).stdout, fresh.stdout);
    std::fs::remove_dir_all(project.path("lab/solution")).unwrap();
    project.run(&["test", "lab", "class/right", "--seed", "1"]).exits(2).says("reference");
    assert_eq!(named(&project.test("right")["tests"], "random numbers")["passed"], 30);
}
