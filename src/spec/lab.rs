//! A lab that has been checked: every name in it refers to something.

use std::ops::Deref;
use std::path::Path;
use std::sync::Arc;

use super::follow_through::FollowThroughRules;
use crate::build::Project;
use crate::kinds::Test;
use crate::lang::harness::Harness;
use crate::results::{ItemTerms, LatePolicy};

/// A validated `lab.toml`.
#[derive(Debug, Clone)]
pub struct Lab {
    pub(crate) name: String,
    pub(crate) title: Option<String>,
    pub(crate) archive: Option<String>,
    pub(crate) project: Project,
    /// One for each language.
    pub(crate) harnesses: Vec<Arc<dyn Harness>>,
    pub(crate) late: Option<LatePolicy>,
    pub(crate) follow_through: Option<FollowThroughRules>,
    pub(crate) items: Vec<RubricItem>,
    /// The tests and rules of all items, in the order of the rubric.
    pub(crate) tests: Vec<Test>,
    /// Slips in the spec that its format still allows.
    pub(crate) warnings: Vec<String>,
}

#[derive(Debug, Clone)]
pub(crate) struct RubricItem {
    pub id: String,
    pub title: Option<String>,
    pub points: crate::base::points::Points,
    pub terms: ItemTerms,
}

impl Lab {
    /// The lab's `name`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The folder that holds `lab.toml`.
    pub fn folder(&self) -> &Path {
        &self.project.folder
    }

    /// Whether `bundle` made it for students.
    pub(super) fn is_students_copy(&self) -> bool {
        self.folder.ends_with(crate::build::project::BUNDLE_FOLDER)
            || self.tests.iter().any(|test| test.is_withheld)
    }
}

/// The keys that say how things are built are read as the lab's own.
#[doc(hidden)]
impl Deref for Lab {
    type Target = Project;

    fn deref(&self) -> &Project {
        &self.project
    }
}
