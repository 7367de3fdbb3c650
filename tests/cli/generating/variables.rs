//! Records, distinct and sorted lists, shuffles and conditions, and the budget of a template.

use std::collections::BTreeSet;

use super::drawing::{ECHO, inputs, lab, numbers};
use crate::support::{Project, verdicts};

const RECORDS: &str = r#"stdin = "{% for span in spans %}{{ span }}\n{% endfor %}"
    [rubric.test.vars.spans]
    len = [2, 6]
    distinct = "start"
    sorted = "end"
    list.fields.start = { int = [0, 900] }
    list.fields.end = { int = ["start + 1", 900], where = "end % 10 != 5" }
    list.fields.size = { value = "end - start" }
    list.where = "size != 7""#;
const SET: &str = "stdin = '{{ xs }}'\nvars.xs = { list = { int = [1, 500], where = 'it is odd' }, \
                   len = [3, 9], distinct = true, sorted = true, descending = true }";
const SHUFFLE: &str =
    "stdin = '{{ order }}'\nvars.n = { int = [0, 9] }\nvars.order = { shuffle = [1, 'n'] }";
const TRIANGLE: &str = "stdin = '{{ a }} {{ b }} {{ c }}'\nvars.a = { int = [1, 900] }\n\
    vars.b = { int = [1, 900] }\nvars.c = { int = [1, 900], where = 'a + b > c and c > (a - b) | abs' }";

fn are_spans(numbers: &[i64]) -> bool {
    let spans: Vec<&[i64]> = numbers.chunks(3).collect();
    let is_valid =
        |it: &&[i64]| it[0] < it[1] && it[1] % 10 != 5 && it[2] == it[1] - it[0] && it[2] != 7;
    (2..=6).contains(&spans.len())
        && spans.iter().all(is_valid)
        && spans.is_sorted_by_key(|span| span[1])
        && BTreeSet::from_iter(spans.iter().map(|span| span[0])).len() == spans.len()
}

fn is_set(xs: &[i64]) -> bool {
    (3..=9).contains(&xs.len()) && xs.is_sorted_by(|a, b| a > b) && xs.iter().all(|x| x % 2 == 1)
}

fn is_shuffle(order: &[i64]) -> bool {
    (1..=order.len() as i64).all(|n| order.contains(&n))
}

fn is_triangle(sides: &[i64]) -> bool {
    sides.iter().all(|side| 2 * side < sides.iter().sum())
}

#[test]
fn each_kind_is_valid_when_drawn_and_when_shrunk() {
    let tests = [("records", RECORDS), ("set", SET), ("shuffle", SHUFFLE), ("triangle", TRIANGLE)];
    let project = lab(2, ECHO, &tests);
    project.record();
    let checks = [are_spans, is_set, is_shuffle, is_triangle];
    for ((name, _), is_valid) in tests.iter().zip(checks) {
        let cases = numbers(&project, name);
        assert!(cases.iter().all(|case| is_valid(case)), "{name}: {cases:?}");
        assert!(BTreeSet::from_iter(&cases).len() > 10, "{name}: {cases:?}");
    }
    let has_tie = |case: &Vec<i64>| case.windows(5).step_by(3).any(|two| two[1] == two[4]);
    assert!(numbers(&project, "records").iter().any(has_tie));

    // It is wrong once a number is smaller than the one before it.
    let wrong = r#"static char all[999]; fread(all, 1, 998, stdin); fputs(all, stdout);
        long last = 0; for (char *at = all, *end;; at = end) {
            long n = strtol(at, &end, 10); if (end == at) break; if (n < last) puts("?"); last = n; }"#;
    project.student("wrong", wrong).student("right", ECHO);
    let result = project.test("wrong");
    let mut smallest = Vec::new();
    for (test, is_valid) in result["tests"].as_array().unwrap().iter().zip(checks) {
        let stdin = test["failure"]["stdin"].as_str().unwrap();
        let case: Vec<i64> = stdin.split_whitespace().map(|n| n.parse().unwrap()).collect();
        assert!(is_valid(&case), "{stdin}");
        smallest.push(case);
    }
    assert!(smallest[0].len() == 6 && smallest[0].iter().all(|n| *n < 10), "{smallest:?}");
    assert_eq!(smallest[1..3], [vec![5, 3, 1], vec![2, 1]]);
    assert!(smallest[3].iter().all(|side| *side < 10), "{smallest:?}");

    project.run(&["test", "lab", "class/right", "--seed", "random"]).exits(0);
    project.run(&["bundle", "lab", "--for", "student", "-o", "out"]).exits(0);
    let bundled = project.run(&["test", "out/.labgrade", "class/wrong", "--format", "json"]).json();
    assert_eq!(verdicts(&bundled), verdicts(&result));
}

#[test]
fn shared_variables_are_shuffled_and_combinations_are_filtered() {
    let pairs = "stdin = '{{ p }}{{ q }}'\nvars.p = { each = [1, 3] }\nvars.q = { each = [1, 3], where = 'q != p' }";
    let project = lab(2, ECHO, &[("words", "stdin = '{{ word }} {{ mixed }}'"), ("pairs", pairs)]);
    let shared = "[vars]\nmixed = { shuffle = 'word' }\n\
                  word = { chars = 'a-f', len = [4, 9], distinct = true, sorted = true }\n[[rubric]]";
    project.edit("lab/lab.toml", "[[rubric]]", shared);
    project.record();
    assert_eq!(inputs(&project, "pairs"), ["12", "13", "21", "23", "31", "32"]);
    let words = inputs(&project, "words");
    let words: Vec<_> = words.iter().map(|input| input.split_once(' ').unwrap()).collect();
    for (word, mixed) in &words {
        assert_eq!(String::from_iter(BTreeSet::from_iter(mixed.chars())), *word);
        assert_eq!(word.len(), mixed.len());
    }
    assert!(words.iter().any(|(word, mixed)| word != mixed));
}

#[test]
fn function_tests_take_shuffles_and_sets_but_no_records() {
    let project = Project::new();
    let spec = "format = 2\nname = 'lab'\nreference.dir = 'solution'\n\
        library.lib = { sources = 'lib.c', declare = 'int first(int *xs);' }\n\
        [[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nname = 't'\ncall = 'first(xs); first(ys);'\n\
        vars.xs = { list = { int = [1, 99] }, len = [2, 5], distinct = true, sorted = true, where = 'xs | sum > 4' }\n\
        vars.ys = { shuffle = 'xs' }\n";
    project
        .write("lab/lab.toml", spec)
        .write("lab/solution/lib.c", "int first(int *xs) { return *xs; }");
    project.write("class/second/lib.c", "int first(int *xs) { return xs[1]; }").record();
    project.report("second").exits(1).says("int xs[] = {");
    project.edit("lab/lab.toml", "{ int = [1, 99] }", "{ fields.x = { int = [1, 99] } }");
    project.run(&["record", "lab"]).exits(2).says("`xs`").says("one list for each field");
}

#[test]
fn a_mistake_in_a_variable_is_named() {
    for (format, variable, said) in [
        (1, "{ list = { int = [0, 9], where = 'it > 1' }, len = 2 }", "`where` needs format 2"),
        (2, "{ int = [0, 9], distinct = true }", "`distinct` only goes with"),
        (2, "{ chars = 'ab', len = 2, descending = true }", "`descending` only goes with `sorted`"),
        (2, "{ chars = 'ab', len = 2, sorted = 'descending' }", "`descending = true`"),
        (
            2,
            "{ list.fields.age = { int = [0, 9] }, len = 2, sorted = 'agee' }",
            "did you mean `age`?",
        ),
        (2, "{ fields = { a = { int = [0, 'b'] }, b = { int = [0, 9] } } }", "no variable `b`"),
        (2, "{ fields.a = { each = [0, 1] } }", "must be drawn at random or be a `value`"),
        (2, "{ fields = {} }", "`fields` is empty"),
        (2, "{ shuffle = [1, 2, 3] }", "cannot be shuffled"),
        (2, "{ shuffle = '7' }", "`shuffle` needs a range"),
        (2, "{ shuffle = [1, 9000000000] }", "4194304 elements"),
        (2, "{ int = [0, 9], where = 'y > 1' }", "no variable `y`"),
        (2, "{ chars = 'ab', len = 3, distinct = true }", "only 2 values"),
        (
            2,
            "{ int = [0, 9], where = 'x > 9' }",
            "100000 tries; the last failed at variable `x`: `x > 9` is false",
        ),
    ] {
        let project =
            lab(format, ECHO, &[("t", &format!("stdin = '{{{{ x }}}}'\nvars.x = {variable}"))]);
        project.run(&["record", "lab"]).exits(2).says(said).says("lab.toml");
    }
}

#[test]
fn a_template_that_exceeds_its_budget_is_refused() {
    let nested = "{% for i in range(99999) %}{% for j in range(99999) %}\
                  {% set line = 'x' * 999999 %}{% endfor %}{% endfor %}";
    for (template, said) in [
        (nested, "budget of 32 million steps"),
        ("{% for i in range(99) %}{{ 'x' * 9999999 }}{% endfor %}", "256 MiB of output"),
        ("{{ [n] * 99999999 }}", "16777216 elements"),
        ("{{ ([n] * 99999999) | bytes }}", "16777216 elements"),
        ("{% macro f() %}{{ f() }}{% endmacro %}{{ f() }}", "recursion"),
        (
            "{% set a = namespace(x=1) %}{% for i in range(99) %}{% set a.x = [a.x] %}{% endfor %}{{ a.x }}",
            "nested",
        ),
    ] {
        let project =
            lab(1, ECHO, &[("t", &format!("stdin = \"{template}\"\nvars.n = {{ int = [0, 9] }}"))]);
        project.run(&["record", "lab"]).exits(2).says("test `t`").says(said);
    }
}
