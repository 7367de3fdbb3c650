//! The files that commands may read: system folders and toolchains, less what is private.

use std::collections::BTreeMap;
use std::fs;
use std::path::{Path, PathBuf};

const SYSTEM: &str = "/usr /bin /sbin /lib /lib32 /lib64 /libx32 /opt /nix/store /gnu/store";

/// How the names begin that toolchains need from `/etc`. The rest of it may hold secrets.
const FROM_ETC: &str = "ld.so. ld-musl alternatives passwd group nsswitch.conf os-release \
    debian_version locale.alias terminfo java python perl clang ocamlfind ghc mono php ruby \
    crypto-policies ssl/openssl.cnf";

#[derive(Debug, Default)]
pub(in crate::sandbox) struct Visible {
    /// Without links in them, and none inside another.
    pub paths: Vec<PathBuf>,
    /// Other names by which they are known, such as `/bin`, and where each leads.
    pub links: BTreeMap<PathBuf, PathBuf>,
}

impl Visible {
    /// Where an admitted and a private path are nested, the inner one decides.
    pub fn new(admitted: &[PathBuf], private: &[PathBuf]) -> Self {
        let mut visible = Self::default();
        let system = SYSTEM.split(' ').map(PathBuf::from).chain(settings_of_toolchains());
        for path in system.chain(admitted.iter().cloned()) {
            let Ok(real) = fs::canonicalize(&path) else { continue };
            visible.admit(&real, private);
            if real != path {
                visible.links.insert(path, real);
            }
        }
        visible.paths.sort();
        visible.paths.dedup_by(|inner, outer| inner.starts_with(outer));
        let paths = &visible.paths;
        visible.links.retain(|link, _| !paths.iter().any(|path| link.starts_with(path)));
        visible
    }

    /// Admits a folder that holds something private entry by entry.
    fn admit(&mut self, path: &Path, private: &[PathBuf]) {
        if private.iter().any(|private| private == path) {
            return;
        }
        if !private.iter().any(|private| private.starts_with(path)) {
            self.paths.push(path.to_owned());
            return;
        }
        for entry in entries(path) {
            if let Ok(target) = fs::read_link(&entry) {
                self.links.insert(entry, target);
            } else {
                self.admit(&entry, private);
            }
        }
    }
}

fn settings_of_toolchains() -> Vec<PathBuf> {
    let mut paths = entries(Path::new("/etc"));
    paths.push("/etc/ssl/openssl.cnf".into());
    paths.retain(|path| {
        let name = path.strip_prefix("/etc").unwrap_or(path).to_string_lossy();
        !name.ends_with('-') && FROM_ETC.split_whitespace().any(|start| name.starts_with(start))
    });
    paths
}

pub(super) fn entries(folder: &Path) -> Vec<PathBuf> {
    fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path()).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_inner_of_two_nested_paths_decides() {
        let top = tempfile::tempdir().unwrap();
        let top = top.path().canonicalize().unwrap();
        for folder in ["tools/bin", "tools/course/lab/venv", "tools/course/notes"] {
            fs::create_dir_all(top.join(folder)).unwrap();
        }
        std::os::unix::fs::symlink("course/lab", top.join("tools/shortcut")).unwrap();
        let admitted = [top.join("tools"), top.join("tools/course/lab/venv")];
        let private = [top.join("tools/course/lab"), top.join("tools/results-to-come")];
        let visible = Visible::new(&admitted, &private);
        let ours: Vec<_> = visible.paths.iter().filter_map(|p| p.strip_prefix(&top).ok()).collect();
        assert_eq!(
            ours,
            ["tools/bin", "tools/course/lab/venv", "tools/course/notes"].map(Path::new)
        );
    }
}
