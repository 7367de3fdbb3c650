//! Digests of all that a result depends on. A regrade reruns a test only if its key is new.

use super::Options;
use crate::base::{build_id, digest};
use crate::build::Workshop;
use crate::intake::Submission;
use crate::record::Expected;
use crate::spec::TestKind;
use crate::spec::rule::Rule;

pub(super) fn of_submission(submission: &Submission) -> String {
    digest::of(&(submission.files.digest(), &submission.missing))
}

/// Leaves out points, weights and hints, which only scoring and reports read.
pub(super) fn of_test(
    shop: &Workshop,
    expected: &Expected,
    index: usize,
    options: &Options,
) -> String {
    let lab = shop.lab;
    let (programs, libraries, own): (Vec<&str>, Vec<&str>, _) = match &lab.tests[index].kind {
        TestKind::Behaviour(behaviour) => (
            behaviour.programs().chain(behaviour.checkers()).collect(),
            behaviour.call().map(|call| &*call.library).into_iter().collect(),
            digest::of(&(behaviour, &expected.digests[index], options.patient)),
        ),
        TestKind::Rule(rule) => {
            let rule =
                Rule { weight: None, hint: None, hidden: false, flag: false, ..(**rule).clone() };
            let own = digest::of(&(rule, shop.starter.as_ref().map(|starter| starter.digest())));
            (
                lab.programs.keys().map(|n| &**n).collect(),
                lab.libraries.keys().map(|n| &**n).collect(),
                own,
            )
        }
        TestKind::Withheld => Default::default(),
    };
    let programs: Vec<_> = programs.into_iter().map(|name| &lab.programs[name]).collect();
    let libraries: Vec<_> = libraries.into_iter().map(|name| &lab.libraries[name]).collect();
    let folders = programs.iter().filter_map(|program| program.dir.as_ref());
    let folders: Vec<String> = folders.map(|dir| shop.instructors_files(dir).digest()).collect();
    // A Makefile or a memory check starts tools that no command of the lab names.
    let tools = ["cc", "gcc", "g++", "clang", "valgrind"].map(String::from).into_iter();
    let tools = tools.chain(programs.iter().flat_map(|program| program.tools()));
    let tools = tools.chain(libraries.iter().map(|library| library.sources.compiler.clone()));
    let tools = format!("{:?}", tools.map(|tool| shop.tool_identity(&tool)).collect::<Vec<_>>());
    let admitted: Vec<_> = options.allow_read.iter().map(|path| path.canonicalize().ok()).collect();
    let machine = (build_id(), shop.sandbox.protections(), tools, format!("{admitted:?}"));
    let builds =
        (programs, libraries, folders, shop.provided.digest(), &lab.required, lab.build_limits);
    digest::of(&(own, builds, machine))
}
