//! What the errors of gcc, clang and the linker mean, in a beginner's words.
//!
//! A message often has several causes, so the source is consulted before one is named. Where it
//! does not settle the matter, the explanation says what to look for, or there is none.

mod brackets;
mod characters;
mod formats;
mod headers;
mod linker;
mod names;
mod syntax;
mod table;

use std::path::Path;

use super::token::{self, Lexed, Token};
use crate::build::diagnostics::Diagnostic;
use crate::build::failure::{BuildFailure, Explanation};
use crate::build::has_ending;
pub(super) use linker::library_of;

/// Larger files are not written by hand, and reading them for each error would take long.
const LARGEST_SOURCE: usize = 256 << 10;

/// An error at a line of one of the submission's files.
struct Site<'a> {
    failure: &'a BuildFailure<'a>,
    /// With plain quotation marks, whatever the locale.
    message: &'a str,
    line: usize,
    source: &'a [u8],
    lexed: Lexed,
}

pub(super) fn explain(failure: &BuildFailure, error: &Diagnostic) -> Option<Explanation> {
    let message = error.message.replace(['‘', '’', '`'], "'");
    if let Some(explanation) = linker::explain(failure, &message) {
        return Some(explanation);
    }
    let path = Path::new(error.file.as_ref()?);
    let source = failure.files.get(path).filter(|source| source.len() <= LARGEST_SOURCE)?;
    let site =
        Site { failure, message: &message, line: error.line?, source, lexed: token::lex(source) };
    // These two mean the same in C++.
    if has_ending(path, "c h cc cpp cxx hpp")
        && let Some(explanation) = characters::explain(&site).or_else(|| headers::not_found(&site))
    {
        return Some(explanation);
    }
    let is_cpp = failure.files.paths().any(|path| has_ending(path, "cc cpp cxx"));
    if !has_ending(path, if is_cpp { "c" } else { "c h" }) {
        return None;
    }
    if failure.provided.get(path).is_some() {
        return syntax::explain(&site)
            .filter(|found| found.file.is_some())
            .or(Some(in_labs_file(&site)));
    }
    let explainers = [syntax::explain, formats::explain, names::explain, table::explain];
    explainers.into_iter().find_map(|explain| explain(&site))
}

/// Advice to change this line would be of no use, since the student cannot.
fn in_labs_file(site: &Site) -> Explanation {
    let text = "this file is the lab's, so look for the cause in a file of yours that it includes \
                or that includes it: a declaration there may be missing, unfinished, or not the \
                one that the lab asks for";
    Explanation::new(format!("in the lab's file: {}", site.message), text).derailing()
}

impl Site<'_> {
    fn says(&self, words: &str) -> bool {
        self.message.contains(words)
    }

    fn says_any(&self, phrases: &[&str]) -> bool {
        phrases.iter().any(|words| self.says(words))
    }

    /// The text in the message's quotation marks at this position, from 0.
    fn quoted(&self, position: usize) -> Option<&str> {
        self.message.split('\'').nth(2 * position + 1)
    }

    /// The positions in the code of the tokens on the error's line.
    fn line_range(&self) -> std::ops::Range<usize> {
        let code = &self.lexed.code;
        code.partition_point(|it| it.line < self.line)
            ..code.partition_point(|it| it.line <= self.line)
    }

    fn line_tokens(&self) -> &[Token] {
        &self.lexed.code[self.line_range()]
    }

    /// Whether these tokens follow each other on the error's line.
    fn line_has(&self, texts: &[&str]) -> bool {
        let is_same = |tokens: &[Token]| tokens.iter().zip(texts).all(|(it, text)| it.is(text));
        self.line_tokens().windows(texts.len()).any(is_same)
    }

    /// Whether the error's line starts outside all braces.
    fn is_outside_functions(&self) -> bool {
        let here = linker::nesting(&self.lexed.code).nth(self.line_range().start);
        here.is_some_and(|(_, depth)| depth == 0)
    }

    fn text_of_line(&self, line: usize) -> String {
        let text = self.source.split(|byte| *byte == b'\n').nth(line.wrapping_sub(1));
        decode(text.unwrap_or_default())
    }
}

/// What is not UTF-8 was most likely saved on Windows.
fn decode(bytes: &[u8]) -> String {
    match std::str::from_utf8(bytes) {
        Ok(text) => text.into(),
        Err(_) => encoding_rs::WINDOWS_1252.decode(bytes).0.into(),
    }
}

/// `list` is separated by spaces.
fn is_among(list: &str, name: &str) -> bool {
    list.split(' ').any(|entry| entry == name)
}

#[cfg(test)]
mod tests;
