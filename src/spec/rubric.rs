//! Checks `[[rubric]]` items and flattens their tests and rules.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::file::LabFile;
use super::lab::{Lab, RubricItem};
use crate::base::keys::problem::{At, Checked};
use crate::base::keys::shorthand::OneOrMany;
use crate::base::points::Points;
use crate::base::text;
use crate::kinds::item::{ItemTable, amount};
use crate::kinds::{self, LabKeys, Test};
use crate::results::ItemTerms;

/// Adds the item and its tests to `lab`.
pub(super) fn add(table: &ItemTable, file: &LabFile, lab: &mut Lab) -> Checked<()> {
    let item = item(table, lab)?;
    let first = lab.tests.len();
    let keys = LabKeys {
        project: &lab.project,
        harnesses: &lab.harnesses,
        seed: file.seed.as_deref(),
        partial_credit: file.partial_credit != Some(false),
        vars: file.vars.as_ref(),
        compare: &file.compare,
        near_misses: &file.near_miss,
        limits: &file.limits,
    };
    for test in kinds::tests_of(table, &keys)? {
        check_name(&test, &lab.tests[first..], &test)?;
        check_secrecy(&test, lab, &test.with(()))?;
        lab.tests.push((*test).clone());
    }
    check_points(table, &item, &lab.tests[first..])?;
    lab.items.push(item);
    Ok(())
}

fn item(table: &ItemTable, lab: &Lab) -> Checked<RubricItem> {
    let id = &table.id;
    if id.trim().is_empty() || id.len() > 64 || id.contains(char::is_control) {
        return Err(id.problem("this cannot be an item's id", "use a short word, such as `basics`"));
    }
    if lab.items.iter().any(|other| other.id.to_lowercase() == id.to_lowercase()) {
        return Err(id.problem(format!("two items have the id `{}`", **id), "rename one"));
    }
    if let (Some(_), Some(call)) = (&table.run, &table.call) {
        let hint = "keep one here, and give the other in the tests that need it";
        return Err(call.problem("`call` and `run` exclude each other", hint));
    }
    Ok(RubricItem {
        id: id.to_string(),
        title: table.title.clone(),
        points: amount(table.points.as_ref())?.unwrap_or_default(),
        terms: ItemTerms {
            manual: table.manual,
            extra: table.extra,
            gate: table.gate,
            all_or_nothing: table.all_or_nothing,
            requires: prerequisites(table.requires.as_ref(), lab)?,
            requires_some: prerequisites(table.requires_some.as_ref(), lab)?,
        },
    })
}

fn prerequisites(written: Option<&At<OneOrMany<String>>>, lab: &Lab) -> Checked<Vec<String>> {
    let Some(ids) = written else { return Ok(Vec::new()) };
    let earlier = || lab.items.iter().filter(|item| !item.terms.manual).map(|item| &*item.id);
    match ids.iter().find(|id| !earlier().any(|known| known == *id)) {
        Some(id) => Err(ids.problem(
            format!("no automatic item `{id}` stands above this one"),
            text::suggest(id, earlier()),
        )),
        None => Ok(ids.to_vec()),
    }
}

fn check_name<T>(test: &Test, siblings: &[Test], at: &At<T>) -> Checked<()> {
    if test.name.trim().is_empty() || test.name.contains(char::is_control) {
        return Err(at.problem("this cannot be a test's name", "give it a few words on one line"));
    }
    if siblings.iter().any(|other| other.name == test.name) {
        let message = format!("the item `{}` has two tests named `{}`", test.item, test.name);
        return Err(at.problem(message, "give one another `name`"));
    }
    Ok(())
}

/// A public test's folder takes in its subfolders, where a hidden test's cases may well lie.
fn check_secrecy(test: &Test, lab: &Lab, at: &At<()>) -> Checked<()> {
    let files = |test: &Test| -> BTreeSet<PathBuf> {
        let cases = test.behaviour().map_or(&[][..], |behaviour| behaviour.folder_cases());
        cases.iter().filter_map(|case| lab.folder.join(&case.name).canonicalize().ok()).collect()
    };
    let own = files(test);
    let others =
        lab.tests.iter().filter(|other| !own.is_empty() && other.terms.hidden != test.terms.hidden);
    match others.into_iter().find(|other| !files(other).is_disjoint(&own)) {
        Some(other) => Err(at.problem(
            format!("this test shares cases with `{}`, and only one of them is hidden", other.name),
            "`folder` takes in subfolders; keep public and hidden cases in folders side by side",
        )),
        None => Ok(()),
    }
}

/// Refuses an item whose points nobody could earn, or lose.
fn check_points(table: &ItemTable, item: &RubricItem, tests: &[Test]) -> Checked<()> {
    let terms = &item.terms;
    let scored = tests.iter().any(|test| !test.terms.flag);
    let weight: Points = tests.iter().map(|test| test.terms.weight()).sum();
    let is_conditional = !(terms.requires.is_empty() && terms.requires_some.is_empty());
    let (message, hint) = if terms.manual && (scored || terms.gate || is_conditional) {
        (
            "a manual item cannot have tests, prerequisites or `gate`",
            "move them to an item of their own; only rules with `flag = true` may stay",
        )
    } else if !terms.manual && tests.is_empty() {
        ("this item has no tests", "add a `[[rubric.test]]` under it, or set `manual = true`")
    } else if table.points.is_none() && !terms.gate && (scored || terms.manual) {
        (
            "this item has no `points`",
            "add `points = 10`, or `points = 0` if it is to count nothing",
        )
    } else if !terms.manual && !item.points.is_zero() && weight.is_zero() {
        ("no test of this item carries any weight", "give a test a `weight`, or remove `points`")
    } else {
        return Ok(());
    };
    Err(table.id.problem(message, hint))
}
