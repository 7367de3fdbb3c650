//! The five labs in `specs/`: their records are current, and every sample in `submissions/` earns
//! what `submissions/<lab>.toml` declares.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde::Deserialize;
use serde_json::Value;

use crate::support::{Project, repo};

/// How a submission differs from a right one.
#[derive(Debug, Default, PartialEq, Deserialize)]
#[serde(default, deny_unknown_fields)]
struct Outcome {
    /// The automatic items that earn less than their points.
    scores: BTreeMap<String, f64>,
    /// `false` where a gate fails.
    accepted: Option<bool>,
    /// The items with a rule that calls for a person's attention.
    flagged: Vec<String>,
}

impl Outcome {
    fn of(submission: &Value) -> Self {
        let all = |key: &str| submission[key].as_array().unwrap().iter();
        let text = |value: &Value| value.as_str().unwrap().to_owned();
        let short =
            all("rubric").filter(|item| item["manual"] != true && item["score"] != item["max"]);
        let flagged =
            all("tests").filter(|test| test["flag"] == true && test["verdict"] == "rule_broken");
        Self {
            scores: short
                .map(|item| (text(&item["id"]), item["score"].as_f64().unwrap()))
                .collect(),
            accepted: submission["accepted"].as_bool().filter(|accepted| !accepted),
            flagged: flagged.map(|test| text(&test["rubric"])).collect(),
        }
    }
}

fn copy_into(project: &Project, from: &Path, to: &str) {
    for file in walkdir::WalkDir::new(from).into_iter().map(Result::unwrap) {
        if file.file_type().is_file() {
            let inner = file.path().strip_prefix(from).unwrap();
            project.write(Path::new(to).join(inner), fs::read(file.path()).unwrap());
        }
    }
}

fn check(lab: &str) {
    let spec = repo(&format!("specs/{lab}"));
    let project = Project::new();
    project.run(&["record", spec.to_str().unwrap(), "--check"]).exits(0);

    copy_into(&project, &repo(&format!("submissions/{lab}")), "class");
    copy_into(&project, &spec.join("starter"), "class/starter");
    project.run(&["grade", spec.to_str().unwrap(), "class", "--out", "out"]).exits(0);

    let declared = fs::read_to_string(repo(&format!("submissions/{lab}.toml"))).unwrap();
    let mut declared: BTreeMap<String, Outcome> = toml::from_str(&declared).unwrap();
    let mut surprises = String::new();
    for submission in project.results()["submissions"].as_array().unwrap() {
        let id = submission["id"].as_str().unwrap();
        let (expected, actual) = (declared.remove(id), Outcome::of(submission));
        assert_eq!(submission["max"], 100);
        let is_named_right = id == "correct" || id.starts_with("correct-");
        if expected.as_ref() != Some(&actual) || is_named_right != (actual == Outcome::default()) {
            surprises += &format!("{id}: declared {expected:?}, got {actual:?}\n");
        }
    }
    assert!(surprises.is_empty(), "{surprises}");
    assert!(declared.is_empty(), "these samples were not graded: {declared:?}");
}

#[test]
fn hamming_8_4() {
    check("hamming-8-4");
}

#[test]
fn hamming_12_8_short() {
    check("hamming-12-8-short");
}

#[test]
fn hamming_12_8_text() {
    check("hamming-12-8-text");
}

#[test]
fn hamming_29_24() {
    check("hamming-29-24");
}

#[test]
fn hamming_72_64() {
    check("hamming-72-64");
}

#[test]
fn the_checker_of_recv_finds_the_corrected_text_in_any_layout() {
    use std::process::Command;
    let project = Project::new();
    let source = repo("specs/hamming-12-8-short/checkers/recv.c");
    assert!(
        Command::new("gcc")
            .arg(source)
            .arg("-o")
            .arg(project.path("check"))
            .status()
            .unwrap()
            .success()
    );
    let answer = "Please enter the transmitted message: \n\n Transmitted Message:\nXello Gor1d\n\n\n Corrected Transmitted Message:\nHello Wor1d\n";
    project.write("answer", answer);
    let layouts: [fn(usize, char) -> String; 4] = [
        |_, c| c.into(),
        |n, c| format!("{} -> '{c}'\n", n * 250),
        |n, c| format!("char {n}: {c} (2448)\n"),
        |n, c| {
            format!("{}{c}", if n % 3 == 0 { format!("[fixed bit {n}]") } else { String::new() })
        },
    ];
    for layout in layouts {
        for (text, verdict) in
            [("Hello Wor1d", 42), ("Xello Gor1d", 43), ("Hello Wos1d", 43), ("Hello Wor", 43)]
        {
            let laid_out = |text: &str| {
                text.chars().enumerate().map(|(n, c)| layout(n, c)).collect::<String>()
            };
            project.write(
                "output",
                format!("Raw:\n{}\nFixed:\n{}\n", laid_out("Xello Gor1d"), laid_out(text)),
            );
            let status = Command::new("sh")
                .args(["-c", "./check /dev/null answer . < output"])
                .current_dir(project.path(""))
                .status();
            assert_eq!(status.unwrap().code(), Some(verdict), "{}", project.read("output"));
        }
    }
}
