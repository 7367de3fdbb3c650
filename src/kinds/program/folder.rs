//! A folder of existing `.in` files with their `.out` or `.ans` files.

use std::collections::BTreeMap;
use std::path::Path;

use serde::Serialize;

use crate::base::blob::{self, Blob};
use crate::base::keys::paths;
use crate::base::keys::problem::{At, Checked, Problem};
use crate::base::text;
use crate::cases::data;

#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct FolderCase {
    /// The input's path within the lab.
    pub name: String,
    pub stdin: Blob,
    pub stdout: Option<Blob>,
}

/// The cases under `folder`, in the order of their paths.
pub(super) fn read(lab: &Path, folder: &At<String>, binary: bool) -> Checked<Vec<FolderCase>> {
    let root = paths::folder(lab, folder)?;
    let (mut inputs, mut answers) = (BTreeMap::new(), BTreeMap::new());
    for entry in walkdir::WalkDir::new(&root).follow_links(true).sort_by_file_name() {
        let entry = entry.map_err(|cause| folder.problem(cause.to_string(), "make it readable"))?;
        let path = Path::new(&**folder).join(entry.path().strip_prefix(&root).unwrap_or(&root));
        let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
        let files = match ending.to_str() {
            _ if entry.file_name().as_encoded_bytes().starts_with(b".") => continue,
            Some("in") => &mut inputs,
            Some("out" | "ans") => &mut answers,
            _ => continue,
        };
        let name = path.to_string_lossy().into_owned();
        if let Some(twin) = files.insert(path.with_extension(""), name.clone()) {
            let message = format!("`{twin}` and `{name}` are for the same case");
            return Err(folder.problem(message, "remove one of them"));
        }
    }
    if inputs.is_empty() {
        let hint = "each case is a file `NAME.in`, with `NAME.out` or `NAME.ans` beside it";
        return Err(folder.problem(format!("`{}` holds no `.in` file", **folder), hint));
    }
    if let Some((_, stray)) = answers.iter().find(|(stem, _)| !inputs.contains_key(*stem)) {
        let hint = "add the `.in` file, empty if the case has no input, or remove the answer";
        return Err(folder.problem(format!("`{stray}` has no input file"), hint));
    }
    let load = |name: &String| data::read(lab, name).map(|bytes| as_saved_on_unix(bytes, binary));
    let cases = inputs.iter().map(|(stem, name)| {
        let stdout = answers.get(stem).map(load).transpose()?;
        Ok(FolderCase { name: name.clone(), stdin: load(name)?, stdout })
    });
    cases.collect::<Checked<_>>().map_err(|problem: Problem| problem.at(folder))
}

/// An answer saved on Windows would fail every right program.
fn as_saved_on_unix(bytes: Vec<u8>, binary: bool) -> Blob {
    let text = match encoding_rs::Encoding::for_bom(&bytes) {
        _ if binary => None,
        Some(_) => text::decode(&bytes).ok(),
        None => blob::as_text(&bytes).map(|text| text.replace("\r\n", "\n")),
    };
    text.filter(|text| blob::as_text(text.as_bytes()).is_some()).map_or(bytes.into(), Blob::from)
}
