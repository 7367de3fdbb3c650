//! Braces and parentheses that lack a partner. The compiler notices them late, so they are counted.

use super::Site;
use crate::build::failure::Explanation;
use crate::lang::c::token::{Token, text_at};

/// How many lines after a stray parenthesis the compiler may first complain.
const REACH: usize = 3;

pub(super) fn parenthesis(site: &Site) -> Option<Explanation> {
    let code = &site.lexed.code;
    let is_near = |token: &Token| (token.line..=token.line + REACH).contains(&site.line);
    let mut open: Vec<usize> = Vec::new();
    for (at, token) in code[..site.line_range().end].iter().enumerate() {
        let is_in_for = open.len() == 1 && text_at(code, open[0].wrapping_sub(1)) == "for";
        let ends_statement = token.is_any(&["{", "}"]) || (token.is(";") && !is_in_for);
        if token.is_any(&["(", "["]) {
            open.push(at);
        } else if token.is_any(&[")", "]"]) {
            let opener = if token.is(")") { "(" } else { "[" };
            match open.pop().map(|at| &code[at]) {
                None if token.line == site.line => return Some(unopened(token, opener)),
                Some(other) if !other.is(opener) && is_near(other) => return Some(unclosed(other)),
                _ => {}
            }
        } else if ends_statement && let Some(last) = open.last().map(|at| &code[*at]) {
            // With a partner further on, it is the `;` that is out of place.
            let rest = code[at..].iter().take_while(|it| it.line == token.line);
            let surplus: i32 = rest.map(|it| i32::from(it.is(")")) - i32::from(it.is("("))).sum();
            if is_near(last) && surplus < open.len() as i32 {
                return Some(unclosed(last));
            }
            open.clear();
        }
    }
    // The statement goes on past the error's line, but the next line starts another.
    let next = code.get(site.line_range().end)?;
    let last = &code[*open.last()?];
    let mut rest = code[site.line_range().end..].iter().take_while(|it| !it.is_any(&[";", "{"]));
    let mut depth = open.len();
    let is_closed = rest.any(|token| {
        depth = depth + usize::from(token.is("(")) - usize::from(token.is(")"));
        depth == 0
    });
    (!is_closed && is_near(last) && site.says("expected ')'") && !next.is(")"))
        .then(|| unclosed(last))
}

fn unclosed(opener: &Token) -> Explanation {
    let closer = if opener.is("(") { ")" } else { "]" };
    let text = format!("a `{}` on this line is never closed with `{closer}`", opener.text);
    Explanation::new(format!("missing {closer}"), text).at(opener.line)
}

fn unopened(closer: &Token, opener: &str) -> Explanation {
    let text = format!("a `{}` on this line has no `{opener}` to close", closer.text);
    Explanation::new(format!("spare {}", closer.text), text)
}

pub(super) fn brace(site: &Site) -> Option<Explanation> {
    let code = &site.lexed.code;
    let count = |text| code.iter().filter(|token| token.is(text)).count();
    let (opened, closed) = (count("{"), count("}"));
    let is_late = ["at end of input", "expected '}'", "nested functions", "not allowed here"];
    let is_outside = [
        "expected identifier or '('",
        "extraneous closing brace",
        "expected decl",
        "expected '='",
        "expected parameter decl",
    ];
    if opened > closed && site.says_any(&is_late) {
        Some(missing_brace(site))
    } else if closed > opened && site.says_any(&is_outside) {
        let mut depth = 0;
        let mut end = None;
        for token in code[..site.line_range().end].iter() {
            depth += i32::from(token.is("{")) - i32::from(token.is("}"));
            if token.is("}") && depth == 0 {
                end = Some(token.line);
            }
        }
        let text = format!(
            "there are more `}}` than `{{`, so the function already ends on line {}; remove the \
             spare `}}`, or add the `{{` that is missing above it",
            end.filter(|_| depth <= 0)?
        );
        Some(Explanation::new("spare }", text))
    } else {
        None
    }
}

/// The first `}` that stands left of the line of its `{` most likely belongs to an outer block.
fn missing_brace(site: &Site) -> Explanation {
    let source = super::decode(site.source);
    let width = |line: &str| {
        let margin = line.chars().take_while(|c| c.is_whitespace());
        margin.map(|c| if c == '\t' { 4 } else { 1 }).sum::<usize>()
    };
    let margins: Vec<usize> = source.split('\n').map(width).collect();
    let margin = |token: &Token| margins.get(token.line - 1).copied().unwrap_or(0);
    let mut open: Vec<&Token> = Vec::new();
    let mut suspect = None;
    for token in &site.lexed.code {
        if token.is("{") {
            open.push(token);
        } else if token.is("}")
            && let Some(opener) = open.pop()
            && token.starts_line
            && margin(token) < margin(opener)
            && open.iter().any(|outer| margin(outer) == margin(token))
        {
            suspect = Some(opener);
            break;
        }
    }
    let text = "a `}` is missing; going by the indentation, the `{` on this line is never closed";
    match suspect.or(open.last().copied()) {
        Some(opener) => Explanation::new("missing }", text).at(opener.line),
        None => Explanation::new("missing }", "a `}` is missing somewhere above this line"),
    }
}
