//! A written test, with the defaults of its item and its lab, to a [`Behaviour`].

use indexmap::IndexMap;

use super::behaviour::{Action, Behaviour, Feed, MOST_CASES, Pins, Run, TurnTemplate};
use super::call::{self, Call};
use super::comparison::Comparison;
use super::data::{self, DataValue, FileTemplate};
use super::file::{ItemTable, LabFile};
use super::judging::{Defaults, ExitRule, Judging, Memcheck};
use super::lab::Lab;
use super::limits::Limits;
use super::problem::{Checked, Problem};
use super::shorthand::OneOrMany;
use super::template::{Scope, Template};
use super::test_table::{TestTable, TurnTable};
use super::var::{self, Var, Variables};
use super::{case_folder, command, paths};
use crate::c::declarations::Type;
use crate::c::script::Role;

const DEFAULT_CASES: usize = 20;

impl TestTable {
    /// The tests that this table stands for, each with its name: one, or one for each of its `run`.
    pub(super) fn instances(&self, item: &ItemTable) -> Checked<Vec<(String, Self)>> {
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
    pub(super) fn resolve(
        &self,
        name: &str,
        item: &ItemTable,
        file: &LabFile,
        lab: &Lab,
    ) -> Checked<Behaviour> {
        let shared: Vec<_> = item.vars.iter().chain(&file.vars).collect();
        let tables = var::gather(&self.vars, &shared, self.mentioned_names());
        self.check_keys(!tables.is_empty())?;
        let Variables { vars, conditions, drawing } =
            var::resolve(&tables, &lab.reference_programs(), file.format)?;
        // The shared ones that it does not use serve to correct a misspelt name.
        let names = vars.keys().chain(shared.iter().flat_map(|vars| vars.keys()));
        let names: Vec<&str> = names.map(String::as_str).collect();
        let scope = (!vars.is_empty() || !shared.is_empty()).then_some(&names[..]);
        let action = match &self.call {
            Some(source) => Action::Call(Box::new(Call {
                test: (item.id.to_string(), name.into()),
                stdin: self
                    .stdin
                    .as_ref()
                    .map(|it| data::stream(it, &lab.folder, scope))
                    .transpose()?,
                files: self.files(lab, scope)?,
                ..call::resolve(source, self.library.as_ref(), &lab.libraries, &vars)?
            })),
            None => Action::Run(self.run(lab, scope)?),
        };
        let memcheck =
            self.memcheck.as_ref().or(item.memcheck.as_ref()).and_then(Memcheck::resolve);
        let is_hidden = self.hidden || item.hidden;
        let secret = file.seed.clone().filter(|_| is_hidden).unwrap_or_default();
        let behaviour = Behaviour {
            draws: self.draws(item, &vars)?,
            seed: [secret, item.id.to_string(), name.into()],
            pins: self.pins(lab, scope)?,
            judging: self.judging(item, file, lab, memcheck.is_some())?,
            limits: Limits::RUN.with(&file.limits).with(&item.limits).with(&self.limits),
            memcheck,
            action,
            vars,
            conditions,
            drawing,
        };
        var::check_all_are_used(&tables, &shared, self.mentioned_names())?;
        behaviour.check_it_can_fail()?;
        behaviour.check_memcheck_applies(lab)?;
        Ok(behaviour)
    }

    fn run(&self, lab: &Lab, scope: Scope) -> Checked<Run> {
        let Some(line) = &self.run else {
            let hint = r#"add `run = "PROGRAM"` or, for a function test, `call`"#;
            return Err(Problem::new("this test runs nothing", hint));
        };
        let programs: Vec<&str> = lab.programs.keys().map(String::as_str).collect();
        let stages = command::pipeline(&line[0], &programs, scope).map_err(|p| p.at(line))?;
        if stages.iter().all(|stage| lab.programs[&stage.program].dir.is_some()) {
            let hint = "a program with `dir` is the instructor's; add one of the student's";
            return Err(line.problem("this runs nothing that the student wrote", hint));
        }
        let feed = if let Some(folder) = &self.folder {
            Feed::Folder(case_folder::read(&lab.folder, folder, self.binary)?)
        } else if let Some(turns) = &self.dialogue {
            if stages.len() > 1 {
                return Err(
                    line.problem("a dialogue cannot be held with a pipeline", "run one program")
                );
            }
            let turns = turns.iter().map(|turn| turn.resolve(scope).map_err(|p| p.at(turn)));
            Feed::Dialogue(turns.collect::<Checked<_>>()?)
        } else if let Some(stdin) = &self.stdin {
            Feed::Stdin(data::stream(stdin, &lab.folder, scope)?)
        } else {
            Feed::Stdin(Template::Fixed("".into()))
        };
        Ok(Run { stages, files: self.files(lab, scope)?, feed })
    }

    fn files(&self, lab: &Lab, scope: Scope) -> Checked<Vec<FileTemplate>> {
        self.files.iter().map(|(name, value)| data::file(name, value, &lab.folder, scope)).collect()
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

    fn pins(&self, lab: &Lab, scope: Scope) -> Checked<Pins> {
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

    fn judging(
        &self,
        item: &ItemTable,
        file: &LabFile,
        lab: &Lab,
        memcheck: bool,
    ) -> Checked<Judging> {
        let outputs = self.outputs.iter().flat_map(|names| {
            names
                .iter()
                .map(|name| paths::name_or_pattern(name).map_err(|problem| problem.at(names)))
        });
        let outputs: Vec<String> = outputs.collect::<Checked<_>>()?;
        let tables = [&self.compare, &item.compare, &file.compare];
        tables.iter().try_for_each(|table| table.check_checkers(&lab.instructors_programs()))?;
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

impl TurnTable {
    fn resolve(&self, scope: Scope) -> Checked<TurnTemplate> {
        match (&self.wait_for, &self.wait_for_regex, &self.send) {
            (Some(_), Some(_), _) => {
                return Err(Problem::new("this turn waits for two things", "keep one"));
            }
            (None, None, None) => {
                return Err(Problem::new("this turn is empty", "give `wait_for`, `send` or both"));
            }
            (_, Some(pattern), _) => drop(regex::bytes::Regex::new(pattern).map_err(|cause| {
                Problem::new(cause.to_string(), "correct it, or use `wait_for` for plain text")
            })?),
            _ => {}
        }
        let template =
            |text: &Option<String>| text.as_ref().map(|t| Template::new(t, scope)).transpose();
        Ok(TurnTemplate {
            wait_for: template(&self.wait_for)?,
            wait_for_regex: self.wait_for_regex.clone(),
            send: template(&self.send)?,
        })
    }
}

impl Behaviour {
    fn check_it_can_fail(&self) -> Checked<()> {
        let Action::Call(call) = &self.action else { return Ok(()) };
        let has_value = |role: &Role| matches!(role, Role::Shows(_, of) if *of != Type::Unknown);
        let shows_a_value = call.script.statements.iter().any(|it| has_value(&it.role));
        let streams = self.judging.needs_stdout() || self.judging.needs_stderr();
        if shows_a_value || streams || !self.judging.files.is_empty() || self.memcheck.is_some() {
            return Ok(());
        }
        Err(Problem::new(
            "no statement of this test has a value to judge",
            r#"end with a statement such as `result;`, or set `compare.stdout = "exact"`"#,
        ))
    }
}
