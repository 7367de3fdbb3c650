//! A messy download of each service, built here with made-up students, and graded.

use std::io::{Cursor, Write};

use serde_json::{Value, json};

use crate::grading::{SUM, SUM_SPEC};
use crate::support::{Project, c_main, named};

/// Files by their paths in an archive or a folder.
pub type Files = Vec<(String, Vec<u8>)>;

pub fn file(path: impl Into<String>, content: impl Into<Vec<u8>>) -> (String, Vec<u8>) {
    (path.into(), content.into())
}

pub fn zip(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in files {
        zip.start_file(path, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(content).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

pub fn tar_gz(files: &[(String, Vec<u8>)]) -> Vec<u8> {
    let gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    let mut tar = tar::Builder::new(gzip);
    for (path, content) in files {
        let mut header = tar::Header::new_gnu();
        header.set_size(content.len() as u64);
        header.set_mode(0o644);
        tar.append_data(&mut header, path, &content[..]).unwrap();
    }
    tar.into_inner().unwrap().finish().unwrap()
}

/// One class of the lab `Project::with_c_lab(SUM_SPEC, SUM)`, as one service hands it out.
///
/// | student | hands in | score of 60 |
/// |---|---|---|
/// | Ada Quill | a right `main.c` and its header, after a wrong attempt where the service keeps those | 60 |
/// | Bo Ödegård | a Mac's zip of a folder with a half-right `Main.c`, a day after the others | 30 |
/// | Cy Marsh | only a read-me | 0 |
/// | Di Stone | a zip that was cut short | unknown |
pub struct Download {
    /// As `export --to` names it.
    pub service: &'static str,
    /// The submissions' ids, in the order of the table.
    pub ids: [&'static str; 4],
    pub files: Files,
}

impl Download {
    pub fn all() -> [Self; 5] {
        [
            Self::canvas(),
            Self::moodle(),
            Self::blackboard(),
            Self::brightspace(),
            Self::gradescope(),
        ]
    }

    pub fn canvas() -> Self {
        let [ada, bo, cy, di] = work();
        let files = vec![
            file("quillada_4101_90210_main-1.c", ada[0].1.clone()),
            file("quillada_4101_90211_add-1.h", ada[1].1.clone()),
            file("ödegårdbo_LATE_4102_90215_lab 1.zip", bo[0].1.clone()),
            file("marshcy_4103_90212_README.txt", cy[0].1.clone()),
            file("stonedi_4104_90213_lab.zip", di[0].1.clone()),
        ];
        Self::new("canvas", ["4101", "4102", "4103", "4104"], files)
    }

    pub fn moodle() -> Self {
        let mut files = prefixed([
            "Ada Quill_5501_assignsubmission_file/",
            "Bo Ödegård_5502_assignsubmission_file_/",
            "Cy Marsh_5503_assignsubmission_file_",
            "Di Stone_5504_assignsubmission_file/",
        ]);
        files.push(file(
            "Ada Quill_5501_assignsubmission_onlinetext/onlinetext.html",
            "<p>Done</p>",
        ));
        Self::new("moodle", ["5501", "5502", "5503", "5504"], files)
    }

    pub fn blackboard() -> Self {
        let attempts = [
            ("Ada Quill", "aquill", "02-14-05-09"),
            ("Bo Ödegård", "b_odegard", "03-14-05-09"),
            ("Cy Marsh", "cmarsh", "02-10-00-00"),
            ("Di Stone", "dstone", "02-11-00-00"),
        ];
        let mut files = vec![file("Lab 1_aquill_attempt_2026-03-01-23-00-00_main.c", c_main(""))];
        for ((name, username, time), work) in attempts.into_iter().zip(work()) {
            let prefix = format!("Lab 1_{username}_attempt_2026-03-{time}");
            let mut receipt =
                format!("Name: {name} ({username})\r\nAssignment: Lab 1\r\n\r\nFiles:\r\n");
            for (original, content) in work {
                let stored = format!("{prefix}_{}", original.replace(' ', "20"));
                receipt +=
                    &format!("\tOriginal filename: {original}\r\n\tFilename: {stored}\r\n\r\n");
                files.push(file(stored, content));
            }
            files.push(file(format!("{prefix}.txt"), receipt));
        }
        Self::new("blackboard", attempts.map(|(_, username, _)| username), files)
    }

    pub fn brightspace() -> Self {
        let mut files = prefixed([
            "70011-88200 - Ada Quill - Mar 2, 2026 205 PM/",
            "70012-88200 - Bo Ödegård - Mar 3, 2026 205 PM/",
            "70013-88200 - Cy Marsh - Mar 2, 2026 1000 AM - ",
            "70014-88200 - Di Stone - Mar 2, 2026 1100 AM/",
        ]);
        files.push(file("70011-88200 - Ada Quill - Mar 2, 2026 905 AM/main.c", c_main("")));
        files.push(file("index.html", "<html></html>"));
        Self::new("brightspace", ["70011", "70012", "70013", "70014"], files)
    }

    pub fn gradescope() -> Self {
        let ids = ["0700111", "0700112", "0700113", "0700114"];
        let students = [
            ("Ada Quill", "aquill", 2),
            ("Bo Ödegård", "b_odegard", 3),
            ("Cy Marsh", "cmarsh", 2),
            ("Di Stone", "dstone", 2),
        ];
        let mut metadata = "---\n".to_owned();
        for (index, ((name, login, day), sid)) in students.into_iter().zip(ids).enumerate() {
            metadata += &format!(
                "submission_{index}:\n  :submitters:\n  - :name: {name}\n    :sid: '{sid}'\n    \
                 :email: {login}@example.edu\n  :created_at: 2026-03-0{day} 14:05:09.000000000 -08:00\n  \
                 :score: 0.0\n  :history: []\n"
            );
        }
        let mut files =
            prefixed([0, 1, 2, 3].map(|n| format!("assignment_9_export/submission_{n}/")));
        files.push(file("assignment_9_export/submission_metadata.yml", metadata));
        Self::new("gradescope", ids, files)
    }

    /// Adds what an instructor's own machine leaves in a download.
    fn new(service: &'static str, ids: [&'static str; 4], mut files: Files) -> Self {
        files.extend([file(".DS_Store", [0]), file("my notes.txt", "grade by Friday")]);
        Self { service, ids, files }
    }

    /// Writes it as `download.zip` and grades it into `out`.
    #[track_caller]
    pub fn grade(&self, project: &Project) -> Value {
        project.write("download.zip", zip(&self.files));
        project.run(&["grade", "lab", "download.zip", "--out", "out"]).exits(0);
        project.results()
    }
}

/// What each student hands in, before a service names it.
fn work() -> [Files; 4] {
    let bo = zip(&[
        file("lab 1/Main.c", c_main(r#"puts("3");"#).replace('\n', "\r\n")),
        file("lab 1/main", b"\x7fELF"),
        file("__MACOSX/lab 1/._Main.c", [0, 5, 22, 7]),
    ]);
    [
        vec![file("main.c", c_main("#include \"add.h\"")), file("add.h", SUM)],
        vec![file("lab 1.zip", bo.clone())],
        vec![file("README.txt", "I ran out of time.")],
        vec![file("lab.zip", &bo[..bo.len() / 2])],
    ]
}

fn prefixed(prefixes: [impl AsRef<str>; 4]) -> Files {
    let students = prefixes.iter().map(AsRef::as_ref).zip(work());
    students
        .flat_map(|(prefix, work)| {
            work.into_iter().map(move |(name, content)| file(format!("{prefix}{name}"), content))
        })
        .collect()
}

#[test]
fn each_service_is_recognised_and_every_entry_accounted_for() {
    let times = [
        json!("marked_late"),
        Value::Null,
        json!({ "local": "2026-03-03T14:05:09" }),
        json!({ "local": "2026-03-03T14:05:00" }),
        json!({ "at": "2026-03-03T22:05:09Z" }),
    ];
    for (download, time) in Download::all().into_iter().zip(times) {
        let results = download.grade(&Project::with_c_lab(SUM_SPEC, SUM));
        assert_eq!(results["source"], download.service);
        assert_eq!(results["submissions"].as_array().unwrap().len(), 4);
        let [ada, bo, cy, di] = download.ids.map(|id| named(&results["submissions"], id));
        assert_eq!(
            json!([ada["score"], bo["score"], cy["score"], di["score"]]),
            json!([60, 30, 0, null])
        );
        assert!(bo["notes"].to_string().contains("Main.c` as `main.c`"), "{bo:#}");
        assert!(bo["students"][0]["name"].as_str().unwrap().contains("degård"));
        assert_eq!(bo["submitted"], time);
        assert!(di["unreadable"].as_str().unwrap().contains("`lab.zip` is corrupt"));
        named(&results["ignored"], "my notes.txt");
    }
}

#[test]
fn a_flagged_archive_is_graded_once_it_is_repaired_in_the_unpacked_download() {
    let project = Project::with_c_lab(SUM_SPEC, SUM);
    let download = Download::canvas();
    let zipped = download.grade(&project);
    for (path, content) in download.files.iter().filter(|(path, _)| !path.starts_with("stonedi")) {
        project.write(format!("class/submissions/{path}"), content);
    }
    project.write("class/submissions/stonedi_4104_90213_lab/main.c", c_main(SUM));
    let unpacked = project.grade();
    assert_eq!(named(&unpacked["submissions"], "4104")["score"], 60);
    for id in &download.ids[..3] {
        assert_eq!(named(&unpacked["submissions"], id), named(&zipped["submissions"], id));
    }
}
