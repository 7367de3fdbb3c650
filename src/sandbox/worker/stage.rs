//! The working folder: a copy of the request's folder, repaired between commands.
//!
//! The kernel reports every change to the copy, so a command that changes nothing costs nothing,
//! and one that changes a file costs a copy of that file.

use std::collections::{BTreeMap, HashMap};
use std::fs::{self, File, Metadata};
use std::io::{self, ErrorKind, Read, Write};
use std::os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt, lchown};
use std::path::{Path, PathBuf};

use super::Places;
use super::usage::{self, make_readable};
use crate::base::pattern;
use crate::sandbox::erase::{erase, set_mode};
use crate::sandbox::{Collected, Folder, InputFile, os};

const FOLDER_MODE: u32 = 0o755;
/// A worker that has asked for reports takes up to 20 ms to end, so a small folder is copied whole
/// for this many commands first.
const COMMANDS_BEFORE_WATCHING: u64 = 16;
const LARGEST_UNWATCHED: u64 = 1 << 20;

pub(super) struct Stage {
    places: Places,
    changes: os::Changes,
    commands: u64,
    source: PathBuf,
    /// Tells the source from a later folder of the same name. `None` if it may change.
    identity: Option<[i64; 3]>,
    /// What the source holds, by relative path.
    entries: BTreeMap<PathBuf, Entry>,
    watched: HashMap<i32, PathBuf>,
    size: u64,
    /// Whether anything differs from a fresh copy.
    touched: bool,
    /// Whether a change could go unreported, so that nothing can be trusted after a command.
    blind: bool,
}

struct Entry {
    original: Metadata,
    /// Whether the copy is there and unchanged.
    intact: bool,
}

impl Stage {
    pub fn new(places: &Places) -> Self {
        Self {
            places: places.clone(),
            changes: os::Changes::new(),
            commands: 0,
            source: PathBuf::new(),
            identity: None,
            entries: BTreeMap::new(),
            watched: HashMap::new(),
            size: 0,
            touched: true,
            blind: false,
        }
    }

    /// Removes all that does not belong in a copy of `folder`, and returns that copy's size.
    pub fn clear_for(&mut self, folder: Folder) -> io::Result<u64> {
        let found = fs::metadata(folder.path())?;
        let identity = [found.ino() as i64, found.mtime(), found.mtime_nsec()];
        let identity = matches!(folder, Folder::Fresh(_)).then_some(identity);
        if identity.is_none() || identity != self.identity || folder.path() != self.source {
            self.list(folder.path())?;
            self.identity = identity;
        }
        self.commands += 1;
        if self.was_touched() {
            self.remove_strays()?;
        }
        Ok(self.size)
    }

    fn list(&mut self, folder: &Path) -> io::Result<()> {
        self.entries.clear();
        self.watched.clear();
        self.size = 0;
        self.touched = true;
        for entry in walkdir::WalkDir::new(folder).min_depth(1) {
            let entry = entry?;
            let original = fs::symlink_metadata(entry.path())?;
            if original.is_dir() || original.is_file() {
                self.size += usage::rounded(if original.is_dir() { 0 } else { original.len() });
                let name = entry.path().strip_prefix(folder).map_err(io::Error::other)?;
                self.entries.insert(name.to_owned(), Entry { original, intact: false });
            }
        }
        self.source = folder.to_owned();
        Ok(())
    }

    /// Takes in the kernel's reports.
    pub fn was_touched(&mut self) -> bool {
        let mut changed = Vec::new();
        let complete = self.changes.drain(|watch, itself| {
            self.touched = true;
            changed.extend(itself.then(|| self.watched.remove(&watch)).flatten());
        });
        if !complete || self.blind {
            self.touched = true;
            changed.push(PathBuf::new());
        }
        for name in changed {
            let inside = self.entries.range_mut(name.clone()..);
            for (_, entry) in inside.take_while(|(path, _)| path.starts_with(&name)) {
                entry.intact = false;
            }
        }
        self.touched
    }

    fn remove_strays(&self) -> io::Result<()> {
        let work = &self.places.work;
        let folders = self.entries.iter().filter(|(_, it)| it.intact && it.original.is_dir());
        let folders = folders.map(|(name, _)| work.join(name));
        for folder in self.places.writable().cloned().chain(folders) {
            // Without isolation a command can remove even its working folder.
            if !fs::symlink_metadata(&folder).is_ok_and(|found| found.is_dir()) {
                erase(&folder)?;
                fs::create_dir_all(&folder)?;
            }
            set_mode(&folder, FOLDER_MODE)?;
            for entry in fs::read_dir(&folder)? {
                let path = entry?.path();
                if !path.strip_prefix(work).is_ok_and(|name| self.is_intact(name)) {
                    // The jail's mount points in `/tmp` stay.
                    erase(&path).or_else(|cause| allow(cause, ErrorKind::ResourceBusy))?;
                }
            }
        }
        Ok(())
    }

    fn is_intact(&self, name: &Path) -> bool {
        self.entries.get(name).is_some_and(|entry| entry.intact)
    }

    /// Copies what is missing, then places the request's own files.
    pub fn fill(&mut self, files: &[InputFile]) -> io::Result<()> {
        if self.touched {
            self.copy_missing()?;
            // These reports are of the worker's own doing.
            self.changes.drain(|_, _| {});
            self.touched = false;
        }
        files.iter().try_for_each(|file| self.place(file))
    }

    fn copy_missing(&mut self) -> io::Result<()> {
        let is_worth_it = self.commands > COMMANDS_BEFORE_WATCHING || self.size > LARGEST_UNWATCHED;
        let watch = |path: &Path| is_worth_it.then(|| self.changes.watch(path)).flatten();
        let watches: Option<Vec<_>> = self.places.writable().map(|it| watch(it)).collect();
        self.blind = watches.is_none();
        self.watched.extend(watches.map(|watches| (watches[0], PathBuf::new())));
        for (name, entry) in self.entries.iter_mut().filter(|(_, entry)| !entry.intact) {
            let copy = self.places.work.join(name);
            if entry.original.is_dir() {
                fs::DirBuilder::new().mode(FOLDER_MODE).create(&copy)?;
            } else {
                copy_file(&self.source.join(name), &entry.original, &copy)?;
            }
            hand_over(&copy, &self.places)?;
            entry.intact = true;
            match watch(&copy) {
                Some(watch) => drop(self.watched.insert(watch, name.clone())),
                None => self.blind = true,
            }
        }
        Ok(())
    }

    fn place(&self, file: &InputFile) -> io::Result<()> {
        let mut path = self.places.work.clone();
        for part in Path::new(file.name).parent().into_iter().flatten() {
            path.push(part);
            if !path.is_dir() {
                erase(&path)?;
                fs::DirBuilder::new().mode(FOLDER_MODE).create(&path)?;
                hand_over(&path, &self.places)?;
            }
        }
        let path = self.places.work.join(file.name);
        erase(&path)?;
        create(&path, file.mode)?.write_all(file.content)?;
        hand_over(&path, &self.places)
    }

    /// Reads at most `limit` bytes of a file that the command left, through no link.
    pub fn collect(&self, name: &str, limit: u64) -> io::Result<Collected> {
        let mut path = self.places.work.clone();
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
        let (mut names, mut bytes) = (Vec::new(), 0);
        let mut folders = if patterns.is_empty() { Vec::new() } else { vec![PathBuf::new()] };
        while let Some(folder) = folders.pop() {
            let on_disk = self.places.work.join(&folder);
            let Ok(found) = fs::symlink_metadata(&on_disk) else { continue };
            make_readable(&on_disk, &found)?;
            for entry in fs::read_dir(on_disk).into_iter().flatten().flatten() {
                let (path, Ok(found)) = (folder.join(entry.file_name()), entry.metadata()) else {
                    continue;
                };
                if found.is_dir() {
                    folders.push(path);
                } else if patterns.iter().any(|name| pattern::matches(name, &path))
                    && let Some(name) = path.to_str()
                    && !self.is_as_given(name, found.len(), inputs)?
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
    fn is_as_given(&self, name: &str, length: u64, inputs: &[InputFile]) -> io::Result<bool> {
        let given = match inputs.iter().find(|input| input.name == name) {
            Some(input) => input.content.to_vec(),
            None if self.entries.get(Path::new(name)).is_some_and(|it| it.original.is_file()) => {
                fs::read(self.source.join(name))?
            }
            None => return Ok(false),
        };
        Ok(given.len() as u64 == length
            && matches!(self.collect(name, length)?, Collected::File { content, .. } if content == given))
    }

    /// A worker that is root must not read a hard link to someone else's file.
    fn is_own_file(&self, found: &Metadata) -> bool {
        found.is_file() && self.places.owner.is_none_or(|owner| found.uid() == owner)
    }

    /// Makes `folder` hold what the command left, by copying only what changed.
    pub fn write_back(&self, folder: &Path) -> io::Result<()> {
        let work = &self.places.work;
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
                        erase(&to)?;
                        fs::DirBuilder::new().mode(FOLDER_MODE).create(&to)?;
                    }
                    pending.push(name.clone());
                } else if !self.is_own_file(&found) {
                    continue;
                } else if !self.is_intact(&name) {
                    make_readable(&from, &found)?;
                    erase(&to)?;
                    copy_file(&from, &found, &to)?;
                }
                left.insert(name);
            }
        }
        let mut gone = self.entries.keys().filter(|name| !left.contains(*name));
        gone.try_for_each(|name| {
            erase(&folder.join(name)).or_else(|cause| allow(cause, ErrorKind::NotADirectory))
        })
    }
}

fn allow(cause: io::Error, harmless: ErrorKind) -> io::Result<()> {
    if cause.kind() == harmless { Ok(()) } else { Err(cause) }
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

fn hand_over(path: &Path, places: &Places) -> io::Result<()> {
    places.owner.map_or(Ok(()), |owner| lchown(path, Some(owner), Some(owner)))
}
