//! Finds why a C program or function failed a case, by running a traced build of it.

mod calls;
mod defects;
mod expressions;
mod format;
mod instrument;
mod memory;
mod prepare;
mod run;
mod scope;
mod stores;
mod syntax;
mod unset;
mod warning_kinds;
mod warnings;

use crate::build::Variant;
use crate::lang::causes::{Diagnosis, Inquiry, Outcome};
use crate::lang::trace::{Event, Snapshot, Trace};
use crate::results::{Cause, Defect, Finding, Subject};
use run::{Run, Settings, Tracer};

const MOST_CAUSES: usize = 2;
const MOST_PLACES: usize = 4;
const NO_SANITIZERS: &str = "the compiler's sanitizers (libasan) do not work on this machine; with \
                             them, labgrade would also have looked for bad pointers, misuse of \
                             `malloc` and `free`, and overflow";

/// What the traced runs of a case have shown.
struct Evidence<'a> {
    inquiry: &'a Inquiry<'a>,
    tracer: &'a Tracer<'a>,
    /// The run that is most like the graded one.
    run: &'a Run<'a>,
    /// Its last snapshot that can bear on the failure.
    moment: &'a Snapshot,
}

pub(super) fn find(inquiry: &Inquiry) -> Diagnosis {
    traced(inquiry)
        .unwrap_or_else(|| Diagnosis { findings: warnings::untraced(inquiry), lacking: None })
}

fn traced(inquiry: &Inquiry) -> Option<Diagnosis> {
    let map = prepare::prepare(inquiry)?;
    let tracer = Tracer { inquiry, map: &map };
    let (run, unset) = unset::vary(&tracer, tracer.run(Settings::default())?);
    let (moment, mut places) = places(inquiry, &run);
    let moment = moment.or(run.trace.snapshots.last())?;
    let evidence = Evidence { inquiry, tracer: &tracer, run: &run, moment };
    let (mut causes, mut remarks) = evidence.defects(unset);
    if let Some(eof) = evidence.eof_printed() {
        // It says better what the first place does, and the others still tell where EOF came from.
        places.splice(..places.len().min(1), [eof]);
    }
    warnings::add(&evidence, &mut causes, &mut remarks);
    let lacking = (run.variant == Variant::TracedUnsanitized && !inquiry.is_spacing())
        .then_some(NO_SANITIZERS);
    Some(Diagnosis { findings: arrange(causes, places, remarks), lacking })
}

/// The moment at which the result went wrong, and the lines that it came from.
fn places<'r>(inquiry: &Inquiry, run: &'r Run) -> (Option<&'r Snapshot>, Vec<Finding>) {
    let trace = &run.trace;
    let (moment, places) = match &run.rerun.difference {
        _ if inquiry.is_hang() => {
            let stuck = trace.find(|event| *event == Event::Stuck);
            return (stuck, stuck.map(|at| trace.endless_loop(at)).unwrap_or_default());
        }
        Some(difference) if difference.subject == Subject::Values => {
            trace.wrong_value(difference).unzip()
        }
        Some(difference) => {
            // A run that was asked about another byte has not seen this one being printed.
            let asked = inquiry.difference.as_ref().map(|it| it.offset);
            let at = trace
                .going_wrong(difference)
                .filter(|at| at.event == Event::End || asked == Some(difference.offset));
            let places = at.map(|at| {
                let slip = trace.slip(at, difference, inquiry.compare);
                slip.unwrap_or_else(|| trace.wrong_output(at, difference))
            });
            (at, places)
        }
        None => {
            let code = match inquiry.mistake.cause {
                Cause::WrongExit { actual, .. } => actual,
                Cause::ExitInFunction { code, .. } => code,
                Cause::UnexpectedSuccess => 0,
                _ => return (None, Vec::new()),
            };
            let end = trace.find(|event| *event == Event::End);
            (end, end.map(|end| trace.ending(end, code)))
        }
    };
    (moment, places.filter(|_| run.rerun.outcome == Outcome::Same).unwrap_or_default())
}

fn arrange(
    mut causes: Vec<Finding>,
    mut places: Vec<Finding>,
    mut remarks: Vec<Finding>,
) -> Vec<Finding> {
    // These explain whatever else goes wrong in their line.
    let is_root =
        |it: &Finding| matches!(it.defect, Some(Defect::MissingAddress | Defect::WrongFormat));
    if causes.iter().any(is_root) {
        causes.retain(is_root);
    }
    let mut counted = 0;
    causes.retain(|finding| {
        counted += usize::from(finding.defect.is_some());
        counted <= MOST_CAUSES
    });
    places.truncate(if counted > 0 { 1 } else { MOST_PLACES });
    // A line is shown once, so a one-line loop is not shown again for its condition.
    let mut lines: Vec<_> = causes.iter().map(|it| (it.file.clone(), it.line)).collect();
    places.retain(|place| {
        let line = (place.file.clone(), place.line);
        let is_new = !lines.contains(&line);
        lines.push(line);
        is_new || place.defect.is_some()
    });
    remarks.truncate(MOST_CAUSES);
    [causes, places, remarks].concat()
}

impl<'a> Evidence<'a> {
    fn trace(&self) -> &'a Trace<'a> {
        &self.run.trace
    }

    /// The first such event, if it came before the result went wrong.
    fn before(&self, is_wanted: impl Fn(&Event) -> bool) -> Option<&'a Snapshot> {
        let all = &self.trace().snapshots;
        let last = all.iter().position(|it| std::ptr::eq(it, self.moment))?;
        all[..=last].iter().find(|it| is_wanted(&it.event))
    }
}

/// For a real mistake that is not shown to be the cause of this failure.
fn as_remark(finding: Finding) -> Finding {
    Finding { message: format!("also: {}", finding.message), defect: None, ..finding }
}
