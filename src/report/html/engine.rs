//! Fills the templates. Every value is escaped for HTML, and its invisible characters are shown.

use std::borrow::Cow;
use std::sync::LazyLock;

use minijinja::syntax::SyntaxConfig;
use minijinja::value::Serde;
use minijinja::{Environment, HtmlEscape, UndefinedBehavior, Value, context};
use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::text::count;
use crate::report::{escape, words};

/// Their ending, `.html`, switches auto-escaping on.
pub(super) const TEMPLATES: [(&str, &str); 5] = [
    ("base.html", include_str!("templates/base.html")),
    ("class.html", include_str!("templates/class.html")),
    ("failure.html", include_str!("templates/failure.html")),
    ("source.html", include_str!("templates/source.html")),
    ("student.html", include_str!("templates/student.html")),
];

static ENGINE: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut engine = Environment::new();
    let syntax = SyntaxConfig::builder().trim_blocks(true).lstrip_blocks(true).build();
    engine.set_syntax(syntax.unwrap_or_default());
    engine.set_undefined_behavior(UndefinedBehavior::Strict);
    engine.set_formatter(|out, state, value| {
        match value.as_str().filter(|_| !value.is_safe()).map(visible) {
            Some(Cow::Owned(text)) => minijinja::escape_formatter(out, state, &text.into()),
            _ => minijinja::escape_formatter(out, state, value),
        }
    });
    engine.add_filter("sentence", |text: &str| Value::from_safe_string(sentence(text)));
    engine.add_filter("shown", |text: &str| Value::from_safe_string(shown(text)));
    engine.add_filter("capitalised", |text: &str| words::capitalised(text));
    engine.add_filter("counted", |number: usize, noun: &str| count(number, noun));
    for (name, source) in TEMPLATES {
        engine.add_template(name, source).expect("the templates are valid");
    }
    engine
});

pub(super) fn render(template: &str, nonce: &str, view: &impl Serialize) -> Result<String> {
    let context = context! { nonce => nonce, page => Value::from(Serde(view)) };
    let page = ENGINE.get_template(template).and_then(|template| template.render(context));
    page.map_err(|cause| Error::grader(format!("the page cannot be made: {cause}")))
}

/// Gives a shape to control codes and the like, which could hide or reorder the text around them.
pub(super) fn visible(text: &str) -> Cow<'_, str> {
    let is_plain = text.bytes().all(|byte| matches!(byte, b' '..=b'~'));
    if is_plain { text.into() } else { escape::prose(text).into() }
}

/// A message, with the names that it has in backticks set as code.
fn sentence(text: &str) -> String {
    let line = |line: &str| {
        let line = HtmlEscape(&visible(line)).to_string();
        let parts: Vec<&str> = line.split('`').collect();
        if parts.len().is_multiple_of(2) || line.contains("``") {
            return line;
        }
        let pair = |pair: &[&str]| match pair {
            [words, name] => format!("{words}<code>{name}</code>"),
            _ => pair.concat(),
        };
        parts.chunks(2).map(pair).collect()
    };
    text.lines().map(line).collect::<Vec<_>>().join("<br>")
}

/// Text that [`escape`] has made visible already, with the report's own remarks set apart.
fn shown(text: &str) -> String {
    let html = HtmlEscape(text).to_string();
    if html.contains('⟦') {
        html.replace('⟦', "<i>⟦").replace('⟧', "⟧</i>")
    } else {
        html
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    #[test]
    fn names_in_backticks_become_code() {
        assert_eq!(sentence("`a<b` is\nwrong"), "<code>a&lt;b</code> is<br>wrong");
        assert_eq!(sentence("undefined reference to `f"), "undefined reference to `f");
        assert_eq!(sentence("a\u{202e}b"), "a\\u{202e}b");
    }

    proptest! {
        #![proptest_config(crate::base::seeded())]
        #[test]
        fn filters_write_no_markup_but_their_own(text in "[<>\"'`&a⟦⟧\n\u{1b}]{0,24}") {
            let own = regex::Regex::new("</?code>|<br>|</?i>").unwrap();
            for html in [sentence(&text), shown(&text)] {
                prop_assert!(!own.replace_all(&html, "").contains(['<', '>', '"', '\'']), "{}", html);
            }
        }
    }
}
