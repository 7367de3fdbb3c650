//! Digests of all that a result depends on. A regrade reruns a test only if its key is new.

use super::Options;
use crate::base::{build_id, digest};
use crate::build::BuildContext;
use crate::intake::Submission;
use crate::kinds::{Dependencies, Test};

pub(super) fn of_submission(submission: &Submission) -> String {
    digest::of(&(submission.files.digest(), &submission.missing))
}

/// Leaves out points, weights and hints, which only scoring and reports read.
pub(super) fn of_test(
    context: &BuildContext,
    test: &Test,
    record_digest: &str,
    options: &Options,
) -> String {
    let lab = context.lab;
    let Dependencies { programs, libraries, settings } = test.kind.dependencies(context);
    let patient = options.patient && test.behaviour().is_some();
    let own = (settings, record_digest, patient, options.find_fixes);
    let programs: Vec<_> = programs.into_iter().map(|name| &lab.programs[name]).collect();
    let libraries: Vec<_> = libraries.into_iter().map(|name| &lab.libraries[name]).collect();
    let folders = programs.iter().filter_map(|program| program.dir.as_ref());
    let folders: Vec<String> = folders.map(|dir| context.instructors_files(dir).digest()).collect();
    // A Makefile or a memory check starts tools that no command of the lab names.
    let tools = ["cc", "gcc", "g++", "clang", "valgrind"].map(String::from).into_iter();
    let tools = tools.chain(programs.iter().flat_map(|program| program.tools()));
    let tools = tools.chain(libraries.iter().map(|sources| sources.compiler.clone()));
    let tools = format!("{:?}", tools.map(|tool| context.tool_identity(&tool)).collect::<Vec<_>>());
    let admitted: Vec<_> = options.allow_read.iter().map(|path| path.canonicalize().ok()).collect();
    let machine = (build_id(), context.sandbox.protections(), tools, format!("{admitted:?}"));
    let builds =
        (programs, libraries, folders, context.provided.digest(), &lab.required, lab.build_limits);
    digest::of(&(own, builds, machine))
}
