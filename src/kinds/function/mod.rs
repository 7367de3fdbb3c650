//! Tests that call a student's functions, in any language that has a harness.

mod run;

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use super::behaviour::judging::Judging;
use super::behaviour::runner::{Observation, Runner};
use super::behaviour::{Action, Keys};
use super::program::folder::FolderCase;
use crate::base::error::Result;
use crate::base::keys::problem::{At, Checked};
use crate::build::limits::Limits;
use crate::build::{Build, BuildContext, Built, Executable, Variant};
use crate::cases::data::FileTemplate;
use crate::cases::json::{array, file, optional, tagged, template, without_unset};
use crate::cases::template::Template;
use crate::cases::value::Vars;
use crate::cases::{Case, Example, Input, Render, render_files};
use crate::lang::harness::{Harness, Script, ScriptKeys};
use crate::results::{Failed, Mistake, ShownInput};

#[derive(Debug)]
pub(super) struct FunctionTest {
    script: Arc<dyn Script>,
    stdin: Option<Template>,
    files: Vec<FileTemplate>,
}

impl FunctionTest {
    pub fn load(statements: &At<String>, keys: &Keys) -> Checked<Self> {
        let (stdin, files) = (keys.stdin()?, keys.files()?);
        let library = keys.table.library.as_ref();
        let has_library = |harness: &&Arc<dyn Harness>| {
            harness.libraries().iter().any(|(name, _)| library.is_none_or(|it| **it == *name))
        };
        // Where none has the library, the first one says so.
        let harness = keys.lab.harnesses.iter().find(has_library).unwrap_or(&keys.lab.harnesses[0]);
        let script = harness.clone().script(ScriptKeys {
            item: keys.item,
            test: keys.name,
            is_hidden: keys.is_hidden,
            statements,
            library,
            vars: keys.vars,
        })?;
        Ok(Self { script, stdin, files })
    }

    fn input_for(&self, vars: &Vars) -> Result<Input, String> {
        let stdin = self.stdin.as_ref().map(|stdin| stdin.render(vars)).transpose()?;
        let files = render_files(&self.files, vars)?;
        Ok(Input { stdin: stdin.unwrap_or_default().into(), files, ..Input::default() })
    }
}

impl Render for FunctionTest {
    fn listed_count(&self) -> Option<usize> {
        None
    }

    fn case(&self, _: usize, vars: &Vars) -> Result<Case, String> {
        // Only the variables are stored, but a template that fails must do so now.
        self.input_for(vars)?;
        Ok(Case::Call(vars.clone()))
    }
}

impl Action for FunctionTest {
    fn fingerprint(&self) -> serde_json::Value {
        let Self { script, stdin, files } = self;
        let fields = [
            ("library", script.library().into()),
            ("script", script.source().into()),
            ("stdin", optional(stdin, template)),
            ("files", array(files, file)),
        ];
        tagged("call", without_unset(fields))
    }

    fn programs(&self) -> Vec<&str> {
        Vec::new()
    }

    fn script(&self) -> Option<&dyn Script> {
        Some(&*self.script)
    }

    fn folder_cases(&self) -> &[FolderCase] {
        &[]
    }

    fn input_files(&self) -> &[FileTemplate] {
        &self.files
    }

    fn is_dialogue(&self) -> bool {
        false
    }

    fn input<'c>(&self, case: &'c Case) -> Result<Cow<'c, Input>, String> {
        Ok(Cow::Owned(self.input_for(case.vars().ok_or("a case does not fit its test")?)?))
    }

    fn has_stdin(&self, _: &Case) -> bool {
        self.stdin.is_some()
    }

    fn build(
        &self,
        context: &BuildContext,
        build: &Build,
        variant: Variant,
    ) -> Built<Vec<Arc<Executable>>> {
        Ok(vec![self.script.driver(context, build, variant)?])
    }

    fn least_time(&self) -> Duration {
        Duration::from_millis(2)
    }

    fn runs_in_batches(&self, judging: &Judging) -> bool {
        self.stdin.is_none() && self.files.is_empty() && judging.files.is_empty()
    }

    fn run(
        &self,
        runner: &Runner,
        cases: &[&Case],
        limits: Limits,
        stop_when_late: bool,
    ) -> Result<Vec<Observation>> {
        run::run_batch(self, runner, cases, limits, stop_when_late)
    }

    /// The driver has already named the statement.
    fn locate(&self, _: &Runner, _: &Example, _: &Observation, mistake: Mistake) -> Failed {
        mistake.into()
    }

    fn describe(&self, _: &Runner, case: &Case) -> ShownInput {
        let Some(vars) = case.vars() else { return ShownInput::default() };
        let input = self.input_for(vars).unwrap_or_default();
        ShownInput {
            call: Some(self.script.with_values(vars)),
            stdin: self.stdin.as_ref().map(|_| input.stdin),
            files: input.files,
            ..ShownInput::default()
        }
    }
}
