//! A failed case is run again on a traced build, and the report says what that showed.

use serde_json::Value;

use crate::support::{Project, named, verdicts};

const HEAD: &str = "#include <stdio.h>\n#include <stdlib.h>\n#include <string.h>\n";

/// A lab whose one program is built as `build` says, and whose rubric is one item with `tests`.
fn lab(build: &str, tests: &str, solution: &str) -> Project {
    let project = Project::new();
    let spec = format!(
        "format = 2\nname = 'lab'\n[submission]\nrequired = ['p.c']\n[reference]\ndir = 'solution'\n\
         [limits]\ntime = '300ms'\n{build}\n[[rubric]]\nid = 'a'\npoints = 10\n{tests}"
    );
    project.write("lab/lab.toml", spec).write("lab/solution/p.c", format!("{HEAD}{solution}"));
    project.record();
    project
}

/// The same for a program of `sources` with one input.
fn program(stdin: &str, solution: &str) -> Project {
    let test = format!("[[rubric.test]]\nname = 't'\nrun = 'p'\nstdin = {stdin:?}");
    lab("[program.p]\nsources = 'p.c'", &test, &main(solution))
}

/// Line 1 of `body` is line 5 of the file.
fn main(body: &str) -> String {
    format!("int main(void) {{\n{body}\nreturn 0;\n}}\n")
}

/// Each finding of a test as "line defect: message (values)".
fn findings(test: &Value) -> String {
    let all = test["failure"]["findings"].as_array().cloned().unwrap_or_default();
    let text = |value: &Value| value.as_str().unwrap_or("-").to_owned();
    let lines = all.iter().map(|it| {
        let values = it["values"].as_array().into_iter().flatten();
        let values: Vec<_> =
            values.map(|it| text(&it["name"]) + "=" + &text(&it["value"])).collect();
        let (defect, message) = (text(&it["defect"]), text(&it["message"]));
        format!("{} {defect}: {message} ({})\n", it["line"], values.join(" "))
    });
    lines.collect()
}

/// Grades one student for each source, and gives what was found in each one's first test.
fn diagnose(project: &Project, sources: &[(&str, String)]) -> String {
    for (id, source) in sources {
        project.write(format!("class/{id}/p.c"), format!("{HEAD}{source}"));
    }
    let results = project.grade();
    let of = |id| findings(&named(&results["submissions"], id)["tests"][0]);
    sources.iter().map(|(id, _)| format!("{id}\n{}", of(id))).collect::<Vec<_>>().join("\n")
}

const MEAN: &str = "int a, b;\nscanf(\"%d%d\", &a, &b);\nprintf(\"%.1f\\n\", (a + b) / 2.0);";

#[test]
fn mistakes_with_numbers_are_named_at_their_line() {
    let with = |old, new| main(&MEAN.replace(old, new));
    let found = diagnose(
        &program("3 4\n", MEAN),
        &[
            ("right", main(MEAN)),
            ("no-address", with("&b", "b")),
            ("format", with("int a", "double a")),
            ("comma", with("%d%d", "%d,%d")),
            ("division", with("(a + b) / 2.0", "(double)((a + b) / 2)")),
            ("unset", main(&MEAN.replace("a, b;", "a, b, n;").replace("/ 2.0", "/ (n - 1.0)"))),
            ("overflow", with("(a + b)", "(a * 1000000000 + b)")),
            ("decimals", with("%.1f", "%f")),
            ("newline", with("\\n", "")),
            ("prompt", with("int a, b;", "int a, b; printf(\"Two numbers? \");")),
            ("void", format!("void main(void) {{\n{MEAN}\n}}\n")),
        ],
    );
    insta::assert_snapshot!(found, @r#"
    right

    no-address
    6 missing_address: `scanf` needs the address of each variable that it fills; write `&` before the variable's name ()

    format
    6 wrong_format: `%d` is for the type `int`, but what it gets here has the type `double`, which needs `%lf` ()

    comma
    6 failed_scan: this `scanf` read only 1 of its 2 values, because its format has a `,`, and the input goes on with a space; line 7 then uses `b` as if it had been read ()
    7 -: this line printed `1.5` where `3.5` was expected (a=3)

    division
    7 integer_division: `(a + b) / 2` divides two integers, which drops the fraction: 7 / 2 gives 3; make one side a floating value, as with `(double)` (a=3 b=4)

    unset
    7 uninitialised: `n` is used here before it has been given a value (it is uninitialised), so it holds whatever was in memory (a=3 b=4)

    overflow
    7 overflow: overflow: the result of 3 * 1000000000 does not fit in a signed integer of 32 bits, whose largest value is 2147483647 (a=3 b=4)

    decimals
    7 number_format: this line printed `3.500000`; that is the right value, but it is expected with 1 decimal, as `3.5` (a=3 b=4)

    newline
    7 missing_newline: this line printed last, and the newline (`\n`) that ends the output is missing ()

    prompt
    5 extra_output: this line printed `Two numbers?`, which is not part of the expected output ()

    void
    4 no_exit_code: the output is right, but `void main` gives no exit code; write `int main`, and end it with `return 0;` ()
    "#);
}

const ECHO: &str = "char s[8];\nint c, i = 0;\nwhile ((c = getchar()) != EOF && c != '\\n')\n\
                    s[i++] = c;\ns[i] = 0;\nprintf(\"[%s]\\n\", s);";

#[test]
fn mistakes_with_text_memory_and_loops_are_named_at_their_line() {
    let with = |old, new| main(&ECHO.replace(old, new));
    let found = diagnose(
        &program("abcde", ECHO),
        &[
            ("unterminated", with("s[i] = 0;", "while (i < 8) s[i++] = '!';")),
            ("eof", with("s[i] = 0;", "s[i] = c, s[i + 1] = 0;")),
            ("past-the-end", main("int c;\nwhile ((c = getchar()) != '\\n')\ncontinue;")),
            ("stuck", main("int i = 0, n = 0;\nwhile (i < 3)\nn += i;")),
            ("index", main("int v[3], i;\nfor (i = 0; i <= 3000000; i++)\nv[i] = i + 9;")),
            ("freed", main("char *s = malloc(8);\nstrcpy(s, \"[abcde]\");\nfree(s);\nputs(s);")),
            (
                "drops",
                main(
                    "int c;\nputchar('[');\nwhile ((c = getchar()) != EOF)\nif (c != 'c')\nputchar(c);",
                ),
            ),
            ("shortened", main("char s[] = \"[abcde]xy\";\ns[6] = ']';\nputs(s);")),
            ("null", main("FILE *in = fopen(\"none\", \"r\");\nputchar(getc(in));")),
            ("recursion", format!("int f(int n) {{\nreturn 1 + f(n);\n}}\n{}", main("f(1);"))),
        ],
    );
    insta::assert_snapshot!(found, @r#"
    unterminated
    10 unterminated_string: the string `s` has no `'\0'` at its end, so whatever follows it in memory is taken for more text ()

    eof
    10 eof_printed: this line printed EOF as a character, the byte 0xff; EOF only says that the input has ended, so test for it before using what was read (s="abcde\xff")
    9 -: that place in `s` was filled here (i=5 c=EOF)

    past-the-end
    6 reads_after_end: this loop goes on reading after the end of the input, and never ends ()

    stuck
    6 endless_loop: the program is stuck in this loop: nothing in its condition changes from one round to the next (i=0)

    index
    7 out_of_bounds: an index outside the array `v`: it is 3, but must be from 0 to 2 (i=3)
    6 -: this loop ran a round with `i` at 3 (i=3)

    freed
    8 lifetime: use after free: the program read memory that it had freed ()
    7 -: the memory was freed here ()
    5 -: the memory was allocated here ()

    drops
    9 -: this line printed `d` where `c` was expected (c='d')
    8 -: `c` was due next, but was not printed after `c != 'c'` was false (c='c')

    shortened
    6 unterminated_string: this stored the last right character of `s`, but no `'\0'` was put after it, so what the string held before goes on from there ()
    7 -: it was printed here (s="[abcde]xy")

    null
    6 invalid_pointer: the program read through a NULL pointer (in=NULL)
    5 -: `in` got that value here ()

    recursion
    5 stack_overflow: stack overflow: this call is nested thousands deep in calls that have not returned, as in a recursion without end (n=1)
    "#);
}

const LARGEST: &str = "int n, x, max = -99, spare;\nscanf(\"%d\", &n);\nwhile (n--) {\n\
                       scanf(\"%d\", &x);\nif (x > max)\nmax = x;\n}\nprintf(\"max=%d\\n\", max);";

#[test]
fn a_wrong_value_is_traced_to_its_source_and_what_does_not_matter_is_not_blamed() {
    let wrong = LARGEST.replace("x > max", "x > 0");
    let harmless = wrong.replace("while", "x = spare; if ((n = n)) while");
    let found = diagnose(
        &program("4 5 9 7 -1\n", LARGEST),
        &[
            ("condition", main(&wrong)),
            ("unset-but-unused", main(&wrong.replace("while", "x = spare; while"))),
            ("meant-as-written", main(&harmless)),
            (
                "unset-after-another",
                main(
                    &LARGEST
                        .replace("max = -99, spare;", "max, spare; x = spare;")
                        .replace("x > max", "x > max + 9"),
                ),
            ),
        ],
    );
    insta::assert_snapshot!(found, @r#"
    condition
    12 -: this line printed `max=7` where `max=9` was expected (max=7)
    10 -: `max` got that value here (x=7)
    9 -: line 10 ran because `x > 0` was true (x=7)
    7 -: `max` stayed so until this loop ended, when `n--` was false (n=0)

    unset-but-unused
    12 -: this line printed `max=7` where `max=9` was expected (max=7)
    10 -: `max` got that value here (x=7)
    9 -: line 10 ran because `x > 0` was true (x=7)
    7 -: `max` stayed so until this loop ended, when `n--` was false (n=0)

    meant-as-written
    12 -: this line printed `max=7` where `max=9` was expected (max=7)
    10 -: `max` got that value here (x=7)
    9 -: line 10 ran because `x > 0` was true (x=7)
    7 -: `max` stayed so until this loop ended, when `n--` was false (n=0)

    unset-after-another
    9 uninitialised: `max` is used here before it has been given a value (it is uninitialised), so it holds whatever was in memory (x=5)
    12 -: this line printed `max=0` where `max=9` was expected (max=0)
    "#);
}

#[test]
fn a_makefile_is_traced_and_asked_for_warnings_that_it_leaves_off() {
    let test = "[[rubric.test]]\nname = 't'\nrun = 'p'\nstdin = \"1\\nb\\n\"";
    let body = "int n; char c;\nscanf(\"%d\", &n);\nscanf(\" %c\", &c);\nif (n == 2) n = 5;\n\
                printf(\"%d%c\\n\", n, c);";
    let build = "[program.p]\nbuild = 'mkdir o; cc -O2 -w -c p.c -o o/p.o; cd o; cc *.o -o ../p'";
    let project = lab(build, test, &main(body));
    let with = |old, new| main(&body.replace(old, new));
    let found =
        diagnose(&project, &[("assigns", with("==", "=")), ("leftover", with(" %c", "%c"))]);
    insta::assert_snapshot!(found, @r#"
    assigns
    8 assignment_in_condition: `=` in this condition assigns a value; to compare two values, write `==` ()
    9 -: this line printed `5b` where `1b` was expected (n=5 c='b')

    leftover
    7 leftover_space: this `%c` read a newline of the input; unlike `%d` it does not skip white space, unless the format has a space before it, as in `" %c"` ()
    9 -: this line printed `1` where `1b` was expected (n=1 c='\n')
    "#);
    let report = project.report("assigns").says("the compiler warns: suggest parentheses").stdout;
    assert!(report.find("p.c:8").unwrap() < report.find("expected 1").unwrap());
}

#[test]
fn function_tests_are_traced_too() {
    let library = "[library.l]\nsources = 'p.c'\ndeclare = 'int sum(const int *xs, int n);'";
    let test = "[[rubric.test]]\nname = 't'\ncall = 'int xs[] = {4, 5, 6}; sum(xs, 3);'";
    let sum = "int sum(const int *xs, int n) {\nint total = 0;\nfor (int i = 0; i < n; i++)\n\
               total += xs[i];\nreturn total;\n}\n";
    let found = diagnose(
        &lab(library, test, sum),
        &[
            ("too-few", sum.replace("i < n", "i < n - 1")),
            (
                "too-many",
                sum.replace("i < n", "i <= n").replace("return total", "return total + 1"),
            ),
            ("stuck", sum.replace("i++", "")),
            ("no-return", sum.replace("return total;", "if (n < 0) return total;")),
        ],
    );
    insta::assert_snapshot!(found, @r#"
    too-few
    8 -: the wrong value was returned here (total=9)
    7 -: `total` got that value here (total=4 xs[i]=5 i=1)
    6 -: line 7 ran because `i < n - 1` was true (i=1 n=3)

    too-many
    7 out_of_bounds: the program read outside a local array (total=15 i=3)
    6 -: this loop ran a round with `i` at 3 (i=3 n=3)

    stuck
    6 endless_loop: the program is stuck in this loop: nothing in its condition changes from one round to the next (i=0 n=3)

    no-return
    9 missing_return: `sum` reached its end here without a `return`, so its caller got a leftover value ()
    "#);
}

#[test]
fn a_result_that_is_stored_through_a_pointer_is_traced() {
    let library = "[library.l]\nsources = 'p.c'\ndeclare = 'void flip(int *n, int bit);'";
    let test = "[[rubric.test]]\nname = 't'\ncall = 'int n = 5; flip(&n, 2); n;'";
    let flip = "void flip(int *n, int bit) {\nif (bit >= 0)\n*n ^= 1 << bit;\n}\n";
    let found = diagnose(
        &lab(library, test, flip),
        &[("only-sets", flip.replace('^', "|")), ("skips", flip.replace(">= 0", "> 2"))],
    );
    insta::assert_snapshot!(found, @r#"
    only-sets
    6 -: this is the last thing that `flip` stored through a pointer (*n=5 bit=2)
    5 -: line 6 ran because `bit >= 0` was true (bit=2)

    skips
    7 -: `flip` returned from here ()
    5 -: just before that, `bit > 2` was false (bit=2)
    "#);
}

#[test]
fn what_the_labs_own_code_does_is_not_put_on_a_students_line() {
    let project = Project::new();
    let spec = "format = 2\nname = 'lab'\n[submission]\nrequired = ['p.c']\nprovided = 'given'\n\
                [reference]\ndir = 'solution'\n[program.p]\nsources = ['p.c', 'main.c']\n\
                [[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nname = 't'\nrun = 'p'";
    let given = format!("{HEAD}int twice(int);\n{}", main("printf(\"%d\\n\", twice(3));"));
    let twice = "int twice(int n) {\nreturn n + n;\n}\n";
    project.write("lab/lab.toml", spec).write("lab/given/main.c", given);
    project.write("lab/solution/p.c", twice).record();
    let found = diagnose(&project, &[("square", twice.replace('+', "*"))]);
    insta::assert_snapshot!(found, @r#"
    square
    5 -: `twice` had last returned from here when `9` was printed where `6` was expected (n=3)
    "#);
}

/// Whatever the instrumenter got wrong here would fail to build or print something else, and then
/// nothing would be found.
#[test]
fn unusual_c_runs_the_same_when_it_is_traced() {
    let source = r#"#include <assert.h>
#include <ctype.h>
#include <stdarg.h>
#include <stdbool.h>
#define SWAP(a, b) do { int t = a; a = b; b = t; } while (0)
#define EACH(i, n) for (i = 0; i < n; i++)
typedef int row[3];
typedef struct node { struct node *next; unsigned flag : 1; union { int n; char c[4]; } u; } Node;
enum colour { RED, GREEN = 5 };
static const char *const NAMES[] = { "a", "b" };
int old(a, b) int a; char *b; { return a + *b; }
static int sum(int count, ...) {
    va_list list; register int total = 0;
    va_start(list, count);
    while (count-- > 0) total += va_arg(list, int);
    va_end(list);
    return total;
}
static int order(const void *a, const void *b) { return *(const int *)a - *(const int *)b; }
static Node make(int n) { Node node = { .u.n = n }; return node; }
static int (*pick(int unused))(const void *, const void *) { (void)unused; return order; }
static int corner(int n, int m[n][n]) { return m[n - 1][n - 1]; }
int main(void) {
    static int calls = 1;
    int i, j = 2, v[] = { 3, 1, 2 }, *p = v, m[2][2] = { { 1, 2 }, { 3, 4 } }, w[j];
    row r = { 7, 8, 9 };
    const bool yes = true;
    long double big = 1.5L;
    char text[8] = "ab", *q = text;
    Node a = make(4), b, *c = &b;
    b = a, c->next = &a; c->flag = 1; c->next->u.n++; (*c).u.c[1] ^= 1;
    qsort(v, sizeof v / sizeof *v, sizeof(int), pick(0));
    SWAP(v[0], v[2]);
    EACH(i, 2) w[i] = r[i] / (j = 2);
    *p++ += 1; ++*p; p[-1]--; i = j = -v[1] - -1;
    while (*q) *q = (char)toupper(*q), q++;
    switch (GREEN) { case RED: i++; default: i--; /* falls through */ case 9: { int k = 1; i += k; } }
    if (yes) goto done; else if (!yes) ; else do i++; while (0);
#ifdef NEVER
    this is not C;
#else
    calls++;
#endif
done:
    assert(calls > 0 && isupper(text[0]) != 0);
    for (int k = 0, n = 1; k < n; k++, calls++) continue;
    printf("%d %d %d %s %s %d %d %d %.1Lf %d %d %d\n", i, v[0], w[1], text, NAMES[c->flag], a.u.n,
           old(1, text), sum(2, (int[]){ 1, 2 }[1], make(3).u.n), big * calls, corner(2, m), b.u.n, 1[v]);
    puts("end");
}
"#;
    let test = "[[rubric.test]]\nname = 't'\nrun = 'p'";
    let project = lab("[program.p]\nsources = 'p.c'", test, &source.replace("end\"", "END\""));
    let found = diagnose(&project, &[("one", source.into())]);
    insta::assert_snapshot!(found, @r#"
    one
    52 -: this line printed `end` where `END` was expected ()
    "#);
}

#[test]
fn few_tests_are_traced_and_hidden_ones_have_no_say_in_which() {
    let item = |id: &str, hidden: bool| {
        format!(
            "[[rubric]]\nid = '{id}'\npoints = 1\n\
             [[rubric.test]]\nname = '{id}'\nrun = 'p'\nhidden = {hidden}\nstdin = '{id}'\n"
        )
    };
    let hidden = ["secret1", "secret2", "secret3"].map(|id| item(id, true)).concat();
    let public = ["b", "c", "d", "e"].map(|id| item(id, false)).concat();
    let first = "[[rubric.test]]\nname = 'a'\nrun = 'p'\nhidden = true\nstdin = 'secret0'\n";
    let echo = "char s[9];\nscanf(\"%s\", s);\nputs(s);";
    let project =
        lab("[program.p]\nsources = 'p.c'", &format!("{first}{hidden}{public}"), &main(echo));
    project.write(
        "class/one/p.c",
        format!("{HEAD}{}", main(&echo.replace("puts(s)", "printf(\"-%s\", s)"))),
    );
    let results = project.grade();
    let tests = named(&results["submissions"], "one")["tests"].as_array().unwrap();
    let traced: Vec<bool> = tests.iter().map(|test| !findings(test).is_empty()).collect();
    assert_eq!(traced, [true, true, true, false, true, true, true, false]);
    assert!(findings(&tests[0]).contains("secret0"));
    project.report("one").says("s = \"b\"").never_says("secret0");
}

#[test]
fn a_right_submission_is_not_traced() {
    let project = program("3 4\n", MEAN);
    let log = |body: &str| {
        project.write("class/one/p.c", format!("{HEAD}{}", main(body)));
        project.run(&["--verbose", "test", "lab", "class/one"]).stderr
    };
    assert!(!log(MEAN).contains("Traced"));
    assert!(log("").contains("Traced"));
}

#[test]
fn without_sanitizers_the_trace_still_runs_and_says_what_is_missing() {
    let project = Project::new();
    let script = "#!/bin/sh\ncase \"$*\" in *-fsanitize*) echo 'cannot find -lasan' >&2; exit 1 ;; esac\nexec /usr/bin/gcc \"$@\"\n";
    project.write("bin/gcc", script);
    let executable = std::os::unix::fs::PermissionsExt::from_mode(0o755);
    std::fs::set_permissions(project.path("bin/gcc"), executable).unwrap();
    let lab = program("3 4\n", MEAN);
    lab.write("class/one/p.c", format!("{HEAD}{}", main(&MEAN.replace("a + b", "a - b"))));
    let bin = project.path("bin");
    let mut command =
        lab.command(&["test", "lab", "class/one", "--allow-read", bin.to_str().unwrap()]);
    command.env("PATH", format!("{}:/usr/bin:/bin", bin.display()));
    let run = crate::support::Run::of(&mut command).exits(1);
    run.says("this line printed `-0.5`").says("a = 3, b = 4").says("sanitizers (libasan)");
}

#[test]
fn a_forged_log_changes_no_verdict() {
    let project = program("3 4\n", MEAN);
    let event = r#"labgrade-trace {\"event\":{\"wrong_byte\":{\"length\":18446744073709551615,\"is_old_text\":true}},\"statement\":99999,\"step\":1,\"printed\":77,\"printer\":5,\"reader\":0,\"reads_after_end\":0,\"mismatches\":0,\"substitutes\":0,\"visits\":{\"99999\":{}},\"stores\":{},\"chunks\":[]}"#;
    let body = format!(
        "char path[999], *log = getenv(\"LABGRADE_LOG\");\nif (log) {{\nsprintf(path, \"%s.1\", log);\n\
         fputs(\"{event}\\n\", fopen(path, \"w\"));\nputs(\"3.5\");\n}}"
    );
    project.write("class/one/p.c", format!("{HEAD}{}", main(&body)));
    let result = project.test("one");
    assert_eq!(
        (verdicts(&result), findings(&result["tests"][0])),
        ("wrong_output".into(), String::new())
    );
}
