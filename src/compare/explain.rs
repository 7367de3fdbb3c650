//! What to tell a student about an output that was judged wrong.

use super::arrange::{self, Arranged};
use super::clean::{self, clean, is_blank};
use super::comparison::{Comparison, Ignore, Method, Tolerance};
use super::notes::{self, quote};
use super::{first_absent, parts, same};
use crate::base::text::count;
use crate::results::{Claim, Compared, Topic};

#[derive(Debug)]
pub(crate) struct Explanation {
    /// The difference in words.
    pub claims: Vec<Claim>,
    /// What the comparison asks for, where no diff shows that.
    pub notes: Vec<String>,
    /// For a lenient comparison, the two sides so arranged that they differ only where it counts.
    pub compared: Option<Compared>,
    /// False where a right output need not resemble the reference's.
    pub diffable: bool,
}

/// Explains a failure. `other_stream` is the name and content of the stream not being judged.
pub(crate) fn explain(
    how: &Comparison,
    expected: &[u8],
    actual: &[u8],
    other_stream: Option<(&str, &[u8])>,
) -> Explanation {
    let has_own_judge = how.matches.is_some() || how.checker().is_some();
    let diffable = !has_own_judge && matches!(how.method, Method::Exact | Method::Tokens);
    if same(how, expected, actual) {
        return Explanation { claims: Vec::new(), notes: Vec::new(), compared: None, diffable };
    }
    let (wanted, given) = (clean(how, expected), clean(how, actual));
    let is_list = how.method == Method::Tokens || how.any_order || how.extract.is_some();
    let (differences, compared) = if !diffable {
        (Vec::new(), None)
    } else if is_list {
        let Arranged { compared, missing, extra } = arrange::lists(how, &wanted, &given);
        let unseen = notes::unseen(&compared.expected, &compared.actual).map(|(claim, _)| claim);
        let mut claims = Vec::from_iter(unseen);
        if how.method == Method::Tokens && !how.any_order && missing.is_empty() {
            claims = notes::between(&compared.expected, &compared.actual);
            claims.retain(|claim| claim.is_about_form() || claim.topic == Topic::Unseen);
        }
        claims.extend(list_claims(how, &compared, &missing, &extra));
        (claims, Some(compared))
    } else if how.ignore.is_empty() {
        (notes::between(expected, actual), None)
    } else {
        let compared = arrange::respelt(how, &wanted, &given);
        (notes::between(&compared.expected, &compared.actual), Some(compared))
    };
    let mut claims = differences;
    if given.is_empty() && diffable && (is_list || !actual.is_empty()) {
        let text = if actual.is_empty() { notes::EMPTY } else { "your output is blank" };
        claims.insert(0, Claim::new(Topic::Whole, text));
    }
    let mut notes = Vec::new();
    match misplaced(how, expected, actual, other_stream) {
        Some(text) => claims.insert(0, Claim::new(Topic::Whole, text)),
        None if !diffable => notes = unmet(how, &wanted, &given),
        None => {}
    }
    if !given.is_empty() {
        notes.extend(leniency(how));
    }
    Explanation { claims, notes, compared, diffable }
}

fn misplaced(
    how: &Comparison,
    expected: &[u8],
    actual: &[u8],
    other_stream: Option<(&str, &[u8])>,
) -> Option<String> {
    /// A shorter text may be inside the other stream by chance.
    const DISTINCTIVE: usize = 8;
    let (name, other) = other_stream.filter(|(_, other)| !is_blank(other))?;
    let holds = |text| memchr::memmem::find(text, clean::trim_end(expected)).is_some();
    let is_inside =
        clean::trim_end(expected).len() >= DISTINCTIVE && holds(other) && !holds(actual);
    if how.method == Method::Nonempty {
        Some(format!("something was expected here, but you printed only on {name}"))
    } else {
        (is_inside || (!is_blank(expected) && same(how, expected, other)))
            .then(|| format!("the expected output went to {name}, which is the wrong stream"))
    }
}

/// What the output lacks, where there is no diff to show it.
fn unmet(how: &Comparison, expected: &[u8], actual: &[u8]) -> Vec<String> {
    let lack = match (&how.matches, how.method) {
        (Some(pattern), _) if how.is_negated => pattern
            .find(actual)
            .map(|found| format!("your output must not hold {}", quote(found.as_bytes()))),
        (Some(pattern), _) => {
            Some(format!("nothing in your output matches the pattern `{}`", pattern.as_str()))
        }
        (_, Method::Nonempty) => Some("your output is blank, and some text was expected".into()),
        (_, Method::Contains) => first_absent(how, expected, actual).map(|(index, part)| {
            let holds = |part| {
                memchr::memmem::find(&clean::fold(how, actual), &clean::fold(how, part)).is_some()
            };
            let bare = clean::trim_end(part);
            if holds(part) {
                let before = parts::sought(how, expected)[index - 1];
                format!("your output needs {} after {}", quote(part), quote(before))
            } else if !bare.is_empty() && holds(bare) {
                format!("{} must be followed by {}", quote(bare), quote(&part[bare.len()..]))
            } else {
                format!("your output does not contain {}", quote(part))
            }
        }),
        _ => None,
    };
    lack.into_iter().collect()
}

/// `missing` and `extra` are the items of each side that have no partner on the other.
fn list_claims(
    how: &Comparison,
    compared: &Compared,
    missing: &[Vec<u8>],
    extra: &[Vec<u8>],
) -> Vec<Claim> {
    let noun = match (how.method, &how.extract) {
        (Method::Tokens, _) => "value",
        (_, Some(_)) => "part",
        _ => "line",
    };
    let some = |items: &[Vec<u8>]| match items {
        [only] => quote(only),
        _ => format!("{} and {} more", quote(&items[0]), items.len() - 1),
    };
    let texts = match (missing, extra) {
        ([], []) => vec!["the outputs differ only in the newline at the end".into()],
        (_, []) if how.extract.is_some() && is_blank(&compared.actual) => {
            vec!["the test finds no answer in your output; write it as the example does".into()]
        }
        (_, []) => {
            let lack = format!("your output lacks {}", count(missing.len(), noun));
            vec![format!("{lack}: {}", some(missing)), lack, format!("your output lacks {noun}s")]
        }
        ([], _) => {
            let surplus = format!("your output has {} too many", count(extra.len(), noun));
            let general = format!("your output has too many {noun}s");
            vec![format!("{surplus}: {}", some(extra)), surplus, general]
        }
        _ if missing.len() == extra.len() && notes::sorted(missing) == notes::sorted(extra) => {
            vec![format!("the right {noun}s are there, but in another order")]
        }
        _ if how.any_order && (missing.len(), extra.len()) != (1, 1) => Vec::new(),
        _ => return notes::values::among(&missing.join(&b' '), &extra.join(&b' ')),
    };
    texts.into_iter().map(|text| Claim::new(Topic::Values, text)).collect()
}

/// What the comparison lets pass, so that nobody hunts for a mistake there.
fn leniency(how: &Comparison) -> Option<String> {
    let mut ignored: Vec<String> = Vec::new();
    let mut add = |applies: bool, words: &str| ignored.extend(applies.then(|| words.into()));
    let by_token = how.method == Method::Tokens;
    add(how.method == Method::Contains, "extra text");
    add(how.method != Method::Contains && how.extract.is_some(), "text other than the parts shown");
    add(by_token, "spacing");
    add(how.any_order, "order");
    add(how.ignores(Ignore::Case), "letter case");
    add(how.ignores(Ignore::LineEnds) && !by_token, "the kind of line end");
    add(how.ignores(Ignore::TrailingSpace) && !by_token, "trailing space");
    add(how.ignores(Ignore::FinalNewline) && !by_token, "newlines at the end");
    add(how.ignores(Ignore::BlankLines) && !by_token, "blank lines");
    add(how.ignores(Ignore::Colour), "colour codes");
    ignored.extend(how.tolerance.and_then(allowed_error));
    (!ignored.is_empty()).then(|| format!("this test ignores {}", notes::listed(&ignored)))
}

fn allowed_error(Tolerance { absolute, relative }: Tolerance) -> Option<String> {
    let bound = match (absolute > 0.0, relative > 0.0) {
        (true, true) => format!("{absolute:?} (or {relative:?} times the value)"),
        (true, false) => format!("{absolute:?}"),
        (false, true) => format!("{relative:?} times the value"),
        (false, false) => return None,
    };
    Some(format!("errors of up to {bound} in numbers with decimals"))
}
