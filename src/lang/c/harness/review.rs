//! Warnings about values that a function test does not judge, or that C changes on the way in.

use indexmap::IndexSet;
use regex::bytes::Regex;

use super::CHarness;
use crate::cases::Example;
use crate::cases::value::Value;
use crate::lang::c::declarations::Type;
use crate::lang::c::opaque::{Opaque, OpaqueKind, opaque_parts};
use crate::lang::c::script::{LabelPart, Role, Script, Statement};

/// What a driver keeps of a statement's text.
const STATEMENT_KEPT: usize = 399;

/// Warnings about the libraries' headers.
pub(super) fn headers(harness: &CHarness) -> Vec<String> {
    let libraries = harness.libraries.values();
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

pub(super) fn unseen_values(script: &Script, examples: &[Example]) -> Vec<String> {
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

pub(super) fn changed_values(script: &Script, examples: &[Example]) -> Vec<String> {
    let mut warnings = Vec::new();
    for conversion in &script.conversions {
        let values =
            examples.iter().filter_map(|example| example.case.vars()?.get(&conversion.variable));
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
