//! Whether a function test's record judges all that it seems to, and the mark that tells a full
//! record from a shallow one.

use indexmap::IndexSet;

use super::record_hint;
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::build::BuildContext;
use crate::build::project::BUNDLE_FOLDER;
use crate::cases::Example;
use crate::cases::value::Vars;
use crate::kinds::Test;
use crate::kinds::behaviour::Behaviour;
use crate::spec::Lab;

/// Stands between a test's fingerprint and that of its headers.
const SEPARATOR: char = '+';
/// What a driver keeps of a case's stderr.
const STDERR_KEPT: usize = 16 << 10;

/// The test's own `fingerprint`, with that of its headers unless a shallow record would be the same.
pub(super) fn with_header_digest(
    context: &BuildContext,
    behaviour: &Behaviour,
    fingerprint: String,
) -> String {
    match behaviour.script().filter(|script| script.depends_on_types(context)) {
        Some(script) => format!("{fingerprint}{SEPARATOR}{}", script.types_digest()),
        None => fingerprint,
    }
}

/// The test's own `fingerprint`, marked if `recorded` is.
pub(super) fn with_header_digest_if_recorded(
    behaviour: &Behaviour,
    fingerprint: String,
    recorded: &str,
) -> String {
    match behaviour.script().filter(|_| recorded.contains(SEPARATOR)) {
        Some(script) => format!("{fingerprint}{SEPARATOR}{}", script.types_digest()),
        None => fingerprint,
    }
}

/// Has the test run as it was recorded, if its record is shallow.
pub(super) fn follow_record(
    context: &BuildContext,
    behaviour: &Behaviour,
    recorded: &str,
    cases: &[&Vars],
) {
    if let Some(script) = behaviour.script().filter(|_| !recorded.contains(SEPARATOR)) {
        script.follow_unmarked_record(context, cases);
    }
}

/// Students can do nothing about a shallow record, so they are not told.
pub(super) fn shallow_warning(lab: &Lab, context: &BuildContext) -> Option<String> {
    let is_shallow = |test: &&Test| {
        test.behaviour().and_then(Behaviour::script).is_some_and(|it| it.is_shallow(context))
    };
    let names: Vec<&str> = lab.tests.iter().filter(is_shallow).map(|it| &*it.name).collect();
    if names.is_empty() || context.lab.folder.ends_with(BUNDLE_FOLDER) {
        return None;
    }
    Some(format!(
        "{} can miss a wrong value: an earlier labgrade, which did not read types from headers \
         and cut large numbers short, made the record, and grading follows it; {}",
        text::quoted_list(&names),
        record_hint(context.lab)
    ))
}

/// Warnings about what a newly recorded test leaves unjudged. It fails if that is everything.
pub(super) fn review(
    context: &BuildContext,
    test: &Test,
    examples: &[Example],
) -> Result<Vec<String>> {
    let Some((behaviour, script)) = test.behaviour().and_then(|it| Some((it, it.script()?))) else {
        return Ok(Vec::new());
    };
    let refusal = |message: &str, hint: &str| {
        Error::check(format!("test `{}`: {message}", test.name))
            .in_file(context.lab.spec_path())
            .with_hint(hint)
    };
    let judging = &behaviour.judging;
    let judges_more = judging.needs_stdout()
        || judging.needs_stderr()
        || !judging.files.is_empty()
        || behaviour.memcheck.is_some();
    if !judges_more && !judging.values.is_judged() {
        return Err(refusal(
            r#"with `compare.values = "any"` it judges nothing"#,
            r#"give it `compare.values = "exact"`, or set `compare.stdout`"#,
        ));
    }
    if !judges_more && examples.iter().all(|example| example.answer.values.is_empty()) {
        return Err(refusal(
            "no case reaches a statement that has a value, so it judges nothing",
            "end with a statement such as `result;`, and check that its loops run",
        ));
    }
    if examples.iter().any(|example| example.answer.stderr.len() >= STDERR_KEPT) {
        return Err(refusal(
            "the reference prints 16 KiB or more on stderr, which a function test cannot judge",
            "use smaller cases, or judge a program's stderr with `run`",
        ));
    }
    let warnings: IndexSet<String> = script.review(context, examples).into_iter().collect();
    Ok(warnings.into_iter().map(|warning| format!("test `{}`: {warning}", test.name)).collect())
}
