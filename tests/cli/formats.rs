//! The reports for CI. The ignored tests read them with parsers that `.ci/formats` installs.

use std::process::Command;

use serde_json::{Value, json};

use crate::bundle::{bundle, new_lab};
use crate::support::{Project, Run, c_main, named, repo};

const SPEC: &str = r#"
[[rubric]]
id = "basics"
title = "Basics | <b>#1</b>"
points = 10
run = "main"
test = [
    { name = "right # TODO", stdin = "1" },
    { name = "wrong, 100%: \\", stdin = "2" },
    { name = "SECRET name", stdin = "2 SECRET", hidden = true },
]

[[rubric]]
id = "later"
points = 5
requires = "basics"
test = [{ name = "blocked", run = "main", stdin = "1" }]

[[rubric]]
id = "source"
points = 5
rule = [{ forbid = "goto" }, { forbid_calls = "fputs", flag = true }]

[[rubric]]
id = "style"
points = 5
manual = true
"#;

/// On the input 2 it prints all that could be taken for markup or a command.
const UNRULY: &str = r#"if (getchar() == '1') goto end;
fputs("::error::mine\n  ::warning::mine\nx ##[error]mine\n```\n<script>]]>&\n", stdout);
fputs("...\nok 9\nBail out!\n\x1b[31m\x01\xff\xef\xbf\xbe\n", stderr);
end: puts("fine");"#;

fn class() -> Project {
    let project = Project::with_c_lab(SPEC, r#"puts("fine");"#);
    project.student("ada", UNRULY).student("bo", r#"puts("fine");"#);
    project
}

fn report(project: &Project, format: &str) -> Run {
    project.run(&["test", "lab", "class/ada", "--format", format]).exits(1).never_says("SECRET")
}

/// A program that `.ci/formats` has installed.
pub fn outside(project: &Project, tool: &str, args: &[&str]) -> Run {
    let tool = repo("target/formats").join(tool);
    assert!(tool.exists(), "run .ci/formats first");
    Run::of(Command::new(tool).args(args).current_dir(project.path("")))
}

#[test]
fn junit_and_tap_count_what_json_counts() {
    let project = class();
    report(&project, "junit")
        .says(r#"<testsuites name="lab" tests="7""#)
        .says(r#"failures="2""#)
        .says("&lt;script&gt;]]&gt;&amp;")
        .never_says("\u{fffe}");
    let tap = report(&project, "tap").stdout;
    let outline: Vec<&str> = tap.lines().filter(|line| !line.starts_with(' ')).collect();
    let basics = r"Basics | <b>\#1</b>";
    assert_eq!(
        outline,
        [
            "TAP version 14",
            "1..7",
            &format!(r"ok 1 - {basics}: right \# TODO"),
            &format!(r"not ok 2 - {basics}: wrong, 100%: \\"),
            &format!("ok 3 - {basics}: hidden test 1 # SKIP hidden"),
            "ok 4 - later: blocked # SKIP skipped: it counts only once `basics` works",
            "not ok 5 - source: no goto",
            "not ok 6 - source: no calls to fputs # TODO flagged for a person to look at",
            "ok 7 - style # SKIP pending: 5 marked by a person",
            "# Score: 3.33 of 16.67 public points",
            "# Hidden tests decide another 3.33 points.",
            "# A person marks another 5 points.",
        ]
    );
}

#[test]
fn github_annotates_the_file_as_handed_in_and_obeys_no_student() {
    let project = class();
    project.write("repo/.git/HEAD", "").write("repo/labs/one/my,work/Main.c", c_main(UNRULY));
    project.write("summary.md", "earlier\n");
    let mut command = project.command(&["test", "lab", "repo/labs/one", "--format", "github"]);
    let log =
        Run::of(command.env("GITHUB_STEP_SUMMARY", "summary.md")).exits(1).never_says("##[").stdout;
    let commands: Vec<&str> =
        log.lines().map(str::trim).filter(|line| line.starts_with("::")).collect();
    let token = commands[0].strip_prefix("::stop-commands::").unwrap();
    let heads: Vec<&str> =
        commands[1..].iter().map(|line| line.split("::").nth(1).unwrap()).collect();
    assert_eq!(
        heads,
        [
            token,
            r"error file=labs/one/my%2Cwork/Main.c,line=9,title=Basics | <b>#1</b>%3A wrong%2C 100%25%3A \",
            "error file=labs/one/my%2Cwork/Main.c,line=8,title=source%3A no goto",
            "warning file=labs/one/my%2Cwork/Main.c,line=9,title=source%3A no calls to fputs",
            "warning file=labs/one/my%2Cwork/Main.c,line=10,title=source%3A no calls to fputs",
            "notice title=lab",
        ]
    );
    assert!(!report(&project, "github").stdout.contains(token));
    assert!(project.read("summary.md").starts_with("earlier\n## lab\n\n**Score: 3.33 of 16.67"));
}

#[test]
fn github_gets_no_more_annotations_than_it_shows() {
    let project = class();
    project.student("ada", &format!("{}end: ;", "goto end;\n".repeat(30)));
    let log = report(&project, "github").stdout;
    assert_eq!(log.lines().filter(|line| line.starts_with("::error")).count(), 10);
    assert!(log.contains("::error title=Basics"), "{log}");
}

fn classroom50(project: &Project, id: &str) -> Value {
    let args =
        ["test", "lab", &format!("class/{id}"), "--format", "classroom50", "--min-score", "0"];
    let mut command = project.command(&args);
    command.envs([
        ("CLASSROOM", "cs1"),
        ("SUBMISSION_TAG", "submit/1"),
        ("COMMIT_URL", "commit-1"),
    ]);
    Run::of(&mut command).exits(0).never_says("SECRET").json()
}

#[test]
fn classroom50_has_whole_points_that_add_up() {
    let project = class();
    let (ada, bo) = (classroom50(&project, "ada"), classroom50(&project, "bo"));
    assert_eq!(json!([ada["score"], ada["max-score"], bo["score"]]), json!([3, 17, 17]));
    assert_eq!(
        json!([ada["classroom"], ada["submission"], ada["review"]]),
        json!(["cs1", "submit/1", "commit-1"])
    );
    let column = |result: &Value, key: &str| -> Value {
        result["tests"].as_array().unwrap().iter().map(|test| test[key].clone()).collect()
    };
    assert_eq!(column(&bo, "score"), json!([3, 4, 5, 5, 0]));
    assert_eq!(column(&ada, "passed"), json!([true, false, false, false, false]));
}

#[test]
fn the_minimum_score_sets_the_exit_code() {
    let project = class();
    let with = |more: &[&str]| project.run(&[&["test", "lab", "class/ada"], more].concat());
    with(&["--min-score", "3.33"]).exits(0);
    with(&["--min-score", "3.34"]).exits(1).says("3.33 is below the minimum of 3.34");
    with(&["--min-score", "20%"]).exits(0);
    with(&["--min-score", "20.1%"]).exits(1);
    with(&["--min-score", "50%", "--only", "basics"]).exits(0);
    for bad in ["101%", "=-1", "half", "%"] {
        with(&["--min-score", bad]).exits(2).says("a percentage from");
    }
    project.edit("lab/lab.toml", "id = \"source\"", "id = \"source\"\ngate = true");
    with(&["--min-score", "1%"]).exits(1).says("not accepted");
}

#[test]
fn a_graders_fault_is_an_error_in_every_format_whatever_the_minimum() {
    let project = class();
    project.edit("lab/lab.toml", "gcc main.c", "no-such-compiler main.c");
    let run = |format| {
        project.run(&["test", "lab", "class/bo", "--format", format, "--min-score", "0"]).exits(3)
    };
    run("junit").says("<error message=");
    run("tap").says("verdict: \"grader_error\"");
    run("markdown").says("no fault of this submission");
    assert_eq!(run("classroom50").json()["max-score"], 0);
    assert_eq!(run("gradescope").json()["extra_data"]["labgrade"], "grader_error");
}

#[test]
fn a_report_in_a_file_leaves_the_text_report_for_the_log() {
    let project = class();
    project
        .run(&["test", "lab", "class/bo", "--format", "json", "-o", "new/bo.json"])
        .exits(0)
        .says("Score: ");
    let stored: Value = serde_json::from_str(&project.read("new/bo.json")).unwrap();
    assert_eq!(named(&stored["rubric"], "later")["score"], 5);
}

#[test]
#[ignore = "needs junitparser from .ci/formats"]
fn junitparser_reads_the_junit_report() {
    let project = class();
    project.write("report.xml", report(&project, "junit").stdout);
    let script = "import json, junitparser as j\n\
                  cases = [c for s in j.JUnitXml.fromfile('report.xml') for c in s]\n\
                  print(json.dumps([[c.name, [type(r).__name__ for r in c.result]] for c in cases[:3]] \
                  + [len(cases), '<script>]]>&' in cases[1].result[0].text]))";
    let expected = json!([
        ["right # TODO", []],
        ["wrong, 100%: \\", ["Failure"]],
        ["hidden test 1", ["Skipped"]],
        7,
        true
    ]);
    assert_eq!(outside(&project, "bin/python", &["-c", script]).exits(0).json(), expected);
}

#[test]
#[ignore = "needs tap-parser from .ci/formats"]
fn tap_parser_reads_the_tap_report_strictly() {
    let project = class();
    project.write("report.tap", report(&project, "tap").stdout);
    let mut parser = Command::new(repo("target/formats/node_modules/.bin/tap-parser"));
    parser
        .args(["--json", "--strict"])
        .stdin(std::fs::File::open(project.path("report.tap")).unwrap());
    let events = Run::of(&mut parser).exits(1).json();
    let events = events.as_array().unwrap();
    assert!(!events.iter().any(|event| event[0] == "extra" || event[0] == "bailout"), "{events:?}");
    let end = &events.iter().find(|event| event[0] == "complete").unwrap()[1];
    assert_eq!(json!([end["count"], end["skip"], end["todo"]]), json!([7, 3, 1]));
    let failures = end["failures"].as_array().unwrap();
    assert_eq!(failures.len(), 2);
    assert_eq!(failures[0]["name"], "Basics | <b>#1</b>: wrong, 100%: \\");
    assert_eq!(failures[0]["diag"]["verdict"], "wrong_output");
    assert!(failures[0]["diag"]["report"].to_string().contains("Bail out!"));
}

#[test]
#[ignore = "needs cmarkgfm from .ci/formats"]
fn githubs_markdown_parser_takes_no_markup_from_a_student() {
    let project = class();
    let ticks = format!("fputs(\"{}\\n<script>\\n\", stderr); return 1;", "`".repeat(300));
    project.student("bo", &ticks);
    for id in ["ada", "bo"] {
        let work = format!("class/{id}");
        project
            .run(&["test", "lab", &work, "--format", "markdown", "--full", "-o", "report.md"])
            .exits(1);
        let script = "import cmarkgfm\nfrom cmarkgfm.cmark import Options\n\
                      text = open('report.md', encoding='utf-8').read()\n\
                      print(cmarkgfm.github_flavored_markdown_to_html(text, Options.CMARK_OPT_UNSAFE))";
        let html = outside(&project, "bin/python", &["-c", script])
            .exits(0)
            .says("<td>Basics | &lt;b&gt;#1&lt;/b&gt;</td>")
            .stdout;
        let outside_code = html.split("</pre>").map(|part| part.split("<pre").next().unwrap());
        assert!(html.contains("&lt;script&gt;"), "{html}");
        assert!(!outside_code.collect::<String>().contains("script"), "{html}");
    }
}

#[test]
#[ignore = "needs check-jsonschema from .ci/formats"]
fn the_json_reports_fit_what_their_services_document() {
    let project = class();
    project.write("classroom50.json", classroom50(&project, "ada").to_string());
    project
        .run(&["test", "lab", "class/ada", "--format", "gradescope", "-o", "gradescope.json"])
        .exits(1);
    project
        .run(&["test", "absent", "class/ada", "--format", "gradescope", "-o", "fault.json"])
        .exits(2);
    for (service, file) in
        [("classroom50", "classroom50"), ("gradescope", "gradescope"), ("gradescope", "fault")]
    {
        let schema = repo(&format!("tests/cli/schemas/{service}.json"));
        let args = ["--schemafile", schema.to_str().unwrap(), &format!("{file}.json")];
        outside(&project, "bin/check-jsonschema", &args).exits(0);
    }
}

#[test]
#[ignore = "needs check-jsonschema and shellcheck from .ci/formats"]
fn the_workflow_and_the_documented_gitlab_job_are_valid_and_work() {
    let project = new_lab();
    bundle(&project, "github").exits(0);
    let page = std::fs::read_to_string(repo("docs/ci.md")).unwrap();
    let job = page.split("```yaml\n").nth(1).unwrap().split("```").next().unwrap();
    project.write("gitlab.yml", job);
    for (schema, file) in
        [("github-workflows", "out/.github/workflows/labgrade.yml"), ("gitlab-ci", "gitlab.yml")]
    {
        outside(&project, "bin/check-jsonschema", &["--builtin-schema", schema, file]).exits(0);
    }
    outside(&project, "bin/shellcheck", &["out/.labgrade/setup.sh", "out/.labgrade/bin/labgrade"])
        .exits(0);

    let steps: Vec<&str> = job.lines().filter_map(|line| line.trim().strip_prefix("- ")).collect();
    Run::of(Command::new("bash").args(["-ec", &steps.join("\n")]).current_dir(project.path("out")))
        .exits(1);
    assert!(project.read("out/report.xml").contains("<failure"));

    let autograder = page.split("```python\n").nth(1).unwrap().split("```").next().unwrap();
    project.write("autograder.py", autograder);
    let mut python = Command::new(repo("target/formats/bin/python"));
    Run::of(python.arg("../autograder.py").current_dir(project.path("out"))).exits(0);
    assert!(project.read("out/result.json").contains("classroom50/result/v1"));
}
