//! What labgrade knows of programming languages. Each is a folder here and an entry of
//! [`LANGUAGES`]; the rest of labgrade sees only the traits and the plain data beside them.

mod c;
pub(crate) mod causes;
pub(crate) mod facts;
pub(crate) mod harness;
pub(crate) mod mutant;
pub(crate) mod named;
pub(crate) mod operators;
mod trace;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use indexmap::IndexMap;

use crate::base::keys::problem::{At, Checked};
use crate::base::tree::Tree;
use crate::build::diagnostics::Diagnostic;
use crate::build::failure::{BuildFailure, Explanation};
use crate::build::program::{CTable, Sources};
use crate::build::{Build, BuildContext, Built, Project, Variant};
#[cfg(test)]
pub(crate) use c::testing;
use causes::{Diagnosis, Inquiry};
use facts::{Change, Library, Unit};
use harness::{Harness, LibraryTable};
use mutant::{Measurements, Mutant};

/// The first also takes `sources` whose names show no language.
pub(crate) const LANGUAGES: [&dyn Language; 1] = [&c::C];

/// No method has a default, so a language that forgets one does not compile.
pub(crate) trait Language: Sync {
    /// Whether the file's name shows it to be in this language.
    fn owns(&self, path: &Path) -> bool;

    /// The program made of `sources`, and what the compiler said.
    fn compile(
        &self,
        context: &BuildContext,
        build: &Build,
        sources: &Sources,
        variant: Variant,
    ) -> Built<(Vec<u8>, String)>;

    /// An error of a failed build in a beginner's words, if it is this language's and is known.
    fn explain_error(&self, failure: &BuildFailure, error: &Diagnostic) -> Option<Explanation>;

    /// Reads and checks the lab's libraries in this language. There may be none.
    fn harness(
        &self,
        lab: &Project,
        tables: &[(&String, &At<LibraryTable>)],
        c: &CTable,
    ) -> Checked<Arc<dyn Harness>>;

    /// The names in a function test's statements that may be variables of the spec.
    fn names_in(&self, statements: &str) -> Vec<String>;

    /// A file that defines the functions of `source` and those `declared`, and does nothing.
    fn doing_nothing(&self, source: &str, declared: &[&str]) -> String;

    /// The facts of each of the student's files that is part of a program or library.
    fn units(&self, context: &BuildContext, build: &Build, own_files: &Tree) -> Built<Vec<Unit>>;

    /// What the compiler says of every program and library, or the first failure to build one.
    fn build_messages(&self, context: &BuildContext, build: &Build) -> Built<String>;

    /// Why a case failed, as far as running it again shows. It may find nothing.
    fn find_causes(&self, inquiry: &Inquiry) -> Diagnosis;

    /// A quick test that spares most submissions the cost of [`Self::units`] in a memory check.
    fn may_hide_from_checks(&self, source: &[u8]) -> bool;

    fn library_has(&self, part: Library, function: &str) -> bool;

    /// The standard function that `name` is a slip for, if it is one.
    fn misspelt_function(&self, name: &str) -> Option<&'static str>;

    /// The functions that a file defines. `None` if nobody can say where they end.
    fn function_names(&self, source: &[u8]) -> Option<Vec<String>>;

    /// How the function `name` differs between two versions of a file. `all` are the lab's and the
    /// student's files in this language.
    fn first_change(
        &self,
        name: &str,
        before: &[u8],
        after: &[u8],
        all: &[&[u8]],
    ) -> Option<Change>;

    /// `source` with code that prints the values which its mutants need. `file` tells it from the
    /// solution's other files.
    fn with_probes(&self, source: &[u8], file: usize) -> Vec<u8>;

    /// The mutants of `source`, from top to bottom.
    fn mutants(&self, source: &[u8], file: usize, measurements: &Measurements) -> Vec<Mutant>;

    /// Up to `most` mutants of a wrong `source` that may each undo a slip.
    fn possible_fixes(&self, source: &[u8], most: usize) -> Vec<Mutant>;

    /// One mutant with the changes of all `parts`. `None` for fewer than two.
    fn combine(&self, source: &[u8], parts: &[&Mutant]) -> Option<Mutant>;

    /// For each wanted file that the lab builds, a digest that equivalent mutants are likely to share.
    fn optimised_code(
        &self,
        context: &BuildContext,
        build: &Build,
        is_wanted: &dyn Fn(&Path) -> bool,
    ) -> Built<Vec<(PathBuf, Option<String>)>>;

    /// A digest of what a built program does. `None` if it is not this language's.
    fn code_digest(&self, program: &[u8]) -> Option<String>;
}

pub(crate) fn of_file(path: &Path) -> Option<&'static dyn Language> {
    LANGUAGES.into_iter().find(|language| language.owns(path))
}

/// The position in [`LANGUAGES`] of the language of a `sources` whose first name is `name`.
fn position_for(name: &str) -> usize {
    LANGUAGES.iter().position(|language| language.owns(name.as_ref())).unwrap_or(0)
}

pub(crate) fn compile_sources(
    context: &BuildContext,
    build: &Build,
    sources: &Sources,
    variant: Variant,
) -> Built<(Vec<u8>, String)> {
    LANGUAGES[position_for(sources.files[0].text())].compile(context, build, sources, variant)
}

pub(crate) fn explain_error(failure: &BuildFailure, error: &Diagnostic) -> Option<Explanation> {
    LANGUAGES.iter().find_map(|language| language.explain_error(failure, error))
}

/// One harness for each language, with the libraries that are written in it.
pub(crate) fn harnesses(
    lab: &Project,
    tables: &IndexMap<String, At<LibraryTable>>,
    c: &CTable,
) -> Checked<Vec<Arc<dyn Harness>>> {
    let mut harnesses = Vec::new();
    for (position, language) in LANGUAGES.iter().enumerate() {
        let is_own = |table: &LibraryTable| {
            table.sources.first().map_or(0, |name| position_for(name)) == position
        };
        let own: Vec<_> = tables.iter().filter(|(_, table)| is_own(table)).collect();
        harnesses.push(language.harness(lab, &own, c)?);
    }
    Ok(harnesses)
}
