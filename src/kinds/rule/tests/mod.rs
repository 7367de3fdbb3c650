//! Rules judged on what a real compiler makes of small programs. A line that ends in `//!` must
//! be reported, and no other.

mod code;
mod submission;

use std::fs;

use super::*;
use crate::base::testing::{compile, folder_with, tree};
use crate::lang::testing::{self, UNIT_FLAGS};

/// Runs each of these functions of a compiler's name with gcc, and with clang.
macro_rules! with_each_compiler {
    ($($test:ident),* $(,)?) => {
        mod gcc {
            $(#[test] fn $test() { super::$test("gcc") })*
        }
        mod clang {
            $(#[test] #[ignore = "needs clang"] fn $test() { super::$test("clang") })*
        }
    };
}
use with_each_compiler;

const HEADERS: [&str; 9] =
    ["assert", "ctype", "errno", "math", "stdarg", "stdint", "stdio", "stdlib", "string"];

struct Submission {
    files: Tree,
    starter: Option<Tree>,
    units: Vec<Unit>,
    messages: String,
}

impl Submission {
    /// One file that compiles, with the usual headers before its first line.
    fn of(compiler: &str, source: &str) -> Self {
        let all = HEADERS.map(|name| format!("#include <{name}.h>\n")).concat();
        let source = format!("#include \"given/all.h\"\n{source}");
        let submission = Self::new(compiler, tree(&[("a.c", &source), ("given/all.h", &all)]));
        assert!(submission.units[0].compiles, "does not compile:\n{source}");
        submission
    }

    /// Whatever lies under `given/` is the instructor's.
    fn new(compiler: &str, mut files: Tree) -> Self {
        let folder = folder_with(&files);
        files.0.retain(|path, _| !path.starts_with("given"));
        let unit = |path: &Path| {
            let object = path.with_extension("o");
            let arguments = ["-g", "-c", path.to_str().unwrap(), "-o", object.to_str().unwrap()];
            let read = |ending| fs::read(folder.path().join(path).with_extension(ending)).ok();
            // As in grading: the lab's own object if there is one, and the preprocessor run apart.
            compile(compiler, &folder, &arguments);
            let text = path.with_extension("i");
            match read("o") {
                Some(_) => compile(
                    compiler,
                    &folder,
                    &["-g", "-E", arguments[2], "-o", text.to_str().unwrap()],
                ),
                None => compile(compiler, &folder, &[UNIT_FLAGS, &arguments].concat()),
            };
            testing::unit(&files, path.into(), read("i"), read("o"))
        };
        let sources = files.paths().filter(|path| path.extension().is_some_and(|it| it == "c"));
        Self { units: sources.map(unit).collect(), files, starter: None, messages: String::new() }
    }

    fn judge(&self, rule: &str) -> Result<Vec<Finding>, Unjudgeable> {
        let Self { files, starter, units, messages } = self;
        let evidence = Evidence {
            files,
            starter: starter.as_ref(),
            units,
            tested: &[],
            build_messages: messages,
        };
        check(&toml::from_str(rule).unwrap(), &evidence)
    }

    #[track_caller]
    fn keeps(&self, rule: &str) {
        assert_eq!(self.judge(rule), Ok(Vec::new()), "{rule}");
    }

    #[track_caller]
    fn breaks(&self, rule: &str, message: &str) {
        let findings = self.judge(rule).unwrap();
        assert_eq!(findings.iter().map(|it| &it.message).collect::<Vec<_>>(), [message]);
    }

    #[track_caller]
    fn cannot_tell(&self, rule: &str, file: &str) {
        assert_eq!(self.judge(rule), Err(Unjudgeable { file: file.into() }), "{rule}");
    }

    #[track_caller]
    fn breaks_where_marked(&self, rule: &str) {
        self.assert_marked(self.judge(rule).unwrap());
    }

    #[track_caller]
    fn assert_marked(&self, findings: Vec<Finding>) {
        let mut marked = Vec::new();
        for (path, file) in &self.files.0 {
            let text = text::decode(&file.content);
            let lines = text.lines().zip(1..).filter(|(line, _)| line.ends_with("//!"));
            marked
                .extend(lines.map(|(line, n)| format!("{}:{n}: {}", path.display(), line.trim())));
        }
        let place = |it: Finding| {
            format!("{}:{}: {}", it.file.unwrap(), it.line.unwrap(), it.source.unwrap())
        };
        let mut reported: Vec<String> = findings.into_iter().map(place).collect();
        reported.dedup();
        assert!(!marked.is_empty());
        assert_eq!(reported.join("\n"), marked.join("\n"));
    }
}
