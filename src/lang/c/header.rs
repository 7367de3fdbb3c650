//! A header's text: what it includes, how it guards itself, and what it only declares.

use std::collections::HashSet;
use std::ops::Range;

use super::outline::items;
use super::token::{Directive, Token, lex, text_at};
use super::written::included;

#[derive(Debug)]
pub(crate) struct Include {
    pub name: String,
    /// It is written `<name>`.
    pub is_angled: bool,
    /// Counted from 1.
    pub line: usize,
    /// From the word after `#` to the end of the name.
    pub bytes: Range<usize>,
    /// It stands under an `#if` other than the header's guard.
    pub is_conditional: bool,
}

#[derive(Debug, Default)]
pub(crate) struct Header {
    pub includes: Vec<Include>,
    /// Where the words `pragma once` stand.
    pub pragma_once: Option<Range<usize>>,
    /// An `#ifndef` and its `#define` enclose all of it.
    pub has_guard: bool,
}

impl Header {
    pub fn read(source: &str) -> Self {
        let lexed = lex(source.as_bytes());
        let mut header = Self::default();
        let mut depth = 0usize;
        let mut closings = 0;
        let mut depths = Vec::new();
        for directive in &lexed.directives {
            match directive.word(0) {
                "if" | "ifdef" | "ifndef" => depth += 1,
                "endif" => {
                    depth = depth.saturating_sub(1);
                    closings += usize::from(depth == 0);
                }
                "pragma" if directive.word(1) == "once" => {
                    header.pragma_once = Some(bytes_of(directive));
                }
                _ => {}
            }
            depths.push(depth);
        }
        let outer = lexed.directives.iter().filter(|directive| directive.word(0) != "pragma");
        if let [first, second, .., last] = outer.collect::<Vec<_>>()[..] {
            header.has_guard = (first.word(0), second.word(0)) == ("ifndef", "define")
                && first.word(1) == second.word(1)
                && (last.word(0), closings) == ("endif", 1)
                && (first.position, last.position) == (0, lexed.code.len());
        }
        for (directive, depth) in lexed.directives.iter().zip(depths) {
            let Some(name) = included(directive) else { continue };
            header.includes.push(Include {
                name,
                is_angled: directive.word(1) == "<",
                line: directive.words.last().map_or(directive.line, |word| word.line),
                bytes: bytes_of(directive),
                is_conditional: depth > usize::from(header.has_guard),
            });
        }
        header
    }
}

fn bytes_of(directive: &Directive) -> Range<usize> {
    match (directive.words.first(), directive.words.last()) {
        (Some(first), Some(last)) => first.bytes.start..last.bytes.end,
        _ => 0..0,
    }
}

/// The header without comments, and with a prototype in place of each function. All else keeps
/// its line.
pub(crate) fn interface(source: &str) -> String {
    let lexed = lex(source.as_bytes());
    let code = without_linkage(&lexed.code);
    let mut kept = lexed.code.clone();
    for item in items(&code) {
        let Some(head) = item.function else { continue };
        let body = code[head.body].bytes.start..code[item.tokens.end - 1].bytes.end;
        let start = code[item.tokens.start].bytes.start;
        kept.retain_mut(|token| {
            if token.bytes.start == body.start {
                token.text = ";".into();
                return true;
            }
            let is_private = token.is_any(&["static", "inline", "__inline", "__inline__"]);
            let is_in_head = (start..body.start).contains(&token.bytes.start);
            !(body.contains(&token.bytes.start) || is_private && is_in_head)
        });
    }
    written_out(source, &kept, &lexed.directives)
}

/// `source` without comments, and without the macros and initialised variables that neither the
/// rest of it nor `user` mentions.
pub(crate) fn without_unused_definitions(source: &str, user: &str) -> String {
    let mut lexed = lex(source.as_bytes());
    let used: HashSet<&str> = user.split(|c: char| !c.is_alphanumeric() && c != '_').collect();
    loop {
        let words = || lexed.code.iter().chain(lexed.directives.iter().flat_map(|it| &it.words));
        // Pasted names cannot be traced.
        if words().any(|word| word.is("##")) {
            break;
        }
        let is_unused = |name: &str| {
            !used.contains(name)
                && !name.starts_with('_')
                && words().filter(|word| word.is(name)).count() == 1
        };
        let is_unused_macro =
            |it: &Directive| it.word(0) == "define" && it.words.len() > 2 && is_unused(it.word(1));
        if let Some(index) = lexed.directives.iter().position(is_unused_macro) {
            lexed.directives.remove(index);
            continue;
        }
        let code = without_linkage(&lexed.code);
        let mut variables = items(&code).into_iter().map(|item| &code[item.tokens]);
        let Some(unused) = variables.find(|it| initialised_name(it).is_some_and(is_unused)) else {
            break;
        };
        lexed.code.retain(|token| !unused.contains(token));
    }
    written_out(source, &lexed.code, &lexed.directives)
}

/// The variable of a declaration such as `static const int table[] = {1, 2};`.
fn initialised_name(item: &[Token]) -> Option<&str> {
    let end = item.iter().position(|token| token.is_any(&["=", "{", "("]))?;
    let name = item[..end].iter().take_while(|token| !token.is("[")).last()?;
    (item[end].is("=") && name.is_name()).then_some(&name.text)
}

/// Without the `extern "C" {` and `}` that only C++ sees.
fn without_linkage(code: &[Token]) -> Vec<Token> {
    let (mut kept, mut depth, mut at) = (Vec::new(), 0usize, 0);
    while let Some(token) = code.get(at) {
        if token.is("extern") && text_at(code, at + 1) == "\"C\"" && text_at(code, at + 2) == "{" {
            at += 2;
        } else if !token.is("}") || depth > 0 {
            depth = depth + usize::from(token.is("{")) - usize::from(token.is("}"));
            kept.push(token.clone());
        }
        at += 1;
    }
    kept
}

/// These parts of `source`, each on the line that it had. A directive is put on one line.
fn written_out(source: &str, code: &[Token], directives: &[Directive]) -> String {
    let mut lines = vec![String::new(); source.lines().count() + 1];
    let last = lines.len();
    let append = |line: &mut String, token: &Token| {
        let before = &source.as_bytes()[..token.bytes.start];
        let follows_space = matches!(before, [.., b' ' | b'\t' | b'\n'] | [.., b'*', b'/']);
        if follows_space && !line.is_empty() {
            line.push(' ');
        }
        *line += &token.text;
    };
    for token in code {
        append(&mut lines[token.line.min(last) - 1], token);
    }
    for directive in directives {
        let line = &mut lines[directive.line.min(last) - 1];
        line.push('#');
        directive.words.iter().for_each(|word| append(line, word));
    }
    lines.join("\n")
}

/// Whether two headers declare the same, whatever their layout, comments and function bodies.
pub(crate) fn declare_alike(one: &str, other: &str) -> bool {
    let words = |source| -> String { interface(source).split_whitespace().collect() };
    words(one) == words(other)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    const HEADER: &str = "#ifndef A_H\n#define A_H\n#include <sys/types.h>\n#ifdef WIDE\n\
        #include \"wide.h\" // why\n#endif\n#define TRICK(n) ((n) & -(n))\n#define SIZE 4\n\
        static const int table[] = {1, 2};\n\
        static inline int low(int n) {\nreturn TRICK(n); }\nextern int row[SIZE];\n#endif\n";

    #[test]
    fn a_guard_makes_no_include_conditional() {
        let header = Header::read(HEADER);
        let found = header.includes.iter().map(|it| (&*it.name, it.line, it.is_conditional));
        assert_eq!(found.collect::<Vec<_>>(), [("sys/types.h", 3, false), ("wide.h", 5, true)]);
        assert!(!Header::read(&format!("{HEADER}int after;")).has_guard);
    }

    #[test]
    fn only_declarations_are_left_of_a_solution() {
        let left = without_unused_definitions(&interface(HEADER), "low(1);");
        assert_eq!(
            left.split_whitespace().collect::<Vec<_>>().join(" "),
            "#ifndef A_H #define A_H #include <sys/types.h> #ifdef WIDE #include \"wide.h\" #endif \
             #define SIZE 4 int low(int n) ; extern int row[SIZE]; #endif"
        );
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn any_text_keeps_its_lines(source in "([aé1 (){};=\"/*\\\\\n]|#include |#define |#endif){0,30}") {
            Header::read(&source);
            let left = without_unused_definitions(&interface(&source), "");
            prop_assert!(left.matches('\n').count() >= source.matches('\n').count());
        }
    }
}
