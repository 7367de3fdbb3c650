//! Links objects into a program, and traces a failure to the file that is at fault.

use std::collections::BTreeSet;
use std::ffi::OsString;
use std::path::{Path, PathBuf};

use super::select::Selection;
use super::{Compiler, overlay};
use crate::build::command::{messages_of, take_product};
use crate::build::program::{Recipe, Sources};
use crate::build::{Build, Built, Variant};
use crate::lang::c::errors::library_of;
use crate::lang::c::harness::replace::Replacements;
use crate::results::{BuildError, Cause, Failed};
use crate::sandbox::{Folder, InputFile, Outcome, Request};

const LINKED: &str = "labgrade-linked";

impl Compiler<'_> {
    /// The executable, and what the compiler and the linker said.
    pub fn build_sources(
        &self,
        build: &Build,
        sources: &Sources,
        variant: Variant,
    ) -> Built<(Vec<u8>, String)> {
        let selection = self.select(build, sources, variant, &[])?;
        let codes: Vec<&[u8]> = selection.objects.iter().map(|object| &*object.code).collect();
        let mut outcome = self.link(build, sources, variant, &codes, &[], &[])?;
        let undefined = undefined_in(&messages_of(&outcome));
        let traps = Replacements::of(build).map(|it| it.traps(build, &selection, &undefined));
        if let Some(traps) = traps.filter(|traps| !traps.is_empty()) {
            outcome = self.link(build, sources, variant, &codes, &traps, &[])?;
        }
        let Some(executable) = take_product(&mut outcome) else {
            return Err(self.link_failure(build, sources, &selection, outcome));
        };
        let compiled: String = selection.objects.iter().map(|object| &*object.messages).collect();
        Ok((executable, compiled + &messages_of(&outcome)))
    }

    /// `archives` are paths within the build's folder, or absolute ones that become readable.
    pub fn link(
        &self,
        build: &Build,
        sources: &Sources,
        variant: Variant,
        objects: &[&[u8]],
        options: &[String],
        archives: &[PathBuf],
    ) -> Built<Outcome> {
        let added = match Replacements::of(build) {
            Some(replacements) => replacements.for_link(self.context, variant, objects)?,
            None => Default::default(),
        };
        let objects: Vec<&[u8]> =
            objects.iter().copied().chain(added.objects.iter().map(Vec::as_slice)).collect();
        let options = [options, &added.options].concat();
        let names: Vec<String> =
            (0..objects.len()).map(|index| format!("labgrade-{index}.o")).collect();
        let files = names.iter().zip(objects).map(|(name, content)| InputFile {
            name,
            content,
            mode: 0o644,
        });
        let mut argv: Vec<OsString> = vec![(&sources.compiler).into()];
        argv.extend(sources.flags.iter().map(Into::into));
        argv.extend(variant.link_flags().into_iter().map(Into::into));
        argv.extend(["-o", LINKED].map(Into::into));
        argv.extend(names.iter().map(Into::into).chain(archives.iter().map(Into::into)));
        argv.extend(options.iter().chain(&sources.link).map(Into::into));
        let folder = build.source_folder()?;
        let request = self.context.build_request(&argv, Folder::Fresh(&folder));
        let files: Vec<_> = files.chain(overlay(build, variant)).collect();
        let collect = [LINKED.to_owned()];
        Ok(self.context.sandbox.run(&Request {
            files: &files,
            collect: &collect,
            readable: archives,
            ..request
        })?)
    }

    pub fn link_failure(
        &self,
        build: &Build,
        sources: &Sources,
        selection: &Selection,
        mut outcome: Outcome,
    ) -> Failed {
        let mut messages = messages_of(&outcome);
        let undefined = undefined_in(&messages);
        let first_undefined = messages.lines().find_map(|line| undefined_in(line).pop_first());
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
        let mut failure = self.context.build_failure(build, &outcome, &shell_words::join(words));
        if let Some(name) = &first_undefined {
            let definer = selection.programs.iter().find(|other| other.defines(name));
            let left_out = definer.map(|other| other.path.clone());
            let name = name.clone();
            failure.cause = Cause::Build(match left_out.is_none() && library_of(&name).is_some() {
                true => BuildError::LibraryNotLinked(name),
                false => BuildError::NotLinking { name, left_out },
            });
        }
        failure.into()
    }

    /// Whether a program of the lab starts from this file.
    fn is_a_main(&self, file: &str) -> bool {
        self.context.lab.programs.values().any(|program| match &program.build {
            Recipe::Sources(sources) => sources.files[0].text() == file,
            Recipe::Command(_) | Recipe::Nothing => false,
        })
    }
}

/// The names that GNU ld, gold or lld found no definition of.
pub fn undefined_in(messages: &str) -> BTreeSet<String> {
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
