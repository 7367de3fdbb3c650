//! Words the failure of a build step: which errors to fix first, and what each means.

use std::path::Path;
use std::sync::LazyLock;

use regex::Regex;

use super::diagnostics::Diagnostic;
use super::listing::is_script;
use super::messages::Messages;
use super::{Build, BuildContext, make_errors};
use crate::base::digest;
use crate::base::tree::Tree;
use crate::results::{BuildError, Cause, FirstError, Mistake, ShownInput};
use crate::sandbox::{Ending, Outcome};

/// Bounds the work that a flood of errors can cause.
const ERRORS_READ: usize = 40;
const CAUSES_EXPLAINED: usize = 3;
const FINDINGS_KEPT: usize = 5;
const OTHER_LINES_NAMED: usize = 6;

/// Puts an error of a compiler or a linker into a beginner's words, if it is a known one.
pub(crate) type ExplainError = fn(&BuildFailure, &Diagnostic) -> Option<Explanation>;

/// What an explanation may rest on, besides the error itself.
pub(crate) struct BuildFailure<'a> {
    pub files: &'a Tree,
    /// Those of them that are the lab's.
    pub provided: &'a Tree,
    /// Each names its file by its path in `files`, if it is one of them.
    pub errors: &'a [Diagnostic],
    pub flags_from: FlagsFrom,
    /// The command, and the commands that it echoed.
    pub commands: &'a str,
}

/// Who chooses the compiler's flags, and so who can change them.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum FlagsFrom {
    /// The `[c]` table of the spec.
    Table,
    /// A `build` command of the spec, or a Makefile that the lab provides.
    LabsCommand,
    StudentsScript,
}

#[derive(Debug, Clone, Default)]
pub(crate) struct Explanation {
    /// The same for the same mistake in any submission, and for no other.
    pub cause: String,
    pub text: String,
    /// Where the mistake is, if the tool names another place or none.
    pub file: Option<String>,
    pub line: Option<usize>,
    /// The compiler lost its way here, so its later errors mean little.
    pub derails: bool,
    /// Why staff should look, as when the spec may lack a flag.
    pub attention: Option<String>,
}

impl Explanation {
    pub fn new(cause: impl Into<String>, text: impl Into<String>) -> Self {
        Self { cause: cause.into(), text: text.into(), ..Self::default() }
    }

    pub fn derailing(self) -> Self {
        Self { derails: true, ..self }
    }

    pub fn at(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    /// With its place, and the `other_lines` that have the same mistake.
    pub fn note(&self, other_lines: &[usize]) -> String {
        let place = match (&self.file, self.line) {
            (Some(file), Some(line)) => format!("{file}:{line}: "),
            (Some(file), None) => format!("{file}: "),
            (None, _) => String::new(),
        };
        let lines: Vec<_> = other_lines.iter().map(usize::to_string).collect();
        let others = match lines.len() {
            0 => String::new(),
            1 => format!(" (likewise on line {})", lines[0]),
            2..=OTHER_LINES_NAMED => format!(" (likewise on lines {})", lines.join(", ")),
            more => format!(" (likewise on {more} more lines)"),
        };
        format!("{place}{}{others}", self.text)
    }
}

/// An error that the report leads with.
struct Leading {
    /// Among the errors.
    position: usize,
    explanation: Option<Explanation>,
    other_lines: Vec<usize>,
}

impl BuildContext<'_> {
    /// The failure of a step in compiling `sources`.
    pub(crate) fn build_failure(&self, build: &Build, outcome: &Outcome, command: &str) -> Mistake {
        self.explained_failure(build, outcome, command, FlagsFrom::Table)
    }

    /// The failure of a `build` command.
    pub(super) fn command_failure(
        &self,
        build: &Build,
        outcome: &Outcome,
        command: &str,
    ) -> Mistake {
        self.explained_failure(build, outcome, command, self.flags_from(build, command))
    }

    fn explained_failure(
        &self,
        build: &Build,
        outcome: &Outcome,
        command: &str,
        flags_from: FlagsFrom,
    ) -> Mistake {
        let messages = Messages::read(&outcome.stdout, &outcome.stderr);
        let errors: Vec<Diagnostic> = (messages.errors.iter().take(ERRORS_READ))
            .map(|error| with_own_path(build, &error.diagnostic))
            .collect();
        let failure = BuildFailure {
            files: &build.files,
            provided: &self.provided,
            errors: &errors,
            flags_from,
            commands: &format!("{command}\n{}", messages.stdout.join("\n")),
        };
        let (leading, folded) = leading_errors(&failure, self.lab.explain_error);
        let positions: Vec<usize> = leading.iter().map(|it| it.position).collect();
        let (said, leading_lines) = messages.arranged(&positions);
        let limit = match outcome.ending {
            Ending::Exceeded(limit) => Some(limit),
            _ => outcome.limit_hit,
        };
        let mut mistake = Mistake::new(Cause::Build(match limit {
            Some(limit) => BuildError::Exceeded(self.lab.build_limits.exceeded(limit)),
            None => BuildError::Failed,
        }));
        let command = Some(command.to_owned());
        mistake.input = ShownInput { repeat: command.clone(), command, ..ShownInput::default() };
        mistake.stderr = Some(said).filter(|said| !said.is_empty());
        for error in errors.iter().take(FINDINGS_KEPT) {
            let place = |file: &String| build.finding(file, error.line, &error.message);
            let finding = error.file.as_ref().and_then(place);
            mistake.findings.extend(finding.filter(|new| !mistake.findings.contains(new)));
        }
        for Leading { explanation, other_lines, .. } in &leading {
            mistake.notes.extend(explanation.as_ref().map(|it| it.note(other_lines)));
        }
        let first = leading.first().and_then(|first| first.explanation.clone()).or_else(|| {
            let found = match messages.errors.first() {
                Some(error) if error.diagnostic.line.is_some() => None,
                Some(error) => make_errors::explain(&build.files, &error.lines),
                None => make_errors::explain(
                    &build.files,
                    messages.stderr.iter().chain(&messages.stdout),
                ),
            }?;
            mistake.notes.insert(0, found.note(&[]));
            Some(found)
        });
        if errors.first().is_some_and(Diagnostic::is_warning) {
            mistake.notes.push("this build treats every warning as an error (`-Werror`)".into());
        }
        if folded {
            let what = if first.is_some() { "that first" } else { "the first error below" };
            let note =
                format!("fix {what} and build again, since the other errors may follow from it");
            mistake.notes.push(note);
        }
        mistake.attention = first.as_ref().and_then(|first| first.attention.clone());
        let is_explained = first.is_some();
        let cause = match (limit, first) {
            (Some(_), _) => mistake.cause.to_string(),
            (None, Some(first)) => first.cause,
            (None, None) => unexplained_cause(build, errors.first(), &messages),
        };
        mistake.first_error = Some(FirstError { cause, is_explained, leading_lines });
        mistake
    }

    /// What it means that no file defines `name`, where the linker was not left to say so.
    pub(crate) fn explain_undefined(&self, build: &Build, name: &str) -> Option<Explanation> {
        let errors = [Diagnostic::undefined_reference(name)];
        let flags_from = FlagsFrom::Table;
        let failure = BuildFailure {
            files: &build.files,
            provided: &self.provided,
            errors: &errors,
            flags_from,
            commands: "",
        };
        (self.lab.explain_error)(&failure, &errors[0])
    }

    fn flags_from(&self, build: &Build, command: &str) -> FlagsFrom {
        let is_students = |path: &Path| {
            let name = path.file_name().unwrap_or_default().to_string_lossy();
            let is_make = name.to_lowercase().contains("makefile") && command.contains("make");
            (is_make || command.contains(&*name))
                && is_script(path, build.files.get(path).unwrap_or_default())
                && self.provided.get(path).is_none()
        };
        match build.files.paths().any(is_students) {
            true => FlagsFrom::StudentsScript,
            false => FlagsFrom::LabsCommand,
        }
    }
}

fn with_own_path(build: &Build, error: &Diagnostic) -> Diagnostic {
    let own = error.file.as_ref().and_then(|file| build.own_path(file));
    let file = own.map(|path| path.to_string_lossy().into()).or(error.file.clone());
    Diagnostic { file, ..error.clone() }
}

/// The first error of each of the first few causes, and whether others are left that may only
/// follow from them.
fn leading_errors(failure: &BuildFailure, explain: ExplainError) -> (Vec<Leading>, bool) {
    let mut leading: Vec<Leading> = Vec::new();
    let (mut is_derailed, mut folded) = (false, false);
    for (position, error) in failure.errors.iter().enumerate() {
        let is_on_this_line = |earlier: &Diagnostic| {
            error.line.is_some() && (&earlier.file, earlier.line) == (&error.file, error.line)
        };
        if failure.errors[..position].iter().any(is_on_this_line) {
            continue;
        }
        let explanation = explain(failure, error).map(|found| Explanation {
            file: found.file.clone().or(error.file.clone()),
            line: found.line.or(error.line),
            ..found
        });
        if let Some(new) = &explanation
            && let Some((earlier, same)) = leading.iter_mut().find_map(|earlier| {
                let same = earlier.explanation.as_ref().filter(|it| it.cause == new.cause)?;
                Some((&mut earlier.other_lines, same))
            })
            && same.file == new.file
            && (same.text == new.text || same.derails)
        {
            let is_new = |line: &usize| same.line != Some(*line) && !earlier.contains(line);
            let line = new.line.filter(is_new);
            earlier.extend(line);
            continue;
        }
        // A real error leaves the compiler with wrong ideas of what is used and what is set.
        let may_follow = is_derailed || (error.is_warning() && !failure.errors[0].is_warning());
        if may_follow || leading.len() == CAUSES_EXPLAINED {
            folded = true;
            continue;
        }
        is_derailed = explanation.as_ref().map_or(!error.is_warning(), |it| it.derails);
        leading.push(Leading { position, explanation, other_lines: Vec::new() });
    }
    (leading, folded)
}

/// What must be the same before two failures that nothing explains count as one.
fn unexplained_cause(build: &Build, error: Option<&Diagnostic>, messages: &Messages) -> String {
    static TEMPORARY: LazyLock<Regex> =
        LazyLock::new(|| Regex::new(r"/tmp/\S+").expect("the pattern is valid"));
    // A message such as "expected expression" has many causes, so the line must agree too.
    if let Some(error) = error
        && let Some(file) = &error.file
    {
        let source = build.finding(file, error.line, "").and_then(|finding| finding.source);
        return digest::of(&(&error.message, source.map(|line| line.replace([' ', '\t'], ""))));
    }
    let said = match messages.errors.first() {
        Some(error) => error.lines.join("\n"),
        None => [&messages.stderr[..], &messages.stdout].concat().join("\n"),
    };
    // Where make says only that a command failed, the reason lies in the scripts.
    let says_why = error.is_some() || messages.stderr.iter().any(|it| !make_errors::is_summary(it));
    let scripts = build.files.0.iter().filter(|(path, file)| is_script(path, &file.content));
    let scripts: Vec<&[u8]> = scripts.filter(|_| !says_why).map(|it| &it.1.content[..]).collect();
    digest::of(&(TEMPORARY.replace_all(&said, ""), scripts))
}
