//! Builds a student's code with the reference's version of some functions.
//!
//! A replaced function keeps its symbol, but starts with a jump to the reference's. That catches
//! calls within one file and to `static` functions, which a linker cannot redirect. `assembly` adds
//! the jumps, and `reference` makes the object that they lead to. `commands` does both for a
//! program that the lab's own command builds.

mod assembly;
mod commands;
mod reference;

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::binding::{Definition, names_of};
use super::{CHarness, Drivers, Library};
use crate::base::memo::Memo;
use crate::base::pattern::is_pattern;
use crate::build::{Build, BuildContext, Built, Variant, unless_students};
use crate::lang::c::compile::select::Selection;
use crate::lang::c::compile::{self, Compiler, Object};
use crate::lang::c::declarations::{Declarations, Type};
use crate::lang::harness::{OpaqueType, Version};

/// ISO C wants a declaration in every file.
const EMPTY_FILE: &[u8] = b"typedef int labgrade_nothing;\n";

/// What is replaced in one build.
pub(in crate::lang::c) struct Replacements {
    harness: Arc<CHarness>,
    /// By their declared names.
    functions: BTreeSet<String>,
    version: Version,
    /// The student's definition of each declared name, replaced or not.
    definitions: BTreeMap<String, Definition>,
    /// Defines the replaced functions that the student does not.
    pub stubs: Option<Arc<Object>>,
    /// One of the library's `sources` was missing or did not compile.
    has_emptied_file: bool,
    redirected: Memo<String, Built<Arc<Object>>>,
}

#[derive(Default)]
struct Installed(OnceLock<Arc<Replacements>>);

impl Replacements {
    /// `None` for an ordinary build.
    pub fn of(build: &Build) -> Option<Arc<Self>> {
        build.caches.of::<Installed>().0.get().cloned()
    }

    /// Options for the linker that make each `undefined` name crash when it is called. A file that
    /// is missing or does not compile takes with it functions that the lab does not declare, and
    /// those must not stop a program that never calls them. Empty if no such file is replaced.
    pub fn traps(
        &self,
        build: &Build,
        selection: &Selection,
        undefined: &BTreeSet<String>,
    ) -> Vec<String> {
        let has_lost_file = self.has_emptied_file
            || selection.broken_definer(build, undefined).is_some()
            || build.lacks(|file| file.ends_with(".c")).is_err();
        if self.stubs.is_none() || !has_lost_file {
            return Vec::new();
        }
        undefined.iter().map(|name| format!("-Wl,--defsym={name}={}", assembly::TRAP)).collect()
    }

    /// The replaced functions that the student has defined.
    fn defined(&self) -> impl Iterator<Item = (&String, &Definition)> {
        self.definitions.iter().filter(|(name, _)| self.functions.contains(*name))
    }

    /// The first library that declares `function`, with its name.
    fn library_of(&self, function: &str) -> (&String, &Library) {
        let mut libraries = self.harness.libraries.iter();
        let found = libraries.find(|(_, it)| it.declarations.functions.contains_key(function));
        found.expect("only declared functions are replaced")
    }

    /// Under each of its accepted names, since the student's callers may use any.
    fn make_stubs(&self, compiler: Compiler, build: &Build) -> Built<Option<Arc<Object>>> {
        let absent = self.functions.iter().filter(|name| !self.definitions.contains_key(*name));
        let mut stubs = BTreeMap::new();
        let mut sources = None;
        for function in absent.filter(|_| self.version == Version::Reference) {
            let (_, library) = self.library_of(function);
            stubs.extend(names_of(library, function).map(|name| (name, function.as_str())));
            sources = Some(&library.sources);
        }
        sources.map(|sources| assembly::stubs(compiler, build, sources, &stubs)).transpose()
    }
}

/// See [`crate::lang::harness::Harness::replace`].
pub(super) fn prepare(
    harness: Arc<CHarness>,
    context: &BuildContext,
    original: &Build,
    copy: &mut Build,
    functions: &[&str],
    version: Version,
) -> Built<()> {
    let drivers = Drivers { context, harness: &harness };
    let mut has_same_files = true;
    for library in harness.libraries.values() {
        if functions.iter().any(|name| library.declarations.functions.contains_key(*name)) {
            for path in unusable_sources(drivers.compiler(), original, library)? {
                copy.files.insert(path, EMPTY_FILE);
                has_same_files = false;
            }
        }
    }
    if has_same_files {
        compile::share_objects(original, copy);
    }
    let mut definitions = BTreeMap::new();
    for library in harness.libraries.values() {
        let binding = unless_students(drivers.bind(copy, library, Variant::Plain))?;
        for (name, definition) in binding.into_iter().flat_map(|it| it.definitions) {
            definitions.entry(name).or_insert(definition);
        }
    }
    let mut replacements = Replacements {
        harness: harness.clone(),
        functions: functions.iter().map(|name| name.to_string()).collect(),
        version,
        definitions,
        stubs: None,
        has_emptied_file: !has_same_files,
        redirected: Memo::default(),
    };
    replacements.stubs = replacements.make_stubs(drivers.compiler(), copy)?;
    copy.compiler_wrappers = Some(commands::wrappers);
    copy.caches.of::<Installed>().0.get_or_init(|| Arc::new(replacements));
    Ok(())
}

/// The library's `sources` that are missing or do not compile. Either would stop every build,
/// though all that is needed of them may come from the reference.
fn unusable_sources<'a>(
    compiler: Compiler,
    build: &'a Build,
    library: &'a Library,
) -> Built<Vec<&'a Path>> {
    let mut unusable = Vec::new();
    for pattern in &library.sources.files {
        if !is_pattern(pattern.text()) && build.files.get(pattern.text()).is_none() {
            unusable.push(Path::new(pattern.text()));
        }
        for path in build.files.paths().filter(|path| pattern.matches(path)) {
            let object = compiler.compile(build, &library.sources, Variant::Plain, path);
            if unless_students(object)?.is_none() {
                unusable.push(path);
            }
        }
    }
    Ok(unusable)
}

/// The structs that the declarations name but do not define.
pub(super) fn opaque_types(declarations: &Declarations) -> Vec<OpaqueType> {
    let mut found = Vec::new();
    for (index, definition) in declarations.structs.iter().enumerate() {
        if !definition.fields.is_empty() {
            continue;
        }
        let names = names_of_struct(declarations, index);
        let Some(name) = names.first() else { continue };
        let mut opaque =
            OpaqueType { name: name.to_string(), users: Vec::new(), makers: Vec::new() };
        for (function, result) in &declarations.functions {
            let parameters = declarations.parameters.get(function).into_iter().flatten();
            let taken: Vec<&String> = parameters
                .map(|(written, _)| written)
                .filter(|written| {
                    let mut words = written.split(|c: char| !c.is_alphanumeric() && c != '_');
                    words.any(|word| names.contains(&word))
                })
                .collect();
            let is_returned = leads_to_struct(result, index);
            if is_returned || taken.iter().any(|written| written.matches('*').count() > 1) {
                opaque.makers.push(function.clone());
            }
            if is_returned || !taken.is_empty() {
                opaque.users.push(function.clone());
            }
        }
        found.push(opaque);
    }
    found
}

/// Its tag, its typedef names and those of pointers to it, the shortest first.
fn names_of_struct(declarations: &Declarations, index: usize) -> Vec<&str> {
    let named = declarations.types.iter().filter(|(_, of)| leads_to_struct(of, index));
    let mut names: Vec<&str> = named.filter_map(|(name, _)| name.rsplit(' ').next()).collect();
    names.sort_by_key(|name| (name.len(), *name));
    names
}

fn leads_to_struct(of: &Type, index: usize) -> bool {
    match of {
        Type::Pointer(inner) => leads_to_struct(inner, index),
        other => *other == Type::Struct(index),
    }
}
