//! The first memory error of a traced run, in a beginner's words.

use super::Evidence;
use super::run::Settings;
use crate::lang::trace::{Event, Snapshot, Value};
use crate::results::{Cause, Defect, Finding, MemoryError};

const FEW_SUBSTITUTES: u64 = 3;

impl Evidence<'_> {
    pub(super) fn memory_error_bears(&self) -> bool {
        let is_earlier = self.before(Event::is_memory_error).is_some();
        // With guard zones between its arrays, the traced build does not suffer from the error.
        self.run.is_better(self.inquiry) || (is_earlier && !self.inquiry.is_spacing())
    }

    /// The first one, followed by other lines that have a part in it.
    pub(super) fn memory_error(&self) -> Vec<Finding> {
        let trace = self.trace();
        // A row of made-up values can lead where the graded run never went.
        let is_own = |at: &&Snapshot| at.substitutes <= FEW_SUBSTITUTES;
        let Some(at) = trace.find(Event::is_memory_error).filter(is_own) else {
            return Vec::new();
        };
        let reported = self.run.rerun.memory_error.as_ref().and_then(|it| match &it.cause {
            Cause::Memory(error) => Some(error),
            _ => None,
        });
        let deep = trace.find(|event| *event == Event::Deep);
        let is_crash = self.inquiry.is_crash();
        let error = match (&at.event, reported) {
            (&Event::Index { name, index, length }, _) => {
                let message = format!(
                    "an index outside the array `{}`: it is {index}, but must be from 0 to {}",
                    trace.name(name),
                    length.saturating_sub(1)
                );
                trace.cause(at, Defect::OutOfBounds, &message)
            }
            // A traced build needs more stack than the graded one.
            (_, Some(MemoryError::StackOverflow) | None) if !is_crash => None,
            (_, Some(MemoryError::StackOverflow) | None) if let Some(deep) = deep => {
                let message = "stack overflow: this call is nested thousands deep in calls that \
                               have not returned, as in a recursion without end";
                trace.cause(deep, Defect::StackOverflow, message)
            }
            (_, Some(error)) => self.sanitizer_error(at, error),
            (_, None) => trace.place(at, at.statement, "the program crashed here"),
        };
        let reading = trace.reading_after_end(at).filter(|_| error.is_some());
        let behind = error.as_ref().filter(|_| reading.is_none()).and_then(|error| {
            let behind = match error.defect? {
                Defect::OutOfBounds => trace
                    .loop_of_index(at, error.source.as_deref()?)
                    .or_else(|| trace.unchanging_loop(at)),
                Defect::InvalidPointer => trace.source_of(at, &Value::Null),
                Defect::DivisionByZero => trace.source_of(at, &Value::Whole(0)),
                _ => None,
            };
            behind.filter(|it| (&it.file, it.line) != (&error.file, error.line))
        });
        reading.into_iter().chain(error).chain(behind).chain(self.allocation(reported)).collect()
    }

    fn sanitizer_error(&self, at: &Snapshot, error: &MemoryError) -> Option<Finding> {
        let trace = self.trace();
        let open = trace.snapshots.iter().find_map(|it| match it.event {
            Event::Unterminated { name } if it.step == at.step => Some(trace.name(name)),
            _ => None,
        });
        match open.filter(|_| error.defect() == Some(Defect::OutOfBounds)) {
            Some(name) => trace.cause(at, Defect::UnterminatedString, &unterminated(name)),
            None => {
                let place = trace.place(at, at.statement, &error.to_string())?;
                Some(Finding { defect: error.defect(), ..place })
            }
        }
    }

    /// The lines that allocated and freed a block. Only a slower run has them.
    fn allocation(&self, error: Option<&MemoryError>) -> Vec<Finding> {
        use MemoryError::{DoubleFree, OutsideBlock, UseAfterFree};
        if !matches!(error, Some(OutsideBlock { .. } | UseAfterFree(_) | DoubleFree)) {
            return Vec::new();
        }
        let run = self.tracer.run(Settings { with_lines: true, ..self.run.settings });
        let findings = run.and_then(|run| run.rerun.memory_error).map(|it| it.findings);
        findings.into_iter().flatten().skip(1).collect()
    }
}

pub(super) fn unterminated(name: &str) -> String {
    format!(
        "the string `{name}` has no `'\\0'` at its end, so whatever follows it in memory is taken \
         for more text"
    )
}
