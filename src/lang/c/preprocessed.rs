//! Reads declarations from what the preprocessor made of them, with the system's types as well.

use std::collections::HashMap;

use super::declarations::Declarations;
use super::outline::{ANNOTATIONS, items};
use super::token::{Kind, Lexed, Token, closing, lex, text_at};

/// After the declarations, this name stands before each piece of code that is to be expanded.
pub(crate) const PIECE_MARK: &str = "labgrade_piece";
/// Words that say nothing about a type, and that the grammar does not know everywhere.
const IGNORED: [&str; 6] =
    ["__extension__", "__restrict", "__restrict__", "__inline", "__inline__", "_Noreturn"];

/// `output` is the preprocessor's, for the `written` declarations followed by each of `pieces`.
pub(crate) fn read(output: &[u8], written: &Declarations, pieces: &[&str]) -> Declarations {
    let lexed = lex(output);
    let files = file_starts(&lexed);
    let end = lexed.code.iter().position(|it| it.is(PIECE_MARK)).unwrap_or(lexed.code.len());
    let (code, expanded) = lexed.code.split_at(end);
    let mut declarations = Declarations::default();
    for item in items(code) {
        let before = files.partition_point(|(position, _)| *position < item.tokens.end);
        let is_system = before > 0 && files[before - 1].1;
        let tokens = &code[item.tokens];
        let defines_a_type =
            item.function.is_none() && tokens.iter().any(|token| token.is_any(&["typedef", "{"]));
        if !is_system || defines_a_type {
            declarations.add(&spelled(tokens), is_system);
        }
    }
    declarations.statement_macros.clone_from(&written.statement_macros);
    let expanded = expanded.split(|token| token.is(PIECE_MARK)).skip(1);
    let mut expansions = HashMap::new();
    for (piece, tokens) in pieces.iter().zip(expanded) {
        if spelled(&lex(piece.as_bytes()).code) != spelled(tokens) {
            expansions.insert(piece.to_string(), spelled(tokens));
        }
    }
    declarations.expansions = expansions;
    declarations
}

/// For each line marker, the token that follows it and whether its file is the system's. The
/// lab's own files have relative names.
fn file_starts(lexed: &Lexed) -> Vec<(usize, bool)> {
    let mut starts = Vec::new();
    for directive in &lexed.directives {
        if directive.words.first().is_some_and(|word| word.kind == Kind::Number) {
            starts.push((directive.position, directive.word(1).starts_with("\"/")));
        }
    }
    starts
}

fn spelled(tokens: &[Token]) -> String {
    let (mut text, mut at) = (String::new(), 0);
    while let Some(token) = tokens.get(at) {
        if token.is("_Static_assert") {
            // Its semicolon goes too.
            at = closing(tokens, at + 1) + 1;
        } else if token.is_any(&ANNOTATIONS) && text_at(tokens, at + 1) == "(" {
            at = closing(tokens, at + 1);
        } else if !token.is_any(&IGNORED) {
            text += &token.text;
            text.push(' ');
        }
        at += 1;
    }
    text
}
