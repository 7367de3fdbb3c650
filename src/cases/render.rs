//! A case's variables to the input that its templates give.

use super::case::Stage;
use super::data::{self, FileTemplate};
use super::pipeline::StageTemplate;
use super::value::Vars;
use crate::results::CaseFile;

pub(crate) fn render_files(files: &[FileTemplate], vars: &Vars) -> Result<Vec<CaseFile>, String> {
    let render = |file: &FileTemplate| {
        let mode =
            file.mode.as_ref().map(|mode| data::parse_mode(&mode.render(vars)?)).transpose()?;
        Ok(CaseFile {
            name: file.name.clone(),
            content: file.content.render(vars)?.into(),
            mode: mode.map(|mode| format!("{mode:03o}")),
        })
    };
    files.iter().map(render).collect()
}

pub(crate) fn render_stages(stages: &[StageTemplate], vars: &Vars) -> Result<Vec<Stage>, String> {
    let argument = |word: Vec<u8>| {
        let text = String::from_utf8(word).ok().filter(|text| !text.contains('\0'));
        text.ok_or("an argument must be text; pass bytes through `hex`, or on stdin".to_owned())
    };
    let stage = |stage: &StageTemplate| {
        let words =
            stage.args.iter().map(|arg| arg.render_words(vars)).collect::<Result<Vec<_>, _>>()?;
        let args = words.into_iter().flatten().map(argument).collect::<Result<_, _>>()?;
        Ok(Stage { program: stage.program.clone(), args })
    };
    stages.iter().map(stage).collect()
}
