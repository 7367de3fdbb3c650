//! Errors and warnings out of what gcc, clang and the linkers print in the C locale.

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
/// `cc1: warning: text`
static TOOL: LazyLock<Regex> =
    LazyLock::new(|| pattern(r"^([^\s:]+): (fatal error|error|warning): (.*)$"));

/// The distinct errors and warnings in `messages`, in order. Notes, quoted source and summaries
/// such as "ld returned 1 exit status" are left out.
pub(crate) fn diagnostics(messages: &str) -> Vec<Diagnostic> {
    let messages = COLOUR.replace_all(messages, "");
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

/// clang quotes source without a margin, and marks the place on the next line.
fn is_caret(line: &str) -> bool {
    line.contains('^') && line.chars().all(|c| matches!(c, ' ' | '^' | '~'))
}

fn read(line: &str) -> Option<Diagnostic> {
    let severity = |word| if word == "warning" { Severity::Warning } else { Severity::Error };
    let file = |path: &str| Some(path.trim_start_matches("./").to_owned());
    if let Some(parts) = COMPILER.captures(line) {
        let (_, [path, number, word, message]) = parts.extract();
        return (word != "note").then(|| Diagnostic {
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
        let (_, message) = line.split_once("): ").filter(|_| line.starts_with("(.text"))?;
        let message = message.to_owned();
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
