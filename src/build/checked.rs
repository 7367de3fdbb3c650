//! Makes sure that a memory check has something to check, and that it reaches a program which a
//! shell line or a script starts.

use std::fs;
use std::path::{Path, PathBuf};

use object::Object;

use super::listing::{Listing, calls_in, has_ending, is_script};
use super::program::Program;
use super::variant::TRACE_MARKER;
use super::{Build, BuildContext, Built, Executable, Missing, Variant};
use crate::base::error::{Error, Result};
use crate::base::tree::{File, Tree};
use crate::results::{BuildError, Cause, Failed, Fault, Unchecked};

/// The script that runs its arguments under the checker. Each run finds it in its working folder.
pub(crate) const CHECKER_SCRIPT: &str = ".labgrade-memcheck/start";
/// Added to the name of a program whose place a launcher has taken.
const MOVED: &str = ".labgrade";

impl BuildContext<'_> {
    /// Where `run` starts no compiled program itself, each one is replaced by a launcher that hands
    /// it to the [`CHECKER_SCRIPT`]. So the shell and its tools are not checked, and no redirection
    /// or change of the environment loses a report.
    pub(crate) fn prepare_for_check(
        &self,
        build: &Build,
        program: &Program,
        executable: Executable,
        variant: Variant,
    ) -> Built<Executable> {
        let listing = Listing::of(&executable.folder);
        let is_checkable = |path: &Path| is_checkable(&listing.folder.join(path), variant);
        if executable.is_native {
            let path = Path::new(&executable.argv[0]);
            if !is_checkable(path) {
                return Err(self.not_checkable(build, Some(path), variant));
            }
            return Ok(executable);
        }
        let start = Path::new(&executable.argv[0]);
        if start.starts_with(".") && executable.interpreter.is_none() {
            // It cannot be started, and running it says why.
            return Ok(executable);
        }
        let is_built = |path: &&PathBuf| {
            listing.is_executable(path)
                && listing.is_native(path)
                && !has_ending(path, "o so dylib")
                && self.provided.get(path).is_none()
        };
        let built: Vec<&PathBuf> = listing.files.iter().filter(is_built).collect();
        let mut calls = vec![program.run.calls()];
        let scripts = listing.scripts();
        let wrappers = scripts.iter().filter(|it| program.run.mentions(&it.0.to_string_lossy()));
        calls.extend(wrappers.map(|(path, text)| calls_in(path, text)));
        let is_started = |path: &Path| {
            let mut names = calls.iter().flat_map(|it| &it.commands).map(|words| &words[0].text);
            names.any(|name| Path::new(name).file_name() == path.file_name())
        };
        if let Some(path) = built.iter().find(|path| is_started(path) && !is_checkable(path)) {
            return Err(self.not_checkable(build, Some(path), variant));
        }
        let checked: Vec<&PathBuf> = built.iter().copied().filter(|it| is_checkable(it)).collect();
        if let Some(Missing::Needed(cause)) =
            executable.missing_at_build.as_ref().filter(|_| checked.is_empty())
        {
            return Err(Fault::new(cause).into());
        }
        if checked.is_empty() {
            return Err(self.not_checkable(build, built.first().map(|it| it.as_path()), variant));
        }
        let folder = build.folder_of(&with_launchers(&listing, &checked)?)?;
        copy_empty_folders(&listing.folder, &folder)?;
        Ok(Executable { folder, ..executable })
    }

    /// `path` is the program that cannot be checked, if there is any compiled program.
    fn not_checkable(&self, build: &Build, path: Option<&Path>, variant: Variant) -> Failed {
        let cause = match (path, variant) {
            (None, _) => Cause::Build(BuildError::NothingCompiled),
            (Some(_), Variant::Debug) => Cause::Unchecked(Unchecked::StaticProgram),
            (Some(_), _) => Cause::Unchecked(Unchecked::NotInstrumented),
        };
        let has_own_script = build.files.0.iter().any(|(path, file)| {
            is_script(path, &file.content) && self.provided.get(path).is_none()
        });
        let has_c = build.files.paths().any(|path| has_ending(path, "c cc cpp cxx"));
        if build.is_reference || (has_own_script && has_c) {
            return cause.into();
        }
        let hint = format!("{}; or remove `memcheck`", cause.advice().unwrap_or_default());
        Error::grader(cause.to_string()).with_hint(hint).into()
    }
}

fn is_checkable(program: &Path, variant: Variant) -> bool {
    let content = fs::read(program).unwrap_or_default();
    match variant {
        Variant::Debug => is_dynamic(&content),
        _ if variant.is_traced() => {
            memchr::memmem::find(&content, TRACE_MARKER.as_bytes()).is_some()
        }
        _ => memchr::memmem::find(&content, b"__asan_init").is_some(),
    }
}

/// Whether the system's loader starts this program.
pub(crate) fn is_dynamic(program: &[u8]) -> bool {
    object::File::parse(program).is_ok_and(|file| {
        file.format() != object::BinaryFormat::Elf || file.section_by_name(".interp").is_some()
    })
}

fn with_launchers(listing: &Listing, programs: &[&PathBuf]) -> Result<Tree> {
    let mut files = Tree::default();
    for path in &listing.files {
        let on_disk = listing.folder.join(path);
        let content = fs::read(&on_disk).map_err(|cause| Error::unwritable(&on_disk, cause))?;
        let mut file = File { content: content.into(), executable: listing.is_executable(path) };
        if programs.contains(&path) {
            let up = "../".repeat(path.components().count() - 1);
            let launcher = format!(
                "#!/bin/sh\nexec /bin/sh \"${{0%/*}}/{up}{CHECKER_SCRIPT}\" \"$0{MOVED}\" \"$@\"\n"
            );
            let mut moved = path.clone().into_os_string();
            moved.push(MOVED);
            files.0.insert(moved.into(), file);
            file = File { content: launcher.as_bytes().into(), executable: true };
        }
        files.0.insert(path.clone(), file);
    }
    Ok(files)
}

fn copy_empty_folders(from: &Path, to: &Path) -> Result<()> {
    for entry in walkdir::WalkDir::new(from).into_iter().flatten() {
        if entry.file_type().is_dir() {
            let target = to.join(entry.path().strip_prefix(from).unwrap_or(entry.path()));
            fs::create_dir_all(&target).map_err(|cause| Error::unwritable(&target, cause))?;
        }
    }
    Ok(())
}
