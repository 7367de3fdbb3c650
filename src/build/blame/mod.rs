//! Decides whether a failure is the student's or the machine's.
//!
//! A student controls every message, so a message only suggests what to look for. The decision
//! rests on the lab's own files and on experiments.

mod control;
mod dependencies;
mod tools;

use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::listing::{Listing, has_ending};
use super::program::{Recipe, Sources};
use super::shell::Command;
use super::variant::is_compiler;
use super::{Build, BuildContext, Built, Executable, Variant};
use crate::base::error::Result;
use crate::base::memo::Memo;
use crate::base::tree::Tree;
use crate::results::{BuildError, Cause, Failed, Fault};

const MOST_MISHAPS_KEPT: usize = 4096;

/// What has been found out about this machine, once for all submissions.
#[derive(Default)]
pub(crate) struct Experiments {
    controls: Memo<(Vec<String>, Variant), Built<Arc<Executable>>>,
    commands: Memo<String, Result<bool>>,
    checkers: Memo<String, Result<()>>,
    mishaps: Memo<String, Result<Mishap>>,
    labs_tools: OnceLock<tools::LabsTools>,
}

/// Something that a build or a run asked for, and that the sandbox does not have.
#[derive(Debug, Clone)]
pub(crate) enum Missing {
    /// The machine should have it, so the grader has failed. This says so, with the remedy.
    Needed(String),
    /// A command that only the submission names, most likely by mistake.
    Command(String),
    /// What only a `#!` line of the submission names.
    Interpreter(String),
    /// A header, library or module that only the submission asks for.
    Dependency(String),
}

/// What went wrong around one run. Either part may come without the other.
#[derive(Debug, Clone, Default)]
pub(crate) struct Mishap {
    pub stop: Option<Stop>,
    pub missing: Option<Missing>,
}

#[derive(Debug, Clone)]
pub(crate) enum Stop {
    /// With the reason.
    NeverStarted(String),
    /// With the error that the runtime reported.
    Uncaught(String),
}

impl Mishap {
    /// Whether the stages after this one could only show its consequences.
    pub fn ends_pipeline(&self) -> bool {
        self.stop.is_some() || matches!(self.missing, Some(Missing::Needed(_)))
    }
}

impl Missing {
    /// Makes the failure the grader's, or else flags it for a person.
    pub fn explain(&self, failure: &mut Failed) {
        let what = match self {
            Self::Needed(cause) => {
                log::debug!("the failure is the machine's: {cause}");
                *failure = Fault { stderr: failure.stderr().cloned(), ..Fault::new(cause) }.into();
                return;
            }
            Self::Command(name) => format!("the command `{name}`"),
            Self::Interpreter(path) => format!("the interpreter `{path}` of a `#!` line"),
            Self::Dependency(what) => what.clone(),
        };
        if let Failed::Mistake(mistake) = failure {
            let (is_explained, remedy) = match self {
                Self::Interpreter(_) => (
                    matches!(mistake.cause, Cause::Build(BuildError::BadScript { .. })),
                    "a line such as `#!/usr/bin/env bash` finds one on any machine",
                ),
                Self::Dependency(_) => (
                    mistake.first_error.as_ref().is_some_and(|first| first.is_explained),
                    "check its spelling",
                ),
                Self::Needed(_) | Self::Command(_) => (false, "check its spelling"),
            };
            if !is_explained {
                mistake.notes.push(format!("{what} does not exist here; {remedy}"));
            }
            mistake.attention =
                Some(format!("the submission needs {what}, which this machine lacks"));
        }
    }
}

impl BuildContext<'_> {
    /// The failure of a build, as the grader's if it is. `rebuild` makes the same from other files
    /// or with other flags.
    pub(crate) fn blame<T>(
        &self,
        mut failure: Failed,
        (build, recipe, variant): (&Build, &Recipe, Variant),
        rebuild: impl Fn(&Build, Variant) -> Built<T>,
    ) -> Failed {
        // Nobody is told that a traced build failed.
        if variant.is_traced() {
            return failure;
        }
        if variant != Variant::Plain
            && let Err(plain) = rebuild(build, Variant::Plain)
        {
            return plain;
        }
        let Some(Cause::Build(error)) = failure.mistake().map(|it| it.cause.clone()) else {
            return failure;
        };
        log::debug!("{error}; trying whether the machine is at fault");
        if let Err(fault) = self.try_compilers(build, recipe, variant) {
            return fault;
        }
        if let Recipe::Command(command) = recipe {
            match self.unseen_file(command.0.split_whitespace()) {
                Ok(None) => {}
                Ok(Some(missing)) => {
                    missing.explain(&mut failure);
                    return failure;
                }
                Err(error) => return error.into(),
            }
        }
        let reference = self.usual_reference().filter(|_| !build.is_reference);
        if variant != Variant::Plain {
            let is_alike =
                |it| rebuild(it, Variant::Plain).is_ok() && rebuild(it, variant).is_err();
            if build.is_reference || reference.is_some_and(is_alike) {
                return failure.into_fault_of("the build for the memory check").into();
            }
            if let Failed::Mistake(mistake) = &mut failure {
                mistake.cause = Cause::BuildForMemoryCheck(error);
                mistake.attention = Some("the code builds, but not for the memory check".into());
            }
            return failure;
        }
        let messages =
            failure.stderr().map(|said| String::from_utf8_lossy(said)).unwrap_or_default();
        let listing =
            Listing { folder: "".into(), files: build.files.paths().map(Into::into).collect() };
        match self.missing_dependency(&messages, &listing) {
            // The lab's own build finds it, so the student's could have.
            Ok(Some(Missing::Needed(_)))
                if reference.is_some_and(|it| rebuild(it, variant).is_ok()) => {}
            Ok(Some(missing)) => missing.explain(&mut failure),
            Ok(None) => {}
            Err(error) => return error.into(),
        }
        failure
    }

    /// A script or a library that a command of the spec names by its whole path, and that the
    /// sandbox does not show.
    pub fn unseen_file<'w>(&self, words: impl Iterator<Item = &'w str>) -> Result<Option<Missing>> {
        for path in words.flat_map(|word| word.split([':', ' ', '"', '\''])) {
            let is_input = path.starts_with('/') && has_ending(path.as_ref(), "jar py sh pl js rb");
            if !is_input || path.contains(['$', '*']) || !self.lab.source.contains(path) {
                continue;
            }
            if !self.succeeds(r#"test -r "$1""#, &[path])? {
                let folder = Path::new(path).parent().unwrap_or(Path::new("/")).display();
                return Ok(Some(Missing::Needed(if Path::new(path).exists() {
                    format!(
                        "the lab needs `{path}`, which the sandbox hides\nhint: admit it with `--allow-read {folder}`"
                    )
                } else {
                    format!(
                        "the lab needs `{path}`, which was not found\nhint: install it, or correct the path"
                    )
                })));
            }
        }
        Ok(None)
    }

    /// Fails unless each C or C++ compiler that the recipe uses can build a program of our own.
    fn try_compilers(&self, build: &Build, recipe: &Recipe, variant: Variant) -> Built<()> {
        let compilers = match recipe {
            Recipe::Nothing => Vec::new(),
            Recipe::Sources(sources) => vec![sources.compiler.clone()],
            Recipe::Command(command) => self.compilers_of(command, &build.files),
        };
        for compiler in &compilers {
            self.control_program(std::slice::from_ref(compiler), variant)?;
        }
        // An older compiler may not know the lab's standard, or lack its target.
        let mut words: Vec<String> = match recipe {
            Recipe::Sources(sources) => sources.flags.clone(),
            Recipe::Command(command) if command.tools() == compilers => {
                command.0.split_whitespace().map(String::from).collect()
            }
            _ => Vec::new(),
        };
        words.retain(|word| word.starts_with("-std=") || word == "-m32");
        if compilers.len() == 1 && !words.is_empty() {
            self.control_program(&[compilers, words].concat(), Variant::Plain)?;
        }
        if let Recipe::Sources(Sources { compiler, flags, .. }) = recipe {
            let words = [std::slice::from_ref(compiler), flags].concat();
            if variant != Variant::Plain && self.control_program(&words, Variant::Plain).is_ok() {
                self.control_program(&words, variant)?;
            }
        }
        Ok(())
    }

    /// Those that the command names, or else the usual one for each language among the files.
    fn compilers_of(&self, command: &Command, files: &Tree) -> Vec<String> {
        let mut compilers = command.tools();
        compilers.retain(|tool| is_compiler(tool));
        if compilers.is_empty() {
            for (endings, compiler) in [("c", "cc"), ("cc cpp cxx", "g++")] {
                if files.paths().any(|path| has_ending(path, endings)) {
                    compilers.push(compiler.into());
                }
            }
        }
        compilers.retain(|compiler| self.sandbox.find_tool(compiler).is_some());
        compilers
    }

    /// Tries a memory checker once for each `setting`.
    pub fn try_checker_once(
        &self,
        setting: String,
        trial: impl FnOnce() -> Result<()>,
    ) -> Result<()> {
        self.experiments.checkers.get(setting, trial)
    }

    /// Investigates once for all runs that have the same `symptoms`.
    pub fn investigate_once(
        &self,
        symptoms: String,
        find: impl FnOnce() -> Result<Mishap>,
    ) -> Result<Mishap> {
        self.experiments.mishaps.keep_under(MOST_MISHAPS_KEPT);
        self.experiments.mishaps.get(symptoms, find)
    }

    /// The C or C++ compiler that the lab names, or else the system's.
    pub fn c_compiler(&self) -> String {
        let is_usable = |tool: &String| is_compiler(tool) && self.sandbox.find_tool(tool).is_some();
        self.lab.tools().into_iter().chain(["gcc".into()]).find(is_usable).unwrap_or("cc".into())
    }

    /// The reference, if it is at hand and is built as a submission is.
    fn usual_reference(&self) -> Option<&Build> {
        self.reference().ok().filter(|_| !self.reference_is_foreign())
    }

    /// Every file that the instructor wrote, and that shows what a solution needs.
    fn labs_files(&self) -> impl Iterator<Item = (&Path, &[u8])> {
        let builds = self.instructors.values().chain(self.usual_reference());
        let trees = builds.map(|build| &build.files).chain([&self.provided]).chain(&self.starter);
        trees.flat_map(|tree| &tree.0).map(|(path, file)| (path.as_path(), &file.content[..]))
    }
}
