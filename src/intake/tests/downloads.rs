//! The names that each service gives its files. All names and ids here are made up.

use super::*;

/// Checks that the download reads alike zipped, unpacked, enclosed, and beside its own zip.
#[track_caller]
fn download(source: &str, files: Files<&str>, expected: &[&str]) -> Class {
    let paths: Vec<String> = files.iter().map(|(path, _)| format!("all/{path}")).collect();
    let mut enclosed: Vec<(&str, Vec<u8>)> = paths
        .iter()
        .zip(files)
        .map(|(path, (_, content))| (&**path, content.as_bytes().into()))
        .collect();
    let zipped = folder(&[("only/enclosed.zip", zip(&enclosed)), ("flat.zip", zip(files))]);
    enclosed.push(("all.zip", zip(files)));
    let unpacked = folder(&enclosed);
    let [top, zips] = [unpacked.path(), zipped.path()];
    let classes =
        [top.to_owned(), top.join("all"), zips.join("only"), zips.join("flat.zip")].map(|path| {
            let class = open(&path, "sum.c").unwrap();
            assert_eq!(class.source, source);
            assert_eq!(summary(&class, "sum.c"), expected);
            class
        });
    classes.into_iter().last().unwrap()
}

fn local(time: &str) -> Option<Submitted> {
    Some(Submitted::Local(time.parse().unwrap()))
}

#[test]
fn canvas() {
    let files = [
        ("quillada_4101_90210_sum-1.c", "a"),
        ("quillada_4101_90211_list-2.h", "l"),
        ("quillada_4101_90212_1_2_notes.txt", "n"),
        ("ödegårdbo_LATE_4102_90213_sum.c", "b"),
        ("team_7_4103_90214_sum.c", "c"),
        ("quill--di-late_4104_90215_sum.c", "d"),
        ("noed_4105_text.html", "e"),
        ("LATE_anon_x7Kq2_90216_sum.c", "f"),
        ("notes.txt", ""),
    ];
    let expected = [
        "4101: 1_2_notes.txt=n list.h=l sum.c=a",
        "4102: sum.c=b",
        "4103: sum.c=c",
        "4104: sum.c=d",
        "4105: text.html=e",
        "x7Kq2: sum.c=f",
    ];
    let class = download("canvas", &files, &expected);
    let late = class.entries.iter().map(|entry| entry.submitted == Some(Submitted::MarkedLate));
    assert_eq!(late.collect::<Vec<_>>(), [false, true, false, true, false, true]);
    assert_eq!(class.entries[1].students[0].name.as_deref(), Some("ödegårdbo"));
    assert_eq!(ignored(&class), ["notes.txt"]);
}

#[test]
fn names_that_only_resemble_canvas_stay_a_plain_class() {
    for names in [
        ["lab_1_2_ada.c", "lab_1_2_bo.c"],
        ["ada_2026_10_12.c", "bo_2026_11_12.c"],
        ["ada_12_34_x.c", "bo.c"],
    ] {
        let class = open(folder(&names.map(|name| (name, "w"))).path(), "sum.c").unwrap();
        assert_eq!((class.source, class.entries.len()), ("folder", 2));
    }
}

#[test]
fn moodle() {
    let files = [
        ("Ada Quill_5501_assignsubmission_file/src/sum.c", "a"),
        ("Ada Quill_5501_assignsubmission_onlinetext/onlinetext.html", "t"),
        ("Team 7-Bo Ek_5502_assignsubmission_file_/sum.c", "b"),
        ("Participant_5503_assignsubmission_file_sum.c", "c"),
        ("Participant_5503_assignsubmission_file_my_list.h", "l"),
        ("Default team_assignsubmission_file/sum.c", "d"),
    ];
    let expected = [
        "5501: onlinetext.html=t sum.c=a",
        "5502: sum.c=b",
        "5503: my_list.h=l sum.c=c",
        "Default team: sum.c=d",
    ];
    let class = download("moodle", &files, &expected);
    assert_eq!(class.entries[0].students[0].name.as_deref(), Some("Ada Quill"));
    assert_eq!(class.entries[3].students[0].lms_id, None);
}

#[test]
fn blackboard() {
    let receipt = "Nom : Ada Quill (a_quill)\r\n\r\nFichiers :\r\n\tNom d'origine : my list.h\r\n\
        \tNom : Lab_1_a_quill_attempt_2026-03-02-14-05-09_my20list.h\r\n";
    let files = [
        ("Lab_1_a_quill_attempt_2026-03-01-23-00-00_sum.c", "first"),
        ("Lab_1_a_quill_attempt_2026-03-02-14-05-09_sum.c", "a"),
        ("Lab_1_a_quill_attempt_2026-03-02-14-05-09_my20list.h", "l"),
        ("Lab_1_a_quill_attempt_2026-03-02-14-05-09.txt", receipt),
        ("Lab_1_a_quill_attempt_2026-03-03-09-00-00.txt", "only a comment"),
        ("Lab_1_bo_ek_attempt_2026-03-02-10-00-00_sum.c", "b"),
        ("Lab_1_cy_attempt_2026-03-02-10-00-00.txt", ""),
    ];
    let class =
        download("blackboard", &files, &["a_quill: my list.h=l sum.c=a", "bo_ek: sum.c=b", "cy: "]);
    assert_eq!(class.entries[0].submitted, local("2026-03-02T14:05:09"));
    assert_eq!(class.entries[0].students[0].name.as_deref(), Some("Ada Quill"));
    assert_eq!(ignored(&class), [files[0].0, files[4].0]);
}

#[test]
fn brightspace() {
    let files = [
        ("70011-88200 - Ada Quill-Ek - Mar 2, 2026 905 PM/sum.c", "first"),
        ("70011-88200 - Ada Quill-Ek - Mar 2, 2026 1205 AM/sum.c", "earlier"),
        ("70011-88200 - Ada Quill-Ek - Mar 2, 2026 1105 PM/sum.c", "a"),
        ("70012-88200 - Bo - 3 March, 2026 1230 PM - sum - Copy.c", "b"),
        ("70013-88200 - Cy - 2 mars 2026 1000/sum.c", "c"),
        ("70014-88200 - Di - 2 mars 2026 1000/sum.c", "d"),
        ("70014-88200 - Di - 2 avril 2026 1000/sum.c", "e"),
        ("index.html", ""),
    ];
    let unclear = "70014! it is not clear which attempt is the latest: `2 avril 2026 1000`, \
        `2 mars 2026 1000`; remove all but that one";
    let class = download(
        "brightspace",
        &files,
        &["70011: sum.c=a", "70012: sum.c=b", "70013: sum.c=c", unclear],
    );
    let times: Vec<_> = class.entries.iter().map(|entry| entry.submitted.clone()).collect();
    assert_eq!(times, [local("2026-03-02T23:05"), local("2026-03-03T12:30"), None, None]);
    assert_eq!(class.entries[0].students[0].name.as_deref(), Some("Ada Quill-Ek"));
}

#[test]
fn gradescope() {
    let metadata = "---
submission_1:
  :submitters:
  - :name: Ada Quill
    :sid: 007
    :email: ada@example.edu
  - :name: 'Bo: Ek'
    :sid:
    :email: bo@example.edu
  :created_at: &1 2026-03-02 14:05:09.123456000 -08:00
  :results:
    tests:
    - name: not a student
      output: !binary |-
        /w==
  :history:
  - :created_at: 2026-03-01 10:00:00.000000000 Z
    :submitters:
    - :name: Cy
submission_2:
  :submitters:
  - :sid: '12'
  :created_at: *1
";
    let files = [
        ("submission_metadata.yml", metadata),
        ("submission_1/sum.c", "a"),
        ("submission_3/sum.c", "c"),
    ];
    let absent = "12! `submission_metadata.yml` lists `submission_2`, which is not in the download";
    let class = download(
        "gradescope",
        &files,
        &["007+bo@example.edu: sum.c=a", absent, "submission_3: sum.c=c"],
    );
    let names: Vec<_> = class.entries[0].students.iter().map(|one| one.name.as_deref()).collect();
    assert_eq!(names, [Some("Ada Quill"), Some("Bo: Ek")]);
    let at = Some(Submitted::At("2026-03-02T22:05:09.123456Z".parse().unwrap()));
    assert_eq!([&class.entries[0].submitted, &class.entries[1].submitted], [&at, &at]);

    let broken = folder(&[("submission_metadata.yml", "a: [\n"), ("submission_1/sum.c", "a")]);
    assert!(
        open(broken.path(), "sum.c").err().unwrap().message().contains("submission_metadata.yml")
    );
}
