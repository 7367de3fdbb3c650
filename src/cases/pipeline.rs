//! A test's `run`: one program with its arguments, or a pipeline of several.

use serde::Serialize;

use super::template::{Scope, Template};
use crate::base::keys::problem::{Checked, Problem};
use crate::base::text;

/// One program of a pipeline, with its arguments.
#[derive(Debug, Clone, PartialEq, Serialize)]
pub(crate) struct StageTemplate {
    pub program: String,
    pub args: Vec<Template>,
}

/// Reads `encode -v | fix "{{ name }}"`. Words are split before variables are filled in, so a
/// value never becomes syntax.
pub(crate) fn pipeline(line: &str, programs: &[&str], scope: Scope) -> Checked<Vec<StageTemplate>> {
    let stage = |words: &Vec<String>| {
        let (program, args) = words.split_first().ok_or_else(|| {
            Problem::new("a program's name is missing", "write `NAME ARGS` or `NAME | NAME`")
        })?;
        if !programs.contains(&program.as_str()) {
            let hint = match programs {
                [] => format!("add a table `[program.{}]`", program.trim_start_matches("./")),
                _ => text::suggest(program, programs.iter().copied()),
            };
            return Err(Problem::new(format!("there is no program `{program}`"), hint));
        }
        let args = args.iter().map(|arg| Template::new(arg, scope)).collect::<Checked<_>>()?;
        Ok(StageTemplate { program: program.clone(), args })
    };
    split(line, scope.is_some())?.iter().map(stage).collect()
}

/// Splits into stages and words as a shell would, keeping each `{{ ... }}` whole.
fn split(line: &str, has_templates: bool) -> Checked<Vec<Vec<String>>> {
    let unclosed = |what: &str| Problem::new(format!("a {what} is never closed"), "close it");
    let mut stages = Vec::new();
    let mut words = Vec::new();
    let mut word: Option<String> = None;
    let mut quote = None;
    let mut rest = line;
    while let Some(c) = rest.chars().next() {
        if has_templates && rest.starts_with("{{") {
            let end = rest.find("}}").ok_or_else(|| unclosed("`{{`"))? + 2;
            word.get_or_insert_default().push_str(&rest[..end]);
            rest = &rest[end..];
            continue;
        }
        rest = &rest[c.len_utf8()..];
        match (quote, c) {
            (Some(open), _) if c == open => quote = None,
            (None, '\'' | '"') => {
                quote = Some(c);
                word.get_or_insert_default();
            }
            (None | Some('"'), '\\') if escapes(quote, rest) => {
                let mut after = rest.chars();
                word.get_or_insert_default().extend(after.next());
                rest = after.as_str();
            }
            (None, '|') => {
                words.extend(word.take());
                stages.push(std::mem::take(&mut words));
            }
            (None, '<' | '>' | ';' | '&') => {
                return Err(Problem::new(
                    format!("`{c}` has no meaning here: no shell runs this line"),
                    "give input with `stdin`, judge files with `outputs`, or put it in quotes",
                ));
            }
            (None, _) if c.is_whitespace() => words.extend(word.take()),
            _ => word.get_or_insert_default().push(c),
        }
    }
    if quote.is_some() {
        return Err(unclosed("quotation mark"));
    }
    words.extend(word);
    stages.push(words);
    Ok(stages)
}

/// The words of each stage of a line without templates, or `None` if it is malformed.
pub(crate) fn stages_of(line: &str) -> Option<Vec<Vec<String>>> {
    split(line, false).ok()
}

fn escapes(quote: Option<char>, rest: &str) -> bool {
    quote.is_none() || rest.starts_with(['"', '\\', '$', '`'])
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn a_bar_inside_quotes_or_a_template_is_no_pipe() {
        let stages = split(r#"a '|' "" x{{ n | hex }}|b"#, true).unwrap();
        assert_eq!(stages, [vec!["a", "|", "", "x{{ n | hex }}"], vec!["b"]]);
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]

        #[test]
        fn quoted_words_come_back_as_they_were(words in prop::collection::vec("[ -~é]{0,6}", 1..5)) {
            prop_assert_eq!(split(&shell_words::join(&words), false).unwrap(), vec![words]);
        }
    }
}
