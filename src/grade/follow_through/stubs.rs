//! Tells a stage that shows no work from one that has a mistake. Only the latter is replaced, so
//! that handing in a stub earns no more than handing in nothing.

use std::path::Path;
use std::sync::LazyLock;

use regex::bytes::Regex;

use crate::build::program::Recipe;
use crate::build::{Build, BuildContext, Built, Variant, unless_students};
use crate::grade::assessment::Assessment;
use crate::grade::{Grader, LoadedTest};
use crate::kinds::behaviour::runner::{Mode, Observation, Runner};
use crate::results::Verdict;
use crate::sandbox::{Collected, Ending};

/// Of each test, to see whether the program's output depends on its input.
const CASES_TRIED: usize = 32;

/// Whether the program was not handed in, has no code of the student's, or ignores its input.
pub(super) fn shows_no_work(
    grader: &Grader,
    assessments: &[Option<Assessment>],
    build: &Build,
    name: &str,
) -> Built<bool> {
    let built = grader.context.program(build, name, Variant::Plain);
    let is_missing = built.is_err_and(|failure| failure.verdict() == Verdict::MissingFile);
    Ok(is_missing
        || has_no_own_code(&grader.context, build, name)
        || ignores_its_input(grader, build, &own_tests(grader, assessments, name))?)
}

/// Whether every file that the program names is empty or the starter's, comments aside.
fn has_no_own_code(context: &BuildContext, build: &Build, name: &str) -> bool {
    let (program, files) = (&context.lab.programs[name], &build.files);
    let is_named = |path: &&Path| {
        let text = path.to_string_lossy();
        program.run.mentions(&text)
            || match &program.build {
                Recipe::Nothing => false,
                Recipe::Command(command) => command.mentions(&text),
                Recipe::Sources(sources) => sources.files.iter().any(|it| it.matches(path)),
            }
    };
    let is_given = |path: &Path| {
        let code = code_of(files.get(path).unwrap_or_default());
        let given = context.starter.as_ref().and_then(|starter| starter.get(path));
        code.is_empty() || given.is_some_and(|it| code_of(it) == code)
    };
    let mut named = files.paths().filter(is_named).peekable();
    named.peek().is_some() && named.all(is_given)
}

/// A source without blank space, `#include` lines, and the comments of the common languages.
fn code_of(source: &[u8]) -> Vec<u8> {
    static NO_CODE: LazyLock<Regex> = LazyLock::new(|| {
        let pattern = r#"(?m-u)("(?:\\.|[^"\\\n])*")|(?s:/\*.*?\*/)|//.*|#(?:include|[ !]).*|\s"#;
        Regex::new(pattern).expect("the pattern is valid")
    });
    NO_CODE.replace_all(source, &b"$1"[..]).into_owned()
}

/// Those that ran the program alone. Hidden ones count only if there are no others, since what a
/// student sees must not depend on them.
fn own_tests<'a>(
    grader: &'a Grader<'a>,
    assessments: &[Option<Assessment>],
    name: &str,
) -> Vec<&'a LoadedTest<'a>> {
    let is_own = |test: &&LoadedTest| {
        assessments[test.index].is_some()
            && test.spec.behaviour().is_some_and(|it| it.programs().eq([name]))
    };
    let (hidden, public): (Vec<_>, Vec<_>) =
        grader.tests.iter().filter(is_own).partition(|test| test.spec.terms.hidden);
    if public.is_empty() { hidden } else { public }
}

/// Whether it does the same in cases that call for different answers, or stays silent throughout.
/// A crash or a hang is taken for a sign of work.
fn ignores_its_input(grader: &Grader, build: &Build, tests: &[&LoadedTest]) -> Built<bool> {
    let (mut first, mut answers) = (None, Vec::new());
    for test in tests {
        let Some(behaviour) = test.spec.behaviour() else { continue };
        let runner = Runner::new(&grader.context, build, behaviour, Mode::default());
        let Some(runner) = unless_students(runner)? else { return Ok(false) };
        for example in test.examples.iter().take(CASES_TRIED) {
            let Some(effect) = Effect::of(runner.run(&example.case, runner.limits())?) else {
                return Ok(false);
            };
            if *first.get_or_insert_with(|| effect.clone()) != effect {
                return Ok(false);
            }
            answers.push(&example.answer);
        }
    }
    let answers_differ = answers.windows(2).any(|pair| pair[0] != pair[1]);
    Ok(first.is_some_and(|effect| answers_differ || effect.is_silent()))
}

/// What a run left behind.
#[derive(Clone, PartialEq)]
struct Effect {
    exit: i32,
    printed: Vec<u8>,
    written: Vec<Collected>,
}

impl Effect {
    /// `None` unless the program ran to its end.
    fn of(seen: Observation) -> Option<Self> {
        let (Ending::Exited(exit), None) = (seen.ending, seen.mishap.stop) else { return None };
        let written = seen.files.into_values().filter(|file| *file != Collected::Missing).collect();
        Some(Self { exit, printed: [seen.stdout, seen.stderr].concat(), written })
    }

    fn is_silent(&self) -> bool {
        self.printed.trim_ascii().is_empty() && self.written.is_empty()
    }
}
