//! Writes a spec out afresh from its values, so that no comment can come along.

use toml::{Table, Value};

use crate::record::toml_text::{inline, key};

const HEADING: &str = "# Written by `labgrade bundle` from the instructor's lab. Do not edit.\n";

pub(super) fn write(spec: &Table) -> String {
    let mut text = HEADING.to_owned();
    write_table(&mut text, "", spec);
    text
}

/// Only tables whose place among their siblings means nothing get headings. The order of a test's
/// variables and files does matter, so all the rest stays inline.
fn write_table(text: &mut String, path: &str, table: &Table) {
    let has_heading = |name: &str, value: &Value| match (path, value) {
        ("" | "program." | "library.", Value::Table(_)) => true,
        ("" | "rubric.", Value::Array(list)) => {
            ["rubric", "test", "rule"].contains(&name) && !list.is_empty()
        }
        _ => false,
    };
    let (headed, plain): (Vec<_>, Vec<_>) =
        table.iter().partition(|(name, value)| has_heading(name, value));
    text.extend(
        plain.into_iter().map(|(name, value)| format!("{} = {}\n", key(name), inline(value))),
    );
    for (name, value) in headed {
        let path = format!("{path}{}", key(name));
        let (heading, tables) = match value {
            Value::Array(list) => (format!("\n[[{path}]]\n"), &list[..]),
            _ if path == "program" || path == "library" => {
                (String::new(), std::slice::from_ref(value))
            }
            _ => (format!("\n[{path}]\n"), std::slice::from_ref(value)),
        };
        for inner in tables.iter().filter_map(Value::as_table) {
            *text += &heading;
            write_table(text, &format!("{path}."), inner);
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    fn value() -> impl Strategy<Value = Value> {
        let scalar = prop_oneof![
            any::<String>().prop_map(Value::from),
            "[\\x00-\\x7f]{0,8}".prop_map(Value::from),
            any::<i64>().prop_map(Value::from),
            prop::num::f64::NORMAL.prop_map(Value::from),
        ];
        scalar.prop_recursive(3, 12, 4, |inner| {
            let entries = prop::collection::vec(("[a-c. \"]{0,3}", inner.clone()), 0..4);
            prop_oneof![
                prop::collection::vec(inner, 0..3).prop_map(Value::from),
                entries.prop_map(|entries| Value::Table(entries.into_iter().collect())),
            ]
        })
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn a_tests_values_come_back_in_their_order(files in value()) {
            let mut spec: Table = "[[rubric]]\n[[rubric.test]]\nfiles = 0".parse().unwrap();
            spec["rubric"][0]["test"][0]["files"] = files;
            let read: Table = write(&spec).parse().unwrap();
            prop_assert_eq!(format!("{read:?}"), format!("{spec:?}"));
        }
    }
}
