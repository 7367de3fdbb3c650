//! `lab.toml` to a validated [`Lab`].

pub(crate) mod archive;
pub(crate) mod file;
pub(crate) mod follow_through;
mod ineffective;
mod lab;
pub(crate) mod late;
mod rubric;
mod suspicious;

use std::path::{Path, PathBuf};

use serde::Deserialize;

use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::keys::paths;
use crate::base::keys::problem::{At, Checked, Problem};
use crate::build::Project;
use crate::build::limits::Limits;
use crate::build::program::Recipe;
use crate::kinds::Test;
use crate::lang::{self, named};
use file::LabFile;
pub use lab::Lab;
pub(crate) use lab::RubricItem;

pub(crate) use crate::base::keys::FILE_NAME;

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
            for problem in suspicious::find(&written, &file) {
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
            named::check_sources(sources, table)?;
        }
        lab.project.programs.insert(name.clone(), program);
    }
    lab.harnesses = lang::harnesses(&lab.project, &file.library, &file.c)?;
    for harness in &lab.harnesses {
        let libraries = harness.libraries().into_iter();
        lab.project
            .libraries
            .extend(libraries.map(|(name, sources)| (name.into(), sources.clone())));
        lab.project.tested_names.extend(harness.declared_names().into_iter().map(String::from));
    }
    for aliases in file.library.values().flat_map(|library| library.aliases.values()) {
        lab.project.tested_names.extend(aliases.iter().cloned());
    }
    if file.rubric.is_empty() {
        return Err(file.rubric.problem("the rubric is empty", "add a `[[rubric]]` item"));
    }
    let item_ids: Vec<&str> = file.rubric.iter().map(|item| item.id.as_str()).collect();
    for near_miss in file.near_miss.values() {
        near_miss.check(&lab.project, &item_ids)?;
    }
    for item in &*file.rubric {
        rubric::add(item, &file, &mut lab)?;
    }
    lab.follow_through = follow_through::resolve(&file, &lab)?;
    let behaviours = lab.tests.iter().filter_map(Test::behaviour);
    lab.project.outputs = behaviours.flat_map(|test| test.judging.files.keys().cloned()).collect();
    lab.project.logs_compilations = lab.tests.iter().any(|test| test.kind.needs_units());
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
    let project = Project {
        format: file.format,
        source: source.into(),
        required: required.collect::<Checked<_>>()?,
        provided: existing(&file.submission.provided)?,
        starter: existing(&file.submission.starter)?.or(usual_starter),
        reference: file.reference.as_ref().map(|table| table.resolve(&folder)),
        programs: Default::default(),
        libraries: Default::default(),
        tested_names: Vec::new(),
        build_limits: Limits::BUILD.with(&file.build_limits),
        outputs: Vec::new(),
        logs_compilations: false,
        compile_sources: lang::compile_sources,
        explain_error: lang::explain_error,
        folder,
    };
    let late = file.late.as_ref().map(|table| table.resolve().map_err(|p| p.at(table)));
    Ok(Lab {
        name: file.name.to_string(),
        title: file.title.clone(),
        archive: file.submission.archive.as_ref().map(archive::name).transpose()?,
        project,
        harnesses: Vec::new(),
        late: late.transpose()?,
        follow_through: None,
        items: Vec::new(),
        tests: Vec::new(),
        warnings: Vec::new(),
    })
}
