//! What a new user meets: `init`, `--help`, completions, the users' pages and the examples.

use std::process::Command;

use crate::bundle::{bundle, new_lab};
use crate::support::{Project, Run, named, repo, verdicts};

/// Runs a page's `sh` blocks as one script, and looks for its `text` blocks in the output.
fn follow(page: &str, project: &Project, folder: &str) {
    let page = std::fs::read_to_string(repo(page)).unwrap();
    let blocks = |kind: &str| -> Vec<&str> {
        let opening = format!("\n```{kind}\n");
        let starts = page.split(&opening).skip(1);
        starts.map(|rest| rest.split("```").next().unwrap()).collect()
    };
    let lenient = r#"labgrade() { "$LABGRADE" "$@" || { [ $? = 1 ] && [[ $1 =~ test|pack ]]; }; }"#;
    let mut shell = Command::new("bash");
    shell.args(["-ec", &format!("{lenient}\n{}", blocks("sh").concat())]);
    shell.env("LABGRADE", env!("CARGO_BIN_EXE_labgrade"));
    shell.env_remove("GITHUB_STEP_SUMMARY").env_remove("CLICOLOR_FORCE");
    let run = Run::of(shell.current_dir(project.path(folder))).exits(0);
    assert!(!blocks("text").is_empty());
    blocks("text").into_iter().fold(run, Run::says);
}

#[test]
fn the_instructors_page_leads_from_nothing_to_a_graded_class() {
    let project = Project::new();
    follow("docs/instructor.md", &project, "");
    assert!(project.path("handout/largest.c").exists());
}

#[test]
fn the_students_page_works_in_a_bundle() {
    let project = new_lab();
    bundle(&project, "student").exits(0);
    project.write("out/largest.c", project.read("lab/submissions/starts-at-zero/largest.c"));
    follow("docs/student.md", &project, "out");
}

#[test]
#[ignore = "needs unzip"]
fn the_page_on_ci_works_on_a_new_lab() {
    let project = Project::new();
    follow("docs/ci.md", &project, "");
    assert!(project.path("autograder.zip").exists());
}

#[test]
fn the_commands_that_init_prints_work() {
    let project = Project::new();
    let printed = project.run(&["init", "week 1"]).exits(0).stdout;
    let commands = printed.lines().filter_map(|line| line.strip_prefix("  labgrade "));
    let run = |command| {
        let words = shell_words::split(command).unwrap();
        project
            .run(&words.iter().map(String::as_str).collect::<Vec<_>>())
            .never_says("has no `seed`")
            .code
    };
    assert_eq!(commands.map(run).collect::<Vec<_>>(), [0, 1, 0, 0].map(Some));
    let results: serde_json::Value =
        serde_json::from_str(&project.read("results/week-1/results.json")).unwrap();
    assert_eq!(named(&results["submissions"], "correct")["score"], 100);
    assert!(
        verdicts(named(&results["submissions"], "starts-at-zero"))
            .starts_with("passed passed wrong_output")
    );
}

#[test]
fn init_overwrites_nothing_and_gives_each_lab_its_own_seed() {
    let project = Project::new();
    project
        .write("taken/starter/largest.c", "mine")
        .write("file", "mine")
        .write("b/notes.txt", "mine");
    project.run(&["init", "taken"]).exits(2).says("largest.c: it is there already");
    project.run(&["init", "file"]).exits(2).says("it is there already");
    assert!(!project.path("taken/lab.toml").exists());
    let seeds = ["a", "b"].map(|lab| {
        project.run(&["init", lab]).exits(0);
        project
            .read(&format!("{lab}/lab.toml"))
            .lines()
            .find(|line| line.starts_with("seed"))
            .unwrap()
            .to_owned()
    });
    assert_ne!(seeds[0], seeds[1]);
}

fn subcommands(project: &Project) -> Vec<String> {
    let help = project.run(&["--help"]).exits(0).stdout;
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let names = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    names.filter(|name| !["", "help"].contains(name)).map(String::from).collect()
}

#[test]
fn the_help_of_every_command_has_an_example() {
    let project = Project::new();
    let names = subcommands(&project);
    assert!(names.len() >= 9, "{names:?}");
    for name in names {
        let help = project.run(&[&name, "--help"]).exits(0).stdout;
        let examples = help.split_once("\nExample").map(|(_, examples)| examples);
        assert!(examples.is_some_and(|text| text.contains(&format!("labgrade {name}"))), "{help}");
    }
}

#[test]
fn bash_completes_commands_and_formats() {
    let project = Project::new();
    project.write("completions", project.run(&["completions", "bash"]).exits(0).stdout);
    let script = r#"source completions
        offer() { COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _labgrade labgrade "${@: -1}" "${@: -2:1}"; echo "${COMPREPLY[@]}"; }
        offer labgrade pa
        offer labgrade test --format ju"#;
    let offered =
        Run::of(Command::new("bash").args(["-c", script]).current_dir(project.path(""))).exits(0);
    assert_eq!(offered.stdout, "pack\njunit\n");
    project.run(&["completions", "zsh"]).exits(0).says("#compdef labgrade");
}

#[test]
#[ignore = "needs python3"]
fn the_python_lab_forgives_rounding_and_wording_but_not_mistakes() {
    let project = Project::new();
    let [lab, class] = ["examples/python-lab", "examples/python-lab/submissions"].map(repo);
    let [lab, class] = [&lab, &class].map(|path| path.to_str().unwrap());
    project.run(&["record", lab, "--check"]).exits(0);
    project.run(&["grade", lab, class, "--out", "out"]).exits(0);
    let results = project.results();
    let of = |id| named(&results["submissions"], id);
    assert_eq!(of("correct")["score"], 100);
    assert_eq!(verdicts(of("whole-degrees")), "passed wrong_output wrong_output");
    assert_eq!(of("never-asks")["score"], 60);
    project.run(&["show", "out", "never-asks"]).says("Fahrenheit");
}

#[test]
#[ignore = "needs cargo to build the example"]
fn the_rust_example_grades_through_the_library() {
    let project = new_lab();
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["run", "--quiet", "--example", "grade", "--"]).current_dir(repo(""));
    Run::of(cargo.args(["lab", "lab/submissions/correct"].map(|path| project.path(path))))
        .exits(0)
        .says("long lists: passed (20 of 20 cases pass)")
        .says("100 of 100 points");
}
