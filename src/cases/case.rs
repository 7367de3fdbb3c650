//! One concrete case, and what the reference answered.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::value::{self, Vars};
use crate::base::blob::Blob;
use crate::results::CaseFile;
use crate::results::is_default;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Example {
    pub case: Case,
    pub answer: Answer,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) enum Case {
    Run(Input),
    /// The variables of a function test.
    Call(Vars),
}

#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub(crate) struct Input {
    pub stages: Vec<Stage>,
    pub stdin: Blob,
    /// The lab's file that `stdin` came from, for a folder of cases.
    pub stdin_file: Option<String>,
    pub files: Vec<CaseFile>,
    pub dialogue: Option<Vec<Turn>>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Stage {
    pub program: String,
    pub args: Vec<String>,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Turn {
    #[serde(skip_serializing_if = "is_default")]
    pub wait_for: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub wait_for_regex: Option<String>,
    /// With its newline, or empty.
    #[serde(skip_serializing_if = "is_default")]
    pub send: Blob,
}

/// What the reference did. It holds only what the test judges, and the exit code.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(crate) struct Answer {
    /// What each stage of a pipeline but the last printed.
    #[serde(skip_serializing_if = "is_default")]
    pub stages: Vec<Blob>,
    #[serde(skip_serializing_if = "is_default")]
    pub values: Blob,
    #[serde(skip_serializing_if = "is_default")]
    pub stdout: Blob,
    #[serde(skip_serializing_if = "is_default")]
    pub stderr: Blob,
    /// The output files that it wrote. One that it did not write must not be written.
    #[serde(skip_serializing_if = "is_default")]
    pub outputs: IndexMap<String, OutputFile>,
    #[serde(skip_serializing_if = "is_default")]
    pub exit: i32,
}

#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
pub(crate) struct OutputFile {
    pub content: Blob,
    #[serde(default, skip_serializing_if = "is_default")]
    pub mode: Option<String>,
}

impl Case {
    /// `None` unless it is stored as variables.
    pub fn vars(&self) -> Option<&Vars> {
        match self {
            Self::Call(vars) => Some(vars),
            Self::Run(_) => None,
        }
    }

    /// `None` unless it is stored as a program's input.
    pub fn input(&self) -> Option<&Input> {
        match self {
            Self::Run(input) => Some(input),
            Self::Call(_) => None,
        }
    }

    /// Orders cases from the easiest to read to the hardest.
    pub fn size(&self) -> (usize, u128) {
        match self {
            Self::Call(vars) => value::total_size(vars.values()),
            Self::Run(input) => {
                let args = input.stages.iter().flat_map(|stage| &stage.args).map(String::len);
                let files = input.files.iter().map(|file| file.content.len());
                (input.typed().len() + args.chain(files).sum::<usize>(), 0)
            }
        }
    }
}

impl Input {
    /// All that the program is given to read on stdin.
    pub fn typed(&self) -> Blob {
        match &self.dialogue {
            Some(turns) => {
                turns.iter().flat_map(|turn| turn.send.to_vec()).collect::<Vec<_>>().into()
            }
            None => self.stdin.clone(),
        }
    }

    /// The pipeline as the spec would write it.
    pub fn line(&self) -> String {
        let words =
            |stage: &Stage| shell_words::join([&stage.program].into_iter().chain(&stage.args));
        self.stages.iter().map(words).collect::<Vec<_>>().join(" | ")
    }
}
