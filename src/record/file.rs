//! The file that records one test.

use std::path::Path;

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::fingerprint::checksum;
use super::toml_text::write_table;
use crate::base::blob::Blob;
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::cases::value::Vars;
use crate::cases::var::Drawing;
use crate::cases::{Answer, Case, Example, Input, OutputFile, Stage, Turn, pipeline};
use crate::kinds::behaviour::Behaviour;
use crate::results::CaseFile;
use crate::results::is_default;

/// Each file has the lowest format that can describe it, so a test that draws nothing keeps its record
/// when its lab moves to a newer format.
pub(super) const FORMAT: i64 = 1;
/// That of a test whose cases were drawn as format 2 of the spec draws them.
const NEWEST_FORMAT: i64 = 2;
const SIZE_LIMIT: u64 = 512 << 20;
pub(super) const HEADING: &str = "# Written by `labgrade record`. Do not edit.\n";

#[derive(Debug, PartialEq, Deserialize)]
pub(super) struct RecordFile {
    #[serde(default = "first_format")]
    format: i64,
    pub test: String,
    /// Of the spec that it was recorded for.
    pub fingerprint: String,
    pub checksum: String,
    #[serde(rename = "case")]
    pub cases: Vec<StoredCase>,
}

fn first_format() -> i64 {
    FORMAT
}

/// A case's input is stored only if it was generated; otherwise the spec has it.
#[derive(Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(super) struct StoredCase {
    #[serde(skip_serializing_if = "is_default")]
    pub vars: Vars,
    #[serde(skip_serializing_if = "is_default")]
    pub run: Option<String>,
    #[serde(skip_serializing_if = "is_default")]
    pub stdin: Blob,
    #[serde(skip_serializing_if = "is_default")]
    pub files: IndexMap<String, OutputFile>,
    #[serde(skip_serializing_if = "is_default")]
    pub dialogue: Option<Vec<Turn>>,
    #[serde(flatten)]
    pub answer: Answer,
}

impl RecordFile {
    pub fn new(
        test: &str,
        fingerprint: String,
        behaviour: &Behaviour,
        examples: &[Example],
    ) -> Self {
        let cases: Vec<_> =
            examples.iter().map(|example| StoredCase::new(example, behaviour)).collect();
        Self {
            format: match behaviour.drawing {
                Drawing::Format1 => FORMAT,
                Drawing::Format2 => NEWEST_FORMAT,
            },
            test: test.into(),
            checksum: checksum(&fingerprint, &cases),
            fingerprint,
            cases,
        }
    }

    pub fn text(&self) -> String {
        let mut text = HEADING.to_owned();
        let head = [
            ("test", &self.test),
            ("fingerprint", &self.fingerprint),
            ("checksum", &self.checksum),
        ];
        let head = head.map(|(key, value)| (key.to_owned(), toml::Value::from(value.as_str())));
        write_table(
            &mut text,
            "",
            &[("format".to_owned(), self.format.into())].into_iter().chain(head).collect(),
        );
        for (index, case) in self.cases.iter().enumerate() {
            text += &format!("\n[[case]] # {}\n", index + 1);
            write_table(&mut text, "", &toml::Table::try_from(case).expect("a case is a table"));
        }
        text
    }

    pub fn read(path: &Path, hint: &str) -> Result<Self> {
        let file: Self = read_versioned(path, hint)?;
        if file.checksum != checksum(&file.fingerprint, &file.cases) {
            return Err(Error::input("this record was edited or cut short")
                .in_file(path)
                .with_hint(hint));
        }
        Ok(file)
    }
}

/// Whether the file is of a format that only a later labgrade reads.
pub(super) fn refuse_newer(path: &Path, text: &str) -> Result<()> {
    let format =
        text.lines().find_map(|line| line.strip_prefix("format")?.trim().strip_prefix('='));
    match format.and_then(|number| number.trim().parse::<i64>().ok()) {
        Some(newer) if newer > NEWEST_FORMAT => {
            Err(Error::newer_format(newer, NEWEST_FORMAT).in_file(path))
        }
        _ => Ok(()),
    }
}

pub(super) fn read_text(path: &Path) -> Result<String> {
    files::read_text(path, SIZE_LIMIT)
}

pub(super) fn read_versioned<T: serde::de::DeserializeOwned>(path: &Path, hint: &str) -> Result<T> {
    let text = read_text(path)?;
    refuse_newer(path, &text)?;
    toml::from_str(&text).map_err(|cause| {
        Error::input(format!("this record is damaged: {}", cause.message()))
            .in_file(path)
            .with_hint(hint)
    })
}

impl StoredCase {
    fn new(example: &Example, behaviour: &Behaviour) -> Self {
        let bare = Self { answer: example.answer.clone(), ..Self::default() };
        let file = |file: &CaseFile| {
            (
                file.name.clone(),
                OutputFile { content: file.content.clone(), mode: file.mode.clone() },
            )
        };
        match &example.case {
            _ if behaviour.vars.is_empty() => bare,
            Case::Call(vars) => Self { vars: vars.clone(), ..bare },
            Case::Run(input) => Self {
                run: Some(input.line()),
                stdin: input.stdin.clone(),
                files: input.files.iter().map(file).collect(),
                dialogue: input.dialogue.clone(),
                ..bare
            },
        }
    }

    pub fn has_input_of(&self, other: &Self) -> bool {
        (&self.vars, &self.run, &self.stdin, &self.files, &self.dialogue)
            == (&other.vars, &other.run, &other.stdin, &other.files, &other.dialogue)
    }

    /// The example of a generated case.
    pub fn into_example(self) -> Example {
        let stage = |mut words: Vec<String>| Stage {
            args: words.split_off(words.len().min(1)),
            program: words.concat(),
        };
        let file = |(name, OutputFile { content, mode })| CaseFile { name, content, mode };
        let case = match &self.run {
            None => Case::Call(self.vars),
            Some(line) => Case::Run(Input {
                stages: pipeline::stages_of(line).into_iter().flatten().map(stage).collect(),
                stdin: self.stdin,
                stdin_file: None,
                files: self.files.into_iter().map(file).collect(),
                dialogue: self.dialogue,
            }),
        };
        Example { case, answer: self.answer }
    }
}
