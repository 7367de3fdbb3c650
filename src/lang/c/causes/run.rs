//! Runs a case on the traced build, under the settings of one experiment.

use std::sync::atomic::{AtomicBool, Ordering};

use crate::build::Variant;
use crate::lang::causes::{Experiment, Inquiry, Outcome, Rerun};
use crate::lang::trace::{Event, NameId, SourceMap, Trace};
use crate::results::Subject;

/// A run is stopped after a number of steps, not after some time, so it is the same on any machine.
const STEPS_PER_MILLISECOND: u128 = 2000;
const FEWEST_STEPS: u128 = 1_000_000;
const MOST_STEPS: u128 = 10_000_000;
/// Output beyond twice the expected length and this much is runaway output.
const SPARE_OUTPUT: u64 = 32 << 10;

#[derive(Debug, Clone, Copy)]
pub(super) struct Settings {
    /// The byte that fills memory which has no value. With 0, reads of such memory go unnoticed.
    pub fill: u8,
    /// What such memory is set to when it is read under the name `varied`. Otherwise it is set to 0.
    pub substitute: i64,
    pub varied: NameId,
    pub repair: Repair,
    /// As [`Experiment::with_lines`].
    pub with_lines: bool,
}

/// A change to what the program does, to see whether that helps.
#[derive(Debug, Clone, Copy)]
pub(super) enum Repair {
    None,
    /// A division of integers keeps its fraction where a floating value is wanted.
    KeepFractions,
    /// Each `%c` of a `scanf` skips white space.
    SkipSpace,
}

impl Default for Settings {
    fn default() -> Self {
        // UTF-8 never holds this byte.
        Self { fill: 0xf9, substitute: 0, varied: 0, repair: Repair::None, with_lines: false }
    }
}

pub(super) struct Tracer<'a> {
    pub inquiry: &'a Inquiry<'a>,
    pub map: &'a SourceMap,
}

pub(super) struct Run<'a> {
    pub variant: Variant,
    pub settings: Settings,
    pub trace: Trace<'a>,
    pub rerun: Rerun,
}

/// Spares later submissions the build that cannot work.
#[derive(Default)]
struct LacksSanitizers(AtomicBool);

impl<'a> Tracer<'a> {
    pub fn run(&self, settings: Settings) -> Option<Run<'a>> {
        let lacks_sanitizers = self.inquiry.context.caches.of::<LacksSanitizers>();
        if !lacks_sanitizers.0.load(Ordering::Relaxed) {
            let run = self.run_as(Variant::Traced, settings);
            if run.is_some() || (self.inquiry.has_sanitizers)() {
                return run;
            }
            lacks_sanitizers.0.store(true, Ordering::Relaxed);
        }
        self.run_as(Variant::TracedUnsanitized, settings)
    }

    fn run_as(&self, variant: Variant, settings: Settings) -> Option<Run<'a>> {
        let (environment, with_lines) = (self.environment(settings), settings.with_lines);
        let rerun = (self.inquiry.rerun)(&Experiment { variant, environment, with_lines })?;
        let trace = Trace::read(self.inquiry.build, self.map, &rerun.log);
        let has_run = trace.snapshots.iter().any(|it| it.step > 0 || it.event == Event::Fault);
        has_run.then_some(Run { variant, settings, trace, rerun })
    }

    /// In the order in which `runtime/start.c` reads it.
    fn environment(&self, settings: Settings) -> Vec<(String, String)> {
        let inquiry = self.inquiry;
        let difference = inquiry.difference.as_ref();
        let steps = inquiry.limits.time.as_millis() * STEPS_PER_MILLISECOND;
        let expected = inquiry.mistake.expected.as_ref().map_or(0, |it| it.len() as u64);
        let output = if inquiry.is_hang() { expected * 2 + SPARE_OUTPUT } else { u64::MAX };
        let numbers: [i64; 10] = [
            settings.fill.into(),
            settings.substitute,
            settings.varied as i64,
            settings.repair as i64,
            difference.map_or(-1, |it| it.offset as i64),
            difference.and_then(|it| it.expected_byte()).map_or(i64::MIN, i64::from),
            steps.clamp(FEWEST_STEPS, MOST_STEPS) as i64,
            output.min(inquiry.limits.output) as i64,
            inquiry.was_ended().into(),
            inquiry.is_function_test.into(),
        ];
        let stream = match difference.map(|it| &it.subject) {
            Some(Subject::Stderr) => "/dev/stderr",
            Some(Subject::File(name)) => name,
            _ => "/dev/stdout",
        };
        vec![
            ("LABGRADE_TRACE".into(), numbers.map(|number| number.to_string()).join(" ")),
            ("LABGRADE_STREAM".into(), stream.into()),
        ]
    }
}

impl Run<'_> {
    /// Whether it got further than the graded run.
    pub fn is_better(&self, inquiry: &Inquiry) -> bool {
        match inquiry.was_ended() {
            true => self.stop().is_none() && self.rerun.outcome != Outcome::Same,
            false => self.rerun.outcome.is_better(),
        }
    }

    /// Its first memory error, or else its being stopped.
    pub fn stop(&self) -> Option<&Event> {
        let at = self.trace.find(|event| event.is_memory_error() || *event == Event::Stuck);
        at.map(|at| &at.event)
    }

    /// Where no one word is to blame, all that it put out stands for that.
    pub fn wrong_word(&self) -> &[u8] {
        self.rerun.difference.as_ref().map_or(self.rerun.result.as_bytes(), |it| it.wrong_word())
    }
}
