//! Loads each test's cases with their expected results, and refuses a record that no longer fits.

use std::collections::BTreeSet;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::file::{self, RecordFile};
use super::oracle::{require_judging, test_error, unmatched_output};
use super::{
    FOLDER, ORIGIN_FILE, Oracle, error_exits, fingerprint, function_tests, pins, record_hint,
    record_path,
};
use crate::base::digest;
use crate::base::error::{Error, Result};
use crate::build::BuildContext;
use crate::cases::{Example, Generated, Generator};
use crate::kinds::Test;
use crate::kinds::behaviour::Behaviour;
use crate::spec::Lab;

/// What each test of a lab expects.
pub(crate) struct Expected {
    /// By the test's place in the lab. Empty for a rule and for a test that was not asked for.
    pub examples: Vec<Vec<Example>>,
    /// Likewise; each changes whenever the test's examples do.
    pub digests: Vec<String>,
    /// The reference is there, and is the one that these examples came from.
    pub has_reference: bool,
    pub warnings: Vec<String>,
    /// The reference is there, but is not the one that was recorded. The last warning says so.
    pub is_stale: bool,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Origin {
    pub format: i64,
    pub reference: String,
}

impl Origin {
    /// The file that names the reference with this fingerprint.
    pub fn text(reference: String) -> String {
        let origin = Self { format: file::FORMAT, reference };
        file::HEADING.to_owned() + &toml::to_string(&origin).expect("two plain keys")
    }
}

impl Expected {
    /// With `fresh_seed`, tests that draw their cases get new ones from the live reference.
    pub fn load(
        lab: &Lab,
        context: &BuildContext,
        is_wanted: impl Fn(&Test) -> bool + Sync,
        fresh_seed: Option<u64>,
    ) -> Result<Self> {
        let load = |test: &Test| match test.behaviour().filter(|_| is_wanted(test)) {
            None => Ok(Default::default()),
            Some(behaviour) if fresh_seed.is_some() && behaviour.is_drawn() => {
                log::debug!("drawing new cases for `{}`, and asking the reference", test.name);
                Oracle::new(context, test, behaviour, fresh_seed)?.examples().map(with_digest)
            }
            Some(behaviour) => stored(context, test, behaviour),
        };
        let loaded: Vec<Result<_>> = lab.tests.par_iter().map(load).collect();
        let (examples, digests) = loaded.into_iter().collect::<Result<(Vec<_>, Vec<_>)>>()?;
        let mut warnings = lab.warnings.clone();
        warnings.extend(function_tests::shallow_warning(lab, context));
        for (test, examples) in lab.tests.iter().zip(&examples).filter(|(test, _)| is_wanted(test))
        {
            if let Some(name) = unmatched_output(test, examples) {
                warnings.push(format!(
                    "`{name}` in the test `{}` judges nothing: the record is from a labgrade that \
                     took it for a file's name; {}",
                    test.name,
                    record_hint(lab)
                ));
            }
        }
        if lab.tests.iter().all(&is_wanted) {
            warnings.extend(error_exits::in_record(lab, &examples));
        }
        let mut expected =
            Self { examples, digests, has_reference: false, is_stale: false, warnings };
        let origin = context.lab.folder.join(FOLDER).join(ORIGIN_FILE);
        if let Some(current) = fingerprint::of_reference(context) {
            let recorded = file::read_versioned::<Origin>(&origin, "").ok();
            expected.has_reference =
                recorded.as_ref().is_some_and(|origin| origin.reference == current);
            expected.is_stale = recorded.is_some() && !expected.has_reference;
            if expected.is_stale {
                let hint = record_hint(context.lab);
                expected
                    .warnings
                    .push(format!("the reference has changed since it was recorded; {hint}"));
            }
        }
        Ok(expected)
    }

    /// Examples that are not stored yet, one list for each test of the lab.
    pub(super) fn unstored(examples: Vec<Vec<Example>>) -> Self {
        let digests = vec![String::new(); examples.len()];
        Self { examples, digests, has_reference: false, is_stale: false, warnings: Vec::new() }
    }

    /// Every file that the reference wrote.
    pub fn output_names(&self) -> BTreeSet<String> {
        let examples = self.examples.iter().flatten();
        examples.flat_map(|example| example.answer.outputs.keys().cloned()).collect()
    }
}

fn with_digest(examples: Vec<Example>) -> (Vec<Example>, String) {
    let digest = digest::of(&examples);
    (examples, digest)
}

/// `compare` may have changed since the test was recorded, so it is checked again.
pub(super) fn stored(
    context: &BuildContext,
    test: &Test,
    behaviour: &Behaviour,
) -> Result<(Vec<Example>, String)> {
    let (examples, digest) = read(context, test, behaviour)?;
    for (index, example) in examples.iter().enumerate() {
        require_judging(context, test, index, &example.answer).map_err(Error::into_input)?;
    }
    Ok((examples, digest))
}

fn read(
    context: &BuildContext,
    test: &Test,
    behaviour: &Behaviour,
) -> Result<(Vec<Example>, String)> {
    let lab = context.lab;
    if pins::suffice(lab, behaviour) {
        let example = |generated: Generated| {
            let answer = pins::answer(behaviour, &generated)
                .map_err(|cause| test_error(context, test, &cause))?;
            Ok(Example { case: generated.case, answer })
        };
        return fixed_cases(context, test, behaviour)?
            .into_iter()
            .map(example)
            .collect::<Result<_>>()
            .map(with_digest);
    }
    let (path, hint) = (lab.folder.join(record_path(test)), record_hint(lab));
    if !path.exists() {
        if let Some(case) = behaviour.folder_cases().iter().find(|case| case.stdout.is_none()) {
            return Err(Error::input("this input has no `.out` or `.ans` file beside it")
                .in_file(lab.folder.join(&case.name))
                .with_hint(format!("add its answer or, if the lab has a reference, {hint}")));
        }
        let error = Error::input(format!("the test `{}` has not been recorded", test.name));
        return Err(match lab.reference {
            Some(_) => error.in_file(path).with_hint(hint),
            None => error
                .in_file(lab.spec_path())
                .with_hint(format!(r#"add `[reference]` with `dir = "solution"`, and {hint}"#)),
        });
    }
    let record = RecordFile::read(&path, &hint)?;
    let own = fingerprint::of_test(context, behaviour);
    if record.fingerprint
        != function_tests::with_header_digest_if_recorded(behaviour, own, &record.fingerprint)
    {
        let message = format!(
            "this record is out of date: the test `{}`, or a file that it uses, has changed",
            test.name
        );
        return Err(Error::input(message).in_file(path).with_hint(hint));
    }
    let recorded_vars: Vec<_> = record.cases.iter().map(|case| &case.vars).collect();
    function_tests::follow_record(context, behaviour, &record.fingerprint, &recorded_vars);
    log::debug!("the record of `{}` is up to date: {}", test.name, path.display());
    let digest = record.checksum.clone();
    let cases = record.cases.into_iter();
    if !behaviour.vars.is_empty() {
        return Ok((cases.map(file::StoredCase::into_example).collect(), digest));
    }
    let inputs = fixed_cases(context, test, behaviour)?.into_iter();
    Ok((
        inputs
            .zip(cases)
            .map(|(input, stored)| Example { case: input.case, answer: stored.answer })
            .collect(),
        digest,
    ))
}

/// The cases of a test without variables, which need no reference.
fn fixed_cases(
    context: &BuildContext,
    test: &Test,
    behaviour: &Behaviour,
) -> Result<Vec<Generated>> {
    let generate = || -> Result<_, String> {
        let generator = Generator::new(behaviour.blueprint(), None)?;
        (0..generator.len()).map(|index| generator.case(index, &|_| Ok(Vec::new()))).collect()
    };
    generate().map_err(|cause: String| test_error(context, test, &cause))
}
