//! The keys of a program test: `run`, and where its input comes from.

use super::folder::FolderCase;
use crate::base::keys::problem::{Checked, Problem};
use crate::cases::data::FileTemplate;
use crate::cases::pipeline::{self, StageTemplate};
use crate::cases::template::{Scope, Template};
use crate::kinds::behaviour::Keys;
use crate::kinds::behaviour::keys::TurnTable;

#[derive(Debug, Clone)]
pub(crate) struct Run {
    pub stages: Vec<StageTemplate>,
    pub files: Vec<FileTemplate>,
    pub feed: Feed,
}

/// Where a program's input comes from.
#[derive(Debug, Clone)]
pub(crate) enum Feed {
    Stdin(Template),
    Folder(Vec<FolderCase>),
    Dialogue(Vec<TurnTemplate>),
}

#[derive(Debug, Clone)]
pub(crate) struct TurnTemplate {
    pub wait_for: Option<Template>,
    pub wait_for_regex: Option<String>,
    pub send: Option<Template>,
}

impl Run {
    pub(in crate::kinds) fn load(keys: &Keys) -> Checked<Self> {
        let (table, lab, scope) = (keys.table, keys.lab.project, keys.scope);
        let Some(line) = &table.run else {
            let hint = r#"add `run = "PROGRAM"` or, for a function test, `call`"#;
            return Err(Problem::new("this test runs nothing", hint));
        };
        let programs: Vec<&str> = lab.programs.keys().map(String::as_str).collect();
        let stages = pipeline::pipeline(&line[0], &programs, scope).map_err(|p| p.at(line))?;
        if stages.iter().all(|stage| lab.programs[&stage.program].dir.is_some()) {
            let hint = "a program with `dir` is the instructor's; add one of the student's";
            return Err(line.problem("this runs nothing that the student wrote", hint));
        }
        let feed = if let Some(folder) = &table.folder {
            Feed::Folder(super::folder::read(&lab.folder, folder, table.binary)?)
        } else if let Some(turns) = &table.dialogue {
            if stages.len() > 1 {
                return Err(
                    line.problem("a dialogue cannot be held with a pipeline", "run one program")
                );
            }
            let turns = turns.iter().map(|turn| turn.resolve(scope).map_err(|p| p.at(turn)));
            Feed::Dialogue(turns.collect::<Checked<_>>()?)
        } else {
            Feed::Stdin(keys.stdin()?.unwrap_or(Template::Fixed("".into())))
        };
        Ok(Self { stages, files: keys.files()?, feed })
    }
}

impl TurnTable {
    fn resolve(&self, scope: Scope) -> Checked<TurnTemplate> {
        match (&self.wait_for, &self.wait_for_regex, &self.send) {
            (Some(_), Some(_), _) => {
                return Err(Problem::new("this turn waits for two things", "keep one"));
            }
            (None, None, None) => {
                return Err(Problem::new("this turn is empty", "give `wait_for`, `send` or both"));
            }
            (_, Some(pattern), _) => drop(regex::bytes::Regex::new(pattern).map_err(|cause| {
                Problem::new(cause.to_string(), "correct it, or use `wait_for` for plain text")
            })?),
            _ => {}
        }
        let template =
            |text: &Option<String>| text.as_ref().map(|t| Template::new(t, scope)).transpose();
        Ok(TurnTemplate {
            wait_for: template(&self.wait_for)?,
            wait_for_regex: self.wait_for_regex.clone(),
            send: template(&self.send)?,
        })
    }
}
