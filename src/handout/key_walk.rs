//! The ways in which a key of the spec can be classified, and walks over a spec that go by them.

use toml::{Table, Value};

/// All the keys of one kind of table.
pub(super) struct Keys(pub &'static [Key]);

pub(super) struct Key {
    pub name: &'static str,
    pub secrecy: Secrecy,
    pub holds: Holds,
}

/// Which bundles get a key. One that is left out takes all that it holds with it, and so does a
/// hidden test or rule.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Secrecy {
    Public,
    /// A default for tests. Students get it only if a public test uses it.
    Inherited,
    /// Only a bundle for the staff's autograder gets it.
    Secret,
    /// No bundle gets it.
    Private,
}

#[derive(Clone, Copy)]
pub(super) enum Holds {
    /// Neither a path in the lab that is to be copied, nor further keys.
    Plain,
    /// A path relative to the lab. The bundle gets a copy of what it names.
    Path(PathKind),
    /// A table, or a plain value that is short for one.
    Table(&'static Keys),
    /// Tables under names that the instructor chooses, as in `[program.NAME]`.
    ByName(&'static Keys),
    List(&'static Keys),
}

#[derive(Clone, Copy, PartialEq)]
pub(super) enum PathKind {
    /// One file.
    Data,
    /// A folder of `.in` files and their answers.
    Cases,
    /// The folder of one of the instructor's programs.
    Program,
    /// The starter or the provided files, which are meant for students.
    Given,
}

impl Keys {
    pub fn names(&self, secrecy: Secrecy) -> impl Iterator<Item = &'static str> {
        self.0.iter().filter(move |key| key.secrecy == secrecy).map(|key| key.name)
    }

    /// Takes the keys of that secrecy out of `table`, at any depth.
    pub fn remove(&self, table: &mut Table, secrecy: Secrecy) {
        for name in self.names(secrecy) {
            table.remove(name);
        }
        for (name, value) in table.iter_mut() {
            for (keys, inner) in self.holds(name).tables(value) {
                keys.remove(inner, secrecy);
            }
        }
    }

    /// Every path in `table`, at any depth, in the order of writing.
    pub fn paths_mut<'a>(&self, table: &'a mut Table) -> Vec<(PathKind, &'a mut String)> {
        let mut paths = Vec::new();
        for (name, value) in table.iter_mut() {
            match (self.holds(name), value) {
                (Holds::Path(kind), Value::String(path)) => paths.push((kind, path)),
                (holds, value) => {
                    for (keys, inner) in holds.tables(value) {
                        paths.extend(keys.paths_mut(inner));
                    }
                }
            }
        }
        paths
    }

    fn holds(&self, name: &str) -> Holds {
        let key = self.0.iter().find(|key| key.name == name);
        key.expect("a lab with an unknown key does not load").holds
    }
}

impl Holds {
    /// The tables that `value` holds, each with its keys.
    fn tables(self, value: &mut Value) -> Vec<(&'static Keys, &mut Table)> {
        let (keys, values) = match (self, value) {
            (Self::Table(keys), value) => (keys, vec![value]),
            (Self::ByName(keys), Value::Table(all)) => {
                (keys, all.iter_mut().map(|(_, value)| value).collect())
            }
            (Self::List(keys), Value::Array(all)) => (keys, all.iter_mut().collect()),
            _ => return Vec::new(),
        };
        values.into_iter().filter_map(Value::as_table_mut).map(|table| (keys, table)).collect()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use serde_json::Value as Json;

    use super::*;
    use crate::handout::keys::LAB;

    /// The schemas of the tables that a value may be or hold, each with the way to it.
    fn tables_in<'a>(schema: &'a Json, root: &'a Json, way: &str) -> Vec<(String, &'a Json)> {
        if let Some(target) = schema["$ref"].as_str() {
            return tables_in(root.pointer(&target[1..]).unwrap(), root, way);
        }
        if schema["properties"].is_object() {
            return vec![(way.into(), schema)];
        }
        let mut found = Vec::new();
        for word in ["anyOf", "allOf", "oneOf"] {
            for choice in schema[word].as_array().into_iter().flatten() {
                found.extend(tables_in(choice, root, way));
            }
        }
        for (word, step) in [("items", "[]"), ("additionalProperties", ".NAME")] {
            if let Some(inner) = schema.get(word) {
                found.extend(tables_in(inner, root, &format!("{way}{step}")));
            }
        }
        found
    }

    fn assert_agree(keys: &Keys, schema: &Json, root: &Json) {
        let properties = schema["properties"].as_object().unwrap();
        let classified: BTreeSet<&str> = keys.0.iter().map(|key| key.name).collect();
        assert_eq!(classified, properties.keys().map(String::as_str).collect());
        for Key { name, holds, .. } in keys.0 {
            let tables = tables_in(&properties[*name], root, "");
            let ways: Vec<&str> = tables.iter().map(|(way, _)| way.as_str()).collect();
            let (way, inner) = match *holds {
                Holds::Plain | Holds::Path(_) => {
                    assert!(ways.is_empty(), "`{name}` holds a table, whose keys need classifying");
                    continue;
                }
                Holds::Table(inner) => ("", inner),
                Holds::ByName(inner) => (".NAME", inner),
                Holds::List(inner) => ("[]", inner),
            };
            assert_eq!(ways, [way], "`{name}`");
            // A variable may hold variables.
            if !std::ptr::eq(inner, keys) {
                assert_agree(inner, tables[0].1, root);
            }
        }
    }

    /// The compiler sees a new field, but not a wrong `as "key"` or a table classified as plain.
    #[test]
    fn the_classified_keys_are_those_of_the_schema() {
        let schema: Json = serde_json::from_str(&crate::spec::schema()).unwrap();
        assert_agree(&LAB, &schema, &schema);
    }
}
