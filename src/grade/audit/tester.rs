//! Decides one mutant's outcome, running as little as it takes.

use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::time::Duration;

use rayon::prelude::*;

use super::paste::{self, Catch};
use crate::base::error::{Error, Result};
use crate::base::tree::Tree;
use crate::build::{Build, Built};
use crate::cases::Example;
use crate::grade::{Grader, Job, LoadedTest, shrinking};
use crate::kinds::Test;
use crate::kinds::behaviour::Behaviour;
use crate::lang::mutant::{Measurements, Mutant};
use crate::lang::{self, LANGUAGES};
use crate::record::Oracle;
use crate::results::{Failed, Verdict};
use crate::spec::Lab;

/// A mutant that needs this many times the solution's slowest case is taken to hang.
const SLOWDOWN: u32 = 20;
const LEAST_TIME_LIMIT: Duration = Duration::from_millis(200);
/// Shared among the tests that draw their cases. A function's case is much cheaper than a run.
const FRESH_RUNS: usize = 400;
const FRESH_CALLS: usize = 2000;
const FRESH_SEED: u64 = 1;

pub(super) enum Outcome {
    NotCompiling,
    SameCode,
    Killed,
    /// Tests call the changed function, but only some other test notices.
    KilledIndirectly,
    Survived(Option<Catch>),
}

/// A test of behaviour that can cost points, and how the solution did on it.
struct ScoringTest {
    index: usize,
    code: Option<Vec<String>>,
    time_limit: Duration,
    /// The same test with more cases, and those cases.
    fresh: Option<(Behaviour, Vec<Example>)>,
}

/// A mutant's file and function.
type Location = (PathBuf, Option<String>);

pub(super) struct MutantTester<'a> {
    grader: &'a Grader<'a>,
    solution: &'a Tree,
    tests: Vec<ScoringTest>,
    /// The optimised code of each C file that the lab builds.
    optimised: HashMap<PathBuf, Option<String>>,
    /// How often each test has killed at each location. It only decides which is tried first.
    kills: Mutex<HashMap<(Location, usize), usize>>,
}

impl<'a> MutantTester<'a> {
    pub fn new(grader: &'a Grader<'a>, solution: &'a Tree) -> Result<Self> {
        let lab = grader.lab;
        let build = grader.context.build_of(solution, &[].into());
        let scoring = |test: &LoadedTest| {
            let behaviour = test.spec.behaviour().filter(|_| can_cost(lab, test.spec))?;
            let job = grader.job(&build, test, behaviour).ok()?;
            let slowest = job.first_failure(Duration::MAX).unwrap_or(Duration::MAX);
            let time_limit = slowest.saturating_mul(SLOWDOWN).max(LEAST_TIME_LIMIT);
            Some(ScoringTest {
                index: test.index,
                code: code_of(&job),
                time_limit,
                fresh: fresh_cases(grader, test.spec),
            })
        };
        Ok(Self {
            grader,
            solution,
            tests: grader.tests.par_iter().filter_map(scoring).collect(),
            optimised: optimised_code(grader, &build, |_| true)
                .map_err(|failure| fault(&failure))?,
            kills: Mutex::default(),
        })
    }

    /// The solution's own C files and headers.
    pub fn sources(&self) -> impl Iterator<Item = (&'a Path, &'a [u8])> {
        let is_source = |path: &Path| match is_header(path) {
            true => self.grader.context.provided.get(path).is_none() && !self.optimised.is_empty(),
            false => self.optimised.contains_key(path),
        };
        let files = self.solution.0.iter().filter(move |(path, _)| is_source(path));
        files.map(|(path, file)| (path.as_path(), &*file.content))
    }

    /// Runs the tests on the solution with probes in it. Files are numbered as in `sources`.
    pub fn measure(&self) -> Result<Measurements> {
        let mut files = self.solution.clone();
        for (number, (path, source)) in self.sources().enumerate() {
            if let Some(language) = lang::of_file(path) {
                files.insert(path, language.with_probes(source, number));
            }
        }
        let build = self.grader.context.build_of(&files, &[].into());
        let measurements = Mutex::new(Measurements::default());
        let plain = self.tests.par_iter().filter(|it| self.behaviour(it).memcheck.is_none());
        plain.try_for_each(|scoring| -> Result<()> {
            // Probes that do not build leave their values at 0, which still gives mutants.
            let Ok(Some(job)) = self.job(scoring, &build) else { return Ok(()) };
            let cases: Vec<_> = job.examples.iter().map(|example| &example.case).collect();
            let mut done = 0;
            while done < cases.len() {
                let batch = job.runner.run_some(&cases[done..], job.runner.limits(), false)?;
                done += batch.len();
                let mut measurements = measurements.lock().unwrap_or_else(PoisonError::into_inner);
                for seen in batch {
                    measurements.read(&seen.stderr);
                    // On a terminal, the two streams are one.
                    measurements.read(&seen.stdout);
                }
            }
            Ok(())
        })?;
        Ok(measurements.into_inner().unwrap_or_else(PoisonError::into_inner))
    }

    /// Rules never kill: that a change draws a warning says nothing of the tests.
    pub fn outcome_of(&self, path: &Path, mutant: &Mutant, seeks_catch: bool) -> Result<Outcome> {
        let mut files = self.solution.clone();
        files.insert(path, mutant.source.clone());
        let build = self.grader.context.build_of(&files, &[].into());
        let location = (path.to_path_buf(), mutant.function.clone());
        let (memory_checks, plain): (Vec<&ScoringTest>, Vec<&ScoringTest>) = self
            .likeliest_first(&location)
            .into_iter()
            .partition(|scoring| self.behaviour(scoring).memcheck.is_some());
        let (direct, indirect): (Vec<&ScoringTest>, Vec<&ScoringTest>) =
            plain.into_iter().partition(|scoring| self.calls(scoring, mutant));
        if let Some(outcome) = self.first_to_catch(&direct, &build, &location)? {
            return Ok(outcome);
        }
        match self.first_to_catch(&indirect, &build, &location)? {
            Some(Outcome::Killed) if !direct.is_empty() => {
                let mut direct_checks = memory_checks;
                direct_checks.retain(|scoring| self.calls(scoring, mutant));
                let outcome = self.first_to_catch(&direct_checks, &build, &location)?;
                return Ok(outcome.unwrap_or(Outcome::KilledIndirectly));
            }
            Some(outcome) => return Ok(outcome),
            None => {}
        }
        let changed = optimised_code(self.grader, &build, |file| file == path || is_header(path));
        let changed = changed.map_err(|failure| fault(&failure))?;
        if changed
            .iter()
            .all(|(file, code)| code.is_some() && self.optimised.get(file) == Some(code))
        {
            return Ok(Outcome::SameCode);
        }
        Ok(match self.first_to_catch(&memory_checks, &build, &location)? {
            Some(outcome) => outcome,
            None => Outcome::Survived(
                self.tests
                    .iter()
                    .filter(|_| seeks_catch)
                    .find_map(|scoring| self.catch(scoring, &build)),
            ),
        })
    }

    /// Whether the test calls the function that the mutant changes.
    fn calls(&self, scoring: &ScoringTest, mutant: &Mutant) -> bool {
        match (self.behaviour(scoring).script(), &mutant.function) {
            (Some(script), Some(function)) => script.calls(function),
            _ => false,
        }
    }

    fn likeliest_first(&self, location: &Location) -> Vec<&ScoringTest> {
        let kills = self.kills.lock().unwrap_or_else(PoisonError::into_inner);
        let score = |scoring: &ScoringTest| {
            let own = kills
                .iter()
                .filter(|((at, index), _)| *index == scoring.index && at.0 == location.0);
            own.map(|((at, _), count)| count * if at == location { 1000 } else { 1 }).sum::<usize>()
        };
        let mut tests: Vec<&ScoringTest> = self.tests.iter().collect();
        tests.sort_by_cached_key(|scoring| std::cmp::Reverse(score(scoring)));
        tests
    }

    fn first_to_catch(
        &self,
        tests: &[&ScoringTest],
        build: &Build,
        location: &Location,
    ) -> Result<Option<Outcome>> {
        for scoring in tests {
            let failure = match self.job(scoring, build) {
                Ok(None) => continue,
                Err(failure) if failure.verdict() == Verdict::BuildFailed => {
                    return Ok(Some(Outcome::NotCompiling));
                }
                Err(failure) => Some(failure),
                Ok(Some(job)) => {
                    job.first_failure(scoring.time_limit).err().and_then(|(_, trial)| trial.failure)
                }
            };
            match failure {
                None => {}
                Some(failure) if failure.is_fault() => {
                    return Err(fault(&failure));
                }
                Some(_) => {
                    let mut kills = self.kills.lock().unwrap_or_else(PoisonError::into_inner);
                    *kills.entry((location.clone(), scoring.index)).or_default() += 1;
                    return Ok(Some(Outcome::Killed));
                }
            }
        }
        Ok(None)
    }

    /// `None` if the test runs the very code of the solution.
    fn job<'s>(&'s self, scoring: &ScoringTest, build: &'s Build) -> Built<Option<Job<'s>>> {
        let job =
            self.grader.job(build, &self.grader.tests[scoring.index], self.behaviour(scoring))?;
        Ok(Some(job).filter(|job| scoring.code.is_none() || code_of(job) != scoring.code))
    }

    fn catch(&self, scoring: &ScoringTest, build: &Build) -> Option<Catch> {
        let (behaviour, examples) = scoring.fresh.as_ref()?;
        let job = Job { examples, ..self.job(scoring, build).ok()?? };
        let (index, trial) = job.first_failure(scoring.time_limit).err()?;
        let (context, test) = (&self.grader.context, self.test(scoring));
        let oracle = Oracle::new(context, test, behaviour, Some(FRESH_SEED)).ok()?;
        let smaller = shrinking::shrink(&oracle, &Default::default(), &job.runner, index, &trial);
        let (example, failure) =
            smaller.or_else(|| Some((examples[index].clone(), trial.mistake()?.clone())))?;
        paste::as_test(self.grader.lab, test, &example.case, &failure.input)
    }

    fn test(&self, scoring: &ScoringTest) -> &'a Test {
        &self.grader.lab.tests[scoring.index]
    }

    fn behaviour(&self, scoring: &ScoringTest) -> &'a Behaviour {
        self.test(scoring).behaviour().expect("only tests of behaviour are tests")
    }
}

fn can_cost(lab: &Lab, test: &Test) -> bool {
    let is_required = |id: &String| lab.items.iter().any(|item| item.terms.requires.contains(id));
    let item = lab.items.iter().find(|item| item.id == test.item);
    item.is_some_and(|item| {
        let has_weight = item.terms.all_or_nothing || !test.terms.weight().is_zero();
        item.terms.gate || is_required(&item.id) || (has_weight && !item.points.is_zero())
    })
}

/// More cases for a test that draws them, if the reference can be had.
fn fresh_cases(grader: &Grader, test: &Test) -> Option<(Behaviour, Vec<Example>)> {
    let is_open = |behaviour: &&Behaviour| behaviour.is_drawn() && behaviour.memcheck.is_none();
    let recorded = test.behaviour().filter(is_open).filter(|_| grader.has_reference)?;
    let all = grader.lab.tests.iter().filter_map(Test::behaviour).filter(is_open);
    let alike = all.filter(|other| other.script().is_some() == recorded.script().is_some()).count();
    let wanted = if recorded.script().is_some() { FRESH_CALLS } else { FRESH_RUNS } / alike;
    let combinations =
        crate::cases::Generator::new(recorded.blueprint(), None).ok()?.len() / recorded.draws;
    let behaviour = Behaviour { draws: (wanted / combinations).max(1), ..recorded.clone() };
    let examples =
        Oracle::new(&grader.context, test, &behaviour, Some(FRESH_SEED)).ok()?.examples().ok()?;
    Some((behaviour, examples))
}

/// What the test runs. `None` if that is no single compiled file, as with a script.
fn code_of(job: &Job) -> Option<Vec<String>> {
    let read = |executable: &std::sync::Arc<crate::build::Executable>| {
        let start = Path::new(&executable.argv[0]).strip_prefix(".").ok()?;
        let program = std::fs::read(executable.folder.join(start)).ok()?;
        LANGUAGES.iter().find_map(|language| language.code_digest(&program))
    };
    job.runner.executables.iter().map(read).collect()
}

/// The optimiser sees through many changes that make no difference.
fn optimised_code(
    grader: &Grader,
    build: &Build,
    is_wanted: impl Fn(&Path) -> bool,
) -> Built<HashMap<PathBuf, Option<String>>> {
    let mut code = HashMap::new();
    for language in LANGUAGES {
        code.extend(language.optimised_code(&grader.context, build, &is_wanted)?);
    }
    Ok(code)
}

fn is_header(path: &Path) -> bool {
    path.extension().is_some_and(|ending| ending == "h")
}

fn fault(failure: &Failed) -> Error {
    Error::grader(format!("a mutant could not be graded: {}", failure.sentence()))
}
