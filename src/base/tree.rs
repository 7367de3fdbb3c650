//! A set of files held in memory: a submission, a reference, or the instructor's provided files.

use std::collections::BTreeMap;
use std::fs;
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::PermissionsExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::error::{Error, Result};
use super::files;

/// Regular files by relative path. No path holds `..` or starts at the root.
#[derive(Debug, Clone, Default, PartialEq)]
pub(crate) struct Tree(pub BTreeMap<PathBuf, File>);

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct File {
    pub content: Arc<[u8]>,
    pub executable: bool,
}

impl Tree {
    pub fn insert(&mut self, path: impl Into<PathBuf>, content: impl Into<Arc<[u8]>>) {
        self.0.insert(path.into(), File { content: content.into(), executable: false });
    }

    pub fn get(&self, path: impl AsRef<Path>) -> Option<&[u8]> {
        self.0.get(path.as_ref()).map(|file| &*file.content)
    }

    pub fn paths(&self) -> impl Iterator<Item = &Path> {
        self.0.keys().map(PathBuf::as_path)
    }

    /// This tree with `top` laid over it. Whatever stands in the way of a file of `top` goes.
    pub fn under(&self, top: &Self) -> Self {
        let mut merged = self.clone();
        merged.0.retain(|path, _| {
            !top.paths().any(|other| path.starts_with(other) || other.starts_with(path))
        });
        merged.0.extend(top.0.clone());
        merged
    }

    /// Changes whenever a name, a content or a mode does.
    pub fn digest(&self) -> String {
        let mut hasher = blake3::Hasher::new();
        for (path, file) in &self.0 {
            hasher.update(path.as_os_str().as_bytes());
            hasher.update(&[0, file.executable.into()]);
            hasher.update(&(file.content.len() as u64).to_le_bytes());
            hasher.update(&file.content);
        }
        hasher.finalize().to_hex()[..32].to_owned()
    }

    pub fn write_to(&self, folder: &Path) -> Result<()> {
        fs::create_dir_all(folder).map_err(|cause| Error::unwritable(folder, cause))?;
        for (path, file) in &self.0 {
            let target = folder.join(path);
            files::write(&target, &file.content)?;
            let mode = if file.executable { 0o755 } else { 0o644 };
            fs::set_permissions(&target, fs::Permissions::from_mode(mode))
                .map_err(|cause| Error::unwritable(&target, cause))?;
        }
        Ok(())
    }
}
