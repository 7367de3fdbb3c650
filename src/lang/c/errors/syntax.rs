//! Code that the compiler cannot parse. Its message says what it expected, and seldom why.

use super::{LARGEST_SOURCE, Site, brackets, is_among};
use crate::build::failure::Explanation;
use crate::lang::c::token::{self, Kind, Token, closing, text_at};

const MISSING_SEMICOLON: &str = "a `;` is missing at the end of this line";
const SIGNS_OF_BAD_SYNTAX: [&str; 10] = [
    "two or more data types",
    "expected ",
    "extraneous ",
    "without a previous",
    "nested functions",
    "definition is not allowed here",
    "unknown type name 'include'",
    "unknown type name 'define'",
    "stray '",
    "missing terminating",
];

pub(super) fn explain(site: &Site) -> Option<Explanation> {
    let is_about_types = site.says_any(&["arguments to function", "format "]);
    if !site.says_any(&SIGNS_OF_BAD_SYNTAX) || is_about_types {
        return None;
    }
    let explainers = [
        literal,
        directive,
        foreign_word,
        statement_header,
        brackets::parenthesis,
        brackets::brace,
        stray_number,
        semicolon_in_header,
        semicolon,
        misplaced,
    ];
    explainers.into_iter().find_map(|explain| explain(site)).map(Explanation::derailing)
}

fn literal(site: &Site) -> Option<Explanation> {
    let is_unclosed = |mark: char| {
        let is_open = |it: &Token| it.text.starts_with(mark) && !it.text[1..].ends_with(mark);
        site.line_tokens().iter().any(is_open)
    };
    let (cause, text) = if is_unclosed('"') || site.says("terminating \"") {
        (
            "open string",
            "a string on this line is never closed with `\"`; a string cannot go on in the next line, and a `\"` inside one is written `\\\"`",
        )
    } else if is_unclosed('\'') || site.says("terminating '") {
        (
            "open character",
            "a `'` on this line has no partner; a character is written `'a'`, and a backslash `'\\\\'`",
        )
    } else if site.line_has(&["\\"]) {
        (
            "bare backslash",
            "a `\\` can stand only inside quotation marks, as in `'\\n'` or `\"\\n\"`",
        )
    } else {
        return None;
    };
    Some(Explanation::new(cause, text))
}

fn directive(site: &Site) -> Option<Explanation> {
    let tokens = site.line_tokens();
    let is_include = site.text_of_line(site.line).trim_end().ends_with(".h>");
    if is_include && !tokens.is_empty() || tokens.first().is_some_and(|it| it.is("define")) {
        let word = if is_include { "include" } else { "define" };
        return Some(Explanation::new(
            "directive without #",
            format!("this line must start with `#{word}`"),
        ));
    }
    // gcc points at the macro, and clang at its use.
    let mut macros = site.lexed.directives.iter().filter(|directive| {
        directive.word(0) == "define"
            && (directive.line == site.line || site.line_has(&[directive.word(1)]))
    });
    macros.find_map(|directive| {
        let name = directive.word(1);
        let sign = match directive.words.len() {
            4.. if directive.word(2) == "=" => "=",
            4 if directive.word(3) == ";" => ";",
            _ => return None,
        };
        let text = format!(
            "a `#define` takes no `{sign}`; this one is copied to wherever `{name}` is used"
        );
        Some(Explanation::new(format!("define with {sign}"), text).at(directive.line))
    })
}

fn foreign_word(site: &Site) -> Option<Explanation> {
    const WORDS: [(&str, &str); 6] = [
        ("and", "&&"),
        ("or", "||"),
        ("not", "!"),
        ("mod", "%"),
        ("elif", "else if"),
        ("elseif", "else if"),
    ];
    let code = &site.lexed.code;
    if site.line_has(&["using", "namespace"]) {
        return Some(Explanation::new("C++", "this line is C++, but the file is compiled as C"));
    }
    site.line_range().filter(|at| code[*at].is_name()).find_map(|at| {
        let (word, next) = (code[at].text.as_str(), code.get(at + 1)?);
        let lower = word.to_lowercase();
        if lower != word && is_among("if else for while do switch return", &lower) {
            let text = format!("C's own words have no capitals; write `{lower}` for `{word}`");
            return Some(Explanation::new("capital keyword", text));
        }
        let (_, right) = WORDS.iter().find(|(foreign, _)| *foreign == lower)?;
        let has_operand =
            next.line == site.line && (next.kind != Kind::Symbol || next.is_any(&["(", "!"]));
        let text = format!("C has no `{word}`; write `{right}`");
        has_operand.then(|| Explanation::new(format!("foreign {right}"), text))
    })
}

/// The first line of an `if`, an `else`, a loop or a function.
fn statement_header(site: &Site) -> Option<Explanation> {
    let code = &site.lexed.code;
    site.line_range().find_map(|at| {
        let (word, has_parenthesis) = (code[at].text.as_str(), text_at(code, at + 1) == "(");
        let end = if has_parenthesis { closing(code, at + 1) } else { at };
        let inside = code.get(at + 2..end).unwrap_or_default();
        let after = text_at(code, end + 1);
        let is_whole = code[end].is(")") && !inside.iter().any(|it| it.is_any(&["{", "}"]));
        let semicolons = inside.iter().filter(|it| it.is(";")).count();
        let (cause, text) = match word {
            "if" | "while" | "switch" | "for" if !has_parenthesis => {
                ("condition without ()", format!("what follows `{word}` must be in parentheses, as in `{word} (...)`"))
            }
            "if" | "while" if is_among("&& || == != < > <= >=", after) => {
                ("condition without ()", format!("the whole condition must be inside one pair of parentheses, as in `{word} ((a) {after} (b))`"))
            }
            "for" if is_whole && semicolons != 2 && code[end].line == site.line => {
                ("parts of for", "a `for` has three parts with two `;` between them, as in `for (i = 0; i < n; i++)`".into())
            }
            "else" if has_parenthesis && (after == "{" || inside.is_empty() || code.get(end + 1).is_some_and(Token::is_name)) => {
                ("else with condition", "`else` takes no condition; leave it out, or write `else if (...)`".into())
            }
            "main" if after == "{" && !has_parenthesis => {
                ("main without ()", "a function's name is followed by parentheses, as in `int main(void)`".into())
            }
            _ => return None,
        };
        Some(Explanation::new(cause, text))
    })
}

/// As when line numbers were copied along with the code.
fn stray_number(site: &Site) -> Option<Explanation> {
    let code = &site.lexed.code;
    let is_stray = |at: &usize| {
        let before = [1, 2].map(|back| text_at(code, at.wrapping_sub(back)));
        let follows_statement = matches!(before, [";", _] | ["{", ")"]);
        let next = code.get(at + 1);
        let is_alone = next.is_some_and(|it| it.kind != Kind::Symbol || it.is("}"));
        code[*at].kind == Kind::Number && follows_statement && is_alone
    };
    let number = &code[site.line_range().find(is_stray)?].text;
    let text = format!("the number {number} belongs to no statement; remove it");
    Some(Explanation::new("stray number", text))
}

/// The compiler notices only in the first declaration after the `#include`.
fn semicolon_in_header(site: &Site) -> Option<Explanation> {
    let start = site.line_range().start;
    let directive =
        site.lexed.directives.iter().rfind(|it| {
            it.position <= start && it.line < site.line && it.word(1).starts_with('"')
        })?;
    let is_first = !site.lexed.code[directive.position..start].iter().any(|it| it.is("{"));
    let name = directive.word(1).trim_matches('"');
    let (path, header) =
        site.failure.files.0.iter().find(|(path, _)| is_first && path.ends_with(name))?;
    let code = token::lex(header.content.get(..).filter(|all| all.len() <= LARGEST_SOURCE)?).code;
    let last = code.last().filter(|_| ends_statement(&code, code.len()))?;
    let place = Explanation::new("missing ;", MISSING_SEMICOLON).at(last.line);
    Some(Explanation { file: Some(path.to_string_lossy().into()), ..place })
}

/// The compiler points at the end of the statement, or at the start of the next one.
fn semicolon(site: &Site) -> Option<Explanation> {
    if !site.says("';'") || site.says("before ';'") {
        return None;
    }
    let (code, range) = (&site.lexed.code, site.line_range());
    let before = site.message.rsplit_once("before '").and_then(|(_, rest)| rest.split('\'').next());
    // After a prototype without its `;`, gcc reads on to the next function's body.
    let is_prototype = site.says("'asm'") && before == Some("{");
    let fits = |next: &usize| {
        ends_statement(code, *next)
            && (is_prototype || before.is_none_or(|it| text_at(code, *next) == it))
    };
    let points_at_next = site.says_any(&["',' or ';'", "'asm'", "identifier or"]);
    let mut places =
        if points_at_next { [range.start, range.end] } else { [range.end, range.start] };
    if is_prototype && text_at(code, range.start) == "{" {
        places[0] =
            code.partition_point(|token| token.line < code[range.start.saturating_sub(1)].line);
    }
    if let Some(next) = places.into_iter().find(fits) {
        return Some(Explanation::new("missing ;", MISSING_SEMICOLON).at(code[next - 1].line));
    }
    if before == Some("}") && site.line_has(&["}"]) && site.says("expected ';'") {
        return Some(Explanation::new("missing ;", "a `;` is missing before the `}`"));
    }
    let word = before.filter(|word| site.line_has(&[word]) && site.says("expected ';' before"))?;
    let text = format!("something is missing before `{word}`: a `;`, or an operator such as `*`");
    word.starts_with(char::is_alphabetic).then(|| Explanation::new("missing ; or operator", text))
}

/// Whether a line ends before the position `next` as a statement would, and another then starts.
fn ends_statement(code: &[Token], next: usize) -> bool {
    let Some(last) = code.get(next.wrapping_sub(1)) else { return false };
    let starts_another = code.get(next).is_none_or(|token| {
        let is_word = matches!(token.kind, Kind::Name | Kind::Keyword);
        token.line > last.line && (is_word || token.is_any(&["}", "++", "--", "*"]))
    });
    let can_end = match last.text.as_str() {
        ")" => !is_among("if for switch", word_before_bracket(code, next - 1)),
        "]" | "++" | "--" | "break" | "continue" | "return" => true,
        "}" => {
            let open = opening(code, next - 1);
            let mut before = code[..open].iter().rev().take(2);
            before.any(|token| token.is_any(&["=", "struct", "union", "enum"]))
        }
        _ => !matches!(last.kind, Kind::Symbol | Kind::Keyword),
    };
    let is_loop = last.is(")")
        && word_before_bracket(code, next - 1) == "while"
        && !code[..next].iter().any(|token| token.is("do"));
    // A word alone outside any function is stray text, which no `;` would mend.
    let is_alone = last.is_name() && last.starts_line;
    starts_another && can_end && !is_loop && !is_alone
}

fn word_before_bracket(code: &[Token], close: usize) -> &str {
    text_at(code, opening(code, close).wrapping_sub(1))
}

/// The position of the bracket that the one at `close` closes, or else 0.
fn opening(code: &[Token], close: usize) -> usize {
    let mut depth = 0;
    let is_partner = |at: &usize| {
        depth +=
            i32::from(code[*at].is_any(&[")", "}"])) - i32::from(code[*at].is_any(&["(", "{"]));
        depth == 0
    };
    (0..=close).rev().find(is_partner).unwrap_or(0)
}

fn misplaced(site: &Site) -> Option<Explanation> {
    let (code, range) = (&site.lexed.code, site.line_range());
    let is_stray_body =
        |at: usize| at >= 2 && code[at].is("{") && code[at - 1].is(";") && code[at - 2].is(")");
    let is_after_string =
        |pair: &[Token]| pair[0].kind == Kind::String && (pair[1].is_name() || pair[1].is("&"));
    let is_stray_else = site.says("without a previous 'if'")
        || (site.says("expected expression") && site.line_has(&["else"]) && !site.says("before"));
    let (cause, text) = if is_stray_else {
        (
            "else without if",
            "this `else` belongs to no `if`; look for a `;` right after the `if (...)`, or for several statements under the `if` without `{ }` around them",
        )
    } else if site.says("identifier or '('")
        && let Some(at) = range.clone().find(|at| is_stray_body(*at))
    {
        let text = "the `;` at the end of this line cuts the function off from its body; remove it";
        return Some(Explanation::new("; before body", text).at(code[at - 1].line));
    } else if site.says("identifier or '('")
        && site.is_outside_functions()
        && code.get(range.start).is_some_and(|it| is_among("return if for while", &it.text))
    {
        (
            "statement outside function",
            "this statement is outside every function; check the `{` and `}` above it",
        )
    } else if site.says_any(&["nested functions", "definition is not allowed here"]) {
        (
            "nested function",
            "a function cannot be defined inside another; move it out, above the function that calls it",
        )
    } else if site.says("expected ')'") && site.line_tokens().windows(2).any(is_after_string) {
        ("missing comma", "a `,` is missing after the string, or a `\"` inside it should be `\\\"`")
    } else if site.says("expected ':'") && site.line_has(&["?"]) {
        ("? without :", "a `?` needs both choices, as in `a > b ? a : b`; for only one, use `if`")
    } else if site.says("expected expression") && site.line_has(&[",", "%"]) {
        (
            "% for &",
            "an argument cannot start with `%`; the address of a variable is written with `&`",
        )
    } else if site.says("expected expression")
        && ["<", ">"].iter().any(|it| site.line_has(&["=", it]))
    {
        ("reversed comparison", "the comparisons are written `<=` and `>=`, with the `=` last")
    } else if site.says("expected expression before")
        && site.quoted(0).is_some_and(|it| is_among("int char float double long", it))
    {
        (
            "type in expression",
            "a type stands where a value is needed; a variable is declared on a line of its own, and then used by its name alone",
        )
    } else {
        return None;
    };
    Some(Explanation::new(cause, text))
}
