//! A traced run in any language: the statements of the source, and what each had last done when
//! something of note happened.

mod loops;
mod origins;
mod places;
mod returns;
mod slips;
mod words;

use std::collections::BTreeMap;
use std::path::PathBuf;

use serde::Deserialize;

use crate::build::Build;
use crate::build::variant::TRACE_MARKER;
use crate::results::{Defect, Finding, Variable};

/// An index into [`SourceMap::statements`]. 0 stands for code that is not traced.
pub(super) type StatementId = usize;
/// An index into [`SourceMap::names`].
pub(super) type NameId = usize;

/// What the numbers in a log stand for.
pub(super) struct SourceMap {
    pub statements: Vec<Statement>,
    pub names: Vec<Name>,
}

#[derive(Debug, Clone, Default)]
pub(super) struct Statement {
    pub file: PathBuf,
    pub line: usize,
    pub last_line: usize,
    pub kind: Kind,
    /// The start of the function that it is in.
    pub function: StatementId,
    /// The innermost condition that decides whether it runs.
    pub guard: Option<StatementId>,
    /// A condition as it is written, the name of a function that starts, or the type of one that ends.
    pub text: String,
    /// The values that it stores, returns or gives to a function as they are.
    pub passes: Vec<NameId>,
    /// The functions that it calls.
    pub calls: Vec<String>,
    /// Those of them whose value it uses.
    pub uses: Vec<String>,
    /// It prints, or calls a function that may. For a condition, what it guards does.
    pub may_print: bool,
    /// It assigns to what a pointer points at.
    pub stores_outside: bool,
    pub reads_input: bool,
    /// The format by which it does, as it is written.
    pub format: String,
}

#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(super) enum Kind {
    #[default]
    Plain,
    /// It leaves a loop.
    Break,
    Return,
    If,
    Switch,
    /// A loop's condition. The statement before it is the loop's start.
    Loop,
    FunctionStart,
    FunctionEnd,
}

/// An expression whose value is followed.
#[derive(Debug, Clone, PartialEq, Eq, Hash)]
pub(super) struct Name {
    pub text: String,
    /// It is a number that the code uses as a character.
    pub is_character: bool,
}

#[derive(Debug, Deserialize)]
pub(super) struct Snapshot {
    pub event: Event,
    /// The statement that is running.
    pub statement: StatementId,
    /// How many statements have run. It is the trace's clock.
    pub step: u64,
    /// Bytes printed so far, and the statement that printed the last of them.
    pub printed: usize,
    pub printer: StatementId,
    /// The statement that last read input.
    pub reader: StatementId,
    /// Reads in a row that met the end of the input, or input that does not fit.
    pub reads_after_end: u64,
    pub mismatches: u64,
    /// How many values that were never set have been read, and so made up.
    pub substitutes: u64,
    pub visits: BTreeMap<StatementId, Visit>,
    /// By number. Only those that the latest values came from are here.
    pub stores: BTreeMap<u64, Store>,
    /// At the end of a run, which statement printed how many bytes, in order. Empty if too long.
    pub chunks: Vec<(StatementId, usize)>,
}

#[derive(Debug, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Event {
    /// A call has printed `length` bytes, the first wrong one among them.
    WrongByte {
        length: usize,
        /// It is in a string that should have ended there, and is older than the byte before it.
        is_old_text: bool,
    },
    /// What was read has no value.
    Unset {
        name: NameId,
        what: Unset,
    },
    /// A string runs on to the end of its array.
    Unterminated {
        name: NameId,
    },
    ShortScan {
        asked: usize,
        filled: usize,
        is_end: bool,
        next: i32,
    },
    /// A `%c` has read white space.
    ScannedSpace {
        byte: u8,
    },
    /// What was read is a variable that the statement `scan` failed to fill.
    Unfilled {
        name: NameId,
        scan: StatementId,
    },
    Index {
        name: NameId,
        index: i64,
        length: i64,
    },
    Fraction {
        name: NameId,
        left: i64,
        right: i64,
    },
    Overflow {
        left: i64,
        sign: char,
        right: i64,
        bits: u32,
    },
    Shift {
        places: i64,
        bits: u32,
    },
    /// A condition has looked at the byte that the output needed next, and a loop goes on without
    /// its having been printed.
    PassedOver,
    /// Calls are nested thousands deep.
    Deep,
    /// A memory error or a signal.
    Fault,
    /// The run has used up its steps or its output, and is stopped.
    Stuck,
    /// A function that a test called returns.
    Returned,
    End,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Unset {
    Value,
    Character,
    Pointer,
    /// The string has a start.
    EndOfString,
}

/// The last execution of a statement.
#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub(super) struct Visit {
    pub step: u64,
    /// How often the statement had started, this time included.
    pub times: u64,
    /// Of calls.
    pub depth: usize,
    /// Of a condition.
    pub outcome: bool,
    pub values: Values,
    /// The rest is for a loop's condition, since the loop last started.
    pub rounds: u64,
    pub first_rounds: Vec<Values>,
    /// Bit `i` is set if value `i` of the first round has ever been different.
    pub changed: u32,
}

/// One execution of an assignment.
#[derive(Debug, Deserialize)]
pub(super) struct Store {
    pub statement: StatementId,
    /// When it stored, which is after the calls in its statement.
    pub step: u64,
    pub visit: Visit,
    /// The statement is a call, and this gave a parameter its value.
    pub is_argument: bool,
    /// The execution of the statement's guard that came last before it.
    pub decision: Option<Visit>,
}

pub(super) type Values = Vec<Reading>;

#[derive(Debug, Deserialize)]
pub(super) struct Reading {
    pub name: NameId,
    pub value: Value,
    /// The number of the [`Store`] that it came from. For a text, that of its first wrong byte.
    pub origin: u64,
}

#[derive(Debug, Clone, PartialEq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(super) enum Value {
    Whole(i128),
    Character(i128),
    Text(Vec<u8>),
    Real(String),
    Null,
    /// An address or garbage, which would differ from run to run.
    Hidden,
}

/// The snapshots of one run, in order.
pub(super) struct Trace<'a> {
    pub build: &'a Build,
    pub map: &'a SourceMap,
    pub snapshots: Vec<Snapshot>,
}

impl Event {
    pub fn is_memory_error(&self) -> bool {
        matches!(self, Self::Fault | Self::Index { .. })
    }
}

impl Default for SourceMap {
    fn default() -> Self {
        Self { statements: vec![Statement::default()], names: Vec::new() }
    }
}

impl<'a> Trace<'a> {
    /// Each line that starts with the marker holds one snapshot as JSON. The student's code can
    /// write to the log too, so no number in it is trusted.
    pub fn read(build: &'a Build, map: &'a SourceMap, log: &str) -> Self {
        let lines = log.lines().filter_map(|line| line.strip_prefix(TRACE_MARKER));
        let snapshots = lines.filter_map(|line| serde_json::from_str(line).ok()).collect();
        Self { build, map, snapshots }
    }

    pub fn find(&self, is_wanted: impl Fn(&Event) -> bool) -> Option<&Snapshot> {
        self.snapshots.iter().find(|snapshot| is_wanted(&snapshot.event))
    }

    pub fn statement(&self, id: StatementId) -> &'a Statement {
        self.map.statements.get(id).unwrap_or(&self.map.statements[0])
    }

    pub fn name(&self, id: NameId) -> &'a str {
        self.map.names.get(id).map_or("?", |name| &name.text)
    }

    fn is_character(&self, reading: &Reading) -> bool {
        self.map.names.get(reading.name).is_some_and(|name| name.is_character)
    }

    /// The name of the function that holds a statement.
    pub fn function_of(&self, id: StatementId) -> &'a str {
        &self.statement(self.statement(id).function).text
    }

    /// The statements that had run by `snapshot`, each with its last execution.
    pub fn visited<'s>(
        &'s self,
        snapshot: &'s Snapshot,
    ) -> impl Iterator<Item = (StatementId, &'a Statement, &'s Visit)> {
        snapshot.visits.iter().map(|(id, visit)| (*id, self.statement(*id), visit))
    }

    /// A finding at statement `id`, with the values that it last read.
    pub fn place(&self, snapshot: &Snapshot, id: StatementId, message: &str) -> Option<Finding> {
        self.place_of(id, snapshot.visits.get(&id)?, message)
    }

    /// The same for one execution of it.
    pub fn place_of(&self, id: StatementId, visit: &Visit, message: &str) -> Option<Finding> {
        let statement = self.statement(id);
        let file = statement.file.to_string_lossy();
        let mut finding = self.build.finding(&file, Some(statement.line), message)?;
        // What is read outside an array is garbage, and so is all that is computed from it.
        if self.find(Event::is_memory_error).is_some_and(|error| error.step < visit.step) {
            return Some(finding);
        }
        finding.values.extend(visit.values.iter().filter_map(|it| self.variable(it)));
        // A compiler may work out a call's arguments from right to left.
        let source = finding.source.as_deref().unwrap_or_default();
        finding.values.sort_by_key(|it| words::position(source, &it.name));
        Some(finding)
    }

    /// A cause at the statement that is running.
    pub fn cause(&self, snapshot: &Snapshot, defect: Defect, message: &str) -> Option<Finding> {
        Some(Finding { defect: Some(defect), ..self.place(snapshot, snapshot.statement, message)? })
    }

    pub fn variable(&self, reading: &Reading) -> Option<Variable> {
        let name = self.map.names.get(reading.name)?;
        let value = words::value(&reading.value, name.is_character)?;
        Some(Variable { name: name.text.clone(), value })
    }
}
