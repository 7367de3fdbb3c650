//! One C function test, as the rest of labgrade sees it.

use std::sync::Arc;

use super::call::Call;
use super::headers::values_of;
use super::{CHarness, Drivers, Library, encode, mismatches, review, statements};
use crate::base::digest;
use crate::base::error::Result;
use crate::build::{Build, BuildContext, Built, Executable, Variant};
use crate::cases::Example;
use crate::cases::value::Vars;
use crate::lang::c::declarations::Type;
use crate::lang::c::script::Role;
use crate::lang::harness::Script;
use crate::results::Finding;

#[derive(Debug)]
pub(super) struct CScript {
    pub harness: Arc<CHarness>,
    pub call: Arc<Call>,
    pub number: usize,
}

impl CScript {
    fn drivers<'a>(&'a self, context: &'a BuildContext<'a>) -> Drivers<'a> {
        Drivers { context, harness: &self.harness }
    }

    fn own_library(&self) -> &Library {
        &self.harness.libraries[&self.call.library]
    }
}

impl Script for CScript {
    fn source(&self) -> &str {
        &self.call.script.source
    }

    fn library(&self) -> &str {
        &self.call.library
    }

    fn declarations(&self) -> &str {
        &self.own_library().declarations.source
    }

    fn library_digest(&self) -> String {
        let Library { sources, declarations, aliases } = self.own_library();
        digest::of(&(sources, &declarations.source, &declarations.included.text, aliases))
    }

    fn calls(&self, function: &str) -> bool {
        self.call.script.functions.contains(function)
    }

    fn has_value(&self) -> bool {
        let has_value = |role: &Role| matches!(role, Role::Shows(_, of) if *of != Type::Unknown);
        self.call.script.statements.iter().any(|statement| has_value(&statement.role))
    }

    fn precompile(&self, context: &BuildContext, variant: Variant) {
        self.drivers(context).compile_driver(&self.call, variant);
    }

    fn driver(
        &self,
        context: &BuildContext,
        build: &Build,
        variant: Variant,
    ) -> Built<Arc<Executable>> {
        self.drivers(context).driver(build, &self.call, variant)
    }

    fn number(&self) -> usize {
        self.number
    }

    fn encode(&self, context: &BuildContext, vars: &Vars) -> Result<Vec<u8>> {
        encode::variables(self.drivers(context), &self.call, vars)
    }

    fn with_values(&self, vars: &Vars) -> String {
        statements::statements(&self.call, vars)
    }

    fn mismatches(&self, context: &BuildContext, build: &Build) -> Vec<Finding> {
        mismatches::find(context, build, self.own_library(), &self.call)
    }

    fn review(&self, context: &BuildContext, examples: &[Example]) -> Vec<String> {
        let Ok(script) = self.drivers(context).typed_script(&self.call) else { return Vec::new() };
        [review::unseen_values(&script, examples), review::changed_values(&script, examples)]
            .concat()
    }

    fn depends_on_types(&self, context: &BuildContext) -> bool {
        self.own_library().declarations.included.has_unprovided
            || self.drivers(context).differs_from_shallow(&self.call)
    }

    fn types_digest(&self) -> String {
        let library = self.own_library();
        digest::of(&(
            &library.declarations.included.text,
            values_of(&library.sources.flags, &["-D"]),
        ))
    }

    fn follow_unmarked_record(&self, context: &BuildContext, cases: &[&Vars]) {
        // Without its compiler the test cannot run at all, which is reported where it is tried.
        let has_compiler =
            context.sandbox.find_tool(&self.own_library().sources.compiler).is_some();
        let cuts_a_number = || cases.iter().any(|vars| self.call.first_misfit(vars).is_some());
        if has_compiler && (self.depends_on_types(context) || cuts_a_number()) {
            self.drivers(context).keep_shallow(&self.call);
        }
    }

    fn is_shallow(&self, context: &BuildContext) -> bool {
        self.drivers(context).is_shallow(&self.call)
    }
}
