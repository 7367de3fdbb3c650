//! `[program.NAME]`, `[library.NAME]` and `[reference]`: how things are built and started.

use std::path::{Path, PathBuf};

use globset::GlobMatcher;
use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize, Serializer};

use super::shell::Command;
use crate::base::keys::paths;
use crate::base::keys::problem::{At, Checked, Problem};
use crate::base::keys::shorthand::OneOrMany;
use crate::base::pattern;

pub(crate) type Patterns = At<OneOrMany<String>>;

/// How `sources` are compiled.
#[derive(Debug, Clone, Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct CTable {
    /// The default is "gcc".
    pub compiler: Option<String>,
    /// Flags for compiling and linking, such as "-std=c99 -Wall".
    pub flags: Option<At<String>>,
    /// Flags that follow the objects when linking, such as "-lm".
    pub link: Option<At<String>>,
    /// Patterns such as "**/*.c". Of these files, those without `main` join a build that needs them.
    pub helpers: Option<Patterns>,
}

/// A program. Give `sources`, or `run` with or without `build`.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ProgramTable {
    /// A shell command that builds it in a copy of the submission.
    pub build: Option<At<String>>,
    /// The command that starts it. The default is "./NAME".
    pub run: Option<At<String>>,
    /// C files, by name or pattern, that labgrade compiles and links as NAME.
    pub sources: Option<Patterns>,
    /// Overrides `[c]` for these sources.
    #[serde(default)]
    pub c: CTable,
    /// Makes it the instructor's program, built once from this folder: a checker or a pipeline's stage.
    pub dir: Option<At<String>>,
}

/// The solution that expected results are recorded from.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct ReferenceTable {
    /// Its folder. It is built and run as a submission is, unless it states its own commands.
    pub dir: String,
    /// A shell command that builds all of it.
    pub build: Option<String>,
    /// The command that starts each program. Further names can serve to derive input.
    #[serde(default)]
    pub run: IndexMap<String, String>,
    /// The static library or object file that `build` makes, for function tests.
    pub library: Option<String>,
    /// The symbol in `library` for each function that has another name there.
    #[serde(default)]
    pub symbols: IndexMap<String, String>,
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Program {
    pub build: Recipe,
    pub run: Command,
    /// The instructor's folder that it is built from; `None` for a student's program.
    #[serde(skip)]
    pub dir: Option<PathBuf>,
}

impl Program {
    /// The installed tools that building and running it cannot do without.
    pub fn required_tools(&self) -> Vec<String> {
        let mut tools = match &self.build {
            Recipe::Nothing => Vec::new(),
            Recipe::Command(command) => command.required_tools(),
            Recipe::Sources(sources) => vec![sources.compiler.clone()],
        };
        tools.extend(self.run.required_tools());
        tools
    }
}

#[derive(Debug, Clone, Serialize)]
pub(crate) enum Recipe {
    Nothing,
    Command(Command),
    Sources(Sources),
}

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Sources {
    pub files: Vec<Pattern>,
    pub helpers: Vec<Pattern>,
    pub compiler: String,
    pub flags: Vec<String>,
    pub link: Vec<String>,
}

impl Sources {
    pub fn is_optimised(&self) -> bool {
        let level = self.flags.iter().rfind(|flag| flag.starts_with("-O"));
        level.is_some_and(|flag| flag != "-O0")
            || self.flags.iter().any(|it| it.starts_with("-flto"))
    }

    /// They come last, so that they win.
    pub fn with_flags(&self, more: &[&str]) -> Self {
        let flags = self.flags.iter().cloned().chain(more.iter().map(|flag| flag.to_string()));
        Self { flags: flags.collect(), ..self.clone() }
    }
}

#[derive(Debug, Clone)]
pub(crate) struct Pattern(GlobMatcher);

#[derive(Debug, Clone, Serialize)]
pub(crate) struct Reference {
    /// It need not exist: grading reads only the record.
    #[serde(skip)]
    pub dir: PathBuf,
    pub build: Option<Command>,
    pub run: IndexMap<String, Command>,
    pub library: Option<String>,
    pub symbols: IndexMap<String, String>,
}

impl ProgramTable {
    pub(crate) fn resolve(&self, name: &str, lab: &Path, c: &CTable) -> Checked<Program> {
        if name.is_empty() || !name.chars().all(|c| c.is_alphanumeric() || "-_.+".contains(c)) {
            let hint = "use letters, digits, `-`, `_` and `.`";
            return Err(Problem::new(format!("`{name}` cannot name a program"), hint));
        }
        let build = match (&self.build, &self.sources) {
            (Some(build), Some(_)) => {
                return Err(build.problem("`build` and `sources` exclude each other", "keep one"));
            }
            (None, Some(files)) => Recipe::Sources(self.c.resolve(files, c)?),
            (Some(build), None) => Recipe::Command(command(build)?),
            (None, None) if self.run.is_some() => Recipe::Nothing,
            (None, None) => {
                let hint = r#"add, say, `run = "python3 main.py"` or `sources = "main.c"`"#;
                return Err(Problem::new(format!("nothing says how to start `{name}`"), hint));
            }
        };
        Ok(Program {
            build,
            run: self.run.as_ref().map_or(Ok(Command(format!("./{name}"))), command)?,
            dir: self.dir.as_ref().map(|dir| paths::folder(lab, dir)).transpose()?,
        })
    }
}

fn command(line: &At<String>) -> Checked<Command> {
    if line.trim().is_empty() || line.contains('\0') {
        return Err(line.problem("this is no command", "write one, or remove the key"));
    }
    Ok(Command(line.to_string()))
}

impl CTable {
    pub fn resolve(&self, files: &Patterns, lab: &Self) -> Checked<Sources> {
        let words = |line: Option<&At<String>>| match line {
            Some(line) => shell_words::split(line)
                .map_err(|_| line.problem("a quotation mark is never closed", "close it")),
            None => Ok(Vec::new()),
        };
        if files.is_empty() {
            return Err(files.problem("`sources` is empty", "name at least one C file"));
        }
        let helpers = self.helpers.as_ref().or(lab.helpers.as_ref());
        Ok(Sources {
            files: patterns(files)?,
            helpers: helpers.map(patterns).transpose()?.unwrap_or_default(),
            compiler: self.compiler.as_ref().or(lab.compiler.as_ref()).map_or("gcc", |c| c).into(),
            flags: words(self.flags.as_ref().or(lab.flags.as_ref()))?,
            link: words(self.link.as_ref().or(lab.link.as_ref()))?,
        })
    }
}

fn patterns(written: &Patterns) -> Checked<Vec<Pattern>> {
    let pattern = |name: &String| {
        let glob = pattern::compile(&paths::inner(name)?);
        let hint = "`*` stands for part of a name and `**/` for any folders";
        Ok(Pattern(glob.map_err(|cause| Problem::new(cause.to_string(), hint))?))
    };
    written.iter().map(pattern).collect::<Checked<_>>().map_err(|problem| problem.at(written))
}

impl Pattern {
    pub fn matches(&self, path: &Path) -> bool {
        self.0.is_match(path)
    }

    pub fn text(&self) -> &str {
        self.0.glob().glob()
    }
}

impl Serialize for Pattern {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        self.text().serialize(serializer)
    }
}

impl ReferenceTable {
    pub(crate) fn resolve(&self, lab: &Path) -> Reference {
        Reference {
            dir: lab.join(&self.dir),
            build: self.build.clone().map(Command),
            run: self
                .run
                .iter()
                .map(|(name, line)| (name.clone(), Command(line.clone())))
                .collect(),
            library: self.library.clone(),
            symbols: self.symbols.clone(),
        }
    }
}
