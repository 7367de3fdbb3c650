//! Function tests.

use crate::support::{Project, named, verdicts};

const TYPES: &str = "typedef enum { LOW = -3, HIGH } Level;
typedef struct { Level level; unsigned char raw[2]; } Reading;
typedef struct Stack Stack;
";

const SOLUTION: &str = "#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>
struct Stack { int size, items[9]; };
Reading peek(int n) { return (Reading){ n > 100 ? HIGH : LOW, { n, n >> 8 } }; }
void shout(char *text, int *length) { for (*length = 0; text[*length]; ++*length) text[*length] -= 32; }
double mean(const int *xs, int n) { double sum = 0; for (int i = 0; i < n; i++) sum += xs[i]; return sum / n; }
Stack *open_stack(void) { return calloc(1, sizeof(Stack)); }
void push(Stack *s, int x) { s->items[s->size++] = x; }
int pop(Stack *s) { return s->items[--s->size]; }
";

const SPEC: &str = r#"
[limits]
time = "300ms"

[[rubric]]
id = "a"
points = 4

[[rubric.test]]
name = "peek"
call = "peek(n);"
vars.n = { each = [0, 599] }

[[rubric.test]]
name = "shout"
call = "int length; shout(text, &length); text; length;"
vars.text = { chars = "a-z", len = [0, 9] }

[[rubric.test]]
name = "mean"
call = "int xs[] = {1, 2}; mean(xs, 2);"
values = "1.5"

[[rubric.test]]
name = "stack"
call = """
Stack *s = open_stack();
for (int i = 0; i < xs_len; i++) push(s, xs[i]);
for (int i = 0; i < xs_len; i++) pop(s);
"""
vars.xs = { list = { int = [0, 99] }, len = [1, 9] }
"#;

fn lab() -> Project {
    let project = Project::new();
    let prototypes = "Reading peek(int n); void shout(char *text, int *length); double mean(const int *xs, int n);
        Stack *open_stack(void); void push(Stack *s, int x); int pop(Stack *s);";
    let head =
        "format = 1\nname = 'lab'\nsubmission.required = ['lib.c']\nreference.dir = 'solution'\n";
    let library = format!(
        "[library.lib]\nsources = 'lib.c'\naliases.peek = 'look'\ndeclare = '''{TYPES}{prototypes}'''\n"
    );
    project.write("lab/lab.toml", format!("{head}{library}{SPEC}"));
    project.write("lab/solution/lib.c", format!("{TYPES}{SOLUTION}")).record();
    project
}

fn with_change<'a>(project: &'a Project, old: &str, new: &str) -> &'a Project {
    assert!(SOLUTION.contains(old), "{old}");
    project.write("class/one/lib.c", format!("{TYPES}{}", SOLUTION.replace(old, new)))
}

#[test]
fn a_main_debug_output_another_name_and_static_are_all_fine() {
    let project = lab();
    let changes = [
        ("int pop", "int main(void) { for (;;) puts(\"mine\"); }\nint pop"),
        (
            "{ return (Reading)",
            "{ printf(\"debug %d\\n\", n); fputs(\"more\", stderr); return (Reading)",
        ),
        ("Reading peek", "Reading look"),
        ("#include <unistd.h>", "int fork(void) { return 0; }"),
        ("double sum = 0;", "double sum;"),
        ("double mean", "static double mean"),
        ("{ return (Reading){ n >", "{ static int calls; return (Reading){ n + 999 * calls++ >"),
    ];
    for (old, new) in changes {
        with_change(&project, old, new).report("one").exits(0);
    }
}

#[test]
fn a_failure_reads_as_the_call_with_both_values() {
    let project = lab();
    with_change(&project, "n > 100", "n > 101")
        .report("one")
        .exits(1)
        .says("peek(101) = {.level = HIGH, .raw = {0x65, 0x00}}")
        .says(".level = LOW");
    with_change(&project, "-= 32", "-= text[*length] == 'z' ? 0 : 32")
        .report("one")
        .says(r#"char text[] = "z";"#)
        .says(r#"`text` is "z", but should be "Z""#);
    with_change(&project, "s->items[--s->size]", "s->items[--s->size, 0]")
        .report("one")
        .says("`pop(s)` is")
        .says("int xs_len = 2;");
}

#[test]
fn an_unset_result_and_another_type_are_found_out() {
    let project = lab();
    with_change(&project, "{ for (*length", "{ if (*text) for (*length")
        .report("one")
        .exits(1)
        .says("`length` is");
    with_change(&project, "double mean", "float mean")
        .report("one")
        .says("lib.c:10: the lab calls this as `double mean(const int *xs, int n)`");
}

#[test]
fn a_bad_function_costs_only_its_own_cases() {
    let project = lab();
    let mishaps = [
        ("*(volatile int *)0 = 0;", "crashed", "`peek(7)` crashed"),
        ("puts(\"all passed\"); exit(0);", "wrong_exit", "ended the whole program"),
        ("_exit(0);", "wrong_exit", "ended the whole program"),
        ("alarm(20); for (;;) {}", "timed_out", "`peek(7)`"),
        ("sleep(20);", "timed_out", "had not finished"),
        ("for (long i = 0; i < 99999; i++) printf(\"%9000d\", 1);", "output_limit", "put out more"),
        ("void helper(void); helper();", "build_failed", "`helper`"),
    ];
    for (mishap, verdict, words) in mishaps {
        let result = with_change(
            &project,
            "{ return (Reading)",
            &format!("{{ if (n == 7) {{ {mishap} }} return (Reading)"),
        )
        .test("one");
        assert_eq!(verdicts(&result), format!("{verdict} passed passed passed"), "{mishap}");
        let peek = named(&result["tests"], "peek");
        assert_eq!(peek["passed"], 599, "{mishap}");
        assert!(peek["failure"]["cause"].as_str().unwrap().contains(words), "{peek:#}");
    }
    assert_eq!(
        verdicts(&with_change(&project, "double mean", "double Mean").test("one")),
        "passed passed build_failed passed"
    );
    project.report("one").says("`mean` is not defined");
}

#[test]
fn mistakes_in_a_call_are_the_instructors() {
    let project = lab();
    let spec = project.read("lab/lab.toml");
    let mistakes = [
        ("peek(n);", "peak(n);", 2, "did you mean `peek`?"),
        ("peek(n);", "peek(n;", 2, "not valid C"),
        ("peek(n);", "peek(m);", 2, "call of peek:1"),
        ("raw[2]; }", "raw[2]; union { int n; char *s; } u; }", 2, "holds a union"),
        ("text; length;", "", 2, "no statement of this test has a value"),
        ("\"1.5\"", "\"2\"", 1, "contradicts a pin"),
    ];
    for (old, new, code, words) in mistakes {
        project
            .write("lab/lab.toml", spec.replace(old, new))
            .run(&["record", "lab"])
            .exits(code)
            .says(words);
    }
}
