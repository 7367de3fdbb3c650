//! `[[rubric]]` as it is written: an item, its defaults, and a list of tables for each kind of test.

use schemars::JsonSchema;
use serde::Deserialize;

use super::behaviour::judging::{CompareTable, MemcheckValue};
use super::behaviour::keys::TestTable;
use super::rule::Rule;
use crate::base::keys::problem::{At, Checked};
use crate::base::keys::shorthand::OneOrMany;
use crate::base::points::Points;
use crate::build::limits::LimitsTable;
use crate::cases::data::DataValue;
use crate::cases::var::VarTables;

/// One line of the rubric.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ItemTable {
    /// A short name, unique in the lab.
    pub id: At<String>,
    /// What reports call it.
    pub title: Option<String>,
    /// Shared among its tests and rules. A gate or an item that only flags may have none.
    #[schemars(with = "Option<f64>")]
    pub points: Option<At<Points>>,
    /// A person marks it. It is pending until then.
    #[serde(default)]
    pub manual: bool,
    /// Extra credit: its points do not count towards the maximum.
    #[serde(default)]
    pub extra: bool,
    /// A submission that fails any of it is not accepted.
    #[serde(default)]
    pub gate: bool,
    /// It earns its points only if every test passes.
    #[serde(default)]
    pub all_or_nothing: bool,
    /// Earlier items that must each pass in full; otherwise this one is skipped.
    pub requires: Option<At<OneOrMany<String>>>,
    /// Earlier items of which at least one must pass a whole test; otherwise this one is skipped.
    pub requires_some: Option<At<OneOrMany<String>>>,
    /// Hides all of its tests and rules from students.
    #[serde(default)]
    pub hidden: bool,
    /// The default `hint` of its tests and rules.
    pub hint: Option<String>,
    /// The default `run` of its tests.
    pub run: Option<At<OneOrMany<String>>>,
    /// Instead of `run`, the default `call` of its tests.
    pub call: Option<At<String>>,
    /// The default `stdin` of its tests.
    pub stdin: Option<DataValue>,
    /// Variables for any of its tests. A test has those that it names.
    pub vars: Option<VarTables>,
    /// The default `cases` of those of its tests that draw a variable.
    pub cases: Option<At<usize>>,
    /// The default `under_test` of its tests.
    pub under_test: Option<At<OneOrMany<String>>>,
    /// The default `follow_through` of its tests.
    pub follow_through: Option<bool>,
    /// The default `near_miss` of its tests.
    pub near_miss: Option<bool>,
    /// The default `memcheck` of its tests.
    pub memcheck: Option<MemcheckValue>,
    #[serde(default)]
    pub compare: CompareTable,
    #[serde(default)]
    pub limits: LimitsTable,
    /// Tests of behaviour.
    #[serde(default)]
    pub test: Vec<At<TestTable>>,
    /// Rules on the source.
    #[serde(default)]
    pub rule: Vec<At<Rule>>,
}

/// Checks `points` or a `weight`.
pub(crate) fn amount(written: Option<&At<Points>>) -> Checked<Option<Points>> {
    match written {
        Some(amount) if amount.is_negative() || **amount > Points::whole(1_000_000) => {
            Err(amount.problem("this number is out of range", "give one from 0 to 1000000"))
        }
        _ => Ok(written.map(|amount| (**amount).clone())),
    }
}

/// Checks the `share` of a near miss or of follow-through marks.
pub(crate) fn share(written: &At<Points>) -> Checked<Points> {
    if written.is_negative() || **written > Points::whole(1) {
        let hint = "give a number from 0 to 1, such as `0.75` for three quarters";
        return Err(written.problem("this share is out of range", hint));
    }
    Ok((**written).clone())
}
