//! `lab.toml` as it is written. The doc comments here become the JSON Schema's descriptions.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::follow_through::FollowThroughTable;
use super::late::LateTable;
use crate::base::keys::problem::At;
use crate::build::limits::LimitsTable;
use crate::build::program::{CTable, ProgramTable, ReferenceTable};
use crate::cases::var::VarTables;
use crate::kinds::behaviour::judging::CompareTable;
use crate::kinds::behaviour::near_miss::NearMissTables;
use crate::kinds::item::ItemTable;
use crate::lang::harness::LibraryTable;

/// A labgrade lab: how to build and run a submission, and what earns points.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
#[schemars(title = "lab.toml")]
pub(crate) struct LabFile {
    /// The version of this file's format: 2. A lab of format 1 keeps the cases that it has always had.
    #[schemars(with = "u32", range(min = 1, max = 2))]
    pub format: i64,
    /// A short name, used in results.
    pub name: At<String>,
    /// A title for reports.
    pub title: Option<String>,
    /// A secret that hidden tests' cases are drawn from, so that nobody can draw them again.
    pub seed: Option<String>,
    /// With `false`, every test is `all_or_nothing`. By default each case that passes earns its share.
    pub partial_credit: Option<bool>,
    #[serde(default)]
    pub submission: SubmissionTable,
    pub reference: Option<At<ReferenceTable>>,
    /// How `sources` are compiled, unless a program or library says otherwise.
    #[serde(default)]
    pub c: CTable,
    /// Programs that tests run, by name.
    #[serde(default)]
    pub program: IndexMap<String, At<ProgramTable>>,
    /// C files whose functions tests call, by name.
    #[serde(default)]
    pub library: IndexMap<String, At<LibraryTable>>,
    /// Limits on each run.
    #[serde(default)]
    pub limits: LimitsTable,
    /// Limits on each build command.
    #[serde(default)]
    pub build_limits: LimitsTable,
    /// What is judged, unless an item or a test says otherwise.
    #[serde(default)]
    pub compare: CompareTable,
    /// Slips that earn a share of the points, by name.
    #[serde(default)]
    pub near_miss: NearMissTables,
    pub follow_through: Option<At<FollowThroughTable>>,
    /// Variables for any test. A test has those that it names.
    pub vars: Option<VarTables>,
    /// When work is due, and what being late costs.
    pub late: Option<At<LateTable>>,
    /// The rubric's items, in the order that reports show them.
    pub rubric: At<Vec<At<ItemTable>>>,
}

/// What a student hands in.
#[derive(Debug, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct SubmissionTable {
    /// Files that must be there, by name or pattern. A missing one costs only the tests that need it.
    #[serde(default)]
    pub required: Vec<At<String>>,
    /// What `labgrade pack` makes: a .zip, .tar, .tar.gz or .tgz. The default is NAME.zip.
    pub archive: Option<At<String>>,
    /// A folder whose files are laid over the student's.
    pub provided: Option<At<String>>,
    /// The folder that students start from. The default is `starter`, if it exists.
    pub starter: Option<At<String>>,
}
