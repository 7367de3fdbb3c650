//! The student's C files as the compiler sees them, for rules on the source.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use rayon::prelude::*;

use super::{Compiler, OBJECT, compile_argv};
use crate::base::tree::Tree;
use crate::build::compilations::telling_flags;
use crate::build::program::{Recipe, Sources};
use crate::build::shell::Command;
use crate::build::{Build, Built, Variant};
use crate::lang::c::facts::facts;
use crate::lang::facts::Unit;
use crate::sandbox::{Collected, Ending};

/// Added to the lab's flags where its own objects will not do for rules. They leave the
/// preprocessed text, `NAME.i`, beside the object file, `NAME.o`.
pub(crate) const UNIT_FLAGS: &[&str] =
    &["-O0", "-fno-builtin", "-fno-lto", "-w", "-save-temps=obj"];
/// Bounds the compiling that a submission full of C files can cause.
const MOST_UNITS: usize = 64;

/// One C file. What is `None` could not be made from it.
pub(in crate::lang::c) struct Compiled {
    pub path: PathBuf,
    pub preprocessed: Option<Vec<u8>>,
    pub object: Option<Vec<u8>>,
}

impl Compiled {
    fn new(path: PathBuf, preprocessed: Option<Vec<u8>>, object: Option<Vec<u8>>) -> Self {
        Self { path, preprocessed, object }
    }

    /// `files` are the student's own.
    pub fn into_unit(self, files: &Tree) -> Unit {
        let facts = facts(files, &self.path, self.preprocessed.as_deref(), self.object.as_deref());
        Unit { path: self.path, compiles: self.object.is_some(), facts }
    }
}

impl Compiler<'_> {
    /// Each of the student's C files that is part of a program or library, unoptimised.
    pub fn units(&self, build: &Build) -> Built<Vec<Compiled>> {
        let used: Vec<_> = self.used_files(build)?.into_iter().take(MOST_UNITS).collect();
        let unit = |(path, sources): (PathBuf, Sources)| {
            let built = match sources.files.is_empty() || sources.is_optimised() {
                true => None,
                false => self.compile(build, &sources, Variant::Plain, &path).ok(),
            };
            let Some(object) = built else { return self.unit(build, &sources, UNIT_FLAGS, path) };
            let preprocessed = self.unit(build, &sources, &["-w", "-E"], path.clone())?.object;
            Ok(Compiled::new(path, preprocessed, Some(object.code.clone())))
        };
        used.into_par_iter().map(unit).collect()
    }

    /// Those of the same files for which `is_wanted` holds, compiled with `flags` added.
    pub fn units_among(
        &self,
        build: &Build,
        flags: &[&str],
        is_wanted: impl Fn(&Path) -> bool,
    ) -> Built<Vec<Compiled>> {
        let used = self.used_files(build)?.into_iter().filter(|(path, _)| is_wanted(path));
        let used: Vec<_> = used.take(MOST_UNITS).collect();
        used.into_par_iter()
            .map(|(path, sources)| self.unit(build, &sources, flags, path))
            .collect()
    }

    fn unit(
        &self,
        build: &Build,
        sources: &Sources,
        flags: &[&str],
        path: PathBuf,
    ) -> Built<Compiled> {
        self.context.require_tools(std::slice::from_ref(&sources.compiler))?;
        let stem = path.file_stem().unwrap_or_default().to_string_lossy();
        // gcc names the preprocessed text after the object, and clang after the source.
        let collect = [OBJECT.into(), OBJECT.replace(".o", ".i"), format!("{stem}.i")];
        let argv = compile_argv(&build.files, sources, flags, &path);
        let outcome = self.run_compiler(build, &argv, &[], &collect)?;
        let compiled = outcome.ending == Ending::Exited(0);
        let [object, by_object, by_source] = [0, 1, 2].map(|index| match &outcome.files[index] {
            Collected::File { content, .. }
                if build.files.get(&collect[index]) != Some(content) =>
            {
                Some(content.clone())
            }
            _ => None,
        });
        Ok(Compiled::new(path, by_object.or(by_source), object.filter(|_| compiled)))
    }

    /// What the compiler says of every program and library, or the first failure to build one.
    pub fn build_messages(&self, build: &Build) -> Built<String> {
        let mut messages = String::new();
        for (name, _) in
            self.context.lab.programs.iter().filter(|(_, program)| program.dir.is_none())
        {
            messages += &self.context.program(build, name, Variant::Plain)?.messages;
        }
        for (path, _) in
            self.used_files(build)?.iter().filter(|(_, it)| it.flags.contains(&"-w".into()))
        {
            let path = path.display();
            messages +=
                &format!("\n{path}:1: warning: the build switches warnings off with `-w`\n");
        }
        for sources in self.context.lab.libraries.values() {
            let selection = self.select(build, sources, Variant::Plain, &[])?;
            messages.extend(selection.objects.iter().map(|object| &*object.messages));
        }
        Ok(messages)
    }

    /// Each C file that is required or built, with the flags that it is built with.
    fn used_files(&self, build: &Build) -> Built<BTreeMap<PathBuf, Sources>> {
        let mut used = BTreeMap::new();
        let mut recipes = Vec::new();
        for program in self.context.lab.programs.values().filter(|program| program.dir.is_none()) {
            match &program.build {
                Recipe::Sources(sources) => recipes.push((sources.clone(), None)),
                Recipe::Command(command) => recipes.push((flags_of(command), Some(command))),
                Recipe::Nothing => {}
            }
        }
        recipes.extend(self.context.lab.libraries.values().map(|sources| (sources.clone(), None)));
        for (sources, command) in &recipes {
            let with_flags = |path| (path, sources.clone());
            let files = match command {
                Some(command) => self.files_of_command(build, command, sources),
                None => {
                    self.files_of_sources(build, sources)?.into_iter().map(with_flags).collect()
                }
            };
            for (path, sources) in files {
                used.entry(path).or_insert(sources);
            }
        }
        for (sources, _) in recipes.iter().take(1) {
            for path in build.files.paths().filter(|path| self.context.is_named(path)) {
                used.entry(path.into()).or_insert_with(|| sources.clone());
            }
        }
        used.retain(|path, _| is_c(path) && self.context.provided.get(path).is_none());
        Ok(used)
    }

    fn files_of_sources(&self, build: &Build, sources: &Sources) -> Built<Vec<PathBuf>> {
        match self.select(build, sources, Variant::Plain, &[]) {
            Ok(selection) => {
                Ok(selection.objects.iter().map(|object| object.path.clone()).collect())
            }
            Err(failure) if failure.is_fault() => Err(failure),
            Err(_) => Ok(self
                .roots(build, &sources.files)
                .into_iter()
                .flatten()
                .map(Into::into)
                .collect()),
        }
    }

    /// The files that the command compiled, each with its flags, except further programs of the
    /// student's own, such as a test.c. If that is not known, as when it fails: the files that it
    /// names, or else all that compile.
    fn files_of_command(
        &self,
        build: &Build,
        command: &Command,
        sources: &Sources,
    ) -> Vec<(PathBuf, Sources)> {
        let all = || build.files.paths().filter(|path| is_c(path)).take(MOST_UNITS);
        let made = self.context.build_by_command(build, command, Variant::Plain).ok();
        let as_compiled = |path: &Path| {
            let flags = made.as_ref()?.compilations.get(path)?.clone();
            Some((path.to_owned(), Sources { flags, ..sources.clone() }))
        };
        let mut files: Vec<_> = all().filter_map(as_compiled).collect();
        let is_known = !files.is_empty();
        if !is_known {
            files = all().map(|path| (path.into(), sources.clone())).collect();
        }
        let is_mentioned = |path: &Path| command.mentions(&path.to_string_lossy());
        if all().any(is_mentioned) {
            files.retain(|(path, _)| is_known || is_mentioned(path));
            return files;
        }
        let has_main = |(path, sources): &(PathBuf, Sources)| {
            self.compile(build, sources, Variant::Plain, path).ok().map(|it| it.defines("main"))
        };
        let names_a_main =
            files.iter().any(|it| self.context.is_named(&it.0) && has_main(it) == Some(true));
        files.retain(|file| match has_main(file) {
            Some(has_main) => self.context.is_named(&file.0) || !(names_a_main && has_main),
            None => is_known,
        });
        files
    }
}

fn is_c(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "c")
}

/// The compiler of a build command, and those of its flags that change what the source means.
fn flags_of(command: &Command) -> Sources {
    let words = shell_words::split(&command.0).unwrap_or_default();
    let words: Vec<&str> = words.iter().map(String::as_str).collect();
    let is_compiler = |tool: &String| {
        tool.starts_with("gcc") || (tool.starts_with("clang") && !tool.contains('+'))
    };
    Sources {
        files: Vec::new(),
        helpers: Vec::new(),
        compiler: command.tools().into_iter().find(is_compiler).unwrap_or("gcc".into()),
        flags: telling_flags(&words, &|path| path.into()),
        link: Vec::new(),
    }
}
