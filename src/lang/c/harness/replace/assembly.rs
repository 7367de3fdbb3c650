//! Compiles a file to assembly, and starts each replaced function with a jump to the reference's.

use std::collections::BTreeMap;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

use super::Replacements;
use super::reference::entry_of;
use crate::base::digest;
use crate::base::memo::Memo;
use crate::build::command::take_product;
use crate::build::program::Sources;
use crate::build::variant::EXIT_HEADER;
use crate::build::{Build, Built, Variant};
use crate::lang::c::compile::{Compiler, OBJECT, Object, compile_argv};
use crate::lang::c::object;
use crate::lang::c::signature::signatures;
use crate::lang::harness::Version;
use crate::sandbox::{Ending, InputFile};

const ASSEMBLY: &str = "labgrade-assembly.s";
/// A function among the stubs that only crashes.
pub(super) const TRAP: &str = "labgrade_trap";
const CRASH: &str = if cfg!(target_arch = "aarch64") { "brk #0" } else { "ud2" };
pub(super) const JUMP: &str = if cfg!(target_arch = "aarch64") { "b" } else { "jmp" };

/// A caller must assume nothing about the function that it calls: not its result, its effects, the
/// registers that it leaves alone, nor the stack alignment that it needs. Recent gcc can promise
/// that at any level of optimisation, and other compilers only without. The first set that the
/// compiler accepts is used.
const OPAQUE_CALLS: [&str; 3] = [
    "-fno-inline -fno-inline-functions-called-once -fno-partial-inlining -fno-ipa-cp \
     -fno-ipa-cp-clone -fno-ipa-bit-cp -fno-ipa-vrp -fno-ipa-sra -fno-ipa-ra -fno-ipa-icf \
     -fno-ipa-pure-const -fno-ipa-modref -fno-ipa-reference -fno-ipa-stack-alignment",
    "-O0 -fno-ipa-stack-alignment",
    "-O0",
];
const ALWAYS: [&str; 4] = ["-w", "-fno-lto", "-fno-builtin", "-Dalways_inline=noinline"];

/// For each compiler, its set of [`OPAQUE_CALLS`].
#[derive(Default)]
struct Accepted(Memo<String, Built<&'static str>>);

/// The flags under which every call in the source is a call of that symbol in the code.
pub(super) fn flags(
    compiler: Compiler,
    build: &Build,
    sources: &Sources,
) -> Built<Vec<&'static str>> {
    let accepted =
        compiler.context.caches.of::<Accepted>().0.get(sources.compiler.clone(), || {
            for set in &OPAQUE_CALLS[..OPAQUE_CALLS.len() - 1] {
                let words =
                    [&*sources.compiler, "-Werror", "-E", "-x", "c", "/dev/null"].into_iter();
                let argv: Vec<OsString> =
                    words.chain(set.split_whitespace()).map(Into::into).collect();
                if compiler.run_compiler(build, &argv, &[], &[])?.ending == Ending::Exited(0) {
                    return Ok(set);
                }
            }
            Ok(OPAQUE_CALLS[OPAQUE_CALLS.len() - 1])
        })?;
    let mut flags: Vec<&str> = accepted.split_whitespace().chain(ALWAYS).collect();
    // An `inline` function that is no longer inlined needs a definition.
    if sources.is_optimised() {
        flags.push("-fgnu89-inline");
    }
    Ok(flags)
}

impl Replacements {
    /// `object`, or another made of the same file if that holds a replaced function.
    pub fn redirect(
        &self,
        compiler: Compiler,
        build: &Build,
        (sources, variant): (&Sources, Variant),
        object: Arc<Object>,
    ) -> Built<Arc<Object>> {
        let how = (&sources.compiler, &sources.flags, variant, object.path.as_os_str());
        self.redirected.get(digest::of(&how), || {
            let mut targets = self.targets_in(build, &object.path);
            // An optimiser may have inlined a function and left no symbol of it.
            if !sources.is_optimised() {
                targets.retain(|name, _| object.symbols.defined.iter().any(|it| it.name == *name));
            }
            if targets.is_empty() {
                return Ok(object.clone());
            }
            let plain = to_assembly(compiler, build, (sources, variant), &object.path)?;
            let redirected = with_jumps(&plain, &targets);
            match self.version {
                _ if redirected == plain => Ok(object.clone()),
                Version::Reference => assemble(compiler, build, sources, &object.path, &redirected),
                Version::Student => assemble(compiler, build, sources, &object.path, &plain),
            }
        })
    }

    /// From the student's name for each function to replace in this file, to its declared name.
    /// A file's own namesake of the tested function is other code, and stays. A copy that came in
    /// by `#include` is the same code.
    pub(super) fn targets_in(&self, build: &Build, path: &Path) -> BTreeMap<&str, &str> {
        let text = String::from_utf8_lossy(build.files.get(path).unwrap_or_default());
        let own = signatures(&text, true);
        let mut targets = BTreeMap::new();
        for (function, definition) in self.defined() {
            let name = definition.symbol.name.as_str();
            if definition.file == path || !own.iter().any(|it| it.name == name) {
                targets.insert(name, function.as_str());
            }
        }
        targets
    }
}

fn to_assembly(
    compiler: Compiler,
    build: &Build,
    (sources, variant): (&Sources, Variant),
    path: &Path,
) -> Built<Vec<u8>> {
    let (name, content) = EXIT_HEADER;
    let mut extra = [variant.flags(), &flags(compiler, build, sources)?, &["-S"]].concat();
    if variant == Variant::Sanitized {
        extra.extend(["-include", name]);
    }
    let argv = compile_argv(&build.files, sources, &extra, path);
    let header = InputFile { name, content, mode: 0o644 };
    let mut outcome = compiler.run_compiler(build, &argv, &[header], &[OBJECT.into()])?;
    take_product(&mut outcome)
        .ok_or_else(|| compiler.context.build_failure(build, &outcome, "").into())
}

fn with_jumps(assembly: &[u8], targets: &BTreeMap<&str, &str>) -> Vec<u8> {
    let mut result = Vec::with_capacity(assembly.len());
    for line in assembly.split_inclusive(|byte| *byte == b'\n') {
        result.extend(line);
        let label = line.iter().position(|byte| *byte == b':').map(|colon| &line[..colon]);
        let label = label.and_then(|label| str::from_utf8(label).ok());
        if let Some(function) = label.and_then(|label| targets.get(label)) {
            result.extend(format!("\t{JUMP} {}\n", entry_of(function)).bytes());
        }
    }
    result
}

/// An object that defines each name weakly, as a jump to the reference's function.
pub(super) fn stubs(
    compiler: Compiler,
    build: &Build,
    sources: &Sources,
    functions: &BTreeMap<&str, &str>,
) -> Built<Arc<Object>> {
    let mut text = format!("\t.text\n\t.globl {TRAP}\n{TRAP}:\n\t{CRASH}\n");
    for name in functions.keys() {
        text += &format!("\t.weak {name}\n\t.type {name}, %function\n{name}:\n");
    }
    text += "\t.section .note.GNU-stack,\"\",%progbits\n";
    let assembly = with_jumps(text.as_bytes(), functions);
    assemble(compiler, build, sources, ASSEMBLY.as_ref(), &assembly)
        .map_err(|failure| failure.into_fault_of("assembling").into())
}

fn assemble(
    compiler: Compiler,
    build: &Build,
    sources: &Sources,
    path: &Path,
    assembly: &[u8],
) -> Built<Arc<Object>> {
    let machine = sources.flags.iter().map(String::as_str).filter(|flag| flag.starts_with("-m"));
    let words = [&*sources.compiler, "-c", ASSEMBLY, "-o", OBJECT].into_iter().chain(machine);
    let argv: Vec<OsString> = words.map(Into::into).collect();
    let file = InputFile { name: ASSEMBLY, content: assembly, mode: 0o644 };
    let mut outcome = compiler.run_compiler(build, &argv, &[file], &[OBJECT.into()])?;
    let Some(code) = take_product(&mut outcome) else {
        return Err(compiler.context.build_failure(build, &outcome, "").into());
    };
    let symbols = object::symbols(&code).unwrap_or_default();
    Ok(Arc::new(Object { path: path.into(), code, symbols, messages: String::new() }))
}
