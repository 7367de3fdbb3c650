//! `labgrade pack`

use std::path::{Path, PathBuf};

use super::inputs::InputArgs;
use super::test::Session;
use super::{Status, console, flags::JudgeFlags, old_archives, old_reports};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::text::{count, quoted_list};
use crate::handout::{self, archive};
use crate::intake::{self, Submission, Wanted};
use crate::spec::Lab;
use crate::spec::archive::{ENDINGS, Format};

/// Make the archive that the lab asks for, and test that archive
#[derive(clap::Args)]
#[command(
    after_help = "Examples:\n  labgrade pack                  (inside a student's bundle)\n  \
                        labgrade pack my-lab my-work -o lab2.tar"
)]
pub(super) struct Args {
    #[command(flatten)]
    inputs: InputArgs,
    /// The archive: a .zip, .tar, .tar.gz or .tgz [default: the one that the lab asks for]
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    flags: JudgeFlags,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let inputs = self.inputs.find()?;
        let lab = Lab::load(&inputs.lab)?;
        let name = handout::archive_name(&lab);
        let top = inputs.bundle.as_deref().filter(|top| *top != Path::new("."));
        let usual = top.unwrap_or("".as_ref()).join(name);
        let target = self.output.unwrap_or(usual.clone());
        let format = Format::of(&target.to_string_lossy()).ok_or_else(|| {
            Error::input("labgrade cannot make this kind of archive")
                .in_file(&target)
                .with_hint(ENDINGS)
        })?;
        files::require_file_name(&target)?;
        if target
            .canonicalize()
            .is_ok_and(|real| inputs.work.canonicalize().is_ok_and(|work| work == real))
        {
            return Err(Error::input("this is both the work and the archive to make")
                .in_file(&target)
                .with_hint("name the work's folder; `labgrade test ARCHIVE` tests an archive"));
        }
        let work = gather(&lab, &inputs.work, [target.clone(), usual])?;
        archive::write(&work.files, format, &target)?;
        work.notes.iter().for_each(|note| console::inform(&format!("note: {note}")));
        let names: Vec<_> = work.files.paths().map(Path::to_string_lossy).collect();
        let (files, list) = (count(names.len(), "file"), quoted_list(&names));
        console::inform(&format!("Wrote {} with {files}: {list}.\n", target.display()));
        let status = Session::default().run(&inputs.with_work(&target), &self.flags)?;
        work.missing.values().for_each(|message| console::warn(message));
        Ok(if status == Status::Done && !work.missing.is_empty() { Status::Found } else { status })
    }
}

/// The files as grading would arrange them, without `archives`, other earlier archives, reports
/// and the settings of tools.
fn gather(lab: &Lab, work: &Path, archives: [PathBuf; 2]) -> Result<Submission> {
    let mut copies = old_archives::find(lab, work);
    copies.retain(|copy| {
        archives.iter().all(|it| files::destination(it) != files::destination(copy))
    });
    let mut left_out = files::names(&copies);
    let exclude = [crate::grade::own_folders(lab), archives.into(), copies].concat();
    let starter = lab.starter.as_ref().map(|dir| intake::read_folder(dir, &[])).transpose()?;
    let wanted = Wanted { required: &lab.required, exclude: &exclude, starter: starter.as_ref() };
    let mut submission = intake::open_one(work)?.load(&wanted).map_err(|unreadable| {
        Error::input(unreadable.cause).in_file(work).with_hint("move out whatever is not your work")
    })?;
    submission.files.0.retain(|path, file| {
        if lab.requires(path) {
            return true;
        }
        let is_report = old_reports::is_report(&file.content, &lab.name);
        if is_report {
            left_out.push(path.display().to_string());
        }
        let is_setting = path.iter().any(|name| name.as_encoded_bytes().starts_with(b"."));
        !is_setting && !is_report
    });
    if !left_out.is_empty() {
        submission
            .notes
            .push(format!("left out earlier archives and reports: {}", quoted_list(&left_out)));
    }
    if submission.files.0.is_empty() {
        return Err(Error::input("there is nothing to pack")
            .in_file(work)
            .with_hint("name your work's folder"));
    }
    Ok(submission)
}
