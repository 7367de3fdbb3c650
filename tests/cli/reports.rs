//! What a student reads, whatever the program printed.

use std::process::Command;

use crate::support::{Project, Run, verdicts};

fn lab_expecting(body: &str) -> Project {
    let spec = "[[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nname = 't'\nrun = 'main -x'\nstdin = \"it's 100%\\n\"";
    Project::with_c_lab(spec, body)
}

#[test]
fn a_failure_shows_its_input_its_difference_and_how_to_repeat_it() {
    let echo = "for (int c; (c = getchar()) != EOF;) putchar(c);";
    let project = lab_expecting(echo);
    let report = project
        .student("one", &echo.replace("putchar(c)", "putchar(c == '1' ? '2' : c)"))
        .report("one")
        .exits(1);
    insta::assert_snapshot!(report.stdout, @r#"
    lab: one

    ✗ a  0 of 1
        ✗ t: wrong output
          The output is not what was expected
          main.c:8: this line printed `2` where `1` was expected
            | for (int c; (c = getchar()) != EOF;) putchar(c == '1' ? '2' : c);
              with c = '1'
          command: ./main -x
          input:
            it's 100%
          output:
            expected 1 │ it's 100%
               yours 1 │ it's 200%
                       │      ^
          to repeat it:
            printf "it's 100%%\n" > labgrade.in; ./main -x < labgrade.in
            labgrade test lab class/one --only t

    Score: 0 of 1 points
    "#);
    let commands: Vec<&str> = report
        .stdout
        .lines()
        .skip_while(|line| !line.contains("to repeat it"))
        .skip(1)
        .take(2)
        .collect();
    let by_hand = format!("gcc main.c -o main && {}", commands[0]);
    Run::of(Command::new("sh").args(["-c", &by_hand]).current_dir(project.path("class/one")))
        .says("it's 200%");
    let words: Vec<&str> = commands[1].split_whitespace().skip(1).collect();
    project.run(&words).exits(1).says("it's 200%");
}

#[test]
fn invisible_differences_are_shown_and_said() {
    let project = lab_expecting(r#"puts("a b");"#);
    let mistakes = [
        (r"a b", "newline"),
        (r"a b \n", "a b␣"),
        (r"a b\r\n", "␍"),
        (r"a\tb\n", "tab"),
        (r"a b\n\n", "blank line"),
        (r"A B\n", "case"),
    ];
    for (printed, words) in mistakes {
        project
            .student("one", &format!(r#"printf("{printed}");"#))
            .report("one")
            .exits(1)
            .says(words);
    }
    project.student("one", r#"fputs("a b\n", stderr);"#).report("one").says("stderr");
}

#[test]
fn a_difference_far_into_a_line_is_shown_in_place() {
    let line =
        |odd: char| format!("for (int i = 0; i < 9000; i++) putchar(i == 7000 ? '{odd}' : '.');");
    let report = lab_expecting(&line('X'))
        .student("one", &line('Y'))
        .report("one")
        .says("..X..")
        .says("..Y..")
        .says("7001")
        .says("⟦");
    assert!(report.stdout.lines().all(|line| line.chars().count() < 120), "{}", report.stdout);
}

#[test]
fn endless_or_wholly_different_output_gets_a_short_report() {
    let numbers =
        |factor: u32| format!(r#"for (int i = 1; i < 100000; i++) printf("%d\n", i * {factor});"#);
    let project = lab_expecting(&numbers(1));
    project.student("other", &numbers(77)).student(
        "endless",
        &format!("{} for (long i = 0; i < 1L << 28; i++) putchar('x');", numbers(1)),
    );
    for (id, verdict) in [("other", "wrong_output"), ("endless", "output_limit")] {
        assert_eq!(verdicts(&project.test(id)), verdict);
        assert!(project.report(id).stdout.lines().count() < 50);
    }
    project.grade();
    assert!(project.read("out/results.json").len() < 50_000);
}

#[test]
fn bytes_that_are_not_text_are_graded_and_shown_escaped() {
    use std::os::unix::ffi::OsStrExt;
    let project = lab_expecting(r#"puts("cafe");"#);
    project.student("output", r#"puts("caf\xe9");"#).report("output").says(r"caf\xe9");
    assert_eq!(project.test("output")["tests"][0]["failure"]["actual"]["hex"], "63 61 66 e9 0a");
    project
        .write("class/message/main.c", b"#error caf\xe9\n")
        .report("message")
        .exits(1)
        .says("main.c:1");
    let right = [&b"/* caf\xe9 */"[..], project.read("lab/solution/main.c").as_bytes()].concat();
    project.write(std::ffi::OsStr::from_bytes(b"class/caf\xe9/main.c"), right);
    let results = project.grade();
    assert_eq!(
        (&results["submissions"][0]["id"], &results["submissions"][0]["score"]),
        (&r"caf\xe9".into(), &1.into())
    );
}

#[test]
fn binary_output_gets_a_hex_diff() {
    let project = lab_expecting(r#"fwrite("\x00\xe1\xb4", 1, 3, stdout);"#);
    project
        .student("one", r#"fwrite("\x00\xe1\xb5", 1, 3, stdout);"#)
        .report("one")
        .says("00 e1 b4")
        .says("00 e1 b5")
        .says("bit 0");
}

#[test]
fn hostile_text_stays_text() {
    let project = lab_expecting(r#"puts("ok");"#);
    let hostile = r#"printf("\033[2J\033]0;x\a\n::error::a\n##[error]b\n"); fputs("\033[2J\n::error::c ##[d]\n", stderr);"#;
    let id = "::error::\u{1b}[2J##[x]";
    project.student(id, hostile).student("twin", hostile).grade();
    let commands: [&[&str]; 4] = [
        &["test", "lab", &format!("class/{id}")],
        &["grade", "lab", "class", "--out", "out"],
        &["show", "out"],
        &["show", "out", "twin"],
    ];
    for args in commands {
        let run = Run::of(project.command(args).env("CLICOLOR_FORCE", "1"))
            .never_says("\u{1b}[2J")
            .never_says("\u{1b}]")
            .never_says("##[");
        let plain = project.run(args).stdout;
        assert!(run.stdout.contains("\u{1b}[0m") && !plain.contains('\u{1b}'));
        assert!(plain.lines().all(|line| !line.trim_start().starts_with("::")), "{plain}");
    }
}
