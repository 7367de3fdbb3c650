//! From each service's download to its upload file. The gradebooks are made up for these tests.

use std::fs;

use crate::downloads::{Download, file, zip};
use crate::grading::{SUM, SUM_SPEC};
use crate::marks::{LATE, STYLE, mark};
use crate::support::{Project, Run, c_main};

/// Each has the students of a [`Download`], with `{0}` to `{3}` for their grades, and one more who
/// handed nothing in.
const CANVAS: &str =
    "Student,ID,SIS User ID,SIS Login ID,Section,Lab (3001),Lab 2 (3002),Final Score
,,,,,Manual Posting,,
    Points Possible,,,,,100.00,20.00,(read only)
\"Quill, Ada\",4101,0700111,aquill,A,{0},19.00,95.00
\"Ödegård, Bo\",4102,0700112,b_odegard,A,{1},EX,
\"Marsh, Cy\",4103,0700113,cmarsh,B,{2},,
\"Stone, Di\",4104,0700114,dstone,B,{3},,
\"Vale, Eve\",4105,0700115,evale,B,12.00,,
";
const MOODLE: &str = "\u{feff}Identifier,\"Full name\",\"Email address\",Status,Grade,\"Maximum Grade\",\"Last modified (grade)\",\"Feedback comments\"
\"Participant 5501\",\"Ada Quill\",aquill@example.edu,Submitted,{0},100.00,-,\"Well done,\nAda\"
\"Participant 5502\",\"Bo Ödegård\",b_odegard@example.edu,Submitted,{1},100.00,-,
\"Participant 5503\",\"Cy Marsh\",cmarsh@example.edu,Submitted,{2},100.00,-,
\"Participant 5504\",\"Di Stone\",dstone@example.edu,Submitted,{3},100.00,-,
\"Participant 5505\",\"Eve Vale\",evale@example.edu,\"No submission\",12.00,100.00,-,
";
const BLACKBOARD: &str =
    "\u{feff}Last Name\tFirst Name\tUsername\tStudent ID\tLab [Total Pts: 100 Score] |700123\r
Quill\tAda\taquill\t0700111\t{0}\r
Ödegård\tBo\tb_odegard\t0700112\t{1}\r
Marsh\tCy\tcmarsh\t0700113\t{2}\r
Stone\tDi\tdstone\t0700114\t{3}\r
Vale\tEve\tevale\t0700115\t12.00\r
";
const BRIGHTSPACE: &str = "OrgDefinedId,Username,Last Name,First Name,Lab Points Grade <Numeric MaxPoints:100 Weight:10>,End-of-Line Indicator\r
#0700111,#aquill,Quill,Ada,{0},#\r
#0700112,#b_odegard,Ödegård,Bo,{1},#\r
#0700113,#cmarsh,Marsh,Cy,{2},#\r
#0700114,#dstone,Stone,Di,{3},#\r
#0700115,#evale,Vale,Eve,12,#\r
";

/// As the service saves it: Blackboard's is UTF-16.
fn gradebook(service: &str, grades: [&str; 4]) -> Vec<u8> {
    let form = match service {
        "canvas" => CANVAS,
        "moodle" => MOODLE,
        "blackboard" => BLACKBOARD,
        _ => BRIGHTSPACE,
    };
    let fill = |text: String, (n, grade)| text.replace(&format!("{{{n}}}"), grade);
    let text = grades.into_iter().enumerate().fold(form.into(), fill);
    match service {
        "blackboard" => text.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        _ => text.into(),
    }
}

fn export(project: &Project, target: &str, more: &[&str]) -> Run {
    project.run(&[&["export", "out", "--to", target, "-o", "upload"], more].concat())
}

/// Grades a messy download, marks it, regrades it after a resubmission, and fills each gradebook.
fn evening(mut download: Download, services: &[&str]) {
    let project = Project::with_c_lab(&format!("{SUM_SPEC}{STYLE}{LATE}"), SUM);
    download.grade(&project);
    let [ada, bo, cy, di] = download.ids;
    let fill = |service: &str, more: &[&str]| {
        project.write("book", gradebook(service, ["", "", "", "5"]));
        export(&project, service, &[&["--gradebook", "book"], more].concat())
    };
    let is_uploaded = |service: &str, grades| {
        let upload = fs::read(project.path("upload")).unwrap();
        assert!(upload == gradebook(service, grades), "{}", String::from_utf8_lossy(&upload));
    };
    fill(services[0], &[])
        .exits(1)
        .says("marks pending")
        .says(&format!("cannot be opened: `{di}`"));
    assert!(!project.path("upload").exists());

    for (id, points) in [(ada, "37.5"), (bo, "20"), (cy, "1")] {
        mark(&project, id, "style", points);
    }
    if ["canvas", "moodle"].contains(&download.service) {
        mark(&project, bo, "handed in", "2026-03-03 14:05");
    }
    let read_me = download.files.iter_mut().find(|(path, _)| path.ends_with("README.txt")).unwrap();
    read_me.1 = "I ran out of time, and I am sorry.".into();
    download.grade(&project);
    fill(services[0], &[]).exits(1).says(&format!("changed since it was marked: `{cy}`"));
    fill(services[0], &["--unfinished", "skip"]).exits(0).says("2 grades");
    is_uploaded(services[0], ["97.5", "40", "", "5"]);
    fill(services[0], &["--unfinished", "so-far"]).exits(0).says("no score given");
    is_uploaded(services[0], ["97.5", "40", "1", "5"]);

    mark(&project, cy, "version", "");
    mark(&project, bo, "extension", "1 day");
    mark(&project, di, "override", "70");
    mark(&project, di, "reason", "sent again by mail");
    for service in services {
        fill(service, &[]).exits(0).says("without a submission").says("Eve").says("5 → 70");
        is_uploaded(service, ["97.5", "50", "1", "70"]);
    }
}

#[test]
fn an_evening_with_canvas() {
    evening(Download::canvas(), &["canvas"]);
}

#[test]
fn an_evening_with_moodle() {
    evening(Download::moodle(), &["moodle"]);
}

#[test]
fn an_evening_with_blackboard() {
    evening(Download::blackboard(), &["blackboard", "canvas"]);
}

#[test]
fn an_evening_with_brightspace() {
    evening(Download::brightspace(), &["brightspace"]);
}

#[test]
fn an_evening_with_gradescope() {
    evening(Download::gradescope(), &["canvas", "moodle", "blackboard", "brightspace"]);
}

#[test]
fn flags_choose_the_column_the_scale_and_the_student() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("aquill", r#"puts("3");"#).student("pair", SUM).grade();
    project.write("book", gradebook("canvas", ["", "", "", ""]));
    let fill =
        |more: &[&str]| export(&project, "canvas", &[&["--gradebook", "book"], more].concat());
    fill(&[]).exits(2).says("`Lab (3001)` is out of 100, but the lab is out of 60");
    fill(&["--no-scale"]).exits(0).says("graded, but not in the gradebook: `pair`");
    assert_eq!(project.read("upload").as_bytes(), gradebook("canvas", ["30", "", "", ""]));
    let run = fill(&["--column", "lab 2", "--scale", "--match", "pair=4102,cmarsh"]).exits(0);
    run.says("excused, left as they were: `4102`").says("2 grades under `Lab 2 (3002)`");
    let upload = project.read("upload");
    assert!(["aquill,A,,10,", ",EX,", "cmarsh,B,,20,"].iter().all(|row| upload.contains(row)));
    export(&project, "moodle", &["--gradebook", "book"]).exits(2).says("use `--to canvas`");
    export(&project, "csv", &["--gradebook", "book"]).exits(2).says("applies only to");
    for input in ["book", "out/marks.csv"] {
        let args = ["export", "out", "--to", "canvas", "--gradebook", "book", "-o", input];
        project.run(&args).exits(2).says("must not replace it");
    }
}

#[test]
fn without_a_gradebook_the_file_is_minimal_or_the_message_says_what_to_download() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    project.student("aquill", SUM).grade();
    let column = "Lab [Total Pts: 60 Score] |7";
    for (service, more, file) in [
        (
            "canvas",
            &[][..],
            "Student,ID,SIS User ID,SIS Login ID,Section,lab\r\naquill,,,aquill,,60\r\n",
        ),
        ("brightspace", &[], "Username,lab Points Grade,End-of-Line Indicator\r\naquill,60,#\r\n"),
        ("blackboard", &["--column", column], &format!("Username,{column}\r\naquill,60\r\n")),
    ] {
        export(&project, service, more).exits(0).says("taken to be the students' usernames");
        assert_eq!(project.read("upload"), file);
    }
    export(&project, "moodle", &[]).exits(2).says("offline grading worksheet");
    export(&project, "blackboard", &[]).exits(2).says("Work Offline");
    Download::canvas().grade(&project);
    export(&project, "canvas", &["--unfinished", "skip"]).exits(0);
    let rows = "quillada,4101,,60\r\nödegårdbo,4102,,30\r\nmarshcy,4103,,0\r\n";
    assert_eq!(project.read("upload"), format!("\u{feff}Student,ID,Section,lab\r\n{rows}"));
    export(&project, "brightspace", &["--unfinished", "skip"]).exits(2).says("no id that it knows");
}

#[test]
fn plain_csv_has_every_item_and_no_formula() {
    let project = Project::with_c_lab(&format!("{SUM_SPEC}{STYLE}"), SUM);
    let files = ["=SUM(A1)_1", "Bo_2"]
        .map(|who| file(format!("{who}_assignsubmission_file/main.c"), c_main(SUM)));
    project.write("class", zip(&files)).grade();
    assert!(project.read("out/marks.csv").contains("1,'=SUM(A1),"));
    mark(&project, "1", "style", "5");
    mark(&project, "1", "style comment", "-2, terse");
    export(&project, "csv", &["--unfinished", "skip"]).exits(0);
    assert_eq!(
        project.read("upload"),
        "id,name,sid,email,score,max,status,basics,style,late penalty,remarks\r\n\
         1,'=SUM(A1),,,65,100,final,60,5,0,\"Comment on style: -2, terse\"\r\n\
         2,Bo,,,,100,marks pending,60,,0,A person marks another 40 points.\r\n"
    );
}

#[test]
fn feedback_gives_nothing_of_hidden_tests_away_until_they_are_released() {
    let spec = SUM_SPEC.replace("cases = 30", "cases = 30\nhidden = true");
    let project =
        Project::with_c_lab(&format!("{spec}{}", LATE.replace("of max", "of score")), SUM);
    project.student("ada+bo", SUM).student("cy", r#"puts("3");"#).student("di", SUM).grade();
    for id in ["ada+bo", "cy", "di"] {
        mark(&project, id, "handed in", "1 day late");
    }
    mark(&project, "di", "override", "59");
    mark(&project, "di", "reason", "ill");
    export(&project, "feedback", &[]).exits(0).says("4 files, without the hidden tests");
    let body =
        |id: &str| project.read(&format!("upload/{id}.txt")).split_once('\n').unwrap().1.to_owned();
    assert!(body("ada").contains("Score: 27 of 30 public points"), "{}", body("ada"));
    assert!(["bo", "cy"].iter().all(|id| body(id) == body("ada")));
    let set = "The instructor set the final score, which replaces this one: ill";
    assert_eq!(body("di"), body("ada").replace("Hidden tests decide another 30 points.", set));
    export(&project, "feedback", &["--release-hidden"]).exits(0);
    assert!(body("cy").contains("random numbers: wrong output") && !body("cy").contains('\x1b'));
    assert!(body("bo").contains("Score: 54 of 60") && body("di").contains("Score: 59 of 60"));
}

#[test]
fn a_student_in_two_submissions_gets_no_row_without_a_gradebook() {
    let project = Project::with_c_lab(
        "[[rubric]]\nid = 'a'\npoints = 5\n[[rubric.test]]\nrun = 'main'\n",
        "",
    );
    project.student("ada", "return 1;").student("Ada+bo", "").grade();
    let export = project.run(&["export", "out", "--to", "brightspace", "-o", "up.csv"]);
    export.exits(0).says("`ada` gets no grade").says("1 grade");
    assert!(project.read("up.csv").contains("bo,5") && !project.read("up.csv").contains("da,"));
}
