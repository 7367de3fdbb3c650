//! A file as its author wrote it: tokens, macros, includes, and which lines `#if` leaves in.

use std::collections::HashSet;

use super::token::{Directive, Kind, Token, lex};

/// Whether the compiler sees a line, as far as the file alone can tell.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Reach {
    /// Under `#if 0`.
    Never,
    /// Only if a name is defined elsewhere, as under `#ifdef DEBUG`.
    Unlikely,
    Likely,
}

#[derive(Debug)]
pub(super) struct Written {
    pub code: Vec<Token>,
    /// Each with the reach of its own line.
    pub directives: Vec<(Directive, Reach)>,
    /// From which line on each reach holds.
    changes: Vec<(usize, Reach)>,
}

/// An `#if` that has not met its `#endif`.
struct Open {
    outside: Reach,
    /// The best reach among its branches so far.
    taken: Reach,
    /// One of them was a plain `#if 1`.
    settled: bool,
}

impl Written {
    pub fn read(source: &[u8]) -> Self {
        let lexed = lex(source);
        let mut file = Self { code: lexed.code, directives: Vec::new(), changes: Vec::new() };
        let (mut open, mut defined, mut reach) = (Vec::new(), HashSet::new(), Reach::Likely);
        for directive in lexed.directives {
            let mut own = reach;
            match directive.word(0) {
                "define" if reach == Reach::Likely && directive.word(2) != "0" => {
                    defined.insert(directive.word(1).to_owned());
                }
                "undef" => drop(defined.remove(directive.word(1))),
                "if" | "ifdef" | "ifndef" => {
                    open.push(Open { outside: reach, taken: Reach::Never, settled: false });
                }
                "endif" => reach = open.pop().map_or(reach, |group| group.outside),
                _ => {}
            }
            if let "if" | "ifdef" | "ifndef" | "elif" | "else" = directive.word(0)
                && let Some(group) = open.last_mut()
            {
                own = group.outside;
                reach = group.enter(&directive, &defined);
            }
            file.changes.push((directive.line, reach));
            file.directives.push((directive, own));
        }
        file
    }

    pub fn reach(&self, line: usize) -> Reach {
        let before = self.changes.partition_point(|&(start, _)| start < line);
        before.checked_sub(1).map_or(Reach::Likely, |last| self.changes[last].1)
    }

    pub fn likely_code(&self) -> Vec<Token> {
        self.code.iter().filter(|token| self.reach(token.line) == Reach::Likely).cloned().collect()
    }

    /// The directives that some build could see.
    pub fn possible_directives(&self) -> impl Iterator<Item = &Directive> {
        self.directives.iter().filter(|(_, reach)| *reach != Reach::Never).map(|(found, _)| found)
    }

    /// Each macro's name, and the tokens after it.
    pub fn macros(&self) -> impl Iterator<Item = (&str, &[Token])> {
        let defines = self.possible_directives().filter(|found| found.word(0) == "define");
        defines.filter_map(|define| Some((define.word(1), define.words.get(2..)?)))
    }

    pub fn has_directive_before(&self, position: usize) -> bool {
        self.directives.binary_search_by_key(&position, |(found, _)| found.position).is_ok()
    }

    /// Whether the file tells the compiler to take its lines for other lines.
    pub fn is_disguised(&self) -> bool {
        self.possible_directives().any(|found| found.word(0) == "line" || poses_as_system(found))
    }
}

impl Open {
    fn enter(&mut self, branch: &Directive, defined: &HashSet<String>) -> Reach {
        let reach = match (self.settled, self.taken, condition(branch, defined)) {
            (true, _, _) => Reach::Never,
            (_, Reach::Likely, reach) => reach.min(Reach::Unlikely),
            (_, _, reach) => reach,
        };
        self.settled |= branch.words.len() == 2 && branch.word(1) == "1";
        self.taken = self.taken.max(reach);
        reach.min(self.outside)
    }
}

fn condition(branch: &Directive, defined: &HashSet<String>) -> Reach {
    let words = branch.words[1..].iter().filter(|word| !word.is_any(&["(", ")", "defined"]));
    let words: Vec<&str> = words.map(|word| word.text.as_str()).collect();
    let holds = match (branch.word(0), &words[..]) {
        ("else", _) | (_, ["1"]) => true,
        (_, ["0"] | ["0", "&&", _]) => return Reach::Never,
        ("ifndef", [name]) | (_, ["!", name]) => !defined.contains(*name),
        (_, [name]) => defined.contains(*name),
        _ => false,
    };
    if holds { Reach::Likely } else { Reach::Unlikely }
}

/// `#pragma GCC system_header`, or a line marker with the flag for a system header.
pub(super) fn poses_as_system(directive: &Directive) -> bool {
    let marker = directive.words.first().is_some_and(|word| word.kind == Kind::Number);
    (marker && directive.words.iter().skip(2).any(|flag| flag.is("3")))
        || (directive.word(0) == "pragma" && directive.word(2) == "system_header")
}

/// The header that an `#include` spells out.
pub(super) fn included(directive: &Directive) -> Option<String> {
    match (directive.word(0), directive.word(1)) {
        ("include", "<") => {
            let name = directive.words[2..].iter().take_while(|word| !word.is(">"));
            Some(name.map(|word| word.text.as_str()).collect())
        }
        ("include", quoted) => Some(quoted.strip_prefix('"')?.trim_end_matches('"').to_owned()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn conditions_decide_which_code_is_likely() {
        let file = Written::read(
            b"#ifndef G\n#define G\na\n#if 0\nb\n#if 1\nc\n#endif\n#elif defined(G)\nd\n#else\ne\n\
              #endif\n#ifdef DEBUG\nf\n#else\ng\n#endif\n#endif\n#endif\nh",
        );
        let reached = |reach| -> String {
            let code = file.code.iter().filter(|token| file.reach(token.line) == reach);
            code.map(|token| token.text.as_str()).collect()
        };
        assert_eq!(
            [Reach::Never, Reach::Unlikely, Reach::Likely].map(reached),
            ["bc", "ef", "adgh"]
        );
    }
}
