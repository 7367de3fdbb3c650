//! A failing case as a test that can be pasted into the spec.

use serde::Serialize;
use toml::{Table, Value};

use crate::base::blob::Blob;
use crate::base::digest;
use crate::cases::{Case, Input, template};
use crate::kinds::Test;
use crate::record::toml_text::write_table;
use crate::results::ShownInput;
use crate::spec::Lab;

/// The keys of the test that found the case which say how it is judged.
const KEPT: [&str; 5] = ["library", "outputs", "compare", "memcheck", "limits"];

#[derive(Debug, Serialize)]
pub(crate) struct Catch {
    /// The rubric item that the test belongs under.
    pub item: String,
    pub toml: String,
}

pub(super) fn as_test(lab: &Lab, test: &Test, case: &Case, shown: &ShownInput) -> Option<Catch> {
    let item = written_item(lab, test)?;
    let name = format!("{}, case {}", test.name, &digest::of(case)[..4]);
    let mut table = Table::from_iter([("name".into(), name.into())]);
    match case {
        Case::Call(_) => drop(table.insert("call".into(), shown.call.clone()?.into())),
        Case::Run(input) => drop(table.insert("run".into(), input.line().into())),
    }
    let stdin = shown.stdin.as_ref().filter(|it| !it.is_empty() || item.contains_key("stdin"));
    if let Case::Run(Input { dialogue: Some(turns), .. }) = case {
        table.insert("dialogue".into(), Value::try_from(turns).ok()?);
    } else if let Some(stdin) = stdin {
        let stdin = match content_of(stdin) {
            (kind, text) if kind == "text" => text,
            hex => Value::Table(Table::from_iter([hex])),
        };
        table.insert("stdin".into(), stdin);
    }
    let files = shown.files.iter();
    let files: Table =
        files.map(|it| (it.name.clone(), input_file(&it.content, &it.mode))).collect();
    table.extend((!files.is_empty()).then(|| ("files".into(), files.into())));
    let written = item.get("test")?.get(test.table_index)?.as_table()?.clone();
    table.extend(written.into_iter().filter(|(key, _)| KEPT.contains(&&**key)));
    let mut toml = "[[rubric.test]]\n".to_owned();
    write_table(&mut toml, "", &table);
    Some(Catch { item: test.item.clone(), toml })
}

/// In hex if it is not text, or could be taken for a template.
fn content_of(content: &Blob) -> (String, Value) {
    match content.as_text().filter(|text| !template::has_markup(text)) {
        Some(text) => ("text".into(), text.into()),
        None => ("hex".into(), crate::base::blob::to_hex(content).into()),
    }
}

fn input_file(content: &Blob, mode: &Option<String>) -> Value {
    let mode = mode.as_deref().map(|mode| ("mode".into(), mode.into()));
    Value::Table([content_of(content)].into_iter().chain(mode).collect())
}

/// The table of the test's item, as the spec has it.
fn written_item(lab: &Lab, test: &Test) -> Option<Table> {
    let spec: Table = lab.source.parse().ok()?;
    let index = lab.items.iter().position(|item| item.id == test.item)?;
    spec.get("rubric")?.get(index)?.as_table().cloned()
}
