//! Which files and functions a rule speaks of.

use std::path::Path;

use globset::{GlobBuilder, GlobMatcher};

use super::{Rule, Unjudgeable};

/// Names or globs from the spec.
pub(super) struct Patterns<'a> {
    pub names: &'a [String],
    globs: Vec<GlobMatcher>,
}

impl<'a> Patterns<'a> {
    pub fn new(names: &'a [String]) -> Self {
        Self::with_case(names, true)
    }

    pub fn for_files(names: &'a [String]) -> Self {
        Self::with_case(names, false)
    }

    fn with_case(names: &'a [String], exact: bool) -> Self {
        let glob = |name: &String| GlobBuilder::new(name).case_insensitive(!exact).build().ok();
        Self {
            names,
            globs: names.iter().filter_map(glob).map(|it| it.compile_matcher()).collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }

    pub fn matches(&self, name: &str) -> bool {
        self.globs.iter().any(|glob| glob.is_match(name))
    }

    /// A file matches in whichever folder it lies.
    pub fn matches_file(&self, path: &Path) -> bool {
        let mut parts = path.components();
        while !parts.as_path().as_os_str().is_empty() {
            if self.globs.iter().any(|glob| glob.is_match(parts.as_path())) {
                return true;
            }
            parts.next();
        }
        false
    }
}

pub(super) fn is_glob(name: &str) -> bool {
    name.contains(['*', '?', '[', '{'])
}

pub(super) struct Scope<'a> {
    pub in_files: Patterns<'a>,
    except_files: Patterns<'a>,
    pub in_functions: Patterns<'a>,
    except_functions: Patterns<'a>,
}

impl<'a> Scope<'a> {
    pub fn of(rule: &'a Rule) -> Self {
        Self {
            in_files: Patterns::for_files(&rule.scope.in_files),
            except_files: Patterns::for_files(&rule.scope.except_files),
            in_functions: Patterns::new(&rule.scope.in_functions),
            except_functions: Patterns::new(&rule.scope.except_functions),
        }
    }

    pub fn has_file(&self, file: &Path) -> bool {
        self.has_part(file, file)
    }

    /// A header also goes with the `unit` that includes it.
    pub fn has_part(&self, unit: &Path, file: &Path) -> bool {
        let either = |files: &Patterns| files.matches_file(unit) || files.matches_file(file);
        (self.in_files.is_empty() || either(&self.in_files)) && !either(&self.except_files)
    }

    /// `None` is the code outside all functions.
    pub fn has_function(&self, function: Option<&str>) -> bool {
        let named = function.is_some_and(|name| self.in_functions.matches(name));
        (named || self.in_functions.is_empty()) && !self.excepts_function(function)
    }

    pub fn excepts_function(&self, function: Option<&str>) -> bool {
        function.is_some_and(|name| self.except_functions.matches(name))
    }

    pub fn excepts_file(&self, file: &Path) -> bool {
        self.except_files.matches_file(file)
    }

    pub fn names_functions(&self) -> bool {
        !self.in_functions.is_empty() || !self.except_functions.is_empty()
    }

    /// " outside `main`", or nothing.
    pub fn exceptions_in_words(&self) -> String {
        match [self.except_functions.names, self.except_files.names].concat() {
            names if names.is_empty() => String::new(),
            names => format!(" outside {}", crate::base::text::quoted_list(&names)),
        }
    }

    /// Fails unless every file that the rule names outright is `present`, and some file in scope is.
    pub fn expect_files(&self, present: &[&Path]) -> Result<(), Unjudgeable> {
        let absent = |name: &&String| {
            let pattern = Patterns::for_files(std::slice::from_ref(name));
            !is_glob(name) && !present.iter().any(|file| pattern.matches_file(file))
        };
        let file = match self.in_files.names.iter().find(absent) {
            Some(name) => name,
            None if present.iter().any(|file| self.has_file(file)) => return Ok(()),
            None => self.in_files.names.first().map_or("*.c", String::as_str),
        };
        Err(Unjudgeable { file: file.to_owned() })
    }
}
