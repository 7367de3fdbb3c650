//! C: building `sources`, the function harness, facts for rules, and mutants.

mod authorship;
mod canonical;
mod causes;
mod changes;
mod compile;
mod declarations;
mod errors;
mod facts;
mod harness;
mod header;
mod library;
mod mutate;
mod object;
mod opaque;
mod operators;
mod outline;
mod preprocessed;
mod scalar;
mod script;
mod signature;
mod stub;
mod suppressions;
mod syntax;
mod token;
mod unit;
mod written;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::Language;
use super::causes::{Diagnosis, Inquiry};
use super::facts::{Change, Library, Unit};
use super::harness::{Harness, LibraryTable};
use super::mutant::{Measurements, Mutant};
use crate::base::keys::problem::{At, Checked};
use crate::base::tree::Tree;
use crate::build::diagnostics::Diagnostic;
use crate::build::failure::{BuildFailure, Explanation};
use crate::build::program::{CTable, Sources};
use crate::build::{Build, BuildContext, Built, Project, Variant};
use compile::Compiler;

pub(super) struct C;

impl Language for C {
    fn owns(&self, path: &Path) -> bool {
        path.extension().is_some_and(|ending| ending == "c" || ending == "h")
    }

    fn compile(
        &self,
        context: &BuildContext,
        build: &Build,
        sources: &Sources,
        variant: Variant,
    ) -> Built<(Vec<u8>, String)> {
        Compiler { context }.build_sources(build, sources, variant)
    }

    fn explain_error(&self, failure: &BuildFailure, error: &Diagnostic) -> Option<Explanation> {
        errors::explain(failure, error)
    }

    fn harness(
        &self,
        lab: &Project,
        tables: &[(&String, &At<LibraryTable>)],
        c: &CTable,
    ) -> Checked<Arc<dyn Harness>> {
        Ok(Arc::new(harness::CHarness::load(lab, tables, c)?))
    }

    fn names_in(&self, statements: &str) -> Vec<String> {
        let mut names = Vec::new();
        for name in script::free_names(statements) {
            // An array's length comes with the array.
            names.extend(name.strip_suffix("_len").map(String::from));
            names.push(name);
        }
        names
    }

    fn doing_nothing(&self, source: &str, declared: &[&str]) -> String {
        stub::doing_nothing(source, declared)
    }

    fn units(&self, context: &BuildContext, build: &Build, own_files: &Tree) -> Built<Vec<Unit>> {
        let compiled = Compiler { context }.units(build)?;
        Ok(compiled.into_par_iter().map(|file| file.into_unit(own_files)).collect())
    }

    fn build_messages(&self, context: &BuildContext, build: &Build) -> Built<String> {
        Compiler { context }.build_messages(build)
    }

    fn find_causes(&self, inquiry: &Inquiry) -> Diagnosis {
        causes::find(inquiry)
    }

    fn may_hide_from_checks(&self, source: &[u8]) -> bool {
        const SIGNS: [&str; 6] = ["sanitiz", "san_", "valgrind", "address_safety", "##", "??="];
        let text = String::from_utf8_lossy(source).to_lowercase().replace("\\\n", "");
        SIGNS.iter().any(|sign| text.contains(sign))
    }

    fn library_has(&self, part: Library, function: &str) -> bool {
        library::part_has(part, function)
    }

    fn misspelt_function(&self, name: &str) -> Option<&'static str> {
        library::misspelt(name)
    }

    fn function_names(&self, source: &[u8]) -> Option<Vec<String>> {
        Some(outline::function_texts(source)?.into_iter().map(|function| function.name).collect())
    }

    fn first_change(
        &self,
        name: &str,
        before: &[u8],
        after: &[u8],
        all: &[&[u8]],
    ) -> Option<Change> {
        changes::first(name, before, after, all)
    }

    fn with_probes(&self, source: &[u8], file: usize) -> Vec<u8> {
        mutate::with_probes(source, file)
    }

    fn mutants(&self, source: &[u8], file: usize, measurements: &Measurements) -> Vec<Mutant> {
        mutate::mutants(source, file, measurements)
    }

    fn possible_fixes(&self, source: &[u8], most: usize) -> Vec<Mutant> {
        mutate::possible_fixes(source, most)
    }

    fn combine(&self, source: &[u8], parts: &[&Mutant]) -> Option<Mutant> {
        mutate::together(source, parts)
    }

    fn optimised_code(
        &self,
        context: &BuildContext,
        build: &Build,
        is_wanted: &dyn Fn(&Path) -> bool,
    ) -> Built<Vec<(PathBuf, Option<String>)>> {
        let compiled = Compiler { context }.units_among(build, &["-O2", "-w"], is_wanted)?;
        let digest = |object: Option<Vec<u8>>| object::code_digest(&object?);
        Ok(compiled.into_iter().map(|file| (file.path, digest(file.object))).collect())
    }

    fn code_digest(&self, program: &[u8]) -> Option<String> {
        object::code_digest(program)
    }
}

/// The syntax tree of `source`. What is not valid C becomes error nodes.
fn parse(source: &[u8]) -> tree_sitter::Tree {
    let mut parser = tree_sitter::Parser::new();
    parser.set_language(&tree_sitter_c::LANGUAGE.into()).expect("the grammar fits the library");
    parser.parse(source, None).expect("nothing cancels a parse")
}

/// For tests of rules, which run a real compiler themselves.
#[cfg(test)]
pub(crate) mod testing {
    use super::compile::units::Compiled;
    pub(crate) use super::compile::units::UNIT_FLAGS;
    use super::{PathBuf, Tree, Unit};

    pub(crate) fn unit(
        files: &Tree,
        path: PathBuf,
        preprocessed: Option<Vec<u8>>,
        object: Option<Vec<u8>>,
    ) -> Unit {
        Compiled { path, preprocessed, object }.into_unit(files)
    }
}
