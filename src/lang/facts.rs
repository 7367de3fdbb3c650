//! What a student's own code does, as a plain list that rules judge without knowing the language.

use std::path::{Component, Path, PathBuf};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use crate::base::tree::Tree;

/// One source file that is part of a program or library.
#[derive(Debug)]
pub(crate) struct Unit {
    pub path: PathBuf,
    pub compiles: bool,
    pub facts: Facts,
}

/// Where a function first differs from the starter's.
pub(crate) struct Change {
    pub line: usize,
    /// Follows the words "the starter, which".
    pub description: String,
}

#[derive(Debug, Clone, PartialEq)]
pub(crate) struct Fact {
    pub kind: Kind,
    /// The function, operator, variable, header or keyword concerned. It may be empty.
    pub name: String,
    pub file: PathBuf,
    pub line: usize,
    /// The function that it is in, or that it defines.
    pub function: Option<String>,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    PublicFunction,
    StaticFunction,
    Call,
    /// A function is named without being called.
    Reference,
    Operator,
    Array,
    /// A variable of the student's, other than a parameter, is indexed.
    Indexing,
    /// A parameter is used as an array, other than as text that is only read.
    ArrayParameter,
    Global,
    Goto,
    Loop,
    Include,
    SilencedWarnings,
    SilencedSanitizer,
}

#[derive(Debug)]
pub(crate) struct Facts {
    pub facts: Vec<Fact>,
    /// The student's files in the unit, the main one first.
    pub files: Vec<PathBuf>,
    /// False if nobody can say what stands in which function: braces do not match, or the unit is
    /// too large to read.
    pub outlined: bool,
}

/// A part of the C library.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Deserialize, Serialize, JsonSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Library {
    /// The functions of `ctype.h`.
    Ctype,
    /// The functions of `math.h`.
    Math,
    /// The functions of `stdio.h`.
    Stdio,
    /// The functions of `stdlib.h`.
    Stdlib,
    /// The functions of `string.h` and `strings.h`.
    String,
}

impl Library {
    pub fn name(self) -> &'static str {
        match self {
            Self::Ctype => "ctype",
            Self::Math => "math",
            Self::Stdio => "stdio",
            Self::Stdlib => "stdlib",
            Self::String => "string",
        }
    }

    pub fn has(self, function: &str) -> bool {
        super::LANGUAGES.iter().any(|language| language.library_has(self, function))
    }
}

/// The student's file that a tool's path names, the tool having run in a copy of `files`.
pub(crate) fn own_file<'a>(files: &'a Tree, named: &Path) -> Option<&'a Path> {
    let mut plain = PathBuf::new();
    for part in named.components() {
        match part {
            Component::CurDir => {}
            Component::ParentDir => drop(plain.pop()),
            part => plain.push(part),
        }
    }
    if plain.is_relative() || plain.starts_with("/usr/include") || plain.starts_with("/usr/lib") {
        return files.0.get_key_value(&plain).map(|(path, _)| path.as_path());
    }
    files.paths().filter(|path| plain.ends_with(path)).max_by_key(|path| path.as_os_str().len())
}
