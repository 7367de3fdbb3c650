//! One submission, as the tests that judge it in one go see it.

use rayon::prelude::*;

use super::rule;
use crate::base::tree::Tree;
use crate::build::{Build, BuildContext, Built};
use crate::lang::LANGUAGES;
use crate::lang::facts::Unit;
use crate::results::{Cause, Unchecked};

pub(crate) struct Inspector<'a> {
    pub context: &'a BuildContext<'a>,
    pub build: &'a Build,
    pub own_files: Tree,
    pub units: Built<Vec<Unit>>,
}

impl<'a> Inspector<'a> {
    /// Compiles the student's files one by one only if `with_units`.
    pub fn new(context: &'a BuildContext<'a>, build: &'a Build, with_units: bool) -> Self {
        let mut own_files = build.files.clone();
        own_files.0.retain(|path, _| context.provided.get(path).is_none());
        let units = if with_units { units_of(context, build, &own_files) } else { Ok(Vec::new()) };
        Self { context, build, own_files, units }
    }

    /// Fails if the source hides from a memory check.
    pub fn check_not_hiding(&self) -> Built<()> {
        let gives_reason = self.own_files.0.par_iter().any(|(_, file)| {
            LANGUAGES.iter().any(|language| language.may_hide_from_checks(&file.content))
        });
        if !gives_reason {
            return Ok(());
        }
        let findings = match &self.units {
            Ok(units) if !units.is_empty() => rule::sanitizer_suppressions(&self.own_files, units),
            _ => {
                let units = units_of(self.context, self.build, &self.own_files)?;
                rule::sanitizer_suppressions(&self.own_files, &units)
            }
        };
        rule::broken(findings, Cause::Unchecked(Unchecked::SwitchedOff))
    }
}

fn units_of(context: &BuildContext, build: &Build, own_files: &Tree) -> Built<Vec<Unit>> {
    let mut units = Vec::new();
    for language in LANGUAGES {
        units.extend(language.units(context, build, own_files)?);
    }
    Ok(units)
}
