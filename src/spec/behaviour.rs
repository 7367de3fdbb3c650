//! `[[rubric.test]]`: a test that runs a program or calls functions.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::call::{self, Call};
use super::case_folder::{self, FolderCase};
use super::command::{self, StageTemplate};
use super::data::{self, DataValue, FileTemplate};
use super::file::{ItemTable, LabFile};
use super::judging::{CompareTable, Defaults, ExitRule, Judging, Memcheck, MemcheckValue};
use super::lab::Lab;
use super::limits::{Limits, LimitsTable};
use super::paths;
use super::problem::{At, Checked, Problem};
use super::shorthand::OneOrMany;
use super::template::Template;
use super::var::{self, Var, VarTable};
use crate::base::points::Points;
use crate::c::script::Role;

/// The most cases that one test may have.
pub(crate) const MOST_CASES: usize = 100_000;
const DEFAULT_CASES: usize = 20;

/// A test. It either runs a program (`run`) or calls functions (`call`).
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TestTable {
    /// What reports call it, unique within its item.
    pub name: At<String>,
    /// A program with its arguments, or a pipeline such as "encode | decode".
    run: Option<At<String>>,
    /// The program's input.
    stdin: Option<DataValue>,
    /// Input files by name.
    #[serde(default)]
    files: IndexMap<String, DataValue>,
    /// Files that the program writes, which are then judged.
    outputs: Option<At<OneOrMany<String>>>,
    /// A folder of `.in` files, each with its `.out` or `.ans` file.
    folder: Option<At<String>>,
    /// Takes the files of `folder` byte for byte, keeping CRLF and byte order marks.
    #[serde(default)]
    binary: bool,
    /// Prompts to wait for and lines to type, on a terminal.
    dialogue: Option<At<Vec<At<TurnTable>>>>,
    /// C statements. The value of each one that has a value is judged.
    call: Option<At<String>>,
    /// The library that `call` uses. The default is the one that declares its functions.
    library: Option<At<String>>,
    /// Variables, from which cases are generated.
    #[serde(default)]
    vars: IndexMap<String, At<VarTable>>,
    /// How many cases to draw: 20 by default. With `each`, how many for each combination: 1 by default.
    cases: Option<At<usize>>,
    /// A pin: `record` fails unless the reference prints this.
    stdout: Option<DataValue>,
    /// A pin on what the reference prints on stderr.
    stderr: Option<DataValue>,
    /// A pin on the reference's exit code.
    exit: Option<u8>,
    /// A pin on the values of `call`, as a report shows them.
    values: Option<At<OneOrMany<String>>>,
    #[serde(default)]
    compare: CompareTable,
    /// Looks for memory errors, and judges output only if this test's `compare` asks.
    memcheck: Option<MemcheckValue>,
    #[serde(default)]
    limits: LimitsTable,
    /// Its share of the item's points, relative to the other tests and rules. The default is 1.
    #[schemars(with = "Option<f64>")]
    pub weight: Option<At<Points>>,
    /// It earns its share only if every case passes.
    #[serde(default)]
    pub all_or_nothing: bool,
    /// Students see neither its cases nor its result.
    #[serde(default)]
    pub hidden: bool,
    /// Stands for a hidden test in a student's copy of the lab.
    #[serde(default)]
    pub withheld: bool,
    /// Advice shown when it fails.
    pub hint: Option<String>,
}

/// One turn of a dialogue.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct TurnTable {
    /// Text that the program must print first, in any letter case.
    wait_for: Option<String>,
    /// Instead of `wait_for`, a regular expression.
    wait_for_regex: Option<String>,
    /// The line to type. Enter is pressed after it.
    send: Option<String>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Behaviour {
    pub action: Action,
    pub vars: IndexMap<String, Var>,
    /// Cases for each combination of exhaustive variables.
    pub draws: usize,
    /// All that the drawn values depend on, besides the variables themselves.
    pub seed: [String; 3],
    pub pins: Pins,
    pub judging: Judging,
    pub memcheck: Option<Memcheck>,
    pub limits: Limits,
}

#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Action {
    Run(Run),
    Call(Call),
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Run {
    pub stages: Vec<StageTemplate>,
    pub files: Vec<FileTemplate>,
    pub feed: Feed,
}

/// Where a program's input comes from.
#[derive(Debug, Clone, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Feed {
    Stdin(Template),
    Folder(Vec<FolderCase>),
    Dialogue(Vec<TurnTemplate>),
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct TurnTemplate {
    pub wait_for: Option<Template>,
    pub wait_for_regex: Option<String>,
    pub send: Option<Template>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Pins {
    pub stdout: Option<Template>,
    pub stderr: Option<Template>,
    pub exit: Option<u8>,
    pub values: Option<Vec<Template>>,
}

impl TestTable {
    pub(super) fn resolve(
        &self,
        item: &ItemTable,
        file: &LabFile,
        lab: &Lab,
    ) -> Checked<Behaviour> {
        self.check_keys()?;
        let vars = var::resolve(&self.vars, &lab.reference_programs())?;
        let scope: Vec<&str> = vars.keys().map(String::as_str).collect();
        let action = match &self.call {
            Some(source) => {
                Action::Call(call::resolve(source, self.library.as_ref(), &lab.libraries, &vars)?)
            }
            None => Action::Run(self.run(item, lab, &scope)?),
        };
        let memcheck =
            self.memcheck.as_ref().or(item.memcheck.as_ref()).and_then(Memcheck::resolve);
        let is_hidden = self.hidden || item.hidden;
        let secret = file.seed.clone().filter(|_| is_hidden).unwrap_or_default();
        let behaviour = Behaviour {
            draws: self.draws(&vars)?,
            seed: [secret, item.id.to_string(), self.name.to_string()],
            pins: self.pins(lab, &scope)?,
            judging: self.judging(item, file, lab, memcheck.is_some())?,
            limits: Limits::RUN.with(&file.limits).with(&item.limits).with(&self.limits),
            memcheck,
            action,
            vars,
        };
        behaviour.check_it_can_fail()?;
        Ok(behaviour)
    }

    fn check_keys(&self) -> Checked<()> {
        let given = [
            ("call", self.call.is_some()),
            ("library", self.library.is_some()),
            ("values", self.values.is_some()),
            ("run", self.run.is_some()),
            ("stdin", self.stdin.is_some()),
            ("files", !self.files.is_empty()),
            ("outputs", self.outputs.is_some()),
            ("folder", self.folder.is_some()),
            ("binary", self.binary),
            ("dialogue", self.dialogue.is_some()),
            ("vars", !self.vars.is_empty()),
            ("cases", self.cases.is_some()),
            ("stdout", self.stdout.is_some()),
            ("exit", self.exit.is_some()),
        ];
        let has = |key: &str| given.contains(&(key, true));
        let exclusions: [(&str, &[&str]); 3] = [
            ("call", &["run", "stdin", "files", "outputs", "folder", "dialogue", "exit"]),
            ("folder", &["stdin", "dialogue", "vars", "stdout"]),
            ("dialogue", &["stdin"]),
        ];
        for (key, excluded) in exclusions.into_iter().filter(|(key, _)| has(key)) {
            if let Some(other) = excluded.iter().find(|other| has(other)) {
                let message = format!("`{key}` and `{other}` exclude each other");
                return Err(self.name.problem(message, "keep one, or write two tests"));
            }
        }
        let needs =
            [("library", "call"), ("values", "call"), ("cases", "vars"), ("binary", "folder")];
        match needs.iter().find(|(key, needed)| has(key) && !has(needed)) {
            Some((key, needed)) => Err(self.name.problem(
                format!("`{key}` only has a meaning with `{needed}`"),
                format!("add `{needed}`, or remove `{key}`"),
            )),
            None => Ok(()),
        }
    }

    fn run(&self, item: &ItemTable, lab: &Lab, scope: &[&str]) -> Checked<Run> {
        let Some(line) = self.run.as_ref().or(item.run.as_ref()) else {
            let hint = r#"add `run = "PROGRAM"` or, for a function test, `call`"#;
            return Err(self.name.problem("this test runs nothing", hint));
        };
        let programs: Vec<&str> = lab.programs.keys().map(String::as_str).collect();
        let stages = command::pipeline(line, &programs, scope).map_err(|p| p.at(line))?;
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
        let files =
            self.files.iter().map(|(name, value)| data::file(name, value, &lab.folder, scope));
        Ok(Run { stages, files: files.collect::<Checked<_>>()?, feed })
    }

    fn draws(&self, vars: &IndexMap<String, Var>) -> Checked<usize> {
        let has = |is: fn(&Var) -> bool| vars.values().any(is);
        let is_drawn = has(|var| matches!(var, Var::Drawn(_)));
        match &self.cases {
            Some(cases) if !(1..=MOST_CASES).contains(&**cases) => {
                Err(cases
                    .problem("this many cases cannot be run", format!("give 1 to {MOST_CASES}")))
            }
            Some(cases) if !is_drawn && **cases > 1 => Err(cases.problem(
                "no variable is drawn at random, so `cases` would only repeat the same ones",
                "remove `cases`",
            )),
            Some(cases) => Ok(**cases),
            None if is_drawn && !has(|var| matches!(var, Var::Each(_))) => Ok(DEFAULT_CASES),
            None => Ok(1),
        }
    }

    fn pins(&self, lab: &Lab, scope: &[&str]) -> Checked<Pins> {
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
            names.iter().map(|name| paths::inner(name).map_err(|problem| problem.at(names)))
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
            judging = Judging { values: judging.values, exit: ExitRule::Any, ..near };
        } else {
            judging.values = super::comparison::Comparison::unjudged();
        }
        Ok(judging)
    }
}

impl TurnTable {
    fn resolve(&self, scope: &[&str]) -> Checked<TurnTemplate> {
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
        let shows_a_value =
            call.script.statements.iter().any(|s| matches!(s.role, Role::Shows(..)));
        let streams = self.judging.needs_stdout() || self.judging.needs_stderr();
        if shows_a_value || streams || self.memcheck.is_some() {
            return Ok(());
        }
        Err(Problem::new(
            "no statement of this test has a value to judge",
            r#"end with a statement such as `result;`, or set `compare.stdout = "exact"`"#,
        ))
    }

    /// Empty unless its cases come from a folder.
    pub fn folder_cases(&self) -> &[FolderCase] {
        match &self.action {
            Action::Run(Run { feed: Feed::Folder(cases), .. }) => cases,
            _ => &[],
        }
    }

    /// Whether another seed would give other cases.
    pub fn is_drawn(&self) -> bool {
        self.vars.values().any(|var| matches!(var, Var::Drawn(_)))
    }

    /// The programs that it runs, in order.
    pub fn programs(&self) -> impl Iterator<Item = &str> {
        let stages = match &self.action {
            Action::Run(run) => &run.stages[..],
            Action::Call(_) => &[],
        };
        stages.iter().map(|stage| stage.program.as_str())
    }

    /// The instructor's programs that judge its output.
    pub fn checkers(&self) -> impl Iterator<Item = &str> {
        self.judging.comparisons().filter_map(|how| how.checker()?.split_whitespace().next())
    }

    pub fn call(&self) -> Option<&Call> {
        match &self.action {
            Action::Call(call) => Some(call),
            Action::Run(_) => None,
        }
    }
}
