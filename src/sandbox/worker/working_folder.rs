//! The working folder: a copy of the request's folder, repaired between commands.
//!
//! The kernel reports every change to the copy, so a command that changes nothing costs nothing,
//! and one that changes a file costs a copy of that file.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, lchown};
use std::path::{Path, PathBuf};

use super::WorkerDirs;
use super::disk_usage::{self, make_readable};
use crate::base::pattern;
use crate::sandbox::files::{remove_all, set_mode};
use crate::sandbox::{Collected, Folder, InputFile, os};

const FOLDER_MODE: u32 = 0o755;
/// A worker that has asked for reports takes up to 20 ms to end, so a small folder is copied whole
/// for this many commands first.
const COMMANDS_BEFORE_WATCHING: u64 = 16;
const LARGEST_UNWATCHED: u64 = 1 << 20;

pub(super) struct WorkingFolder {
    dirs: WorkerDirs,
    watcher: os::FileWatcher,
    commands: u64,
    source: PathBuf,
    /// `None` if the source may change.
    source_version: Option<FolderVersion>,
    /// What the source holds, by relative path.
    entries: BTreeMap<PathBuf, SourceEntry>,
    /// The relative path that each of the watcher's ids stands for.
    watched: HashMap<i32, PathBuf>,
    size: u64,
    /// Whether anything differs from a fresh copy.
    is_modified: bool,
    /// Whether a change could go unreported, so that nothing can be trusted after a command.
    may_miss_changes: bool,
}

struct SourceEntry {
    original: Metadata,
    /// Whether the copy is there and unchanged.
    is_unchanged: bool,
}

/// Tells a folder from a later one of the same name.
#[derive(Clone, Copy, PartialEq)]
pub(super) struct FolderVersion {
    inode: u64,
    modified: (i64, i64),
}

impl FolderVersion {
    pub fn of(folder: &Path) -> io::Result<Self> {
        let found = fs::metadata(folder)?;
        Ok(Self { inode: found.ino(), modified: (found.mtime(), found.mtime_nsec()) })
    }
}

impl WorkingFolder {
    pub fn new(dirs: &WorkerDirs) -> Self {
        Self {
            dirs: dirs.clone(),
            watcher: os::FileWatcher::new(),
            commands: 0,
            source: PathBuf::new(),
            source_version: None,
            entries: BTreeMap::new(),
            watched: HashMap::new(),
            size: 0,
            is_modified: true,
            may_miss_changes: false,
        }
    }

    /// Removes all that does not belong in a copy of `folder`, and returns that copy's size.
    pub fn reset_to(&mut self, folder: Folder) -> io::Result<u64> {
        let version = FolderVersion::of(folder.path())?;
        let is_fresh = matches!(folder, Folder::Fresh(_));
        let is_known =
            is_fresh && self.source_version == Some(version) && folder.path() == self.source;
        if !is_known {
            self.scan_source(folder.path())?;
            self.source_version = is_fresh.then_some(version);
        }
        self.commands += 1;
        if self.poll_modified() {
            self.remove_changed()?;
        }
        Ok(self.size)
    }

    fn scan_source(&mut self, folder: &Path) -> io::Result<()> {
        self.entries.clear();
        self.watched.clear();
        self.size = 0;
        self.is_modified = true;
        for entry in walkdir::WalkDir::new(folder).min_depth(1) {
            let entry = entry?;
            let original = fs::symlink_metadata(entry.path())?;
            if original.is_dir() || original.is_file() {
                self.size +=
                    disk_usage::rounded(if original.is_dir() { 0 } else { original.len() });
                let name = entry.path().strip_prefix(folder).map_err(io::Error::other)?;
                self.entries.insert(name.to_owned(), SourceEntry { original, is_unchanged: false });
            }
        }
        self.source = folder.to_owned();
        Ok(())
    }

    /// Reads the kernel's reports, and returns whether anything differs from a fresh copy.
    pub fn poll_modified(&mut self) -> bool {
        let mut changed = Vec::new();
        let complete = self.watcher.drain(|watch, itself| {
            self.is_modified = true;
            if itself && let Some(name) = self.watched.remove(&watch) {
                changed.push(name);
            }
        });
        if !complete || self.may_miss_changes {
            self.is_modified = true;
            changed.push(PathBuf::new());
        }
        for name in changed {
            let inside = self.entries.range_mut(name.clone()..);
            for (_, entry) in inside.take_while(|(path, _)| path.starts_with(&name)) {
                entry.is_unchanged = false;
            }
        }
        self.is_modified
    }

    fn remove_changed(&self) -> io::Result<()> {
        let work = &self.dirs.work;
        let mut folders: Vec<PathBuf> = self.dirs.writable().cloned().collect();
        for (name, entry) in &self.entries {
            if entry.is_unchanged && entry.original.is_dir() {
                folders.push(work.join(name));
            }
        }
        for folder in folders {
            // Without isolation a command can remove even its working folder.
            if !fs::symlink_metadata(&folder).is_ok_and(|found| found.is_dir()) {
                remove_all(&folder)?;
                fs::create_dir_all(&folder)?;
            }
            set_mode(&folder, FOLDER_MODE)?;
            for entry in fs::read_dir(&folder)? {
                let path = entry?.path();
                if !path.strip_prefix(work).is_ok_and(|name| self.is_unchanged(name)) {
                    // The jail's mount points in `/tmp` stay.
                    ignore_error(remove_all(&path), ErrorKind::ResourceBusy)?;
                }
            }
        }
        Ok(())
    }

    fn is_unchanged(&self, name: &Path) -> bool {
        self.entries.get(name).is_some_and(|entry| entry.is_unchanged)
    }

    /// Copies what is missing, then places the request's own files.
    pub fn fill(&mut self, files: &[InputFile]) -> io::Result<()> {
        if self.is_modified {
            self.copy_missing()?;
            // These reports are of the worker's own copying.
            self.watcher.drain(|_, _| {});
            self.is_modified = false;
        }
        files.iter().try_for_each(|file| self.write_input(file))
    }

    fn copy_missing(&mut self) -> io::Result<()> {
        let should_watch =
            self.commands > COMMANDS_BEFORE_WATCHING || self.size > LARGEST_UNWATCHED;
        let watch = |path: &Path| if should_watch { self.watcher.watch(path) } else { None };
        let watches: Option<Vec<i32>> = self.dirs.writable().map(|folder| watch(folder)).collect();
        self.may_miss_changes = watches.is_none();
        if let Some(watches) = watches {
            // The working folder comes first.
            self.watched.insert(watches[0], PathBuf::new());
        }
        for (name, entry) in self.entries.iter_mut().filter(|(_, entry)| !entry.is_unchanged) {
            let copy = self.dirs.work.join(name);
            if entry.original.is_dir() {
                fs::DirBuilder::new().mode(FOLDER_MODE).create(&copy)?;
            } else {
                copy_file(&self.source.join(name), &entry.original, &copy)?;
            }
            set_owner(&copy, &self.dirs)?;
            entry.is_unchanged = true;
            if let Some(id) = watch(&copy) {
                self.watched.insert(id, name.clone());
            } else {
                self.may_miss_changes = true;
            }
        }
        Ok(())
    }

    fn write_input(&self, file: &InputFile) -> io::Result<()> {
        let mut path = self.dirs.work.clone();
        for part in Path::new(file.name).parent().into_iter().flatten() {
            path.push(part);
            if !path.is_dir() {
                remove_all(&path)?;
                fs::DirBuilder::new().mode(FOLDER_MODE).create(&path)?;
                set_owner(&path, &self.dirs)?;
            }
        }
        let path = self.dirs.work.join(file.name);
        remove_all(&path)?;
        create(&path, file.mode)?.write_all(file.content)?;
        set_owner(&path, &self.dirs)
    }

    /// Reads at most `limit` bytes of a file that the command left, through no link.
    pub fn collect(&self, name: &str, limit: u64) -> io::Result<Collected> {
        let mut path = self.dirs.work.clone();
        for part in Path::new(name) {
            match fs::symlink_metadata(&path) {
                Ok(found) if found.is_dir() => make_readable(&path, &found)?,
                Ok(found) if found.is_symlink() => return Ok(Collected::NotRegular),
                _ => return Ok(Collected::Missing),
            }
            path.push(part);
        }
        let Ok(found) = fs::symlink_metadata(&path) else { return Ok(Collected::Missing) };
        if !self.is_own_file(&found) {
            return Ok(Collected::NotRegular);
        }
        make_readable(&path, &found)?;
        let mut content = Vec::new();
        File::open(&path)?.take(limit).read_to_end(&mut content)?;
        Ok(Collected::File { content, mode: found.mode() & 0o777 })
    }

    /// The files that fit a pattern and are not as the command found them. `None` if they add up
    /// to more than `limit` bytes, as many links to one file can.
    pub fn written(
        &self,
        patterns: &[&str],
        inputs: &[InputFile],
        limit: u64,
    ) -> io::Result<Option<Vec<String>>> {
        if patterns.is_empty() {
            return Ok(Some(Vec::new()));
        }
        let (mut names, mut bytes) = (Vec::new(), 0);
        let mut folders = vec![PathBuf::new()];
        while let Some(folder) = folders.pop() {
            let on_disk = self.dirs.work.join(&folder);
            let Ok(found) = fs::symlink_metadata(&on_disk) else { continue };
            make_readable(&on_disk, &found)?;
            for entry in fs::read_dir(on_disk).into_iter().flatten().flatten() {
                let Ok(found) = entry.metadata() else { continue };
                let path = folder.join(entry.file_name());
                if found.is_dir() {
                    folders.push(path);
                } else if patterns.iter().any(|name| pattern::matches(name, &path))
                    && let Some(name) = path.to_str()
                    && !self.has_original_content(name, found.len(), inputs)?
                {
                    bytes += found.len();
                    names.push(name.to_owned());
                }
            }
        }
        names.sort();
        Ok((bytes <= limit).then_some(names))
    }

    /// Whether this file, now `length` bytes long, holds what it held when the command started.
    fn has_original_content(
        &self,
        name: &str,
        length: u64,
        inputs: &[InputFile],
    ) -> io::Result<bool> {
        let given = match inputs.iter().find(|input| input.name == name) {
            Some(input) => input.content.to_vec(),
            None if self.entries.get(Path::new(name)).is_some_and(|it| it.original.is_file()) => {
                fs::read(self.source.join(name))?
            }
            None => return Ok(false),
        };
        if given.len() as u64 != length {
            return Ok(false);
        }
        Ok(
            matches!(self.collect(name, length)?, Collected::File { content, .. } if content == given),
        )
    }

    /// A worker that is root must not read a hard link to someone else's file.
    fn is_own_file(&self, found: &Metadata) -> bool {
        found.is_file() && self.dirs.owner.is_none_or(|owner| found.uid() == owner)
    }

    /// Makes `folder` hold what the command left, by copying only what changed.
    pub fn write_back(&self, folder: &Path) -> io::Result<()> {
        let work = &self.dirs.work;
        let mut pending = vec![PathBuf::new()];
        let mut left = std::collections::HashSet::new();
        while let Some(inner) = pending.pop() {
            let Ok(found) = fs::symlink_metadata(work.join(&inner)) else { continue };
            make_readable(&work.join(&inner), &found)?;
            for entry in fs::read_dir(work.join(&inner)).into_iter().flatten() {
                let name = inner.join(entry?.file_name());
                let (from, to) = (work.join(&name), folder.join(&name));
                let found = fs::symlink_metadata(&from)?;
                if found.is_dir() {
                    if !fs::symlink_metadata(&to).is_ok_and(|old| old.is_dir()) {
                        remove_all(&to)?;
                        fs::DirBuilder::new().mode(FOLDER_MODE).create(&to)?;
                    }
                    pending.push(name.clone());
                } else if !self.is_own_file(&found) {
                    continue;
                } else if !self.is_unchanged(&name) {
                    make_readable(&from, &found)?;
                    remove_all(&to)?;
                    copy_file(&from, &found, &to)?;
                }
                left.insert(name);
            }
        }
        for name in self.entries.keys().filter(|name| !left.contains(*name)) {
            ignore_error(remove_all(&folder.join(name)), ErrorKind::NotADirectory)?;
        }
        Ok(())
    }
}

fn ignore_error(result: io::Result<()>, ignored: ErrorKind) -> io::Result<()> {
    match result {
        Err(cause) if cause.kind() == ignored => Ok(()),
        result => result,
    }
}

fn create(path: &Path, mode: u32) -> io::Result<File> {
    File::options().write(true).create_new(true).mode(mode & 0o777).open(path)
}

/// Keeps the time of the last change, which `make` goes by.
fn copy_file(from: &Path, found: &Metadata, to: &Path) -> io::Result<()> {
    let mut copy = create(to, found.mode() | 0o400)?;
    io::copy(&mut File::open(from)?, &mut copy)?;
    copy.set_modified(found.modified()?)
}

fn set_owner(path: &Path, dirs: &WorkerDirs) -> io::Result<()> {
    match dirs.owner {
        Some(owner) => lchown(path, Some(owner), Some(owner)),
        None => Ok(()),
    }
}
