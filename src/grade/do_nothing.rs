//! Makes a submission that builds and starts, but does nothing. What it passes judges too little.

use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::sync::LazyLock;

use regex::Regex;

use crate::base::pattern::is_pattern;
use crate::base::tree::Tree;
use crate::build::program::Recipe;
use crate::spec::Lab;
use crate::{intake, lang};

/// `model` is a submission to empty: the reference, or else the starter. Headers and build files
/// stay as they are. Sources that the spec names are added.
pub(super) fn submission(lab: &Lab, model: &Tree, provided: &Tree) -> Tree {
    let mut files = model.clone();
    for path in named_sources(lab) {
        if files.get(&path).is_none() && provided.get(&path).is_none() {
            files.insert(path, Vec::new());
        }
    }
    for (path, file) in &mut files.0 {
        if let Some(text) = emptied(lab, path, &String::from_utf8_lossy(&file.content)) {
            file.content = text.into_bytes().into();
        }
    }
    files
}

/// The sources in `required`, `sources` and the commands. `*.c` gives one file.
fn named_sources(lab: &Lab) -> BTreeSet<PathBuf> {
    let mut names: Vec<&str> = lab.required.iter().map(String::as_str).collect();
    let mut patterns: Vec<_> = lab.libraries.values().flat_map(|it| &it.files).collect();
    for program in lab.students_programs() {
        names.extend(program.run.0.split_whitespace());
        match &program.build {
            Recipe::Nothing => {}
            Recipe::Command(command) => names.extend(command.0.split_whitespace()),
            Recipe::Sources(sources) => patterns.extend(&sources.files),
        }
    }
    names.extend(patterns.iter().map(|pattern| pattern.text()));
    let file =
        |name: &str| name.trim_start_matches("./").replace("**/", "").replace('*', "nothing");
    let is_plain = |name: &String| {
        !is_pattern(name)
            && !name.starts_with(['/', '-'])
            && !name.contains(['$', '='])
            && !name.contains("..")
    };
    let paths = names.into_iter().map(file).filter(is_plain).map(PathBuf::from);
    paths.filter(|path| intake::is_source(path)).collect()
}

/// `None` for a file that holds no behaviour.
fn emptied(lab: &Lab, path: &Path, text: &str) -> Option<String> {
    let first_line = text.lines().next().filter(|line| line.starts_with("#!"));
    let shebang = first_line.map_or(String::new(), |line| format!("{line}\n"));
    let ending = path.extension().unwrap_or_default().to_string_lossy();
    if intake::is_build_file(path) || intake::is_header(path) {
        return None;
    }
    if let Some(language) = lang::of_file(path) {
        return Some(language.doing_nothing(text, &declared_in(lab, path)));
    }
    Some(match &*ending {
        "cc" | "cpp" | "cxx" => empty_cpp(text),
        "java" => empty_java(path, text),
        "py" => shebang + &empty_python(text),
        "rs" if path.ends_with("lib.rs") => String::new(),
        "rs" => "fn main() {}\n".into(),
        "go" => "package main\n\nfunc main() {}\n".into(),
        _ if intake::is_source(path) || !shebang.is_empty() => shebang,
        _ => return None,
    })
}

/// The functions that a library expects of this file.
fn declared_in<'a>(lab: &'a Lab, path: &Path) -> Vec<&'a str> {
    let is_in_library = lab.libraries.values().flat_map(|it| &it.files).any(|it| it.matches(path));
    let harnesses = lab.harnesses.iter().filter(|_| is_in_library);
    harnesses.flat_map(|harness| harness.declared_names()).collect()
}

fn empty_cpp(text: &str) -> String {
    static MAIN: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"\bmain\s*\(").expect("the pattern is valid"));
    let mut source = String::new();
    for warning in ["parameter", "function", "variable"] {
        source += &format!("#pragma GCC diagnostic ignored \"-Wunused-{warning}\"\n");
    }
    source += &with_bodies(text, |result| match result {
        "void" => Some(""),
        _ if result.ends_with('&') || ["auto", "constexpr"].contains(&result) => None,
        _ => Some("return {};"),
    });
    if !MAIN.is_match(text) {
        source += "\n__attribute__((weak)) int main() { return 0; }\n";
    }
    source
}

fn empty_java(path: &Path, text: &str) -> String {
    if text.trim().is_empty() {
        let class = path.file_stem().unwrap_or_default().to_string_lossy();
        return format!("public class {class} {{ public static void main(String[] args) {{}} }}\n");
    }
    with_bodies(text, |result| match result {
        "void" => Some(""),
        "boolean" => Some("return false;"),
        "byte" | "char" | "short" | "int" | "long" | "float" | "double" => Some("return 0;"),
        _ => Some("return null;"),
    })
}

/// Replaces the body of each function in a language with braces. `body_for` is given the last word
/// of the result's type, and gives `None` to keep the body. Constructors have none, and stay.
fn with_bodies(text: &str, body_for: fn(&str) -> Option<&'static str>) -> String {
    static PIECE: LazyLock<Regex> = LazyLock::new(|| {
        let skipped = r#"//.*|(?s:/\*.*?\*/)|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])+'|(?m:^\s*#.*)"#;
        Regex::new(&format!("{skipped}|[{{}};]")).expect("the pattern is valid")
    });
    static HEAD: LazyLock<Regex> = LazyLock::new(|| {
        let head = r"(\w+|[>\]*&])\s*\b(?:\w+::)*\w+\s*\([^;=]*\)[\w\s,.]*$";
        Regex::new(head).expect("the pattern is valid")
    });
    const NO_TYPES: [&str; 8] =
        ["public", "private", "protected", "explicit", "inline", "record", "new", "enum"];
    let (mut emptied, mut copied, mut head_start) = (String::new(), 0, 0);
    // Inside a function: how many braces are open, and whether its body is being dropped.
    let (mut depth, mut is_dropped) = (0, false);
    for piece in PIECE.find_iter(text) {
        let head = &text[head_start..piece.start()];
        head_start = piece.end();
        match piece.as_str() {
            "{" if depth > 0 => depth += 1,
            "{" if head.contains('(') && !head.contains("record ") => {
                depth = 1;
                let found = HEAD.captures(head).and_then(|found| {
                    let result = found.get(1)?;
                    let is_whole_word = !result.as_str().ends_with(char::is_alphanumeric)
                        || head[result.end()..].starts_with(char::is_whitespace);
                    Some(result.as_str()).filter(|it| is_whole_word && !NO_TYPES.contains(it))
                });
                let body = found.and_then(body_for);
                is_dropped = body.is_some();
                if let Some(body) = body {
                    emptied += &text[copied..piece.end()];
                    emptied += body;
                }
            }
            "}" if depth > 0 => {
                depth -= 1;
                if depth == 0 && is_dropped {
                    copied = piece.start();
                }
            }
            _ => {}
        }
    }
    emptied + &text[copied..]
}

/// Keeps the names that a provided script may import.
fn empty_python(text: &str) -> String {
    static DEFINITION: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"(?m)^(def|class) +(\w+)").expect("the pattern is valid"));
    let mut source = String::new();
    for (_, [keyword, name]) in DEFINITION.captures_iter(text).map(|found| found.extract()) {
        source += &match keyword {
            "def" => format!("def {name}(*args, **kwargs): pass\n"),
            _ => format!("class {name}:\n    def __init__(self, *args, **kwargs): pass\n"),
        };
    }
    source
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn bodies_are_emptied_and_constructors_stay() {
        let java = "class A { final int n; public A(int m) { n = m; } // }\n \
                    static boolean odd(int x) { if (x > 0) { return \"}\" != null; } return true; } \
                    List<String> all() throws E { return x; } }";
        let emptied = "class A { final int n; public A(int m) { n = m; } // }\n \
                       static boolean odd(int x) {return false;} \
                       List<String> all() throws E {return null;} }";
        assert_eq!(empty_java("A.java".as_ref(), java), emptied);
        let cpp = "Box::Box(int n) : size(n) { fill(); }\nint Box::get() const { return size; }\n\
                   void put(int *p) { *p = 1; }\nint main() { return 3; }";
        let emptied = "Box::Box(int n) : size(n) { fill(); }\nint Box::get() const {return {};}\n\
                       void put(int *p) {}\nint main() {return {};}";
        assert!(empty_cpp(cpp).ends_with(emptied), "{}", empty_cpp(cpp));
    }
}
