//! Links a function test's driver with the student's objects, or with the reference's library.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::binding::{Binding, symbol_of};
use super::call::Call;
use super::{Library, driver};
use crate::base::memo::Memo;
use crate::build::command::{messages_of, take_product};
use crate::build::program::{Recipe, Reference};
use crate::build::{Build, Built, Executable, Variant};
use crate::lang::c::compile::link::undefined_in;
use crate::lang::c::compile::select::Selection;
use crate::lang::c::harness::Drivers;
use crate::results::{BuildError, Cause};

const DRIVER: &str = "labgrade-driver";
/// The C runtime starts the driver, and the student's own `main` is left uncalled. Binding all
/// symbols at the start spares each forked case from doing it.
const LINK_OPTIONS: [&str; 2] = ["-Wl,--wrap=main", "-Wl,-z,now"];

#[derive(Default)]
struct Linked(Memo<(driver::Id, Variant), Built<Arc<Executable>>>);

impl Drivers<'_> {
    /// The driver that runs `call`. It fails if a function that `call` names is not defined.
    pub fn driver(&self, build: &Build, call: &Call, variant: Variant) -> Built<Arc<Executable>> {
        let id = call.driver_id();
        if !self.is_shallow(call) {
            self.typed_script(call)?;
        }
        let linked = self.linked_driver(build, &id, variant)?;
        let absent: Vec<&String> =
            call.script.functions.iter().filter(|f| linked.undefined.contains(f)).collect();
        if absent.is_empty() {
            return Ok(linked);
        }
        if !build.is_reference {
            let sources = &self.harness.libraries[&call.library].sources;
            let names = absent.iter().copied().cloned().collect();
            self.check_none_is_broken(
                build,
                &self.compiler().select(build, sources, variant, &[])?,
                &names,
            )?;
        }
        Err(Cause::Build(BuildError::NotDefined(absent.into_iter().cloned().collect())).into())
    }

    /// Any failure is kept for whoever needs the driver.
    pub fn compile_driver(&self, call: &Call, variant: Variant) {
        let _ = self.driver_object(&call.driver_id(), variant);
    }

    fn linked_driver(
        &self,
        build: &Build,
        id: &driver::Id,
        variant: Variant,
    ) -> Built<Arc<Executable>> {
        build.caches.of::<Linked>().0.get((id.clone(), variant), || {
            let library = &self.harness.libraries[&id.library];
            self.context.require_tools(std::slice::from_ref(&library.sources.compiler))?;
            let own = self
                .context
                .lab
                .reference
                .as_ref()
                .filter(|own| build.is_reference && own.library.is_some());
            let linked = match own {
                Some(reference) => self.link_reference(
                    build,
                    reference,
                    library,
                    &self.driver_object(id, variant)?,
                ),
                None => self.link_student(build, id, variant),
            };
            let (executable, undefined) = linked.map_err(|failure| {
                let recipe = Recipe::Sources(library.sources.clone());
                let rebuild = |build: &Build, variant| self.linked_driver(build, id, variant);
                self.context.blame(failure, (build, &recipe, variant), rebuild)
            })?;
            let folder = build.folder_with(DRIVER, executable)?;
            Ok(Arc::new(Executable { undefined, ..Executable::native(folder, DRIVER) }))
        })
    }

    fn link_reference(
        &self,
        build: &Build,
        reference: &Reference,
        library: &Library,
        driver: &[u8],
    ) -> Built<(Vec<u8>, Vec<String>)> {
        let archive = self
            .context
            .reference_folder(build, reference)?
            .join(reference.library.as_deref().unwrap_or_default());
        let mut options: Vec<String> = LINK_OPTIONS.map(String::from).into();
        for name in library.declarations.expected_names() {
            let (called, symbol) =
                (symbol_of(name, library), reference.symbols.get(name).unwrap_or(name));
            options.extend(
                (called != *symbol).then(|| format!("-Wl,-u,{symbol},--defsym={called}={symbol}")),
            );
        }
        // What Rust's standard library needs, and no more of it than is used.
        options.extend(
            ["-Wl,--gc-sections,--strip-debug", "-lpthread", "-ldl", "-lm"].map(String::from),
        );
        let archives = if archive.is_file() { vec![archive] } else { Vec::new() };
        let mut outcome = self.compiler().link(
            build,
            &library.sources,
            Variant::Plain,
            &[driver],
            &options,
            &archives,
        )?;
        match take_product(&mut outcome) {
            Some(executable) => Ok((executable, Vec::new())),
            None if archives.is_empty() => Err(Cause::Build(BuildError::NoLibrary).into()),
            None => Err(self.context.build_failure(build, &outcome, "").into()),
        }
    }

    /// The executable, and the functions that were replaced by a stub for lack of a definition.
    fn link_student(
        &self,
        build: &Build,
        id: &driver::Id,
        variant: Variant,
    ) -> Built<(Vec<u8>, Vec<String>)> {
        let library = &self.harness.libraries[&id.library];
        let Binding { selection, objects, mut options, mut undefined, .. } =
            self.bind(build, library, variant)?;
        let driver = self.driver_object(id, variant)?;
        options.extend(LINK_OPTIONS.map(String::from));
        let codes: Vec<&[u8]> = objects.iter().map(|code| &code[..]).chain([&*driver]).collect();
        loop {
            let stubs = undefined
                .iter()
                .map(|name| format!("-Wl,--defsym={}={}", symbol_of(name, library), driver::STUB));
            let options: Vec<String> = options.iter().cloned().chain(stubs).collect();
            let mut outcome =
                self.compiler().link(build, &library.sources, variant, &codes, &options, &[])?;
            if let Some(executable) = take_product(&mut outcome) {
                return Ok((executable, undefined.into_iter().collect()));
            }
            let more = undefined_in(&messages_of(&outcome));
            if more.is_subset(&undefined) || undefined.len() > 200 {
                return Err(self.compiler().link_failure(
                    build,
                    &library.sources,
                    &selection,
                    outcome,
                ));
            }
            undefined.extend(more);
        }
    }

    /// A function is better reported by the compiler's error in its file than as undefined.
    fn check_none_is_broken(
        &self,
        build: &Build,
        selection: &Selection,
        undefined: &BTreeSet<String>,
    ) -> Built<()> {
        match selection.broken_definer(build, undefined) {
            Some((path, failure)) if self.context.is_named(path) => Err(failure.clone()),
            _ => Ok(()),
        }
    }
}
