//! The digests that a record stores: whether it still fits its test and its reference, and whether
//! it is whole. What they cover is part of the record's format, which `docs/record-format.md` gives.
//!
//! Every key is written out by hand, so that the spec's types can be renamed and reshaped freely.
//! Structs are taken apart without `..`, so that a new field does not compile until someone has
//! decided whether it can change a record.

mod answers;
mod settings;
mod variables;

use std::path::Path;

use serde_json::Value as Json;

use crate::base::digest;
use crate::base::tree::Tree;
use crate::build::BuildContext;
use crate::build::program::Program;
use crate::cases::json::{self, array, optional};
use crate::cases::var::Var;
use crate::kinds::behaviour::Behaviour;
pub(super) use answers::checksum;

/// Covers all that decides a test's cases and which of their results are stored, but not points,
/// limits, hints or the way of comparing.
pub(super) fn of_test(context: &BuildContext, behaviour: &Behaviour) -> String {
    let Behaviour {
        action,
        vars,
        conditions,
        drawing,
        draws,
        seed,
        pins,
        judging,
        near_misses: _,
        memcheck: _,
        limits: _,
    } = behaviour;
    let mut cases = vec![
        action.fingerprint(),
        variables::all(vars),
        Json::from(*draws),
        array(seed, json::text),
    ];
    cases.extend(variables::format_2(*drawing, conditions));
    let declarations = optional(&action.script(), |script| script.declarations().into());
    digest::of(&[
        Json::Array(cases),
        settings::pins(pins),
        settings::stored_results(judging),
        programs_of_test(context, behaviour),
        declarations,
        of_text(&context.provided).into(),
    ])
}

/// The programs of its pipeline, and then those that its variables are derived with.
fn programs_of_test(context: &BuildContext, behaviour: &Behaviour) -> Json {
    let mut names: Vec<&str> = behaviour.programs().collect();
    for var in behaviour.vars.values() {
        if let Var::Derived { stages, .. } = var {
            names.extend(stages.iter().map(|stage| stage.program.as_str()));
        }
    }
    array(names.into_iter().filter_map(|name| context.lab.programs.get(name)), |program| {
        // How it is built belongs to the reference's fingerprint.
        let Program { run, dir, build: _ } = program;
        let files = optional(dir, |dir| of_text(context.instructors_files(dir)).into());
        Json::Array(vec![settings::command(run), files])
    })
}

/// Covers the reference's source and how it is built. `None` if it is not there.
pub(super) fn of_reference(context: &BuildContext) -> Option<String> {
    let lab = context.lab;
    let mut files = context.reference().ok()?.files.clone();
    // Building or trying the reference by hand leaves such files, and changes no result.
    files.0.retain(|path, file| {
        !file.content.contains(&0) && !path.ends_with("Cargo.lock") && !path.ends_with("lab.toml")
    });
    let recipes = if context.reference_is_foreign() {
        Json::Null
    } else {
        let programs = array(lab.programs.values(), |program| settings::recipe(&program.build));
        let libraries = array(lab.libraries.values(), settings::sources);
        Json::Array(vec![programs, libraries])
    };
    let reference = optional(&lab.reference, settings::reference);
    Some(digest::of(&[of_text(&files).into(), reference, recipes]))
}

/// The same however git or an editor stored the files: without modes, CRs and hidden files.
fn of_text(files: &Tree) -> String {
    let is_kept = |path: &&Path| {
        let name = path.file_name().unwrap_or_default().as_encoded_bytes();
        !name.starts_with(b".") && !name.ends_with(b"~")
    };
    let mut plain = Tree::default();
    for path in files.paths().filter(is_kept) {
        let content = files.get(path).unwrap_or_default().iter().copied();
        plain.insert(path, content.filter(|byte| *byte != b'\r').collect::<Vec<u8>>());
    }
    plain.digest()
}
