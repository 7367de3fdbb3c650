//! Paths that a spec names.

use std::path::{Component, Path, PathBuf};

use super::problem::{At, Checked, Problem};
use crate::base::{pattern, text};

/// A path inside a submission or a working folder, without `./`.
pub(crate) fn inner(name: &str) -> Checked<String> {
    let parts = Path::new(name).components().filter(|part| *part != Component::CurDir);
    let path: PathBuf = parts.collect();
    let stays_inside = path.components().all(|part| matches!(part, Component::Normal(_)));
    if !stays_inside || path.as_os_str().is_empty() || name.contains('\0') {
        return Err(Problem::new(
            format!("`{}` is not a path inside the student's folder", name.escape_debug()),
            "write it relative to that folder, without `..`",
        ));
    }
    Ok(path.to_string_lossy().into())
}

/// A name or a pattern of `required` or `outputs`. A folder, as in `out/`, stands for all in it.
pub(crate) fn name_or_pattern(name: &str) -> Checked<String> {
    if name.contains("{{") {
        let hint = "write a pattern, such as `*.txt`, that fits the name in every case";
        return Err(Problem::new("this name cannot hold a template", hint));
    }
    let path = inner(name)? + if name.ends_with('/') { "/**" } else { "" };
    match pattern::compile(&path) {
        // Without a wildcard it is most likely just an odd name.
        Err(cause) if path.contains(['*', '?']) => Err(Problem::new(
            cause.to_string(),
            "`*` stands for part of a name and `**/` for any folders",
        )),
        _ => Ok(path),
    }
}

/// A folder that the spec names relative to the lab.
pub(crate) fn folder(lab: &Path, name: &At<String>) -> Checked<PathBuf> {
    let path = lab.join(&**name);
    if path.is_dir() { Ok(path) } else { Err(absent("folder", &path, name).at(name)) }
}

pub(crate) fn absent(kind: &str, path: &Path, name: &str) -> Problem {
    let siblings = path.parent().and_then(|parent| parent.read_dir().ok()).into_iter().flatten();
    let mut siblings: Vec<String> =
        siblings.flatten().map(|entry| entry.file_name().to_string_lossy().into()).collect();
    siblings.sort();
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    let others = siblings.iter().map(String::as_str).filter(|sibling| *sibling != wanted);
    let hint = match text::nearest(&wanted, others) {
        Some(near) => format!("did you mean `{near}`?"),
        None => "paths are relative to the folder that holds lab.toml".into(),
    };
    Problem::new(format!("there is no {kind} `{name}`"), hint)
}
