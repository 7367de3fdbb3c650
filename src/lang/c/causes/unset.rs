//! Finds out whether a value that was never set matters, by running the case with other values in
//! its place.

use super::run::{Run, Settings, Tracer};
use crate::lang::causes::{Inquiry, Outcome};
use crate::lang::trace::{Event, Kind, NameId, Snapshot, Unset};
use crate::results::{Cause, Defect, Finding, MemoryError};

/// After 0. Between them they suit a counter, a product, a minimum and a maximum, in any size of
/// integer.
const SUBSTITUTES: [i64; 3] = [1, 0x7000_7070, -0x7000_7070];
const OTHER_FILL: u8 = 0xfb;
const MOST_VARIED: usize = 3;

/// What varying one value has shown.
enum Effect<'a> {
    /// It was a byte of real data, which was taken for the fill.
    NotUnset,
    None,
    /// The result depends on it, though the failure does not seem to.
    Other,
    /// With a run that failed as the graded one did, if there was one.
    Cause(Option<Box<Run<'a>>>),
}

/// A value that was never set, and on which the result depends.
pub(super) struct Unsound {
    /// It has a defect if the failure depends on the value too.
    pub finding: Finding,
    /// When it was read.
    pub step: u64,
    /// For an element of an array, the loop that led to its index.
    pub round: Option<Finding>,
}

/// Also gives the run that is most like the graded one.
pub(super) fn vary<'a>(tracer: &Tracer<'a>, first: Run<'a>) -> (Run<'a>, Vec<Unsound>) {
    let (mut found, mut likest) = (Vec::new(), None);
    // After a memory error, anything may be read.
    let sound = first.trace.snapshots.iter().take_while(|it| !it.event.is_memory_error());
    let reads = sound.filter_map(|read| match read.event {
        Event::Unset { name, what } => Some((read, name, what)),
        _ => None,
    });
    for (read, name, what) in reads.take(MOST_VARIED).collect::<Vec<_>>() {
        let finding = match effect(tracer, &first, read, name, what) {
            Effect::NotUnset => {
                likest = tracer.run(Settings { fill: 0, ..first.settings });
                break;
            }
            Effect::None => continue,
            Effect::Other => describe(&first, read, name, what).map(super::as_remark),
            Effect::Cause(run) => {
                likest = likest.or(run.map(|run| *run));
                describe(&first, read, name, what)
            }
        };
        let round = first.trace.loop_of_index(read, first.trace.name(name));
        found.extend(finding.map(|finding| Unsound {
            round: round.filter(|it| it.line != finding.line),
            finding,
            step: read.step,
        }));
    }
    (likest.unwrap_or(first), found)
}

fn effect<'a>(
    tracer: &Tracer<'a>,
    first: &Run<'a>,
    read: &Snapshot,
    varied: NameId,
    what: Unset,
) -> Effect<'a> {
    let inquiry = tracer.inquiry;
    let mut others: Vec<Run> = Vec::new();
    let mut matters = false;
    for substitute in SUBSTITUTES {
        let settings = Settings { fill: OTHER_FILL, substitute, varied, ..first.settings };
        let Some(other) = tracer.run(settings) else { continue };
        let is_that_read = |it: &Snapshot| (it.step, &it.event) == (read.step, &read.event);
        if !other.trace.snapshots.iter().any(is_that_read) {
            return Effect::NotUnset;
        }
        matters |= other.rerun.result != first.rerun.result || other.stop() != first.stop();
        others.push(other);
        let is_decided = matters && others.iter().chain([first]).any(|it| it.is_better(inquiry));
        // All substitutes are alike to these.
        if is_decided || matches!(what, Unset::Pointer | Unset::EndOfString) {
            break;
        }
    }
    let runs = || others.iter().chain([first]);
    let shows_garbage = !inquiry.is_spacing()
        && runs().any(|run| run.rerun.outcome == Outcome::OtherWord)
        && runs().any(|run| run.wrong_word() != first.wrong_word());
    let breaks = first.trace.find(Event::is_memory_error).is_some_and(|error| {
        let is_null = first.rerun.memory_error.as_ref().map(|it| &it.cause);
        let is_null = matches!(is_null, Some(Cause::Memory(MemoryError::NullPointer(_))) | None);
        inquiry.is_crash() && (error.step == read.step || (what == Unset::Pointer && is_null))
    });
    if breaks || (matters && (shows_garbage || runs().any(|run| run.is_better(inquiry)))) {
        let likest = others.into_iter().find(|run| is_like_graded(inquiry, run));
        return Effect::Cause(likest.filter(|_| !is_like_graded(inquiry, first)).map(Box::new));
    }
    if matters { Effect::Other } else { Effect::None }
}

fn is_like_graded(inquiry: &Inquiry, run: &Run) -> bool {
    match inquiry.was_ended() {
        true => !run.is_better(inquiry),
        false => run.rerun.outcome == Outcome::Same,
    }
}

fn describe(run: &Run, read: &Snapshot, name: NameId, what: Unset) -> Option<Finding> {
    let name = run.trace.name(name);
    let mut message = format!(
        "`{name}` is used here before it has been given a value (it is uninitialised), so it holds \
         whatever was in memory"
    );
    let is_tested = run.trace.statement(read.statement).kind == Kind::Loop;
    match (what, name.split_once('[')) {
        (Unset::EndOfString, _) => {
            let message = super::memory::unterminated(name);
            return run.trace.cause(read, Defect::UnterminatedString, &message);
        }
        (Unset::Character, Some((array, _))) if is_tested && name.matches('[').count() == 1 => {
            message += &format!("; the loop has gone past what was stored in `{array}`");
        }
        _ => {}
    }
    run.trace.cause(read, Defect::Uninitialised, &message)
}
