//! `record` proves its own work: before anything is stored, the reference must earn every automatic
//! point as a submission, and a submission that does nothing is graded to see what it passes.

use std::collections::BTreeSet;
use std::path::Path;

use super::{Grader, Options, do_nothing};
use crate::base::error::{Error, Result};
use crate::base::pattern::{self, is_pattern};
use crate::base::points::Points;
use crate::base::text::quoted_list;
use crate::base::tree::Tree;
use crate::build::BuildContext;
use crate::build::program::Recipe;
use crate::cases::Answer;
use crate::compare;
use crate::intake::{self, ListedSubmission, Submission, Wanted};
use crate::kinds::Test;
use crate::kinds::behaviour::judging::ExitRule;
use crate::kinds::rule::Rule;
use crate::record::{Recording, evidence};
use crate::results::{SubmissionResult, TestResult, Verdict};
use crate::spec::Lab;

/// What the two submissions earned.
pub(crate) struct Proof {
    /// All points but those of manual items and extra credit.
    pub automatic_points: Points,
    /// `None` if the lab has no reference in the students' language.
    pub reference: Option<Points>,
    /// `None` if it could not be built and run for every test.
    pub do_nothing: Option<Points>,
}

/// A new record, not yet written. `progress` is told of each run of a test.
pub(crate) fn record(
    lab: &Lab,
    options: &Options,
    progress: &dyn Fn(),
) -> Result<(Recording, Proof)> {
    let context = BuildContext::new(lab, &options.isolation(&[]))?;
    let (mut recording, expected) = Recording::make(lab, &context, progress)?;
    let solution = reference_as_submission(&context)?;
    let model = solution.as_ref().map(|it| &it.files).or(context.starter.as_ref());
    let idle_files =
        do_nothing::submission(lab, model.unwrap_or(&Tree::default()), &context.provided);
    let idle = Submission { files: idle_files, ..Submission::default() };
    let grader = Grader::for_record(lab, context, expected, options);
    let grade = |submission| grader.grade_loaded(&ListedSubmission::default(), submission, &|_| {});
    let (of_reference, of_idle) = rayon::join(|| solution.as_ref().map(grade), || grade(&idle));
    if let (Some(solution), Some(result)) = (&solution, &of_reference) {
        recording.warnings.extend(check_reference(lab, result)?);
        recording.warnings.extend(names_not_in(solution, lab));
        recording.warnings.extend(private_files(&grader, solution));
    }
    let of_behaviour = || of_idle.tests.iter().filter(|test| !test.rule);
    let passed = of_behaviour().filter(|test| test.verdict == Verdict::Passed);
    recording.warnings.extend(passed.map(passed_by_nothing));
    recording.warnings.extend(only_exit_judged(&grader, &of_idle));
    let is_untried = |test: &&TestResult| {
        matches!(test.outcome(), Verdict::BuildFailed | Verdict::MissingFile | Verdict::GraderError)
    };
    let untried: Vec<&TestResult> = of_behaviour().filter(is_untried).collect();
    if let Some(failure) = untried.first().and_then(|test| test.failure.as_ref()) {
        let names: Vec<&str> = untried.iter().map(|test| test.name.as_str()).collect();
        recording.warnings.push(format!(
            "a submission that does nothing could not be tried on {}: {}; try the lab with a right \
             and a wrong submission",
            quoted_list(&names),
            failure.cause
        ));
    }
    let automatic = lab.items.iter().filter(|item| !item.terms.manual && !item.terms.extra);
    let proof = Proof {
        automatic_points: automatic.map(|item| item.points.clone()).sum(),
        reference: of_reference.and_then(|result| without_extra(&result)),
        do_nothing: without_extra(&of_idle).filter(|_| untried.is_empty()),
    };
    Ok((recording, proof))
}

fn without_extra(result: &SubmissionResult) -> Option<Points> {
    if !result.accepted {
        return Some(Points::zero());
    }
    let counted = result.rubric.iter().filter(|item| !item.pending && !item.terms.extra);
    counted.map(|item| item.score.clone()).sum()
}

/// `None` for a reference that has commands of its own and lacks the sources that students hand in.
fn reference_as_submission(context: &BuildContext) -> Result<Option<Submission>> {
    let lab = context.lab;
    let Some(reference) = &lab.reference else { return Ok(None) };
    let files = &context.reference()?.files;
    let has_own_commands = reference.build.is_some()
        || reference.library.is_some()
        || reference.run.keys().any(|name| lab.programs.contains_key(name));
    let sources: Vec<&String> = lab.required.iter().filter(|name| is_code(name)).collect();
    let holds = |name: &&String| {
        files
            .paths()
            .any(|path| pattern::matches(name, path) && context.provided.get(path).is_none())
    };
    if has_own_commands && (sources.is_empty() || !sources.iter().all(holds)) {
        return Ok(None);
    }
    let mut files = files.clone();
    files.0.retain(|path, _| context.provided.get(path).is_none() || lab.requires(path));
    let wanted = Wanted { required: &lab.required, exclude: &[], starter: None };
    Ok(Some(intake::load_tree(files, &wanted)))
}

fn is_code(name: &str) -> bool {
    intake::is_source(name.as_ref()) && !intake::is_header(name.as_ref())
}

/// Refuses a reference that loses a point, and gives warnings for what costs it none.
fn check_reference(lab: &Lab, result: &SubmissionResult) -> Result<Vec<String>> {
    let mut warnings = Vec::new();
    for (test, outcome) in lab.tests.iter().zip(&result.tests) {
        let Some(failure) = &outcome.failure else { continue };
        let detail = failure.findings.first().map_or(&failure.cause, |finding| &finding.message);
        let name = &test.name;
        let (message, hint) = match (rule_of(test), failure.verdict) {
            (Some(_), Verdict::RuleBroken) => (
                format!("the reference breaks the rule `{name}`: {detail}"),
                "correct the reference or the rule; a rule with `flag = true` costs no points",
            ),
            (Some(_), _) => (
                format!("the rule `{name}` cannot be judged on the reference: {detail}"),
                "check the rule's file and function names",
            ),
            (None, _) => (
                format!(
                    "graded as a submission, the reference fails the test `{name}`: {}",
                    failure.cause
                ),
                "no student could pass it either; check `required`, and the program's commands",
            ),
        };
        // Format 1 did not ask for a pledge or a read-me in the reference.
        let is_paperwork =
            rule_of(test).is_some_and(|it| !it.needs_compiling() && !it.needs_starter());
        let is_flag = test.terms.flag && failure.verdict == Verdict::RuleBroken;
        if is_flag || (is_paperwork && lab.format == 1) {
            warnings.push(message);
            continue;
        }
        let error = match failure.verdict {
            Verdict::GraderError if rule_of(test).is_none() => Error::grader(message),
            _ => Error::check(message),
        };
        return Err(error.in_file(lab.spec_path()).with_detail(evidence(failure)).with_hint(hint));
    }
    Ok(warnings)
}

fn rule_of(test: &Test) -> Option<&Rule> {
    test.kind.as_rule()
}

/// Names in the spec that a right solution does without, and that are therefore likely misspelt.
fn names_not_in(solution: &Submission, lab: &Lab) -> Vec<String> {
    let mut warnings = Vec::new();
    for name in solution.missing.keys().filter(|name| is_code(name)) {
        warnings.push(format!(
            "`required` names `{name}`, but the reference earns every point without it"
        ));
    }
    let texts: Vec<_> =
        solution.files.0.values().map(|file| String::from_utf8_lossy(&file.content)).collect();
    let is_separator = |c: char| !c.is_alphanumeric() && c != '_';
    let words: BTreeSet<&str> = texts.iter().flat_map(|text| text.split(is_separator)).collect();
    for rule in lab.tests.iter().filter_map(rule_of) {
        for name in &rule.scope.in_functions {
            if !is_pattern(name) && !words.contains(name.as_str()) {
                let title = rule.title();
                warnings.push(format!(
                    "the rule `{title}` is about `{name}`, which the reference lacks"
                ));
            }
        }
    }
    warnings
}

/// Files that the reference needs and that students are neither given nor asked for, such as a
/// driver or a data file that belongs among the provided ones.
fn private_files(grader: &Grader, solution: &Submission) -> Option<String> {
    let (lab, context) = (grader.lab, &grader.context);
    let is_private = |path: &Path| {
        let is_handed_out =
            context.starter.iter().chain([&context.provided]).any(|it| it.get(path).is_some());
        let name = path.to_string_lossy();
        let is_named = lab.students_programs().any(|program| {
            program.run.mentions(&name)
                || matches!(&program.build, Recipe::Command(build) if build.mentions(&name))
        });
        // Any other source is a helper, which students write for themselves.
        let is_code = intake::is_source(path) || intake::is_build_file(path) || is_named;
        let is_work =
            is_code && (lab.required.is_empty() || (intake::is_source(path) && !is_named));
        !is_handed_out && !lab.requires(path) && !is_work
    };
    let private: Vec<_> =
        solution.files.paths().filter(|path| is_private(path)).map(Path::to_string_lossy).collect();
    if private.is_empty() {
        return None;
    }
    let mut files = solution.files.clone();
    files.0.retain(|path, _| !is_private(path));
    let bare = Submission { files, missing: solution.missing.clone(), ..Submission::default() };
    let result = grader.grade_loaded(&ListedSubmission::default(), &bare, &|_| {});
    let failed = result.tests.iter().find(|test| !test.rule && test.failure.is_some())?;
    Some(format!(
        "without {}, which students are neither given nor asked for, the reference fails the test \
         `{}`; move what it needs into the `provided` folder, or add it to `required`",
        quoted_list(&private),
        failed.name
    ))
}

/// Tests that doing nothing fails, but that code which ends the program at once would pass.
fn only_exit_judged(grader: &Grader, of_idle: &SubmissionResult) -> Vec<String> {
    let mut warnings = Vec::new();
    for (loaded, result) in grader.tests.iter().zip(&of_idle.tests) {
        let test = loaded.spec;
        let Some(behaviour) = test.behaviour() else { continue };
        let judges_otherwise = behaviour.memcheck.is_some()
            || behaviour.script().is_some()
            || behaviour.action.is_dialogue()
            || behaviour.programs().any(|name| grader.lab.programs[name].dir.is_some());
        let expects_nothing = loaded.examples.iter().all(|it| it.answer == Answer::default())
            && behaviour
                .judging
                .comparisons()
                .all(|how| how.checker().is_none() && compare::same(how, b"", b""));
        if expects_nothing
            && !judges_otherwise
            && result.outcome() != Verdict::Passed
            && behaviour.judging.exit != ExitRule::Nonzero
        {
            warnings.push(format!(
                "the test `{}` expects only the exit code 0, so code that ends the program at once \
                 passes it; have the test print something when it is done",
                test.name
            ));
        }
    }
    warnings
}

fn passed_by_nothing(test: &TestResult) -> String {
    format!(
        "a submission that does nothing passes the test `{}` of the item `{}`; judge some output \
         in it, or give its item `requires_some`",
        test.name, test.rubric
    )
}
