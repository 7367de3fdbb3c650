//! `[follow_through]`: a share for code that is right once the code that it uses is.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Project, named};

/// The optimiser would inline the helpers, which are `static` and in their callers' file.
const FUNCTIONS: &str = r#"format = 2
name = "lab"
seed = "secret"
submission.required = ["main.c"]
reference.dir = "solution"
follow_through.share = 0.75
limits.time = "0.3s"
program.main.build = "gcc -O2 main.c -o main"
vars.n.each = [1, 3]

[library.main]
sources = "main.c"
c.flags = "-O2"
declare = "int twice(int n); int quadruple(int n);"

[[rubric]]
id = "twice"
points = 4
test = [{ name = "helper", call = "twice(n);" }]

[[rubric]]
id = "quadruple"
points = 8
hint = "Look at quadruple."
test = [{ name = "caller", call = "quadruple(n);" }]

[[rubric]]
id = "program"
points = 16
test = [{ run = "main", stdin = "{{ n }}" }]
"#;
const TWICE: &str = "return 2 * n;";
const QUADRUPLE: &str = "return twice(twice(n));";

fn functions(twice: &str, quadruple: &str) -> String {
    format!(
        "#include <stdio.h>\nint quadruple(int n);\n\
         __attribute__((used)) static int twice(int n) {{ {twice} }}\n\
         int quadruple(int n) {{ {quadruple} }}\n\
         int main(void) {{ int n; if (scanf(\"%d\", &n) == 1) printf(\"%d\\n\", quadruple(n) + 1); }}\n"
    )
}

/// Its class has `helper`, in which only `twice` is wrong.
fn lab_of_functions(spec: &str) -> Project {
    let project = Project::new();
    project.write("lab/lab.toml", spec).write("lab/solution/main.c", functions(TWICE, QUADRUPLE));
    project.write("class/helper/main.c", functions("return n + 10;", QUADRUPLE));
    project.record();
    project
}

fn scores(submission: &Value) -> Value {
    submission["rubric"].as_array().unwrap().iter().map(|item| item["score"].clone()).collect()
}

fn scores_in(results: &Value, id: &str) -> Value {
    scores(named(&results["submissions"], id))
}

#[test]
fn a_right_caller_earns_its_share_and_a_wrong_one_nothing() {
    let project = lab_of_functions(FUNCTIONS);
    project.write("class/both/main.c", functions("return n + 10;", "return twice(n);"));
    project.write("class/hang/main.c", functions("for (;;) getchar();", QUADRUPLE));
    let circle = functions("return quadruple(n + 1) > 0 ? quadruple(n) / 2 : 0;", QUADRUPLE);
    project.write("class/circle/main.c", circle);
    let results = project.grade();
    assert_eq!(scores_in(&results, "helper"), json!([0, 6, 12]));
    assert_eq!(scores_in(&results, "hang"), json!([0, 6, 12]));
    // In both of these, the student's right `main` is all that earns anything.
    assert_eq!(scores_in(&results, "both"), json!([0, 0, 12]));
    assert_eq!(scores_in(&results, "circle"), json!([0, 0, 12]));
    let caller = named(&named(&results["submissions"], "helper")["tests"], "caller");
    assert_eq!(caller["verdict"], "wrong_output");
    assert_eq!(caller["follow_through"], json!({ "once": ["twice"], "share": 0.75 }));
}

#[test]
fn a_memory_check_of_a_build_command_follows_through() {
    let checked = r#"run = "main", memcheck = true, compare.stdout = "exact""#;
    let project = lab_of_functions(&FUNCTIONS.replace(r#"run = "main""#, checked));
    let helper = project.read("class/helper/main.c");
    let overflow = helper.replace("int n; if", "int n, a[1]; volatile int i = 1; a[i] = 0; if");
    project.write("class/overflow/main.c", overflow);
    let results = project.grade();
    assert_eq!(scores_in(&results, "helper"), json!([0, 6, 12]));
    assert_eq!(scores_in(&results, "overflow"), json!([0, 6, 0]));
}

#[test]
fn students_with_one_wrong_helper_are_grouped_by_it_alone() {
    let project = lab_of_functions(FUNCTIONS);
    project.write("class/other/main.c", functions("return n + 10;", "return 2 * twice(n);"));
    let groups = &project.grade()["groups"];
    assert_eq!(groups[0]["members"], json!(["helper", "other"]));
    assert_eq!(groups[0]["tests"], json!(["helper"]));
}

#[test]
fn every_report_names_the_code_to_fix() {
    let project = lab_of_functions(FUNCTIONS);
    project.report("helper").says("caller: right, once `twice` is (6 of 8 points)");
    for format in ["text", "junit", "tap", "markdown", "github", "gradescope", "classroom50"] {
        let run = project.run(&["test", "lab", "class/helper", "--format", format]);
        assert!(run.stdout.replace('\\', "").contains("right, once `twice` is"), "{}", run.stdout);
        run.never_says("Look at quadruple.");
    }
    project.grade();
    project.run(&["show", "out", "helper"]).says("right, once `twice` is");
    let pages = walkdir::WalkDir::new(project.path("out")).into_iter().map(Result::unwrap);
    let mut pages = pages.filter(|file| file.path().extension() == Some("html".as_ref()));
    assert!(pages.any(|page| fs::read_to_string(page.path()).unwrap().contains("right, once")));
}

#[test]
fn a_regrade_follows_the_share_and_the_tests_of_other_items() {
    let project = lab_of_functions(FUNCTIONS);
    project.grade();
    project.edit("lab/lab.toml", "share = 0.75", "share = 0.5");
    let regrade = project.run(&["--verbose", "grade", "lab", "class", "--out", "out"]);
    regrade.exits(0).never_says("passes with the reference's");
    assert_eq!(scores_in(&project.results(), "helper"), json!([0, 4, 8]));
    // Now no test shows that `twice` is wrong.
    project.edit("lab/lab.toml", "twice(n);", "twice(n) > 0;");
    project.record();
    assert_eq!(scores_in(&project.grade(), "helper"), json!([4, 0, 8]));
    project.edit("lab/lab.toml", "follow_through.share = 0.5", "");
    assert_eq!(scores_in(&project.grade(), "helper"), json!([4, 0, 0]));
}

#[test]
fn a_students_view_does_not_tell_that_a_hidden_test_failed() {
    let project = lab_of_functions(&FUNCTIONS.replace("points = 4", "points = 4\nhidden = true"));
    assert_eq!(scores_in(&project.grade(), "helper"), json!([0, 6, 12]));
    let tested = project.report("helper").says("caller: wrong output").never_says("`twice`");
    let run = project.run(&["test", "lab", "class/helper", "--format", "gradescope"]).json();
    assert_eq!(run["score"], 18);
    assert!(
        tested.stdout.contains("Score: 12 of 24")
            && run["output"].as_str().unwrap().contains("12 of 24")
    );
    assert_eq!(named(&run["tests"], "quadruple: caller")["score"], 0);
}

#[test]
fn the_lab_needs_its_reference_and_a_students_bundle_gives_a_lower_bound() {
    let project = lab_of_functions(FUNCTIONS);
    project
        .run(&["bundle", "lab", "--for", "student", "-o", "handout"])
        .exits(0)
        .says("lower bound");
    for file in walkdir::WalkDir::new(project.path("handout")).into_iter().map(Result::unwrap) {
        assert!(!fs::read_to_string(file.path()).unwrap_or_default().contains(TWICE));
    }
    let tested = project.run(&["test", "handout/.labgrade", "class/helper"]).exits(1);
    tested.says("Score: 0 of 28 points").says("This score is a lower bound.");
    let grade = |lab| project.run(&["grade", lab, "class", "--out", "out"]).exits(2);
    grade("handout/.labgrade").says("cannot give follow-through marks");

    project.edit("lab/solution/main.c", TWICE, "return n + n;");
    grade("lab").says("not the one that was recorded").says("labgrade record");
    fs::remove_dir_all(project.path("lab/solution")).unwrap();
    grade("lab").says("needs its reference to grade");
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
fn gradescopes_bundle_scores_as_grade_does() {
    use std::process::Command;

    use crate::support::Run;
    let prebuilt = "reference = { dir = 'solution', library = 'lib.a', build = \
                    'gcc main.c -o main && gcc -c -Dstatic= -Dmain=unused main.c && ar rc lib.a main.o' }";
    for spec in [FUNCTIONS.into(), FUNCTIONS.replace("reference.dir = \"solution\"", prebuilt)] {
        let project = lab_of_functions(&spec);
        project.run(&["bundle", "lab", "--for", "gradescope", "-o", "out.zip"]).exits(0);
        let zip = fs::File::open(project.path("out.zip")).unwrap();
        zip::ZipArchive::new(zip).unwrap().extract(project.path("service/source")).unwrap();
        fs::remove_dir_all(project.path("lab")).unwrap();
        project.write("service/run_autograder", project.read("service/source/run_autograder"));
        project.write("service/submission/main.c", project.read("class/helper/main.c"));
        let metadata =
            json!({ "created_at": "2026-03-01T12:00:00Z", "assignment": {}, "users": [] });
        project.write("service/submission_metadata.json", metadata.to_string());
        for script in ["service/source/setup.sh", "service/run_autograder"] {
            let mut bash = Command::new("bash");
            bash.arg(project.path(script)).env("XDG_CACHE_HOME", project.path("cache"));
            Run::of(&mut bash).exits(0).never_says("NOT GRADED");
        }
        let results: Value =
            serde_json::from_str(&project.read("service/results/results.json")).unwrap();
        assert_eq!(results["score"], 18, "{results:#}");
    }
}

const MODULES: &str = r#"format = 2
name = "lab"
submission.required = ["stack.c", "main.c"]
reference.dir = "solution"
follow_through.share = 0.75
c.helpers = "*.c"
program.main.sources = "main.c"

[library.stack]
sources = "stack.c"
declare = "typedef struct Stack Stack; Stack *create(void); void push(Stack *s, int n); int pop(Stack *s);"

[[rubric]]
id = "stack"
points = 4
test = [{ name = "pop", call = "Stack *s = create(); push(s, 1); push(s, 2); pop(s);" }]

[[rubric]]
id = "program"
points = 8
test = [{ run = "main" }]
"#;
const LIST: &str = "#include <stdlib.h>
typedef struct Stack { struct Stack *below; int n; } Stack;
Stack *create(void) { return calloc(1, sizeof(Stack)); }
void push(Stack *s, int n) { Stack *old = create(); *old = *s; *s = (Stack){old, n}; }
int pop(Stack *s) { int n = s->n; *s = *s->below; return n; }
void dump(Stack *s) {}
";
const WRONG_ARRAY: &str = "#include <stdlib.h>
typedef struct Stack { int size, all[9]; } Stack;
Stack *create(void) { return calloc(1, sizeof(Stack)); }
void push(Stack *s, int n) { s->all[s->size++] = n; }
int pop(Stack *s) { return s->all[s->size--]; }
void dump(Stack *s) {}
";
const USER: &str = r#"#include <stdio.h>
typedef struct Stack Stack; Stack *create(void); void push(Stack *, int), dump(Stack *); int pop(Stack *);
int main(int argc, char **argv) {
    Stack *s = create();
    for (int n = 1; n <= 3; n++) push(s, n);
    if (argc > 1) dump(s);
    for (int n = 1; n <= 3; n++) printf("%d\n", pop(s));
}
"#;

#[test]
fn a_module_with_an_opaque_type_is_replaced_as_a_whole() {
    let project = Project::new();
    project.write("lab/lab.toml", MODULES).write("lab/solution/stack.c", LIST);
    project.write("lab/solution/main.c", USER).record();
    let wrong_user = USER.replace("push(s, n)", "push(s, -n)");
    for (id, stack, main) in [
        ("module", WRONG_ARRAY, USER),
        ("broken", &WRONG_ARRAY.replace("= n;", "= n"), USER),
        ("both", WRONG_ARRAY, &wrong_user),
        ("no-main", WRONG_ARRAY, ""),
    ] {
        project
            .write(format!("class/{id}/stack.c"), stack)
            .write(format!("class/{id}/main.c"), main);
    }
    let results = project.grade();
    for (id, program) in [("module", 6), ("broken", 6), ("both", 0), ("no-main", 0)] {
        assert_eq!(scores_in(&results, id), json!([0, program]), "{id}");
    }
    project.report("module").says("right, once `Stack` is");
}

const STAGES: &str = r#"format = 2
name = "lab"
submission.required = ["up.sh", "back.sh"]
reference.dir = "solution"
follow_through.share = 0.75
program = { up.run = "sh up.sh", back.run = "sh back.sh" }

[[rubric]]
id = "alone"
points = 2
stdin = "abc\n"
test = [{ run = "up" }, { run = "back" }]

[[rubric]]
id = "together"
points = 8
test = [{ run = "up | back", stdin = "xyz\n" }]
"#;

#[test]
fn a_pipeline_earns_its_share_for_the_stages_that_are_right() {
    let (up, back) = ("tr a-z A-Z", "sed 's/$/!/'");
    let project = Project::new();
    project.write("lab/lab.toml", STAGES).write("lab/solution/up.sh", up);
    project.write("lab/solution/back.sh", back).record();
    for (id, up, back) in
        [("one", "cat", back), ("both", "cat", "cat"), ("late", "cat", "sed 's/.*/abc!/'")]
    {
        project.write(format!("class/{id}/up.sh"), up).write(format!("class/{id}/back.sh"), back);
    }
    project.write("class/absent/back.sh", back);
    let results = project.grade();
    assert_eq!(scores_in(&results, "one"), json!([1, 6]));
    assert_eq!(scores_in(&results, "both"), json!([0, 0]));
    assert_eq!(scores_in(&results, "late"), json!([1, 0]));
    assert_eq!(scores_in(&results, "absent"), json!([1, 0]));
}

#[test]
fn a_stub_of_a_stage_earns_no_more_than_an_absent_one() {
    let spec =
        STAGES.replace(r#"stdin = "abc\n""#, "stdin = '{{ s }}'\nvars.s.each_of = ['a', 'b']");
    let project = Project::new();
    project.write("lab/lab.toml", spec).write("lab/solution/up.sh", "tr a-z A-Z");
    project.write("lab/solution/back.sh", "sed 's/$/!/'").record();
    let ups = [
        ("blank", "# to do", 0),
        ("idle", "exit 0", 0),
        ("fixed", "echo TODO", 0),
        ("wrong", "cat", 6),
    ];
    for (id, up, _) in ups {
        project.write(format!("class/{id}/up.sh"), up);
        project.write(format!("class/{id}/back.sh"), "sed 's/$/!/'");
    }
    let results = project.grade();
    for (id, _, together) in ups {
        assert_eq!(scores_in(&results, id), json!([1, together]), "{id}");
    }
}

#[test]
fn a_run_of_chosen_tests_says_that_other_code_may_be_at_fault() {
    let project = lab_of_functions(FUNCTIONS);
    let run = project.run(&["test", "lab", "class/helper", "--only", "caller"]).exits(1);
    run.says("the mistake may be in other code");
    project.report("helper").never_says("may be in other code");
}

#[test]
fn keys_that_make_no_sense_are_refused() {
    let share = "follow_through.share = 0.75";
    let caller = "name = \"caller\"";
    for (old, new, cause) in [
        (share, "follow_through.share = 75", "this share is out of range"),
        (share, "follow_through = { share = 1, modules.m = 'twise' }", "did you mean `twice`?"),
        (caller, "name = 'caller', under_test = 'quadrupel'", "did you mean `quadruple`?"),
        (caller, "name = 'caller', under_test = 'twice'", "calls nothing that `under_test` names"),
    ] {
        let project = Project::new();
        project.write("lab/lab.toml", FUNCTIONS.replace(old, new)).write("lab/solution/main.c", "");
        project.run(&["record", "lab"]).exits(2).says(cause).says("lab.toml:");
    }
}
