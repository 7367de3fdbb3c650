//! Submissions as students really hand them in.

use std::ffi::OsStr;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::{PermissionsExt, symlink};

use crate::downloads::{file, tar_gz, zip};
use crate::grading::{SUM, SUM_SPEC};
use crate::support::{C_LAB, Project, c_main, named, verdicts};

fn sum_lab() -> Project {
    Project::with_c_lab(SUM_SPEC, SUM)
}

/// Tests one submission, which must earn full marks, and looks for a note in its report.
#[track_caller]
fn passes_with_note(project: &Project, path: &str, note: &str) {
    project.run(&["test", "lab", path]).exits(0).says(note);
}

#[test]
fn work_is_found_in_any_archive() {
    let project = sum_lab();
    let work = [
        file("my lab/main.c", c_main(SUM)),
        file("my lab/._main.c", [0, 5, 22, 7]),
        file("__MACOSX/my lab/._main.c", [0, 5, 22, 7]),
    ];
    project.write("class/enclosed.zip", zip(&work));
    project.write("class/nested.zip", zip(&[file("inner.tar.gz", tar_gz(&work))]));
    project.write("class/gzip.tar", tar_gz(&work));
    passes_with_note(&project, "class/enclosed.zip", "found the work in `my lab`");
    passes_with_note(&project, "class/nested.zip", "found the work in `inner.tar.gz/my lab`");
    let results = project.grade();
    for id in ["enclosed", "nested", "gzip"] {
        assert_eq!(named(&results["submissions"], id)["score"], 60, "{id}");
    }
}

#[test]
fn a_misnamed_source_is_graded_with_a_note() {
    let project = sum_lab();
    for (index, name) in ["Main.C", "main-1.c", "main (1).c", "main.c.txt"].iter().enumerate() {
        project.write(format!("{index}/{name}"), c_main(SUM)).write(format!("{index}/other.c"), "");
        passes_with_note(&project, &index.to_string(), &format!("took `{name}` as `main.c`"));
    }
    project.write("homework.c", c_main(SUM));
    passes_with_note(&project, "homework.c", "only file of its kind");
}

#[test]
fn a_source_in_any_encoding_is_graded() {
    let project = sum_lab();
    let marked = format!("\u{feff}{}", c_main(SUM).replace('\n', "\r\n"));
    let utf16: Vec<u8> = marked.encode_utf16().flat_map(u16::to_le_bytes).collect();
    project.write("utf16/main.c", utf16).write("marked/main.c", marked);
    passes_with_note(&project, "utf16", "UTF-16");
    passes_with_note(&project, "marked", "byte order mark");
    let latin = [b"/* caf\xe9 */\n", c_main(SUM).as_bytes()].concat();
    project.write(OsStr::from_bytes(b"class/zo\xeb/caf\xe9/main.c"), latin);
    assert_eq!(named(&project.grade()["submissions"], r"zo\xeb")["score"], 60);
}

#[test]
fn two_real_candidates_are_both_named() {
    let project = sum_lab();
    project.write("class/ada/main-1.c", c_main(SUM)).write("class/ada/main (2).c", c_main(""));
    project.report("ada").exits(1).says("`main (2).c`, `main-1.c`").says("hand in only one");
    let results = project.student("bo", SUM).grade();
    assert!(results["submissions"][0]["attention"][0].as_str().unwrap().contains("`main-1.c`"));
}

#[test]
fn a_missing_file_costs_only_the_items_that_need_it() {
    let project = Project::new();
    let second = r#"
[program.other]
build = "gcc other.c -o other"

[[rubric]]
id = "other"
points = 40

[[rubric.test]]
name = "greets"
run = "other"
"#;
    let start = C_LAB.replace(r#"["main.c"]"#, r#"["main.c", "other.c"]"#);
    project.write("lab/lab.toml", format!("{start}{SUM_SPEC}{second}"));
    project.write("lab/solution/main.c", c_main(SUM));
    project.write("lab/solution/other.c", c_main(r#"puts("hi");"#)).record();
    project.student("ada", SUM).write("class/ada/notes.txt", "");
    let result = project.test("ada");
    assert_eq!(
        (verdicts(&result).as_str(), &result["score"]),
        ("passed passed missing_file", &60.into())
    );
    project.report("ada").says("`other.c` is missing; found `main.c`, `notes.txt`");
}

#[test]
fn sources_and_headers_in_their_own_folders_build() {
    let project = sum_lab();
    project.write("work/Lab 1/src/main.c", c_main("#include \"..\\include\\Add.h\""));
    project.write("work/Lab 1/include/add.h", SUM).write("work/starter/main.c", c_main(""));
    passes_with_note(&project, "work", "rather than `starter/main.c`");
}

#[test]
fn a_link_out_of_the_submission_is_not_followed() {
    let project = sum_lab();
    project.student("ada", SUM).student("cy", "#include \"add.h\"").write("add.h", SUM);
    fs::create_dir(project.path("class/bo")).unwrap();
    symlink("../ada/main.c", project.path("class/bo/main.c")).unwrap();
    symlink(project.path("lab/solution"), project.path("class/bo/solution")).unwrap();
    symlink(project.path("add.h"), project.path("class/cy/add.h")).unwrap();
    let results = project.grade();
    assert_eq!(verdicts(named(&results["submissions"], "bo")), "missing_file missing_file");
    assert_eq!(verdicts(named(&results["submissions"], "cy")), "build_failed build_failed");
    project.report("bo").says("`main.c` (a link)");
}

#[test]
fn a_stale_binary_is_not_trusted_and_the_original_is_untouched() {
    // Like a Makefile, this build keeps a program that is there already, and it deletes the source.
    let build = "test -e main || gcc main.c -o main; rm main.c";
    let project = sum_lab();
    project.edit("lab/lab.toml", "gcc main.c -o main", build);
    project.record();
    project.student("ada", SUM);
    let mut gcc = std::process::Command::new("gcc");
    gcc.args(["main.c", "-o", "main"]).current_dir(project.path("class/ada"));
    assert!(gcc.status().unwrap().success());
    project.student("ada", "");
    assert_eq!(verdicts(&project.test("ada")), "wrong_output wrong_output");
    assert_eq!(project.read("class/ada/main.c"), c_main(""));
    assert_ne!(
        fs::metadata(project.path("class/ada/main")).unwrap().permissions().mode() & 0o100,
        0
    );
}

#[test]
fn what_cannot_be_opened_is_flagged_and_the_rest_are_graded() {
    let project = sum_lab();
    let work = zip(&[file("main.c", c_main(SUM))]);
    project.student("ada", SUM).write("class/rar.rar", b"Rar!\x1a\x07\x00");
    project.write("class/deep.zip", (0..4).fold(work, |inner, _| zip(&[file("a.zip", inner)])));
    let results = project.grade();
    assert_eq!(named(&results["submissions"], "ada")["score"], 60);
    for (id, cause) in [("rar", "RAR format"), ("deep", "limit of 4")] {
        let flagged = named(&results["submissions"], id);
        assert!(flagged["score"].is_null() && flagged["unreadable"].to_string().contains(cause));
    }
    project.run(&["test", "lab", "class/rar.rar"]).exits(2).says("use a zip, tar or tar.gz file");
}

#[test]
fn a_class_that_is_none_is_refused() {
    let project = sum_lab();
    project.student("ada", SUM);
    fs::create_dir(project.path("empty")).unwrap();
    for (class, words) in
        [("class/ada", "`labgrade test`"), ("empty", "it is empty"), ("absent", "cannot read")]
    {
        project.run(&["grade", "lab", class, "--out", "out"]).exits(2).says(words);
    }
}

#[test]
fn the_reference_is_never_taken_for_a_students_work() {
    let project = sum_lab();
    project.write("notes.txt", "");
    project.run(&["test", "lab"]).exits(1).says("`main.c` is missing; found `notes.txt`");
}

#[test]
fn work_inside_its_own_python_environment_is_graded() {
    let project = Project::with_c_lab(
        "[[rubric]]\nid = 'a'\npoints = 5\n[[rubric.test]]\nrun = 'main'\n",
        "",
    );
    project.student("one/lab1", "").write("class/one/lab1/pyvenv.cfg", "home = /usr/bin\n");
    project.report("one").exits(0);
}
