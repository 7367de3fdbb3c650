//! Errors and warnings out of what gcc, clang and the linkers print in English.

use std::sync::LazyLock;

use regex::Regex;

#[derive(Debug, Clone, PartialEq, Eq)]
pub(crate) struct Diagnostic {
    /// As the tool printed it, without a leading `./`.
    pub file: Option<String>,
    pub line: Option<usize>,
    pub severity: Severity,
    pub message: String,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Severity {
    Error,
    Warning,
}

impl Diagnostic {
    pub(super) fn undefined_reference(name: &str) -> Self {
        let message = format!("undefined reference to `{name}'");
        Self { file: None, line: None, severity: Severity::Error, message }
    }

    /// The flag behind a warning, as in `unused-variable` for `[-Wunused-variable]`.
    pub fn flag(&self) -> Option<&str> {
        let (_, flag) = self.message.rsplit_once("[-W")?;
        let name = flag.trim_start_matches("error=").trim_start_matches("error,-W");
        Some(name.trim_end_matches([']', '=']))
    }

    /// Also true where `-Werror` has made an error of it.
    pub fn is_warning(&self) -> bool {
        self.severity == Severity::Warning || self.message.contains("[-Werror")
    }
}

fn pattern(source: &str) -> Regex {
    Regex::new(source).expect("a valid pattern")
}

static COLOUR: LazyLock<Regex> = LazyLock::new(|| pattern(r"\x1b\[[0-9;]*[mK]"));
/// `sum.c:3:5: warning: text`
static COMPILER: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"^([^\s:][^:]*):(\d+):(?:\d+:)? (fatal error|error|warning|note): (.*)$")
});
/// `sum.c:(.text+0x1c): text` or `ld: sum.c:3: text`
static LINKER: LazyLock<Regex> = LazyLock::new(|| {
    pattern(concat!(
        r"^(?:[^\s:]*ld[^\s:]*: )?(?:[^\s:][^:]*\.o:)?([^\s:][^:]*):(?:(\d+)(?::\(.*?\))?|\(.*?\)): ",
        r"(warning: .*|undefined reference to .*|multiple definition of [^;]*)"
    ))
});
/// A linker error that names no source file.
static UNPLACED: LazyLock<Regex> = LazyLock::new(|| {
    pattern(r"^(?:\S*ld\S*: |\(\.text\S*\): )+(cannot find .*|undefined reference to .*)$")
});
/// `cc1: warning: text`
static TOOL: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^([^\s:]+): (fatal error|error|warning): (.*)$"));

/// The distinct errors and warnings in `messages`, in order. Notes, quoted source and summaries
/// such as "ld returned 1 exit status" are left out.
pub(crate) fn diagnostics(messages: &str) -> Vec<Diagnostic> {
    let messages = without_colour(messages);
    let lines: Vec<&str> = messages.lines().collect();
    let mut seen = std::collections::HashSet::new();
    let mut found = Vec::new();
    for (at, line) in lines.iter().enumerate() {
        if !lines.get(at + 1).is_some_and(|next| is_caret(next))
            && let Some(diagnostic) = read(line)
            && seen.insert((diagnostic.file.clone(), diagnostic.line, diagnostic.message.clone()))
        {
            found.push(diagnostic);
        }
    }
    found
}

pub(super) fn without_colour(messages: &str) -> std::borrow::Cow<'_, str> {
    COLOUR.replace_all(messages, "")
}

/// clang quotes source without a margin, and marks the place on the next line.
pub(super) fn is_caret(line: &str) -> bool {
    line.contains('^') && line.chars().all(|c| matches!(c, ' ' | '^' | '~'))
}

pub(super) fn read(line: &str) -> Option<Diagnostic> {
    let severity = |word| if word == "warning" { Severity::Warning } else { Severity::Error };
    let file = |path: &str| Some(path.trim_start_matches("./").to_owned());
    if let Some(parts) = COMPILER.captures(line) {
        let (_, [path, number, word, message]) = parts.extract();
        let from_make = path.to_lowercase().ends_with("makefile");
        return (word != "note" && !from_make).then(|| Diagnostic {
            file: file(path),
            line: number.parse().ok(),
            severity: severity(word),
            message: message.to_owned(),
        });
    }
    if let Some(parts) = LINKER.captures(line) {
        let warning = parts[3].strip_prefix("warning: ");
        return Some(Diagnostic {
            file: file(&parts[1]).filter(|path| !path.ends_with(".o")),
            line: parts.get(2).and_then(|number| number.as_str().parse().ok()),
            severity: if warning.is_some() { Severity::Warning } else { Severity::Error },
            message: warning.unwrap_or(&parts[3]).to_owned(),
        });
    }
    let Some(parts) = TOOL.captures(line) else {
        let message = UNPLACED.captures(line)?[1].to_owned();
        return Some(Diagnostic { file: None, line: None, severity: Severity::Error, message });
    };
    let (_, [tool, word, message]) = parts.extract();
    let summary =
        message.starts_with("ld returned") || message.starts_with("linker command failed");
    (!summary && !tool.starts_with("make")).then(|| Diagnostic {
        file: file(tool).filter(|path| path.ends_with(".c") || path.ends_with(".h")),
        line: None,
        severity: severity(word),
        message: message.to_owned(),
    })
}

#[cfg(test)]
mod tests {
    use super::Severity::*;
    use super::*;
    use crate::base::testing::{compile, folder_with, tree};

    fn places(messages: &str) -> Vec<(Option<String>, Option<usize>, Severity)> {
        diagnostics(messages).into_iter().map(|it| (it.file, it.line, it.severity)).collect()
    }

    fn reads_real_messages(compiler: &str) {
        let files = [
            (
                "my dir/a.c",
                "int f(void) {\n  int unused; char *s = \"b.c:9:1: error: no\";\n  return *s + x;\n}",
            ),
            ("b.c", "int absent(void);\nint main(void) {\n  int unused;\n  return absent();\n}"),
        ];
        let folder = folder_with(&tree(&files));
        let run = |arguments: &[&str]| diagnostics(&compile(compiler, &folder, arguments));

        let found = run(&["-Wall", "-fdiagnostics-color=always", "-c", "./my dir/a.c"]);
        let errors: Vec<_> = found.iter().filter(|it| it.severity == Error).collect();
        assert_eq!(errors.len(), 1, "{found:?}");
        assert_eq!((errors[0].file.as_deref(), errors[0].line), (Some("my dir/a.c"), Some(3)));

        let found = run(&["-Wall", "-g", "b.c"]);
        let lines: Vec<_> = found.iter().map(|it| (it.line, it.severity)).collect();
        assert_eq!(lines, [(Some(3), Warning), (Some(4), Error)]);
        assert_eq!(found[1].message, "undefined reference to `absent'");
    }

    #[test]
    fn reads_gcc() {
        reads_real_messages("gcc");
    }

    #[test]
    #[ignore = "needs clang"]
    fn reads_clang() {
        reads_real_messages("clang");
    }

    #[test]
    fn reads_the_linker_and_leaves_out_summaries() {
        let messages = "/usr/bin/ld: /tmp/cc1.o: in function `f':\n\
            a.c:(.text+0x1ae): warning: the `gets' function is dangerous and should not be used.\n\
            /usr/bin/ld: /tmp/cc2.o:/w/b.c:4: multiple definition of `n'; /tmp/cc1.o:/w/a.c:1: first defined here\n\
            /usr/bin/ld: /tmp/cc2.o:(.bss+0x0): multiple definition of `m'; /tmp/cc1.o:(.bss+0x0): first defined here\n\
            (.text+0x17): undefined reference to `main'\n\
            /usr/bin/ld: cannot find -lfoo: No such file or directory\n\
            ld.lld: error: undefined symbol: f\n\
            collect2: error: ld returned 1 exit status\n\
            make: warning: Clock skew detected.\n\
            Makefile:4: warning: overriding recipe for target 'a'\n";
        let unplaced = (None, None, Error);
        let expected = [
            (Some("a.c".into()), None, Warning),
            (Some("/w/b.c".into()), Some(4), Error),
            unplaced.clone(),
            unplaced.clone(),
            unplaced.clone(),
            unplaced,
        ];
        assert_eq!(places(messages), expected);
    }
}
