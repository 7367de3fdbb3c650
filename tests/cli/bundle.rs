//! `bundle --for student` and `--for github`: what is in them, and what never is.

use std::process::Command;

use crate::support::{C_LAB, Project, Run, c_main, named, repo, verdicts};

const DOUBLE: &str = r#"int n = 0; scanf("%d", &n); printf("%d\n", 2 * n);"#;

/// Everything that students must not get has `SECRET` in it.
const LAB: &str = r#"format = 1
name = "double"
seed = "SECRET seed" # SECRET comment

[submission]
required = ["main.c"]
provided = "../common"

[reference]
dir = "tools/solution"
build = "gcc main.c -o main -DSECRET"
run = { main = "./main", twice = "./main SECRET", SECRET = "./main" }

[program.main]
build = "gcc main.c -o main"

[program.SECRET_program]
build = "gcc main.c -o main"
run = "./main"

[program.lenient]
dir = "tools"
sources = "lenient.c"

[program.SECRET_checker]
dir = "tools"
sources = "SECRET.c"

[program.generator]
dir = "SECRET generator"
run = "sh SECRET.sh"

[vars]
n = { int = [7654321, 7654321] }
g = { run = "generator" }
SECRET_shared = { value = "n + 1" }

[library.SECRET_library]
sources = "main.c"
declare = "int SECRET(void);"

[[rubric]]
id = "mixed"
points = 60
hint = "SECRET hint"
run = "SECRET_program"
compare.stdout = { checker = "SECRET_checker" }
compare.exit = "any"
stdin = "{{ n }} SECRET {{ m }} {{ SECRET_shared }}\n"
vars.m = { run = "SECRET", stdin = "1" }

# The next test is SECRET.
[[rubric.test]]
name = "SECRET name"
hidden = true
weight = 2
cases = 2

[[rubric.test]]
name = "derived"
run = "main"
hint = "public hint"
stdin = "{{ m }} {{ g }}\n"
compare.stdout = { checker = "lenient" }
cases = 2
vars.n = { int = [1, 9] }
vars.m = { run = "twice", stdin = "{{ n }}" }

[[rubric.rule]]
forbid_calls = "SECRET"
hidden = true

[[rubric]]
id = "files"
points = 20
run = "main"
stdin = { file = "../five.txt" }

[[rubric.test]]
name = "folder outside"
folder = "../cases"

[[rubric.test]]
name = "file outside"
files = { "b.txt" = { hex = "00" }, "a.txt" = "a" }

[[rubric]]
id = "closed"
points = 15
hidden = true
run = ["main SECRET", "main SECRET too"]
stdin = { file = "tools/data.txt" }

[[rubric.test]]
name = "SECRET data"

[[rubric]]
id = "style"
points = 5
manual = true

[[rubric.rule]]
forbid_calls = "SECRET"
flag = true
hidden = true
"#;

fn secretive_lab() -> Project {
    let project = Project::new();
    project
        .write("lab/lab.toml", LAB)
        .write("lab/audit.toml", "# SECRET")
        .write("lab/notes.md", "SECRET")
        .write("lab/starter/main.c", c_main(""))
        .write("lab/tools/solution/main.c", c_main(&format!("/* SECRET */ {DOUBLE}")))
        .write("lab/tools/lenient.c", "int main(void) { return 42; }\n")
        .write("lab/tools/SECRET.c", "int main(void) { return 42; }\n")
        .write("lab/tools/data.txt", "8 SECRET\n")
        .write("lab/SECRET generator/SECRET.sh", "echo 1\n")
        .write("common/given.h", "/* given */\n")
        .write("cases/1.in", format!("3{}\n", " ".repeat(700)))
        .write("cases/notes.txt", "SECRET")
        .write("five.txt", "5\n");
    project.record();
    project
}

/// The lab that `init` makes, recorded.
pub fn new_lab() -> Project {
    let project = Project::new();
    project.run(&["init", "lab"]).exits(0);
    project.record();
    project
}

pub fn bundle(project: &Project, audience: &str) -> Run {
    project.run(&["bundle", "lab", "--for", audience, "-o", "out"])
}

pub fn run_in(project: &Project, folder: &str, args: &[&str]) -> Run {
    Run::of(project.command(args).current_dir(project.path(folder)))
}

/// The name and the bytes of every file under `folder`.
fn everything_in(project: &Project, folder: &str) -> String {
    let entries = walkdir::WalkDir::new(project.path(folder)).into_iter().map(Result::unwrap);
    let shown = |entry: walkdir::DirEntry| {
        let content = std::fs::read(entry.path()).unwrap_or_default();
        format!("{}\n{}\n", entry.path().display(), String::from_utf8_lossy(&content))
    };
    entries.map(shown).collect()
}

#[test]
fn no_byte_of_a_secret_is_handed_out_and_the_public_tests_work_alone() {
    let project = secretive_lab();
    project.student("ada", DOUBLE);
    let original = project.test("ada");
    bundle(&project, "student").exits(0).says("3 public tests").never_says("warning");

    let (lab, handed_out) = (everything_in(&project, "lab"), everything_in(&project, "out"));
    for secret in ["SECRET", "7654321", "15308642", "origin.toml", "audit.toml", "2 * n"] {
        assert!(lab.contains(secret) && !handed_out.contains(secret), "{secret}:\n{handed_out}");
    }
    for gone in ["lab", "common", "cases"] {
        std::fs::remove_dir_all(project.path(gone)).unwrap();
    }
    std::fs::remove_file(project.path("five.txt")).unwrap();
    assert_eq!(project.read("out/given.h"), "/* given */\n");

    run_in(&project, "out", &["test"]).exits(1).says("< .labgrade/_elsewhere/3/cases/1.in");
    project.write("out/main.c", c_main(DOUBLE));
    let own = run_in(&project, "out", &["test", "--format", "json"]).exits(0).json();
    for key in ["score", "max", "hidden_points", "pending_points", "rubric"] {
        assert_eq!(own[key], original[key], "{key}");
    }
    assert_eq!(named(&own["tests"], "hidden test 1")["max"], 30);
    run_in(&project, "out", &["test", "--hidden"])
        .says("Score: 35 of 35 public points")
        .says("Hidden tests decide another 60 points")
        .says("A person marks another 5 points");
    project.run(&["record", "out/.labgrade"]).exits(2).says("a student's copy");
}

#[test]
fn right_work_passes_in_the_bundle_of_each_lab_in_specs() {
    let labs = std::fs::read_dir(repo("specs")).unwrap().map(|entry| entry.unwrap().path());
    let labs: Vec<_> = labs.filter(|lab| lab.is_dir()).collect();
    assert!(!labs.is_empty());
    for lab in labs {
        let project = Project::new();
        let work = repo("submissions").join(lab.file_name().unwrap()).join("correct");
        let (lab, work) = (lab.to_str().unwrap(), work.to_str().unwrap());
        project
            .run(&["bundle", lab, "--for", "student", "-o", "out"])
            .exits(0)
            .never_says("warning");
        let result = run_in(&project, "out", &["test", work, "--format", "json"]).exits(0).json();
        assert!(result["score"].as_f64().unwrap() > 0.0, "{lab}");
    }
}

#[test]
fn a_bare_test_finds_the_lab_and_the_work_from_anywhere_in_the_bundle() {
    let project = new_lab();
    bundle(&project, "student").exits(0);
    project.write("out/largest.c", project.read("lab/submissions/starts-at-zero/largest.c"));
    project.write("out/notes/deep/todo.txt", "");
    for folder in ["out", "out/notes/deep", "out/.labgrade/starter"] {
        run_in(&project, folder, &["test"])
            .exits(1)
            .says("Score: 40 of 70 public points")
            .says("labgrade test --only 'negative numbers'")
            .never_says("note:");
    }
    run_in(&project, "out/notes", &["test", "../largest.c", "--only", "negative"])
        .exits(1)
        .says("labgrade test ../largest.c --only 'negative numbers'");
    project.run(&["test", "out"]).exits(1).says("Score: 40 of 70");
    project.run(&["test"]).exits(2).says("there is no `.labgrade` in this folder or above it");
    run_in(&project, "lab", &["test"]).exits(2).says("this folder is a lab");
}

#[test]
fn the_labs_folder_is_no_part_of_a_bundle_that_is_handed_back() {
    let project = new_lab();
    project.run(&["bundle", "lab", "--for", "student", "-o", "class/ada"]).exits(0);
    std::fs::remove_file(project.path("class/ada/largest.c")).unwrap();
    let results = project.grade();
    assert!(verdicts(named(&results["submissions"], "ada")).starts_with("missing_file"));
}

#[test]
fn a_stale_record_is_refused() {
    let project = new_lab();
    project.edit("lab/solution/largest.c", "number > largest", "number >= largest");
    bundle(&project, "student")
        .exits(2)
        .says("the reference has changed")
        .says("labgrade record lab");
    project.record();
    project.edit("lab/lab.toml", "len = [1, 30]", "len = [1, 31]");
    bundle(&project, "student").exits(2).says("out of date");
    assert!(!project.path("out").exists());
}

#[test]
fn a_target_with_files_is_written_over_only_when_asked_and_then_keeps_no_old_record() {
    let project = new_lab();
    bundle(&project, "student").exits(0);
    project.write("out/largest.c", "mine").write("out/notes.txt", "mine");
    bundle(&project, "student").exits(2).says("--force");
    assert_eq!(project.read("out/largest.c"), "mine");

    project.edit("lab/lab.toml", "cases = 10", "cases = 10\nhidden = true");
    project.record();
    project.run(&["bundle", "lab", "--for", "student", "-o", "out", "--force"]).exits(0);
    assert!(!everything_in(&project, "out").contains("negative"));
    assert_eq!(project.read("out/notes.txt"), "mine");
    for own in [".", "lab", "lab/solution"] {
        project
            .run(&["bundle", "lab", "--for", "student", "-o", own, "--force"])
            .exits(2)
            .says("holds the lab");
    }
}

#[test]
fn guessable_cases_and_a_solved_starter_get_warnings() {
    let project = new_lab();
    project.edit("lab/lab.toml", "\nseed = ", "\n# seed = ");
    project.write("lab/starter/largest.c", project.read("lab/solution/largest.c"));
    project.record();
    bundle(&project, "student")
        .exits(0)
        .says("the lab has no `seed`")
        .says("`long lists`")
        .says("the starter's `largest.c` is the same as the reference's");
}

#[test]
fn a_public_test_that_needs_the_references_folder_is_refused() {
    let spec = "[program.ours]\ndir = 'solution'\nsources = 'main.c'\n\
                [[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nname = 'a'\nrun = 'ours | main'\n";
    let project = Project::with_c_lab(spec, DOUBLE);
    bundle(&project, "student").exits(2).says("it is the reference's");
    assert!(!project.path("out").exists());
    bundle(&project, "gradescope").exits(0);
}

#[test]
fn of_a_folder_that_holds_the_whole_lab_only_what_is_needed_goes_out() {
    let spec = "[program.check]\ndir = '.'\nsources = 'check.c'\n[[rubric]]\nid = 'a'\npoints = 1\n\
                [[rubric.test]]\nname = 'a'\nrun = 'main'\nstdin = { file = 'README.md' }\n\
                compare.stdout = { checker = 'check' }\n# SECRET\n";
    let project = Project::new();
    project
        .write("course/lab/lab.toml", format!("{C_LAB}{spec}"))
        .write("course/lab/README.md", "4\n")
        .write("course/lab/check.c", "#include \"verdict.h\"\nint main(void) { return RIGHT; }\n")
        .write("course/lab/verdict.h", "#define RIGHT 42\n")
        .write("course/lab/solution/main.c", c_main(&format!("/* SECRET */ {DOUBLE}")))
        .write("course/lab/samples/right/main.c", "SECRET")
        .write("course/main.c", c_main(""));
    project.edit("course/lab/lab.toml", "[submission]", "[submission]\nstarter = '..'");
    project.run(&["record", "course/lab"]).exits(0);
    project.run(&["bundle", "course/lab", "--for", "student", "-o", "out"]).exits(0);
    let handed_out = everything_in(&project, "out");
    assert!(!handed_out.contains("SECRET"), "{handed_out}");
    run_in(&project, "out", &["test"]).exits(0);
}

#[test]
fn a_lab_of_pins_alone_needs_no_record_in_its_bundle() {
    let project = Project::new();
    let spec = "format = 1\nname = 'pins'\nprogram.main.sources = 'main.c'\n\
                rubric = [{ id = 'a', points = 4, run = 'main', test = [\n\
                { name = 'one', stdin = '1', stdout = \"2\\n\" },\n\
                { name = 'two', stdin = '7654321', stdout = '15308642', hidden = true }] }]\n";
    project.write("lab/lab.toml", spec);
    bundle(&project, "student").exits(0);
    assert!(!everything_in(&project, "out").contains("7654321"));
    project.write("out/main.c", c_main(DOUBLE));
    run_in(&project, "out", &["test"]).exits(0).says("Score: 2 of 2 public points");
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn the_steps_of_the_github_workflow_grade_a_checkout() {
    let project = new_lab();
    bundle(&project, "github").exits(0);
    project.write("out/largest.c", "int main(void) {\n    int unused;\n    return 0;\n}\n");
    let workflow = project.read("out/.github/workflows/labgrade.yml");
    let steps: Vec<&str> =
        workflow.lines().filter_map(|line| line.trim().strip_prefix("run: ")).collect();
    // An upload through the browser loses the modes.
    let script = format!("chmod -x .labgrade/bin/labgrade\n{}", steps.join("\n"));
    let mut shell = Command::new("bash");
    shell.args(["-ec", &script]).current_dir(project.path("out"));
    Run::of(shell.env("GITHUB_STEP_SUMMARY", project.path("summary.md")))
        .exits(1)
        .says("::error file=largest.c,line=2,");
    assert!(project.read("summary.md").contains("Score: 0 of 70 public points"));
    assert!(!project.read("out/.labgrade/lab.toml").contains("long lists"));
}

#[test]
fn only_a_static_labgrade_is_taken_as_the_binary() {
    let project = new_lab();
    let with = |binary| {
        project.run(&["bundle", "lab", "--for", "github", "-o", "out", "--binary", binary])
    };
    with("lab/lab.toml").exits(2).says("not a program for x86-64 Linux");
    with("absent").exits(2).says("cannot read it");
    if cfg!(all(target_os = "linux", target_arch = "x86_64", not(target_feature = "crt-static"))) {
        with("/bin/sh").exits(2).says("it is not labgrade");
        with(env!("CARGO_BIN_EXE_labgrade")).exits(2).says("not statically linked");
    }
}
