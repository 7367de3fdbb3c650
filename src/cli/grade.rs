//! `labgrade grade`

use std::path::{Path, PathBuf};

use super::console::{self, word};
use super::slurm::{self, ClusterFlags};
use super::{Status, flags::ClassFlags};
use crate::base::digest;
use crate::base::error::{ErrorKind, Result};
use crate::grade::finish::Finished;
use crate::grade::{Event, Graded, Options, grade_class_with};
use crate::report::{self, escape::Size};
use crate::results::Shard;
use crate::results::class::FILE_NAME;
use crate::spec::Lab;

/// Grade a folder or LMS download of submissions
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  labgrade grade my-lab submissions.zip\n  \
                        labgrade grade my-lab class-folder --out results/week-3\n  \
                        labgrade grade my-lab submissions.zip --shard 2/8\n  \
                        labgrade grade my-lab submissions.zip --slurm 8 --jobs 4 -- --time=20")]
pub(super) struct Args {
    /// The folder that holds lab.toml
    lab: PathBuf,
    /// A folder of submissions, or the download from an LMS
    class: PathBuf,
    /// Where results go [default: results/NAME, after the lab's name]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    flags: ClassFlags,
    #[command(flatten)]
    cluster: ClusterFlags,
}

impl Args {
    pub fn run(self) -> Result<Status> {
        let lab = Lab::load(&self.lab)?;
        let options = Options { shard: self.cluster.shard, ..self.flags.options() };
        let out = self.out.unwrap_or_else(|| default_out(&lab, options.shard));
        let graded = match self.cluster.slurm {
            Some(tasks) => {
                slurm::grade(&lab, &self.class, &out, &options, (tasks, &self.cluster.sbatch))?
            }
            None => grade_here(&lab, &self.class, &out, &options)?,
        };
        let status = announce(&graded.finished, &out, &work_done(&graded, &lab))?;
        if options.shard.is_none() {
            write_report(&out, &graded.finished.results, &options);
        }
        Ok(if graded.has_fault { Status::GraderFailed } else { status })
    }
}

fn grade_here(lab: &Lab, class: &Path, out: &Path, options: &Options) -> Result<Graded> {
    let bar = console::progress_bar("grading", "submissions");
    grade_class_with(lab, class, out, options, &|event| match event {
        Event::Waiting => console::say_waiting(out),
        Event::Started { submissions } => bar.set_length(submissions as u64),
        Event::Graded => bar.inc(1),
    })
}

/// "Ran 3, kept 9 unchanged."
fn work_done(graded: &Graded, lab: &Lab) -> String {
    let counts = graded.work.counts(&graded.finished.results.submissions);
    let mut text = format!("Ran {}", counts.run);
    if counts.copies > 0 {
        text += &format!(" ({} identical to another)", counts.copies);
    }
    if graded.finished.is_regrade || counts.kept > 0 {
        text += &format!(", kept {} unchanged", counts.kept);
    }
    text += ".";
    let all_tests = counts.run * lab.tests.len();
    if counts.tests_run < all_tests {
        text += &format!(" Only {} of their {all_tests} tests had to run.", counts.tests_run);
    }
    text
}

/// Prints the class, whose score moved, the warnings, and what to do next.
pub(super) fn announce(finished: &Finished, out: &Path, work_done: &str) -> Result<Status> {
    let results = &finished.results;
    console::print(&report::class::render(results, Size::Brief))?;
    console::print(&report::changes::render(&finished.changes))?;
    results.warnings.iter().for_each(|warning| console::warn(warning));
    if !results.protections.missing.is_empty() {
        let (layer, missing) = (&results.protections.layer, results.protections.missing.join(", "));
        console::warn(&format!(
            "the sandbox ran as `{layer}`, without: {missing}; see `labgrade doctor`"
        ));
    }
    console::inform(&format!("\n{work_done} Wrote {}.", out.join(FILE_NAME).display()));
    if let Some(partial) = &results.shard {
        let shard = partial.shard;
        console::inform(&format!("This is shard {shard}; `labgrade merge` joins them all."));
        return Ok(Status::Done);
    }
    if let Some(problem) = &finished.problem {
        console::error(problem);
        console::inform(
            "The sheet is untouched, and the results have the last marks that could be read.",
        );
        let is_input = problem.kind() == ErrorKind::Input;
        return Ok(if is_input { Status::BadInput } else { Status::GraderFailed });
    }
    let target = match &*results.source {
        "folder" | "gradescope" => "csv -o grades.csv".into(),
        service => format!("{service} --gradebook FILE -o upload.csv"),
    };
    console::inform(&format!(
        "One submission in full: labgrade show {out} ID\n\
         Marks and overrides: {}\n\
         Grades for upload: labgrade export {out} --to {target}",
        finished.sheet.display(),
        out = word(out),
    ));
    Ok(Status::Done)
}

/// The results are safe by now, so a failure here is only a warning.
pub(super) fn write_report(out: &Path, results: &crate::Results, options: &crate::Options) {
    match options.in_pool(|| report::html::write(out, results)) {
        Ok(page) => console::inform(&format!("In a browser: {}", page.display())),
        Err(error) => console::warn(&format!(
            "the results are saved, but the HTML report is missing or out of date: {error}"
        )),
    }
}

fn default_out(lab: &Lab, shard: Option<Shard>) -> PathBuf {
    let is_plain = lab.name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c));
    let name = if is_plain { lab.name.clone() } else { digest::file_stem(&lab.name) };
    let part = shard.map(|shard| format!(".shard-{}-of-{}", shard.index, shard.count));
    Path::new("results").join(name + &part.unwrap_or_default())
}
