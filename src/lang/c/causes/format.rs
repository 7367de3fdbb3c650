//! Reads the formats of `printf` and `scanf`.

use std::sync::LazyLock;

use regex::Regex;
use tree_sitter::Node;

static CONVERSION: LazyLock<Regex> = LazyLock::new(|| {
    Regex::new(r"%[-+ #*.0-9]*[hlLjzt]*(\[\^?\]?[^\]]*\]|.)").expect("a valid pattern")
});

/// The text of a string literal, with its quotes.
pub(super) fn literal_text<'a>(source: &'a [u8], node: Node) -> Option<&'a str> {
    (node.kind() == "string_literal").then(|| super::scope::text(source, node))
}

/// One entry for each argument that the format takes, such as `%5d`.
pub(super) fn conversions(format: &str, is_input: bool) -> Vec<&str> {
    let mut found = Vec::new();
    for conversion in CONVERSION.find_iter(format).map(|it| it.as_str()) {
        if conversion == "%%" || (is_input && conversion.starts_with("%*")) {
            continue;
        }
        if !is_input {
            found.extend(conversion.matches('*'));
        }
        found.push(conversion);
    }
    found
}

/// A format of `scanf` with a space before each `%c` that lacks one, and a bit for each of those
/// among its arguments.
pub(super) fn skipping_space(format: &str) -> (String, u8) {
    let (mut changed, mut done, mut bits) = (String::new(), 0, 0);
    for (index, conversion) in conversions(format, true).into_iter().enumerate().take(8) {
        let (before, _) = around(format, conversion);
        if conversion == "%c" && !before.ends_with(' ') && !before.ends_with("\\n") {
            changed = changed + &before[done..] + " ";
            (done, bits) = (before.len(), bits | 1 << index);
        }
    }
    (changed + &format[done..], bits)
}

/// The character that a format of `scanf` asks for after it has filled so many arguments.
pub(super) fn literal_after(format: &str, filled: usize) -> Option<char> {
    let rest = match filled.checked_sub(1) {
        Some(last) => around(format, conversions(format, true).get(last)?).1,
        None => format.get(1..)?,
    };
    rest.trim_start().chars().next().filter(|it| !"%\\\"".contains(*it))
}

/// What stands before and after `part`, which is a slice of `format`.
fn around<'a>(format: &'a str, part: &str) -> (&'a str, &'a str) {
    let start = part.as_ptr().addr() - format.as_ptr().addr();
    (&format[..start], &format[start + part.len()..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_text_between_conversions_is_found() {
        assert_eq!(skipping_space(r#""%d%c %c%c""#), (r#""%d %c %c %c""#.into(), 0b1010));
        let literals = [0, 1, 2, 3].map(|filled| literal_after(r#""(%d , %d %d""#, filled));
        assert_eq!(literals, [Some('('), Some(','), None, None]);
    }

    #[test]
    fn a_star_takes_an_argument_in_output_and_none_in_input() {
        assert_eq!(conversions("%*d%% %-5.2lf %s", false), ["*", "%*d", "%-5.2lf", "%s"]);
        assert_eq!(conversions("%*c%d %9[^]%d]%c", true), ["%d", "%9[^]%d]", "%c"]);
    }
}
