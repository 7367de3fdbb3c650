//! Runs a test on one set of files, with some of its parts replaced.

use std::sync::Arc;

use crate::base::memo::Memo;
use crate::build::{Build, Built, unless_students};
use crate::cases::Example;
use crate::grade::Grader;
use crate::grade::assessment::{Assessment, NearMisses};
use crate::kinds::behaviour::runner::{Mode, Runner};
use crate::kinds::behaviour::{Behaviour, check};
use crate::lang::harness::Version;
use crate::results::Failed;
use crate::spec::follow_through::Part;

pub(super) enum Outcome {
    /// Every case is right, or a near miss. It holds those that were wrong at first.
    Passed(NearMisses),
    Failed,
    Hung,
}

impl Outcome {
    pub fn has_passed(&self) -> bool {
        matches!(self, Self::Passed(_))
    }
}

pub(super) struct FailedTest<'a> {
    grader: &'a Grader<'a>,
    behaviour: &'a Behaviour,
    /// The wrong ones come first, so that an attempt that is going to fail ends soon.
    cases: Vec<TriedCase<'a>>,
}

struct TriedCase<'a> {
    number: usize,
    example: &'a Example,
    /// In the first run it was neither right nor a near miss.
    was_wrong: bool,
}

impl<'a> FailedTest<'a> {
    pub fn new(
        grader: &'a Grader<'a>,
        behaviour: &'a Behaviour,
        examples: &'a [Example],
        first_run: &Assessment,
    ) -> Self {
        let mut cases = Vec::new();
        for (number, example) in (grader.scope.case.unwrap_or(1)..).zip(examples) {
            let is_among = |numbers: &Vec<usize>| numbers.binary_search(&number).is_ok();
            let has_failed = first_run.failed_cases.is_empty() || is_among(&first_run.failed_cases);
            let was_wrong = has_failed && !first_run.near_misses.values().any(is_among);
            cases.push(TriedCase { number, example, was_wrong });
        }
        cases.sort_by_key(|case| !case.was_wrong);
        Self { grader, behaviour, cases }
    }

    /// As in the first run, either a file or a pipe will do for stdin.
    fn run_on(&self, build: &Build) -> Built<Outcome> {
        let mode = Mode { memcheck: self.behaviour.memcheck, ..Mode::default() };
        let runner = Runner::new(&self.grader.context, build, self.behaviour, mode);
        let Some(mut runner) = unless_students(runner)? else { return Ok(Outcome::Failed) };
        let outcome = self.until_one_fails(&runner)?;
        let has_stdin =
            self.cases.iter().any(|it| self.behaviour.action.has_stdin(&it.example.case));
        if !has_stdin || !matches!(outcome, Outcome::Failed) {
            return Ok(outcome);
        }
        runner.mode.piped = true;
        self.until_one_fails(&runner)
    }

    fn until_one_fails(&self, runner: &Runner) -> Built<Outcome> {
        let (mut done, mut near_misses) = (0, NearMisses::new());
        while done < self.cases.len() {
            let batch = &self.cases[done..self.cases.len().min(done * 16 + 1)];
            let inputs: Vec<_> = batch.iter().map(|it| &it.example.case).collect();
            for (case, seen) in batch.iter().zip(runner.run_some(&inputs, runner.limits(), true)?) {
                done += 1;
                let mistake = match check::judge(runner, case.example, &seen) {
                    None => continue,
                    Some(Failed::Mistake(mistake)) => mistake,
                    Some(fault) => return Err(fault),
                };
                match mistake.near_miss {
                    Some(name) if case.was_wrong => {
                        near_misses.entry(name).or_default().push(case.number);
                    }
                    Some(_) => {}
                    None if seen.ran_out_of_time() => return Ok(Outcome::Hung),
                    None => return Ok(Outcome::Failed),
                }
            }
        }
        Ok(Outcome::Passed(near_misses))
    }

    /// A reference that cannot run here would silently cost the marks.
    fn check_reference_passes(&self) -> Built<()> {
        let context = &self.grader.context;
        let run = || {
            let runner =
                Runner::new(context, context.reference()?, self.behaviour, Mode::default())?;
            let Some(TriedCase { example, .. }) = self.cases.first() else { return Ok(()) };
            let seen = runner.run(&example.case, runner.limits())?;
            check::judge(&runner, example, &seen).map_or(Ok(()), Err)
        };
        run().map_err(|failed| failed.into_fault_of("the reference").into())
    }
}

/// One set of files, and its builds with parts replaced.
pub(super) struct Attempts {
    pub original: Build,
    builds: Memo<(Vec<String>, Version), Built<Arc<Build>>>,
}

impl Attempts {
    pub fn new(original: Build) -> Self {
        Self { original, builds: Memo::default() }
    }

    pub fn run(&self, test: &FailedTest, parts: &[&Part], version: Version) -> Built<Outcome> {
        if parts.is_empty() {
            return test.run_on(&self.original);
        }
        let is_stage = |part: &&Part| test.behaviour.programs().any(|name| name == part.name);
        let replaces_a_stage = version == Version::Reference && parts.iter().any(is_stage);
        // Its own build has no memory check in it.
        if replaces_a_stage
            && test.behaviour.memcheck.is_some()
            && test.grader.context.reference_is_foreign()
        {
            return Ok(Outcome::Failed);
        }
        let key = (parts.iter().map(|part| part.name.clone()).collect(), version);
        let build = self.builds.get(key, || self.with_parts(test.grader, parts, version));
        let Some(build) = unless_students(build)? else { return Ok(Outcome::Failed) };
        let outcome = test.run_on(&build)?;
        if replaces_a_stage && !outcome.has_passed() {
            test.check_reference_passes()?;
        }
        Ok(outcome)
    }

    fn with_parts(&self, grader: &Grader, parts: &[&Part], version: Version) -> Built<Arc<Build>> {
        let mut copy = grader.context.copy_of(&self.original);
        if version == Version::Reference {
            let programs = parts.iter().filter(|part| part.is_program);
            copy.replaced_programs = programs.map(|part| part.name.clone()).collect();
        }
        for harness in &grader.lab.harnesses {
            let mut functions = harness.functions();
            functions.retain(|name| parts.iter().any(|it| it.functions.iter().any(|f| f == name)));
            if !functions.is_empty() {
                let context = &grader.context;
                harness.clone().replace(context, &self.original, &mut copy, &functions, version)?;
            }
        }
        Ok(Arc::new(copy))
    }
}
