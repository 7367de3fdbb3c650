//! Failed builds, scripts that cannot start and exceptions, in a beginner's words.

use crate::support::{Project, Run, c_main, verdicts};

const SOURCES: &str = "program.main.sources = '*.c'";

/// A lab whose one test wants `hi`, with these keys, and these files as its reference.
fn lab(keys: &str, reference: &[(&str, &str)]) -> Project {
    let project = Project::new();
    let rubric = "[[rubric]]\nid = 'a'\npoints = 1\ntest = [{ name = 't', run = 'main', stdin = \"1\\n2\\n\" }]";
    project.write(
        "lab/lab.toml",
        format!("format = 2\nname = 'lab'\nreference.dir = 'solution'\n{keys}\n{rubric}"),
    );
    for (name, content) in reference {
        project.write(format!("lab/solution/{name}"), content);
    }
    project.record();
    project
}

fn c_lab(keys: &str) -> Project {
    lab(keys, &[("main.c", &c_main("puts(\"hi\");"))])
}

fn submit(project: &Project, id: &str, files: &[(&str, &str)]) -> Run {
    for (name, content) in files {
        project.write(format!("class/{id}/{name}"), content);
    }
    project.report(id).exits(1)
}

fn groups(project: &Project) -> Vec<String> {
    let results = project.grade();
    let groups = results["groups"].as_array().into_iter().flatten();
    groups.map(|group| group["members"].to_string().replace('"', "")).collect()
}

#[test]
fn an_error_is_explained_beside_the_original_and_its_sequels_are_folded() {
    let project = c_lab(SOURCES);
    let report = project.student("one", "printf(“hi\\n”);\nputs(“again”);").report("one");
    let report = report.says("main.c:8: this line has curly quotes").says("likewise on line 9");
    let report = report.says("main.c:8:8: error: stray").never_says("main.c:9:");
    assert!(report.stdout.lines().count() < 25, "{}", report.stdout);
    project.run(&["test", "lab", "class/one", "--full"]).says("main.c:9:6: error: stray");
}

#[test]
fn the_error_leads_a_flood_of_warnings_in_either_stream() {
    for redirection in ["", "2>&1"] {
        let project =
            c_lab(&format!("program.main.build = 'gcc -Wall main.c -o main {redirection}'"));
        let flood = "{ int unused; }\n".repeat(2500);
        project.student("one", &format!("{flood}puts(\"hi\")"));
        let report = project.report("one").says("main.c:2508: a `;` is missing");
        report.says("error: expected").never_says("warning");
    }
}

#[test]
fn warnings_that_stop_the_build_are_said_to() {
    let project = c_lab(&format!("{SOURCES}\nc.flags = '-Wall -Werror -ansi'"));
    let source = "#include <stdio.h>\nint main(void) {\nint n = 0;\nscanf(\"%d\", n);\n}\n";
    submit(&project, "one", &[("main.c", source)])
        .says("main.c:4: `scanf` needs the address")
        .says("main.c:5: `main` reaches its end without a `return`")
        .says("treats every warning as an error");
}

#[test]
fn what_the_linker_misses_is_traced_to_its_line() {
    let project = c_lab(SOURCES);
    project
        .student("windows", "scanf_s(\"%d\", &argc);")
        .report("windows")
        .says("main.c:8: `scanf_s` is Windows-only");
    project.student("math", "double pow(double, double); return pow(argc, argc);");
    project.report("math").says("`link = \"-lm\"`").never_says("no file defines it");
    submit(&project, "none", &[("main.c", "int mian(void) { return 0; }")])
        .says("there is none, only `mian`");
    submit(&project, "two", &[("main.c", &c_main("")), ("old.c", &c_main(""))])
        .says("each of `main.c`, `old.c` has one");
    submit(&project, "conio", &[("main.c", "#include <conio.h>")])
        .says("`conio.h` is Windows-only")
        .never_says("spelling");
}

#[test]
fn a_function_test_explains_what_it_could_not_link() {
    let project = Project::new();
    project.write(
        "lab/lab.toml",
        "format = 2\nname = 'lab'\nreference.dir = 'solution'\n\
         library.lib = { sources = 'f.c', declare = 'int f(void);' }\n\
         [[rubric]]\nid = 'a'\npoints = 1\ntest = [{ name = 't', call = 'f();' }]",
    );
    project.write("lab/solution/f.c", "int f(void) { return 7; }").record();
    submit(&project, "one", &[("f.c", "int getch(void);\nint f(void) { return getch(); }")])
        .says("f.c:2: `getch` is Windows-only");
}

#[test]
fn an_error_in_the_labs_file_points_at_the_students() {
    let project = Project::new();
    project.write("lab/given/main.c", "#include \"own.h\"\nint main(void) {\n  return ANSWER;\n}");
    project.write("lab/solution/own.h", "#define ANSWER 0\n").write(
        "lab/lab.toml",
        "format = 2\nname = 'lab'\nreference.dir = 'solution'\nsubmission.provided = 'given'\n\
         program.main.sources = 'main.c'\n[[rubric]]\nid = 'a'\npoints = 1\ntest = [{ run = 'main' }]",
    );
    project.record();
    submit(&project, "one", &[("own.h", "int f(void);\n")])
        .says("main.c:3: this file is the lab's");
    submit(&project, "one", &[("own.h", "\nint f(void)\n")]).says("own.h:2: a `;` is missing");
}

#[test]
fn failed_builds_are_grouped_by_their_cause() {
    let project = c_lab(SOURCES);
    // The compiler has different words for the first two, and the same for the last two.
    project.student("a", "puts(\"hi\")").student("b", "int n = 1\nputs(\"hi\");");
    project.student("c", "argc = argc – 1;").student("d", "puts(“hi”);");
    assert_eq!(groups(&project), ["[a,b]"]);
}

#[test]
fn a_failed_script_shows_both_streams_and_groups_only_with_its_like() {
    let project = lab(
        "program.main.build = 'sh build.sh'",
        &[("main.c", &c_main("puts(\"hi\");")), ("build.sh", "gcc main.c -o main")],
    );
    let script = "echo step one; echo an error >&2; seq 30; echo step two; exit 1";
    submit(&project, "a", &[("build.sh", script)]).says("an error [on stdout]").says("step two");
    project.run(&["test", "lab", "class/a", "--full"]).says("step one");
    project.write("class/b/build.sh", script).write("class/c/build.sh", "echo other >&2; exit 1");
    project.write("class/d/build.sh", "test -f a.c").write("class/e/build.sh", "exit 1");
    assert_eq!(groups(&project), ["[a,b]"]);
}

#[test]
#[ignore = "needs make"]
fn the_errors_of_make_are_explained() {
    let (source, rule) = (c_main("puts(\"hi\");"), "main: main.c\n\tgcc main.c -o main\n");
    let project =
        lab("program.main.build = 'make main'", &[("main.c", &source), ("Makefile", rule)]);
    let make = |id, makefile: &str, name, content| {
        submit(&project, id, &[("main.c", &source), ("Makefile", makefile), (name, content)])
    };
    make("spaces", &rule.replace('\t', "    "), "a", "")
        .says("Makefile:2: this line starts with spaces");
    make("stale", &format!("{rule}-include main.d\n"), "main.d", "main: /sdk/stdio.h\n")
        .says("main.d: this file is left over");
    make("capital", "main: util.o\n", "Util.c", "").says("your file is `Util.c`");
    make("typo", &rule.replace("gcc main.c", "gcc mian.c"), "a", "")
        .says("names `mian.c`, but there is no such file");
    make("dash", &rule.replace("-o", "–o"), "a", "").says("retype it as `-`");
    make("exe", &rule.replace("-o main", "-o main.exe"), "a", "")
        .says("no such file, only `main.exe`");
    make("link", "main:\n\tgcc a.c -o a.o\n", "a.c", "int a;").says("it needs `-c`");
    let math = "double sqrt(double); int main(int n) { return sqrt(n); }";
    make("math", rule, "main.c", math).says("add `-lm` at the end of the command that links");
    assert_eq!(groups(&project), [""; 0]);
}

#[test]
fn a_scripts_first_line_is_named() {
    for run in ["./main", "chmod +x main; ./main"] {
        let project = lab(
            &format!("submission.required = ['main']\nprogram.main.run = '{run}'"),
            &[("main", "#!/bin/sh\necho hi")],
        );
        for path in ["/opt/nowhere/bash", "/opt/nowhere/zsh"] {
            let script = format!("#!{path}\necho hi");
            submit(&project, "one", &[("main", &script)]).says("`#!` line").says(path);
        }
        submit(&project, "one", &[("main", "#!/usr/bin/env bsh")]).says("`bsh` of a `#!` line");
    }
    let project = lab(
        "program.main = { build = 'cp text main; chmod +x main' }",
        &[("text", "#!/bin/sh\necho hi")],
    );
    submit(&project, "one", &[("text", "echo hi")]).says("has no `#!` line");
    submit(&project, "one", &[("text", "\n#!/bin/sh\necho hi")]).says("not at the very start");
    project.edit("lab/lab.toml", "cp text main", "sed \"s/CR/\\r/\" text >main");
    project.record();
    submit(&project, "one", &[("text", "#!/bin/shCR\necho hi")]).says("Windows line end");
    assert_eq!(verdicts(&project.test("one")), "build_failed");
}

#[test]
fn a_wrong_exit_code_comes_with_the_end_of_unjudged_output() {
    let project = c_lab(SOURCES);
    project.edit("lab/lab.toml", "run = 'main'", "run = 'main', compare.stdout = 'any', exit = 0");
    project.record();
    project.student(
        "one",
        "for (int i = 0; i < 5000; i++) puts(\"ok\"); puts(\"FAILED: twice\"); return 1;",
    );
    project.report("one").says("exit code is 1").says("FAILED: twice").never_says("so far");
}

#[test]
#[ignore = "needs python3"]
fn pythons_exceptions_are_explained() {
    let project = lab("program.main.run = 'python3 main.py'", &[("main.py", "print('hi')")]);
    for (source, meaning) in [
        ("input(); input(); input()", "the input ran out"),
        ("input() + 1", "`input()` always gives a string"),
        ("[1][1]", "an index is outside the list"),
        ("math.pi", "needs `import math`"),
        ("print(“hi”)", "curly quotes"),
    ] {
        submit(&project, "one", &[("main.py", &format!("\n{source}"))])
            .says(meaning)
            .says("main.py:2: it happens here");
    }
}

#[test]
#[ignore = "needs a JDK"]
fn javas_exceptions_are_explained() {
    let class = |body: &str| {
        format!(
            "import java.util.*;\nclass A {{ public static void main(String[] x) {{\n{body}\n}} }}"
        )
    };
    let keys = "program.main = { build = 'javac A.java', run = 'java A' }";
    let project = lab(keys, &[("A.java", &class("System.out.println(\"hi\");"))]);
    let run = |body| submit(&project, "one", &[("A.java", &class(body))]);
    run("new Scanner(System.in).next();\nnew Scanner(System.in).next();")
        .says("the input ran out")
        .says("A.java:3 and A.java:4")
        .says("loses buffered input");
    run("Scanner in = new Scanner(System.in); // new Scanner(System.in)\nwhile (true) in.next();")
        .says("the input ran out")
        .never_says("second");
    run("int[] a = new int[2]; a[2] = 1;").says("the index 2 was used, but the length is 2");
}
