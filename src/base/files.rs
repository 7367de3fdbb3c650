//! Reading and writing whole files, with errors that name them.

use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};

use super::error::{Error, Result};
use super::text;

/// How the name of a file starts while it is being written.
pub(crate) const DRAFT: &str = ".labgrade-draft-";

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
    match path.metadata() {
        Err(_) => write_atomically(path, bytes),
        // A pipe or a terminal must not be replaced by a file.
        Ok(old) if !old.is_file() => write(path, bytes),
        Ok(old) => {
            let target = path.canonicalize().map_err(|cause| Error::unwritable(path, cause))?;
            write_atomically(&target, bytes)?;
            // Some shared drives have no permissions to set.
            let _ = fs::set_permissions(&target, old.permissions());
            Ok(())
        }
    }
}

/// A folder's entries in order of name; none if it cannot be read.
pub(crate) fn listed(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().into_iter().flatten().flatten();
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    paths.sort();
    paths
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
        draft.as_file().sync_all()?;
        draft.persist(path)?;
        Ok(())
    };
    replace().map_err(|cause| Error::unwritable(path, cause))
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}
