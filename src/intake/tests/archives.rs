//! Archives, links, junk and limits.

use std::os::unix::fs::symlink;

use proptest::prelude::*;
use tar::EntryType::{Fifo, Link, Regular, Symlink};

use super::*;

const WORK: [(&str, &str); 3] =
    [("lab 1/sum.c", "work"), ("__MACOSX/lab 1/._sum.c", "fork"), ("lab 1/._sum.c", "fork")];

fn cause(name: &str, content: &[u8]) -> String {
    load_file(name, content, "sum.c").unwrap_err().cause
}

fn replace(bytes: &mut [u8], old: &[u8], new: &[u8]) {
    while let Some(at) = bytes.windows(old.len()).position(|window| window == old) {
        bytes[at..at + new.len()].copy_from_slice(new);
    }
}

/// A zip whose directory states `size` for its first file.
fn zip_stating(name: &str, size: u32) -> Vec<u8> {
    let mut zip = zip(&[(name, "x".repeat(2000))]);
    let directory = zip.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
    zip[directory + 24..directory + 28].copy_from_slice(&size.to_le_bytes());
    zip
}

#[test]
fn the_content_decides_the_format() {
    for (name, archive) in [
        ("a.zip", zip(&WORK)),
        ("a.tar", gzip(&tar(&WORK))),
        ("a.tgz", tar(&WORK)),
        ("a.rar", zip(&WORK)),
        ("a", zip(&WORK)),
        ("sum.c", tar(&WORK)),
        ("sum.c.gz", gzip(b"work")),
        ("a.tar.gz", gzip(&gzip(&tar(&WORK)))),
        ("a.zip", zip(&[("in/b.tar.gz", gzip(&tar(&[("c.zip", zip(&WORK))])))])),
        ("a.zip", zip(&[("lab\\src\\", ""), ("lab\\src\\sum.c", "work")])),
        ("a.zip", zip(&[("lab", ""), ("lab/sum.c", "work")])),
        ("a.tar", tar(&[("./sum.c", "older"), ("sum.c", "work")])),
    ] {
        assert_eq!(
            contents(&load_file(name, &archive, "sum.c").unwrap()),
            ["sum.c=work"],
            "{name}"
        );
    }
}

#[test]
fn an_archive_beside_the_work_stays_closed() {
    let files = [("lab/sum.c", b"work".to_vec()), ("lab.zip", zip(&WORK)), ("x.rar", vec![1])];
    let submission = load_folder(&files, "sum.c");
    assert_eq!(submission.files.get("lab.zip"), Some(&*files[1].1));
    assert_noted(&submission, "did not open `lab.zip`, `x.rar`");
    let starter = [("starter/sum.c", b"stub".to_vec()), ("lab.zip", zip(&WORK))];
    assert_eq!(contents(&load_folder(&starter, "sum.c")), ["sum.c=work"]);
}

#[test]
fn names_need_not_be_utf8() {
    let mut archive = zip(&[("cafX/sum.c", "work")]);
    replace(&mut archive, b"cafX", b"caf\x82");
    assert_noted(&load_file("a.zip", &archive, "sum.c").unwrap(), "`café`");
    let archive = tar_of(&[(b"caf\xe9\x1b/sum.c", Regular, b"work")]);
    assert_noted(&load_file("a.tar", &archive, "sum.c").unwrap(), r"`caf\xe9\u{1b}`");
}

#[test]
fn what_cannot_be_opened_says_why() {
    let (whole, packed) = (zip(&WORK), gzip(&tar(&WORK)));
    let mut locked = whole.clone();
    let directory = locked.windows(4).position(|window| window == b"PK\x01\x02").unwrap();
    locked[directory + 8] |= 1;
    let mut altered = whole.clone();
    altered[directory + 16] ^= 1;
    for (name, content, words) in [
        ("a.zip", &whole[..whole.len() / 2], "`a.zip` is corrupt"),
        ("a.tgz", &packed[..packed.len() - 9], "`a.tgz` is corrupt"),
        ("a.tar", &tar(&WORK)[..514], "`a.tar` is corrupt"),
        ("a.zip", b"int main;", "no archive at all"),
        ("a.zip", b"", "is an empty file"),
        ("a.zip", &locked, "password"),
        ("a.zip", &altered, "`lab 1/sum.c` cannot be read"),
        ("a.zip", b"Rar!\x1a\x07\x00", "RAR format"),
        ("a.7z", b"7z\xbc\xaf\x27\x1c", "7z format"),
        ("a.zip", &zip(&[("in.7z", b"7z\xbc\xaf\x27\x1c")]), "`in.7z` is in the 7z format"),
    ] {
        assert!(cause(name, content).contains(words), "{}", cause(name, content));
    }
}

#[test]
fn paths_and_links_in_an_archive_stay_inside() {
    let outside = folder(&[("secret.h", "secret")]);
    let secret = outside.path().join("secret.h");
    let archive = tar_of(&[
        (b"/sum.c", Regular, b"work"),
        (b"../../up.h", Regular, b"up"),
        (b"out.h", Symlink, secret.as_os_str().as_encoded_bytes()),
        (b"hard.h", Link, b"../secret.h"),
        (b"d/soft.h", Symlink, b"../_above/_above/up.h"),
        (b"d/hard.h", Link, b"_above/_above/up.h"),
        (b"loop", Symlink, b"loop"),
        (b"pipe", Fifo, b""),
    ]);
    let submission = load_file("a.tar", &archive, "sum.c").unwrap();
    assert_eq!(
        contents(&submission),
        ["_above/_above/up.h=up", "d/hard.h=up", "d/soft.h=up", "sum.c=work"]
    );
    assert_noted(&submission, "no file of the submission: `hard.h`, `loop`, `out.h`");
    assert_noted(&submission, "as a folder named `_above`");
}

#[test]
fn links_and_special_files_on_disk_are_not_opened() {
    let class = folder(&[("ada/real.txt", "inside"), ("bo/sum.c", "secret")]);
    let ada = class.path().join("ada");
    symlink("../bo/sum.c", ada.join("sum.c")).unwrap();
    symlink("../bo", ada.join("folder")).unwrap();
    symlink("real.txt", ada.join("alias.txt")).unwrap();
    assert!(std::process::Command::new("mkfifo").arg(ada.join("pipe")).status().unwrap().success());
    let submission = load(&ada, "sum.c").unwrap();
    assert_eq!(contents(&submission), ["alias.txt=inside", "real.txt=inside"]);
    assert!(submission.missing["sum.c"].contains("`sum.c` (a link), `pipe` (not a regular file)"));
    assert!(open_one(&ada.join("pipe")).is_err());
}

#[test]
fn compiled_files_and_tool_folders_are_left_out_at_any_size() {
    let mut windows = b"MZ".to_vec();
    windows.resize(60, 0);
    windows.extend(b"\x40\0\0\0PE\0\0");
    let files: [(&str, &[u8]); 11] = [
        ("sum.c", b"work"),
        ("model.obj", b"v 1"),
        ("target/own.txt", b"own"),
        ("sum", b"\x7fELF"),
        ("mac", b"\xcf\xfa\xed\xfe"),
        ("win", &windows),
        ("sum.o", b""),
        ("sum.h.gch", b"gpch"),
        (".git/objects/pack", b""),
        ("node_modules/a/sum.c", b""),
        ("target/debug/big", b""),
    ];
    let on_disk = folder(&files);
    for (path, _) in &files[3..] {
        let file = fs::File::options().append(true).open(on_disk.path().join(path)).unwrap();
        file.set_len(1 << 30).unwrap();
    }
    for loaded in [load(on_disk.path(), "sum.c"), load_file("a.zip", &zip(&files), "sum.c")] {
        let submission = loaded.unwrap();
        assert_eq!(contents(&submission), ["model.obj=v 1", "sum.c=work", "target/own.txt=own"]);
        assert_noted(&submission, "afresh: `mac`, `sum`, `sum.h.gch`, `sum.o`, `win`");
    }
    let overwritten = load_folder(&[("sum.c", b"\x7fELF")], "sum.c");
    assert!(overwritten.missing["sum.c"].contains("`sum.c` (compiled)"));
}

#[test]
fn each_limit_is_stated() {
    assert!(cause("a.zip", &zip_stating("zeros", 1 << 30)).contains("limit of 512 MiB"));
    assert!(cause("a.zip", &zip_stating("sum.c", 17 << 20)).contains("limit of 16 MiB"));
    assert!(cause("a.zip", &zip_stating("sum.c", 10)).contains("`sum.c` cannot be read"));
    let mut bomb = gzip(b"");
    bomb.resize(1 << 20, 0);
    bomb.extend((1u32 << 30).to_le_bytes());
    assert!(cause("a.tgz", &bomb).contains("limit of 512 MiB"));

    let names: Vec<String> = (0..=limits::KEPT_FILES).map(|n| n.to_string()).collect();
    let many: Vec<_> = names.iter().map(|name| (&**name, "")).collect();
    assert!(cause("a.tar", &tar(&many)).contains("limit of 5000 files"));
    let deep = format!("{}sum.c", "d/".repeat(33));
    assert!(cause("a.tar", &tar(&[(&deep, "")])).contains("limit of 32"));
    assert!(
        load(folder(&[(&deep, "")]).path(), "sum.c").unwrap_err().cause.contains("limit of 32")
    );
    let nested = (0..4).fold(zip(&WORK), |inner, _| zip(&[("a.zip", inner)]));
    assert!(cause("a.zip", &nested).contains("limit of 4"));

    let large = folder(&[("sum.c", "work")]);
    let add = |name: &str, size| {
        fs::File::create(large.path().join(name)).unwrap().set_len(size).unwrap()
    };
    add("film.mp4", limits::FILE_BYTES + 1);
    assert_noted(&load(large.path(), "sum.c").unwrap(), "limit of 16 MiB for one file: `film.mp4`");
    ["a", "b", "c", "d"].into_iter().for_each(|name| add(name, limits::FILE_BYTES));
    assert!(load(large.path(), "sum.c").unwrap_err().cause.contains("limit of 64 MiB"));
}

proptest! {
    #![proptest_config(crate::base::seeded())]

    #[test]
    fn a_damaged_archive_never_gives_altered_work(
        is_zip: bool,
        damage in prop::collection::vec(any::<(prop::sample::Index, u8)>(), 1..4),
    ) {
        let work = [("sum.c", "the whole work")];
        let mut archive = if is_zip { zip(&work) } else { gzip(&tar(&work)) };
        for (index, byte) in damage {
            *index.get_mut(&mut archive) = byte;
        }
        if let Ok(submission) = load_file("a.zip", &archive, "sum.c") {
            prop_assert!(submission.files.get("sum.c").is_none_or(|read| read == b"the whole work"));
        }
    }
}
