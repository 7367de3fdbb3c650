//! Whether a function test's record judges all that it seems to, and the mark that tells a full
//! record from a shallow one.

use indexmap::IndexSet;
use regex::bytes::Regex;

use super::record_hint;
use crate::base::error::{Error, Result};
use crate::base::{digest, text};
use crate::build::Workshop;
use crate::c::declarations::Type;
use crate::c::opaque::{Opaque, OpaqueKind, opaque_parts};
use crate::c::script::{LabelPart, Role, Script, Statement};
use crate::cases::{Case, Example};
use crate::spec::behaviour::Behaviour;
use crate::spec::call::Call;
use crate::spec::headers::values_of;
use crate::spec::value::{Value, Vars};
use crate::spec::{BUNDLE_FOLDER, Test};

/// Stands between a test's fingerprint and that of its headers.
const SEPARATOR: char = '+';
/// What a driver keeps of a case's stderr, and of a statement's text.
const STDERR_KEPT: usize = 16 << 10;
const STATEMENT_KEPT: usize = 399;

/// The test's own `fingerprint`, with that of its headers unless a shallow record would be the same.
pub(super) fn marked(shop: &Workshop, behaviour: &Behaviour, fingerprint: String) -> String {
    match behaviour.call().filter(|call| needs_mark(shop, call)) {
        Some(call) => with_headers(shop, call, &fingerprint),
        None => fingerprint,
    }
}

/// The test's own `fingerprint`, marked if `recorded` is.
pub(super) fn marked_like(
    shop: &Workshop,
    behaviour: &Behaviour,
    fingerprint: String,
    recorded: &str,
) -> String {
    match behaviour.call().filter(|_| recorded.contains(SEPARATOR)) {
        Some(call) => with_headers(shop, call, &fingerprint),
        None => fingerprint,
    }
}

fn needs_mark(shop: &Workshop, call: &Call) -> bool {
    shop.lab.libraries[&call.library].declarations.included.has_unprovided
        || shop.differs_from_shallow(call)
}

fn with_headers(shop: &Workshop, call: &Call, fingerprint: &str) -> String {
    let library = &shop.lab.libraries[&call.library];
    let macros = values_of(&library.sources.flags, &["-D"]);
    format!(
        "{fingerprint}{SEPARATOR}{}",
        digest::of(&(&library.declarations.included.text, macros))
    )
}

/// Has the test run as it was recorded, if its record is shallow.
pub(super) fn follow_record<'a>(
    shop: &Workshop,
    behaviour: &Behaviour,
    recorded: &str,
    mut cases: impl Iterator<Item = &'a Vars>,
) {
    let Some(call) = behaviour.call().filter(|_| !recorded.contains(SEPARATOR)) else { return };
    // Without its compiler the test cannot run at all, which is reported where it is tried.
    let compiler = &shop.lab.libraries[&call.library].sources.compiler;
    if shop.sandbox.find_tool(compiler).is_some()
        && (needs_mark(shop, call) || cases.any(|vars| call.first_misfit(vars).is_some()))
    {
        shop.keep_shallow(call);
    }
}

/// Students can do nothing about a shallow record, so they are not told.
pub(super) fn shallow_warning(shop: &Workshop) -> Option<String> {
    let is_shallow = |test: &&Test| {
        test.behaviour().and_then(Behaviour::call).is_some_and(|it| shop.is_shallow(it))
    };
    let names: Vec<&str> = shop.lab.tests.iter().filter(is_shallow).map(|it| &*it.name).collect();
    if names.is_empty() || shop.lab.folder.ends_with(BUNDLE_FOLDER) {
        return None;
    }
    Some(format!(
        "{} can miss a wrong value: an earlier labgrade, which did not read types from headers \
         and cut large numbers short, made the record, and grading follows it; {}",
        text::quoted_list(&names),
        record_hint(shop.lab)
    ))
}

/// Warnings about what a newly recorded test leaves unjudged. It fails if that is everything.
pub(super) fn review(shop: &Workshop, test: &Test, examples: &[Example]) -> Result<Vec<String>> {
    let Some((behaviour, call)) = test.behaviour().and_then(|it| Some((it, it.call()?))) else {
        return Ok(Vec::new());
    };
    let refusal = |message: &str, hint: &str| {
        Error::check(format!("test `{}`: {message}", test.name))
            .in_file(shop.lab.spec_path())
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
    let mut warnings = IndexSet::new();
    if let Ok(script) = shop.typed_script(call) {
        warnings.extend(unseen_values(&script, examples));
        warnings.extend(changed_values(&script, examples));
    }
    Ok(warnings.into_iter().map(|warning| format!("test `{}`: {warning}", test.name)).collect())
}

/// Warnings about the libraries' headers.
pub(super) fn review_headers(shop: &Workshop) -> Vec<String> {
    let libraries = shop.lab.libraries.values();
    let headers: IndexSet<_> =
        libraries.flat_map(|it| &it.declarations.included.unlike_reference).collect();
    let warning = |header| {
        format!(
            "function tests take their types from `{header}`, but the reference's header of that \
             name declares other things; if students are to complete it, name the reference's in \
             `declare`"
        )
    };
    headers.into_iter().map(warning).collect()
}

fn unseen_values(script: &Script, examples: &[Example]) -> Vec<String> {
    let mut warnings = Vec::new();
    for statement in &script.statements {
        let Role::Shows(expression, of) = &statement.role else { continue };
        for part in opaque_parts(expression, of, &script.structs) {
            if is_named_apart(script, &part.path) {
                continue;
            }
            // A pointer that is always NULL has been judged in full.
            let shown = match part.kind {
                OpaqueKind::UnsizedArray => "{...}",
                OpaqueKind::SystemStruct => "{}",
                _ => "not NULL",
            };
            let line = line_of(statement, shown);
            if examples.iter().any(|example| line.is_match(&example.answer.values)) {
                let written = script.source[statement.span.clone()].split_whitespace();
                let written = written.collect::<Vec<_>>().join(" ");
                warnings.push(format!("in `{written}`, {}", why_unseen(&part)));
            }
        }
    }
    warnings
}

/// Whether another statement shows the elements at `path`, or compares it with NULL.
fn is_named_apart(script: &Script, path: &str) -> bool {
    let bare = |code: &str| code.split_whitespace().collect::<String>();
    let comparisons = ["!=", "=="].map(|sign| format!("{}{sign}NULL", bare(path)));
    script.statements.iter().any(|statement| match &statement.role {
        Role::Shows(shown, Type::Slice(..)) => bare(shown) == bare(path),
        Role::Shows(shown, Type::Truth) => comparisons.contains(&bare(shown)),
        _ => false,
    })
}

/// Matches a line of values that comes from `statement` and holds `shown`.
fn line_of(statement: &Statement, shown: &str) -> Regex {
    let mut label = String::new();
    for part in &statement.label {
        match part {
            LabelPart::Text(text) => label += &regex::escape(text),
            LabelPart::Number(_) => label += r"-?\d+",
        }
    }
    let mut label = label.split_whitespace().collect::<Vec<_>>().join(" ");
    if label.len() > STATEMENT_KEPT / 2 {
        label = ".*".into();
    }
    Regex::new(&format!("(?m)^{label} = .*{}", regex::escape(shown))).expect("all of it is escaped")
}

fn why_unseen(Opaque { path, kind }: &Opaque) -> String {
    let elements = format!("show its elements with `elements({path}, COUNT);`");
    let (what, remedy) = match kind {
        OpaqueKind::UnsizedArray => {
            return format!("`{path}` is not compared, since it has no length; {elements}");
        }
        OpaqueKind::SystemStruct | OpaqueKind::Union => {
            return format!(
                "`{path}` is not compared, since its fields are private; name only the parts to compare"
            );
        }
        OpaqueKind::HiddenStruct => (
            "points at a struct whose fields are not declared",
            "declare the fields or judge it through its functions".into(),
        ),
        OpaqueKind::VoidPointer => ("is a `void *`", "cast it to its real type".into()),
        OpaqueKind::FunctionPointer => ("points at a function", "call that".into()),
        OpaqueKind::Elements => ("points at an unknown number of elements", elements),
        OpaqueKind::Unknown => ("has no declared type", "keep it in a variable".into()),
    };
    format!(
        "`{path}` is only compared as NULL or not NULL, since it {what}; {remedy}, or write \
         `{path} != NULL;` if that is all you mean"
    )
}

fn changed_values(script: &Script, examples: &[Example]) -> Vec<String> {
    let mut warnings = Vec::new();
    for conversion in &script.conversions {
        let values = examples.iter().filter_map(|example| match &example.case {
            Case::Call(vars) => vars.get(&conversion.variable),
            Case::Run(_) => None,
        });
        let mut numbers = values.flat_map(|value| match value {
            Value::List(items) => &items[..],
            _ => std::slice::from_ref(value),
        });
        let changed = numbers.find_map(|number| match number {
            Value::Int(n) if !conversion.to.holds_whole(*n) => Some(n.to_string()),
            Value::Decimal(x) if !conversion.to.holds_decimal(*x) => Some(x.to_string()),
            _ => None,
        });
        if let Some(number) = changed {
            warnings.push(format!(
                "{number} from `{}` does not fit {}, so C changes it; narrow the variable, or write \
                 a cast if that is meant",
                conversion.variable, conversion.target
            ));
        }
    }
    warnings
}
