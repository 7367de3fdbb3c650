//! Finds variables that never reach a test's input. Braces may be meant as plain text, so these are
//! only warnings.

use std::sync::LazyLock;

use regex::Regex;
use toml::{Table, Value};

use super::file::LabFile;
use crate::base::keys::problem::Problem;

static PLACEHOLDER: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"\{\{ [a-z]\w* (\|[^}]*)?\}\}").expect("the pattern is valid"));
/// Only inside these can a template name a variable.
static TAG: LazyLock<Regex> =
    LazyLock::new(|| Regex::new(r"(?s)\{\{.*?\}\}|\{%.*?%\}").expect("the pattern is valid"));

/// `written` is the spec as plain values.
pub(super) fn find(written: &Table, file: &LabFile) -> Vec<Problem> {
    let mut found = Vec::new();
    for (item_index, item) in file.rubric.iter().enumerate() {
        let written_item = &written["rubric"][item_index];
        for (index, test) in item.test.iter().enumerate() {
            let written_test = &written_item["test"][index];
            let has_shared = item.vars.is_some() || file.vars.is_some();
            if has_shared {
                // Loading has refused a variable that such a test does not use.
                continue;
            }
            let defaults = ["run", "call", "stdin"].map(|key| written_item.get(key));
            let mut texts = Vec::new();
            for value in defaults.into_iter().flatten().chain([written_test]) {
                gather_texts(value, &mut texts);
            }
            if test.vars.is_empty() {
                let inputs =
                    [written_test.get("stdin"), written_test.get("run"), defaults[0], defaults[2]];
                let mut inputs = inputs.into_iter().flatten().filter_map(Value::as_str);
                if let Some(placeholder) = inputs.find_map(|text| PLACEHOLDER.find(text)) {
                    let message = format!(
                        "`{}` stays as it is, since there are no `vars`",
                        placeholder.as_str()
                    );
                    found.push(test.problem(message, "define the variable"));
                }
                continue;
            }
            let tags = texts.into_iter().flat_map(|text| TAG.find_iter(text));
            let mut uses: Vec<&str> = tags.map(|tag| tag.as_str()).collect();
            for code in [written_test.get("vars"), written_test.get("call"), defaults[1]] {
                code.into_iter().for_each(|value| gather_texts(value, &mut uses));
            }
            for (name, table) in &test.vars {
                // An exhaustive variable may only be there to repeat the test.
                let repeats = written_test["vars"][name].get("each").is_some();
                if !repeats && !uses.iter().any(|text| mentions(text, name)) {
                    let message = format!("nothing uses the variable `{name}`");
                    found.push(
                        table
                            .problem(message, format!("write `{{{{ {name} }}}}` where it belongs")),
                    );
                }
            }
        }
    }
    found
}

fn gather_texts<'a>(value: &'a Value, texts: &mut Vec<&'a str>) {
    match value {
        Value::String(text) => texts.push(text),
        Value::Array(items) => items.iter().for_each(|item| gather_texts(item, texts)),
        Value::Table(table) => table.values().for_each(|item| gather_texts(item, texts)),
        _ => {}
    }
}

fn mentions(text: &str, name: &str) -> bool {
    let mut words = text.split(|c: char| !c.is_alphanumeric() && c != '_');
    words.any(|word| word == name || word.strip_suffix("_len") == Some(name))
}
