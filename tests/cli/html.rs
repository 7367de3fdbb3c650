//! The HTML report: what its files hold. `html/browser.rs` tests how they behave.

mod browser;
mod chromium;

use std::fs;
use std::os::unix::fs::MetadataExt;

use regex::Regex;

use crate::grading::{SUM, SUM_SPEC};
use crate::support::Project;

const RULE: &str = r#"
[[rubric]]
id = "style"
points = 10

[[rubric.rule]]
name = "no puts"
forbid_calls = ["puts"]
"#;
const CONSTANT: &str = r#"puts("3");"#;
/// Markup that would break out of text and of an attribute. It is a valid file name too.
const MARKUP: &str = "\"'><img src=x onerror=alert(1) class=planted><!--{{7*7}}&amp;";

fn class() -> Project {
    let project = Project::with_c_lab(&format!("{SUM_SPEC}{RULE}"), SUM);
    project.student("right", SUM).student("broken", "this is no C");
    project.student("constant", CONSTANT).student("copy", CONSTANT);
    project.student("crash", "*(volatile int *)0 = 1;");
    project.grade();
    project
}

/// Two submissions with markup in their ids, file names, source, output and messages.
fn hostile_class() -> Project {
    let project = Project::with_c_lab(&format!("{SUM_SPEC}{RULE}"), SUM);
    let text = format!("</pre></code></title><script>alert(1)</script>{MARKUP}");
    let prints = format!(r#"puts({text:?} "\033[2J\xe2\x80\xae\xff"); fputs({text:?}, stderr);"#);
    for id in [MARKUP.into(), format!("2{MARKUP}")] {
        project.student(&id, &prints).write(format!("class/{id}/{MARKUP}.h"), &text);
    }
    project.student("error", &format!("#error {text}"));
    project.write(format!("class/3{MARKUP}.zip"), "PK\x03\x04 cut short");
    project.grade();
    project
}

/// The names of the submissions' pages.
fn pages(project: &Project) -> Vec<String> {
    let entries = fs::read_dir(project.path("out/report")).unwrap();
    let names = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let mut pages: Vec<String> = names.filter(|name| name.ends_with(".html")).collect();
    pages.sort();
    pages
}

/// Every page, by its path in the results folder.
fn all_pages(project: &Project) -> Vec<String> {
    let inner = pages(project).into_iter().map(|name| format!("report/{name}"));
    inner.chain(["report.html".into()]).collect()
}

/// The words of a page, without its markup.
fn words(project: &Project, page: &str) -> String {
    let html = project.read(&format!("out/{page}"));
    let text = Regex::new("<[^>]*>").unwrap().replace_all(&html, " ");
    text.split_whitespace().collect::<Vec<_>>().join(" ")
}

#[track_caller]
fn assert_holds(text: &str, parts: &[&str]) {
    for part in parts {
        assert!(text.contains(part), "{part:?} is not in:\n{text}");
    }
}

#[test]
fn the_class_page_sums_up_scores_tests_groups_and_concerns() {
    let project = class();
    project.write("class/torn.zip", "PK\x03\x04 cut short").grade();
    let parts = [
        "6 submissions",
        "1 unknown",
        "Lowest 10 Highest 70 Out of 70",
        "small numbers 60% 3 of 5",
        "random numbers 20% 1 of 5 2 wrong output, 1 crashed, 1 build failed",
        "constant 30 30 0 group 1",
        "torn ? ? ? cannot be opened",
        "Who constant , copy Tests random numbers",
        "Look at It cannot be opened",
        "cannot open a socket",
    ];
    assert_holds(&words(&project, "report.html"), &parts);
}

#[test]
fn a_students_page_has_the_diff_and_findings_in_the_source() {
    let project = class();
    let parts = ["30 of 70", "Expected output Actual output", "Fails the same way as 1 other"];
    assert_holds(&words(&project, "report/constant.html"), &parts);
    let html = project.read("out/report/constant.html");
    assert_holds(&html, &["<mark>0</mark>", "<mark>3</mark>", r##"href="#f1-8">main.c:8<"##]);
    for (id, kind) in [("constant", "Rule broken"), ("broken", "Compiler"), ("crash", "Crashed")] {
        let remarks = format!("(<p[^>]*><b>Wrong output:.*?</p>)?<p[^>]*><b>{kind}:");
        let line = format!(r#"<li id="f1-8" class="found"><code>[^<]+</code>{remarks}"#);
        let html = project.read(&format!("out/report/{id}.html"));
        assert!(Regex::new(&line).unwrap().is_match(&html), "{html}");
    }
}

#[test]
fn every_link_leads_to_a_place_in_the_report() {
    let project = class();
    let link = Regex::new(r##"(?:href|src)="([^"#]*)(?:#([^"]*))?""##).unwrap();
    let mut links = 0;
    for page in all_pages(&project) {
        let path = project.path("out").join(&page);
        let html = fs::read_to_string(&path).unwrap();
        assert_holds(&html, &[r#"content="default-src 'none'; script-src 'nonce-"#]);
        for found in link.captures_iter(&html) {
            let file =
                if found[1].is_empty() { path.clone() } else { path.with_file_name(&found[1]) };
            let target = fs::read_to_string(file).unwrap_or_else(|_| panic!("{}", &found[0]));
            let is_there = |id: regex::Match| target.contains(&format!(r#"id="{}""#, id.as_str()));
            assert!(found.get(2).is_none_or(is_there), "{} in {page}", &found[0]);
            links += 1;
        }
    }
    assert!(links > 50, "{links}");
}

#[test]
fn students_text_never_becomes_markup() {
    let project = hostile_class();
    assert_eq!(pages(&project).len(), 4);
    let safe_name = Regex::new(r"^[a-z0-9_/-]+\.html$").unwrap();
    for page in all_pages(&project) {
        let html = project.read(&format!("out/{page}"));
        assert!(safe_name.is_match(&page), "{page}");
        assert_holds(&html, &["&lt;img src=x", "{{7*7}}&amp;amp;"]);
        for raw in ["<img", "<script>", "\u{1b}", "\u{202e}"] {
            assert!(!html.contains(raw), "{raw:?} in {page}");
        }
    }
}

#[test]
fn a_difference_far_into_a_long_output_is_shown_on_a_small_page() {
    let counting = |odd| format!(r#"for (int i = 0; i < 9000; i++) printf("%d\n", i + ({odd}));"#);
    let spec = "[[rubric]]\nid = 'a'\npoints = 1\n[[rubric.test]]\nname = 'counts'\nrun = 'main'\n";
    let project = Project::with_c_lab(spec, &counting("0"));
    project.student("late", &counting("i == 8500")).student("same", &counting("i == 8500"));
    project.write("class/late/log.txt", "x".repeat(1 << 20)).write("class/late/a.dat", [0, 1]);
    project.grade();
    for page in ["report.html", "report/late.html"] {
        assert_holds(&words(&project, page), &["8501 850 0 8501 850 1", "matching lines"]);
        assert!(project.read(&format!("out/{page}")).len() < 30_000);
    }
    assert_holds(&words(&project, "report/late.html"), &["log.txt too large", "a.dat not text"]);
}

#[test]
fn a_regrade_writes_only_the_pages_that_change() {
    let project = class();
    let rewritten = || {
        let path = |page: &String| project.path("out").join(page);
        for page in all_pages(&project) {
            let file = fs::File::options().append(true).open(path(&page)).unwrap();
            file.set_modified(std::time::UNIX_EPOCH).unwrap();
        }
        project.grade();
        let is_new = |page: &String| fs::metadata(path(page)).unwrap().mtime() > 0;
        all_pages(&project).into_iter().filter(is_new).collect::<Vec<_>>().join(" ")
    };
    assert_eq!(rewritten(), "");
    project.student("broken", SUM);
    assert_eq!(rewritten(), "report/broken.html report.html");

    let whole = project.read("out/report/copy.html");
    project.write("out/report/copy.html", &whole[..500]);
    fs::remove_dir_all(project.path("out/sources")).unwrap();
    assert_eq!(rewritten(), "report/copy.html");
    assert_eq!(project.read("out/report/copy.html"), whole);

    project.write("out/report/mine.html", "the instructor's own");
    fs::remove_dir_all(project.path("class/crash")).unwrap();
    project.grade();
    assert_eq!(
        pages(&project).join(" "),
        "broken.html constant.html copy.html mine.html right.html"
    );
}

#[test]
fn results_are_kept_when_the_report_or_the_sources_cannot_be_written() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("right", SUM).write("out/report", "in the way").write("out/sources", "too");
    let run = project.run(&["grade", "lab", "class", "--out", "out"]).exits(0);
    run.says("the results are saved, but the HTML report").says("out/report");
    assert_eq!(project.results()["submissions"][0]["score"], 60);
    for (obstacle, then) in
        [("out/report", "lacks this submission's source"), ("out/sources", "scanf")]
    {
        fs::remove_file(project.path(obstacle)).unwrap();
        project
            .run(&["grade", "lab", "class", "--out", "out"])
            .says("In a browser: out/report.html");
        assert_holds(&words(&project, "report/right.html"), &[then]);
    }
}

#[test]
fn lateness_is_shown_with_its_time_and_cost() {
    let late = "[late]\ndue = '2026-03-02 23:59'\nzone = 'Europe/Oslo'\npenalty = '5 points'\n";
    let project = Project::with_c_lab(&format!("{late}{SUM_SPEC}"), SUM);
    let file = "class/Lab_s1_attempt_2026-03-03-01-59-00_main.c";
    project.write(file, crate::support::c_main(SUM)).grade();
    assert_holds(&words(&project, "report.html"), &["s1 55 60 late"]);
    let parts = ["55 of 60 Late by", "the penalty is 5 points", "Handed in 2026-03-03 01:59"];
    assert_holds(&words(&project, "report/s1.html"), &parts);
}
