//! The live reference: it answers any case of a test, recorded or not.

use indexmap::IndexMap;
use rayon::prelude::*;

use super::error_exits::Exit;
use super::pins;
use crate::base::blob::{Blob, to_hex};
use crate::base::error::{Error, Result};
use crate::base::memo::Memo;
use crate::base::{digest, pattern};
use crate::build::{BuildContext, Variant};
use crate::cases::{self, Answer, Case, Example, Generated, Generator, Input, OutputFile, Pick};
use crate::compare;
use crate::kinds::Test;
use crate::kinds::behaviour::runner::{Mode, Observation, Outputs, Runner};
use crate::kinds::behaviour::{Behaviour, check};
use crate::kinds::program::run_pipeline;
use crate::results::{Failed, Failure, Verdict};
use crate::sandbox::{Collected, Ending, Randomness};

pub(crate) struct Oracle<'a> {
    runner: Runner<'a>,
    generator: Generator<'a>,
    test: &'a Test,
    /// Many cases share the input that they are derived from.
    derived: Memo<String, std::result::Result<Vec<u8>, String>>,
}

impl<'a> Oracle<'a> {
    /// Builds the reference, if that has not been done. `fresh_seed` draws new cases.
    pub fn new(
        context: &'a BuildContext<'a>,
        test: &'a Test,
        behaviour: &'a Behaviour,
        fresh_seed: Option<u64>,
    ) -> Result<Self> {
        let memcheck = behaviour.memcheck.filter(|_| !context.reference_is_foreign());
        // Fixed bytes would hide that a reference varies.
        let randomness = Randomness::System;
        let mode = Mode { memcheck, with_lines: true, randomness, ..Mode::default() };
        let runner =
            Runner::new(context, context.reference()?, behaviour, mode).map_err(|failure| {
                let error = match &failure {
                    Failed::Fault(fault) if fault.stderr.is_none() => Error::grader(&fault.message),
                    Failed::Fault(fault) => Error::input(&fault.message),
                    Failed::Mistake(mistake) => {
                        Error::check(format!("the reference cannot be built: {}", mistake.cause))
                    }
                };
                error.in_file(context.lab.spec_path()).with_detail(evidence(&failure.into()))
            })?;
        let generator = Generator::new(behaviour.blueprint(), fresh_seed)
            .map_err(|cause| test_error(context, test, &cause))?;
        Ok(Self { runner, generator, test, derived: Memo::default() })
    }

    /// Every case of the test, with its answer.
    pub fn examples(&self) -> Result<Vec<Example>> {
        Ok(self.examples_and_exits()?.0)
    }

    /// Also how each program ended in each case.
    pub(super) fn examples_and_exits(&self) -> Result<(Vec<Example>, Vec<Exit>)> {
        let cases = self.generate_all()?;
        let seen =
            self.observe(&cases.iter().map(|generated| &generated.case).collect::<Vec<_>>())?;
        let exits = seen.iter().flat_map(|seen| Exit::all(self.runner.behaviour, seen)).collect();
        let answered = cases.into_par_iter().zip(seen).enumerate();
        let examples =
            answered.map(|(index, (generated, seen))| self.example(index, generated, &seen));
        Ok((first_error(examples.collect())?, exits))
    }

    /// Fails unless a further run of the reference would pass every one of `examples`.
    pub fn confirm(&self, examples: &[Example], problem: &str, hint: &str) -> Result<()> {
        let seen =
            self.observe(&examples.iter().map(|example| &example.case).collect::<Vec<_>>())?;
        let failures = examples
            .par_iter()
            .zip(&seen)
            .map(|(example, seen)| check::judge(&self.runner, example, seen));
        match failures.enumerate().find_map_first(|(index, failure)| Some((index, failure?))) {
            Some((index, failure)) => Err(self.refusal(index, problem, failure).with_hint(hint)),
            None => Ok(()),
        }
    }

    /// In waves that double in size, since a case that exceeds a budget takes a while to fail.
    fn generate_all(&self) -> Result<Vec<Generated>> {
        let mut cases = Vec::new();
        while cases.len() < self.generator.len() {
            let wave = cases.len()..self.generator.len().min(2 * cases.len() + 1);
            cases.extend(first_error(
                wave.into_par_iter().map(|index| self.generate(index)).collect(),
            )?);
        }
        Ok(cases)
    }

    /// A warning for each common mistake that the test's cases would let pass.
    pub fn coverage_gaps(&self) -> Vec<String> {
        let vars_of = |index| Some(self.generate(index).ok()?.vars);
        let coverage_gaps =
            cases::coverage_gaps(self.runner.behaviour.blueprint(), self.generator.len(), &vars_of);
        coverage_gaps.iter().map(|gap| format!("test `{}`: {gap}", self.test.name)).collect()
    }

    pub fn generate(&self, index: usize) -> Result<Generated> {
        let generated = self.generator.case(index, &|input| self.derive(input));
        generated.map_err(|cause| {
            test_error(self.runner.context, self.test, &format!("case {}: {cause}", index + 1))
        })
    }

    /// The valid case nearest to `picks`, with the picks that it really has. `None` if the
    /// reference has no good answer to it.
    pub fn answer_to(&self, picks: &[Pick]) -> Option<(Vec<Pick>, Example)> {
        let generated = self.generator.case_from(picks, &|input| self.derive(input)).ok()?;
        let seen = self.runner.run(&generated.case, self.runner.limits()).ok()?;
        Some((generated.picks.clone(), self.example(0, generated, &seen).ok()?))
    }

    /// Stops after a batch in which the reference runs out of time: it will be refused anyway.
    fn observe(&self, cases: &[&Case]) -> Result<Vec<Observation>> {
        let run_all = |mut rest: &[&Case]| {
            let mut seen = Vec::new();
            while !rest.is_empty() && !seen.last().is_some_and(Observation::ran_out_of_time) {
                let some = self.runner.run_some(rest, self.runner.limits(), true)?;
                rest = &rest[some.len()..];
                seen.extend(some);
            }
            Ok(seen)
        };
        let (mut all, batch) = (Vec::new(), self.runner.batch_size());
        for wave in cases.chunks(batch * 2 * rayon::current_num_threads()) {
            for seen in
                first_error(wave.par_chunks(batch).map(run_all).collect())?.into_iter().flatten()
            {
                all.push(seen);
                if all.last().is_some_and(Observation::ran_out_of_time) {
                    return Ok(all);
                }
            }
        }
        Ok(all)
    }

    /// Accepts what the reference did only if it is a result that a student could be held to.
    fn example(&self, index: usize, generated: Generated, seen: &Observation) -> Result<Example> {
        let (context, behaviour) = (self.runner.context, self.runner.behaviour);
        let is_pinned = pins::suffice(context.lab, behaviour);
        let answer = full_answer(behaviour, seen);
        let spec_error = |cause: String| test_error(context, self.test, &cause);
        let contradiction =
            pins::contradiction(behaviour, &generated, &answer, is_pinned).map_err(spec_error)?;
        let answer = if is_pinned {
            pins::answer(behaviour, &generated).map_err(spec_error)?
        } else {
            judged_part(behaviour, answer)
        };
        let example = Example { case: generated.case, answer };
        let failure = check::judge(&self.runner, &example, seen);
        let ended_well = failure
            .as_ref()
            .is_none_or(|f| matches!(f.verdict(), Verdict::WrongOutput | Verdict::WrongExit));
        if let Some(mut failure) = contradiction.filter(|_| ended_well) {
            failure.input = behaviour.action.describe(&self.runner, &example.case);
            let hint = "correct the reference, or the pin if the handout is wrong";
            return Err(self.refusal(index, "contradicts a pin", failure.into()).with_hint(hint));
        }
        if let Some(failure) = failure {
            let hint = "correct the reference, or this test's `compare` or `limits`";
            return Err(self.refusal(index, "does not pass", failure).with_hint(hint));
        }
        require_judging(context, self.test, index, &example.answer)?;
        Ok(example)
    }

    fn refusal(&self, index: usize, problem: &str, failed: Failed) -> Error {
        let failure = Failure::from(failed);
        let message = format!(
            "test `{}`, case {}: the reference {problem}: {}",
            self.test.name,
            index + 1,
            failure.cause
        );
        Error::check(message)
            .in_file(self.runner.context.lab.spec_path())
            .with_detail(evidence(&failure))
    }

    fn derive(&self, input: &Input) -> std::result::Result<Vec<u8>, String> {
        let Runner { context, build, behaviour, .. } = &self.runner;
        let programs =
            input.stages.iter().map(|stage| context.program(build, &stage.program, Variant::Plain));
        let programs = programs
            .collect::<std::result::Result<Vec<_>, _>>()
            .map_err(|failure| failure.sentence())?;
        let (limits, mode) =
            (behaviour.limits, Mode { randomness: Randomness::System, ..Mode::default() });
        let run = || run_pipeline(context, &programs, input, &Outputs::default(), limits, mode);
        self.derived.get(digest::of(input), || match run().map_err(|error| error.to_string())? {
            Observation { ending: Ending::Exited(0), stdout, .. } => Ok(stdout),
            Observation { stderr, .. } => {
                let said = String::from_utf8_lossy(&stderr[..stderr.len().min(300)]);
                Err(format!("the reference's `{}` did not succeed. {}", input.line(), said.trim()))
            }
        })
    }
}

/// Refuses an answer that every output would match, such as one in which `extract` finds nothing.
pub(super) fn require_judging(
    context: &BuildContext,
    test: &Test,
    index: usize,
    answer: &Answer,
) -> Result<()> {
    let Some(Behaviour { judging, .. }) = test.behaviour() else { return Ok(()) };
    let both: Blob = match judging.output.is_judged() {
        true => [&answer.stdout[..], &answer.stderr].concat().into(),
        false => Blob::default(),
    };
    let streams = [
        (&judging.stdout, &answer.stdout),
        (&judging.stderr, &answer.stderr),
        (&judging.output, &both),
        (&judging.values, &answer.values),
    ];
    let files = answer.outputs.iter();
    let files = files.filter_map(|(name, file)| Some((judging.of_file(name)?, &file.content)));
    let mut pairs = streams.into_iter().chain(files);
    let Some((_, expected)) = pairs.find(|(how, expected)| compare::vacuous(how, expected)) else {
        return Ok(());
    };
    let message = format!(
        "test `{}`, case {}: any output would match: the comparison finds nothing to compare",
        test.name,
        index + 1
    );
    Err(Error::check(message)
        .in_file(context.lab.spec_path())
        .with_detail(evidence(&Failure { expected: Some(expected.clone()), ..Failure::default() }))
        .with_hint("correct the test's `compare`, or narrow its variables"))
}

/// The first pattern in the test's `outputs` that fits no file of these examples.
pub(super) fn unmatched_output<'t>(test: &'t Test, examples: &[Example]) -> Option<&'t String> {
    let mut patterns = test.behaviour()?.judging.files.keys().filter(|it| pattern::is_pattern(it));
    patterns.find(|name| {
        let mut written = examples.iter().flat_map(|example| example.answer.outputs.keys());
        !written.any(|file| pattern::matches(name, file.as_ref()))
    })
}

pub(super) fn test_error(context: &BuildContext, test: &Test, cause: &str) -> Error {
    Error::input(format!("test `{}`: {cause}", test.name))
        .in_file(context.lab.spec_path())
        .with_hint("correct the test's `vars` or its templates")
}

/// The lines under a refusal: the case, and what came of it.
pub(crate) fn evidence(failure: &Failure) -> String {
    let quoted = |blob: &Blob| {
        let mut start = blob.clone();
        let more = if start.truncate(400) { " ..." } else { "" };
        start.as_text().map_or(format!("hex {}", to_hex(&start)), |text| format!("{text:?}")) + more
    };
    let mut lines = failure.notes.clone();
    lines.extend(
        failure
            .command
            .iter()
            .filter(|line| !line.is_empty())
            .map(|line| format!("command:   {line}")),
    );
    lines.extend(
        failure.call.iter().flat_map(|call| call.lines()).map(|line| format!("call:      {line}")),
    );
    let streams = [
        ("input:    ", &failure.stdin),
        ("expected: ", &failure.expected),
        ("reference:", &failure.actual),
    ];
    lines.extend(
        streams
            .iter()
            .filter_map(|(label, blob)| Some(format!("{label} {}", quoted(blob.as_ref()?)))),
    );
    let places = failure.findings.iter().filter(|_| failure.stderr.is_none());
    lines.extend(
        places.filter_map(|at| Some(format!("{}:{}: {}", at.file.as_ref()?, at.line?, at.message))),
    );
    let said = failure.stderr.iter().map(|stderr| String::from_utf8_lossy(stderr).into_owned());
    let said: String = said.chain(failure.staff_note.clone()).collect();
    lines.extend(said.lines().take(20).map(String::from));
    lines.iter().map(|line| format!("  {line}\n")).collect()
}

/// Unlike collecting in parallel, this gives the same error every time.
fn first_error<T>(results: Vec<Result<T>>) -> Result<Vec<T>> {
    results.into_iter().collect()
}

fn full_answer(behaviour: &Behaviour, seen: &Observation) -> Answer {
    let judging = &behaviour.judging;
    // Files that are named outright keep the order of the spec.
    let mut outputs = IndexMap::new();
    for name in judging.files.keys().chain(seen.files.keys()) {
        if let Some(Collected::File { content, mode }) = seen.files.get(name) {
            let is_judged = judging.of_file(name).is_some_and(|how| how.is_judged());
            let content = if is_judged { content[..].into() } else { Blob::default() };
            let mode = judging.modes.then(|| format!("{:03o}", mode & 0o777));
            outputs.insert(name.clone(), OutputFile { content, mode });
        }
    }
    Answer {
        stages: seen.earlier.iter().map(|printed| printed[..].into()).collect(),
        values: seen.values[..].into(),
        stdout: seen.stdout[..].into(),
        stderr: seen.stderr[..].into(),
        outputs,
        exit: if let Ending::Exited(code) = seen.ending { code } else { 0 },
    }
}

/// What is not judged is not stored, so it may vary freely.
fn judged_part(behaviour: &Behaviour, answer: Answer) -> Answer {
    let judging = &behaviour.judging;
    let only_if = |judged: bool, stream: Blob| if judged { stream } else { Blob::default() };
    Answer {
        values: only_if(judging.values.is_judged(), answer.values),
        stdout: only_if(judging.needs_stdout(), answer.stdout),
        stderr: only_if(judging.needs_stderr(), answer.stderr),
        ..answer
    }
}
