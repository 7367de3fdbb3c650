//! Finds keys that are valid but change nothing where they stand, so that the spec judges less than
//! it seems to. From format 2 on they are errors; a format 1 lab still loads, with a warning.

use toml::{Table, Value};

use super::file::LabFile;
use super::lab::Lab;
use crate::base::keys::problem::{At, Problem};
use crate::base::{pattern, text};
use crate::build::program::Recipe;
use crate::cases::var::Var;
use crate::kinds::Test;
use crate::kinds::behaviour::Behaviour;
use crate::kinds::behaviour::judging::{ExitRule, overlap};
use crate::kinds::item::ItemTable;
use crate::kinds::rule::{Check, Forbidden, Rule};
use crate::lang::LANGUAGES;

/// Keys of an item that only its tests use.
const TEST_DEFAULTS: [&str; 8] =
    ["run", "call", "stdin", "vars", "cases", "memcheck", "compare", "limits"];
/// They look like calls, or are banned in the same breath.
const KEYWORDS: [&str; 9] =
    ["break", "continue", "do", "for", "goto", "if", "sizeof", "switch", "while"];

/// Where a `compare` table stands.
#[derive(Clone, Copy, PartialEq)]
enum Level {
    Lab,
    Item,
    Test,
}

/// `written` is the spec as plain values, which show whether a key was given at all.
pub(super) fn find(written: &Table, file: &LabFile, lab: &Lab) -> Vec<Problem> {
    let mut found = programs(written, file, lab);
    found.extend(reference(file, lab));
    found.extend(shares(file, lab));
    let all: Vec<&Behaviour> = lab.tests.iter().filter_map(Test::behaviour).collect();
    found.extend(comparisons(written.get("compare"), Level::Lab, &all));
    for (index, table) in file.rubric.iter().enumerate() {
        let written_item = &written["rubric"][index];
        let tests = || lab.tests.iter().filter(|test| test.item == *table.id);
        let own: Vec<&Behaviour> = tests().filter_map(Test::behaviour).collect();
        found.extend(item(written_item, table, &own, lab).into_iter().map(|it| it.at(&table.id)));
        for (index, at) in table.test.iter().enumerate() {
            let Some(behaviour) =
                tests().find(|it| it.table_index == index).and_then(Test::behaviour)
            else {
                continue;
            };
            let written_test = &written_item["test"][index];
            let tables =
                [written_test.get("compare"), written_item.get("compare"), written.get("compare")];
            let mut problems = comparisons(tables[0], Level::Test, &[behaviour]);
            problems.extend(pins(behaviour, &tables, lab));
            problems.extend(unfilled_templates(behaviour));
            let memcheck = written_test.get("memcheck").or(written_item.get("memcheck"));
            if memcheck.is_some_and(|it| it.as_bool() != Some(false))
                && behaviour.memcheck.is_none()
            {
                let message = "`memcheck` checks nothing here, since the program is not C or C++";
                problems.push(Problem::new(message, "remove it"));
            }
            found.extend(problems.into_iter().map(|problem| problem.at(at)));
        }
        found.extend(table.rule.iter().filter_map(rule));
    }
    found
}

fn programs(written: &Table, file: &LabFile, lab: &Lab) -> Vec<Problem> {
    let mut found = Vec::new();
    let hint = "put the flags into the `build` command, or name the files with `sources`";
    let mut has_sources = !lab.libraries.is_empty();
    for (name, table) in &file.program {
        if matches!(lab.programs[name].build, Recipe::Sources(_)) {
            has_sources = true;
        } else if written["program"][name].get("c").is_some() {
            found.push(table.problem("`c` has no effect on a program without `sources`", hint));
        }
    }
    if written.contains_key("c") && !has_sources {
        found.push(Problem::new("`[c]` has no effect, since nothing has `sources`", hint));
    }
    found
}

/// Near misses and follow-through marks that no test can earn.
fn shares(file: &LabFile, lab: &Lab) -> Vec<Problem> {
    let mut found = Vec::new();
    let allowed = || lab.tests.iter().filter_map(Test::behaviour).flat_map(|it| &it.near_misses);
    for (name, table) in &file.near_miss {
        if !allowed().any(|miss| miss.name == *name) {
            found.push(table.problem(
                format!("no test allows the near miss `{name}`"),
                "its `compare` must name an output that a test judges, outside a gate",
            ));
        }
    }
    if let (Some(table), Some(rules)) = (&file.follow_through, &lab.follow_through)
        && !lab.reference_is_withheld()
        && !lab.tests.iter().any(|test| rules.replaceable_in(test).next().is_some())
    {
        found.push(table.problem(
            "no test can earn follow-through marks, since none can use code that others test",
            "give a helper or a stage tests of its own, set `under_test`, or remove this table",
        ));
    }
    found
}

fn reference(file: &LabFile, lab: &Lab) -> Vec<Problem> {
    let (Some(table), Some(reference)) = (&file.reference, &lab.reference) else {
        return Vec::new();
    };
    let mut found = Vec::new();
    let mut used: Vec<&str> = lab.programs.keys().map(String::as_str).collect();
    for var in lab.tests.iter().filter_map(Test::behaviour).flat_map(|test| test.vars.values()) {
        if let Var::Derived { stages, .. } = var {
            used.extend(stages.iter().map(|stage| stage.program.as_str()));
        }
    }
    for name in reference.run.keys().filter(|name| !used.contains(&name.as_str())) {
        let message = format!("`run.{name}` stands for no program, and no variable runs it");
        found.push(table.problem(message, text::suggest(name, used.iter().copied())));
    }
    let declared = || lab.harnesses.iter().flat_map(|harness| harness.declared_names());
    for name in
        reference.symbols.keys().filter(|name| !declared().any(|known| known == name.as_str()))
    {
        let message = format!("`symbols.{name}` stands for nothing that a library declares");
        found.push(table.problem(message, text::suggest(name, declared())));
    }
    if reference.library.is_none() && !reference.symbols.is_empty() {
        found.push(table.problem("`symbols` has no effect without `library`", "add `library`"));
    }
    found
}

fn item(written: &Value, table: &ItemTable, tests: &[&Behaviour], lab: &Lab) -> Vec<Problem> {
    let mut found = Vec::new();
    let is_set = |key: &str| written.get(key).is_some_and(|value| value.as_bool() != Some(false));
    if tests.is_empty() {
        for key in TEST_DEFAULTS.into_iter().filter(|key| is_set(key)) {
            let message = format!("`{key}` has no effect, since this item has no tests");
            found
                .push(Problem::new(message, "add a `[[rubric.test]]` under it, or remove the key"));
        }
    } else {
        found.extend(comparisons(written.get("compare"), Level::Item, tests));
        if table.cases.is_some() && !tests.iter().any(|test| test.is_drawn()) {
            found.push(Problem::new(
                "`cases` has no effect, since no test of this item draws a variable",
                "use a variable in a test's `stdin`, `run` or `call`, or remove `cases`",
            ));
        }
    }
    if table.manual && table.all_or_nothing {
        found.push(Problem::new("`all_or_nothing` has no effect on a manual item", "remove it"));
    }
    let cannot_fail = |id: &str| lab.tests.iter().all(|test| test.item != id || test.terms.flag);
    let flags = "rules with `flag` never fail an item; remove `flag` from one, or add a test";
    if table.gate && cannot_fail(&table.id) {
        found.push(Problem::new("this gate lets every submission through", flags));
    }
    let required = [&table.requires, &table.requires_some].into_iter().flatten();
    for id in required.flat_map(|ids| ids.iter()).filter(|id| cannot_fail(id)) {
        found.push(Problem::new(format!("every submission meets the prerequisite `{id}`"), flags));
    }
    found
}

/// The keys of one `compare` table that reach none of the `tests` under it.
fn comparisons(table: Option<&Value>, level: Level, tests: &[&Behaviour]) -> Vec<Problem> {
    let mut found = Vec::new();
    for (key, value) in table.and_then(Value::as_table).into_iter().flatten() {
        let files = value.as_table().filter(|_| key == "files");
        let entries: Vec<(Option<&str>, &Value)> = match files {
            Some(files) => files.iter().map(|(name, how)| (Some(name.as_str()), how)).collect(),
            None => vec![(None, value)],
        };
        for (file, how) in entries {
            let is_off = how.as_str() == Some("any") || how.as_bool() == Some(false);
            let reasons: Option<Vec<&str>> =
                tests.iter().map(|test| why_unused(key, file, level, test)).collect();
            if let (Some([reason, ..]), false) = (reasons.as_deref(), is_off) {
                let name = file.map_or(key.clone(), |file| format!("files.\"{file}\""));
                let message = format!("`compare.{name}` has no effect here: {reason}");
                found.push(Problem::new(
                    message,
                    "move it to the tests that it is meant for, or remove it",
                ));
            }
        }
    }
    found
}

/// `None` if the key applies to `test`.
fn why_unused(
    key: &str,
    file: Option<&str>,
    level: Level,
    test: &Behaviour,
) -> Option<&'static str> {
    let is_call = test.script().is_some();
    let mut outputs = test.judging.files.keys();
    match (key, file) {
        _ if test.memcheck.is_some() && level != Level::Test => {
            Some("a memory check judges output only by its own `compare`")
        }
        ("values", _) if !is_call => Some("only a function test has values"),
        ("exit", _) if is_call => Some("a function test has no exit code"),
        ("stdout" | "stderr" | "output", _) if is_call && level == Level::Lab => {
            Some("what a function prints is judged only if its test or its item asks")
        }
        ("stderr", _) if test.action.is_dialogue() => {
            Some("in a dialogue, stderr is mixed into stdout")
        }
        ("modes", _) if test.judging.files.is_empty() => Some("there are no `outputs`"),
        (_, Some(file)) if !outputs.any(|output| overlap(output, file)) => {
            Some("that file is not among the `outputs`")
        }
        _ => None,
    }
}

/// A pin looks like a demand on students, so one that is not must say so. `tables` are the
/// `compare` of the test, its item and its lab.
fn pins(test: &Behaviour, tables: &[Option<&Value>], lab: &Lab) -> Vec<Problem> {
    let (pins, judging) = (&test.pins, &test.judging);
    let tables = if test.memcheck.is_some() { &tables[..1] } else { tables };
    let unjudged = [
        ("stdout", pins.stdout.is_some() && !judging.needs_stdout()),
        ("stderr", pins.stderr.is_some() && !judging.needs_stderr()),
        ("exit", pins.exit.is_some() && judging.exit == ExitRule::Any),
    ];
    let mut found = Vec::new();
    for (key, _) in unjudged.into_iter().filter(|(_, is_unjudged)| *is_unjudged) {
        let is_meant = tables.iter().flatten().any(|table| table.get(key).is_some());
        let other_way = match lab.reference {
            Some(_) if is_meant => continue,
            Some(_) => r#""any" to hold only the reference to it"#,
            None => "remove the pin",
        };
        found.push(Problem::new(
            format!("`{key}` is pinned, but a student's is not judged"),
            format!(r#"set `compare.{key}` to "exact", or {other_way}"#),
        ));
    }
    if pins.exit == Some(0) && judging.exit == ExitRule::Nonzero {
        found.push(Problem::new("`exit = 0` is pinned, but 0 is judged wrong", "remove the pin"));
    }
    found
}

/// Places that take no template, where `{{ name }}` would stay as it is.
fn unfilled_templates(test: &Behaviour) -> Vec<Problem> {
    let files = test.action.input_files();
    let names = files.iter().map(|file| ("an input file's name", file.name.as_str()));
    let checkers = test.judging.comparisons().filter_map(|how| Some(("`checker`", how.checker()?)));
    let problem = |(key, text)| {
        let message = format!("{key} takes no template, so `{text}` stays as it is");
        Problem::new(message, "put the value into the test's `stdin` or `run` instead")
    };
    names.chain(checkers).filter(|(_, text)| text.contains("{{")).map(problem).collect()
}

/// A name that nothing can have is forbidden to no effect.
fn rule(rule: &At<Rule>) -> Option<Problem> {
    match &rule.check {
        Check::Forbid { what: Forbidden::Headers(names), .. } => impossible_header(rule, names),
        Check::Forbid { what: Forbidden::Calls(names), .. } => impossible_call(rule, names),
        _ => None,
    }
}

fn impossible_header(rule: &At<Rule>, names: &[String]) -> Option<Problem> {
    let name = names.iter().find(|name| !name.contains('.') && !pattern::is_pattern(name))?;
    let message = format!("no C header is named `{name}`, so nobody breaks this rule");
    Some(rule.problem(message, format!("did you mean `{name}.h`?")))
}

fn impossible_call(rule: &At<Rule>, names: &[String]) -> Option<Problem> {
    for name in names {
        let message = format!("`{name}` is no function, so nobody calls it");
        if KEYWORDS.contains(&name.as_str()) {
            return Some(rule.problem(message, r#"`forbid` takes "loops" and "goto""#));
        }
        if let Some(meant) = LANGUAGES.iter().find_map(|language| language.misspelt_function(name))
        {
            return Some(rule.problem(message, format!("did you mean `{meant}`?")));
        }
    }
    None
}
