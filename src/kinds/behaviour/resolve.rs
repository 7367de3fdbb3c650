//! A written test, with the defaults of its item and its lab, to a [`Behaviour`].

use std::sync::Arc;

use indexmap::IndexMap;

use super::judging::{Defaults, ExitRule, Judging, Memcheck};
use super::keys::TestTable;
use super::{Action, Behaviour, Pins, near_miss};
use crate::base::keys::paths;
use crate::base::keys::problem::{At, Checked, Problem};
use crate::base::keys::shorthand::OneOrMany;
use crate::build::Project;
use crate::build::limits::Limits;
use crate::cases::MOST_CASES;
use crate::cases::data::{self, DataValue, FileTemplate};
use crate::cases::template::{Scope, Template};
use crate::cases::var::{self, Var, Variables};
use crate::compare::comparison::Comparison;
use crate::kinds::function::FunctionTest;
use crate::kinds::item::{ItemTable, amount};
use crate::kinds::program::Run;
use crate::kinds::withheld::Withheld;
use crate::kinds::{Kind, LabKeys, Test};
use crate::results::TestTerms;

const DEFAULT_CASES: usize = 20;

/// What a kind reads its own part of a test from.
pub(in crate::kinds) struct Keys<'a> {
    pub table: &'a TestTable,
    pub item: &'a str,
    pub name: &'a str,
    pub is_hidden: bool,
    pub vars: &'a IndexMap<String, Var>,
    pub scope: Scope<'a>,
    pub lab: &'a LabKeys<'a>,
}

impl Keys<'_> {
    pub fn stdin(&self) -> Checked<Option<Template>> {
        let stream = |value| data::stream(value, &self.lab.project.folder, self.scope);
        self.table.stdin.as_ref().map(stream).transpose()
    }

    pub fn files(&self) -> Checked<Vec<FileTemplate>> {
        let files = self.table.files.iter();
        files
            .map(|(name, value)| data::file(name, value, &self.lab.project.folder, self.scope))
            .collect()
    }
}

/// The tests that one `[[rubric.test]]` stands for.
pub(in crate::kinds) fn load(
    table_index: usize,
    written: &At<TestTable>,
    item: &ItemTable,
    lab: &LabKeys,
) -> Checked<Vec<At<Test>>> {
    let at = written.name.as_ref().map_or(written.with(()), |name| name.with(()));
    let mut tests = Vec::new();
    for (name, table) in written.instances(item).map_err(|problem| problem.at(&at))? {
        let test = table.test(name, table_index, item, lab).map_err(|problem| problem.at(&at))?;
        tests.push(at.with(test));
    }
    Ok(tests)
}

impl TestTable {
    fn test(
        &self,
        name: String,
        table_index: usize,
        item: &ItemTable,
        lab: &LabKeys,
    ) -> Checked<Test> {
        if self.withheld && (self.run.is_some() || self.call.is_some()) {
            let hint = "to hide a test from students, write `hidden = true`";
            return Err(Problem::new(
                "a `withheld` test is never run, so nobody could pass it",
                hint,
            ));
        }
        let terms = TestTerms {
            weight: amount(self.weight.as_ref())?,
            all_or_nothing: self.all_or_nothing || !lab.partial_credit,
            hidden: self.hidden || item.hidden || self.withheld,
            flag: false,
        };
        let kind: Arc<dyn Kind> = if self.withheld {
            Arc::new(Withheld)
        } else {
            Arc::new(self.resolve(&name, item, lab)?)
        };
        Ok(Test {
            item: item.id.to_string(),
            table_index,
            name,
            hint: self.hint.clone().or(item.hint.clone()),
            terms,
            is_withheld: self.withheld,
            kind,
        })
    }

    /// The tests that this table stands for, each with its name: one, or one for each of its `run`.
    fn instances(&self, item: &ItemTable) -> Checked<Vec<(String, Self)>> {
        let test = self.with_defaults_of(item);
        let Some(lines) = &test.run else {
            return match &self.name {
                Some(name) => Ok(vec![(name.to_string(), test)]),
                None => Err(Problem::new("this test has no name", r#"add `name = "..."`"#)),
            };
        };
        if lines.is_empty() {
            return Err(lines.problem("this list is empty", "name at least one program"));
        }
        let instance = |line: &String| {
            let name = match &self.name {
                Some(name) if lines.len() == 1 => name.to_string(),
                Some(name) => format!("{}: {}", **name, line.trim()),
                None => line.trim().into(),
            };
            (name, Self { run: Some(lines.with(OneOrMany(vec![line.clone()]))), ..test.clone() })
        };
        Ok(lines.iter().map(instance).collect())
    }

    /// A default applies only where the test's own keys leave room for it.
    fn with_defaults_of(&self, item: &ItemTable) -> Self {
        let mut test = self.clone();
        let has_feed = self.stdin.is_some() || self.folder.is_some() || self.dialogue.is_some();
        if self.run.is_none() && self.call.is_none() && !self.withheld {
            (test.run, test.call) = (item.run.clone(), item.call.clone());
        }
        if !has_feed && (test.call.is_none() || item.run.is_none()) {
            test.stdin = item.stdin.clone();
        }
        test
    }

    /// Takes one of the [`Self::instances`].
    fn resolve(&self, name: &str, item: &ItemTable, lab: &LabKeys) -> Checked<Behaviour> {
        let shared: Vec<_> = item.vars.iter().chain(lab.vars).collect();
        let tables = var::gather(&self.vars, &shared, self.mentioned_names());
        self.check_keys(!tables.is_empty())?;
        let Variables { vars, conditions, drawing } =
            var::resolve(&tables, &lab.project.reference_programs(), lab.project.format)?;
        // The shared ones that it does not use serve to correct a misspelt name.
        let names = vars.keys().chain(shared.iter().flat_map(|vars| vars.keys()));
        let names: Vec<&str> = names.map(String::as_str).collect();
        let scope = (!vars.is_empty() || !shared.is_empty()).then_some(&names[..]);
        let is_hidden = self.hidden || item.hidden;
        let keys = Keys { table: self, item: &item.id, name, is_hidden, vars: &vars, scope, lab };
        let action: Arc<dyn Action> = match &self.call {
            Some(statements) => Arc::new(FunctionTest::load(statements, &keys)?),
            None => Arc::new(Run::load(&keys)?),
        };
        let memcheck =
            self.memcheck.as_ref().or(item.memcheck.as_ref()).and_then(Memcheck::resolve);
        let secret = lab.seed.filter(|_| is_hidden).unwrap_or_default().to_owned();
        let mut behaviour = Behaviour {
            draws: self.draws(item, &vars)?,
            seed: [secret, item.id.to_string(), name.into()],
            pins: self.pins(lab.project, scope)?,
            judging: self.judging(item, lab, memcheck.is_some())?,
            near_misses: Vec::new(),
            limits: Limits::RUN.with(lab.limits).with(&item.limits).with(&self.limits),
            memcheck,
            action,
            vars,
            conditions,
            drawing,
        };
        behaviour.near_misses =
            near_miss::allowances(lab.near_misses, (self, item), &behaviour, lab.project);
        var::check_all_are_used(&tables, &shared, self.mentioned_names())?;
        behaviour.check_it_can_fail()?;
        if let Err(problem) = behaviour.check_memcheck_applies(lab.project) {
            // Format 1 ran such a test without the check, and judged its output.
            if lab.project.format > 1 || !behaviour.judging.judges_output() {
                return Err(problem);
            }
            behaviour.memcheck = None;
        }
        Ok(behaviour)
    }

    fn draws(&self, item: &ItemTable, vars: &IndexMap<String, Var>) -> Checked<usize> {
        let has = |is: fn(&Var) -> bool| vars.values().any(is);
        let is_drawn = has(|var| matches!(var, Var::Drawn(_)));
        match self.cases.as_ref().or(item.cases.as_ref().filter(|_| is_drawn)) {
            Some(cases) if !(1..=MOST_CASES).contains(&**cases) => {
                Err(cases
                    .problem("this many cases cannot be run", format!("give 1 to {MOST_CASES}")))
            }
            Some(cases) if !is_drawn && **cases > 1 => Err(cases.problem(
                "no variable is drawn at random, so `cases` would only repeat the same ones",
                "remove `cases`",
            )),
            Some(cases) => Ok(**cases),
            None if is_drawn && !has(Var::is_exhaustive) => Ok(DEFAULT_CASES),
            None => Ok(1),
        }
    }

    fn pins(&self, lab: &Project, scope: Scope) -> Checked<Pins> {
        let stream = |pin: &Option<DataValue>| {
            pin.as_ref().map(|value| data::stream(value, &lab.folder, scope)).transpose()
        };
        let values = self.values.as_ref().map(|values| {
            values
                .iter()
                .map(|value| Template::new(value, scope).map_err(|p| p.at(values)))
                .collect()
        });
        Ok(Pins {
            stdout: stream(&self.stdout)?,
            stderr: stream(&self.stderr)?,
            exit: self.exit,
            values: values.transpose()?,
        })
    }

    fn judging(&self, item: &ItemTable, lab: &LabKeys, memcheck: bool) -> Checked<Judging> {
        let outputs = self.outputs.iter().flat_map(|names| {
            names
                .iter()
                .map(|name| paths::name_or_pattern(name).map_err(|problem| problem.at(names)))
        });
        let outputs: Vec<String> = outputs.collect::<Checked<_>>()?;
        let tables = [&self.compare, &item.compare, lab.compare];
        tables
            .iter()
            .try_for_each(|table| table.check_checkers(&lab.project.instructors_programs()))?;
        let mut judging = match (memcheck, self.call.is_some()) {
            (true, _) => Judging::resolve(&tables[..1], &outputs, Defaults::Nothing)?,
            (_, true) => Judging::resolve(&tables, &outputs, Defaults::Function)?,
            _ => Judging::resolve(&tables, &outputs, Defaults::Program)?,
        };
        if self.call.is_some() {
            // The lab's rules for its programs' streams are not meant for debug output in a function.
            let near = Judging::resolve(&tables[..2], &outputs, Defaults::Nothing)?;
            judging = Judging {
                values: judging.values,
                files: judging.files,
                exit: ExitRule::Any,
                ..near
            };
        } else {
            judging.values = Comparison::unjudged();
        }
        Ok(judging)
    }
}

impl Behaviour {
    fn check_it_can_fail(&self) -> Checked<()> {
        let Some(script) = self.script() else { return Ok(()) };
        let streams = self.judging.needs_stdout() || self.judging.needs_stderr();
        if script.has_value()
            || streams
            || !self.judging.files.is_empty()
            || self.memcheck.is_some()
        {
            return Ok(());
        }
        Err(Problem::new(
            "no statement of this test has a value to judge",
            r#"end with a statement such as `result;`, or set `compare.stdout = "exact"`"#,
        ))
    }
}

impl Behaviour {
    fn check_memcheck_applies(&self, lab: &Project) -> Checked<()> {
        let mut students = self.programs().filter(|name| lab.programs[*name].dir.is_none());
        let applies = self.programs().any(|name| lab.programs[name].may_be_memory_checked());
        match students.next() {
            Some(name) if self.memcheck.is_some() && !applies => Err(Problem::new(
                format!("`memcheck` can check nothing here: `{name}` is not built from C or C++"),
                "remove `memcheck` from this test, or give the program `sources` or a `build` that \
                 compiles it",
            )),
            _ => Ok(()),
        }
    }
}
