//! What a language supplies for function tests. `docs/harness.md` has the protocol of its drivers.

use std::fmt::Debug;
use std::sync::Arc;

use indexmap::IndexMap;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::base::error::Result;
use crate::base::keys::problem::{At, Checked};
use crate::base::keys::shorthand::{Either, OneOrMany};
use crate::build::program::{CTable, Patterns, Sources};
use crate::build::{Build, BuildContext, Built, Executable, Variant};
use crate::cases::Example;
use crate::cases::value::Vars;
use crate::cases::var::Var;
use crate::results::Finding;

/// C files whose functions are called by tests.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct LibraryTable {
    /// C files, by name or pattern. One of them may have a `main`.
    pub sources: Patterns,
    /// C declarations of the functions and their types, or a header that holds them.
    pub declare: At<Either<String, HeaderTable>>,
    /// Other names that a function may have.
    #[serde(default)]
    pub aliases: IndexMap<String, At<OneOrMany<String>>>,
    /// Overrides `[c]` for these sources.
    #[serde(default)]
    pub c: CTable,
}

/// A header of the lab.
#[derive(Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct HeaderTable {
    /// Its path, relative to the lab's folder.
    pub file: String,
}

/// What a function test says of its statements.
pub(crate) struct ScriptKeys<'a> {
    pub item: &'a str,
    pub test: &'a str,
    /// A hidden test must not share a driver with public ones, or their code could read it.
    pub is_hidden: bool,
    pub statements: &'a At<String>,
    pub library: Option<&'a At<String>>,
    pub vars: &'a IndexMap<String, Var>,
}

/// A type whose layout each solution chooses for itself, so that one solution's functions cannot
/// take it from another's.
pub(crate) struct OpaqueType {
    pub name: String,
    /// The declared functions that take or return it.
    pub users: Vec<String>,
    /// Those of them that can hand out a new one.
    pub makers: Vec<String>,
}

/// Whose version of some functions a build is to use.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Version {
    Reference,
    /// The student's, but built in the way that [`Self::Reference`] needs. It is the control that
    /// shows whether that way of building is itself enough to make a test pass.
    Student,
}

/// All the libraries that a lab has in one language.
pub(crate) trait Harness: Debug + Send + Sync {
    /// Each one's name and files.
    fn libraries(&self) -> Vec<(&str, &Sources)>;

    /// The functions and variables that students are to define.
    fn declared_names(&self) -> Vec<&str>;

    /// The functions among them.
    fn functions(&self) -> Vec<&str>;

    fn opaque_types(&self) -> Vec<OpaqueType>;

    /// Prepares `copy`, a new build of the files of `original`, so that every call of `functions`
    /// in its drivers and programs reaches that version. The student's may be wrong, absent, or in
    /// a file that does not compile. All other functions stay the student's, also for the
    /// reference's callers, and the student's code must have no way to call the reference's.
    fn replace(
        self: Arc<Self>,
        context: &BuildContext,
        original: &Build,
        copy: &mut Build,
        functions: &[&str],
        version: Version,
    ) -> Built<()>;

    /// Reads and checks one test's statements.
    fn script(self: Arc<Self>, keys: ScriptKeys) -> Checked<Arc<dyn Script>>;

    /// What `record` should tell the instructor about the libraries.
    fn warnings(&self) -> Vec<String>;

    /// A `declare` that needs no private file, for a bundle. `None` if the library's own will do.
    fn standalone_declarations(&self, library: &str) -> Option<String>;
}

/// The statements of one function test.
pub(crate) trait Script: Debug + Send + Sync {
    /// As the spec has them.
    fn source(&self) -> &str;

    /// The name of the library that it calls.
    fn library(&self) -> &str;

    /// That library's `declare`.
    fn declarations(&self) -> &str;

    /// Changes whenever a setting of that library does.
    fn library_digest(&self) -> String;

    fn calls(&self, function: &str) -> bool;

    /// Whether any statement yields a value to judge.
    fn has_value(&self) -> bool;

    /// Does the part of [`Self::driver`] that needs no submission, so that it can run beside the rest.
    fn precompile(&self, context: &BuildContext, variant: Variant);

    /// The program that runs its cases on the code in `build`.
    fn driver(
        &self,
        context: &BuildContext,
        build: &Build,
        variant: Variant,
    ) -> Built<Arc<Executable>>;

    /// The number by which that driver knows it.
    fn number(&self) -> usize;

    /// A case's variables, as that driver reads them.
    fn encode(&self, context: &BuildContext, vars: &Vars) -> Result<Vec<u8>>;

    /// The statements with a case's values filled in, for a student to read.
    fn with_values(&self, vars: &Vars) -> String;

    /// The student's definitions that differ from what the lab declares, and may explain a failure.
    fn mismatches(&self, context: &BuildContext, build: &Build) -> Vec<Finding>;

    /// Warnings about values that its newly recorded `examples` do not really judge.
    fn review(&self, context: &BuildContext, examples: &[Example]) -> Vec<String>;

    /// Whether its record depends on types that `declare` alone does not give.
    fn depends_on_types(&self, context: &BuildContext) -> bool;

    /// Changes whenever those types may have.
    fn types_digest(&self) -> String;

    /// Its record has no such digest. If it should have one, the test runs as it was recorded.
    fn follow_unmarked_record(&self, context: &BuildContext, cases: &[&Vars]);

    /// Whether it runs so, and can therefore miss a wrong value.
    fn is_shallow(&self, context: &BuildContext) -> bool;
}
