//! Takes out of a spec all that only its hidden tests need.

use toml::{Table, Value};

use super::key_walk::Secrecy;
use super::keys::{ITEM, LAB};
use super::spec_text;
use crate::base::digest;
use crate::build::project::NO_REFERENCE;
use crate::cases::var::Var;
use crate::kinds::Test;
use crate::spec::Lab;

/// The tables whose keys are each inherited on their own.
const INHERITED_BY_KEY: [&str; 4] = ["compare", "files", "limits", "vars"];

/// `spec` is the text of `lab` as values.
pub(super) fn for_students(spec: &mut Table, lab: &Lab) {
    LAB.remove(spec, Secrecy::Secret);
    let mut hidden = 0;
    for (table, item) in tables_mut(spec, "rubric").zip(&lab.items) {
        let tests = lab.tests.iter().filter(|test| test.item == item.id);
        withhold(table, &tests.collect::<Vec<_>>(), &mut hidden);
    }
    drop_what_is_unused(spec, lab);
}

/// Takes out what no bundle holds. Of the reference that leaves only what a lab needs to load: the
/// table, which tells it that its answers are recorded, and the names of the programs that derived
/// variables ran.
pub(super) fn for_any_bundle(spec: &mut Table, lab: &Lab, with_hidden: bool) {
    LAB.remove(spec, Secrecy::Private);
    let Some(Value::Table(reference)) = spec.get_mut("reference") else { return };
    let tests = lab.tests.iter().filter(|test| with_hidden || !test.terms.hidden);
    let vars = tests.filter_map(Test::behaviour).flat_map(|behaviour| behaviour.vars.values());
    let stages = vars.flat_map(|var| match var {
        Var::Derived { stages, .. } => &stages[..],
        _ => &[],
    });
    let run: Table = stages.map(|stage| (stage.program.clone(), "./withheld".into())).collect();
    reference.insert("dir".into(), NO_REFERENCE.into());
    if !run.is_empty() {
        reference.insert("run".into(), run.into());
    }
}

fn tables_mut<'a>(
    table: &'a mut Table,
    key: &str,
) -> impl Iterator<Item = &'a mut Table> + use<'a> {
    let list = table.get_mut(key).and_then(Value::as_array_mut);
    list.into_iter().flatten().filter_map(Value::as_table_mut)
}

/// `tests` are the item's tests and then its rules, as they were written.
fn withhold(item: &mut Table, tests: &[&Test], hidden: &mut usize) {
    let mut take = |key| item.remove(key).and_then(|list| list.as_array().cloned());
    let written = [take("test"), take("rule")].into_iter().flatten().flatten();
    let is_manual = item.get("manual") == Some(&true.into());
    let (mut kept_tests, mut kept_rules) = (Vec::new(), Vec::new());
    let of_table = tests.chunk_by(|one, next| one.table_index == next.table_index);
    for (table, tests) in written.zip(of_table) {
        let test = tests[0];
        match test.kind.as_rule() {
            // Such a rule only flags, and a manual item can hold no stand-in for it.
            _ if test.terms.hidden && is_manual => {}
            _ if test.terms.hidden => {
                let weight =
                    if test.terms.flag { Some(0.into()) } else { table.get("weight").cloned() };
                for _ in tests {
                    *hidden += 1;
                    kept_tests.push(stand_in(*hidden, weight.clone()));
                }
            }
            Some(_) => kept_rules.push(table),
            None => kept_tests.push(table),
        }
    }
    if !kept_tests.is_empty() {
        item.entry("points").or_insert(0.into());
    }
    item.insert("test".into(), kept_tests.into());
    item.insert("rule".into(), kept_rules.into());
    item.retain(|_, value| value.as_array().is_none_or(|list| !list.is_empty()));
    if tests.iter().all(|test| test.terms.hidden) {
        item.retain(|key, _| !ITEM.names(Secrecy::Inherited).any(|name| name == key));
    }
}

fn stand_in(number: usize, weight: Option<Value>) -> Value {
    let mut table = Table::new();
    table.insert("name".into(), format!("hidden test {number}").into());
    table.insert("withheld".into(), true.into());
    if let Some(weight) = weight {
        table.insert("weight".into(), weight);
    }
    table.into()
}

/// Which default or program a test ends up using is the spec's business, so this asks it: whatever
/// can go without any change to the public tests, goes.
fn drop_what_is_unused(spec: &mut Table, lab: &Lab) {
    let wanted = public_meaning(lab);
    for path in candidates(spec, lab) {
        let mut trial = Value::Table(spec.clone());
        let Some(Value::Table(trial)) = remove(&mut trial, &path).map(|()| trial) else { continue };
        let parsed = lab.with_source(&spec_text::write(&trial));
        if parsed.is_some_and(|parsed| public_meaning(&parsed) == wanted) {
            *spec = trial;
        }
    }
}

/// Paths of keys, users before what they use.
fn candidates(spec: &Table, lab: &Lab) -> Vec<Vec<String>> {
    let mut paths = Vec::new();
    let has_hidden = |id: &str| lab.tests.iter().any(|test| test.item == id && test.terms.hidden);
    for (index, _) in lab.items.iter().enumerate().filter(|(_, item)| has_hidden(&item.id)) {
        for key in ITEM.names(Secrecy::Inherited) {
            let path = vec!["rubric".into(), index.to_string(), key.into()];
            add_with_parts(&mut paths, path, spec["rubric"][index].get(key));
        }
    }
    for key in LAB.names(Secrecy::Inherited) {
        add_with_parts(&mut paths, vec![key.into()], spec.get(key));
    }
    let near_misses = spec.get("near_miss").and_then(Value::as_table).into_iter().flatten();
    for (name, near_miss) in near_misses {
        paths.push(vec!["near_miss".into(), name.clone()]);
        let compare = vec!["near_miss".into(), name.clone(), "compare".into()];
        add_with_parts(&mut paths, compare, near_miss.get("compare"));
    }
    paths.extend(lab.programs.keys().map(|name| vec!["program".into(), name.clone()]));
    paths.extend(lab.libraries.keys().map(|name| vec!["library".into(), name.clone()]));
    paths
}

fn add_with_parts(paths: &mut Vec<Vec<String>>, path: Vec<String>, value: Option<&Value>) {
    let Some(value) = value else { return };
    let has_parts = path.last().is_some_and(|key| INHERITED_BY_KEY.contains(&key.as_str()));
    paths.push(path.clone());
    if has_parts && let Some(parts) = value.as_table() {
        for (key, part) in parts {
            add_with_parts(paths, [&path[..], std::slice::from_ref(key)].concat(), Some(part));
        }
    }
}

fn remove(value: &mut Value, path: &[String]) -> Option<()> {
    match (value, path) {
        (Value::Table(table), [key]) => table.remove(key).map(drop),
        (Value::Table(table), [key, rest @ ..]) => remove(table.get_mut(key)?, rest),
        (Value::Array(list), [index, rest @ ..]) => {
            remove(list.get_mut(index.parse::<usize>().ok()?)?, rest)
        }
        _ => None,
    }
}

/// Changes whenever a public test or rule would be run or explained differently.
fn public_meaning(lab: &Lab) -> String {
    let public = || lab.tests.iter().filter(|test| !test.terms.hidden);
    let tests: Vec<_> = public().map(|test| (&test.name, &test.hint, test.behaviour())).collect();
    // Such a rule judges every program and library of the student's.
    let compiles_all = public().any(|test| test.kind.needs_units());
    let programs = lab.programs.iter().filter(|(_, program)| program.dir.is_none());
    let built: Vec<_> = programs.map(|(name, _)| name).chain(lab.libraries.keys()).collect();
    digest::of(&(tests, compiles_all.then_some(built)))
}
