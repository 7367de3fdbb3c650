//! Refuses what labgrade can do only for C, in a lab whose students write something else.

use std::path::Path;

use super::command::Command;
use super::lab::Lab;
use super::problem::{At, Checked};
use super::program::{Program, Recipe, Sources};
use super::rule::{Construct, Rule, listed};

const CPP_ENDINGS: [&str; 3] = ["cc", "cpp", "cxx"];
/// The endings of sources that a C compiler does not take.
const OTHER_ENDINGS: [&str; 15] = [
    "cs", "go", "hs", "java", "js", "kt", "ml", "pl", "py", "rb", "rkt", "rs", "scala", "swift",
    "ts",
];
/// Tools that build nothing written in C.
const OTHER_TOOLS: [&str; 8] = ["cargo", "clang++", "g++", "go", "gradle", "javac", "mvn", "rustc"];

fn ending(name: &str) -> &str {
    name.rsplit_once('.').map_or("", |(_, ending)| ending)
}

fn is_other_source(name: &str) -> bool {
    CPP_ENDINGS.contains(&ending(name)) || OTHER_ENDINGS.contains(&ending(name))
}

/// `sources` go to a C compiler. A program may be C++ if that compiler can link it.
pub(super) fn check_sources<T>(sources: &Sources, table: &At<T>) -> Checked<()> {
    let mut flags = sources.flags.iter().chain(&sources.link);
    let links_cpp = sources.compiler.contains("++") || flags.any(|flag| flag.contains("c++"));
    for name in sources.files.iter().map(|pattern| pattern.text()) {
        if OTHER_ENDINGS.contains(&ending(name)) {
            return Err(table.problem(
                format!("`sources` are compiled as C, and `{name}` is not C"),
                r#"write a `[program]` with `build` and `run`, such as `run = "python3 main.py"`"#,
            ));
        }
        if CPP_ENDINGS.contains(&ending(name)) && !links_cpp {
            return Err(table.problem(
                format!("`{}` cannot link `{name}`, which is C++", sources.compiler),
                r#"add `c.compiler = "g++"`"#,
            ));
        }
    }
    Ok(())
}

/// A rule that can never be judged would cost everyone its points, or nobody.
pub(super) fn check_rule(rule: &At<Rule>, lab: &Lab) -> Checked<()> {
    let remedy = "remove it; in other languages, `require_text` and `require_files` work";
    if rule.forbid == Some(Construct::Warnings) {
        let is_built = |program: &Program| !matches!(program.build, Recipe::Nothing);
        if lab.libraries.is_empty() && !lab.students_programs().any(is_built) {
            return Err(rule.problem(
                "nothing is compiled in this lab, so there can be no warnings",
                "remove the rule, or give the program its `build` or `sources`",
            ));
        }
    } else if rule.needs_compiling() || rule.needs_starter() {
        if let Some(name) = listed(&rule.in_files).iter().find(|name| is_other_source(name)) {
            return Err(rule.problem(format!("this rule reads C, and `{name}` is not C"), remedy));
        }
        if !may_have_c(lab) {
            return Err(rule.problem("this rule reads C, and the lab asks for no C file", remedy));
        }
    }
    Ok(())
}

/// False only if the spec shows another language and no C. A bare `make` could build anything.
fn may_have_c(lab: &Lab) -> bool {
    let mut named = lab.required.clone();
    let mut is_built_unseen = lab.students_programs().next().is_none();
    for program in lab.students_programs() {
        match &program.build {
            Recipe::Nothing => named.extend(own_words(&program.run, lab)),
            Recipe::Sources(sources) => {
                if sources.files.iter().any(|pattern| !is_other_source(pattern.text())) {
                    return true;
                }
            }
            Recipe::Command(command) => {
                let words = own_words(command, lab);
                let is_telling =
                    |word: &String| is_other_source(word) || OTHER_TOOLS.contains(&&**word);
                is_built_unseen |= !words.iter().any(is_telling);
                named.extend(words);
            }
        }
    }
    let names_c = named.iter().any(|name| ["c", "[ch]", "{c,h}"].contains(&ending(name)));
    let requires_other = lab.required.iter().any(|name| is_other_source(name));
    !lab.libraries.is_empty() || names_c || (is_built_unseen && !requires_other)
}

/// The words of a command, without the provided files, which say nothing of the students' language.
fn own_words(command: &Command, lab: &Lab) -> Vec<String> {
    let is_provided =
        |word: &str| lab.provided.iter().any(|dir| dir.join(Path::new(word)).is_file());
    let words = command.0.split(|c: char| c.is_whitespace() || "\"';&|<>()".contains(c));
    words.filter(|word| !is_provided(word)).map(String::from).collect()
}
