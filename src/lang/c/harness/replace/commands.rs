//! Replaces functions in programs that a command of the lab builds, such as `make`.
//!
//! Scripts take the place of the compilers. They add the reference to every link, and have the
//! compiler use an assembler script, which adds the jumps.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};

use super::Replacements;
use super::assembly::{self, JUMP};
use super::reference::entry_of;
use crate::base::tree::{File, Tree};
use crate::build::{Build, BuildContext, Built, Variant};
use crate::lang::c::compile::Compiler;
use crate::lang::harness::Version;

const COMPILER: &str = r#"#!/bin/sh
here=${0%/*}
for word; do
    case $word in -c|-S|-E|-M|-MM|-r|-shared) exec @COMPILER@ "$@" -B "$here/assembler/" @FLAGS@ ;; esac
done
exec @COMPILER@ "$@" -B "$here/assembler/" @FLAGS@ -x none "$here"/*.o @LINK@
"#;

/// The compiler names the source file in the assembly, which is the last argument or stdin.
const ASSEMBLER: &str = r#"#!/bin/sh
input=$(mktemp) || exit
trap 'rm -f "$input"' EXIT
from=-
for word; do
    shift
    case $word in *.s) from=$word ;; *) set -- "$@" "$word" ;; esac
done
cat "$from" > "$input"
case $(sed -n 's/^[[:space:]]*\.file[[:space:]]*"\(.*\)"$/\1/p' "$input" | head -n 1) in
@CASES@esac
@ASSEMBLER@ "$@" "$input"
"#;

/// The folder to put first on `PATH`, for a build that has [`Replacements`].
pub(super) fn wrappers(context: &BuildContext, build: &Build, variant: Variant) -> Built<PathBuf> {
    let replacements = &*Replacements::of(build).expect("they are installed with this function");
    let function = replacements.functions.first().expect("something is replaced");
    context.require_tools(&["as".into()])?;
    let assembler = context.sandbox.find_tool("as").unwrap_or_default();
    let own = replacements.definitions.values().filter(|it| it.symbol.global);
    let globals: BTreeSet<String> = own.map(|it| it.symbol.name.clone()).collect();
    let added = replacements.additions(context, variant, &globals)?;
    let mut files = Tree::default();
    let stubs = replacements.stubs.iter().map(|stubs| stubs.code.clone());
    for (number, code) in stubs.chain(added.objects).enumerate() {
        files.insert(format!("{number}.o"), code);
    }
    let script = ASSEMBLER.replace("@ASSEMBLER@", &quoted(&assembler));
    add_script(&mut files, "assembler/as", script.replace("@CASES@", &cases(replacements, build)));
    for name in ["cc", "gcc", "clang"] {
        let Some(mut real) = context.sandbox.find_tool(name) else { continue };
        if variant != Variant::Plain {
            real = context.wrappers(variant)?.join(name);
        }
        // The command may optimise where the library's flags do not.
        let mut sources = replacements.library_of(function).1.sources.with_flags(&["-O2"]);
        sources.compiler = name.into();
        let mut flags = assembly::flags(Compiler { context }, build, &sources)?;
        if name == "clang" {
            flags.push("-fno-integrated-as");
        }
        let script = COMPILER
            .replace("@FLAGS@", &shell_words::join(flags))
            .replace("@LINK@", &shell_words::join(&added.options))
            .replace("@COMPILER@", &quoted(&real));
        add_script(&mut files, name, script);
    }
    Ok(build.folder_of(&files)?)
}

/// For each C file, the branch of a `case` that adds its jumps.
fn cases(replacements: &Replacements, build: &Build) -> String {
    let mut cases = String::new();
    if replacements.version == Version::Student {
        return cases;
    }
    for path in build.files.paths().filter(|path| path.extension() == Some("c".as_ref())) {
        let mut command = vec!["sed".to_owned(), "-i".into()];
        for (name, function) in replacements.targets_in(build, path) {
            command.extend(["-e".into(), format!("/^{name}:/a {JUMP} {}", entry_of(function))]);
        }
        if let (Some(name), true) = (path.file_name(), command.len() > 2) {
            cases += &format!(
                "{}) {} \"$input\" ;;\n",
                quoted(name.as_ref()),
                shell_words::join(command)
            );
        }
    }
    cases
}

/// Always in quotes, so that it is no pattern and no keyword.
fn quoted(path: &Path) -> String {
    format!("'{}'", path.to_string_lossy().replace('\'', r"'\''"))
}

fn add_script(files: &mut Tree, name: &str, text: String) {
    files.0.insert(name.into(), File { content: text.into_bytes().into(), executable: true });
}
