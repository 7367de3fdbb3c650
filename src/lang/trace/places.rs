//! The lines that a wrong result came from: what printed or returned it, and what led there.

use super::origins::Sought;
use super::words::{self, quoted};
use super::{Event, Kind, Reading, Snapshot, Trace, Value};
use crate::base::blob::as_text;
use crate::compare::difference::{Difference, first_word};
use crate::results::Finding;

impl Trace<'_> {
    /// The moment at which the output went wrong. `None` if some output was not seen being printed.
    pub fn going_wrong(&self, difference: &Difference) -> Option<&Snapshot> {
        let end = self.find(|event| *event == Event::End);
        if end.is_some_and(|end| end.printed < difference.actual.len()) {
            return None;
        }
        match difference.wrong_byte() {
            Some(_) => self.find(|event| matches!(event, Event::WrongByte { .. })),
            None => end,
        }
    }

    /// `at` is from [`Self::going_wrong`].
    pub fn wrong_output(&self, at: &Snapshot, difference: &Difference) -> Vec<Finding> {
        match at.event {
            Event::WrongByte { length, .. } => self.wrong_byte(at, difference, length),
            _ => self.missing_output(at, difference),
        }
    }

    fn wrong_byte(&self, at: &Snapshot, difference: &Difference, length: usize) -> Vec<Finding> {
        let (printed, expected) = difference.of_call(at.printed, length);
        let words = words::first_line(printed).split(u8::is_ascii_whitespace);
        let count = words.filter(|word| !word.is_empty()).count();
        let is_one_byte =
            length == 1 && self.statement(at.statement).calls.iter().any(|it| it.contains("putc"));
        let expected = if is_one_byte { &expected[..expected.len().min(1)] } else { expected };
        let wanted = quoted(expected, count, difference.is_binary);
        let given = match as_text(words::first_line(printed)) {
            Some(line) if line.starts_with(' ') && count > 0 && !difference.is_spacing => {
                words::cut(line)
            }
            _ => quoted(printed, count, difference.is_binary),
        };
        if at.statement == 0 {
            return self.before_others_output(
                at,
                &format!("{given} was printed where {wanted} was expected"),
            );
        }
        let message = match expected {
            [] => format!("this line printed {given} after the output should have ended"),
            _ => format!("this line printed {given} where {wanted} was expected"),
        };
        let Some(place) = self.place(at, at.statement, &message) else { return Vec::new() };
        let number = words::number_around(&difference.actual, difference.offset);
        let is_in_call = at.printed < difference.offset || !is_blank(difference.wrong_byte());
        let own_so_far = difference.actual.get(at.printed..difference.offset).unwrap_or_default();
        let sought = Sought {
            number: number.filter(|_| !difference.is_spacing && is_in_call),
            byte: difference.wrong_byte(),
            repeats: number.map_or(0, |number| words::repeats(own_so_far, number)),
        };
        let mut more = self.origin(at, at.statement, &sought);
        if more.is_empty() {
            more.extend(self.passed_over(difference));
        }
        let before = difference.actual.get(at.printed..difference.word_start()).unwrap_or_default();
        let (given, wanted) = (difference.wrong_word(), first_word(&difference.expected));
        // The wrong branch ran if its whole text is wrong, or another line has the right word.
        let is_branch =
            before.trim_ascii().is_empty() || (number.is_none() && self.is_in_source(at, wanted));
        if more.is_empty() && is_branch && !given.eq_ignore_ascii_case(wanted) {
            more = self.why_printed(at, difference);
        }
        if more.is_empty() {
            more.extend(self.read_from_input(at, at.statement, &sought));
        }
        [vec![place], more].concat()
    }

    /// The condition that last looked at the character which was then left out.
    fn passed_over(&self, difference: &Difference) -> Option<Finding> {
        let at = self.find(|event| *event == Event::PassedOver)?;
        let byte = difference.expected_byte()?;
        let since = at.visits.get(&at.printer).map_or(0, |visit| visit.step);
        let is_wanted = |it: &Reading| match it.value {
            Value::Character(code) => code == byte.into(),
            Value::Whole(code) => code == byte.into() && self.is_character(it),
            _ => false,
        };
        let tests = self.visited(at).filter(|(_, statement, visit)| {
            statement.kind == Kind::If
                && statement.may_print
                && visit.step > since
                && visit.values.iter().any(is_wanted)
        });
        let (id, _, visit) = tests.max_by_key(|(_, _, visit)| visit.step)?;
        let wanted = quoted(&[byte], 1, difference.is_binary);
        let message = format!(
            "{wanted} was due next, but was not printed after {}",
            self.decision(id, visit)
        );
        self.place(at, id, &message)
    }

    /// For output from code that is not traced, such as a `main` that the lab provides.
    fn before_others_output(&self, at: &Snapshot, event: &str) -> Vec<Finding> {
        let outermost = self.visited(at).filter(|(_, _, visit)| visit.depth == 1);
        let last = outermost.max_by_key(|(_, _, visit)| visit.step);
        let Some((exit, ..)) = last.filter(|it| it.1.kind == Kind::Return) else {
            return Vec::new();
        };
        let message =
            format!("`{}` had last returned from here when {event}", self.function_of(exit));
        self.place(at, exit, &message).into_iter().chain(self.reason(at, exit)).collect()
    }

    fn is_in_source(&self, at: &Snapshot, word: &[u8]) -> bool {
        let source = self.build.files.get(&self.statement(at.statement).file).unwrap_or_default();
        word.len() > 1 && memchr::memmem::find(source, word).is_some()
    }

    /// For a call that should not have run, or not yet.
    fn why_printed(&self, at: &Snapshot, difference: &Difference) -> Vec<Finding> {
        let (given, wanted) = (difference.wrong_byte(), difference.expected_byte());
        let is_in_loop =
            |id| self.statement(id).guard.is_some_and(|it| self.statement(it).kind == Kind::Loop);
        let is_next =
            at.printed == difference.offset && at.printer != at.statement && at.printer != 0;
        let starts_line = difference.actual[..difference.offset].ends_with(b"\n");
        if difference.is_spacing && is_next && !is_blank(given) && !starts_line {
            let wanted = quoted(&difference.expected, 1, false);
            let message = format!("{wanted} was expected after what this line printed");
            let ended = self.skipped_output(at, "no more of that was printed");
            let ended = ended.into_iter().take(usize::from(is_in_loop(at.printer)));
            return self.place(at, at.printer, &message).into_iter().chain(ended).collect();
        }
        // A loop's condition tells only where there is too much: of a line, or of its padding.
        let is_constant = at.visits.get(&at.statement).is_some_and(|it| it.values.is_empty());
        let is_too_much = given != Some(b'\n')
            && (matches!(wanted, None | Some(b'\n')) || (is_blank(given) && is_constant));
        let mut places = Vec::new();
        if !is_in_loop(at.statement) || is_too_much || wanted.is_none() {
            places = self.reason(at, at.statement);
        }
        if places.is_empty() && given == Some(b'\n') {
            places = self.skipped_output(at, "before that, nothing more was printed");
        }
        places
    }

    fn missing_output(&self, end: &Snapshot, difference: &Difference) -> Vec<Finding> {
        let (_, missing) = difference.of_call(difference.offset, 0);
        let missing = quoted(missing, 1, difference.is_binary);
        let message = format!("this line printed last, and {missing} was expected after it");
        let mut places = Vec::from_iter(self.place(end, end.printer, &message));
        places.extend(self.passed_over(difference));
        if difference.is_spacing && !places.is_empty() {
            return places;
        }
        let lead =
            if places.is_empty() { "nothing was printed" } else { "nothing more was printed" };
        let skipped = self.skipped_output(end, lead);
        let ends_early = self.statement(end.statement).guard.is_some();
        if ends_early || (places.is_empty() && skipped.is_empty()) {
            places.extend(self.place(
                end,
                end.statement,
                &format!("{lead}: the program ended here"),
            ));
            places.extend(self.reason(end, end.statement));
        } else {
            places.extend(skipped);
        }
        places
    }

    /// The last condition, since anything was printed, that could have led to more output.
    fn skipped_output(&self, at: &Snapshot, lead: &str) -> Vec<Finding> {
        // When the running statement printed last too, its earlier execution is not known.
        let since = at.visits.get(&at.printer).map_or(0, |visit| visit.step);
        let guards: Vec<_> = self.guards(at.statement).collect();
        let decisions = self.visited(at).filter(|(id, statement, visit)| {
            let has_skipped = match statement.kind {
                Kind::Loop => !visit.outcome,
                kind => matches!(kind, Kind::If | Kind::Switch),
            };
            has_skipped && statement.may_print && visit.step > since && !guards.contains(id)
        });
        let mut decisions: Vec<_> = decisions.collect();
        decisions.sort_by_key(|(_, _, visit)| visit.step);
        let Some(&(id, statement, visit)) = decisions.last() else { return Vec::new() };
        let decision = self.decision(id, visit);
        let message = match statement.kind {
            Kind::Loop => format!("{lead} after this loop ended, when {decision}"),
            _ => format!("{lead} after {decision} here"),
        };
        self.place(at, id, &message)
            .into_iter()
            .chain(self.behind_condition(at, id, at.step))
            .collect()
    }

    /// Where a program that gave the wrong exit code ended.
    pub fn ending(&self, end: &Snapshot, code: i32) -> Vec<Finding> {
        let message = format!("the program ended here, with the exit code {code}");
        let place = self.place(end, end.statement, &message);
        place.into_iter().chain(self.reason(end, end.statement)).collect()
    }
}

fn is_blank(byte: Option<u8>) -> bool {
    byte.is_none_or(|byte| byte.is_ascii_whitespace())
}
