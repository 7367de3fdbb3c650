//! Gathers what rules need to know of one submission, and turns their findings into failures.

use rayon::prelude::*;

use super::rule::{self, Evidence, Unjudgeable};
use crate::base::tree::Tree;
use crate::build::{Build, Built, Unit, Workshop};
use crate::results::{Failure, Finding, Verdict};
use crate::spec::rule::{Construct, Rule};

const MOST_FINDINGS: usize = 50;

pub(crate) struct Inspector<'a> {
    shop: &'a Workshop<'a>,
    build: &'a Build,
    own_files: Tree,
    units: Built<Vec<Unit>>,
}

impl<'a> Inspector<'a> {
    /// Compiles the student's files one by one only if `with_units`.
    pub fn new(shop: &'a Workshop<'a>, build: &'a Build, with_units: bool) -> Self {
        let mut own_files = build.files.clone();
        own_files.0.retain(|path, _| shop.provided.get(path).is_none());
        let units = if with_units { shop.units(build) } else { Ok(Vec::new()) };
        Self { shop, build, own_files, units }
    }

    pub fn check(&self, rule: &Rule) -> Built<()> {
        let starter = self.shop.starter.as_ref();
        if let Some(name) = starter.and_then(|starter| rule::missing_from_starter(rule, starter)) {
            let cause = format!("the starter has no function `{name}` to compare with");
            return Err(Failure::new(Verdict::GraderError, cause).into());
        }
        let judges_warnings = rule.forbid == Some(Construct::Warnings);
        let build_messages =
            if judges_warnings { self.shop.build_messages(self.build)? } else { String::new() };
        let units =
            if rule.needs_compiling() { self.units.as_deref().map_err(Box::clone)? } else { &[] };
        let libraries = self.shop.lab.libraries.values();
        let tested = libraries
            .flat_map(|it| it.declarations.expected_names().chain(it.aliases.values().flatten()));
        let tested = &tested.collect::<Vec<_>>();
        let evidence = Evidence {
            files: &self.own_files,
            starter,
            units,
            tested,
            build_messages: &build_messages,
        };
        match rule::check(rule, &evidence) {
            Ok(findings) => broken(findings, format!("the rule is not kept: {}", rule.title())),
            // Any compiler's messages can be read, and everything has built.
            Err(_) if judges_warnings && units.is_empty() && rule.in_files.is_none() => Ok(()),
            Err(Unjudgeable { file }) if self.own_files.get(&file).is_some() => {
                let cause =
                    format!("this cannot be checked: `{file}` does not compile, or is too large");
                Err(Failure::new(Verdict::BuildFailed, cause).into())
            }
            Err(Unjudgeable { file }) => {
                self.build
                    .lacks(|missing| missing == file || !self.shop.lab.required.contains(&file))?;
                Err(Failure::new(Verdict::MissingFile, format!("there is no `{file}` to check"))
                    .into())
            }
        }
    }

    /// Fails if the source hides from a memory check.
    pub fn check_not_hiding(&self) -> Built<()> {
        // Telling takes the preprocessor, which most sources give no reason to run.
        const SIGNS: [&str; 6] = ["sanitiz", "san_", "valgrind", "address_safety", "##", "??="];
        let gives_reason = self.own_files.0.par_iter().any(|(_, file)| {
            let text = String::from_utf8_lossy(&file.content).to_lowercase().replace("\\\n", "");
            SIGNS.iter().any(|sign| text.contains(sign))
        });
        if !gives_reason {
            return Ok(());
        }
        let findings = match &self.units {
            Ok(units) if !units.is_empty() => rule::sanitizer_suppressions(&self.own_files, units),
            _ => {
                let units = self.shop.units(self.build)?;
                rule::sanitizer_suppressions(&self.own_files, &units)
            }
        };
        broken(findings, "the source switches the memory check off, or hides from it".into())
    }
}

fn broken(mut findings: Vec<Finding>, cause: String) -> Built<()> {
    if findings.is_empty() {
        return Ok(());
    }
    let mut failure = Failure::new(Verdict::RuleBroken, cause);
    if findings.len() > MOST_FINDINGS {
        failure
            .notes
            .push(format!("these are the first {MOST_FINDINGS} of {} places", findings.len()));
        findings.truncate(MOST_FINDINGS);
    }
    Err(Failure { findings, ..failure }.into())
}
