//! A runtime that gives up exits with a code, not by a signal. That is a crash all the same, and
//! must not pass for an error exit that a test expects.

use std::sync::LazyLock;

use regex::Regex;

use super::mishap::Exit;
use crate::base::error::Result;
use crate::build::Stop;

pub(super) const RUST_PANIC: i32 = 101;

struct Runtime {
    /// The endings of its files, one of which the build must have.
    endings: &'static str,
    /// Its exit code after an error that nothing handled.
    code: i32,
    /// How it reports one. The last match of `what` is the error.
    report: &'static str,
    /// How it says that it has nothing to run.
    refusal: Option<&'static str>,
    hook: Option<Hook>,
}

/// Code that a runtime loads before the program. It leaves the file `loaded` beside itself, and
/// `uncaught` if the program ends in an exception, which tells that from a printed traceback.
struct Hook {
    prelude: &'static str,
    file: (&'static str, &'static str),
}

const RUNTIMES: [Runtime; 4] = [
    Runtime {
        endings: "py",
        code: 1,
        report: r#"(?m)^[ |]* File ".*", line \d+.*\n(?:  .*\n)*(?<what>[A-Za-z_][\w.]*(?::.*)?)\r?$|^(?:Sorry: )?(?<bare>(?:Syntax|Indentation|Tab)Error: .*)|^  \| (?<group>ExceptionGroup: .*)"#,
        refusal: None,
        hook: Some(Hook {
            prelude: r#"export PYTHONPATH="$LABGRADE_PROBE${PYTHONPATH:+:$PYTHONPATH}""#,
            file: ("sitecustomize.py", include_str!("hooks/sitecustomize.py")),
        }),
    },
    Runtime {
        endings: "js mjs cjs",
        code: 1,
        report: r"(?ms)^(?<what>\w*Error\b[^\n]*).*^Node\.js v\d|\^\n(?<bare>[^\n]+).*^Node\.js v\d",
        refusal: None,
        hook: Some(Hook {
            prelude: r#"export NODE_OPTIONS="--require \"$LABGRADE_PROBE/hook.cjs\"""#,
            file: ("hook.cjs", include_str!("hooks/hook.cjs")),
        }),
    },
    Runtime {
        endings: "java class jar",
        code: 1,
        report: r#"Exception in thread "main" (?<what>.*)\n(?:.*\n)*?\tat "#,
        refusal: Some(
            r"\A(?:Error: ((?:Could not find or load main class|Main method|LinkageError|Unable to initialize main class|Invalid or corrupt jarfile).*)|(no main manifest attribute.*)|(?s:.*)\nerror: (compilation failed)\n\z|error: (can't find main.*))",
        ),
        hook: None,
    },
    Runtime {
        endings: "rs",
        code: RUST_PANIC,
        report: r"thread 'main'.* panicked at .*\n(?<what>.*)",
        refusal: None,
        hook: None,
    },
];

static PATTERNS: LazyLock<[(Regex, Option<Regex>); 4]> = LazyLock::new(|| {
    let compile = |pattern| Regex::new(pattern).expect("the pattern is valid");
    RUNTIMES.map(|runtime| (compile(runtime.report), runtime.refusal.map(compile)))
});

/// Python's complaint about `python3 -m NAME`.
static NO_MODULE: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"\A\S*python[\d.]*: (No module named ([\w.]+)|can't find '__main__' module)")
        .expect("the pattern is valid")
});

pub(super) fn find(exit: &Exit) -> Result<Option<Stop>> {
    if let Some(found) = NO_MODULE.captures(exit.messages) {
        let module = found.get(2).map_or("__main__", |name| name.as_str());
        let file = format!("{}.py", module.rsplit('.').next().unwrap_or(module));
        if exit.listing.named(&file).next().is_none() {
            return Ok(Some(Stop::NeverStarted(found[1].into())));
        }
    }
    for (runtime, (report, refusal)) in RUNTIMES.iter().zip(&*PATTERNS) {
        let has_code = exit.code == runtime.code || exit.executable.uses_shell();
        let starts_java = runtime.refusal.is_some() && exit.executable.argv[0] == "java";
        if !has_code || !(exit.listing.has_any_ending(runtime.endings) || starts_java) {
            continue;
        }
        if let Some(reason) = refusal.as_ref().and_then(|it| last_capture(it, exit.messages)) {
            return Ok(Some(Stop::NeverStarted(reason)));
        }
        let Some(error) = last_capture(report, exit.messages) else { continue };
        if let Some(Hook { prelude, file }) = &runtime.hook {
            let marks = ["loaded", "uncaught"].map(String::from);
            if exit.context.probe(exit.request, prelude, &[*file], &marks)? == [true, false] {
                continue;
            }
        }
        return Ok(Some(Stop::Uncaught(error)));
    }
    Ok(None)
}

fn last_capture(pattern: &Regex, text: &str) -> Option<String> {
    let found = pattern.captures_iter(text).last()?;
    let part = found.iter().skip(1).flatten().next()?;
    Some(part.as_str().trim().chars().take(200).collect())
}
