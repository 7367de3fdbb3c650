//! Source that switches warnings off, or that hides from a sanitizer or from valgrind.

use std::collections::HashSet;

use super::token::{Directive, Token, text_at};
use super::unit::Unit;
use super::written::{Reach, poses_as_system};

const HOOKS: [&str; 7] =
    ["__asan_", "__lsan_", "__ubsan_", "__msan_", "__sanitizer_", "__SANITIZE_", "ASAN_UNPOISON_"];
const ATTRIBUTES: [&str; 3] =
    ["no_sanitize", "no_address_safety_analysis", "disable_sanitizer_instrumentation"];

#[derive(Clone, Copy)]
pub(super) enum Silenced {
    Warnings,
    Sanitizer,
}

/// Each suppression's kind, its spelling, and its file and line.
pub(super) fn find(unit: &Unit) -> Vec<(Silenced, String, usize, usize)> {
    let mut found = Vec::new();
    for (file, pragma) in unit.pragmas.iter().filter(|(_, pragma)| ignores_warnings(pragma)) {
        let spelling = format!("#pragma {} diagnostic ignored", pragma.word(1));
        found.push((Silenced::Warnings, spelling, *file, pragma.line));
    }
    // As written: a sanitizer's build may take other branches than this one did.
    for (file, (_, written)) in unit.files.iter().enumerate() {
        for directive in written.possible_directives().filter(|found| poses_as_system(found)) {
            found.push((Silenced::Warnings, "system_header".into(), file, directive.line));
        }
        let directives = written.possible_directives().map(|directive| (&directive.words, true));
        for (tokens, in_directive) in directives.chain([(&written.code, false)]) {
            for (at, token) in tokens.iter().enumerate() {
                let Some(kind) = suppression(tokens, at) else { continue };
                if in_directive || written.reach(token.line) != Reach::Never {
                    found.push((kind, spelling(token), file, token.line));
                }
            }
        }
    }
    // As compiled: a macro may have pasted the name together.
    let known: HashSet<String> = found.iter().map(|(_, spelling, ..)| spelling.clone()).collect();
    for (at, (token, origin)) in unit.code.iter().zip(&unit.origins).enumerate() {
        if let Some(kind) = suppression(&unit.code, at)
            && !known.contains(&spelling(token))
        {
            found.push((kind, spelling(token), origin.file, token.line));
        }
    }
    found
}

fn spelling(token: &Token) -> String {
    if token.is("_Pragma") { "system_header".into() } else { token.text.clone() }
}

fn ignores_warnings(pragma: &Directive) -> bool {
    (pragma.word(0), pragma.word(2), pragma.word(3)) == ("pragma", "diagnostic", "ignored")
}

fn suppression(tokens: &[Token], at: usize) -> Option<Silenced> {
    let name = tokens[at].text.as_str();
    let near = |offset: isize| text_at(tokens, at.wrapping_add_signed(offset));
    if name == "_Pragma" {
        return near(2).contains("system_header").then_some(Silenced::Warnings);
    }
    let attribute = ATTRIBUTES.iter().any(|known| name.trim_start_matches('_').starts_with(known))
        && (1..8).any(|back| near(-back).starts_with("__attribute") || near(-back) == "gnu");
    let hides = attribute
        || HOOKS.iter().any(|prefix| name.starts_with(prefix))
        || (name == "__has_feature" && near(2).ends_with("_sanitizer"))
        || (name.starts_with("VALGRIND_") && (near(1) == "(" || name.ends_with("_REPORTING")))
        || name == "RUNNING_ON_VALGRIND";
    hides.then_some(Silenced::Sanitizer)
}
