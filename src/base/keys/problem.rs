//! A mistake in `lab.toml`, shown at its line.

use std::borrow::Cow;
use std::ops::{Deref, Range};
use std::path::Path;

use annotate_snippets::{AnnotationKind, Group, Level, Renderer, Snippet};
use schemars::{JsonSchema, Schema, SchemaGenerator};
use serde::{Deserialize, Serialize};

use crate::base::error::Error;
use crate::base::text;

pub(crate) type Checked<T> = Result<T, Problem>;

#[derive(Debug)]
pub(crate) struct Problem {
    pub span: Option<Range<usize>>,
    pub message: String,
    pub hint: String,
}

impl Problem {
    pub fn new(message: impl Into<String>, hint: impl Into<String>) -> Self {
        Self { span: None, message: message.into(), hint: hint.into() }
    }

    /// Points at a value, unless the problem already points at something within it.
    pub fn at<T>(mut self, value: &At<T>) -> Self {
        self.span.get_or_insert(value.0.span());
        self
    }

    /// On one line, for a slip that does not stop the lab from loading.
    pub fn into_warning(self, source: &str) -> String {
        let before = self.span.and_then(|span| source.get(..span.start));
        let line = before.map_or(String::new(), |text| format!(":{}", text.split('\n').count()));
        format!("{}{line}: {}; {}", super::FILE_NAME, self.message, self.hint)
    }

    pub fn into_error(self, path: &Path, source: &str) -> Error {
        let error = Error::input(self.message).in_file(path).with_hint(self.hint);
        match self.span.and_then(|span| excerpt(path, source, span)) {
            Some(excerpt) => error.with_detail(excerpt),
            None => error,
        }
    }
}

/// The first line of `span`, underlined.
fn excerpt(path: &Path, source: &str, span: Range<usize>) -> Option<String> {
    let start = source.floor_char_boundary(span.start);
    let marked = source.get(start..source.ceil_char_boundary(span.end))?;
    let end = start + marked.find('\n').unwrap_or(marked.len());
    let snippet = Snippet::source(source)
        .path(path.to_string_lossy())
        .annotation(AnnotationKind::Primary.span(start..end));
    Some(Renderer::plain().render(&[Group::with_level(Level::ERROR).element(snippet)]))
}

/// Rewords serde's messages, which speak of fields and variants and suggest nothing.
impl From<toml::de::Error> for Problem {
    fn from(error: toml::de::Error) -> Self {
        let message = error.message().trim();
        let names: Vec<&str> = message.split('`').skip(1).step_by(2).collect();
        let (message, hint) = match names.split_first() {
            Some((wrong, valid)) if message.starts_with("unknown ") => {
                let noun = if message.starts_with("unknown field") { "key" } else { "value" };
                (format!("unknown {noun} `{wrong}`"), text::suggest(wrong, valid.iter().copied()))
            }
            Some((key, _)) if message.starts_with("missing field") => {
                (format!("the key `{key}` is missing"), format!("add `{key} = ...` to this table"))
            }
            _ if message.starts_with("invalid type: map, expected a sequence") => (
                "this must be a list, not a single table".into(),
                "a table that may be repeated takes double brackets, as in `[[rubric]]`".into(),
            ),
            _ => (
                message.replace("a sequence", "a list").replace("usize", "a whole number"),
                "correct this line; text needs straight quotes, and docs/spec.md lists every key"
                    .into(),
            ),
        };
        Self { span: error.span(), message, hint }
    }
}

/// A value that remembers where it was written.
#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(transparent)]
pub(crate) struct At<T>(toml::Spanned<T>);

impl<T> At<T> {
    pub fn problem(&self, message: impl Into<String>, hint: impl Into<String>) -> Problem {
        Problem::new(message, hint).at(self)
    }

    /// Another value in the same place.
    pub fn with<U>(&self, value: U) -> At<U> {
        At(toml::Spanned::new(self.0.span(), value))
    }
}

impl<T> Deref for At<T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0.get_ref()
    }
}

impl<T: JsonSchema> JsonSchema for At<T> {
    fn inline_schema() -> bool {
        true
    }

    fn schema_name() -> Cow<'static, str> {
        T::schema_name()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        generator.subschema_for::<T>()
    }
}
