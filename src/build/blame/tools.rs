//! Finds out whether a build or a run called a tool that the sandbox lacks.
//!
//! The command is run again with a stand-in for each suspect, which notes that it was called.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::Missing;
use crate::base::error::{Error, Result};
use crate::build::BuildContext;
use crate::build::listing::{Listing, calls_in, interpreter, is_script};
use crate::build::program::Recipe;
use crate::build::shell::{Calls, is_among, is_tool_name};
use crate::sandbox::Request;

const MOST_SUSPECTS: usize = 16;
const STAND_IN: &str = "#!/bin/sh\n: >\"$0.called\"\nexit 127\n";
/// A submission that calls one of these has not misspelt anything. Versions are left off.
const WELL_KNOWN: &str = "cc c++ gcc g++ clang clang++ clang-format clang-tidy scan-build as ld ar \
    ranlib nasm make gmake cmake ninja meson autoconf automake libtool pkg-config flex lex bison \
    yacc m4 valgrind gdb python perl ruby node npm php lua java javac jar mvn gradle ant kotlinc \
    scalac rustc cargo go gfortran ghc ocaml ocamlopt racket dotnet mpicc mpirun bash zsh awk gawk \
    sed bc dc jq xxd hexdump zip unzip";

/// How a shell, make, `env`, a compiler driver, Python and node say that there is no such command.
static COMPLAINTS: LazyLock<[Regex; 4]> = LazyLock::new(|| {
    [
        r"(?m)^\S+: (?:.*: )?(?<name>\S+): (?:(?:[Cc]ommand )?not found|inaccessible|Permission denied)",
        r"(?m)^\S+: (?:.*[: ])?['‘]?(?<name>[^\s'‘’]+)['’]?: (?:execvp: |bad interpreter|cannot execute: req|No such file)",
        r"(?m)^FileNotFoundError: .*: '(?<name>\S+)'",
        r"spawn(?:Sync)? (?<name>\S+) ENOENT",
    ]
    .map(|pattern| Regex::new(pattern).expect("the pattern is valid"))
});

/// What the lab's commands, scripts and Makefiles say of tools.
#[derive(Default)]
pub(super) struct LabsTools {
    required: BTreeSet<String>,
    optional: BTreeSet<String>,
    /// The text of all scripts, where a variable's value may name a tool.
    scripts: String,
}

impl BuildContext<'_> {
    /// The missing tool that `request` calls, if any. `messages` are what it printed; where they
    /// may have been discarded, `suspect_all` tries every tool that the lab's scripts name.
    pub fn missing_tool(
        &self,
        request: &Request,
        folder: &Path,
        messages: &str,
        suspect_all: bool,
    ) -> Result<Option<Missing>> {
        let complaints = COMPLAINTS.iter().flat_map(|pattern| pattern.captures_iter(messages));
        let named: Vec<String> = complaints.map(|found| found["name"].into()).take(256).collect();
        if named.is_empty() && !suspect_all {
            return Ok(None);
        }
        let listing = Listing::of(folder);
        let scripts = listing.scripts();
        let labs = self.labs_tools();
        let mut optional = labs.optional.clone();
        optional.extend(scripts.iter().flat_map(|(path, text)| calls_in(path, text).optional));
        let mut suspects = indexmap::IndexSet::new();
        for name in &named {
            // A script that is there is "not found" when its interpreter is not.
            let interpreter = listing.named(name).find_map(|script| listing.interpreter(script));
            suspects.insert(interpreter.unwrap_or(name.clone()));
        }
        if suspect_all {
            suspects.extend(labs.required.iter().filter(|it| !it.contains('/')).cloned());
        }
        suspects.retain(|name| {
            let is_found = !name.contains('/') && self.sandbox.find_tool(name).is_some();
            // Programs complain of missing files in the same words.
            let ending = name.rsplit_once('.').map_or("", |(_, ending)| ending);
            let is_data = ["txt", "in", "out", "dat", "csv", "c", "h", "o"].contains(&ending);
            is_tool_name(name)
                && !is_data
                && !is_found
                && !optional.contains(name)
                && name.len() < 200
        });
        let (paths, names): (Vec<String>, Vec<String>) =
            suspects.into_iter().take(MOST_SUSPECTS).partition(|name| name.starts_with('/'));
        let mut called = self.called_among(request, names)?;
        // Nothing can stand in for an absolute path, so it must be written in a script.
        for path in paths {
            let is_written = labs.required.contains(&path)
                || scripts.iter().any(|(file, text)| {
                    calls_in(file, text).tools.contains(&path) || is_a_value_in(text, &path)
                });
            if is_written && !self.succeeds(r#"test -x "$1""#, &[&path])? {
                called.push(path);
            }
        }
        let missing: Vec<Missing> =
            called.iter().map(|it| self.whose_tool(it, &listing)).collect::<Result<_>>()?;
        let needed = missing.iter().find(|it| matches!(it, Missing::Needed(_)));
        Ok(needed.or(missing.first()).cloned())
    }

    fn called_among(&self, request: &Request, names: Vec<String>) -> Result<Vec<String>> {
        if names.is_empty() {
            return Ok(names);
        }
        let stand_ins: Vec<_> = names.iter().map(|name| (name.as_str(), STAND_IN)).collect();
        let marks: Vec<String> = names.iter().map(|name| format!("{name}.called")).collect();
        let called = self.probe(request, "PATH=$PATH:$LABGRADE_PROBE", &stand_ins, &marks)?;
        Ok(names.into_iter().zip(called).filter(|(_, called)| *called).map(|it| it.0).collect())
    }

    /// Why the system refused to execute `program`, if that is for a tool: the one that its `#!`
    /// line names, or the program itself.
    pub fn missing_interpreter(&self, folder: &Path, program: &str) -> Result<Option<Missing>> {
        let listing = Listing::of(folder);
        let tool = match is_tool_name(program) {
            true => Some(program.into()),
            false => listing.interpreter(program.as_ref()),
        };
        match tool {
            Some(tool) if !self.succeeds(r#"command -v "$1""#, &[&tool])? => {
                Ok(Some(self.whose_tool(&tool, &listing)?))
            }
            _ => Ok(None),
        }
    }

    /// `tool` was called, and the sandbox does not have it.
    fn whose_tool(&self, tool: &str, listing: &Listing) -> Result<Missing> {
        let name = tool.rsplit('/').next().unwrap_or(tool);
        // As when a Makefile runs `main` for `./main`.
        let is_own_program = self.lab.programs.contains_key(tool)
            || listing.files.iter().any(|file| file.file_stem().is_some_and(|stem| stem == tool));
        let labs = self.labs_tools();
        let is_labs =
            labs.required.contains(tool) || (!is_own_program && is_a_value_in(&labs.scripts, tool));
        if !is_labs && self.is_wrong_interpreter(tool, listing)? {
            return Ok(Missing::Interpreter(tool.escape_debug().to_string()));
        }
        let unversioned = name.trim_end_matches(|c: char| c.is_ascii_digit() || "-.".contains(c));
        let is_known = is_among(WELL_KNOWN, name) || is_among(WELL_KNOWN, unversioned);
        let installed = self.sandbox.folder_to_allow(tool);
        if is_labs || (!is_own_program && (is_known || installed.is_some())) {
            let who = if is_labs { "the lab" } else { "the submission" };
            return Ok(Missing::Needed(self.lacks_tool(who, tool).to_string()));
        }
        let is_interpreter = listing
            .scripts()
            .iter()
            .any(|(script, _)| listing.interpreter(script).as_deref() == Some(tool));
        let name = tool.escape_debug().to_string();
        Ok(if is_interpreter { Missing::Interpreter(name) } else { Missing::Command(name) })
    }

    /// Whether a `#!` line names a path that this machine does not have, although it could run the
    /// script: it has that interpreter elsewhere, or the one of the lab's script of the same name.
    fn is_wrong_interpreter(&self, path: &str, listing: &Listing) -> Result<bool> {
        let is_hidden = path.starts_with('/') && Path::new(path).exists();
        if !path.contains(['/', '\r']) || is_hidden {
            return Ok(false);
        }
        let scripts = listing.scripts();
        let names_it = |script: &&Path| listing.interpreter(script).as_deref() == Some(path);
        let Some(script) = scripts.iter().map(|it| it.0).find(names_it) else { return Ok(false) };
        let name = path.rsplit('/').next().unwrap_or(path).trim_end();
        let unversioned = name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.');
        let mut others = vec![name.to_owned(), unversioned.to_owned(), format!("{unversioned}3")];
        let labs = self.labs_files().filter(|(file, _)| file.file_name() == script.file_name());
        others.extend(labs.filter_map(|(_, content)| interpreter(content)));
        for other in others {
            if self.succeeds(r#"command -v "$1""#, &[&other])? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// The grader's fault, with the remedy. `who` needs the tool.
    pub(in crate::build) fn lacks_tool(&self, who: &str, tool: &str) -> Error {
        match self.sandbox.folder_to_allow(tool) {
            Some(folder) => Error::grader(format!("{who} needs `{tool}`, which the sandbox hides"))
                .with_hint(format!("admit it with `--allow-read {}`", folder.display())),
            None => Error::grader(format!("{who} needs `{tool}`, which was not found")).with_hint(
                "install it and put it on PATH; if it lies in a private folder, admit that with \
                 `--allow-read FOLDER`",
            ),
        }
    }

    fn labs_tools(&self) -> &LabsTools {
        self.experiments.labs_tools.get_or_init(|| {
            let mut tools = LabsTools::default();
            let mut all: Vec<Calls> = Vec::new();
            for program in self.lab.programs.values() {
                if let Recipe::Command(command) = &program.build {
                    all.push(command.calls());
                    tools.scripts += &format!("{}\n", command.0);
                }
                all.push(program.run.calls());
            }
            for (path, content) in self.labs_files().filter(|it| is_script(it.0, it.1)) {
                let text = String::from_utf8_lossy(content);
                all.push(calls_in(path, &text));
                tools.scripts += &format!("{text}\n");
            }
            for calls in all {
                tools.required.extend(calls.tools);
                tools.optional.extend(calls.optional);
            }
            tools
        })
    }
}

/// As in `CC = tool`, `${CC:-tool}` and `run(["tool", ...])`.
fn is_a_value_in(script: &str, tool: &str) -> bool {
    script.match_indices(tool).any(|(start, _)| {
        let before = script[..start].trim_end_matches([' ', '\t', '"', '\'']);
        let after = &script[start + tool.len()..];
        (before.ends_with(['=', '[', '(']) || before.ends_with(":-"))
            && after.chars().next().is_none_or(|c| c.is_whitespace() || "\"'};".contains(c))
    })
}
