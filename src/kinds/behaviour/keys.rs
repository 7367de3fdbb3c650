//! `[[rubric.test]]` as it is written.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use super::judging::{CompareTable, MemcheckValue};
use crate::base::keys::problem::{At, Checked, Problem};
use crate::base::keys::shorthand::OneOrMany;
use crate::base::points::Points;
use crate::build::limits::LimitsTable;
use crate::cases::data::{self, DataValue};
use crate::cases::template;
use crate::cases::var::VarTables;
use crate::lang::LANGUAGES;

/// A test. It either runs a program (`run`) or calls functions (`call`).
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TestTable {
    /// What reports call it, unique within its item. The default is its `run`.
    pub name: Option<At<String>>,
    /// A program with its arguments, or a pipeline such as "encode | decode". A list makes one test of each.
    pub run: Option<At<OneOrMany<String>>>,
    /// The input of the program or the functions.
    pub stdin: Option<DataValue>,
    /// Input files by name.
    #[serde(default)]
    pub files: IndexMap<String, DataValue>,
    /// Files that the program writes, by name or pattern, which are then judged.
    pub outputs: Option<At<OneOrMany<String>>>,
    /// A folder of `.in` files, each with its `.out` or `.ans` file.
    pub folder: Option<At<String>>,
    /// Takes the files of `folder` byte for byte, keeping CRLF and byte order marks.
    #[serde(default)]
    pub binary: bool,
    /// Prompts to wait for and lines to type, on a terminal.
    pub dialogue: Option<At<Vec<At<TurnTable>>>>,
    /// C statements. The value of each one that has a value is judged.
    pub call: Option<At<String>>,
    /// The library that `call` uses. The default is the one that declares its functions.
    pub library: Option<At<String>>,
    /// Variables, from which cases are generated. It also has those of its item and lab that it names.
    #[serde(default)]
    pub vars: VarTables,
    /// How many cases to draw: 20 by default. With `each`, how many for each combination: 1 by default.
    pub cases: Option<At<usize>>,
    /// A pin: `record` fails unless the reference prints this.
    pub stdout: Option<DataValue>,
    /// A pin on what the reference prints on stderr.
    pub stderr: Option<DataValue>,
    /// A pin on the reference's exit code.
    pub exit: Option<u8>,
    /// A pin on the values of `call`, as a report shows them.
    pub values: Option<At<OneOrMany<String>>>,
    #[serde(default)]
    pub compare: CompareTable,
    /// Looks for memory errors, and judges output only if this test's `compare` asks.
    pub memcheck: Option<MemcheckValue>,
    #[serde(default)]
    pub limits: LimitsTable,
    /// Its share of the item's points, relative to the other tests and rules. The default is 1.
    #[schemars(with = "Option<f64>")]
    pub weight: Option<At<Points>>,
    /// It earns its share only if every case passes.
    #[serde(default)]
    pub all_or_nothing: bool,
    /// For follow-through marks: the functions, modules or programs that this test is about. The default is all that it calls or runs.
    pub under_test: Option<At<OneOrMany<String>>>,
    /// With `false`, it earns no follow-through marks.
    pub follow_through: Option<bool>,
    /// With `false`, it allows no near miss.
    pub near_miss: Option<bool>,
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
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct TurnTable {
    /// Text that the program must print first, in any letter case.
    pub wait_for: Option<String>,
    /// Instead of `wait_for`, a regular expression.
    pub wait_for_regex: Option<String>,
    /// The line to type. Enter is pressed after it.
    pub send: Option<String>,
}

impl TestTable {
    /// `has_vars` counts the variables that it takes from its item and its lab.
    pub fn check_keys(&self, has_vars: bool) -> Checked<()> {
        let given = [
            ("call", self.call.is_some()),
            ("library", self.library.is_some()),
            ("values", self.values.is_some()),
            ("run", self.run.is_some()),
            ("stdin", self.stdin.is_some()),
            ("folder", self.folder.is_some()),
            ("binary", self.binary),
            ("dialogue", self.dialogue.is_some()),
            ("vars", has_vars),
            ("cases", self.cases.is_some()),
            ("stdout", self.stdout.is_some()),
            ("exit", self.exit.is_some()),
        ];
        let has = |key: &str| given.contains(&(key, true));
        let exclusions: [(&str, &[&str]); 3] = [
            ("call", &["run", "folder", "dialogue", "exit"]),
            ("folder", &["stdin", "dialogue", "vars", "stdout"]),
            ("dialogue", &["stdin"]),
        ];
        for (key, excluded) in exclusions.into_iter().filter(|(key, _)| has(key)) {
            if let Some(other) = excluded.iter().find(|other| has(other)) {
                let message = format!("`{key}` and `{other}` exclude each other");
                return Err(Problem::new(message, "keep one, or write two tests"));
            }
        }
        let needs =
            [("library", "call"), ("values", "call"), ("cases", "vars"), ("binary", "folder")];
        match needs.iter().find(|(key, needed)| has(key) && !has(needed)) {
            Some((key, needed)) => Err(Problem::new(
                format!("`{key}` only has a meaning with `{needed}`"),
                format!("add `{needed}`, or remove `{key}`"),
            )),
            None => Ok(()),
        }
    }

    /// Every name that its templates and its statements mention.
    pub fn mentioned_names(&self) -> Vec<String> {
        let streams = [&self.stdin, &self.stdout, &self.stderr].into_iter().flatten();
        let turns = self.dialogue.iter().flat_map(|turns| turns.iter());
        let texts = [&self.run, &self.values].into_iter().flatten().flat_map(|lines| lines.iter());
        let texts = texts
            .chain(streams.chain(self.files.values()).flat_map(data::templates_of))
            .chain(turns.flat_map(|turn| [&turn.wait_for, &turn.send].into_iter().flatten()));
        let mut in_statements = Vec::new();
        if let Some(statements) = &self.call {
            in_statements
                .extend(LANGUAGES.iter().flat_map(|language| language.names_in(statements)));
        }
        texts.flat_map(|text| template::names_in_text(text)).chain(in_statements).collect()
    }
}
