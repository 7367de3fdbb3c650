//! Builds the reference. One with its own `build` command is kept between runs, since it may be
//! slow to build and every `test` wants it for finding smaller inputs.

use std::fs;
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::command::{Made, messages_of};
use super::program::Reference;
use super::shell::Command;
use super::{Build, BuildContext, Built, Executable, Variant};
use crate::base::error::{Error, Result};
use crate::base::{digest, pattern};
use crate::intake;
use crate::sandbox::Ending;

const BUILDS_KEPT: usize = 8;

impl BuildContext<'_> {
    /// The reference's files, ready to build.
    pub fn reference(&self) -> Result<&Build> {
        let load = || {
            let Some(reference) = &self.lab.reference else {
                return Err(Error::input("this lab has no reference solution")
                    .in_file(self.lab.spec_path())
                    .with_hint(r#"add `[reference]` with `dir = "solution"`"#));
            };
            if !reference.dir.is_dir() {
                return Err(Error::input("the reference's folder is not there")
                    .in_file(&reference.dir)
                    .with_hint("put the solution there, or correct `dir` in `[reference]`"));
            }
            let record = [self.lab.folder.join("expected")];
            let mut files = intake::read_folder(&reference.dir, &record)?;
            files.0.retain(|path, _| !self.is_leftover(path));
            let mut build = self.build_of(&files, &[].into());
            build.is_reference = true;
            Ok(build)
        };
        self.reference.get_or_init(load).as_ref().map_err(Error::clone)
    }

    /// Whether a file of the reference's was most likely left by running it by hand.
    fn is_leftover(&self, path: &Path) -> bool {
        self.lab.outputs.iter().any(|name| pattern::matches(name, path))
            && !self.lab.requires(path)
            && !intake::is_source(path)
            && !intake::is_build_file(path)
    }

    /// Whether the reference has its own commands, so that no compiler flags can be added.
    pub fn reference_is_foreign(&self) -> bool {
        self.lab.reference.as_ref().is_some_and(|own| own.build.is_some() || !own.run.is_empty())
    }

    /// `None` where the program is built and run as a submission's is.
    pub(crate) fn reference_program(
        &self,
        build: &Build,
        name: &str,
    ) -> Option<Built<Arc<Executable>>> {
        let reference = self.lab.reference.as_ref().filter(|_| build.is_reference)?;
        let usual = self.lab.programs.get(name).map(|program| &program.run);
        let run = reference.run.get(name).or(usual.filter(|_| reference.build.is_some()))?;
        Some(self.reference_folder(build, reference).and_then(|folder| {
            self.require_tools(&run.required_tools())?;
            Ok(Arc::new(Executable::new(folder, run)))
        }))
    }

    pub(crate) fn reference_folder(&self, build: &Build, reference: &Reference) -> Built<PathBuf> {
        let Some(command) = &reference.build else { return Ok(build.source_folder()?) };
        self.cached_build(build, command)
    }

    /// The folder that `command` leaves, from the user's cache if it is there. It is never for a
    /// student's code.
    pub(crate) fn cached_build(&self, build: &Build, command: &Command) -> Built<PathBuf> {
        let built = build.commands.get((command.0.clone(), Variant::Plain), || {
            self.require_tools(&command.required_tools())?;
            let folder = build.folder_of(&build.files)?;
            let kept = self.cache_entry(build, command);
            if kept.as_ref().is_some_and(|kept| copy_folder(kept, &folder).is_ok()) {
                return Ok(Arc::new(Made::of(folder, String::new())));
            }
            let outcome = self.run_build_command(command, &folder, &[])?;
            if outcome.ending != Ending::Exited(0) {
                let mut failure = self.command_failure(build, &outcome, &command.0).into();
                if let Some(missing) = self.missing_at_build(build, command, &outcome)? {
                    missing.explain(&mut failure);
                }
                return Err(failure);
            }
            // Without a cache the next run only takes longer.
            let _ = kept.map(|kept| keep(&folder, &kept));
            Ok(Arc::new(Made::of(folder, messages_of(&outcome))))
        });
        built.map(|made| made.folder.clone())
    }

    fn cache_entry(&self, build: &Build, command: &Command) -> Option<PathBuf> {
        let set =
            |name| std::env::var_os(name).map(PathBuf::from).filter(|path| path.is_absolute());
        let cache = set("XDG_CACHE_HOME").or(set("HOME").map(|home| home.join(".cache")))?;
        let tools: Vec<_> = command.tools().iter().map(|tool| self.tool_identity(tool)).collect();
        let key = digest::of(&(build.files.digest(), command, format!("{tools:?}")));
        Some(cache.join("labgrade/references").join(key))
    }
}

/// Stores a copy of `built` as `entry`, whole or not at all, and drops the oldest entries.
fn keep(built: &Path, entry: &Path) -> std::io::Result<()> {
    let cache = entry.parent().unwrap_or(entry);
    fs::DirBuilder::new().recursive(true).mode(0o700).create(cache)?;
    let mut entries: Vec<_> = cache.read_dir()?.flatten().collect();
    entries.sort_by_key(|old| std::cmp::Reverse(old.metadata().and_then(|m| m.modified()).ok()));
    for old in entries.iter().skip(BUILDS_KEPT - 1) {
        // Renamed first, so that no other run finds half of it.
        let bin = tempfile::tempdir_in(cache)?;
        fs::rename(old.path(), bin.path().join("old"))?;
    }
    let draft = tempfile::tempdir_in(cache)?;
    copy_folder(built, draft.path())?;
    fs::rename(draft.path(), entry)
}

fn copy_folder(from: &Path, to: &Path) -> std::io::Result<()> {
    for entry in walkdir::WalkDir::new(from) {
        let entry = entry?;
        let target = to.join(entry.path().strip_prefix(from).unwrap_or(entry.path()));
        if entry.file_type().is_dir() {
            fs::create_dir_all(target)?;
        } else if entry.file_type().is_file() {
            fs::copy(entry.path(), target)?;
        }
    }
    Ok(())
}
