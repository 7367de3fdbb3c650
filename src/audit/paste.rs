//! A failing case as a test that can be pasted into the spec.

use serde::Serialize;
use toml::{Table, Value};

use crate::base::blob::Blob;
use crate::base::digest;
use crate::cases::Case;
use crate::expected::toml_text::write_table;
use crate::results::Failure;
use crate::spec::{Lab, Test};

/// The keys of the test that found the case which say how it is judged.
const KEPT: [&str; 5] = ["library", "outputs", "compare", "memcheck", "limits"];

#[derive(Debug, Serialize)]
pub(crate) struct Catch {
    /// The rubric item that the test belongs under.
    pub item: String,
    pub toml: String,
}

pub(super) fn as_test(lab: &Lab, test: &Test, case: &Case, failure: &Failure) -> Option<Catch> {
    let name = format!("{}, case {}", test.name, &digest::of(case)[..4]);
    let mut table = Table::from_iter([("name".into(), name.into())]);
    match case {
        Case::Call(_) => drop(table.insert("call".into(), failure.call.clone()?.into())),
        Case::Run(input) => {
            table.insert("run".into(), input.line().into());
            if !input.stdin.is_empty() {
                table.insert("stdin".into(), Value::try_from(&input.stdin).ok()?);
            }
            if let Some(turns) = &input.dialogue {
                table.insert("dialogue".into(), Value::try_from(turns).ok()?);
            }
            let files: Table = input
                .files
                .iter()
                .map(|file| (file.name.clone(), input_file(&file.content, &file.mode)))
                .collect();
            table.extend((!files.is_empty()).then(|| ("files".into(), files.into())));
        }
    }
    let written = written_test(lab, test)?;
    table.extend(written.into_iter().filter(|(key, _)| KEPT.contains(&&**key)));
    let mut toml = "[[rubric.test]]\n".to_owned();
    write_table(&mut toml, "", &table);
    Some(Catch { item: test.item.clone(), toml })
}

fn input_file(content: &Blob, mode: &Option<String>) -> Value {
    let content = match content.as_text() {
        Some(text) => ("text".into(), text.into()),
        None => ("hex".into(), crate::base::blob::to_hex(content).into()),
    };
    let mode = mode.as_deref().map(|mode| ("mode".into(), mode.into()));
    Value::Table([content].into_iter().chain(mode).collect())
}

/// The test's table as the spec has it.
fn written_test(lab: &Lab, test: &Test) -> Option<Table> {
    let spec: Table = lab.source.parse().ok()?;
    let find = |list: &Value, key: &str, wanted: &str| {
        list.as_array()?
            .iter()
            .find(|table| table.get(key).and_then(Value::as_str) == Some(wanted))
            .cloned()
    };
    let item = find(spec.get("rubric")?, "id", &test.item)?;
    find(item.get("test")?, "name", &test.name)?.as_table().cloned()
}
