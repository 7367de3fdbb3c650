//! Classes that no LMS has named.

use super::*;

#[test]
fn folders_archives_and_single_files_are_submissions() {
    let class = folder(&[
        ("ada.q/sum.c", b"a".to_vec()),
        ("bo.tar.gz", gzip(&tar(&[("sum.c", "b")]))),
        ("cy.c", b"c".to_vec()),
        ("di.rar", b"Rar!\x1a\x07".to_vec()),
        ("sum.c", b"starter".to_vec()),
        ("roster.csv", Vec::new()),
        (".DS_Store", Vec::new()),
    ]);
    fs::create_dir(class.path().join("ed")).unwrap();
    std::os::unix::fs::symlink("ada.q", class.path().join("fi")).unwrap();
    let class = open(class.path(), "sum.c").unwrap();
    let summary = summary(&class, "sum.c");
    assert_eq!(summary[..3], ["ada.q: sum.c=a", "bo: sum.c=b", "cy: sum.c=c"]);
    assert!(
        summary[3].starts_with("di! ") && summary[4] == "ed: " && summary[5].starts_with("fi! ")
    );
    assert_eq!(
        (class.source, ignored(&class)),
        ("folder", vec![".DS_Store", "roster.csv", "sum.c"])
    );
}

#[test]
fn ids_never_collide() {
    let work = [("sum.c", "w")];
    let class = zip(&[
        ("ada/sum.c", b"w".to_vec()),
        ("Ada/sum.c", b"w".to_vec()),
        ("ada-2/sum.c", b"w".to_vec()),
        ("ada.zip", zip(&work)),
        ("ada.tar", tar(&work)),
    ]);
    let class = open(&folder(&[("c.zip", class)]).path().join("c.zip"), "sum.c").unwrap();
    let ids: Vec<&str> = class.entries.iter().map(|entry| &*entry.id).collect();
    assert_eq!(ids, ["Ada", "ada-2", "ada-3", "ada.tar", "ada.zip"]);
}

#[test]
fn enclosing_folders_are_looked_through_but_a_class_of_one_is_not() {
    let three = [
        ("x/lab 1/cy.c", "c"),
        ("x/lab 1/ada/sum.c", "a"),
        ("x/lab 1/bo/deep/sum.c", "b"),
        ("x/notes.txt", ""),
    ];
    let archives = folder(&[("c.zip", zip(&three)), ("c.tgz", gzip(&tar(&three)))]);
    let on_disk = folder(&three);
    for path in [on_disk.path(), &archives.path().join("c.zip"), &archives.path().join("c.tgz")] {
        let class = open(path, "sum.c").unwrap();
        assert_eq!(summary(&class, "sum.c"), ["ada: sum.c=a", "bo: sum.c=b", "cy: sum.c=c"]);
        assert_eq!(ignored(&class), ["notes.txt"]);
    }
    for one in [
        &[("ada/lab/a.c", "a"), ("ada/old/a.c", "a")][..],
        &[("ada/one/a.c", "a"), ("ada/two/b.c", "b")],
        &[("ada/v1/a.c", "1"), ("ada/v2/a.c", "2")],
        &[("ada/A.c", "a"), ("ada/helper.c", "h")],
    ] {
        for required in ["a.c", "a.c b.c"] {
            let class = open(folder(one).path(), required).unwrap();
            assert_eq!(class.entries.iter().map(|entry| &*entry.id).collect::<Vec<_>>(), ["ada"]);
        }
    }
}

#[test]
fn an_unusable_class_says_why() {
    let error = |files: Files<&str>| open(folder(files).path(), "sum.c").err().unwrap().to_string();
    assert!(error(&[]).contains("it is empty"));
    assert!(error(&[("notes.txt", "")]).contains("only `notes.txt`"));
    assert!(error(&[("sum.c", ""), ("list.c", ""), ("data/in", "")]).contains("`labgrade test`"));
    assert!(error(&[("src/sum.c", ""), ("include/sum.h", "")]).contains("`labgrade test`"));
    let cut = folder(&[("c.zip", "PK\x03\x04")]);
    assert!(open(&cut.path().join("c.zip"), "sum.c").err().unwrap().message().contains("corrupt"));
}

#[test]
fn the_lab_and_the_results_are_never_taken_in() {
    let top =
        folder(&[("ada/sum.c", "a"), ("lab/solution/sum.c", "secret"), ("out/results.json", "")]);
    let exclude = [top.path().join("ada/../lab"), top.path().join("out")];
    let wanted = Wanted { required: &["sum.c".into()], exclude: &exclude, starter: None };
    let class = open_class(top.path(), &wanted, top.path()).unwrap();
    assert_eq!((class.entries.len(), ignored(&class)), (1, vec!["lab", "out"]));
    let load = |path: &Path| contents(&open_one(path).unwrap().load(&wanted).unwrap());
    assert_eq!(load(top.path()), ["sum.c=a"]);
    assert_eq!(load(&top.path().join("lab/solution")), ["sum.c=secret"]);
}

#[test]
fn entries_of_one_zip_load_from_many_threads() {
    use rayon::prelude::*;
    let ids: Vec<(String, String)> =
        (0..200).map(|n| (format!("{n}/sum.c"), n.to_string())).collect();
    let files: Vec<_> = ids.iter().map(|(path, id)| (&**path, id)).collect();
    let class = open(&folder(&[("c.zip", zip(&files))]).path().join("c.zip"), "sum.c").unwrap();
    assert_eq!(class.entries.len(), 200);
    class.entries.par_iter().for_each(|entry| {
        let submission = wanting("sum.c", |wanted| entry.load(wanted)).unwrap();
        assert_eq!(submission.files.get("sum.c"), Some(entry.id.as_bytes()));
    });
}
