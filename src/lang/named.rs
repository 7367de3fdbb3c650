//! What the names in a spec show of its language, so that what cannot be judged is refused.

use std::path::Path;

use crate::base::keys::problem::{At, Checked};
use crate::build::Project;
use crate::build::program::{Recipe, Sources};
use crate::build::shell::Command;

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

pub(crate) fn is_other_source(name: &str) -> bool {
    CPP_ENDINGS.contains(&ending(name)) || OTHER_ENDINGS.contains(&ending(name))
}

/// `sources` go to a C compiler. A program may be C++ if that compiler can link it.
pub(crate) fn check_sources<T>(sources: &Sources, table: &At<T>) -> Checked<()> {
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

/// False only if the spec shows another language and no C. A bare `make` could build anything.
pub(crate) fn may_have_c(lab: &Project) -> bool {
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
fn own_words(command: &Command, lab: &Project) -> Vec<String> {
    let is_provided =
        |word: &str| lab.provided.iter().any(|dir| dir.join(Path::new(word)).is_file());
    let words = command.0.split(|c: char| c.is_whitespace() || "\"';&|<>()".contains(c));
    words.filter(|word| !is_provided(word)).map(String::from).collect()
}
