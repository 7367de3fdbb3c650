//! Builds from `sources`: compiles each file once, chooses helpers by their symbols, and links.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::command::messages_of;
use super::variant::{EXIT_HEADER, FIXED_ADDRESS};
use super::{Build, Built, Variant, Workshop};
use crate::base::digest;
use crate::base::tree::Tree;
use crate::c::object::{self, SymbolKind, Symbols};
use crate::results::{Failure, Verdict};
use crate::sandbox::{Collected, Ending, Folder, InputFile, Outcome, Request};
use crate::spec::program::{Pattern, Recipe, Sources};

/// Bounds the compiling that a submission full of C files can cause.
const MOST_HELPERS: usize = 64;
pub(super) const OBJECT: &str = "labgrade-object.o";
const LINKED: &str = "labgrade-linked";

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

    fn globals(&self) -> impl Iterator<Item = &str> {
        self.symbols.defined.iter().filter(|symbol| symbol.global).map(|symbol| &*symbol.name)
    }

    fn of_kind(&self, kind: SymbolKind) -> impl Iterator<Item = &str> {
        let defined = self.symbols.defined.iter();
        defined
            .filter(move |symbol| symbol.global && symbol.kind == kind)
            .map(|symbol| &*symbol.name)
    }
}

/// The objects that make up one program or library.
pub(super) struct Selection {
    pub objects: Vec<Arc<Object>>,
    /// Helper files that do not compile. That matters only if linking misses them.
    pub broken: Vec<(PathBuf, Box<Failure>)>,
}

impl Workshop<'_> {
    /// The executable, and what the compiler and the linker said.
    pub(super) fn build_sources(
        &self,
        build: &Build,
        sources: &Sources,
        variant: Variant,
    ) -> Built<(Vec<u8>, String)> {
        let selection = self.select(build, sources, variant, &[])?;
        let codes: Vec<&[u8]> = selection.objects.iter().map(|object| &*object.code).collect();
        let mut outcome = self.link(build, sources, variant, &codes, &[], &[])?;
        let Some(executable) = take_product(&mut outcome) else {
            return Err(self.link_failure(build, sources, &selection, outcome));
        };
        let compiled: String = selection.objects.iter().map(|object| &*object.messages).collect();
        Ok((executable, compiled + &messages_of(&outcome)))
    }

    /// Compiles `sources.files`, and adds each helper that defines something they need. A spare
    /// copy of a file therefore causes no clash.
    ///
    /// `wanted` has the accepted names of each function that a test's driver calls. A driver has no
    /// use for `main`, so as a last resort it also takes what it needs from beside one.
    pub(super) fn select(
        &self,
        build: &Build,
        sources: &Sources,
        variant: Variant,
        wanted: &[Vec<&str>],
    ) -> Built<Selection> {
        let roots = self.roots(build, &sources.files)?;
        let objects = roots.iter().map(|path| self.compile(build, sources, variant, path));
        let mut selection =
            Selection { objects: objects.collect::<Built<_>>()?, broken: Vec::new() };
        let mut spare = Vec::new();
        for path in self.helper_candidates(build, sources, &roots) {
            match self.compile(build, sources, variant, path) {
                Ok(object)
                    if object.defines("main") && (wanted.is_empty() || !self.is_named(path)) => {}
                Ok(object) => spare.push(object),
                Err(failure) if failure.verdict == Verdict::GraderError => return Err(failure),
                Err(failure) => selection.broken.push((path.into(), failure)),
            }
        }
        spare.sort_by_key(|object| object.defines("main"));
        while let Some(index) = spare.iter().position(|object| selection.needs(object, wanted)) {
            selection.objects.push(spare.remove(index));
        }
        Ok(selection)
    }

    pub(super) fn roots<'b>(&self, build: &'b Build, patterns: &[Pattern]) -> Built<Vec<&'b Path>> {
        build.lacks(|file| patterns.iter().any(|pattern| pattern.text() == file))?;
        let mut roots = indexmap::IndexSet::new();
        for pattern in patterns {
            let matching: Vec<&Path> =
                build.files.paths().filter(|path| pattern.matches(path)).collect();
            if matching.is_empty() {
                let found: Vec<_> = build.files.paths().map(Path::to_string_lossy).collect();
                let found = if found.is_empty() {
                    "nothing".into()
                } else {
                    crate::base::text::quoted_list(&found)
                };
                let cause = format!("no file is named `{}`; found {found}", pattern.text());
                return Err(Failure::new(Verdict::MissingFile, cause).into());
            }
            roots.extend(matching);
        }
        Ok(roots.into_iter().collect())
    }

    /// The files that the lab names come first, then the shallowest and shortest-named. Other
    /// programs' own files are left out, as they have a `main`.
    fn helper_candidates<'b>(
        &self,
        build: &'b Build,
        sources: &Sources,
        roots: &[&Path],
    ) -> Vec<&'b Path> {
        let is_helper =
            |path: &&Path| sources.helpers.iter().any(|p| p.matches(path)) && !roots.contains(path);
        let mut paths: Vec<&Path> = build.files.paths().filter(is_helper).collect();
        paths.sort_by_key(|path| {
            (!self.is_named(path), path.components().count(), path.as_os_str().len())
        });
        paths.truncate(MOST_HELPERS);
        paths
    }

    /// Whether a program of the lab starts from this file.
    fn is_a_main(&self, file: &str) -> bool {
        self.lab.programs.values().any(|program| match &program.build {
            Recipe::Sources(sources) => sources.files[0].text() == file,
            Recipe::Command(_) | Recipe::Nothing => false,
        })
    }

    /// Whether the lab requires or provides this file.
    pub fn is_named(&self, path: &Path) -> bool {
        self.provided.get(path).is_some()
            || self.lab.required.iter().any(|file| path == Path::new(file))
    }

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
                if matches!(outcome.ending, Ending::Exited(_)) && outcome.strained.is_none() {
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

    /// `archives` are paths within the build's folder, or absolute ones that become readable.
    pub(super) fn link(
        &self,
        build: &Build,
        sources: &Sources,
        variant: Variant,
        objects: &[&[u8]],
        options: &[String],
        archives: &[PathBuf],
    ) -> Built<Outcome> {
        let names: Vec<String> =
            (0..objects.len()).map(|index| format!("labgrade-{index}.o")).collect();
        let files = names.iter().zip(objects).map(|(name, content)| InputFile {
            name,
            content,
            mode: 0o644,
        });
        let mut argv: Vec<OsString> = vec![(&sources.compiler).into()];
        argv.extend(sources.flags.iter().map(Into::into));
        argv.extend((variant == Variant::Sanitized).then(|| FIXED_ADDRESS.into()));
        argv.extend(variant.flags().iter().chain(&["-o", LINKED]).map(Into::into));
        argv.extend(names.iter().map(Into::into).chain(archives.iter().map(Into::into)));
        argv.extend(options.iter().chain(&sources.link).map(Into::into));
        let folder = build.source_folder()?;
        let request = self.build_request(&argv, Folder::Fresh(&folder));
        let (files, collect) = (files.collect::<Vec<_>>(), [LINKED.to_owned()]);
        Ok(self.sandbox.run(&Request {
            files: &files,
            collect: &collect,
            readable: archives,
            ..request
        })?)
    }

    pub(super) fn link_failure(
        &self,
        build: &Build,
        sources: &Sources,
        selection: &Selection,
        mut outcome: Outcome,
    ) -> Box<Failure> {
        let mut messages = messages_of(&outcome);
        let undefined = undefined_in(&messages);
        if let Some((_, failure)) = selection.broken_definer(build, &undefined) {
            return failure.clone();
        }
        let is_helper =
            |file: &str| sources.helpers.iter().any(|pattern| pattern.matches(Path::new(file)));
        if let Err(missing) =
            build.lacks(|file| !undefined.is_empty() && is_helper(file) && !self.is_a_main(file))
        {
            return missing;
        }
        let files: Vec<_> =
            selection.objects.iter().map(|object| object.path.to_string_lossy()).collect();
        for (index, file) in files.iter().enumerate() {
            messages = messages.replace(&format!("labgrade-{index}.o"), file);
        }
        (outcome.stdout, outcome.stderr) = (Vec::new(), messages.into());
        let words = [&sources.compiler].into_iter().chain(&sources.flags).map(String::as_str);
        let words =
            words.chain(files.iter().map(|file| &**file)).chain(sources.link.iter().map(|w| &**w));
        let mut failure = self.build_failure(build, &outcome, &shell_words::join(words));
        if let Some(name) = undefined.first() {
            failure.cause =
                format!("the code does not link: `{name}` is needed, but no file defines it");
        }
        failure
    }
}

impl Selection {
    fn needs(&self, helper: &Object, wanted: &[Vec<&str>]) -> bool {
        let is_defined = |name: &str| self.objects.iter().any(|object| object.defines(name));
        let is_used = |name: &str| {
            wanted
                .iter()
                .any(|names| names.contains(&name) && !names.iter().any(|one| is_defined(one)))
                || self.objects.iter().any(|o| o.symbols.undefined.iter().any(|u| u == name))
        };
        // Under `-fcommon` a variable in a header counts as defined, though a helper gives its value.
        let initialises = helper.of_kind(SymbolKind::Variable).any(is_defined)
            && !helper.of_kind(SymbolKind::Function).any(is_defined)
            && helper.symbols.undefined.is_empty();
        initialises || helper.globals().any(|name| is_used(name) && !is_defined(name))
    }

    /// The first helper that does not compile and whose text holds one of `names`.
    pub fn broken_definer(
        &self,
        build: &Build,
        names: &BTreeSet<String>,
    ) -> Option<&(PathBuf, Box<Failure>)> {
        self.broken.iter().find(|(path, _)| {
            let text = String::from_utf8_lossy(build.files.get(path).unwrap_or_default());
            let words: BTreeSet<&str> =
                text.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
            !words.contains("main") && names.iter().any(|name| words.contains(&**name))
        })
    }
}

/// The names that GNU ld, gold or lld found no definition of.
pub(super) fn undefined_in(messages: &str) -> BTreeSet<String> {
    let name = |line: &str| {
        let (_, rest) =
            line.split_once("undefined reference to ").or(line.split_once("undefined symbol: "))?;
        // A sanitizer's own libraries make ld say `symbol 'pow@@GLIBC_2.29'`.
        let rest = rest.trim().trim_start_matches("symbol ").split('@').next()?;
        let name = rest.trim_matches(['`', '\'', '‘', '’']);
        name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_').then(|| name.to_owned())
    };
    messages.lines().filter_map(name).collect()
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
    for folder in folders.into_iter().take(MOST_HELPERS).map(|folder| Path::new(".").join(folder)) {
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
