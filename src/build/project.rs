//! What students hand in, and how it and the reference are built: a lab without its rubric.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::failure::ExplainError;
use super::limits::Limits;
use super::program::{Program, Recipe, Reference, Sources};
use super::{Build, BuildContext, Built, Variant};
use crate::base::{keys, pattern};

/// Where a student's bundle keeps its lab. Intake never takes a folder of this name for work.
pub(crate) const BUNDLE_FOLDER: &str = ".labgrade";

/// The folder that a bundle's spec names for the reference, which it does not hold.
pub(crate) const NO_REFERENCE: &str = "not-handed-out";

/// Makes a program from `sources`, and gives it with what the compiler and the linker said.
pub(crate) type CompileSources =
    fn(&BuildContext, &Build, &Sources, Variant) -> Built<(Vec<u8>, String)>;

/// The part of a lab that building needs.
#[derive(Debug, Clone)]
pub struct Project {
    /// The version of the format that `lab.toml` is written in.
    pub(crate) format: i64,
    pub(crate) folder: PathBuf,
    /// The text of `lab.toml`.
    pub(crate) source: String,
    /// Names and patterns.
    pub(crate) required: Vec<String>,
    pub(crate) provided: Option<PathBuf>,
    pub(crate) starter: Option<PathBuf>,
    pub(crate) reference: Option<Reference>,
    pub(crate) programs: IndexMap<String, Program>,
    /// The student's files in each library.
    pub(crate) libraries: IndexMap<String, Sources>,
    /// The functions and variables that the libraries declare, with their other names.
    pub(crate) tested_names: Vec<String>,
    pub(crate) build_limits: Limits,
    /// The names and patterns in every test's `outputs`.
    pub(crate) outputs: Vec<String>,
    /// Whether a test needs to know which files a build command compiles.
    pub(crate) logs_compilations: bool,
    /// Comes from `lang`, since building knows no language.
    pub(crate) compile_sources: CompileSources,
    /// Comes from `lang` too.
    pub(crate) explain_error: ExplainError,
}

impl Project {
    /// Whether `required` names this file, or has a pattern that it fits.
    pub(crate) fn requires(&self, path: &Path) -> bool {
        self.required.iter().any(|name| pattern::matches(name, path))
    }

    /// Whether this is a bundle's copy of a lab, from which the reference was left out.
    pub(crate) fn reference_is_withheld(&self) -> bool {
        self.reference.as_ref().is_some_and(|it| it.dir.ends_with(NO_REFERENCE))
    }

    pub(crate) fn spec_path(&self) -> PathBuf {
        self.folder.join(keys::FILE_NAME)
    }

    /// A file of the lab, as a command that is typed among the student's work names it.
    pub(crate) fn path_from_work(&self, file: &str) -> String {
        match self.folder.ends_with(BUNDLE_FOLDER) {
            true => format!("{}/{file}", BUNDLE_FOLDER),
            false => file.into(),
        }
    }

    /// The installed tools that building and running need, the reference's included.
    pub(crate) fn tools(&self) -> Vec<String> {
        let mut tools: Vec<String> = self.programs.values().flat_map(Program::tools).collect();
        tools.extend(self.libraries.values().map(|sources| sources.compiler.clone()));
        if let Some(reference) = &self.reference {
            tools.extend(
                reference.build.iter().chain(reference.run.values()).flat_map(|c| c.tools()),
            );
        }
        tools.sort();
        tools.dedup();
        tools
    }

    pub(crate) fn students_programs(&self) -> impl Iterator<Item = &Program> {
        self.programs.values().filter(|program| program.dir.is_none())
    }

    pub(crate) fn instructors_programs(&self) -> Vec<&str> {
        self.programs.iter().filter(|(_, p)| p.dir.is_some()).map(|(name, _)| &**name).collect()
    }

    pub(crate) fn reference_programs(&self) -> Vec<&str> {
        let own = self.reference.iter().flat_map(|reference| reference.run.keys());
        self.programs.keys().chain(own).map(String::as_str).collect()
    }
}

impl Program {
    pub fn tools(&self) -> Vec<String> {
        let mut tools = match &self.build {
            Recipe::Nothing => Vec::new(),
            Recipe::Command(command) => command.tools(),
            Recipe::Sources(sources) => vec![sources.compiler.clone()],
        };
        tools.extend(self.run.tools());
        tools
    }
}
