//! `audit.toml`: the survivors that a lab accepts, each with its reason.

use std::path::Path;

use serde::{Deserialize, Serialize};

use crate::base::error::Result;
use crate::base::files;
use crate::base::keys::problem::{At, Checked};
use crate::base::keys::shorthand::OneOrMany;
use crate::lang::mutant::{Mutant, MutationKind};

pub(crate) const FILE_NAME: &str = "audit.toml";
const SIZE_LIMIT: u64 = 4 << 20;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct File {
    #[serde(rename = "format")]
    _format: serde::de::IgnoredAny,
    #[serde(default)]
    accept: Vec<AcceptedMutant>,
}

/// Names lines by their text, since numbers shift whenever the solution is edited.
#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct AcceptedMutant {
    file: Option<OneOrMany<String>>,
    function: Option<OneOrMany<String>>,
    line: Option<OneOrMany<String>>,
    becomes: Option<OneOrMany<String>>,
    kind: Option<OneOrMany<MutationKind>>,
    #[serde(rename = "as")]
    ground: Ground,
    reason: At<String>,
    #[serde(skip)]
    is_used: bool,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Ground {
    /// No valid input tells it from the solution.
    Equivalent,
    /// It differs only in what the lab means to leave open.
    Unjudged,
}

#[derive(Debug, Serialize)]
pub(crate) struct Acceptance {
    #[serde(rename = "as")]
    pub ground: Ground,
    pub reason: String,
}

pub(super) struct List(Vec<AcceptedMutant>);

impl List {
    pub fn read(lab_folder: &Path) -> Result<Self> {
        let path = lab_folder.join(FILE_NAME);
        if !path.exists() {
            return Ok(Self(Vec::new()));
        }
        let source = files::read_text(&path, SIZE_LIMIT)?;
        parse(&source).map(Self).map_err(|problem| problem.into_error(&path, &source))
    }

    /// On what ground the mutant would be accepted.
    pub fn ground_for(&self, path: &Path, mutant: &Mutant) -> Option<Ground> {
        self.covering(path, mutant).map(|index| self.0[index].ground)
    }

    /// The first entry that would accept this mutant.
    fn covering(&self, path: &Path, mutant: &Mutant) -> Option<usize> {
        let allows = |wanted: &Option<OneOrMany<String>>, actual: &str| {
            let is_it = |text: &String| text.split_whitespace().eq(actual.split_whitespace());
            wanted.as_ref().is_none_or(|any| any.iter().any(is_it))
        };
        self.0.iter().position(|entry| {
            allows(&entry.file, &path.to_string_lossy())
                && allows(&entry.function, mutant.function.as_deref().unwrap_or_default())
                && allows(&entry.line, &mutant.before)
                && allows(&entry.becomes, &mutant.after)
                && entry.kind.as_ref().is_none_or(|kinds| kinds.contains(&mutant.kind))
        })
    }

    /// Accepts the mutant if an entry covers it, which then counts as needed.
    pub fn accept(&mut self, path: &Path, mutant: &Mutant) -> Option<Acceptance> {
        let index = self.covering(path, mutant)?;
        let entry = &mut self.0[index];
        entry.is_used = true;
        Some(Acceptance { ground: entry.ground, reason: entry.reason.to_string() })
    }

    pub fn unused(&self) -> impl Iterator<Item = String> {
        let unused = self.0.iter().filter(|entry| !entry.is_used);
        unused.map(|entry| {
            format!("no survivor needs this entry of {FILE_NAME}: \"{}\"", *entry.reason)
        })
    }
}

fn parse(source: &str) -> Checked<Vec<AcceptedMutant>> {
    crate::spec::check_format(source)?;
    let File { accept, .. } = toml::from_str(source)?;
    for entry in &accept {
        if entry.reason.trim().is_empty() {
            return Err(entry
                .reason
                .problem("the reason is empty", "say why no test should catch it"));
        }
        if entry.function.is_none() && entry.line.is_none() && entry.becomes.is_none() {
            let hint = "narrow it with `function`, `line` or `becomes`";
            return Err(entry.reason.problem("this would accept any survivor", hint));
        }
    }
    Ok(accept)
}
