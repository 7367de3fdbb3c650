//! Runs a real compiler for this crate's unit tests.

use std::process::Command;

use tempfile::TempDir;

use super::tree::Tree;

/// A folder that holds `files`.
pub(crate) fn folder_with(files: &Tree) -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    files.write_to(folder.path()).unwrap();
    folder
}

pub(crate) fn tree(files: &[(&str, &str)]) -> Tree {
    let mut tree = Tree::default();
    files.iter().for_each(|(path, text)| tree.insert(path, text.as_bytes()));
    tree
}

/// What the compiler printed.
pub(crate) fn compile(compiler: &str, folder: &TempDir, arguments: &[&str]) -> String {
    let mut command = Command::new(compiler);
    let output = command.args(arguments).current_dir(folder).env("LC_ALL", "C").output().unwrap();
    String::from_utf8_lossy(&output.stderr).into_owned()
}

/// What gcc makes of `source`, saved as `name`.
pub(crate) fn built(name: &str, source: &str, flags: &[&str]) -> Vec<u8> {
    let folder = folder_with(&tree(&[(name, source)]));
    let messages = compile("gcc", &folder, &[flags, &[name, "-o", "out"]].concat());
    std::fs::read(folder.path().join("out")).unwrap_or_else(|_| panic!("{source}\n{messages}"))
}
