//! Reads a submission's files into memory, within the limits, and opens the archives among them.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use super::archive::{self, Refusal};
use super::limits::{self, Budget};
use super::member::{Body, Member};
use super::node::{Content, Node};
use super::{Unreadable, Wanted, disk, junk, locate, names};
use crate::base::pattern::matches_in_any_folder;
use crate::base::tree::{File, Tree};

/// A submission's files by the paths that they were handed in under.
#[derive(Default)]
pub(super) struct Gathered {
    pub files: Tree,
    left_out: BTreeMap<Reason, BTreeSet<PathBuf>>,
    notes: Vec<String>,
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Reason {
    Compiled,
    Link,
    Special,
    Large,
    Name,
}

impl Gathered {
    pub fn notes(&self) -> Vec<String> {
        let left_out = self.left_out.iter().map(|(reason, paths)| {
            let what = match reason {
                Reason::Compiled => "compiled files, since the code is built afresh".into(),
                Reason::Link => "links that lead to no file of the submission".into(),
                Reason::Special => "pipes, devices and other special files".into(),
                Reason::Large => format!("files {}", limits::too_large()),
                Reason::Name => "files whose paths are too long or clash with a folder".into(),
            };
            format!("left out {what}: {}", names::listed(paths))
        });
        let leads_up = |path: &Path| path.iter().any(|name| name == archive::ABOVE);
        let confined = self.files.paths().any(leads_up).then(|| {
            format!("read `..` in the archive's paths as a folder named `{}`", archive::ABOVE)
        });
        left_out.chain(confined).chain(self.notes.iter().cloned()).collect()
    }

    /// Everything that was handed in, as a message would list it: sources first.
    pub fn names(&self) -> Vec<String> {
        let mut kept: Vec<&Path> = self.files.paths().collect();
        kept.sort_by_key(|path| !names::is_source(path));
        let kept = kept.into_iter().map(|path| format!("`{}`", names::shown(path)));
        let left_out = self.left_out.iter().flat_map(|(reason, paths)| {
            let what = match reason {
                Reason::Compiled => "compiled",
                Reason::Link => "a link",
                Reason::Special => "not a regular file",
                Reason::Large => "too large",
                Reason::Name => "an unusable path",
            };
            paths.iter().map(move |path| format!("`{}` ({what})", names::shown(path)))
        });
        kept.chain(left_out).collect()
    }
}

pub(super) fn gather(parts: &[(PathBuf, Node)], wanted: &Wanted) -> Result<Gathered, Unreadable> {
    let mut gatherer = Gatherer {
        wanted,
        budget: Budget::for_submission(),
        gathered: Gathered::default(),
        kept_bytes: 0,
        archives: Vec::new(),
    };
    let mut members = Vec::new();
    for (path, node) in parts {
        match &node.content {
            Content::File(file) => members.push(Member { path: path.clone(), ..file.clone() }),
            Content::Packed(packed) => members.extend(under(path, packed.clone())),
            Content::Folder(folder) => {
                members.extend(under(path, disk::list(folder, wanted, &mut gatherer.budget)?));
            }
        }
    }
    gatherer.take_all(members)?;
    gatherer.open_archives()?;
    gatherer.keep_unopened_archives()?;
    Ok(gatherer.gathered)
}

/// `*.jar` asks for a kind of file, but `src/**` does not ask for the programs that lie there.
fn names_its_kind(required: &str) -> bool {
    !required.ends_with('*')
}

fn under(folder: &Path, members: Vec<Member>) -> impl Iterator<Item = Member> {
    members.into_iter().map(move |member| Member { path: folder.join(&member.path), ..member })
}

struct Gatherer<'a> {
    wanted: &'a Wanted<'a>,
    budget: Budget,
    gathered: Gathered,
    kept_bytes: u64,
    /// Set aside until it is known whether the required files are in them.
    archives: Vec<Member>,
}

impl Gatherer<'_> {
    fn take_all(&mut self, mut members: Vec<Member>) -> Result<(), Unreadable> {
        members.retain(|member| !junk::is_junk_file(&member.path, self.wanted.required));
        let mut links = Vec::new();
        for member in members {
            limits::check_folder_depth(member.path.iter().count().saturating_sub(1))?;
            match member.body {
                Body::Link(target) => links.push((member.path, target)),
                Body::Special => self.leave_out(member.path, Reason::Special),
                _ => self.take(member)?,
            }
        }
        links.into_iter().try_for_each(|(path, target)| self.copy_link_target(path, &target))
    }

    fn take(&mut self, member: Member) -> Result<(), Unreadable> {
        let path = &member.path;
        let head = member.head().map_err(|cause| Unreadable::file(path, cause))?;
        let is_required = self
            .wanted
            .required
            .iter()
            .any(|name| matches_in_any_folder(name, path) && names_its_kind(name));
        // A lab may ask for a program or an archive as such, but neither is ever a source file.
        let is_wanted_as_is = is_required && !names::is_source(path);
        if !is_wanted_as_is && junk::is_compiled(path, &head) {
            self.leave_out(member.path, Reason::Compiled);
            return Ok(());
        }
        if !is_wanted_as_is && archive::is_archive(path, &head) {
            self.archives.push(member);
            return Ok(());
        }
        if matches!(member.body, Body::Zip(_)) {
            self.budget.spend_bytes(member.size)?;
        }
        if member.size <= limits::FILE_BYTES {
            return self.read(member);
        }
        if is_required || names::is_source(path) {
            return Err(Unreadable::file(path, format!("it is {}", limits::too_large())));
        }
        self.leave_out(member.path, Reason::Large);
        Ok(())
    }

    fn read(&mut self, member: Member) -> Result<(), Unreadable> {
        let unreadable = |cause: &dyn std::fmt::Display| Unreadable::file(&member.path, cause);
        let content = member.read(member.size + 1).map_err(|cause| unreadable(&cause))?;
        if content.len() as u64 != member.size {
            return Err(unreadable(&"it does not have the size that it is listed with"));
        }
        self.keep(member.path, File { content: content.into(), executable: member.executable })
    }

    /// Of two files with one path the later stays, as when a tar that was appended to is unpacked.
    fn keep(&mut self, path: PathBuf, file: File) -> Result<(), Unreadable> {
        self.kept_bytes += file.content.len() as u64;
        let files = &mut self.gathered.files;
        files.0.remove(&path);
        // Some programs store a folder as an empty file.
        for folder in path.ancestors() {
            if files.get(folder).is_some_and(<[u8]>::is_empty) {
                files.0.remove(folder);
            }
        }
        let is_short = path.as_os_str().len() <= limits::PATH_BYTES
            && path.iter().all(|name| name.len() <= limits::NAME_BYTES);
        if is_short && is_free(files, &path) {
            files.0.insert(path, file);
        } else {
            self.leave_out(path, Reason::Name);
        }
        limits::check_kept(self.gathered.files.0.len(), self.kept_bytes)
    }

    /// A link is looked up among the files already read, never on disk.
    fn copy_link_target(&mut self, path: PathBuf, target: &Path) -> Result<(), Unreadable> {
        let target = names::resolved(&names::folder_of(&path).join(target));
        match target.and_then(|target| self.gathered.files.0.get(&target).cloned()) {
            Some(file) => self.keep(path, file)?,
            None => self.leave_out(path, Reason::Link),
        }
        Ok(())
    }

    fn leave_out(&mut self, path: PathBuf, reason: Reason) {
        self.gathered.left_out.entry(reason).or_default().insert(path);
    }

    fn is_complete(&self) -> bool {
        locate::is_complete(&self.gathered.files, self.wanted)
    }

    /// Opens archives, one level at a time, until the required files have turned up.
    fn open_archives(&mut self) -> Result<(), Unreadable> {
        let mut broken = Vec::new();
        let mut depth = 0;
        while !self.archives.is_empty() && !self.is_complete() {
            depth += 1;
            limits::check_archive_depth(depth)?;
            let archives = std::mem::take(&mut self.archives);
            let is_all = depth == 1 && archives.len() == 1 && self.gathered.files.0.is_empty();
            for archive in archives {
                match archive::list(&archive, &mut self.budget, &std::env::temp_dir()) {
                    Ok(members) if is_all => self.take_all(members)?,
                    Ok(members) => self.take_all(under(&archive.path, members).collect())?,
                    Err(Refusal::Broken(unreadable)) => broken.push(unreadable),
                    Err(Refusal::PastLimit(unreadable)) => return Err(unreadable),
                }
            }
        }
        match broken.first() {
            Some(first) if !self.is_complete() => return Err(first.clone()),
            Some(first) => self.gathered.notes.push(first.cause.clone()),
            None => {}
        }
        Ok(())
    }

    /// An archive beside the required files is an older copy or test data, so it stays a file.
    fn keep_unopened_archives(&mut self) -> Result<(), Unreadable> {
        let archives = std::mem::take(&mut self.archives);
        if !archives.is_empty() {
            self.gathered.notes.push(format!(
                "did not open {}, since the required files were found outside",
                names::listed(archives.iter().map(|archive| &archive.path))
            ));
        }
        for archive in archives {
            let room = limits::FILE_BYTES.min(limits::KEPT_BYTES - self.kept_bytes);
            if archive.size <= room {
                self.read(archive)?;
            }
        }
        Ok(())
    }
}

/// Whether a file could be written at `path`: no file stands there, above it or below it.
pub(super) fn is_free(files: &Tree, path: &Path) -> bool {
    let next = files.0.range(path.to_owned()..).next();
    !next.is_some_and(|(other, _)| other.starts_with(path))
        && !path.ancestors().any(|folder| files.0.contains_key(folder))
}
