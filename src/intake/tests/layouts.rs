//! Names, folders and encodings.

use proptest::prelude::*;

use super::*;

#[test]
fn a_tidy_submission_is_untouched_and_has_no_notes() {
    let files = [
        ("data/in-1.txt", "\u{feff}1\r\n"),
        ("list-1.h", ""),
        ("sum.c", "#include \"list-1.h\"\r\n"),
    ];
    let submission = load_folder(&files, "sum.c");
    assert_eq!(contents(&submission), files.map(|(path, content)| format!("{path}={content}")));
    assert!(submission.notes.is_empty() && submission.original_paths.is_empty());
}

#[test]
fn altered_names_are_taken_with_a_note() {
    let names = "Lab_2.C|lab_2-1.c|lab_2 (1).c|lab_2(3).c|lab_2.c.txt|lab_2.c.c|lab_2 - Copy.c|lab_2 2.c|\
        LAB_2-1 (2).C.TXT|lab_2.c-1.txt|lab2.c|lab-2.c|lab_2-0a1b2c3d-0000-4000-8000-0a1b2c3d4e5f.c";
    for name in names.split('|') {
        let submission = load_folder(&[(name, "work"), ("helper.c", "help")], "lab_2.c");
        assert_eq!(contents(&submission), ["helper.c=help", "lab_2.c=work"], "{name}");
        assert_eq!(submission.notes, [format!("took `{name}` as `lab_2.c`")]);
        assert_eq!(submission.original_paths[Path::new("lab_2.c")], Path::new(name));
    }
}

#[test]
fn other_files_are_not_mistaken_for_a_required_one() {
    let files = [("lab3.c", "a"), ("test_lab2.c", "b"), ("lab2.h", "c"), ("lab2.txt", "d")];
    assert_eq!(
        load_folder(&files, "lab2.c").missing["lab2.c"],
        "`lab2.c` is missing; found `lab2.h`, `lab3.c`, `test_lab2.c`, `lab2.txt`"
    );
    let submission = load_folder(&[("part-1-1.c", "one")], "part.c part-1.c part-2.c");
    assert!(submission.files.get("part.c").is_none() && submission.files.get("part-2.c").is_none());
    let submission = load_folder(&[("part-1.c", "one")], "part.c part-1.c");
    assert_eq!(contents(&submission), ["part-1.c=one"]);
}

#[test]
fn the_only_source_is_taken_whatever_its_name() {
    let submission = load_folder(&[("hw.c", "work"), ("README", "read")], "sum.c README.md");
    assert_eq!(contents(&submission), ["README.md=read", "sum.c=work"]);
    assert_noted(&submission, "only file of its kind");
    assert_eq!(load_folder(&[("hw.c", "work")], "a.c b.c").missing.len(), 2);
    assert_eq!(load_folder(&[("hw.py", "work")], "a.c").missing.len(), 1);
}

#[test]
fn two_real_candidates_are_both_named() {
    for pair in [["sum-1.c", "sum (2).c"], ["a/sum.c", "b/sum.c"], ["Sum.c", "v1/sum.c"]] {
        let submission = load_folder(&[(pair[0], "one"), (pair[1], "two")], "sum.c");
        assert!(pair.iter().all(|name| submission.missing["sum.c"].contains(name)));
        assert_eq!(submission.files.get("sum.c"), None);
        let same = load_folder(&[(pair[0], "one"), (pair[1], "one")], "sum.c");
        assert_eq!(contents(&same), ["sum.c=one"]);
    }
}

#[test]
fn the_work_wins_over_its_backups() {
    for (work, other) in [
        ("sum.c", "sum (1).c"),
        ("sum.c", "v1/sum.c"),
        ("Sum.c", "backup/sum.c"),
        ("my lab/final/sum.c", "starter code/sum.c"),
        ("src/sum.c", "v1/sum.c"),
    ] {
        let submission = load_folder(&[(work, "shared\nwork"), (other, "shared\nstub")], "sum.c");
        assert_eq!(contents(&submission), ["sum.c=shared\nwork"], "{work}");
        assert_noted(&submission, &format!("rather than `{other}`"));
    }
    let empty = load_folder(&[("sum.c", ""), ("sum.c.txt", "work")], "sum.c");
    assert_eq!(contents(&empty), ["sum.c=work"]);
}

#[test]
fn a_backups_helpers_go_but_an_unrelated_namesake_stays() {
    let files = [
        ("main.c", "the work"),
        ("old/main.c", "older"),
        ("old/list.c", "older list"),
        ("tests/main.c", "a test runner"),
    ];
    let submission = load_folder(&files, "main.c");
    assert_eq!(contents(&submission), ["main.c=the work", "tests/main.c=a test runner"]);
    let package = [("main.py", "same"), ("pkg/main.py", "same")];
    assert_eq!(load_folder(&package, "main.py").files.0.len(), 2);
}

#[test]
fn the_folder_with_most_of_the_lab_is_found_in_a_whole_course() {
    let files = [
        ("README.md", "course"),
        ("notes.pdf", "notes"),
        ("hw4/main.c", "four"),
        ("hw5/README.md", "five"),
        ("hw5/list.c", "list"),
        ("hw5/main.c", "main"),
    ];
    let work = [
        "README.md=five",
        "_enclosing/README.md=course",
        "list.c=list",
        "main.c=main",
        "notes.pdf=notes",
    ];
    assert_eq!(contents(&load_folder(&files, "main.c list.c README.md")), work);
    assert_eq!(contents(&load_folder(&files, "main.c list.c")), work);
}

#[test]
fn sources_and_headers_come_together_and_includes_follow() {
    let files = [
        (
            "my lab/src/main.c",
            "#include \"../include/list.h\"\n#include \"util.h\"\n#include \"x.h\"",
        ),
        ("my lab/src/util.c", "# include \"..\\..\\common\\Log.h\""),
        ("my lab/include/list.h", "list"),
        ("my lab/include/util.h", "util"),
        ("common/Log.h", "log"),
        ("Read me.txt", "read"),
    ];
    assert_eq!(
        contents(&load_folder(&files, "main.c")),
        [
            "Read me.txt=read",
            "common/Log.h=log",
            "list.h=list",
            "main.c=#include \"list.h\"\n#include \"util.h\"\n#include \"x.h\"",
            "util.c=# include \"common/Log.h\"",
            "util.h=util"
        ]
    );
}

#[test]
fn a_library_beside_or_above_the_work_comes_along() {
    let files = [
        ("Source Files/main.c", "#include \"log.h\""),
        ("my utils/log.h", "h"),
        ("my utils/log.c", "c"),
        ("my utils/demo.c", "unrelated"),
        ("list.h", "lh"),
        ("list.c", "lc"),
        ("scratch.c", "unrelated"),
    ];
    let submission = load_folder(&files, "main.c");
    let expected = ["list.c=lc", "list.h=lh", "log.c=c", "log.h=h", "main.c=#include \"log.h\""];
    assert_eq!(contents(&submission), expected);
    assert_noted(&submission, "other folders: `my utils/demo.c`, `scratch.c`");
}

#[test]
fn required_files_in_several_folders_keep_their_own_helpers() {
    let files = [
        ("a/a.c", "#include \"own.h\"\n#include \"both.h\""),
        ("a/both.h", "both"),
        ("a/own.h", "of a"),
        ("b/b.c", "#include \"own.h\"\n#include \"both.h\""),
        ("b/both.h", "both"),
        ("b/own.h", "of b"),
    ];
    let submission = load_folder(&files, "a.c b.c both.h");
    assert_eq!(submission.files.get("b.c").unwrap(), b"#include \"b/own.h\"\n#include \"both.h\"");
    assert_eq!(submission.files.get("b/own.h").unwrap(), b"of b");
    assert_eq!(submission.files.get("own.h").unwrap(), b"of a");
}

#[test]
fn required_paths_may_have_folders() {
    let flat = load_folder(&[("main.py", "m"), ("util.py", "u"), ("in.txt", "i")], "src/main.py");
    assert_eq!(contents(&flat), ["in.txt=i", "src/main.py=m", "src/util.py=u"]);
    let deep = load_folder(&[("x/a/mod.rs", "a"), ("x/B/mod.rs", "b")], "a/mod.rs b/mod.rs");
    assert_eq!(contents(&deep), ["a/mod.rs=a", "b/mod.rs=b"]);
}

#[test]
fn a_required_makefile_still_finds_its_sources() {
    let submission = load_folder(&[("Makefile", "m"), ("src/a.c", "a")], "Makefile a.c");
    assert_eq!(contents(&submission), ["Makefile=m", "a.c=a", "src/a.c=a"]);
}

#[test]
fn includes_survive_letter_case_and_numbered_helpers() {
    let files = [
        ("Main.c", "#include \"LIST.h\"\n#include \"x.h\""),
        ("list.h", "l"),
        ("x-1.h", "x"),
        ("y-1.c", ""),
    ];
    assert_eq!(
        contents(&load_folder(&files, "main.c")),
        ["list.h=l", "main.c=#include \"list.h\"\n#include \"x.h\"", "x.h=x", "y-1.c="]
    );
}

#[test]
fn text_is_mended_only_where_it_would_break_the_build() {
    let utf16: Vec<u8> = "\u{feff}é\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let files: [(&str, &[u8]); 6] = [
        ("a.c", &utf16),
        ("b.h", b"\xef\xbb\xbfb"),
        ("c.c", b"caf\xe9"),
        ("data.txt", &utf16),
        ("makefile", b"all:\r\n\tcc\r\n"),
        ("run", b"#!/bin/sh\r\n"),
    ];
    let submission = load_folder(&files, "a.c c.c");
    let mended: [&[u8]; 6] =
        ["é\r\n".as_bytes(), b"b", b"caf\xe9", &utf16, b"all:\n\tcc\n", b"#!/bin/sh\n"];
    for ((path, _), mended) in files.iter().zip(mended) {
        assert_eq!(submission.files.get(path), Some(mended), "{path}");
    }
    assert_eq!(submission.notes.len(), 3);
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn any_layout_can_be_written_and_accounts_for_each_required_file(
        paths in prop::collection::vec(
            r"((src|include|old|a\.c|x y|\.\.)/){0,3}(a|A|b|a-1|b \(1\)|README|src)(\.c|\.h|\.c\.txt|)",
            0..12,
        ),
        required in prop::sample::select(vec!["a.c", "a.c b.c a.h", "src/a.c README", "src/b.c a.c", ""]),
    ) {
        let files: Vec<_> = paths.iter().map(|path| (&**path, path)).collect();
        let archive = tar(&[&files[..], &[("z", &"z".to_owned())]].concat());
        let submission = load_file("s.tar", &archive, required).unwrap();
        submission.files.write_to(tempfile::tempdir().unwrap().path()).unwrap();
        for name in required.split_whitespace() {
            prop_assert_eq!(submission.files.get(name).is_none(), submission.missing.contains_key(name));
        }
        for (path, file) in &submission.files.0 {
            prop_assert_eq!(names::resolved(path), Some(path.clone()));
            let original = submission.original_paths.get(path).unwrap_or(path);
            prop_assert_eq!(archive::confined(&file.content), Some(original.clone()));
        }
    }
}
