//! `[near_miss.NAME]`: a more lenient comparison, and the share for output that passes it.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::Behaviour;
use super::judging::{CompareTable, Judging};
use super::keys::TestTable;
use crate::base::keys::problem::{At, Checked};
use crate::base::keys::shorthand::OneOrMany;
use crate::base::points::Points;
use crate::base::text;
use crate::build::Project;
use crate::kinds::item::{ItemTable, share};
use crate::results::NearMiss;

pub(crate) type NearMissTables = IndexMap<String, At<NearMissTable>>;

/// A slip that earns a share of the points. It is charged once, in the item where it costs the most.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct NearMissTable {
    /// Completes the words "right but for", as in "a newline after the data". The default is its name.
    pub title: Option<String>,
    /// Advice that is shown with the slip, in place of the test's own `hint`.
    pub hint: Option<String>,
    /// What output with this slip earns where it is charged, from 0 to 1.
    #[schemars(with = "f64", range(min = 0, max = 1))]
    pub share: At<Points>,
    /// Options that are laid over each test's own `compare`.
    pub compare: CompareTable,
    /// The ids of the items that allow it. The default is all of them.
    pub items: Option<At<OneOrMany<String>>>,
    /// Charges it once for each program or library, and not once for the lab.
    #[serde(default)]
    pub per_program: bool,
}

/// One near miss, as one test allows it.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Allowance {
    pub name: String,
    pub judging: Judging,
    /// Only scoring and reports read these, so changing them runs no test again.
    #[serde(skip)]
    pub terms: NearMiss,
    #[serde(skip)]
    pub hint: Option<String>,
}

impl NearMissTable {
    pub fn check(&self, lab: &Project, item_ids: &[&str]) -> Checked<()> {
        share(&self.share)?;
        self.compare.check_checkers(&lab.instructors_programs())?;
        self.compare.check_all_are_judged()?;
        let Some(items) = &self.items else { return Ok(()) };
        match items.iter().find(|id| !item_ids.contains(&id.as_str())) {
            Some(id) => Err(items.problem(
                format!("there is no item `{id}`"),
                text::suggest(id, item_ids.iter().copied()),
            )),
            None => Ok(()),
        }
    }
}

/// The near misses that apply to a test, in the order of the spec. A gate allows none.
pub(super) fn allowances(
    tables: &NearMissTables,
    (test, item): (&TestTable, &ItemTable),
    behaviour: &Behaviour,
    lab: &Project,
) -> Vec<Allowance> {
    if item.gate || test.near_miss.or(item.near_miss) == Some(false) {
        return Vec::new();
    }
    let mut allowances = Vec::new();
    for (name, table) in tables {
        if table.items.as_ref().is_some_and(|ids| !ids.contains(&item.id)) {
            continue;
        }
        let Some(judging) = behaviour.judging.relaxed_by(&table.compare) else { continue };
        let terms = NearMiss {
            name: name.clone(),
            title: table.title.clone(),
            share: (*table.share).clone(),
            program: table.per_program.then(|| printer(behaviour, lab)),
            ..NearMiss::default()
        };
        allowances.push(Allowance { name: name.clone(), judging, terms, hint: table.hint.clone() });
    }
    allowances
}

/// The library, or the last of the student's stages, that the judged output comes from.
fn printer(behaviour: &Behaviour, lab: &Project) -> String {
    let stage = behaviour.programs().filter(|name| lab.programs[*name].dir.is_none()).last();
    behaviour.script().map(|script| script.library()).or(stage).unwrap_or_default().into()
}
