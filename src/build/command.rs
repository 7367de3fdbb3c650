//! Builds by a command of the lab's.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::compilations::{self, Compilations};
use super::program::Recipe;
use super::shell::Command;
use super::{Build, BuildContext, Built, Missing, Variant};
use crate::base::error::Result;
use crate::base::files;
use crate::base::tree::Tree;
use crate::results::Failed;
use crate::sandbox::{Collected, Ending, Folder, Outcome, Request};

const MESSAGES_KEPT: usize = 256 << 10;
const LOG_LIMIT: u64 = 4 << 20;

/// What a build command left.
pub(crate) struct Made {
    pub folder: PathBuf,
    pub messages: String,
    /// Empty unless a rule needs them, or the build is traced.
    pub compilations: Compilations,
    /// A tool that the command called in vain.
    pub missing: Option<Missing>,
}

impl Made {
    /// Takes the compilers' log out of the folder.
    pub fn of(folder: PathBuf, messages: String) -> Self {
        let log = folder.join(compilations::LOG);
        let compilations = compilations::read(&files::read(&log, LOG_LIMIT).unwrap_or_default());
        let _ = std::fs::remove_file(log);
        Self { folder, messages, compilations, missing: None }
    }
}

impl BuildContext<'_> {
    /// Programs with one command share one build.
    pub(crate) fn build_by_command(
        &self,
        build: &Build,
        command: &Command,
        variant: Variant,
    ) -> Built<Arc<Made>> {
        build.commands.get((command.0.clone(), variant), || {
            let mut files = self.prepared(build);
            files.0.extend(build.overlay(variant).into_iter().flat_map(|it| it.0.clone()));
            let folder = build.folder_of(&files)?;
            let is_wrapped = variant != Variant::Plain || self.lab.logs_compilations;
            let mut wrappers = Vec::new();
            if let Some(make) = build.compiler_wrappers {
                wrappers.push(make(self, build, variant)?);
            }
            if is_wrapped {
                wrappers.push(self.wrappers(variant)?);
            }
            let outcome = self.run_build_command(command, &folder, &wrappers)?;
            let messages = messages_of(&outcome);
            let missing = self.missing_at_build(build, command, &outcome)?;
            if outcome.ending == Ending::Exited(0) {
                return Ok(Arc::new(Made { missing, ..Made::of(folder, messages) }));
            }
            let mut failure = Failed::from(self.command_failure(build, &outcome, command.0.trim()));
            if let Some(missing) = missing {
                missing.explain(&mut failure);
            }
            if failure.is_fault() {
                return Err(failure);
            }
            let names_its_files = self.lab.required.iter().any(|file| command.mentions(file));
            let is_source = |file: &str| !file.to_lowercase().contains("readme");
            build.lacks(|file| {
                let name = file.rsplit('/').next().unwrap_or(file);
                command.mentions(file)
                    || messages.contains(name)
                    || (!names_its_files && is_source(file))
            })?;
            Err(failure)
        })
    }

    /// The tool that a build command called and that the sandbox lacks, if there is one.
    pub(crate) fn missing_at_build(
        &self,
        build: &Build,
        command: &Command,
        outcome: &Outcome,
    ) -> Result<Option<Missing>> {
        let has_failed = match outcome.ending {
            Ending::Exited(0) if outcome.stderr.is_empty() => return Ok(None),
            Ending::Exited(code) => code != 0,
            Ending::NotStarted(_) => true,
            _ => return Ok(None),
        };
        let folder = build.folder_of(&self.prepared(build))?;
        let argv: Vec<OsString> = command.script().into_iter().map(Into::into).collect();
        if matches!(outcome.ending, Ending::NotStarted(_)) {
            return self.missing_interpreter(&folder, &argv[0].to_string_lossy());
        }
        let request = self.build_request(&argv, Folder::Fresh(&folder));
        self.missing_tool(&request, &folder, &messages_of(outcome), has_failed)
    }

    /// The first of `wrappers` goes on `PATH`, and its scripts may call those of the others.
    pub(crate) fn run_build_command(
        &self,
        command: &Command,
        folder: &Path,
        wrappers: &[PathBuf],
    ) -> Built<Outcome> {
        let mut argv: Vec<OsString> = command.script().into_iter().map(Into::into).collect();
        let mut env = Vec::new();
        if let Some(first) = wrappers.first() {
            env.push(("PATH".to_owned(), format!("{}:$PATH", first.display())));
            let script = format!("export LABGRADE_TOP=\"$PWD\"; {}", command.0);
            argv = ["/bin/sh", "-ec", &script].map(Into::into).into();
        }
        let request = self.build_request(&argv, Folder::Kept(folder));
        Ok(self.sandbox.run(&Request { env: &env, readable: wrappers, ..request })?)
    }

    /// The files to start from. What a program's `run` names is made executable, since archives
    /// lose that bit; but if a build is to produce it, a copy that was handed in is not trusted.
    pub(crate) fn prepared(&self, build: &Build) -> Tree {
        let mut files = build.files.clone();
        for program in self.lab.programs.values() {
            let start = program.run.argv().swap_remove(0);
            let Some(target) = start.strip_prefix("./").map(Path::new) else { continue };
            let is_source = matches!(program.build, Recipe::Nothing)
                || target.extension().is_some_and(|ending| ending != "out" && ending != "exe")
                || self.lab.required.iter().any(|file| target == Path::new(file))
                || self.provided.get(target).is_some();
            if !is_source {
                files.0.remove(target);
            } else if let Some(file) = files.0.get_mut(target) {
                file.executable = true;
            }
        }
        files
    }
}

pub(crate) fn messages_of(outcome: &Outcome) -> String {
    let start = |stream: &[u8]| {
        String::from_utf8_lossy(&stream[..stream.len().min(MESSAGES_KEPT)]).into_owned()
    };
    start(&outcome.stdout) + &start(&outcome.stderr)
}

/// The first collected file of a step that succeeded.
pub(crate) fn take_product(outcome: &mut Outcome) -> Option<Vec<u8>> {
    match outcome.files.first_mut() {
        Some(Collected::File { content, .. }) if outcome.ending == Ending::Exited(0) => {
            Some(std::mem::take(content))
        }
        _ => None,
    }
}
