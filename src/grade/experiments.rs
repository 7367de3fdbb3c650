//! Lets a language run a failed case again on builds of its own, and tells it how each run compares
//! with the one that was graded.

use std::sync::Arc;
use std::time::Duration;

use crate::base::digest;
use crate::build::Executable;
use crate::build::program::Recipe;
use crate::cases::Example;
use crate::compare::comparison::Comparison;
use crate::compare::difference::Difference;
use crate::kinds::behaviour::check;
use crate::kinds::behaviour::judging::{Memcheck, Tool};
use crate::kinds::behaviour::runner::{self, Mode, Observation, Runner};
use crate::lang::causes::{Diagnosis, Experiment, Inquiry, Outcome, Rerun};
use crate::results::{Cause, Mistake, Subject, Verdict};

pub(super) const SANITIZER: Memcheck =
    Memcheck { tool: Tool::Sanitizer, leaks: false, undefined: false };
/// A run's log counts as its output.
const ROOM_FOR_LOG: u64 = 16 << 20;

/// One failed case, and the stage of it that is to blame.
struct Trial<'a> {
    /// Judges a run as if no memory checker had watched it.
    runner: Runner<'a>,
    example: &'a Example,
    mistake: &'a Mistake,
    stage: usize,
    difference: Option<Difference>,
}

pub(super) fn diagnose(runner: &Runner, example: &Example, mistake: &Mistake) -> Option<Diagnosis> {
    let Runner { context, build, behaviour, .. } = *runner;
    let is_own = |path: &&std::path::Path| context.provided.get(path).is_none();
    let language = build.files.paths().filter(is_own).find_map(crate::lang::of_file)?;
    let stage = blamed_stage(runner, mistake)?;
    let recipe = match behaviour.script() {
        Some(script) => Recipe::Sources(context.lab.libraries.get(script.library())?.clone()),
        None => {
            let program = context.lab.programs.get(behaviour.programs().nth(stage)?)?;
            program.may_be_memory_checked().then(|| program.build.clone())?
        }
    };
    let judge = Runner { mode: Mode { memcheck: None, ..runner.mode }, ..runner.clone() };
    let mut trial = Trial { runner: judge, example, mistake, stage, difference: None };
    let seen = (!trial.is_last_stage()).then(|| runner.run(&example.case, runner.limits()).ok());
    trial.difference = trial.difference(mistake, seen.flatten().as_ref());
    Some(language.find_causes(&Inquiry {
        context,
        build,
        recipe,
        messages: &runner.executables[stage].messages,
        is_function_test: behaviour.script().is_some(),
        limits: behaviour.limits,
        mistake,
        difference: trial.difference.clone(),
        compare: &|output| trial.compare(output),
        has_sanitizers: &|| runner::try_checker(context, SANITIZER).is_ok(),
        rerun: &|experiment| trial.rerun(experiment),
    }))
}

/// `None` if the program runs twice in the pipeline, so that its name does not tell.
fn blamed_stage(runner: &Runner, mistake: &Mistake) -> Option<usize> {
    let Some(blamed) = &mistake.stage else { return (runner.executables.len() == 1).then_some(0) };
    let mut stages = runner.behaviour.programs().enumerate().filter(|(_, name)| name == blamed);
    stages.next().filter(|_| stages.next().is_none()).map(|(stage, _)| stage)
}

impl Trial<'_> {
    fn is_last_stage(&self) -> bool {
        self.stage + 1 == self.runner.executables.len()
    }

    /// Where the blamed stage's output goes wrong. Only `seen` has that of an earlier stage.
    fn difference(&self, mistake: &Mistake, seen: Option<&Observation>) -> Option<Difference> {
        if !matches!(
            mistake.cause,
            Cause::WrongOutput(_) | Cause::WrongValue { .. } | Cause::UnusableOutput { .. }
        ) {
            return None;
        }
        match self.is_last_stage() {
            true => self.find_difference(mistake, mistake.actual.as_ref()?),
            false => {
                let found = self.find_difference(mistake, seen?.earlier.get(self.stage)?);
                // The next stage usually reads word by word.
                found.filter(|it| !it.is_spacing)
            }
        }
    }

    fn compare(&self, output: &[u8]) -> Option<Difference> {
        self.find_difference(self.mistake, output)
    }

    fn find_difference(&self, mistake: &Mistake, actual: &[u8]) -> Option<Difference> {
        if !self.is_last_stage() {
            let expected = self.example.answer.stages.get(self.stage)?;
            return Difference::find(&Comparison::default(), Subject::Stdout, expected, actual);
        }
        let (judging, subject) = (&self.runner.behaviour.judging, mistake.subject.as_ref()?);
        let how = match subject {
            Subject::Stdout => &judging.stdout,
            Subject::Stderr => &judging.stderr,
            Subject::Values => &judging.values,
            Subject::File(name) => judging.of_file(name)?,
            Subject::BothStreams => return None,
        };
        Difference::find(how, subject.clone(), mistake.expected.as_ref()?, actual)
    }

    fn rerun(&self, experiment: &Experiment) -> Option<Rerun> {
        let watched = self.watched(experiment)?;
        // A traced run stops itself after a number of steps, long before its time is up.
        let mut limits = watched.behaviour.limits.relaxed(1, Duration::from_secs(1), 3);
        limits.output = limits.output.saturating_add(ROOM_FOR_LOG);
        limits.disk = limits.disk.saturating_add(ROOM_FOR_LOG);
        let seen = watched.run(&self.example.case, limits).ok()?;
        let failed = check::judge(&self.runner, self.example, &seen);
        let mistake = match &failed {
            Some(failed) => Some(failed.mistake()?),
            None => None,
        };
        let difference = mistake.and_then(|mistake| self.difference(mistake, Some(&seen)));
        let shown = mistake.map(|it| (it.cause.to_string(), &it.actual));
        Some(Rerun {
            log: seen.memory_logs.get(self.stage)?.as_ref()?.text.clone(),
            outcome: mistake.map_or(Outcome::Passes, |it| self.outcome(it, difference.as_ref())),
            result: digest::of(&(shown, &seen.earlier)),
            difference,
            memory_error: check::first_error(&watched, &seen),
        })
    }

    /// A runner whose blamed stage is the experiment's build.
    fn watched(&self, experiment: &Experiment) -> Option<Runner<'_>> {
        let Runner { context, build, behaviour, .. } = self.runner;
        let built = match behaviour.script() {
            Some(script) => script.driver(context, build, experiment.variant),
            None => {
                context.program(build, behaviour.programs().nth(self.stage)?, experiment.variant)
            }
        };
        let built = built.inspect_err(|failed| {
            let said = failed.stderr().map(|said| String::from_utf8_lossy(said));
            log::debug!("no traced build: {} {}", failed.sentence(), said.unwrap_or_default());
        });
        let environment = experiment.environment.clone();
        let mut watched = self.runner.clone();
        watched.executables[self.stage] =
            Arc::new(Executable { environment, ..Executable::clone(&*built.ok()?) });
        watched.mode.memcheck = Some(SANITIZER);
        watched.mode.with_lines = experiment.with_lines;
        Some(watched)
    }

    fn outcome(&self, found: &Mistake, difference: Option<&Difference>) -> Outcome {
        let graded = self.mistake;
        match (&self.difference, difference) {
            (Some(old), Some(new)) if old.subject == new.subject => compare(old, new),
            (Some(_), None) if found.verdict() == Verdict::WrongExit => Outcome::GetsFurther,
            _ if found.verdict() != graded.verdict() => Outcome::Other,
            _ if graded.verdict() != Verdict::WrongOutput => Outcome::Same,
            _ if found.cause == graded.cause && found.actual == graded.actual => Outcome::Same,
            _ if self.difference.is_none() && found.subject == graded.subject => Outcome::OtherWord,
            _ => Outcome::Other,
        }
    }
}

/// One more right digit can be luck, so progress is counted in whole words.
fn compare(old: &Difference, new: &Difference) -> Outcome {
    if new.offset == old.offset && new.wrong_byte() != old.wrong_byte() {
        Outcome::OtherWord
    } else if new.word_start() > old.word_start() {
        Outcome::GetsFurther
    } else if new.word_start() < old.word_start() {
        Outcome::Other
    } else if new.wrong_word() == old.wrong_word() {
        Outcome::Same
    } else {
        Outcome::OtherWord
    }
}
