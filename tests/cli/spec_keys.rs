//! Each key of the spec either works where it stands, or is refused on loading.

use crate::support::Project;

const C: &str = "submission.required = ['main.c']\nprogram.main.sources = 'main.c'\n";
const MAKE: &str = "program.main.build = 'make'\n";
const PYTHON: &str = "program.main.run = 'python3 main.py'\n";
const JAVA: &str = "program.main = { build = 'javac Main.java', run = 'java Main' }\n";
const CPP: &str = "submission.required = ['main.cpp']\nprogram.main.build = 'make'\n";
const REFERENCE: &str = "reference.dir = 'solution'\n";
const TEST: &str = "[[rubric.test]]\nrun = 'main'\nstdout = 'x'\n";
const CALL: &str = "[[rubric.test]]\nname = 'f'\ncall = 'f();'\n";

/// Loads a lab of one item, for an empty submission that nothing is run on.
fn load(format: u32, lab: &str, item: &str) -> crate::support::Run {
    let project = Project::new();
    let spec =
        format!("format = {format}\nname = 'lab'\n{lab}[[rubric]]\nid = 'a'\npoints = 1\n{item}");
    project.write("lab/lab.toml", spec).write("lab/starter/main.py", "").write("work/notes", "");
    project.run(&["test", "lab", "work"])
}

#[test]
fn what_cannot_be_judged_in_the_labs_language_is_refused() {
    let rule = |check: &str| format!("[[rubric.rule]]\n{check}\n");
    for (lab, item, cause) in [
        (PYTHON, rule("forbid_calls = 'eval'"), "the lab asks for no C file"),
        (PYTHON, rule("unchanged = 'main'"), "the lab asks for no C file"),
        (PYTHON, rule("forbid = 'warnings'"), "nothing is compiled"),
        (JAVA, rule("require = 'recursion'"), "the lab asks for no C file"),
        (CPP, rule("forbid = 'globals'"), "the lab asks for no C file"),
        (C, rule("forbid = 'loops'\nin_files = '*.py'"), "`*.py` is not C"),
        ("program.main.sources = 'main.py'\n", TEST.into(), "`main.py` is not C"),
        ("program.main.sources = '*.cpp'\n", TEST.into(), r#"c.compiler = "g++""#),
        ("library.f = { sources = 'F.java', declare = 'int f();' }\n", CALL.into(), "is not C"),
        (C, format!("{TEST}withheld = true"), "never run"),
    ] {
        load(1, lab, &item).exits(2).says(cause).says("lab.toml:");
    }
}

#[test]
fn rules_that_fit_the_language_load() {
    for (lab, check) in [
        (PYTHON, "require_text = 'On my honor'"),
        (PYTHON, "require_files = 'design'"),
        (MAKE, "forbid = 'goto'"),
        (C, "forbid_calls = ['fork', 'mmap', 'str*']"),
    ] {
        let run = load(1, lab, &format!("[[rubric.rule]]\n{check}\n"));
        run.never_says("lab.toml:").says("Score");
    }
}

/// The lab's keys, the item's, and what is said of them.
fn keys_without_effect() -> Vec<(String, String, &'static str)> {
    let with_reference = |lab: &str| format!("{lab}{REFERENCE}");
    let dialogue = "dialogue = [{ send = 'x' }]\n";
    let flag = "[[rubric.rule]]\nforbid = 'goto'\nflag = true\n";
    let second = "[[rubric]]\nid = 'b'\n";
    vec![
        (format!("{MAKE}c.flags = '-Werror'\n"), TEST.into(), "`[c]` has no effect"),
        (format!("{MAKE}program.main.c.link = '-lm'\n"), TEST.into(), "`c` has no effect"),
        (C.into(), format!("{TEST}compare.values = 'tokens'"), "only a function test has values"),
        (C.into(), format!("{TEST}compare.modes = true"), "there are no `outputs`"),
        (C.into(), format!("compare.files.out = 'tokens'\n{TEST}"), "not among the `outputs`"),
        (C.into(), format!("{TEST}{dialogue}compare.stderr.lacks = 'x'"), "mixed into stdout"),
        (C.into(), format!("{TEST}stderr = 'usage'"), "`stderr` is pinned, but a student's is not"),
        (C.into(), format!("{TEST}compare.stdout = 'any'"), "`stdout` is pinned"),
        (C.into(), format!("{TEST}memcheck = true"), "`stdout` is pinned"),
        (C.into(), format!("{TEST}exit = 1\ncompare.exit = 'any'"), "`exit` is pinned"),
        (C.into(), format!("{TEST}exit = 0\ncompare.exit = 'nonzero'"), "0 is judged wrong"),
        (C.into(), format!("cases = 50\n{TEST}"), "no test of this item draws a variable"),
        (C.into(), format!("{TEST}files.'{{{{ n }}}}.txt' = ''"), "takes no template"),
        (
            C.into(),
            "memcheck = true\ncompare.stdout = 'exact'\n[[rubric.test]]\nrun = 'main'".into(),
            "a memory check judges output only by its own `compare`",
        ),
        (C.into(), "memcheck = true\n[[rubric.rule]]\nforbid = 'goto'".into(), "has no tests"),
        (C.into(), format!("{TEST}{second}gate = true\n{flag}"), "lets every submission through"),
        (
            C.into(),
            format!("{TEST}{second}{flag}[[rubric]]\nid = 'c'\npoints = 1\nrequires = 'b'\n{TEST}"),
            "every submission meets the prerequisite `b`",
        ),
        (C.into(), "[[rubric.rule]]\nforbid_headers = 'math'".into(), "did you mean `math.h`?"),
        (C.into(), "[[rubric.rule]]\nforbid_calls = 'while'".into(), "`while` is no function"),
        (C.into(), "[[rubric.rule]]\nforbid_calls = 'mallco'".into(), "did you mean `malloc`?"),
        (
            with_reference(C) + "reference.run.mian = './a'\n",
            flag.replace("flag = true", ""),
            "did you mean `main`?",
        ),
    ]
}

#[test]
fn a_key_without_effect_is_a_warning_in_format_1() {
    for (lab, item, cause) in keys_without_effect() {
        load(1, &lab, &item).says("warning: lab.toml").says(cause).says("Score");
    }
}

#[test]
fn a_key_without_effect_is_an_error_in_format_2() {
    for (lab, item, cause) in keys_without_effect() {
        load(2, &lab, &item).exits(2).says("error: lab/lab.toml").says(cause).says("hint:");
    }
    let lab = format!("{REFERENCE}library.f = {{ sources = 'f.c', declare = 'int f(void);' }}\n");
    load(2, &format!("{lab}compare.stdout = 'exact'\n"), CALL)
        .exits(2)
        .says("what a function prints is judged only if its test or its item asks");
}
