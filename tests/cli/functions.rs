//! Function tests.

use crate::support::{Project, Run, named, verdicts};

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
        ("double mean", "static inline double mean"),
        ("double mean", "inline double mean"),
        ("#include <unistd.h>", "void *memcpy(void *to, const void *from, size_t n) { return 0; }"),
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
    with_change(&project, "{ n > 100 ? HIGH : LOW, { n, n >> 8 } }", "{ { n, n >> 8 }, LOW }");
    project.edit(
        "class/one/lib.c",
        "Level level; unsigned char raw[2];",
        "char raw[2]; Level level;",
    );
    project.report("one").says("lib.c:2: the lab reads this as `struct { Level level;");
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

/// A recorded lab with one test for each of `tests`, and a student who has its solution.
fn small_lab(declare: &str, solution: &str, tests: &[&str]) -> Project {
    let project = Project::new();
    let test = |(n, test)| format!("[[rubric.test]]\nname = 't{n}'\n{test}\n");
    let tests: String = tests.iter().enumerate().map(test).collect();
    let head =
        "format = 1\nname = 'lab'\nreference.dir = 'solution'\n[library.lib]\nsources = 'lib.c'";
    let item = "[[rubric]]\nid = 'a'\npoints = 12";
    project.write(
        "lab/lab.toml",
        format!("{head}\ndeclare = \"\"\"\n{declare}\"\"\"\n{item}\n{tests}"),
    );
    project.write("lab/solution/lib.c", solution).write("class/one/lib.c", solution).record();
    project.report("one").exits(0);
    project
}

#[track_caller]
fn verdicts_with(project: &Project, old: &str, new: &str) -> String {
    project.write("class/one/lib.c", project.read("lab/solution/lib.c"));
    project.edit("class/one/lib.c", old, new);
    verdicts(&project.test("one"))
}

#[test]
fn a_students_own_memcpy_or_malloc_is_tested_and_not_used_by_the_driver() {
    let project = small_lab(
        "int strlen(char *s); void memcpy(char *to, char *from, int n); char *malloc(int n); int used(void);",
        "static char heap[99]; static int top;
        int strlen(char *s) { return *s ? 1 + strlen(s + 1) : 0; }
        void memcpy(char *to, char *from, int n) { while (n--) to[n] = from[n]; }
        char *malloc(int n) { top += n; return heap + top - n; }
        int used(void) { return top; }",
        &[
            "call = 'strlen(s);'\nvars.s = { chars = 'a', len = 5 }\nvalues = '5'",
            "call = 'char b[4] = \"\"; memcpy(b, \"abc\", 2); b;'",
            "call = 'used(); malloc(7) != NULL; used();'\nvalues = ['0', 'true', '7']",
        ],
    );
    for (old, new, expected) in [
        ("1 + strlen", "2 + strlen", "wrong_output passed passed"),
        ("void memcpy", "void other", "passed build_failed passed"),
        ("while (n--) to[n] = from[n];", "", "passed wrong_output passed"),
        ("return heap + top - n", "return 0", "passed passed wrong_output"),
    ] {
        assert_eq!(verdicts_with(&project, old, new), expected, "{new}");
    }
}

#[test]
fn calls_through_pointers_and_macros_are_judged_and_so_are_variables() {
    let project = small_lab(
        "typedef int (*Op)(int); struct Flags { unsigned on : 1, : 2; }; extern int calls;
        Op pick(void); int twice(int); const char *name(void); void reset(void);
        #define TWICE(n) twice(n)
        #define NAME() name()
        #define RESET() reset()
        #define TWO(s) do { s; s; } while (0)
        ",
        "int calls; static int next(int n) { return n + 1; } int (*pick(void))(int) { return next; }
        int twice(int n) { calls++; return 2 * n; } const char *name(void) { return \"x\"; } void reset(void) {}",
        &[
            "call = 'Op f = pick(); f != NULL; f(1); pick()(2);'\nvalues = ['true', '2', '3']",
            "call = 'twice(0); TWICE(4); NAME(); RESET(); 1 ? name() : NULL;'\nvalues = ['0', '8', '\"x\"', 'no value', '\"x\"']",
            "call = 'TWO(twice(1)); calls;'\nvalues = '2'",
        ],
    );
    for (old, new, expected) in [
        ("n + 1", "n - 1", "wrong_output passed passed"),
        ("2 * n", "3 * n", "passed wrong_output passed"),
        ("int calls", "static int calls", "passed passed passed"),
        ("calls", "count", "passed passed build_failed"),
    ] {
        assert_eq!(verdicts_with(&project, old, new), expected, "{new}");
    }
    project.report("one").says("`calls` is not defined");
}

#[test]
fn functions_may_read_stdin_and_files_and_write_files() {
    let project = small_lab(
        "int ask(void); int load(const char *path); void save(const char *path, int n);",
        "#include <stdio.h>
        int ask(void) { int n = 0; scanf(\"%d\", &n); return n; }
        int load(const char *path) { return fgetc(fopen(path, \"r\")); }
        void save(const char *path, int n) { FILE *f = fopen(path, \"a\"); fprintf(f, \"%d\", n); }",
        &[
            "call = 'ask();'\nstdin = '{{ n }}'\nvars.n = { each = [41, 43] }\nvalues = '{{ n }}'",
            "call = 'load(\"in\");'\nfiles.in = 'A'\nvalues = '65'",
            "call = 'save(\"out\", n);'\noutputs = 'out'\nvars.n = { each = [1, 3] }",
        ],
    );
    assert_eq!(
        verdicts_with(&project, "return n;", "return n & ~2;"),
        "wrong_output passed passed"
    );
    let failure = &project.test("one")["tests"][0]["failure"];
    assert_eq!((&failure["stdin"], &failure["actual"]), (&"42".into(), &"ask() = 40\n".into()));
    assert_eq!(verdicts_with(&project, "\"%d\", n)", "\"%d\", 2)"), "passed passed wrong_output");
    project.report("one").says("2 of 3 cases").says("`out`");
}

#[test]
fn a_function_hears_of_its_childs_end() {
    small_lab(
        "int heard(void);",
        "#include <signal.h>
        static volatile int count; static void note(int signal) { count++; }
        int heard(void) { signal(SIGCHLD, note); raise(SIGCHLD); return count; }",
        &["call = 'heard();'\nvalues = '1'"],
    );
}

/// What each case did, as stored for a submission that fails them all.
fn stored_failures(project: &Project, always_spawn: &str) -> Vec<serde_json::Value> {
    let out = format!("out{always_spawn}");
    let mut grading = project.command(&["grade", "lab", "class", "--out", &out]);
    Run::of(grading.env("LABGRADE_ALWAYS_SPAWN", always_spawn)).exits(0);
    let details = std::fs::read_dir(project.path(out).join("details")).unwrap().next().unwrap();
    let details = std::fs::read(details.unwrap().path()).unwrap();
    let details: serde_json::Value = serde_json::from_slice(&details).unwrap();
    details["tests"][0]["failures"].as_array().unwrap().clone()
}

#[test]
fn cases_that_share_a_process_end_as_if_each_had_its_own() {
    let test = "call = 'char found[200]; run(n % 12 == 9 ? n / 12 : 0, found); found;'\nvars.n = { each = [0, 159] }";
    let solution = "int run(int deed, char *found) { return *found = 0; }";
    let project = small_lab("int run(int deed, char *found);", solution, &[test]);
    project.edit("lab/lab.toml", "sources = 'lib.c'", "sources = 'lib.c'\nc.link = '-lm'");
    let source = include_str!("functions/leftovers.c");
    // Addresses are the same from run to run only where the sandbox can fix them and its paths.
    let doctor = project.run(&["doctor", "--format", "json"]).json();
    let is_fixed = doctor["protections"]["layer"] == "namespaces";
    project
        .write("class/one/lib.c", if is_fixed { source.into() } else { source.replace(" %p", "") });
    let (shared, apart) = (stored_failures(&project, ""), stored_failures(&project, "1"));
    assert_eq!(shared.len(), 160);
    for (shared, apart) in shared.iter().zip(&apart) {
        assert_eq!(shared, apart);
    }
}

/// A thread's id is in memory, where reading it takes no system call.
#[test]
#[cfg(target_arch = "x86_64")]
fn quiet_cases_do_share_a_process() {
    let test = "call = 'own_clock();'\nvars.n = { each = [1, 100] }";
    let project = small_lab("int own_clock(void);", "int own_clock(void) { return 0; }", &[test]);
    let source = "#include <pthread.h>
        int own_clock(void) { clockid_t id; pthread_getcpuclockid(pthread_self(), &id); return id; }";
    project.write("class/one/lib.c", source);
    let processes = |always_spawn| {
        let ids =
            stored_failures(&project, always_spawn).into_iter().map(|it| it["actual"].to_string());
        ids.collect::<std::collections::HashSet<_>>().len()
    };
    assert_eq!(processes("1"), 100);
    assert!(processes("") < 100);
}

#[test]
fn a_static_function_is_tested_as_written_even_under_an_optimiser() {
    let solution = "__attribute__((noinline)) int size(int n) { return n < 0 ? -n : n; }
        int main(int count) { return size(count & 7); }";
    let test = "call = 'size(n);'\nvars.n = { each = [-2, 2] }";
    let project = small_lab("int size(int n);", solution, &[test]);
    project.edit("lab/lab.toml", "sources = 'lib.c'", "sources = 'lib.c'\nc.flags = '-O2'");
    assert_eq!(verdicts_with(&project, "int size", "static int size"), "passed");
    project.edit("lab/lab.toml", "int size(int n);", "int size(int n); extern int n;");
    project.run(&["record", "lab"]).exits(2).says("the variable `n` hides");
}
