//! Inputs and pins: text, hex or a file of the lab.

use std::path::Path;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::template::{Scope, Template};
use crate::base::keys::paths;
use crate::base::keys::problem::{At, Checked, Problem};
use crate::base::keys::shorthand::Either;
use crate::base::{blob, files};

/// The largest input or answer file of a lab.
pub(crate) const FILE_LIMIT: u64 = 64 << 20;

pub(crate) type DataValue = At<Either<String, DataTable>>;

/// Data that is not plain text. Give one of `text`, `hex` and `file`.
#[derive(Debug, Clone, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct DataTable {
    /// Text, as it stands.
    pub text: Option<String>,
    /// Bytes in hex, such as "00 ff".
    pub hex: Option<String>,
    /// A file, relative to the lab's folder.
    pub file: Option<String>,
    /// For an input file, its permissions in octal, such as "640".
    pub mode: Option<String>,
}

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct FileTemplate {
    pub name: String,
    pub content: Template,
    pub mode: Option<Template>,
}

pub(crate) fn stream(value: &DataValue, lab: &Path, scope: Scope) -> Checked<Template> {
    match &**value {
        Either::Table(DataTable { mode: Some(_), .. }) => {
            Err(value.problem("only an input file has a `mode`", "remove it"))
        }
        _ => content(value, lab, scope).map_err(|problem| problem.at(value)),
    }
}

pub(crate) fn file(
    name: &str,
    value: &DataValue,
    lab: &Path,
    scope: Scope,
) -> Checked<FileTemplate> {
    let resolve = || {
        let mode = match &**value {
            Either::Table(DataTable { mode: Some(mode), .. }) => Some(Template::new(mode, scope)?),
            _ => None,
        };
        if let Some(Template::Fixed(mode)) = &mode {
            parse_mode(mode)
                .map_err(|cause| Problem::new(cause, r#"write, say, `mode = "640"`"#))?;
        }
        Ok(FileTemplate { name: paths::inner(name)?, content: content(value, lab, scope)?, mode })
    };
    resolve().map_err(|problem: Problem| problem.at(value))
}

/// The parts of `value` that may be templates.
pub(crate) fn templates_of(value: &DataValue) -> Vec<&String> {
    match &**value {
        Either::Plain(text) => vec![text],
        Either::Table(table) => table.text.iter().chain(&table.mode).collect(),
    }
}

pub(crate) fn parse_mode(octal: &[u8]) -> Result<u32, String> {
    let octal = String::from_utf8_lossy(octal);
    let mode = u32::from_str_radix(&octal, 8).ok().filter(|mode| *mode <= 0o777);
    mode.ok_or_else(|| format!("`{octal}` is not a mode from 000 to 777"))
}

fn content(value: &DataValue, lab: &Path, scope: Scope) -> Checked<Template> {
    let table = match &**value {
        Either::Plain(text) => return Template::new(text, scope),
        Either::Table(table) => table,
    };
    let bytes = match (&table.text, &table.hex, &table.file) {
        (Some(text), None, None) => return Template::new(text, scope),
        (None, Some(hex), None) => blob::from_hex(hex).map_err(|cause| {
            Problem::new(cause, "write two hex digits for each byte; spaces are free")
        })?,
        (None, None, Some(name)) => read(lab, name)?,
        _ => {
            return Err(Problem::new(
                "the content is unclear",
                "give one of `text`, `hex` and `file`",
            ));
        }
    };
    Ok(Template::Fixed(bytes.into()))
}

pub(crate) fn read(lab: &Path, name: &str) -> Checked<Vec<u8>> {
    let path = lab.join(name);
    if !path.exists() {
        return Err(paths::absent("file", &path, name));
    }
    files::read(&path, FILE_LIMIT).map_err(|error| {
        Problem::new(format!("`{name}`: {}", error.message()), error.hint().unwrap_or_default())
    })
}
