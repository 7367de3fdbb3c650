//! Refuses a memory check that the spec alone shows to have nothing to check.

use super::program::{Program, Recipe};
use super::shell::is_among;

/// Their programs are not machine code that a build has made. Versions are left off.
const INTERPRETERS: &str = "python pypy perl ruby node php lua Rscript racket runghc";
const VIRTUAL_MACHINES: &str = "java kotlin scala dotnet mono";

impl Program {
    /// Whether it is a student's program that may be compiled C or C++. Only building it can tell
    /// that it is.
    pub fn may_be_memory_checked(&self) -> bool {
        let is_one_of = |names: &str, tool: &str| {
            let name = tool.rsplit('/').next().unwrap_or(tool);
            is_among(names, name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '.'))
        };
        let calls = self.run.calls();
        let starts_only = |names: &str| {
            calls.tools.iter().any(|tool| is_one_of(names, tool))
                && !calls.commands.iter().any(|words| words[0].text.contains("./"))
        };
        match &self.build {
            _ if self.dir.is_some() => false,
            Recipe::Nothing => false,
            Recipe::Sources(_) => true,
            Recipe::Command(_) if starts_only(VIRTUAL_MACHINES) => false,
            // A script may start what a compiler has built, but an interpreter's build makes nothing.
            Recipe::Command(build) => {
                let only_interprets = build.tools().iter().all(|it| is_one_of(INTERPRETERS, it))
                    && !build.0.contains("./");
                !(starts_only(INTERPRETERS) && only_interprets)
            }
        }
    }
}
