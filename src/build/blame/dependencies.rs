//! Finds out whether a header, a library or a module is missing that the lab itself uses.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::Missing;
use crate::base::error::Result;
use crate::build::BuildContext;
use crate::build::listing::{Listing, has_ending, is_script};

struct Kind {
    noun: &'static str,
    /// How a tool says that one is missing.
    complaint: &'static str,
    /// A line that uses one, with `NAME` for its name.
    usage: &'static str,
    /// The endings of the files in which such lines count. None stands for scripts and the spec.
    used_in: &'static str,
    /// How the names start of the tools that look for one. The first is the default.
    tools: &'static [&'static str],
    /// Succeeds if the tool `$1` finds `$2`. Further arguments are folders to search.
    test: &'static str,
}

const COMPILERS: &[&str] = &["cc", "gcc", "g++", "c++", "clang"];

const KINDS: [Kind; 5] = [
    Kind {
        noun: "header",
        complaint: r"fatal error: '?([\w./+-]+)(?:: No such file|' file not found)",
        usage: r"^\s*#\s*include\s*<NAME>",
        used_in: "c h cc cpp cxx hpp",
        tools: COMPILERS,
        test: r##"cc=$1; echo "#include <$2>" >a.c; shift 2; "$cc" "$@" -E a.c >a.i || "$cc" "$@" -x c++ -E a.c >a.i"##,
    },
    Kind {
        noun: "library",
        complaint: r"(?:cannot find|unable to find library|library not found for) -l([\w.+-]+)",
        usage: r"-lNAME(?:$|[^\w.+-])",
        used_in: "",
        tools: COMPILERS,
        test: r#"cc=$1 name=$2; shift 2; echo 'int main(void) { return 0; }' >a.c; "$cc" a.c "$@" "-l$name""#,
    },
    Kind {
        noun: "Python module",
        complaint: r"No module named '?(\w+)",
        usage: r"^\s*(?:from|import(?: [\w. ]+,)*)\s+NAME\b",
        used_in: "py",
        tools: &["python3", "python", "pypy"],
        test: r#""$1" -c "import $2""#,
    },
    Kind {
        noun: "Perl module",
        complaint: r"you may need to install the ([\w:]+) module",
        usage: r"^\s*(?:use|require)\s+NAME\b",
        used_in: "pl pm",
        tools: &["perl"],
        test: r#""$1" -e "require $2""#,
    },
    Kind {
        noun: "Node.js package",
        complaint: r"Cannot find (?:module|package) '([\w@][\w./-]*)'",
        usage: r#"(?:require\(|from )["']NAME["']"#,
        used_in: "js mjs cjs",
        tools: &["node"],
        test: r#""$1" -e "require('$2')""#,
    },
];

static COMPLAINTS: LazyLock<[Regex; 5]> =
    LazyLock::new(|| KINDS.map(|kind| Regex::new(kind.complaint).expect("the pattern is valid")));

impl BuildContext<'_> {
    /// The first thing that `messages` miss and that is really not there. `listing` has the files
    /// of the build that failed.
    pub fn missing_dependency(&self, messages: &str, listing: &Listing) -> Result<Option<Missing>> {
        for (kind, complaint) in KINDS.iter().zip(&*COMPLAINTS) {
            let Some(found) = complaint.captures(messages) else { continue };
            let name = &found[1];
            let labs_own = self.labs_files().map(|(path, _)| path);
            let mut paths = labs_own.chain(self.lab.required.iter().map(Path::new));
            let is_local = paths.any(|path| provides(path, name))
                || listing.files.iter().any(|path| provides(path, name));
            if is_local || self.is_installed(kind, name)? {
                continue;
            }
            let what = format!("the {} `{name}`", kind.noun);
            if !self.lab_uses(kind, name) || self.may_be_the_work(kind, listing) {
                return Ok(Some(Missing::Dependency(what)));
            }
            return Ok(Some(Missing::Needed(format!(
                "the lab needs {what}, which was not found\nhint: install it; if it lies in a \
                 private folder, admit that with `--allow-read FOLDER`; if students write it, name \
                 it in `submission.required`"
            ))));
        }
        Ok(None)
    }

    /// A provided file may import the student's work, so nothing is proved if there is none.
    fn may_be_the_work(&self, kind: &Kind, listing: &Listing) -> bool {
        let mut sources = listing.files.iter().filter(|path| has_ending(path, kind.used_in));
        !kind.used_in.is_empty()
            && kind.tools != COMPILERS
            && self.lab.required.is_empty()
            && sources.all(|path| self.provided.get(path).is_some())
    }

    fn is_installed(&self, kind: &Kind, name: &str) -> Result<bool> {
        let is_fitting = |tool: &String| {
            let file = tool.rsplit('/').next().unwrap_or(tool);
            kind.tools.iter().any(|start| file.starts_with(start))
        };
        let tool = self.lab.tools().into_iter().find(is_fitting).unwrap_or(kind.tools[0].into());
        let texts: Vec<String> = self.texts_of_lab("").collect();
        let words = texts.iter().flat_map(|text| text.split([' ', '\t', '\n', '"', '\'', '=']));
        let folders = words.filter(|word| word.starts_with("-I/") || word.starts_with("-L/"));
        self.succeeds(kind.test, &[&*tool, name].into_iter().chain(folders).collect::<Vec<_>>())
    }

    fn lab_uses(&self, kind: &Kind, name: &str) -> bool {
        let Ok(usage) = Regex::new(&kind.usage.replace("NAME", &regex::escape(name))) else {
            return false;
        };
        // A library that the lab's own commands make is missing only if they failed.
        let is_made = self.texts_of_lab("").any(|text| text.contains(&format!("lib{name}.")));
        if kind.used_in == "py"
            && self.lab.students_programs().any(|it| it.run.0.contains(&format!(" -m {name}")))
        {
            return true;
        }
        let mut texts = self.texts_of_lab(kind.used_in);
        !is_made && texts.any(|text| unconditional_lines(&text).any(|line| usage.is_match(line)))
    }

    /// The lab's files with these endings or, if none is given, its scripts and its spec.
    fn texts_of_lab(&self, endings: &str) -> impl Iterator<Item = String> {
        let is_wanted = move |path: &Path, content: &[u8]| match endings {
            "" => is_script(path, content),
            _ => has_ending(path, endings),
        };
        let files = self.labs_files().filter(move |(path, content)| is_wanted(path, content));
        let spec = endings.is_empty().then(|| self.lab.source.clone());
        files.map(|(_, content)| String::from_utf8_lossy(content).into()).chain(spec)
    }
}

/// Whether the file is, or lies in, the header, library or module `name`.
fn provides(path: &Path, name: &str) -> bool {
    let last = name.rsplit(['/', ':']).next().unwrap_or(name);
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    path.iter().any(|part| part == last) || stem == last || stem.strip_prefix("lib") == Some(last)
}

/// Leaves out what depends on the platform in C, and the line after `try:` in Python.
fn unconditional_lines(text: &str) -> impl Iterator<Item = &str> {
    // For each open `#if`, whether it is only an include guard.
    let mut guards: Vec<bool> = Vec::new();
    let mut is_tried = false;
    text.lines().filter(move |line| {
        let directive = line.trim().strip_prefix('#').map(str::trim_start).unwrap_or_default();
        if directive.starts_with("if") {
            let name = directive.strip_prefix("ifndef").map(str::trim);
            guards.push(name.is_some_and(|name| text.contains(&format!("define {name}"))));
        } else if directive.starts_with("endif") {
            guards.pop();
        }
        let was_tried = std::mem::replace(&mut is_tried, line.trim() == "try:");
        !was_tried && guards.iter().all(|is_guard| *is_guard)
    })
}
