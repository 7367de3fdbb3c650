//! Copies the files that a spec names, and nothing that is private to the instructor.

use std::path::{Component, Path, PathBuf};

use toml::Table;

use super::key_walk::PathKind;
use super::keys::LAB;
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::tree::Tree;
use crate::build::program::{Program, Recipe};
use crate::spec::{self, Lab};
use crate::{intake, record};

/// Where files go that have no place of their own inside the lab.
const RELOCATED_FOLDER: &str = "_elsewhere";
/// Names that a bundle has its own use for.
const RESERVED_NAMES: [&str; 7] = [
    "bin",
    "setup.sh",
    "README.md",
    ".gitignore",
    ".gitattributes",
    RELOCATED_FOLDER,
    super::reference::FOLDER,
];
const AUDIT_FILE: &str = "audit.toml";

/// The files that `spec` names, by their paths in the copy. `spec` is what is left of the lab's
/// `whole` spec, and gets those paths. Staff may have what they need of the reference.
pub(super) fn named_files(
    lab: &Lab,
    whole: &Table,
    spec: &mut Table,
    for_staff: bool,
) -> Result<Tree> {
    let filter = FolderFilter::new(lab, &mut whole.clone(), spec, for_staff);
    let (mut tree, mut moved) = (Tree::default(), indexmap::IndexSet::new());
    for (kind, name) in LAB.paths_mut(spec) {
        let source = real_path(&lab.folder.join(&*name));
        if !can_keep_path(name) {
            let (index, _) = moved.insert_full(source.clone());
            let own_name = source.file_name().unwrap_or_default().to_string_lossy();
            *name = format!("{RELOCATED_FOLDER}/{}/{own_name}", index + 1);
        }
        let destination = without_dots(name);
        if kind == PathKind::Data {
            tree.insert(destination, files::read(&source, u64::MAX)?);
            continue;
        }
        let folder = filter.folder(kind, &source)?;
        if folder.0.is_empty() {
            // Neither git nor a zip of files keeps an empty folder.
            tree.insert(destination.join(".keep"), []);
        }
        tree.0.extend(folder.0.into_iter().map(|(path, file)| (destination.join(path), file)));
    }
    Ok(tree)
}

/// Whether the copy can keep the path as the spec states it.
fn can_keep_path(name: &str) -> bool {
    let path = without_dots(name);
    let is_inside = path.components().all(|part| matches!(part, Component::Normal(_)));
    let is_reserved = RESERVED_NAMES.iter().any(|reserved| path.starts_with(reserved));
    is_inside && !is_reserved && !path.as_os_str().is_empty()
}

fn without_dots(name: &str) -> PathBuf {
    Path::new(name).components().filter(|part| *part != Component::CurDir).collect()
}

fn real_path(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.into())
}

fn is_case_file(path: &Path) -> bool {
    let ending = path.extension().unwrap_or_default().to_ascii_lowercase();
    ["in", "out", "ans"].iter().any(|known| ending == *known)
}

struct FolderFilter<'a> {
    lab: &'a Lab,
    for_staff: bool,
    reference: Option<PathBuf>,
    /// The reference, the record, the spec and the audit's notes, by their real paths.
    private: Vec<PathBuf>,
    /// What the whole spec names and the rest of it does not.
    dropped: Vec<(PathKind, PathBuf)>,
    kept_programs: Vec<&'a Program>,
}

impl<'a> FolderFilter<'a> {
    fn new(lab: &'a Lab, whole: &mut Table, rest: &mut Table, for_staff: bool) -> Self {
        let resolved = |spec: &mut Table| -> Vec<(PathKind, PathBuf)> {
            let paths = LAB.paths_mut(spec).into_iter();
            paths.map(|(kind, name)| (kind, real_path(&lab.folder.join(name)))).collect()
        };
        let (mut dropped, kept) = (resolved(whole), resolved(rest));
        dropped.retain(|named| !kept.contains(named));
        let reference = lab
            .reference
            .as_ref()
            .filter(|_| !for_staff)
            .map(|reference| real_path(&reference.dir));
        let own =
            [spec::FILE_NAME, AUDIT_FILE, record::FOLDER].map(|it| real_path(&lab.folder.join(it)));
        let is_kept = |name: &str| rest.get("program").is_some_and(|all| all.get(name).is_some());
        let programs = lab.programs.iter().filter(|(name, _)| is_kept(name));
        Self {
            lab,
            for_staff,
            private: own.into_iter().chain(reference.clone()).collect(),
            reference,
            dropped,
            kept_programs: programs.map(|(_, program)| program).collect(),
        }
    }

    fn folder(&self, kind: PathKind, folder: &Path) -> Result<Tree> {
        if kind != PathKind::Cases && self.reference.as_deref() == Some(folder) {
            return Err(Error::input("the tests need this folder, and it is the reference's")
                .in_file(folder)
                .with_hint("move what they need into a folder of its own, and name that one"));
        }
        let home = real_path(&self.lab.folder);
        // A link may lead to one of these from anywhere.
        let mut private = self.private.clone();
        if kind == PathKind::Given {
            private.push(home.clone());
        }
        private.retain(|path| !folder.starts_with(path));
        let mut tree = intake::read_folder(folder, &private)?;
        // A program may well open a given file that a hidden test happens to use too.
        let is_meant_whole = kind == PathKind::Given && !home.starts_with(folder);
        tree.0.retain(|path, _| {
            let file = folder.join(path);
            match kind {
                _ if private.contains(&file) => false,
                PathKind::Cases => is_case_file(path),
                _ => is_meant_whole || !self.is_dropped(&file, folder),
            }
        });
        if kind == PathKind::Program {
            self.without_unused(&mut tree, folder, home.starts_with(folder) && !self.for_staff);
        }
        Ok(tree)
    }

    /// Whether a path within `folder` that was redacted from the spec leads to `file`.
    fn is_dropped(&self, file: &Path, folder: &Path) -> bool {
        self.dropped.iter().any(|(kind, path)| {
            let is_within = path.starts_with(folder) && path != folder;
            is_within && file.starts_with(path) && (*kind != PathKind::Cases || is_case_file(file))
        })
    }

    /// Several programs may share a folder, and the sources of those that stay out, stay out. Of a
    /// folder that `is_mixed` with the lab's other files, only those go that a program asks for.
    fn without_unused(&self, tree: &mut Tree, folder: &Path, is_mixed: bool) {
        let all = programs_in(folder, self.lab.programs.values());
        let kept = programs_in(folder, self.kept_programs.iter().copied());
        let mut unused = Vec::new();
        for path in tree.paths() {
            let may_go = is_mixed || all.iter().any(|program| uses_file(program, path));
            if may_go && !kept.iter().any(|program| uses_file(program, path)) {
                unused.push(path.to_owned());
            }
        }
        while let Some(needed) = unused.iter().position(|path| is_imported(path, tree, &unused)) {
            unused.swap_remove(needed);
        }
        tree.0.retain(|path, _| !unused.contains(path));
    }
}

fn programs_in<'a>(folder: &Path, all: impl Iterator<Item = &'a Program>) -> Vec<&'a Program> {
    all.filter(|program| program.dir.as_deref().is_some_and(|dir| real_path(dir) == folder))
        .collect()
}

/// Whether some file of `tree` that is not `unused` includes or imports `path`.
fn is_imported(path: &Path, tree: &Tree, unused: &[PathBuf]) -> bool {
    let Some(line) = import_of(path) else { return false };
    tree.0.iter().any(|(other, file)| !unused.contains(other) && line.is_match(&file.content))
}

fn uses_file(program: &Program, path: &Path) -> bool {
    let name = path.to_string_lossy();
    program.run.mentions(&name)
        || match &program.build {
            Recipe::Nothing => false,
            Recipe::Command(command) => command.mentions(&name),
            Recipe::Sources(sources) => sources.files.iter().any(|pattern| pattern.matches(path)),
        }
}

/// Matches a line such as `#include "NAME.c"` or `import NAME`.
fn import_of(path: &Path) -> Option<regex::bytes::Regex> {
    let [name, stem] =
        [path.file_name()?, path.file_stem()?].map(|it| regex::escape(&it.to_string_lossy()));
    let include = format!(r#"#\s*include\s*["<](.*/)?{name}[">]"#);
    let import = format!(r"(import|from|mod|require|source)\b.*\b{stem}\b");
    regex::bytes::Regex::new(&format!(r"(?m)^\s*({include}|{import})")).ok()
}
