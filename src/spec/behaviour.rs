//! A test that runs a program or calls functions, with all its defaults filled in.

use indexmap::IndexMap;
use serde::Serialize;

use super::call::Call;
pub(crate) use super::case_folder::FolderCase;
use super::command::StageTemplate;
use super::data::FileTemplate;
use super::judging::{Judging, Memcheck};
use super::limits::Limits;
use super::template::Template;
use super::var::{Condition, Drawing, Var};

/// The most cases that one test may have.
pub(crate) const MOST_CASES: usize = 100_000;

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Behaviour {
    pub action: Action,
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
    pub memcheck: Option<Memcheck>,
    pub limits: Limits,
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Action {
    Run(Run),
    Call(Box<Call>),
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Run {
    pub stages: Vec<StageTemplate>,
    pub files: Vec<FileTemplate>,
    pub feed: Feed,
}

/// Where a program's input comes from.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Feed {
    Stdin(Template),
    Folder(Vec<FolderCase>),
    Dialogue(Vec<TurnTemplate>),
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct TurnTemplate {
    pub wait_for: Option<Template>,
    pub wait_for_regex: Option<String>,
    pub send: Option<Template>,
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
        match &self.action {
            Action::Run(Run { feed: Feed::Folder(cases), .. }) => cases,
            _ => &[],
        }
    }

    /// Whether another seed would give other cases.
    pub fn is_drawn(&self) -> bool {
        self.vars.values().any(|var| matches!(var, Var::Drawn(_)))
    }

    /// The programs that it runs, in order.
    pub fn programs(&self) -> impl Iterator<Item = &str> {
        let stages = match &self.action {
            Action::Run(run) => &run.stages[..],
            Action::Call(_) => &[],
        };
        stages.iter().map(|stage| stage.program.as_str())
    }

    /// The instructor's programs that judge its output.
    pub fn checkers(&self) -> impl Iterator<Item = &str> {
        self.judging.comparisons().filter_map(|how| how.checker()?.split_whitespace().next())
    }

    /// Whether cases can run in one folder, one after another.
    pub fn shares_a_folder(&self) -> bool {
        let has_no_input = |call: &Call| call.stdin.is_none() && call.files.is_empty();
        self.call().is_some_and(has_no_input) && self.judging.files.is_empty()
    }

    pub fn call(&self) -> Option<&Call> {
        match &self.action {
            Action::Call(call) => Some(call),
            Action::Run(_) => None,
        }
    }
}
