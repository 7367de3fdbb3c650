//! Compiles one C file to an object, once for a submission, or once for the class if it is common.

pub(super) mod link;
pub(super) mod select;
pub(super) mod units;

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::harness::replace::Replacements;
use super::object::{self, Symbols};
use crate::base::digest;
use crate::base::memo::Memo;
use crate::base::tree::Tree;
use crate::build::command::{messages_of, take_product};
use crate::build::program::Sources;
use crate::build::variant::EXIT_HEADER;
use crate::build::{Build, BuildContext, Built, Variant};
use crate::results::{BuildError, Cause};
use crate::sandbox::{Ending, Folder, InputFile, Outcome, Request};

pub(in crate::lang::c) const OBJECT: &str = "labgrade-object.o";
/// Of those that hold headers.
const MOST_FOLDERS: usize = 64;

#[derive(Debug)]
pub(in crate::lang::c) struct Object {
    pub path: PathBuf,
    pub code: Vec<u8>,
    pub symbols: Symbols,
    pub messages: String,
}

impl Object {
    pub fn defines(&self, name: &str) -> bool {
        self.globals().any(|global| global == name)
    }

    pub fn globals(&self) -> impl Iterator<Item = &str> {
        self.symbols.defined.iter().filter(|symbol| symbol.global).map(|symbol| &*symbol.name)
    }

    /// The globals that no other file may define.
    pub fn exclusive(&self) -> impl Iterator<Item = &str> {
        let defined = self.symbols.defined.iter();
        defined.filter(|symbol| symbol.global && !symbol.tentative).map(|symbol| &*symbol.name)
    }
}

/// Compiles and links C in the sandbox.
#[derive(Clone, Copy)]
pub(super) struct Compiler<'a> {
    pub context: &'a BuildContext<'a>,
}

/// By a digest of how each was compiled.
#[derive(Default)]
struct Objects(Memo<String, Built<Arc<Object>>>);

/// Lets `copy`, which has the same files as `original`, use the same objects.
pub(super) fn share_objects(original: &Build, copy: &Build) {
    copy.caches.share::<Objects>(&original.caches);
}

impl Compiler<'_> {
    pub fn compile(
        &self,
        build: &Build,
        sources: &Sources,
        variant: Variant,
        path: &Path,
    ) -> Built<Arc<Object>> {
        let object = self.compile_as_written(build, sources, variant, path)?;
        match Replacements::of(build) {
            Some(replacements) => replacements.redirect(*self, build, (sources, variant), object),
            None => Ok(object),
        }
    }

    fn compile_as_written(
        &self,
        build: &Build,
        sources: &Sources,
        variant: Variant,
        path: &Path,
    ) -> Built<Arc<Object>> {
        let compile = || {
            let (name, content) = EXIT_HEADER;
            let header =
                (variant == Variant::Sanitized).then_some(InputFile { name, content, mode: 0o644 });
            let mut flags = variant.flags().to_vec();
            flags.extend(header.iter().flat_map(|header| ["-include", header.name]));
            let argv = compile_argv(&build.files, sources, &flags, path);
            let files: Vec<_> = header.into_iter().chain(overlay(build, variant)).collect();
            let mut outcome = self.run_compiler(build, &argv, &files, &[OBJECT.into()])?;
            let Some(code) = take_product(&mut outcome) else {
                let shown = argv[..argv.len() - 2].iter().map(|word| word.to_string_lossy());
                let mut failure =
                    self.context.build_failure(build, &outcome, &shell_words::join(shown));
                if matches!(outcome.ending, Ending::Exited(_)) && outcome.limit_hit.is_none() {
                    failure.cause = Cause::Build(BuildError::NotCompiling(path.into()));
                    build.lacks(|file| {
                        file.ends_with(".h") && messages_of(&outcome).contains(file)
                    })?;
                }
                return Err(failure.into());
            };
            let symbols = object::symbols(&code).unwrap_or_default();
            Ok(Arc::new(Object {
                path: path.into(),
                symbols,
                code,
                messages: messages_of(&outcome),
            }))
        };
        let how = (&sources.compiler, &sources.flags, variant, path.as_os_str());
        build.caches.of::<Objects>().0.get(digest::of(&how), || {
            let is_own = build.overlay(variant).is_some_and(|files| files.get(path).is_some());
            match self.shared_inputs(build, path).filter(|_| !is_own) {
                Some(inputs) => self
                    .context
                    .caches
                    .of::<Objects>()
                    .0
                    .get(digest::of(&(how, inputs.digest())), compile),
                None => compile(),
            }
        })
    }

    /// `path` and every file that it could include, if all of them are common to all submissions.
    fn shared_inputs(&self, build: &Build, path: &Path) -> Option<Tree> {
        let mut inputs = Tree::default();
        let mut pending = vec![path];
        while let Some(path) = pending.pop() {
            let content = build
                .files
                .get(path)
                .filter(|own| Some(*own) == self.context.common_files.get(path))?;
            if inputs.get(path).is_none() {
                inputs.insert(path, content);
                let text = String::from_utf8_lossy(content);
                let includes: Vec<&str> =
                    text.lines().filter(|line| line.contains("include")).collect();
                let is_included = |other: &&Path| {
                    let name = other.file_name().unwrap_or_default().to_string_lossy();
                    includes.iter().any(|line| line.contains(&*name))
                };
                pending.extend(build.files.paths().filter(is_included));
            }
        }
        Some(inputs)
    }

    pub fn run_compiler(
        &self,
        build: &Build,
        argv: &[OsString],
        files: &[InputFile],
        collect: &[String],
    ) -> Built<Outcome> {
        let folder = build.source_folder()?;
        let request = self.context.build_request(argv, Folder::Fresh(&folder));
        Ok(self.context.sandbox.run(&Request { files, collect, ..request })?)
    }
}

/// [`Build::overlay`], for placing in a command's folder.
fn overlay(build: &Build, variant: Variant) -> impl Iterator<Item = InputFile<'_>> {
    let files = build.overlay(variant).into_iter().flat_map(|files| &files.0);
    files.filter_map(|(path, file)| {
        Some(InputFile { name: path.to_str()?, content: &file.content, mode: 0o644 })
    })
}

/// Headers are found in whichever folder they lie, but never in place of the system's.
pub fn compile_argv(files: &Tree, sources: &Sources, extra: &[&str], path: &Path) -> Vec<OsString> {
    let headers = files.paths().filter(|file| file.extension().is_some_and(|ending| ending == "h"));
    let mut folders: Vec<&Path> = headers.filter_map(Path::parent).collect();
    folders.sort_by_key(|folder| (folder.components().count(), *folder));
    folders.dedup();
    let mut argv: Vec<OsString> = vec![(&sources.compiler).into()];
    argv.extend(sources.flags.iter().map(Into::into).chain(extra.iter().map(Into::into)));
    for folder in folders.into_iter().take(MOST_FOLDERS).map(|folder| Path::new(".").join(folder)) {
        argv.extend(["-iquote".into(), folder.clone().into(), "-idirafter".into(), folder.into()]);
    }
    let reads_as_option = matches!(path.as_os_str().as_encoded_bytes().first(), Some(b'-' | b'@'));
    let source = if reads_as_option { Path::new(".").join(path) } else { path.into() };
    argv.extend(["-c".into(), source.into(), "-o".into(), OBJECT.into()]);
    argv
}
