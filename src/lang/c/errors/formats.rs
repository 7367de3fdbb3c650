//! Formats of `printf` and `scanf` that do not fit their arguments.

use std::sync::LazyLock;

use regex::Regex;

use super::Site;
use crate::build::failure::Explanation;

/// The conversion, if the compiler names it, the type that it needs, and the type that it got.
static MISMATCH: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(concat!(
        r"format (?:'(?<conversion>%.*?)' expects argument of|specifies) type '(?<wanted>.*?)'.*",
        r"argument (?:\d+ )?has type '(?<given>.*?)'(?: [{(]aka '(?<plain>.*?)')?"
    ))
    .expect("the pattern is valid")
});

pub(super) fn explain(site: &Site) -> Option<Explanation> {
    let found = MISMATCH.captures(site.message)?;
    let wanted = &found["wanted"];
    let given = found.name("plain").or(found.name("given"))?.as_str();
    let conversion =
        found.name("conversion").map_or("the format".into(), |it| format!("`{}`", it.as_str()));
    let mut before = site.lexed.code[..site.line_range().end].iter().rev();
    let function = before.find(|it| it.text.ends_with("scanf") || it.text.ends_with("printf"))?;
    if site.line_tokens().iter().any(|it| it.text.ends_with("scanf"))
        && site.line_tokens().iter().any(|it| it.text.ends_with("printf"))
        && wanted == "char *"
    {
        return None;
    }
    let is_reading =
        wanted.ends_with('*') && (function.text.ends_with("scanf") || !is_printable(wanted));
    let pointee = given.strip_suffix('*').map(str::trim_end);
    let (cause, text) = if given.contains("(*)[") {
        ("address of array", "an array already stands for its address, so leave out the `&`")
    } else if is_reading && pointee.is_none() && wanted == "char *" {
        let text = "`scanf` gets a single value where it needs an address; `%c` fills a `char` with `&` \
             before it, and `%s` fills an array of `char`";
        ("scanf of characters", text)
    } else if is_reading && pointee.is_none() {
        let text = "`scanf` needs the address of each variable that it fills; write `&` before the \
                    name, as in `scanf(\"%d\", &n)`";
        ("scanf without &", text)
    } else if !is_reading && pointee == Some(wanted) && site.line_has(&[",", "&"]) {
        let text =
            "`printf` needs the value, not its address; leave out the `&`, which is for `scanf`";
        ("printf with &", text)
    } else {
        let (wanted, given) = match pointee.filter(|_| is_reading) {
            Some(pointee) => (wanted.trim_end_matches([' ', '*']), pointee),
            None => (wanted, given),
        };
        let remedy =
            conversion_for(given, is_reading).map(|right| format!(", which takes {right}"));
        let text = format!(
            "{conversion} needs {}, but gets {}{}",
            in_words(wanted),
            in_words(given),
            remedy.unwrap_or_default()
        );
        return Some(Explanation::new(format!("format {wanted} for {given}"), text));
    };
    Some(Explanation::new(cause, text))
}

/// Whether `printf` has a conversion for this pointer.
fn is_printable(pointer: &str) -> bool {
    ["char *", "void *", "wchar_t *"].contains(&pointer)
}

fn in_words(type_name: &str) -> String {
    match type_name {
        "char *" | "const char *" => "a string".into(),
        _ => format!("the type `{type_name}`"),
    }
}

fn conversion_for(type_name: &str, is_reading: bool) -> Option<&'static str> {
    Some(match type_name {
        // gcc names the type that a `char` is promoted to.
        "int" if !is_reading => "`%d`, or `%c` for a character",
        "int" => "`%d`",
        "char" => "`%c`",
        "unsigned int" => "`%u`",
        "long" | "long int" => "`%ld`",
        "unsigned long" | "long unsigned int" => "`%lu`",
        "long long" | "long long int" => "`%lld`",
        "double" if is_reading => "`%lf`",
        "float" | "double" => "`%f`",
        "char *" | "const char *" if !is_reading => "`%s`",
        _ => return None,
    })
}
