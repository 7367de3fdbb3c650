//! Reading and writing whole files, with errors that name them.

use std::fs;
use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::path::Path;

use super::error::{Error, Result};
use super::text;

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

/// Like [`write_atomically`], for content that `fill` streams.
pub(crate) fn replace_with(
    path: &Path,
    fill: impl FnOnce(&mut dyn Write) -> std::io::Result<()>,
) -> Result<()> {
    let replace = || -> std::io::Result<()> {
        let folder = folder_of(path);
        fs::create_dir_all(folder)?;
        let draft = tempfile::Builder::new()
            .prefix(".labgrade-draft-")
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
