//! Parts of the spec that keep a lab short: one library over several files, computed arguments
//! and `partial_credit`.

use crate::support::{Project, named, verdicts};

const LAB: &str = r#"format = 1
name = "lab"
partial_credit = false
submission.required = ["low.c", "high.c"]
reference.dir = "solution"
c.helpers = "*.c"

[library.all]
sources = "low.c"
declare = "int ones(const char *digits); int first(const unsigned char *bytes);"

[[rubric]]
id = "low"
points = 10

[[rubric.test]]
name = "text"
call = "ones(flipped);"
vars.n = { each = [0, 3] }
vars.digits = { value = "n | bin(4)" }
vars.flipped = { value = "digits | flip(0)" }

[[rubric]]
id = "high"
points = 10

[[rubric.test]]
name = "bytes"
call = "first(data);"
vars.n = { each = [0, 3] }
vars.data = { value = "[n, 0] | bytes | xor([8] | bytes)" }
values = "{{ n + 8 }}"
"#;

const LOW: &str = "int ones(const char *s) { return *s ? (*s == '1') + ones(s + 1) : 0; }";
const HIGH: &str = "int first(const unsigned char *bytes) { return bytes[0]; }";

fn project_with(high: &str) -> Project {
    let project = Project::new();
    project.write("lab/lab.toml", LAB);
    project.write("lab/solution/low.c", LOW).write("lab/solution/high.c", HIGH);
    project.write("class/ada/low.c", LOW).write("class/ada/high.c", high);
    project.record();
    project
}

#[test]
fn without_partial_credit_one_wrong_case_costs_its_test() {
    let ada = project_with(&HIGH.replace("bytes[0]", "bytes[0] % 11")).test("ada");
    assert_eq!(named(&ada["tests"], "bytes")["passed"], 3);
    assert_eq!(ada["score"], 10);
}

#[test]
fn a_file_that_does_not_compile_costs_only_its_own_functions() {
    let project = project_with(&HIGH.replace(';', ""));
    assert_eq!(verdicts(&project.test("ada")), "passed build_failed");
    project.report("ada").says("`high.c` does not compile");
}

#[test]
fn a_call_into_a_library_that_is_not_linked_is_the_students_fault() {
    let high = "double cbrt(double); int first(const unsigned char *b) { return cbrt(b[0]); }";
    let project = project_with(high);
    project.edit("lab/lab.toml", "values = \"{{ n + 8 }}\"", "memcheck = true");
    project.record();
    assert_eq!(verdicts(&project.test("ada")), "passed build_failed");
}
