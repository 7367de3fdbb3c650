//! The shell commands of a spec, and the tools that they call.

mod parse;
mod tools;

use serde::Serialize;

pub(crate) use tools::{Calls, is_among, is_shell, is_tool_name};

/// A `build` or `run` line of a program. A shell runs it only if it needs one.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct Command(pub String);

impl Command {
    /// The words to execute, to which arguments may be added.
    pub fn argv(&self) -> Vec<String> {
        let line = self.0.trim();
        match self.plain_words() {
            Some(words) => words,
            None => ["/bin/sh", "-c", &format!("{line} \"$@\""), "sh"].map(String::from).into(),
        }
    }

    /// The words to execute as a script, which stops at its first failing line.
    pub fn script(&self) -> Vec<String> {
        self.plain_words().unwrap_or_else(|| ["/bin/sh", "-ec", &self.0].map(String::from).into())
    }

    fn plain_words(&self) -> Option<Vec<String>> {
        let line = self.0.trim();
        let words = shell_words::split(line).ok()?;
        let needs_shell = line.contains(|c| "|&;<>()$`*?[~#\n".contains(c))
            || words.first().is_none_or(|first| first.contains('=') || tools::needs_shell(first));
        (!needs_shell).then_some(words)
    }

    pub fn calls(&self) -> Calls {
        Calls::of_script(&self.0)
    }

    /// The installed tools that it may start.
    pub fn tools(&self) -> Vec<String> {
        self.calls().tools
    }

    /// Those that it cannot do without.
    pub fn required_tools(&self) -> Vec<String> {
        self.calls().required().cloned().collect()
    }

    pub fn mentions(&self, file: &str) -> bool {
        let mut words = self.0.split(|c: char| c.is_whitespace() || "\"';&|<>".contains(c));
        words.any(|word| word.trim_start_matches("./") == file)
    }
}
