//! How good a spec is: a right solution must pass it, the starter must not, and small changes to
//! the solution must be caught.

mod accepted;
mod paste;
pub(crate) mod tester;

use std::path::Path;

use rayon::prelude::*;
use serde::Serialize;

use super::{Grader, Options, Scope};
use crate::base::error::{Error, Result};
use crate::base::points::Points;
use crate::lang;
use crate::lang::mutant::{Mutant, MutationKind};
use crate::results::{SubmissionResult, Verdict, score};
use crate::spec::Lab;
pub(crate) use accepted::{Acceptance, FILE_NAME, Ground};
pub(crate) use paste::Catch;
use tester::{MutantTester, Outcome};

const FORMAT: u32 = 1;

#[derive(Debug, Default, Serialize)]
pub(crate) struct Audit {
    pub format: u32,
    pub lab: String,
    pub solution: SubmissionResult,
    /// What the starter earns from tests of behaviour. `None` if the lab has no starter.
    pub starter: Option<StarterScore>,
    /// Those that compile to code of their own.
    pub mutants: usize,
    pub killed: usize,
    pub survivors: Vec<Survivor>,
    /// Killed mutants that pass the tests which call their function.
    pub killed_indirectly: Vec<Mutation>,
    pub not_compiling: usize,
    pub same_code: usize,
    pub warnings: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct StarterScore {
    pub points: Points,
    pub tests: Vec<String>,
}

#[derive(Debug, Serialize)]
pub(crate) struct Mutation {
    pub file: String,
    pub line: usize,
    pub function: Option<String>,
    pub kind: &'static str,
    pub description: String,
    pub before: String,
    pub after: String,
}

#[derive(Debug, Serialize)]
pub(crate) struct Survivor {
    #[serde(flatten)]
    pub mutation: Mutation,
    pub accepted: Option<Acceptance>,
    /// A new test that it fails, if fresh cases found one.
    pub catch: Option<Catch>,
}

/// A mutant, and what the tests made of it.
struct Tried<'a> {
    path: &'a Path,
    mutant: Mutant,
    outcome: Outcome,
}

impl Mutation {
    fn of(path: &Path, mutant: Mutant) -> Self {
        Self {
            file: path.to_string_lossy().into(),
            line: mutant.line,
            function: mutant.function,
            kind: mutant.kind.name(),
            description: mutant.description,
            before: mutant.before,
            after: mutant.after,
        }
    }
}

impl Audit {
    fn count(&mut self, Tried { path, mutant, outcome }: Tried, list: &mut accepted::List) {
        match outcome {
            Outcome::NotCompiling => self.not_compiling += 1,
            Outcome::SameCode => self.same_code += 1,
            Outcome::Killed => self.killed += 1,
            Outcome::KilledIndirectly => {
                self.killed += 1;
                if list.accept(path, &mutant).is_none() {
                    self.killed_indirectly.push(Mutation::of(path, mutant));
                }
            }
            Outcome::Survived(catch) => {
                let accepted = list.accept(path, &mutant);
                let mutation = Mutation::of(path, mutant);
                self.survivors.push(Survivor { mutation, accepted, catch });
            }
        }
    }

    pub fn solution_passes(&self) -> bool {
        self.solution.tests.iter().all(|test| test.outcome() == Verdict::Passed || test.terms.flag)
    }

    pub fn is_clean(&self) -> bool {
        self.solution_passes()
            && self.starter.as_ref().is_none_or(|starter| starter.points.is_zero())
            && self.survivors.iter().all(|survivor| survivor.accepted.is_some())
    }
}

/// `progress` is told the number of mutants each time that one is done.
pub(crate) fn audit(
    lab: &Lab,
    solution: &Path,
    options: &Options,
    progress: &(dyn Fn(usize) + Sync),
) -> Result<Audit> {
    let mut accepted = accepted::List::read(&lab.folder)?;
    let mut grader = Grader::new(lab, options, Scope::everything(), &[solution])?;
    let (_, submission) = grader.load_path(solution)?;
    grader.context.share_objects_of(&submission.files);
    let mut audit = Audit {
        format: FORMAT,
        lab: lab.name.clone(),
        solution: score::student_view(&grader.grade_path(solution, &|_| {})?, true).into_result(),
        warnings: grader.warnings.clone(),
        ..Audit::default()
    };
    if !audit.solution_passes() {
        return Ok(audit);
    }
    audit.starter =
        lab.starter.as_ref().map(|starter| starter_score(&grader, starter)).transpose()?;
    let tester = MutantTester::new(&grader, &submission.files)?;
    let measurements = tester.measure()?;
    let mut mutants: Vec<(&Path, Mutant)> = Vec::new();
    for (number, (path, source)) in tester.sources().enumerate() {
        let Some(language) = lang::of_file(path) else { continue };
        let of_file = language.mutants(source, number, &measurements);
        mutants.extend(of_file.into_iter().map(|mutant| (path, mutant)));
    }
    if mutants.is_empty() {
        return Err(Error::input("the solution holds no C code that the lab builds")
            .in_file(solution)
            .with_hint("`audit` mutates C; name a right C solution with `--solution`"));
    }
    let count = mutants.len();
    let mut tried = try_all(&tester, &accepted, mutants, &|| progress(count))?;
    let combined = combined_bounds(&tester, &accepted, &tried);
    tried.extend(try_all(&tester, &accepted, combined, &|| {})?);
    for one in tried {
        audit.count(one, &mut accepted);
    }
    audit.mutants = audit.killed + audit.survivors.len();
    audit.warnings.extend(accepted.unused());
    Ok(audit)
}

/// Tries each mutant, and then its milder forms for as long as the tests kill them.
fn try_all<'a>(
    tester: &MutantTester,
    accepted: &accepted::List,
    mutants: Vec<(&'a Path, Mutant)>,
    on_done: &(dyn Fn() + Sync),
) -> Result<Vec<Tried<'a>>> {
    let try_forms = |(path, first): (&'a Path, Mutant)| {
        let (mut tried, mut next) = (Vec::new(), Some(first));
        while let Some(mut mutant) = next.take() {
            let outcome =
                tester.outcome_of(path, &mutant, accepted.ground_for(path, &mutant).is_none())?;
            if matches!(outcome, Outcome::Killed | Outcome::KilledIndirectly) {
                next = mutant.milder.take().map(|milder| *milder);
            }
            tried.push(Tried { path, mutant, outcome });
        }
        on_done();
        Ok(tried)
    };
    let tried: Vec<Vec<Tried>> =
        mutants.into_par_iter().with_max_len(1).map(try_forms).collect::<Result<_>>()?;
    Ok(tried.into_iter().flatten().collect())
}

/// For each file, its surviving fixed bounds in one mutant. Writing too far and reading too far
/// can each be harmless alone, and a student who makes one of the mistakes often makes both.
fn combined_bounds<'a>(
    tester: &MutantTester<'a>,
    accepted: &accepted::List,
    tried: &[Tried],
) -> Vec<(&'a Path, Mutant)> {
    let mut combined = Vec::new();
    for (path, source) in tester.sources() {
        let is_part = |one: &&Tried| {
            one.path == path
                && one.mutant.kind == MutationKind::FixedBound
                && matches!(one.outcome, Outcome::Survived(_))
                && accepted.ground_for(path, &one.mutant) != Some(Ground::Unjudged)
        };
        let parts: Vec<&Mutant> = tried.iter().filter(is_part).map(|one| &one.mutant).collect();
        combined.extend(
            lang::of_file(path)
                .and_then(|it| it.combine(source, &parts))
                .map(|mutant| (path, mutant)),
        );
    }
    combined
}

fn starter_score(grader: &Grader, starter: &Path) -> Result<StarterScore> {
    let result = grader.grade_path(starter, &|_| {})?;
    let earning = result
        .tests
        .iter()
        .filter(|test| !test.rule && test.score.as_ref().is_some_and(|score| !score.is_zero()));
    Ok(StarterScore {
        points: earning.clone().filter_map(|test| test.score.clone()).sum(),
        tests: earning.map(|test| test.name.clone()).collect(),
    })
}
