//! The pieces that the digested JSON is made of.

use serde_json::Value as Json;

use crate::base::blob;
use crate::spec::value::Value;

/// An object with exactly these keys, in this order.
pub(super) fn object<'a>(fields: impl IntoIterator<Item = (&'a str, Json)>) -> Json {
    Json::Object(fields.into_iter().map(|(key, value)| (key.to_owned(), value)).collect())
}

/// An object without the keys that are unset: null, false, `[]` or `{}`. A new key therefore
/// changes the fingerprint only of the tests that set it.
pub(super) fn without_unset<'a>(fields: impl IntoIterator<Item = (&'a str, Json)>) -> Json {
    object(fields.into_iter().filter(|(_, value)| match value {
        Json::Null | Json::Bool(false) => false,
        Json::Array(items) => !items.is_empty(),
        Json::Object(fields) => !fields.is_empty(),
        _ => true,
    }))
}

/// One of several kinds, as `{"kind": content}`.
pub(super) fn tagged(kind: &str, content: Json) -> Json {
    without_unset([(kind, content)])
}

pub(super) fn array<T>(items: impl IntoIterator<Item = T>, write: impl FnMut(T) -> Json) -> Json {
    Json::Array(items.into_iter().map(write).collect())
}

pub(super) fn optional<T>(value: &Option<T>, write: impl FnOnce(&T) -> Json) -> Json {
    value.as_ref().map_or(Json::Null, write)
}

pub(super) fn text(text: &impl AsRef<str>) -> Json {
    text.as_ref().into()
}

/// A string if the bytes are text, and otherwise hex.
pub(super) fn data(bytes: &[u8]) -> Json {
    blob::as_text(bytes).map_or_else(|| hex(bytes), Json::from)
}

fn hex(bytes: &[u8]) -> Json {
    object([("hex", blob::to_hex(bytes).into())])
}

pub(super) fn value(of: &Value) -> Json {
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
