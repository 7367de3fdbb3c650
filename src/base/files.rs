//! Reading and writing whole files, with errors that name them.

use std::fs;
use std::io::{Read, Write};
use std::os::fd::AsFd;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::{Component, Path, PathBuf};

use super::error::{Error, Result};
use super::text;

/// How the name of a file starts while it is being written.
pub(crate) const DRAFT: &str = ".labgrade-draft-";

/// As many as Linux follows.
const MOST_LINKS: usize = 40;

/// Reads a regular file of at most `limit` bytes.
pub(crate) fn read(path: &Path, limit: u64) -> Result<Vec<u8>> {
    let unreadable = |cause| Error::unreadable(path, cause);
    let metadata = fs::metadata(path).map_err(unreadable)?;
    if !metadata.is_file() {
        return Err(Error::input("it is not a regular file")
            .in_file(path)
            .with_hint("name a file"));
    }
    if metadata.len() > limit {
        return Err(Error::input(format!("it is larger than the limit of {} MiB", limit >> 20))
            .in_file(path)
            .with_hint("check that this is the file you meant"));
    }
    let mut bytes = Vec::with_capacity(metadata.len() as usize);
    fs::File::open(path).and_then(|f| f.take(limit).read_to_end(&mut bytes)).map_err(unreadable)?;
    Ok(bytes)
}

/// Reads text in any Unicode encoding, with LF line ends.
pub(crate) fn read_text(path: &Path, limit: u64) -> Result<String> {
    text::decode(&read(path, limit)?).map_err(|line| {
        Error::input(format!("line {line} is neither UTF-8 nor UTF-16"))
            .in_file(path)
            .with_hint("save the file as UTF-8")
    })
}

/// Writes a file, making its folder first.
pub(crate) fn write(path: &Path, bytes: &[u8]) -> Result<()> {
    fs::create_dir_all(folder_of(path))
        .and_then(|()| fs::write(path, bytes))
        .map_err(|cause| Error::unwritable(path, cause))
}

/// Replaces a file so that a crash or a full disk leaves either the old or the new one, whole.
pub(crate) fn write_atomically(path: &Path, bytes: &[u8]) -> Result<()> {
    replace_with(path, |file| file.write_all(bytes))
}

/// Like [`write_atomically`], for a file that its user may have linked elsewhere or kept private.
pub(crate) fn write_through_links(path: &Path, bytes: &[u8]) -> Result<()> {
    if is_stream(path) {
        return append(path, bytes);
    }
    let target = links_from(path).last().unwrap_or(path.into());
    if target.is_symlink() {
        return Err(Error::input("its links lead in a circle")
            .in_file(path)
            .with_hint("name another file"));
    }
    let old = target.metadata();
    write_atomically(&target, bytes)?;
    // Some shared drives have no permissions to set.
    let _ = old.and_then(|old| fs::set_permissions(&target, old.permissions()));
    Ok(())
}

/// Adds to the end of a file or a stream.
pub(crate) fn append(path: &Path, bytes: &[u8]) -> Result<()> {
    // Opened anew, our own streams would get a second position and write over themselves.
    let written = if is_same(path, std::io::stdout()) {
        std::io::stdout().write_all(bytes).and_then(|()| std::io::stdout().flush())
    } else if is_same(path, std::io::stderr()) {
        std::io::stderr().write_all(bytes)
    } else {
        let file = fs::File::options().append(true).create(true).open(path);
        file.and_then(|mut file| file.write_all(bytes))
    };
    written.map_err(|cause| Error::unwritable(path, cause))
}

fn is_same(path: &Path, stream: impl AsFd) -> bool {
    let open = stream.as_fd().try_clone_to_owned().and_then(|fd| fs::File::from(fd).metadata());
    matches!((open, path.metadata()), (Ok(a), Ok(b)) if (a.dev(), a.ino()) == (b.dev(), b.ino()))
}

/// A pipe, a device, or a descriptor such as `/dev/stdout`, even one that has a file behind it.
pub(crate) fn is_stream(path: &Path) -> bool {
    let is_descriptor = |step: PathBuf| {
        let folder = folder_of(&step).canonicalize().unwrap_or_default();
        folder.ends_with("fd") && (folder.starts_with("/proc") || folder.starts_with("/dev"))
    };
    path.metadata().is_ok_and(|it| !it.is_file() && !it.is_dir())
        || links_from(path).any(is_descriptor)
}

/// `path`, and then where each link leads.
fn links_from(path: &Path) -> impl Iterator<Item = PathBuf> {
    let next = |link: &PathBuf| Some(folder_of(link).join(link.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), next).take(MOST_LINKS)
}

/// Where writing to `path` would end up, whether or not anything is there yet.
pub(crate) fn destination(path: &Path) -> PathBuf {
    let mut real = std::env::current_dir().unwrap_or_default();
    for part in path.components() {
        if part == Component::ParentDir {
            real.pop();
        } else {
            let end = links_from(&real.join(part)).last().unwrap_or_default();
            let in_real_folder = || Some(end.parent()?.canonicalize().ok()?.join(end.file_name()?));
            real = end.canonicalize().ok().or_else(in_real_folder).unwrap_or(end);
        }
    }
    real
}

/// Whether the user wrote `-`, which stands for stdout.
pub(crate) fn is_dash(path: &Path) -> bool {
    path.as_os_str() == "-"
}

/// Refuses an `-o` at which no file can stand.
pub(crate) fn require_file_name(path: &Path) -> Result<()> {
    let last = path.as_os_str().as_encoded_bytes().rsplit(|byte| *byte == b'/').next();
    let cause = if path.is_dir() || matches!(last, Some(b"" | b"." | b"..")) {
        "it is a folder, not a file"
    } else if path.ancestors().skip(1).any(Path::is_file) {
        "one of the folders on its path is a file"
    } else {
        return Ok(());
    };
    Err(Error::input(cause).in_file(path).with_hint("give `-o` the name of the file to write"))
}

/// A folder's entries in order of name; none if it cannot be read.
pub(crate) fn listed(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
}

pub(crate) fn names(paths: &[PathBuf]) -> Vec<String> {
    paths.iter().filter_map(|path| Some(path.file_name()?.to_string_lossy().into())).collect()
}

/// A file name that sorts after those made earlier.
pub(crate) fn dated_name(ending: &str) -> String {
    format!("{}.{ending}", jiff::Timestamp::now().strftime("%Y-%m-%dT%H-%M-%S%.6fZ"))
}

/// Like [`write_atomically`], for content that `fill` streams.
pub(crate) fn replace_with(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> Result<()> {
    replace(path, fill, fs::File::sync_all)
}

/// Like [`write_atomically`] but faster, for a file that a power cut may empty without harm.
pub(crate) fn write_unsynced(path: &Path, bytes: &[u8]) -> Result<()> {
    replace(path, |draft| draft.write_all(bytes), |_| Ok(()))
}

/// The draft's name is random, since tasks on other machines may be writing the same file.
fn replace(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
    sync: fn(&fs::File) -> std::io::Result<()>,
) -> Result<()> {
    let replace = || -> std::io::Result<()> {
        let folder = folder_of(path);
        fs::create_dir_all(folder)?;
        let draft = tempfile::Builder::new()
            .prefix(DRAFT)
            .permissions(fs::Permissions::from_mode(0o666))
            .tempfile_in(folder)?;
        let mut writer = std::io::BufWriter::new(draft.as_file());
        fill(&mut writer)?;
        writer.flush()?;
        drop(writer);
        sync(draft.as_file())?;
        draft.persist(path)?;
        Ok(())
    };
    replace().map_err(|cause| Error::unwritable(path, cause))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
