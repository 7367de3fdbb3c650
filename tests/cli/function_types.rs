//! The types of function tests: headers, values that cannot be looked into, and wide numbers.

use crate::support::{Project, verdicts};

/// A lab of one library, `lib.c`, with these further keys and one test for each of `tests`.
pub fn lab(library: &str, solution: &str, tests: &[&str]) -> Project {
    let project = Project::new();
    let test = |(n, test)| format!("[[rubric.test]]\nname = 't{n}'\n{test}\n");
    let tests: String = tests.iter().enumerate().map(test).collect();
    let head = "format = 1\nname = 'lab'\nreference.dir = 'solution'\n\
        submission = { required = ['lib.c'], provided = 'provided' }\n[library.lib]\nsources = 'lib.c'";
    let item = "[[rubric]]\nid = 'a'\npoints = 12";
    project.write("lab/lab.toml", format!("{head}\n{library}\n{item}\n{tests}"));
    project.write("lab/provided/notes.txt", "").write("lab/solution/lib.c", solution);
    project.write("class/one/lib.c", solution);
    project
}

#[track_caller]
pub fn verdicts_with(project: &Project, old: &str, new: &str) -> String {
    project.write("class/one/lib.c", project.read("lab/solution/lib.c"));
    project.edit("class/one/lib.c", old, new);
    verdicts(&project.test("one"))
}

#[test]
fn types_come_from_headers_at_any_depth() {
    let project = lab(
        "declare = '#include \"api.h\"'\nc.flags = '-I deep -D SIDES=2'",
        "#include <stdlib.h>\n#include \"api.h\"
        static Shape made = { SQUARE, {{1, 2}, {3, 4}}, 5, { 6 }, 0 };
        Shape *shape(void) { return &made; }
        Shape **all(void) { static Shape *one[] = { &made }; return one; }
        Handle handle(void) { Handle h = malloc(sizeof *h); h->id = 7; return h; }
        void reset(void) {}",
        &[
            "call = 'shape();'\nvalues = '&{.kind = SQUARE, .corners = {{.x = 1, .y = 2}, {.x = 3, .y = 4}}, .bits = 5, .area = 6, .next = NULL}'",
            "call = 'elements(all(), 1);'",
            "call = 'reset(); handle();'\nvalues = '&{.id = 7}'",
            "call = 'CORNER(1); POINT p = shape()->corners[0]; p; shape()->area;'\nvalues = ['&{.x = 3, .y = 4}', '{.x = 1, .y = 2}', '6']",
        ],
    );
    project.write(
        "lab/provided/api.h",
        "#pragma once\n#ifdef __cplusplus\nextern \"C\" {\n#endif\ntypedef struct shape Shape;
        #include \"geo/shape.h\"\ntypedef struct { int id; } *Handle;\n#define API extern
        API Shape *shape(void); Shape **all(void); Handle handle(void); void reset(void);
        #define CORNER(n) (&shape()->corners[n])\n#ifdef __cplusplus\n}\n#endif\n",
    );
    project.write(
        "lab/provided/geo/shape.h",
        "\u{feff}#ifndef SHAPE_H\r\n#define SHAPE_H\r\n#include \"../api.h\"\r\n#include <point.h>\r\n\
         enum kind { ROUND,\r\n#if SIDES > 9\r\nMANY,\r\n#endif\r\nSQUARE };\r\n\
         struct __attribute__((packed)) shape { enum kind kind; POINT corners[SIDES]; unsigned bits : 3;\r\n\
         #ifdef DEBUG\r\nvoid *trace;\r\n#else\r\nstruct { long area; };\r\n#endif\r\nShape *next; };\r\n#endif\r\n",
    );
    let point =
        "\u{feff}typedef struct { int x, y; } Pair; typedef Pair Point;\n#define POINT Point\n";
    let utf16: Vec<u8> = point.encode_utf16().flat_map(u16::to_le_bytes).collect();
    project.write("lab/provided/deep/point.h", utf16);
    project.record().never_says("warning");
    project.report("one").exits(0).never_says("warning");
    assert_eq!(
        verdicts_with(&project, "{3, 4}", "{3, 0}"),
        "wrong_output wrong_output passed wrong_output"
    );
    assert_eq!(verdicts_with(&project, "id = 7", "id = 8"), "passed passed wrong_output passed");
    assert_eq!(
        verdicts_with(&project, "void reset", "void other"),
        "passed passed build_failed passed"
    );
}

#[test]
fn the_systems_types_are_known_and_may_be_defined_anew() {
    let types = "#include <stdlib.h>\n#include <time.h>\ntypedef struct { int top; } stack_t;\n";
    let project = lab(
        &format!(
            "declare = '''{types}div_t split(int n); struct tm *day(void); ssize_t none(void); stack_t empty(void);'''"
        ),
        &format!(
            "{types}div_t split(int n) {{ return div(n, 2); }} long none(void) {{ return -1; }}
            struct tm *day(void) {{ static struct tm t = {{ .tm_mday = 3 }}; return &t; }}
            stack_t empty(void) {{ return (stack_t){{ -1 }}; }}"
        ),
        &[
            "call = 'split(7); none(); empty();'\nvalues = ['{.quot = 3, .rem = 1}', '-1', '{.top = -1}']",
            "call = 'day();'",
        ],
    );
    project.record().never_says("warning");
    assert_eq!(verdicts_with(&project, "mday = 3", "mday = 4"), "passed wrong_output");
    assert_eq!(
        verdicts_with(&project, "mday = 3", "mday = 3, .tm_zone = \"UTC\""),
        "passed passed"
    );
}

#[test]
fn a_header_of_the_reference_dates_the_record_and_keeps_its_secrets() {
    let header = "// SECRET plan\n#include \"size.h\"\ntypedef struct { int cells[SIZE]; } Row;
        #define SECRET_TRICK(n) (n + 1)\nstatic inline int bump(int n) { return SECRET_TRICK(n); }\nRow *row(void);\n";
    let project = lab(
        "declare = '#include \"row.h\"'",
        "#include \"row.h\"\nRow *row(void) { static Row r = {{1, 2}}; return &r; }",
        &["call = 'row();'\nvalues = '&{.cells = {1, 2}}'", "call = 'bump(1);'"],
    );
    for folder in ["lab/solution", "lab/starter", "class/one"] {
        project.write(format!("{folder}/size.h"), "#define SIZE 2\n");
    }
    project.write("lab/solution/row.h", header).write("class/one/row.h", header);
    project.record().never_says("warning");
    project.edit("class/one/row.h", "n + 1", "n + 2");
    assert_eq!(verdicts(&project.test("one")), "passed wrong_output");

    project.run(&["bundle", "lab", "--for", "student", "--output", "handout"]).exits(0);
    for entry in walkdir::WalkDir::new(project.path("handout")) {
        let content = std::fs::read(entry.unwrap().path()).unwrap_or_default();
        assert!(!String::from_utf8_lossy(&content).contains("SECRET"));
    }
    let tried = project.run(&["test", "handout/.labgrade", "class/one", "--format", "json"]);
    assert_eq!(verdicts(&tried.json()), "passed wrong_output");

    project.edit("lab/starter/size.h", "2", "1");
    project.report("one").exits(2).says("out of date");
    project.edit("lab/lab.toml", "{1, 2}", "{1}");
    project.record().says("take their types from `starter/size.h`");
}

#[test]
fn record_says_what_it_cannot_look_into() {
    let types = "typedef struct Box Box; typedef struct { void *data; int (*op)(int); } Job;
        typedef struct { int n; int items[]; } Bag;\n";
    let project = lab(
        &format!("declare = '''{types}Box *box(void); Job *job(void); int *numbers(void); Bag *bag(void); void *none(void);'''"),
        &format!(
            "{types}static int n[4]; static int id(int x) {{ return x; }} void *none(void) {{ return 0; }}
            Box *box(void) {{ return (Box *)n; }} int *numbers(void) {{ return n; }} Bag *bag(void) {{ return (Bag *)n; }}
            Job *job(void) {{ static Job j = {{ n, id }}; return &j; }}"
        ),
        &[
            "call = 'box(); job(); numbers(); bag();'",
            "call = 'box() != NULL; none(); elements(numbers() + 1, 2); job()->op(1); elements(job()->data, 2);'",
            "call = 'Job *j = job(); j; j->op != NULL; elements(j->data, 4);'",
        ],
    );
    project
        .record()
        .says("test `t0`: in `box();`, `box()` is only compared as NULL or not NULL")
        .says("`box() != NULL;` if that is all you mean")
        .says("`job()->data` is only compared")
        .says("`job()->op` is only compared")
        .says("`elements(numbers(), COUNT);`")
        .says("`bag()->items` is not compared")
        .never_says("test `t1`")
        .never_says("test `t2`");
}

#[test]
fn a_compiler_error_speaks_only_of_what_the_instructor_wrote() {
    let project = lab(
        "declare = '''#include \"v.h\"\nValue *value(void); int n(void);'''",
        "#include \"v.h\"\nValue *value(void) { return 0; } int n(void) { return 0; }",
        &["call = 'CALL'"],
    );
    project.write(
        "lab/provided/v.h",
        "typedef struct { int kind; union { int i; char *s; }; } Value;",
    );
    let spec = project.read("lab/lab.toml");
    for (old, new, words) in [
        ("CALL", "value();", "`value()` holds a union"),
        ("CALL", "n(); value()->colour;", "no member named"),
        ("CALL", "__auto_type v = *value(); n(); v;", "the value of `v;` cannot be shown"),
        ("v.h", "w.h", "`w.h` is not beside the file that includes it"),
    ] {
        project.write("lab/lab.toml", spec.replace(old, new).replace("CALL", "n();"));
        let run = project.run(&["record", "lab"]).exits(2).says(words);
        run.never_says("lg_").never_says("LG_").never_says("labgrade-driver");
    }
}

#[test]
fn no_number_is_cut_without_a_word() {
    let functions =
        "long long first(long long *xs) { return *xs; } int small(int *xs) { return *xs; }
        int narrow(int n) { return n; }";
    let project = lab(
        "declare = 'long long first(long long *xs); int small(int *xs); int narrow(int n);'",
        functions,
        &[
            "call = 'first(xs);'\nvars.m.value = '2 ** 33'\nvars.xs = { list.int = ['m', 'm + 5'], len = 1 }\nvalues = '{{ xs[0] }}'",
            "call = 'small(xs);'\nvars.n.int = [1, 9]\nvars.xs = { list.int = [0, 'n * n'], len = 1 }",
            "call = 'narrow(n); narrow(x);'\nvars = { n.each_of = [1, 3000000000], x.each_of = [2.5] }",
            "call = 'narrow((int)n);'\nvars.n.value = '2 ** 63 + 1'",
        ],
    );
    project
        .record()
        .says("test `t2`: 3000000000 from `n` does not fit the parameter `int n` of `narrow`")
        .says("2.5 from `x` does not fit")
        .never_says("test `t3`");
    assert_eq!(
        verdicts_with(&project, "long long *xs) { return *xs", "long long *xs) { return (int)*xs"),
        "wrong_output passed passed passed"
    );
    project.edit("lab/lab.toml", "2 ** 63 + 1", "2 ** 64");
    project.run(&["record", "lab"]).exits(2).says("`n` holds 18446744073709551616");
    project.edit("lab/lab.toml", "n * n", "n * 2 ** 30");
    project.run(&["record", "lab"]).exits(2).says("`xs` is a `long long *`");
}

/// The records in `function_types/shallow` were made by the first release.
#[test]
fn a_shallow_record_grades_as_it_was_made_until_it_is_made_again() {
    let project = Project::new();
    let stored = crate::support::repo("tests/cli/function_types/shallow");
    for entry in walkdir::WalkDir::new(&stored).into_iter().map(Result::unwrap) {
        if let Ok(content) = std::fs::read(entry.path()) {
            let path = entry.path().strip_prefix(&stored).unwrap();
            project.write(std::path::Path::new("lab").join(path), content);
        }
    }
    project.write("class/one/lib.c", project.read("lab/solution/lib.c"));
    project
        .report("one")
        .exits(0)
        .says("`pointer`, `void`, `wide`, `union`, `huge` can miss a wrong value");
    assert_eq!(verdicts_with(&project, "{ n, 1 }", "{ n, 2 }"), ["passed"; 6].join(" "));
    project
        .run(&["bundle", "lab", "--for", "student", "--output", "handout"])
        .exits(0)
        .says("can miss");
    project.run(&["test", "handout/.labgrade", "class/one"]).exits(0).never_says("can miss");

    let (spec, plain) = (project.read("lab/lab.toml"), project.read("lab/expected/a/plain.toml"));
    project.write("lab/lab.toml", spec.split("# These two").next().unwrap()).record();
    assert_eq!(project.read("lab/expected/a/plain.toml"), plain);
    project.report("one").exits(1).says(".high = 2").never_says("can miss");
}
