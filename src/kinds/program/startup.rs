//! Reasons why a program never started, though something ran and gave an exit code.

use std::ffi::OsString;
use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::mishap::Exit;
use crate::base::error::Result;
use crate::build::shell::Calls;
use crate::build::{Mishap, Missing, Stop, calls_in, has_ending, is_dynamic};
use crate::sandbox::{Ending, Folder, Request};

/// The endings of a language's files, and a command that reads one without running it.
const SYNTAX_CHECKS: [(&str, &[&str]); 9] = [
    ("sh", &["sh", "-n"]),
    ("sh bash", &["bash", "-n"]),
    ("pl pm", &["perl", "-c"]),
    ("js mjs cjs", &["node", "--check"]),
    ("rb", &["ruby", "-c"]),
    ("php", &["php", "-l"]),
    ("lua", &["luac", "-p"]),
    ("c", &["gcc", "-fsyntax-only"]),
    ("cc cpp cxx", &["g++", "-fsyntax-only"]),
];
const SCRIPT_ENDINGS: &str =
    "py sh bash pl js mjs cjs rb php lua jar java awk sed R r tcl scm rkt hs";
const MOST_FILES_CHECKED: usize = 4;

static UNLOADED_LIBRARY: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?m)^(\S+): error while loading shared libraries: ([\w.+-]+):")
        .expect("the pattern is valid")
});

/// Where the reason starts in an interpreter's complaint.
static REASON: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"(?im)^.* at \S+ line \d+.*|(?:syntax |parse )?\w*error\b.*|unexpected EOF.*")
        .expect("the pattern is valid")
});

/// A shared library that the system's loader, when asked, cannot find either.
pub(super) fn loader_error(exit: &Exit) -> Result<Option<Mishap>> {
    let Some(found) = UNLOADED_LIBRARY.captures(exit.messages) else { return Ok(None) };
    let library = &found[2];
    let Some(program) = exit.listing.named(&found[1]).next() else { return Ok(None) };
    // Only the loader heeds the variable. Any other program would run, and could print anything.
    if !is_dynamic(&std::fs::read(exit.listing.folder.join(program)).unwrap_or_default()) {
        return Ok(None);
    }
    let argv = [Path::new(".").join(program).into()];
    let listed = exit.context.sandbox.run(&Request {
        env: &[("LD_TRACE_LOADED_OBJECTS".into(), "1".into())],
        ..exit.context.build_request(&argv, Folder::Fresh(&exit.listing.folder))
    })?;
    if !String::from_utf8_lossy(&listed.stdout).contains(&format!("{library} => not found")) {
        return Ok(None);
    }
    // The linker found it, so unless the build made it, it belongs to the machine.
    let stem = library.split(".so").next().unwrap_or(library);
    let is_made = exit.listing.files.iter().any(|file| file.to_string_lossy().contains(stem))
        || exit.listing.scripts().iter().any(|(_, text)| text.contains(stem));
    let missing = (!is_made).then(|| {
        Missing::Needed(format!(
            "the program was linked with `{library}`, which cannot be loaded here\nhint: install \
             it where the loader looks, or link with `-Wl,-rpath`; admit a private folder with \
             `--allow-read FOLDER`"
        ))
    });
    let reason = format!("the shared library `{library}` cannot be loaded");
    Ok(Some(Mishap { stop: Some(Stop::NeverStarted(reason)), missing }))
}

/// A program, script or folder that the `run` line or a shell script names, and that is not there.
pub(super) fn absent_file(exit: &Exit) -> Option<String> {
    let argv: Vec<_> = exit.executable.argv.iter().map(|word| word.to_string_lossy()).collect();
    let mut calls = vec![Calls::of_script(&shell_words::join(&argv))];
    if exit.executable.uses_shell() {
        calls.extend(exit.listing.scripts().iter().map(|(path, text)| calls_in(path, text)));
    }
    // The last part of a path is known even where a variable gives the rest.
    let is_absent = |path: &str| {
        let name = Path::new(path).file_name().unwrap_or_default();
        let inputs = exit.request.files.iter().map(|file| Path::new(file.name));
        let mut files = exit.listing.files.iter().map(|file| file.as_path()).chain(inputs);
        !name.is_empty() && !files.any(|file| file.iter().any(|part| part == name))
    };
    let says = |path: &str, words: &[&str]| {
        let name = path.rsplit('/').next().unwrap_or(path);
        let mut lines = exit.messages.lines().filter(|line| line.contains(name));
        lines.any(|line| words.iter().any(|it| line.contains(&it.replace("NAME", name))))
    };
    for words in calls.iter().flat_map(|calls| &calls.commands) {
        let program = words[0].text.as_str();
        if program.contains('/') && !program.starts_with('/') {
            let absence = ["NAME: not found", "NAME: No such", "NAME': No such", "NAME’: No such"];
            let is_silent = exit.code == 127 && exit.messages.is_empty();
            if is_absent(program) && (says(program, &absence) || is_silent) {
                return Some(format!("there is no `{program}`"));
            }
            let refusal = ["NAME: Permission", "NAME: Exec format", "NAME: cannot exec"];
            let is_refused = says(program, &refusal) || says(program, &["NAME’: Permission"]);
            let is_sound = |file: &std::path::PathBuf| {
                exit.listing.is_executable(file)
                    && (exit.listing.is_native(file) || exit.listing.interpreter(file).is_some())
            };
            if is_refused && !exit.listing.named(program).any(is_sound) {
                return Some(format!("`{program}` cannot be executed"));
            }
        }
        for word in words[1..].iter().map(|word| word.text.as_str()) {
            let is_wanted = match program {
                "cd" => !exit.listing.folder.join(word).exists(),
                _ => has_ending(word.as_ref(), SCRIPT_ENDINGS),
            };
            let absence = ["No such file", "not found", "an't ", "annot ", "nable to", "ould not"];
            if is_wanted && is_absent(word) && says(word, &absence) {
                return Some(format!("there is no `{word}`"));
            }
        }
    }
    None
}

/// A file that the messages name, and that its interpreter rejects in the same words when it is
/// asked only to read it.
pub(super) fn syntax_error(exit: &Exit) -> Result<Option<String>> {
    let is_named = |file: &&std::path::PathBuf| {
        exit.messages.contains(&*file.file_name().unwrap_or_default().to_string_lossy())
            && !exit.listing.is_native(file)
    };
    for file in exit.listing.files.iter().filter(is_named).take(MOST_FILES_CHECKED) {
        let interpreter = exit.listing.interpreter(file).unwrap_or_default();
        let interpreter = interpreter.rsplit('/').next().unwrap_or_default();
        for (endings, check) in SYNTAX_CHECKS {
            let starts_it = file.extension().is_none() && exit.executable.argv[0] == check[0];
            if !(has_ending(file, endings) || check[0] == interpreter || starts_it) {
                continue;
            }
            let path = Path::new(".").join(file);
            let argv: Vec<OsString> =
                check.iter().map(Into::into).chain([path.clone().into()]).collect();
            let request = exit.context.build_request(&argv, Folder::Fresh(&exit.listing.folder));
            let outcome = exit.context.sandbox.run(&request)?;
            if !matches!(outcome.ending, Ending::Exited(code) if code != 0) {
                continue;
            }
            let complaint = [outcome.stderr, outcome.stdout].concat();
            let complaint = String::from_utf8_lossy(&complaint);
            let path = path.to_string_lossy();
            for reason in REASON.find_iter(&complaint).map(|found| found.as_str().trim()) {
                // The run may have known the file by another path.
                if reason.split(&*path).all(|part| exit.messages.contains(part)) {
                    let reason: String = reason.chars().take(200).collect();
                    return Ok(Some(format!("`{}` cannot be loaded: {reason}", file.display())));
                }
            }
        }
    }
    Ok(None)
}
