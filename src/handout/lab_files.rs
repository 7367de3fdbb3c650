//! Copies the files that a spec names, and nothing that is private to the instructor.

use std::path::{Component, Path, PathBuf};

use toml::{Table, Value};

use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::tree::Tree;
use crate::build::program::{Program, Recipe};
use crate::spec::{self, Lab};
use crate::{intake, record};

/// Where files go that have no place of their own inside the lab.
const RELOCATED_FOLDER: &str = "_elsewhere";
/// Names that a bundle has its own use for.
const RESERVED_NAMES: [&str; 6] =
    ["bin", "setup.sh", "README.md", ".gitignore", ".gitattributes", RELOCATED_FOLDER];
const AUDIT_FILE: &str = "audit.toml";

#[derive(Clone, Copy, PartialEq)]
enum PathKind {
    Data,
    /// A folder of `.in` files and their answers.
    Cases,
    /// The folder of one of the instructor's programs.
    Program,
    /// The starter or the provided files, which are meant for students.
    Given,
}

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
    for (kind, name) in paths_mut(spec) {
        let source = real_path(&lab.folder.join(&*name));
        let parts = || Path::new(name).components().filter(|part| *part != Component::CurDir);
        let is_inside = parts().all(|part| matches!(part, Component::Normal(_)));
        let is_free =
            |first: Component| !RESERVED_NAMES.iter().any(|taken| first.as_os_str() == *taken);
        if !is_inside || !parts().next().is_some_and(is_free) {
            let (index, _) = moved.insert_full(source.clone());
            let own_name = source.file_name().unwrap_or_default().to_string_lossy();
            *name = format!("{RELOCATED_FOLDER}/{}/{own_name}", index + 1);
        }
        let destination: PathBuf =
            Path::new(name).components().filter(|c| *c != Component::CurDir).collect();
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

/// Every path that the spec states relative to the lab, but the reference's.
fn paths_mut(spec: &mut Table) -> Vec<(PathKind, &mut String)> {
    let mut found: Vec<(PathKind, &mut Value)> = Vec::new();
    for (key, value) in spec.iter_mut() {
        match &**key {
            "submission" => {
                let given =
                    entries(value).filter(|(key, _)| ["provided", "starter"].contains(&&***key));
                found.extend(given.map(|(_, path)| (PathKind::Given, path)));
            }
            "program" => {
                found.extend(
                    entries(value)
                        .filter_map(|(_, it)| Some((PathKind::Program, it.get_mut("dir")?))),
                );
            }
            "library" => {
                let declared = entries(value).filter_map(|(_, library)| library.get_mut("declare"));
                found.extend(declared.filter_map(data_file));
            }
            "rubric" => {
                let items =
                    value.as_array_mut().into_iter().flatten().filter_map(Value::as_table_mut);
                found.extend(items.flat_map(paths_of_tests));
            }
            _ => {}
        }
    }
    let paths = found.into_iter().filter_map(|(kind, value)| match value {
        Value::String(path) => Some((kind, path)),
        _ => None,
    });
    paths.collect()
}

/// Takes an item, whose defaults have the same keys as its tests, or a test.
fn paths_of_tests(table: &mut Table) -> Vec<(PathKind, &mut Value)> {
    let mut found = Vec::new();
    for (key, value) in table.iter_mut() {
        match &**key {
            "test" => {
                let tests = value.as_array_mut().into_iter().flatten();
                found.extend(tests.filter_map(Value::as_table_mut).flat_map(paths_of_tests));
            }
            "folder" => found.push((PathKind::Cases, value)),
            "files" => found.extend(entries(value).filter_map(|(_, it)| data_file(it))),
            "vars" => {}
            _ => found.extend(data_file(value)),
        }
    }
    found
}

fn entries(value: &mut Value) -> impl Iterator<Item = (&String, &mut Value)> {
    value.as_table_mut().into_iter().flat_map(Table::iter_mut)
}

fn data_file(value: &mut Value) -> Option<(PathKind, &mut Value)> {
    Some((PathKind::Data, value.get_mut("file")?))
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
            let paths = paths_mut(spec).into_iter();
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
        let inside = |path: &&PathBuf| path.starts_with(folder) && *path != folder;
        // A link may lead to one of these from anywhere.
        let private = self.private.iter().chain((kind == PathKind::Given).then_some(&home));
        let private: Vec<PathBuf> = private.filter(|it| !folder.starts_with(it)).cloned().collect();
        let mut tree = intake::read_folder(folder, &private)?;
        // A program may well open a given file that a hidden test happens to use too.
        let is_meant_whole = kind == PathKind::Given && !home.starts_with(folder);
        let is_dropped = |file: &Path| {
            self.dropped.iter().filter(|(_, path)| inside(&path)).any(|(kind, path)| {
                file.starts_with(path) && (*kind != PathKind::Cases || is_case_file(file))
            })
        };
        tree.0.retain(|path, _| {
            let file = folder.join(path);
            match kind {
                _ if private.contains(&file) => false,
                PathKind::Cases => is_case_file(path),
                _ => is_meant_whole || !is_dropped(&file),
            }
        });
        if kind == PathKind::Program {
            self.without_unused(&mut tree, folder, home.starts_with(folder) && !self.for_staff);
        }
        Ok(tree)
    }

    /// Several programs may share a folder, and the sources of those that stay out, stay out. Of a
    /// folder that `is_mixed` with the lab's other files, only those go that a program asks for.
    fn without_unused(&self, tree: &mut Tree, folder: &Path, is_mixed: bool) {
        let is_here =
            |program: &&Program| program.dir.as_deref().map(real_path).as_deref() == Some(folder);
        let is_unused = |path: &&Path| {
            (is_mixed || self.lab.programs.values().filter(is_here).any(|it| uses_file(it, path)))
                && !self.kept_programs.iter().copied().filter(is_here).any(|it| uses_file(it, path))
        };
        let mut unused: Vec<PathBuf> = tree.paths().filter(is_unused).map(Into::into).collect();
        loop {
            let staying = || tree.0.iter().filter(|(path, _)| !unused.contains(path));
            let is_needed = |path: &PathBuf| {
                import_of(path)
                    .is_some_and(|line| staying().any(|(_, it)| line.is_match(&it.content)))
            };
            let Some(needed) = unused.iter().position(is_needed) else { break };
            unused.swap_remove(needed);
        }
        tree.0.retain(|path, _| !unused.contains(path));
    }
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
