//! Names that the compiler does not know, or knows twice.

use super::linker::{defined_functions, definition_of};
use super::{Site, headers, is_among, table};
use crate::build::failure::Explanation;
use crate::build::has_ending;
use crate::lang::c::token::{self, Token, text_at};

/// Those that beginners mistype.
const COMMON_FUNCTIONS: &str = "printf scanf getchar putchar puts fgets fprintf sprintf sscanf \
    fscanf fopen fclose strlen strcpy strcmp strcat malloc calloc realloc free sizeof";
const TYPES: &str = "int char float double long short void unsigned struct const return";

/// Keywords that start a statement, with the symbols that may follow each.
const STATEMENTS: [(&str, &str); 5] = [
    ("return", "; ( - ! * &"),
    ("break continue", ";"),
    ("else do", "{"),
    ("if for while switch", "("),
    ("case", "-"),
];

/// Words of other languages, with what C has for them.
const FOREIGN: [(&str, &str); 6] = [
    ("cout cin endl std using namespace", "belongs to C++; in C, use `printf` and `scanf`"),
    ("string String", "is no type in C; a string is an array of `char`, as in `char name[80];`"),
    ("boolean Boolean", "is no type in C; use `int`, or `bool` from `<stdbool.h>`"),
    (
        "True False TRUE FALSE",
        "does not exist in C; use 1 and 0, or `true` and `false` from `<stdbool.h>`",
    ),
    ("null None nil nullptr", "is spelt `NULL` in C"),
    (
        "len",
        "does not exist in C; `strlen` gives a string's length, and an array's must be kept in a variable",
    ),
];

pub(super) fn explain(site: &Site) -> Option<Explanation> {
    let name = site.quoted(0)?;
    if site.says_any(&["implicit declaration of", "implicitly declaring", "call to undeclared"]) {
        Some(function(site, name))
    } else if site.says("; use 'struct' keyword") || site.says("must use 'struct' tag") {
        let name = if name == "struct" { site.quoted(1)? } else { name };
        let text = format!("in C this type is called `struct {name}`, unless a `typedef` names it");
        Some(Explanation::new("struct keyword", text).derailing())
    } else if site.says("unknown type name") {
        Some(type_name(site, name).derailing())
    } else if site.says_any(&["' undeclared", "use of undeclared identifier"]) {
        Some(variable(site, name))
    } else if site.says("conflicting types for") {
        Some(conflict(site, name))
    } else if site.says_any(&["redefinition of", "redeclaration of", "redeclared as different"]) {
        Some(repeated(site, name))
    } else {
        None
    }
}

/// The one among `known` that differs from `name` by its capitals, or by one slip of the fingers.
pub(super) fn nearest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let distance =
        |other: &str| strsim::damerau_levenshtein(&name.to_lowercase(), &other.to_lowercase());
    // `sum1` and `sum2`, or `min` and `max`, are different things with similar names.
    let is_numbered = name.ends_with(|c: char| c.is_ascii_digit());
    let most = usize::from(name.len() > 3 && !is_numbered);
    known.filter(|other| *other != name && distance(other) <= most).min_by_key(|it| distance(it))
}

pub(super) fn standard_function_near(name: &str) -> Option<&'static str> {
    nearest(name, COMMON_FUNCTIONS.split(' ')).filter(|_| headers::declaring(name).is_none())
}

pub(super) fn misspelt(name: &str, meant: &str) -> Explanation {
    let text = format!("nothing is named `{name}`; did you mean `{meant}`?");
    Explanation::new(format!("misspelt {meant}"), text)
}

/// The keyword that is one slip away from `name` and would fit where it stands. The place matters,
/// since `base` and `cont` are more often variables than slips for `case` and `const`.
fn keyword_near(site: &Site, name: &str) -> Option<&'static str> {
    let code = &site.lexed.code;
    let at = site.line_range().find(|at| code[*at].is(name))?;
    let (before, next) = (code[..at].last()?, code.get(at + 1)?);
    if !before.is_any(&[";", "{", "}", ")", ":", "else"]) {
        return None;
    }
    let is_value = next.text.starts_with(|c: char| c.is_alphanumeric() || "_'\"".contains(c));
    let fitting = STATEMENTS.iter().filter(|(words, symbols)| {
        is_among(symbols, &next.text) || (is_value && is_among("return case", words))
    });
    nearest(name, fitting.flat_map(|(words, _)| words.split(' ')))
}

fn foreign(name: &str) -> Option<Explanation> {
    let (words, text) = FOREIGN.iter().find(|(words, _)| is_among(words, name))?;
    Some(Explanation::new(format!("foreign {words}"), format!("`{name}` {text}")))
}

/// For a name of the standard library.
fn missing_header(site: &Site, name: &str) -> Option<Explanation> {
    if name == "gets" {
        let text = "`gets` was removed from C, because it cannot be used safely; use \
                    `fgets(line, sizeof line, stdin)`, which keeps the newline";
        return Some(Explanation::new("gets", text));
    }
    let header = headers::declaring(name)?;
    let includes_it = |directive: &&token::Directive| {
        let words: String = directive.words.iter().map(|word| word.text.as_str()).collect();
        words.starts_with("include") && words.contains(header)
    };
    Some(match site.lexed.directives.iter().find(includes_it) {
        Some(late) if late.line > site.line => Explanation::new(
            "late include",
            format!("`{name}` is used before `#include <{header}>`; move that line to the top"),
        ),
        Some(_) => Explanation::new(
            format!("not in the standard {name}"),
            format!(
                "`<{header}>` is included, but `{name}` is not part of the version of C that this \
                 build asks for (with `-ansi` or `-std=`); do without it, or write your own"
            ),
        ),
        None => Explanation::new(
            format!("include {header}"),
            format!("`{name}` needs `#include <{header}>` at the top of the file"),
        ),
    })
}

fn called_too_early(site: &Site, name: &str) -> Option<Explanation> {
    let code = &site.lexed.code;
    let at = definition_of(code, name)?;
    let first = code.iter().position(|token| token.is(name)).filter(|first| *first < at)?;
    let (_, depth) = super::linker::nesting(code).nth(first)?;
    let text = format!(
        "`{name}` is called here, but the compiler reads from the top and first meets it on line \
         {}; move the function up, or repeat its first line, ended by `;`, above this function",
        code[at].line
    );
    (depth > 0).then(|| Explanation::new("called before declared", text).at(code[first].line))
}

fn function(site: &Site, name: &str) -> Explanation {
    let known = called_too_early(site, name)
        .or_else(|| defined_elsewhere(site, name))
        .or_else(|| headers::windows_function(name))
        .or_else(|| missing_header(site, name))
        .or_else(|| foreign(name));
    let near = nearest(name, defined_functions(&site.lexed.code).filter(|own| *own != "main"));
    let near = near.or_else(|| standard_function_near(name)).or_else(|| keyword_near(site, name));
    known.or(near.map(|near| misspelt(name, near))).unwrap_or_else(|| {
        let text = format!(
            "no function `{name}` is declared before this line; check its spelling, and that you \
             have written it or included its header"
        );
        Explanation::new(format!("undeclared function {name}"), text)
    })
}

fn defined_elsewhere(site: &Site, name: &str) -> Option<Explanation> {
    let mut others = site.failure.files.0.iter().filter(|(path, file)| {
        has_ending(path, "c")
            && file.content.len() <= super::LARGEST_SOURCE
            && memchr::memmem::find(&file.content, name.as_bytes()).is_some()
    });
    let (path, _) =
        others.find(|(_, file)| definition_of(&token::lex(&file.content).code, name).is_some())?;
    let text = format!(
        "`{name}` is defined in `{}`, but this file has no declaration of it; include the header \
         that declares it",
        path.display()
    );
    Some(Explanation::new("declared in no header", text))
}

fn type_name(site: &Site, name: &str) -> Explanation {
    let known = missing_header(site, name).or_else(|| foreign(name));
    let known = known.or_else(|| headers::windows_function(name));
    if let Some(explanation) = known {
        return explanation;
    }
    if [",", ")", "["].iter().any(|next| site.line_has(&[name, next])) {
        let text = format!("the parameter `{name}` needs a type before its name, such as `int`");
        return Explanation::new("parameter without type", text);
    }
    let is_near = |keyword: &&str| strsim::damerau_levenshtein(&name.to_lowercase(), keyword) <= 1;
    if let Some(keyword) = TYPES.split(' ').find(is_near).or_else(|| keyword_near(site, name)) {
        return misspelt(name, keyword);
    }
    let text = format!(
        "no type `{name}` is known at this point; check its spelling, and that its `typedef` or \
         its header comes before this line"
    );
    Explanation::new(format!("unknown type {name}"), text)
}

fn variable(site: &Site, name: &str) -> Explanation {
    let code = &site.lexed.code;
    let range = site.line_range();
    let used = range.clone().find(|at| code[*at].is(name));
    // clang says this of an unknown type too.
    if used.is_some_and(|at| code.get(at + 1).is_some_and(Token::is_name)) {
        return type_name(site, name).derailing();
    }
    let declarations: Vec<usize> =
        (0..code.len()).filter(|at| code[*at].is(name) && is_declared_at(code, *at)).collect();
    // A variable may be named like a function of the library, as `round` or `exp` is.
    let is_function = crate::lang::c::library::has(name) || is_among("time clock len", name);
    if declarations.is_empty()
        && !is_function
        && let Some(explanation) = missing_header(site, name).or_else(|| foreign(name))
    {
        return explanation;
    }
    let names = code[..used.unwrap_or(range.start)].iter().filter(|token| token.is_name());
    let near = nearest(name, names.map(|token| token.text.as_str()));
    if declarations.is_empty()
        && let Some(keyword) = keyword_near(site, name)
    {
        return misspelt(name, keyword).derailing();
    }
    let earlier = declarations.iter().rfind(|at| **at < range.start);
    let (cause, remedy) = match (earlier, declarations.first(), near) {
        (Some(at), ..) if is_out_of_scope(code, *at, range.start) => (
            "out of scope".into(),
            format!(
                "the `{name}` of line {} exists only inside its own function, loop or `{{ }}`",
                code[*at].line
            ),
        ),
        (None, Some(at), None) if !is_out_of_scope(code, range.start, *at) => (
            "declared too late".into(),
            format!("its declaration on line {} must come first", code[*at].line),
        ),
        (.., Some(near)) => (format!("misspelt {near}"), format!("did you mean `{near}`?")),
        _ => (
            undeclared_cause(code, name, is_function),
            "check its spelling, or declare it with its type before its first use".into(),
        ),
    };
    Explanation::new(cause, format!("`{name}` is not declared here; {remedy}"))
}

/// A name can be undeclared for many reasons, so the line of its first use must agree too.
fn undeclared_cause(code: &[Token], name: &str, is_function: bool) -> String {
    let first = code.iter().position(|token| token.is(name));
    // Of an assignment to a function's name, clang says something else that means the same.
    if is_function && first.is_some_and(|at| text_at(code, at + 1) == "=") {
        return "undeclared variable".into();
    }
    let line = code.iter().filter(|token| first.is_some_and(|at| code[at].line == token.line));
    format!("undeclared {name} in {}", String::from_iter(line.map(|token| token.text.as_str())))
}

/// Whether the name at `at` follows a type, or a comma in a statement that starts with one.
fn is_declared_at(code: &[Token], at: usize) -> bool {
    let mut before = code[..at].iter().rev().skip_while(|token| token.is("*"));
    match before.next() {
        Some(token) if token.is(",") => {
            let start = before.take_while(|token| !token.is_any(&[";", "{", "}", "("])).last();
            start.is_some_and(Token::is_type_keyword)
        }
        token => token.is_some_and(Token::is_type_keyword),
    }
}

/// Whether the block, the loop or the function that has the position `from` ends before `to`.
fn is_out_of_scope(code: &[Token], from: usize, to: usize) -> bool {
    let mut depth = 0;
    code[from.min(to)..to].iter().any(|token| {
        depth += i32::from(token.is_any(&["{", "("])) - i32::from(token.is_any(&["}", ")"]));
        depth < 0
    })
}

fn conflict(site: &Site, name: &str) -> Explanation {
    if let Some(explanation) = called_too_early(site, name) {
        return explanation;
    }
    let code = &site.lexed.code;
    let earlier = code[..site.line_range().start].iter().find(|token| token.is(name));
    match (earlier, headers::declaring(name)) {
        (None, Some(header)) => Explanation::new(
            format!("library name {name}"),
            format!("`<{header}>` already has a `{name}`; give yours another name"),
        ),
        _ => {
            let place = earlier.map_or("in a header".into(), |it| format!("on line {}", it.line));
            let text = format!(
                "`{name}` has other types here than where it is first declared, {place}; the two \
                 must agree exactly"
            );
            Explanation::new("conflicting types", text)
        }
    }
}

fn repeated(site: &Site, name: &str) -> Explanation {
    // In C90 the variable of a `for` belongs to the block around it.
    let is_c90 = site.failure.errors.iter().any(|it| it.message.contains("loop initial decl"));
    if is_c90 && site.line_has(&["for", "("]) {
        return table::declaration_in_for();
    }
    let code = &site.lexed.code;
    let here = site.line_range().find(|at| code[*at].is(name));
    if name == "main" {
        let text = "a program can have only one `main`, and this is the second; remove one";
        Explanation::new("two mains", text)
    } else if name.contains(' ') || here.is_some_and(|at| text_at(code, at + 1) == "{") {
        let text = format!(
            "`{name}` is defined a second time; if this is a header that is included twice, it \
             needs an include guard (`#ifndef`, `#define` and `#endif`)"
        );
        Explanation::new("type defined twice", text).derailing()
    } else if here.is_some_and(|at| text_at(code, at + 1) == "(") {
        let text =
            format!("there already is something named `{name}`; remove or rename one of them");
        Explanation::new("function defined twice", text)
    } else {
        let text = format!(
            "`{name}` is already declared; to give it a new value, leave out the type, and for a \
             second variable choose another name"
        );
        Explanation::new("variable declared twice", text)
    }
}
