//! Tells whether a record still fits. Stored records hold these digests, so what goes into them
//! is part of the record's format.

use std::path::Path;

use serde::Serialize;
use serde_json::{Value, json};

use crate::base::digest;
use crate::base::tree::Tree;
use crate::build::Workshop;
use crate::spec::behaviour::{Action, Behaviour};
use crate::spec::program::Program;
use crate::spec::var::Var;

/// Covers all that decides a test's cases and which of their results are stored, but not points,
/// limits, hints or the way of comparing.
pub(super) fn of_test(shop: &Workshop, behaviour: &Behaviour) -> String {
    let (lab, judging) = (shop.lab, &behaviour.judging);
    let derived = behaviour.vars.values().flat_map(|var| match var {
        Var::Derived { stages, .. } => &stages[..],
        _ => &[],
    });
    let names = behaviour.programs().chain(derived.map(|stage| &*stage.program));
    let program = |program: &Program| {
        (program.run.clone(), program.dir.as_ref().map(|dir| of_text(shop.instructors_files(dir))))
    };
    let programs: Vec<_> = names.filter_map(|name| lab.programs.get(name)).map(program).collect();
    let declared = match &behaviour.action {
        Action::Call(call) => Some(&lab.libraries[&call.library].declarations.source),
        Action::Run(_) => None,
    };
    let files: Vec<_> = judging.files.iter().map(|(name, how)| (name, how.is_judged())).collect();
    let stored = (
        judging.needs_stdout(),
        judging.needs_stderr(),
        judging.values.is_judged(),
        files,
        judging.modes,
    );
    let cases = (&behaviour.action, &behaviour.vars, behaviour.draws, &behaviour.seed);
    of_settings(&(cases, &behaviour.pins, stored, programs, declared, of_text(&shop.provided)))
}

/// Covers the reference's source and how it is built. `None` if it is not there.
pub(super) fn of_reference(shop: &Workshop) -> Option<String> {
    let lab = shop.lab;
    let mut files = shop.reference().ok()?.files.clone();
    // Building or trying the reference by hand leaves such files, and changes no result.
    files.0.retain(|path, file| {
        !file.content.contains(&0) && !path.ends_with("Cargo.lock") && !path.ends_with("lab.toml")
    });
    let recipes = (!shop.reference_is_foreign()).then(|| {
        let programs = lab.programs.values().map(|program| &program.build).collect::<Vec<_>>();
        (programs, lab.libraries.values().map(|library| &library.sources).collect::<Vec<_>>())
    });
    Some(of_settings(&(of_text(&files), &lab.reference, recipes)))
}

/// Leaves out fields that are unset, so that a later release can add one to the spec's types.
fn of_settings(settings: &impl Serialize) -> String {
    fn prune(value: &mut Value) {
        match value {
            Value::Array(items) => items.iter_mut().for_each(prune),
            Value::Object(fields) => fields.retain(|_, field| {
                prune(field);
                ![json!(null), json!(false), json!([]), json!({})].contains(field)
            }),
            _ => {}
        }
    }
    let mut value = serde_json::to_value(settings).expect("plain data serialises");
    prune(&mut value);
    digest::of(&value)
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

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_field_that_is_set_counts() {
        let before = of_settings(&json!([{ "stdout": "" }]));
        let unset = json!([{ "stdout": "", "a": null, "b": false, "c": { "d": [] } }]);
        assert_eq!(of_settings(&unset), before);
        assert_ne!(of_settings(&json!([{ "stdout": "", "exit": 0 }])), before);
        assert_ne!(of_settings(&json!([{}])), before);
    }
}
