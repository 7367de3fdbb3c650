//! Compares a function with the starter's, ignoring changes that change nothing.

use std::collections::HashSet;

use super::canonical::{self, Word};
use super::outline::{FunctionText, function_texts};
use crate::lang::facts::Change;

pub(super) fn first(name: &str, before: &[u8], after: &[u8], all: &[&[u8]]) -> Option<Change> {
    let find = |source| function_texts(source)?.into_iter().find(|it| it.name == name);
    let (original, function) = (&find(before)?, &find(after)?);
    let loose_macros: &HashSet<String> =
        &all.iter().flat_map(|source| canonical::loose_macros(source)).collect();
    first_difference(&as_written(function), &as_written(original))?;
    let (now, was) = canonical::words(function, loose_macros)
        .zip(canonical::words(original, loose_macros))
        .unwrap_or_else(|| (as_written(function), as_written(original)));
    let (regrouped, _) = first_difference(&now, &was)?;
    let visible = |words: &[Word]| -> Vec<Word> {
        words.iter().filter(|word| !word.written.is_empty()).cloned().collect()
    };
    let (line, description) = match first_difference(&visible(&now), &visible(&was)) {
        Some((now, was)) => {
            (now.line, format!("has `{}` where this has `{}`", was.written, now.written))
        }
        None => (regrouped.line, "groups this code with other braces or parentheses".into()),
    };
    Some(Change { line, description })
}

fn as_written(function: &FunctionText) -> Vec<Word> {
    let word = |(text, line): &(String, usize)| Word {
        meaning: text.clone(),
        written: text.clone(),
        line: *line,
    };
    function.tokens.iter().map(word).collect()
}

/// Each function ends with the brace that closes it, so neither is just the start of the other.
fn first_difference<'a>(now: &'a [Word], was: &'a [Word]) -> Option<(&'a Word, &'a Word)> {
    now.iter().zip(was).find(|(now, was)| now.meaning != was.meaning)
}
