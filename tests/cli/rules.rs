//! Source rules, from the spec to the report.

use serde_json::{Value, json};

use crate::support::{C_LAB, Project, c_main, named, verdicts};

/// A recorded lab that starts with `head`, and has an item of 10 points for each of `rules`.
fn lab_with(head: &str, rules: &[&str]) -> Project {
    let item =
        |(n, rule)| format!("\n[[rubric]]\nid = 'r{n}'\npoints = 10\n[[rubric.rule]]\n{rule}\n");
    let items: String = rules.iter().enumerate().map(item).collect();
    let project = Project::new();
    project.write("lab/lab.toml", format!("{head}{items}"));
    project.write("lab/solution/main.c", c_main(""));
    project.write("lab/starter/main.c", "int main(void) { return 0; }\n");
    project
}

fn first_finding(submission: &Value, test: &str) -> Value {
    named(&submission["tests"], test)["failure"]["findings"][0].clone()
}

const BITS: &str = r#"#include <ctype.h>
#include <stdio.h>
#include <string.h>
static int low(int c) { return isprint(c) ? c & 15 : puts("bits[8] = strlen(s)"); }
int main(void) { char line[9] = "a"; return low(line[strlen(line)]); }
"#;

#[test]
fn each_rule_costs_its_own_points_and_names_the_line() {
    let rules = [
        "forbid = 'arrays'\nexcept_functions = 'main'\nhint = 'Keep the bits in one integer.'",
        "forbid_libraries = 'string'\nexcept_functions = 'main'",
        "require_operators = 'bitwise'",
    ];
    let project = lab_with(C_LAB, &rules);
    project.write("lab/solution/main.c", BITS).record();
    let hidden_call = format!("#define SIZE strlen\n{}", BITS.replace("c & 15", "SIZE(\"\") & 15"));
    project.write("class/right/main.c", BITS.replace('\n', "\r\n"));
    project.write("class/right/test.c", "int table[9]; int main(void) { return 0; }");
    project.write("class/array/main.c", BITS.replace("{ return isp", "{ int bits[8]; return isp"));
    project.write("class/macro/main.c", hidden_call);
    project.write("class/modulo/main.c", BITS.replace("c & 15", "c % 16"));

    let results = project.grade();
    let of = |id| named(&results["submissions"], id);
    assert_eq!(verdicts(of("right")), "passed passed passed");
    assert_eq!(verdicts(of("array")), "rule_broken passed passed");
    assert_eq!(verdicts(of("macro")), "passed rule_broken passed");
    assert_eq!(verdicts(of("modulo")), "passed passed rule_broken");
    assert_eq!(of("array")["score"], 20);
    let finding = first_finding(of("macro"), "no string functions outside main");
    assert_eq!((&finding["file"], &finding["line"]), (&json!("main.c"), &json!(5)));

    let report = project.report("array").exits(1).says("main.c:4").says("`bits` is an array");
    report.says("int bits[8];").says("Keep the bits in one integer.");
}

#[test]
fn warnings_come_from_the_labs_own_build_and_cannot_be_switched_off() {
    let project = lab_with(&C_LAB.replace("gcc ", "gcc -Wall "), &["forbid = 'warnings'"]);
    project.record();
    project.student("clean", "").student("unused", "int spare;");
    project.student("silenced", "#pragma GCC diagnostic ignored \"-Wunused-variable\"\nint spare;");
    project.report("clean").exits(0);
    project.report("unused").exits(1).says("main.c:8: warning: unused variable");
    project.report("silenced").exits(1).says("switches compiler warnings off");
}

#[test]
fn a_syntax_error_is_no_breach_and_an_empty_submission_keeps_no_rule() {
    let project = lab_with(C_LAB, &["forbid = 'globals'", "require_calls = 'puts'"]);
    project.write("lab/solution/main.c", c_main(r#"puts("");"#)).record();
    project.student("semicolon", "int n = 1");
    project.write("class/header/main.c", "#include <absent.h>\nint count;\nint main(void) {}\n");
    project.write("class/empty/notes.txt", "to do");
    assert_eq!(verdicts(&project.test("semicolon")), "passed build_failed");
    assert_eq!(verdicts(&project.test("header")), "rule_broken build_failed");
    assert_eq!(verdicts(&project.test("empty")), "missing_file missing_file");
}

#[test]
fn provided_code_is_not_held_against_the_student() {
    let head = C_LAB.replace("[submission]", "[submission]\nprovided = 'given'");
    let project = lab_with(&head, &["forbid = 'globals'", "static_helpers = []"]);
    project.write("lab/given/log.h", "int verbose;\nint level(void) { return verbose; }\n");
    project.record();
    project.write("class/right/main.c", "#include \"log.h\"\nint main(void) { return level(); }\n");
    project.write("class/header/main.c", "#include \"mine.h\"\nint main(void) { return get(); }\n");
    project.write("class/header/mine.h", "int count;\nint get(void) { return count; }\n");
    assert_eq!(verdicts(&project.test("right")), "passed passed");
    let header = project.test("header");
    assert_eq!(verdicts(&header), "rule_broken rule_broken");
    assert_eq!(first_finding(&header, "no global variables")["file"], "mine.h");
}

#[test]
fn a_pledge_and_a_read_me_are_matched_loosely() {
    let rules =
        ["require_text = 'On my honor'\nin_files = 'main.c'", "require_files = 'designNotes'"];
    let project = lab_with(C_LAB, &rules);
    project.record();
    project
        .student("loose", "/* ON MY\n * honour: */")
        .write("class/loose/docs/Notes_desgin.TXT", "x");
    project.student("bare", "").write("class/bare/todo.txt", "On my honor");
    project.report("loose").exits(0);
    assert_eq!(verdicts(&project.test("bare")), "rule_broken rule_broken");
    project.report("bare").says("`designNotes` was not handed in").says("`todo.txt`");
}

#[test]
fn a_flagged_rule_is_reported_and_takes_no_points() {
    let rules = "forbid = 'goto'\n[[rubric.rule]]\nunchanged = 'main'\nflag = true";
    let project = lab_with(C_LAB, &[rules]);
    project.record();
    project.write("class/tidy/main.c", "int main(void)\n{\n    return 0; // done\n}\n");
    project.write("class/changed/main.c", "int main(void) { return 1; }\n");
    project.report("tidy").exits(0).never_says("must stay");
    project.report("changed").exits(0).says("`main` must stay as in the starter");
    assert_eq!(project.test("changed")["score"], 10);
}

#[test]
fn a_mistaken_rule_is_refused_with_its_line() {
    let project = lab_with(C_LAB, &["forbid = 'goto'", "require_operators = 'bitwse'"]);
    let spec = project.read("lab/lab.toml");
    let line = spec.lines().count() - 1;
    let run = project.run(&["record", "lab"]).exits(2);
    run.says("did you mean `bitwise`?").says(&format!("lab.toml:{line}"));
}

#[test]
fn rules_judge_what_the_students_own_script_compiles() {
    let head = C_LAB.replace("gcc main.c -o main", "sh build.sh");
    let project = lab_with(&head, &["forbid = 'warnings'", "forbid = 'globals'"]);
    project.write("lab/solution/build.sh", "gcc main.c -o main").record();
    let source = "#include <n.h>\n#ifdef SHARED\nint n;\n#endif\nint main(void) { return CODE; }\n";
    project.write("class/one/main.c", source).write("class/one/inc/n.h", "");
    project.write("class/one/old.c", "int never_built;");
    for (flags, expected) in
        [("", "passed passed"), ("-DSHARED", "passed rule_broken"), ("-w", "rule_broken passed")]
    {
        let script = format!("cd inc; gcc -I. -D CODE=0 {flags} \"$PWD/../main.c\" -o ../main");
        assert_eq!(verdicts(&project.write("class/one/build.sh", script).test("one")), expected);
    }
}

#[test]
fn a_tested_function_meets_a_requirement_even_if_static_and_each_one_must() {
    let head = "format = 1\nname = 'lab'\nlibrary.lib = { sources = 'main.c', declare = 'int sum(int);' }\n";
    let both = "require = 'recursion'\nin_functions = ['sum', 'gcd']";
    let project = lab_with(head, &["require = 'recursion'", both]);
    project.write("class/one/main.c", "static int sum(int n) { return n ? n + sum(n - 1) : 0; }");
    assert_eq!(verdicts(&project.test("one")), "passed rule_broken");
    project.report("one").says("this rule is about `gcd`");
}

#[test]
fn macros_and_namesakes_neither_hide_a_breach_nor_invent_one() {
    let head = C_LAB.replace("[submission]", "[submission]\nprovided = 'given'");
    let rules = [
        "forbid_calls = 'isdigit'",
        "forbid = 'recursion'",
        "forbid_operators = ['*', '-']",
        "forbid = 'loops'",
        "forbid = 'arrays'",
    ];
    let project = lab_with(&head, &rules);
    project
        .write("lab/given/m.h", "#define MUL(a, b) ((a) * (b))\n#define DEC(a) ((a) - 1)\n")
        .record();
    let source = "#include <ctype.h>\n#include \"m.h\"\n#define TEST(f, x) f(x)\nstruct list;
        int f(int c) { return TEST(isdigit, c); }
        int list(struct list *l) { return l && list(0); }
        int g(int *out) {
            *out = MUL(2, 3);
            if (DEC(*out) < 0) return -1;
            const char *digit = \"01\";
            do { return digit[*out & 1]; } while (0u);
        }";
    project.write("class/one/main.c", source);
    assert_eq!(verdicts(&project.test("one")), "rule_broken rule_broken passed passed passed");
    project.edit("class/one/main.c", "MUL(2, 3)", "MUL(2, 3) * 4");
    project.edit("class/one/main.c", "do {", "digit = (char *)out; do {");
    assert_eq!(
        verdicts(&project.test("one")),
        "rule_broken rule_broken rule_broken passed rule_broken"
    );
}
