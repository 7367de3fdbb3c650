//! The text files of each submission, kept in `sources/` of the results folder for reports to show.
//! A file there is named after the submission's digest, so regrades and shards share it.

use std::fs;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::base::blob::Blob;
use crate::base::tree::Tree;
use crate::base::{files, pattern};
use crate::results::class::{FORMAT, read_versioned};

const FOLDER: &str = "sources";
const MOST_FILES: usize = 200;
const MOST_BYTES_A_FILE: usize = 128 << 10;
const MOST_BYTES: usize = 512 << 10;

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct Sources {
    format: u32,
    /// The required files come first.
    pub files: Vec<SourceFile>,
    /// How many further files the submission has.
    pub unlisted: usize,
}

#[derive(Debug, Serialize, Deserialize)]
pub(crate) struct SourceFile {
    pub path: String,
    pub bytes: usize,
    pub content: Content,
}

#[derive(Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Content {
    Text(Blob),
    Binary,
    TooLarge,
}

impl Sources {
    /// Required files get room first and then the smallest, so that a log cannot crowd out code.
    pub fn of(tree: &Tree, required: &[String]) -> Self {
        let is_optional = |path: &Path| !required.iter().any(|name| pattern::matches(name, path));
        let mut chosen: Vec<_> = tree.0.iter().map(|(path, file)| (path, &*file.content)).collect();
        chosen.sort_by_key(|(path, bytes)| (is_optional(path), bytes.len()));
        chosen.truncate(MOST_FILES);
        let mut room = MOST_BYTES;
        let mut keep = |(path, bytes): (&PathBuf, &[u8])| {
            let content = if bytes.starts_with(b"%PDF-") || memchr::memchr(0, bytes).is_some() {
                Content::Binary
            } else if bytes.len() > room.min(MOST_BYTES_A_FILE) {
                Content::TooLarge
            } else {
                room -= bytes.len();
                Content::Text(bytes.into())
            };
            SourceFile { path: path.to_string_lossy().into(), bytes: bytes.len(), content }
        };
        let mut files: Vec<SourceFile> = chosen.into_iter().map(&mut keep).collect();
        files.sort_by_cached_key(|file| (is_optional(file.path.as_ref()), file.path.clone()));
        Self { format: FORMAT, unlisted: tree.0.len() - files.len(), files }
    }
}

/// Where the sources of the submission with this digest are, if they were kept.
pub(crate) fn path(folder: &Path, digest: &str) -> PathBuf {
    let name: String = digest.chars().filter(char::is_ascii_alphanumeric).collect();
    folder.join(FOLDER).join(format!("{name}.json"))
}

/// The size of what is kept. Zero if nothing is, or a power cut emptied the file.
pub(crate) fn size(folder: &Path, digest: &str) -> u64 {
    fs::metadata(path(folder, digest)).map_or(0, |metadata| metadata.len())
}

/// No grade depends on the sources, so a failure stops nothing: the report says that they are
/// missing, and the next run tries again.
pub(super) fn keep(folder: &Path, digest: &str, tree: &Tree, required: &[String]) {
    if size(folder, digest) == 0 {
        let json = serde_json::to_vec(&Sources::of(tree, required)).expect("plain data serialises");
        let _ = files::write_unsynced(&path(folder, digest), &json);
    }
}

pub(crate) fn read(folder: &Path, digest: &str) -> Option<Sources> {
    read_versioned(&path(folder, digest)).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn logs_and_binaries_do_not_crowd_out_code() {
        let mut tree = Tree::default();
        tree.insert("z.c", vec![b'x'; MOST_BYTES_A_FILE]);
        tree.insert("util.h", &b"caf\xe9"[..]);
        tree.insert("a.out", &b"\x7fELF\0"[..]);
        (0..300).for_each(|n| tree.insert(format!("log{n:03}"), vec![b'x'; 8 << 10]));
        let folder = tempfile::tempdir().unwrap();
        keep(folder.path(), "abc", &tree, &["z.c".into()]);
        let kept = read(folder.path(), "abc").unwrap();
        let content = |path| &kept.files.iter().find(|file| file.path == path).unwrap().content;
        assert_eq!((&*kept.files[0].path, kept.files.len(), kept.unlisted), ("z.c", 200, 103));
        assert!(matches!(content("z.c"), Content::Text(_)));
        assert_eq!(content("util.h"), &Content::Text(b"caf\xe9"[..].into()));
        assert_eq!([content("a.out"), content("log100")], [&Content::Binary, &Content::TooLarge]);
        assert!(size(folder.path(), "abc") < MOST_BYTES as u64 + (16 << 10));
    }
}
