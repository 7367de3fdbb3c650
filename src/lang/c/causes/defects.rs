//! Decides which events of a traced run explain the failure, and puts them in a beginner's words.

use super::format::literal_after;
use super::run::{Repair, Settings};
use super::unset::Unsound;
use super::{Evidence, as_remark};
use crate::base::text::count;
use crate::lang::causes::Outcome;
use crate::lang::trace::{Event, Kind, Value};
use crate::results::{Cause, Defect, Finding};

impl Evidence<'_> {
    /// The causes, the most telling first, and remarks on mistakes that are not shown to be one.
    pub(super) fn defects(&self, mut unset: Vec<Unsound>) -> (Vec<Finding>, Vec<Finding>) {
        let (mut causes, mut remarks) = (Vec::new(), Vec::new());
        if let Some(cause) = self.no_exit_code() {
            return (vec![cause], remarks);
        }
        // A variable that a `scanf` did not fill is one mistake, and not two.
        let used = self.trace().find(|event| matches!(event, Event::Unfilled { .. }));
        let is_unfilled = |it: &Unsound| used.is_some_and(|used| used.step == it.step);
        let is_unset_cause = unset.iter().any(|it| is_unfilled(it) && it.finding.defect.is_some());
        let has_no_input = self.inquiry.mistake.input.stdin.as_ref().is_none_or(|it| it.is_empty());
        let matters = is_unset_cause || (has_no_input && unset.iter().any(is_unfilled));
        if let Some(scan) = self.failed_scan(matters) {
            unset.retain(|it| !is_unfilled(it));
            if has_no_input && (!is_unset_cause || self.fails_alike_with_zero()) {
                remarks.push(as_remark(scan));
            } else {
                causes.push(scan);
                unset.clear();
            }
        }
        for Unsound { finding, round, .. } in unset {
            match finding.defect {
                Some(_) => causes.extend([finding].into_iter().chain(round)),
                None => remarks.push(finding),
            }
        }
        // What a substitute goes on to break is no mistake of the student's.
        let has_substitute = self.trace().find(|it| matches!(it, Event::Unset { .. })).is_some();
        if !has_substitute || causes.is_empty() {
            let mut memory = self.memory_error();
            if self.memory_error_bears() {
                causes.append(&mut memory);
            } else if let Some(first) = memory.into_iter().next().filter(|_| !has_substitute) {
                remarks.push(as_remark(first));
            }
        }
        if causes.is_empty() {
            causes.extend(self.leftover_space().or_else(|| self.byte_taken_for_eof()));
        }
        if causes.is_empty() && !self.inquiry.is_spacing() {
            causes.extend(self.missing_return());
            causes.extend(self.dropped_fraction());
        }
        if causes.is_empty()
            && let Some(overflow) = self.overflow()
        {
            match self.is_number_wrong() {
                true => causes.push(overflow),
                false => remarks.push(as_remark(overflow)),
            }
        }
        (causes, remarks)
    }

    /// Whether the run fails just as it would have with a zero or an empty string in place of what
    /// was not read.
    fn fails_alike_with_zero(&self) -> bool {
        self.run.settings.substitute == 0
            && self.run.rerun.outcome == Outcome::Same
            && !self.inquiry.was_ended()
    }

    /// A `scanf` whose result is ignored, and whose variable is then used as if it had been filled.
    /// `matters` says that other values in that variable have changed the result.
    fn failed_scan(&self, matters: bool) -> Option<Finding> {
        let scan = self.before(|event| matches!(event, Event::ShortScan { .. }))?;
        let Event::ShortScan { asked, filled, is_end, next } = scan.event else { return None };
        let used = self.before(|event| matches!(event, Event::Unfilled { .. }));
        let unfilled = used.and_then(|used| match used.event {
            Event::Unfilled { name, scan: by } if by == scan.statement => Some((used, name)),
            _ => None,
        });
        let is_first_try = scan.visits.get(&scan.statement)?.times == 1;
        let is_endless = self.inquiry.is_hang() && self.moment.mismatches > 1;
        let bears = match unfilled {
            // The loop that goes on reading is the better finding.
            Some(_) if self.inquiry.is_hang() && is_end && self.moment.reads_after_end > 1 => false,
            // A variable may have been given a value to keep for an empty input.
            Some(_) if is_end && is_first_try => matters,
            Some(_) => matters || !self.inquiry.is_spacing(),
            None => is_endless,
        };
        let literal = literal_after(&self.trace().statement(scan.statement).format, filled);
        let next = u8::try_from(next).ok().map(|byte| match byte {
            b' ' => "a space".into(),
            b'\n' => "a newline".into(),
            _ => format!("`{}`", byte.escape_ascii()),
        });
        let why = match (next, literal) {
            _ if is_end => "the input had ended".into(),
            (Some(next), Some(literal)) if next != format!("`{literal}`") && filled > 0 => {
                format!("its format has a `{literal}`, and the input goes on with {next}")
            }
            (Some(next), _) => {
                format!("the input goes on with {next}, which does not fit the format")
            }
            (None, _) => "the input had ended or does not fit the format".into(),
        };
        let got = match (filled, asked) {
            (0, _) => "nothing".into(),
            _ => format!("only {filled} of its {}", count(asked, "value")),
        };
        let mut message = format!("this `scanf` read {got}, because {why}");
        if let Some((used, name)) = unfilled {
            let (name, line) =
                (self.trace().name(name), self.trace().statement(used.statement).line);
            message += &format!("; line {line} then uses `{name}` as if it had been read");
        }
        self.trace().cause(scan, Defect::FailedScan, &message).filter(|_| bears)
    }

    pub(super) fn eof_printed(&self) -> Option<Finding> {
        let at = self.moment;
        let is_eof = self.run.rerun.outcome == Outcome::Same
            && self.inquiry.difference.as_ref()?.wrong_byte() == Some(0xff)
            && matches!(at.event, Event::WrongByte { .. })
            && at.reads_after_end > 0;
        let message = "this line printed EOF as a character, the byte 0xff; EOF only says that the \
                       input has ended, so test for it before using what was read";
        self.trace().cause(at, Defect::EofPrinted, message).filter(|_| is_eof)
    }

    /// The last thing that was read is -1 in a `char`, although the input had not ended.
    fn byte_taken_for_eof(&self) -> Option<Finding> {
        let (trace, at) = (self.trace(), self.moment);
        let values = &at.visits.get(&at.reader)?.values;
        // A `signed char` is traced as a number.
        let reads_a_byte = trace.statement(at.reader).calls.iter().any(|it| it.contains("getc"));
        let is_eof = |value: &Value| {
            *value == Value::Character(-1) || (reads_a_byte && *value == Value::Whole(-1))
        };
        let name = trace.name(values.iter().find(|it| is_eof(&it.value))?.name);
        let message = format!(
            "`{name}` is a `char`, so the byte 0xff of the input is taken for EOF; make it an `int`"
        );
        let place = trace.place(at, at.reader, &message)?;
        let is_shown = at.reads_after_end == 0
            && trace.statement(at.reader).text.contains("EOF")
            && self.run.rerun.outcome == Outcome::Same;
        is_shown.then(|| Finding {
            defect: Some(Defect::WrongComparison),
            values: Vec::new(),
            ..place
        })
    }

    /// `main` ended without a value, which is 0 only for an `int main` from C99 on.
    fn no_exit_code(&self) -> Option<Finding> {
        let (trace, end) = (self.trace(), self.moment);
        if !matches!(self.inquiry.mistake.cause, Cause::WrongExit { expected: 0, .. }) {
            return None;
        }
        let start = trace.statement(end.statement).function;
        let mut statements = trace.map.statements.iter();
        let brace = statements.find(|it| it.kind == Kind::FunctionEnd && it.function == start)?;
        let (place, remedy) = match trace.statement(end.statement).kind {
            _ if trace.function_of(end.statement) != "main" || end.event != Event::End => {
                return None;
            }
            Kind::FunctionEnd | Kind::Return if brace.text == "void" => (
                start,
                "`void main` gives no exit code; write `int main`, and end it with `return 0;`",
            ),
            Kind::FunctionEnd => {
                (end.statement, "`main` ends here without giving an exit code; add `return 0;`")
            }
            _ => return None,
        };
        let place = trace.place(end, place, &format!("the output is right, but {remedy}"))?;
        Some(Finding { defect: Some(Defect::NoExitCode), ..place })
    }

    fn missing_return(&self) -> Option<Finding> {
        let trace = self.trace();
        let is_used = |function: &str| {
            let is_tested = matches!(&self.inquiry.mistake.cause,
                Cause::WrongValue { statement, .. } if statement.starts_with(&format!("{function}(")));
            is_tested
                || trace.visited(self.moment).any(|it| it.1.uses.iter().any(|it| it == function))
        };
        let (id, ..) = trace.visited(self.moment).find(|(id, statement, _)| {
            statement.kind == Kind::FunctionEnd
                && statement.text != "void"
                && is_used(trace.function_of(*id))
        })?;
        let message = format!(
            "`{}` reached its end here without a `return`, so its caller got a leftover value",
            trace.function_of(id)
        );
        let place = trace.place(self.moment, id, &message)?;
        Some(Finding { defect: Some(Defect::MissingReturn), ..place })
    }

    fn dropped_fraction(&self) -> Option<Finding> {
        let at = self.before(|event| matches!(event, Event::Fraction { .. }))?;
        let Event::Fraction { name, left, right } = at.event else { return None };
        let message = format!(
            "`{}` divides two integers, which drops the fraction: {left} / {right} gives {}; make \
             one side a floating value, as with `(double)`",
            self.trace().name(name),
            left.checked_div(right)?
        );
        let cause = self.trace().cause(at, Defect::IntegerDivision, &message);
        cause.filter(|_| self.is_helped_by(Repair::KeepFractions))
    }

    fn leftover_space(&self) -> Option<Finding> {
        let at = self.before(|event| matches!(event, Event::ScannedSpace { .. }))?;
        let space =
            if at.event == (Event::ScannedSpace { byte: b' ' }) { "space" } else { "newline" };
        let message = format!(
            "this `%c` read a {space} of the input; unlike `%d` it does not skip white space, unless \
             the format has a space before it, as in `\" %c\"`"
        );
        let cause = self.trace().cause(at, Defect::LeftoverSpace, &message)?;
        // A program that copies text is meant to read its spaces, and dropping them can look like progress.
        let repaired =
            self.tracer.run(Settings { repair: Repair::SkipSpace, ..self.run.settings })?;
        (repaired.rerun.outcome == Outcome::Passes && !self.run.is_better(self.inquiry))
            .then_some(cause)
    }

    fn is_helped_by(&self, repair: Repair) -> bool {
        let repaired = self.tracer.run(Settings { repair, ..self.run.settings });
        !self.run.is_better(self.inquiry) && repaired.is_some_and(|it| it.is_better(self.inquiry))
    }

    /// Whether the run failed in the same way as the graded one, and in a way that a wrong number can.
    fn is_number_wrong(&self) -> bool {
        let is_slip = self.inquiry.difference.as_ref().is_some_and(|it| {
            it.is_spacing || !(it.is_binary || it.wrong_word().iter().any(u8::is_ascii_digit))
        });
        self.run.rerun.outcome == Outcome::Same && !is_slip
    }

    fn overflow(&self) -> Option<Finding> {
        let at = self.before(|it| matches!(it, Event::Overflow { .. } | Event::Shift { .. }))?;
        let message = match at.event {
            Event::Overflow { left, sign, right, bits: bits @ 2..=64 } => format!(
                "overflow: the result of {left} {sign} {right} does not fit in a signed integer of \
                 {bits} bits, whose largest value is {}",
                i64::MAX >> (64 - bits)
            ),
            Event::Shift { places, bits } => format!(
                "a value of {bits} bits is shifted by {places} places, but only 0 to {} are allowed",
                bits.saturating_sub(1)
            ),
            _ => return None,
        };
        // In an endless loop a sum overflows sooner or later, and garbage does at once.
        let is_own = !self.inquiry.is_hang()
            && self.before(|it| matches!(it, Event::Unset { .. } | Event::Fault)).is_none();
        self.trace().cause(at, Defect::Overflow, &message).filter(|_| is_own)
    }
}
