//! A rule as a kind of test: loading it, and turning its findings into a failure.

use std::sync::Arc;

use super::{Evidence, Rule, Unjudgeable};
use crate::base::digest;
use crate::base::keys::problem::{At, Checked};
use crate::build::program::{Program, Recipe};
use crate::build::{BuildContext, Built, Project};
use crate::kinds::item::ItemTable;
use crate::kinds::{Dependencies, Inspector, Kind, LabKeys, Method, Test, WholeTest};
use crate::lang::LANGUAGES;
use crate::lang::named::{is_other_source, may_have_c};
use crate::results::{BuildError, Cause, Fault, Finding, Mistake, TestTerms};

const MOST_FINDINGS: usize = 50;

pub(in crate::kinds) fn load(
    table_index: usize,
    rule: &At<Rule>,
    item: &ItemTable,
    lab: &LabKeys,
) -> Checked<At<Test>> {
    check_language(rule, lab.project)?;
    if rule.needs_starter() && lab.project.starter.is_none() {
        let hint = "put it in the folder `starter`, or name its folder in `[submission]`";
        return Err(rule.problem("this rule compares with the starter, and there is none", hint));
    }
    Ok(rule.with(Test {
        item: item.id.to_string(),
        table_index,
        name: rule.title(),
        hint: rule.hint.clone().or(item.hint.clone()),
        terms: TestTerms {
            weight: rule.weight.clone(),
            all_or_nothing: false,
            hidden: rule.hidden || item.hidden,
            flag: rule.flag,
        },
        is_withheld: false,
        kind: Arc::new((**rule).clone()),
    }))
}

/// A rule that can never be judged would cost everyone its points, or nobody.
fn check_language(rule: &At<Rule>, lab: &Project) -> Checked<()> {
    let remedy = "remove it; in other languages, `require_text` and `require_files` work";
    if rule.judges_warnings() {
        let is_built = |program: &Program| !matches!(program.build, Recipe::Nothing);
        if lab.libraries.is_empty() && !lab.students_programs().any(is_built) {
            return Err(rule.problem(
                "nothing is compiled in this lab, so there can be no warnings",
                "remove the rule, or give the program its `build` or `sources`",
            ));
        }
    } else if rule.needs_compiling() || rule.needs_starter() {
        if let Some(name) = rule.scope.in_files.iter().find(|name| is_other_source(name)) {
            return Err(rule.problem(format!("this rule reads C, and `{name}` is not C"), remedy));
        }
        if !may_have_c(lab) {
            return Err(rule.problem("this rule reads C, and the lab asks for no C file", remedy));
        }
    }
    Ok(())
}

impl Kind for Rule {
    fn method(&self) -> Method<'_> {
        Method::Whole(self)
    }

    fn dependencies<'a>(&'a self, context: &BuildContext<'a>) -> Dependencies<'a> {
        let unscored = (&self.name, &self.check, &self.scope);
        let starter = context.starter.as_ref().map(|starter| starter.digest());
        Dependencies {
            programs: context.lab.programs.keys().map(String::as_str).collect(),
            libraries: context.lab.libraries.keys().map(String::as_str).collect(),
            settings: digest::of(&(unscored, starter, &context.lab.tested_names)),
        }
    }

    fn needs_units(&self) -> bool {
        self.needs_compiling()
    }

    fn as_rule(&self) -> Option<&Rule> {
        Some(self)
    }
}

impl WholeTest for Rule {
    fn judge(&self, submission: &Inspector) -> Built<()> {
        let starter = submission.context.starter.as_ref();
        if let Some(name) = starter.and_then(|starter| super::missing_from_starter(self, starter)) {
            let cause = format!("the starter has no function `{name}` to compare with");
            return Err(Fault::new(cause).into());
        }
        let judges_warnings = self.judges_warnings();
        let mut build_messages = String::new();
        if judges_warnings {
            for language in LANGUAGES {
                build_messages += &language.build_messages(submission.context, submission.build)?;
            }
        }
        let units = if self.needs_compiling() {
            submission.units.as_deref().map_err(Clone::clone)?
        } else {
            &[]
        };
        let tested = &submission.context.lab.tested_names.iter().collect::<Vec<_>>();
        let evidence = Evidence {
            files: &submission.own_files,
            starter,
            units,
            tested,
            build_messages: &build_messages,
        };
        match super::check(self, &evidence) {
            Ok(findings) => broken(findings, Cause::RuleBroken(self.title())),
            // Any compiler's messages can be read, and everything has built.
            Err(_) if judges_warnings && units.is_empty() && self.scope.in_files.is_empty() => {
                Ok(())
            }
            Err(Unjudgeable { file }) if submission.own_files.get(&file).is_some() => {
                Err(Cause::Build(BuildError::Unreadable(file)).into())
            }
            Err(Unjudgeable { file }) => {
                submission.build.lacks(|missing| {
                    missing == file || !submission.context.lab.required.contains(&file)
                })?;
                Err(Cause::NothingToCheck(file).into())
            }
        }
    }
}

pub(in crate::kinds) fn broken(mut findings: Vec<Finding>, cause: Cause) -> Built<()> {
    if findings.is_empty() {
        return Ok(());
    }
    let mut failure = Mistake::new(cause);
    if findings.len() > MOST_FINDINGS {
        failure
            .notes
            .push(format!("these are the first {MOST_FINDINGS} of {} places", findings.len()));
        findings.truncate(MOST_FINDINGS);
    }
    Err(Mistake { findings, ..failure }.into())
}
