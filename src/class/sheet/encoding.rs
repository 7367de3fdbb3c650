//! The encoding that a table was saved in, kept so that it is written back in the same.

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::error::{Error, Result};
use crate::base::text;

#[derive(Debug)]
pub(super) struct FileEncoding {
    encoding: &'static Encoding,
    mark: Vec<u8>,
}

impl FileEncoding {
    /// Takes what is not Unicode for Windows-1252, in which any bytes survive the way back.
    pub fn decode(bytes: &[u8]) -> Result<(Self, String)> {
        let not_text = |what: &str| {
            Error::input(format!("it is {what}, not a table of text"))
                .with_hint("open it in a spreadsheet program and save it as CSV")
        };
        if bytes.starts_with(b"PK\x03\x04") {
            return Err(not_text("a workbook (.xlsx, .ods or .numbers) or a zip"));
        }
        if bytes.starts_with(b"\xd0\xcf\x11\xe0") {
            return Err(not_text("an Excel workbook"));
        }
        let unmarked = || (if is_damaged_utf_8(bytes) { UTF_8 } else { WINDOWS_1252 }, 0);
        let (encoding, mark) = text::unicode_encoding(bytes).unwrap_or_else(unmarked);
        let (mark, rest) = bytes.split_at(mark);
        let Some(text) = encoding.decode_without_bom_handling_and_without_replacement(rest) else {
            let line = text::decode(bytes).err().unwrap_or(1);
            return Err(Error::input(format!("line {line} is not valid {}", encoding.name()))
                .with_hint("save the file as CSV in UTF-8"));
        };
        if text.contains('\0') {
            return Err(not_text("binary data"));
        }
        Ok((Self { encoding, mark: mark.to_vec() }, text.into_owned()))
    }

    pub fn first_unencodable(&self, text: &str) -> Option<char> {
        let is_lost = |c: &char| WINDOWS_1252.encode(c.encode_utf8(&mut [0; 4])).2;
        text.chars().find(|c| self.encoding == WINDOWS_1252 && is_lost(c))
    }

    pub fn encode(&self, text: &str) -> Vec<u8> {
        let mut bytes = self.mark.clone();
        if self.encoding == UTF_16LE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_le_bytes));
        } else if self.encoding == UTF_16BE {
            bytes.extend(text.encode_utf16().flat_map(u16::to_be_bytes));
        } else {
            bytes.extend(&*self.encoding.encode(text).0);
        }
        bytes
    }
}

/// Text in a code page hardly ever forms UTF-8's longer sequences, so these outweigh a stray byte.
fn is_damaged_utf_8(bytes: &[u8]) -> bool {
    let (mut sequences, mut strays) = (0, 0);
    for chunk in bytes.utf8_chunks() {
        sequences += chunk.valid().chars().filter(|c| !c.is_ascii()).count();
        strays += chunk.invalid().len();
    }
    sequences > strays
}
