//! Chooses the files of a program or library: its `sources`, and the helpers that they need.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Compiler, Object};
use crate::build::program::{Pattern, Sources};
use crate::build::{Build, Built, Variant};
use crate::lang::c::harness::replace::Replacements;
use crate::results::{Cause, Failed};

/// Bounds the compiling that a submission full of C files can cause.
const MOST_HELPERS: usize = 64;

/// The objects that make up one program or library.
#[derive(Default)]
pub(in crate::lang::c) struct Selection {
    pub objects: Vec<Arc<Object>>,
    /// Helper files that are left out for having a `main`.
    pub programs: Vec<Arc<Object>>,
    /// Helper files that do not compile. That matters only if linking misses them.
    pub broken: Vec<(PathBuf, Failed)>,
}

impl Compiler<'_> {
    /// Compiles `sources.files`, and adds each helper that defines something they need. A spare
    /// copy of a file therefore causes no clash.
    ///
    /// `wanted` has the accepted names of each function that a test's driver calls. A driver has no
    /// use for `main`, so as a last resort it also takes what it needs from beside one, and a
    /// `static` function from any required file.
    pub fn select(
        &self,
        build: &Build,
        sources: &Sources,
        variant: Variant,
        wanted: &[Vec<&str>],
    ) -> Built<Selection> {
        let roots = self.roots(build, &sources.files)?;
        let checked;
        let as_built = match variant {
            Variant::Plain => sources,
            _ => {
                checked = self.select(build, sources, Variant::Plain, wanted)?.checkable(sources);
                &checked
            }
        };
        let objects = roots.iter().map(|path| self.compile(build, as_built, variant, path));
        let mut selection =
            Selection { objects: objects.collect::<Built<_>>()?, ..Selection::default() };
        // Plain objects tell what each helper defines, so only those that join are compiled again.
        let mut spare = Vec::new();
        for path in self.helper_candidates(build, sources, &roots) {
            match self.compile(build, sources, Variant::Plain, path) {
                Ok(object)
                    if object.defines("main")
                        && (wanted.is_empty() || !self.context.is_named(path)) =>
                {
                    selection.programs.push(object);
                }
                Ok(object) => spare.push(object),
                Err(failure) if failure.is_fault() => return Err(failure),
                Err(failure) => selection.broken.push((path.into(), failure)),
            }
        }
        spare.sort_by_key(|object| object.defines("main"));
        while let Some(index) = (spare.iter().position(|object| selection.needs(object, wanted)))
            .or_else(|| {
                spare.iter().position(|it| {
                    self.context.is_named(&it.path) && selection.lacks_one_of(it, wanted)
                })
            })
        {
            selection.add(self.compile(build, as_built, variant, &spare.remove(index).path)?);
        }
        selection.objects.extend(Replacements::of(build).and_then(|it| it.stubs.clone()));
        Ok(selection)
    }

    pub fn roots<'b>(&self, build: &'b Build, patterns: &[Pattern]) -> Built<Vec<&'b Path>> {
        build.lacks(|file| patterns.iter().any(|pattern| pattern.text() == file))?;
        let mut roots = indexmap::IndexSet::new();
        for pattern in patterns {
            let matching: Vec<&Path> =
                build.files.paths().filter(|path| pattern.matches(path)).collect();
            if matching.is_empty() {
                let found = build.files.paths().map(|path| path.to_string_lossy().into()).collect();
                return Err(Cause::NoMatchingFile { pattern: pattern.text().into(), found }.into());
            }
            roots.extend(matching);
        }
        Ok(roots.into_iter().collect())
    }

    /// The files that the lab names come first, then the shallowest and shortest-named.
    fn helper_candidates<'b>(
        &self,
        build: &'b Build,
        sources: &Sources,
        roots: &[&Path],
    ) -> Vec<&'b Path> {
        let is_helper =
            |path: &&Path| sources.helpers.iter().any(|p| p.matches(path)) && !roots.contains(path);
        let mut paths: Vec<&Path> = build.files.paths().filter(is_helper).collect();
        paths.sort_by_key(|path| {
            (!self.context.is_named(path), path.components().count(), path.as_os_str().len())
        });
        paths.truncate(MOST_HELPERS);
        paths
    }
}

impl Selection {
    pub fn defines(&self, name: &str) -> bool {
        self.objects.iter().any(|object| object.defines(name))
    }

    fn needs(&self, helper: &Object, wanted: &[Vec<&str>]) -> bool {
        let is_used = |name: &str| {
            wanted
                .iter()
                .any(|names| names.contains(&name) && !names.iter().any(|one| self.defines(one)))
                || self.objects.iter().any(|o| o.symbols.undefined.iter().any(|u| u == name))
        };
        // Under `-fcommon` a variable in a header counts as defined, though a helper gives its value.
        let is_taken = |name| self.objects.iter().any(|it| it.exclusive().any(|own| own == name));
        let initialises = helper.exclusive().any(|name| self.defines(name))
            && !helper.exclusive().any(is_taken)
            && helper.symbols.undefined.iter().all(|name| name.starts_with('_'));
        initialises || helper.globals().any(|name| is_used(name) && !self.defines(name))
    }

    /// Whether `helper` has a wanted function, even a `static` one, that no chosen object has.
    fn lacks_one_of(&self, helper: &Object, wanted: &[Vec<&str>]) -> bool {
        let has = |object: &Object, names: &[&str]| {
            object.symbols.defined.iter().any(|it| names.contains(&&*it.name))
        };
        wanted
            .iter()
            .any(|names| has(helper, names) && !self.objects.iter().any(|it| has(it, names)))
    }

    /// A file that `#include`s another C file takes its place.
    fn add(&mut self, helper: Arc<Object>) {
        self.objects.retain(|object| {
            let mut own = object.exclusive().filter(|name| !name.starts_with("__")).peekable();
            let is_repeated = |name| helper.exclusive().any(|other| other == name);
            own.peek().is_none() || object.defines("main") || !own.all(is_repeated)
        });
        self.objects.push(helper);
    }

    /// A sanitizer does not guard the variables that `-fcommon` lets files share, so the flag is
    /// taken back where no two files do.
    fn checkable(&self, sources: &Sources) -> Sources {
        let mut seen = BTreeSet::new();
        let mut variables = self.objects.iter().flat_map(|object| object.globals());
        let is_needed = !variables.all(|name| name == "main" || seen.insert(name));
        match sources.flags.iter().any(|flag| flag == "-fcommon") && !is_needed {
            true => sources.with_flags(&["-fno-common"]),
            false => sources.clone(),
        }
    }

    /// The first helper that does not compile and whose text holds one of `names`.
    pub fn broken_definer(
        &self,
        build: &Build,
        names: &BTreeSet<String>,
    ) -> Option<&(PathBuf, Failed)> {
        self.broken.iter().find(|(path, _)| {
            let text = String::from_utf8_lossy(build.files.get(path).unwrap_or_default());
            let words: BTreeSet<&str> =
                text.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
            !words.contains("main") && names.iter().any(|name| words.contains(&**name))
        })
    }
}
