//! `[follow_through]` and `under_test`: the parts of a submission, and which tests are about each.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::file::LabFile;
use super::lab::Lab;
use crate::base::keys::problem::{At, Checked, Problem};
use crate::base::keys::shorthand::OneOrMany;
use crate::base::points::Points;
use crate::base::{pattern, text};
use crate::kinds::Test;
use crate::kinds::behaviour::Behaviour;
use crate::kinds::item::share;

/// A failed test is run again with the reference's version of the code that failed its own tests.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct FollowThroughTable {
    /// What a test earns if it then passes, from 0 to 1.
    #[schemars(with = "f64", range(min = 0, max = 1))]
    pub share: At<Points>,
    /// Functions that share a private type or state and are replaced together, by name or pattern.
    #[serde(default)]
    pub modules: IndexMap<String, At<OneOrMany<String>>>,
}

#[derive(Debug, Clone)]
pub(crate) struct FollowThroughRules {
    pub share: Points,
    /// Those that have tests of their own, in the order of the first such test.
    pub parts: Vec<Part>,
    /// By the test's item and name.
    roles: BTreeMap<(String, String), Role>,
}

/// What is replaced as a whole: a function, a module or a program. A function and a program of
/// one name are one part.
#[derive(Debug, Clone, Serialize)]
pub(crate) struct Part {
    pub name: String,
    pub functions: Vec<String>,
    pub is_program: bool,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Role {
    /// The names of the parts that the test is about. They are never replaced in it.
    pub under_test: Vec<String>,
    may_gain: bool,
    /// The student's programs that it runs.
    pub programs: Vec<String>,
}

impl FollowThroughRules {
    /// `None` for a test without cases.
    pub fn role(&self, test: &Test) -> Option<&Role> {
        self.roles.get(&(test.item.clone(), test.name.clone()))
    }

    /// The parts that could be replaced in `test`, were they to fail their own tests.
    pub fn replaceable_in(&self, test: &Test) -> impl Iterator<Item = &Part> {
        let role = self.role(test).filter(|role| role.may_gain);
        self.parts.iter().filter(move |part| {
            role.is_some_and(|role| {
                !role.under_test.contains(&part.name)
                    && (!part.functions.is_empty() || role.programs.contains(&part.name))
            })
        })
    }
}

/// Takes a lab that has all of its tests.
pub(super) fn resolve(file: &LabFile, lab: &Lab) -> Checked<Option<FollowThroughRules>> {
    let Some(table) = &file.follow_through else {
        return check_no_key_needs_it(file).map(|()| None);
    };
    if lab.reference.is_none() {
        let hint = r#"add `[reference]` with `dir = "solution"`"#;
        return Err(table.problem("follow-through marks need a reference solution", hint));
    }
    let all_parts = all_parts(table, lab)?;
    let mut roles = BTreeMap::new();
    let mut tested = IndexSet::new();
    for item in file.rubric.iter() {
        for test in lab.tests.iter().filter(|test| test.item == *item.id) {
            let (Some(behaviour), Some(keys)) = (test.behaviour(), item.test.get(test.table_index))
            else {
                continue;
            };
            let is_students = |name: &&str| lab.programs[*name].dir.is_none();
            let programs: IndexSet<&str> = behaviour.programs().filter(is_students).collect();
            let written = keys.under_test.as_ref().or(item.under_test.as_ref());
            let mut under_test = match written {
                Some(names) => named_parts(names, &all_parts, behaviour, &test.name)?,
                None => called_parts(&all_parts, behaviour),
            };
            // With one program there is no other stage to blame.
            if programs.len() == 1 {
                under_test.insert(programs[0].into());
            }
            tested.extend(under_test.iter().cloned());
            let role = Role {
                under_test: under_test.into_iter().collect(),
                may_gain: !item.gate && keys.follow_through.or(item.follow_through) != Some(false),
                programs: programs.into_iter().map(String::from).collect(),
            };
            roles.insert((test.item.clone(), test.name.clone()), role);
        }
    }
    let parts = tested.iter().map(|name| all_parts[name].clone()).collect();
    Ok(Some(FollowThroughRules { share: share(&table.share)?, parts, roles }))
}

fn check_no_key_needs_it(file: &LabFile) -> Checked<()> {
    for item in file.rubric.iter() {
        let of_tests = item.test.iter().map(|test| &test.under_test);
        if let Some(key) = of_tests.chain([&item.under_test]).flatten().next() {
            return Err(key.problem(
                "`under_test` has no effect without `[follow_through]`",
                "add that table with `share = 0.75`, or remove this key",
            ));
        }
    }
    Ok(())
}

/// Every declared function and every program of the student's is in exactly one.
fn all_parts(table: &FollowThroughTable, lab: &Lab) -> Checked<IndexMap<String, Part>> {
    let functions: IndexSet<&str> = lab.harnesses.iter().flat_map(|it| it.functions()).collect();
    let mut module_of = written_modules(table, &functions)?;
    for opaque in lab.harnesses.iter().flat_map(|harness| harness.opaque_types()) {
        // A lab that has put one of the type's makers into a module has said who owns the type.
        let is_written = |name: &String| table.modules.contains_key(name);
        let mut homes = opaque.makers.iter().filter_map(|function| module_of.get(function));
        if !homes.any(is_written) {
            for function in opaque.users {
                module_of.entry(function).or_insert(opaque.name.clone());
            }
        }
    }
    let mut parts: IndexMap<String, Part> = IndexMap::new();
    let empty =
        |name: &String| Part { name: name.clone(), functions: Vec::new(), is_program: false };
    for function in functions {
        let name = module_of.get(function).cloned().unwrap_or(function.into());
        parts.entry(name).or_insert_with_key(empty).functions.push(function.into());
    }
    for (name, _) in lab.programs.iter().filter(|(_, program)| program.dir.is_none()) {
        parts.entry(name.clone()).or_insert_with_key(empty).is_program = true;
    }
    Ok(parts)
}

/// From a function to the module that `modules` puts it in.
fn written_modules(
    table: &FollowThroughTable,
    functions: &IndexSet<&str>,
) -> Checked<BTreeMap<String, String>> {
    let mut module_of = BTreeMap::new();
    for (module, names) in &table.modules {
        if names.is_empty() {
            return Err(names.problem("this module is empty", "name its functions"));
        }
        for name in names.iter() {
            let fits = |function: &&&str| pattern::matches(name, function.as_ref());
            let members: Vec<&&str> = functions.iter().filter(fits).collect();
            if members.is_empty() {
                let hint = text::suggest(name, functions.iter().copied());
                return Err(names.problem(format!("no library declares `{name}`"), hint));
            }
            for function in members {
                let earlier = module_of.insert(function.to_string(), module.clone());
                if let Some(other) = earlier.filter(|other| other != module) {
                    let message = format!("`{function}` is in both `{other}` and `{module}`");
                    return Err(names.problem(message, "keep it in one module"));
                }
            }
        }
    }
    Ok(module_of)
}

fn called_parts(parts: &IndexMap<String, Part>, test: &Behaviour) -> IndexSet<String> {
    let Some(script) = test.script() else { return IndexSet::new() };
    let is_called = |part: &&Part| part.functions.iter().any(|function| script.calls(function));
    parts.values().filter(is_called).map(|part| part.name.clone()).collect()
}

/// A function's name stands for its module.
fn named_parts(
    names: &At<OneOrMany<String>>,
    parts: &IndexMap<String, Part>,
    test: &Behaviour,
    test_name: &str,
) -> Checked<IndexSet<String>> {
    let mut named = IndexSet::new();
    for name in names.iter() {
        let part = parts.get(name).or(parts.values().find(|it| it.functions.contains(name)));
        let Some(part) = part else {
            let message = format!("no declared function, module or program is named `{name}`");
            let hint = text::suggest(name, parts.keys().map(String::as_str));
            return Err(names.problem(message, hint));
        };
        named.insert(part.name.clone());
    }
    let called = called_parts(parts, test);
    if test.script().is_some() && named.is_disjoint(&called) {
        let message = format!("the test `{test_name}` calls nothing that `under_test` names");
        let hint = format!("name one of {}", text::quoted_list(&Vec::from_iter(called)));
        return Err(Problem::new(message, hint).at(names));
    }
    Ok(named)
}
