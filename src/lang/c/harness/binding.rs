//! Finds each declared function among a student's objects, and lets a driver reach it.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::PathBuf;

use super::Library;
use super::driver::names;
use crate::build::command::take_product;
use crate::build::program::Sources;
use crate::build::{Build, Built, Variant};
use crate::lang::c::compile::select::Selection;
use crate::lang::c::compile::{OBJECT, Object};
use crate::lang::c::harness::Drivers;
use crate::lang::c::object::{Symbol, SymbolKind};
use crate::lang::c::signature::signatures;
use crate::results::Failed;
use crate::sandbox::InputFile;

pub(super) const FIRST_DEFINITION_WINS: &str = "-Wl,--allow-multiple-definition";

pub(super) struct Binding {
    pub selection: Selection,
    /// The code of each selected object, ready to link.
    pub objects: Vec<Vec<u8>>,
    /// For the linker.
    pub options: Vec<String>,
    /// What is declared, and defined nowhere.
    pub undefined: BTreeSet<String>,
    /// The rest, by their declared names.
    pub definitions: BTreeMap<String, Definition>,
}

/// Where a declared name is defined, and as what.
pub(super) struct Definition {
    pub file: PathBuf,
    /// It may go by one of its aliases.
    pub symbol: Symbol,
}

impl Drivers<'_> {
    pub(super) fn bind(
        &self,
        build: &Build,
        library: &Library,
        variant: Variant,
    ) -> Built<Binding> {
        let expected = || library.declarations.expected_names();
        let wanted: Vec<Vec<&str>> = expected().map(|it| names_of(library, it).collect()).collect();
        let absent = |selection: &Selection| -> BTreeSet<String> {
            let is_absent = |name: &&String| find(build, selection, library, name).is_none();
            expected().filter(is_absent).cloned().collect()
        };
        let mut selection = self.compiler().select(build, &library.sources, variant, &wanted)?;
        let (mut undefined, mut options) = (absent(&selection), Vec::new());
        // An optimiser fits a `static` function to the calls that it can see.
        let is_local = |name| find(build, &selection, library, name).is_some_and(|it| !it.1.global);
        let is_altered = library.sources.is_optimised() && expected().any(is_local);
        if (is_altered || undefined.iter().any(|name| may_be_inlined(build, library, name)))
            && let Ok(fuller) =
                self.compiler().select(build, &keeping_all(&library.sources), variant, &wanted)
            && absent(&fuller).len() < undefined.len() + usize::from(is_altered)
        {
            (undefined, selection) = (absent(&fuller), fuller);
            options.push(FIRST_DEFINITION_WINS.into());
        }
        if selection.objects.iter().any(|object| object.defines("main")) {
            options.push(FIRST_DEFINITION_WINS.into());
        }
        let mut edits: Vec<_> =
            selection.objects.iter().map(|it| renamings(it, &selection, library)).collect();
        for (index, object) in selection.objects.iter().enumerate() {
            // Each of two programs may have a helper of one name, and must keep its own.
            let earlier = &selection.objects[..index];
            let rivals = earlier.iter().filter(|it| it.defines("main") || object.defines("main"));
            let repeated = rivals.flat_map(|it| it.exclusive()).filter(|name| {
                *name != "main"
                    && !name.starts_with("__")
                    && object.exclusive().any(|own| own == *name)
            });
            edits[index].extend(
                repeated.map(|name| format!("--localize-symbol={}", symbol_of(name, library))),
            );
        }
        let mut definitions = BTreeMap::new();
        for name in expected() {
            let Some((index, found)) = find(build, &selection, library, name) else { continue };
            let file = selection.objects[index].path.clone();
            definitions.insert(name.clone(), Definition { file, symbol: found.clone() });
            let (called, defined) = (symbol_of(name, library), symbol_of(&found.name, library));
            // A function beside `main` may well be `static`.
            edits[index].extend((!found.global).then(|| format!("--globalize-symbol={defined}")));
            options.extend((called != defined).then(|| format!("-Wl,--defsym={called}={defined}")));
        }
        // What only a header declares may come from a `-l` flag, so the linker is left to miss it.
        undefined.retain(|name| {
            names::is_taken(name)
                || library.declarations.shallow.expected_names().any(|own| own == name)
        });
        let objects = selection.objects.iter().zip(edits);
        let objects = objects.map(|(object, edits)| self.edited(build, &object.code, edits));
        let objects = objects.collect::<Built<_>>()?;
        Ok(Binding { objects, selection, options, undefined, definitions })
    }

    /// The object after objcopy has made these edits.
    pub(super) fn edited(&self, build: &Build, code: &[u8], edits: Vec<String>) -> Built<Vec<u8>> {
        if edits.is_empty() {
            return Ok(code.into());
        }
        self.context.require_tools(&["objcopy".into()])?;
        let words = ["objcopy".into()].into_iter().chain(edits).chain([OBJECT.into()]);
        let argv: Vec<OsString> = words.map(Into::into).collect();
        let file = InputFile { name: OBJECT, content: code, mode: 0o644 };
        let mut outcome = self.compiler().run_compiler(build, &argv, &[file], &[OBJECT.into()])?;
        take_product(&mut outcome).ok_or_else(|| {
            let failure = Failed::from(self.context.build_failure(build, &outcome, ""));
            failure.into_fault_of("objcopy").into()
        })
    }
}

/// What the linker calls the student's `name`.
pub(super) fn symbol_of(name: &str, library: &Library) -> String {
    let is_moved = names::must_move(name, &library.declarations);
    if is_moved { names::moved_aside(name) } else { name.into() }
}

/// Options for objcopy that move the student's namesakes of the C library's functions aside.
fn renamings(object: &Object, selection: &Selection, library: &Library) -> Vec<String> {
    let is_expected = |name: &String| library.declarations.expected_names().any(|it| it == name);
    let own = object.symbols.defined.iter().filter(|it| it.global || is_expected(&it.name));
    let used = object.symbols.undefined.iter().filter(|name| selection.defines(name));
    let moved = own.map(|symbol| &symbol.name).chain(used);
    let moved = moved.filter(|name| names::must_move(name, &library.declarations));
    moved.map(|name| format!("--redefine-sym={name}={}", names::moved_aside(name))).collect()
}

pub(super) fn names_of<'l>(
    library: &'l Library,
    name: &'l String,
) -> impl Iterator<Item = &'l str> {
    let aliases = library.aliases.get(name).into_iter().flatten();
    [name].into_iter().chain(aliases).map(String::as_str)
}

/// The object that defines `name`, under that or another accepted name.
fn find<'s>(
    build: &Build,
    selection: &'s Selection,
    library: &Library,
    name: &String,
) -> Option<(usize, &'s Symbol)> {
    let is_function = library.declarations.functions.contains_key(name);
    let place = |name: &str, global: bool| {
        let fits = |it: &&Symbol| {
            it.name == name
                && it.global == global
                && (it.kind == SymbolKind::Function) == is_function
        };
        let mut objects = selection.objects.iter().enumerate();
        objects.find_map(|(index, it)| Some((index, it.symbols.defined.iter().find(fits)?)))
    };
    let anywhere = |name: &str| place(name, true).or_else(|| place(name, false));
    // If the function stands in a file that does not compile, one of another name is not meant.
    let is_broken = || selection.broken_definer(build, &[name.clone()].into()).is_some();
    anywhere(name).or_else(|| names_of(library, name).find_map(anywhere).filter(|_| !is_broken()))
}

/// Whether the student wrote the function in a way that lets a compiler leave it out.
fn may_be_inlined(build: &Build, library: &Library, name: &String) -> bool {
    let is_c = |path: &&std::path::Path| path.extension().is_some_and(|it| it == "c" || it == "h");
    let texts = build.files.paths().filter(is_c).filter_map(|path| build.files.get(path));
    let is_private = |text: &str| text.contains("static") || text.contains("inline");
    let texts = texts.map(String::from_utf8_lossy).filter(|text| is_private(text));
    texts.flat_map(|text| signatures(&text, true)).any(|defined| {
        names_of(library, name).any(|it| it == defined.name) && is_private(&defined.written)
    })
}

/// With flags that keep every function, be it `static`, `inline` or never called.
fn keeping_all(sources: &Sources) -> Sources {
    let keep = match sources.compiler.contains("clang") {
        true => "-femit-all-decls",
        false => "-fkeep-inline-functions",
    };
    sources.with_flags(&["-O0", "-fgnu89-inline", keep])
}
