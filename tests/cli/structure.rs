//! Rules of the architecture that the compiler does not keep.

use std::fs;

use crate::support::repo;

/// The path and text of each file under `src` with this ending.
fn sources(ending: &str) -> impl Iterator<Item = (String, String)> {
    let files =
        walkdir::WalkDir::new(repo("src")).into_iter().map(|entry| entry.unwrap().into_path());
    files.filter(move |path| path.is_file() && path.to_string_lossy().ends_with(ending)).map(
        |path| {
            let name = path.strip_prefix(repo("src")).unwrap().to_string_lossy().into_owned();
            (name, String::from_utf8_lossy(&fs::read(path).unwrap()).into_owned())
        },
    )
}

#[test]
fn imports_point_one_way() {
    let root = fs::read_to_string(repo("src/lib.rs")).unwrap();
    let order: Vec<&str> =
        root.lines().filter_map(|line| line.strip_prefix("mod ")?.strip_suffix(';')).collect();
    let documented = fs::read_to_string(repo("docs/architecture.md")).unwrap();
    let documented =
        documented.lines().filter_map(|line| line.strip_prefix("| `")?.split('`').next());
    assert_eq!(documented.collect::<Vec<_>>(), order);
    let import = regex::Regex::new(r"\bcrate::(\w+|\{[^;]*\})").unwrap();
    for (path, text) in sources(".rs") {
        let Some(own) = order.iter().position(|name| path.split(['/', '.']).next() == Some(name))
        else {
            continue;
        };
        let imported = import.captures_iter(&text).map(|found| found.get(1).unwrap().as_str());
        for name in imported.flat_map(|names| names.split(['{', '}', ',', ' '])) {
            assert!(
                !order[own + 1..].contains(&name),
                "{path} imports `{name}`, which comes after it"
            );
        }
    }
}

#[test]
fn the_engine_knows_no_lab() {
    for (path, text) in sources("") {
        assert!(!text.to_lowercase().contains("hamming"), "{path}");
    }
}

#[test]
fn only_lang_knows_a_language_and_src_has_few_folders() {
    let folders = |path| {
        let entries = fs::read_dir(repo(path)).unwrap().map(|entry| entry.unwrap().path());
        let folders = entries.filter(|path| path.is_dir());
        folders.map(|path| path.file_name().unwrap().to_string_lossy().into_owned())
    };
    assert!(folders("src").count() <= 16);
    // A private module cannot be imported from outside `lang`.
    let lang = fs::read_to_string(repo("src/lang/mod.rs")).unwrap();
    for language in folders("src/lang") {
        assert!(lang.contains(&format!("\nmod {language};")), "`lang::{language}` is not private");
    }
}
