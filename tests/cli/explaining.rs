//! A report says only what holds of every failing case, finds what those share, and can look for
//! a small fix.

use serde_json::{Value, json};

use crate::support::Project;

const THREE_NUMBERS: &str = r#"
    [[rubric]]
    id = "all"
    points = 10
    run = "main"
    [[rubric.test]]
    name = "any three"
    stdin = "{{ a }} {{ b }} {{ c }}\n"
    vars = { a = { int = [-99, 99] }, b = { int = [-99, 99] }, c = { int = [-99, 99] } }
"#;
const LARGEST: &str = r#"int a, b, c, most; scanf("%d %d %d", &a, &b, &c);
if (a >= b && a >= c) most = a;
else if (b > c) most = b;
else most = c;
printf("%d\n", most);"#;

/// A lab of the format that draws ties.
fn lab(spec: &str, solution: &str) -> Project {
    let project = Project::new();
    let start = crate::support::C_LAB.replace("format = 1", "format = 2");
    project.write("lab/lab.toml", format!("{start}{spec}"));
    project.write("lab/solution/main.c", crate::support::c_main(solution));
    project.record();
    project
}

fn failure_of(project: &Project, body: &str) -> Value {
    project.student("one", body).test("one")["tests"][0]["failure"].clone()
}

#[test]
fn a_note_is_true_of_every_failing_case_and_not_just_the_smallest() {
    let project = lab(THREE_NUMBERS, LARGEST);
    let notes = |old, new| failure_of(&project, &LARGEST.replace(old, new))["notes"].clone();
    assert_eq!(
        notes(", most);", ", 0);"),
        json!(["your output is the same in every failing case: `0`"])
    );
    assert_eq!(notes(", most);", ", most + 1);"), json!(["each wrong number is 1 too large"]));
    let prompt = notes("scanf", r#"printf("Give 3 numbers: "); scanf"#);
    assert!(
        prompt[0]
            .as_str()
            .unwrap()
            .contains("`Give 3 numbers: ` at the start; the rest is right. A prompt")
    );
}

#[test]
fn a_slip_of_form_does_not_hide_a_wrong_value() {
    let project = lab(THREE_NUMBERS, LARGEST);
    let both =
        LARGEST.replace("%d\\n", "%d").replace("a >= b && a >= c", "a > b && a > c && a > 90");
    let failure = failure_of(&project, &both);
    assert_eq!(failure["notes"], json!(["your output lacks a newline at the end"]));
    assert_ne!(failure["expected"].as_str().unwrap().trim(), failure["actual"]);
}

#[test]
fn what_the_failing_inputs_share_is_said_once_fresh_cases_agree() {
    let project = lab(THREE_NUMBERS, LARGEST);
    let tie =
        LARGEST.replace("a >= b && a >= c", "a > b && a > c").replace("b > c", "b > c && b > a");
    let when = failure_of(&project, &tie)["fails_when"].clone();
    assert!(
        when.as_str()
            .unwrap()
            .contains("only when the third number < the first number = the second number"),
        "{when}"
    );
    // No trait picks out the multiples of seven, and none is made up for them.
    let erratic = LARGEST.replace(", most);", ", most + ((a + 3 * b + 5 * c) % 7 == 2));");
    let failure = failure_of(&project, &erratic);
    assert_eq!(
        (&failure["verdict"], &failure["fails_when"]),
        (&json!("wrong_output"), &Value::Null)
    );
}

#[test]
fn a_lenient_comparison_shows_what_was_really_printed() {
    let spec = "[[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nname = 't'\nrun = 'main'\n\
                compare.stdout = { extract = '(\\d+) litres' }";
    let project = lab(spec, r#"puts("It holds 40 litres");"#);
    project.student("one", r#"puts("Volume: 40 l");"#);
    project.report("one").says("Volume: 40 l").says("It holds 40 litres").never_says("lacks");
}

#[test]
fn runaway_output_is_a_screenful_in_stored_reports() {
    let project = lab(THREE_NUMBERS, LARGEST);
    project.student("one", "for (;;) putchar(255);").grade();
    project.run(&["export", "out", "--to", "feedback", "--output", "feedback"]).exits(0);
    let shown = project.run(&["show", "out", "one"]).exits(0).stdout;
    for report in [shown, project.read("feedback/one.txt")] {
        assert!(report.contains("more bytes") && report.lines().count() < 50, "{report}");
    }
}

#[test]
fn prompts_group_whatever_their_words_and_silence_only_with_its_cause() {
    let project = lab(THREE_NUMBERS, LARGEST);
    let asking = |words: &str| format!("printf(\"{words}\");\n{LARGEST}");
    project.student("p1", &asking("Numbers? ")).student("p2", &asking("Give three: "));
    project.student("s1", "").student("s2", &LARGEST.replace("printf", "if (0) printf"));
    let groups = project.grade()["groups"].clone();
    let members: Vec<_> = groups.as_array().unwrap().iter().map(|it| &it["members"]).collect();
    assert_eq!(members, [&json!(["p1", "p2"])]);
}

#[test]
fn staff_see_a_fix_and_the_student_only_a_line_that_public_tests_point_at() {
    let spec = r#"
        [[rubric]]
        id = "all"
        points = 2
        run = "main"
        [[rubric.test]]
        name = "small"
        stdin = "4\n"
        [[rubric.test]]
        name = "large"
        stdin = "50\n"
        hidden = true"#;
    let sum = "int n, sum = 0; scanf(\"%d\", &n);\nfor (int i = 1; i <= n; i++) sum += i;\n\
               if (n == 50) sum *= 2;\nprintf(\"%d\\n\", sum);";
    let project = lab(spec, sum);
    project
        .student("public", &sum.replace("<=", "<"))
        .student("hidden", &sum.replace("== 50", "== 49"));
    project.run(&["grade", "lab", "class", "--out", "out", "--find-fixes"]).exits(0);
    let show = |id, flags: &[&str]| project.run(&[&["show", "out", id], flags].concat());
    show("public", &[]).says("main.c:9").says("becomes `for (int i = 1; i <= n; i++)");
    show("public", &["--as-student"]).says("one small change to main.c:9").never_says("i <= n");
    show("hidden", &[]).says("main.c:10").says("becomes `if (n == 50)");
    show("hidden", &["--as-student"]).never_says("main.c");
    project.report("public").never_says("small change");
}

#[test]
fn a_report_leads_with_one_failure_and_folds_those_with_its_cause() {
    let test = |name: &str, stdin: &str| format!("{{ name = '{name}', stdin = '{stdin}' }}");
    let tests = [test("one", "1 2 3"), test("two", "6 5 4"), test("negative", "-1 -2 -3")];
    let spec = format!(
        "[[rubric]]\nid = 'style'\npoints = 1\nrule = [{{ name = 'no abs', forbid_calls = ['abs'] }}]\n\
         [[rubric]]\nid = 'all'\npoints = 3\nrun = 'main'\ntest = [{}]",
        tests.join(", ")
    );
    let project = lab(&spec, LARGEST);
    project.student("one", &LARGEST.replace(r#""%d\n", most"#, r#""%d", abs(most)"#));
    let brief = project.report("one").says("Fix this first: ✗ one: wrong output");
    let brief = brief.says("two: wrong output, as in \"one\"").says("--only negative");
    brief.never_says("6 5 4").never_says("-1 -2 -3");
    project.run(&["test", "lab", "class/one", "--full"]).says("-1 -2 -3").never_says("6 5 4");
}

#[test]
fn hangs_are_not_folded_without_a_cause_and_a_hidden_one_leaves_no_trace() {
    let spec = r#"
        [limits]
        time = "200ms"
        [[rubric]]
        id = "all"
        points = 3
        run = "main"
        stdin = "{{ n }}\n"
        test = [
            { name = "secret", hidden = true, vars.n = { each = [7, 8] } },
            { name = "one", vars.n = { each = [1, 1] } },
            { name = "two", vars.n = { each = [2, 2] } },
        ]"#;
    let echo = r#"int n; scanf("%d", &n); printf("%d\n", n);"#;
    let project = lab(spec, echo);
    let sleeping_if = |condition: &str| format!("{echo} if ({condition}) sleep(5);");
    project.student("all", &sleeping_if("n < 9")).student("pub", &sleeping_if("n < 3")).grade();
    let view = |id| project.run(&["show", "out", id, "--as-student"]).never_says("as in").stdout;
    assert_eq!(view("all").replace(": all", ": pub").replace("n < 9", "n < 3"), view("pub"));
}
