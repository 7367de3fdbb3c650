//! A test that runs a program or calls functions, with all its defaults filled in.

mod action;
pub(crate) mod check;
pub(crate) mod judging;
pub(crate) mod keys;
pub(crate) mod memcheck;
pub(crate) mod near_miss;
pub(crate) mod outputs;
mod resolve;
pub(crate) mod runner;

use std::sync::Arc;

use indexmap::IndexMap;
use serde::{Serialize, Serializer};

use super::program::folder::FolderCase;
use super::rule::Rule;
use super::{Dependencies, Kind, Method};
use crate::base::digest;
use crate::build::BuildContext;
use crate::build::limits::Limits;
use crate::cases::Blueprint;
use crate::cases::template::Template;
use crate::cases::var::{Condition, Drawing, Var};
use crate::lang::harness::Script;
pub(crate) use action::Action;
use judging::{Judging, Memcheck};
use near_miss::Allowance;
pub(super) use resolve::{Keys, load};

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Behaviour {
    #[serde(serialize_with = "action_settings")]
    pub action: Arc<dyn Action>,
    pub vars: IndexMap<String, Var>,
    /// The `where` of variables that are not drawn.
    pub conditions: IndexMap<String, Condition>,
    pub drawing: Drawing,
    /// Cases for each combination of exhaustive variables.
    pub draws: usize,
    /// All that the drawn values depend on, besides the variables themselves.
    pub seed: [String; 3],
    pub pins: Pins,
    pub judging: Judging,
    pub near_misses: Vec<Allowance>,
    pub memcheck: Option<Memcheck>,
    pub limits: Limits,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Pins {
    pub stdout: Option<Template>,
    pub stderr: Option<Template>,
    pub exit: Option<u8>,
    pub values: Option<Vec<Template>>,
}

impl Behaviour {
    /// Empty unless its cases come from a folder.
    pub fn folder_cases(&self) -> &[FolderCase] {
        self.action.folder_cases()
    }

    /// Whether another seed would give other cases.
    pub fn is_drawn(&self) -> bool {
        self.vars.values().any(|var| matches!(var, Var::Drawn(_)))
    }

    /// The programs that it runs, in order.
    pub fn programs(&self) -> impl Iterator<Item = &str> {
        self.action.programs().into_iter()
    }

    /// The instructor's programs that judge its output.
    pub fn checkers(&self) -> impl Iterator<Item = &str> {
        let lenient = self.near_misses.iter().flat_map(|miss| miss.judging.comparisons());
        let all = self.judging.comparisons().chain(lenient);
        all.filter_map(|how| how.checker()?.split_whitespace().next())
    }

    /// The statements that it runs, if it is a function test.
    pub fn script(&self) -> Option<&dyn Script> {
        self.action.script()
    }

    pub fn blueprint(&self) -> Blueprint<'_> {
        let Self { vars, conditions, drawing, draws, seed, action, .. } = self;
        Blueprint { vars, conditions, drawing: *drawing, draws: *draws, seed, render: &**action }
    }
}

impl Kind for Behaviour {
    fn method(&self) -> Method<'_> {
        Method::Cases(self)
    }

    fn dependencies<'a>(&'a self, _: &BuildContext<'a>) -> Dependencies<'a> {
        Dependencies {
            programs: self.programs().chain(self.checkers()).collect(),
            libraries: self.script().map(Script::library).into_iter().collect(),
            settings: digest::of(&(self, self.script().map(Script::library_digest))),
        }
    }

    fn needs_units(&self) -> bool {
        false
    }

    fn as_rule(&self) -> Option<&Rule> {
        None
    }
}

fn action_settings<S: Serializer>(
    action: &Arc<dyn Action>,
    serializer: S,
) -> Result<S::Ok, S::Error> {
    action.fingerprint().serialize(serializer)
}
