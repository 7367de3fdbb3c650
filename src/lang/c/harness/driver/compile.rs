//! Compiles a driver, and traces a failure to what the instructor wrote.

use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use super::{FLAGS, Id, source};
use crate::base::memo::Memo;
use crate::base::tree::Tree;
use crate::build::command::take_product;
use crate::build::{Built, Variant};
use crate::lang::c::compile::OBJECT;
use crate::lang::c::harness::Drivers;
use crate::lang::c::harness::headers::{include_folders, values_of};
use crate::results::{Failed, Fault};
use crate::sandbox::Ending;

const SOURCE: &str = "labgrade-driver.c";

#[derive(Default)]
struct Compiled(Memo<(Id, Variant), Built<Arc<[u8]>>>);

impl Drivers<'_> {
    /// Compiled against the instructor's declarations alone, so once for the whole class.
    pub(in crate::lang::c) fn driver_object(&self, id: &Id, variant: Variant) -> Built<Arc<[u8]>> {
        self.context.caches.of::<Compiled>().0.get((id.clone(), variant), || {
            let library = &self.harness.libraries[&id.library];
            let declarations = self.exact_declarations(&id.library)?;
            let calls = self.harness.calls_in(id);
            // A test that has no code fails by itself, when it is run.
            let tests: Vec<_> =
                calls.iter().map(|call| (&**call, self.code_of(call).ok())).collect();
            let text = source::of_driver(library, &declarations.redefined, &tests);
            let flags = [variant.flags(), &["-c"]].concat();
            self.compile_tests(&id.library, &text, &flags, &declarations.redefined).map(Into::into)
        })
    }

    /// If `text` does not compile, the tests are compiled as they were written, so that the
    /// compiler's messages speak of nothing else.
    pub(super) fn compile_tests(
        &self,
        name: &str,
        text: &str,
        flags: &[&str],
        redefined: &[String],
    ) -> Built<Vec<u8>> {
        let library = &self.harness.libraries[name];
        self.context.require_tools(std::slice::from_ref(&library.sources.compiler))?;
        let (failure, is_refused) = match self.try_compiling(name, text, flags)? {
            Ok(product) => return Ok(product),
            Err(failed) => failed,
        };
        let what = format!("compiling the tests of the library `{name}`");
        if !is_refused {
            return Err(failure.into_fault_of(&what).into());
        }
        let calls = self.harness.calls_of(name);
        let tests = calls.iter().map(|call| (&**call, self.shapes_of(call)));
        let written = source::as_written(library, redefined, &tests.collect::<Vec<_>>());
        let Err((failure, _)) = self.try_compiling(name, &written, &["-c"])? else {
            let fault = self.unshowable(name, redefined);
            return Err(fault.unwrap_or_else(|| failure.into_fault_of(&what)).into());
        };
        let mut fault = failure.into_fault_of(&what);
        fault.notes.extend(library.declarations.included.missing.iter().map(|header| {
            format!(
                "`{header}` is not beside the file that includes it, nor in the provided files, \
                 the starter or the reference"
            )
        }));
        let widened = calls.iter().flat_map(|call| call.widened_lists());
        fault.notes.extend(widened.map(|list| {
            format!("`{list}` is a `long long *`, because its bounds reach beyond an `int`")
        }));
        Err(fault.into())
    }

    /// Finds the statement that is valid C, but whose value the driver cannot show.
    fn unshowable(&self, name: &str, redefined: &[String]) -> Option<Fault> {
        let library = &self.harness.libraries[name];
        let compiles = |text: &str| matches!(self.try_compiling(name, text, &["-c"]), Ok(Ok(_)));
        for call in &self.harness.calls_of(name) {
            let Ok(code) = self.code_of(call) else { continue };
            let with = |code| source::of_driver(library, redefined, &[(call, Some(code))]);
            if compiles(&with(code.clone())) {
                continue;
            }
            let count =
                (0..=code.len()).find(|count| !compiles(&with(code.showing_first(*count))))?;
            let statement = code.written(count.checked_sub(1)?);
            let cause =
                format!("test `{}`: the value of `{statement}` cannot be shown", call.test_name());
            let mut failure = Fault::new(cause);
            failure.notes.push(
                "keep it in a variable whose type is spelled out, or name the fields to compare"
                    .into(),
            );
            failure.stderr = Some(statement.as_bytes().into());
            return Some(failure);
        }
        None
    }

    /// The compiler's product; or its failure, and whether that is a refusal of the code.
    fn try_compiling(
        &self,
        library: &str,
        text: &str,
        flags: &[&str],
    ) -> Built<Result<Vec<u8>, (Failed, bool)>> {
        let mut files = Tree::default();
        files.insert(SOURCE, text.as_bytes());
        let build = self.context.bare_build(self.context.provided.under(&files));
        let sources = &self.harness.libraries[library].sources;
        let mut words = vec![sources.compiler.clone()];
        words.extend(values_of(&sources.flags, &["-D"]).iter().map(|it| format!("-D{it}")));
        words.extend(sources.flags.iter().filter(|flag| flag.starts_with("-m")).cloned());
        let installed = include_folders(&sources.flags).into_iter();
        words
            .extend(installed.filter(|it| Path::new(it).is_absolute()).map(|it| format!("-I{it}")));
        words.extend(
            FLAGS.iter().chain(flags).chain(&[SOURCE, "-o", OBJECT]).map(|it| it.to_string()),
        );
        let argv: Vec<OsString> = words.into_iter().map(Into::into).collect();
        let mut outcome = self.compiler().run_compiler(&build, &argv, &[], &[OBJECT.into()])?;
        Ok(take_product(&mut outcome).ok_or_else(|| {
            let is_refused = outcome.ending == Ending::Exited(1) && outcome.limit_hit.is_none();
            (self.context.build_failure(&build, &outcome, "").into(), is_refused)
        }))
    }
}
