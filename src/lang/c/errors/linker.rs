//! The linker's errors: what is used but defined nowhere, and what is defined twice.

use std::path::Path;

use super::{LARGEST_SOURCE, headers, is_among, names};
use crate::build::failure::{BuildFailure, Explanation, FlagsFrom};
use crate::build::has_ending;
use crate::lang::c::library;
use crate::lang::c::token::{self, Token, closing, text_at};
use crate::lang::facts::Library;

const MOST_FILES: usize = 64;
const CURSES: &str = "initscr endwin printw mvprintw wrefresh cbreak noecho";

/// One of the submission's C files.
struct File<'a> {
    path: &'a Path,
    code: Vec<Token>,
}

/// The name in words and the flag of the library that has `function`, unless every program gets it.
pub(in crate::lang::c) fn library_of(function: &str) -> Option<(&'static str, &'static str)> {
    if library::part_has(Library::Math, function) {
        Some(("math", "-lm"))
    } else if function.starts_with("pthread_") || is_among("sem_init sem_wait sem_post", function) {
        Some(("threads", "-lpthread"))
    } else if is_among("readline add_history", function) {
        Some(("readline", "-lreadline"))
    } else if is_among(CURSES, function) {
        Some(("curses", "-lncurses"))
    } else {
        is_among("dlopen dlsym dlclose", function).then_some(("dynamic loading", "-ldl"))
    }
}

pub(super) fn explain(failure: &BuildFailure, message: &str) -> Option<Explanation> {
    let name_after = |starts: [&str; 2]| {
        let rest = starts.iter().find_map(|start| message.strip_prefix(start))?;
        let name = rest.trim_start_matches("symbol ").trim_matches('\'').split('@').next()?;
        name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_').then_some(name)
    };
    if let Some(name) = name_after(["undefined reference to ", "undefined symbol: "]) {
        return undefined(failure, &files_of(failure), name);
    }
    let name = name_after(["multiple definition of ", "duplicate symbol: "])?;
    Some(defined_twice(&files_of(failure), name))
}

fn files_of<'a>(failure: &BuildFailure<'a>) -> Vec<File<'a>> {
    let files = failure.files.0.iter();
    let files = files.filter(|it| has_ending(it.0, "c h") && it.1.content.len() <= LARGEST_SOURCE);
    let files = files.map(|(path, file)| File { path, code: token::lex(&file.content).code });
    files.take(MOST_FILES).collect()
}

fn undefined(failure: &BuildFailure, files: &[File], name: &str) -> Option<Explanation> {
    let definer = files.iter().find_map(|file| Some((file, definition_of(&file.code, name)?)));
    if let Some((file, at)) = definer {
        return Some(left_out(failure, file, at));
    }
    if files.is_empty() && name != "main" {
        return None;
    }
    let defined = files.iter().flat_map(|file| defined_functions(&file.code));
    let near = names::nearest(name, defined.filter(|other| *other != "main"));
    if name == "main" {
        let hint = near.map(|near| format!(", only `{near}`")).unwrap_or_default();
        let text = format!("a program starts at its function `main`, but there is none{hint}");
        return Some(Explanation::new("no main", text));
    }
    let explanation = if let Some(windows) = headers::windows_function(name) {
        windows
    } else if let Some(near) = near.or_else(|| names::standard_function_near(name)) {
        names::misspelt(name, near)
    } else if let Some(library) = library_of(name) {
        unlinked_library(failure, name, library)
    } else {
        let text = format!(
            "`{name}` is used, but none of your files defines it; check its spelling, write it, \
             or hand in the file that has it"
        );
        Explanation::new(format!("undefined {name}"), text)
    };
    // The linker knows the line only with `-g`.
    let first_use = files.iter().filter(|file| has_ending(file.path, "c")).find_map(|file| {
        let used = nesting(&file.code).find(|(at, depth)| *depth > 0 && file.code[*at].is(name))?;
        Some((file.path.to_string_lossy().into(), file.code[used.0].line))
    });
    let (file, line) = first_use.unzip();
    Some(Explanation { file, line, ..explanation })
}

/// The function at the position `at` of `file` is defined, and yet the linker did not find it.
fn left_out(failure: &BuildFailure, file: &File, at: usize) -> Explanation {
    let name = &file.code[at].text;
    let before = file.code[..at].iter().rev().take_while(|it| !it.is_any(&[";", "}"]));
    let specifiers: Vec<&str> = before.map(|token| token.text.as_str()).collect();
    let (cause, text) = if specifiers.contains(&"static") {
        ("static function", format!("`{name}` is `static`, so no other file can call it"))
    } else if specifiers.contains(&"inline") {
        (
            "inline function",
            format!("`{name}` is `inline`; make it `static inline`, or remove `inline`"),
        )
    } else if failure.flags_from == FlagsFrom::StudentsScript && name == "main" {
        let text = "a command of the build links a program without this file, which has `main`; \
                    if that command should only make a `.o` file, it needs `-c`";
        ("linked without main", text.into())
    } else if failure.flags_from == FlagsFrom::StudentsScript {
        let text = format!(
            "`{name}` is defined here, but the command that links does not get this file; add the \
             file or its `.o` to that command, or add `-c` if it should only compile"
        );
        ("file not linked", text)
    } else {
        let text = format!(
            "`{name}` is defined here, but the lab's build does not take it from this file; move \
             it to the file that the lab asks for"
        );
        ("file not built", text)
    };
    let place = Explanation::new(cause, text).at(file.code[at].line);
    Explanation { file: Some(file.path.to_string_lossy().into()), ..place }
}

fn unlinked_library(failure: &BuildFailure, name: &str, library: (&str, &str)) -> Explanation {
    let (title, flag) = library;
    let start = format!("`{name}` is in the {title} library");
    let is_given = failure.commands.split_whitespace().any(|word| word == flag);
    let remedy = match failure.flags_from {
        FlagsFrom::StudentsScript => {
            let text = match is_given {
                true => format!("{start}; `{flag}` must come last in the command that links"),
                false => format!("{start}; add `{flag}` at the end of the command that links"),
            };
            return Explanation::new(format!("library {flag}"), text);
        }
        FlagsFrom::Table => format!("`link = \"{flag}\"` under `[c]` in the spec"),
        FlagsFrom::LabsCommand => format!("`{flag}` at the end of the lab's command that links"),
    };
    let text = format!(
        "{start}, which this lab does not link; do without it, or ask the staff whether it is \
         allowed: it needs {remedy}"
    );
    let attention =
        format!("the code calls `{name}`; if the {title} library is allowed, put {remedy}");
    Explanation { attention: Some(attention), ..Explanation::new(format!("library {flag}"), text) }
}

fn defined_twice(files: &[File], name: &str) -> Explanation {
    let definers: Vec<&Path> = files
        .iter()
        .filter(|it| definition_of(&it.code, name).is_some())
        .map(|it| it.path)
        .collect();
    let names: Vec<_> = definers.iter().map(|path| path.to_string_lossy()).collect();
    let listed = crate::base::text::quoted_list(&names);
    let mut headers = files.iter().filter(|file| has_ending(file.path, "h"));
    let header = headers.find_map(|file| Some((file.path, variable_in(&file.code, name)?)));
    match (&definers[..], header) {
        ([_, _, ..], _) if name == "main" => Explanation::new(
            "two mains",
            format!(
                "a program can have only one `main`, but each of {listed} has one; remove the spare one, or leave its file out"
            ),
        ),
        ([_, _, ..], _) => Explanation::new(
            "function in two files",
            format!("`{name}` is defined in each of {listed}; keep one, or make them `static`"),
        ),
        ([one], _) if has_ending(one, "h") => Explanation::new(
            "function in header",
            format!(
                "{listed} holds the body of `{name}`, so every file that includes it defines it again; move the body to a `.c` file"
            ),
        ),
        ([_], _) => Explanation::new(
            "file linked twice",
            format!(
                "{listed}, which defines `{name}`, gets into the program twice; do not `#include` a `.c` file, and name each file only once when linking"
            ),
        ),
        ([], Some((path, line))) => {
            let text = format!(
                "this header defines the variable `{name}`, so every file that includes it gets \
                 one; write `extern` before it here, and define it in one `.c` file"
            );
            let place = Explanation::new("variable in header", text).at(line);
            Explanation { file: Some(path.to_string_lossy().into()), ..place }
        }
        ([], None) => Explanation::new(
            format!("two of {name}"),
            format!(
                "`{name}` is defined in two files; define it in one, and declare it `extern` in the other"
            ),
        ),
    }
}

/// Each token's position, with the number of braces and parentheses that are open there.
pub(super) fn nesting(code: &[Token]) -> impl Iterator<Item = (usize, usize)> {
    code.iter().enumerate().scan(0usize, |depth, (at, token)| {
        let here = *depth;
        match token.text.as_str() {
            "{" | "(" => *depth += 1,
            "}" | ")" => *depth = depth.saturating_sub(1),
            _ => {}
        }
        Some((at, here))
    })
}

/// The positions of the names of the functions that have a body.
fn definitions(code: &[Token]) -> impl Iterator<Item = usize> {
    let outermost = nesting(code).filter(|(_, depth)| *depth == 0).map(|(at, _)| at);
    outermost.filter(|at| {
        code[*at].is_name()
            && text_at(code, at + 1) == "("
            && text_at(code, closing(code, at + 1) + 1) == "{"
    })
}

pub(super) fn defined_functions(code: &[Token]) -> impl Iterator<Item = &str> {
    definitions(code).map(|at| code[at].text.as_str())
}

pub(super) fn definition_of(code: &[Token], name: &str) -> Option<usize> {
    definitions(code).find(|at| code[*at].is(name))
}

/// The line on which `name` stands outside any function, without `extern`.
fn variable_in(code: &[Token], name: &str) -> Option<usize> {
    let (at, _) = nesting(code).find(|(at, depth)| *depth == 0 && code[*at].is(name))?;
    let mut before = code[..at].iter().rev().take_while(|token| !token.is(";"));
    (!before.any(|token| token.is("extern")) && text_at(code, at + 1) != "(").then(|| code[at].line)
}
