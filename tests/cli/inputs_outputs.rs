//! What a test can give a program, and what of the result it can judge.

use crate::support::{C_LAB, Project, c_main, verdicts};

const ITEM: &str = "[[rubric]]\nid = 'a'\npoints = 12\nrun = 'main'\n";

#[test]
fn files_modes_stderr_and_exit_codes_are_judged() {
    let copy = r#"int chmod(const char *, unsigned);
        FILE *in = fopen(argv[1], "r"); if (!in) { fputs("no input\n", stderr); return 3; }
        FILE *out = fopen("out.bin", "w"); for (int c; (c = fgetc(in)) != EOF;) fputc(c, out);
        chmod("out.bin", 0640);"#;
    let tests = r#"
        [[rubric.test]]
        name = "copies"
        run = "main 'data/in put'"
        files."data/in put" = { hex = "00 ff 10", mode = "600" }
        outputs = "out.bin"
        compare.modes = true
        [[rubric.test]]
        name = "complains"
        run = "main absent"
        outputs = "out.bin"
        compare.stderr = "exact"
        exit = 3
        [[rubric.test]]
        name = "fails somehow"
        run = "main absent"
        compare = { exit = "nonzero", output = "nonempty" }"#;
    let project = Project::with_c_lab(&format!("{ITEM}{tests}"), copy);
    let students = [
        ("", "", "passed passed passed", "12 of 12"),
        ("0640", "0644", "wrong_output passed passed", "permissions 644, but should have 640"),
        ("fputc(c,", "fputc(c & 127,", "wrong_output passed passed", "00 7f 10"),
        (
            "\"out.bin\", \"w\"",
            "\"o\", \"w\"",
            "wrong_output passed passed",
            "did not write the file `out.bin`",
        ),
        ("return 3", "return 1", "passed wrong_exit passed", "exit code is 1, but should be 3"),
        ("return 3", "return 0", "passed wrong_exit wrong_exit", "means success"),
        ("return 3", "abort()", "passed crashed crashed", "aborted"),
        ("stderr)", "stdout)", "passed wrong_output passed", "no input"),
        (
            "return 3",
            "fopen(\"out.bin\", \"w\"); return 3",
            "passed wrong_output passed",
            "should not have",
        ),
    ];
    project.write("class/one/out.bin", b"\x00\xff\x10");
    for (old, new, expected, words) in students {
        project.student("one", &copy.replacen(old, new, 1));
        assert_eq!(verdicts(&project.test("one")), expected, "{new}");
        project.report("one").says(words);
    }
}

#[test]
fn a_folder_of_cases_needs_neither_reference_nor_record() {
    let project = Project::new();
    let lab = C_LAB.replace("[reference]\ndir = \"solution\"", "");
    project.write(
        "lab/lab.toml",
        format!("{lab}{ITEM}[[rubric.test]]\nname = 'old'\nfolder = 'cases'"),
    );
    project.write("lab/cases/1.in", "1\n").write("lab/cases/1.out", "2\n");
    project.write("lab/cases/deep/2.IN", "2\r\n").write("lab/cases/deep/2.ans", "\u{feff}4\r\n");
    project
        .student("right", r#"int n; scanf("%d", &n); printf("%d\n", n * 2);"#)
        .student("half", r#"puts("2");"#);
    assert_eq!([&project.test("right")["score"], &project.test("half")["score"]], [12, 6]);
    project.report("half").exits(1).says("input, from cases/deep/2.IN:");
    project.record().says("Checked 2 cases in 1 test");
    let public = project.read("lab/lab.toml");
    let hidden = "\n[[rubric.test]]\nname = 'secret'\nfolder = 'cases/deep'\nhidden = true";
    project.write("lab/lab.toml", format!("{public}{hidden}"));
    project.report("right").exits(2).says("shares cases with `old`");
    project.write("lab/lab.toml", public).write("lab/cases/4.in", "4\n");
    project.report("right").exits(2).says("cases/4.in: this input has no `.out` or `.ans`");
    project.write("lab/cases/3.out", "6\n");
    project.report("right").exits(2).says("`cases/3.out` has no input file");
}

#[test]
fn a_folder_that_the_reference_disagrees_with_is_refused() {
    let project = Project::new();
    project.write(
        "lab/lab.toml",
        format!("{C_LAB}{ITEM}[[rubric.test]]\nname = 'old'\nfolder = 'cases'"),
    );
    project.write("lab/solution/main.c", c_main(r#"puts("2");"#));
    project.write("lab/cases/1.in", "").write("lab/cases/1.out", "3\n");
    project.run(&["record", "lab"]).exits(1).says("contradicts a pin");
}

#[test]
fn provided_files_replace_the_students_and_input_comes_from_a_file() {
    let project = Project::new();
    let lab = C_LAB.replace("[reference]", "provided = 'given'\n[reference]");
    project.write(
        "lab/lab.toml",
        format!(
            "{lab}{ITEM}[[rubric.test]]\nname = 't'\nstdin = {{ file = 'n.txt' }}\nstdout = '42'"
        ),
    );
    let body = "#include \"k.h\"\nint n; scanf(\"%d\", &n); printf(\"%d\", n * K);";
    project
        .write("lab/n.txt", "21")
        .write("lab/given/k.h", "#define K 2")
        .write("lab/solution/main.c", c_main(body))
        .record();
    project.student("one", body).write("class/one/k.h", "#error mine");
    project.report("one").exits(0);
    assert_eq!(project.read("class/one/k.h"), "#error mine");
    assert!(!project.path("class/one/main").exists());
    for changed in ["lab/n.txt", "lab/given/k.h"] {
        let old = project.read(changed);
        project.write(changed, format!("{old} ")).report("one").exits(2).says("out of date");
        project.write(changed, old);
    }
}

fn pipeline_lab() -> Project {
    let project = Project::new();
    project.write(
        "lab/lab.toml",
        r#"format = 1
        name = "lab"
        submission.required = ["up.sh", "down.sh"]
        reference.dir = "solution"
        program.up.run = "sh up.sh"
        program.down.run = "sh down.sh"
        program.twice = { dir = "tools", build = "gcc twice.c -o twice" }
        [[rubric]]
        id = "a"
        points = 1
        test = [{ name = "round trip", run = "up | twice | down", stdin = "5\n", stdout = "11\n" }]"#,
    );
    project.write(
        "lab/tools/twice.c",
        c_main(r#"int n; if (scanf("%d", &n) != 1) abort(); printf("%d\n", 2 * n);"#),
    );
    for folder in ["lab/solution", "class/one"] {
        project.write(format!("{folder}/up.sh"), "read n; echo $((n + 1))");
        project.write(format!("{folder}/down.sh"), "read n; echo $((n - 1))");
    }
    project.record();
    project
}

#[test]
fn a_pipeline_names_the_stage_that_went_wrong() {
    let project = pipeline_lab();
    project.report("one").exits(0);
    let mistakes = [
        ("down", "echo 0", "wrong_output"),
        ("up", "echo 0", "wrong_output"),
        ("up", "echo what the next stage crashes on", "wrong_output"),
        ("up", "kill -SEGV $$", "crashed"),
    ];
    for (stage, script, verdict) in mistakes {
        let path = format!("class/one/{stage}.sh");
        let right = project.read(&path);
        let test = &project.write(&path, script).test("one")["tests"][0];
        assert_eq!([&test["verdict"], &test["failure"]["stage"]], [verdict, stage], "{script}");
        project.write(&path, right);
    }
}

#[test]
fn a_checker_decides_and_its_own_failure_is_no_grade() {
    let project = Project::new();
    let checker = "[program.near]\ndir = 'checker'\nrun = 'sh near.sh'\n";
    let test = "[[rubric.test]]\nname = 't'\nstdin = '7'\ncompare.stdout = { checker = 'near 2' }";
    project
        .write("lab/lab.toml", format!("{C_LAB}{checker}{ITEM}{test}"))
        .write("lab/solution/main.c", c_main(r#"puts("10");"#));
    let script = r#"read got; want=$(cat "$2")
        [ "$got" = 13 ] && exit 0
        [ $((got - want)) -le "$4" ] && exit 42
        echo "too high for input $(cat "$1")" > "$3teammessage.txt"; echo secret > "$3judgemessage.txt"; exit 43"#;
    project.write("lab/checker/near.sh", script).record();
    project
        .student("near", r#"puts("12");"#)
        .student("far", r#"puts("20");"#)
        .student("odd", r#"puts("13");"#);
    project.report("near").exits(0);
    project.report("far").exits(1).says("too high for input 7").never_says("secret");
    project.report("odd").exits(3).says("exited with 0");
    project.run(&["grade", "lab", "class", "--out", "out"]).exits(3);
    let scores = project.results()["submissions"]
        .as_array()
        .unwrap()
        .iter()
        .map(|one| one["score"].clone())
        .collect::<Vec<_>>();
    assert_eq!(serde_json::json!(scores), serde_json::json!([0, 12, null]));
    project.run(&["show", "out", "far"]).says("secret");
}

#[test]
fn each_way_of_comparing_accepts_and_rejects() {
    // The comparison; what the reference, a right and a wrong program print.
    let ways = [
        ("{ ignore = 'line-ends' }", r"a\nb\n", r"a\r\nb\r\n", r"a b\n"),
        ("{ ignore = 'trailing-space' }", r"a\nb\n", r"a \nb", r" a\nb\n"),
        ("{ ignore = ['case', 'colour'] }", r"Yes\n", r"\033[1mYES\033[0m\n", r"No\n"),
        ("'tokens'", r"1 2\n", r" 1\n\n2", r"12\n"),
        ("{ tolerance = 0.01 }", r"1.50 7 inf nan\n", r"1.504 7.0 inf nan", r"1.50 7.001 inf nan"),
        ("{ tolerance = 0.01 }", r"1.5\n", r"1.5", r"nan"),
        ("{ tolerance = 0.01 }", r"inf\n", r"inf", r"1e300"),
        ("{ any_order = true }", r"a\na\nb\n", r"b\na\na\n", r"a\nb\nb\n"),
        ("{ matches = '^v[0-9]+$' }", r"v1\n", r"v22\n", r"v\n"),
        ("{ extract = 'sum: (\\d+)' }", r"sum: 3\n", r"Hello!\nThe sum: 3.", r"sum: 31"),
    ];
    let tests = ways.iter().enumerate().map(|(n, way)| {
        format!("[[rubric.test]]\nname = 't{n}'\nrun = 'main {n}'\ncompare.stdout = {}\n", way.0)
    });
    let printing = |outputs: [&str; 10]| {
        format!(
            "const char *all[] = {{ \"{}\" }}; fputs(all[atoi(argv[1])], stdout);",
            outputs.join("\", \"")
        )
    };
    let project = Project::with_c_lab(
        &format!("{ITEM}{}", tests.collect::<String>()),
        &printing(ways.map(|way| way.1)),
    );
    project
        .student("right", &printing(ways.map(|way| way.2)))
        .student("wrong", &printing(ways.map(|way| way.3)));
    assert_eq!(verdicts(&project.test("right")), ["passed"; 10].join(" "));
    assert_eq!(verdicts(&project.test("wrong")), ["wrong_output"; 10].join(" "));
    project.edit("lab/lab.toml", "sum: (", "total: (");
    project.run(&["record", "lab"]).exits(1).says("any output would match");
}

#[test]
fn a_dialogue_answers_prompts_that_are_never_flushed() {
    let asks = r#"char name[20]; int age; printf("Name? "); scanf("%19s", name); printf("Age of %s? ", name); scanf("%d", &age); printf("%d\n", age + 1);"#;
    let test = r#"limits.time = "500ms"
        [[rubric.test]]
        name = "chat"
        dialogue = [{ wait_for = "name?", send = "{{ who }}" }, { wait_for_regex = 'of \w+\?', send = "41" }]
        cases = 2
        vars.who = { chars = "a-z", len = [1, 9] }"#;
    let project = Project::with_c_lab(&format!("{ITEM}{test}"), asks);
    project.student("right", asks).report("right").exits(0);
    let on_stderr = asks.replace(r#"printf("Name"#, r#"fprintf(stderr, "Name"#);
    project.student("right", &on_stderr).report("right").exits(0);
    project
        .student("wrong", &asks.replace("age + 1", "age"))
        .report("wrong")
        .exits(1)
        .says("Age of a? 42");
    project
        .student("mute", &asks.replace("Name? ", ""))
        .report("mute")
        .exits(1)
        .says("never printed the prompt `name?`");
}

#[test]
#[ignore = "needs python3"]
fn an_uncaught_exception_is_a_crash_not_an_error_exit() {
    let project = Project::new();
    let test =
        "[[rubric.test]]\nname = 't'\nexit = 1\ncompare = { stdout = 'any', exit = 'nonzero' }";
    project.write(
        "lab/lab.toml",
        format!("format = 1\nname = 'lab'\nprogram.main.run = 'python3 m.py'\n{ITEM}{test}"),
    );
    project
        .write("class/one/other.py", "")
        .report("one")
        .exits(1)
        .says("crashed")
        .says("can't open file");
    project.write("class/one/m.py", "raise SystemExit('Error: no input')").report("one").exits(0);
    project.write("class/one/m.py", "def (").report("one").exits(1).says("handle: SyntaxError");
    project
        .write("class/one/m.py", "def f():\n  1 / 0\nf()")
        .report("one")
        .says("handle: ZeroDivisionError")
        .says("m.py:2");
}

#[test]
fn a_missing_tool_is_the_graders_fault() {
    let project = Project::with_c_lab(crate::grading::SUM_SPEC, crate::grading::SUM);
    project.student("right", crate::grading::SUM).edit(
        "lab/lab.toml",
        "gcc main.c",
        "no-such-cc main.c",
    );
    project.report("right").exits(3).says("`no-such-cc`, which was not found");
    assert!(project.test("right")["score"].is_null());
}

#[test]
fn a_later_stage_of_a_pipeline_reads_a_pipe() {
    let spec = "[[rubric]]\nid = 'a'\npoints = 2\nrun = ['main', 'main | main']\nstdin = 'abc'\n[[rubric.test]]";
    let copy = "for (int c; (c = getchar()) != EOF;) putchar(c);";
    let project = Project::with_c_lab(spec, copy);
    project.student("seeks", &format!("if (fseek(stdin, 0, SEEK_SET)) return 0; {copy}"));
    assert_eq!(verdicts(&project.test("seeks")), "passed wrong_output");
}
