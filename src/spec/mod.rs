//! `lab.toml` to a validated [`Lab`].

pub(crate) mod archive;
pub(crate) mod behaviour;
pub(crate) mod call;
mod case_folder;
mod checkable;
pub(crate) mod command;
pub(crate) mod comparison;
pub(crate) mod data;
mod extremes;
mod file;
pub(crate) mod headers;
mod ineffective;
pub(crate) mod judging;
mod lab;
mod languages;
mod late;
pub(crate) mod limits;
mod paths;
pub(crate) mod problem;
pub(crate) mod program;
mod resolve;
mod rubric;
pub(crate) mod rule;
pub(crate) mod shorthand;
pub(crate) mod template;
mod test_table;
pub(crate) mod value;
pub(crate) mod var;

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::base::error::{Error, Result};
use crate::base::files;
use file::LabFile;
pub use lab::Lab;
pub(crate) use lab::{Item, Test, TestKind};
use limits::Limits;
use problem::{At, Checked, Problem};
use program::Recipe;

pub(crate) const FILE_NAME: &str = "lab.toml";
/// Where a student's bundle keeps its lab. Intake never takes a folder of this name for work.
pub(crate) const BUNDLE_FOLDER: &str = ".labgrade";
const NEWEST_FORMAT: i64 = 2;
const SIZE_LIMIT: u64 = 4 << 20;

impl Lab {
    /// Reads and checks the lab in `folder`. The path of its `lab.toml` is accepted too.
    pub fn load(folder: impl AsRef<Path>) -> Result<Self> {
        let (folder, path) = locate(folder.as_ref())?;
        let source = files::read_text(&path, SIZE_LIMIT)?;
        let into_error = |problem: Problem| problem.into_error(&path, &source);
        let (mut lab, file) = parse(&source, folder).map_err(into_error)?;
        // A bundle keeps whatever is no secret, even if only a hidden test had a use for it.
        if !lab.is_students_copy() {
            let written = toml::from_str(&source).map_err(Problem::from).map_err(into_error)?;
            for problem in ineffective::find(&written, &file, &lab) {
                if lab.format > 1 {
                    return Err(into_error(problem));
                }
                lab.warnings.push(problem.into_warning(&source));
            }
        }
        Ok(lab)
    }

    /// The lab that `source` would describe, if it stood in this one's folder.
    pub(crate) fn with_source(&self, source: &str) -> Option<Self> {
        parse(source, self.folder.clone()).ok().map(|(lab, _)| lab)
    }
}

/// The JSON Schema of `lab.toml`, for editors.
pub(crate) fn schema() -> String {
    let generator = schemars::generate::SchemaSettings::draft07().into_generator();
    format!("{:#}\n", generator.into_root_schema_for::<LabFile>().as_value())
}

fn locate(given: &Path) -> Result<(PathBuf, PathBuf)> {
    let is_spec = |path: &Path| path.file_name().is_some_and(|n| n.eq_ignore_ascii_case(FILE_NAME));
    if is_spec(given) && given.is_file() {
        let folder = given.parent().filter(|parent| !parent.as_os_str().is_empty());
        return Ok((folder.unwrap_or(Path::new(".")).into(), given.into()));
    }
    let entries = given.read_dir().into_iter().flatten().flatten().map(|entry| entry.path());
    match entries.filter(|path| is_spec(path)).max() {
        Some(path) => Ok((given.into(), path)),
        None => {
            let cause =
                if given.is_dir() { "it holds no lab.toml" } else { "there is no such folder" };
            Err(Error::input(cause)
                .in_file(given)
                .with_hint("name the lab's folder first; `labgrade init DIR` makes a new lab"))
        }
    }
}

fn parse(source: &str, folder: PathBuf) -> Checked<(Lab, LabFile)> {
    check_format_up_to(source, NEWEST_FORMAT)?;
    let file: LabFile = toml::from_str(source)?;
    let mut lab = outline(&file, folder, source)?;
    for (name, table) in &file.program {
        let program = table.resolve(name, &lab.folder, &file.c).map_err(|p| p.at(table))?;
        if let Recipe::Sources(sources) = &program.build {
            languages::check_sources(sources, table)?;
        }
        lab.programs.insert(name.clone(), program);
    }
    for (name, table) in &file.library {
        let library = table.resolve(name, &lab, &file.c).map_err(|p| p.at(table))?;
        languages::check_sources(&library.sources, table)?;
        lab.libraries.insert(name.clone(), library);
    }
    if file.rubric.is_empty() {
        return Err(file.rubric.problem("the rubric is empty", "add a `[[rubric]]` item"));
    }
    for item in &*file.rubric {
        rubric::add(item, &file, &mut lab)?;
    }
    Ok((lab, file))
}

/// For a file beside the spec that has only ever had one format.
pub(crate) fn check_format(source: &str) -> Checked<()> {
    check_format_up_to(source, 1)
}

/// Reads the version alone first, since a newer format may have keys that this one lacks.
fn check_format_up_to(source: &str, newest: i64) -> Checked<()> {
    #[derive(Deserialize)]
    struct Versioned {
        format: Option<At<toml::Value>>,
    }
    let start = format!("start the file with `format = {newest}`");
    let Some(format) = toml::from_str::<Versioned>(source)?.format else {
        return Err(Problem::new("the key `format` is missing", start));
    };
    match format.as_integer() {
        Some(known) if (1..=newest).contains(&known) => Ok(()),
        Some(newer) if newer > newest => {
            let newer = Error::newer_format(newer, newest);
            Err(format.problem(newer.message(), newer.hint().unwrap_or_default()))
        }
        _ => Err(format.problem("there is no such format", start)),
    }
}

/// The lab without its programs and rubric.
fn outline(file: &LabFile, folder: PathBuf, source: &str) -> Checked<Lab> {
    if file.name.trim().is_empty() {
        return Err(file.name.problem("the name is empty", "give the lab a short name"));
    }
    let existing =
        |name: &Option<At<String>>| name.as_ref().map(|n| paths::folder(&folder, n)).transpose();
    let required =
        file.submission.required.iter().map(|n| paths::name_or_pattern(n).map_err(|p| p.at(n)));
    let usual_starter = Some(folder.join("starter")).filter(|path| path.is_dir());
    Ok(Lab {
        format: file.format,
        name: file.name.to_string(),
        title: file.title.clone(),
        source: source.into(),
        required: required.collect::<Checked<_>>()?,
        archive: file.submission.archive.as_ref().map(archive::name).transpose()?,
        provided: existing(&file.submission.provided)?,
        starter: existing(&file.submission.starter)?.or(usual_starter),
        reference: file.reference.as_ref().map(|table| table.resolve(&folder)),
        build_limits: Limits::BUILD.with(&file.build_limits),
        late: file
            .late
            .as_ref()
            .map(|table| table.resolve().map_err(|p| p.at(table)))
            .transpose()?,
        programs: Default::default(),
        libraries: Default::default(),
        items: Vec::new(),
        tests: Vec::new(),
        warnings: Vec::new(),
        folder,
    })
}
