//! A lab that has been checked: every name in it refers to something.

use std::path::{Path, PathBuf};

use indexmap::IndexMap;

use super::behaviour::Behaviour;
use super::limits::Limits;
use super::program::{Library, Program, Recipe, Reference};
use super::rule::Rule;
use crate::base::pattern;
use crate::results::{ItemTerms, LatePolicy, TestTerms};

/// A validated `lab.toml`.
#[derive(Debug, Clone)]
pub struct Lab {
    /// The version of the format that `lab.toml` is written in.
    pub(crate) format: i64,
    pub(crate) name: String,
    pub(crate) title: Option<String>,
    pub(crate) folder: PathBuf,
    /// The text of `lab.toml`.
    pub(crate) source: String,
    /// Names and patterns.
    pub(crate) required: Vec<String>,
    pub(crate) archive: Option<String>,
    pub(crate) provided: Option<PathBuf>,
    pub(crate) starter: Option<PathBuf>,
    pub(crate) reference: Option<Reference>,
    pub(crate) programs: IndexMap<String, Program>,
    pub(crate) libraries: IndexMap<String, Library>,
    pub(crate) build_limits: Limits,
    pub(crate) late: Option<LatePolicy>,
    pub(crate) items: Vec<Item>,
    /// The tests and rules of all items, in the order of the rubric.
    pub(crate) tests: Vec<Test>,
    /// Slips in the spec that its format still allows.
    pub(crate) warnings: Vec<String>,
}

#[derive(Debug, Clone)]
pub(crate) struct Item {
    pub id: String,
    pub title: Option<String>,
    pub points: crate::base::points::Points,
    pub terms: ItemTerms,
}

#[derive(Debug, Clone)]
pub(crate) struct Test {
    /// The id of its item.
    pub item: String,
    /// Which of its item's tables it comes from, counting the tests and then the rules.
    pub place: usize,
    pub name: String,
    pub hint: Option<String>,
    pub terms: TestTerms,
    pub kind: TestKind,
}

#[derive(Debug, Clone)]
pub(crate) enum TestKind {
    Behaviour(Box<Behaviour>),
    Rule(Box<Rule>),
    /// A hidden test that a student's copy of the lab leaves out.
    Withheld,
}

impl Test {
    pub fn behaviour(&self) -> Option<&Behaviour> {
        match &self.kind {
            TestKind::Behaviour(behaviour) => Some(behaviour),
            _ => None,
        }
    }
}

impl Lab {
    /// The lab's `name`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The folder that holds `lab.toml`.
    pub fn folder(&self) -> &Path {
        &self.folder
    }

    /// Whether `required` names this file, or has a pattern that it fits.
    pub(crate) fn requires(&self, path: &Path) -> bool {
        self.required.iter().any(|name| pattern::matches(name, path))
    }

    /// The names and patterns in every test's `outputs`.
    pub(crate) fn outputs(&self) -> impl Iterator<Item = &String> {
        self.tests.iter().filter_map(Test::behaviour).flat_map(|test| test.judging.files.keys())
    }

    pub(crate) fn spec_path(&self) -> PathBuf {
        self.folder.join(super::FILE_NAME)
    }

    /// A file of the lab, as a command that is typed among the student's work names it.
    pub(crate) fn path_from_work(&self, file: &str) -> String {
        match self.folder.ends_with(super::BUNDLE_FOLDER) {
            true => format!("{}/{file}", super::BUNDLE_FOLDER),
            false => file.into(),
        }
    }

    /// The installed tools that building and running need, the reference's included.
    pub(crate) fn tools(&self) -> Vec<String> {
        let mut tools: Vec<String> = self.programs.values().flat_map(Program::tools).collect();
        tools.extend(self.libraries.values().map(|library| library.sources.compiler.clone()));
        if let Some(reference) = &self.reference {
            tools.extend(
                reference.build.iter().chain(reference.run.values()).flat_map(|c| c.tools()),
            );
        }
        tools.sort();
        tools.dedup();
        tools
    }

    /// Whether any rule needs the student's files compiled.
    pub(crate) fn has_rules_on_code(&self) -> bool {
        self.tests
            .iter()
            .any(|test| matches!(&test.kind, TestKind::Rule(it) if it.needs_compiling()))
    }

    /// Whether `bundle` made it for students.
    pub(super) fn is_students_copy(&self) -> bool {
        self.folder.ends_with(super::BUNDLE_FOLDER)
            || self.tests.iter().any(|test| matches!(test.kind, TestKind::Withheld))
    }

    pub(crate) fn students_programs(&self) -> impl Iterator<Item = &Program> {
        self.programs.values().filter(|program| program.dir.is_none())
    }

    pub(super) fn instructors_programs(&self) -> Vec<&str> {
        self.programs.iter().filter(|(_, p)| p.dir.is_some()).map(|(name, _)| &**name).collect()
    }

    pub(super) fn reference_programs(&self) -> Vec<&str> {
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
