//! Tests that run a program or a pipeline, on stdin, on a folder of cases or in a dialogue.

mod exception;
mod fingerprint;
pub(crate) mod folder;
mod keys;
pub(super) mod mishap;
mod repeat;
mod run;
mod stages;
mod startup;

use std::borrow::Cow;
use std::sync::Arc;
use std::time::Duration;

use super::behaviour::Action;
use super::behaviour::judging::Judging;
use super::behaviour::runner::{Observation, Outputs, Runner};
use crate::base::error::{Error, Result};
use crate::build::limits::Limits;
use crate::build::{Build, BuildContext, Built, Executable, Variant};
use crate::cases::data::FileTemplate;
use crate::cases::template::Template;
use crate::cases::value::Vars;
use crate::cases::{Case, Example, Input, Render, Turn, render_files, render_stages};
use crate::lang::harness::Script;
use crate::results::{Failed, Mistake, ShownInput};
use crate::sandbox::Ending;
use folder::FolderCase;
pub(super) use keys::Run;
use keys::{Feed, TurnTemplate};
pub(crate) use run::run_pipeline;

impl Render for Run {
    fn listed_count(&self) -> Option<usize> {
        match &self.feed {
            Feed::Folder(cases) => Some(cases.len()),
            Feed::Stdin(_) | Feed::Dialogue(_) => None,
        }
    }

    fn case(&self, index: usize, vars: &Vars) -> Result<Case, String> {
        let (stages, files) =
            (render_stages(&self.stages, vars)?, render_files(&self.files, vars)?);
        let mut input = Input { stages, files, ..Input::default() };
        match &self.feed {
            Feed::Stdin(stdin) => input.stdin = stdin.render(vars)?.into(),
            Feed::Folder(cases) => {
                input.stdin = cases[index].stdin.clone();
                input.stdin_file = Some(cases[index].name.clone());
            }
            Feed::Dialogue(turns) => {
                input.dialogue =
                    Some(turns.iter().map(|t| turn(t, vars)).collect::<Result<_, _>>()?);
            }
        }
        Ok(Case::Run(input))
    }
}

impl Action for Run {
    fn fingerprint(&self) -> serde_json::Value {
        fingerprint::of(self)
    }

    fn programs(&self) -> Vec<&str> {
        self.stages.iter().map(|stage| stage.program.as_str()).collect()
    }

    fn script(&self) -> Option<&dyn Script> {
        None
    }

    fn folder_cases(&self) -> &[FolderCase] {
        match &self.feed {
            Feed::Folder(cases) => cases,
            Feed::Stdin(_) | Feed::Dialogue(_) => &[],
        }
    }

    fn input_files(&self) -> &[FileTemplate] {
        &self.files
    }

    fn is_dialogue(&self) -> bool {
        matches!(self.feed, Feed::Dialogue(_))
    }

    fn input<'c>(&self, case: &'c Case) -> Result<Cow<'c, Input>, String> {
        Ok(Cow::Borrowed(case.input().ok_or("a case does not fit its test")?))
    }

    fn has_stdin(&self, case: &Case) -> bool {
        case.input().is_some_and(|input| input.dialogue.is_none() && !input.stdin.is_empty())
    }

    fn build(
        &self,
        context: &BuildContext,
        build: &Build,
        variant: Variant,
    ) -> Built<Vec<Arc<Executable>>> {
        let mut executables = Vec::new();
        for name in self.programs() {
            let is_checked = context.lab.programs[name].may_be_memory_checked();
            executables.push(context.program(
                build,
                name,
                if is_checked { variant } else { Variant::Plain },
            )?);
        }
        Ok(executables)
    }

    fn least_time(&self) -> Duration {
        Duration::from_millis(8)
    }

    fn runs_in_batches(&self, _: &Judging) -> bool {
        false
    }

    fn run(
        &self,
        runner: &Runner,
        cases: &[&Case],
        limits: Limits,
        _: bool,
    ) -> Result<Vec<Observation>> {
        let input = self.input(cases[0]).map_err(Error::grader)?;
        let outputs = Outputs::of(&runner.behaviour.judging);
        let run = || {
            run_pipeline(runner.context, &runner.executables, &input, &outputs, limits, runner.mode)
        };
        let seen = run()?;
        // A scheduler, or a kernel short of memory, ends innocent programs this way.
        if matches!(seen.ending, Ending::Signalled(libc::SIGTERM | libc::SIGKILL)) {
            return Ok(vec![run()?]);
        }
        Ok(vec![seen])
    }

    fn locate(
        &self,
        runner: &Runner,
        example: &Example,
        seen: &Observation,
        mistake: Mistake,
    ) -> Failed {
        match example.case.input() {
            Some(input) => stages::name_the_stage(runner, input, &example.answer, seen, mistake),
            None => mistake.into(),
        }
    }

    fn describe(&self, runner: &Runner, case: &Case) -> ShownInput {
        case.input().map(|input| repeat::describe(runner, input)).unwrap_or_default()
    }
}

fn turn(template: &TurnTemplate, vars: &Vars) -> Result<Turn, String> {
    let render = |text: &Option<Template>| text.as_ref().map(|text| text.render(vars)).transpose();
    let entered = |line: Vec<u8>| [line.strip_suffix(b"\n").unwrap_or(&line), b"\n"].concat();
    Ok(Turn {
        wait_for: render(&template.wait_for)?.map(|text| String::from_utf8_lossy(&text).into()),
        wait_for_regex: template.wait_for_regex.clone(),
        send: render(&template.send)?.map(entered).unwrap_or_default().into(),
    })
}
