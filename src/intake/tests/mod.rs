//! Builders for submissions, which the tests in the files beside this one share.

mod archives;
mod classes;
mod clones;
mod downloads;
mod layouts;

use std::fs;
use std::io::{Cursor, Write};

use tempfile::TempDir;

use super::*;
use crate::base::files;

type Files<'a, Content> = &'a [(&'a str, Content)];

fn folder(files: Files<impl AsRef<[u8]>>) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    for (path, content) in files {
        files::write(&folder.path().join(path), content.as_ref()).unwrap();
    }
    folder
}

fn zip(files: Files<impl AsRef<[u8]>>) -> Vec<u8> {
    let mut zip = zip::ZipWriter::new(Cursor::new(Vec::new()));
    for (path, content) in files {
        zip.start_file(*path, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(content.as_ref()).unwrap();
    }
    zip.finish().unwrap().into_inner()
}

/// Writes names and links as given, where the tar crate would refuse some.
fn tar_of(entries: &[(&[u8], tar::EntryType, &[u8])]) -> Vec<u8> {
    let mut tar = tar::Builder::new(Vec::new());
    for &(name, kind, content) in entries {
        let mut header = tar::Header::new_gnu();
        let is_link = kind.is_symlink() || kind.is_hard_link();
        let (target, content) = if is_link { (content, &[][..]) } else { (&[][..], content) };
        header.as_old_mut().name[..name.len()].copy_from_slice(name);
        header.as_old_mut().linkname[..target.len()].copy_from_slice(target);
        header.set_entry_type(kind);
        header.set_size(content.len() as u64);
        header.set_cksum();
        tar.append(&header, content).unwrap();
    }
    tar.into_inner().unwrap()
}

fn tar(files: Files<impl AsRef<[u8]>>) -> Vec<u8> {
    let regular = tar::EntryType::Regular;
    let entries = files.iter().map(|(path, content)| (path.as_bytes(), regular, content.as_ref()));
    tar_of(&entries.collect::<Vec<_>>())
}

fn gzip(content: &[u8]) -> Vec<u8> {
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    gzip.write_all(content).unwrap();
    gzip.finish().unwrap()
}

fn wanting<T>(required: &str, run: impl FnOnce(&Wanted) -> T) -> T {
    let required: Vec<String> = required.split_whitespace().map(str::to_owned).collect();
    run(&Wanted { required: &required, exclude: &[], starter: None })
}

fn load(path: &Path, required: &str) -> Result<Submission, Unreadable> {
    wanting(required, |wanted| open_one(path).unwrap().load(wanted))
}

fn load_folder(files: Files<impl AsRef<[u8]>>, required: &str) -> Submission {
    load(folder(files).path(), required).unwrap()
}

fn load_file(name: &str, content: &[u8], required: &str) -> Result<Submission, Unreadable> {
    load(&folder(&[(name, content)]).path().join(name), required)
}

fn open(path: &Path, required: &str) -> Result<Class> {
    wanting(required, |wanted| open_class(path, wanted, &std::env::temp_dir()))
}

/// Every file as `path=content`, in order.
fn contents(submission: &Submission) -> Vec<String> {
    let show = |path| {
        let content = String::from_utf8_lossy(submission.files.get(path).unwrap());
        format!("{}={content}", names::shown(path))
    };
    submission.files.paths().map(show).collect()
}

/// Each id with its files, or with the cause that makes it unreadable.
fn summary(class: &Class, required: &str) -> Vec<String> {
    let show = |entry: &ListedSubmission| match wanting(required, |wanted| entry.load(wanted)) {
        Ok(submission) => format!("{}: {}", entry.id, contents(&submission).join(" ")),
        Err(unreadable) => format!("{}! {}", entry.id, unreadable.cause),
    };
    class.entries.iter().map(show).collect()
}

fn ignored(class: &Class) -> Vec<&str> {
    class.ignored.iter().map(|ignored| &*ignored.name).collect()
}

#[track_caller]
fn assert_noted(submission: &Submission, words: &str) {
    assert!(submission.notes.iter().any(|note| note.contains(words)), "{:#?}", submission.notes);
}

#[test]
fn an_instructors_folder_is_read_as_it_is() {
    let lab = folder(&[
        ("ref/Main (1).c", "\u{feff}a\r\n"),
        ("ref/lib.o", "object"),
        ("ref/.git/HEAD", ""),
        ("ref/target/CACHEDIR.TAG", ""),
        ("ref/results/results.json", ""),
        ("shared.h", "linked"),
    ]);
    let reference = lab.path().join("ref");
    std::os::unix::fs::symlink("../shared.h", reference.join("shared.h")).unwrap();
    let files = read_folder(&reference, &[reference.join("results")]).unwrap();
    assert_eq!(
        contents(&Submission { files, ..Submission::default() }),
        ["Main (1).c=\u{feff}a\r\n", "lib.o=object", "shared.h=linked"]
    );
    fs::remove_file(lab.path().join("shared.h")).unwrap();
    assert!(read_folder(&reference, &[]).unwrap_err().to_string().contains("shared.h"));
}
