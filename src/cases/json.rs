//! The pieces that the digested JSON is made of.

use serde_json::Value as Json;

use super::data::FileTemplate;
use super::pipeline::StageTemplate;
use super::template::Template;
use super::value::Value;
use crate::base::blob;

/// An object with exactly these keys, in this order.
pub(crate) fn object<'a>(fields: impl IntoIterator<Item = (&'a str, Json)>) -> Json {
    Json::Object(fields.into_iter().map(|(key, value)| (key.to_owned(), value)).collect())
}

/// An object without the keys that are unset: null, false, `[]` or `{}`. A new key therefore
/// changes the fingerprint only of the tests that set it.
pub(crate) fn without_unset<'a>(fields: impl IntoIterator<Item = (&'a str, Json)>) -> Json {
    object(fields.into_iter().filter(|(_, value)| match value {
        Json::Null | Json::Bool(false) => false,
        Json::Array(items) => !items.is_empty(),
        Json::Object(fields) => !fields.is_empty(),
        _ => true,
    }))
}

/// One of several kinds, as `{"kind": content}`.
pub(crate) fn tagged(kind: &str, content: Json) -> Json {
    without_unset([(kind, content)])
}

pub(crate) fn array<T>(items: impl IntoIterator<Item = T>, write: impl FnMut(T) -> Json) -> Json {
    Json::Array(items.into_iter().map(write).collect())
}

pub(crate) fn optional<T>(value: &Option<T>, write: impl FnOnce(&T) -> Json) -> Json {
    value.as_ref().map_or(Json::Null, write)
}

pub(crate) fn text(text: &impl AsRef<str>) -> Json {
    text.as_ref().into()
}

/// A string if the bytes are text, and otherwise hex.
pub(crate) fn data(bytes: &[u8]) -> Json {
    blob::as_text(bytes).map_or_else(|| hex(bytes), Json::from)
}

fn hex(bytes: &[u8]) -> Json {
    object([("hex", blob::to_hex(bytes).into())])
}

pub(crate) fn value(of: &Value) -> Json {
    match of {
        Value::Int(n) => match i64::try_from(*n) {
            Ok(small) => small.into(),
            Err(_) => object([("int", n.to_string().into())]),
        },
        Value::Decimal(x) => (*x).into(),
        Value::Text(content) => text(content),
        Value::Bytes(bytes) => hex(bytes),
        Value::List(items) => array(items, value),
        Value::Record(fields) => {
            object([("fields", object(fields.iter().map(|(name, it)| (name.as_str(), value(it)))))])
        }
    }
}

pub(crate) fn stage(stage: &StageTemplate) -> Json {
    let StageTemplate { program, args } = stage;
    without_unset([("program", text(program)), ("args", array(args, template))])
}

pub(crate) fn template(template: &Template) -> Json {
    match template {
        Template::Fixed(bytes) => tagged("fixed", data(bytes)),
        Template::Varying(source) => tagged("varying", text(source)),
    }
}

pub(crate) fn file(file: &FileTemplate) -> Json {
    let FileTemplate { name, content, mode } = file;
    without_unset([
        ("name", text(name)),
        ("content", template(content)),
        ("mode", optional(mode, template)),
    ])
}

#[cfg(test)]
mod tests {
    use serde_json::json;

    use super::*;

    #[test]
    fn only_a_key_that_is_set_counts() {
        let unset = [("a", json!(null)), ("b", json!(false)), ("c", json!([])), ("d", json!({}))];
        let set = [("e", json!("")), ("f", json!(0)), ("g", json!([[]]))];
        let written = without_unset(unset.into_iter().chain(set)).to_string();
        assert_eq!(written, r#"{"e":"","f":0,"g":[[]]}"#);
    }
}
