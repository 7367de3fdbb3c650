//! Decides, before any worker starts, what commands may see and where their tools are.

mod java;
mod permissions;
mod toolchains;
mod visible;

use std::fs;
use std::path::{Path, PathBuf};

use super::files::set_mode;
use super::{Layer, Settings, os};
use crate::base::error::{Error, Result};
pub(super) use java::heap_variable;
use permissions::ModeChange;
pub(super) use permissions::{ChangedModes, SharedGroups, spare_id};
pub(super) use toolchains::{Toolchains, find_program};
pub(super) use visible::Visible;

/// All that the keeper and its workers need to know. They inherit it by `fork`.
pub(super) struct Plan {
    pub layer: Layer,
    pub scratch: PathBuf,
    /// The sandbox's own folder in `scratch`.
    pub home: PathBuf,
    /// The folders of `PATH`, after [`Plan::wrappers`].
    pub path: Vec<PathBuf>,
    pub visible: Visible,
    /// The version of Landlock to use, or 0.
    pub landlock: u32,
    /// For the user layer, which has only file modes to keep commands out.
    pub mode_changes: Vec<ModeChange>,
    /// Whether a denied path stays readable.
    pub is_denied_path_readable: bool,
    /// Whether every command is started anew, and none rewound.
    pub always_spawn: bool,
}

impl Plan {
    pub fn new(settings: &Settings, toolchains: &Toolchains, layer: Layer) -> Result<Self> {
        let scratch = fs::canonicalize(&settings.scratch)
            .map_err(|cause| Error::unwritable(&settings.scratch, cause))?;
        let unwritable = |cause| Error::unwritable(&scratch, cause);
        let home = tempfile::Builder::new().prefix("box").tempdir_in(&scratch);
        let home = home.map_err(unwritable)?.keep();
        let denied: Vec<PathBuf> = settings.deny.iter().map(|path| real_path(path)).collect();
        let mut private = denied.clone();
        private.push(scratch.clone());
        if let Some(home) = std::env::home_dir() {
            private.push(real_path(&home));
        }
        let mut plan = Self {
            layer,
            scratch: scratch.clone(),
            home,
            path: toolchains.path(),
            visible: Visible::new(&toolchains.admitted(), &private),
            landlock: os::landlock_version(),
            mode_changes: Vec::new(),
            is_denied_path_readable: false,
            always_spawn: std::env::var_os("LABGRADE_ALWAYS_SPAWN")
                .is_some_and(|it| !it.is_empty()),
        };
        if layer == Layer::User {
            permissions::plan_mode_changes(&mut plan, toolchains, &denied)?;
        }
        for folder in [plan.empty_folder(), plan.wrappers()] {
            fs::create_dir(&folder).and_then(|()| set_mode(&folder, 0o755)).map_err(unwritable)?;
        }
        java::write_wrappers(&plan.wrappers(), &plan.path).map_err(unwritable)?;
        Ok(plan)
    }

    pub fn empty_folder(&self) -> PathBuf {
        self.home.join("empty")
    }

    /// Scripts that stand in front of tools which need help to fit the sandbox.
    pub fn wrappers(&self) -> PathBuf {
        self.home.join("bin")
    }
}

/// Resolves links as far as the path exists: the results folder may be made later.
fn real_path(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.to_owned());
    for ancestor in path.ancestors() {
        if let Ok(mut real) = fs::canonicalize(ancestor)
            && let Ok(rest) = path.strip_prefix(ancestor)
        {
            real.extend(rest);
            return real;
        }
    }
    path
}
