//! Each key of a test either works in a function test or is refused.

use crate::function_types::{lab, verdicts_with};

const DECLARE: &str = "declare = 'int echo(void);'";
const ECHO: &str = r#"#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
int echo(void) {
    int n = 0; scanf("%d", &n);
    printf("%d", n); fprintf(stderr, "%d", n);
    FILE *f = fopen("out", "w"); fprintf(f, "%d", n); fclose(f); chmod("out", 0600);
    return n;
}"#;

#[test]
fn a_checker_gets_the_input_whatever_it_judges() {
    let test = |keys: &str| {
        format!(
            "call = 'echo();'\nstdin = '{{{{ n }}}}'\nvars.n.each = [41, 42]\n{keys} = {{ checker = 'same' }}"
        )
    };
    let tests = [
        "compare.values = 'any'\ncompare.stdout",
        "compare.values = 'any'\ncompare.stderr",
        "compare.values = 'any'\noutputs = 'out'\ncompare.files.out",
        "compare.values",
    ]
    .map(test);
    let library = format!("{DECLARE}\n[program.same]\ndir = 'same'\nrun = 'sh same.sh'");
    let project = lab(&library, ECHO, &tests.each_ref().map(String::as_str));
    project
        .write("lab/same/same.sh", r#"[ -s "$1" ] && grep -q "$(cat "$1")" && exit 42; exit 43"#);
    project.record();
    assert_eq!(verdicts_with(&project, "int n", "int n"), ["passed"; 4].join(" "));
    assert_eq!(verdicts_with(&project, "&n);", "&n); n = 7;"), ["wrong_output"; 4].join(" "));
}

#[test]
fn modes_limits_and_memory_checks_apply() {
    let project = lab(
        DECLARE,
        ECHO,
        &[
            "call = 'echo();'\noutputs = 'out'\ncompare.modes = true",
            "call = 'echo();'\nlimits.output = '1KiB'",
            "call = 'echo();'\nmemcheck = true\nstdin = '3'",
        ],
    );
    project.record();
    for (old, new, expected) in [
        ("0600", "0644", "wrong_output passed passed"),
        ("printf(\"%d\"", "printf(\"%2000d\"", "passed output_limit passed"),
        ("return n", "if (n == 3) *(char *)malloc(9) = 0; return n", "passed passed memory_error"),
    ] {
        assert_eq!(verdicts_with(&project, old, new), expected, "{new}");
    }
}

#[test]
fn what_would_judge_nothing_is_refused_or_named() {
    for (keys, code, words) in [
        ("call = 'echo();'\ncompare.exit = 'nonzero'", 0, "has no exit code"),
        ("call = 'echo();'\nexit = 1", 2, "exclude each other"),
        ("call = 'echo();'\nfolder = 'solution'", 2, "exclude each other"),
        ("call = 'echo();'\ndialogue = [{ send = '1' }]", 2, "exclude each other"),
        ("call = 'echo();'\ncompare.values = 'any'", 1, "it judges nothing"),
        ("call = 'for (int i = 0; i < 0; i++) echo();'", 1, "no case reaches a statement"),
        ("call = 'echo();'\nstdout = '0'", 0, "`stdout` is pinned, but a student's is not judged"),
        (
            "call = 'echo(); fprintf(stderr, \"%20000d\", 1);'\ncompare.stderr = 'exact'",
            1,
            "16 KiB or more on stderr",
        ),
    ] {
        lab(DECLARE, ECHO, &[keys]).run(&["record", "lab"]).exits(code).says(words);
    }
}
