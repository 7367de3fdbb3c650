//! Tells the tokens that the student wrote from those that someone else's macro yielded.
//!
//! gcc marks what a system macro yields, but clang does not, and neither marks the macros of a
//! provided header. So a token of the output is the student's only if it also stands on its source
//! line, or in one of the student's macros that the line leads to.

use std::collections::{HashMap, HashSet};
use std::ops::Range;

use super::token::{Kind, Token, closing, text_at};
use super::unit::{Origin, Unit};
use super::written::Written;

/// A call of someone else's macro, such as `isalpha` or `assert`.
pub(super) struct MacroCall {
    pub name: String,
    /// A token of the output that tells the file, the line and the function.
    pub at: usize,
}

type Macros<'a> = HashMap<&'a str, Vec<&'a [Token]>>;

/// Everything that some stretch of source, with the student's macros, can put in the output.
#[derive(Default)]
struct Vocabulary<'a> {
    words: HashSet<&'a str>,
    /// The names among them that may be called.
    called: HashSet<&'a str>,
}

/// Bounds the work that a parenthesis left open for many lines causes.
const LONGEST_STRETCH: usize = 2000;
const MOST_LINES: usize = 200;

/// Corrects `own` in the unit's origins, and finds the macro calls that left no name behind.
pub(super) fn attribute(unit: &mut Unit) -> Vec<MacroCall> {
    if !unit.preprocessed {
        return Vec::new();
    }
    let disguised = unit.is_disguised();
    let Unit { files, code, origins, .. } = unit;
    let mut macros = Macros::new();
    for (name, body) in files.iter().flat_map(|(_, file)| file.macros()) {
        macros.entry(name).or_default().push(body);
    }
    let mut lines = Vec::new();
    let mut vocabularies = HashMap::new();
    for line in lines_of(code, origins) {
        let file = origins[line.start].file;
        let written = &files[file].1;
        let source =
            if disguised { 0..written.code.len() } else { stretch(written, code[line.start].line) };
        let vocabulary = vocabularies
            .entry((file, source.clone()))
            .or_insert_with(|| Vocabulary::of(&written.code, source.clone(), &macros));
        for at in line.clone() {
            origins[at].own = vocabulary.has(&code[at], origins[at].own || disguised);
        }
        lines.push((line, file, source));
    }

    let own = code.iter().zip(origins.iter()).filter(|(_, origin)| origin.own);
    let survivors: HashSet<&str> = own.map(|(token, _)| token.text.as_str()).collect();
    let mut calls = Vec::new();
    for (line, file, source) in lines {
        let foreign: Vec<usize> = line.filter(|&at| !origins[at].own).collect();
        let Some(&first) = foreign.first() else { continue };
        let vanished = |name: &&str| !survivors.contains(name) && !macros.contains_key(name);
        let written = if disguised { &[] } else { &files[file].1.code[source.clone()] };
        let direct = outermost_calls(written, &survivors);
        let mut names: Vec<&str> =
            vocabularies[&(file, source)].called.iter().copied().filter(vanished).collect();
        names.sort_unstable();
        for name in names {
            // Inside another macro the call may have been dropped, so it must have left a trace.
            let trace = foreign.iter().copied().find(|&at| is_trace_of(&code[at], name));
            let at = trace.or(direct.contains(name).then_some(first));
            calls.extend(at.map(|at| MacroCall { name: name.to_owned(), at }));
        }
    }
    calls
}

/// The runs of tokens that share a file and a line.
fn lines_of(code: &[Token], origins: &[Origin]) -> Vec<Range<usize>> {
    let place = |at: usize| (origins[at].file, code[at].line);
    let mut lines: Vec<Range<usize>> = Vec::new();
    for at in 0..code.len() {
        match lines.last_mut().filter(|line| place(line.start) == place(at)) {
            Some(line) => line.end += 1,
            None => lines.push(at..at + 1),
        }
    }
    lines
}

/// The source tokens whose output may be put on `line`: a macro's arguments can run on.
fn stretch(file: &Written, line: usize) -> Range<usize> {
    let code = &file.code;
    let first = code.partition_point(|token| token.line < line);
    if first == code.len() {
        return first..first;
    }
    let earliest = first.saturating_sub(LONGEST_STRETCH);
    let start = (earliest..=first).rfind(|&at| code[at].starts_line).unwrap_or(earliest);
    let mut depth = 0usize;
    for (at, token) in code.iter().enumerate().skip(start) {
        let goes_on = (depth > 0 || token.is("(") || !token.starts_line)
            && at - start < LONGEST_STRETCH
            && token.line < line.saturating_add(MOST_LINES)
            && !file.has_directive_before(at);
        if token.line > line && !goes_on {
            return start..at;
        }
        depth = (depth + usize::from(token.is("("))).saturating_sub(usize::from(token.is(")")));
    }
    start..code.len()
}

impl<'a> Vocabulary<'a> {
    fn of(code: &'a [Token], stretch: Range<usize>, macros: &Macros<'a>) -> Self {
        let (mut vocabulary, source) = (Self::default(), &code[stretch.clone()]);
        let mut pending = vec![source];
        while let Some(tokens) = pending.pop() {
            let is_source = std::ptr::eq(tokens, source);
            let (context, start) = if is_source { (code, stretch.start) } else { (tokens, 0) };
            for (at, token) in
                tokens.iter().enumerate().filter(|(at, _)| !is_prefix(context, start + at))
            {
                if vocabulary.words.insert(&token.text) {
                    pending.extend(macros.get(token.text.as_str()).into_iter().flatten());
                }
                // The last name of a macro's body is called by what follows the macro.
                let ends_macro = at + 1 == tokens.len() && !is_source;
                let (before, after) =
                    (text_at(tokens, at.wrapping_sub(1)), text_at(tokens, at + 1));
                // So is an argument, by the macro that gets it.
                let is_argument = ["(", ","].contains(&before) && [",", ")"].contains(&after);
                if token.is_name() && (after == "(" || ends_macro || is_argument) {
                    vocabulary.called.insert(&token.text);
                }
            }
        }
        vocabulary
    }

    fn has(&self, token: &Token, unmarked: bool) -> bool {
        let pasted = self.words.contains("##") && !token.text.starts_with('_');
        let spelt_out =
            ISO646.iter().any(|(word, symbol)| token.is(symbol) && self.words.contains(word));
        spelt_out || (unmarked && (self.words.contains(token.text.as_str()) || pasted))
    }
}

#[rustfmt::skip]
const ISO646: [(&str, &str); 11] = [
    ("and", "&&"), ("or", "||"), ("not", "!"), ("not_eq", "!="), ("bitand", "&"), ("bitor", "|"),
    ("xor", "^"), ("compl", "~"), ("and_eq", "&="), ("or_eq", "|="), ("xor_eq", "^="),
];

/// The `&` of `scanf("%c", &c)` does not make the `&` inside `isprint(c)` the student's. The same
/// goes for a dereference, a pointer's star and a number's sign.
fn is_prefix(tokens: &[Token], at: usize) -> bool {
    const BEFORE: &str = "( , = ; { } ? : == != < <= > >= && || ! return else case \
        char const double float int long short unsigned void";
    let (before, after) = (text_at(tokens, at.wrapping_sub(1)), text_at(tokens, at + 1));
    let is_sign = tokens[at].is("-") && after.starts_with(|c: char| c.is_ascii_digit());
    (is_sign || tokens[at].is_any(&["&", "*"]))
        && BEFORE.split_whitespace().any(|word| word == before)
        && ![",", ")"].contains(&after)
}

/// The names that `source` calls outside any macro's arguments.
fn outermost_calls<'a>(source: &'a [Token], survivors: &HashSet<&str>) -> HashSet<&'a str> {
    let mut called = HashSet::new();
    let mut at = 0;
    while let Some(token) = source.get(at) {
        at += 1;
        if token.is_name() && text_at(source, at) == "(" && !survivors.contains(&*token.text) {
            called.insert(token.text.as_str());
            at = closing(source, at);
        }
    }
    called
}

/// `_ISalpha` is a trace of `isalpha`, and `__assert_fail` of `assert`.
fn is_trace_of(token: &Token, name: &str) -> bool {
    token.kind == Kind::Name
        && token.text.starts_with('_')
        && format!("{}_", token.text.to_lowercase()).contains(&format!("_{name}_"))
}
