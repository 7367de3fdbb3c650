//! Building submissions as students really hand them in.

use crate::support::{Project, verdicts};

const SPEC: &str = r#"format = 1
name = "lab"
submission.required = ["up.c", "down.c"]
reference.dir = "solution"
c = { helpers = "**/*.c", flags = "-fcommon", link = "-lm" }
program.up.sources = "up.c"
program.down.sources = "down.c"
[[rubric]]
id = "a"
points = 2
test = [{ name = "up", run = "up" }, { name = "down", run = "down" }]
"#;

fn write_solution(project: &Project, folder: &str) {
    for (name, sign) in [("up", '+'), ("down", '-')] {
        let source = format!(
            "#include <stdio.h>\n#include \"step.h\"\nint main(void) {{ printf(\"%d\", base {sign} step(4)); }}"
        );
        project.write(format!("{folder}/{name}.c"), source);
    }
    project.write(format!("{folder}/my include/step.h"), "int step(double); int base;");
    project.write(
        format!("{folder}/my lib/step.c"),
        "#include <math.h>\n#include <step.h>\nint step(double x) { return sqrt(x); }",
    );
    project.write(format!("{folder}/my lib/base.c"), "int base = 10;");
}

fn lab(spec: &str) -> Project {
    let project = Project::new();
    project.write("lab/lab.toml", spec.replace("\"up\" }", "\"up\", stdout = '12' }"));
    write_solution(&project, "lab/solution");
    write_solution(&project, "class/one");
    project
}

#[test]
fn helpers_are_found_and_strays_do_no_harm() {
    let project = lab(SPEC);
    project.record();
    project.write(
        "class/one/test.c",
        "int step(double x) { return 0; }\nint main(void) { return 1; }",
    );
    project.write("class/one/my lib/old/step copy.c", "int step(double x) { return 0; }");
    project
        .write("class/one/scratch.c", "half a thought")
        .write("class/one/unused.c", "void gone(void); void f(void) { gone(); }");
    project.write("class/one/stdio.h", "#error not the system's").report("one").exits(0);
}

#[test]
fn a_c_file_that_is_included_is_not_linked_as_well() {
    let project = lab(SPEC);
    project.record();
    project.write("class/one/table.c", "int table[] = {1};");
    project.edit("class/one/up.c", "int main", "#include \"table.c\"\nint main");
    project.edit(
        "class/one/down.c",
        "int main(void) {",
        "int both(void); int main(void) { both();",
    );
    project
        .write("class/one/my lib/with step.c", "#include \"step.c\"\nint both(void) { return 0; }");
    project.report("one").exits(0);
}

#[test]
fn a_global_array_is_guarded_despite_fcommon() {
    let project = lab(&SPEC.replace("run = \"down\"", "run = 'down', memcheck = true"));
    project.record();
    project.report("one").exits(0);
    project.edit("lab/lab.toml", "memcheck = true", "memcheck = { ignore = 'undefined' }");
    project.write("class/one/down.c", "int bits[4]; int main(int n) { bits[3 + n] = 1; }");
    project.report("one").exits(1).says("outside a global array");
}

#[test]
fn each_program_is_built_on_its_own() {
    let project = lab(SPEC);
    project.record();
    assert_eq!(
        verdicts(&project.write("class/one/down.c", "int main(void) {").test("one")),
        "passed build_failed"
    );
    std::fs::remove_file(project.path("class/one/down.c")).unwrap();
    assert_eq!(verdicts(&project.test("one")), "passed missing_file");
    project.write("class/one/my lib/step.c", "int step(double x) { return y; }");
    project.report("one").says("`my lib/step.c` does not compile").says("step.c:1:");
    project
        .write("class/one/my lib/step.c", "")
        .report("one")
        .says("`step` is needed, but no file defines it");
    project.write("class/one/my lib/step.c", "int step(double x) { return 2; } int main(void) {}");
    project.report("one").says("`my lib/step.c`, which defines it, has a `main` of its own");
}

#[test]
fn a_function_test_takes_what_it_needs_from_beside_a_main() {
    let library =
        "[library.lib]\nsources = '**/step.c'\ndeclare = 'int step(double); int other(void);'\n";
    let project = lab(&format!("{SPEC}{library}")
        .replace("test = [", "test = [{ name = 'f', call = 'step(9); other();' }, "));
    project.write("lab/solution/other.c", "int other(void) { return 7; }").record();
    project
        .write("class/one/my lib/step.c", "int root(int); int step(double x) { return root(x); }");
    let root = "\nint root(int x) { return x == 9 ? 3 : 2; }";
    project.write("class/one/up.c", project.read("class/one/up.c") + root);
    project.write(
        "class/one/down.c",
        project.read("class/one/down.c") + root + "\nint other(void) { return 7; }",
    );
    project.report("one").exits(0);
    // Each keeps its own helper, and a `static` function is found there too.
    let own = "\nint root(int x) { return 7; }\nstatic int other(void) { return root(0); }";
    project.write("class/one/down.c", project.read("lab/solution/down.c") + own);
    project.run(&["test", "lab", "class/one", "--only", "f"]).exits(0);
}

#[test]
#[ignore = "needs make"]
fn the_students_makefile_can_build_and_be_memory_checked() {
    let spec = SPEC
        .replace("sources = \"up.c\"", "build = 'make up'")
        .replace("sources = \"down.c\"", "build = 'make down'");
    let project = lab(&spec.replace("run = \"down\"", "run = 'down', memcheck = true"));
    let makefile =
        "up down:\n\t$(CC) -fcommon -I'my include' $@.c 'my lib'/*.c -lm -o $@\n\trm $@.c\n";
    project.write("lab/solution/Makefile", makefile).write("class/one/Makefile", makefile).record();
    project.write("class/one/up", "#!/bin/sh\nprintf 12").edit("class/one/up.c", "+", "*");
    project.edit("class/one/my lib/step.c", "return", "char a[1]; a[(int)x] = 0; return");
    assert!(
        verdicts(&project.test("one")).ends_with(" memory_error")
            && project.test("one")["score"] == 0
    );
    project.write("class/one/Makefile", makefile.replace("$(CC)", "$(CC) -static"));
    assert!(verdicts(&project.test("one")).ends_with(" memory_error"));
    project.write("class/one/Makefile", makefile.replace("$(CC)", "`command -pv gcc`"));
    project.report("one").says("not built with the memory check");
    assert!(project.path("class/one/up.c").exists());
}
