//! The reference as one object file, in which a student's code can reach only what is replaced.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Replacements, assembly};
use crate::base::error::Error;
use crate::base::memo::Memo;
use crate::build::command::take_product;
use crate::build::program::{Reference, Sources};
use crate::build::{Build, BuildContext, Built, Variant};
use crate::lang::c::compile::OBJECT;
use crate::lang::c::harness::binding::{FIRST_DEFINITION_WINS, symbol_of};
use crate::lang::c::harness::driver::names::moved_aside;
use crate::lang::c::harness::{Drivers, Library};
use crate::lang::c::{library, object};
use crate::lang::facts;
use crate::lang::harness::Version;
use crate::sandbox::{Folder, InputFile, Request};

const WHAT: &str = "preparing the reference for follow-through marks";
/// Every symbol is to be one that objcopy can make local, and only what is needed comes along.
const MERGE: [&str; 4] = [
    "-r",
    "-nostdlib",
    "-Wl,-d,--force-group-allocation,--gc-sections,--strip-debug",
    FIRST_DEFINITION_WINS,
];
/// Rust's standard library carries bitcode that is ten times the size of its code.
const TRIM: [&str; 3] =
    ["--remove-section=.llvmbc", "--remove-section=.llvmcmd", "--strip-unneeded"];

/// All that the reference has of a library.
struct Merged {
    code: Vec<u8>,
    /// From each declared name that it defines, to its symbol.
    symbols: BTreeMap<String, String>,
    /// The system's libraries that it needs.
    link: Vec<String>,
}

/// By the library's name. A reference with a `library` of its own has one for all, without a name.
#[derive(Default)]
struct Cache(Memo<(Option<String>, Variant), Built<Arc<Merged>>>);

/// What a link needs besides the student's objects.
#[derive(Default)]
pub(in crate::lang::c) struct Additions {
    pub objects: Vec<Vec<u8>>,
    pub options: Vec<String>,
}

/// The symbol under which the reference's version of a replaced function is linked.
pub(super) fn entry_of(function: &str) -> String {
    format!("labgrade_reference_{function}")
}

impl Replacements {
    pub fn for_link(
        &self,
        context: &BuildContext,
        variant: Variant,
        objects: &[&[u8]],
    ) -> Built<Additions> {
        let symbols =
            objects.iter().flat_map(|code| object::symbols(code).unwrap_or_default().defined);
        let globals = symbols.filter(|symbol| symbol.global).map(|symbol| symbol.name);
        self.additions(context, variant, &globals.collect())
    }

    /// `globals` are the symbols that the student's objects define.
    pub(super) fn additions(
        &self,
        context: &BuildContext,
        variant: Variant,
        globals: &BTreeSet<String>,
    ) -> Built<Additions> {
        let drivers = Drivers { context, harness: &self.harness };
        let build = context.reference()?;
        let archived = context.lab.reference.as_ref().filter(|it| it.library.is_some());
        let mut by_library: BTreeMap<Option<&String>, Vec<&String>> = BTreeMap::new();
        for function in &self.functions {
            let library = archived.is_none().then(|| self.library_of(function).0);
            by_library.entry(library).or_default().push(function);
        }
        let mut additions = Additions::default();
        additions.options.push(FIRST_DEFINITION_WINS.into());
        for (name, functions) in by_library {
            let (_, library) = self.library_of(functions[0]);
            let key = (name.cloned(), if archived.is_some() { Variant::Plain } else { variant });
            let merged = context.caches.of::<Cache>().0.get(key, || {
                let merged = match archived {
                    Some(reference) => from_archive(drivers, build, reference, &library.sources),
                    None => from_sources(drivers, build, library, variant),
                };
                merged.map(Arc::new).map_err(|failure| failure.into_fault_of(WHAT).into())
            })?;
            let edits = self.edits(&merged, &functions, globals)?;
            additions.objects.push(drivers.edited(build, &merged.code, edits)?);
            additions.options.extend(merged.link.iter().cloned());
        }
        Ok(additions)
    }

    /// Options for objcopy. The reference's uses of other declared names become the student's,
    /// and all else turns local.
    fn edits(
        &self,
        merged: &Merged,
        replaced: &[&String],
        globals: &BTreeSet<String>,
    ) -> Built<Vec<String>> {
        // Without any such option, every symbol would stay global.
        let mut edits = vec![format!("--keep-global-symbol={}", entry_of(""))];
        let mut expose = |symbol: &str, name: &str| {
            if symbol != name {
                edits.push(format!("--redefine-sym={symbol}={name}"));
            }
            edits.push(format!("--keep-global-symbol={name}"));
            edits.push(format!("--weaken-symbol={name}"));
        };
        for function in replaced.iter().filter(|_| self.version == Version::Reference) {
            let Some(symbol) = merged.symbols.get(*function) else {
                let cause = format!("the reference does not define `{function}`");
                return Err(Error::grader(cause).into());
            };
            expose(symbol, &entry_of(function));
        }
        for (name, symbol) in merged.symbols.iter().filter(|(name, _)| !replaced.contains(name)) {
            let Some(own) = self.definitions.get(name) else { continue };
            let spellings = [moved_aside(&own.symbol.name), own.symbol.name.clone()];
            if let Some(students) = spellings.iter().find(|it| globals.contains(*it)) {
                expose(symbol, students);
            }
        }
        Ok(edits)
    }
}

fn from_sources(
    drivers: Drivers,
    build: &Build,
    library: &Library,
    variant: Variant,
) -> Built<Merged> {
    let mut flags = assembly::flags(drivers.compiler(), build, &library.sources)?;
    flags.extend(["-ffunction-sections", "-fdata-sections"]);
    let library = Library {
        sources: library.sources.with_flags(&flags),
        declarations: library.declarations.clone(),
        aliases: library.aliases.clone(),
    };
    let binding = drivers.bind(build, &library, variant)?;
    let symbols = binding.definitions.into_iter();
    let symbols = symbols.map(|(name, it)| (name, symbol_of(&it.symbol.name, &library))).collect();
    let mut merged = merge(drivers, build, &library.sources, symbols, &binding.objects, &[])?;
    merged.link.extend(library.sources.link);
    Ok(merged)
}

fn from_archive(
    drivers: Drivers,
    build: &Build,
    reference: &Reference,
    sources: &Sources,
) -> Built<Merged> {
    let folder = drivers.context.reference_folder(build, reference)?;
    let archive = folder.join(reference.library.as_deref().unwrap_or_default());
    let declared =
        drivers.harness.libraries.values().flat_map(|it| it.declarations.expected_names());
    let symbol = |name: &String| reference.symbols.get(name).unwrap_or(name).clone();
    let symbols = declared.map(|name| (name.clone(), symbol(name))).collect();
    let mut merged = merge(drivers, build, sources, symbols, &[], &[archive])?;
    merged.link.extend(["-lpthread", "-ldl"].map(String::from));
    check_it_links(drivers, build, sources, &merged)?;
    Ok(merged)
}

fn merge(
    drivers: Drivers,
    build: &Build,
    sources: &Sources,
    mut symbols: BTreeMap<String, String>,
    objects: &[Vec<u8>],
    archives: &[PathBuf],
) -> Built<Merged> {
    let names: Vec<String> = (0..objects.len()).map(|n| format!("labgrade-{n}.o")).collect();
    let files =
        names.iter().zip(objects).map(|(name, content)| InputFile { name, content, mode: 0o644 });
    let mut argv: Vec<OsString> = vec![(&sources.compiler).into(), "-o".into(), OBJECT.into()];
    argv.extend(sources.flags.iter().filter(|flag| flag.starts_with("-m")).map(Into::into));
    argv.extend(MERGE.map(Into::into));
    argv.extend(symbols.values().map(|symbol| format!("-Wl,-u,{symbol}").into()));
    argv.extend(names.iter().map(Into::into).chain(archives.iter().map(Into::into)));
    let folder = build.source_folder()?;
    let request = drivers.context.build_request(&argv, Folder::Fresh(&folder));
    let (files, collect) = (files.collect::<Vec<_>>(), [OBJECT.to_owned()]);
    let request = Request { files: &files, collect: &collect, readable: archives, ..request };
    let mut outcome = drivers.context.sandbox.run(&request)?;
    let Some(code) = take_product(&mut outcome) else {
        return Err(drivers.context.build_failure(build, &outcome, "").into());
    };
    let kept = symbols.values().map(|symbol| format!("--keep-symbol={symbol}"));
    let code =
        drivers.edited(build, &code, TRIM.map(String::from).into_iter().chain(kept).collect())?;
    let found = object::symbols(&code).map_err(Error::grader)?;
    symbols.retain(|_, symbol| found.defined.iter().any(|it| it.name == *symbol));
    let uses_maths = found.undefined.iter().any(|it| library::part_has(facts::Library::Math, it));
    let link = if uses_maths { vec!["-lm".into()] } else { Vec::new() };
    Ok(Merged { code, symbols, link })
}

/// A library that was built elsewhere may not link here, which must not pass for a student's fault.
fn check_it_links(
    drivers: Drivers,
    build: &Build,
    sources: &Sources,
    merged: &Merged,
) -> Built<()> {
    const MAIN: &str = "labgrade-main.c";
    const LINKED: &str = "labgrade-linked";
    let files = [
        InputFile { name: MAIN, content: b"int main(void) { return 0; }\n", mode: 0o644 },
        InputFile { name: OBJECT, content: &merged.code, mode: 0o644 },
    ];
    let mut argv: Vec<OsString> =
        [&sources.compiler, "-o", LINKED, MAIN, OBJECT, FIRST_DEFINITION_WINS]
            .map(Into::into)
            .into();
    argv.extend(sources.flags.iter().chain(&merged.link).chain(&sources.link).map(Into::into));
    let mut outcome = drivers.compiler().run_compiler(build, &argv, &files, &[LINKED.into()])?;
    match take_product(&mut outcome) {
        Some(_) => Ok(()),
        None => Err(drivers.context.build_failure(build, &outcome, "").into()),
    }
}
