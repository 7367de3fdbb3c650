//! `vars.NAME`: how a variable gets its values.

mod domain;
mod ranges;
mod table;

use indexmap::IndexMap;
use serde::Serialize;

use super::pipeline::StageTemplate;
use super::template::{Expression, Template};
use super::value::Value;
use crate::base::keys::problem::{At, Checked, Problem};
use crate::base::text;
pub(crate) use domain::{Arrangement, Bound, Bounds, Condition, Domain, Field, Key};
pub(crate) use table::VarTable;

pub(crate) type VarTables = IndexMap<String, At<VarTable>>;

/// Each format of the spec draws its own values, so that a lab's cases never change by themselves.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(crate) enum Drawing {
    /// Also that of any test that draws nothing, whose record is the same in both formats.
    Format1,
    Format2,
}

/// A test's variables, each after those that it depends on.
pub(crate) struct Variables {
    pub vars: IndexMap<String, Var>,
    /// The `where` of variables that are not drawn. A drawn variable's is part of its domain.
    pub conditions: IndexMap<String, Condition>,
    pub drawing: Drawing,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Var {
    Drawn(Domain),
    Each(Bounds),
    EachOf(Vec<Value>),
    Computed(Expression),
    Derived { stages: Vec<StageTemplate>, stdin: Template, binary: bool },
}

impl Var {
    pub fn domain(&self) -> Option<&Domain> {
        match self {
            Self::Drawn(domain) => Some(domain),
            _ => None,
        }
    }

    pub fn is_exhaustive(&self) -> bool {
        matches!(self, Self::Each(_) | Self::EachOf(_))
    }
}

/// A test's `own` variables, and of the `shared` ones (nearest first) those that it or they name.
/// Each stands after those that it depends on, and otherwise as written.
pub(crate) fn gather(own: &VarTables, shared: &[&VarTables], named: Vec<String>) -> VarTables {
    fn add(name: &str, all: &[&VarTables], begun: &mut Vec<String>, found: &mut VarTables) {
        let Some(table) = all.iter().find_map(|tables| tables.get(name)) else { return };
        if !begun.iter().any(|earlier| earlier == name) {
            begun.push(name.into());
            table
                .mentioned_names(Some(name))
                .iter()
                .for_each(|needed| add(needed, all, begun, found));
            found.insert(name.into(), table.clone());
        }
    }
    let all = [&[own], shared].concat();
    let wanted = shared.iter().flat_map(|tables| tables.keys()).filter(|name| named.contains(name));
    let (mut begun, mut found) = Default::default();
    own.keys().chain(wanted).for_each(|name| add(name, &all, &mut begun, &mut found));
    found
}

/// A variable that nothing names, among shared ones, is most likely a misspelt one of those. An
/// exhaustive one may only be there to repeat the test.
pub(crate) fn check_all_are_used(
    tables: &VarTables,
    shared: &[&VarTables],
    mut named: Vec<String>,
) -> Checked<()> {
    named.extend(tables.iter().flat_map(|(name, table)| table.mentioned_names(Some(name))));
    let unused = tables.iter().find(|(name, table)| table.each.is_none() && !named.contains(name));
    let Some((name, table)) = unused.filter(|_| !shared.is_empty()) else { return Ok(()) };
    let shared = shared.iter().flat_map(|tables| tables.keys()).map(String::as_str);
    let hint = text::nearest(name, shared)
        .map_or("remove it".into(), |it| format!("did you mean `{it}`?"));
    Err(table.problem(format!("nothing uses the variable `{name}`"), hint))
}

/// Checks each variable against those before it. `programs` are the ones the reference has, and
/// `format` is the spec's.
pub(crate) fn resolve(tables: &VarTables, programs: &[&str], format: i64) -> Checked<Variables> {
    let mut vars: IndexMap<String, Var> = IndexMap::new();
    let mut conditions = IndexMap::new();
    for (name, table) in tables {
        check_name(name, "variable").map_err(|problem| problem.at(table))?;
        if format == 1
            && let Some(key) = table.key_of_format_2()
        {
            let hint =
                "start the spec with `format = 2` and record again; all drawn cases then change";
            return Err(table.problem(format!("`{key}` needs format 2"), hint));
        }
        let is_later = |other: &&String| tables.contains_key(*other) && !vars.contains_key(*other);
        if let Some(other) = table.mentioned_names(Some(name)).iter().find(is_later) {
            let message = format!("`{name}` cannot use `{other}`, which depends on `{name}`");
            return Err(table.problem(message, "give one of the two another name"));
        }
        // Exhaustive variables fix the number of cases, so they cannot depend on what is drawn.
        let usable = |var: &Var| !table.is_exhaustive() || var.is_exhaustive();
        let scope: Vec<&str> = vars.iter().filter(|(_, v)| usable(v)).map(|(n, _)| &**n).collect();
        let var =
            table.resolve(Some(name), &scope, programs).map_err(|problem| problem.at(table))?;
        if var.domain().is_none()
            && let Some(condition) = table.condition(Some(name), &scope).map_err(|p| p.at(table))?
        {
            conditions.insert(name.clone(), condition);
        }
        vars.insert(name.clone(), var);
    }
    let is_drawn = vars.values().any(|var| var.domain().is_some());
    let drawing = if format >= 2 && is_drawn { Drawing::Format2 } else { Drawing::Format1 };
    Ok(Variables { vars, conditions, drawing })
}

fn check_name(name: &str, kind: &str) -> Checked<()> {
    if name.starts_with(|c: char| c.is_ascii_alphabetic())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
    {
        return Ok(());
    }
    let hint = "use letters, digits and `_`, starting with a letter";
    Err(Problem::new(format!("`{name}` cannot name a {kind}"), hint))
}
