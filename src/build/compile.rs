//! Compiles one C file to an object, once for a submission, or once for the class if it is common.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::command::messages_of;
use super::variant::EXIT_HEADER;
use super::{Build, Built, Variant, Workshop};
use crate::base::digest;
use crate::base::tree::Tree;
use crate::c::object::{self, Symbols};
use crate::sandbox::{Collected, Ending, Folder, InputFile, Outcome, Request};
use crate::spec::program::Sources;

pub(super) const OBJECT: &str = "labgrade-object.o";
/// Of those that hold headers.
const MOST_FOLDERS: usize = 64;

#[derive(Debug)]
pub(super) struct Object {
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

impl Workshop<'_> {
    pub(super) fn compile(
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
            let mut outcome =
                self.run_compiler(build, &argv, header.as_slice(), &[OBJECT.into()])?;
            let Some(code) = take_product(&mut outcome) else {
                let shown = argv[..argv.len() - 2].iter().map(|word| word.to_string_lossy());
                let mut failure = self.build_failure(build, &outcome, &shell_words::join(shown));
                if matches!(outcome.ending, Ending::Exited(_)) && outcome.limit_hit.is_none() {
                    failure.cause = format!("`{}` does not compile", path.display());
                    build.lacks(|file| {
                        file.ends_with(".h") && messages_of(&outcome).contains(file)
                    })?;
                }
                return Err(failure);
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
        build.objects.get(digest::of(&how), || match self.shared_inputs(build, path) {
            Some(inputs) => self.common_objects.get(digest::of(&(how, inputs.digest())), compile),
            None => compile(),
        })
    }

    /// `path` and every file that it could include, if all of them are common to all submissions.
    fn shared_inputs(&self, build: &Build, path: &Path) -> Option<Tree> {
        let mut inputs = Tree::default();
        let mut pending = vec![path];
        while let Some(path) = pending.pop() {
            let content =
                build.files.get(path).filter(|own| Some(*own) == self.common_files.get(path))?;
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

    pub(super) fn run_compiler(
        &self,
        build: &Build,
        argv: &[OsString],
        files: &[InputFile],
        collect: &[String],
    ) -> Built<Outcome> {
        let folder = build.source_folder()?;
        let request = self.build_request(argv, Folder::Fresh(&folder));
        Ok(self.sandbox.run(&Request { files, collect, ..request })?)
    }
}

/// Headers are found in whichever folder they lie, but never in place of the system's.
pub(super) fn compile_argv(
    files: &Tree,
    sources: &Sources,
    extra: &[&str],
    path: &Path,
) -> Vec<OsString> {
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

/// The first collected file of a step that succeeded.
pub(super) fn take_product(outcome: &mut Outcome) -> Option<Vec<u8>> {
    match outcome.files.first_mut() {
        Some(Collected::File { content, .. }) if outcome.ending == Ending::Exited(0) => {
            Some(std::mem::take(content))
        }
        _ => None,
    }
}
