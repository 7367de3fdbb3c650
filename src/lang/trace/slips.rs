//! Output whose values are right, and which fails for how it is written. Each of these is checked
//! against the whole output.

use std::cmp::Ordering;

use super::words::{self, quoted};
use super::{Event, Kind, Reading, Snapshot, StatementId, Trace, Value};
use crate::base::text::count;
use crate::compare::difference::Difference;
use crate::results::{Defect, Finding};

const MOST_MUTED: usize = 4;

impl Trace<'_> {
    /// `at` is from [`Self::going_wrong`]. `compare` finds where another output goes wrong, if it does.
    pub fn slip(
        &self,
        at: &Snapshot,
        difference: &Difference,
        compare: &dyn Fn(&[u8]) -> Option<Difference>,
    ) -> Option<Vec<Finding>> {
        if difference.is_binary {
            return None;
        }
        let one = self.missing_newline(at, difference);
        let one = one.or_else(|| self.trailing_space(at, difference));
        let one = one.or_else(|| self.number_format(at, difference));
        let all = one.map(|finding| vec![finding]).or_else(|| self.old_text(at));
        all.or_else(|| self.extra_output(at, difference, compare))
    }

    /// A string that was rewritten with fewer characters, and not ended after them.
    fn old_text(&self, at: &Snapshot) -> Option<Vec<Finding>> {
        let Event::WrongByte { is_old_text: true, .. } = at.event else { return None };
        let mut values = at.visits.get(&at.statement)?.values.iter();
        let string = values.find(|it| matches!(it.value, Value::Text(_)) && it.origin != 0)?;
        let (name, store) = (self.name(string.name), at.stores.get(&string.origin)?);
        let message = format!(
            "this stored the last right character of `{name}`, but no `'\\0'` was put after it, so \
             what the string held before goes on from there"
        );
        let place = self.place_of(store.statement, &store.visit, &message)?;
        let printed = self.place(at, at.statement, "it was printed here")?;
        Some(vec![Finding { defect: Some(Defect::UnterminatedString), ..place }, printed])
    }

    fn missing_newline(&self, end: &Snapshot, difference: &Difference) -> Option<Finding> {
        let message =
            "this line printed last, and the newline (`\\n`) that ends the output is missing";
        let place = self.place(end, end.printer, message)?;
        (end.event == Event::End && difference.expected == b"\n").then(|| Finding {
            defect: Some(Defect::MissingNewline),
            values: Vec::new(),
            ..place
        })
    }

    fn trailing_space(&self, at: &Snapshot, difference: &Difference) -> Option<Finding> {
        let rest = &difference.actual[difference.offset..];
        let surplus = words::first_line(rest);
        let ends_alike = difference.expected_byte() == rest.get(surplus.len()).copied();
        let is_blank = !surplus.is_empty() && surplus.iter().all(|byte| b" \t".contains(byte));
        let before = &difference.actual[..difference.offset];
        let line = before.iter().filter(|byte| **byte == b'\n').count() + 1;
        let message = format!(
            "this line printed {} at the end of line {line} of the output, where none is expected",
            quoted(surplus, 1, false)
        );
        let place = self.cause(at, Defect::TrailingSpace, &message)?;
        (is_blank && ends_alike && difference.is_spacing).then_some(place)
    }

    /// The same number with other decimals or leading zeros.
    fn number_format(&self, at: &Snapshot, difference: &Difference) -> Option<Finding> {
        let given = words::number_around(&difference.actual, difference.offset)?;
        let wanted = words::number_around(&difference.expected, difference.right_in_word)?;
        let Event::WrongByte { length, .. } = at.event else { return None };
        let values = || at.visits.get(&at.statement).into_iter().flat_map(|it| &it.values);
        // Digits that are copied from a text, or put out one by one, have no format.
        let is_formatted = length >= given.len()
            && self.statement(at.statement).calls.iter().any(|name| name.contains("printf"))
            && !values().any(|it| matches!(it.value, Value::Text(_) | Value::Character(_)));
        let is_both = |reading: &Reading| match &reading.value {
            Value::Real(real) => words::rounds_to(real, given) && words::rounds_to(real, wanted),
            _ => false,
        };
        let decimals = words::decimals(wanted);
        let with_decimals = format!("with {}", count(decimals, "decimal"));
        let is_padded = given.trim_start_matches('0') == wanted.trim_start_matches('0');
        let how = match words::decimals(given).cmp(&decimals) {
            _ if !is_formatted || difference.is_spacing || given == wanted => return None,
            // With too few decimals, only the variable shows whether the value was right.
            Ordering::Less if values().any(is_both) => &with_decimals,
            Ordering::Less if given.contains('.') && words::rounds_to(wanted, given) => {
                let message = format!(
                    "this line printed `{given}`, but the number is expected {with_decimals}, as `{wanted}`"
                );
                return self.cause(at, Defect::NumberFormat, &message);
            }
            Ordering::Greater if decimals > 0 && words::rounds_to(given, wanted) => &with_decimals,
            Ordering::Equal if is_padded && given.len() < wanted.len() => "with zeros in front",
            Ordering::Equal if is_padded => "with no zeros in front",
            _ => return None,
        };
        let message = format!(
            "this line printed `{given}`; that is the right value, but it is expected {how}, as \
             `{wanted}`"
        );
        self.cause(at, Defect::NumberFormat, &message)
    }

    /// Statements without whose output the rest is right, apart from its white space.
    fn extra_output(
        &self,
        at: &Snapshot,
        difference: &Difference,
        compare: &dyn Fn(&[u8]) -> Option<Difference>,
    ) -> Option<Vec<Finding>> {
        let end = self.find(|event| *event == Event::End).filter(|_| !difference.is_spacing)?;
        let mut rest = &difference.actual[..];
        let chunks = end.chunks.iter().map(|(id, length)| Some((*id, rest.split_off(..*length)?)));
        let mut chunks: Vec<(StatementId, &[u8])> = chunks.collect::<Option<_>>()?;
        let (mut findings, mut offset) = (Vec::new(), difference.offset);
        while findings.len() < MOST_MUTED {
            let (id, text) = chunk_at(&chunks, offset)?;
            chunks.retain(|(other, _)| *other != id);
            let text = quoted(text.trim_ascii_start(), usize::MAX, false);
            let message =
                format!("this line printed {text}, which is not part of the expected output");
            let seen = if id == at.statement { at } else { end };
            findings.push(Finding {
                defect: Some(Defect::ExtraOutput),
                ..self.place(seen, id, &message)?
            });
            let output: Vec<u8> = chunks.iter().flat_map(|(_, text)| *text).copied().collect();
            match compare(&output) {
                Some(left) if !left.is_spacing => offset = left.offset,
                _ => {
                    let guard = self.statement(at.statement).guard;
                    if findings.len() == 1
                        && guard.is_some_and(|it| self.statement(it).kind != Kind::Loop)
                    {
                        findings.extend(self.reason(at, at.statement));
                    }
                    return Some(findings);
                }
            }
        }
        None
    }
}

/// `None` if the byte at `offset` is in none, or in one of white space alone.
fn chunk_at<'a>(
    chunks: &[(StatementId, &'a [u8])],
    offset: usize,
) -> Option<(StatementId, &'a [u8])> {
    let mut end = 0;
    let found = chunks.iter().find(|(_, text)| {
        end += text.len();
        offset < end
    });
    found.copied().filter(|(_, text)| !text.trim_ascii().is_empty())
}
