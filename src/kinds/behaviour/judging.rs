//! `compare` and `memcheck`: what of a run is judged.

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::keys::problem::{At, Checked};
use crate::base::keys::shorthand::{Either, OneOrMany};
use crate::base::{pattern, text};
use crate::compare::comparison::Comparison;

/// What is compared with the reference, and how. Each key is inherited on its own.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CompareTable {
    /// The default is "exact", and "any" in a function test.
    pub stdout: Option<At<Comparison>>,
    /// The default is "any": not judged.
    pub stderr: Option<At<Comparison>>,
    /// Stdout followed by stderr, for a message that may go to either. The default is "any".
    pub output: Option<At<Comparison>>,
    /// The values of a function test. The default is "exact".
    pub values: Option<At<Comparison>>,
    /// The default is "exact".
    pub exit: Option<ExitRule>,
    /// Output files by name. The default is "exact".
    #[serde(default)]
    pub files: IndexMap<String, At<Comparison>>,
    /// Output files must also have the reference's permissions.
    pub modes: Option<bool>,
}

/// How an exit code is judged. A crash fails whatever this says.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum ExitRule {
    /// The reference's.
    Exact,
    /// Anything but 0.
    Nonzero,
    /// Not judged.
    Any,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Judging {
    pub stdout: Comparison,
    pub stderr: Comparison,
    pub output: Comparison,
    pub values: Comparison,
    pub exit: ExitRule,
    pub files: IndexMap<String, Comparison>,
    pub modes: bool,
}

/// What a test judges when no table says.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Defaults {
    Program,
    Function,
    /// A memory check: wrong output has cost its points elsewhere.
    Nothing,
}

impl Judging {
    /// `tables` go from the most specific, the test's own, to the least.
    pub(crate) fn resolve(
        tables: &[&CompareTable],
        outputs: &[String],
        defaults: Defaults,
    ) -> Checked<Self> {
        let is_output = |name: &str| outputs.iter().any(|output| overlap(output, name));
        let own = tables.iter().take(1).flat_map(|table| &table.files);
        if let Some((name, how)) = own.into_iter().find(|(name, _)| !is_output(name)) {
            let hint = format!(
                "add it to `outputs`, or {}",
                text::suggest(name, outputs.iter().map(|n| &**n))
            );
            return Err(how.problem(format!("`{name}` is not among this test's `outputs`"), hint));
        }
        let pick = |key: &dyn Fn(&CompareTable) -> Option<&At<Comparison>>, judged: bool| {
            let default = if judged { Comparison::default() } else { Comparison::unjudged() };
            tables.iter().find_map(|table| key(table)).map_or(default, |how| (**how).clone())
        };
        let output = pick(&|table| table.output.as_ref(), false);
        let is_program = defaults == Defaults::Program;
        let exit = if is_program { ExitRule::Exact } else { ExitRule::Any };
        let file = |name: &String| {
            (name.clone(), pick(&|table| table.of_file(name), defaults != Defaults::Nothing))
        };
        // One of the files that a pattern stands for may have a comparison of its own.
        let singled_out = tables
            .iter()
            .flat_map(|table| table.files.keys())
            .filter(|name| outputs.iter().any(|output| pattern::matches(output, name.as_ref())));
        // Judging both streams together replaces a less specific rule for stdout alone.
        let says_either =
            tables.iter().find(|table| table.stdout.is_some() || table.output.is_some());
        let stdout = match says_either {
            Some(table) if table.stdout.is_none() && output.is_judged() => Comparison::unjudged(),
            _ => pick(&|table| table.stdout.as_ref(), is_program),
        };
        Ok(Self {
            stdout,
            stderr: pick(&|table| table.stderr.as_ref(), false),
            values: pick(&|table| table.values.as_ref(), defaults == Defaults::Function),
            exit: tables.iter().find_map(|table| table.exit).unwrap_or(exit),
            files: outputs.iter().chain(singled_out).map(file).collect(),
            modes: tables.iter().find_map(|table| table.modes).unwrap_or_default(),
            output,
        })
    }

    /// The same with the options of `lenient` laid over it. `None` if it judges nothing that
    /// `lenient` names.
    pub fn relaxed_by(&self, lenient: &CompareTable) -> Option<Self> {
        let mut relaxed = self.clone();
        // `output` lets the text of the one stream that is judged go to the other.
        if lenient.output.is_some() && !self.output.is_judged() {
            match (self.stdout.is_judged(), self.stderr.is_judged()) {
                (true, false) => std::mem::swap(&mut relaxed.output, &mut relaxed.stdout),
                (false, true) => std::mem::swap(&mut relaxed.output, &mut relaxed.stderr),
                _ => {}
            }
        }
        let streams = [
            (&mut relaxed.stdout, lenient.stdout.as_ref()),
            (&mut relaxed.stderr, lenient.stderr.as_ref()),
            (&mut relaxed.output, lenient.output.as_ref()),
            (&mut relaxed.values, lenient.values.as_ref()),
        ];
        let files = relaxed.files.iter_mut().map(|(name, how)| (how, lenient.of_file(name)));
        let mut applies = false;
        for (how, options) in streams.into_iter().chain(files) {
            if let Some(options) = options.filter(|_| how.is_judged()) {
                *how = how.relaxed_by(options);
                applies = true;
            }
        }
        if let Some(exit) = lenient.exit.filter(|it| self.exit != ExitRule::Any && *it != self.exit)
        {
            (relaxed.exit, applies) = (exit, true);
        }
        if self.modes && lenient.modes == Some(false) {
            (relaxed.modes, applies) = (false, true);
        }
        applies.then_some(relaxed)
    }

    /// How an output file is compared. `None` if the test does not judge it.
    pub fn of_file(&self, name: &str) -> Option<&Comparison> {
        by_file_name(&self.files, name)
    }

    pub fn judges_output(&self) -> bool {
        self.comparisons().any(Comparison::is_judged) || self.exit != ExitRule::Any
    }

    pub fn needs_stdout(&self) -> bool {
        self.stdout.is_judged() || self.output.is_judged()
    }

    pub fn needs_stderr(&self) -> bool {
        self.stderr.is_judged() || self.output.is_judged()
    }

    pub fn comparisons(&self) -> impl Iterator<Item = &Comparison> {
        [&self.stdout, &self.stderr, &self.output, &self.values]
            .into_iter()
            .chain(self.files.values())
    }
}

/// Whether one of two names or patterns covers the other.
pub(crate) fn overlap(one: &str, other: &str) -> bool {
    pattern::matches(one, other.as_ref()) || pattern::matches(other, one.as_ref())
}

/// The entry under this very name, or else under the last pattern that it fits.
fn by_file_name<'a, T>(entries: &'a IndexMap<String, T>, name: &str) -> Option<&'a T> {
    let fitting = || entries.iter().rfind(|(key, _)| pattern::matches(key, name.as_ref()));
    entries.get(name).or_else(|| fitting().map(|(_, entry)| entry))
}

impl CompareTable {
    fn of_file(&self, name: &str) -> Option<&At<Comparison>> {
        by_file_name(&self.files, name)
    }

    fn comparisons(&self) -> impl Iterator<Item = &At<Comparison>> {
        let streams = [&self.stdout, &self.stderr, &self.output, &self.values];
        streams.into_iter().flatten().chain(self.files.values())
    }

    /// For a near miss, which must still tell right output from wrong.
    pub(crate) fn check_all_are_judged(&self) -> Checked<()> {
        match self.comparisons().find(|how| !how.is_judged()) {
            Some(how) => Err(how.problem(
                "with this, any output at all would be a near miss",
                r#"say what may differ, as in `{ ignore = "case" }` or `"tokens"`"#,
            )),
            None => Ok(()),
        }
    }

    /// Checks that each checker is one of the instructor's `programs`.
    pub(crate) fn check_checkers(&self, programs: &[&str]) -> Checked<()> {
        for how in self.comparisons() {
            let Some(name) = how.checker().and_then(|line| line.split_whitespace().next()) else {
                continue;
            };
            if !programs.contains(&name) {
                let hint = match text::nearest(name, programs.iter().copied()) {
                    Some(near) => format!("did you mean `{near}`?"),
                    None => {
                        format!("add `[program.{name}]` with `dir` naming the checker's folder")
                    }
                };
                return Err(
                    how.problem(format!("`{name}` is no program of the instructor's"), hint)
                );
            }
        }
        Ok(())
    }
}

/// `true`, or a table that says more.
pub(crate) type MemcheckValue = Either<bool, MemcheckTable>;

/// A memory check.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct MemcheckTable {
    /// The default is "sanitizer".
    pub tool: Option<Tool>,
    /// Kinds of error that cost nothing.
    pub ignore: Option<OneOrMany<Forgiven>>,
}

/// What finds memory errors.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Tool {
    /// A build with the address and undefined-behaviour sanitizers.
    #[default]
    Sanitizer,
    /// Slower, but it also finds the use of uninitialised values.
    Valgrind,
}

#[derive(Debug, Clone, Copy, PartialEq, Deserialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Forgiven {
    /// Memory that is never freed.
    Leaks,
    /// Undefined behaviour other than an invalid access: overflow, a bad shift, an uninitialised value.
    Undefined,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
pub(crate) struct Memcheck {
    pub tool: Tool,
    pub leaks: bool,
    pub undefined: bool,
}

impl Memcheck {
    pub(crate) fn resolve(value: &MemcheckValue) -> Option<Self> {
        let (tool, ignored) = match value {
            Either::Plain(false) => return None,
            Either::Plain(true) => (None, None),
            Either::Table(table) => (table.tool, table.ignore.as_deref()),
        };
        let judged = |kind| !ignored.unwrap_or_default().contains(&kind);
        Some(Self {
            tool: tool.unwrap_or_default(),
            leaks: judged(Forgiven::Leaks),
            undefined: judged(Forgiven::Undefined),
        })
    }
}
