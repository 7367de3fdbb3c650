//! How good a spec is: a right solution must pass it, the starter must not, and small changes to
//! the solution must be caught.

mod accepted;
mod hunt;
mod paste;

use std::path::Path;

use rayon::prelude::*;
use serde::Serialize;

use crate::base::error::{Error, Result};
use crate::base::points::Points;
use crate::c::mutate::{self, Mutant};
use crate::grade::{Grader, Options, Scope};
use crate::results::{SubmissionResult, Verdict};
use crate::score;
use crate::spec::Lab;
pub(crate) use accepted::{Acceptance, FILE_NAME, Ground};
use hunt::{Fate, Hunt};
pub(crate) use paste::Catch;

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
pub(crate) struct Survivor {
    pub file: String,
    pub line: usize,
    pub function: Option<String>,
    pub kind: &'static str,
    pub description: String,
    pub before: String,
    pub after: String,
    pub accepted: Option<Acceptance>,
    /// A new test that it fails, if fresh cases found one.
    pub catch: Option<Catch>,
}

impl Audit {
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
    grader.shop.share_objects_of(&submission.files);
    let mut audit = Audit {
        format: FORMAT,
        lab: lab.name.clone(),
        solution: score::student_view(&grader.grade_path(solution, &|_| {})?, true),
        warnings: grader.expected.warnings.clone(),
        ..Audit::default()
    };
    if !audit.solution_passes() {
        return Ok(audit);
    }
    audit.starter =
        lab.starter.as_ref().map(|starter| starter_score(&grader, starter)).transpose()?;
    let hunt = Hunt::new(&grader, &submission.files)?;
    let mutants: Vec<(&Path, Mutant)> = hunt
        .sources()
        .flat_map(|(path, source)| {
            mutate::mutants(source).into_iter().map(move |mutant| (path, mutant))
        })
        .collect();
    if mutants.is_empty() {
        return Err(Error::input("the solution holds no C code that the lab builds")
            .in_file(solution)
            .with_hint("`audit` mutates C; name a right C solution with `--solution`"));
    }
    let acceptances: Vec<_> =
        mutants.iter().map(|(path, mutant)| accepted.covering(path, mutant)).collect();
    let fate = |((path, mutant), acceptance): (&(&Path, Mutant), &Option<usize>)| {
        let fate = hunt.fate_of(path, mutant, acceptance.is_none());
        progress(mutants.len());
        fate
    };
    let fates: Vec<Fate> =
        mutants.par_iter().zip(&acceptances).with_max_len(1).map(fate).collect::<Result<_>>()?;
    for (((path, mutant), acceptance), fate) in mutants.into_iter().zip(acceptances).zip(fates) {
        match fate {
            Fate::NotCompiling => audit.not_compiling += 1,
            Fate::SameCode => audit.same_code += 1,
            Fate::Killed => audit.killed += 1,
            Fate::Survived(catch) => audit.survivors.push(Survivor {
                file: path.to_string_lossy().into(),
                line: mutant.line,
                function: mutant.function,
                kind: mutant.kind.name(),
                description: mutant.description,
                before: mutant.before.trim().into(),
                after: mutant.after.trim().into(),
                accepted: acceptance.map(|index| accepted.take(index)),
                catch,
            }),
        }
    }
    audit.mutants = audit.killed + audit.survivors.len();
    audit.warnings.extend(accepted.unused());
    Ok(audit)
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
