//! File names that may be patterns, such as `*.c` or `out/**`.

use std::collections::BTreeMap;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use globset::{GlobBuilder, GlobMatcher};

pub(crate) fn is_pattern(name: &str) -> bool {
    name.contains(['*', '?', '[', '{'])
}

/// `*` stays within one folder, and `**/` stands for any number of them.
pub(crate) fn compile(pattern: &str) -> Result<GlobMatcher, globset::Error> {
    Ok(GlobBuilder::new(pattern).literal_separator(true).build()?.compile_matcher())
}

/// Whether `path` has this name or fits this pattern. `a[1].txt` is also the file of that name.
pub(crate) fn matches(name: &str, path: &Path) -> bool {
    // Patterns come only from the spec, so there are few, and each is used for a whole class.
    static COMPILED: Mutex<BTreeMap<String, Option<GlobMatcher>>> = Mutex::new(BTreeMap::new());
    if path == Path::new(name) {
        return true;
    }
    if !is_pattern(name) {
        return false;
    }
    let mut compiled = COMPILED.lock().unwrap_or_else(PoisonError::into_inner);
    let matcher = compiled.entry(name.into()).or_insert_with(|| compile(name).ok());
    matcher.as_ref().is_some_and(|matcher| matcher.is_match(path))
}

/// Whether `path` [`matches`] in some folder: `*.c` does so for `lab1/main.c`.
pub(crate) fn matches_in_any_folder(name: &str, path: &Path) -> bool {
    path.ancestors().filter_map(|top| path.strip_prefix(top).ok()).any(|rest| matches(name, rest))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_star_stays_in_its_folder_and_a_name_is_itself() {
        for (name, path, fits) in [
            ("*.c", "main.c", true),
            ("*.c", "src/main.c", false),
            ("**/*.c", "src/main.c", true),
            ("out[0-9].txt", "out7.txt", true),
            ("a[1].txt", "a[1].txt", true),
            ("a{.txt", "a{.txt", true),
            ("main.c", "Main.c", false),
        ] {
            assert_eq!(matches(name, path.as_ref()), fits, "{name} and {path}");
        }
        assert!(matches_in_any_folder("src/*.c", "lab1/src/main.c".as_ref()));
    }
}
