//! What the errors of make, of the shell and of a compiler's command line mean.

use std::path::Path;
use std::sync::LazyLock;

use regex::{Captures, Regex};

use super::failure::Explanation;
use super::listing::has_ending;
use crate::base::text;
use crate::base::tree::Tree;

type Explain = fn(&Tree, &Captures) -> Explanation;

const KNOWN: [(&str, Explain); 16] = [
    (r"^(.+?):(\d+): \*\*\* missing separator", missing_separator),
    (r"^(.+?):(\d+): \*\*\* (?:recipe|commands) commences? before first target", |_, found| {
        let text = "this line starts with a tab, so make takes it for a command, but no rule comes \
                    before it; remove the tab, or put a line such as `main: main.c` above it";
        placed(found, Explanation::new("command before rule", text))
    }),
    (r"^(.+?):(\d+): \*\*\* unterminated (?:variable reference|call)", |_, found| {
        placed(found, Explanation::new("open variable", "a `$(` here is never closed with `)`"))
    }),
    (r"^(.+?):(\d+): \*\*\* Recursive variable '(.*?)'", |_, found| {
        let text = format!("`{}` is defined by itself; to add to it, write `+=`", &found[3]);
        placed(found, Explanation::new("recursive variable", text))
    }),
    (
        r"^(.+?):(\d+): \*\*\* (?:multiple target patterns|target pattern contains no)",
        |_, found| {
            let text = "this rule has a second `:`, as a Windows path such as `C:\\` has; name files \
                    without their folder, and delete any `.d` files before you hand in";
            placed(found, Explanation::new("second colon", text))
        },
    ),
    (r"\*\*\* No rule to make target [`'](.*?)', needed by [`'](.*?)'", missing_prerequisite),
    (r"\*\*\* No rule to make target [`'](.*?)'\.", missing_target),
    (r"\*\*\* No targets specified and no makefile found", no_makefile),
    (r"\*\*\* No targets\.", |_, _| {
        let text = "the Makefile has no rule; a rule is a line such as `main: main.c`, followed by \
                    commands that each start with a tab";
        Explanation::new("no rule", text)
    }),
    (r"^\S+: (?:(?:line )?\d+: )?(\S+): Permission denied$", not_executable),
    (r"^(\S+): (?:line )?(\d+): [Ss]yntax error:? (.*)", shell_syntax),
    (r"(?:error|cannot find|directory):? '?([–—−]\S*?)(?::|'|$)", |_, found| {
        let text = format!(
            "`{}` in a command of the build starts with a dash, as pasted text often has; retype \
             it as `-`",
            &found[1]
        );
        Explanation::new("dash in command", text)
    }),
    (
        r"^\S+: (?:(?:fatal )?error:|cannot find) ([^\s-]\S*): No such file or directory",
        missing_input,
    ),
    (r"^\S+: error: no such file or directory: '(.*)'", missing_input),
    (r"^\S+: (?:fatal )?error: no input files", |_, _| {
        let text = "the compiler was called without a file to compile; in a Makefile, a misspelt \
                    variable is simply empty";
        Explanation::new("no input files", text)
    }),
    (
        r"(\S+\.[oa]): (?:file not recognized|error adding symbols: (?:file in wrong|archive has no))",
        |_, found| {
            let text = format!(
                "`{}` is not compiled code for this machine; delete what your own computer built \
             before you hand in, and check that no rule makes a `.o` from a header",
                &found[1]
            );
            Explanation::new("foreign object", text)
        },
    ),
];

static PATTERNS: LazyLock<[Regex; KNOWN.len()]> =
    LazyLock::new(|| KNOWN.map(|(pattern, _)| Regex::new(pattern).expect("the pattern is valid")));

/// The first known error among these lines.
pub(super) fn explain<'a>(
    files: &Tree,
    lines: impl IntoIterator<Item = &'a String>,
) -> Option<Explanation> {
    lines.into_iter().find_map(|line| {
        let mut known = PATTERNS.iter().zip(KNOWN);
        known.find_map(|(pattern, (_, explain))| Some(explain(files, &pattern.captures(line)?)))
    })
}

/// Whether the line says only that a command of the Makefile failed.
pub(super) fn is_summary(line: &str) -> bool {
    line.contains(": *** [")
}

/// The first two groups are the file and the line.
fn placed(found: &Captures, explanation: Explanation) -> Explanation {
    Explanation { file: Some(found[1].into()), line: found[2].parse().ok(), ..explanation }
}

fn text_of(files: &Tree, path: &Path) -> String {
    String::from_utf8_lossy(files.get(path).unwrap_or_default()).into()
}

fn missing_separator(files: &Tree, found: &Captures) -> Explanation {
    let mut named = files.paths().filter(|path| path.ends_with(&found[1]));
    let makefile = named.next().map(|path| text_of(files, path)).unwrap_or_default();
    let index = found[2].parse::<usize>().unwrap_or(0).wrapping_sub(1);
    let explanation = match makefile.lines().nth(index) {
        Some(line) if line.starts_with([' ', '\u{a0}']) => Explanation::new(
            "spaces for a tab",
            "this line starts with spaces, but a command in a Makefile must start with a tab; \
             replace them, and check that your editor does not turn tabs into spaces",
        ),
        _ => Explanation::new(
            "missing separator",
            "make cannot read this line: a command must start with a tab, a rule needs a `:`, and \
             a variable needs a `=`",
        ),
    };
    placed(found, explanation)
}

fn missing_prerequisite(files: &Tree, found: &Captures) -> Explanation {
    let (needed, target) = (&found[1], &found[2]);
    let lists_it = |path: &&Path| {
        has_ending(path, "d dep deps") || path.file_name().is_some_and(|name| name == ".depend")
    };
    let mut lists = files.paths().filter(lists_it);
    if let Some(list) = lists.find(|path| text_of(files, path).contains(needed)) {
        let text = format!(
            "this file is left over from a build on your computer, and tells make to look for \
             `{needed}`, which is not here; delete the `.d` files before you hand in"
        );
        let file = Some(list.to_string_lossy().into());
        return Explanation { file, ..Explanation::new("stale dependency file", text) };
    }
    let start = format!("the Makefile says that `{target}` needs `{needed}`");
    if needed.starts_with('/') {
        let text = format!("{start}, a path of your own computer; name files without their folder");
        return Explanation::new("absolute prerequisite", text);
    }
    let source = Path::new(needed).with_extension("c");
    let wanted = if needed.ends_with(".o") { source.to_string_lossy() } else { needed.into() };
    let names: Vec<_> = files.paths().map(Path::to_string_lossy).collect();
    let is_alike = |name: &&str| {
        Path::new(&name.to_lowercase()).file_name() == Path::new(&wanted.to_lowercase()).file_name()
    };
    match names.iter().map(|name| &**name).filter(|name| *name != wanted).find(is_alike) {
        Some(name) => Explanation::new(
            "misnamed prerequisite",
            format!("{start}, but your file is `{name}`; capitals and folders must match exactly"),
        ),
        None => Explanation::new(
            format!("no prerequisite {needed}"),
            format!(
                "{start}, but there is no such file and no rule that makes it; hand it in, or correct the name"
            ),
        ),
    }
}

fn missing_input(files: &Tree, found: &Captures) -> Explanation {
    let name = &found[1];
    let names: Vec<_> = files.paths().map(Path::to_string_lossy).collect();
    let is_alike = |own: &&str| Path::new(own).extension() == Path::new(name).extension();
    let others = names.iter().map(|own| &**own).filter(is_alike).filter(|own| *own != name);
    let hint = text::nearest(name, others).map(|own| format!("; you have `{own}`"));
    let text = format!(
        "a command of the build names `{name}`, but there is no such file{}",
        hint.unwrap_or_default()
    );
    Explanation::new(format!("no input {name}"), text)
}

fn missing_target(files: &Tree, found: &Captures) -> Explanation {
    let target = &found[1];
    let makefiles: Vec<&Path> = files.paths().filter(|path| is_read_by_make(path)).collect();
    if makefiles.is_empty() {
        return no_makefile(files, found);
    }
    let makefile = text_of(files, makefiles[0]);
    let rules = makefile.lines().filter_map(|line| line.split_once(':'));
    let rules = rules.filter(|(_, rest)| !rest.starts_with('=')).map(|(name, _)| name.trim_end());
    let is_plain = |name: &&str| name.chars().all(|c| c.is_alphanumeric() || "_-".contains(c));
    let rules: Vec<&str> = rules.filter(is_plain).collect();
    let mut text = format!("the build asks make for `{target}`, but the Makefile has no such rule");
    if !rules.is_empty() {
        text += &format!("; it has {}", text::quoted_list(&rules));
    }
    Explanation::new(format!("no target {target}"), text)
}

fn is_read_by_make(path: &Path) -> bool {
    ["GNUmakefile", "makefile", "Makefile"].iter().any(|name| path == Path::new(name))
}

fn no_makefile(files: &Tree, _: &Captures) -> Explanation {
    let is_meant = |path: &&Path| path.to_string_lossy().to_lowercase().contains("makefile");
    match files.paths().find(is_meant) {
        Some(path) if is_read_by_make(path) => Explanation::new(
            "no makefile in folder",
            "make was started in a folder that has no `Makefile`",
        ),
        Some(path) => Explanation::new(
            "misnamed makefile",
            format!(
                "make looks for a file named exactly `Makefile` in the top folder, but yours is `{}`",
                path.display()
            ),
        ),
        None => Explanation::new("no makefile", "make needs a file named `Makefile`; hand it in"),
    }
}

fn not_executable(files: &Tree, found: &Captures) -> Explanation {
    let name = &found[1];
    let own = files.0.get(Path::new(name.trim_start_matches("./")));
    if own.is_some_and(|file| !file.executable && file.content.starts_with(b"#!")) {
        let text = format!(
            "`{name}` is not marked as executable, a mark that zip files and uploads often lose; \
             start it through its interpreter, as in `sh {name}`"
        );
        return Explanation::new("script not executable", text);
    }
    let text = format!(
        "the build may not run or write `{name}`; it can run only programs, and write only in its \
         own folder"
    );
    Explanation::new(format!("permission for {name}"), text)
}

fn shell_syntax(files: &Tree, found: &Captures) -> Explanation {
    let complaint = found[3].to_lowercase();
    let text = if complaint.contains("unterminated quoted") {
        "a quotation mark in a shell command is never closed"
    } else if complaint.contains("end of file") {
        "a shell command ends too early: an `if` needs its `fi`, and a loop its `done`; in a \
         Makefile, join the lines of one command with `; \\`"
    } else {
        "the shell cannot read a command; if it is written for bash, note that `sh` and make do \
         not know bash's additions"
    };
    let explanation = Explanation::new(format!("shell syntax {complaint}"), text);
    match files.get(found[1].trim_start_matches("./")) {
        Some(_) => placed(found, explanation),
        None => explanation,
    }
}
