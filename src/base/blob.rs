//! Bytes that may or may not be text, and their lossless form in JSON and TOML.

use std::fmt;
use std::ops::Deref;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};

/// A program's input or output. Stored as a string if it is text, else as `{ "hex": "e1 b4" }`.
#[derive(Clone, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub struct Blob(Vec<u8>);

impl Blob {
    /// The bytes as a string, if they are UTF-8 without control codes that text never holds.
    pub fn as_text(&self) -> Option<&str> {
        as_text(&self.0)
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Keeps at most `most` bytes, cutting between characters. Says whether it cut anything.
    pub(crate) fn truncate(&mut self, most: usize) -> bool {
        let is_longer = self.0.len() > most;
        if is_longer {
            let starts_character = |end: &usize| self.0[*end] & 0xc0 != 0x80;
            let end = (most.saturating_sub(3)..=most).rev().find(starts_character);
            self.0.truncate(end.unwrap_or(most));
            self.0.shrink_to_fit();
        }
        is_longer
    }
}

/// See [`Blob::as_text`].
pub(crate) fn as_text(bytes: &[u8]) -> Option<&str> {
    let is_binary = |byte: &u8| matches!(byte, 0..=6 | 0x0e..=0x1a | 0x1c..=0x1f);
    std::str::from_utf8(bytes).ok().filter(|_| !bytes.iter().any(is_binary))
}

/// Two digits a byte, with a space between bytes.
pub(crate) fn to_hex(bytes: &[u8]) -> String {
    const DIGITS: &[u8; 16] = b"0123456789abcdef";
    let mut hex = String::with_capacity(bytes.len() * 3);
    for byte in bytes {
        hex.push(DIGITS[usize::from(byte >> 4)].into());
        hex.push(DIGITS[usize::from(byte & 15)].into());
        hex.push(' ');
    }
    hex.pop();
    hex
}

/// Reads pairs of hex digits, ignoring white space.
pub(crate) fn from_hex(hex: &str) -> Result<Vec<u8>, String> {
    let digits = hex
        .chars()
        .filter(|c| !c.is_whitespace())
        .map(|c| c.to_digit(16).ok_or_else(|| format!("`{}` is not a hex digit", c.escape_debug())))
        .collect::<Result<Vec<u32>, String>>()?;
    if digits.len() % 2 == 1 {
        return Err("hex needs two digits for each byte, and one is left over".into());
    }
    Ok(digits.chunks(2).map(|pair| (pair[0] * 16 + pair[1]) as u8).collect())
}

impl Deref for Blob {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl From<Vec<u8>> for Blob {
    fn from(bytes: Vec<u8>) -> Self {
        Self(bytes)
    }
}

impl From<&[u8]> for Blob {
    fn from(bytes: &[u8]) -> Self {
        Self(bytes.to_vec())
    }
}

impl From<String> for Blob {
    fn from(text: String) -> Self {
        Self(text.into_bytes())
    }
}

impl From<&str> for Blob {
    fn from(text: &str) -> Self {
        Self(text.into())
    }
}

impl fmt::Debug for Blob {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "b\"{}\"", self.0.escape_ascii())
    }
}

#[derive(Serialize, Deserialize)]
#[serde(untagged)]
enum Stored<Text> {
    Text(Text),
    Binary { hex: String },
}

impl Serialize for Blob {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.as_text() {
            Some(text) => Stored::Text(text),
            None => Stored::Binary { hex: to_hex(self) },
        }
        .serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Blob {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        match Stored::<String>::deserialize(deserializer)? {
            Stored::Text(text) => Ok(text.into()),
            Stored::Binary { hex } => from_hex(&hex).map(Self).map_err(de::Error::custom),
        }
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn any_bytes_survive_json(bytes: Vec<u8>, text: String) {
            for blob in [Blob::from(bytes), Blob::from(text)] {
                let json = serde_json::to_string(&blob).unwrap();
                prop_assert_eq!(serde_json::from_str::<Blob>(&json).unwrap(), blob);
            }
        }
    }
}
