//! `labgrade export`

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use super::{Status, console, old_reports};
use crate::base::error::{Error, Result};
use crate::base::files;
use crate::base::text::{count, quoted_list};
use crate::grade::{finish, store};
use crate::report::export::{self, Grades, Request, Scaling, Service, Upload, WhenUnfinished};
use crate::results::class::FILE_NAME;

/// Write grades for upload, or a feedback file for each student
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  labgrade export results/my-lab --to csv -o grades.csv\n  \
                        labgrade export results/my-lab --to canvas --gradebook Grades.csv -o upload.csv\n  \
                        labgrade export results/my-lab --to feedback -o feedback")]
pub(super) struct Args {
    /// The folder that `grade` wrote, or a file of its history
    results: PathBuf,
    /// What to write
    #[arg(long, value_enum, ignore_case = true)]
    to: Target,
    /// The file to write, or `-` for stdout; for feedback, a folder
    #[arg(short, long, value_name = "FILE")]
    output: PathBuf,
    /// The gradebook that you downloaded from the LMS; a copy of it is filled in
    #[arg(long, value_name = "FILE")]
    gradebook: Option<PathBuf>,
    /// Its column to fill, by title or number [default: the lab's name or title]
    #[arg(long, value_name = "NAME")]
    column: Option<String>,
    /// Convert scores to the column's maximum, where that is not the lab's
    #[arg(long)]
    scale: bool,
    /// Write scores as they are, although the column's maximum is not the lab's
    #[arg(long, conflicts_with = "scale")]
    no_scale: bool,
    /// Give a submission's grade to these students of the gradebook, by their ids
    #[arg(long = "match", value_name = "SUBMISSION=STUDENT,...", value_parser = pairs)]
    matches: Vec<Pairs>,
    /// What to do about pending or stale marks, undecided lateness and grader faults
    #[arg(long, value_enum, default_value_t, value_name = "WHAT")]
    unfinished: WhenUnfinished,
    /// Show hidden tests and the whole score in feedback
    #[arg(long)]
    release_hidden: bool,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Target {
    Csv,
    Canvas,
    Moodle,
    Blackboard,
    Brightspace,
    Feedback,
}

type Pairs = Vec<(String, String)>;

fn pairs(text: &str) -> Result<Pairs, &'static str> {
    let (submission, students) =
        text.rsplit_once('=').ok_or("write the submission's id, `=` and the student's id")?;
    Ok(students.split(',').map(|student| (submission.into(), student.trim().into())).collect())
}

impl Args {
    pub fn run(self) -> Result<Status> {
        self.check_flags()?;
        let current = finish::current(&self.results)?;
        current.results.require_whole(&self.results)?;
        current.problem.map_or(Ok(()), Err)?;
        let folder = store::folder_of(&self.results);
        self.check_output(&folder, &[&current.sheet, &folder.join(FILE_NAME), &self.results])?;
        current.results.warnings.iter().for_each(|warning| console::warn(warning));
        let grades = Grades::new(&current.results, self.unfinished)?;
        let upload = match (self.request(), &self.gradebook) {
            (Some(request), Some(gradebook)) => export::fill(&grades, gradebook, &request)?,
            (Some(request), None) => export::without_gradebook(&grades, &request)?,
            (None, _) if self.to == Target::Feedback => {
                let lab = current.results.title.as_ref().unwrap_or(&current.results.lab);
                self.write_feedback(&grades, &folder, lab)?
            }
            (None, _) => export::table(&grades),
        };
        if files::is_dash(&self.output) {
            console::print_bytes(&upload.bytes)?;
        } else if self.to != Target::Feedback {
            files::write_through_links(&self.output, &upload.bytes)?;
        }
        grades.warnings.iter().chain(&upload.warnings).for_each(|warning| console::warn(warning));
        let written =
            if files::is_dash(&self.output) { "to stdout".as_ref() } else { &*self.output };
        console::inform(&format!("Wrote {}: {}.", written.display(), upload.summary));
        Ok(Status::Done)
    }

    fn request(&self) -> Option<Request> {
        let service = match self.to {
            Target::Canvas => Service::Canvas,
            Target::Moodle => Service::Moodle,
            Target::Blackboard => Service::Blackboard,
            Target::Brightspace => Service::Brightspace,
            Target::Csv | Target::Feedback => return None,
        };
        let scaling = match (self.scale, self.no_scale) {
            (true, _) => Scaling::Scale,
            (_, true) => Scaling::Keep,
            _ => Scaling::Refuse,
        };
        Some(Request {
            service,
            column: self.column.clone(),
            scaling,
            matches: self.matches.concat(),
        })
    }

    /// A flag that would do nothing is a misunderstanding.
    fn check_flags(&self) -> Result<()> {
        let (is_lms, lms) = (self.request().is_some(), "an LMS");
        let flags = [
            ("--gradebook", self.gradebook.is_some() && !is_lms, lms),
            ("--column", self.column.is_some() && !is_lms, lms),
            ("--scale", self.scale && !is_lms, lms),
            ("--no-scale", self.no_scale && !is_lms, lms),
            ("--match", !self.matches.is_empty() && !is_lms, lms),
            ("--release-hidden", self.release_hidden && self.to != Target::Feedback, "feedback"),
        ];
        flags.iter().find(|(_, is_idle, _)| *is_idle).map_or(Ok(()), |(flag, _, target)| {
            Err(Error::input(format!("`{flag}` applies only to an export for {target}"))
                .with_hint("leave it out, or change `--to`"))
        })
    }

    fn check_output(&self, results: &Path, inputs: &[&Path]) -> Result<()> {
        let (is_feedback, is_dash) = (self.to == Target::Feedback, files::is_dash(&self.output));
        if !is_feedback {
            if is_dash {
                return Ok(());
            }
            files::require_file_name(&self.output)?;
        }
        let output = files::destination(&self.output);
        let mut inputs = inputs.iter().copied().chain(self.gradebook.as_deref());
        let is_own = |name: &&str| output.starts_with(files::destination(&results.join(name)));
        let cause = if is_feedback && (is_dash || files::is_stream(&self.output)) {
            "it is a stream, and feedback needs a folder"
        } else if is_feedback && output.is_file() {
            "it is a file, and feedback needs a folder"
        } else if output.is_file() && inputs.any(|input| files::destination(input) == output) {
            "the export is made from this file, and must not replace it"
        } else if store::OWN_NAMES.iter().any(is_own) {
            "labgrade keeps its own results there"
        } else {
            return Ok(());
        };
        Err(Error::input(cause).in_file(&self.output).with_hint("name another with `-o`"))
    }

    fn write_feedback(&self, grades: &Grades, results: &Path, lab: &str) -> Result<Upload> {
        let (mut written, mut skipped) = (HashSet::new(), HashSet::new());
        for (name, text) in export::feedback(grades, results, self.release_hidden) {
            let path = self.output.join(name);
            if let Some(text) = text {
                files::write(&path, text.as_bytes())?;
                written.insert(path);
            } else {
                skipped.insert(path);
            }
        }
        let mut others = files::listed(&self.output);
        others.retain(|path| !written.contains(path));
        let warnings = clear_old_feedback(others, &skipped, lab)?;
        let hidden = match (grades.has_hidden_tests(), self.release_hidden) {
            (false, _) => "",
            (true, false) => ", without the hidden tests; `--release-hidden` shows them",
            (true, true) => ", with the hidden tests",
        };
        Ok(Upload { summary: count(written.len(), "file") + hidden, warnings, ..Upload::default() })
    }
}

/// An earlier export's files may show hidden tests or an old score. Removes those of students who
/// are `skipped` now, and gives warnings that name these and the rest.
fn clear_old_feedback(
    others: Vec<PathBuf>,
    skipped: &HashSet<PathBuf>,
    lab: &str,
) -> Result<Vec<String>> {
    let (mut removed, mut kept) = (Vec::new(), Vec::new());
    for path in others.into_iter().filter(|path| path.extension().is_some_and(|it| it == "txt")) {
        match (skipped.contains(&path), old_reports::is_report_file(&path, lab)) {
            (true, true) => {
                std::fs::remove_file(&path).map_err(|cause| Error::unwritable(&path, cause))?;
                removed.push(path);
            }
            (false, false) => {}
            _ => kept.push(path),
        }
    }
    let lists = [
        (removed, "removed the earlier feedback of students who are left out now"),
        (kept, "the folder holds older files, which may show hidden tests or an old score"),
    ];
    let lists = lists.iter().filter(|(paths, _)| !paths.is_empty());
    Ok(lists
        .map(|(paths, what)| format!("{what}: {}", quoted_list(&files::names(paths))))
        .collect())
}
