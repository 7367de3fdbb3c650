//! Repairs the ways of saving text that stop a compiler, `make` or a shell.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use encoding_rs::UTF_8;

use super::locate::Located;
use super::names;
use crate::base::tree::Tree;
use crate::base::{blob, text};

/// Data files stay as they are, and so do bytes that are not Unicode: a program may print them.
pub(super) fn repair_text(files: &mut Tree, located: &Located, notes: &mut Vec<String>) {
    let roles: BTreeMap<&Path, &Path> =
        located.chosen().map(|(role, one)| (&*one.path, role)).collect();
    let mut repaired: BTreeMap<&str, BTreeSet<&Path>> = BTreeMap::new();
    for (path, file) in &mut files.0 {
        let plain = names::unnumbered(&names::file_name(path)).into_owned();
        let role = roles.get(&**path).copied().unwrap_or(plain.as_ref());
        let is_text = roles.contains_key(&**path)
            || names::is_source(role)
            || names::is_build_file(role)
            || plain.to_lowercase().starts_with("readme");
        if is_text && let Some((content, what)) = in_plain_utf8(&file.content) {
            file.content = content.into();
            repaired.entry(what).or_default().insert(path);
        }
        let is_script = file.content.starts_with(b"#!") || names::ending(role) == "sh";
        if (is_script || names::is_makefile(role))
            && file.content.windows(2).any(|end| end == b"\r\n")
        {
            file.content = with_unix_line_ends(&file.content).into();
            repaired.entry("changed Windows line ends to Unix ones in").or_default().insert(path);
        }
    }
    notes.extend(
        repaired.into_iter().map(|(what, paths)| format!("{what} {}", names::listed(paths))),
    );
}

/// The content as UTF-8 without a mark, and the start of a note, if it is another form of Unicode.
fn in_plain_utf8(content: &[u8]) -> Option<(Vec<u8>, &'static str)> {
    let (encoding, mark) = text::unicode_encoding(content)?;
    if encoding == UTF_8 {
        return (mark > 0).then(|| (content[mark..].to_vec(), "removed the byte order mark of"));
    }
    let decoded = encoding.decode_without_bom_handling_and_without_replacement(&content[mark..])?;
    blob::as_text(decoded.as_bytes()).map(|text| (text.into(), "converted from UTF-16 to UTF-8:"))
}

fn with_unix_line_ends(content: &[u8]) -> Vec<u8> {
    let mut repaired = Vec::with_capacity(content.len());
    for &byte in content {
        if byte == b'\n' && repaired.last() == Some(&b'\r') {
            repaired.pop();
        }
        repaired.push(byte);
    }
    repaired
}
