//! A file or folder of a class, alike whether it is on disk or inside the download's archive.

use std::collections::BTreeMap;
use std::fs;
use std::io;
use std::path::{Path, PathBuf};

use super::member::Member;
use super::{archive, disk, names};
use crate::base::error::{Error, Result};

#[derive(Clone)]
pub(super) struct Node {
    /// With anything that is not printable text escaped.
    pub name: String,
    pub content: Content,
}

#[derive(Clone)]
pub(super) enum Content {
    /// Also a link or a device.
    File(Member),
    /// By its real path.
    Folder(PathBuf),
    /// A folder of an archive, with everything under it.
    Packed(Vec<Member>),
}

impl Node {
    /// What a path on the command line leads to. Only here is a link followed.
    pub fn named_by_user(path: &Path) -> Result<Self> {
        let unreadable = |cause| Error::unreadable(path, cause);
        let real = path.canonicalize().map_err(unreadable)?;
        let name = path.file_name().or(real.file_name()).unwrap_or("submission".as_ref());
        Self::on_disk(name.into(), &real).map_err(unreadable)
    }

    fn on_disk(name: PathBuf, path: &Path) -> io::Result<Self> {
        let metadata = path.symlink_metadata()?;
        Ok(Self {
            name: names::shown(&name),
            content: if metadata.is_dir() {
                Content::Folder(path.to_owned())
            } else {
                Content::File(disk::member(name, path, &metadata))
            },
        })
    }

    pub fn is_folder(&self) -> bool {
        !matches!(self.content, Content::File(_))
    }

    pub fn is_file(&self) -> bool {
        self.file().is_some()
    }

    pub fn file(&self) -> Option<&Member> {
        match &self.content {
            Content::File(member) if member.is_file() => Some(member),
            _ => None,
        }
    }

    pub fn is_archive(&self) -> bool {
        self.file().is_some_and(|file| {
            names::has_archive_ending(&file.path)
                || archive::is_archive(&file.path, &file.head().unwrap_or_default())
        })
    }

    pub fn folder_on_disk(&self) -> Option<&Path> {
        match &self.content {
            Content::Folder(path) => Some(path),
            _ => None,
        }
    }

    /// A folder's name, or a file's name without its ending.
    pub fn stem(&self) -> &str {
        if self.is_file() { names::without_ending(&self.name) } else { &self.name }
    }

    /// As the whole of a submission: a folder is its top, and a file stands there by its name.
    pub fn into_part(self) -> (PathBuf, Self) {
        match &self.content {
            Content::File(member) => (member.path.clone(), self),
            _ => (PathBuf::new(), self),
        }
    }

    /// What a folder holds directly, sorted by name.
    pub fn children(&self) -> io::Result<Vec<Self>> {
        let mut children = match &self.content {
            Content::File(_) => Vec::new(),
            Content::Packed(members) => packed_children(members),
            Content::Folder(path) => fs::read_dir(path)?
                .map(|child| child.and_then(|c| Self::on_disk(c.file_name().into(), &c.path())))
                .collect::<io::Result<_>>()?,
        };
        children.sort_by(|a, b| a.name.cmp(&b.name));
        Ok(children)
    }
}

fn packed_children(members: &[Member]) -> Vec<Node> {
    let mut folders: BTreeMap<_, Vec<Member>> = BTreeMap::new();
    let mut files = BTreeMap::new();
    for member in members {
        let mut parts = member.path.iter();
        let first = parts.next().unwrap_or_default();
        let path = parts.as_path().to_owned();
        if path.as_os_str().is_empty() {
            files.insert(first, member.clone());
        } else {
            folders.entry(first).or_default().push(Member { path, ..member.clone() });
        }
    }
    let folders = folders.into_iter().map(|(name, members)| (name, Content::Packed(members)));
    let files = files.into_iter().map(|(name, member)| (name, Content::File(member)));
    folders.chain(files).map(|(name, content)| Node { name: names::shown(name), content }).collect()
}
