//! A case's variables to the input that its templates give.

use super::case::{Input, Stage, Turn};
use crate::results::CaseFile;
use crate::spec::behaviour::{Feed, Run, TurnTemplate};
use crate::spec::call::Call;
use crate::spec::command::StageTemplate;
use crate::spec::data::{self, FileTemplate};
use crate::spec::template::Template;
use crate::spec::value::Vars;

/// The stdin and the files of a function test's case.
pub(crate) fn input_of_call(call: &Call, vars: &Vars) -> Result<Input, String> {
    let stdin = call.stdin.as_ref().map(|stdin| stdin.render(vars)).transpose()?;
    let files = render_files(&call.files, vars)?;
    Ok(Input { stdin: stdin.unwrap_or_default().into(), files, ..Input::default() })
}

fn render_files(files: &[FileTemplate], vars: &Vars) -> Result<Vec<CaseFile>, String> {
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

pub(super) fn input(run: &Run, index: usize, vars: &Vars) -> Result<Input, String> {
    let (stages, files) = (render_stages(&run.stages, vars)?, render_files(&run.files, vars)?);
    let mut input = Input { stages, files, ..Input::default() };
    match &run.feed {
        Feed::Stdin(stdin) => input.stdin = stdin.render(vars)?.into(),
        Feed::Folder(cases) => {
            input.stdin = cases[index].stdin.clone();
            input.stdin_file = Some(cases[index].name.clone());
        }
        Feed::Dialogue(turns) => {
            input.dialogue = Some(turns.iter().map(|t| turn(t, vars)).collect::<Result<_, _>>()?);
        }
    }
    Ok(input)
}

pub(super) fn render_stages(stages: &[StageTemplate], vars: &Vars) -> Result<Vec<Stage>, String> {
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

fn turn(template: &TurnTemplate, vars: &Vars) -> Result<Turn, String> {
    let render = |text: &Option<Template>| text.as_ref().map(|text| text.render(vars)).transpose();
    let entered = |line: Vec<u8>| [line.strip_suffix(b"\n").unwrap_or(&line), b"\n"].concat();
    Ok(Turn {
        wait_for: render(&template.wait_for)?.map(|text| String::from_utf8_lossy(&text).into()),
        wait_for_regex: template.wait_for_regex.clone(),
        send: render(&template.send)?.map(entered).unwrap_or_default().into(),
    })
}
